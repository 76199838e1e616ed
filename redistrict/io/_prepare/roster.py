"""Students by unit and group, from rows that each stand for a student, or for several alike.

Nothing here may put a student's id or location into a note or an error.
"""

import re
from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial

import numpy as np

from redistrict._base.arrays import Bools, Floats, Ints
from redistrict._base.columns import shown
from redistrict._base.words import count
from redistrict._model.tables import MAX_GROUPS
from redistrict.io._cells.fields import find_fields
from redistrict.io._cells.findings import FileFindings, option_error, quoted
from redistrict.io._cells.headers import STUDENTS, key
from redistrict.io._cells.ids import first_rows, marks
from redistrict.io._cells.numbers import read_estimates, sample
from redistrict.io._cells.spelling import NO, YES, essence, is_yes
from redistrict.io._cells.table import Table
from redistrict.io._geography.places import read_places
from redistrict.io._geography.shapes import covering
from redistrict.io._prepare.counts import NO_UNIT, Headcount, Placed, drop_totals
from redistrict.io._prepare.directory import filled
from redistrict.io._prepare.opening import Raw
from redistrict.io._prepare.sums import add_up
from redistrict.io._prepare.units import UnitLayer, match_units, units_of_rows
from redistrict.io._tables.groups import group_labels
from redistrict.io._tables.totals import MOST_LABELS, drop_labelled_totals

_OUTSIDE, _LOST = -2, -3  # In place of a row's unit. -1 is for an id that is no unit's.
_REASONS = {-1: NO_UNIT, _OUTSIDE: "outside every unit", _LOST: "no unit and no usable location"}
_NO_GROUP = re.compile(r".*(grade|gr|school|sch|year|zip|city|state|county|status|match).*")


def place_roster(table: Table, units: UnitLayer, *, find_group: bool) -> Placed:
    """Find a roster's fields, and each student's unit."""
    find_fields(table, "lat", "lon", "geometry", "id", "students")
    if find_group or table.request.mapped("group"):
        find_fields(table, "group")
    drop_labelled_totals(table, table.fields.get("id", 0))
    if is_located(table) and not table.request.mapped("unit"):
        by_id = match_units(table, units, "unit", search=False)
    else:
        also = "; or name coordinates with --column students.lat=HEADER and students.lon=HEADER"
        by_id = units_of_rows(table, units, "unit", also)
    if (lost := (unit := locate(table, units, by_id)) == _LOST).any():
        table.request.note(f"found no unit and no usable location in {table.places(lost)}")
    return Placed(table, unit)


def locate(table: Table, units: UnitLayer, by_id: Ints | None) -> Ints:
    """Each row's unit by its id, or else by its location, or else the reason that it has none."""
    unit = np.full(len(table), _LOST)
    if by_id is not None:
        unit = np.where(marks(filled(table, table.fields["unit"]), [""]), _LOST, by_id)
    if (unit >= 0).all() or not is_located(table):
        return unit
    if units.polygons is None:
        if by_id is not None:
            return unit
        raise units.table.refusal(
            "has no polygons, which placing students by location needs; give --units polygons, "
            f"or name a column of unit ids with {table.column_flag('unit')}"
        )
    # A row whose location is at fault has none, and the message that would quote it is dropped.
    request = replace(table.request, findings=FileFindings(table.request.findings.notes))
    points = read_places(replace(table, request=request)).points
    asked = (unit < 0) & ~np.isnan(points[:, 0])
    found = covering(units.polygons, points[asked])
    if asked.any() and (found < 0).all() and (unit < 0).all():
        found = covering(units.polygons, points[asked, ::-1])
        if (found < 0).all():
            raise table.refusal("has no location inside the units; check their signs, and --crs")
        table.request.note("swapped latitude and longitude, since that puts them in the district")
    unit[asked] = np.where(found < 0, _OUTSIDE, found)
    return unit


def is_located(table: Table) -> bool:
    """Whether the table has coordinates or geometry."""
    return table.shapes is not None or bool(table.fields.keys() & {"lat", "lon", "geometry"})


def _weights(table: Table) -> Floats:
    """The students that each row stands for."""
    if "students" in table.fields:
        return read_estimates(table, table.fields["students"])
    return np.ones(len(table))


def count_rows(raw: Raw, unit: Ints, sums: Mapping[str, str], size: int, into: Headcount) -> None:
    """Count every row once: in a unit and a group, or under the reason why not."""
    table, left_out = raw.table, into.left_out
    for flag, filtered in raw.dropped.items():
        gone = replace(filtered, fields=table.fields).quiet()
        if "students" in table.fields:
            drop_totals(gone)
        left_out[flag] += _weights(gone).sum()
    everybody = _weights(table.quiet())
    for code, why in _REASONS.items():
        left_out[why] += everybody[unit == code].sum()
    table, unit = table.part(unit >= 0), unit[unit >= 0]
    students = _weights(table)
    members = _by_sums(table, sums) if sums else _by_values(table)
    group = np.full(len(table), -1)
    for number, (name, rows) in enumerate(members.items()):
        if (both := rows & (group >= 0)).any():
            other = list(members)[group[both][0]]
            message = (
                f"{count(int(both.sum()), 'row')} would count both in {shown(name)} and in an "
                f"earlier group; subtract it, as in {name}={sums[name]}-{other}"
            )
            raise option_error("group", message)
        group[rows] = number
    again = _repeats(table, unit * (len(members) + 1) + group)
    left_out["listed a second time"] += students[again].sum()
    left_out["in no --group"] += students[~again & (group < 0)].sum()
    for name, rows in members.items():
        counts = np.bincount(unit, students * (rows & ~again), size)
        into.groups[name] = into.groups.get(name, np.zeros(size)) + counts


def _repeats(table: Table, cell: Ints) -> Bools:
    """The rows that list a student a second time. A few may differ, as after a move."""
    if table.request.schema is not STUDENTS or "id" not in table.fields:
        return np.zeros(len(table), bool)
    ids = filled(table, table.fields["id"])
    first = first_rows(ids)
    again: Bools = (first != np.arange(len(ids))) & ~marks(ids, [""])
    differing = again & (cell != cell[first])
    if differing.sum() > max(1, len(ids) / 20):
        raise table.refusal(
            f"{table.places(differing)} repeat an id in {shown(table.headers[table.fields['id']])} "
            "with another unit or group; keep one year with --where students.COLUMN=VALUE or, "
            "if that is no student's id, pass --column students.id="
        )
    if differing.any():
        table.request.note(f"counted the students of {table.places(differing)} by an earlier row")
    return again


def _labels(table: Table) -> dict[int, list[str]]:
    """The values of each column that has few."""
    private = {i for name, i in table.fields.items() if name != "group"}
    few = (i for i, cells in enumerate(table.columns) if len(set(sample(cells))) <= MOST_LABELS)
    values = {i: list(dict.fromkeys(table.text(i))) for i in few if i not in private}
    return {i: each for i, each in values.items() if len(each) <= MOST_LABELS}


def _is_public(table: Table, column: int, values: list[str]) -> bool:
    """Whether a column's values may be shown. In a short roster, names too are few."""
    about_groups = table.request.schema.candidates("group", [table.headers[column]])
    return bool(about_groups) or len(values) <= max(2, len(table) // 2)


def _is_flag(values: list[str]) -> bool:
    answers = set(map(essence, values)) - {""}
    return bool(answers) and answers <= YES | NO


def _having(table: Table, column: int, wanted: frozenset[str]) -> Floats:
    return table.rows_where(column, lambda text: essence(text) in wanted).astype(float)


def _by_sums(table: Table, sums: Mapping[str, str]) -> dict[str, Bools]:
    """The rows of each `--group`. A term is a flag, a value, an earlier group, or `total`."""
    labels, group = _labels(table), table.fields.get("group")
    flags: dict[str, Callable[[], Floats]] = {}
    values: dict[str, Callable[[], Floats]] = {}
    holders = Counter(name for texts in labels.values() for name in set(map(essence, texts)))
    for column, texts in labels.items():
        if _is_flag(texts):
            flags[table.headers[column]] = partial(_having, table, column, YES)
        for name, text in {essence(text): text for text in reversed(texts) if text}.items():
            term = partial(_having, table, column, frozenset([name]))
            values[f"{table.headers[column]}.{text}"] = term
            if column == group or holders[name] == 1:
                values[text] = term
    everybody = dict.fromkeys(("total", "all"), partial(np.ones, len(table)))
    choices = [
        f"{table.headers[i]}.{text}"
        for i, texts in labels.items()
        if _is_public(table, i, texts)
        for text in filter(None, texts)
    ]
    members: dict[str, Bools] = {}
    for name, text in sums.items():
        earlier = {other: partial(rows.astype, float) for other, rows in members.items()}
        terms = quoted(["total", *flags, *choices], 80)
        members[name] = add_up(name, text, [flags, earlier, values, everybody], terms) > 0
    return members


def _by_values(table: Table) -> dict[str, Bools]:
    """The rows of each value of the group column."""
    labels = _labels(table)
    if "group" not in table.fields and table.request.mapped("group") != "":
        found = [
            column
            for column, values in labels.items()
            if 1 < len(values) <= MAX_GROUPS
            and _is_public(table, column, values)
            and not _NO_GROUP.fullmatch(key(table.headers[column]))
        ]
        if len(found) > 1:
            raise table.rivalry("group", found)
        for column in found:
            table.fields["group"] = column
            table.request.note(f"took the values of {shown(table.headers[column])} as groups")
    if "group" not in table.fields:
        table.request.note(f"found no groups, so all are one; see {table.column_flag('group')}")
        return {"everybody": np.ones(len(table), bool)}
    column = table.fields["group"]
    header = table.headers[column]
    if _is_flag(labels.get(column, [])):
        yes = table.rows_where(column, is_yes)
        return {header: yes, f"not {header}": ~yes}
    names, group = group_labels(table)
    if len(names) > MAX_GROUPS:
        raise table.refusal(
            f"has {len(names):,} values in {shown(header)}, and the limit is {MAX_GROUPS} "
            f"groups; combine them with --group NAME=A+B, or pass {table.column_flag('group')}"
        )
    members = {name: group == i for i, name in enumerate(names)}
    if (group < 0).any():
        unknown = next((name for name in names if essence(name) == "unknown"), "unknown")
        members[unknown] = members.get(unknown, False) | (group < 0)
        table.request.note(f"put the rows with nothing in {shown(header)} in the group 'unknown'")
    return {name: members[name] for name in sorted(members, key=essence)}

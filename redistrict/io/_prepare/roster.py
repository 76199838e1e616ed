"""Students by unit and group, from rows that each stand for a student, or for several alike.

Nothing here may put a student's id or location into a note or an error.
"""

import re
import shlex
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from redistrict._base.arrays import Bools, Floats, Ints
from redistrict._base.columns import shown
from redistrict._base.errors import InputError
from redistrict._base.words import count
from redistrict._model.tables import MAX_GROUPS
from redistrict.io._cells.fields import find_fields
from redistrict.io._cells.findings import FileFindings, option_error, quoted
from redistrict.io._cells.headers import STUDENTS, key
from redistrict.io._cells.ids import first_rows, marks
from redistrict.io._cells.numbers import read_estimates, sample
from redistrict.io._cells.spelling import NO, YES, essence, group_key, is_yes
from redistrict.io._cells.table import Table
from redistrict.io._geography.places import has_geometry, read_places
from redistrict.io._geography.shapes import covering
from redistrict.io._prepare.counts import (
    NO_UNIT,
    OWN_COLUMNS,
    Headcount,
    Placed,
    drop_totals,
    not_negative,
)
from redistrict.io._prepare.directory import filled
from redistrict.io._prepare.grades import add_rows_by_grade
from redistrict.io._prepare.opening import Raw
from redistrict.io._prepare.sums import add_up
from redistrict.io._prepare.units import UnitLayer, match_units, units_of_rows
from redistrict.io._tables.groups import group_labels
from redistrict.io._tables.status import check_enrolled
from redistrict.io._tables.totals import MOST_LABELS, drop_labelled_totals

_OUTSIDE, _LOST = -2, -3  # In place of a row's unit. -1 is for an id that is no unit's.
_REASONS = {-1: NO_UNIT, _OUTSIDE: "outside every unit", _LOST: "no unit and no usable location"}
_NO_GROUP = re.compile(
    r".*(grade|gr|school|sch|year|zip|city|state|county|status|match|active|enrol|withdr|exit).*"
    r"|side"
)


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
    check_enrolled(table, _keep_with_where)
    unit = locate(table, units, by_id)
    if (unit < 0).all():
        placing = (table.fields.get(name) for name in ("unit", "lat", "lon", "geometry"))
        columns = quoted(table.headers[i] for i in placing if i is not None) or "its geometry"
        raise table.refusal(
            f"places no student in any unit, by {columns}; give each a unit's id, or a latitude "
            "and a longitude"
        )
    if (lost := unit == _LOST).any():
        table.request.note(f"found no unit and no usable location in {table.places(lost)}")
    return Placed(table, unit)


def _keep_with_where(header: str, values: str) -> str:
    return f"keep those that count with --where {shlex.quote(f'students.{header}={values}')}"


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
    return has_geometry(table) or bool(table.fields.keys() & {"lat", "lon"})


def _weights(table: Table) -> Floats:
    """The students that each row stands for."""
    if "students" in table.fields:
        return read_estimates(table, table.fields["students"])
    return np.ones(len(table))


def count_rows(
    raw: Raw,
    placed: Placed,
    sums: Mapping[str, str],
    subgroups: Mapping[str, str],
    ids: list[str],
    into: Headcount,
) -> None:
    """Count every row once: in a unit and a group, or under the reason why not."""
    _count_filtered(raw, into)
    everybody, inside = _weights(placed.table.quiet()), placed.unit >= 0
    for code, why in _REASONS.items():
        into.left_out[why] += everybody[placed.unit == code].sum()
    table, unit = placed.table.part(inside), placed.unit[inside]
    # Each group has a last share, of the students whom a total has beyond its rows.
    shares = _by_sums(table, sums, placed.totals.labels) if sums else _by_values(table)
    placed.table.fields |= table.fields
    group = np.max([(share[:-1] > 0) * (i + 1) for i, share in enumerate(shares.values())], axis=0)
    students, again = _weights(table), _repeats(table, unit * (len(shares) + 1) + group)
    stated = np.array([placed.totals.students.get(id_, np.nan) if sums else np.nan for id_ in ids])
    beyond = np.nan_to_num(stated - np.bincount(unit, students, len(ids)))
    into.left_out["listed a second time"] += students[again].sum()

    def by_unit(share: Floats) -> Floats:
        counts = np.bincount(unit, students * share[:-1] * ~again, len(ids))
        return np.asarray(counts + beyond * share[-1])

    rest = by_unit(np.maximum(0, 1 - np.sum(list(shares.values()), axis=0)))
    if placed.totals.fault and not placed.totals.labels:
        table.request.note(f"{placed.totals.fault}; check that no --group has a student twice")
    rest = not_negative("the total less the groups", rest, ids, table)
    into.left_out["in no --group"] += rest.sum()
    known = {group_key(name): name for name in into.groups}  # As an earlier file spells them.
    for name, share in shares.items():
        counts, same = not_negative(name, by_unit(share), ids, table), known.get(group_key(name))
        into.groups[same or name] = into.groups.get(same or name, 0) + counts
    # A student in no group gets no seat. A row of counts in none may be a subgroup's own row.
    is_roster = table.request.schema is STUDENTS
    seated = np.sum(list(shares.values()), axis=0).clip(0, 1) if is_roster else 1
    in_groups = np.sum(list(shares.values()), axis=0)[:-1]
    add_rows_by_grade(table, unit, students * in_groups * ~again, len(ids), into.grades)
    for name, text in subgroups.items():
        share = _by_sums(table, {name: text}, placed.totals.labels, "subgroup")[name]
        counts = not_negative(name, by_unit(share * seated), ids, table, "subgroup")
        into.subgroups[name] = into.subgroups.get(name, 0) + counts


def _count_filtered(raw: Raw, into: Headcount) -> None:
    """Count the students of the rows that each filter took, less any that total others."""
    table = raw.table
    parts = np.concatenate([table.rows, *(gone.rows for gone in raw.dropped.values())])
    if raw.dropped and "students" in table.fields:
        whole = replace(raw.whole, fields=table.fields, used=set()).quiet()
        drop_totals(whole, whole.field_text("id"), {})
        # If the filter kept only totals, the rows that it took are counted in them.
        parts = whole.rows if np.isin(table.rows, whole.rows).any() else parts[:0]
    for flag, gone in raw.dropped.items():
        students = _weights(replace(gone, fields=table.fields).quiet())
        into.left_out[flag] += students[np.isin(gone.rows, parts)].sum()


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


def _having(table: Table, column: int, test: Callable[[str], bool]) -> Floats:
    table.used.add(table.headers[column])
    return np.append(table.rows_where(column, test), 0.0)


def _has_key(wanted: str, text: str) -> bool:
    return group_key(text) == wanted


def _by_sums(
    table: Table, sums: Mapping[str, str], totals: Sequence[str], flag: str = "group"
) -> dict[str, Floats]:
    """Each row's share in each `--group`. A term is a flag, a value, a group, or `total`."""
    labels, group = _labels(table), table.fields.get("group")
    flags: dict[str, Callable[[], Floats]] = {}
    values: dict[str, Callable[[], Floats]] = {}
    holders = Counter(name for texts in labels.values() for name in set(map(group_key, texts)))
    for column, texts in labels.items():
        if _is_flag(texts):
            flags[table.headers[column]] = partial(_having, table, column, is_yes)
        having = partial(_having, table, column)
        by_key = {each: partial(having, partial(_has_key, each)) for each in map(group_key, texts)}
        for text in filter(None, texts):
            values[f"{table.headers[column]}.{text}"] = term = by_key[group_key(text)]
            values[f"{table.headers[column]}:{text}"] = term
            if column == group or holders[group_key(text)] == 1:
                values[text] = term
    everybody = dict.fromkeys(("total", "all", *totals), partial(np.ones, len(table) + 1))
    public = {i: texts for i, texts in labels.items() if _is_public(table, i, texts)}
    choices = [f"{table.headers[i]}.{text}" for i in public for text in public[i] if text]
    terms = quoted(["total", *flags, *choices], 80)
    shares: dict[str, Floats] = {}
    whole: list[str] = []  # The groups without multipliers, of which a row can be in only one.
    for name, text in sums.items():
        earlier = {other: partial(np.copy, share) for other, share in shares.items()}
        share, is_weighted = add_up(name, text, [flags, earlier, values, everybody], terms, flag)
        shares[name] = share.clip(0, None if is_weighted else 1)
        for other in () if is_weighted else whole:
            if both := int((shares[name] + shares[other] > 1)[:-1].sum()):
                message = (
                    f"{count(both, 'row')} would count both in {shown(name)} and in an earlier "
                    f"group; subtract it, as in {name}={text}-{other}"
                )
                raise option_error("group", message)
        whole += [] if is_weighted else [name]
    return shares


def _by_values(table: Table) -> dict[str, Floats]:
    """Each row's share in the group of each value of the group column."""
    members = _members(table)
    if clashing := [name for name in members if name in OWN_COLUMNS]:
        message = f"{quoted(clashing)} cannot name a group; name each with --group NAME=VALUE"
        raise InputError([table.problem(message, column=table.fields["group"])])
    return {name: np.append(rows, 0.0) for name, rows in members.items()}


def _members(table: Table) -> dict[str, Bools]:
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

"""Read the counts or the roster, whichever was given, into whole students by unit and group."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from redistrict._base.arrays import Ints
from redistrict._base.columns import MAX_COUNT
from redistrict._base.words import count
from redistrict.io._cells.fields import find_fields
from redistrict.io._cells.headers import COUNTS, STUDENTS
from redistrict.io._cells.numbers import rounded
from redistrict.io._cells.totals import drop_labelled_totals
from redistrict.io._prepare.counts import Counted, Placed, count_columns, drop_totals, tidy_repeats
from redistrict.io._prepare.opening import Opener, Raw
from redistrict.io._prepare.roster import NOWHERE, count_rows, is_located, locate, weights
from redistrict.io._prepare.units import UnitLayer, match_units, unmatched


@dataclass(frozen=True)
class StudentCounts:
    """Students by unit and group, with what the account says of them."""

    groups: list[str]
    counts: Ints
    read: int
    left_out: dict[str, int]
    listed: dict[str, Ints]  # Units, under what is to be said of them.
    tables: list[Placed]


def read_students(
    opener: Opener, units: UnitLayer, sums: Mapping[str, str], scale_to: int | None
) -> StudentCounts:
    """Count the students of the roster or the counts, scale them and round them."""
    size, listed = len(units.ids), {}
    if opener.sources["students"]:
        placed, counted = _roster(opener.open(STUDENTS, private=True)[0], units, sums)
        tables = [placed]
    else:
        raws = opener.open(COUNTS)
        tables = [_place_counts(raw, units) for raw in raws]
        if tables and all({"group", "students"} <= each.table.fields.keys() for each in tables):
            rows = [count_rows(each.table, each.unit, sums, size) for each in tables]
            counted = _added([*map(_filtered_out, raws), *rows])
        else:
            counted = count_columns(tables, Placed(units.table, units.of_row), sums, units.ids)
        listed = _without_rows(tables, units)
    opener.reader.findings.finish()
    estimates = np.column_stack(list(counted.groups.values()))
    table, total = (tables[0] if tables else units).table, float(estimates.sum())
    if not 0 < total <= MAX_COUNT:
        raise table.refusal(f"gives the units {total:,.0f} students; check --group and --where")
    whole = rounded(table, estimates * (scale_to / total if scale_to else 1))
    left_out = {why: round(n) for why, n in counted.left_out.items() if round(n)}
    read = (round(total) if scale_to else int(whole.sum())) + sum(left_out.values())
    return StudentCounts(list(counted.groups), whole, read, left_out, listed, tables)


def _roster(raw: Raw, units: UnitLayer, sums: Mapping[str, str]) -> tuple[Placed, Counted]:
    table = raw.table
    find_fields(table, "lat", "lon", "geometry", "id", "students")
    if not sums or table.request.mapped("group"):
        find_fields(table, "group")
    drop_labelled_totals(table, table.fields.get("id", 0))
    by_id = match_units(table, units, "unit", search=not is_located(table))
    if by_id is None and (not is_located(table) or table.request.mapped("unit")):
        also = "; or name coordinates with --column students.lat=HEADER and students.lon=HEADER"
        raise unmatched(table, units, "unit", also)
    unit = locate(table, units, by_id)
    if (unit == NOWHERE).any():
        rows = table.places(unit == NOWHERE)
        table.request.note(f"found no unit and no usable location in {rows}")
    counted = count_rows(table, unit, sums, len(units.ids))
    return Placed(table, unit), _added([_filtered_out(raw), counted])


def _filtered_out(raw: Raw) -> Counted:
    """The students of the rows that each filter took."""
    gone = {flag: replace(t, fields=raw.table.fields).quiet() for flag, t in raw.dropped.items()}
    for table in gone.values() if "students" in raw.table.fields else ():
        drop_totals(table)
    return Counted({}, {flag: float(weights(table).sum()) for flag, table in gone.items()})


def _place_counts(raw: Raw, units: UnitLayer) -> Placed:
    table = raw.table
    find_fields(table, "lat", "lon", "geometry", "group")
    if "group" in table.fields:
        find_fields(table, "students")
    if match_units(table, units, "id", search=True) is None:
        if not is_located(table) or table.request.mapped("id"):
            raise unmatched(table, units, "id")
        table.request.note("has none of the units' ids, so each row went to the unit that it is in")
        return Placed(table, locate(table, units, None))
    drop_labelled_totals(table, table.fields["id"], units.known)
    tidy_repeats(table)
    del table.fields["id"]
    unit = match_units(table, units, "id", search=True)
    assert unit is not None
    if (unit < 0).any():
        strangers = count(int((unit < 0).sum()), "row")
        table.request.note(f"left out {strangers} whose id is no unit's: {table.places(unit < 0)}")
    return Placed(table, unit)


def _added(parts: list[Counted]) -> Counted:
    whole = Counted({})
    for each in parts:
        for name, values in each.groups.items():
            whole.groups[name] = whole.groups.get(name, 0) + values
        for why, number in each.left_out.items():
            whole.left_out[why] = whole.left_out.get(why, 0) + number
    return whole


def _without_rows(tables: list[Placed], units: UnitLayer) -> dict[str, Ints]:
    """Tables with the same columns are parts of one, so a unit needs a row in just one of them."""
    layouts: dict[frozenset[str], list[Placed]] = {}
    for each in tables:
        layouts.setdefault(frozenset(each.table.headers), []).append(each)
    listed = {}
    for same in layouts.values():
        absent = np.setdiff1d(np.arange(len(units.ids)), np.concatenate([p.unit for p in same]))
        files = " or ".join(each.table.file_name for each in same)
        listed[f"with no row in {files}, counted as 0"] = absent
    return listed

"""Read the counts or the roster, whichever was given, into whole students by unit and group."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from redistrict._base.arrays import Ints
from redistrict._base.columns import MAX_COUNT
from redistrict._base.words import count
from redistrict.io._cells.fields import find_fields
from redistrict.io._cells.headers import COUNTS, STUDENTS
from redistrict.io._cells.numbers import rounded
from redistrict.io._cells.table import Table
from redistrict.io._prepare.counts import Headcount, Placed, count_columns, tidy_repeats
from redistrict.io._prepare.opening import Opener
from redistrict.io._prepare.roster import count_rows, is_located, locate, place_roster
from redistrict.io._prepare.units import UnitLayer, match_units, units_of_rows
from redistrict.io._tables.totals import drop_labelled_totals


@dataclass(frozen=True)
class StudentCounts:
    """Whole students by unit and group, how many were read and left out, and their tables."""

    groups: list[str]
    counts: Ints
    read: int
    left_out: dict[str, int]
    tables: list[Placed]


def read_students(
    opener: Opener, units: UnitLayer, sums: Mapping[str, str], scale_to: int | None
) -> StudentCounts:
    """Count the students of the roster or the counts, scale them and round them."""
    roster = opener.open(STUDENTS, private=True)
    raws = roster or opener.open(COUNTS)
    if roster:
        tables = [place_roster(roster[0].table, units, find_group=not sums)]
    else:
        tables = [_place_counts(raw.table, units) for raw in raws]
        _remark_on_units_without_rows(tables, units)
    if roster or (tables and all({"group", "students"} <= set(t.table.fields) for t in tables)):
        counted = Headcount()
        for raw, placed in zip(raws, tables, strict=True):
            count_rows(raw, placed.unit, sums, len(units.ids), counted)
    else:
        counted = count_columns(tables, Placed(units.table, units.of_row), sums, units.ids)
    opener.reader.findings.finish()
    estimates = np.column_stack(list(counted.groups.values()))
    table, total = (tables[0] if tables else units).table, float(estimates.sum())
    if not 0 < total <= MAX_COUNT:
        raise table.refusal(f"gives the units {total:,.0f} students; check --group and --where")
    whole = rounded(table, estimates * (scale_to / total if scale_to else 1))
    left_out = {why: round(n) for why, n in counted.left_out.items() if round(n)}
    read = (round(total) if scale_to else int(whole.sum())) + sum(left_out.values())
    return StudentCounts(list(counted.groups), whole, read, left_out, tables)


def _place_counts(table: Table, units: UnitLayer) -> Placed:
    find_fields(table, "lat", "lon", "geometry", "group")
    if "group" in table.fields:
        find_fields(table, "students")
    if not is_located(table) or table.request.mapped("id"):
        unit = units_of_rows(table, units, "id")
    elif (by_id := match_units(table, units, "id", search=True)) is None:
        table.request.note("has none of the units' ids, so each row went to the unit that it is in")
        return Placed(table, locate(table, units, None))
    else:
        unit = by_id
    rows = table.rows
    drop_labelled_totals(table, table.fields["id"], units.known)
    tidy_repeats(table)
    unit = unit[np.isin(rows, table.rows)]
    if (unit < 0).any():
        strangers = count(int((unit < 0).sum()), "row")
        table.request.note(f"left out {strangers} whose id is no unit's: {table.places(unit < 0)}")
    return Placed(table, unit)


def _remark_on_units_without_rows(tables: list[Placed], units: UnitLayer) -> None:
    """List the units with no row. Tables with the same columns are parts of one table."""
    for layout in dict.fromkeys(frozenset(each.table.headers) for each in tables):
        same = [each for each in tables if set(each.table.headers) == layout]
        absent = np.setdiff1d(range(len(units.ids)), np.concatenate([each.unit for each in same]))
        files = " or ".join(each.table.file_name for each in same)
        units.remark(f"with no row in {files}, counted as 0", absent)

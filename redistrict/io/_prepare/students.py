"""Read the counts or the roster, whichever was given, into whole students by unit and group."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from redistrict._base.arrays import Ints
from redistrict._base.columns import MAX_COUNT, shown
from redistrict._base.words import count
from redistrict._model.tables import MAX_GROUPS
from redistrict.io._cells.fields import find_fields
from redistrict.io._cells.findings import option_error, quoted
from redistrict.io._cells.headers import COUNTS, STUDENTS
from redistrict.io._cells.ids import chosen
from redistrict.io._cells.numbers import rounded
from redistrict.io._prepare.counts import Headcount, Placed, count_columns, count_once, is_long
from redistrict.io._prepare.grades import whole_grades
from redistrict.io._prepare.opening import Opener, Raw
from redistrict.io._prepare.roster import count_rows, is_located, locate, place_roster
from redistrict.io._prepare.units import UnitLayer, match_units, units_of_rows
from redistrict.io._tables.subgroups import SLACK, whole_members
from redistrict.io._tables.totals import drop_labelled_totals


@dataclass(frozen=True)
class StudentCounts:
    """Whole students by unit and group, how many were read and left out, and their tables."""

    groups: list[str]
    counts: Ints
    read: int
    left_out: dict[str, int]
    tables: list[Placed]
    subgroups: dict[str, Ints]  # By unit.
    grades: dict[int, Ints]  # Likewise.


def read_students(
    opener: Opener,
    units: UnitLayer,
    sums: Mapping[str, str],
    subgroups: Mapping[str, str],
    scale_to: int | None,
) -> StudentCounts:
    """Count the students of the roster or the counts, scale them and round them."""
    roster = opener.open(STUDENTS, private=True)
    raws = roster or opener.open(COUNTS)
    if roster:
        tables = [place_roster(roster[0].table, units, find_group=not sums)]
    else:
        tables = [_place_counts(raw, units, sums) for raw in raws]
        _remark_on_units_without_rows(tables, units)
    if roster or (tables and all(is_long(each.table) for each in tables)):
        counted = Headcount()
        for raw, placed in zip(raws, tables, strict=True):
            count_rows(raw, placed, sums, subgroups, units.ids, counted)
    else:
        own = Placed(units.table, units.of_row)
        counted = count_columns(tables, own, sums, subgroups, units.ids)
    opener.reader.findings.finish()
    if len(counted.groups) > MAX_GROUPS:
        fault = f"the files have {len(counted.groups)} groups, and the limit is {MAX_GROUPS}"
        raise tables[0].table.refusal(f"{fault}; combine them with --group NAME=A+B")
    estimates = np.column_stack(list(counted.groups.values()))
    table, total = (tables[0] if tables else units).table, float(estimates.sum())
    if not 0 < total <= MAX_COUNT:
        raise table.refusal(f"gives the units {total:,.0f} students; check --group and --where")
    scale = scale_to / total if scale_to else 1
    whole, members = rounded(table, estimates * scale), {}
    for name, values in counted.subgroups.items():
        over = chosen(units.ids, np.flatnonzero(values > estimates.sum(axis=1) + SLACK))
        if over and table.request.reading.suppressed is None:
            raise option_error(
                "subgroup",
                f"{shown(name)} is more than the students of {count(len(over), 'unit')}, "
                f"{quoted(over)}; check the sum, or cut it down there with --suppressed 0",
            )
        members[name] = whole_members(table, name, values * scale, whole.sum(axis=1))
    left_out = {why: round(n) for why, n in counted.left_out.items() if round(n)}
    read = (round(total) if scale_to else int(whole.sum())) + sum(left_out.values())
    grades = whole_grades(counted.grades, estimates.sum(axis=1), whole.sum(axis=1), scale)
    return StudentCounts(list(counted.groups), whole, read, left_out, tables, members, grades)


def _place_counts(raw: Raw, units: UnitLayer, sums: Mapping[str, str]) -> Placed:
    """Find the unit of each row of a table of counts, and drop the rows that total others."""
    table = raw.table
    find_fields(table, "lat", "lon", "geometry", "group", "locked", "together")
    if "group" in table.fields:
        find_fields(table, "students")
    if not is_located(table) or table.request.mapped("id"):
        unit = units_of_rows(table, units, "id")
    elif (by_id := match_units(table, units, "id", search=True)) is not None:
        unit = by_id
    else:
        table.request.note("has none of the units' ids, so each row went to the unit that it is in")
        unit = locate(table, units, None)
    rows = table.rows
    if "id" in table.fields:
        drop_labelled_totals(table, table.fields["id"], units.known)
    totals = count_once(raw, chosen(units.ids, unit[np.isin(rows, table.rows)].clip(-1)), sums)
    unit = unit[np.isin(rows, table.rows)]
    if (unit < 0).all():
        raise table.refusal("has no row in any unit; check its ids or locations, and --where")
    if (unit == -1).any():
        strangers = count(int((unit < 0).sum()), "row")
        table.request.note(f"left out {strangers} whose id is no unit's: {table.places(unit < 0)}")
    units.take_pins(table, unit)
    return Placed(table, unit, totals)


def _remark_on_units_without_rows(tables: list[Placed], units: UnitLayer) -> None:
    """List the units with no row. Tables with the same columns are parts of one table."""
    for layout in dict.fromkeys(frozenset(each.table.headers) for each in tables):
        same = [each for each in tables if set(each.table.headers) == layout]
        absent = np.setdiff1d(range(len(units.ids)), np.concatenate([each.unit for each in same]))
        files = " or ".join(each.table.file_name for each in same)
        units.remark(f"with no row in {files}, counted as 0", absent)

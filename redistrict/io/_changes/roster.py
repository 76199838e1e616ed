"""Read a roster for its letters: each row as it was, with its unit and its grade."""

from dataclasses import dataclass

import numpy as np

from redistrict._base.arrays import Bools, Ints
from redistrict._base.columns import shown
from redistrict._base.words import count
from redistrict._model.district import District
from redistrict._model.grades import grade_words
from redistrict.io._cells.fields import find_any, find_fields
from redistrict.io._cells.headers import STUDENTS, UNITS
from redistrict.io._cells.ids import Known
from redistrict.io._cells.spelling import folded
from redistrict.io._cells.table import Column, Shapes, Table, named
from redistrict.io._formats.sources import Reader, Source
from redistrict.io._geography.places import RowPlaces
from redistrict.io._prepare.roster import is_located, locate
from redistrict.io._prepare.units import UnitLayer, match_units
from redistrict.io._tables.grades import NO_GRADE, row_grades
from redistrict.io._tables.totals import drop_labelled_totals


@dataclass(frozen=True)
class Roster:
    """The file's own headers and columns, and each row's unit (or below 0) and grade."""

    table: Table
    columns: list[tuple[str, Column]]
    unit: Ints
    grade: Ints  # `NO_GRADE` where it is unknown.

    def of_level(self, name: str, grades: range, *, among_others: bool) -> Bools:
        """The rows that may be a level's students: by their level, or else by their grade."""
        table = self.table
        if name and "level" in table.fields:
            own = table.rows_where(table.fields["level"], lambda text: folded(text) == folded(name))
            if own.any():
                return own
        if grades and "grade" in table.fields:
            return np.isin(self.grade, [*grades, NO_GRADE])
        if among_others and "grade" in table.fields:
            remedy = f"give each level's, as in --grades {name}=K-5"
            raise table.refusal(f"has grades, but those of {shown(name)} are unknown; {remedy}")
        if among_others:
            raise table.lacking("grade", "grade column, which tells each student's level")
        if len(known := self.grade[self.grade != NO_GRADE]):
            grades = range(known.min(), known.max() + 1)
            table.request.note(
                f"took all its students, of {grade_words(grades)}, to be at these schools; to "
                "leave out other levels, give --grades"
            )
        return np.ones(len(table), bool)

    def note_other_schools(self, district: District, listed: Ints) -> None:
        """Note the listed rows whose own current school is not their unit's, as for a transfer."""
        if (column := self.table.fields.get("current_school")) is None:
            return
        schools = Known("school", district.school_ids, district.school_names)
        own, other = schools.match(self.table.quiet(), column), np.zeros(len(self.table), bool)
        other[listed] = own[listed] != district.current[self.unit[listed]]
        if (own >= 0).any() and other.any():
            self.table.request.note(
                f"listed {count(int(other.sum()), 'student')} by the home's zone, though "
                f"{shown(self.table.headers[column])} names another school: "
                f"{self.table.places(other)}"
            )


def read_roster(
    reader: Reader, source: Source, district: District, shapes: Shapes | None
) -> Roster:
    """Place each row by its unit's id, by its location, or by its own id where units are homes."""
    table = reader.open(source, STUDENTS, private=True)
    find_fields(table, "lat", "lon", "geometry", "grade")
    find_any(table, "id", "level", "current_school")
    if (ids := named("id", table.headers)) and not table.request.mapped("unit"):
        table.fields.setdefault("id", ids[0])  # The student's, so the last resort for a unit's.
    drop_labelled_totals(table, table.fields.get("id", 0))
    if not len(table):
        raise table.refusal("has no rows; give a row for each student")
    columns = [(header, table.columns[i][:]) for i, header in enumerate(table.headers)]
    unit = _units_of(table, _layer(district, shapes))
    reader.findings.finish()
    for name in ("unit", "grade"):
        if name in table.fields and not named(name, [header := table.headers[table.fields[name]]]):
            table.request.note(f"read {shown(header)} as {name}")
    if (unit < 0).any():
        table.request.note(
            f"found no unit for {count(int((unit < 0).sum()), 'row')}, so whether their school "
            f"changes is unknown: {table.places(unit < 0)}"
        )
    grade = np.full(len(table), NO_GRADE)
    if "grade" in table.fields:
        grade = row_grades(table, table.fields["grade"])
    return Roster(table, [it for it in columns if it[0] or any(it[1])], unit, grade)


def _layer(district: District, shapes: Shapes | None) -> UnitLayer:
    """The district's units, as `prepare` places a roster in them."""
    ids, rows = list(district.unit_ids), np.arange(len(district.unit_ids))
    table = Reader().open({"unit": ids}, UNITS)
    table.fields["id"] = 0
    places = RowPlaces(len(ids), [])
    return UnitLayer(table, rows, rows, ids, district.unit_locations, shapes, places)


def _units_of(table: Table, units: UnitLayer) -> Ints:
    can_locate = is_located(table) and units.polygons is not None
    by_id = match_units(table, units, "unit", search=not can_locate)
    if by_id is None and not can_locate and "id" in table.fields:
        own = units.known.match(table.quiet(), table.fields["id"])
        if 2 * (own >= 0).sum() > len(own):
            table.fields["unit"], by_id = table.fields["id"], own
    if (by_id is None and not can_locate) or ((unit := locate(table, units, by_id)) < 0).all():
        what = f"column of the units' ids, such as {shown(units.ids[0])}"
        also = "; or give each student's lat and lon, and the units their polygons"
        raise table.lacking("unit", what, also)
    return unit

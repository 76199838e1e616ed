"""Attendance zones, as polygons, read as a plan."""

import numpy as np

from redistrict._base.arrays import Bools
from redistrict._base.words import count
from redistrict._model.district import District
from redistrict._model.plan import Plan, plan_of_zones
from redistrict.io._cells.findings import quoted
from redistrict.io._cells.ids import Known, chosen
from redistrict.io._cells.table import Shapes, Table
from redistrict.io._geography.places import read_places
from redistrict.io._geography.shapes import dissolve, in_several, largest_overlap, shapes_or_points

_WHOLLY = 0.9  # Lines drawn by two offices differ by about this much.


def plan_by_overlay(table: Table, district: District, polygons: Shapes | None) -> Plan:
    """Give each unit the zone that covers most of its polygon, or else its location."""
    schools = Known("school", district.school_ids, district.school_names)
    school, drawn = schools.match(table, table.fields["school"]), read_places(table).polygons
    table.request.findings.finish()
    if drawn is None:
        raise table.refusal("has neither a unit column nor polygons of zones; add one of them")
    zones = dissolve(drawn, school, len(schools.ids))
    shapes = shapes_or_points(polygons, district.unit_locations)
    zone, share = largest_overlap(shapes, zones)
    if (zone < 0).all():
        raise table.refusal("its zones cover no unit; check --crs, and the units' locations")

    def note(marked: Bools, fault: str) -> None:
        if len(rows := np.flatnonzero(marked & district.occupied)):
            ids = quoted(chosen(district.unit_ids, rows))
            table.request.note(f"{fault} {count(len(rows), 'unit')} with students: {ids}")

    what = "its location" if polygons is None else "most of it"
    table.request.note(f"has zones, so gave each unit the one that covers {what}")
    note(zone < 0, "no zone covers")
    note((zone >= 0) & (share < _WHOLLY), "a zone's boundary cuts")
    note(in_several(shapes, zones), "zones overlap on")
    return plan_of_zones(district, zone)

"""Polygons of zones: read as a plan, or held against the rows of the plan that they came with."""

import numpy as np

from redistrict._base.arrays import Bools
from redistrict._base.words import count
from redistrict._model.district import District
from redistrict._model.plan import Plan, plan_of_zones
from redistrict.io import _geometry_guard as guard
from redistrict.io._cells.findings import quoted
from redistrict.io._cells.ids import Known, chosen
from redistrict.io._cells.table import Shapes, Table
from redistrict.io._export.subject import LevelPlan
from redistrict.io._geography import shapes
from redistrict.io._geography.places import read_places

_WHOLLY = 0.9  # Lines drawn by two offices differ by about this much.


def plan_by_overlay(table: Table, district: District, polygons: Shapes | None) -> Plan:
    """Give each unit the zone that covers most of its polygon, or else its location."""
    units = shapes.shapes_or_points(polygons, district.unit_locations)
    zones = _zones_in(table, district, units)
    zone, share = shapes.largest_overlap(units, zones)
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
    note(shapes.in_several(units, zones), "zones overlap on")
    return plan_of_zones(district, zone)


def zoned_otherwise(table: Table, level: LevelPlan, polygons: Shapes) -> list[str]:
    """The ids of the units that the table's zones give another school than the plan's own would."""
    drawn = shapes.largest_overlap(polygons, _zones_in(table, level.district, polygons))[0]
    if (drawn == level.zone).all():
        return []
    # A unit may lie on top of another, so that even the plan's own zones do not show its school.
    own = shapes.largest_overlap(polygons, level.zones(polygons)[0])[0]
    return chosen(level.district.unit_ids, np.flatnonzero((drawn != own) & (drawn != level.zone)))


def _zones_in(table: Table, district: District, units: Shapes) -> Shapes:
    """Each school's polygon or None, safe to lay over the units' shapes."""
    schools = Known("school", district.school_ids, district.school_names)
    school, drawn = schools.match(table, table.fields["school"]), read_places(table).polygons
    table.request.findings.finish()
    if drawn is None:
        raise table.refusal("has neither a unit column nor polygons of zones; add one of them")
    with guard.refusing(table):
        guard.check_winding(np.concatenate([drawn, units]))
    return shapes.dissolve(drawn, school, len(schools.ids))

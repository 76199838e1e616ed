"""A plan as GeoJSON: a feature for each unit, and one for each school's zone."""

import json
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from typing import Any, TextIO, TypeGuard

import numpy as np

from redistrict._base.arrays import Bools, starts, totals
from redistrict._base.columns import shown
from redistrict.io._cells.findings import refusal
from redistrict.io._cells.headers import PLAN_OF_ZONES
from redistrict.io._cells.reading import Reading
from redistrict.io._cells.spelling import Spelt, spelt
from redistrict.io._cells.table import Shapes, Table, TableRequest, as_text
from redistrict.io._export.subject import LevelPlan, Subject
from redistrict.io._formats.geojson import features_of, geometries_of, read_geojson, write_geojson
from redistrict.io._plans.as_json import assignment_table

_Feature = tuple[dict[str, object], str | None]  # Properties, and the geometry as text.


def write(file: TextIO, subject: Subject, *, with_units: bool = True) -> None:
    """Write the zones and then the units of each level."""
    features = (
        ({"level": level.name} | properties if level.name else properties, geometry)
        for level in subject.levels
        for kind in ((_zones, _units) if with_units else (_zones,))
        for properties, geometry in kind(level, subject.shapes)
    )
    write_geojson(file, features)


def _zones(level: LevelPlan, shapes: Shapes | None) -> Iterator[_Feature]:
    if shapes is not None:
        zones, attributes = level.zones(shapes)
        headers = ("kind", "school", "school_name", "students", "capacity")
        drawn = filter(None, geometries_of(zones))
        for geometry, *cells in zip(drawn, *attributes.values(), strict=True):
            yield dict(zip(headers, ["zone", *cells], strict=True)), geometry


def _units(level: LevelPlan, shapes: Shapes | None) -> Iterator[_Feature]:
    district, plan, size = level.district, level.plan, len(level.zone)
    start = starts(np.bincount(plan.unit, minlength=size))
    today = district.current[plan.unit]
    moved = totals(plan.unit, plan.students * ((today >= 0) & (today != plan.school)), size)
    whole, (_, groups, schools, students) = _whole_units(level), plan.columns()
    ids, names = [*district.school_ids, None], [*district.school_names, None]
    polygons = [None] * size if shapes is None else geometries_of(shapes)
    for unit, (lat, lon) in enumerate(map(np.ndarray.tolist, district.unit_locations)):
        properties: dict[str, object] = {
            "kind": "unit",
            "unit": district.unit_ids[unit],
            "school": ids[level.zone[unit]],
            "school_name": names[level.zone[unit]],
            "current_school": ids[district.current[unit]],
            "students": int(district.unit_sizes[unit]),
            "students_moved": int(moved[unit]),
        }
        if not whole[unit]:
            properties["assignments"] = [
                {"group": groups[i], "school": schools[i], "students": students[i]}
                for i in range(start[unit], start[unit + 1])
            ]
        point = None if lat != lat else f'{{"type":"Point","coordinates":[{lon},{lat}]}}'
        yield properties, polygons[unit] or point


def _whole_units(level: LevelPlan) -> Bools:
    """The units that the plan sends whole to one school."""
    district, plan = level.district, level.plan
    everybody = np.where(plan.group < 0, 0, district.students[plan.unit, plan.group])
    odd = (plan.school != level.zone[plan.unit]) | (plan.students != everybody)
    whole: Bools = totals(plan.unit, plan.students, len(level.zone)) == district.unit_sizes
    whole[plan.unit[odd]] = False
    return whole


def is_ours(content: object) -> TypeGuard[dict[str, Any]]:
    """Whether this is GeoJSON with the properties that `write` gives to units."""
    features = content.get("features") if isinstance(content, dict) else None
    return isinstance(features, list) and any(
        isinstance(feature, dict)
        and isinstance(properties := feature.get("properties"), dict)
        and properties.get("kind") == "unit"
        and "unit" in properties
        for feature in features
    )


def read(request: TableRequest, document: dict[str, Any]) -> Table:
    """Read the plan's rows. A whole unit has only `school`, so that a GIS can edit it."""
    records, places = [], []
    for number, feature in enumerate(features_of(request.name, document)):
        properties = feature["properties"]
        if properties.get("kind") != "zone":
            rows = _assignments(request, number, properties)
            whose = {key: properties.get(key) for key in ("unit", "level")}
            records += [row | whose for row in rows]
            places += [number] * len(rows)
    return assignment_table(request, records, np.array(places, np.int64), "feature")


def _assignments(
    request: TableRequest, number: int, properties: dict[str, Any]
) -> list[dict[str, Any]]:
    rows, school = properties.get("assignments"), properties.get("school")
    if rows is None or rows == "":
        return [{"school": school}]
    try:
        rows = json.loads(rows) if isinstance(rows, str) else rows  # As a GIS may save it.
        shares: dict[str, float] = {}
        for row in rows:
            name = as_text(row["school"])
            shares[name] = shares.get(name, 0) + float(row["students"])
    except (ValueError, TypeError, KeyError, RecursionError, OverflowError):
        message = "its assignments are no list of group, school and students; mend or delete them"
        raise refusal(request.name, message, number, "feature") from None
    if school is not None and shares.get(as_text(school), -1) < max(shares.values(), default=0):
        message = (
            f"its school is {shown(school)}, but its assignments send most students elsewhere; "
            "delete the assignments to send the whole unit there"
        )
        raise refusal(request.name, message, number, "feature")
    return list(rows)


def zones_in(request: TableRequest, document: dict[str, Any]) -> Table | None:
    """The table of the features that are zones, if there are any."""
    rows = [i for i, f in enumerate(document["features"]) if f["properties"].get("kind") == "zone"]
    if not rows:
        return None
    request = replace(request, schema=PLAN_OF_ZONES, reading=Reading(crs=request.reading.crs))
    table = read_geojson(request, document | {"features": [document["features"][i] for i in rows]})
    table.rows = np.array(rows)
    return table


def has_edited_units(request: TableRequest, document: dict[str, Any]) -> bool:
    """Whether the units no longer give each school the one name, and the load, that `write` did."""
    zones, loads, names = set(), defaultdict[str, float](float), defaultdict[str, set[str]](set)
    for number, about in enumerate(feature["properties"] for feature in document["features"]):
        level, is_zone = about.get("level"), about.get("kind") == "zone"
        school = f"{level} {as_text(about.get('school'))}"
        names[school].add(str(about.get("school_name")))
        if is_zone:
            zones.add(school)
        for row in [about] if is_zone else _assignments(request, number, about):
            students = spelt(row.get("students", about.get("students"))) or Spelt(0)
            load = -students.value if is_zone else students.value
            loads[f"{level} {as_text(row.get('school'))}"] += load
    return any(loads[school] for school in zones) or any(len(each) > 1 for each in names.values())

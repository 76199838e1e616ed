"""A district as a message: one for each unit, school, reach list and pair of neighbours."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from redistrict._base.arrays import Ints, owners
from redistrict._model.district import District
from redistrict._model.levels import Levels
from redistrict_api import v1


def write_district(message: v1.District, district: District | Levels) -> None:
    """Fill an empty message. Levels with the same adjacency and shapes send them once."""
    if isinstance(district, District):
        _write_tables(message, district)
        _write_geometry(message, district)
        return
    first, *others = district.values()
    shared = all(_same_geometry(first, other) for other in others)
    if shared:
        _write_geometry(message, first)
    for name, level in district.items():
        nested = message.levels.add(name=name).district
        _write_tables(nested, level)
        if not shared:
            _write_geometry(nested, level)


def _same_geometry(one: District, other: District) -> bool:
    def arrays(district: District) -> list[Any]:
        return [
            district.adjacency,
            *(vars(district.shapes).values() if district.shapes else [None]),
        ]

    return all(map(np.array_equal, arrays(one), arrays(other)))


def _write_tables(message: v1.District, district: District) -> None:
    message.years.extend(year.year for year in district.years)
    message.groups.extend(district.groups)
    message.subgroups.extend(district.subgroups)
    message.grades.extend(district.grades)
    message.max_utilization = f"{district.max_utilization:f}"
    _write_units(message, district)
    _write_schools(message, district)
    if district.rule is None:
        _write_lists(message.reach_lists, district)
    else:
        rule = v1.ReachRule(nearest=district.rule.nearest, max_km=district.rule.max_km)
        message.reach_rule.CopyFrom(rule)


def _write_geometry(message: v1.District, district: District) -> None:
    if (shapes := district.shapes) is not None:
        message.shapes.area.extend(shapes.area.tolist())
        message.shapes.perimeter.extend(shapes.perimeter.tolist())
        ends = _names(district.unit_ids, shapes.pairs.T)
        for a, b, km in zip(*ends, shapes.border.tolist(), strict=True):
            border = message.shapes.borders.add()
            border.a, border.b, border.km = a, b, km
    if district.adjacency is not None:
        message.adjacency.SetInParent()
        add = message.adjacency.pairs.add
        for a, b in zip(*_names(district.unit_ids, district.adjacency.T), strict=True):
            pair = add()
            pair.a, pair.b = a, b


def _names(ids: Sequence[str], indices: Ints) -> Any:
    """The ids at these indices, and "" at -1."""
    return np.array([*ids, ""], object)[indices].tolist()


def _write_units(message: v1.District, district: District) -> None:
    add = message.units.add
    for id_, students, lat, lon, current in zip(
        district.unit_ids,
        zip(*district.students.T.tolist(), strict=True),
        *district.unit_locations.T.tolist(),
        _names(district.school_ids, district.current),
        strict=True,
    ):
        unit = add(students=students)
        unit.id, unit.current_school = id_, current
        if not math.isnan(lat):
            unit.lat, unit.lon = lat, lon
    for row in np.flatnonzero(district.locked).tolist():
        message.units[row].locked = True
    for row in np.flatnonzero(district.together >= 0).tolist():
        message.units[row].together = district.labels[district.together[row]]
    for row, ahead in enumerate(zip(*(y.students.tolist() for y in district.years), strict=True)):
        message.units[row].forecast.extend(ahead)
    for row, members in enumerate(zip(*district.subgroup_students.tolist(), strict=True)):
        message.units[row].subgroups.extend(members)
    for row, by_grade in enumerate(zip(*district.grade_students.tolist(), strict=True)):
        message.units[row].grades.extend(by_grade)


def _write_schools(message: v1.District, district: District) -> None:
    for row, id_ in enumerate(district.school_ids):
        name, home = district.school_names[row], district.listed_school_units[row]
        school = message.schools.add(
            id=id_,
            capacity=int(district.listed_capacity[row]),
            value=f"{district.values.listed[row]:f}" if district.values.known[row] else "",
            name="" if name == id_ else name,
            unit=district.unit_ids[home] if home >= 0 else "",
        )
        ahead = [int(year.listed_capacity[row]) for year in district.years]
        if set(ahead) - {school.capacity}:
            school.capacity_by_year.extend(ahead)
        lat, lon = district.school_locations[row].tolist()
        if not math.isnan(lat):
            school.lat, school.lon = lat, lon
    for field, column in district.offers.columns().items():
        for school, entry in zip(message.schools, np.asarray(column).tolist(), strict=True):
            if not math.isnan(entry):
                setattr(school, field, entry)


def _write_lists(message: v1.ReachLists, district: District) -> None:
    message.SetInParent()
    reach = district.reach
    start, schools = reach.start.tolist(), _names(district.school_ids, reach.school)
    trips = {measure: column.tolist() for measure, column in reach.listed.items()}
    # A locked unit reaches its school though the pair is not listed, and then the trip is unknown.
    unlisted = owners(reach.start)[np.isnan(sum(reach.listed.values(), np.zeros(len(schools))))]
    for unit in np.setdiff1d(np.flatnonzero(np.diff(reach.start)), unlisted).tolist():
        pairs = slice(start[unit], start[unit + 1])
        listed = {measure: column[pairs] for measure, column in trips.items()}
        message.units.add(unit=district.unit_ids[unit], schools=schools[pairs], **listed)

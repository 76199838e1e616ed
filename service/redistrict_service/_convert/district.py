"""A district on the wire: a message for each unit, school, reach list and pair of neighbours."""

import math
from collections import Counter
from collections.abc import Sequence
from itertools import repeat
from typing import Any

import numpy as np

from redistrict import District, InputError, Problem, ReachLists, ReachRule, Schools, Units
from redistrict._arrays import Floats, Ints
from redistrict._columns import Columns, shown
from redistrict._reach import MAX_REACH_PAIRS, TRAVEL_SCALE
from redistrict_api import v1
from redistrict_service._convert.rows import batches, columns_of


def write_district(message: v1.District, district: District) -> None:
    """Fill an empty message."""
    message.groups.extend(district.groups)
    message.max_utilization = f"{district.max_utilization:f}"
    _write_units(message, district)
    _write_schools(message, district)
    if district.rule is None:
        _write_lists(message.reach_lists, district)
    else:
        rule = v1.ReachRule(nearest=district.rule.nearest, max_km=district.rule.max_km)
        message.reach_rule.CopyFrom(rule)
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


def _write_schools(message: v1.District, district: District) -> None:
    for row, id_ in enumerate(district.school_ids):
        name, home = district.school_names[row], district.listed_school_units[row]
        school = message.schools.add(
            id=id_,
            capacity=int(district.listed_capacity[row]),
            value=f"{district.values.listed[row]:f}",
            name="" if name == id_ else name,
            unit=district.unit_ids[home] if home >= 0 else "",
        )
        lat, lon = district.school_locations[row].tolist()
        if not math.isnan(lat):
            school.lat, school.lon = lat, lon


def _write_lists(message: v1.ReachLists, district: District) -> None:
    message.SetInParent()
    reach = district.reach
    start, schools = reach.start.tolist(), _names(district.school_ids, reach.school)
    sent = np.diff(reach.start) > 0
    minutes = np.zeros(0)
    if reach.travel_unit == "minutes" and reach.travel is not None:
        minutes = reach.travel / TRAVEL_SCALE
    elif reach.travel_unit == "minutes":
        # A locked unit's school was not listed, so its trip was unknown and the district dropped
        # all the minutes. Leaving the locked units out again has the same effect.
        minutes, sent = np.zeros(len(schools)), sent & ~district.locked
    for unit in np.flatnonzero(sent).tolist():
        pairs = slice(start[unit], start[unit + 1])
        message.units.add(
            unit=district.unit_ids[unit], schools=schools[pairs], minutes=minutes[pairs].tolist()
        )


def read_district(message: v1.District, max_reach_pairs: int = MAX_REACH_PAIRS) -> District:
    """The validated district."""
    adjacency = None
    if message.HasField("adjacency"):
        adjacency = zip(*columns_of(message.adjacency.pairs, "a", "b"), strict=True)
    return District(
        _read_units(message),
        _read_schools(message),
        _read_lists(message.reach_lists)
        if message.HasField("reach_lists")
        else _read_rule(message),
        adjacency=adjacency,
        max_utilization=message.max_utilization or 1,
        max_reach_pairs=max_reach_pairs,
    )


def _read_units(message: v1.District) -> Units:
    groups = list(message.groups)
    if twice := [name for name, times in Counter(groups).items() if times > 1]:
        problem = f"{shown(twice[0])} is used twice; make the names distinct"
        raise InputError([Problem(problem, "groups", groups.index(twice[0]))])
    ids, lat, lon, current, locked = columns_of(
        message.units, "id", "lat", "lon", "current_school", "locked", optional=["lat", "lon"]
    )
    lengths, counts = _flatten(message.units, "students")
    checks = Columns("units", len(ids))
    checks.flag(
        (lengths != len(groups)) & bool(groups),
        "students",
        lambda row: f"has {lengths[row]:,} counts for {len(groups):,} groups; give one for each",
    )
    lats, lons = _finite(checks, "lat", lat), _finite(checks, "lon", lon)
    checks.finish()
    students = np.array(counts, np.int64).reshape(len(ids), len(groups)).T if groups else ()
    return Units(
        ids=ids,
        students=dict(zip(groups, students, strict=True)),
        lat=lats,
        lon=lons,
        current_school=current,
        locked=locked,
    )


def _read_schools(message: v1.District) -> Schools:
    ids, value, names, unit, capacity, lat, lon = columns_of(
        message.schools,
        *("id", "value", "name", "unit", "capacity", "lat", "lon"),
        optional=["capacity", "lat", "lon"],
    )
    checks = Columns("schools", len(ids))
    unset = np.array([seats is None for seats in capacity], bool)
    checks.flag(unset, "capacity", lambda _: "is required; give the seats, or 0 if it is closed")
    lats, lons = _finite(checks, "lat", lat), _finite(checks, "lon", lon)
    checks.finish()
    homes = unit if any(unit) else None
    return Schools(
        ids=ids, capacity=capacity, value=value, names=names, lat=lats, lon=lons, unit=homes
    )


def _read_rule(message: v1.District) -> ReachRule:
    return ReachRule(**{field.name: value for field, value in message.reach_rule.ListFields()})


def _read_lists(message: v1.ReachLists) -> ReachLists:
    (units,) = columns_of(message.units, "unit")
    lengths, schools = _flatten(message.units, "schools", intern=True)
    timed, minutes = _flatten(message.units, "minutes")
    lists, pairs = Columns("reach_lists", len(units)), Columns("reach", len(minutes))
    lists.flag(
        (timed != lengths) & bool(minutes),
        "minutes",
        lambda row: (
            f"has {timed[row]:,} entries for {lengths[row]:,} schools; "
            "give one for each school in every list, or none at all"
        ),
    )
    lists.finish()
    trips = _finite(pairs, "minutes", minutes) if minutes else None
    pairs.finish()
    unit = np.repeat(np.array(units, object), lengths).tolist()
    return ReachLists(unit=unit, school=schools, minutes=trips)


def _flatten(rows: Sequence[Any], name: str, *, intern: bool = False) -> tuple[Ints, list[Any]]:
    """A repeated field's length in each row, and its entries end to end.

    With `intern`, equal entries share one object, which saves most of the memory of ids.
    """
    lengths: list[int] = []
    entries: list[Any] = []
    known: dict[Any, Any] = {}
    for batch in batches(rows):
        lists = [field[:] for field in map(getattr, batch, repeat(name))]
        lengths += map(len, lists)
        flat = [entry for listed in lists for entry in listed]
        entries += map(known.setdefault, flat, flat) if intern else flat
    return np.array(lengths, np.int64), entries


def _finite(checks: Columns, field: str, column: list[float | None]) -> Floats:
    """NaN where unset. The core reads NaN as unknown, so one that was sent is refused here."""
    numbers = np.array(column, np.float64)
    sent = np.isnan(numbers)
    if sent.sum() != column.count(None):
        sent &= [value is not None for value in column]
        checks.flag(sent, field, lambda _: "nan is no number; give one, or leave it unset")
    return numbers

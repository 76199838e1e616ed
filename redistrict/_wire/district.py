"""A district from its message."""

import math
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from redistrict._base.arrays import Floats, Ints
from redistrict._base.columns import Columns, shown
from redistrict._base.errors import InputError, Problem
from redistrict._model.district import District
from redistrict._model.levels import MAX_LEVELS, Levels
from redistrict._model.reach import MAX_REACH_PAIRS
from redistrict._model.tables import Forecast, ReachLists, ReachRule, Schools, Shapes, Units
from redistrict._wire.rows import Rows
from redistrict_api import v1

# From the units' ids and their polygons as WKB, the arguments `adjacency` and `shapes` of District.
FromPolygons = Callable[[Sequence[str], Sequence[bytes]], dict[str, Any]]

_BESIDE_LEVELS = {"levels", "adjacency", "shapes", "streets", "addresses"}
_NAN = "nan is no number; give one, or leave it unset"


def read_district(
    message: v1.District,
    max_reach_pairs: int = MAX_REACH_PAIRS,
    measure: FromPolygons | None = None,
) -> District | Levels:
    """The validated district, or its levels, which share the limit on pairs in reach."""
    if not message.levels:
        return _read_level(message, max_reach_pairs, {}, measure)
    names = [level.name for level in message.levels]
    beside = {field.name for field, _ in message.ListFields()} - _BESIDE_LEVELS
    for fault, problem in (
        (beside, f"{', '.join(sorted(beside))} cannot stand beside them; set that in each level"),
        (len(set(names)) < len(names), f"{shown(names)} has a name twice; make them distinct"),
        (len(names) > MAX_LEVELS, f"{len(names):,} are more than {MAX_LEVELS}; give fewer"),
        (any(level.district.levels for level in message.levels), "a level may not have levels"),
    ):
        if fault:
            raise InputError([Problem(problem, "levels")])
    shared, districts = _geometry(message), {}
    # A level with polygons is read first, so that the others can use what they give.
    for level in sorted(message.levels, key=lambda level: not _has_polygons(level.district)):
        try:
            districts[level.name] = _read_level(level.district, max_reach_pairs, shared, measure)
        except InputError as error:
            raise in_level(error, level.name) from None
        max_reach_pairs -= len(districts[level.name].reach.school)
    return Levels({name: districts[name] for name in names})


def in_level(error: InputError, level: str) -> InputError:
    """The error, with each problem saying which level it is in."""
    problems = [
        replace(problem, message=f"in the level {shown(level)}, {problem.message}")
        for problem in error.problems
    ]
    return type(error)(problems, error.more)


def _has_polygons(message: v1.District) -> bool:
    return any(unit.polygon for unit in message.units[:1])


def _read_level(
    message: v1.District, max_reach_pairs: int, shared: dict[str, Any], measure: FromPolygons | None
) -> District:
    """One level. What its polygons give is added to the geometry that the levels share."""
    rows, years = Rows(message, "units"), _distinct(list(message.years), "years")
    units, schools = _read_units(message, rows), _read_schools(message, years)
    reach: ReachLists | ReachRule
    if message.HasField("reach_lists"):
        reach = _read_lists(message.reach_lists, units)
    else:
        reach = ReachRule(**{field.name: value for field, value in message.reach_rule.ListFields()})
    own = _geometry(message)
    drawn, given = len(rows.entries("polygon")), shared | own
    if drawn and len(given) < 2 and (drawn == len(rows) or "adjacency" not in given):
        shared.update(_polygon_geometry(rows, units, measure) | shared)
    ahead = _by_year(rows, "units", "forecast", years, optional=False)
    forecast = Forecast(
        unit=list(units.ids) * len(years), year=np.repeat(years, len(rows)), students=ahead.ravel()
    )
    return District(
        units,
        schools,
        reach,
        forecast=forecast if years else None,
        max_utilization=message.max_utilization or 1,
        max_reach_pairs=max_reach_pairs,
        **(shared | own),
    )


def _geometry(message: v1.District) -> dict[str, Any]:
    """Those of the arguments `adjacency` and `shapes` that the message gives."""
    found: dict[str, Any] = {}
    if message.HasField("adjacency"):
        pairs = Rows(message.adjacency, "pairs")
        found["adjacency"] = list(zip(pairs.column("a"), pairs.column("b"), strict=True))
    if message.HasField("shapes"):
        a, b, km = map(Rows(message.shapes, "borders").column, ("a", "b", "km"))
        area, perimeter = message.shapes.area[:], message.shapes.perimeter[:]
        found["shapes"] = Shapes(area=area, perimeter=perimeter, a=a, b=b, border=km)
    return found


def _polygon_geometry(rows: Rows, units: Units, measure: FromPolygons | None) -> dict[str, Any]:
    polygons, checks = rows.column("polygon"), Columns("units", len(rows))
    missing = np.array([not polygon for polygon in polygons])
    checks.flag(missing, "polygon", lambda _: "is missing; give one for every unit, or for none")
    checks.finish()
    if measure is None:
        problem = "only a server reads polygons; give adjacency and shapes in their place"
        raise InputError([Problem(problem, "units", field="polygon")])
    return measure(units.ids, polygons)


def _distinct(items: list[Any], table: str) -> list[Any]:
    if twice := [item for item, times in Counter(items).items() if times > 1]:
        problem = f"{shown(twice[0])} is used twice; make the {table} distinct"
        raise InputError([Problem(problem, table, items.index(twice[0]))])
    return items


def _by_year(rows: Rows, table: str, name: str, years: list[int], *, optional: bool) -> Floats:
    """A repeated field by year and row, NaN in the rows that leave an optional one empty."""
    checks, lengths = Columns(table, len(rows)), rows.lengths(name)
    checks.flag(
        (lengths != len(years)) & ((lengths > 0) | (not optional)),
        name,
        lambda row: f"has {lengths[row]:,} entries for {len(years):,} years; give one for each",
    )
    checks.finish()
    found = np.full((len(rows), len(years)), np.nan)
    if lengths.any():
        found[lengths > 0] = np.reshape(rows.entries(name)[:], (-1, len(years)))
    return found.T


def _by_group(rows: Rows, field: str, names: list[str], checks: Columns) -> dict[str, Ints]:
    """By name, a column of a repeated field in which every unit has a count for each name."""
    if not (names or rows.entries(field)):
        return {}
    lengths, what = rows.lengths(field), "groups" if field == "students" else field
    checks.flag(
        lengths != len(names),
        field,
        lambda row: f"has {lengths[row]:,} counts for {len(names):,} {what}; give one for each",
    )
    counts = np.array(rows.entries(field), np.int64)
    return {name: counts[place :: len(names)] for place, name in enumerate(names)}


def _read_units(message: v1.District, rows: Rows) -> Units:
    checks = Columns("units", len(rows))
    groups, subgroups = (
        _distinct(list(getattr(message, it)), it) for it in ("groups", "subgroups")
    )
    students = _by_group(rows, "students", groups, checks) if groups else {}
    members = _by_group(rows, "subgroups", subgroups, checks)
    grades = _distinct(list(message.grades), "grades")
    by_grade = _by_group(rows, "grades", grades, checks)
    lat, lon = _numbers(rows, "lat", checks), _numbers(rows, "lon", checks)
    checks.finish()
    return Units(
        ids=rows.column("id"),
        students=students,
        subgroups=members,
        grades=by_grade,
        lat=lat,
        lon=lon,
        current_school=rows.column("current_school") if rows.entries("current_school") else None,
        locked=rows.column("locked") if rows.entries("locked") else None,
        together=rows.column("together") if rows.entries("together") else None,
    )


def _read_schools(message: v1.District, years: list[int]) -> Schools:
    rows = Rows(message, "schools")
    checks, capacity = Columns("schools", len(rows)), rows.column("capacity")
    unset = np.array([seats is None for seats in capacity], bool)
    checks.flag(unset, "capacity", lambda _: "is required; give the seats, or 0 if it is closed")
    lat, lon, cost = (_numbers(rows, name, checks) for name in ("lat", "lon", "cost"))
    checks.finish()
    ahead = _by_year(rows, "schools", "capacity_by_year", years, optional=True)
    return Schools(
        ids=rows.column("id"),
        capacity=capacity,
        value=rows.column("value"),
        names=rows.column("name"),
        lat=lat,
        lon=lon,
        unit=rows.column("unit") if rows.entries("unit") else None,
        capacity_by_year=dict(zip(years, ahead, strict=True)),
        may_close=rows.column("may_close"),
        may_open=rows.column("may_open"),
        max_added_seats=rows.column("max_added_seats"),
        cost=cost,
    )


def _numbers(rows: Rows, name: str, checks: Columns) -> Floats:
    """NaN where unset. The core reads NaN as unknown, so one that was sent is refused here."""
    sent = np.array(rows.entries(name), np.float64)
    if np.isnan(sent).any():
        is_nan = [value is not None and math.isnan(value) for value in rows.column(name)]
        checks.flag(np.array(is_nan), name, lambda _: _NAN)
    return sent if len(sent) == len(rows) else np.array(rows.column(name), np.float64)


def _read_lists(message: v1.ReachLists, units: Units) -> ReachLists:
    rows = Rows(message, "units")
    owners, lengths = rows.column("unit"), rows.lengths("schools")
    if not lengths.all():  # The core sees pairs, so it would not see the unit of an empty list.
        lists = Columns("reach_lists", len(rows))
        lists.references("unit", owners, dict.fromkeys(units.ids, 0), "unit")
        lists.finish()
    return ReachLists(
        unit=np.repeat(np.array(owners, object), lengths).tolist(),
        school=rows.shared_entries("schools"),
        minutes=_trips(rows, "minutes", lengths),
        km=_trips(rows, "km", lengths),
    )


def _trips(rows: Rows, measure: str, lengths: Ints) -> Floats | None:
    trips, given = np.array(rows.entries(measure), np.float64), rows.lengths(measure)
    lists, pairs = Columns("reach_lists", len(rows)), Columns("reach", len(trips))
    lists.flag(
        (given != lengths) & given.any(),
        measure,
        lambda row: (
            f"has {given[row]:,} entries for {lengths[row]:,} schools; "
            "give one for each school in every list, or none at all"
        ),
    )
    lists.finish()
    pairs.flag(np.isnan(trips), measure, lambda _: _NAN)
    pairs.finish()
    return trips if given.any() else None

"""A seeded generator of cities with polygons for units, for the method `zones`."""

import heapq

import numpy as np
from scipy.spatial import Delaunay, KDTree

from benchmarks.city import _degrees
from redistrict import District, ReachRule, Schools, Units
from redistrict._model.district import arguments_of

KM2_PER_SCHOOL = 2.0


def zoned_city(units=2000, schools=350, groups=4, spare=0.15, seed=0):
    """A city whose current map is connected and badly overfull, with reach of the nearest 8.

    Units are the Voronoi cells of jittered grid points. The schools were built for other zones
    than today's, so a map within capacity exists. Today each unit goes to the school that is
    fewest steps away.
    """
    rng = np.random.default_rng(seed)
    side, across = np.sqrt(schools * KM2_PER_SCHOOL), int(np.ceil(np.sqrt(units)))
    cells = np.column_stack(np.divmod(np.arange(units), across))
    points = (cells + rng.uniform(0.1, 0.9, (units, 2))) * side / across
    edges = _neighbours(points, longest=2.2 * side / across)
    homes = rng.choice(units, schools, replace=False)
    sites = points[homes] + rng.normal(0, 0.005, (schools, 2))

    quarters = rng.uniform(0, side, (groups * max(1, schools // 40), 2))
    quarter = KDTree(quarters).query(points + rng.normal(0, 0.7, points.shape))[1] % groups
    mix = rng.dirichlet(np.ones(groups), units) + 1.5 * np.eye(groups)[quarter]
    students = rng.multinomial(rng.lognormal(4, 0.55, units).astype(int), mix / 2.5)
    sizes = students.sum(axis=1)

    near = KDTree(sites).query(points, k=min(6, schools))[1]
    current = _grow(points, edges, homes, near, np.ones(schools))
    built_for = _grow(points, edges, homes, near, rng.lognormal(0, 0.35, schools))
    load = np.bincount(built_for, sizes, schools).astype(int)
    extension = load * rng.exponential(size=schools)
    capacity = load + rng.multinomial(round(spare * sizes.sum()), extension / extension.sum())
    first_share = np.bincount(current, students[:, 0]) / np.bincount(current, sizes)
    value = np.clip(35 + 35 * first_share + rng.normal(0, 15, schools), 1, 100)

    unit_ids = [f"U{j:05d}" for j in range(units)]
    school_ids = [f"S{k:04d}" for k in range(schools)]
    return District(
        Units(
            ids=unit_ids,
            students={f"group{i + 1}": column for i, column in enumerate(students.T)},
            current_school=[school_ids[k] for k in current],
            **_degrees(points),
        ),
        Schools(
            ids=school_ids, capacity=capacity, value=[f"{v:.2f}" for v in value], **_degrees(sites)
        ),
        ReachRule(nearest=8),
        adjacency=[(unit_ids[a], unit_ids[b]) for a, b in edges],
    )


def side_by_side(district, copies):
    """Copies of a district that do not touch, each two degrees east of the last."""

    def named(ids):
        return [f"{copy}-{each}" for copy in range(copies) for each in ids]

    def repeated(table):
        return {
            "ids": named(table.ids),
            "lat": np.tile(table.lat, copies),
            "lon": np.concatenate([np.add(table.lon, 2 * copy) for copy in range(copies)]),
        }

    given = arguments_of(district)
    units, schools = given["units"], given["schools"]
    return District(
        Units(
            students={name: np.tile(column, copies) for name, column in units.students.items()},
            current_school=named(units.current_school),
            **repeated(units),
        ),
        Schools(
            capacity=np.tile(schools.capacity, copies),
            value=list(schools.value) * copies,
            **repeated(schools),
        ),
        given["reach"],
        adjacency=list(zip(*map(named, zip(*given["adjacency"], strict=True)), strict=True)),
    )


def _neighbours(points, longest):
    triangles = Delaunay(points).simplices
    sides = np.concatenate([triangles[:, pair] for pair in ([0, 1], [1, 2], [0, 2])])
    edges = np.unique(np.sort(sides, axis=1), axis=0)
    return edges[np.linalg.norm(points[edges[:, 0]] - points[edges[:, 1]], axis=1) < longest]


def _grow(points, edges, homes, near, speed):
    """Connected zones that spread from the homes, each at its speed, over the units near it."""
    around = [[] for _ in points]
    for a, b in edges.tolist():
        around[a].append(b)
        around[b].append(a)
    zone = np.full(len(points), -1)
    front = [(False, 0.0, home, school) for school, home in enumerate(homes.tolist())]
    heapq.heapify(front)
    while front:
        _, time, unit, school = heapq.heappop(front)
        if zone[unit] < 0:
            zone[unit] = school
            for other in around[unit]:
                step = np.linalg.norm(points[other] - points[unit]) / speed[school]
                heapq.heappush(front, (school not in near[other], time + step, other, school))
    return zone

"""Grid towns, and an oracle for their maps that shares no code with the method `zones`."""

import itertools
from collections import Counter
from fractions import Fraction
from functools import cache

import networkx as nx
import numpy as np

from redistrict import District, ReachRule, Schools, Shapes, Units


def grid(rows, columns, students, capacity, homes, *, values=None, nearest=8, cut=(), **units):
    """Units u0.. row by row, 1 km or so apart, and schools s0.. that stand in the units `homes`."""
    count, schools = rows * columns, range(len(capacity))
    lat, lon = np.divmod(np.arange(count), columns)
    lat, lon = lat / 100, lon / 90
    if units.get("current_school") is not None:
        units["current_school"] = [None if k is None else f"s{k}" for k in units["current_school"]]
    edges = nx.convert_node_labels_to_integers(nx.grid_2d_graph(rows, columns)).edges
    groups = np.reshape(students, (count, -1)).T
    return District(
        Units(
            ids=[f"u{u}" for u in range(count)],
            students={f"g{i}": column for i, column in enumerate(groups)},
            lat=lat,
            lon=lon,
            **units,
        ),
        Schools(
            ids=[f"s{k}" for k in schools],
            capacity=capacity,
            value=values or [1] * len(capacity),
            lat=lat[list(homes)] + np.array(schools) / 1e5,
            lon=lon[list(homes)],
        ),
        ReachRule(nearest=nearest),
        adjacency=[(f"u{a}", f"u{b}") for a, b in edges if (a, b) not in cut],
    )


def with_squares(district):
    """The grid, with each unit a square of 1 km."""
    a, b = ([district.unit_ids[unit] for unit in end] for end in district.adjacency.T)
    ones = np.ones(len(district.unit_ids))
    shapes = Shapes(area=ones, perimeter=4 * ones, a=a, b=b, border=np.ones(len(a)))
    return district.replace(shapes=shapes)


def with_subgroup(district, seed):
    """The district with a subgroup `sub`, which is anything from none of a unit to all."""
    members = np.random.default_rng(seed).integers(0, district.unit_sizes + 1)
    return district.replace(subgroups={"sub": members})


def random_grid(seed, rows, columns, schools, *, mapped=True, spare=0.25, nearest=8):
    """Today's zones are those of the nearest school, with a stray unit now and then."""
    rng = np.random.default_rng(seed)
    count = rows * columns
    students = rng.integers(0, 9, (count, 2)) * (rng.random((count, 1)) < 0.85)
    homes = rng.choice(count, schools, replace=False)
    y, x = np.divmod(np.arange(count), columns)
    current = (abs(y[:, None] - y[homes]) + abs(x[:, None] - x[homes])).argmin(axis=1)
    if rng.random() < 0.4:
        current[rng.integers(count)] = rng.integers(schools)
    shares = rng.dirichlet(np.full(schools, 12))
    return grid(
        rows,
        columns,
        students,
        np.ceil(shares * (1 + spare) * students.sum() + 0.1).astype(int),
        homes,
        values=rng.integers(0, 12, schools).tolist(),
        nearest=nearest,
        current_school=current.tolist() if mapped else None,
        locked=(rng.random(count) < 0.06) & mapped,
    )


def zone_of(plan):
    """Each unit's school. Fails if a unit has none, or two."""
    pairs = sorted(set(zip(plan.unit.tolist(), plan.school.tolist(), strict=True)))
    assert [unit for unit, _ in pairs] == list(range(len(plan.unit_ids)))
    return tuple(school for _, school in pairs)


class Oracle:
    """Measures maps of a district that needs no island links, with NetworkX and fractions."""

    def __init__(self, district):
        self.district = district
        self.graph = nx.Graph(district.adjacency.tolist())
        self.graph.add_nodes_from(range(len(district.unit_ids)))
        self.schools = range(len(district.school_ids))
        self.current, self.sizes = district.current.tolist(), district.unit_sizes.tolist()
        self._pieces = cache(
            lambda units: nx.number_connected_components(self.graph.subgraph(units))
        )
        self.allowed = [max(1, pieces) for pieces in self.pieces(self.current)]

    def pieces(self, zone):
        return [
            self._pieces(tuple(u for u, at in enumerate(zone) if at == k)) for k in self.schools
        ]

    def excess_pieces(self, zone):
        return sum(max(0, p - a) for p, a in zip(self.pieces(zone), self.allowed, strict=True))

    def extra_seats(self, zone):
        load = Counter()
        for school, size in zip(zone, self.sizes, strict=True):
            load[school] += size
        return sum(max(0, load[k] - int(self.district.capacity[k])) for k in load)

    def moved(self, zone):
        rows = zip(zone, self.current, self.sizes, strict=True)
        return sum(size for school, today, size in rows if today not in (-1, school))

    def travel(self, zone):
        reach = self.district.reach
        return sum(
            size * int(reach.travel[reach.start[u] + self.reach(u).index(zone[u])])
            for u, size in enumerate(self.sizes)
            if size
        )

    def cut_edges(self, zone):
        return sum(zone[a] != zone[b] for a, b in self.graph.edges)

    def utilities(self, zone):
        values = [Fraction(self.district.values.listed[k]) for k in zone]
        return [
            sum(n * value for n, value in zip(counts, values, strict=True))
            for counts in self.district.students.T.tolist()
        ]

    def reach(self, unit):
        reach = self.district.reach
        return reach.school[reach.start[unit] : reach.start[unit + 1]].tolist()

    def maps(self, *, connected=True):
        """Every map in reach, or those with no zone in too many pieces."""
        is_open = np.flatnonzero(self.district.is_open).tolist()
        choices = [
            self.reach(u) if size or self.district.locked[u] else is_open
            for u, size in enumerate(self.sizes)
        ]
        maps = itertools.product(*choices)
        return [zone for zone in maps if not (connected and self.excess_pieces(zone))]

    connected_maps = maps

    def lost(self, zone):
        """Open schools with no zone, and schools without a unit of their own that is due to them.

        For districts in which no two schools share a unit.
        """
        lost = 0
        for k, home in enumerate(self.district.school_units.tolist()):
            seats = self.district.capacity[k]
            free = not self.sizes[home] and not self.district.locked[home]
            can = seats and (free or k in self.reach(home)) and self.sizes[home] <= seats
            due = self.current[home] == k or k not in self.current
            lost += bool(can and due and zone[home] != k) + bool(seats and k not in zone)
        return lost

"""An exact integer program for some free units, with the rest of the map held as it is.

The held units of each zone shrink to one node for each piece. A zone is connected when flow from
its roots, one for each piece that it may have, reaches all its nodes.
"""

from dataclasses import dataclass

import numpy as np

from redistrict._arrays import Floats, Ints, totals
from redistrict._contiguity import components
from redistrict._optimal.highs import INFINITY, Program
from redistrict._zones.maps import AWAY, COST, EXCESS, EXTRA, LOAD, LOST, MOVED, Map, utilities
from redistrict._zones.problem import Problem


@dataclass(frozen=True, eq=False)
class Sum:
    """A constant, and a coefficient for each of some variables."""

    variables: Ints
    coefficients: Floats
    constant: float = 0.0

    def __add__(self, other: "Sum") -> "Sum":
        both = np.concatenate([self.variables, other.variables])
        variables, same = np.unique(both, return_inverse=True)
        added = np.bincount(same, np.concatenate([self.coefficients, other.coefficients]))
        return Sum(variables, added, self.constant + other.constant)

    def __mul__(self, factor: float) -> "Sum":
        return Sum(self.variables, self.coefficients * factor, self.constant * factor)


def _total(variables: Ints, constant: float = 0.0) -> Sum:
    return Sum(variables, np.ones(len(variables)), constant)


class Model:
    """The program, and each part of the score as a sum of its variables.

    A choice is a node and a school that it may join. Those of the free units come first.
    """

    def __init__(self, problem: Problem, drawn: Map, free: Ints, schools: Ints) -> None:
        self.program = Program()
        self._problem, self._drawn, self._schools = problem, drawn, schools
        unit, school = np.repeat(free, len(schools)), np.tile(schools, len(free))
        possible = problem.may_join(unit, school)
        self._unit, self._school = unit[possible], school[possible]
        self._now = drawn.zone[self._unit] == self._school
        self._free = np.isin(np.arange(problem.units), free)
        self._node, held = self._nodes()
        self._choice_node = self._node[np.concatenate([self._unit, held])]
        self._choice_school = np.concatenate([self._school, drawn.zone[held]])
        self._x = self.program.variables(len(self._choice_node), 0, 1, whole=True)
        nodes, row = np.unique(self._choice_node, return_inverse=True)
        self.program.put(self.program.rows(len(nodes), 1, 1)[row], self._x, 1)

        pair, score = problem.pair(self._unit, self._school), drawn.score
        self.excess_pieces, self.cut_edges = self._connect()
        self.moved = self._linear(problem.moved[pair], drawn.ledger[:, MOVED].sum())
        self.extra_seats = self._extra_seats()
        self.cost = self._linear(problem.cost[pair], drawn.ledger[:, COST].sum())
        self.strays = self._linear(problem.stray[pair], score.strays)
        self.lost, self.away = self._homes()
        values = problem.district.values.scaled[self._school].astype(float)
        self.utilities = [
            self._linear(problem.district.students[self._unit, group] * values, utility)
            for group, utility in enumerate(utilities(problem, drawn.ledger))
        ]

    def zone(self, values: Floats) -> Ints:
        """The map of a solution."""
        chosen = values[self._x[: len(self._unit)]] > 0.5
        zone = self._drawn.zone.copy()
        zone[self._unit[chosen]] = self._school[chosen]
        return zone

    def at_most(self, total: Sum, most: float) -> None:
        """Add a constraint."""
        row = self.program.rows(1, -INFINITY, most - total.constant)
        self.program.put(row, total.variables, total.coefficients)

    def above(self, total: Sum, level: float) -> Sum:
        """A new variable that is at least 0, and at least the sum's excess over the level."""
        excess = _total(self.program.variables(1, 0, INFINITY, whole=False))
        self.at_most(total + excess * -1, level)
        return excess

    def lowest_positions(self, count: int) -> Sum:
        """The sum of this many lowest positions, negated."""
        problem = self._problem
        level = _total(self.program.variables(1, -INFINITY, INFINITY, whole=False))
        total = level * -count
        for group in problem.ranked:
            span, worst = problem.spans[group], problem.ranges.worst[group]
            total += self.above(level + self.utilities[group] * (-1 / span), -worst / span)
        return total

    def _linear(self, by_choice: Floats | Ints, now: float) -> Sum:
        """A sum over the free units' choices that has this value on the present map."""
        constant = float(now - by_choice[self._now].sum())
        return Sum(self._x[: len(by_choice)], by_choice.astype(float), constant)

    def _nodes(self) -> tuple[Ints, Ints]:
        """Each unit's node, and one unit of each held node of the schools in play."""
        problem, zone, free = self._problem, self._drawn.zone, self._free
        a, b = problem.edges.T
        joined = (zone[a] == zone[b]) & ~free[a] & ~free[b]
        node = components(problem.units, a[joined], b[joined])
        first = np.unique(node, return_index=True)[1]
        return node, first[~free[first] & np.isin(zone[first], self._schools)]

    def _shared_edges(self) -> tuple[Ints, Ints, Ints]:
        """Pairs of choices that put neighbours in one zone, and the borders that each keeps uncut."""
        problem = self._problem
        touched = np.flatnonzero(self._free[problem.edges].any(axis=1))
        ends, same = np.unique(
            np.sort(self._node[problem.edges[touched]]), axis=0, return_inverse=True
        )
        borders = totals(same.ravel(), (touched < len(problem.borders)) * 1, len(ends))
        choice = np.full((self._node.max() + 1, len(self._schools)), -1)
        column = np.searchsorted(self._schools, self._choice_school)
        choice[self._choice_node, column] = np.arange(len(column))
        tails, heads = choice[ends[:, 0]], choice[ends[:, 1]]
        edge, column = np.nonzero((tails >= 0) & (heads >= 0))
        return tails[edge, column], heads[edge, column], borders[edge]

    def _connect(self) -> tuple[Sum, Sum]:
        """Add the flows. Returns the pieces too many, and the cut edges."""
        program, x, school = self.program, self._x, self._choice_school
        tail, head, borders = self._shared_edges()
        most = np.bincount(school)[school]
        shared = program.variables(len(tail), 0, 1, whole=False)
        for end in (tail, head):
            rows = program.rows(len(end), 0)
            program.put(rows, x[end], 1)
            program.put(rows, shared, -1)
        root = program.variables(len(x), self._roots(), 1, whole=True)
        rows = program.rows(len(x), 0)
        program.put(rows, x, 1)
        program.put(rows, root, -1)
        fed, near, width = (
            program.rows(len(x), 0),
            program.rows(len(x), 0),
            program.rows(len(tail), 0),
        )
        program.put(fed, x, -1)
        program.put(fed, root, most)
        program.put(near, x, -1)
        program.put(near, root, 1)
        program.put(width, shared, most[tail] - 1)
        for source, sink in ((tail, head), (head, tail)):
            flow = program.variables(len(tail), 0, INFINITY, whole=False)
            program.put(width, flow, -1)
            program.put(fed[sink], flow, 1)
            program.put(fed[source], flow, -1)
            program.put(near[sink], shared, 1)
        excess = program.variables(len(self._schools), 0, INFINITY, whole=False)
        rows = program.rows(len(excess), -INFINITY, self._problem.allowed[self._schools])
        program.put(rows[np.searchsorted(self._schools, school)], root, 1)
        program.put(rows, excess, -1)
        now = np.concatenate([self._now, np.ones(len(x) - len(self._now), bool)])
        cut_at_most = self._drawn.score.cut_edges + borders[now[tail] & now[head]].sum()
        return _total(excess, self._elsewhere(EXCESS)), Sum(shared, -1.0 * borders, cut_at_most)

    def _roots(self) -> Floats:
        """By choice, 1 where it is a root for certain: the first held node of each zone."""
        first = np.unique(self._choice_school[len(self._unit) :], return_index=True)[1]
        roots = np.zeros(len(self._x))
        roots[len(self._unit) + first] = 1
        return roots

    def _elsewhere(self, column: int) -> float:
        return float(np.delete(self._drawn.ledger[:, column], self._schools).sum())

    def _extra_seats(self) -> Sum:
        district = self._problem.district
        sizes = district.unit_sizes[self._unit]
        total = _total(self._x[:0], self._elsewhere(EXTRA))
        for school in self._schools.tolist():
            load = self._linear(sizes * (self._school == school), self._drawn.ledger[school, LOAD])
            total += self.above(load, district.capacity[school])
        return total

    def _homes(self) -> tuple[Sum, Sum]:
        """The homes and zones that are lost, and the other schools that are away from home."""
        problem, ledger = self._problem, self._drawn.ledger
        at_home, keeps = problem.home[self._school] == self._unit, problem.keeps_home[self._school]
        wanting = self._schools[problem.wants_zone[self._schools]]
        zoneless = np.setdiff1d(wanting, self._drawn.zone)
        lost = self._linear(-1 * (at_home & keeps), ledger[:, LOST].sum() - len(zoneless))
        for school in np.setdiff1d(wanting, self._choice_school[len(self._unit) :]).tolist():
            lost += self.above(_total(self._x[self._choice_school == school]) * -1, -1)
        return lost, self._linear(-1 * (at_home & ~keeps), ledger[:, AWAY].sum())

"""The integer program: for each school, whether it is shut and its rooms; and a flow of students.

It leaves out what is not linear, such as the shapes of zones, so its bound holds for every map.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum, auto

import numpy as np

from redistrict._base.arrays import Bools, Floats, Ints, totals
from redistrict._rules.program import (
    CAPACITY,
    By,
    Deviation,
    Goal,
    Leximin,
    SeatPrice,
    Sum,
    SumLimit,
)
from redistrict._rules.undecided import ChoiceLimit, choice_limits
from redistrict._rules.weight import Weight, moved
from redistrict._solvers.choice.level import IF_CLOSED, NEVER, ChoiceLevel
from redistrict._solvers.choice.params import ChoiceParams
from redistrict._solvers.clock import Clock
from redistrict._solvers.lp.formulation import bounds_of
from redistrict._solvers.lp.highs import INFINITY, LinearProgram, Solution
from redistrict._solvers.lp.linear import Assignments, Linear, Stage
from redistrict._solvers.task import Work


class Rigour(Enum):
    """How much of the request a model holds."""

    NEIGHBOURS = auto()  # As LINEAR, but a unit moves only to a nearby zone that touches its own.
    HOMES = auto()  # As LINEAR, but a school that stays open keeps its own unit.
    LINEAR = auto()  # Every linear rule.
    PRICES = auto()  # The same, but a rule may be broken at a price.
    REACH = auto()  # No more than that every unit reaches a school that is open.


@dataclass(frozen=True)
class Proposal:
    """A choice, by level and school. No choice that was not excluded has a goal below `bound`.

    Attributes:
        shut: None if no choice was found. There is none if `bound` is infinite.
        zones: By level, each unit's school or -1, if the program keeps units whole.
        value: The program's own goal for it, in the terms that `within` takes.
    """

    bound: float
    shut: list[Bools] | None = None
    zones: list[Ints] | None = None
    value: float = math.inf


class ChoiceModel:
    """One program for all levels, since they may share a total.

    Attributes:
        is_relaxation: Whether every map that keeps the rules is among its solutions or, for
            HOMES, every such map that keeps the homes.
        shut: By level and school, the variable that is 1 if the school has no seats.
    """

    def __init__(self, work: Work, levels: Sequence[ChoiceLevel], rigour: Rigour) -> None:
        self.levels, self.rigour, self.program = levels, rigour, LinearProgram()
        self.is_relaxation = rigour in (Rigour.HOMES, Rigour.LINEAR, Rigour.REACH)
        self._is_strict = rigour not in (Rigour.PRICES, Rigour.REACH)
        program = self.program
        self.shut = [
            program.variables(len(it.free), closed, closed | it.free, whole=True)
            for it in levels
            for closed in [~it.district.is_open]
        ]
        self._rooms = [
            program.variables(len(it.free), 0, it.most_rooms, whole=True) for it in levels
        ]
        self._flows: list[tuple[Linear, Assignments, Ints]] = []
        self._prices: list[tuple[Ints, Floats | float]] = []
        for limit in choice_limits(work.request):
            self._add_total(limit)
        for place, across in enumerate(work.across):
            self._add_level(place, across.all(SumLimit))

    def exclude(self, shut: Sequence[Bools]) -> None:
        """Rule out this one choice."""
        chosen, free = np.concatenate(shut), np.concatenate([it.free for it in self.levels])
        row = self.program.rows(1, 1 - np.count_nonzero(chosen & free))
        self.program.put(row, np.concatenate(self.shut)[free], np.where(chosen[free], -1, 1))

    def allows(self, shut: Sequence[Bools]) -> bool:
        """Whether this choice is among its solutions."""
        chosen, variables = np.concatenate(shut), np.concatenate(self.shut)
        closed = np.concatenate([~it.district.is_open for it in self.levels])
        free = np.concatenate([it.free for it in self.levels])
        if (chosen & ~(closed | free)).any():
            return False
        self.program.limit(variables, chosen, chosen)
        found = self.solve(Stage(variables, np.zeros(len(variables))), None)
        self.program.limit(variables, closed, closed | free)
        return found.values is not None

    def propose(self, clock: Clock | None, within: float | None = None) -> Proposal:
        """The best choice for the first goal or, among those `within` a value of it, the second."""
        if self.rigour is Rigour.REACH:
            loads = [it.district.current_loads + 1 for it in self.levels]
            stage, bounds = Stage(np.concatenate(self.shut), np.concatenate(loads)), False
        else:
            stage, bounds = self._goal(0)
        if within is not None:
            row = self.program.rows(1, -INFINITY, within + 1e-6)
            self.program.put(row, stage.variables, stage.costs)
            stage, bounds = self._goal(1)[0], False
        is_tiny = all(len(it.district.current) <= ChoiceParams.TINY_UNITS for it in self.levels)
        gap = 0 if is_tiny or all(it.whole for it in self.levels) else ChoiceParams.GAP
        nodes = 1 if self.rigour is Rigour.NEIGHBOURS else ChoiceParams.NODES
        found = self.solve(stage, clock, mip_rel_gap=gap, mip_max_nodes=nodes)
        bound = (found.bound + stage.offset) * stage.unit if bounds else -math.inf
        bound = math.inf if found.impossible else bound
        if (values := found.values) is None:
            return Proposal(bound)
        shut = [values[own] > 0.5 for own in self.shut]
        return Proposal(bound, shut, self._zones(values), found.objective)

    def solve(self, stage: Stage, clock: Clock | None, **options: float) -> Solution:
        """Minimize a stage. An integer program has no basis to start from."""
        return stage.minimize(self.program, clock, False, **options)

    def highest(self, stages: Sequence[Stage]) -> Stage:
        """The highest of several stages, in the unit of the first."""
        top, unit = self.program.variables(1, -INFINITY, INFINITY, whole=False), stages[0].unit
        for stage in stages:
            row = self.program.rows(1, stage.offset * stage.unit / unit)
            costs = np.append(1, -stage.costs * stage.unit / unit)
            self.program.put(row, np.append(top, stage.variables), costs)
        return Stage(top, np.ones(1), 0, unit)

    def _zones(self, values: Floats) -> list[Ints] | None:
        if not (self._flows and all(it.whole for it in self.levels)):
            return None
        zones = [np.full(len(it.district.current), -1) for it in self.levels]
        for zone, (linear, arcs, unit) in zip(zones, self._flows, strict=True):
            used = values[linear.x] > 0.5
            zone[unit[used]] = arcs.school[used]
        return zones

    def _goal(self, place: int) -> tuple[Stage, bool]:
        """A goal with what is priced, and whether it is the request's own. Else moves stand in."""
        stages, is_own = [], self.is_relaxation
        for level, (linear, _, _) in zip(self.levels, self._flows, strict=True):
            goal = level.kept.all(Goal)[place]
            if (weights := _weights_of(goal)) is None:
                return self._moves(), False
            assert isinstance(goal, Sum | Deviation | Leximin)
            stages.append(next(linear.stages(goal)))
            is_own &= all(map(level.is_exact, weights))
        highest = isinstance(goal, Leximin)
        return self._with_prices([self.highest(stages)] if highest else stages), is_own

    def _moves(self) -> Stage:
        goals = [Sum(rule="", weight=moved(it.district)) for it in self.levels]
        flows = zip(self._flows, goals, strict=True)
        return self._with_prices([next(linear.stages(goal)) for (linear, _, _), goal in flows])

    def _with_prices(self, stages: Sequence[Stage]) -> Stage:
        unit = stages[0].unit
        parts = [*((it.variables, it.costs * it.unit / unit) for it in stages), *self._prices]
        variables, same = np.unique(np.concatenate([it for it, _ in parts]), return_inverse=True)
        costs = np.concatenate([np.broadcast_to(cost, len(it)) for it, cost in parts])
        offset = sum(it.offset * it.unit / unit for it in stages)
        return Stage(variables, np.bincount(same, costs).astype(float), offset, unit)

    def _add_total(self, limit: ChoiceLimit) -> None:
        row = self.program.rows(1, limit.least, INFINITY if limit.most is None else limit.most)
        if limit.shut is not None:
            self.program.put(row, np.concatenate([self.shut[i] for i in limit.levels]), limit.shut)
            return
        for place in limit.levels:
            self.program.put(row, self._rooms[place], self.levels[place].room)

    def _add_level(self, place: int, across: Sequence[SumLimit]) -> None:
        level, shut, program = self.levels[place], self.shut[place], self.program
        arcs, when, unit = level.arcs(
            eased=not self._is_strict,
            near=self.rigour is Rigour.NEIGHBOURS,
            homes=self.rigour is Rigour.HOMES,
        )
        if self.rigour is Rigour.REACH:
            options = np.bincount(arcs.row, minlength=len(arcs.supply))
            program.put(
                program.rows(len(options), -INFINITY, options - 1)[arcs.row], shut[arcs.school], 1
            )
            return
        twins = zip(level.kept.all(SumLimit), level.closed.all(SumLimit), strict=True)
        limits = {
            limit: twin
            for limit, twin in (*twins, *zip(across, across, strict=True))
            if limit.by is By.SCHOOL or (limit.by is By.OVERALL and level.is_exact(limit.weight))
        }
        self.is_relaxation &= all(level.is_exact(limit.weight) for limit in limits)
        whole = (np.zeros(1, np.int64), np.ones(1, np.int64)) if level.whole else None
        linear = Linear(arcs, list(limits), [], whole, program)
        self._flows.append((linear, arcs, unit))
        for limit, twin in limits.items():
            self._tie_limit(place, limit, twin, linear.rows[limit])
        self._tie_arcs(place, linear.x, arcs, when, level.district.current[unit])
        price = next((part.price for part in level.kept.all(SeatPrice)), None)
        before, seats, after = ChoiceParams.FAULT_PRICES
        for rank, stage in linear.shortfalls.items():
            on_seats = any(it.on_seats for it in limits if it.rank == rank)
            if self.rigour is Rigour.PRICES or (price and on_seats):
                linear.ease(rank)
                own = (price or seats) if on_seats else before if rank < CAPACITY else after
                self._prices.append((stage.variables, own))
        if self.rigour is Rigour.PRICES:
            students = arcs.weigh(Weight())
            self._prices.append((linear.x, before * (when == NEVER) * (1 + students)))

    def _tie_limit(self, place: int, limit: SumLimit, twin: SumLimit, rows: Ints) -> None:
        """A school that is shut has no bounds to keep, and its students may be beyond a rule."""
        level, shut, district = self.levels[place], self.shut[place], self.levels[place].district
        if limit.by is By.SCHOOL:
            low, high = bounds_of(limit, len(rows))
            bound = np.where(np.isfinite(low), low, np.where(np.isfinite(high), high, 0))
            self.program.put(rows, shut, bound / limit.per_student)
            if limit.on_seats:  # With the slack of one student where seats are rounded down.
                holds = math.ceil(level.room * district.max_utilization)
                self.program.put(rows, self._rooms[place], -holds * (bound > 0))
        elif limit.weight.leaving is not None and twin.weight.leaving is not None:
            unit = np.flatnonzero(district.current >= 0)
            today = district.current[unit]
            everybody = limit.weight.of_units(district, unit, np.full(len(unit), -1))
            freed = np.bincount(today, everybody, len(shut)) * ~twin.weight.leaving
            self.program.put(rows, shut, -freed / limit.per_student)

    def _tie_arcs(self, place: int, x: Ints, arcs: Assignments, when: Ints, today: Ints) -> None:
        """No arc leads to a school that is shut, and some are only for those whose school is."""
        program, shut, level = self.program, self.shut[place], self.levels[place]
        free, size = level.free[arcs.school], np.maximum(arcs.weigh(Weight()), 1)
        alone = level.district.offers.may_open[arcs.school] | (not level.merged)
        bundle = np.where(alone, np.arange(len(x)), -1 - 2 * arcs.school - (today == arcs.school))
        _, first, same = np.unique(bundle[free], return_index=True, return_inverse=True)
        sizes = totals(same, size[free].astype(np.int64), len(first))
        rows = program.rows(len(first), -INFINITY, 1)
        program.put(rows[same], x[free], size[free] / sizes[same])
        program.put(rows, shut[arcs.school[free][first]], 1)
        if self._is_strict:
            own = when == IF_CLOSED
            _, first, same = np.unique(arcs.row[own], return_index=True, return_inverse=True)
            rows = program.rows(len(first), -INFINITY, 0)
            program.put(rows[same], x[own], 1)
            program.put(rows, shut[today[own][first]], -1)
        growing = np.flatnonzero(level.free & (level.most_rooms > 0))
        rows = program.rows(len(growing), -INFINITY, most := level.most_rooms[growing])
        program.put(rows, [self._rooms[place][growing], shut[growing]], [0 * most + 1, most])


def _weights_of(goal: Goal) -> list[Weight] | None:
    """The weights in a goal, or None unless it is linear whichever schools are open."""
    if isinstance(goal, Sum):
        return [goal.weight]
    if isinstance(goal, Deviation) and goal.terms and not any(any(it) for _, it in goal.terms):
        return [weight for weight, _ in goal.terms]
    return [it.weight for it in goal.positions] or None if isinstance(goal, Leximin) else None

"""A task's program, sorted by what a flow can take and what needs a general linear program."""

from dataclasses import replace
from fractions import Fraction
from functools import cached_property

import numpy as np

from redistrict._base.arrays import Floats, Ints, owners, starts
from redistrict._model.district import District
from redistrict._model.reach import Reach
from redistrict._rules.catalog import aim_of
from redistrict._rules.program import Allowed, By, Deviation, Goal, Leximin, Sum, SumLimit
from redistrict._rules.weight import Weight
from redistrict._solvers.lp.gains import MOVES, TRAVEL, Floors, Gains, MaxMin
from redistrict._solvers.lp.model import Model, Point
from redistrict._solvers.task import Task

LinearGoal = Sum | Deviation | Leximin


class Formulation:
    """The linear parts of a program, known by their shape and never by their rule.

    What is about a subgroup is left out, since it holds only for whole units. Fewer limits, and the
    lowest of fewer positions, make a bound weaker but never false.

    Attributes:
        limits: All linear limits. Each is one of the next three.
        loads: Those on a school's students, which a flow keeps. Capacity is the first.
        floor_limits: Those that are floors on a gain, by that gain. They get weights.
        others: Those that only a general linear program can keep.
        floor_title: What sentences call the groups' floors, if there are any.
        eases_by_t: Whether those floors give way by the paper's t where no plan keeps them.
        goals: The program's goals, as far as they are linear.
        goal: The first of them for flows or, unless `flows_can_aim`, the fewest moves.
    """

    def __init__(self, task: Task) -> None:
        self.task, district = task, task.district
        every = task.program.all(SumLimit)
        every = [it for it in every if not district.is_subgroup(it.group)]
        self.limits = [each for each in every if each.by is not By.TRANSFER and not each.or_none]
        self.loads: list[SumLimit] = []
        self.floor_limits: dict[int, SumLimit] = {}
        self.others: list[SumLimit] = []
        self.floors: dict[int, int] = {}
        for limit in self.limits:
            if limit.by is By.SCHOOL and not limit.weight.factors:
                self.loads.append(limit)
            elif (floor := _as_floor(district, limit)) and floor[0] not in self.floors:
                self.floor_limits[floor[0]], self.floors[floor[0]] = limit, floor[1]
            else:
                self.others.append(limit)
        self.group_floors: Floors = {j: least for j, least in self.floors.items() if j >= 0}
        self.cap: Floors = {j: least for j, least in self.floors.items() if j == MOVES}
        on_groups = [self.floor_limits[group] for group in self.group_floors]
        self.floor_title = on_groups[0].title if on_groups else None
        self.eases_by_t = any(limit.per_t is not None for limit in on_groups)

        self.goals: list[LinearGoal] = []
        for goal in task.program.all(Goal):
            if not isinstance(goal, LinearGoal) or _is_of_units(goal):
                break
            if isinstance(goal, Leximin) and district.subgroups:
                of_groups = (it for it in goal.positions if not district.is_subgroup(it.group))
                goal = replace(goal, positions=tuple(of_groups))
            self.goals.append(goal)
        first = self.goals[0] if self.goals else None
        self.maximizes = self.flows_can_aim = type(first) is Leximin
        self.positions = MaxMin({}, {})
        self.goal, self.steps = MaxMin.single(MOVES), 1
        if isinstance(first, Leximin) and self.maximizes and first.positions:
            spans = {each.group: each.best - each.worst for each in first.positions}
            self.goal = self.positions = MaxMin({p.group: p.worst for p in first.positions}, spans)
        elif isinstance(first, Sum) and (gain := _as_gain(district, first.weight)) is not None:
            self.goal, self.steps, self.flows_can_aim = MaxMin.single(gain), first.scale, True

    @property
    def all_equal(self) -> bool:
        """Whether no group's utility can change, so that all plans are as fair and moves decide."""
        return self.maximizes and not self.positions.base

    @property
    def only_floors(self) -> bool:
        """Whether the program asks for nothing but capacity and floors, the cap among them."""
        return len(self.loads) <= 1 and not self.others and not self.task.program.all(Allowed)

    @cached_property
    def reach(self) -> Reach:
        """The pairs that the rules allow."""
        reach = self.task.district.reach
        if not self.task.program.all(Allowed):
            return reach
        allowed = self.task.program.allowed(self.task.district)
        travel = None if reach.travel is None else reach.travel[allowed]
        start = starts(allowed)[reach.start]
        return replace(reach, start=start, school=reach.school[allowed], travel=travel, listed={})

    @cached_property
    def stranded(self) -> list[tuple[Allowed, Ints]]:
        """The units that the rules leave no school, under the rule that their one pair breaks."""
        district, parts = self.task.district, self.task.program.all(Allowed)
        if not parts:
            return []
        kept, unit = self.task.program.allowed(district), owners(district.reach.start)
        return [(part, units) for part in parts if len(units := unit[kept & ~part.pairs])]

    @cached_property
    def load_bounds(self) -> tuple[Ints, Ints]:
        """The least and the most students of each school."""
        most = self.task.district.capacity
        low, high = np.zeros(len(most)), most.astype(float)
        for least_of, most_of in (bounds_of(limit, len(most)) for limit in self.loads):
            low, high = np.maximum(low, least_of), np.minimum(high, most_of)
        return low.astype(np.int64), high.astype(np.int64)

    @cached_property
    def cohorts(self) -> Model:
        """The model by cohort, which knows capacity alone."""
        return Model.of(self.task.district, self.reach)

    @cached_property
    def by_unit(self) -> Model:
        """The same by unit, which knows travel."""
        return self.cohorts.point(0 * self.cohorts.slot).by_unit().model

    @cached_property
    def model(self) -> Model:
        """The model by cohort whose flows keep every limit on loads."""
        return self.cohorts.with_loads(*self.load_bounds)

    def fitted(self, point: Point) -> Point:
        """A plan by cohort, in the model that the objective needs."""
        return point.by_unit() if TRAVEL in self.goal.base else point

    def shown(self, value: Fraction) -> float:
        """A value of the goal, or a bound on it, in the objective's unit."""
        if self.maximizes:
            return 1.0 if self.all_equal else float(min(value, Fraction(1)))
        return float(max(Fraction(0), -value) / self.steps)

    def value(self, gains: Gains) -> float:
        """The objective of a plan with these gains."""
        return self.shown(self.goal.value(gains))

    def described(self, value: float) -> str:
        """A value of the objective, in words."""
        return aim_of(self.task.options).amount(self.task.district, value)

    def lowest_position(self, gains: Gains) -> float | None:
        """The lowest position of a plan with these gains, if the schools have values."""
        if not self.task.district.values.given:
            return None
        groups = self.task.district.active_groups
        return min((self.task.ranges.position(i, gains[i]) for i in groups), default=1.0)


def bounds_of(limit: SumLimit, rows: int) -> tuple[Floats, Floats]:
    """A limit's least and most by row, infinite where it has none."""
    low, high = (
        np.array([open_ if bound is None else bound for bound in bounds or [None] * rows], float)
        for bounds, open_ in ((limit.least, -np.inf), (limit.most, np.inf))
    )
    return low, high


def _is_of_units(goal: LinearGoal) -> bool:
    return isinstance(goal, Deviation) and any(it.unit is not None for it, _ in goal.terms)


def _as_gain(district: District, weight: Weight) -> int | None:
    """The gain that a weight measures, if any. Moves and travel count against theirs."""
    factors = weight.factors
    if factors == {"trip"}:
        return TRAVEL
    if factors == {"leaving"} and np.all(weight.leaving):
        return MOVES
    if weight.group is not None and weight.school is not None and len(factors) == 2:
        is_utility = np.array_equal(weight.school, district.values.scaled)
        if is_utility and np.abs(weight.group).sum() == weight.group.max() == 1:
            return int(weight.group.argmax())
    return None


def _as_floor(district: District, limit: SumLimit) -> tuple[int, int] | None:
    """The gain that a limit keeps from falling, and its least value."""
    gain = _as_gain(district, limit.weight)
    if gain is None or gain == TRAVEL or limit.by is not By.OVERALL or limit.or_none:
        return None
    bounds, other = (limit.most, limit.least) if gain == MOVES else (limit.least, limit.most)
    if other or bounds[0] is None:
        return None
    return gain, -bounds[0] if gain == MOVES else bounds[0]

"""The general linear program: any linear limits and goals, as rows and columns for HiGHS.

Rows and costs are scaled so that one student changes them by about 1.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from redistrict._base.arrays import Floats, Ints, owners
from redistrict._model.district import District
from redistrict._model.reach import Reach
from redistrict._rules.program import By, Deviation, Leximin, Minimax, Sum, SumLimit
from redistrict._rules.weight import Weight
from redistrict._solvers.clock import Clock
from redistrict._solvers.lp.formulation import LinearGoal, bounds_of
from redistrict._solvers.lp.highs import INFINITY, LinearProgram, Solution
from redistrict._solvers.lp.model import Model
from redistrict._solvers.lp.proof import Multipliers


@dataclass(frozen=True, eq=False)
class Assignments:
    """Each row sends its `supply` along its arcs. `weigh` says what one counts for on each."""

    district: District
    supply: Ints
    row: Ints
    school: Ints
    weigh: Callable[[Weight], Floats]

    @classmethod
    def of_students(cls, model: Model) -> "Assignments":
        """The arcs of a model that has no placeholders."""
        district, row, school = model.district, model.row, model.network.school
        unit = np.zeros(len(model.group), np.int64)  # By row, one of its units.
        units, rows = model.unit_rows()
        unit[rows] = units

        def weights(weight: Weight) -> Floats:
            return weight.of_students(district, unit[row], model.group[row], school).astype(float)

        return cls(district, model.network.supply, row, school, weights)

    @classmethod
    def of_units(cls, district: District, reach: Reach) -> "Assignments":
        """A fraction of a unit takes the same fraction of each of its groups and years along."""
        unit = owners(reach.start)
        unit, school = unit[district.occupied[unit]], reach.school[district.occupied[unit]]
        units, row = np.unique(unit, return_inverse=True)
        supply = np.ones(len(units), np.int64)
        return cls(district, supply, row, school, lambda w: w.of_units(district, unit, school))


@dataclass(frozen=True, eq=False)
class Stage:
    """One thing to minimize: in the objective's unit, `(costs . variables + offset) * unit`."""

    variables: Ints
    costs: Floats
    offset: float = 0
    unit: float = 1

    def minimize(
        self, program: LinearProgram, clock: Clock | None, warm: bool, /, **options: float | str
    ) -> Solution:
        """Solve a program for this stage, and leave it without costs."""
        program.charge(self.variables, self.costs)
        try:
            return program.solve(clock, warm=warm, **options)
        finally:
            program.charge(self.variables, 0)


class Linear:
    """The program over `x`, the amount on each arc. Limits are hard until they are `eased`.

    Attributes:
        rows: Those of each limit.
        shortfalls: By rank, in order: by how much its limits are missed.
        aims: The goals, in order. A leximin has one for each level, and counts against it.
    """

    def __init__(
        self,
        arcs: Assignments,
        limits: Sequence[SumLimit],
        goals: Sequence[LinearGoal],
        whole_within: tuple[Ints, Ints] | None = None,
        program: LinearProgram | None = None,
    ) -> None:
        self._arcs, self._schools = arcs, len(arcs.district.school_ids)
        self.program = program = program or LinearProgram()
        low, high = whole_within or (0, INFINITY)
        self.x = program.variables(len(arcs.row), low, high, whole=whole_within is not None)
        program.put(program.rows(len(arcs.supply), arcs.supply, arcs.supply)[arcs.row], self.x, 1)
        self.rows: dict[SumLimit, Ints] = {}
        self._slacks: dict[SumLimit, Ints] = {}
        for limit in limits:
            self._add_limit(limit)
        self.shortfalls: dict[int, Stage] = {}
        for rank in sorted({limit.rank or 0 for limit in limits}):
            slacks = np.concatenate([self._slacks[it] for it in limits if (it.rank or 0) == rank])
            self.shortfalls[rank] = Stage(slacks, np.ones(len(slacks)))
        self._deviation_rows = np.zeros(0, np.int64)
        self._position_rows: dict[int, tuple[int, float]] = {}  # By group: its row, and its scale.
        self.aims = [stage for goal in goals for stage in self.stages(goal)]

    def ease(self, rank: int) -> None:
        """Let the limits of this rank be missed."""
        self.program.limit(self.shortfalls[rank].variables, 0, INFINITY)

    def solve(self, stage: Stage, clock: Clock, **options: float | str) -> Solution:
        """Minimize a stage, from the last basis unless there are options."""
        return stage.minimize(self.program, clock, not options, **options)

    def missed(self, values: Floats) -> dict[SumLimit, Floats]:
        """By limit and row, by how much a solution misses it, in the limit's own unit."""
        return {
            limit: values[slacks].reshape(2, -1).sum(axis=0) * limit.per_student
            for limit, slacks in self._slacks.items()
        }

    def multipliers(self, solution: Solution, unit: float, *, refute: bool = False) -> Multipliers:
        """The duals of the first aim or, to `refute` the limits, of all shortfalls together."""
        duals, prices = solution.duals, {}
        for limit, rows in self.rows.items():
            low, high = bounds_of(limit, len(rows))
            held = np.isfinite(np.where(duals[rows] > 0, low, high))
            prices[limit] = np.abs(duals[rows]) * held * unit / limit.per_student
        if refute:
            return Multipliers(prices, refute=True)
        positions = {
            group: max(0, duals[row]) * unit * scale
            for group, (row, scale) in self._position_rows.items()
        }
        return Multipliers(prices, positions, tuple(-duals[self._deviation_rows].clip(-1, 1)))

    def _sum(self, rows: Ints, weight: Weight, scale: float) -> None:
        """Put a weight's sums into rows: one overall, or one for each school."""
        row = rows[self._arcs.school] if len(rows) > 1 else rows
        self.program.put(row, self.x, self._arcs.weigh(weight) * scale)

    def _add_limit(self, limit: SumLimit) -> None:
        count, scale = self._schools if limit.by is By.SCHOOL else 1, 1 / limit.per_student
        low, high = bounds_of(limit, count)
        self.rows[limit] = rows = self.program.rows(count, low * scale, high * scale)
        self._sum(rows, limit.weight, scale)
        self._slacks[limit] = slacks = self.program.variables(2 * count, 0, 0, whole=False)
        self.program.put(rows, slacks.reshape(2, -1), [[1], [-1]])

    def stages(self, goal: LinearGoal) -> Iterator[Stage]:
        """Add what a goal needs, and yield the stages in which it is sought."""
        if isinstance(goal, Sum):
            yield Stage(self.x, self._arcs.weigh(goal.weight) / goal.scale)
        elif isinstance(goal, Deviation):
            yield self._deviation(goal)
        else:
            yield from self._levels(goal)

    def _deviation(self, goal: Deviation) -> Stage:
        """Between the two sums next to a target that students can make, the cost is their chord."""
        program, schools = self.program, self._schools
        factors = [[1] if w.group is None else w.group.tolist() for w, _ in goal.terms]
        size = max([1, *(abs(factor) for each in factors for factor in each)])
        variables, costs, offset = [np.zeros(0, np.int64)], [np.zeros(0)], 0.0
        for (weight, targets), each in zip(goal.terms, factors, strict=True):
            spacing = math.gcd(*each) or 1
            below, rest = np.array([divmod(target, spacing) for target in targets], float).T
            step, rest = spacing / size, rest / spacing
            rows = program.rows(schools, below * step, below * step)
            self._sum(rows, weight, 1 / size)
            beyond = program.variables(2 * schools, 0, INFINITY, whole=False)
            between = program.variables(schools, 0, step * (rest > 0), whole=False)
            program.put(rows, beyond.reshape(2, -1), [[1], [-1]])
            program.put(rows, between, -1)
            variables += [beyond, between]
            costs += [np.ones(2 * schools), 1 - 2 * rest]
            offset += step * rest.sum()
            self._deviation_rows = np.append(self._deviation_rows, rows)
        return Stage(np.concatenate(variables), np.concatenate(costs), offset, size / goal.scale)

    def _levels(self, goal: Leximin) -> Iterator[Stage]:
        """The sum of the k lowest is the most of k times a level, less each one's gap below it."""
        program, count = self.program, len(goal.positions)
        students = float(self._arcs.district.group_sizes.sum())
        heights = program.variables(count, -INFINITY, INFINITY, whole=False)
        for position, height in zip(goal.positions, heights, strict=True):
            scale = students / (position.best - position.worst)
            row = program.rows(1, position.worst * scale, position.worst * scale)
            self._sum(row, position.weight, scale)
            program.put(row, height, -1)
            self._position_rows[position.group] = int(row[0]), scale
        from_top = isinstance(goal, Minimax)
        for k in range(1, (min(1, count) if from_top else count) + 1):
            level = program.variables(1, -INFINITY, INFINITY, whole=False)
            gaps = program.variables(count, 0, INFINITY, whole=False)
            rows = program.rows(count, 0)
            program.put(rows, [heights, gaps, np.repeat(level, count)], [[1], [1], [-1]])
            yield Stage(
                np.append(level, gaps),
                np.append(-k, np.ones(count)),
                students if from_top else 0,
                1 / students,
            )

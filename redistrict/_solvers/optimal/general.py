"""The best plan under any linear program: solve it goal by goal, and round the vertex.

Where the limits cannot all be kept, the least shortfall of each rank comes before the goals.
"""

import math
from contextlib import suppress
from fractions import Fraction

import numpy as np

from redistrict._base.arrays import Floats, Ints
from redistrict._model.plan import Plan
from redistrict._rules.program import Leximin, Minimax
from redistrict._solvers.clock import Clock, OutOfTimeError
from redistrict._solvers.lp import scores
from redistrict._solvers.lp.formulation import Formulation
from redistrict._solvers.lp.gains import MOVES, TRAVEL
from redistrict._solvers.lp.highs import INFINITY
from redistrict._solvers.lp.linear import Assignments, Linear
from redistrict._solvers.lp.model import Point
from redistrict._solvers.lp.params import LpParams
from redistrict._solvers.lp.proof import Multipliers
from redistrict._solvers.lp.ranked import Shortfall, settle
from redistrict._solvers.lp.relaxation import first_aim
from redistrict._solvers.lp.rounding import cheapest_unused
from redistrict._solvers.lp.start import fewest_moves
from redistrict._solvers.optimal.reporter import report
from redistrict._solvers.optimal.reseat import own_seats, reseat, same_loads
from redistrict._solvers.optimal.splits import gather_units, mixed_evenly

_WHOLE = 1e-6
_MARGIN = 2e-6  # In a stage's costs: more than HiGHS's tolerances can hide.
_HELD = 1e-7  # By which a stage may get worse while the next is minimized.


class General:
    """The fields hold the state so far, even if time runs out.

    Attributes:
        multipliers: Those of the first goal, or those that refute the limits.
        shortfalls: The ranks that even fractions of students miss.
        least: No plan that keeps the limits has a lower value of the first goal.
        impossible: A complete search showed that no plan in whole students keeps the limits.
    """

    def __init__(self, form: Formulation, clock: Clock) -> None:
        self._form, self._clock, self._district = form, clock, form.task.district
        self._model = model = form.by_unit if TRAVEL in form.goal.base else form.cohorts
        self._arcs = Assignments.of_students(model)
        self.multipliers = Multipliers(refute=bool(form.stranded))
        self.shortfalls: list[Shortfall] = []
        self.least: Fraction | None = None
        self.impossible = False
        # Today's map, as far as it is in reach, keeps every limit of the first rank.
        stays = np.lexsort((model.moved, model.row))[model.network.start[:-1]]
        today = np.zeros(len(model.slot), np.int64)
        today[stays] = model.network.supply
        self._point = model.point(today)
        self.plan = self._point.plan()
        self._score = self._scored(self.plan)
        self._offer(fewest_moves(model, clock).priced.point)

    @property
    def valid(self) -> bool:
        """Whether the plan keeps every rule."""
        return not any(self._score[0]) and not self._form.stranded

    @property
    def value(self) -> Fraction:
        """The plan's first goal, of which less is better."""
        return self._score[1][0]

    def run(self) -> "General":
        """Search until there is proof, or the work is done, or the time is up."""
        with suppress(OutOfTimeError):
            centre, reduced = self._relax()
            self._clock.run.report("search", 0.6, "rounding to whole students")
            self._round(centre, reduced)
            self._break_ties()
        return self

    def _scored(self, plan: Plan) -> tuple[list[Fraction], list[Fraction]]:
        district, form = self._district, self._form
        values = [value for goal in form.goals for value in scores.values(district, goal, plan)]
        return scores.shortfalls(district, form.limits, plan), values

    def _offer(self, point: Point, plan: Plan | None = None) -> bool:
        """Take a plan unless it is worse than the best so far."""
        plan = point.plan() if plan is None else plan
        score = self._scored(plan)
        if score > self._score:
            return False
        news, self._point, self.plan, self._score = score < self._score, point, plan, score
        if news and self.valid and self.least is not None:
            shown = (abs(float(each)) for each in (self.value, self.least))
            report(self._form, point, 0.75, *shown)
        return True

    def _relax(self) -> tuple[Floats, Floats]:
        """The vertex that is best for one goal after another, and its first reduced costs."""
        form, clock = self._form, self._clock
        linear = Linear(self._arcs, form.limits, form.goals)
        multipliers, solution = first_aim(form, linear, clock)
        if multipliers is None:
            raise OutOfTimeError
        if not form.stranded:
            self.multipliers = multipliers
        if solution is None:
            self.shortfalls.extend(settle(linear, clock))
            solution = linear.solve(linear.aims[0], clock)
        else:
            self._bound(linear, solution.objective)
        if solution.values is None:
            raise OutOfTimeError
        centre, reduced = solution.values[linear.x], solution.reduced_costs[linear.x]
        for stage in linear.aims[1:]:
            if not solution.optimal or clock.must_round():
                break
            linear.program.keep_optimal(solution)
            if (solution := linear.solve(stage, clock)).values is not None:
                centre = solution.values[linear.x]
        return np.where(np.abs(centre - np.rint(centre)) < _WHOLE, np.rint(centre), centre), reduced

    def _bound(self, linear: Linear, objective: float) -> None:
        """Raise `least` to the next value that a plan can have."""
        goal, stage = self._form.goals[0], linear.aims[0]
        least = Fraction((objective + stage.offset - _MARGIN - 1e-9 * abs(objective)) * stage.unit)
        if isinstance(goal, Leximin):
            spans = [position.best - position.worst for position in goal.positions]
            rounded = [Fraction(math.ceil(least * span), span) for span in spans]
            ideal = Fraction(0 if isinstance(goal, Minimax) else -1)
            least = max(ideal, min(rounded, default=ideal))
        else:
            least = Fraction(max(0, math.ceil(least * goal.scale)), goal.scale)
        self.least = least if self.least is None else max(least, self.least)

    def _round(self, centre: Floats, reduced: Floats) -> None:
        """Search ever further from the vertex, until the ranks that it keeps are kept."""
        model, limits = self._model, self._form.limits
        whole = not (centre % 1).any() and self._offer(model.point(centre.astype(np.int64)))
        if whole and (self.valid or self.shortfalls):
            return
        ranks = sorted({limit.rank or 0 for limit in limits})
        missed = {each.rank for each in self.shortfalls}
        supply = model.network.supply[model.row]
        size = model.size(np.flatnonzero(np.diff(model.network.start)[model.row] > 1))
        unused, kept = cheapest_unused(model, reduced, centre), False
        for new, radius, _ in LpParams.ROUNDINGS if size > LpParams.TINY_ARCS else ():
            rows = model.row[np.append(np.flatnonzero(centre % supply > 0), unused[:new])]
            free = np.isin(model.row, rows) & (centre > 0)
            free[unused[:new]] = True
            low = (np.floor(centre) - radius * free).clip(0).astype(np.int64)
            high = np.minimum(np.ceil(centre) + radius * free, supply).astype(np.int64)
            if kept := self._search(low, high, missed):
                break
        if size <= (LpParams.BRANCHED_ARCS if kept else LpParams.BRANCHED_ARCS_WITHOUT_PLAN):
            nodes = max(1, self._clock.nodes(size) // len(self._score[1]))
            kept |= self._search(0 * supply, supply, missed, nodes)
            if not kept:
                self._search(0 * supply, supply, set(ranks), nodes)
        elif not kept:
            self._search(low, high, set(ranks))

    def _search(self, low: Ints, high: Ints, eased: set[int], nodes: int | None = None) -> bool:
        """Minimize stage by stage in whole students. Returns whether it found any plan.

        With `nodes` the search is meant to be complete, and goes on to the later goals.
        """
        linear = Linear(self._arcs, self._form.limits, self._form.goals, (low, high))
        for rank in eased:
            linear.ease(rank)
        aims = linear.aims if nodes else linear.aims[:1]
        found = False
        for stage in [*(linear.shortfalls[rank] for rank in sorted(eased)), *aims]:
            solution = linear.solve(
                stage,
                self._clock,
                mip_max_nodes=nodes or LpParams.ROUNDING_NODES,
                mip_rel_gap=0.0 if nodes or stage not in aims else LpParams.ROUNDING_GAP,
            )
            if nodes and not eased and not found:
                self.impossible = solution.impossible
                if solution.values is not None and math.isfinite(solution.bound):
                    self._bound(linear, solution.bound)
            if solution.values is None:
                break
            self._offer(self._model.point(np.rint(solution.values[linear.x]).astype(np.int64)))
            found = True
            row = linear.program.rows(1, -INFINITY, solution.objective + _HELD)
            linear.program.put(row, stage.variables, stage.costs)
        return found

    def _break_ties(self) -> None:
        """Few moves, little travel and few split units, by exchanges that make nothing worse."""
        self._clock.run.report("search", 0.9, "looking for an equal plan that splits fewer units")
        order = [TRAVEL, MOVES] if TRAVEL in self._form.goal.base else [MOVES, TRAVEL]
        point = self._point.by_unit()
        for seats in (same_loads, own_seats):
            settled = reseat(point, order, self._clock, seats)
            if self._offer(gather_units(*seats(settled), {}, self._clock)[0]):
                break
        best = self._point
        self._offer(best, mixed_evenly(self._district, self.plan, best.gains, self._form.floors))

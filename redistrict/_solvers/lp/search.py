"""The best plan for one goal: relax, round, and branch on the few arcs that are left in doubt."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from redistrict._solvers.clock import Clock
from redistrict._solvers.lp.core import Core
from redistrict._solvers.lp.decomposition import Dual, Fractional, decompose
from redistrict._solvers.lp.gains import Floors, MaxMin, keeps, raised
from redistrict._solvers.lp.model import Point
from redistrict._solvers.lp.params import LpParams
from redistrict._solvers.lp.pricing import Priced, Pricer
from redistrict._solvers.lp.rounding import plans_near, rounded_at_random
from redistrict._solvers.lp.vertex import vertex

_SURE_STEP = 1e-3  # In a program's objective: far above what the solver's tolerances can hide.


@dataclass(eq=False)
class Search:
    """One goal in one model. The fields hold the state so far, even if time runs out."""

    pricer: Pricer
    floors: Floors
    goal: MaxMin
    clock: Clock
    best: Point | None = None  # It keeps the floors.
    changed: Callable[["Search"], object] = lambda _: None
    max_nodes: int = 2**31 - 1  # For each program of the branching, which has a budget besides.
    dual: Dual | None = None  # The one with the lowest bound.
    relaxed: Fractional | None = None
    exhausted: bool = False  # Branching has shown that no plan beats `best`, or that there is none.

    @property
    def bound(self) -> Fraction | None:
        """No plan has a higher value. None before the first flow, or if there is no plan."""
        if self.exhausted and self.best:
            return self.goal.value(self.best.gains)
        if self.exhausted or self.dual is None or self.dual.bound is None:
            return None
        return self.goal.rounded(self.dual.bound)

    @property
    def proved(self) -> bool:
        """Whether `best` is known to be the best plan or, if it is None, that there is none."""
        if self.dual is None or self.bound is None:
            return self.dual is not None
        return self.best is not None and self.goal.value(self.best.gains) >= self.bound

    @property
    def tiny(self) -> bool:
        """Whether there is so little to search that branching needs no rounding first."""
        return self.pricer.size <= LpParams.TINY_ARCS

    def run(self, max_flows: int = LpParams.MAX_FLOWS, close: Fraction = LpParams.GAP) -> "Search":
        """Search until there is proof, or the work for one goal is done."""
        self.relax(max_flows)
        self.round(close)
        self.branch()
        return self

    def relax(self, max_flows: int = LpParams.MAX_FLOWS, known: Sequence[Point] = ()) -> Fractional:
        """Solve the relaxation. Each of its flows that keeps the floors is a plan."""
        self.relaxed = decompose(
            self.pricer,
            self.floors,
            self.goal,
            self.clock,
            known=[*known, self.best] if self.best else known,
            seen=self._seen,
            max_flows=max_flows,
        )
        self.dual = self.relaxed.dual
        # Careful rounding may not end in time. Lots cannot promise to fill a school.
        if (
            self.pricer.size > LpParams.SLOW_ARCS
            and self.pricer.model.network.must_fill is None
            and not self.proved
        ):
            self.offer(rounded_at_random(self.relaxed, self.clock))
        return self.relaxed

    def round(self, close: Fraction = LpParams.GAP) -> None:
        """Look near the relaxation's solution, until a plan is within this share of the bound."""
        relaxed, bound, clock = self.relaxed, self.bound, self.clock
        if relaxed is None or bound is None or self.tiny or self._within(close):
            return
        centre, gap = vertex(relaxed, self.floors, self.goal, clock), close * abs(bound)
        for point in plans_near(self.pricer, relaxed, centre, self.floors, self.goal, clock, gap):
            self.offer(point)
            if self._within(close):
                return

    def offer(self, point: Point | None) -> bool:
        """Take a plan if it keeps the floors and is the best so far."""
        if point is None or not keeps(point.gains, self.floors):
            return False
        if self.best and self.goal.value(point.gains) <= self.goal.value(self.best.gains):
            return False
        self.best = point
        self.changed(self)
        return True

    def binding(self) -> list[int]:
        """The gains of the goal that hold its bound down."""
        weights = self.dual.goal_weights if self.dual else np.zeros(len(self.pricer.model.spreads))
        return [
            j for j, scale in self.goal.scale.items() if weights[j] * scale > LpParams.BINDING_SHARE
        ]

    def as_good(self) -> tuple[Point, Floors]:
        """The floors of the plans as good as the best, and it, in a model that holds just those.

        There must be a best plan and a bound.
        """
        assert self.best is not None
        assert self.dual is not None
        floors = raised(self.floors, self.goal.reaching(self.goal.value(self.best.gains)))
        return self.best.narrowed(*self.pricer.within(self.dual.priced, floors)), floors

    def branch(self) -> None:
        """Look for better plans among all the arcs that one could use, if those are few."""
        while self.dual and not self.proved and self._branch_once(self.dual.priced):
            pass

    def _branch_once(self, priced: Priced) -> bool:
        """Returns whether a better plan was found by a search that ran to its end."""
        floors, origin, goal = self.floors, priced.point, self.goal
        model = origin.model
        arcs, full = np.arange(len(model.slot)), model.network.must_fill
        if self.best:
            floors = raised(floors, goal.beating(goal.value(self.best.gains)))
            if priced.room(floors) < 0:
                self.exhausted = True
                return False
            arcs, full = self.pricer.within(priced, floors)
        row = model.row[arcs]
        arcs = arcs[np.bincount(row)[row] > 1]
        if len(arcs) == 0:  # Only the flow itself is left.
            self.offer(origin)
            self.exhausted = True
            return False
        size, supply = model.size(arcs), model.network.supply[model.row[arcs]]
        nodes = min(self.max_nodes, self.clock.nodes(size))
        if nodes == 0 or size > (
            LpParams.BRANCHED_ARCS if self.best else LpParams.BRANCHED_ARCS_WITHOUT_PLAN
        ):
            return False
        if supply.max() > LpParams.WIDE_ROW and self._within(LpParams.WIDE_GAP):
            return False
        core = Core(origin, arcs, 0 * arcs, supply, must_fill=full)
        core.keep_exactly(floors)
        rate = core.aim(goal)
        solution = core.program.solve(self.clock, mip_max_nodes=nodes, mip_rel_gap=0.0)
        self.clock.spend(solution.nodes, size)
        self.exhausted = solution.impossible
        if not (self.offer(core.point(solution.values)) and self.best and solution.optimal):
            return False
        self.exhausted = goal.step(goal.value(self.best.gains)) * rate >= _SURE_STEP
        return True

    def _within(self, share: Fraction) -> bool:
        if self.best is None or (bound := self.bound) is None:
            return False
        return bound - self.goal.value(self.best.gains) <= share * abs(bound)

    def _seen(self, dual: Dual) -> None:
        known = self.dual.bound if self.dual else None
        if known is None or (dual.bound is not None and dual.bound < known):
            self.dual = dual
        if not self.offer(dual.priced.point):
            self.changed(self)

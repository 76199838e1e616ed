"""The relaxation, in which students may be cut into fractions, by Dantzig-Wolfe decomposition.

Without its floors the problem is one flow. So the floors get weights, each flow for some weights
proves a bound, and the master problem combines the flows and proposes the next weights.
"""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from redistrict._base.arrays import Floats
from redistrict._solvers.clock import Clock, OutOfTimeError
from redistrict._solvers.lp.gains import Floors, MaxMin, keeps
from redistrict._solvers.lp.master import Combination, solve_master
from redistrict._solvers.lp.model import Point
from redistrict._solvers.lp.params import LpParams
from redistrict._solvers.lp.pricing import Priced, Pricer

_VACUOUS = Fraction(10**40)  # The bound where rounding has left the goal no weight.


@dataclass(frozen=True, eq=False)
class Dual:
    """Weights by gain, and their bound on the goal: None if no plan keeps the floors."""

    goal_weights: Floats
    floor_weights: Floats
    priced: Priced
    bound: Fraction | None


@dataclass(frozen=True, eq=False)
class Fractional:
    """The best bound found, and a combination of flows that attains it, if it is `solved`."""

    dual: Dual
    points: list[Point]
    shares: Floats
    value: Fraction
    solved: bool
    short: bool  # The combination misses a floor.

    def slack(self, which: int, least: int) -> float:
        """How far the combination is above a floor."""
        return float(self.shares @ np.array([p.gains[which] - least for p in self.points], float))

    def amount(self) -> Floats:
        """The fractions of students on every arc."""
        amount = np.zeros(len(self.points[0].model.slot))
        for point, share in zip(self.points, self.shares, strict=True):
            amount[point.arcs] += share * point.students
        return amount


def decompose(
    pricer: Pricer,
    floors: Floors,
    goal: MaxMin,
    clock: Clock,
    *,
    known: Sequence[Point] = (),
    seen: Callable[[Dual], object] = lambda _: None,
    go_on: Callable[[], bool] = lambda: True,
    max_flows: int = LpParams.MAX_FLOWS,
) -> Fractional:
    """Solve the relaxation, starting from the `known` plans. `seen` is told of each flow.

    Raises:
        OutOfTimeError: Only if not even the first flow was found.
    """
    state = _Decomposition(pricer, floors, goal, clock, known, seen)
    solved = state.ended()
    with suppress(OutOfTimeError):
        while not solved and state.flows < max_flows and go_on() and not clock.must_round():
            if not state.step():
                break
            solved = state.ended()
    combination = state.combination
    if combination is None or state.attained:
        point = state.attained or state.best.priced.point
        value, short = goal.value(point.gains), not keeps(point.gains, floors)
        return Fractional(state.best, [point], np.ones(1), value, solved, short)
    used = np.flatnonzero(combination.shares)
    points = [state.points[index] for index in used]
    return Fractional(
        state.best, points, combination.shares[used], combination.value, solved, combination.short
    )


class _Decomposition:
    """`combination` has a share for each of the first `points`; those found since come after."""

    def __init__(
        self,
        pricer: Pricer,
        floors: Floors,
        goal: MaxMin,
        clock: Clock,
        known: Sequence[Point],
        seen: Callable[[Dual], object],
    ) -> None:
        self._pricer, self._floors, self._goal = pricer, floors, goal
        self._clock, self._seen = clock, seen
        self._penalty = LpParams.FIRST_PENALTY
        self.points = list(known)
        self.flows = 0
        self.combination: Combination | None = None
        self.attained: Point | None = None  # A whole plan that is as good as the bound.
        even, none = np.zeros((2, len(pricer.model.spreads)))
        for j, scale in goal.scale.items():
            even[j] = 1 / (scale * len(goal.scale))
        self.best = self._price(even, none)
        self._combine()

    def ended(self) -> bool:
        """Whether there is no plan, or the combination is as good as the bound."""
        bound, goal = self.best.bound, self._goal
        if bound is None or self.attained:
            return True
        close = max(
            LpParams.SOLVED_GAP * abs(bound), LpParams.SOLVED_STEPS / max(goal.scale.values())
        )
        return bool(
            self.combination
            and not self.combination.short
            and bound - self.combination.value <= close
        )

    def step(self) -> bool:
        """Find more flows and combine them again. Returns whether that could help."""
        combination = self.combination
        if combination is None:
            return False
        weights = combination.goal_weights + combination.floor_weights
        highest = max(_weighted(weights, point, self.points[0]) for point in self.points)
        growing = combination.short and self._penalty < LpParams.MAX_PENALTY
        for smoothing in (0,) if combination.short else (LpParams.SMOOTHING, 0):
            dual = self._price(
                smoothing * self.best.goal_weights + (1 - smoothing) * combination.goal_weights,
                smoothing * self.best.floor_weights + (1 - smoothing) * combination.floor_weights,
            )
            self._keep(dual)
            if helps := _weighted(weights, dual.priced.point, self.points[0]) > highest:
                break
        if combination.short:
            self._try_to_refute(combination.floor_weights, dual.priced.point)
        if growing:
            slowly = helps and self._penalty > LpParams.MILD_PENALTY
            self._penalty *= LpParams.SLOW_GROWTH if slowly else LpParams.PENALTY_GROWTH
        self._combine()
        return helps or growing or self.ended()

    def _try_to_refute(self, weights: Floats, point: Point) -> None:
        """The floors' weights alone may show that no plan keeps them, if this flow does not."""
        if sum(weights[j] * (point.gains[j] - least) for j, least in self._floors.items()) < 0:
            weights = weights / weights.max()
            priced = self._pricer.price(weights, self._clock.check)
            self._add(priced.point)
            if priced.room(self._floors) < 0:
                self.best = Dual(np.zeros_like(weights), weights, priced, None)

    def _price(self, goal_weights: Floats, floor_weights: Floats) -> Dual:
        goal = self._goal
        priced = self._pricer.price(goal_weights + floor_weights, self._clock.check)
        self._add(priced.point)
        # The sum was rounded, so the goal's exact part is what the floors' part leaves of it.
        above, unit = priced.most, Fraction(0)
        for j in {*self._floors, *goal.base}:
            above -= Fraction(floor_weights[j]) * self._floors.get(j, 0)
            if j in goal.base:
                part = Fraction(priced.weights[j]) - Fraction(floor_weights[j])
                above, unit = above - part * goal.base[j], unit + part * goal.scale[j]
        dual = Dual(goal_weights, floor_weights, priced, above / unit if unit else _VACUOUS)
        self._seen(dual)
        return dual

    def _keep(self, dual: Dual) -> None:
        if dual.bound is not None and self.best.bound is not None and dual.bound < self.best.bound:
            self.best = dual

    def _add(self, point: Point) -> None:
        self.flows += 1
        if all(point.gains != other.gains for other in self.points):
            self.points.append(point)

    def _combine(self) -> None:
        if self.best.bound is None:
            return
        for point in self.points:
            if (
                keeps(point.gains, self._floors)
                and self._goal.value(point.gains) >= self.best.bound
            ):
                self.attained = point
                return
        combination = solve_master(self.points, self._floors, self._goal, self._penalty)
        if combination is None:
            self._penalty = (
                LpParams.MAX_PENALTY
            )  # So the next step that finds no new flow is the last.
            return
        weights = combination.goal_weights + combination.floor_weights
        worth = np.array([_weighted(weights, point, self.points[0]) for point in self.points])
        order = np.argsort(np.where(combination.shares > 0, -np.inf, -worth), kind="stable")
        rows = len(self._floors) + len(self._goal.base) + 1
        kept = np.sort(order[: (1 + LpParams.SPARE_FLOWS_PER_ROW) * rows])
        self.points = [self.points[index] for index in kept]
        self.combination = replace(combination, shares=combination.shares[kept])


def _weighted(weights: Floats, point: Point, origin: Point) -> float:
    """The weighted gains of a flow over another's."""
    differences = [a - b for a, b in zip(point.gains, origin.gains, strict=True)]
    return float(weights @ np.array(differences, float))

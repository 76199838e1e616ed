"""Fairness: raise the lowest position, then the next lowest, and so on."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from redistrict._solvers.lp.gains import MOVES, Floors, MaxMin, keeps, raised
from redistrict._solvers.lp.model import Point
from redistrict._solvers.lp.params import LpParams
from redistrict._solvers.lp.pricing import Pricer
from redistrict._solvers.lp.rounding import plans_near
from redistrict._solvers.lp.search import Search
from redistrict._solvers.lp.vertex import vertex


@dataclass(frozen=True, eq=False)
class Order:
    """Floors that hold the lowest groups at their levels, a plan that keeps them, and the rest."""

    point: Point
    floors: Floors
    rest: MaxMin
    few_moves: bool = False  # The plan was rounded from the relaxation's fewest moves.


def leximin(lowest: Search, better: Callable[[Point], object]) -> list[Order]:
    """Run the search for the lowest position, and then raise the others.

    Returns the ways found of giving the groups the best sorted positions: none if there is no plan.
    `better` is told of plans that improve on the search's own.
    """
    lowest.relax()
    if lowest.bound is not None and not lowest.tiny:
        _round_all_levels(lowest)
    if lowest.best is None:
        lowest.round()
    rounded = lowest.best
    _branch(lowest)
    if lowest.best is None:
        return []
    point, floors = lowest.as_good()
    if lowest.proved or lowest.best is not rounded:
        return _climb(Order(point, floors, lowest.goal), lowest, better)
    floors = raised(floors, {j: point.gains[j] for j in lowest.goal.base})
    return [Order(point, floors, MaxMin({}, {}), few_moves=not lowest.tiny)]


def _branch(lowest: Search) -> None:
    """Branch on the lowest position.

    Its plans take no care of later levels or of moves, so one that is neither proved best nor
    noticeably fairer is not worth having.
    """
    trial, goal = replace(lowest, changed=lambda _: None), lowest.goal
    try:
        trial.branch()
    finally:
        before, after = lowest.best, trial.best
        gain = goal.value(after.gains) - goal.value(before.gains) if before and after else 1
        if trial.proved or gain > LpParams.NOTICEABLE:
            lowest.exhausted = trial.exhausted
            lowest.offer(after)


@dataclass(frozen=True, eq=False)
class _Levels:
    """The relaxation's leximin."""

    last: Search  # Its combination is at every level.
    attained: Floors  # The first levels, as far as a whole plan is known to be at them.
    fractional: dict[int, Fraction]  # The level of each other group.


def _relax_all_levels(lowest: Search) -> _Levels:
    """Solve the relaxation level by level, and then for the fewest moves."""
    search, attained, held = lowest, lowest.floors, lowest.floors
    fractional: dict[int, Fraction] = {}
    while (relaxed := search.relaxed) is not None and MOVES not in search.goal.base:
        pricer, best, known = search.pricer, search.best, relaxed.points
        binding = dict.fromkeys(search.binding(), relaxed.value)
        if search.proved and not fractional:
            best, attained = search.as_good()
            held, pricer, known = attained, Pricer(best.model), []
            _prefer(lowest, best)
        else:
            fractional |= binding
            eased = search.goal.beating(relaxed.value - LpParams.LEVEL_EASE)
            held = raised(held, {j: eased[j] - 1 for j in binding})
        rest = search.goal.without(binding)
        if not rest.base and (not fractional or relaxed.dual.floor_weights[MOVES] > 0):
            break  # The plan is whole already, or it uses every move that the cap allows.
        if lowest.clock.must_round():
            break
        following = Search(pricer, held, rest if rest.base else MaxMin.single(MOVES), lowest.clock)
        following.offer(best)
        if following.relax(known=known).short or following.bound is None:
            break
        search = following
    return _Levels(search, attained, fractional)


def _round_all_levels(lowest: Search) -> None:
    """Round just once: rounding level by level would leave the later ones no room to move in."""
    levels, clock = _relax_all_levels(lowest), lowest.clock
    last, floors = levels.last, levels.attained
    if not levels.fractional or last.relaxed is None:
        return
    aim, target = _aim(lowest.goal, levels.fractional, int(np.ptp(last.pricer.model.values)))
    centre = vertex(last.relaxed, last.floors, last.goal, clock)
    for point in plans_near(
        last.pricer, last.relaxed, centre, floors, aim, clock, LpParams.LEVEL_GAP
    ):
        if keeps(point.gains, floors):
            _prefer(lowest, point)
            if aim.value(point.gains) >= aim.rounded(target) - LpParams.LEVEL_GAP:
                return


def _aim(positions: MaxMin, levels: dict[int, Fraction], step: int) -> tuple[MaxMin, Fraction]:
    """A goal that has the lowest level as its value when every group is at its own level.

    A higher group may fall short by a `step` of one student, so as not to hold the lowest back.
    """
    low, base = min(levels.values()), {}
    for j, level in levels.items():
        base[j] = positions.base[j] + max(0, math.floor((level - low) * positions.scale[j]) - step)
    return MaxMin(base, {j: positions.scale[j] for j in levels}), low


def _prefer(lowest: Search, point: Point) -> None:
    """Make a plan the search's best if its sorted positions are better."""
    goal, best = lowest.goal, lowest.best
    if best is None or goal.sorted_levels(point.gains) > goal.sorted_levels(best.gains):
        lowest.best = point.widened(lowest.pricer.model)
        lowest.changed(lowest)


def _climb(first: Order, lowest: Search, better: Callable[[Point], object]) -> list[Order]:
    """Raise one level at a time in whole students, trying each group that can be the lowest.

    In each order, the floors hold the rest at the last level too.
    """
    positions, pricer = lowest.goal, Pricer(first.point.model)
    orders, top, searches = [first], first.point, 0
    level = positions.value(top.gains)
    while len(orders[0].rest.base) > 1:
        thorough = pricer.size <= LpParams.BRANCHED_ARCS and searches < LpParams.MAX_SEARCHES
        reached = []
        for order in _next_orders(orders, level)[: LpParams.MAX_ORDERS if thorough else 1]:
            search = Search(pricer, order.floors, order.rest, lowest.clock, order.point)
            search.relax()
            search.branch()
            searches += 1
            point = search.best or order.point
            reached.append((order.rest.value(point.gains), point, order))
            if positions.sorted_levels(point.gains) > positions.sorted_levels(top.gains):
                better(top := point)
        level = max(value for value, _, _ in reached)
        orders = [
            Order(point, raised(order.floors, order.rest.reaching(level)), order.rest)
            for value, point, order in reached
            if value == level
        ]
    # A search that was stopped early can leave a plan above its floors, and that must not be lost.
    best = positions.sorted_levels(top.gains)
    fairest = [o.point for o in orders if positions.sorted_levels(o.point.gains) == best]
    distinct = {tuple(point.gains[j] for j in positions.base): point for point in [*fairest, top]}
    return [
        Order(
            point, raised(first.floors, {j: point.gains[j] for j in positions.base}), MaxMin({}, {})
        )
        for point in distinct.values()
    ]


def _next_orders(orders: list[Order], level: Fraction) -> list[Order]:
    """Each way to leave one more group at the level. First come those that a plan has there."""
    found: dict[object, tuple[bool, Order]] = {}
    for order in orders:
        for j, now in order.rest.levels(order.point.gains).items():
            if (level * order.rest.scale[j]).denominator == 1:
                rest = order.rest.without({j: level})
                key = (frozenset(rest.base), frozenset(order.floors.items()))
                found.setdefault(key, (now > level, Order(order.point, order.floors, rest)))
    return [order for _, order in sorted(found.values(), key=lambda entry: entry[0])]

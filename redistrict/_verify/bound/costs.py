"""What a proof's multipliers make each student pay at each school.

Each rule's limits are written out here a second time, apart from the program that solvers read.
Those on subgroups are left out, so a bound holds with them or without.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

import numpy as np

from redistrict._base.arrays import Bools, Ints, owners
from redistrict._base.columns import shown
from redistrict._base.errors import InputError
from redistrict._flow.floors import floor_utilities
from redistrict._flow.ranges import Ranges
from redistrict._model.district import District
from redistrict._model.in_force import Rules, in_force
from redistrict._model.options import Floor, Objective
from redistrict._model.policy import TOTALS
from redistrict._model.proof import BoundProof, RulePrices
from redistrict._model.reach import TRAVEL_SCALE
from redistrict._verify import limits
from redistrict._verify.bound.multipliers import ONE, RefutedError, inner, parts_of

Sums = tuple[list[int], list[int]]  # A weight for each group, and a number for each school.


def _least_loads(district: District, least: Ints) -> list[Sums]:
    return [([1] * len(district.groups), least.tolist())]


def _most_loads(district: District, most: Ints) -> list[Sums]:
    return [([-1] * len(district.groups), (-most).tolist())]


def _shares(district: District, ranges: Sequence[Any]) -> list[Sums]:
    """A share of at least p/q is q times the group, less p times everybody, from 0 up."""
    return [
        (
            [
                sign * (end.denominator * (name == group) - end.numerator)
                for name in district.groups
            ],
            [0] * len(district.school_ids),
        )
        for group, least, most in ranges
        for sign, end, needless in ((1, least, 0), (-1, most, 1))
        if end != needless and group in district.groups
    ]


# By rule: the least that each school's weighted students may add up to.
_AT_LEAST: Mapping[str, Callable[[District, Any], list[Sums]]] = {
    "max_enrollment_loss": lambda d, loss: _least_loads(d, limits.least_kept(d, loss)),
    "max_enrollment_gain": lambda d, gain: _most_loads(d, limits.most_grown(d, gain)),
    "min_utilization": lambda d, share: _least_loads(d, limits.least_filled(d, share)),
    "share": _shares,
}
_MOVED_SHARE, _RETENTION, _YEARS = "max_moved_share", "min_retention", "capacity"
# What a proof can use besides today's capacity, the floor and the cap.
PROVABLE_RULES = frozenset({*_AT_LEAST, *limits.PAIR_RULES, _MOVED_SHARE, _RETENTION, _YEARS})
PROVABLE_OBJECTIVES = (
    Objective.MOVES,
    Objective.TRAVEL,
    Objective.FAIRNESS,
    Objective.SEGREGATION,
    Objective.BALANCE,
    Objective.BURDEN,
)


@dataclass(eq=False)
class Costs:
    """Every cost is a whole number of parts of `1 / one`."""

    steps: int  # The objective is a whole number of `1 / steps`.
    per_part: int  # The cost that one part of a multiplier comes to.
    at_school: list[list[int]]  # By group and school.
    needless_move: list[int]  # By group: on top of `move`, for leaving a school that stays open.
    move: list[int]  # By group.
    arrival: list[int]  # By school: for each student who does not go there today.
    trip: int = 0  # For each thousandth.
    constant: int = 0
    position_weight: Fraction = Fraction(0)  # What a lowest position of 1 is worth.
    allowed: Bools | None = None  # By pair. None means all.
    stranded: bool = False  # The rules leave some unit no school.
    years: list[tuple[Ints, Sums]] = field(default_factory=list)  # Students, (prices, seats).

    @property
    def one(self) -> int:
        """The parts in one unit of the objective."""
        return ONE * self.per_part

    def charge(self, by_group: Sequence[int], by_school: Sequence[int]) -> None:
        """Add the product of the two factors to each cost."""
        for row, factor in zip(self.at_school, by_group, strict=True):
            if factor:
                row[:] = [cost + factor * k for cost, k in zip(row, by_school, strict=True)]


def costs_of(
    district: District, ranges: Ranges, proof: BoundProof, objective: Objective | None
) -> Costs:
    """The costs under an objective or, to show that there is no plan, under none."""
    groups, schools = len(district.groups), len(district.school_ids)
    terms, steps = _deviations(district, proof, objective)
    finer = 10**district.values.places
    at_school = [[0] * schools for _ in range(groups)]
    costs = Costs(steps, finer * steps, at_school, [0] * groups, [0] * groups, [0] * schools)
    if objective is Objective.MOVES:
        costs.move = [costs.one] * groups
    elif objective is Objective.TRAVEL:
        if district.reach.travel is None:
            raise RefutedError("is about travel, but some trips are unknown")
        costs.trip = costs.one // steps
    _add_deviations(costs, terms, proof)
    prices = parts_of(proof.seat_prices, schools, "seat price")
    costs.charge([costs.per_part] * groups, prices)
    costs.constant -= costs.per_part * inner(prices, district.capacity.tolist())
    _add_utilities(costs, district, ranges, proof, objective)
    _add_cap(costs, proof)
    rules = rules_in(district, proof)
    if len({(priced.rule, priced.year) for priced in proof.rule_prices}) < len(proof.rule_prices):
        raise RefutedError("prices a rule twice")
    for priced in proof.rule_prices:
        _add_rule(costs, district, rules, priced)
    if rules.keys() & limits.PAIR_RULES:
        unit = owners(district.reach.start)
        costs.allowed = ~limits.forbidden(district, rules, unit, district.reach.school)
        stranded = np.bincount(unit, costs.allowed, len(district.current))[unit] == 0
        costs.allowed |= stranded  # Any bound is true then, so let such a unit go anywhere.
        costs.stranded = bool(stranded.any())
    return costs


def _deviations(
    district: District, proof: BoundProof, objective: Objective | None
) -> tuple[list[Sums], int]:
    """Weights and targets of an objective that adds up |sum - target|, and its steps."""
    sizes, seats = district.group_sizes.tolist(), district.capacity.tolist()
    total = sum(sizes)
    if objective is Objective.BALANCE:
        return [([sum(seats)] * len(sizes), [total * own for own in seats])], max(1, sum(seats))
    if objective is Objective.SEGREGATION:
        if proof.focus in district.subgroups:  # No terms, and so a bound of 0.
            return [], 1
        if proof.focus not in (None, *district.groups):
            raise RefutedError(f"has the unknown focus {shown(proof.focus)}")
        focus = proof.focus
        groups = district.active_groups if focus is None else [district.groups.index(focus)]
        weights = [[total * (i == g) - sizes[g] for i in range(len(sizes))] for g in groups]
        steps = 2 * sum(sizes[g] * (total - sizes[g]) for g in groups)
        return [(weight, [0] * len(seats)) for weight in weights], max(1, steps)
    if objective not in (None, *PROVABLE_OBJECTIVES):
        raise RefutedError(f"is about {objective}, which no multipliers bound")
    return [], TRAVEL_SCALE if objective is Objective.TRAVEL else 1


def _add_deviations(costs: Costs, terms: list[Sums], proof: BoundProof) -> None:
    """For s from -1 to 1, |sum - target| - s * sum is least at a sum next to the target."""
    schools, per_step = len(costs.at_school[0]), costs.per_part // costs.steps
    slopes = parts_of(proof.deviation_weights, len(terms) * schools, "deviation weight", -1, 1)
    for index, (weights, targets) in enumerate(terms):
        own, spacing = slopes[index * schools :][:schools], math.gcd(*weights) or 1
        costs.charge([weight * per_step for weight in weights], own)
        for slope, target in zip(own, targets, strict=True):
            nearest = (target - target % spacing, target + -target % spacing)
            costs.constant += per_step * min(ONE * abs(n - target) - slope * n for n in nearest)


def _add_utilities(
    costs: Costs, district: District, ranges: Ranges, proof: BoundProof, objective: Objective | None
) -> None:
    floors = parts_of(proof.floor_weights, len(district.groups), "floor weight")
    positions = parts_of(proof.position_weights, len(district.groups), "position weight")
    if objective is Objective.BURDEN:  # The weights are on each group's moves instead.
        costs.move = [weight * costs.per_part for weight in positions]
        costs.position_weight = Fraction(inner(positions, district.group_sizes.tolist()), ONE)
        positions = [0] * len(positions)
    if any(positions) and objective is not Objective.FAIRNESS:
        raise RefutedError("has position weights, which only a bound on fairness or burden can use")
    if proof.floor not in tuple(Floor):
        raise RefutedError(f"has the unknown floor {shown(proof.floor)}")
    if proof.floor != Floor.OFF and not district.values.given:
        raise RefutedError("uses a floor, but the schools have no values")
    try:
        least = floor_utilities(district, ranges, Floor(proof.floor))
    except InputError:
        raise RefutedError("uses the floor 'current', but not every student has one") from None
    weights = [-(w + a) * costs.steps for w, a in zip(floors, positions, strict=True)]
    costs.charge(weights, district.values.scaled.tolist())
    groups = slice(len(district.groups))
    worst = inner(positions, ranges.worst[groups])
    costs.constant += costs.steps * (inner(floors, least[groups]) + worst)
    costs.position_weight += Fraction(inner(positions, ranges.best[groups]) - worst, costs.one)


def _add_cap(costs: Costs, proof: BoundProof) -> None:
    price = parts_of([proof.move_price], 1, "move price")[0] * costs.per_part
    cap: object = proof.max_moved
    if (price or cap is not None) and not (isinstance(cap, int | np.integer) and cap >= 0):
        raise RefutedError(f"needs a cap on moves from 0 up, and has {shown(cap)}")
    costs.move = [own + price for own in costs.move]
    costs.constant -= price * int(proof.max_moved or 0)


def rules_in(district: District, proof: BoundProof) -> Rules:
    """The rules that the proof assumes, besides its floor and its cap."""
    try:
        rules = {} if proof.policy is None else in_force(district.base, proof.policy).levels[0]
    except InputError as error:
        raise RefutedError(f"has a policy that does not fit the district: {error}") from None
    if rules.keys() & TOTALS:
        raise RefutedError("leaves the choice of schools open, which no multipliers bound")
    return rules


def _add_rule(costs: Costs, district: District, rules: Rules, priced: RulePrices) -> None:
    rule, schools, scale = priced.rule, len(district.school_ids), costs.per_part
    year = next((year for year in district.years if year.year == priced.year), None)

    def prices(count: int) -> list[int]:
        return [scale * p for p in parts_of(priced.prices, count, f"{shown(rule)} price")]

    if rule == _YEARS and year is not None:
        costs.years.append((year.students, (prices(schools), year.capacity.tolist())))
    elif rule not in rules or priced.year is not None:
        when = "" if priced.year is None else f" in {priced.year}"
        raise RefutedError(f"prices the rule {shown(rule)}{when}, which it does not assume")
    elif rule == _MOVED_SHARE:
        most, active = limits.most_moved(district, rules[rule]).tolist(), district.active_groups
        for group, price in zip(active, prices(len(active)), strict=True):
            costs.needless_move[group] = price
            costs.constant -= price * most[group]
    elif rule == _RETENTION:  # Every student there earns the price, but one who arrives repays it.
        costs.arrival = prices(schools)
        costs.charge([-1] * len(district.groups), costs.arrival)
        costs.constant += inner(
            costs.arrival, limits.least_kept(district, 1 - rules[rule]).tolist()
        )
    elif rule in _AT_LEAST:
        sums = _AT_LEAST[rule](district, rules[rule])
        every = prices(len(sums) * schools)
        for index, (weights, least) in enumerate(sums):
            own = every[index * schools :][:schools]
            costs.charge([-weight for weight in weights], own)
            costs.constant += inner(own, least)
    else:
        raise RefutedError(f"prices the rule {shown(rule)}, which a proof cannot use")

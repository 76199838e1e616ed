"""From a relaxation's multipliers to the proof that anybody can check."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np

from redistrict._base.arrays import Floats
from redistrict._model.options import Method
from redistrict._model.policy import RESHAPING, TOTALS, Policy
from redistrict._model.proof import BoundProof, RulePrices, ZonesProof, assuming
from redistrict._model.settings import ShareRange, percent
from redistrict._rules.program import Allowed, Part, SumLimit
from redistrict._solvers.lp.decomposition import Dual
from redistrict._solvers.lp.formulation import Formulation, bounds_of
from redistrict._solvers.lp.gains import MOVES
from redistrict._verify.bound import proved_bound, proves_infeasible, stronger
from redistrict._verify.bound.costs import PROVABLE_OBJECTIVES, PROVABLE_RULES
from redistrict._verify.bound.multipliers import multiplier


@dataclass(frozen=True, eq=False)
class Multipliers:
    """In the objective's unit. Those that are left out are 0."""

    prices: Mapping[SumLimit, Floats] = field(default_factory=dict)  # By row, from 0 up.
    positions: Mapping[int, float] = field(default_factory=dict)  # By group, for scaled utility.
    deviations: tuple[float, ...] = ()  # By term and school.
    refute: bool = False  # They are meant to show that no plan keeps the limits.

    @classmethod
    def of_flow(cls, form: Formulation, dual: Dual | None) -> "Multipliers":
        """A flow's weights and prices. A school's price goes to the limit that sets its bound."""
        if dual is None or (dual.bound is not None and (form.all_equal or not form.flows_can_aim)):
            return cls()
        unit = Fraction(1)
        if dual.bound is not None:
            weight = sum(Fraction(dual.goal_weights[j]) * s for j, s in form.goal.scale.items())
            unit /= weight * form.steps
        prices = {
            limit: np.array([float(Fraction(dual.floor_weights[j]) * unit)])
            for j, limit in form.floor_limits.items()
        }
        least, most = form.load_bounds
        per_seat = unit / dual.priced.scale
        left = np.array([float(p * per_seat) for p in dual.priced.prices[: len(most)].tolist()])
        for limit in form.loads:
            low, high = bounds_of(limit, len(most))
            sets = np.where(left > 0, high == most, low == least)
            prices[limit], left = np.abs(left) * sets, left * ~sets
        positions = {j: float(Fraction(dual.goal_weights[j]) * unit) for j in form.positions.base}
        return cls(prices, positions, refute=dual.bound is None)


def unprovable(form: Formulation, multipliers: Multipliers) -> list[Part]:
    """The parts that these multipliers rest on, and that Verify cannot use in a proof."""
    own = {*form.loads[:1], *form.floor_limits.values()}
    used: list[Part] = [it for it, by in multipliers.prices.items() if by.any() and it not in own]
    used += [part for part in form.task.program.all(Allowed) if not part.pairs.all()]
    return [part for part in used if part.rule not in PROVABLE_RULES]


def proof_of(form: Formulation, multipliers: Multipliers) -> BoundProof | None:
    """The proof of what the multipliers show, if anything. It assumes only the rules it uses."""
    district, ranges = form.task.district, form.task.ranges
    proof = _unclaimed(form, multipliers)
    whole = ZonesProof() if form.task.options.method is Method.ZONES else None
    if multipliers.refute and proves_infeasible(district, ranges, proof):
        return proof
    if (
        objective := proof.objective
    ) not in PROVABLE_OBJECTIVES:  # Only a refutation can be of use.
        proof = replace(proof, objective=PROVABLE_OBJECTIVES[0])
    proof = replace(proof, bound=(bound := proved_bound(district, ranges, proof)))
    if whole and multipliers.refute and proves_infeasible(district, ranges, proof, whole):
        return replace(proof, zones=whole)
    if proof.objective is not objective:
        return None
    # Where the groups of a unit pay alike, keeping it whole adds nothing to a bound.
    alike = not (any(proof.floor_weights) or proof.rule_prices or proof.deviation_weights)
    if whole and (proof.position_weights or not alike):
        for_maps = proved_bound(district, ranges, proof, whole)
        if stronger(objective, for_maps, bound):
            return replace(proof, zones=ZonesProof(bound=for_maps))
    return proof


def strongest(proof: BoundProof) -> float | None:
    """The bound for the plans that the proof was made for."""
    return (proof.zones or proof).bound


def _unclaimed(form: Formulation, multipliers: Multipliers) -> BoundProof:
    task, prices = form.task, multipliers.prices
    groups, places = range(len(task.district.groups)), task.district.values.places

    def of(limit: SumLimit) -> list[Decimal]:
        rows = max(len(limit.least), len(limit.most))
        return [multiplier(price) for price in prices.get(limit, np.zeros(rows))]

    floors = {j: prices[limit][0] for j, limit in form.floor_limits.items() if limit in prices}
    by_rule: dict[tuple[str, int | None], list[Decimal]] = {}
    for limit in (*form.loads[1:], *form.others):
        if limit.rule in PROVABLE_RULES:
            by_rule.setdefault((limit.rule, limit.year), []).extend(of(limit))
    priced = [
        RulePrices(rule=r, year=y, prices=tuple(p)) for (r, y), p in by_rule.items() if any(p)
    ]
    used = {each.rule for each in priced if each.year is None}
    used |= {part.rule for part in task.program.all(Allowed) if not part.pairs.all()}
    used = (used & PROVABLE_RULES) | {limit.rule for limit in form.floor_limits.values()}
    used |= task.rules.keys() & RESHAPING.difference(TOTALS)
    policy = Policy(**{rule: _text(task.rules[rule]) for rule in used})
    if task.rules.keys() & TOTALS:  # A pin may need a site that a search has opened.
        sites = np.flatnonzero(task.district.offers.may_open & task.district.is_open).tolist()
        policy = replace(policy, open_school=tuple(task.district.school_ids[k] for k in sites))
    of_utility = places if form.maximizes else 0  # Otherwise positions count students.
    positions = tuple(multiplier(multipliers.positions.get(i, 0), of_utility) for i in groups)
    assert task.options.objective is not None
    return replace(
        assuming(task.options.objective, policy),
        seat_prices=tuple(of(form.loads[0])) if prices else (),
        floor_weights=tuple(multiplier(floors.get(i, 0), places) for i in groups) if prices else (),
        position_weights=positions if any(positions) else (),
        move_price=multiplier(floors.get(MOVES, 0)),
        rule_prices=tuple(priced),
        focus=task.options.focus,
        deviation_weights=tuple(map(multiplier, multipliers.deviations)),
    )


def _text(value: Any) -> Any:
    """A rule's value as a policy holds it."""
    if isinstance(value, ShareRange):
        return f"{value.group}={percent(value.least)}:{percent(value.most)}"
    if type(value) is tuple:
        return tuple(map(_text, value))
    return percent(value) if isinstance(value, Fraction) else str(value)

"""Check a `BoundProof` in integers, with no solver. docs/bounds.md states the formula.

The multipliers turn every limit into a cost for each student at each school, and a constant. No
plan that keeps the limits has an objective below D, which is that constant plus the least that the
students can pay. Where the objective plays no part in the costs, D > 0 shows that there is no plan.
"""

import math
from dataclasses import replace
from fractions import Fraction

from redistrict._flow.ranges import Ranges
from redistrict._model.assessment import Violation
from redistrict._model.district import District
from redistrict._model.options import Objective
from redistrict._model.proof import BoundProof, ZonesProof
from redistrict._model.scenario import as_asked
from redistrict._verify.bound.costs import Costs, costs_of, rules_in
from redistrict._verify.bound.multipliers import RefutedError
from redistrict._verify.bound.students import least_for_students
from redistrict._verify.bound.units import least_for_units


def check_bound(
    district: District,
    ranges: Ranges,
    proof: BoundProof,
    *,
    whole: bool = False,
    connected: bool = False,
) -> tuple[float | None, list[Violation]]:
    """The bound that is proved for a plan, and what is wrong with any part of the proof.

    The bound for zones applies only to a plan that is held to `whole` units and, where the proof
    assumes it, to `connected` zones.
    """
    try:
        bound = _for_any_plan(district, ranges, proof)
        if zones := proof.zones:
            _check_zones(district, ranges, proof, zones)
            if whole and (connected or not zones.connected_schools):
                bound = zones.bound
    except RefutedError as fault:
        return None, [Violation(kind="certificate", message=f"The proof of the bound {fault}.")]
    return bound, []


def proves_infeasible(
    district: District, ranges: Ranges, proof: BoundProof, zones: ZonesProof | None = None
) -> bool:
    """Whether the multipliers show that no plan keeps the rules or, with `zones`, no map."""
    costs, least = _least(district, ranges, proof, zones, None)
    return costs.stranded or least > 0


def proved_bound(
    district: District, ranges: Ranges, proof: BoundProof, zones: ZonesProof | None = None
) -> float:
    """The bound for any plan or, with `zones`, for maps. It is a value that a plan can have."""
    if proof.objective not in tuple(Objective):
        raise RefutedError(f"has the unknown objective {proof.objective!r:.50}")
    costs, least = _least(district, ranges, proof, zones, Objective(proof.objective))
    if proof.objective == Objective.BURDEN:
        share = max(Fraction(0), least / costs.position_weight) if costs.position_weight else 0
        sizes = [size for size in district.group_sizes.tolist() if size]
        return min((math.ceil(share * size) / size for size in sizes), default=0.0)
    if proof.objective != Objective.FAIRNESS:
        return max(0, math.ceil(least * costs.steps)) / costs.steps
    if costs.position_weight == 0:
        return 1.0
    position = min(Fraction(1), -least / costs.position_weight)
    spans = [best - worst for best, worst in zip(ranges.best, ranges.worst, strict=True)]
    del spans[len(district.groups) :]  # A subgroup can only lower the lowest position.
    return max(math.floor(position * span) / span for span in spans if span)


def stronger(objective: Objective, bound: float, other: float) -> bool:
    """Whether a bound says more than another."""
    return bound < other if objective.maximizes else bound > other


def _for_any_plan(district: District, ranges: Ranges, proof: BoundProof) -> float | None:
    if proof.bound is None:
        if not proves_infeasible(district, ranges, proof):
            raise RefutedError("claims that there is no plan, but its multipliers allow one")
        return None
    proved = proved_bound(district, ranges, proof)
    if not math.isclose(proof.bound, proved, rel_tol=1e-12):
        raise RefutedError(f"claims {proof.bound}, but its multipliers prove {proved}")
    return proved


def _check_zones(district: District, ranges: Ranges, proof: BoundProof, zones: ZonesProof) -> None:
    """The costs of units are rounded, so the claim need not be all that is proved."""
    if zones.bound is None:
        if not proves_infeasible(district, ranges, proof, zones):
            raise RefutedError("claims that there is no map, but its multipliers allow one")
        return
    proved = proved_bound(district, ranges, proof, zones)
    if not math.isfinite(zones.bound) or stronger(Objective(proof.objective), zones.bound, proved):
        raise RefutedError(f"claims {zones.bound} for whole units, but its prices prove {proved}")


def _least(
    district: District,
    ranges: Ranges,
    proof: BoundProof,
    zones: ZonesProof | None,
    objective: Objective | None,
) -> tuple[Costs, Fraction]:
    """The costs, and the module's D."""
    if district is district.base:  # A solver has made its scenario already.
        district = as_asked(district, rules_in(district, proof))
    if zones is None:
        costs = costs_of(district, ranges, proof, objective)
        return costs, Fraction(costs.constant + least_for_students(district, costs), costs.one)
    if zones.unit_prices:  # Each zone then keeps to its seats, and need not pay for them.
        proof = replace(proof, seat_prices=())
    costs = costs_of(district, ranges, proof, objective)
    return costs, Fraction(costs.constant + least_for_units(district, costs, zones), costs.one)

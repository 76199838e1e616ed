"""The proof of a bound: its check against the formula, and against tampering."""

import math
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest

from redistrict import BoundProof, Floor, Objective, Options, Outcome, solve, verify
from tests.support.districts import listed
from tests.support.optimal import VALUES, BruteForce, varied_district


def by_the_formula(brute, proof):
    """The bound as docs/bounds.md states it, in fractions."""
    district, reach = brute.district, brute.district.reach
    unit = Fraction(1, 10**district.values.places)
    p, w, a = (
        [Fraction(x) for x in numbers]
        for numbers in (proof.seat_prices, proof.floor_weights, proof.position_weights)
    )
    m = Fraction(proof.move_price)

    def price(u, i, pair):
        k = reach.school[pair]
        moved = int(district.current[u] not in (-1, k))
        cost = {"moves": moved, "travel": Fraction(int(reach.travel[pair]), 1000), "fairness": 0}
        value = int(district.values.scaled[k]) * unit
        return cost[proof.objective] + m * moved - (w[i] + a[i]) * value + p[k]

    total = sum(
        int(n) * min(price(u, i, pair) for pair in range(reach.start[u], reach.start[u + 1]))
        for (u, i), n in np.ndenumerate(district.students)
    )
    total -= np.dot(p, district.capacity.tolist()) + m * proof.max_moved
    total += (np.dot(w, brute.floors(proof.floor)) + np.dot(a, brute.worst)) * unit
    if proof.objective != "fairness":
        steps = 1000 if proof.objective == "travel" else 1
        return max(0, math.ceil(total * steps)) / steps
    spans = [b - worst for b, worst in zip(brute.best, brute.worst, strict=True)]
    position = min(1, -total / (np.dot(a, spans) * unit)) if np.dot(a, spans) else 1
    return max((math.floor(position * span) / span for span in spans if span), default=1.0)


def checked(district, result, proof):
    return verify(district, result.plan, certificate=replace(result.certificate, bound_proof=proof))


@pytest.mark.parametrize("values", VALUES)
@pytest.mark.parametrize("objective", [Objective.MOVES, Objective.TRAVEL, Objective.FAIRNESS])
def test_any_multipliers_prove_what_the_formula_says_and_no_plan_beats_it(objective, values):
    rng = np.random.default_rng(0)

    def numbers(count, *, used=True):
        digits = rng.integers(0, 1000, count) * used * (rng.random(count) < 0.7)
        return tuple(
            Decimal(int(d)).scaleb(int(rng.choice([-40, -12, -4, -3, -3]))) for d in digits
        )

    for seed in range(5):
        brute = BruteForce(district := varied_district(seed, values=values))
        result = solve(district)
        for floor in Floor:
            proof = BoundProof(
                objective=objective,
                floor=floor,
                max_moved=brute.fewest + 2,
                seat_prices=numbers(4),
                floor_weights=numbers(3),
                position_weights=numbers(3, used=objective is Objective.FAIRNESS),
                move_price=numbers(1)[0],
            )
            bound = by_the_formula(brute, proof)
            verdict = checked(district, result, replace(proof, bound=bound))
            assert (verdict.violations, verdict.proved_bound) == ((), bound)
            for plan in brute.allowed(floor, proof.max_moved)[:200]:
                if objective is Objective.FAIRNESS:
                    assert brute.lowest_position(plan) <= bound
                else:
                    assert (plan.moves if objective == "moves" else plan.travel / 1000) >= bound


@pytest.fixture(scope="module")
def tight():
    """Half of g1 must move to the good school, and g0 must leave it to make room."""
    district = listed([[40, 0], [0, 40]], [40, 50], [9, 1], [[0, 1]] * 2, current=[0, 1])
    return district, solve(district, Options(method="optimal", floor="range"))


def test_the_solvers_proof_holds(tight):
    district, result = tight
    verdict = verify(district, result.plan, certificate=result.certificate)
    assert verdict.proved_bound == result.bound == result.objective_value == 40


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"bound": 41.0}, "claims 41.0"),
        ({"bound": math.nan}, "claims nan"),
        ({"bound": None}, "claims that there is no plan"),
        ({"seat_prices": ()}, "prove"),
        ({"seat_prices": (Decimal(1),)}, "has 1 seat prices, and needs 2"),
        ({"seat_prices": (Decimal(-1), Decimal(0))}, "'-1'"),
        ({"seat_prices": (Decimal("NaN"), Decimal(0))}, "'NaN'"),
        ({"seat_prices": (Decimal("sNaN"), Decimal(0))}, "'sNaN'"),
        ({"seat_prices": (Decimal("1e-999999999"), Decimal(0))}, "40 places"),
        ({"seat_prices": (Decimal("1e999999999"), Decimal(0))}, "40 places"),
        ({"seat_prices": (Decimal("1." + "3" * 41), Decimal(0))}, "40 places"),
        ({"floor_weights": ()}, "prove"),
        ({"floor": Floor.CURRENT}, "prove"),
        ({"floor": "highest"}, "unknown floor"),
        ({"objective": "speed"}, "unknown objective"),
        ({"objective": Objective.TRAVEL}, "some trips are unknown"),
        ({"position_weights": (Decimal(1), Decimal(0))}, "only a bound on fairness"),
        ({"move_price": Decimal(1)}, "needs a cap"),
        ({"max_moved": -5}, "needs a cap"),
    ],
)
def test_tampering_is_caught(tight, change, words):
    district, result = tight
    verdict = checked(district, result, replace(result.certificate.bound_proof, **change))
    (violation,) = verdict.violations
    assert (violation.kind, verdict.proved_bound) == ("certificate", None)
    assert words in violation.message


def test_a_proof_of_infeasibility_holds_only_for_its_own_cap(tight):
    district, result = tight
    refuted = solve(district, Options(method="optimal", floor="range", max_moved=39))
    proof = refuted.certificate.bound_proof
    assert (refuted.outcome, proof.bound) == (Outcome.INFEASIBLE, None)
    assert checked(district, result, proof).valid
    assert not checked(district, result, replace(proof, max_moved=40)).valid


def test_the_current_floor_needs_current_schools():
    district = listed([[2]], [2, 2], [1, 2], [[0, 1]])
    proof = BoundProof(objective=Objective.FAIRNESS, floor=Floor.CURRENT, bound=1.0)
    (violation,) = checked(district, solve(district), proof).violations
    assert "floor 'current'" in violation.message

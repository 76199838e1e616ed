"""Bounds for maps and under rules: against every map that Verify accepts, and against forgery."""

import itertools
import math
from collections import Counter
from dataclasses import replace
from decimal import Decimal

import networkx as nx
import numpy as np
import pytest

from redistrict import Evaluator, Forecast, Options, Policy, RulePrices, ZonesProof, solve, verify
from redistrict._flow.ranges import find_ranges
from redistrict._flow.shortage import is_feasible
from redistrict._model.levels import levels_of
from redistrict._model.run import Run
from redistrict._rules.request import request_of
from redistrict._solvers.lp.relaxation import relax
from redistrict._solvers.lp.whole_units import tightened
from redistrict._solvers.task import Work
from redistrict._verify.bound import check_bound, proved_bound, proves_infeasible, units
from redistrict._verify.bound.zones import Zones
from redistrict.io import DistrictFiles, read_plan, to_message, write_plan
from redistrict_api import Client
from tests.support.real import real_district
from tests.support.server import shared_server
from tests.support.zones import Oracle, grid, random_grid

OBJECTIVES = ["moves", "travel", "fairness", "segregation", "balance"]
RULES = [
    {},
    {"floor": "range"},
    {"max_enrollment_loss": "30%"},
    {"min_utilization": "60%"},
    {"share": ["g0=35%:65%"]},
    {"max_moved_share": "25%", "max_added_trip": "2km"},
    {"contiguity": "off", "max_moved": 25},
]


def task_of(district, **options):
    request = request_of(levels_of(district), Options(method="zones", **options))
    return Work.of(request, [find_ranges(district, Run())], Run()).tasks[0]


def town(seed):
    """By turns as it is, with a new school, with one that closes, and with a forecast."""
    shape = [(2, 4, 3), (1, 7, 3), (2, 3, 4)][seed % 3]
    district, rng = random_grid(seed, *shape, spare=0.2), np.random.default_rng(seed)
    last, seats = len(district.capacity) - 1, district.capacity.copy()
    district = district.replace(locked=district.locked & (district.current != last))
    if seed % 4 == 1:
        return district.replace(current_school=[f"s{k % last}" for k in district.current])
    if seed % 4 == 2:
        seats[0], seats[last] = seats[0] + seats[last], 0
        return district.replace(capacity=seats)
    if seed % 4 == 3:
        ids = district.unit_ids
        students = (district.unit_sizes + rng.integers(-2, 4, len(ids))).clip(0)
        return district.replace(
            forecast=Forecast(unit=ids, year=[2030] * len(ids), students=students)
        )
    return district


def values_of(task, maps):
    """Each map's objective, from its definition. A position counts against it."""
    district, oracle, sizes = task.district, Oracle(task.district), task.district.unit_sizes
    by_group = np.einsum("muk,ug->mkg", np.eye(len(district.capacity))[maps], district.students)
    if task.options.objective == "segregation":
        return np.abs(by_group / district.group_sizes @ [1, -1]).sum(axis=1) / 2
    if task.options.objective == "balance":
        due = district.capacity * sizes.sum() / district.capacity.sum()
        return np.abs(by_group.sum(axis=2) - due).sum(axis=1)
    if task.options.objective == "fairness":
        worst, best = np.array([task.ranges.worst, task.ranges.best])
        gained, span = district.values.scaled @ by_group - worst, best - worst
        return -np.where(span > 0, gained / span.clip(1), 1).min(axis=1)
    if task.options.objective == "travel":
        return np.array([oracle.travel(zone) / 1000 for zone in maps])
    return (maps != district.current) @ sizes


def best_of_all_maps(task):
    """The least value of a map that Verify accepts, or infinity."""
    district, policy = task.district, task.options.policy
    oracle, evaluator = Oracle(district), Evaluator(district, policy=policy)
    maps = np.array(oracle.maps(connected=False))
    loads = district.unit_sizes @ np.eye(len(district.capacity))[maps]
    maps = maps[(loads <= district.capacity).all(axis=1)]
    for value, zone in sorted(zip(values_of(task, maps), maps.tolist(), strict=True)):
        if policy.contiguity == "off" or not oracle.excess_pieces(zone):
            changes = {f"u{u}": f"s{k}" for u, k in enumerate(zone)}
            if evaluator.evaluate(changes).valid:
                return value
    return math.inf


def shaken(proof, district, rng):
    """The proof with other multipliers, and with every school's zone taken to be connected."""

    def near(numbers, low=-math.inf, high=math.inf):
        moved = (float(x) * rng.uniform(0.8, 1.2) + rng.normal(0, 0.02) for x in numbers)
        return tuple(Decimal(f"{np.clip(x, low, high):.6f}") for x in moved)

    zones = proof.zones or ZonesProof()
    return replace(
        proof,
        seat_prices=near(proof.seat_prices, 0),
        deviation_weights=near(proof.deviation_weights, -1, 1),
        rule_prices=tuple(replace(it, prices=near(it.prices, 0)) for it in proof.rule_prices),
        zones=replace(zones, unit_prices=near(zones.unit_prices)),
    )


def test_no_map_that_verify_accepts_beats_a_bound():
    seen = Counter()
    for seed in range(80):
        if not is_feasible(district := town(seed), Run()):
            continue
        rules = RULES[seed % 7] if seed < 70 else {"max_enrollment_gain": "10%"}
        policy = Policy(**{"floor": "off", **rules})
        task = task_of(district, objective=OBJECTIVES[seed % 5], policy=policy)
        loose = relax(task)
        tight, best = tightened(task, loose), best_of_all_maps(task)
        if tight.bound is None:
            assert tight.conflicts, seed
            assert best == math.inf, seed
            seen["refuted"] += 1
            continue
        sign, proof = -1 if task.options.objective == "fairness" else 1, tight.proof
        assert sign * loose.bound <= sign * tight.bound <= best + 1e-9, seed
        checked = check_bound(district, task.ranges, proof, whole=True, connected=True)
        assert checked == (tight.bound, []), seed
        rng = np.random.default_rng(seed)
        for other in (shaken(proof, district, rng) for _ in range(3)):
            for zones in (None, other.zones):
                assert sign * proved_bound(district, task.ranges, other, zones) <= best + 1e-9, seed
        if best < math.inf:
            seen[task.options.objective.value, seed % 4] += tight.bound != loose.bound
            seen["met"] += math.isclose(sign * tight.bound, best)
            seen.update(priced.rule for priced in proof.rule_prices)
    for objective in ("moves", "travel", "fairness"):
        assert any(seen[objective, kind] for kind in range(4)), objective
    for kind in range(4):
        assert any(seen[objective, kind] for objective in OBJECTIVES), kind
    assert seen["refuted"]
    assert seen["met"] >= 12
    priced = ("capacity", "max_enrollment_loss", "min_utilization", "max_moved_share")
    assert all(seen[rule] for rule in (*priced, "max_enrollment_gain")), seen


@pytest.mark.parametrize("seed", range(12))
def test_the_searches_find_the_most_profitable_zone(seed):
    district, rng = random_grid(seed, 3, 4, 3), np.random.default_rng(seed)
    district = district.replace(locked=None)
    oracle, sizes = Oracle(district), district.unit_sizes
    seated, empty = np.flatnonzero(sizes), np.flatnonzero(sizes == 0).tolist()
    profit, school = rng.integers(-6, 10, len(seated)) * sizes[seated], seed % 3
    loose = connected = 0
    for taken in map(np.array, itertools.product([False, True], repeat=len(seated))):
        if sizes[seated[taken]].sum() <= district.capacity[school]:
            loose = max(loose, total := profit[taken].sum())
            if total > connected:
                pieces = nx.connected_components(oracle.graph.subgraph([*seated[taken], *empty]))
                if sum(sizes[list(piece)].any() for piece in pieces) <= oracle.allowed[school]:
                    connected = total
    zones = Zones(district, seated, np.full(len(seated), school))
    most, (zone,) = zones.best(school, profit, trace=True)
    assert most == profit[zone].sum() == loose
    assert zones.best_connected(school, profit, 10**9)[0] == connected
    assert zones.best_connected(school, profit, 1)[0] is None


@pytest.fixture(scope="module")
def street():
    """Two students too many. The unit of 3 could leave, but only with the unit of 8 beside it."""
    district = grid(1, 4, [9, 3, 8, 5], [18, 18], [0, 3], current_school=[0, 0, 0, 1])
    task = task_of(district, floor="off")
    result = solve(district, Options(method="zones", floor="off"))
    proof = tightened(task, relax(task)).proof
    return district, replace(result, certificate=replace(result.certificate, bound_proof=proof))


def with_zones(result, **changes):
    proof = result.certificate.bound_proof
    proof = replace(proof, zones=replace(proof.zones, **changes))
    return replace(result.certificate, bound_proof=proof)


def test_each_plan_gets_the_bound_that_applies_to_it_and_is_told_what_it_assumes(street):
    district, result = street
    verdict = verify(district, result.plan, certificate=result.certificate)
    assert (verdict.valid, verdict.proved_bound) == (True, 8)
    assert "no map of whole units and connected zones" in verdict.bound_statement
    split = solve(district, Options(method="optimal", floor="off")).plan
    for plan, policy in ((split, None), (result.plan, Policy(contiguity="off"))):
        verdict = verify(district, plan, certificate=result.certificate, policy=policy)
        assert (verdict.valid, verdict.proved_bound) == (True, 2)
        assert "proves that no plan" in verdict.bound_statement


def test_without_contiguity_the_bound_assumes_whole_units_alone(street):
    task = task_of(street[0], policy=Policy(floor="off", contiguity="off"))
    zones = tightened(task, relax(task)).proof.zones
    assert (zones.bound, zones.connected_schools) == (3, ())


def test_a_proof_that_no_map_exists_does_not_say_so_of_every_plan():
    """The middle unit could balance both schools, but only if it were split by group."""
    students, locked = [[4, 0], [4, 4], [0, 4]], [True, False, True]
    district = grid(1, 3, students, [12, 12], [0, 2], current_school=[0, 0, 1], locked=locked)
    policy = Policy(floor="off", share=["g0=40%:60%"])
    task = task_of(district, policy=policy)
    proof = relax(task).proof
    assert not proves_infeasible(district, task.ranges, proof)
    certificate = replace(solve(district).certificate, bound_proof=proof)
    verdict = verify(district, certificate=certificate)
    assert verdict.bound_statement.startswith(
        "The certificate proves that there is no map of whole units within reach and capacity "
        "that keeps share g0=40%:60%, with no floor and no cap on moves."
    )


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"bound": 9.0}, "claims 9.0 for whole units"),
        ({"bound": math.nan}, "claims nan"),
        ({"bound": None}, "claims that there is no map"),
        ({"unit_prices": ()}, "prices prove 2"),
        ({"unit_prices": (Decimal(1),)}, "has 1 unit prices, and needs 4"),
        ({"unit_prices": (Decimal("1e40"),) * 4}, "prices prove 0"),
        ({"unit_prices": (Decimal("-1e40"),) * 4}, "prices prove 0"),
        ({"unit_prices": (Decimal("NaN"),) * 4}, "'NaN'"),
        ({"connected_schools": ()}, "prices prove"),
        ({"connected_schools": ("s9",)}, "unknown school 's9'"),
    ],
)
def test_a_forged_bound_for_maps_is_caught(street, change, words):
    district, result = street
    verdict = verify(district, result.plan, certificate=with_zones(result, **change))
    (violation,) = verdict.violations
    assert (violation.kind, verdict.proved_bound) == ("certificate", None)
    assert words in violation.message


@pytest.mark.parametrize(
    ("policy", "priced", "words"),
    [
        (None, [("min_utilization", None)], "which it does not assume"),
        (None, [("capacity", 2030)], "in 2030, which it does not assume"),
        (Policy(min_transfer=5), [("min_transfer", None)], "which a proof cannot use"),
        (Policy(min_utilization="50%"), [("min_utilization", None)] * 2, "prices a rule twice"),
        (Policy(share=["nobody=0:0.5"]), [], "does not fit the district"),
    ],
)
def test_a_forged_price_of_a_rule_is_caught(street, policy, priced, words):
    district, result = street
    prices = tuple(RulePrices(rule=r, year=y, prices=(Decimal(1),) * 2) for r, y in priced)
    proof = replace(result.certificate.bound_proof, policy=policy, rule_prices=prices)
    certificate = replace(result.certificate, bound_proof=proof)
    (violation,) = verify(district, result.plan, certificate=certificate).violations
    assert words in violation.message


def test_a_proof_is_refused_if_it_needs_too_much_work_or_a_missing_adjacency(street, monkeypatch):
    district, result = street
    apart = district.replace(adjacency=None)
    (violation,) = verify(apart, result.plan, certificate=result.certificate).violations
    assert "has no adjacency" in violation.message
    monkeypatch.setattr(units, "MAX_WORK", 10)
    (violation,) = verify(district, result.plan, certificate=result.certificate).violations
    assert "too much work" in violation.message


def test_the_proof_survives_a_saved_plan(street, tmp_path):
    district, result = street
    write_plan(tmp_path / "plan.json", DistrictFiles(district), result)
    saved = read_plan(tmp_path / "plan.json", district)
    assert saved.certificate.bound_proof == result.certificate.bound_proof
    assert verify(district, saved.plan, certificate=saved.certificate).proved_bound == 8


def test_the_proof_survives_the_service(street):
    district, result = street
    with Client(shared_server().address, retries=0) as client:
        plan, certificate = to_message(result.plan), to_message(result.certificate)
        verdict = client.verify(to_message(district), plan, certificate=certificate)
    assert (verdict.valid, verdict.proved_bound) == (True, 8)


def test_a_proof_assumes_a_rule_to_its_last_digit():
    policy = Policy(floor="off", min_utilization="0.612345", max_added_trip="0.123457mi")
    district = grid(1, 4, [9, 3, 8, 5], [20, 18], [0, 3], current_school=[0, 0, 0, 1])
    result = solve(district, Options(method="optimal", policy=policy))
    verdict = verify(district, result.plan, certificate=result.certificate, policy=policy)
    assert "min-utilization 61.2345% and max-added-trip 0.123457 mi" in verdict.bound_statement
    assert "not the rules" not in verdict.bound_statement


def test_on_dc_the_work_of_a_short_solve_closes_half_of_the_gap():
    task = task_of(real_district("dc", 8), time_limit_seconds=12)
    loose = relax(task)
    assert loose.bound == 3634
    assert 4700 <= tightened(task, loose).bound <= 6000

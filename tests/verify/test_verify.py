from dataclasses import replace
from decimal import Decimal

import networkx as nx
import numpy as np
import pytest
from hypothesis import assume, given, settings, strategies as st

from redistrict import (
    CancelledError,
    District,
    InputError,
    InternalError,
    Plan,
    ReachLists,
    ReachRule,
    Schools,
    Units,
    solve,
    verify,
)
from redistrict._flow.transport import Transport
from tests.support import brute
from tests.support.districts import listed, random_district
from tests.support.real import real_district
from tests.support.sweeps import seeds
from tests.support.tiny import tiny_districts


def kinds(verdict):
    return [violation.kind for violation in verdict.violations]


def plan_from(district, rows):
    unit, group, school, students = zip(*rows, strict=True)
    return Plan.from_ids(district, unit=unit, group=group, school=school, students=students)


@settings(max_examples=len(seeds(60, 200)))
@given(tiny_districts(least_seats=1), st.data())
def test_best_worst_t_and_envy_equal_brute_force(district, data):
    truth = brute.Truth(district)
    assume(truth.fitting)
    allocation = data.draw(st.sampled_from(list(brute.allocations(district))))
    table, plan = brute.seats(district, allocation), brute.as_plan(district, allocation)
    assessment = verify(district, plan, envy=True).assessment
    assert [group.best for group in assessment.groups] == truth.best
    assert [group.worst for group in assessment.groups] == truth.worst
    assert [group.utility for group in assessment.groups] == list(table @ truth.values)
    assert assessment.extra_seats == truth.extra_seats(table)
    assert assessment.t == truth.t(table)
    assert (assessment.envy.t, assessment.envy.gain) == truth.envy(table)
    assert verify(district, plan, t=assessment.t).valid
    assert assessment.t == 0 or not verify(district, plan, t=assessment.t - 1).valid


@pytest.mark.parametrize(
    ("name", "nearest", "best", "worst"),
    [
        (
            "dc",
            5,
            "349566.08 550222.02 171000.56 29346.64 61859.50",
            "215809.67 361721.59 95541.80 15629.08 30563.56",
        ),
        (
            "dc",
            8,
            "355917.96 590454.04 182918.66 31981.27 65959.27",
            "183144.08 357390.69 87413.93 13770.13 27421.65",
        ),
        (
            "fairfax",
            5,
            "4433167.5 698735.5 1525822.5 865103.5",
            "3518374.5 475237.5 1090535.0 593420.5",
        ),
    ],
)
def test_real_districts_equal_the_reference_values(name, nearest, best, worst):
    assessment = verify(real_district(name, nearest)).assessment
    assert [str(group.best) for group in assessment.groups] == best.split()
    assert [str(group.worst) for group in assessment.groups] == worst.split()
    scattered = sum(school.pieces > 1 for school in assessment.schools)
    assert (assessment.extra_seats, scattered) == {"dc": (3435, 2), "fairfax": (660, 46)}[name]


@pytest.fixture
def town():
    """Three units in a row. The last is locked, and the last school is closed."""
    return listed(
        [[2, 2], [4, 0], [0, 1]],
        [5, 5, 5, 0],
        [10, 2, 1, 99],
        [[0, 1], [0, 1], [0, 1, 2]],
        current=[0, 1, 2],
        locked=[False, False, True],
        adjacency=[(0, 1), (1, 2)],
    )


GOOD = [("u0", "g0", "s0", 2), ("u0", "g1", "s0", 2), ("u1", "g0", "s1", 4), ("u2", "g1", "s2", 1)]


@pytest.mark.parametrize(
    ("index", "row", "kind", "amount"),
    [
        (2, ("u1", "g0", "s1", 1), "unplaced", 3),
        (2, ("u1", "g0", "s1", 5), "overplaced", 1),
        (2, ("u1", "g0", "s2", 4), "out_of_reach", 4),
        (3, ("u2", "g1", "s1", 1), "locked", 1),
        (3, ("u2", "g1", "s3", 1), "closed_school", 1),
    ],
)
def test_tampered_plans_are_caught(town, index, row, kind, amount):
    assert verify(town, plan_from(town, GOOD)).valid
    tampered = plan_from(town, [*GOOD[:index], row, *GOOD[index + 1 :]])
    (violation,) = verify(town, tampered, zones=False).violations
    assert (violation.kind, violation.unit, violation.amount) == (kind, row[0], amount)
    assert row[0] in violation.message


def test_swapping_groups_is_caught(town):
    rows = [*GOOD[:2], ("u1", "g1", "s1", 4), GOOD[3]]
    assert kinds(verify(town, plan_from(town, rows))) == ["unplaced", "overplaced"]


def test_capacity_floors_and_the_move_cap(town):
    crowded = Plan.from_ids(town, unit=["u0", "u1", "u2"], school=["s1", "s1", "s2"])
    verdict = verify(town, crowded, floor="current", max_moved=1)
    found = [(v.kind, v.school or v.group, v.amount) for v in verdict.violations]
    assert found == [
        ("capacity", "s1", 3),
        ("floor", "g0", 16),
        ("floor", "g1", 16),
        ("max_moved", None, 3),
    ]
    assert verdict.held_to_t is None


def test_measures_by_hand(town):
    rows = [("u0", "g0", "s0", 2), ("u0", "g1", "s1", 2), ("u1", "g0", "s0", 1)]
    rows += [("u1", "g0", "s1", 3), GOOD[3]]
    verdict = verify(town, plan_from(town, rows))
    assessment = verdict.assessment
    assert (assessment.students_moved, assessment.top_value) == (3, 10)
    assert [school.mix for school in assessment.schools] == [(3, 0), (3, 2), (0, 1), (0, 0)]
    assert (assessment.split_units, assessment.units_split_by_group) == (("u0", "u1"), ("u0",))
    assert assessment.dissimilarity == pytest.approx((3 / 6 + abs(3 / 6 - 2 / 3) + 1 / 3) / 2)
    assert assessment.travel_km is None
    assert verdict.valid
    assert not verdict.held_to_zones
    assert kinds(verify(town, plan_from(town, rows), zones=True)) == ["split_unit"] * 2


@given(st.integers(0, 10**6))
def test_pieces_equal_networkx(seed):
    rng = np.random.default_rng(seed)
    grid = nx.convert_node_labels_to_integers(nx.grid_2d_graph(3, 4))
    today, zone = rng.integers(0, 3, (2, 12))
    district = listed(
        [[1]] * 12, [12] * 3, [1] * 3, [range(3)] * 12, current=list(today), adjacency=grid.edges
    )
    plan = Plan.from_ids(district, unit=district.unit_ids, school=[f"s{k}" for k in zone])
    verdict = verify(district, plan)
    before, after = (
        [nx.number_connected_components(grid.subgraph(np.flatnonzero(z == k))) for k in range(3)]
        for z in (today, zone)
    )
    assert [school.pieces for school in verdict.assessment.schools] == after
    assert verdict.assessment.cut_edges == sum(zone[a] != zone[b] for a, b in grid.edges)
    broken = [f"s{k}" for k in range(3) if after[k] > max(1, before[k])]
    assert [violation.school for violation in verdict.violations] == broken


def test_an_infeasible_district_is_a_violation_not_an_error():
    verdict = verify(listed([[3]], [1], [1], [[0]], current=[0]), envy=True)
    assert kinds(verdict) == ["infeasible_district", "capacity"]
    assert (verdict.assessment.t, verdict.assessment.extra_seats) == (None, 2)


def test_no_plan_and_no_current_map_is_an_error():
    with pytest.raises(InputError, match="no plan to look at"):
        verify(listed([[1]], [1], [1], [[0]]))


def test_verify_can_be_cancelled(town):
    with pytest.raises(CancelledError):
        verify(town, cancelled=lambda: True)


@pytest.fixture(scope="module")
def solved():
    district = random_district(3, units=20)
    return district, solve(district)


def forged(certificate, **changes):
    first, *rest = certificate.groups
    return replace(certificate, groups=(replace(first, **changes), *rest))


def test_a_certificate_needs_no_solver(solved, monkeypatch):
    district, result = solved
    monkeypatch.delattr(Transport, "solve")
    verdict = verify(district, result.plan, certificate=result.certificate)
    assert verdict.valid
    assert verdict.assessment == replace(result.assessment, from_certificate=True)


@pytest.mark.parametrize(
    "change",
    [
        lambda entry: {"best": entry.best - Decimal("0.01")},
        lambda entry: {"worst": entry.worst + Decimal("0.01")},
        lambda entry: {"best": Decimal("sNaN")},
        lambda entry: {"best_prices": tuple(price + 1 for price in entry.best_prices)},
        lambda entry: {"best_prices": entry.best_prices[1:]},
        lambda entry: {"worst_prices": (Decimal(-1), *entry.worst_prices[1:])},
        lambda entry: {"worst_prices": (Decimal("sNaN"), *entry.worst_prices[1:])},
        lambda entry: {"worst_prices": (Decimal("1e400"), *entry.worst_prices[1:])},
        lambda entry: {"group": "other"},
    ],
)
def test_tampered_certificates_are_caught(solved, change):
    district, result = solved
    certificate = forged(result.certificate, **change(result.certificate.groups[0]))
    verdict = verify(district, result.plan, certificate=certificate)
    assert kinds(verdict) == ["certificate"]
    assert verdict.assessment == result.assessment


def test_a_loose_certificate_cannot_flatter_a_position(solved):
    district, result = solved
    entry = result.certificate.groups[0]
    spare = int(district.capacity.sum() - district.students.sum())
    prices = tuple(price + 1 for price in entry.worst_prices)
    loose = forged(result.certificate, worst=entry.worst - spare, worst_prices=prices)
    trusting = verify(district, result.plan, certificate=loose)
    assert trusting.valid
    assert "tight" in trusting.notes[-1]
    for asked in ({"confirm": True}, {"floor": "range"}):
        verdict = verify(district, result.plan, certificate=loose, **asked)
        assert "certificate" in kinds(verdict)
        assert verdict.assessment == result.assessment


def test_solve_never_returns_a_plan_that_fails(solved, monkeypatch):
    from redistrict._engine import solve as _solve

    district, result = solved
    honest = _solve.answer_to
    partial = plan_from(district, list(result.plan)[1:])
    monkeypatch.setattr(_solve, "answer_to", lambda task: replace(honest(task), plan=partial))
    with pytest.raises(InternalError, match="unplaced"):
        solve(district)


def test_travel_is_in_km_and_in_minutes_where_they_are_listed():
    units = Units(ids=["u"], students={"g": [3]}, lat=[0], lon=[0])
    schools = Schools(ids=["near", "far"], capacity=[3, 3], value=[1, 1], lat=[0, 0], lon=[1, 2])
    timed = District(units, schools, ReachLists(unit=["u"], school=["near"], minutes=[7.5]))
    by_rule = District(units, schools, ReachRule(nearest=1))

    def travel(district, school):
        plan = Plan.from_ids(district, unit=["u"], school=[school])
        assessment = verify(district, plan).assessment
        return assessment.travel_km, assessment.travel_minutes

    assert travel(timed, "near") == (333.585, 22.5)  # A degree of the equator is 111.195 km.
    assert travel(by_rule, "near") == (333.585, None)
    assert travel(timed, "far") == travel(by_rule, "far") == (667.17, None)


def test_utilities_past_64_bits_are_exact():
    value = Decimal("999999.999999")
    district = listed([[10**9]], [10**9, 10**9], [value, 0], [[0, 1]], current=[0])
    result = solve(district)
    assert result.assessment.groups[0].best == value * 10**9
    assert verify(district, certificate=result.certificate).valid


@pytest.mark.parametrize("batch", [1, 7, 30])
def test_a_verdict_does_not_depend_on_the_batches_that_count_the_plan(batch, monkeypatch):
    district = random_district(3, units=30, schools=6)
    rows = [
        (u, g, "s0" if i % 5 == 0 else k, n) for i, (u, g, k, n) in enumerate(solve(district).plan)
    ]
    plan = plan_from(district, rows[:10] + rows[20:])
    whole = verify(district, plan)
    assert {"unplaced", "out_of_reach"} <= set(kinds(whole))
    monkeypatch.setattr("redistrict._verify.tally._BATCH_UNITS", batch)
    assert verify(district, plan) == whole

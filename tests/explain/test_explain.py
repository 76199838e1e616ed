from dataclasses import replace

import numpy as np
import pytest
from hypothesis import assume, given, settings, strategies as st

from redistrict import (
    District,
    InputError,
    Options,
    Outcome,
    Plan,
    ReachRule,
    Schools,
    Units,
    explain,
    solve,
    verify,
)
from tests.support import brute
from tests.support.districts import listed, random_district
from tests.support.real import real_district, tables
from tests.support.sweeps import seeds
from tests.support.tiny import tiny_districts

FROSTING = Options(method="frosting")


def reach_of(district):
    return np.split(district.reach.school, district.reach.start[1:-1])


def with_seats(district, added):
    capacity = district.capacity + [added.get(school, 0) for school in district.school_ids]
    return district.replace(capacity=capacity)


@given(tiny_districts(least_seats=1))
def test_a_seats_worth_is_the_rise_in_the_best(district):
    truth = brute.Truth(district)
    assume(truth.fitting)
    reasons = explain(district, options=FROSTING).groups
    for school in district.school_ids:
        roomier = brute.Truth(with_seats(district, {school: 1}))
        for reason, before, after in zip(reasons, truth.best, roomier.best, strict=True):
            worth = {seat.school: seat.worth for seat in reason.held_back_by}
            assert worth.get(school, 0) == after - before


@settings(max_examples=len(seeds(40, 100)))
@given(tiny_districts())
def test_a_shortage_is_a_proof_and_its_remedy_works(district):
    truth, shortage = brute.Truth(district), explain(district, options=FROSTING).shortage
    assert (shortage is None) == bool(truth.fitting)
    if shortage is None:
        return
    assert solve(district).shortage == shortage
    units = [district.unit_index[unit] for unit in shortage.units]
    schools = [district.school_index[school] for school in shortage.schools]
    assert all(set(reach_of(district)[unit]) <= set(schools) for unit in units)
    assert district.students[units].sum() == shortage.students
    assert district.capacity[schools].sum() == shortage.seats
    assert shortage.seats_short == shortage.students - shortage.seats > 0
    if not shortage.stranded_units:
        added = {entry.school: entry.seats for entry in shortage.seats_to_add}
        assert shortage.seats_short == truth.least_overflow == sum(added.values())
        assert brute.Truth(with_seats(district, added)).fitting


@given(st.integers(0, 10**6), st.sampled_from([ReachRule(nearest=1), ReachRule(max_km=0.5)]))
def test_the_wider_reach_is_the_smallest_that_works(seed, rule):
    rng = np.random.default_rng(seed)
    (lat, lon), (school_lat, school_lon) = rng.random((2, 9)) / 20, rng.random((2, 7)) / 20
    units = Units(ids=list("abcdefghi"), students={"g": [3] * 9}, lat=lat, lon=lon)
    schools = Schools(
        ids=list("ABCDEFG"), capacity=[4] * 7, value=[1] * 7, lat=school_lat, lon=school_lon
    )

    def shortage(rule):
        return explain(District(units, schools, rule)).shortage

    found = shortage(rule)
    if rule.nearest:
        works, fails = (replace(rule, nearest=found.wider_nearest - less) for less in (0, 1))
    else:
        works, fails = (replace(rule, max_km=found.wider_max_km - less) for less in (0, 0.01))
    assert shortage(works) is None
    assert shortage(fails) is not None


def test_dc_with_the_nearest_three_is_418_seats_short():
    result = solve(real_district("dc", 3))
    assert (result.outcome, result.shortage.seats_short) == (Outcome.INFEASIBLE, 418)
    assert "418 seats" in result.summary
    assert all(f"({school})" in result.notes[0] for school in result.shortage.schools)
    units, schools, _ = tables("dc")
    assert not explain(
        District(units, schools, ReachRule(nearest=result.shortage.wider_nearest))
    ).shortage


@settings(max_examples=len(seeds(6, 20)))
@given(st.integers(0, 10**6))
def test_an_alternative_is_what_verify_finds_after_the_move(seed):
    district = random_district(seed)
    plan = solve(district).plan
    before = verify(district, plan).assessment
    options = Options(floor="current", max_moved=before.students_moved)
    for reason in explain(district, plan, units=district.unit_ids, options=options).units:
        for other in reason.alternatives:
            rows = [row for row in plan if row[0] != reason.unit]
            unit, group, school, students = zip(
                *rows, (reason.unit, "", other.school, 0), strict=True
            )
            moved = Plan.from_ids(
                district, unit=unit, group=group, school=school, students=students
            )
            verdict = verify(district, moved, floor="current", max_moved=options.max_moved)
            after = verdict.assessment
            losers = {
                a.group
                for a, b in zip(after.groups, before.groups, strict=True)
                if a.utility < b.utility
            }
            below = {v.group for v in verdict.violations if v.kind == "floor"}
            assert other.extra_seats == after.extra_seats - before.extra_seats
            assert other.students_moved == after.students_moved - before.students_moved
            assert set(other.groups_below_floor) == below & losers
            assert other.breaks_move_cap == any(v.kind == "max_moved" for v in verdict.violations)


def test_a_unit_that_holds_a_zone_together_says_so():
    district = listed(
        [[1]] * 4,
        [3, 1],
        [1, 1],
        [[0, 1]] * 4,
        current=[0, 0, 0, 1],
        adjacency=[(0, 1), (1, 2), (1, 3)],
    )
    explanation = explain(district, units=["u1"])
    assert explanation.units[0].alternatives[0].zones_broken == ("s0",)
    assert explanation.sentences[-2:] == (
        "Unit u1 (1 student) goes to school s0.",
        "Sending all of it to school s1 would need 1 extra seat, leave the zone of school s0 in "
        "too many pieces and move 1 more student.",
    )


def test_the_floor_and_the_capacity_that_bind_are_named():
    # Group g1 needs 5 seats at the good school, and each costs two moves, as a swap.
    district = listed([[10, 0], [0, 10]], [10, 50], [1, 0], [[0, 1]] * 2, current=[0, 1])
    result = solve(district, Options(method="optimal"))
    explanation = explain(district, result.plan, options=result.options)
    found = [
        (b.kind, b.group or b.school, b.slack, b.price) for b in explanation.bindings if b.price
    ]
    assert found == [("floor", "g1", 0, pytest.approx(2)), ("capacity", "s0", 0, pytest.approx(1))]
    assert any("would lower the bound by at most 2 moves" in s for s in explanation.sentences)
    assert not explain(district, result.plan, options=FROSTING).bindings


def test_a_broken_plan_comes_with_a_warning():
    district = listed([[1], [1]], [2], [1], [[0], [0]])
    plan = Plan.from_ids(district, unit=["u0"], school=["s0"])
    assert "In 1 unit it does not place every student" in explain(district, plan).sentences[1]


def test_an_unknown_unit_is_named():
    with pytest.raises(InputError, match="'u99' matches no unit"):
        explain(random_district(0), units=["u99"])

"""A verdict says only what is true, and says what it left unchecked."""

import itertools
from dataclasses import replace

import numpy as np
import pytest

from redistrict import Options, Policy, ReachLists, solve, verify
from tests.support.districts import listed, random_district
from tests.support.sweeps import seeds
from tests.support.towns import UNITS, edited_map, plan_of, town


def row_of_units(sizes, current):
    """Units in a row, and two roomy schools."""
    pairs = list(itertools.pairwise(range(len(sizes))))
    reach = [[0, 1]] * len(sizes)
    return listed([[n] for n in sizes], [99, 99], [1, 1], reach, current=current, adjacency=pairs)


def drawn(district, zone):
    return plan_of(district, {f"u{u}": f"s{k}" for u, k in enumerate(zone) if k is not None})


@pytest.mark.parametrize("park", [1, None])
@pytest.mark.parametrize("park_today", [1, None])
def test_a_blank_empty_unit_does_not_hide_a_disconnected_map(park, park_today):
    district = row_of_units([9, 9, 9, 9, 0], [0, 0, 1, 1, park_today])
    verdict = verify(district, drawn(district, [0, 1, 0, 1, park]))
    assert [each.kind for each in verdict.violations] == ["disconnected"] * 2
    assert verify(district, drawn(district, [0, 1, 1, 1, park])).valid


def test_a_zone_that_hangs_on_a_blank_unit_is_said_to():
    district = row_of_units([9, 0, 9, 9], [0, None, 1, 1])
    verdict = verify(district, drawn(district, [0, None, 0, 1]))
    ((check, reason),) = [(each.check, each.reason) for each in verdict.skipped]
    assert (verdict.valid, check) == (True, "contiguity")
    assert "school s0" in reason
    assert "Not checked: contiguity in full" in verdict.summary


def test_a_verdict_on_a_map_with_blanks_holds_for_some_filling_or_for_all():
    seen = set()
    for seed in seeds(15, 30):
        district, rng = town(seed), np.random.default_rng(seed)
        zone = edited_map(district, rng, 2)
        blanks = [UNITS[u] for u in np.flatnonzero(district.unit_sizes == 0)[:2]]

        def connected(zone, district=district):
            verdict = verify(district, plan_of(district, zone))
            kinds = [each.kind for each in verdict.violations]
            return "disconnected" not in kinds, not verdict.skipped

        passes, decided = connected({u: k for u, k in zone.items() if u not in blanks})
        fillings = itertools.product(district.school_ids, repeat=len(blanks))
        if decided:
            assert passes == any(
                connected(zone | dict(zip(blanks, f, strict=True)))[0] for f in fillings
            )
            seen.add(passes)
    assert seen == {True, False}


def test_each_reason_not_to_check_zones_is_given():
    district = row_of_units([9, 9], [0, 1])
    for verdict, reason in (
        (verify(district, zones=False), "not held"),
        (verify(district, policy=Policy(contiguity="off")), "turns it off"),
        (verify(district.replace(adjacency=None)), "which units touch"),
    ):
        assert not verdict.held_to_zones
        assert reason in verdict.skipped[0].reason
    assert verify(district).skipped == ()


def test_whole_units_need_no_adjacency_when_contiguity_is_off():
    district = row_of_units([9, 0], [0, None]).replace(adjacency=None)
    verdict = verify(district, zones=True, policy=Policy(contiguity="off"))
    assert [each.kind for each in verdict.violations] == ["unzoned"]


def test_a_trip_that_is_unknown_today_is_not_passed_in_silence():
    district = row_of_units([9, 9], [0, 1])
    lists = ReachLists(unit=["u0", "u1"], school=["s1", "s1"], minutes=[30, 5])
    district = district.replace(reach=lists)
    verdict = verify(district, drawn(district, [1, 1]), policy=Policy(max_added_trip="1min"))
    assert [(each.check, "u0" in each.reason) for each in verdict.skipped] == [
        ("max_added_trip", True)
    ]
    assert verdict.assessment.today.minutes is None
    assert verdict.assessment.scorecard.minutes.mean == 17.5


@pytest.mark.parametrize("estate", [None, 2])
def test_students_with_no_open_school_today_do_not_count_as_zero(estate):
    students = [[50, 40], [50, 40], [0, 20]]
    district = listed(students, [100, 110, 0], [80, 70, 0], [[0, 1]] * 3, current=[0, 1, estate])
    today = verify(district, drawn(district, [0, 1, 1])).assessment.today
    mean = 75 if estate is None else None  # Those of a closed school are not skipped.
    assert [group.mean_value for group in today.groups] == [75, mean]
    assert [group.position is None for group in today.groups] == [False, True]
    assert (today.lowest_position, today.students_without_school) == (None, 20)
    verdict = verify(district)
    assert (verdict.assessment.t, verdict.assessment.lowest_position) == (None, None)
    assert verdict.assessment.groups[1].mean_value == mean
    assert "proportionality" in [each.check for each in verdict.skipped]
    assert "leaves 20 students without a school" in verdict.summary


@pytest.mark.parametrize("value", [-99, "0.123456", 1000, None, ""])
@pytest.mark.parametrize("floor", [None, "current", "range"])
def test_a_closed_schools_value_changes_no_verdict(value, floor):
    def verdict(value):
        students = [[100, 0], [0, 90], [0, 10]]
        district = listed(students, [100, 100, 0], [10, 1, value], [[0, 1]] * 3, current=[0, 1, 2])
        return verify(district, drawn(district, [0, 1, 1]), floor=floor)

    assert verdict(value) == verdict(5)
    assert verdict(value).assessment.t == 40
    assert verdict(value).valid == (floor == "current")


def apart(values, reach=(0, 1)):
    return listed([[500, 0], [0, 500]], [500, 500], values, [reach, reach[::-1]], current=[0, 1])


def test_a_pass_says_when_even_the_worst_plan_would_pass():
    verdict = verify(apart([95, 48]))
    assert (verdict.valid, verdict.cannot_fail) == (True, ("g0", "g1"))
    assert "Even the worst plan for g0 and g1 would pass" in verdict.summary
    assert verify(apart([95, 48]), floor="range").cannot_fail == ()
    assert verify(apart([52, 5])).cannot_fail == ()


def test_no_choice_is_not_called_the_best():
    district = listed([[5, 0], [0, 5]], [5, 5], [95, 48], [[0], [1]], current=[0, 1])
    verdict = verify(district)
    assert [group.no_choice for group in verdict.assessment.groups] == [True, True]
    assert verdict.assessment.scorecard.lowest_position is None
    assert "no choice" in verdict.summary
    assert "100%" not in verdict.summary


def test_only_a_small_t_is_called_proportional():
    unfair, crowded = apart([52, 5]), apart([1, 1])
    assert "short of its proportional share (t = 202)" in verify(unfair).summary
    summary = verify(crowded, drawn(crowded, [0, 0])).summary
    assert "needs 500 extra seats" in summary
    assert "proportional" not in summary


def test_a_proved_bound_names_its_objective_floor_and_cap():
    district = listed([[100, 0], [0, 100]], [100, 100], [6, 4], [[0, 1]] * 2, current=[0, 1])
    result = solve(district, Options(method="optimal", floor="range", max_moved=150))
    check = {"plan": result.plan, "certificate": result.certificate}
    other = verify(district, **check, floor="proportional").bound_statement
    for words in ("floor 'range'", "at most 150 moves", "fewer than 100 students", "not the rules"):
        assert words in other
    assert (
        "not the rules"
        not in verify(district, **check, floor="range", max_moved=150).bound_statement
    )


def test_a_refuted_bound_is_not_stated():
    district = random_district(1)
    result = solve(district, Options(method="optimal"))
    proof = replace(result.certificate.bound_proof, bound=result.bound + 1)
    verdict = verify(
        district, result.plan, certificate=replace(result.certificate, bound_proof=proof)
    )
    assert (verdict.valid, verdict.bound_statement) == (False, None)

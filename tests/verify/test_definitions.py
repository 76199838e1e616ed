"""Three corners of the rules mean what the manual says, to Verify and to the search alike."""

import pytest

from redistrict import Forecast, Levels, Options, Plan, Policy, solve, verify
from tests.support.report import strip


def drawn(district, zones):
    return Plan.from_ids(district, unit=district.unit_ids, school=[f"s{k}" for k in zones])


def broken(district, plan, policy):
    return {each.kind for each in verify(district, plan, policy=policy).violations}


def solved(district, policy):
    return solve(district, Options(method="zones", policy=policy, work_limit=1))


@pytest.mark.parametrize(("moved", "allowed"), [(6, True), (7, False)])
def test_a_moved_share_is_of_the_students_whose_school_stays_open(moved, allowed):
    students = [[40], [60 - moved], [moved], [0]]
    district = strip(students, [0, 1, 1, 2], [0, 100 - moved, moved]).district
    policy = Policy(max_moved_share="10%", floor="off")
    assert (not broken(district, drawn(district, [1, 1, 2, 2]), policy)) == allowed
    assert (solved(district, policy).outcome == "optimal") == allowed


@pytest.mark.parametrize(("future", "held"), [(20, True), (0, False)])
def test_rules_on_trips_hold_for_a_unit_with_only_future_students(future, held):
    district = strip([[50], [0], [0], [0], [0], [50]], [0, 0, 0, 1, 1, 1], [60, 90]).district
    ahead = Forecast(unit=district.unit_ids, year=[2030] * 6, students=[50, future, 0, 0, 0, 50])
    district, policy = district.replace(forecast=ahead), Policy(max_added_trip="0.5km", floor="off")
    assert broken(district, drawn(district, [0, 1, 1, 1, 1, 1]), policy) == (
        {"max_added_trip"} if held else set()
    )
    assert solved(district, policy).outcome == ("relaxed" if held else "optimal")


@pytest.mark.parametrize(("sent", "small"), [([5, 0], 0), ([0, 0], 0), ([5, None], 1)])
def test_a_receiver_s_feed_counts_its_students_in_units_that_are_empty_below(sent, small):
    """The last two units hold 40 of the upper school's 100 students, 30 in the very last."""
    last = 0 if sent[1] is None else 1
    lower = strip([[60], [sent[0]], [0]], [0, 1, last], [90, 90]).district
    levels = Levels({"lower": lower, "upper": strip([[60], [10], [30]], [0, 0, 0], [100]).district})
    policy = Policy(
        feed_share_of="receiver", min_feed="25%", fix_level=["lower", "upper"], floor="off"
    )
    verdict = verify(levels, policy=policy)
    assert verdict.assessment.scorecard.small_feeds == small
    assert len(verdict.assessment.scorecard.feeds) == 1 + bool(sent[0])
    assert verdict.valid == (solved(levels, policy).outcome == "optimal") == (not small)

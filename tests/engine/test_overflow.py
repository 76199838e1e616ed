"""Under a policy, `zones` gives a map even where the students do not fit."""

import math
from dataclasses import replace

import pytest

from redistrict import Forecast, Levels, Options, Outcome, Policy, ReachLists, solve, verify
from redistrict._engine.ranking import rank
from redistrict._model.levels import levels_of
from tests.support.sweeps import seeds
from tests.support.zones import grid, random_grid

LOOSE = Options(method="zones", policy=Policy(), work_limit=2)
# 120 students for 100 seats, and most of them at the smallest school.
CROWDED = grid(
    6, 10, [2] * 60, [20, 30, 50], [0, 45, 59], current_school=[0] * 40 + [1] * 10 + [2] * 10
)


def _loads(assessment):
    return [school.load for school in assessment.schools]


def test_the_overflow_is_shared_in_proportion_to_seats():
    events = []
    result = solve(CROWDED, LOOSE, progress=events.append)
    assert (result.outcome, _loads(result.assessment)) == (Outcome.RELAXED, [24, 36, 60])
    assert (result.bound, result.gap, result.certificate, result.shortage) == (None,) * 4
    assert [(c.school, c.amount) for c in result.conflicts] == [
        (None, 20),
        ("s0", 4),
        ("s1", 6),
        ("s2", 10),
    ]
    assert "120% full" in result.conflicts[0].message
    assert any("floor was not checked" in note for note in result.notes)
    assert not any(event.incumbent or event.group_range for event in events)


def test_without_a_policy_or_with_another_method_there_is_still_no_plan():
    for options in (replace(LOOSE, policy=None), Options(method="optimal", policy="board")):
        result = solve(CROWDED, options)
        assert (result.outcome, result.shortage.seats_short) == (Outcome.INFEASIBLE, 20)


def test_only_the_schools_that_are_short_are_overfilled():
    town = grid(
        1,
        8,
        [6, 6, 1, 1, 1, 1, 1, 1],
        [10, 3, 4],
        [0, 3, 7],
        current_school=[0, 0, 1, 1, 1, 1, 2, 2],
    )
    pairs = [("u0", "s0"), ("u1", "s0"), *((f"u{u}", k) for u in range(2, 8) for k in ("s1", "s2"))]
    unit, school = zip(*pairs, strict=True)
    result = solve(town.replace(reach=ReachLists(unit=unit, school=school)), LOOSE)
    assert _loads(result.assessment) == [12, 3, 3]


def test_a_unit_that_reaches_no_school_still_means_no_plan():
    town = grid(1, 2, [3, 3], [2, 2], [0, 1], current_school=[0, 1])
    result = solve(town.replace(reach=ReachLists(unit=["u0"], school=["s0"])), LOOSE)
    assert (result.outcome, result.shortage.stranded_units) == (Outcome.INFEASIBLE, ("u1",))


def test_levels_years_a_closed_school_and_a_start():
    years = Forecast(unit=CROWDED.unit_ids, year=[2030] * 60, students=[2] * 59 + [9])
    lower = CROWDED.replace(capacity=[50, 0, 50], forecast=years)
    levels = Levels({"lower": lower, "upper": CROWDED.replace(capacity=[80, 20, 20])})
    options = replace(LOOSE, policy=Policy(max_small_feeds="today"), objective="fairness")
    first = solve(levels, options)
    result = solve(levels, options, start=first.plan)
    assert _loads(result.assessment.levels[0]) == [60, 0, 60]
    assert {conflict.level for conflict in result.conflicts} == {"lower"}
    assert "years" in [conflict.kind for conflict in result.conflicts]
    assert len(rank(levels_of(levels), result)) == len(rank(levels_of(levels), first))


@pytest.mark.parametrize("utilization", ["1", "0.9"])
def test_the_utilization_is_the_least_whole_percentage_at_which_everybody_fits(utilization):
    for seed in seeds(4, 100):
        town = random_grid(seed, 3, 4, 3, spare=-0.2, nearest=2).replace(
            max_utilization=utilization
        )
        result = solve(town, replace(LOOSE, policy=Policy(base="board"), work_limit=1))
        percent = int(result.conflicts[0].message.partition("may be ")[2].partition("%")[0])
        fits = [
            solve(town.replace(max_utilization=each / 100)).plan for each in (percent - 1, percent)
        ]
        assert [plan is not None for plan in fits] == [False, True]
        broken = {each.kind for each in verify(town, result.plan, policy="board").violations}
        assert broken == {"infeasible_district", "capacity"}
        assert math.isclose(result.objective_value, result.assessment.students_moved)

"""Alternatives: each is valid and nearly as good, and what is said of them is true."""

from collections import Counter
from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest

from redistrict import (
    InputError,
    Options,
    Outcome,
    Policy,
    ReachLists,
    Result,
    Schools,
    frontier,
    solve,
)
from redistrict._model.levels import levels_of
from redistrict.io import from_message, to_message
from tests.support.sweeps import seeds
from tests.support.tiny_maps import (
    apart,
    figure,
    options_for,
    town,
    two_levels,
    valid_maps,
    varied,
    zones_of,
)
from tests.support.zones import grid, with_squares

# The middle school must give up one unit, to the left or to the right.
ROW = grid(1, 5, [4, 4, 4, 4, 4], [8, 8, 8], [0, 2, 4], current_school=[0, 1, 1, 1, 2])


def plans_of(result):
    return [result, *result.alternatives.others]


@pytest.mark.parametrize("objective", ["moves", "fairness", "segregation", "compactness"])
def test_against_brute_force(objective):
    kinds = Counter()
    for seed in seeds(3, 30):
        district = two_levels(seed, varied) if seed % 3 == 2 else town(seed)
        district = (
            district
            if seed
            else with_squares(ROW).replace(students={"a": [1, 2, 2, 2, 3], "b": [3, 2, 2, 2, 1]})
        )
        options = replace(options_for("zones", objective), alternatives=3, within="40%")
        result = solve(district, options)
        if result.outcome not in (Outcome.OPTIMAL, Outcome.FEASIBLE):
            continue
        own, cards = list(levels_of(district).values()), valid_maps(district, result.options.policy)
        values = {zones: figure(own, options, card, zones)[0] for zones, card in cards.items()}
        drawn = [zones_of(each.plan) for each in plans_of(result)]
        most = values[drawn[0]] + 0.4 * abs(values[drawn[0]]) + 1e-9
        assert all(values[zones] <= most for zones in drawn)
        distances = [apart(district, a, b) for a, b in combinations(drawn, 2)]
        assert [it.students for it in result.alternatives.differences] == distances
        assert all(distances)
        assert ("fewer than the 3" in result.alternatives.summary) == (len(drawn) < 3)
        kinds[len(drawn)] += 1
    assert max(kinds) > 1


def test_the_second_plan_is_as_far_from_the_first_as_any():
    for seed in seeds(4, 30):
        rng = np.random.default_rng(seed)
        district = grid(2, 3, rng.integers(3, 7, 6), [11] * 3, [0, 2, 4], current_school=[0] * 6)
        lists = {
            "unit": np.repeat(district.unit_ids, 3).tolist(),
            "school": district.school_ids * 6,
        }
        schools = Schools(ids=district.school_ids, capacity=[14, 30, 30])  # With no sites to keep.
        district = district.replace(schools=schools, reach=ReachLists(**lists))
        result = solve(district, Options(alternatives=2, within="25%", policy=Policy()))
        first, most = zones_of(result.plan), 1.25 * result.objective_value
        cards = valid_maps(district, result.options.policy)
        furthest = max(
            apart(district, first, z) for z, it in cards.items() if it.students_moved <= most
        )
        assert result.alternatives.differences[0].students == furthest


def test_fewer_than_asked_for_come_with_the_reason():
    result = solve(ROW, Options(alternatives=3))
    assert {zones_of(each.plan)[0] for each in plans_of(result)} == {
        (0, 0, 1, 1, 2),
        (0, 1, 1, 2, 2),
    }
    assert "fewer than the 3 plans asked for" in result.alternatives.summary
    assert "same move for 0 students" in result.alternatives.summary
    assert [each.outcome for each in plans_of(result)] == [Outcome.OPTIMAL] * 2
    assert from_message(Result, to_message(result), ROW) == result


def test_the_moves_that_all_share_are_told_from_the_others():
    district = grid(
        1, 7, [4] * 7, [8, 8, 8, 4, 4], [0, 2, 4, 5, 6], current_school=[0, 1, 1, 1, 2, 4, 4]
    )
    found = solve(district, Options(alternatives=2)).alternatives
    moves = {
        (it.from_school, it.school): (sorted(it.students), it.shared_units) for it in found.moves
    }
    assert moves == {
        ("s4", "s3"): ([4, 4], ("u5",)),
        ("s1", "s0"): ([0, 4], ()),
        ("s1", "s2"): ([0, 4], ()),
    }


def test_alternatives_of_a_revision_stay_near_the_draft():
    draft = solve(ROW, Options(method="zones")).plan
    assert solve(ROW, Options(alternatives=2), revise=draft).alternatives.others == ()


def test_alternatives_where_the_students_do_not_fit():
    result = solve(ROW.replace(capacity=[6, 7, 6]), Options(alternatives=2, policy=Policy()))
    assert {(it.outcome, it.assessment.extra_seats) for it in plans_of(result)} == {
        (Outcome.RELAXED, 3)
    }


def test_progress_never_falls_and_a_work_limit_repeats():
    today = (np.arange(100) % 10 // 5).tolist()
    district = grid(10, 10, np.arange(100) % 7, [120, 220], [0, 9], current_school=today)
    options, events = Options(alternatives=3, work_limit=1), []
    result = solve(district, options, progress=events.append)
    assert len(plans_of(result)) == 3
    assert [it.fraction for it in events] == sorted(it.fraction for it in events)
    assert solve(district, options) == result


@pytest.mark.parametrize(
    ("ask", "said"),
    [
        (lambda: Options(alternatives=0), "alternatives: 0 is out of range"),
        (lambda: Options(within="5%"), "within: is the margin for alternatives"),
        (lambda: Options(alternatives=2, within="wide"), "within: 'wide' is no share"),
        (lambda: solve(ROW, Options(method="optimal", alternatives=2)), "does not use it"),
        (lambda: frontier(ROW, Options(alternatives=2)), "one plan for each budget"),
    ],
)
def test_refusals(ask, said):
    with pytest.raises(InputError, match=said):
        ask()

"""The curve of fairness against moves."""

import itertools
from dataclasses import replace

import pytest
from hypothesis import given, strategies as st

from redistrict import CancelledError, InputError, Options, Outcome, frontier, verify
from redistrict._engine import frontier as _frontier
from tests.support.districts import listed
from tests.support.optimal import BruteForce, varied_district


@pytest.fixture(scope="module")
def town():
    """Each swap of a g0 student for a g1 student takes two moves."""
    return listed([[430, 0], [0, 400]], [400, 500], [9, 0], [[0, 1]] * 2, current=[0, 1])


@pytest.mark.parametrize("seed", range(6))
def test_each_point_equals_brute_force(seed):
    brute = BruteForce(district := varied_district(seed))
    points = list(frontier(district, Options(floor="range"), budgets=[7, 0, 2, 4, 2]))
    assert [point.max_moved for point in points] == [0, 2, 4, 7]
    for point in points:
        allowed = brute.allowed("range", point.max_moved)
        assert point.lowest_position == max(map(brute.lowest_position, allowed), default=None)
        assert point.result.outcome is (Outcome.OPTIMAL if allowed else Outcome.INFEASIBLE)
        assert point.result.options.max_moved == point.max_moved


def test_default_budgets_run_from_the_fewest_moves_to_the_fairest_plan():
    students = [[430, 0, 0], [0, 400, 0], [0, 0, 1]]
    district = listed(students, [400, 500], [9, 0], [[0, 1], [0, 1], [1]], current=[0, 1, 1])
    events = []
    points = list(frontier(district, progress=events.append))
    assert [point.max_moved for point in points] == [298, 300, 320, 340, 360, 380, 400, 420, 430]
    assert [point.lowest_position for point in points] == [
        (point.max_moved - 30) / 2 / 400 for point in points
    ]
    for point in points:
        result = point.result
        assert verify(
            district, result.plan, certificate=result.certificate, max_moved=point.max_moved
        ).valid
    assert sum(event.group_range is not None for event in events) == 3
    assert [event.fraction for event in events] == sorted(event.fraction for event in events)
    assert events[-1].fraction == 1


@given(st.integers(0, 10**6), st.integers(0, 10**8))
def test_round_budgets(fewest, more):
    budgets = _frontier.round_budgets(fewest, fewest + more)
    assert (budgets[0], budgets[-1]) == (fewest, fewest + more)
    assert all(a < b for a, b in itertools.pairwise(budgets))
    assert min(more + 1, 5) <= len(budgets) <= 11


def test_the_curve_does_not_fall_when_a_search_does_badly(town, monkeypatch):
    answer_to = _frontier.answer_to

    def unlucky(task):
        answer = answer_to(task)
        if task.options.max_moved == 500:
            return replace(answer, outcome=Outcome.NOT_FOUND, plan=None)
        return answer

    monkeypatch.setattr(_frontier, "answer_to", unlucky)
    first, second = frontier(town, Options(floor="range"), budgets=[430, 500])
    assert second.result.plan == first.result.plan
    assert second.lowest_position == first.lowest_position == 0.5


def test_an_infeasible_district_gives_one_point():
    (point,) = frontier(listed([[5]], [3], [1], [[0]], current=[0]), budgets=[1, 2])
    assert (point.lowest_position, point.result.shortage.seats_short) == (None, 2)


def test_a_floor_that_no_budget_can_keep_gives_one_point():
    district = listed([[10]], [7, 7], [2, 1], [[0, 1]], current=[0])
    (point,) = frontier(district, Options(floor="current"))
    assert (point.lowest_position, point.result.outcome) == (None, Outcome.INFEASIBLE)


def test_zones():
    district = listed(
        [[4, 0], [0, 4]] * 3,
        [16, 16],
        [9, 1],
        [[0, 1]] * 6,
        current=[0, 0, 0, 1, 1, 1],
        adjacency=[(u, u + 1) for u in range(5)],
    )
    points = list(frontier(district, Options(method="zones", work_limit=1), budgets=[4, 24]))
    assert [point.lowest_position for point in points] == pytest.approx([2 / 3, 2 / 3])
    assert all(verify(district, point.result.plan, zones=True).valid for point in points)


@pytest.mark.parametrize(
    ("options", "budgets", "place"),
    [
        ({"method": "frosting"}, None, "options.method"),
        ({"objective": "moves"}, None, "options.objective"),
        ({"max_moved": 3}, None, "options.max_moved"),
        ({"strategy": "ivt"}, None, "options.strategy"),
        ({"method": "zones"}, None, "adjacency"),
        ({}, [], "budgets"),
        ({}, [1, -1], r"budgets\[1\]"),
        ({}, [2.5], r"budgets\[0\]"),
        ({}, range(101), "limit of 100"),
    ],
)
def test_bad_requests_fail_at_the_call(town, options, budgets, place):
    with pytest.raises(InputError, match=place):
        frontier(town, Options(**options), budgets=budgets)


def test_it_needs_a_current_map():
    with pytest.raises(InputError, match="current map"):
        frontier(listed([[1]], [1], [1], [[0]]))


def test_cancelling_between_points(town):
    seen = []
    points = frontier(town, budgets=[430, 500], cancelled=lambda: bool(seen))
    seen.append(next(points))
    with pytest.raises(CancelledError):
        next(points)

"""Limits, repeatability, streaming and cancelling."""

import pytest

from redistrict import CancelledError, Limit, Options, Outcome, solve, verify
from redistrict._solvers.zones import search
from tests.support.zones import Oracle, grid, random_grid, zone_of

TOWN = random_grid(1, 10, 10, 7, spare=0.1)


def _options(**options):
    return Options(method="zones", objective="fairness", **options)


@pytest.mark.usefixtures("first_bound_only")
def test_a_work_limit_gives_the_same_map_on_any_number_of_cores(monkeypatch):
    first = solve(TOWN, _options(work_limit=5, seed=4))
    monkeypatch.setattr(search, "in_threads", lambda work, items: map(work, items[::-1]))
    again = solve(TOWN, _options(work_limit=5, seed=4, time_limit_seconds=500))
    assert (first.limit, first.plan) == (Limit.WORK, again.plan)
    assert solve(TOWN, _options(work_limit=5, seed=5)).plan != first.plan


def test_a_search_that_ends_by_itself_is_repeatable():
    district = random_grid(1, 6, 7, 3)
    first, again = (solve(district, _options(time_limit_seconds=s)) for s in (300, 500))
    assert first.limit is not Limit.TIME
    assert first.plan == again.plan


def test_the_search_stops_once_the_gap_is_closed():
    district = grid(8, 8, [1] * 64, [40, 40], [0, 63], current_school=[0] * 56 + [1] * 8)
    result = solve(district, Options(method="zones", work_limit=10**9))
    assert (result.outcome, result.objective_value, result.limit) == (Outcome.OPTIMAL, 16, None)
    assert result.assessment.cut_edges == 8


def test_a_passed_time_limit_still_gives_a_connected_map():
    result = solve(TOWN, _options(time_limit_seconds=1e-6))
    assert result.limit is Limit.TIME
    assert Oracle(TOWN).excess_pieces(zone_of(result.plan)) == 0


@pytest.mark.usefixtures("first_bound_only")
def test_stopping_gives_the_best_map_so_far_and_a_start_goes_on_from_it():
    saved = []
    long = _options(work_limit=10**9)
    stopped = solve(TOWN, long, checkpoint=saved.append, stop=lambda: bool(saved))
    assert (stopped.limit, stopped.assessment.extra_seats) == (Limit.TIME, 0)
    assert verify(TOWN, saved[0], zones=True, t=10**6).valid
    for options in (_options(work_limit=1, seed=9), _options(time_limit_seconds=1e-6)):
        assert solve(TOWN, options, start=stopped.plan).objective_value >= stopped.objective_value


def test_better_maps_are_streamed_and_the_last_is_the_result():
    events = []
    result = solve(TOWN, _options(work_limit=4), progress=events.append)
    found = [event for event in events if event.phase == "search"]
    assert found[0].incumbent.extra_seats > 0
    assert all(0.3 <= event.fraction <= 0.95 for event in found)
    last = found[-1].incumbent
    assert (last.objective_value, last.gap) == (result.objective_value, result.gap)
    assert (last.extra_seats, last.students_moved) == (0, result.assessment.students_moved)


def test_cancelling_stops_the_search():
    events, asked = [], []

    def cancelled():
        asked.extend(event for event in events[-1:] if event.phase == "search")
        return len(asked) > 20

    with pytest.raises(CancelledError):
        solve(TOWN, _options(work_limit=10**9), progress=events.append, cancelled=cancelled)

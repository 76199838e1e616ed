"""On tiny grids the result is that of trying every map."""

from collections import Counter
from fractions import Fraction
from functools import partial

import numpy as np
import pytest

from redistrict import Options, Outcome, solve
from redistrict._solvers import zones
from redistrict._solvers.zones import search
from redistrict._solvers.zones.params import ZonesParams
from tests.support.zones import Oracle, random_grid, zone_of

SHAPES = [(2, 4, 3), (3, 3, 2), (3, 4, 2), (1, 7, 3), (2, 3, 4)]


def _case(seed):
    mapped = seed % 7 != 0
    district = random_grid(seed, *SHAPES[seed % 5], mapped=mapped, spare=0.1 + seed % 4 / 8)
    if mapped and seed % 6 < 2:  # The last school is new, and the first has had its students.
        last = len(district.school_ids) - 1
        district = district.replace(
            current_school=[f"s{k % last}" for k in district.current],
            capacity=district.capacity
            + (np.arange(last + 1) == 0) * district.capacity[last] * (seed % 2),
        )
    floors = ["proportional", "range", "current"] if mapped else ["proportional", "range"]
    return district, Options(
        method="zones",
        objective=["moves", "travel", "fairness"][seed % 3],
        floor=floors[seed // 3 % len(floors)],
        max_moved=seed % 40 if mapped and seed % 4 == 1 else None,
        work_limit=4,
        seed=seed,
    )


class _Ranking:
    def __init__(self, district, result):
        self.oracle, self.options = Oracle(district), result.options
        self.ranges = [(Fraction(g.worst), Fraction(g.best)) for g in result.certificate.groups]
        g = len(district.active_groups)
        if self.options.floor == "current":
            self.floors = self.oracle.utilities(self.oracle.current)
        elif self.options.floor == "range":
            self.floors = [worst + (best - worst) / g for worst, best in self.ranges]
        else:
            self.floors = [best / g for _, best in self.ranges]

    def within_cap(self, zone):
        return self.options.max_moved is None or self.oracle.moved(zone) <= self.options.max_moved

    def valid(self, zone):
        utilities = zip(self.oracle.utilities(zone), self.floors, strict=True)
        fits = not self.oracle.extra_seats(zone) and self.within_cap(zone)
        return fits and all(utility >= floor for utility, floor in utilities)

    def objective(self, zone):
        if self.options.objective != "fairness":
            measure = self.oracle.moved if self.options.objective == "moves" else self.oracle.travel
            return measure(zone), self.oracle.moved(zone)
        rows = zip(self.oracle.utilities(zone), self.ranges, strict=True)
        positions = sorted(
            (u - worst) / (best - worst) for u, (worst, best) in rows if best > worst
        )
        return (*(-position for position in positions), self.oracle.moved(zone))

    def tie_break(self, zone):
        homes = self.oracle.district.school_units
        district, today = self.oracle.district, self.oracle.current
        strays = sum(
            0
            if k == today[j]
            else 2
            if district.reach.pairs(np.array([j]), np.array([k]))[0] < 0
            else today[j] >= 0
            for j, k in enumerate(zone)
            if not district.occupied[j]
        )
        away = sum(zone[home] != k for k, home in enumerate(homes))
        return away, 2 * self.oracle.cut_edges(zone) + 3 * strays


def _check(seed):
    """Compare one case with brute force, and say what kind it was."""
    district, options = _case(seed)
    result = solve(district, options)
    if result.shortage:
        return "short of seats"
    ranking = _Ranking(district, result)
    oracle = ranking.oracle
    maps = oracle.maps()
    valid = [zone for zone in maps if ranking.valid(zone)]
    if not valid:
        assert result.outcome in (Outcome.RELAXED, Outcome.INFEASIBLE), seed
        assert result.conflicts, seed
        if result.outcome is Outcome.RELAXED and (capped := list(filter(ranking.within_cap, maps))):
            assert result.assessment.extra_seats == min(map(oracle.extra_seats, capped)), seed
        return result.outcome
    zone = zone_of(result.plan)
    assert zone in valid, seed
    best = min(map(ranking.objective, valid))[0] / {"travel": 1000}.get(result.options.objective, 1)
    sign = -1 if options.objective == "fairness" else 1
    if any(span[1] > span[0] for span in ranking.ranges) or sign == 1:
        assert sign * result.bound <= best + 1e-9, seed
        if result.outcome is Outcome.OPTIMAL:
            assert sign * result.objective_value == pytest.approx(best), seed
    if tuple(oracle.current) in valid:
        assert ranking.objective(zone) <= ranking.objective(oracle.current), seed
        if list(zone) == oracle.current:
            return result.outcome
    assert bool(oracle.lost(zone)) == all(map(oracle.lost, valid)), seed
    rivals = [rival for rival in valid if oracle.lost(rival) <= oracle.lost(zone)]
    assert ranking.objective(zone) == min(map(ranking.objective, rivals)), seed
    ties = [rival for rival in rivals if ranking.objective(rival) == ranking.objective(zone)]
    if not oracle.lost(zone):
        assert ranking.tie_break(zone) == min(map(ranking.tie_break, ties)), seed
    return result.outcome


def test_the_result_equals_brute_force_and_is_proved():
    kinds = Counter(map(_check, range(140)))
    assert kinds[Outcome.OPTIMAL] >= 20
    assert kinds[Outcome.RELAXED] >= 3
    assert kinds[Outcome.INFEASIBLE] >= 3
    assert (
        kinds[Outcome.FEASIBLE] >= 3
    )  # A school's own unit cost something, and the bound says so.


def test_the_complete_search_alone_equals_brute_force(monkeypatch):
    monkeypatch.setattr(search.SearchWorker, "advance", lambda *_: None)
    assert Counter(map(_check, range(100, 130)))[Outcome.OPTIMAL] >= 5


def test_annealing_alone_equals_brute_force(monkeypatch):
    monkeypatch.setattr(search, "best_map", lambda *_: None)
    monkeypatch.setattr(
        zones, "solve", partial(zones.solve, params=ZonesParams(round_per_unit=6000))
    )
    assert Counter(map(_check, range(200, 220)))[Outcome.FEASIBLE] >= 3


@pytest.mark.parametrize("objective", ["moves", "travel", "fairness"])
def test_a_grid_of_twenty_units_is_proved(objective):
    result = solve(random_grid(3, 4, 5, 3), Options(method="zones", objective=objective))
    assert result.limit is None
    assert result.gap == 0 or any("A better map exists" in note for note in result.notes)

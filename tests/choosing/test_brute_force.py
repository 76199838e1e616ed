"""Each kind of choice against every map of a tiny district, as Verify judges them."""

from collections import Counter

import numpy as np
import pytest

from redistrict import InputError, Objective, Outcome, solve, verify
from redistrict._model.levels import levels_of
from tests.support.sweeps import seeds
from tests.support.tiny_maps import (
    FEED_RULES,
    RULES,
    figure,
    options_for,
    two_levels,
    valid_maps,
    with_years,
    zones_of,
)
from tests.support.zones import random_grid, with_squares

CHOICES = {
    "close": lambda seed: {"close": ["1", "seats=15", "cost=4"][seed % 3]},
    "open": lambda _: {"open": 1},
    "add_seats": lambda seed: {"add_seats": 4 + seed % 5, "room_seats": 1 + seed % 4},
}
CHOICES["all"] = lambda seed: {"close": 1, "open": 1} | CHOICES["add_seats"](seed)


def offering(district, seed, kind):
    """Some schools may not close or grow. If one is to open, the last has no zone today."""
    rng, schools = np.random.default_rng(seed), len(district.school_ids)
    columns = {
        "may_close": rng.random(schools) < 0.8,
        "max_added_seats": rng.integers(0, 14, schools),
        "cost": rng.integers(1, 7, schools),
        "locked": None,
    }
    if kind in ("open", "all"):
        sites = np.arange(schools) >= max(1, schools - 2)
        today = np.where(
            sites[district.current], district.current % max(1, schools - 2), district.current
        )
        columns |= {"may_open": sites, "current_school": [f"s{k}" for k in today]}
    district = with_squares(district).replace(**columns)
    return with_years(district, seed) if seed % 4 == 3 else district


def town(seed, kind):
    spare = {"close": 1.2, "open": 0.9, "add_seats": 0.0, "all": 1.3}[kind]
    rows, columns, schools = (1, 5, 4) if kind in ("open", "all") else (2, 3, 3)
    return offering(random_grid(seed, rows, columns, schools, spare=spare), seed, kind)


def check(district, objective="moves", focus=None, **rules):
    """What the request came to. A valid plan must be a best one, and a bound must be true."""
    options, levels = options_for("zones", objective, focus, **rules), levels_of(district).values()
    try:
        cards = valid_maps(district, options.policy, lambda *_: True)
    except InputError:
        return "refused"
    try:
        result = solve(district, options)
    except InputError:
        assert not cards
        return "refused"
    if not cards:
        assert result.outcome is Outcome.RELAXED
        return "relaxed"
    assert verify(district, result.plan, policy=options.policy, zones=True).valid
    figures = {zones: figure(levels, options, card, zones) for zones, card in cards.items()}
    best, found = min(figures.values()), figures[zones_of(result.plan)]
    if result.bound is not None:
        least = -result.bound if options.objective.maximizes else result.bound
        assert least <= max(best[0], -1) + 1e-6
    for each in result.displacement:
        assert each.least <= min(_displaced(card, each) for card in cards.values()) + 1e-9
    if result.outcome is Outcome.OPTIMAL:
        assert max(found[0], -1) == pytest.approx(max(best[0], -1))
        return "best"
    # A map in which a school loses its own unit has a price, so it may be passed over.
    homes = [it.scorecard for it in result.assessment.levels or [result.assessment]]
    best_cards = [cards[zones] for zones, it in figures.items() if it[0] < found[0] - 1e-9]
    for card in best_cards:
        outside = sum(it.schools_outside_zone for it in card.levels or [card])
        assert outside > 0 or objective == "balance" or any(it.schools_outside_zone for it in homes)
    return "best" if not best_cards else "keeps homes"


def _displaced(card, whose):
    shares = [
        group.displaced_share or 0
        for level in card.levels or [card]
        for group in level.groups
        if whose.group is None or (group.group, level.level) == (whose.group, whose.level)
    ]
    return max(shares)


@pytest.mark.parametrize("kind", CHOICES)
def test_each_kind_of_choice(kind):
    found = Counter(check(town(seed, kind), **CHOICES[kind](seed)) for seed in seeds(4, 120))
    assert found["best"] >= found.total() / 4


@pytest.mark.parametrize("rule", RULES)
def test_under_each_rule(rule):
    for more in seeds(1, 24):
        seed = 5 * list(RULES).index(rule) + more
        kind = list(CHOICES)[seed % 4]
        district = town(seed, kind).replace(
            together=["a", "a", "", "", "", ""][: 6 - (seed % 4 in (1, 3))]
        )
        rules = {"together": "off", **CHOICES[kind](seed), rule: RULES[rule]}
        assert check(district, **rules)


@pytest.mark.parametrize("objective", [it for it in Objective if it is not Objective.FEEDERS])
def test_for_each_objective(objective):
    found = Counter(
        check(town(seed, kind), objective, **CHOICES[kind](seed))
        for more in seeds(2, 60)
        for seed in [more + 2 * (list(Objective).index(objective) % 2)]
        for kind in [list(CHOICES)[seed % 4]]
    )
    assert found["best"] + found["keeps homes"]


@pytest.mark.parametrize("rule", [None, *FEED_RULES])
def test_levels_share_a_total(rule):
    found = Counter()
    for seed in seeds(2, 30):
        kind = ["close", "add_seats", "close"][seed % 3]

        def change(level, own, kind=kind):
            seats = level.capacity * (2 if kind == "close" else 0.7)
            return offering(level.replace(capacity=np.ceil(seats)), own, kind)

        rules = CHOICES[kind](seed) | ({rule: FEED_RULES[rule]} if rule else {})
        found[check(two_levels(seed, change), "feeders" if seed % 2 else "moves", **rules)] += 1
    assert found["best"] + found["keeps homes"] + found["relaxed"]

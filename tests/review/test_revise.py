"""Revising a draft, against brute force and on a real district."""

from collections import Counter

import numpy as np
import pytest

from redistrict import (
    InputError,
    Objective,
    Options,
    Outcome,
    Plan,
    Policy,
    ReachRule,
    solve,
    verify,
)
from redistrict._model.levels import levels_of
from redistrict._model.plan import joined, plan_of_zones
from redistrict.io import read_district, read_pins, read_plan
from tests.support.real import folder
from tests.support.sweeps import seeds
from tests.support.tiny_maps import (
    FEED_RULES,
    RULES,
    apart,
    figure,
    options_for,
    town,
    two_levels,
    valid_maps,
    varied,
    zones_of,
)
from tests.support.zones import grid, zone_of


def as_plan(district, zones):
    levels = levels_of(district).values()
    return joined(district, list(map(plan_of_zones, levels, map(np.array, zones))))


def hearing(district, seed):
    """Any draft, and a pin or a ban or both, each at any level."""
    rng, levels = np.random.default_rng(seed), levels_of(district)
    draft = [
        np.where(rng.random(len(d.current)) < 0.25, rng.choice(d.current), d.current)
        for d in levels.values()
    ]
    asked = {}
    for name, form in (("pin", "u{0}=s{1}"), ("forbid", rng.choice(["s{1}:s{2}", "*:s{1}"]))):
        level = rng.choice(list(levels))
        ends = rng.integers(5), *rng.permutation(len(levels[level].school_ids))
        if rng.random() < 0.7:
            asked[name] = [f"{level}{':' if level else ''}{form.format(*ends)}"]
    return draft, asked


def keeps(district, zones, asked):
    """Whether the maps keep the pins and bans, by reading them."""
    levels = levels_of(district)
    for name, (text,) in asked.items():
        level = text.partition(":")[0] if len(levels) > 1 else ""
        zone, today = zones[list(levels).index(level)], levels[level].current
        left, right = text.removeprefix(f"{level}:").replace("=", ":").split(":")
        if name == "pin" and zone[int(left[1:])] != int(right[1:]):
            return False
        moves = [(f"s{a}", f"s{b}") for a, b in zip(today, zone, strict=True) if a != b]
        if name == "forbid" and any(left in ("*", a) and right == b for a, b in moves):
            return False
    return True


def check(district, seed, objective="moves", **rules):
    draft, asked = hearing(district, seed)
    options = options_for("zones", objective, **rules, **asked)
    try:
        result = solve(district, options, revise=as_plan(district, draft))
    except InputError as error:
        if {problem.field for problem in error.problems} - {"pin", "forbid", "current_school"}:
            raise
        return "refused"
    if result.plan is None:
        assert result.shortage
        return "no plan"
    drawn, own = zones_of(result.plan), list(levels_of(district).values())
    assert keeps(district, drawn, asked)
    assert result.assessment.scorecard.differ_from_draft == apart(district, drawn, draft)
    cards = valid_maps(district, result.options.policy)
    assert all(keeps(district, zones, asked) for zones in cards)
    if not cards:
        assert result.outcome is Outcome.RELAXED
        return "relaxed"
    merits = {
        z: (apart(district, z, draft), *figure(own, options, it, z)) for z, it in cards.items()
    }
    assert result.outcome is Outcome.OPTIMAL
    assert merits[drawn] == min(merits.values()) or not merits[drawn][0]
    return "solved"


@pytest.mark.parametrize("objective", [each for each in Objective if each != "feeders"])
def test_the_fewest_differ_and_then_the_objective_decides(objective):
    def even(district):
        """Units of one size, so that many maps differ as little."""
        first = district.students[:, 0] % 5
        students = {"g0": first, "g1": 4 - first}
        return district.replace(students=students, capacity=[12, 12, 8])

    assert Counter(check(even(town(seed)), seed, objective) for seed in seeds(3, 40))["solved"]


def test_under_each_rule_and_with_pins_out_of_reach():
    kinds, rules = Counter(), list(RULES.items())
    for seed in seeds(len(rules), 200):
        district = town(seed).replace(
            together=["a", "a", "", "", "", ""] if seed % 5 == 2 else None
        )
        district = district.replace(reach=ReachRule(nearest=2 + seed % 2))
        name, value = rules[seed % len(rules)]
        kinds[check(district, seed, **({} if name == "together" else {name: value}))] += 1
    assert kinds["solved"] > 4
    assert kinds["relaxed"]


def test_with_levels_years_closed_schools_and_empty_units():
    kinds, rules = Counter(), [{}, *({name: value} for name, value in FEED_RULES.items())]
    for seed in seeds(12, 160):
        objective = ["moves", "feeders", "fairness"][seed % 3]
        kinds[check(two_levels(seed, varied), seed, objective, **rules[seed % 4])] += 1
    assert kinds["solved"]


ROW = grid(1, 6, [4, 4, 0, 4, 4, 4], [12, 16], [0, 5], current_school=[0, 0, 0, 1, 1, 1])


@pytest.mark.parametrize("objective", ["moves", "compactness", "fairness"])
def test_with_nothing_asked_a_valid_draft_comes_back_unchanged(objective):
    draft = as_plan(ROW, [[0, 1, 1, 1, 1, 1]])
    result = solve(ROW, Options(objective=objective), revise=draft)
    assert (result.plan, result.outcome) == (draft, Outcome.OPTIMAL)
    assert result.assessment.students_moved == 4
    assert "differs from the draft in 0 students" in result.summary


def test_those_who_differ_are_split_into_the_named_and_the_others():
    draft = as_plan(ROW, [[0, 1, 1, 1, 1, 1]])
    result = solve(ROW, Options(policy=Policy(pin=["u3=s0", "u5=draft"])), revise=draft)
    card = result.assessment.scorecard
    assert zone_of(result.plan) == (0, 0, 0, 0, 1, 1)
    assert (card.differ_from_draft, card.differ_as_named, card.differ_in_turn) == (8, 4, 4)
    assert result.options.policy.pin == ("u3=s0", "u5=s1")
    again = verify(ROW, result.plan, policy=Policy(forbid=["s0:s1"]), revise=draft)
    assert again.assessment.scorecard.differ_as_named == 4
    assert again.assessment.today.differ_from_draft is None


def test_a_draft_may_split_units_and_leave_some_out():
    rows = {"unit": ["u0", "u1", "u1", "u3", "u5"], "school": ["s0", "s0", "s1", "s1", "s1"]}
    draft = Plan.from_ids(ROW, **rows, group=["g0"] * 5, students=[4, 1, 3, 4, 4])
    result = solve(ROW, revise=draft)
    assert zone_of(result.plan)[1] == 1
    assert result.assessment.scorecard.differ_from_draft == 1 + 4
    with pytest.raises(InputError, match="no one school"):
        solve(ROW, Options(policy=Policy(pin=["u1=draft"])), revise=draft)


def test_a_start_does_not_beat_a_plan_that_is_nearer_the_draft():
    draft = as_plan(ROW, [[0, 1, 1, 1, 1, 1]])
    assert solve(ROW, revise=draft, start=as_plan(ROW, [ROW.current])).plan == draft


def test_only_zones_revises():
    with pytest.raises(InputError, match="revise: the method 'optimal' does not use it"):
        solve(ROW, Options(method="optimal"), revise=as_plan(ROW, [ROW.current]))


def test_a_pin_far_from_its_zone_is_joined_to_it():
    sizes = np.where(np.arange(144) // 12 == 6, 0, 5)  # An empty street runs across.
    today = (np.arange(144) % 12 >= 4).astype(int).tolist()
    district = grid(12, 12, sizes, [400, 600], [0, 11], current_school=today)
    options = Options(policy=Policy(pin=["u94=s0"]), work_limit=2)
    result = solve(district, options, revise=as_plan(district, [today]))
    assert result.outcome is Outcome.FEASIBLE
    assert result.assessment.scorecard.differ_from_draft == 5


def test_fairfax_after_a_hearing():
    district, files = read_district(folder("fairfax")).district, folder("fairfax") / "hearing"
    draft, (pins, _) = (
        read_plan(files / "draft.csv", district).plan,
        read_pins(files / "pins.csv", district),
    )
    assert solve(district, Options(policy="board"), revise=draft).plan == draft
    policy = Policy(base="board", pin=pins, forbid=["4950:4957"])
    result = solve(district, Options(policy=policy, work_limit=10), revise=draft)
    card = result.assessment.scorecard
    assert (result.outcome, card.differ_as_named) == (Outcome.FEASIBLE, 78)
    assert 133 <= card.differ_from_draft < 360

"""Explain claims no more than is so, and names the rules that Verify would."""

import re
from dataclasses import replace
from decimal import Decimal

import pytest
from hypothesis import assume, given, settings, strategies as st

from redistrict import Options, Plan, Policy, explain, solve, verify
from redistrict.io import read_district
from redistrict_cli._sample import FOLDER
from tests.support.districts import listed, random_district
from tests.support.sweeps import seeds
from tests.support.zones import grid


def two_schools(seats, values):
    return listed([[100, 0], [0, 100]], seats, values, [[0, 1]] * 2, current=[0, 1])


def text_of(*args, **kwargs):
    return " ".join(explain(*args, **kwargs).sentences)


def test_a_seat_that_saves_nothing_is_promised_to_save_nothing():
    district, options = two_schools([200, 66], [8, 2]), Options(method="optimal")
    result = solve(district, options)
    assert result.objective_value == solve(two_schools([200, 67], [8, 2]), options).objective_value
    text = text_of(district, result.plan)
    assert "by at most 1 move, and may gain nothing" in text
    assert "The rule floor for group g1 binds" in text


@settings(max_examples=len(seeds(8, 25)))
@given(st.integers(0, 10**6))
def test_no_seat_gains_more_than_is_said(seed):
    district = random_district(seed, spare=0)
    assume(district.capacity.all())
    options = Options(method="optimal", floor="off")
    result = solve(district, options)
    for binding in explain(district, result.plan, options=options).bindings:
        seats = district.capacity + [school == binding.school for school in district.school_ids]
        roomier = solve(district.replace(capacity=seats), options)
        assert result.objective_value - roomier.objective_value <= binding.price + 1e-9


@pytest.mark.parametrize("scale", ["0.001", "1", "1000"])
def test_steps_and_decimals_follow_the_scale_of_the_values(scale):
    best, worst = (Decimal(value) * Decimal(scale) for value in ("0.82", "0.815"))
    text = text_of(two_schools([100, 100], [best, worst]), options=Options(floor="range"))
    means = re.search(r"value of (\S+) in its worst plan that fits, and (\S+) in", text).groups()
    assert tuple(map(Decimal, means)) == (worst, best)
    step, most = re.search(r"Easing it by (\S+), .*? at most (\S+) moves", text).groups()
    assert (Decimal(step), most) == (best - worst, "2")


def test_students_with_no_school_do_not_count_as_zero():
    district = listed(
        [[50, 40], [50, 40], [0, 20]], [150, 150], [70, 80], [[0, 1]] * 3, current=[0, 1, None]
    )
    explanation = explain(district, options=Options(floor="range"))
    assert [group.position for group in explanation.groups] == [0.5, None]
    assert "those with an open school get 75.00" in " ".join(explanation.sentences)
    assert not [binding for binding in explanation.bindings if binding.group == "g1"]


def test_a_group_with_no_choice_is_not_said_to_be_at_its_best():
    district = listed([[5, 0], [0, 5]], [5, 5], [95, 48], [[0], [1]], current=[0, 1])
    text = text_of(district)
    assert text.count("has no choice") == 2
    assert "%" not in text


@pytest.fixture(scope="module")
def town():
    return read_district(FOLDER, nearest=3).district


def moved(town, unit, school):
    zones = dict(zip(town.unit_ids, (town.school_ids[k] for k in town.current), strict=True))
    zones[unit] = school
    return Plan.from_ids(town, unit=list(zones), school=list(zones.values()))


def test_the_rules_that_keep_a_unit_from_a_school_are_those_that_verify_finds(town):
    town = town.replace(max_utilization=2)  # So that today's map breaks no rule.
    policy = Policy(base="board", max_added_trip="1km", walk="0.5km", max_enrollment_loss="3%")
    explanation = explain(town, units=town.unit_ids[::12], options=Options(policy=policy))
    kinds = set()
    for reason in explanation.units:
        for other in reason.alternatives:
            verdict = verify(town, moved(town, reason.unit, other.school), policy=policy)
            assert other.violations == verdict.violations
            kinds |= {violation.kind for violation in other.violations}
    assert {"max_added_trip", "walk", "min_transfer", "max_compactness_loss"} < kinds
    assert any(re.match("Sending .* break .*max-added-trip", s) for s in explanation.sentences)


def test_obstacles_count_the_single_moves_that_each_rule_forbids():
    # Only u1 and u2 border on the other zone, and only u2 is too small to go alone.
    district = listed(
        [[5], [5], [1], [9]],
        [14, 20],
        [1, 1],
        [[0, 1]] * 4,
        current=[0, 0, 1, 1],
        adjacency=[(0, 1), (1, 2), (2, 3)],
    )
    options = Options(policy=Policy(min_transfer=2, max_moved=0))
    found = [
        (o.kind, o.moves, o.alone, o.tried) for o in explain(district, options=options).obstacles
    ]
    assert found == [("max_moved", 2, 1, 2), ("min_transfer", 1, 0, 2)]


@pytest.mark.parametrize(
    ("rule", "slack"),
    [({"min_utilization": "60%"}, 0), ({"share": ["g0=0:50%"]}, -50), ({"max_moved_share": 0}, 0)],
)
def test_any_limit_binds_by_its_name_and_in_students(rule, slack):
    district = listed([[100, 0], [0, 60]], [150, 100], [1, 1], [[0, 1]] * 2, current=[0, 1])
    bindings = explain(district, options=Options(method="optimal", policy=Policy(**rule))).bindings
    assert min(binding.slack for binding in bindings if binding.kind in rule) == slack


def test_levels_and_years_are_explained_each_by_name():
    levels = read_district(FOLDER, levels=["middle", "high"], years="2027-2029").district
    explanation = explain(levels, options=Options(max_moved=0))
    middle, high = explanation.levels
    assert (middle.level, high.level) == ("middle", "high")
    assert [(b.kind, b.slack) for b in explanation.bindings] == [("max_moved", 0)]
    for part, assessed in zip(explanation.levels, verify(levels).assessment.levels, strict=True):
        short = {b.year: -b.slack for b in part.bindings if b.year and b.slack < 0}
        assert short == {y.year: y.extra_seats for y in assessed.scorecard.years if y.extra_seats}
        assert f"lacks seats is {min(short)}" in " ".join(part.sentences)


@pytest.mark.parametrize(("trip", "binds"), [("0.3km", True), ("9km", False)])
def test_a_rule_on_trips_binds_if_a_better_plan_breaks_it(town, trip, binds):
    free = Options(method="optimal", objective="fairness", max_moved=400)
    held = replace(free, policy=Policy(max_added_trip=trip))
    result = solve(town, held)
    assert (solve(town, free).objective_value > result.objective_value + 1e-3) == binds
    kinds = {binding.kind for binding in explain(town, result.plan, options=held).bindings}
    assert ("max_added_trip" in kinds) == binds


@pytest.mark.parametrize("rule", [{"max_enrollment_loss": "15%"}, {"share": ["g0=10%:90%"]}])
def test_a_rule_that_asks_nothing_of_an_empty_school_does_not_bind_there(rule):
    district = listed([[50, 50]] * 2, [150] * 3, [7, 6, 5], [[0, 1, 2]] * 2, current=[0, 1])
    options = Options(method="optimal", policy=Policy(**rule))
    assert explain(district, options=options).bindings == ()


def test_a_rule_without_which_everybody_fits_is_said_to_be_the_cause():
    town = grid(1, 4, [3, 3, 3, 1], [6, 6], [0, 3], current_school=[0, 0, 0, 1])
    rules = Policy(floor="off", max_trip="1km")
    said = explain(town, options=Options(method="optimal", policy=rules)).sentences
    assert "Without the rule 'max-trip', no extra seat would be needed" in " ".join(said)

"""What a plan shows of its choices, and the account of them."""

import numpy as np
import pytest

from redistrict import Evaluator, Forecast, LevelPolicy, Levels, Options, Policy, solve, verify
from redistrict._model.plan import Plan, plan_of_zones


def judged(district, zone, **rules):
    plan = plan_of_zones(district, np.array(zone))
    return verify(district, plan, policy=Policy(floor="off", **rules))


def faults(verdict):
    return sorted((it.kind, it.school) for it in verdict.violations)


def test_the_account_of_a_closure(street):
    verdict = judged(street, [0, 0, 0, 2, 2, 2], close="cost=250.5")
    card, today = verdict.assessment.scorecard, verdict.assessment.today
    assert verdict.valid
    assert "closes 1 school with 25 seats and 10 students" in verdict.summary
    (closed,) = card.choices
    assert (closed.school, closed.kind, closed.seats_before, closed.seats) == (
        "s1",
        "closed",
        25,
        0,
    )
    assert (closed.students, closed.groups, closed.cost) == (10, (1, 9), 250.5)
    assert [(it.school, it.students, it.added_value) for it in closed.receivers] == [
        ("s0", 5, 6),
        ("s2", 5, 3),
    ]
    step = 1.2355  # The km from one unit to the next.
    assert [it.added_km for it in closed.receivers] == pytest.approx([2 * step, 0], abs=0.01)
    assert (closed.added_km, closed.added_value) == pytest.approx((step, 4.5), abs=0.01)
    assert [it.displaced_share for it in card.groups] == [1 / 27, 9 / 25]
    assert (card.schools_closed, card.seats_closed, card.cost_saved) == (1, 25, 250.5)
    assert [it.capacity for it in card.schools] == [30, 0, 30, 0]
    assert [it.capacity for it in today.schools] == [30, 25, 30, 0]
    assert (today.choices, today.students_without_school) == ((), 0)


def test_positions_compare_across_choices(street):
    plain = verify(street).assessment
    for zone, rules in (([0, 0, 0, 2, 2, 2], {"close": 1}), ([0, 0, 1, 1, 2, 3], {"open": 1})):
        chosen = judged(street, zone, **rules).assessment
        assert [(it.best, it.worst) for it in chosen.groups] == [
            (it.best, it.worst) for it in plain.groups
        ]
        assert chosen.today == plain.today


@pytest.mark.parametrize(
    ("zone", "rules", "expected"),
    [
        ([0, 0, 1, 1, 2, 2], {"close": 1}, [("close", None)]),
        ([0, 0, 0, 2, 2, 2], {"close": "seats=26"}, [("close", None)]),
        ([0, 0, 0, 2, 2, 2], {"close": 1, "max_enrollment_loss": "15%"}, []),
        ([0, 0, 0, 2, 2, 2], {"max_enrollment_loss": "15%"}, [("max_enrollment_loss", "s1")]),
        ([0, 0, 1, 1, 2, 3], {}, [("capacity", "s3"), *[("closed_school", "s3")] * 2]),
        ([0, 0, 1, 1, 2, 3], {"open": 1}, []),
        ([0, 0, 1, 1, 2, 3], {"open_school": "s3"}, []),
        ([0, 0, 1, 1, 2, 3], {"open": 0}, [("open", None)]),
        ([0, 0, 1, 1, 2, 2], {"open": 1}, [("open", None)]),
        ([0, 0, 1, 3, 2, 2], {"open": 1}, [("open", "s3")]),
        ([0, 0, 1, 3, 2, 2], {"open": 1, "min_utilization": "off"}, []),
        ([0, 0, 1, 2, 2, 2], {"seats": "s2=26"}, [("capacity", "s2")]),
        ([0, 0, 2, 2, 2, 2], {"add_seats": 5, "room_seats": 5}, []),
        ([0, 2, 2, 2, 2, 2], {"add_seats": 14, "room_seats": 5}, [("capacity", "s2")]),
        (
            [0, 0, 2, 2, 2, 2],
            {"add_seats": 9, "room_seats": 5, "seats": "s0=35"},
            [("capacity", "s2")],
        ),
        ([0, 0, 0, 1, 2, 2], {"close_school": "s1"}, [("capacity", "s1"), ("closed_school", "s1")]),
    ],
)
def test_a_plan_shows_its_choices_under_their_flags_alone(street, zone, rules, expected):
    verdict = judged(street, zone, **rules)
    assert faults(verdict) == expected
    editor = Evaluator(street, policy=Policy(floor="off", **rules))
    edited = editor.evaluate({f"u{unit}": f"s{school}" for unit, school in enumerate(zone)})
    assert (edited.scorecard, edited.violations) == (
        verdict.assessment.scorecard,
        verdict.violations,
    )


def test_a_school_that_may_not_close_keeps_a_unit(street):
    verdict = judged(street.replace(may_close=[1, 0, 1, 0]), [0, 0, 0, 2, 2, 2], close=0)
    assert faults(verdict) == [("close", "s1")]


def test_rooms_last_through_the_years_and_keep_to_each_schools_limit(street):
    ahead = Forecast(unit=street.unit_ids, year=[2030] * 6, students=[10, 10, 5, 5, 21, 20])
    district, rules = street.replace(forecast=ahead), {"add_seats": 50, "room_seats": 5}
    card = judged(district, [0, 0, 1, 1, 2, 2], **rules).assessment.scorecard
    assert (card.seats_added, card.schools[2].capacity, card.years[0].capacities[2]) == (15, 45, 45)
    limited = judged(district.replace(max_added_seats=[0, 0, 14, 0]), [0, 0, 1, 1, 2, 2], **rules)
    assert [(it.year, it.amount) for it in limited.violations] == [(2030, 1)]


def test_cautions_for_an_empty_new_school_and_for_closing_too_much(street):
    empty = judged(street, [0, 0, 1, 3, 2, 2], open=1, min_utilization="off")
    assert [it.school for it in empty.cautions if it.kind == "open"] == ["s3"]
    roomy = street.replace(capacity=[60, 25, 30, 16])
    assert "close" in {it.kind for it in judged(roomy, [0] * 6, close=1).cautions}
    assert "close" not in {it.kind for it in judged(roomy, [0] * 6, close=2).cautions}


def test_levels_share_a_total_unless_one_has_its_own(street):
    levels = Levels({"lower": street, "upper": street})
    zones = {"lower": [0, 0, 0, 2, 2, 2], "upper": [0, 0, 1, 1, 2, 2]}
    plan = Plan.from_levels(
        {name: plan_of_zones(street, np.array(it)) for name, it in zones.items()}
    )
    shared = verify(levels, plan, policy=Policy(floor="off", close=1))
    assert shared.valid
    assert (shared.assessment.scorecard.schools_closed, shared.assessment.scorecard.cost_saved) == (
        1,
        250.5,
    )
    own = [LevelPolicy(level="upper", policy=Policy(close=1))]
    verdict = verify(levels, plan, policy=Policy(floor="off", close=1, levels=own))
    assert [(it.kind, it.level) for it in verdict.violations] == [("close", "upper")]


@pytest.mark.parametrize("method", ["zones", "optimal"])
def test_a_choice_by_hand_has_a_proof_that_holds_for_it_alone(street, method):
    policy = Policy(floor="off", close_school="s1")
    result = solve(street, Options(method=method, policy=policy))
    verdict = verify(street, result.plan, policy=policy, certificate=result.certificate)
    assert (verdict.valid, verdict.proved_bound) == (True, 10)
    assert "close-school s1" in verdict.bound_statement
    other = verify(street, policy=Policy(floor="off"), certificate=result.certificate)
    assert "Those are not the rules" in other.bound_statement


@pytest.mark.parametrize("method", ["frosting", "optimal", "zones"])
def test_a_site_stays_closed_unless_it_is_chosen(street, method):
    result = solve(
        street.replace(value=[1, 1, 1, 900]),
        Options(method=method, floor=None if method == "frosting" else "off"),
    )
    assert result.assessment.schools[3].load == result.assessment.schools[3].capacity == 0

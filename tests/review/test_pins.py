"""Pins and bans: what they hold, what is refused, and what a result says of them."""

import re

import pandas as pd
import pytest

from redistrict import (
    InputError,
    LevelPolicy,
    Levels,
    Options,
    Outcome,
    Plan,
    Policy,
    ReachLists,
    Schools,
    explain,
    solve,
    verify,
)
from redistrict.io import read_pins
from tests.support.zones import grid, zone_of


def row(seats=(12, 12, 12), **more):
    """Seven units in a row, the fourth empty. Each reaches two of three schools."""
    today = [0, 0, 1, 1, 1, 2, 2]
    students = [[3, 1], [2, 2], [1, 3], [0, 0], [2, 2], [3, 1], [1, 3]]
    more = {"current_school": today, "nearest": 2, "values": [1, 2, 3]} | more
    return grid(1, 7, students, seats, [0, 2, 6], **more)


def asked(method=None, **rules):
    return Options(method=method, policy=Policy(**rules))


@pytest.mark.parametrize("method", ["zones", "optimal"])
def test_a_pin_out_of_reach_holds_and_leaves_best_and_worst_alone(method):
    district, options = row(), asked(method, pin=["u0=s2", "u3=s0"], contiguity="off")
    result = solve(district, options)
    assert {(unit, school) for unit, _, school, _ in result.plan} >= {("u0", "s2"), ("u3", "s0")}
    assert (result.outcome, result.bound) == (Outcome.OPTIMAL, 4)
    assert result.certificate.groups == solve(district, Options(method=method)).certificate.groups
    proved = {"certificate": result.certificate, "confirm": True}
    held = verify(district, result.plan, policy=options.policy, **proved)
    assert (held.valid, held.proved_bound) == (True, 4)
    assert "2 pins" in held.bound_statement
    bare = verify(district, result.plan, policy=Policy(contiguity="off"), **proved)
    assert {it.kind for it in bare.violations} == {"out_of_reach"}
    assert "not the rules that the plan was held to" in bare.bound_statement


def test_a_bound_without_pins_is_not_taken_for_a_plan_with_them():
    plain = solve(row(), Options(method="zones"))
    verdict = verify(row(), plain.plan, certificate=plain.certificate, policy=Policy(pin=["u0=s0"]))
    assert "not the rules that the plan was held to" in verdict.bound_statement


def test_a_pinned_trip_that_is_not_listed_is_unknown():
    lists = ReachLists(
        unit=[f"u{u}" for u in range(7)],
        school=["s0", "s0", "s1", "s1", "s1", "s2", "s2"],
        minutes=[5] * 7,
    )
    options = Options(objective="travel", policy=Policy(pin=["u1=s1"]))
    result = solve(row().replace(reach=lists), options)
    assert (result.objective_value, result.assessment.travel_minutes) == (None, None)
    assert "no plan differs" not in result.summary


@pytest.mark.parametrize("method", ["zones", "optimal"])
@pytest.mark.parametrize("ban", ["s1:s0", "*:s0"])
def test_a_ban_sends_the_students_elsewhere(method, ban):
    district = row((12, 4, 12), nearest=3)
    result = solve(district, asked(method, forbid=[ban]))
    assert {(it.from_school, it.school) for it in result.assessment.scorecard.transfers} == {
        ("s1", "s2")
    }


def test_verify_names_each_broken_pin_and_ban_even_of_an_empty_unit():
    plan = Plan.from_ids(
        row(), unit=row().unit_ids, school=["s0", "s0", "s0", "s0", "s1", "s2", "s2"]
    )
    verdict = verify(row(), plan, policy=Policy(pin=["u2=today", "u4=s1"], forbid=["s1:*"]))
    found = [(it.kind, it.unit, it.amount) for it in verdict.violations if it.unit]
    assert found == [("pin", "u2", 4), ("forbid", "u2", 4), ("forbid", "u3", 1)]


def test_pins_hold_against_the_rules_and_the_conflicts_name_those_at_odds():
    result = solve(row((8, 12, 12)), asked(pin=["u0=today", "u1=s0", "u2=s0", "u6=s2"]))
    assert result.outcome is Outcome.RELAXED
    assert zone_of(result.plan)[:3] == (0, 0, 0)
    (pin,) = (it for it in result.conflicts if it.kind == "pin" and it.unit)
    assert pin.message.startswith(
        "The pin of unit u2 to school s0 is at odds with capacity at school s0."
    )


@pytest.mark.parametrize("method", ["zones", "optimal"])
def test_a_pin_overrides_a_rule_on_trips(method):
    result = solve(row(), asked(method, pin=["u2=s0"], max_added_trip="0.1km"))
    assert result.outcome is Outcome.RELAXED
    assert any(
        re.match("The pin of unit u2 .* at odds with max-added-trip", it.message)
        for it in result.conflicts
    )


def test_a_ban_that_keeps_a_school_overfull_is_named():
    result = solve(row((12, 4, 12)), asked(forbid=["s1:*"], pin=["u6=today"]))
    named = [it for it in result.conflicts if "at odds" in it.message]
    assert [(it.kind, it.from_school) for it in named] == [("forbid", "s1")]


@pytest.mark.parametrize(
    ("district", "rules", "said"),
    [
        (row(), {"pin": ["u9=s0"]}, "'u9=s0' names no unit"),
        (row(), {"pin": ["u1=s9"]}, "'u1=s9' names no school"),
        (row(), {"pin": ["u1=draft"]}, "needs a draft"),
        (row(), {"pin": ["u1=s1", "u1=today"]}, "'u1=today' contradicts the pin 'u1=s1'"),
        (row(locked=[0, 1, 0, 0, 0, 0, 0]), {"pin": ["u1=s1"]}, "lock to school s0"),
        (row((20, 20, 0)), {"pin": ["u5=today"]}, "school s2, which is closed"),
        (row(), {"pin": ["u1=s1"], "forbid": ["*:s1"]}, r"contradicts the ban '\*:s1'"),
        (row(together=list("aabcdef")), {"pin": ["u0=s0", "u1=s1"]}, "label 'a'.*pin 'u1=s1'"),
        (row(together=list("aabcdef")), {"pin": ["u0=s2"]}, "label 'a'.*'u1' may not go there"),
        (
            row(together=list("abbcdef"), locked=[0, 0, 1, 0, 0, 0, 0]),
            {"pin": ["u1=s0"]},
            "'u2' is locked",
        ),
        (row(), {"forbid": ["s0:s0"]}, "one school twice"),
        (row(), {"forbid": ["s0:s7"]}, "names no two schools"),
        (row((20, 20, 0)), {"forbid": ["s2:*"]}, "leaves unit 'u5' no open school"),
    ],
)
@pytest.mark.parametrize(
    "use", [lambda d, p: solve(d, Options(policy=p)), lambda d, p: verify(d, policy=p)]
)
def test_what_cannot_hold_is_refused_by_name(district, rules, said, use):
    with pytest.raises(InputError, match=said):
        use(district, Policy(**rules))


def test_a_pin_takes_its_label_along():
    result = solve(row(together=list("abccdef")), asked(pin=["u2=s0"]))
    assert zone_of(result.plan)[:4] == (0, 0, 0, 0)


TWO = Levels({"lower": row(), "upper": row()})


def test_an_entry_that_fits_two_levels_must_name_one():
    with pytest.raises(
        InputError, match="fits the levels lower and upper; name one, as 'upper:u2=s0'"
    ):
        solve(TWO, asked(pin=["u2=s0"]))
    own = LevelPolicy(level="lower", policy=Policy(pin=["u1=s1"]))
    result = solve(TWO, asked(pin=["upper:u2=s0", "u6=today"], levels=[own]))
    assert [zone_of(plan)[1:3] for plan in result.plan.levels.values()] == [(1, 1), (0, 0)]
    with pytest.raises(InputError, match="level that is fixed"):
        solve(TWO, asked(pin=["upper:u2=s0"], fix_level=["upper"]))


def test_ids_may_hold_the_marks():
    lat, lon = row().school_locations.T
    schools = Schools(ids=["a=b", "c:d", "e"], capacity=[12] * 3, lat=lat, lon=lon)
    district = row().replace(schools=schools, current_school=["a=b"] * 2 + ["c:d"] * 3 + ["e"] * 2)
    result = solve(district, asked(pin=["u2=a=b"], forbid=["c:d:e"]))
    assert zone_of(result.plan)[2] == 0


def test_a_table_of_pins():
    table = pd.DataFrame({"Unit": ["u1", "U2", "u6"], "School": ["s1", "Today", "draft"]})
    assert read_pins(table, row())[0] == ("u1=s1", "u2=today", "u6=draft")
    assert read_pins(table.assign(level=["Upper", "", "lower"]), TWO)[0] == (
        "u2=today",
        "lower:u6=draft",
        "upper:u1=s1",
    )
    for bad, said in (
        (table.assign(Unit=["u1", "u77", "u6"]), "'u77' matches no unit"),
        (table.assign(Unit="u1", School=["s1", "s2", "s1"]), "contradicts the pin to 's1'"),
        (table.assign(level=["a", "b", "b"]), "is no level that was read"),
    ):
        with pytest.raises(InputError, match=said):
            read_pins(bad, row())


def test_explain_says_what_each_pin_and_ban_costs():
    district = row((12, 4, 16), nearest=3).replace(students={"g0": [4, 4, 4, 0, 2, 4, 4]})
    result = solve(district, asked(pin=["u6=today"], forbid=["s1:s2"], floor="off"))
    found = explain(district, result.plan, options=result.options)
    costs = {it.subject: it.students_moved for it in found.what_ifs}
    assert costs == {"s1:s2": -2, "u6=s2": 0}
    said = " ".join(found.sentences)
    assert (
        "Without the ban on moves from school s1 to school s2, the best plan found moves 2 fewer"
        in said
    )
    assert "pin of unit u6 to school s2, the best plan found keeps it all the same" in said
    draft = solve(district, asked("zones", floor="off")).plan
    revised = explain(district, result.plan, options=result.options, revise=draft)
    assert revised.what_ifs[0].differ_from_draft == -6


def test_a_ban_in_the_way_is_called_a_ban_and_named_once():
    district = grid(1, 3, [5, 5, 1], [6, 9], [0, 2], current_school=[0, 0, 1])
    result = solve(district, Options(policy=Policy(floor="off", forbid="s0:*"), work_limit=1))
    assert [it.kind for it in result.conflicts] == ["capacity", "forbid"]
    assert "breaks a ban" in result.conflicts[0].message
    assert "ban on moves from school s0 to any school" in result.conflicts[1].message

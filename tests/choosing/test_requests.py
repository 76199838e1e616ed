"""Requests for a choice of schools: those that are refused, and what the others are told."""

from dataclasses import replace
from importlib.resources import files
from pathlib import Path

import pytest

from redistrict import (
    District,
    InputError,
    Options,
    Outcome,
    Policy,
    ReachRule,
    Result,
    explain,
    frontier,
    solve,
    verify,
)
from redistrict._model.plan import plan_of_zones
from redistrict.io import from_message, read_district, to_message
from tests.support.real import folder
from tests.support.zones import grid, zone_of


def options(**rules):
    return Options(policy=Policy(floor="off", **rules), work_limit=1)


@pytest.mark.parametrize(
    ("changes", "rules", "message"),
    [
        (
            {"may_close": [0, 1, 0, 0]},
            {"close": "seats=26"},
            "26 seats, and those .* 25 seats; ask for less",
        ),
        ({"locked": [1, 0, 1, 0, 1, 0]}, {"close": 1}, "come to 0 schools.*locks and pins"),
        ({}, {"close": 2}, "leaves at most 30 seats for 52 students; close less"),
        ({}, {"close_school": ["s0", "s1"]}, "leaves at most 30 seats for 52 students"),
        ({"cost": [1, None, 3, None]}, {"close": "cost=1"}, "needs the cost of school s1"),
        (
            {"reach": ReachRule(nearest=1)},
            {"close_school": "s1"},
            "closing school s1 leaves 2 units with no open",
        ),
        (
            {"reach": ReachRule(nearest=1)},
            {"close": 1},
            "leaves every unit a school in reach; ask for less",
        ),
        ({"may_close": [1, 0, 1, 0]}, {"close_school": "s1"}, "s1 may not close"),
        ({}, {"close_school": "s1", "pin": "u0=s1"}, "has a locked or pinned unit"),
        ({}, {"close_school": "s9"}, "'s9' names no school"),
        ({}, {"open": 2}, "2 is more than the 1 site on offer"),
        ({}, {"open": 0, "open_school": "s3"}, "less than the 1 opened by hand"),
        ({}, {"open_school": "s1"}, "is no site"),
        ({}, {"pin": "u5=s3"}, "is a site that does not open"),
        ({}, {"seats": "s0=0"}, "has no count of seats"),
        ({}, {"seats": ["s0=40", "s0=50"]}, "is given seats twice"),
        ({"max_added_seats": [5, 0, 0, 0]}, {"seats": "s0=40"}, "may gain 5 seats"),
        ({}, {"add_seats": 10}, "less than one room of 25"),
        ({}, {"room_seats": 10}, "is the step of --add-seats"),
        ({}, {"close": "rooms=2"}, "is no amount to close"),
        ({"may_open": [1, 0, 0, 0]}, {}, "is some unit's school today"),
        ({"capacity": [30, 25, 30, 0]}, {}, "is a site with no seats"),
    ],
)
def test_a_bad_request_gets_a_reason_and_a_remedy(street, changes, rules, message):
    with pytest.raises(InputError, match=message):
        solve(street.replace(**changes), options(**rules))


def test_only_zones_chooses(street):
    with pytest.raises(InputError, match=r"close: the method 'optimal' does not use it"):
        solve(street, Options(method="optimal", policy=Policy(close=1)))


def test_a_result_says_who_vouches_for_its_bound_and_survives_the_wire(street):
    result = solve(street, options(close=1))
    assert (result.outcome, result.bound, result.certificate.bound_proof) == (
        Outcome.OPTIMAL,
        10,
        None,
    )
    assert any("Only the solver vouches" in note for note in result.notes)
    shares = {it.group: (it.share, it.least) for it in result.displacement}
    assert shares["g1"] == (9 / 25, 5 / 25)  # Closing s0 would displace five of them.
    again = from_message(District, to_message(street))
    assert again.offers.columns().keys() == {"may_open", "cost"}
    assert from_message(Result, to_message(result), again) == result


def test_a_choice_that_no_rule_allows_is_relaxed_and_says_so(street):
    result = solve(street, options(close=1, max_trip="0.1km"))
    assert result.outcome is Outcome.RELAXED
    assert result.assessment.scorecard.schools_closed == 1
    assert {it.kind for it in result.conflicts} >= {"max_trip"}
    assert any(note.startswith("No choice of schools and seats keeps") for note in result.notes)


def test_rooms_seat_a_district_that_has_too_few(street):
    short = street.replace(capacity=[10, 10, 10, 1])
    result = solve(short, options(add_seats=25, room_seats=5))
    assert result.outcome is Outcome.OPTIMAL
    assert (result.assessment.scorecard.seats_added, result.objective_value) == (25, 0)
    assert explain(short, result.plan, options=result.options).shortage is None


def test_a_revision_keeps_its_drafts_choice_until_a_pin_spares_that_school(street):
    draft = solve(street, options(close=1, max_receivers=2)).plan
    assert solve(street, options(close=1), revise=draft).plan == draft
    revised = solve(street, options(close=1, pin="u2=s1"), revise=draft)
    assert zone_of(revised.plan)[2] == 1
    assert verify(street, revised.plan, policy=revised.options.policy).valid


def test_explain_finds_the_best_plan_that_decides_otherwise(street):
    district = street.replace(may_close=[1, 1, 0, 0])
    result = solve(district, options(close=1))
    found = explain(district, result.plan, options=result.options, schools=["s1", "s0", "s2", "s3"])
    other = solve(district, options(close_school="s0")).objective_value - result.objective_value
    trials = [
        (it.kind, it.subject, it.closed, it.opened, it.students_moved) for it in found.what_ifs
    ]
    assert trials[:2] == [
        ("spare", "s1", ("s0",), ("s1",), other),
        ("close", "s0", ("s0",), ("s1",), other),
    ]
    assert trials[2][:2] == ("open", "s3")
    assert any("closes school s2: school s2 may not close" in it for it in found.sentences)
    by_default = explain(district, result.plan, options=result.options)
    assert [(it.kind, it.subject) for it in by_default.what_ifs] == [("spare", "s1")]
    with pytest.raises(InputError, match="'s7' names no school"):
        explain(district, schools=["s7"])


@pytest.mark.parametrize(("may_close", "is_said"), [([0, 1, 0, 0], True), ([1, 1, 0, 0], False)])
def test_explain_says_when_may_close_forces_the_burden(street, may_close, is_said):
    district = street.replace(may_close=may_close)
    result = solve(district, options(close=1))
    said = " ".join(explain(district, result.plan, options=result.options).sentences)
    assert ("puts the burden on g1 students: they are 90% of those" in said) == is_said
    assert said.count("puts the burden") == is_said


def test_a_frontier_over_each_choice(street):
    def points(district, over, budgets=None, **rules):
        found = list(frontier(district, options(**rules), over=over, budgets=budgets))
        assert all(it.over == over and it.max_moved == it.result.objective_value for it in found)
        return [(it.budget, it.max_moved) for it in found]

    assert points(street, "close") == [(0, 0), (1, 10)]
    assert points(street, "close-seats", [25, 0]) == [(0, 0), (25, 10)]
    assert points(street, "open") == [(0, 0), (1, 10)]
    crowded = street.replace(capacity=[30, 25, 20, 16])
    assert points(crowded, "add-seats", room_seats=5) == [(0, 12), (5, 0)]
    with pytest.raises(InputError, match="leaves at most 30 seats"):
        frontier(street, options(), over="close", budgets=[1, 2])


def test_the_columns_are_read_as_people_write_them(tmp_path):
    (tmp_path / "units.csv").write_text("id,students,lat,lon,current_school\nu,5,40,-100,a\n")
    head = "id,capacity,lat,lon,May Close?,may_open,max added seats,Cost\n"
    rows = 'a,9,40,-100,Y,,50,"$1,200,000"\nb,9,40,-100,,no,,{}\nc,9,40,-100,no,TRUE,0,\n'
    (tmp_path / "schools.csv").write_text(head + rows.format('"1,500"'))
    read = read_district(tmp_path)
    offers = {name: column.tolist() for name, column in read.district.offers.columns().items()}
    assert offers.pop("cost")[:2] == [1_200_000, 1500]
    assert offers == {"may_close": [1, 0, 0], "may_open": [0, 0, 1], "max_added_seats": [50, 0, 0]}
    assert any("to mean that the school may not close (row 3)" in note for note in read.notes)
    (tmp_path / "schools.csv").write_text(head + rows.format("high"))
    read = read_district(tmp_path)
    assert "cost" not in read.district.offers.columns()
    assert any("left out 'Cost', so no cost is known" in note for note in read.notes)
    (tmp_path / "schools.csv").write_text(head + rows.format("").replace(",Y,", ",perhaps,"))
    with pytest.raises(InputError, match=r"row 2, column 'May Close\?': 'perhaps' is neither"):
        read_district(tmp_path)


def test_chicago_closes_the_citys_seats_with_the_fewest_moves():
    district = read_district(folder("chicago-2013")).district
    rules = {"contiguity": "off", "close": "seats=38872", "max_value_loss": 0, "max_trip": "2km"}
    result = solve(district, options(**rules))
    assert (result.outcome, result.objective_value) == (Outcome.OPTIMAL, 11723)
    said = explain(district, result.plan, options=result.options, schools=["609772"]).sentences
    assert any("puts the burden on black students" in sentence for sentence in said)


def test_a_school_that_a_revision_opens_begins_at_its_own_site():
    town = grid(9, 9, [4] * 81, [400, 40], [0, 80], current_school=[0] * 81).replace(
        may_open=[0, 1]
    )
    draft = plan_of_zones(town, town.current)
    revised = solve(town, options(open_school="s1"), revise=draft)
    assert (revised.objective_value, zone_of(revised.plan)[80]) == (20, 1)


def test_no_open_school_of_chicago_is_emptied_to_spread_the_burden():
    district = read_district(folder("chicago-2013")).district
    rules = {"contiguity": "off", "close": "seats=38872", "max_value_loss": 0, "max_trip": "2km"}
    result = solve(district, replace(options(**rules), objective="burden"))
    card = result.assessment.scorecard
    assert card.students_moved == card.students_displaced == 13375
    assert (round(result.objective_value, 4), round(result.bound, 4)) == (0.0903, 0.0855)
    assert any("The rest of the gap" in note for note in result.notes)


def test_under_a_small_work_limit_choices_are_tried_until_one_keeps_the_rules(tmp_path):
    town = Path(str(files("redistrict_cli") / "_sample"))
    header, *rows = (town / "schools.csv").read_text().splitlines()
    sites = ["north,North,400,70,40.012,-99.993,yes", "west,West,400,70,39.988,-100.018,yes"]
    lines = [f"{header},may_open", *(f"{row},no" for row in rows), *sites]
    (tmp_path / "schools.csv").write_text("\n".join(lines))
    district = read_district(town, tmp_path / "schools.csv").district
    result = solve(district, Options(policy=Policy(base="stable", open=1), work_limit=1))
    assert result.outcome is Outcome.FEASIBLE

"""A district whose schools have no values: all that rests on one is unknown, and never 0 or 1."""

from dataclasses import replace

import pandas as pd
import pytest

from redistrict import (
    District,
    InputError,
    LevelPolicy,
    Levels,
    Options,
    Policy,
    Progress,
    Result,
    explain,
    frontier,
    solve,
    verify,
)
from redistrict.io import from_message, prepare, read_district, read_plan, to_message, write_plan
from redistrict_cli._display.results import show_result
from tests.support.report import files_of, report, strip

VALUED = strip([[40, 10], [30, 20], [20, 30], [10, 40]], [0, 0, 0, 1], [110, 110]).district
BARE = VALUED.replace(value=None)
ZONES = Options(method="zones", policy="stable", work_limit=1)
UNITS = pd.DataFrame({"id": ["a", "b"], "lat": [1, 1], "lon": [1, 1.01], "white": 9, "black": 7})
SCHOOLS = pd.DataFrame({"id": ["x", "y"], "capacity": 20, "lat": [1, 1], "lon": [1, 1.01]})


@pytest.mark.parametrize("options", [ZONES, Options(method="optimal")])
def test_it_is_planned_and_every_view_leaves_scores_out(options, tmp_path, capsys):
    events = []
    result = solve(BARE, options, progress=events.append)
    found = result.assessment
    assert (result.outcome, result.options.floor, found.extra_seats) == ("optimal", "off", 0)
    assert {found.t, found.lowest_position, found.top_value, found.today.lowest_position} == {None}
    for group in found.groups:
        assert {group.utility, group.best, group.worst, group.position, group.mean_value} == {None}
        assert not group.no_choice
    assert sum("have no values" in note for note in result.notes) == 1
    assert "By group, it moves" in result.summary
    sent = [from_message(Progress, to_message(it)) for it in events if not it.group_range]
    assert sent == events
    assert {it.incumbent.lowest_position for it in sent if it.incumbent} <= {None}
    assert from_message(Result, to_message(result), BARE) == result
    show_result(BARE, result)
    assert "Position" not in capsys.readouterr().out
    text = report(tmp_path, BARE, result).text
    assert "were given no scores" in text
    assert [it for it in ("school score", "score 0", "Position", "no choice") if it in text] == []
    assert explain(BARE, result.plan, options=result.options).groups == ()

    write_plan(tmp_path / "plan.json", files_of(BARE), result)
    saved = read_plan(tmp_path / "plan.json", BARE)
    verdict = verify(BARE, saved.plan, certificate=saved.certificate, envy=True)
    assert (verdict.valid, saved.misstated(verdict), verdict.assessment.envy) == (True, (), None)
    assert "floor" in [each.check for each in verdict.skipped]
    later = read_plan(tmp_path / "plan.json", VALUED)
    assert (later.certificate, later.plan) == (None, saved.plan)


@pytest.mark.parametrize(
    ("options", "field"),
    [
        (Options(), "method"),
        (Options(method="optimal", objective="fairness"), "objective"),
        (Options(method="optimal", floor="proportional"), "floor"),
        (replace(ZONES, floor="lowest"), "floor"),
        (replace(ZONES, policy=Policy(max_value_loss=1)), "max_value_loss"),
    ],
)
def test_what_needs_values_says_so(options, field):
    with pytest.raises(InputError, match="needs the schools' values; give each school") as caught:
        solve(BARE, options)
    assert [problem.field for problem in caught.value.problems] == [field]


def test_verify_holds_it_to_hard_capacity_and_a_frontier_needs_another_objective():
    assert [each.kind for each in verify(BARE).violations] == ["capacity"]
    assert verify(BARE, t=40, policy="stable").policy.floor == "off"
    with pytest.raises(InputError, match="'fairness' needs the schools' values"):
        frontier(BARE)
    (point,) = frontier(BARE, Options(objective="burden"), budgets=[60])
    assert (point.lowest_position, point.result.outcome) == (None, "optimal")


def test_levels_may_differ(tmp_path):
    levels = Levels({"low": BARE, "high": VALUED})
    result = solve(levels, ZONES)
    low, high = result.assessment.levels
    assert (low.lowest_position, result.assessment.lowest_position) == (None, None)
    assert high.lowest_position is not None
    verdict = verify(levels, result.plan, policy=result.options.policy)
    assert "floor" in verdict.checked
    assert [(it.kind, it.level) for it in verdict.violations] == [("capacity", "high")]
    assert (low.students_moved, high.students_moved) == (50, 0)  # Only a floor stops that move.
    assert [it.level for it in verdict.skipped if it.check == "floor"] == ["low"]
    assert "were given no scores" in report(tmp_path, levels, result).text
    own = LevelPolicy(level="low", policy=Policy(floor="range"))
    with pytest.raises(InputError, match="needs the schools' values"):
        verify(levels, policy=Policy(levels=(own,)))


def test_files_and_messages_may_have_no_value_but_not_only_some():
    assert not from_message(District, to_message(BARE)).values.given
    for schools in (SCHOOLS, SCHOOLS.assign(value="")):
        files = read_district(UNITS, schools)
        assert not files.district.values.given
        assert any("has no values" in note for note in files.notes)
    for values in (["5", ""], ["good", "bad"]):
        with pytest.raises(InputError, match="value"):
            read_district(UNITS, SCHOOLS.assign(value=values))
    with pytest.raises(InputError, match="is no school value"):
        VALUED.replace(value=[5, ""])


def test_a_closed_schools_empty_value_is_unknown():
    schools = SCHOOLS.assign(value=["5", ""], capacity=[40, 0])
    assert read_district(UNITS, schools).district.values.known.tolist() == [True, False]


def test_prepare_needs_no_value(tmp_path):
    account = prepare(units=UNITS, schools=SCHOOLS, out=tmp_path / "town")
    assert account.schools_written == 2
    assert any("--column schools.value=HEADER" in note for note in account.notes)
    assert not read_district(tmp_path / "town").district.values.given

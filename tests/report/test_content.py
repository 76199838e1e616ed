"""What the page says about each subject and outcome."""

from dataclasses import replace

import pytest

from redistrict import (
    Conflict,
    FrontierPoint,
    InputError,
    Limit,
    Options,
    Outcome,
    Result,
    frontier,
    solve,
    verify,
)
from redistrict.report import Verified, _subjects as subjects, write_report
from tests.support.districts import listed
from tests.support.report import COMMAND, Page, files_of, report, strip, town, zoned

STUDENTS = [[40, 10], [30, 20], [20, 30], [10, 40]]


def village(capacity=(100, 100), current=(0, 0, 0, 1), **options):
    return strip(STUDENTS, current, capacity, **options)


def test_a_plan_is_set_beside_today(tmp_path):
    files = village(names=["North", "South"])
    page = report(tmp_path, files, zoned(files, [0, 0, 1, 1]))
    # g0 can have from 0 to 100 of North's seats. It has 90 today, and 70 under the plan.
    for expected in (
        "This plan passes the check. It moves 50 students to another school and leaves no school "
        "overfull (1 is today). Of g0 students, 20% change school, and their average school score "
        "falls from 78.5 to 75.5. Of g1 students, 30% change school, and their average school "
        "score falls from 74.0 to 69.5. The worst-served group is 30% of the way from its worst "
        "possible outcome to its best (today: 60%). The average trip to school goes from 1.33 km "
        "to 0.90 km, and no student's trip grows.",
        "Largest loss of enrolment \N{EN DASH} 33% North",
        "Students over capacity 0 today 50",
        "g0 100 students 90% → 70% 78.5 → 75.5 20 (20%)",
        "North score 80 100 150 (50 over) 100",
        "North 50 to South",
        COMMAND,
    ):
        assert expected in page.text
    assert page.data["today"]["school"] == [0, 0, 0, 1]
    assert page.data["plans"] == [
        {"school": [0, 0, 1, 1], "others": {}, "marked": [2], "loads": [["100", ""]] * 2}
    ]


def test_the_current_map_is_shown_alone_with_its_violations(tmp_path):
    page = report(tmp_path, village(), Verified(None, verify(village().district)))
    assert "Today's map fails the check. It leaves 1 school overfull, by 50 students" in page.text
    assert "School s0 has 150 students for 100 seats." in page.text
    assert page.html.count("<canvas") == 1
    assert "Who moves where" not in page.text


def test_split_units_list_their_schools_largest_first(tmp_path):
    result = solve(town().district)
    layer = report(tmp_path, town(), result, show_small_counts=True).data["plans"][0]
    district, sent = town().district, {}
    for unit, _, school, students in result.plan:
        counts = sent.setdefault(district.unit_index[unit], [0] * 6)
        counts[district.school_index[school]] += students
    assert len(layer["others"]) == len(result.assessment.split_units) > 0
    for unit, counts in sent.items():
        schools = [layer["school"][unit], *layer["others"].get(str(unit), [])]
        assert [counts[k] for k in schools] == sorted(filter(None, counts), reverse=True)
        assert (unit in layer["marked"]) == (counts[district.current[unit]] < sum(counts))
    assert -1 not in layer["school"]


def test_an_optimal_plan_gives_its_rules_and_its_proof(tmp_path):
    options = Options(method="optimal", floor="range", max_moved=80)
    text = report(tmp_path, village(), solve(village().district, options)).text
    assert "Each group must get at least 1/2 of the way" in text
    assert "At most 80 of the students change school (max-moved)." in text
    assert "fewest students moved. It is proved that no plan under the rules above does" in text


def test_a_search_that_was_cut_short_says_so(tmp_path):
    result = solve(village().district, Options(method="optimal"))
    result = replace(result, outcome=Outcome.FEASIBLE, gap=0.01234, limit=Limit.TIME)
    text = report(tmp_path, village(), result).text
    assert "no plan under the rules above moves fewer than 50 students." in text
    assert "stopped at its time limit" in text


def test_a_relaxed_plan_says_what_it_misses(tmp_path):
    files = village(capacity=(120, 80))
    result = solve(files.district, Options(method="zones", work_limit=1))
    text = report(tmp_path, files, result).text
    assert result.outcome is Outcome.RELAXED
    assert "leaves 1 school overfull, by 20 students" in text
    assert any(conflict.message in text for conflict in result.conflicts)


def test_what_would_help_comes_before_the_schools_that_are_overfull(tmp_path):
    conflicts = (
        Conflict(kind="capacity", school="s0", message="School s0 is overfull."),
        Conflict(kind="years", message="No map lasts."),
    )
    result = Result(outcome=Outcome.INFEASIBLE, summary="", options=Options(), conflicts=conflicts)
    assert "No map lasts. School s0 is overfull." in report(tmp_path, village(), result).text


def test_empty_units_that_change_school_are_counted(tmp_path):
    files = strip([[50], [0], [0], [50]], [0, 0, 0, 1], [60, 60])
    text = report(tmp_path, files, zoned(files, [0, 0, 1, 1])).text
    assert "changes the school of 1 unit where no student lives today." in text


@pytest.mark.parametrize("current", [(0, 0, 0, 1), None])
def test_a_shortage_is_named_marked_and_remedied(tmp_path, current):
    files = village(capacity=(100, 60), current=current)
    page = report(tmp_path, files, solve(files.district))
    assert "the schools within reach are 40 seats short" in page.text
    assert "The schools that are too small: s0 and s1. They have 160 seats in all." in page.text
    assert "Add seats:" in page.text
    assert page.data["today"]["marked"] == [0, 1, 2, 3]


@pytest.mark.parametrize(
    ("outcome", "sentence"),
    [(Outcome.INFEASIBLE, "No plan can meet all"), (Outcome.NOT_FOUND, "though one may exist")],
)
def test_a_result_without_a_plan_gives_its_conflicts(tmp_path, outcome, sentence):
    conflicts = (Conflict(kind="max_moved", message="The cap is 30 too low."),)
    result = Result(outcome=outcome, summary="", options=Options(), conflicts=conflicts)
    text = report(tmp_path, village(), result).text
    assert sentence in text
    assert "The cap is 30 too low." in text


def test_without_a_current_map_nothing_moves(tmp_path):
    files = village(current=None)
    page = report(tmp_path, files, solve(files.district))
    assert page.html.count("<canvas") == 1
    assert "today" not in page.text.lower()
    assert "change school" not in page.text


def test_without_locations_there_is_no_map(tmp_path):
    district = listed(STUDENTS, [100, 100], [1, 2], [[0, 1]] * 4, current=[0, 0, 0, 1])
    page = report(tmp_path, files_of(district), solve(district))
    assert page.data is None
    assert "There is no map" in page.text
    assert "Who moves where" in page.text


@pytest.mark.parametrize("groups", [1, 2, 16])
def test_every_group_with_students_has_a_row(tmp_path, groups):
    students = [[20] * groups + [0] * (groups < 16)] * 4
    files = strip(students, [0, 0, 0, 1], [40 * groups] * 2)
    text = report(tmp_path, files, zoned(files, [0, 0, 1, 1])).text
    assert [f"g{i} 80 students" in text for i in range(groups + 1)] == [True] * groups + [False]
    assert f"g{groups} " not in text


def test_a_district_without_students_has_a_page(tmp_path):
    files = strip([[0, 0]] * 2, [0, 1], [10, 0])
    assert "0 students in 0 groups" in report(tmp_path, files, zoned(files, [0, 0])).text


def test_a_school_that_the_plan_empties_is_named(tmp_path):
    files = village(capacity=(200, 100, 0))
    text = report(tmp_path, files, zoned(files, [0, 0, 0, 0])).text
    assert "This plan leaves 1 open school with no students: s1." in text


def test_schools_that_share_a_name_are_told_apart(tmp_path):
    files = village(names=["Lincoln", "Lincoln"])
    text = report(tmp_path, files, zoned(files, [0, 0, 1, 1])).text
    assert "Lincoln (s0) 50 to Lincoln (s1)" in text


def test_a_name_cannot_reverse_a_sentence_or_break_the_file(tmp_path):
    files = village(names=["A\u202eB", "C\udc80D"])
    assert "AB 50 to CD" in report(tmp_path, files, zoned(files, [0, 0, 1, 1])).text


def points(budgets, capacity=(100, 100)):
    for budget in budgets:
        options = Options(method="optimal", objective="fairness", max_moved=budget)
        result = solve(village(capacity).district, options)
        lowest = result.assessment and result.assessment.lowest_position
        yield FrontierPoint(max_moved=budget, lowest_position=lowest, result=result)


def test_a_frontier_lists_every_budget_and_opens_on_the_cheapest_of_the_fairest(tmp_path):
    traced = list(points([150, 50, 100]))
    failed = Result(outcome=Outcome.INFEASIBLE, summary="", options=Options())
    traced.append(FrontierPoint(max_moved=20, lowest_position=None, result=failed))
    page = report(tmp_path, village(), traced)
    assert "takes the position of the worst-served group from 60% to 50%." in page.text
    assert "20 none none No plan exists 50 50 50% Proved the best 100" in page.text
    assert '<div data-view="0">' in page.html
    assert len(page.data["plans"]) == 3


def test_a_frontier_s_sentence_gives_both_ends(tmp_path):
    traced = list(points([0, 50], capacity=(200, 200)))
    text = report(tmp_path, village((200, 200)), traced).text
    assert "Moving nobody leaves the position of the worst-served group at 60%" in text
    assert "and moving 50 gives 100%." in text
    assert "100% up 40 points" in text


def test_a_large_frontier_keeps_its_table_but_not_every_map(tmp_path, monkeypatch):
    monkeypatch.setattr(subjects, "_MAX_SCHOOL_ROWS", 2)
    page = report(tmp_path, village(), list(points([50, 60, 70])))
    assert len(page.data["plans"]) == 1
    assert page.text.count("Proved the best") == 3
    assert "it holds only 1 of the plans" in page.text


def test_a_frontier_without_points_says_that_there_is_no_plan(tmp_path):
    assert "No plan was found" in report(tmp_path, village(), []).text


@pytest.mark.parametrize(
    ("options", "label"),
    [
        ({"objective": "travel"}, "the average trip to school"),
        ({"objective": "balance"}, "the students above or below an even filling"),
        ({"objective": "segregation", "focus": "g1"}, "the segregation of g1 from the rest"),
    ],
)
def test_a_frontier_charts_its_own_objective(tmp_path, options, label):
    zones = Options(method="zones", work_limit=1, **options)
    traced = list(frontier(village().district, zones, budgets=[50, 80]))
    page = report(tmp_path, village(), traced)
    assert label in page.text.partition("students in 2 groups")[0]
    assert page.html.count("data-pick=") == 2


def test_a_notebook_needs_only_the_district_and_the_result(tmp_path):
    district = village().district
    write_report(tmp_path / "plan.html", district, solve(district))
    assert "Students over capacity 0 today 50" in Page(tmp_path / "plan.html").text


@pytest.mark.parametrize("subject", [None, {}, "plan.csv", {"a": 1}])
def test_anything_else_is_refused_with_what_to_give(tmp_path, subject):
    with pytest.raises(InputError, match="give a Result, a Verified"):
        report(tmp_path, village(), subject)


def test_plans_are_compared_with_today_in_one_table(tmp_path):
    files = village()
    plans = {"west": zoned(files, [0, 0, 1, 1]), "<b>": zoned(files, [1, 1, 1, 0])}
    page = report(
        tmp_path, files, plans | {"ours": solve(files.district, Options(method="optimal"))}
    )
    assert "These 3 plans move from 50 to 200 students, and leave from 0 to 50" in page.text
    assert "Fewest students moved: west and ours (50)." in page.text
    assert "<b> Fails" in page.text
    assert "Students over capacity 50 0 50 0 Overfull schools 1 0 1 0" in page.text
    assert page.html.count("<canvas") == 4


def test_a_compared_result_without_a_plan_is_named(tmp_path):
    none = Result(outcome=Outcome.NOT_FOUND, summary="", options=Options())
    text = report(tmp_path, village(), {"late": none, "a": zoned(village(), [0, 0, 1, 1])}).text
    assert "This plan moves 50 students" in text
    assert "late found no plan, so it has no column of its own." in text


def test_a_missing_folder_is_bad_input(tmp_path):
    with pytest.raises(InputError, match="folder does not exist"):
        report(tmp_path / "missing", village(), zoned(village(), [0, 0, 1, 1]))

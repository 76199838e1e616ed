"""A pass does not mislead, unknown is not zero, and a verdict says what it rests on."""

import re
from dataclasses import replace

import pytest

from redistrict import Options, Plan, Policy, ReachRule, solve, verify
from redistrict.report import Verified
from tests.support.report import report, strip, zoned


def apart(values=(95, 48)):
    """Each group has a school to itself."""
    return strip([[100, 0], [100, 0], [0, 100], [0, 100]], [0, 0, 1, 1], [200, 200], values=values)


def today(folder, files, **standard):
    return report(folder, files, Verified(None, verify(files.district, **standard))).text


def test_a_pass_that_the_worst_plan_would_get_too_says_so(tmp_path):
    text = today(tmp_path, apart())
    assert "Passes, with cautions" in text
    assert "for g0 and g1 students, even the worst possible plan would pass" in text
    assert "worst possible plan" not in today(tmp_path, apart((52, 5)))


def test_a_solved_plan_gets_the_same_warning(tmp_path):
    result = solve(apart().district, Options(method="optimal"))
    assert "worst possible plan would give g0 and g1" in report(tmp_path, apart(), result).text


def test_a_group_whose_best_is_its_worst_has_no_choice(tmp_path):
    files = replace(apart(), district=apart().district.replace(reach=ReachRule(nearest=1)))
    text = today(tmp_path, files)
    assert re.search(r"g1 \S+ students no choice", text)
    assert "No group has a choice" in text
    assert "of the way" not in text
    assert "position instead" not in text


def test_students_with_no_school_today_do_not_count_as_zero(tmp_path):
    files = strip([[40, 20], [20, 20], [0, 20]], [0, 1, None], [70, 70], values=[80, 70])
    text = report(tmp_path, files, zoned(files, [0, 1, 1]), show_small_counts=True).text
    assert "It gives a school to 20 students with no open school today." in text
    assert "Students with no open school 20 0" in text
    assert "g1 60 students unknown → 33% 75.0 → 73.3" in text
    assert "Position of the worst-served group unknown 33%" in text
    assert "(today" not in text
    assert "falls" not in text


def test_a_verdict_lists_what_was_checked_and_what_was_not(tmp_path):
    files = replace(apart(), district=apart().district.replace(adjacency=None))
    text = today(tmp_path, files, policy="board")
    assert "Checked: one school within reach for every student, capacity, each group's" in text
    assert "Not checked: connected zones. The district does not say which units touch." in text
    assert "Not checked: max-compactness-loss. It needs the units' polygons." in text
    assert "No student's trip grows by more than 2 km (max-added-trip)." in text
    assert "of its compactness" not in text.partition("The rules")[2]


def test_a_verdict_gives_its_floor_and_cap_and_those_of_a_bound(tmp_path):
    result = solve(apart().district, Options(method="optimal", floor="range"))
    standard = {"certificate": result.certificate, "floor": "proportional", "max_moved": 300}
    verdict = verify(apart().district, result.plan, **standard)
    subject = Verified(result.plan, verdict, misstated=["The file gives 30 moves."])
    text = report(tmp_path, apart(), subject, show_small_counts=True).text
    assert (
        "(the floor 'proportional'). At most 300 of the students change school (max-moved)." in text
    )
    assert "keeps the floor 'range', with no cap on moves, moves fewer than 200 students" in text
    assert "misstates its own figures The file gives 30 moves." in text


def test_a_plan_that_is_overfull_within_its_allowance_is_no_plain_pass(tmp_path):
    files = strip([[51, 50], [50, 49]], [1, 0], [100, 100], values=[9, 0])
    text = report(tmp_path, files, zoned(files, [0, 1])).text
    assert "It moves 200 students to another school and leaves 1 school overfull" in text
    assert "allowed here only by the allowance" in text


@pytest.mark.parametrize("held", [False, True])
def test_a_broken_rule_of_the_board_is_a_caution_or_a_violation(tmp_path, held):
    files = strip([[30, 30]] * 6, [0, 0, 0, 0, 1, 1], [300, 300], names=["North", "South"])
    subject = zoned(
        files, [1, 0, 0, 0, 1, 1], zones=False, policy=Policy(base="board") if held else None
    )
    text = report(tmp_path, files, subject).text
    assert "North has 180 students against 240 today" in text
    assert "Unit u0 sends 60 students to South, a trip of 3.38 km" in text
    assert ("Why it fails" in text, "to which it was not held: “No school loses" in text) == (
        held,
        not held,
    )


def test_a_plan_that_leaves_students_out_says_so_first(tmp_path):
    plan = Plan.from_ids(apart().district, unit=["u0", "u1", "u2"], school=["s0", "s0", "s1"])
    text = report(tmp_path, apart(), Verified(plan, verify(apart().district, plan))).text
    assert "leaves no school overfull and has no open school for 100 students." in text

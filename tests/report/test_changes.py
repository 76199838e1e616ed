"""Each school's view, a phase-in, a revision, and where plans differ."""

from dataclasses import replace

import numpy as np
import pytest

from redistrict import Options, Policy, solve
from tests.support.report import houses, report, strip, three_levels, town, zoned

STUDENTS = [[40, 20], [30, 30], [20, 40], [30, 60], [45, 45]]
PHASED = Policy(grades=["3-5"], grandfather=2)


def village(students=STUDENTS):
    return strip(students, [0, 0, 0, 1, 2], [130, 160, 150], names=["North", "South", "Far"])


def view(page, name):
    return page.text.partition("Find a school")[2].split(f" {name} It")[1].partition(" The maps")[0]


def test_a_school_s_view_has_its_load_its_moves_and_its_streets(tmp_path):
    page = report(tmp_path, village(), zoned(village(), [0, 0, 1, 1, 2]), addresses=houses(5))
    assert view(page, "North").startswith(
        " goes from 180 to 120 students for 130 seats. Of today's students, 67% stay. "
        "Who leaves 60 to South around Main St Main streets in its zone Main St"
    )
    assert "Who arrives 60 from North around Main St" in view(page, "South")
    assert view(page, "Far").startswith("s zone stays. It has 90 students for 150 seats.")


def test_it_has_its_next_schools_and_its_years_before_and_after(tmp_path):
    assert (
        "Where its students go next Today 150 to West 50 to East Proposed 150 to West "
        "The share of its seats that the forecast fills Zone 2030 2031 Today 80% 104% 10 over "
        "Proposed 60% 78%"
    ) in view(report(tmp_path, *three_levels()), "Ash")


def test_a_phase_in_has_its_table_its_sentence_and_its_cautions(tmp_path):
    text = report(tmp_path, village(), zoned(village(), [0, 0, 1, 1, 2], policy=PHASED)).text
    for words in (
        "Those in grades 4-5 may finish at their old school. That is 40 students, and 20 must",
        "Year 2 Afterwards North 130 180 50 over 160 30 over 140 10 over 120 South 160 90 110",
        "North is over capacity in year 1 of phasing in, with 160 students for 130 seats.",
        "phased in Year 1: 110 students Year 2: 130 students",
    ):
        assert words in text


@pytest.mark.parametrize("top", [0, 3, 8])
def test_the_few_moved_students_of_one_grade_have_twins(tmp_path, top):
    def page(top):
        files, grades = village(), np.sum(STUDENTS, axis=1) // 3 * np.ones((3, 1), int)
        grades[1:, 2] = [40 - top, top]
        district = files.district.replace(grades=dict(zip("345", grades, strict=True)))
        files = replace(files, district=district)
        return report(tmp_path, files, zoned(files, [0, 0, 1, 1, 2], policy=PHASED))

    assert page(top).html == page(5).html
    assert "Students over capacity in year 2 of phasing in \N{EN DASH} 0" in page(top).text


def test_a_revision_says_how_it_differs_from_its_draft_and_names_no_unit(tmp_path):
    files = village()
    draft, policy = zoned(files, [0, 0, 1, 1, 2]).plan, Policy(pin=["u2=s2"], forbid=["s0:s1"])
    text = report(tmp_path, files, zoned(files, [0, 2, 2, 1, 2], revise=draft, policy=policy)).text
    assert "the school of 120 students: 60 as was asked, and 60 as a result." in text
    assert "Nobody moves from North (s0) to South (s1) (forbid)." in text
    assert "u2" not in text
    same = report(tmp_path, files, zoned(files, [0, 0, 1, 1, 2], revise=draft)).text
    assert "Every student has the same school as under the draft." in same


def test_a_pin_that_stands_in_the_way_is_not_called_broken(tmp_path):
    files = village()
    options = Options(method="zones", policy=Policy(pin=["u0=s0", "u1=s0", "u2=s0"]), work_limit=1)
    text = report(tmp_path, files, solve(files.district, options)).text
    assert "A place that is pinned to North may stand in the way." in text
    assert "not kept" not in text


def test_a_comparison_counts_and_marks_the_students_who_differ(tmp_path):
    files = village()
    zones = {"a": [0, 1, 1, 1, 2], "b": [0, 1, 2, 1, 2], "c": [0, 1, 2, 2, 2]}
    page = report(tmp_path, files, {name: zoned(files, own) for name, own in zones.items()})
    assert "a and b 60 a and c 150 b and c 90 The plans all agree on the move of 60" in page.text
    assert page.data["differing"] == [2, 3]
    assert "North Under a It goes" in page.text
    few = village([[40, 20], [30, 30], [2, 4], [30, 60], [45, 45]])
    text = report(tmp_path, few, {name: zoned(few, zones[name]) for name in "ab"}).text
    assert "a and b fewer than 10" in text


def test_alternatives_are_set_side_by_side(tmp_path):
    options = Options(method="zones", work_limit=1, alternatives=2, within="50%")
    page = report(tmp_path, town(), solve(town().district, options))
    assert "Plan 1 and Plan 2" in page.text
    assert len(page.data["plans"]) == 2

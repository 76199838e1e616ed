"""A subgroup's small counts are hidden as a group's are, and its figures give no group's away.

As in test_twins.py, each small count must have a twin: a district that differs in it, and gives the
same file. Here the twin must also keep what a reader may know of how the subgroup is made up.
"""

import numpy as np
import pytest

from redistrict import Options, solve, verify
from redistrict.report import Verified
from tests.report.test_twins import facts_of
from tests.support.report import files_of, report, strip, town, zoned

TABLE = np.array([[80, 60, 50], [70, 4, 60], [60, 50, 70], [50, 70, 90], [90, 60, 40]])
LARGE = np.add(TABLE, [0, 20, 0])  # No count is small.
TODAY, PLAN = [0, 0, 0, 1, 1], [0, 1, 1, 1, 0]


def page(folder, table, members, **standard):
    files = strip(table, TODAY, [700, 700])
    files = files_of(files.district.replace(subgroups={"sub": members}), files.shapes)
    subject = zoned(files, PLAN, **standard)
    return report(folder, files, subject), facts_of(subject)


@pytest.mark.parametrize("mix", [(0, 1, 0), (1, 0, 0), (0, 0, 1), (1, 0, 1), (0, 1, 1), (1, 1, 1)])
@pytest.mark.parametrize("standard", [{}, {"policy": "stable", "floor": "current"}], ids=str)
def test_a_subgroup_that_is_made_of_groups_does_not_give_one_away(tmp_path, mix, standard):
    first, facts = page(tmp_path, TABLE, TABLE @ mix, **standard)
    assert "a subgroup" in first.text
    for by in (-1, 1):
        twin = TABLE.copy()
        twin[1] += [-by, by, 0]
        other, other_facts = page(tmp_path, twin, twin @ mix, **standard)
        assert (other_facts, other.html) == (facts, first.html)


@pytest.mark.parametrize("few", ["members", "others"])
def test_its_own_small_count_has_a_twin(tmp_path, few):
    table, pages = LARGE, []
    for small in (3, 4, 5):
        members = np.array([90, small, 80, 100, 70])
        members = members if few == "members" else table.sum(axis=1) - members
        pages.append(page(tmp_path, table, members, floor="current")[0])
    assert pages[0].html == pages[1].html == pages[2].html
    assert "Of sub students, " in pages[0].text


def test_a_small_subgroup_is_hidden_and_a_large_one_is_exact_where_nothing_is_small(tmp_path):
    table = LARGE
    assert "sub number hidden, a subgroup" in page(tmp_path, table, [1, 2, 0, 3, 0])[0].text
    text = page(tmp_path, table, [20, 30, 50, 40, 60])[0].text
    assert "sub 200 students, a subgroup" in text
    assert "Of sub students, 70% change school, and their average school score falls" in text


def test_among_many_small_counts_its_figures_are_rounded_and_a_split_plan_hides_them(tmp_path):
    district = town().district
    files = files_of(district.replace(subgroups={"sub": district.students[:, 2] // 2}))
    result = solve(files.district, Options(work_limit=1))
    assert "Of sub students, " in report(tmp_path, files, result).text
    split = solve(district).plan
    subject = Verified(split, verify(files.district, split))
    assert "sub number hidden, a subgroup" in report(tmp_path, files, subject).text
    shown = report(tmp_path, files, subject, show_small_counts=True).text
    assert "how sub students fare is unknown" in shown

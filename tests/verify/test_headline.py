"""A verdict leads with each group's gain or loss, and the share of it that moves."""

from redistrict import verify
from tests.support.report import report, strip, three_levels, zoned

STUDENTS = [[60, 10, 0], [20, 30, 0], [20, 60, 40]]


def test_each_group_comes_before_the_papers_t_and_the_worst_off_first(tmp_path):
    files = strip(STUDENTS, [0, 0, 1], [200, 200], values=[80, 60])
    subject = zoned(files, [0, 1, 1])
    summary = subject.verdict.summary
    assert (
        "moves 50 students. Against today's mean school value, g1 loses 6 (30.0% of it moves), g0 "
        "loses 4 (20.0% of it moves) and g2 stays level (none of it moves). The worst-served group"
    ) in summary
    assert summary.index("The worst-served group") < summary.index("By the paper's test")
    text = report(tmp_path, files, subject, show_small_counts=True).text
    assert "Of g0 students, 20% change school, and their average school score falls from 76" in text
    assert "Of g2 students, none change school, and their average school score barely" in text


def test_a_gain_against_a_closed_school_is_unknown():
    files = strip(STUDENTS, [0, 2, 1], [200, 200, 0], values=[80, 60, 70])
    assert (
        "value, g2 stays level (none of it moves); by group, it moves 30.0% of g1 and 20.0% of g0, "
        "whose gain or loss is unknown."
    ) in zoned(files, [0, 0, 1]).verdict.summary


def test_only_a_level_at_which_somebody_moves_has_the_sentence():
    files, subject = three_levels()
    assert subject.verdict.summary.count("mean school value") == 1
    assert "At the level elementary, against today's mean school value" in subject.verdict.summary
    assert "mean school value" not in verify(files.district).summary

"""With a closed school, or a limit on utilization, every view of a figure stays true."""

from dataclasses import replace

import numpy as np
import openpyxl
import pytest

from redistrict import Forecast, Options, Policy, ReachLists, solve, verify
from redistrict.io import write_plan
from redistrict.report import Verified
from redistrict_cli._display.results import show_result, show_verdict
from tests.support import real
from tests.support.report import files_of, report, strip, zoned

STEP_KM = 1.112


def closing():
    """West closes. Its 40 students walk today, and East is overfull."""
    names = ["West", "Mid", "East"]
    return strip(
        [[40], [50], [30], [70], [20], [90]], [0, 1, 1, 1, 2, 2], [0, 220, 100], names=names
    )


def views(tmp_path, capsys, files, result):
    show_result(files.district, result, full=True)
    write_plan(tmp_path / "plan.xlsx", files, result)
    book = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    terminal = " ".join(capsys.readouterr().out.replace("|", " ").split())
    return terminal, report(tmp_path, files, result).text, book


def test_displaced_students_count_in_every_figure(tmp_path, capsys):
    files = closing()
    result = solve(
        files.district, Options(method="zones", policy=Policy(base="board"), work_limit=1)
    )
    card, today = result.assessment.scorecard, result.assessment.today
    added = np.hypot(2, 0.5) * STEP_KM - 0.5 * STEP_KM
    assert (card.km.most_added.amount, card.km.most_added.unit) == (
        pytest.approx(added, 1e-3),
        "u0",
    )
    assert ("s0", "s1", 40) in [(it.from_school, it.school, it.students) for it in card.transfers]
    assert card.walkers_lost >= 40
    assert (today.overfull_schools, today.extra_seats, today.closed_schools) == (1, 10, 1)
    assert today.balance is today.groups[0].mean_value is None
    terminal, page, book = views(tmp_path, capsys, files, result)
    for text in (terminal, page):
        assert (
            f"Most added to a trip {'-' if text is terminal else chr(0x2013)} {added:.2f} km"
            in text
        )
        assert "Overfull schools 1 0" in text
        assert "Closing schools, whose seats are unknown 1 0" in text
    assert "West 40 to Mid" in page
    assert "It gives a school to 40 students whose school closes." in page
    assert "(1 is today, not counting those that close)" in page
    assert "skip students whose school closes" in page
    rows = {row[0]: row[1:3] for row in book["Scorecard"].values}
    assert rows["Overfull schools"] == (1, 0)
    header, west, mid, _ = book["Schools"].values
    assert [it[header.index("Listed capacity today")] for it in (west, mid)] == [None, 220]
    assert rows["Most added to a trip"] == (None, pytest.approx(added, 1e-3))


def test_a_check_of_today_s_map_calls_a_closed_school_closed(tmp_path, capsys):
    files = closing()
    verdict = verify(files.district)
    show_verdict(files.district, verdict, (), None)
    page = report(tmp_path, files, Verified(None, verdict)).text
    assert "It leaves 1 school overfull, by 10 students and has no open school for 40" in page
    assert "West is closed, but has 40 students." in page
    assert "It needs 10 extra seats" in capsys.readouterr().out


def test_a_school_that_closes_in_a_later_year_counts_too():
    district = strip([[40], [50], [60]], [0, 1, 1], [50, 200]).district
    ahead = Forecast(unit=district.unit_ids, year=[2030] * 3, students=[40, 50, 60])
    district = district.replace(forecast=ahead, capacity_by_year={2030: [0, 200]})
    card = zoned(files_of(district), [1, 1, 1]).verdict.assessment.scorecard
    assert (card.km.most_added.unit, card.transfers[0].students) == ("u0", 40)


def test_a_trip_to_a_closed_school_that_is_not_listed_is_unknown_and_not_zero(tmp_path):
    files = closing()
    ids = files.district.unit_ids
    lists = ReachLists(unit=ids * 2, school=["s1"] * 6 + ["s2"] * 6, minutes=range(1, 13))
    files = replace(files, district=files.district.replace(reach=lists))
    subject = zoned(files, [1, 1, 1, 1, 1, 2])
    minutes = subject.verdict.assessment.scorecard.minutes
    assert (minutes.compared, minutes.most_added, subject.verdict.assessment.today.minutes) == (
        False,
        None,
        None,
    )
    assert "adds to a trip is 1.74 km" in subject.verdict.summary
    page = report(tmp_path, files, subject).text
    assert "Average time to school unknown" in page
    assert "Most time added" not in page


def test_closing_schools_in_the_county_changes_neither_today_nor_who_counts():
    whole = real.real_district("fairfax")
    closed = np.argsort(whole.current_loads / whole.capacity)[:8]
    district = whole.replace(
        capacity=np.where(np.isin(np.arange(len(whole.capacity)), closed), 0, whole.capacity)
    )
    result = solve(district, Options(method="optimal", floor="off"))
    before, today = verify(whole).assessment.today, result.assessment.today
    assert (today.overfull_schools, today.km) == (before.overfull_schools, before.km)
    unit, school = (
        column[result.plan.students > 0] for column in (result.plan.unit, result.plan.school)
    )
    added = whole.sites.km(unit, school) - whole.sites.km(unit, whole.current[unit])
    assert result.assessment.scorecard.km.most_added.amount == pytest.approx(added.max())


@pytest.mark.parametrize(("share", "limit", "seats"), [("1.05", "105%", 100), ("0.9", "90%", 120)])
def test_a_limit_on_utilization_is_named_and_seats_are_as_listed(
    tmp_path, capsys, share, limit, seats
):
    files = strip([[60], [44], [20], [83]], [0, 0, 0, 1], [seats, seats], names=["Ash", "Elm"])
    files = replace(files, district=files.district.replace(max_utilization=share))
    result = solve(files.district, Options(method="zones", work_limit=1))
    terminal, page, book = views(tmp_path, capsys, files, result)
    assert f"fills no school above {limit}" in terminal
    assert f"Ash (s0) {seats} 124 104 0" in terminal
    assert f"leaves no school above {limit} of capacity (1 is today)" in page
    assert f"2 open schools with {2 * seats} seats" in page
    assert (
        f"Ash score 80 {seats} 124 ({124 - files.district.capacity[0]} above {limit}) 104" in page
    )
    assert "no school overfull" not in page
    header, ash, _ = book["Schools"].values
    assert ash[header.index("Listed capacity")] == seats
    for view in (terminal, page, [row[0] for row in book["Scorecard"].values]):
        assert f"Overfull schools (above {limit})" in view
    (violation,) = verify(files.district, policy="board").violations
    assert f"124 students for {seats} seats, of which it may fill {limit}." in violation.message


def test_a_shortage_says_at_what_share_it_counts_seats(tmp_path):
    files = strip([[120], [120]], [0, 1], [100, 100])
    files = replace(files, district=files.district.replace(max_utilization="1.05"))
    result = solve(files.district)
    assert "Seats are counted at 105% of those listed." in result.notes
    assert (
        "210 seats in all, counted at 105% of those listed." in report(tmp_path, files, result).text
    )

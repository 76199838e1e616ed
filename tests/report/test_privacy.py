"""Small counts are absent from the file, and cannot be worked out from what is there."""

import re
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, strategies as st
from scipy.linalg import null_space

from benchmarks.city import city
from redistrict import District, Forecast, Options, Plan, Policy, frontier, solve, verify
from redistrict.report import Verified
from redistrict.report._privacy import Estimate
from tests.support.districts import listed
from tests.support.report import Packet, files_of, houses, report, strip, town, zoned
from tests.support.snoop import Snoop, interval


def solvable(sums, hidden):
    """Which hidden counts follow from the sums, each a mask, by any amount of algebra."""
    freedom = null_space(np.array(sums, float)[:, hidden])
    return np.abs(freedom).sum(axis=1) < 1e-9


def margins(table):
    rows, columns = np.indices(table.shape).reshape(2, -1)
    return [line == index for line in (rows, columns) for index in np.unique(line)]


@given(st.integers(0, 5000), st.integers(0, 30), st.integers(0, 30), st.sampled_from([1, 7, 1000]))
def test_what_is_printed_is_true_of_every_variant(value, down, up, scale):
    figure = Estimate(max(value - down, 0), value + up)
    share = figure.times(1 / scale)
    for shown, truth in (
        (figure.count(), figure),
        (share.percent(), share),
        (share.decimal(2), share),
    ):
        low, high = interval(shown.text)
        assert low - 1e-9 <= truth.low <= truth.high <= high + 1e-9


def test_a_few_students_are_not_rounded_to_none():
    assert Estimate(0.001, 0.04).percent().text == "0\N{EN DASH}4%"


@pytest.mark.parametrize(
    ("students", "current", "zones", "seats", "standard", "secret"),
    [
        pytest.param(
            [[30, 33], [14, 20], [24, 30], [40, 35], [1, 2], [40, 40], [20, 22], [20, 25]],
            *([0, 0, 0, 0, 1, 1, 1, 1], [0, 0, 0, 1, 0, 1, 1, 1], [300, 300], {}, "u4"),
            id="the total moved less a unit",
        ),
        pytest.param(
            [[100, 60], [90, 50], [37, 3], [80, 70], [70, 67]],
            *([0, 0, 0, 1, 1], [0, 0, 1, 1, 1], [300, 400], {}, "u2 g1"),
            id="the change in a mean score",
        ),
        pytest.param(
            [[60, 40], [50, 50], [0, 3], [80, 70], [70, 67]],
            *(
                [0, 0, 0, 1, 1],
                [0, 0, 1, 1, 1],
                [300, 400],
                {"max_moved": 0, "floor": "current"},
                "u2",
            ),
            id="the findings",
        ),
    ],
)
def test_a_small_count_does_not_follow_from(
    tmp_path, students, current, zones, seats, standard, secret
):
    files = strip(students, current, seats, values=[9, 3])
    subject = zoned(files, zones, **standard)
    page = report(tmp_path, files, subject, addresses=houses(len(students)))
    snoop = Snoop(files.district, [subject.plan], page, Packet(files, subject))
    assert secret in snoop.secrets
    assert snoop.pinned() == []
    assert not re.search(r"\b(3 students|is 18 below)", page.text)


def test_nothing_is_hidden_where_nothing_is_small(tmp_path):
    files = strip([[10, 20], [0, 0], [30, 40]], [0, 0, 1], [100, 100])
    data = report(tmp_path, files, zoned(files, [0, 0, 1])).data
    assert data["students"] == [30, 0, 70]
    assert [group["students"] for group in data["groups"]] == [[10, 0, 30], [20, 0, 40]]


@pytest.mark.parametrize(("method", "least_shown"), [("optimal", 0.7), ("frosting", 0.55)])
def test_the_town_page_holds_only_true_counts_of_ten_or_more(tmp_path, method, least_shown):
    """Frosting splits half of the units, and a small part hides its unit."""
    district = town().district
    data = report(tmp_path, town(), solve(district, Options(method=method))).data
    page = np.array([data["students"], *(group["students"] for group in data["groups"])], float).T
    truth = np.column_stack([district.unit_sizes, district.students])
    lived_in, shown = district.unit_sizes > 0, ~np.isnan(page)
    assert np.array_equal(page[shown], truth[shown])
    assert np.nanmin(page[lived_in]) >= 10
    assert shown[lived_in, 0].mean() > least_shown
    assert shown[lived_in, 1:].any()
    assert not solvable(margins(district.students), ~shown[:, 1:].ravel()).any()
    zones = [district.current == school for school in range(6)]
    assert not solvable(zones, ~shown[:, 0]).any()


def test_districts_that_differ_only_in_small_counts_give_the_same_file(tmp_path):
    def page(a, b, **options):
        students = [[a, 12 - a, 30], [b, 12 - b, 40], [20, 25, 30], [50, 60, 70]]
        files = strip(students, [0, 0, 1, 1], [300, 300])
        return report(tmp_path, files, Verified(None, verify(files.district)), **options).html

    assert page(3, 8) == page(7, 4)
    assert page(3, 8, show_small_counts=True) != page(7, 4, show_small_counts=True)


def test_the_only_small_unit_of_a_zone_is_not_its_load_less_the_rest(tmp_path):
    files = strip([[7], [25], [60], [31], [32]], [0, 0, 0, 1, 1], [100, 100])
    page = report(tmp_path, files, Verified(None, verify(files.district)))
    assert page.data["students"] == [None, None, 60, 31, 32]
    assert page.data["groups"] == []


def test_a_small_move_is_not_the_total_or_a_change_of_load_less_the_rest(tmp_path):
    files = strip([[43], [80], [7], [55], [66]], [1, 1, 1, 0, 2], [200, 200, 200])
    subject = zoned(files, [0, 1, 2, 0, 2])
    page = report(tmp_path, files, subject)
    assert "40\N{EN DASH}50 to s0 fewer than 10 to s2" in page.text
    loads = [text for text, _ in page.data["plans"][0]["loads"]]
    assert loads == ["about 100", "80", "about 70"]
    assert "66 about 70" in page.text
    assert page.data["students"][0] is page.data["students"][2] is None
    shown = report(tmp_path, files, subject, show_small_counts=True)
    assert "43 to s0 7 to s2" in shown.text
    assert shown.data["students"] == [43, 80, 7, 55, 66]
    assert "may identify students" in shown.text


def test_a_rounded_load_never_looks_overfull_and_an_overfull_one_stays_exact(tmp_path):
    files = strip([[103], [7], [70], [4]], [0, 0, 1, 2], [100, 78, 50])
    loads = report(tmp_path, files, zoned(files, [0, 1, 1, 2])).data["plans"][0]["loads"]
    assert loads == [["103", "3 over"], ["70\N{EN DASH}78", ""], ["fewer than 10", ""]]


def test_moves_by_group_do_not_give_the_mix_of_the_unit_that_moves(tmp_path):
    files = strip([[100, 100], [23, 4], [100, 100]], [0, 0, 1], [300, 300])
    text = report(tmp_path, files, zoned(files, [0, 1, 1])).text
    assert "Change school: g0 \N{EN DASH} 10\N{EN DASH}30 (7\N{EN DASH}13%)" in text
    assert "fewer than 10" in text
    assert not re.search(r"\b23\b", text)


def test_blurred_findings_read_well_and_keep_the_numbers_that_count_no_students(tmp_path):
    files = strip([[100], [100], [7], [100]], [0, 1, 1, 1], [300, 300])
    text = report(tmp_path, files, zoned(files, [0, 1, 0, 1], policy="board")).text
    assert "is in 2 pieces, where the most allowed is 1." in text
    assert "The plan moves fewer than 10 students from school s1" in text


def test_the_colour_of_a_split_unit_does_not_compare_its_small_parts(tmp_path):
    def page(first, second):
        files = strip([[50], [7], [50]], [0, 0, 1], [100, 100])
        rows = {"unit": ["u0", "u1", "u1", "u2"], "school": ["s0", "s0", "s1", "s1"]}
        plan = Plan.from_ids(
            files.district, **rows, group=["g0"] * 4, students=[50, first, second, 50]
        )
        return report(tmp_path, files, Verified(plan, verify(files.district, plan))).data["plans"][
            0
        ]

    assert page(3, 4)["school"] == page(4, 3)["school"]


def test_a_small_total_of_moves_is_not_printed(tmp_path):
    files = strip([[100], [7], [100]], [0, 0, 1], [300, 300])
    text = report(tmp_path, files, zoned(files, [0, 1, 1])).text
    assert "moves fewer than 10 students" in text
    assert not re.search(r"(?<![\d.])7(?![\d.])", text)


def test_a_small_group_is_not_the_district_less_the_others(tmp_path):
    files = strip([[3, 41, 100], [4, 42, 101]], [0, 1], [300, 300])
    text = report(tmp_path, files, zoned(files, [0, 1])).text
    assert "g0 number hidden" in text
    assert "g1 70\N{EN DASH}100 students" in text
    assert "g2 201 students" in text


def test_violations_name_the_unit_but_not_its_counts(tmp_path):
    files = strip([[7, 30], [40, 40]], [0, 1], [300, 300])
    plan = Plan.from_ids(files.district, unit=["u0", "u1"], school=["s0", "s1"], group=["g1", None])
    subject = Verified(plan, verify(files.district, plan))
    assert "7 g0 students" in report(tmp_path, files, subject, show_small_counts=True).text
    page = report(tmp_path, files, subject)
    assert "Students have no school in 1 unit (u0)." in page.text
    assert "7 g0" not in page.html


def test_a_shortage_does_not_count_a_small_stranded_unit(tmp_path):
    district = listed([[7], [40]], [50], [1], [[], [0]])
    text = report(tmp_path, files_of(district), solve(district)).text
    assert "fewer than 10 seats short" in text
    assert "No open school at all is within reach of 1 unit (u0)." in text
    assert not re.search(r"\b7\b", text)


def test_a_roster_shows_no_home_and_no_student_id(tmp_path):
    district = District(*city(2_000, 6, 3))
    ids = district.unit_ids[1:]
    schools = [district.school_ids[k] for k in district.current[1:]]
    plan = Plan.from_ids(district, unit=ids, school=schools)
    subject = Verified(plan, verify(district, plan))
    page = report(tmp_path, files_of(district), subject)
    assert not re.search(r"P\d{7}", page.html)
    assert "To keep addresses off the map" in page.text
    assert len(page.data["rings"]) <= 2_000 / 25
    shown = report(tmp_path, files_of(district), subject, show_small_counts=True)
    assert shown.data["ids"] == list(district.unit_ids)


@pytest.mark.parametrize("shown", [False, True])
def test_the_notes_of_the_reader_are_not_published(tmp_path, shown):
    files = strip([[30], [40]], [0, 1], [50, 50])
    files = replace(files, notes=("left out the 3 students of 'x'", "read the second sheet"))
    html = report(tmp_path, files, zoned(files, [0, 1]), show_small_counts=shown).html
    assert "left out the" not in html
    assert "second sheet" not in html


def neighbourhood(small):
    """One small unit, which is the only one that need move."""
    students = [[30, 22], [25, 14], [small - 3, 3], [21, 17], [26, 12], [12, 19]]
    return strip(students, [0, 0, 0, 1, 1, 1], [95, 120], values=[8, 3])


def test_the_overflow_of_a_later_year_does_not_give_a_small_forecast(tmp_path):
    district = neighbourhood(7).district
    ahead = Forecast(unit=district.unit_ids, year=[2028] * 6, students=[55, 42, 7, 38, 38, 31])
    files = replace(neighbourhood(7), district=district.replace(forecast=ahead))
    text = report(tmp_path, files, solve(files.district, Options(work_limit=1))).text
    assert "Students over capacity in 2028 9 fewer than 10" in text
    assert not re.search(r"\b2 at|\b97\b", text)


def test_a_budget_that_a_frontier_took_from_a_small_unit_is_not_printed(tmp_path):
    def page(small):
        files, options = neighbourhood(small), Options(method="zones", work_limit=1)
        points = list(frontier(files.district, options, budgets=[small, small + 1]))
        return report(tmp_path, files, points).text

    assert "The plan for a limit of fewer than 10 moves" in page(7)
    assert page(7).count("Proved the best") == 1
    assert not re.search(r"(?<![\d.])7(?![\d.])", page(7))


def test_those_who_can_go_nowhere_else_are_not_a_shown_unit_plus_a_hidden_one(tmp_path):
    district = listed(
        [[62], [4], [49], [78], [48]],
        [100, 150],
        [8, 3],
        [[0], [0], [0, 1], [1], [1]],
        current=[0, 0, 0, 1, 1],
    )
    options = Options(method="zones", policy=Policy(contiguity="off"), work_limit=1)
    result = solve(district, options)
    assert "66 students in its zone can go nowhere else" in " ".join(
        it.message for it in result.conflicts
    )
    text = report(tmp_path, files_of(district), result).text
    assert "Some students in its zone can go nowhere else." in text
    assert "66" not in text

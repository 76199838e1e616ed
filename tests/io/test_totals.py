"""Totals against their parts, in each kind of table, whether they are named or coded."""

from itertools import product

import pytest

from redistrict import InputError
from redistrict.io import Reading, read_district
from tests.support.files import SCHOOLS, UNITS, delimited, notes, read, refusal, save
from tests.support.raw import COUNTS, column, prepared, refused

IDS = ["0101", "0102", "0103", "0104"]
SUBGROUPS = {"All Students": 20, "Economically Disadvantaged": 9, "English Learners": 2}


def long(counts, header="subgroup"):
    rows = [[f"u{i}", label, n] for i in range(4) for label, n in counts.items()]
    return delimited([["id", header, "students"], *rows])


def cube(all_grades, all_races, short=0):
    """Units by grade and race with every subtotal. Unit `i` has `2 * (i + 4)` of race 1."""
    rows = [["id", "grade", "race", "enrollment"]]
    for i, grade, race in product(range(4), (0, 1, all_grades), (1, 2, all_races)):
        students = {1: i + 4, 2: 2, all_races: i + 6 + short}[race]
        rows.append([f"u{i}", grade, race, students * (2 if grade == all_grades else 1)])
    return delimited(rows)


@pytest.mark.parametrize(
    "labels", [(99, 99), ("Total", "Total"), ("All Grades", "All"), ("0-1", 999), (99, "Total")]
)
def test_prepare_counts_the_parts_of_named_or_coded_totals(labels):
    account = prepared(counts=cube(*labels))
    assert (account.groups, account.students_in) == ({"1": 44, "2": 16}, 60)
    assert "'u0' add up to 12, not 14" in refused(counts=cube(*labels, short=1))


def test_filtered_totals_are_not_counted_as_students_left_out():
    account = prepared(counts=cube(99, 99), where={"counts.grade": 0})
    assert (account.students_in, account.students_written) == (60, 30)
    account = prepared(counts=long(SUBGROUPS), where={"counts.subgroup": "All Students"})
    assert (account.students_in, account.groups) == (80, {"All Students": 80})


def test_a_99_that_means_unknown_is_a_group():
    assert prepared(counts=long({1: 9, 2: 7, 99: 1}, "race")).groups == {"1": 36, "2": 28, "99": 4}


def test_any_other_code_that_is_the_sum_is_refused():
    rows = [[f"u{i}", code, n] for i in range(4) for code, n in enumerate((i + 3, i + 1, 2))]
    counts = delimited([["id", "race", "students"], *rows])
    assert "'0' in 'race' is the sum of the others" in refused(counts=counts)
    equal = long({"white": 10, "black": 5, "asian": 5}, "race")
    assert prepared(counts=equal).students_written == 80


@pytest.mark.parametrize(
    ("counts", "fault"),
    [
        (SUBGROUPS, "add up to 11, not 20"),
        ({"total_enrollment": 20, "white": 12, "black": 8, "male": 9}, "add up to 29, not 20"),
        ({"white": 12, "black": 8, "male": 9, "female": 11}, "may count the same students"),
    ],
)
def test_subgroups_that_miss_their_total_need_sums(counts, fault):
    message = refused(counts=long(counts))
    assert fault in message
    assert "--group NAME=SUM" in message


@pytest.mark.parametrize("total", ["total", "All Students"])
@pytest.mark.parametrize("learners", [2, 15, "<10"])
def test_total_in_a_sum_is_the_stated_one(total, learners):
    groups = {"frl": "Economically Disadvantaged", "rest": f"{total}-frl"}
    counts = long(SUBGROUPS | {"English Learners": learners})
    account = prepared(counts=counts, groups=groups, reading=Reading(suppressed=5))
    assert (account.groups, account.students_in) == ({"frl": 36, "rest": 44}, 80)


def test_sums_are_held_to_the_stated_total():
    counts = long({"All": 20, "white": 12, "black": 8, "male": 9})
    account = prepared(counts=counts, groups={"w": "white"})
    assert account.students_left_out == {"in no --group": 32}
    assert "is below 0" in refused(counts=counts, groups={"a": "white+black", "b": "male"})


def test_a_long_table_with_a_column_of_totals():
    counts = "id,race,students,total\nu0,white,3,9\nu0,black,4,9\n"
    assert "add up to 7, not 9" in refused(counts=counts)
    assert prepared(counts=counts, groups={"w": "white", "r": "total-w"}).groups == {"w": 3, "r": 6}


@pytest.mark.parametrize("total", ["Total", "99"])
def test_rows_by_grade_of_a_wide_table(total):
    counts = f"id,grade,white,black\nu0,K,1,2\nu0,1,3,4\nu0,{total},4,6\n"
    assert prepared(counts=counts).groups == {"white": 4, "black": 6}
    assert "add up to 6, not 7" in refused(counts=counts.replace("4,6", "4,7"))


def test_prepare_holds_columns_to_their_total_row_by_row():
    counts = "id,white,black,total\nu0,1,2,4\nu1,3,4,7\n"
    assert "row 2 has 3 of 4" in refused(counts=counts)
    account = prepared(counts=counts, groups={"w": "white", "b": "black"})
    assert "the groups add up to 10, and 'total' to 11" in str(account)
    assert column("units", "w")[:2] == ["1", "3"]


def test_a_roster_of_units_with_a_coded_total():
    rows = [[id_, 38.9, -77, *pair] for id_ in "ab" for pair in ((1, 3), (2, 4), (99, 7))]
    units = delimited([["id", "lat", "lon", "race", "students"], *rows])
    assert read(units).district.group_sizes.tolist() == [6, 8]
    assert "add up to 7, not 8" in refusal(units.replace("99,7", "99,8"))


def test_a_last_row_of_totals_shows_that_rows_are_missing():
    assert "add up to" not in notes(read(UNITS + "Total,,,1263,287,\n"))
    said = notes(read(UNITS + "Total,,,1300,287,\n", SCHOOLS + "Total,,2000,,,\n"))
    assert "'white' add up to 1,263, but its total is given as 1,300" in said
    assert "'capacity' add up to 1,700, but its total is given as 2,000" in said


def with_forecast(header, *rows):
    """The files, with a forecast that has these rows for every unit."""
    text = "\n".join([f"unit,{header}", *(f"{id_},{row}" for id_ in IDS for row in rows)])
    sources = save("u.csv", UNITS), save("s.csv", SCHOOLS)
    return read_district(*sources, forecast=save("f.csv", text))


def forecast(*table):
    """The students of the first unit by year."""
    return {year.year: int(year.students[0]) for year in with_forecast(*table).district.years}


@pytest.mark.parametrize(
    "table",
    [
        ("group,year,students", "All Students,2027,25", "frl,2027,5", "other,2027,20"),
        ("group,year,students", "All Students,2027,25"),
        ("grade,year,students", "1,2027,5", "2,2027,20", "99,2027,25"),
        ("grade,race,year,n", "1,a,2027,5", "2,a,2027,9", "1,b,2027,11", "Total,Total,2027,25"),
        ("grade,2027", "K,5", "1,20", "K-1,25"),
        ("2027,Change 2026-2027", "25,-3"),
        ("2027,2027-2031,% growth 2027,Capacity 2027", "25,3,4,99"),
        ("frl 2027,Total 2027", "5,25"),
        ("Total,SY 2027-28", "99,25"),
    ],
    ids=lambda table: table[0],
)
def test_a_forecast_counts_each_student_once(table):
    assert forecast(*table) == {2027: 25}


@pytest.mark.parametrize(
    ("table", "fault"),
    [
        (("subgroup,year,n", "All Students,2027,25", "frl,2027,5"), "add up to 5, not 25"),
        (("subgroup,2027", "All Students,25", "frl,5"), "add up to 5, not 25"),
        (("grade,year,n,total", "1,2027,5,25", "2,2027,6,25"), "add up to 11, not 25"),
        (("group,year,n", "white,2027,9", "black,2027,9", "frl,2027,5"), "the same students"),
        (("year,group,n", "2027,Low,20", "2027,High,30"), "the scenarios 'High' and 'Low'"),
        (("2027 low,2027 high", "20,30"), "'2027 low' and '2027 high' could each be"),
    ],
)
def test_a_forecast_that_may_not_is_refused(table, fault):
    with pytest.raises(InputError, match=fault):
        forecast(*table)


def test_totals_by_grade_add_up_to_a_sums_total():
    rows = [["u0", grade, *pair] for grade in "K1" for pair in SUBGROUPS.items()]
    counts = delimited([["id", "grade", "subgroup", "students"], *rows])
    account = prepared(counts=counts, groups={"el": "English Learners", "rest": "total-el"})
    assert account.groups == {"el": 4, "rest": 36}


def test_subtotals_and_a_grand_total():
    counts = "id,grade,white\nu0,K,1\nu0,1,2\nu0,K-1 total,3\nu0,2,4\nu0,2-3 total,4\n"
    for last in ("", "u0,Total,7\n"):
        assert prepared(counts=counts + last).groups == {"white": 7}


def test_totals_are_read_as_their_parts_are():
    counts = (
        "id;race;students\nu0;a;900\nu0;b;300,5\nu0;Total;1.200,5\nu1;a;1.000\nu1;Total;1.000\n"
    )
    assert prepared(counts=counts).groups["a"] == 1900


def test_an_unmarked_row_that_is_each_units_total_is_refused():
    rows = [[f"u{i}", n] for i in range(4) for n in (i + 4, 2, i + 6)]
    assert "sum of its others" in refused(counts=delimited([["id", "students"], *rows]))


def test_categories_that_overlap_are_not_added_up():
    counts = long({"White": 5, "Black": 4, "Female": 3, "Male": 6}, "category")
    assert "may count the same students" in refused(counts=counts)


@pytest.mark.parametrize("header", ["year", "count_date", "Term"])
def test_counts_of_two_dates_are_not_added_up(header):
    head = ["id", header, "white", "black"]
    rows = [[[f"u{i}", f"{year}-10-01", year - 2020, 1] for i in range(4)] for year in (2023, 2024)]
    assert "count students twice" in refused(counts=delimited([head, *rows[0], *rows[1]]))
    files = [delimited([head, *each]) for each in rows]
    assert "are of different dates" in refused(counts=files)
    assert prepared(counts=files, groups={"white": "counts2.white"}).groups == {"white": 16}


def test_a_copy_of_a_file_is_not_added_to_it():
    assert "include a copy" in refused(counts=[COUNTS, COUNTS])


@pytest.mark.parametrize(
    ("header", "parts"),
    [("white_2027,black_2027,total_2027", "20,5"), ("year,white,black,total", "2027,20,5")],
)
def test_a_forecasts_total_that_its_groups_miss_is_noted(header, parts):
    assert "do not add up" not in notes(with_forecast(header, f"{parts},25"))
    assert "do not add up" in notes(with_forecast(header, f"{parts},35"))


def test_a_school_year_may_have_two_digits():
    assert forecast("SY27-28,SY 28/29", "20,30") == {2027: 20, 2028: 30}

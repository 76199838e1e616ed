"""Counts by grade: in a folder, and as `prepare` finds them."""

from pathlib import Path

import pytest

from redistrict import InputError, Policy, verify
from redistrict.io import Reading, read_district
from tests.support.files import SCHOOLS, UNITS, added, notes, save
from tests.support.raw import prepared, records
from tests.support.real import folder
from tests.support.towns import plan_of

WIDE = "unit,K,1,2\n0101,400,400,430\n0102,20,2,30\n0104,100,100,68\n"
COUNTS = [[400, 20, 0, 100], [400, 2, 0, 100], [430, 30, 0, 68]]
LONG = """\
GEOID,Grade Level,Enrollment
101,KF,400
101,1st,400
101,02,430
101,All Grades,1230
102,00,20
102,1,2
102,2nd,30
102,All Grades,52
104,KG,100
104,01,100
104,2,68
104,All Grades,268
"""


def read(content, **options):
    save("units.csv", UNITS), save("schools.csv", SCHOOLS), save("grades.csv", content)
    return read_district(".", **options)


@pytest.mark.parametrize(
    "content",
    [
        WIDE,
        LONG,
        WIDE.replace("K,1,2", "grade0,grade1,grade2") + "Total,520,502,528\n",
        "id;2nd;Grade 1 Students;enr_kg;Total\n0101;430;400;400;1230\n"
        "0102;30;2;20;52\n0104;68;100;100;268\n",
        "unit,race,K,1,2\n0101,a,400,0,400\n0101,b,0,400,30\n0102,a,20,2,30\n0104,b,100,100,68\n",
    ],
)
def test_every_layout_gives_the_same_counts(content):
    district = read(content).district
    assert (district.grades, district.grade_students.tolist()) == ((0, 1, 2), COUNTS)


def test_rows_without_counts_are_students_and_years_before_kindergarten_are_one():
    files = read("unit,grade\n0101,PK\n0101,TK\n0101,-1\n0102,1\n")
    assert files.district.grades == (-1, 0, 1)
    assert files.district.grade_students.tolist() == [[3, 0, 0, 0], [0, 0, 0, 0], [0, 1, 0, 0]]
    assert "counted each row as one student" in notes(files)
    assert "no row for 1 unit with students: '0104'" in notes(files)


@pytest.mark.parametrize(
    ("content", "said"),
    [
        ("school,grade\n01,A\n02,C\n", "has no unit column"),
        ("unit,white\n0101,3\n", "has no grade column"),
        (LONG.replace("KF", "UG"), "row 2, column 'Grade Level': 'UG' is no grade"),
        (LONG.replace("1230", "1300"), "add up to 1230, not 1300"),
        (WIDE.replace("K,1,2", "K,one,2"), "has no column for grade 1"),
        (WIDE + "0101,1,1,1\n", "counts the same students as row 2"),
        (WIDE + "0999,1,1,1\n", "'0999' matches no unit"),
        (WIDE.replace(",2,30", ",*,30"), "--suppressed"),
    ],
)
def test_a_fault_waits_until_the_grades_are_asked_for(content, said):
    files = read(content)
    assert files.district.grades == ()
    assert "grades.csv: left it out" in notes(files)
    assert said in str(files.unread_grades)
    with pytest.raises(InputError, match=said):
        read(content, grades="grades.csv")


def test_fractions_and_suppressed_cells_are_made_whole():
    content = "unit,K,1,2\n0101,409.5,409.5,411\n0102,20,*,30\n"
    district = read(content, reading=Reading(suppressed=2)).district
    assert district.grade_students.T[:2].tolist() == [[409, 410, 411], [20, 2, 30]]


def test_small_units_do_not_all_round_to_one_grade():
    ids = [f"u{i}" for i in range(600)]
    units = {"id": ids, "white": [1] * 600, "lat": [38.9] * 600, "lon": [-77] * 600}
    grades = {"unit": ids, "K": [0.34] * 600, "1": [0.33] * 600, "2": [0.33] * 600}
    district = read_district(units, save("schools.csv", SCHOOLS), grades=grades).district
    assert district.grade_students.sum(axis=0).tolist() == [1] * 600
    assert district.grade_students.sum(axis=1).tolist() == pytest.approx([204, 198, 198], abs=3)


def test_howards_levels_find_their_own_grades():
    district = read_district(folder("howard"), levels=["elementary", "middle", "high"]).district
    counts = {row["unit"]: row for row in records(folder("howard") / "grades.csv")}
    zones = {name: dict.fromkeys(it.unit_ids, it.school_ids[0]) for name, it in district.items()}
    verdict = verify(district, plan_of(district, zones), policy=Policy(grandfather=1))
    cards = verdict.assessment.scorecard.levels
    for card, level, top in zip(cards, district.values(), ("5", "8", "12"), strict=True):
        moved = [unit for unit, today in zip(level.unit_ids, level.current, strict=True) if today]
        assert card.grandfathered_grades == (top,)
        assert card.students_may_stay == sum(int(counts[unit][f"grade{top}"]) for unit in moved)


def written():
    return [list(row.values()) for row in records("out/grades.csv")], [
        *records("out/grades.csv")[0]
    ]


def test_prepare_counts_a_rosters_grades():
    roster = "student_id,GEOID,race,Grade\n" + "".join(
        f"{9000 + i},u{unit},{race},{grade}\n"
        for i, (unit, race, grade) in enumerate(
            [(0, "a", "KG"), (0, "b", "00"), (0, "a", "2nd"), (1, "b", "TK"), (3, "a", "UG")]
        )
    )
    account = prepared(students=roster)
    rows, headers = written()
    assert headers == ["unit", "PK", "K", "1", "2"]
    assert rows[:2] == [["u0", "0", "2", "0", "1"], ["u1", "1", "0", "0", "0"]]
    assert account.grades == {"PK": 1, "K": 2, "1": 0, "2": 1}
    assert "found no grade in 1 row (row 6)" in str(account)
    assert read_district("out").district.grades == (-1, 0, 1, 2)
    assert prepared(students=roster, groups={"a": "race:a"}).grades["K"] == 1


BY_GROUP = "GEOID,white,black\nu0,1,2\nu1,3,4\nu2,5,6\nu3,7,8\n"
BY_GRADE = "GEOID,KG,G01,G02\nu0,1,1,1\nu1,0,3,4\nu2,5,5,1\nu3,5,5,5\n"
BOTH = "".join(
    f"{a},{b[b.index(',') + 1 :]}\n"
    for a, b in zip(BY_GROUP.split(), BY_GRADE.split(), strict=True)
)


@pytest.mark.parametrize(
    "given",
    [
        {"counts": BOTH},
        {"counts": [BY_GRADE, BY_GROUP]},
        {"counts": BY_GRADE, "units": added(BY_GROUP, {"lat": [38.9] * 4, "lon": [-77] * 4})},
        {"counts": BY_GRADE, "groups": {"all": "KG+G01+G02"}},
    ],
)
def test_prepare_takes_columns_by_grade(given):
    assert prepared(**given).students_written == 36
    assert written() == ([row.split(",") for row in BY_GRADE.split()[1:]], ["unit", "K", "1", "2"])


def test_scaled_grades_add_up_to_each_units_students():
    prepared(counts=BOTH, scale_to=101)
    district = read_district("out").district
    assert district.grade_students.sum(axis=0).tolist() == district.unit_sizes.tolist()


def test_grades_that_cannot_be_read_do_not_stop_prepare():
    account = prepared(counts=BOTH.replace("u1,3,4,0", "u1,3,4,*"))
    assert not Path("out/grades.csv").exists()
    assert any("gave no grades.csv" in note and "'*'" in note for note in account.notes)


def test_prepare_replaces_its_own_grades_and_never_the_users():
    prepared(counts=BOTH)
    prepared(counts=BY_GROUP)
    assert not Path("out/grades.csv").exists()
    save("out/grades.csv", BY_GRADE)
    with pytest.raises(InputError, match="which would be lost"):
        prepared(counts=BOTH)

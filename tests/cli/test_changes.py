"""`changes`, `export` and phasing in, on the sample town."""

import json
from pathlib import Path
from zipfile import ZipFile

import openpyxl
import pytest

from redistrict import InputError
from redistrict.io import plan_bytes, read_district, read_plan
from tests.support.files import delimited, save, workbook
from tests.support.raw import records
from tests.support.server import shared_server

MOVES = {"B001": "lake", "B002": "old", "B100": "hill"}
LEVELS = "--levels elementary,middle,high"


@pytest.fixture
def units(run):
    """The town's units by id. `plan.csv` moves a few of them."""
    units = {row["id"]: row for row in records("units.csv")}
    assert all(units[id_]["current_school"] != school for id_, school in MOVES.items())
    rows = [(id_, MOVES.get(id_, unit["current_school"])) for id_, unit in units.items()]
    save("plan.csv", delimited([("unit", "school"), *rows]))
    return units


def size(unit):
    return sum(int(unit[group]) for group in ("birch", "cedar", "maple"))


def test_changes_lists_each_unit_that_moves(run, units):
    said = run("changes . plan.csv --grandfather 2 --out list.csv").stdout
    rows = records("list.csv")
    assert [(r["unit"], r["from_school"], r["to_school"], int(r["students"])) for r in rows] == [
        (id_, units[id_]["current_school"], school, size(units[id_]))
        for id_, school in MOVES.items()
    ]
    assert {row["may_stay"] for row in rows} == {"grades 4-5"}
    assert f"Students who change school: {sum(size(units[id_]) for id_ in MOVES)}." in said
    # By Pythagoras, from (40.02138, -99.99966) to Hilltop and to Lakeside.
    assert [rows[0][name] for name in ("to_name", "km_before", "km_after")] == [
        "Lakeside",
        "1.49",
        "2.32",
    ]


def test_headings_are_given_in_another_language_too(run, units):
    noted = run("changes . plan.csv --language es --out list.csv").stderr
    headings = list(records("list.csv")[0])
    assert all(" / " in heading for heading in headings)
    assert "to_name / Nombre de la escuela nueva" in headings
    assert "made by machine" in noted


ROSTER = [
    ["Student ID", "Name", "Grade", "lat", "lon", "to_school"],
    ["007", "=HYPERLINK(1)", "5th", "40.02138", "-99.99966", "bus"],
    ["008", "Zoë, Q", "KG", "40.02131", "-100.00638", ""],
    ["009", "Older", "07", "40.02131", "-100.00638", ""],
    ["010", "Far away", "2", "41", "-100", ""],
    ["011", "Stays", "3", "40.001", "-99.98", ""],
]


@pytest.mark.parametrize("suffix", ["csv", "xlsx"])
def test_a_roster_keeps_its_columns_and_its_text(run, units, suffix):
    roster = save("roster.csv", delimited(ROSTER))
    noted = run(f"changes . plan.csv --students {roster} --grandfather 1 --out l.{suffix}").stderr
    if suffix == "csv":
        rows = [
            {k: v.removeprefix("'") if k == "Name" else v for k, v in r.items()}
            for r in records("l.csv")
        ]
        assert "'=HYPERLINK" in Path("l.csv").read_text()
    else:
        header, *cells = openpyxl.load_workbook("l.xlsx").active.iter_rows()
        assert {cell.data_type for row in cells for cell in row[:5]} == {"s"}
        rows = [{h.value: c.value or "" for h, c in zip(header, row, strict=True)} for row in cells]
    assert [list(row.values())[:6] for row in rows] == ROSTER[1:3]
    assert [(row["unit"], row["to_school_2"], row["may_stay"]) for row in rows] == [
        ("B001", "lake", "yes"),
        ("B002", "old", "no"),
    ]
    assert "found no unit for 1 row, so whether their school changes is unknown: row 5" in noted
    assert "left out 1 row of other levels' grades" in noted
    assert not any(cell in noted for row in ROSTER[1:] for cell in (row[0], row[1], row[4]))


def test_each_student_gets_the_letter_of_their_own_level(run, units):
    rows = [
        (level, row["id"], row["current_school"])
        for level in ("elementary", "middle", "high")
        for row in records(f"{level}/units.csv")
    ]
    new = {("elementary", "B001"): "lake", ("middle", "B001"): "field", ("high", "B002"): "east"}
    save(
        "all.csv",
        delimited([("level", "unit", "school"), *((*r[:2], new.get(r[:2], r[2])) for r in rows)]),
    )
    pupils = [[1, "B002", 12], [2, "B001", 8], [3, "B001", 9], [4, "B001", "K"], [5, "B002", 6]]
    workbook("roster.xlsx", Sheet=[["id", "Block", "Gr"], *pupils])
    run(f"changes . all.csv {LEVELS} --students roster.xlsx --grandfather 1 --out list.csv")
    assert [(r["id"], r["level"], r["to_school"], r["may_stay"]) for r in records("list.csv")] == [
        ("1", "high", "east", "yes"),
        ("2", "middle", "field", "yes"),
        ("4", "elementary", "lake", "no"),
    ]
    save("bare.csv", "id,Block\n1,B001\n")
    said = run(f"changes . all.csv {LEVELS} --students bare.csv --out list.csv", status=2).stderr
    assert "has no grade column" in said
    run(f"changes . all.csv {LEVELS} --out list.csv")
    assert {(r["level"], r["unit"]): r["to_school"] for r in records("list.csv")} == new


def test_where_units_are_students_their_own_ids_place_them(run):
    save(
        "homes.csv", "student_id,race,lat,lon,current_school\n01,a,40,-100,old\n02,b,40,-100,old\n"
    )
    save("new.csv", "unit,school\n01,old\n02,hill\n")
    run("changes homes.csv schools.csv new.csv --students homes.csv --out list.csv")
    assert [(r["student_id"], r["to_school"]) for r in records("list.csv")] == [("02", "hill")]


def test_nobody_may_stay_at_a_school_that_closes(run, units):
    save("schools.csv", Path("schools.csv").read_text().replace("Hilltop,680", "Hilltop,0"))
    run("changes . plan.csv --grandfather 1 --out list.csv")
    assert [row["may_stay"] for row in records("list.csv")] == ["no", "no", "grade 5"]


def test_a_split_plan_is_listed_by_group_and_gives_no_letters(run):
    run("solve . --nearest 3 --out split.json")
    run("changes . split.json --nearest 3 --out list.csv")
    moved = json.loads(Path("split.json").read_text())["result"]["assessment"]["studentsMoved"]
    assert sum(int(row["students"]) for row in records("list.csv")) == int(moved)
    assert "group" in records("list.csv")[0]
    save("roster.csv", delimited([["unit"], *([row["id"]] for row in records("units.csv"))]))
    said = run("changes . split.json --students roster.csv --out list.csv", status=2).stderr
    assert "does not say which child goes where" in said


@pytest.mark.parametrize(
    ("line", "said"),
    [
        ("changes . --out l.csv", "there is no plan"),
        ("changes . plan.csv --out l.json", "end the name in .csv or .xlsx"),
        ("changes . plan.csv --out plan.csv", "is an input"),
        ("changes . plan.csv --out grades.csv", "one of the district's own files"),
        ("changes . plan.csv --students roster.csv --out roster.csv", "is the roster"),
        ("changes . plan.csv --students roster.csv --out l.csv", "has no column of the units' ids"),
        ("export . plan.csv", "give --out"),
        ("export . plan.csv --out a.kml --out b.doc", "is no format for a plan"),
        ("verify . plan.csv --grandfather 7", "--grandfather: 7 is more than the 6 grades"),
    ],
)
def test_what_cannot_be_done_is_refused_and_writes_nothing(run, units, line, said):
    save("roster.csv", "name,street\nAl,1 Elm St\n")
    before = {path: path.read_bytes() for path in Path().glob("*.*")}
    assert said in run(line, status=2).stderr
    assert {path: path.read_bytes() for path in Path().glob("*.*")} == before


def test_a_folders_unreadable_grades_stop_only_grandfathering(run, units):
    save("grades.csv", "school,grade\nhill,A\n")
    run("changes . plan.csv --out list.csv")
    for line in ("verify . plan.csv", "solve ."):
        assert "has no unit column" in run(f"{line} --grades K-5 --grandfather 1", status=2).stderr


def test_export_writes_what_solve_would_have(run):
    names = [f"plan.{it}" for it in ("json", "csv", "geojson", "txt", "kml", "xlsx")]
    Path("a").mkdir(), Path("b").mkdir()
    outs = {folder: " ".join(f"--out {folder}/{name}" for name in names) for folder in "ab"}
    run(f"solve . --method zones --work-limit 1 --policy board --grandfather 2 {outs['a']}")
    run(f"export . a/plan.json {outs['b']}")
    for name in names[1:-1]:
        assert Path("a", name).read_bytes() == Path("b", name).read_bytes()
    solved, exported = (json.loads(Path(it, "plan.json").read_text())["result"] for it in "ab")
    for part in ("outcome", "summary", "options", "assessment", "certificate", "bound", "plan"):
        assert exported[part] == solved[part]
    books = [openpyxl.load_workbook(f"{it}/plan.xlsx") for it in "ab"]
    for sheet in ("Scorecard", "Schools", "Phasing in", "Plan"):
        assert list(books[0][sheet].values) == list(books[1][sheet].values)
    year = solved["assessment"]["scorecard"]["phaseIn"][0]
    assert [row[3] for row in books[1]["Phasing in"].values] == ["Year 1", *map(int, year["loads"])]

    run("export . a/plan.json --max-moved 1 --out other.json")
    other = json.loads(Path("other.json").read_text())["result"]
    assert (other["outcome"], "bound" in other) == ("OUTCOME_RELAXED", False)


def test_anybodys_plan_becomes_a_saved_one_that_claims_nothing(run, units):
    assert "fails its check" in run("export . plan.csv --policy board --out plan.json").stderr
    again, direct = (
        run(f"verify . {it} --json", status=1) for it in ("plan.json", "plan.csv --policy board")
    )
    assert again.stdout == direct.stdout
    assert "states" not in again.stderr


def test_a_plan_as_bytes_is_its_file_or_a_zip_of_them(run, units):
    files = read_district(".")
    plan = read_plan("plan.csv", files.district).plan
    for name in ("p.geojson", "p.json"):
        run(f"export . plan.csv --out {name}")
        assert plan_bytes(f"../x/{name}", files, plan) == (name, Path(name).read_bytes())
    name, content = plan_bytes("p.shp", files, plan)
    assert {"p.shp", "p.dbf", "p.prj"} <= set(ZipFile(save(name, content)).namelist())
    assert name == "p.zip"
    with pytest.raises(InputError, match=r"^p\.doc: is no format"):
        plan_bytes("p.doc", files, plan)


def test_a_server_phases_in_alike(run, units):
    line = "verify . plan.csv --grandfather 2 --take-up 50% --json"
    here = run(line, status=1).stdout
    assert run(f"{line} --server {shared_server().address}", status=1).stdout == here
    assert json.loads(here)["assessment"]["scorecard"]["grandfatheredGrades"] == ["4", "5"]


def test_a_revision_keeps_its_claims_only_beside_its_draft(run):
    run("solve . --method zones --work-limit 1 --out draft.json")
    run("solve . --revise draft.json --out same.json")
    run("export . same.json --revise draft.json --out kept.json")
    run("export . same.json --out bare.json")
    outcomes = [
        json.loads(Path(f"{it}.json").read_text())["result"]["outcome"]
        for it in ("same", "kept", "bare")
    ]
    assert outcomes == ["OUTCOME_OPTIMAL", "OUTCOME_OPTIMAL", "OUTCOME_FEASIBLE"]
    assert "summary" not in run("verify . bare.json --full").stdout

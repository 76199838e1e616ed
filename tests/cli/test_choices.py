"""A choice of schools in the terminal, the exports, the list of changes and `prepare`."""

import json
from collections import Counter
from pathlib import Path

import openpyxl
import pytest

from redistrict.io import read_district
from tests.cli.test_screen import ABOUT_A_SCREEN, height
from tests.support.files import delimited, save
from tests.support.raw import prepared, records

GROUPS = ("birch", "cedar", "maple")
ASKED = "--close 1 --open 1 --add-seats 300"


@pytest.fixture
def plan(run):
    """Mill Road closes, a site takes its south, Old Town the rest, and Hilltop gains rooms."""
    schools = [row | {"may_open": "no", "cost": 1000} for row in records("schools.csv")]
    schools.append(schools[2] | {"id": "west", "name": "West End", "may_open": "yes"})
    save("schools.csv", delimited([list(schools[0]), *(row.values() for row in schools)]))
    units = records("units.csv")
    for unit in units:
        new = "west" if float(unit["lat"]) < 39.992 else "old"
        unit["school"] = new if unit["current_school"] == "mill" else unit["current_school"]
        unit["size"] = sum(int(unit[group]) for group in GROUPS)
    save("plan.csv", delimited([("unit", "school"), *((it["id"], it["school"]) for it in units)]))
    return units


def displaced(plan):
    return [unit for unit in plan if unit["current_school"] == "mill"]


def receivers(plan):
    found = Counter()
    for unit in displaced(plan):
        found[unit["school"]] += unit["size"]
    return found


def test_the_terminal_gives_the_account_on_the_plans_own_seats(run, plan):
    line = f"verify . plan.csv {ASKED} --no-contiguity --grandfather 1"
    short, full = run(line).stdout, run(f"{line} --full").stdout
    by_group = ", ".join(f"{g} {sum(int(unit[g]) for unit in displaced(plan))}" for g in GROUPS)
    for said in (
        "Mill Road (mill) closes its 520 seats, saving 1,000",
        by_group,
        "West End (west) opens",
    ):
        assert said in short
    assert f"West End (west): {receivers(plan)['west']}" in short
    assert height(short) <= ABOUT_A_SCREEN
    assert "Hilltop (hill) goes from 680 to 805 seats, for 794 students." in full
    table = full.partition("| Retention")[2]
    seats = {
        row.split("|")[0].strip(): row.split("|")[1].strip()
        for row in table.splitlines()
        if "|" in row
    }
    assert (seats["Hilltop (hill)"], seats["Mill Road (mill)"]) == ("805", "closed")


def test_compare_names_each_plans_choices(run, plan):
    run(f"export . plan.csv {ASKED} --out chosen.json")
    save(
        "today.csv",
        delimited([("unit", "school"), *((u["id"], u["current_school"]) for u in plan)]),
    )
    said = run("compare . chosen.json today.csv").stdout
    assert "Mill Road" in said.partition("today: ")[0]
    assert "unknown" not in said
    assert height(said) <= ABOUT_A_SCREEN


def test_exports_have_the_plans_own_seats_and_its_account(run, plan):
    run(f"export . plan.csv {ASKED} --out plan.geojson")
    features = (it["properties"] for it in json.loads(Path("plan.geojson").read_text())["features"])
    seats = {it["school"]: it["capacity"] for it in features if it["kind"] == "zone"}
    assert (seats["hill"], seats["west"], "mill" in seats) == (805, 520, False)

    run(f"export . plan.csv {ASKED} --out plan.xlsx")
    book = openpyxl.load_workbook("plan.xlsx")

    def rows(sheet):
        header, *body = book[sheet].values
        return [dict(zip(header, row, strict=True)) for row in body]

    closed = rows("Choices")[0]
    assert [closed[g] for g in GROUPS] == [sum(int(u[g]) for u in displaced(plan)) for g in GROUPS]
    assert {
        row["School"].split("(")[1][:-1]: row["Students"] for row in rows("Closures")
    } == receivers(plan)
    mill = next(row for row in rows("Schools") if "mill" in row["School"])
    assert (mill["Capacity"], mill["Capacity today"]) == (0, 520)


def test_nobody_may_stay_at_a_school_that_the_plan_closes(run, plan):
    line = "changes . plan.csv --grandfather 1 --out list.csv"
    assert "If it is to close" not in run(f"{line} {ASKED}").stderr
    assert {row["may_stay"] for row in records("list.csv")} == {"no"}
    assert "no unit to Mill Road (mill)" in run(line).stderr
    verdict = json.loads(
        run(f"verify . plan.csv {ASKED} --no-contiguity --grandfather 2 --json").stdout
    )
    card = verdict["assessment"]["scorecard"]
    assert (card["studentsMayStay"], card["studentsMovedAtOnce"]) == ("0", card["studentsMoved"])


SITES = """\
id,name,capacity,value,lat,lon
1,Alder Elementary,100,70,38.905,-77.015
2,Birch Elementary,100,50,38.905,-76.985
3,Cedar Site,60,50,38.905,-76.995
"""
OFFERS = """\
Name,May Close,May Open,Max Added Seats,Cost
Alder ES,Y,N,50,"$1,250,000"
Birch ES,N,N,0,
Cedar Site,N,Y,0,
"""


def test_prepare_passes_on_what_may_be_chosen(run):
    assert prepared(schools=[SITES, OFFERS]).seats == 200
    offers = read_district("out").district.offers
    assert (offers.may_close.tolist(), offers.may_open.tolist()) == ([1, 0, 0], [0, 0, 1])
    assert (offers.max_added_seats.tolist(), offers.cost[0]) == ([50, 0, 0], 1_250_000)


def test_costs_that_differ_by_row_are_about_something_else(run):
    account = prepared(schools=[SITES, "Name,Cost\nAlder ES,5\nAlder ES,7\n"])
    assert "cost" not in records("out/schools.csv")[0]
    assert any("left out its costs" in note for note in account.notes)

"""Policies, folders, levels, years and comparisons, through the command."""

import html
import json
import re
import shlex
import shutil
from dataclasses import fields
from pathlib import Path

import pandas as pd
import pytest

from redistrict import Policy
from tests.support.server import shared_server

ZONES = "solve . --nearest 3 --method zones --work-limit 2"
LEVELS = "--levels elementary,middle,high"
RULES = [f"--{each.name.replace('_', '-')}" for each in fields(Policy) if each.metadata]


def options_of(result):
    return json.loads(result.stdout)["options"]


def row(output, label):
    line = next(line for line in output.splitlines() if line.startswith(label))
    return [cell.strip() for cell in line.split("|")[1:]]


def all_to(school, path):
    units = [line.split(",")[0] for line in Path("units.csv").read_text().splitlines()[1:]]
    Path(path).write_text("unit,school\n" + "".join(f"{unit},{school}\n" for unit in units))


@pytest.mark.parametrize("command", ["solve", "frontier", "verify", "explain", "compare"])
def test_every_rule_is_a_flag(run, command):
    words = run(f"{command} --help").stdout.split()
    assert {"--policy", "--no-contiguity", "--levels", "--years", *RULES} <= set(words)


def test_a_flag_overrides_the_policy_and_off_drops_a_rule(run):
    Path("own.toml").write_text('base = "board"\nmax-moved = 5\nfloor = "range"\nwalk = "1km"\n')
    line = "solve . --method optimal --json --policy own.toml --max-moved off --walk off"
    options = options_of(run(f"{line} --max-added-trip 3km"))
    assert (options["floor"], options.get("maxMoved")) == ("FLOOR_RANGE", None)
    rules = [options["policy"][name] for name in ("walk", "maxAddedTrip", "maxEnrollmentLoss")]
    assert rules == ["off", "3km", "15%"]


def test_released_flags_make_no_policy(run):
    line = "solve . --method optimal --json --floor range --max-moved 900"
    assert "policy" not in options_of(run(line))


def test_a_saved_plan_is_held_to_its_policy_unless_flags_say_otherwise(run):
    solved = run(f"{ZONES} --policy board --max-moved 400 --out plan.json").stdout
    assert "floor 'proportional' and at most 400 moved, under --policy board" in solved
    assert row(solved, "Students over capacity") == ["214", "0"]

    def checked(flags, status=0):
        line = f"verify . plan.json --nearest 3 --json {flags}"
        return set(json.loads(run(line, status=status).stdout)["checked"])

    assert {"min_transfer", "max_moved"} <= checked("")
    assert checked("") - checked("--min-transfer off") == {"min_transfer"}
    assert checked("") - checked("--policy board") == {"max_moved"}
    checked("--min-transfer 500", status=1)
    assert "Rule min-transfer" in run("explain . plan.json --nearest 3").stdout


def test_every_line_of_the_example_policy_works(run):
    text = re.sub(r"(?m)^# ([a-z-]+ = )", r"\1", Path("policy.toml").read_text())
    Path("all.toml").write_text(text)
    checked = json.loads(run("verify . --policy all.toml --json", status=1).stdout)["checked"]
    keys = set(re.findall(r"(?m)^([a-z-]+) = ", text)) - {"base"}
    assert len(keys) > 10
    assert {key.replace("-", "_") for key in keys} <= set(checked)


def test_a_verdict_says_what_was_checked_and_what_was_not(run):
    Path("bare").mkdir()
    for name in ("units.csv", "schools.csv"):
        shutil.copy(name, "bare")
    checked, skipped = run("verify bare --policy board", status=1).stdout.split("Not checked:\n")
    assert "max-added-trip" in checked.split("Checked:")[1]
    assert all(rule in skipped for rule in ("max-compactness-loss", "contiguity"))


def test_a_plan_with_no_policy_carries_cautions(run):
    output = run("solve . --method zones --objective fairness --work-limit 2").stdout
    assert "Cautions:" in output.split("Scorecard")[0]


def test_a_folder_stands_for_its_files(run):
    assert (
        run("verify .", status=1).stdout == run("verify units.geojson schools.csv", status=1).stdout
    )


def test_a_start_is_never_made_worse(run):
    line = "solve . --method zones --objective segregation --focus maple --json"
    good = json.loads(run(f"{line} --work-limit 4 --out good.csv").stdout)
    again = json.loads(run(f"{line} --work-limit 1 --seed 9 --start good.csv").stdout)
    assert again["objectiveValue"] <= good["objectiveValue"]


def test_compare_gives_each_plan_the_figures_that_verify_does(run):
    run(f"{ZONES} --out few.csv")
    Path("other").mkdir()
    all_to("old", "other/few.csv")
    output = run("compare . few.csv other/few.csv --nearest 3 --report both.html").stdout
    assert row(output, "Scorecard") == ["Today", "few.csv", "other/few.csv"]
    assert row(output, "Students over capacity") == ["214", "0", str(f"{3400 - 720:,}")]
    alone = run("verify . few.csv --nearest 3").stdout
    assert row(output, "Students who change school")[:2] == row(alone, "Students who change school")
    assert "other/few.csv" in Path("both.html").read_text()


def test_levels_and_years_are_solved_checked_and_explained(run):
    town = f". {LEVELS} --years 2027-2029 --nearest 3"
    solved = run(
        f"solve {town} --objective feeders --work-limit 2 --out p.csv --report p.html", "--full"
    )
    assert Path("p.csv").read_text().startswith("level,")
    today, planned = map(int, row(solved.stdout, "Small feeds to the next level"))
    assert planned < today == 4
    assert row(solved.stdout, "Students over capacity in 2029")[1] == "0"
    command = re.search(r"redistrict (verify [^<]+)", Path("p.html").read_text())[1]
    assert "2027-2029" in command
    run("", *shlex.split(html.unescape(command)))
    run(f"verify {town} p.csv --fix-level elementary", status=1)
    explained = run(f"explain {town} --unit B100").stdout
    assert "13 students from Mill Road (mill) to Brook Middle (brook)" in explained
    assert explained.count("Unit B100 (") == 3


@pytest.mark.parametrize(
    ("line", "status"),
    [
        (f"{ZONES} --policy policy.toml --objective balance", 0),
        (f"verify . {LEVELS} --years 2031 --policy board --feed-share-of receiver", 1),
        (f"explain . {LEVELS} --policy board --unit B100", 0),
        ("compare . today.csv --policy board --focus maple", 0),
        ("frontier . --budgets 300,500 --objective segregation --max-added-trip 1km", 0),
        ("verify . --share oak=0:1", 2),
    ],
)
def test_a_server_says_the_same(run, line, status):
    all_to("old", "today.csv")
    here = run(line, status=status)
    there = run(f"{line} --server {shared_server().address}", status=status)
    assert there.stdout == here.stdout
    assert status != 2 or there.stderr == here.stderr


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("solve nowhere", "nowhere is no folder"),
        ("solve . schools.csv", "a folder stands for both"),
        ("verify . a.csv b.csv", "b.csv is one argument too many"),
        ("compare .", "give a PLAN"),
        ("compare . a.csv a.csv", "given twice"),
        ("verify . --max-added-trip 2", "--max-added-trip: '2'"),
        ("verify . --max-moved many", "--max-moved: 'many'"),
        ("verify . --floor low", "--floor: 'low'"),
        ("verify . --min-feed 20%", "--min-feed: needs levels"),
        ("verify . --policy absent.toml", "absent.toml"),
        ("verify . --focus oak", "--focus: 'oak' is no group"),
        ("verify . --no-contiguity --contiguity on", "keep one"),
        ("verify . --link B001", "write it as A,B"),
        ("verify . --roads units.geojson", "add --report"),
        ("solve . --method optimal --min-transfer 10", "choose the method 'zones'"),
        ("solve . --out units.csv", "units.csv"),
        ("solve . --detach", "add --server"),
        ("solve . --seeds 1,2", "add --detach"),
        ("solve . --detach --server 127.0.0.1:1 --out plan.csv", "give it to `jobs wait`"),
        ("jobs list", "add --server"),
    ],
)
def test_bad_input_exits_2_and_says_why(run, line, words):
    result = run(line, status=2)
    assert words in result.stderr
    assert not result.stdout


def test_a_district_that_outgrows_its_schools_is_told_when_and_how_many_seats(run):
    Path("units.csv").write_text(
        "id,oak,current_school,lat,lon\nA,40,n,40,-100\nB,40,s,40.01,-100\n"
    )
    Path("schools.csv").write_text("id,capacity,value,lat,lon\nn,50,1,40,-100\ns,50,2,40.01,-100\n")
    rows = [f"{unit},{2027 + i},{n}" for i, n in enumerate([45, 55, 65]) for unit in "AB"]
    Path("ahead.csv").write_text("\n".join(["unit,year,students", *rows]))
    line = "solve units.csv schools.csv --forecast ahead.csv --years 2027-2029 --no-contiguity"
    text = run(line, status=1).stdout
    assert "in 2028 at the latest, when all the schools together are 10 seats short" in text
    assert "it needs 30 more seats: 15 at school n and 15 at school s" in text
    assert "will have" not in text


def test_subgroups_come_from_a_flag_or_the_folder_and_can_be_turned_off(run):
    units = pd.read_csv("units.csv")
    units.assign(frl=units.maple // 2).to_csv("units.csv", index=False)
    said = run("solve . --subgroups frl --work-limit 1 --out plan.json --report plan.html").stdout
    assert "frl (subgroup)" in said
    assert "--subgroups frl" in Path("plan.html").read_text()
    assert "Segregation of frl" in run("verify . plan.json --subgroups frl --focus frl").stdout
    Path("subgroups.txt").write_text("frl\n")
    assert "made with --subgroups 'frl'" in run("verify . plan.json --subgroups off").stderr
    assert "cannot plan for subgroups" in run("solve . --method optimal", status=2).stderr
    assert "frl" not in run("solve . --method optimal --subgroups off").stdout

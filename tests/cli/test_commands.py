import html
import json
import logging
import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest
from google.protobuf import json_format

import redistrict
from redistrict_api import v1
from tests.support.real import folder

TOWN = "units.csv schools.csv --nearest 3"


def test_solve_shows_progress_and_verify_accepts_its_plan(run):
    solved = run(f"solve {TOWN} --out plan.csv")
    assert solved.stdout.startswith("Feasible. The plan")
    assert all(word in solved.stdout for word in ("birch", "ridge", "Position"))
    assert all(word in solved.stderr for word in ("ranges", "merge", "100%", "plan.csv"))
    assert Path("plan.csv").read_text().startswith("unit,group,school,students")
    assert "the plan passes" in run(f"verify {TOWN} plan.csv").stdout


def test_the_current_map_fails(run):
    output = run(f"verify {TOWN} --envy", status=1).stdout
    assert "214 extra seats" in output
    assert "envy-free with t = " in output


def test_a_tampered_plan_fails(run):
    run(f"solve {TOWN} --out plan.csv")
    header, dropped, *rows = Path("plan.csv").read_text().splitlines()
    Path("plan.csv").write_text("\n".join([header, *rows]))
    assert f"Unit {dropped.split(',')[0]} has" in run(f"verify {TOWN} plan.csv", status=1).stdout


def test_a_json_plan_brings_its_options_and_certificate(run):
    run(f"solve {TOWN} --method optimal --floor range --out plan.json")
    assert "the floor 'range'" in run(f"verify {TOWN} plan.json").stdout
    assert "under the floor 'range'" in run(f"explain {TOWN} plan.json").stdout
    run(f"verify {TOWN} plan.json --max-moved 1", status=1)

    run(f"solve {TOWN} --out plan.json")
    verdict = json.loads(run(f"verify {TOWN} plan.json --no-solver --json").stdout)
    assert verdict["assessment"]["fromCertificate"]
    assert "under the floor 'current'" in run(f"explain {TOWN} plan.json --floor current").stdout
    best = verdict["assessment"]["groups"][0]["best"]
    Path("plan.json").write_text(Path("plan.json").read_text().replace(f'"{best}"', '"1"'))
    assert "claims a best of 1," in run(f"verify {TOWN} plan.json", status=1).stdout


@pytest.mark.parametrize(
    ("command", "message"), [("solve", v1.Result), ("explain", v1.Explanation)]
)
def test_json_is_the_wire_message(run, command, message):
    assert json_format.Parse(run(f"{command} {TOWN} --json").stdout, message()).ByteSize() > 100


def test_frontier_saves_each_plan(run):
    lines = run(f"frontier {TOWN} --budgets 300,600 --out plan.csv --json").stdout.splitlines()
    low, high = (json_format.Parse(line, v1.FrontierPoint()) for line in lines)
    assert low.lowest_position < high.lowest_position
    run(f"verify {TOWN} plan-300.csv --max-moved 300")
    run(f"verify {TOWN} plan-600.csv --max-moved 300", status=1)
    assert "infeasible" in run(f"frontier {TOWN} --budgets 1", status=1).stdout


@pytest.mark.parametrize(
    "line",
    [
        "solve units.geojson schools.csv --method zones --work-limit 2 --out plan.geojson",
        "verify units.csv schools.csv plan.csv --max-utilization 1.1 --groups birch,cedar,maple",
    ],
)
def test_the_reports_own_command_checks_the_plan(run, line):
    run(f"solve {TOWN} --out plan.csv")
    run(f"{line} --nearest 3 --report page.html")
    command = re.search(r"redistrict (verify [^<]+)", Path("page.html").read_text())[1]
    assert "--nearest 3" in command
    assert "the plan passes" in run("", *shlex.split(html.unescape(command))).stdout


def test_an_infeasible_district_exits_1_and_keeps_the_old_plan(run):
    Path("plan.csv").write_text("old")
    for command in ("solve --out plan.csv", "explain", "frontier"):
        result = run(f"{command} units.csv schools.csv --nearest 1", status=1)
        assert "seats short" in result.stdout
        assert "Widening reach to the nearest" in result.stdout
    assert Path("plan.csv").read_text() == "old"


def test_dc_with_the_nearest_three_names_the_seats_and_the_schools(run):
    files = folder("dc") / "units.csv", folder("dc") / "schools.csv"
    output = run("solve --nearest 3", *files, status=1).stdout
    assert "418 seats" in output
    assert len(set(re.findall(r"\((\d+)\)", output))) == 12


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("solve missing.csv schools.csv", "missing.csv"),
        ("solve units.csv schools.csv --nearest 0", "--nearest: 0 is out of range"),
        ("solve units.csv schools.csv --max-km nan", "--max-km: nan"),
        (f"solve {TOWN} --max-utilization lots", "--max-utilization: 'lots'"),
        (f"solve {TOWN} --floor range", "--floor: the method 'frosting' does not use it"),
        (f"solve {TOWN} --time-limit 0", "--time-limit: 0.0"),
        (f"solve {TOWN} --strategy nope", "--strategy: 'nope'"),
        (f"solve {TOWN} --method zones", "adjacency"),
        (f"solve {TOWN} --out ./units.csv", "is an input"),
        (f"solve {TOWN} --out nowhere/plan.csv", "folder does not exist"),
        (f"solve {TOWN} --out plan.pdf", ".geojson"),
        (f"solve {TOWN} --report page.txt", "must end in .html"),
        (f"solve {TOWN} --show-small-counts", "add --report"),
        (f"solve {TOWN} --column id", "TABLE.FIELD=HEADER"),
        (f"solve {TOWN} --tls", "add --server"),
        (f"verify {TOWN} --t -1", "--t: -1"),
        (f"verify {TOWN} --no-solver", "needs a certificate"),
        (f"explain {TOWN} --unit B999", "--unit: 'B999' matches no unit"),
        (f"frontier {TOWN} --budgets 1,000", "no thousands separator"),
    ],
)
def test_bad_input_exits_2_and_says_why(run, line, words):
    result = run(line, status=2)
    assert words in result.stderr
    assert not result.stdout


def test_a_fault_exits_3(run, monkeypatch):
    monkeypatch.setattr(redistrict, "solve", lambda *_, **__: 1 / 0)
    assert "internal fault" in run(f"solve {TOWN}", status=3).stderr


def test_names_cannot_steer_the_terminal(run):
    name = "[bold]:smile:\x1b[2J"
    schools = Path("schools.csv").read_text().splitlines()
    cells = schools[1].split(",")
    cells[schools[0].split(",").index("name")] = name
    Path("schools.csv").write_text("\n".join([schools[0], ",".join(cells), *schools[2:]]))
    output = run(f"solve {TOWN} --full").stdout
    assert "[bold]:smile:" in output
    assert "\x1b" not in output


def test_a_closed_pipe_does_not_look_like_a_verdict():
    reading, writing = os.pipe()
    os.close(reading)
    words = [sys.executable, "-m", "redistrict_cli", "strategies"]
    done = subprocess.run(words, stdout=writing, stderr=subprocess.PIPE)
    os.close(writing)
    assert (done.returncode, done.stderr) == (141, b"")


def imported_by(*words):
    command = [sys.executable, "-X", "importtime", "-m", "redistrict_cli", *words]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.stdout
    return {line.split("|")[-1].strip().split(".")[0] for line in done.stderr.splitlines()}


def test_help_imports_no_solver():
    imported = imported_by("--help")
    assert "click" in imported
    assert not imported & {"numpy", "scipy", "numba", "highspy", "networkx", "grpc", "shapely"}


def test_a_small_district_is_verified_without_the_slow_imports(run):
    imported = imported_by("verify", "units.geojson", "schools.csv", "--policy", "board")
    assert "shapely" in imported
    assert not imported & {"scipy", "numba", "highspy", "networkx", "grpc", "google", "pandas"}


def test_compiling_is_shown_as_progress(run, monkeypatch):
    def compile_first(*args, solve=redistrict.solve, **kwargs):
        logging.getLogger("redistrict.compile").info("compiling a kernel")
        return solve(*args, **kwargs)

    monkeypatch.setattr(redistrict, "solve", compile_first)
    assert "Compiling the solver" in run(f"solve {TOWN}").stderr


def test_the_demo_keeps_other_files_of_the_same_names(run):
    Path("units.csv").write_text("mine")
    assert "not the sample town's" in run("demo --folder .", status=2).stderr
    assert Path("units.csv").read_text() == "mine"


@pytest.mark.parametrize("work", [1, 2])
def test_the_sentence_and_the_table_round_a_gap_alike(run, work):
    line = "solve units.geojson schools.csv --method zones --objective fairness --work-limit"
    text = " ".join(run(line, work).stdout.split())
    assert re.search(r"bound on .*? is (\S+%)", text)[1] == re.search(r"gap (\S+%)", text)[1]

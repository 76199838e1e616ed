"""Revising and alternatives through the command, here and on a server."""

import json
from pathlib import Path

import pytest

from tests.cli.conftest import run as run
from tests.support.server import shared_server

DRAW = "solve . --policy board --work-limit 1"


@pytest.fixture
def server():
    return f"--server {shared_server().address}"


def schools_in(path):
    rows = (line.split(",") for line in Path(path).read_text().splitlines()[1:])
    return {row[0]: row[2] for row in rows}


def saved(path):
    return json.loads(Path(path).read_text())["result"]


def test_one_hearing_after_another(run, server):
    run(f"{DRAW} --method zones --out draft.json --out draft.csv")
    today = {row[0]: row for row in (it.split(",") for it in Path("units.csv").read_text().split())}
    moved, other = [u for u, school in schools_in("draft.csv").items() if school not in today[u]][
        :2
    ]
    Path("pins.csv").write_text(f"unit;school\n{moved};today\n{other};draft\n")
    line = "solve . --revise draft.json --pins pins.csv --forbid hill:lake --work-limit 1"
    first = run(f"{line} --out second.json --out second.csv")
    assert "It differs from the draft in" in first.stdout
    assert run(f"{line} {server}").stdout == first.stdout
    name = run(f"{line} {server} --detach").stdout.strip()
    assert run(f"jobs wait {name} {server}").stdout == first.stdout
    policy = saved("second.json")["options"]["policy"]
    assert (policy["base"], len(policy["pin"]), policy["forbid"]) == ("board", 2, ["hill:lake"])
    assert schools_in("second.csv")[moved] in today[moved]

    unconfirmed = run("verify . second.json --policy board --full").stdout
    assert "2 pins" in unconfirmed
    assert "Give that draft to confirm it" in unconfirmed
    for where in ("", server):
        confirmed = run(f"verify . second.json --revise draft.csv --full {where}").stdout
        assert "figures are not" not in confirmed
        assert "Give that draft" not in confirmed
    run("verify . draft.csv --policy board --pins pins.csv --revise draft.csv", status=1)
    assert (
        "differ from the draft" in run("compare . draft.csv second.csv --revise draft.csv").stdout
    )
    assert "Without the pin of unit" in run(f"explain . second.json {server}").stdout

    back = schools_in("draft.csv")[moved]
    run(f"solve . --revise second.json --pin {moved}={back} --work-limit 1 --out third.json")
    assert saved("third.json")["options"]["policy"]["pin"] == [policy["pin"][1], f"{moved}={back}"]
    run("solve . --revise second.json --pin off --forbid off --out free.json --out free.csv")
    assert "pin" not in saved("free.json")["options"]["policy"]
    assert schools_in("free.csv") == schools_in("second.csv")
    assert "is an input" in run("solve . --revise draft.csv --out draft.csv", status=2).stderr


def test_a_server_refuses_a_pin_in_the_same_words(run, server):
    line = f"{DRAW} --pin B100=nowhere"
    assert "--pin: 'B100=nowhere' names no school" in run(line, status=2).stderr
    assert run(f"{line} {server}", status=2).stderr == run(line, status=2).stderr


def test_alternatives_are_numbered_and_each_stands_alone(run, server):
    here = run(f"{DRAW} --alternatives 2 --within 30% --out plan.json")
    assert sorted(path.name for path in Path().glob("plan*")) == ["plan-1.json", "plan-2.json"]
    assert "In every plan" in here.stdout
    assert run(f"{DRAW} --alternatives 2 --within 30% {server}").stdout == here.stdout
    for name in ("plan-1.json", "plan-2.json"):
        assert "alternatives" not in saved(name)
        assert "figures are not" not in run(f"verify . {name}").stdout

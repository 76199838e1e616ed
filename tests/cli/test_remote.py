import socket
from pathlib import Path

import pytest

from redistrict_service import local_server
from tests.support.real import folder
from tests.support.server import shared_server

TOWN = "units.geojson schools.csv --nearest 3"


@pytest.fixture
def server():
    return f"--server {shared_server().address}"


@pytest.mark.parametrize("name", ["dc", "fairfax"])
def test_a_server_writes_the_same_plan_for_a_real_district(run, server, name):
    files = folder(name) / "units.csv", folder(name) / "schools.csv"
    here = run("solve --nearest 5 --out here.csv", *files)
    there = run(f"solve --nearest 5 --out there.csv {server}", *files)
    assert Path("there.csv").read_bytes() == Path("here.csv").read_bytes()
    assert there.stdout == here.stdout
    assert "merge" in there.stderr
    run(f"verify --nearest 5 {server}", *files, "there.csv")


@pytest.mark.parametrize(
    ("line", "status"),
    [
        (f"solve {TOWN} --method optimal --objective fairness --max-moved 400", 0),
        (f"solve {TOWN} --method zones --work-limit 2 --seed 5", 0),
        (f"solve {TOWN} --method optimal --max-moved 3", 1),
        (f"verify {TOWN} --floor range --envy", 1),
        (f"explain {TOWN} --unit B100 --floor current", 0),
        (f"frontier {TOWN} --budgets 300,500", 0),
        ("solve units.csv schools.csv --nearest 1", 1),
        ("strategies", 0),
    ],
)
def test_a_server_says_what_the_embedded_engine_says(run, server, line, status):
    here = run(line, status=status).stdout
    assert here
    assert run(f"{line} {server}", status=status).stdout == here


@pytest.mark.parametrize("line", [f"solve {TOWN} --strategy nope", f"explain {TOWN} --unit B999"])
def test_a_server_refuses_in_the_same_words(run, server, line):
    assert run(f"{line} {server}", status=2).stderr == run(line, status=2).stderr


def test_no_server_exits_3(run):
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        address = f"127.0.0.1:{silent.getsockname()[1]}"
        assert address in run(f"strategies --server {address}", status=3).stderr


def test_a_token_is_read_from_a_file(run):
    Path("token").write_text("a-long-enough-token-for-a-test\n")
    with local_server(token_file=Path("token").resolve()) as address:
        run(f"strategies --server {address}", status=3)
        assert "ridge" in run(f"strategies --server {address} --token-file token").stdout
        assert (
            "absent" in run(f"strategies --server {address} --token-file absent", status=2).stderr
        )

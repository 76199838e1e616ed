"""`redistrict open`, short of the browser, whose tests are in tests/browser/workbench."""

import shutil
import socket

import psutil
import pytest
from click.testing import CliRunner

from redistrict_cli.__main__ import main
from redistrict_cli._sample import FOLDER
from tests.support.server import all_gone, until
from tests.support.workbench import opened


def test_plans_become_drafts_once_and_one_that_no_longer_fits_is_kept(tmp_path):
    folder = shutil.copytree(FOLDER, tmp_path / "town")
    rows = [line.split(",") for line in (folder / "units.csv").read_text().splitlines()[1:]]
    (plan := tmp_path / "Option B.csv").write_text(
        "unit,school\n" + "".join(f"{row[0]},{row[-1]}\n" for row in rows)
    )
    (browser := tmp_path / "browser").write_text('#!/bin/sh\necho Opening; echo "$1" > visited\n')
    browser.chmod(0o700)
    for launch in range(2):
        with opened(
            tmp_path, folder, plan, "--policy=board", "--port=0", browser=browser
        ) as server:
            visited = tmp_path / "visited"
            until(lambda visited=visited: visited.exists() and server.url in visited.read_text())
            (draft,) = server.call("ListPlans", parent=server.district)["plans"]
            assert (draft["title"], draft["options"]) == ("Option B", {"policy": {"base": "board"}})
            assert server.url.endswith(f"&draft={draft['name'].rpartition('/')[2]}")
            assert server.schools(draft["name"])["B001"] == ("hill", "lake")[launch]
            server.call(
                "UpdatePlan", name=draft["name"], changes=[{"unit": "B001", "school": "lake"}]
            )
            command = psutil.Process(server.process.pid)
            until(lambda command=command: len(command.children()) == 1)  # The browser has ended.
            family = command.children(recursive=True)
            places = [it.laddr.ip for each in family for it in each.net_connections("tcp")]
            assert {place.removeprefix("::ffff:") for place in places} == {"127.0.0.1"}
            assert server.stop()[:2] == (0, "")
        until(lambda family=family: all_gone(family))
    assert (tmp_path / "redistrict" / "workbench.db").stat().st_mode & 0o077 == 0

    with opened(tmp_path, folder, "--levels=middle,high", "--port=0") as levels:
        assert levels.schools(draft["name"])["B001"] == "lake"
        psutil.Process(levels.process.pid).children()[0].terminate()
        assert levels.process.wait() == 3
        said = levels.process.stderr.read()
    assert "do not fit the district as it is now: 1" in said
    assert "the server has stopped" in said


@pytest.mark.parametrize("fault", ["port", "state", "folder"])
def test_what_cannot_be_opened_exits_2_with_its_remedy(fault, tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path / ("file" if fault == "state" else "state")))
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1] if fault == "port" else 0
        words = ["open", str(tmp_path), "--no-browser", f"--port={port}"]
        result = CliRunner().invoke(main, words)
    remedy = {"port": "another --port", "state": "XDG_STATE_HOME", "folder": "add units.csv"}[fault]
    assert (result.exit_code, result.stdout, remedy in result.stderr) == (2, "", True)

"""The plugin guide's own example, built into a wheel, installed and used through a real server."""

import os
import re
import subprocess
import sys
from pathlib import Path
from zipfile import ZipFile

from redistrict_api import Client, v1
from tests.support import wire
from tests.support.server import serve_command

GUIDE = (Path(__file__).parents[2] / "docs" / "plugins.md").read_text(encoding="utf-8")


def install_example(source, site):
    source.mkdir()
    for name, language in (("slivers.py", "python"), ("pyproject.toml", "toml")):
        (source / name).write_text(re.search(f"```{language}\n(.*?)```", GUIDE, re.DOTALL)[1])
    build = [sys.executable, "-m", "hatchling", "build", "--target", "wheel"]
    subprocess.run(build, cwd=source, check=True, capture_output=True)
    with ZipFile(next(source.glob("dist/*.whl"))) as wheel:
        wheel.extractall(site)


def test_the_server_solves_with_an_outside_plugin(tmp_path):
    install_example(tmp_path / "source", tmp_path / "site")
    path = os.pathsep.join(filter(None, [str(tmp_path / "site"), os.environ.get("PYTHONPATH")]))
    district = wire.pair_of_groups()
    with serve_command(tmp_path, PYTHONPATH=path) as server, Client(server.address) as client:
        listed = {info.name: info.cuts for info in client.list_strategies()}
        asked = client.solve(district, v1.Options(strategy="slivers"))
        unasked = client.solve(district)
        verdict = client.verify(district, asked.plan)

    assert listed["slivers"] == "Two cuts for each piece."
    (merge,) = asked.merges
    assert (merge.strategy, merge.cuts) == ("slivers", 2 * merge.pieces - 1)
    assert [merge.strategy for merge in unasked.merges] == ["ivt"]
    assert verdict.valid

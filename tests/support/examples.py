"""Run the `python` and `sh` blocks of a page."""

import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

from click.testing import CliRunner

from redistrict_cli.__main__ import main
from redistrict_cli._sample import FOLDER
from tests.support.server import shared_server

EXAMPLE = re.compile(r"^```(python|sh)\n(.*?)^```", re.MULTILINE | re.DOTALL)
# One call of the command and no shell syntax, but perhaps a comment that gives its exit status.
PLAIN = re.compile(r"redistrict ((?:[^|&;<>$`*()#']|'[^']*')*)(?:# exits (\d).*|#.*)?")


def examples_of(page):
    """The language and the code of each block, in order."""
    return tuple(EXAMPLE.findall(page.read_text(encoding="utf-8")))


def released_pages():
    """The frozen copies of the released docs, without those that repeat another's examples."""
    pages = sorted(Path(__file__).parents[1].glob("released/*/examples/*"))
    return list({examples_of(page): page for page in pages}.values())


def enter_sample_town(folder, monkeypatch):
    shutil.copytree(FOLDER, folder, dirs_exist_ok=True, ignore=shutil.ignore_patterns("_*"))
    monkeypatch.chdir(folder)


def run_examples(page, folder, monkeypatch):
    """In order, in a folder that holds the sample town, with a real server."""
    enter_sample_town(folder, monkeypatch)
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)
    namespace = {"__name__": "__main__"}
    for language, code in examples_of(page):
        if "127.0.0.1:50051" in code:
            code = code.replace("127.0.0.1:50051", shared_server().address)
        if language == "python":
            exec(compile(code, page.name, "exec"), namespace)
        else:
            run_shell(code)


def run_shell(code):
    """Plain calls run in this process, which spares each its imports."""
    calls = [PLAIN.fullmatch(line) for line in code.replace("\\\n", " ").splitlines()]
    if not all(calls):
        done = subprocess.run(["sh", "-ec", code], capture_output=True, text=True)
        assert done.returncode == 0, f"{code}\n{done.stdout}\n{done.stderr}"
        return
    for call in calls:
        result = CliRunner().invoke(main, shlex.split(call[1]), prog_name="redistrict")
        assert result.exit_code == int(call[2] or 0), f"{call[0]}\n{result.output}"

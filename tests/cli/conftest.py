import shutil

import pytest
from click.testing import CliRunner

from redistrict_cli.__main__ import main
from redistrict_cli._sample import FOLDER


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Run the command in a folder that holds the sample town, and check its exit status."""
    shutil.copytree(FOLDER, tmp_path, dirs_exist_ok=True, ignore=shutil.ignore_patterns("_*"))
    monkeypatch.chdir(tmp_path)

    def invoke(line, *more, status=0):
        result = CliRunner().invoke(main, [*line.split(), *map(str, more)], prog_name="redistrict")
        assert result.exit_code == status, result.output
        return result

    return invoke

"""The client installs and works by itself, with only gRPC and protobuf."""

import re
import subprocess
import sys
import zipfile
from importlib.metadata import distribution
from pathlib import Path

import pytest
from packaging.requirements import Requirement

from tests.support import wire
from tests.support.server import shared_server

PROJECT = Path(__file__).parents[2] / "clients" / "python"
PROGRAM = """
import sys
sys.path[:0] = sys.argv[2:]
from redistrict_api import Client, InvalidRequestError, v1
with Client(sys.argv[1]) as client:
    print(v1.Outcome.Name(client.solve(v1.District.FromString(sys.stdin.buffer.read())).outcome))
    try:
        client.solve(v1.District())
    except InvalidRequestError as error:
        print(error.violations[0].field)
"""


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    """The wheel's contents, and its requirements."""
    folder = tmp_path_factory.mktemp("alone")
    build = [sys.executable, "-m", "hatchling", "build", "--target=wheel", f"--directory={folder}"]
    subprocess.run(build, cwd=PROJECT, check=True, capture_output=True)
    with zipfile.ZipFile(next(folder.glob("*.whl"))) as wheel:
        wheel.extractall(folder)
    metadata = next(folder.glob("*.dist-info/METADATA")).read_text()
    return folder, [Requirement(line) for line in re.findall(r"Requires-Dist: (.*)", metadata)]


def link_with_dependencies(name, folder):
    package = distribution(name)
    for file in package.files:
        if not (link := folder / file).exists() and ".." not in file.parts:
            link.parent.mkdir(parents=True, exist_ok=True)
            link.symlink_to(file.locate())
    for requirement in map(Requirement, package.requires or ()):
        if requirement.marker is None:
            link_with_dependencies(requirement.name, folder)


def test_it_solves_and_reads_errors_with_nothing_else_on_the_path(installed, tmp_path):
    folder, requirements = installed
    assert {requirement.name for requirement in requirements} == {"grpcio", "protobuf"}
    assert (folder / "redistrict_api" / "py.typed").exists()
    for requirement in requirements:
        link_with_dependencies(requirement.name, tmp_path)
    command = [
        sys.executable,
        "-I",
        "-S",
        "-B",
        "-c",
        PROGRAM,
        shared_server().address,
        folder,
        tmp_path,
    ]
    printed = subprocess.check_output(command, input=wire.pair_of_groups().SerializeToString())
    assert printed.split() == [b"OUTCOME_FEASIBLE", b"district.units"]


def test_its_lower_bounds_are_what_the_generated_code_demands(installed):
    stubs = PROJECT / "redistrict_api" / "v1"
    grpcio = re.search(r"GENERATED_VERSION = '(.*)'", (stubs / "service_pb2_grpc.py").read_text())
    protobuf = re.search(r"Protobuf Python Version: (.*)", (stubs / "service_pb2.py").read_text())
    assert set(map(str, installed[1])) == {f"grpcio>={grpcio[1]}", f"protobuf>={protobuf[1]}"}

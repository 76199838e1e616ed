"""Install the product outside the checkout, as users do. These tests fetch its dependencies."""

import zipfile
from http.client import HTTPConnection

import pytest

from tests.support.clients import ROOT, run
from tests.support.workbench import opened


def test_the_wheel_holds_only_prefixed_packages(wheel):
    with zipfile.ZipFile(wheel) as archive:
        names = archive.namelist()
    assert all(name.startswith("redistrict") for name in names)
    assert sum(name.endswith("py.typed") for name in names) == 5


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_the_demo_runs_and_its_town_opens_in_the_workbench(source, wheel, install, tmp_path):
    requirement = wheel if source == "wheel" else f"git+{ROOT.as_uri()}"
    scripts = install("--constraint", ROOT / "constraints.txt", requirement)
    output = run(scripts / "redistrict", "demo", cwd=tmp_path).stdout
    assert "is proportional with t" in output
    assert "under --policy stable" in output
    assert (tmp_path / "redistrict-demo" / "high" / "forecast.csv").exists()
    assert "<html" in (tmp_path / "redistrict-demo" / "report.html").read_text()

    with opened(tmp_path, "redistrict-demo", command=[scripts / "redistrict"]) as server:
        assert server.call("Evaluate", districtName=server.district)["evaluation"]["violations"]
        connection = HTTPConnection(server.address)
        for built in (ROOT / "service" / "redistrict_service" / "_workbench").iterdir():
            connection.request("GET", "/" + built.name.removesuffix("index.html"))
            assert connection.getresponse().read() == built.read_bytes()
        connection.close()
        assert server.stop()[:2] == (0, "")

"""The whole of `prepare`: the sample town, DC as published, and the folder."""

import csv
import re
from pathlib import Path

import numpy as np
import pytest
import shapely
from click.testing import CliRunner

from redistrict import InputError
from redistrict.io import prepare, read_district
from redistrict.io._prepare import folder
from redistrict_cli.__main__ import main
from redistrict_cli._sample import FOLDER
from tests.support import real
from tests.support.files import delimited, save
from tests.support.raw import (
    COUNTS,
    ROW_OF_FOUR,
    Town,
    column,
    prepared,
    records,
    refused,
    town_polygons,
)
from tests.support.sweeps import seeds


def numbers(rows):
    measured = ("lat", "lon", "value")
    return [[(k, float(v) if k in measured else v) for k, v in row.items()] for row in rows]


def pairs(path):
    return {frozenset(row.values()) for row in records(path)}


@pytest.mark.parametrize("seed", seeds(5, 20))
def test_the_sample_town_comes_back_exactly(seed):
    town = Town(seed)
    account = prepare(**town.given, out="out")
    for name in ("units.csv", "schools.csv"):
        assert numbers(records(Path("out", name))) == numbers(records(FOLDER / name))
    assert pairs("out/adjacency.csv") == pairs(FOLDER / "adjacency.csv")
    assert shapely.hausdorff_distance(read_district("out").shapes, town_polygons()).max() < 1e-8
    assert account.students_in - account.students_written == town.left_out
    assert sum(account.students_left_out.values()) == town.left_out
    assert not account.units_listed.keys() - {key for key in account.units_listed if "cut" in key}


def test_dc_from_its_published_files_by_the_docs_command():
    raw, dc = real.folder("raw"), real.folder("dc")
    for file in raw.iterdir():
        Path(file.name).symlink_to(file)
    values = [[s["id"], s["name"], s["value"]] for s in records(dc / "schools.csv")]
    save("values.csv", delimited([["id", "name", "value"], *values]))
    page = (Path(__file__).parents[3] / "docs" / "prepare.md").read_text(encoding="utf-8")
    command = re.search(r"^redistrict (prepare .*?) --out dc$", page, re.MULTILINE | re.DOTALL)[1]
    result = CliRunner().invoke(main, [*command.replace("\\", "").split(), "--out", "out"])
    assert result.exit_code == 0, result.output
    assert "28,294 written" in result.stdout
    assert len(records("out/schools.csv")) == 74
    today = {unit["id"]: unit["current_school"] for unit in records(dc / "units.csv")}
    same = [today[unit["id"]] == unit["current_school"] for unit in records("out/units.csv")]
    assert np.mean(same) >= 0.99
    known = {row["id"]: row for row in records(dc / "road-km.csv")}
    trips = records("out/feasible.csv")
    errors = [abs(float(t["km"]) - float(known[t["unit"]][t["school"]])) for t in trips]
    assert np.median(errors) <= 0.15


def test_the_folder_is_read_with_the_groups_that_were_written():
    prepared(groups={"K": "white", "total area": "black"})
    district = read_district("out").district
    assert district.groups == ("K", "total area")
    assert district.group_sizes.tolist() == [16, 20]


def test_the_account_is_in_the_folder_with_the_next_command():
    events = []
    account = prepared(nearest=2, progress=events.append)
    assert Path("out/account.txt").read_text() == str(account)
    assert "Students: 36 in, 36 written" in str(account)
    assert account.next_command.startswith("redistrict solve out --method zones --nearest 2")
    assert [event.phase for event in events][::5] == ["schools", "write"]


def test_a_failure_leaves_the_earlier_folder_as_it_was(monkeypatch):
    prepared()
    before = {path: path.read_bytes() for path in Path("out").iterdir()}

    def full(*_):
        raise OSError(28, "No space left on device")

    with monkeypatch.context() as patch:
        patch.setattr(folder, "write_geojson", full)
        with pytest.raises(InputError, match="No space left"):
            prepared(scale_to=100)
    assert {path: path.read_bytes() for path in Path("out").iterdir()} == before
    assert not list(Path().glob(".*.part"))
    prepared(scale_to=100)
    assert sum(map(int, column("units", "white") + column("units", "black"))) == 100


def test_a_folder_with_other_files_is_not_replaced():
    prepared()
    save("out/plan.csv", "mine")
    with pytest.raises(InputError, match=r"'plan\.csv', which would be lost"):
        prepared()
    Path("out/plan.csv").unlink()
    with pytest.raises(InputError, match=r"'schools\.csv', which would be lost"):
        prepared(schools=Path("out/schools.csv"))


def test_links_add_to_the_neighbours():
    prepared(links=[("u3", "u0")])
    assert pairs("out/adjacency.csv") == {frozenset([f"u{i}", f"u{(i + 1) % 4}"]) for i in range(4)}


def test_names_cannot_run_as_formulas_and_read_back():
    schools = 'id,name,capacity,value,lat,lon\n=1,"=CMD(), x",99,5,38.905,-77.015\n'
    prepared(schools=schools)
    with Path("out/schools.csv").open() as file:
        assert list(csv.reader(file))[1][:2] == ["'=1", "'=CMD(), x"]
    assert read_district("out").district.school_names == ("=CMD(), x",)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"students": COUNTS, "counts": COUNTS}, "so does --counts"),
        ({"where": {"roads.x": "1"}}, "is no TABLE.COLUMN"),
        ({"where": {"schools.Level": "ES"}}, "has no column 'Level'; give --where one of 'id'"),
        ({"where": {"schools.id": "7"}}, "keeps no row; its column 'id' has '1' and '2'"),
        ({"columns": {"units.id": "KEY"}}, "give --column units.id one of 'GEOID'"),
        ({"groups": {"Lat": "white"}}, "too like the column 'lat'"),
        ({"columns": {"zones.school": "NAME"}}, "is for --zones"),
        ({"measure": "km"}, "give --feasible"),
        ({"max_gap": -1}, "give 0 to 1,000 metres"),
        ({"scale_to": 0}, "give a whole number"),
        ({"links": [("u0", "u9")]}, "'u9' is no unit"),
    ],
)
def test_bad_options_are_named(given, message):
    assert message in refused(**given)


def test_levels_are_prepared_into_sub_folders_from_frames():
    sites = {"id": ["1"], "capacity": [99], "value": [5], "lat": [38.905], "lon": [-77.015]}
    units = Path(save("blocks.geojson", ROW_OF_FOUR))
    for level, students in (("elementary", 3), ("middle", 1)):
        counts = {"GEOID": ["u0", "u3"], "white": [students, students]}
        prepare(units=units, counts=counts, schools=sites, out=Path("county", level))
    district = read_district("county", levels=["elementary", "middle"]).district
    assert [district[level].group_sizes.sum() for level in district] == [6, 2]

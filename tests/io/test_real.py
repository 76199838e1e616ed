import pytest

from redistrict.io import DistrictFiles
from tests.support import real
from tests.support.files import facts, read, refusal


@pytest.mark.parametrize("name", ["dc", "fairfax"])
def test_csv_and_geojson_agree_with_a_plain_reading(name):
    folder, plain = real.folder(name), real.real_district(name)
    assert facts(read(folder / "units.csv", folder / "schools.csv")) == facts(DistrictFiles(plain))
    drawn = read(folder / "units.geojson", folder / "schools.csv").district
    assert (drawn.unit_ids, drawn.students.tolist()) == (plain.unit_ids, plain.students.tolist())
    ours, given = ({*map(tuple, each.adjacency.tolist())} for each in (drawn, plain))
    assert len(ours ^ given) <= len(given) / 1000


def test_census_block_groups_load_once_the_groups_are_named():
    sources = (
        real.folder("raw") / "census-block-groups-2010.geojson",
        real.folder("dc") / "schools.csv",
    )
    message = refusal(*sources)
    assert "--groups" in message
    assert "'P0020005'" in message
    district = read(*sources, groups=["P0020005", "P0020006"]).district
    assert {*district.unit_ids} == {*real.real_district("dc").unit_ids}


def test_published_school_lists_are_told_what_they_lack():
    pytest.importorskip("pyogrio", reason="needs the geo extra")
    units, raw = real.folder("dc") / "units.csv", real.folder("raw")
    message = refusal(units, raw / "School_Facilities.shp")
    assert "has no capacity column" in message
    master = raw / "DCSchools_FY1415_Master_412.csv"
    message = refusal(units, master, columns={"schools.value": "AtRiskPer"})
    assert "row 2, column 'maxOccupancy': 'NA' is no capacity" in message
    assert "'233' is already in row 3" in message

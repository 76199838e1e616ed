"""Each exported format opens with GDAL, and reads back as the same plan."""

import json
import sqlite3
from contextlib import closing
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
import openpyxl
import pyogrio
import pytest
import shapely

from redistrict import InputError, Plan, verify
from redistrict._model.levels import levels_of
from redistrict._model.plan import joined, plan_of_zones
from redistrict.io import Reading, check_plan_path, read_district, read_plan, write_plan
from redistrict_cli._sample import FOLDER
from tests.support.files import box, collection, read, result_of, save

FORMATS = (".gpkg", ".shp", ".kml", ".txt", ".xlsx")
SCHOOLS = "id,name,capacity,value,lat,lon\n01,=Peña & <Oak>,9,1,38.9,-77.01\n02,Elm,9,2,38.9,-77\n"


def assessed(files, plan):
    return replace(result_of(plan), assessment=verify(files.district, plan).assessment)


@cache
def town(levels=None):
    """The sample town, and a result that moves every seventh unit."""
    files, plans = read_district(FOLDER, levels=levels), []
    for district in levels_of(files.district).values():
        zone = district.current.copy()
        zone[::7] = (zone[::7] + 1) % len(district.school_ids)
        plans.append(plan_of_zones(district, zone))
    return files, assessed(files, joined(files.district, plans))


@pytest.mark.parametrize("levels", [None, ("elementary", "middle", "high")])
@pytest.mark.parametrize("suffix", FORMATS)
def test_each_format_opens_with_gdal_and_reads_back(suffix, levels):
    files, result = town(levels)
    write_plan(f"plan{suffix}", files, result)
    source = "CSV:plan.txt" if suffix == ".txt" else f"plan{suffix}"
    assert pyogrio.read_info(source, layer=0, force_feature_count=True)["features"] > 0
    assert read_plan(f"plan{suffix}", files.district, shapes=files.shapes).plan == result.plan
    assert not list(Path().glob(".*"))


@pytest.mark.parametrize("schools", [SCHOOLS, SCHOOLS.replace("=Peña & <Oak>", "Elm")])
@pytest.mark.parametrize("suffix", FORMATS)
def test_awkward_ids_and_names_read_back(suffix, schools):
    files = read(collection([box(0, 0), box(1, 0), box(2, 0)]), schools)
    plan = plan_of_zones(files.district, np.array([1, 0, 1]))
    write_plan(f"plan{suffix}", files, assessed(files, plan))
    assert read_plan(f"plan{suffix}", files.district, shapes=files.shapes).plan == plan


@pytest.mark.parametrize("suffix", FORMATS[:3])
def test_zones_cover_their_units(suffix):
    files, result = town()
    write_plan(f"plan{suffix}", files, result)
    meta, _, geometry, fields = pyogrio.raw.read(
        f"plan{suffix}", layer="zones" if suffix != ".shp" else 0
    )
    zones = dict(
        zip(fields[list(meta["fields"]).index("school")], shapely.from_wkb(geometry), strict=True)
    )
    homes = dict(zip(files.district.unit_ids, shapely.point_on_surface(files.shapes), strict=True))
    assert all(zones[school].contains(homes[unit]) for unit, _, school, _ in result.plan)


def test_an_equivalency_file_has_two_columns_and_no_header():
    files, result = town(("elementary", "middle", "high"))
    write_plan("plan.txt", files, result)
    for level, plan in result.plan.levels.items():
        lines = Path(f"plan-{level}.txt").read_bytes().decode().split("\r\n")[:-1]
        assert lines == list(dict.fromkeys(f"{unit},{school}" for unit, _, school, _ in plan))


def test_only_some_formats_hold_a_split_unit():
    files = read(collection([box(0, 0)]), SCHOOLS)
    rows = {"unit": ["u0"] * 2, "group": ["white"] * 2, "school": ["01", "02"], "students": [2, 3]}
    result = assessed(files, Plan.from_ids(files.district, **rows))
    for suffix in (".shp", ".kml", ".txt"):
        with pytest.raises(InputError, match=r"splits 1 unit .*--method zones"):
            write_plan(f"plan{suffix}", files, result)
    assert not [*Path().glob("plan*"), *Path().glob(".*")]
    for suffix in (".gpkg", ".xlsx"):
        write_plan(f"plan{suffix}", files, result)
        assert read_plan(f"plan{suffix}", files.district).plan == result.plan


def test_zones_that_would_lose_a_unit_are_refused():
    files = read(collection([box(0, 0, 3, 3), box(1, 1)]), SCHOOLS)
    with pytest.raises(InputError, match="would not show the school of the units 'u1'"):
        write_plan("plan.kml", files, result_of(plan_of_zones(files.district, np.array([0, 1]))))
    with pytest.raises(InputError, match="zones need units with polygons"):
        check_plan_path("plan.shp", read())


def test_the_workbook_has_the_scorecard_beside_todays():
    files, result = town()
    write_plan("plan.xlsx", files, result)
    book = openpyxl.load_workbook("plan.xlsx")
    figures = {row[0]: row[1:3] for row in book["Scorecard"].values}
    card, today = result.assessment.scorecard, result.assessment.today
    assert figures["Students over capacity"] == (today.extra_seats, card.extra_seats)
    assert figures["Average trip to school"] == pytest.approx((today.km.mean, card.km.mean))
    assert "Average time to school" not in figures
    header, *schools = book["Schools"].values
    assert [row[header.index("Load")] for row in schools] == [s.load for s in card.schools]


def test_a_name_in_the_workbook_is_no_formula():
    files = read(collection([box(0, 0)]), SCHOOLS)
    write_plan("plan.xlsx", files, assessed(files, plan_of_zones(files.district, np.array([0]))))
    cell = openpyxl.load_workbook("plan.xlsx")["Schools"]["A2"]
    assert (cell.value[:5], cell.data_type) == ("=Peña", "s")


def three_in_a_row(name, zone):
    files = read(collection([box(0, 0), box(1, 0), box(2, 0)]), SCHOOLS)
    write_plan(name, files, result_of(plan_of_zones(files.district, np.array(zone))))
    return files


def schools_in(name, files, **reading):
    saved = read_plan(name, files.district, shapes=files.shapes, reading=Reading(**reading))
    return saved.plan.columns()[2]


def test_a_geopackage_whose_layers_disagree():
    three_in_a_row("edited.gpkg", [0, 0, 1])
    files = three_in_a_row("plan.gpkg", [0, 1, 1])
    meta, _, zones, fields = pyogrio.raw.read("edited.gpkg", layer="zones")
    drawing = {"crs": "EPSG:4326", "geometry_type": "MultiPolygon"}
    pyogrio.raw.write("plan.gpkg", zones, fields, meta["fields"], layer="zones", **drawing)
    with pytest.raises(InputError, match=r"different schools to 'u1'; .* --sheet plan=zones"):
        schools_in("plan.gpkg", files)
    assert schools_in("plan.gpkg", files, sheet={"plan": "zones"}) == ["01", "01", "02"]
    assert schools_in("plan.gpkg", files, sheet={"plan": "plan"}) == ["01", "02", "02"]
    assert schools_in("plan.gpkg#plan", files) == ["01", "02", "02"]


def test_geojson_whose_zones_or_units_were_edited():
    files = three_in_a_row("plan.geojson", [0, 1, 1])
    text = Path("plan.geojson").read_text()
    document = json.loads(text)
    document["features"][3]["properties"]["school"] = "01"
    assert schools_in(save("units-edited.json", document), files) == ["01", "01", "02"]
    document = json.loads(text)
    document["features"][0]["geometry"], document["features"][1]["geometry"] = (
        box(0, 0, 2),
        box(2, 0),
    )
    with pytest.raises(InputError, match="different schools to 'u1'"):
        schools_in(save("zones-edited.json", document), files)
    del document["features"][2:]
    assert schools_in(save("zones-edited.json", document), files) == ["01", "01", "02"]


def test_a_geopackages_write_ahead_log_is_read_and_never_outlives_it():
    files = three_in_a_row("plan.gpkg", [0, 1, 1])
    with closing(sqlite3.connect("plan.gpkg", isolation_level=None)) as open_in_a_gis:
        open_in_a_gis.execute("PRAGMA journal_mode=WAL")
        open_in_a_gis.execute("UPDATE plan SET school = '01'")
        assert schools_in("plan.gpkg", files, sheet="plan") == ["01"] * 3
        log = Path("plan.gpkg-wal").read_bytes()
    save("plan.gpkg-wal", log)  # As a crash leaves it.
    three_in_a_row("plan.gpkg", [1, 1, 0])
    assert [path.name for path in Path().glob("plan.gpkg*")] == ["plan.gpkg"]
    assert pyogrio.raw.read("plan.gpkg", layer="plan")[3][2].tolist() == ["02", "02", "01"]

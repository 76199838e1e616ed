"""Two columns that could hold one field."""

from pathlib import Path

import pytest

from redistrict import InputError
from redistrict.io import read_district, read_plan
from tests.support.files import (
    SCHOOLS,
    UNITS,
    added,
    box,
    collection,
    facts,
    notes,
    read,
    refusal,
    save,
)


@pytest.mark.parametrize(
    "rival",
    [
        {"Capacity (%)": [95, 80]},
        {"% Capacity": [95, 80]},
        {"Capacity Used": [1230, 320]},
        {"Available Seats": [70, 80]},
        {"Capacity": ["95%", "80%"]},
        {"Capacity": [0.95, 0.8]},
        {"Capacity": ["full", "room"]},
        {"Capacity": [1300, 400]},
        {"Score": [100, 98.5], "Match_addr": ["1 Elm St", "2 Oak St"]},
        {"Value": ["A", "C"]},
        {"id": [1, 2]},
        {"Id": [0, 0]},
    ],
    ids=str,
)
def test_contents_decide_among_the_schools_columns(rival):
    schools = SCHOOLS.replace("id,name,capacity,value", "Code,name,Seats,Proficiency")
    assert facts(read(UNITS, added(schools, rival))) == facts(read())


@pytest.mark.parametrize(
    ("header", "field"),
    [("Capacity", "capacity"), ("Functional Capacity", "capacity"), ("Value", "value")],
)
def test_what_contents_cannot_decide_is_refused_and_the_remedy_works(header, field):
    own = {"capacity": "Seats", "value": "Rating"}[field]
    schools = added(SCHOOLS.replace(field, own), {header: [70, 90]})
    message = refusal(UNITS, schools)
    assert all(part in message for part in (repr(header), repr(own), f"--column schools.{field}="))
    assert facts(read(UNITS, schools, columns={f"schools.{field}": own})) == facts(read())


def test_the_documented_header_wins_aloud():
    files = read(UNITS, added(SCHOOLS, {"seats": [1, 2]}))
    assert facts(files) == facts(read())
    assert "chose 'capacity' over 'seats' as the capacity" in notes(files)


def test_a_share_or_a_geocoders_score_is_not_taken_for_want_of_better():
    assert "has no capacity" in refusal(UNITS, SCHOOLS.replace("capacity", "Capacity (%)"))
    geocoded = added(SCHOOLS.replace("value", "Score"), {"Match_addr": ["a", "b"]})
    assert not read(UNITS, geocoded).district.values.given


def test_the_schools_id_is_the_one_that_the_units_use():
    schools = added(SCHOOLS.replace("\n0", "\n"), {"School ID": [7001, 7002]})
    assert read(UNITS, schools).district.school_ids == ("1", "2")
    assert read(
        UNITS.replace(",0", ",700").replace(",700,700", ",0,0"), schools
    ).district.school_ids == (
        "7001",
        "7002",
    )


@pytest.mark.parametrize("ids", [[1, 2, 3, 4], [0, 1, 2, 3], [0, 0, 0, 0]])
def test_an_id_that_a_gis_added(ids):
    assert facts(read(added(UNITS.replace("id,", "GEOID,"), {"Id": ids}))) == facts(read())


@pytest.mark.parametrize(
    "rival",
    [
        {"New School": ["02", "02", "02", "01"]},
        {"Assigned School": ["M1", "M1", "M2", "M2"]},
        {"School Name": ["Peña Hill", "Oak Lane"] * 2},
    ],
    ids=str,
)
def test_todays_school(rival):
    assert facts(read(added(UNITS.replace("current_school", "School"), rival))) == facts(read())


def test_two_schools_that_could_be_todays():
    units = added(UNITS.replace("current_school", "School"), {"Zoned School": ["02"] * 4})
    assert "could each be the current_school" in refusal(units)


def schools_of(header, first, second):
    rows = zip(("0101", "0102"), first.split(), second.split(), strict=True)
    text = f"GEOID,{header}\n" + "".join(",".join(row) + "\n" for row in rows)
    plan = read_plan(save("plan.csv", text), read().district).plan
    return " ".join({unit: school for unit, _, school, _ in plan}.values())


@pytest.mark.parametrize(
    ("header", "first", "second", "meant"),
    [
        ("school,new_school", "01 02", "02 02", "02 02"),
        ("School,Proposed", "01 01", "02 02", "02 02"),
        ("Assigned School,Proposed School", "01 02", "02 02", "02 02"),
        ("School,Scenario B", "01 02", "02 02", "02 02"),
        ("school,school_2027", "01 02", "02 02", "02 02"),
        ("Old School,School", "02 02", "01 02", "01 02"),
        ("School,School_1", "02 02", "01 02", "02 02"),
        ("School,School ID", "01 02", "02 01", "02 01"),
        ("school,nearest_school", "02 02", "01 01", "02 02"),
    ],
)
def test_a_plans_school(header, first, second, meant):
    assert schools_of(header, first, second) == meant


@pytest.mark.parametrize(
    ("header", "first", "second"),
    [
        ("School,Nearest School", "01 02", "02 02"),
        ("School,Option 2", "01 01", "02 02"),
        ("New School,Proposed School", "01 01", "02 02"),
    ],
)
def test_two_plans_in_one_file(header, first, second):
    with pytest.raises(InputError, match=r"could each be the school.*--column plan\.school"):
        schools_of(header, first, second)


def exported(header, own_ids, feature_ids):
    """Units as ArcGIS exports them, with each OBJECTID as its feature's id."""
    units = collection([box(i, 0) for i in range(4)])
    for feature, own, number in zip(units["features"], own_ids, feature_ids, strict=True):
        feature |= {"id": number, "properties": {"white": 5, header: own, "OBJECTID": number}}
    return units


@pytest.mark.parametrize("header", ["PLAN_ID", "SAZ_NUM", "pu_2324"])
@pytest.mark.parametrize("feature_ids", [(1, 2, 3, 4), (2, 3, 5, 9)])
def test_the_districts_own_number_beats_a_features_id(header, feature_ids):
    units = exported(header, (3, 1, 2, 4), feature_ids)
    assert read(units).district.unit_ids == ("3", "1", "2", "4")
    Path("town").mkdir()
    save("town/units.geojson", units)
    save("town/units.csv", "id,white\n" + "".join(f"{i},5\n" for i in (1, 2, 3, 4)))
    shapes = read_district("town", save("s.csv", SCHOOLS)).shapes
    assert [round(100 * (shape.bounds[0] + 77.02)) for shape in shapes] == [1, 2, 0, 3]


def test_a_features_id_serves_where_the_other_repeats():
    assert read(exported("PLAN_ID", [7] * 4, (1, 2, 3, 4))).district.unit_ids == tuple("1234")


def test_a_location_far_from_its_polygon_is_noted():
    units = collection([box(0, 0), box(1, 0), box(2, 0)])
    for feature, lon in zip(units["features"], (-76.995, -77.005, -77.015), strict=True):
        feature["properties"] |= {"lat": 38.905, "lon": lon}
    assert "kept the lat and lon of 'u0' and 'u2', though" in notes(read(units))


def test_a_pair_that_is_not_allowed_is_out_of_reach():
    rows = [f"010{i},01,yes\n010{i},02,no\n" for i in range(1, 5)]
    files = read(feasible="unit,school,allowed\n" + "".join(rows))
    assert files.district.reach.school.tolist() == [0] * 4

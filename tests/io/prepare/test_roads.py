"""What the codes of TIGER, OpenStreetMap and Esri say of a road."""

import pytest

from tests.support.raw import features, line, prepared, records

AROUND = line((0.5, 0.5), (0.5, 9), (3.5, 9), (3.5, 0.5))
EASTWARDS = line((0.5, 0.5), (3.5, 0.5))
STREET = {"highway": "residential"}


def trip(unit, school, measure="km"):
    rows = records("out/feasible.csv")
    return next(float(t[measure]) for t in rows if (t["unit"], t["school"]) == (unit, school))


def open_ways(shortcut, around=STREET, **options):
    """Whether a shortcut with these properties is taken eastwards, and westwards."""
    prepared(roads=features((AROUND, around), (EASTWARDS, shortcut)), **options)
    return trip("u0", "2") < 5, trip("u3", "1") < 5


BOTH, EAST, WEST, CLOSED = (True, True), (True, False), (False, True), (False, False)


@pytest.mark.parametrize("code", ["S1500", "S1710", "S1750", "S1810", "S1820"])
def test_tigers_trails_are_no_bus_routes(code):
    assert open_ways({"MTFCC": code}, {"MTFCC": "S1400"}) == CLOSED


@pytest.mark.parametrize(
    ("tags", "ways"),
    [
        ({"highway": "track"}, CLOSED),
        ({"highway": "raceway"}, CLOSED),
        ({"highway": "elevator"}, CLOSED),
        ({"highway": "['footway', 'steps']"}, CLOSED),
        ({"highway": ["path", "track"]}, CLOSED),
        ({"highway": "footway;cycleway"}, CLOSED),
        ({"highway": ["residential", "service"]}, BOTH),
        ({"access": "no"}, CLOSED),
        ({"access": "['yes', 'no']"}, CLOSED),
        ({"motor_vehicle": "no"}, CLOSED),
        ({"access": "no", "bus": "yes"}, BOTH),
        ({"access": "destination"}, BOTH),
        ({"highway": "motorway"}, EAST),
        ({"highway": "motorway", "oneway": "no"}, BOTH),
        ({"highway": "motorway", "oneway": "-1"}, WEST),
        ({"highway": "motorway_link"}, BOTH),
        ({"junction": "roundabout"}, EAST),
        ({"junction": "roundabout", "oneway": "no"}, BOTH),
        ({"oneway": [False, True]}, EAST),
        ({"oneway": "reversible"}, CLOSED),
        ({"oneway": "alternating"}, BOTH),
        ({"other_tags": '"lanes"=>"2","oneway"=>"yes"'}, EAST),
        ({"other_tags": '"access"=>"no"'}, CLOSED),
    ],
    ids=str,
)
def test_openstreetmaps_tags(tags, ways):
    assert open_ways(STREET | tags) == ways


def test_the_tags_can_be_overruled():
    assert open_ways({"highway": "motorway"}, columns={"roads.oneway": ""}) == BOTH
    assert open_ways(STREET | {"access": "no"}, columns={"roads.access": ""}) == BOTH


def test_another_publishers_access_is_not_openstreetmaps():
    assert open_ways({"MTFCC": "S1400", "access": "no"}, {"MTFCC": "S1400"}) == BOTH


@pytest.mark.parametrize(
    ("marks", "is_open"),
    [
        (("", "FT", "N"), False),
        (("B", "T", "N"), False),
        (("N", "Y", "N"), True),
        (("N", "FT", "N"), True),
    ],
)
def test_n_is_closed_beside_ft_and_tf(marks, is_open):
    lines = AROUND, line((0.5, 0.5), (0.5, 0)), EASTWARDS
    prepared(roads=features(*((at, {"ONEWAY": m}) for at, m in zip(lines, marks, strict=True))))
    assert (trip("u0", "2") < 5) == is_open


@pytest.mark.parametrize(
    ("tags", "kmh"),
    [
        ({"maxspeed": "['25 mph', '35 mph']"}, 30 * 1.609344),
        ({"maxspeed": "30;50"}, 40),
        ({"maxspeed": "3.5E+01"}, 35),
        ({"maxspeed": ["30", "signals"]}, 30),
        ({}, 40),
        ({"highway": "service"}, 15),
        ({"highway": "primary"}, 55),
    ],
    ids=str,
)
def test_speeds_are_listed_or_usual_for_their_class(tags, kmh):
    prepared(
        roads=features(
            (AROUND, {"highway": "trunk", "maxspeed": "110"}),
            (line((0.5, 0.5), (3.5, 0.5)), STREET | tags),
        ),
        nearest=2,
    )
    assert 60 * (trip("u1", "1") / trip("u1", "1", "minutes")) == pytest.approx(kmh, rel=0.01)

"""Trips by road against NetworkX, and trips from a matrix."""

from itertools import pairwise, product
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
from pyproj import Geod

from redistrict.io import read_district
from redistrict.io._prepare.streets import read_streets
from tests.support.files import box, delimited, save
from tests.support.raw import SCHOOLS, features, line, prepared, records, refused
from tests.support.sweeps import seeds

SPHERE = Geod(a=6371008.8, f=0)
ZONES = "GEOID,school\nu0,1\nu1,1\nu2,1\nu3,2\n"


def km(a, b):
    return SPHERE.line_length(*zip(*line(a, b)["coordinates"], strict=True)) / 1000


def trips(measure="km"):
    return {(t["unit"], t["school"]): float(t[measure]) for t in records("out/feasible.csv")}


@pytest.mark.parametrize("seed", seeds(3, 30))
def test_the_nearest_by_road_and_todays_agree_with_networkx(seed):
    random, size = np.random.default_rng(seed), 9
    graph, streets = nx.DiGraph(), []
    for a, b in nx.grid_2d_graph(size, size).edges:
        if random.random() < 0.8:
            kmh, way = int(random.choice([20, 50, 110])), random.choice(["B", "B", "B", "FT", "TF"])
            streets.append((line(a, b), {"speed_kmh": kmh, "ONEWAY": str(way)}))
            for arc in [(a, b)] * (way != "TF") + [(b, a)] * (way != "FT"):
                graph.add_edge(*arc, km=km(a, b), minutes=60 * km(a, b) / kmh)
    corners = sorted(max(nx.strongly_connected_components(graph), key=len))
    sites = [corners[i] for i in random.permutation(len(corners))[:10]]
    today = random.integers(len(sites), size=len(corners)).tolist()

    def place(corner):
        return line(corner)["coordinates"][0][::-1]

    units = [[f"u{i}", *place(corner), 1, f"s{today[i]}"] for i, corner in enumerate(corners)]
    schools = [[f"s{i}", 50, i, *place(site)] for i, site in enumerate(sites)]
    prepared(
        units=delimited([["id", "lat", "lon", "white", "current_school"], *units]),
        schools=delimited([["id", "capacity", "value", "lat", "lon"], *schools]),
        counts=[],
        roads=features(*streets),
        nearest=3,
    )
    assert len(trips()) == len(records("out/feasible.csv"))
    found = {measure: trips(measure) for measure in ("km", "minutes")}
    for i, corner in enumerate(corners):
        true = {m: nx.shortest_path_length(graph, corner, weight=m) for m in found}
        listed = [s for s in range(len(sites)) if (f"u{i}", f"s{s}") in found["km"]]
        for school, measure in product(listed, found):
            expected = true[measure][sites[school]]
            assert found[measure][f"u{i}", f"s{school}"] == pytest.approx(expected, abs=2e-3)
        nearest = sorted(true["km"][site] for site in sites)[:3]
        assert sorted(true["km"][sites[s]] for s in listed)[:3] == pytest.approx(nearest, abs=2e-3)
        assert today[i] in listed
        assert len(listed) <= 4


def test_a_river_is_as_far_as_its_bridge():
    around = line((0.5, 0.5), (2.6, 0.5), (2.6, 9), (3.4, 9), (3.4, 0.5), (3.5, 0.5))
    prepared(roads=features((around, {})), nearest=1)
    assert list(trips()) == [("u0", "1"), ("u1", "1"), ("u2", "1"), ("u3", "2")]
    prepared(roads=features((around, {})))
    route = [(2.5, 0.5), (2.6, 0.5), (2.6, 9), (3.4, 9), (3.4, 0.5), (3.5, 0.5)]
    assert trips()["u2", "2"] == pytest.approx(sum(km(*leg) for leg in pairwise(route)), abs=2e-3)


def test_a_river_with_no_bridge_is_not_crossed():
    banks = features((line((0, 0.5), (1.9, 0.5)), {}), (line((2.1, 0.5), (4, 0.5)), {}))
    account = prepared(roads=banks, zones=ZONES)
    assert set(trips()) == {("u0", "1"), ("u1", "1"), ("u2", "2"), ("u2", "1"), ("u3", "2")}
    assert account.units_listed == {
        "from which no road reaches today's school, measured in a straight line": ("u2",)
    }


def test_units_that_no_road_reaches_are_named():
    units = features(*((box(i, 4 * (i == 2) + 8 * (i == 1)), {"GEOID": f"u{i}"}) for i in range(4)))
    roads = features((line((0, 0.5), (4, 0.5)), {}), (line((1, 8.5), (2, 8.5)), {}))
    listed = prepared(units=units, roads=roads).units_listed
    assert [(what[:28], ids) for what, ids in listed.items()] == [
        ("that no road reaches, measur", ("u2",)),
        ("from which no road reaches a", ("u1",)),
    ]
    assert {unit for unit, _ in trips()} == set(read_district("out").district.unit_ids)


def test_lines_that_share_no_point_are_joined_where_they_cross():
    across = [line((x, 0), (x, 2)) for x in (0.5, 3.5)]
    prepared(roads=features(*((each, {}) for each in [line((0, 1.5), (4, 1.5)), *across])))
    route = [(0.5, 0.5), (0.5, 1.5), (3.5, 1.5), (3.5, 0.5)]
    assert trips()["u0", "2"] == pytest.approx(sum(km(*leg) for leg in pairwise(route)), abs=2e-3)


def test_the_streets_stay_in_the_folder_and_speeds_are_explained():
    about = {"FULLNAME": "Main St", "MTFCC": "S1200", "SPEED": 25}
    account = prepared(roads=features((line((0, 0.5), (4, 0.5)), about)))
    assert trips("minutes")["u0", "2"] == pytest.approx(60 * trips()["u0", "2"] / 40.2336, abs=0.01)
    assert "--column roads.kmh=SPEED" in " ".join(account.notes)
    streets = read_streets("out/roads.geojson")
    assert (streets.names, streets.rank.tolist()) == (["Main St"], [2])


def test_unclear_roads_are_refused():
    assert "has no lines" in refused(roads=features((box(0, 0), {})))
    marked = features((line((0, 0.5), (4, 0.5)), {"oneway": "T"}))
    assert "--column roads.oneway=" in refused(roads=marked)


def test_a_matrix_has_a_column_for_each_school():
    matrix = "Block,Alder ES,Birch ES\nu0,5,9\nu1,6,\nu2,8,7\nu3,9,1\n"
    prepared(feasible=matrix, zones=ZONES, nearest=1)
    expected = {("u0", "1"): 5, ("u1", "1"): 6, ("u2", "2"): 7, ("u2", "1"): 8, ("u3", "2"): 1}
    assert trips("minutes") == expected
    prepared(feasible=matrix, measure="miles")
    assert trips()["u3", "2"] == 1.609


def test_trips_may_be_a_row_for_each_pair():
    account = prepared(feasible="unit,school,km,minutes\nu0,Alder,1,4\nu0,2,2,3\n", nearest=1)
    assert (trips(), trips("minutes")) == ({("u0", "1"): 1}, {("u0", "1"): 4})
    assert account.units_listed["with no trip in feasible.csv"] == ("u1", "u2", "u3")


def test_a_matrix_may_have_an_empty_corner_and_say_its_measure_in_its_name():
    prepared(feasible=Path(save("seconds.csv", ",1,2,Remarks\nu0,60,90,ok\nu1,30,inf,\n")))
    assert trips("minutes") == {("u0", "1"): 1, ("u0", "2"): 1.5, ("u1", "1"): 0.5}


@pytest.mark.parametrize(
    ("header", "road", "path"), [("MTFCC", "S1400", "H3010"), ("highway", "residential", "footway")]
)
def test_paths_and_streams_are_no_roads(header, road, path):
    around = line((0.5, 0.5), (0.5, 9), (3.5, 9), (3.5, 0.5))
    roads = features((around, {header: road}), (line((0.5, 0.5), (3.5, 0.5)), {header: path}))
    prepared(roads=roads)
    assert trips()["u0", "2"] > 20
    prepared(roads=roads, columns={"roads.class": ""})
    assert trips()["u0", "2"] == pytest.approx(km((0.5, 0.5), (3.5, 0.5)), abs=2e-3)


def test_no_home_opens_onto_a_motorway():
    motorway = line((0, 0.6), (0, 0.5), (4, 0.5), (4, 0.6))
    street = line((0, 0.6), (4, 0.6))
    prepared(roads=features((motorway, {"MTFCC": "S1100"}), (street, {"MTFCC": "S1400"})))
    route = [(0.5, 0.5), (0.5, 0.6), (3.5, 0.6), (3.5, 0.5)]
    assert trips()["u0", "2"] == pytest.approx(sum(km(*leg) for leg in pairwise(route)), abs=2e-3)


def test_a_street_meets_the_one_that_it_ends_on_but_not_one_that_it_crosses():
    around = line((0.5, 0.5), (0.5, 9), (3.5, 9), (3.5, 0.5))
    for ends, shortest in (((0.5, 3.5), True), ((0.4, 3.6), False)):
        prepared(roads=features((around, {}), (line(*((x, 2) for x in ends)), {})))
        assert (trips()["u0", "2"] < 7) == shortest


def test_a_small_island_with_a_school_keeps_its_streets():
    mainland, island = line((-60, 0.5), (1.9, 0.5)), line((3, 0.5), (4, 0.5))
    prepared(roads=features((mainland, {}), (island, {})))
    assert [school for unit, school in trips() if unit == "u3"] == ["2"]
    assert trips()["u3", "2"] == 0


def test_a_missing_speed_is_that_of_the_streets_class():
    kinds = [("residential", "20 mph"), ("residential", ""), ("primary", "90"), ("primary", "90")]
    about = [{"highway": kind, "maxspeed": speed} for kind, speed in kinds]
    prepared(roads=features(*((line((i, 0.5), (i + 1, 0.5)), about[i]) for i in range(4))))
    expected = 60 * km((0.5, 0.5), (1.5, 0.5)) / (20 * 1.609344)
    assert trips("minutes")["u1", "1"] == pytest.approx(expected, abs=2e-3)


@pytest.mark.parametrize("frame_has_points", [False, True])
def test_a_grid_of_long_lines_meets_at_its_crossings(frame_has_points):
    ticks = np.arange(-4.5, 6).tolist()
    ends = [ticks[0], ticks[-1]]
    along = {at: ticks if frame_has_points and at in ends else ends for at in ticks}
    lines = [line(*((at, y) for y in along[at])) for at in ticks]
    lines += [line(*((x, at) for x in along[at])) for at in ticks]
    schools = SCHOOLS.replace("38.905,-76.985", "38.925,-76.985")
    prepared(roads=features(*((each, {}) for each in lines)), schools=schools)
    route = [(0.5, 0.5), (0.5, 2.5), (3.5, 2.5)]
    assert trips()["u0", "2"] == pytest.approx(sum(km(*leg) for leg in pairwise(route)), abs=2e-3)

import itertools

import numpy as np
import pytest
import shapely
from hypothesis import given, strategies as st
from pyproj import Geod, Transformer

from redistrict import InputError
from redistrict.io import read_district
from redistrict.io._geography.neighbours import measure
from tests.support.files import (
    SCHOOLS,
    UNITS,
    box,
    collection,
    delimited,
    facts,
    notes,
    polygon,
    read,
    refusal,
    rows,
    save,
)

GRID = [box(0, 0), box(1, 0), box(0, 1), box(1, 1)]
ROOK = [[0, 1], [0, 2], [1, 3], [2, 3]]
METRE = 1 / 1112  # Northwards, on the grid.


def pairs(geometries, **options):
    return read(collection(geometries, **options)).district.adjacency.tolist()


def mapped(geometries, move):
    shapes = shapely.transform([shapely.geometry.shape(g) for g in geometries], move)
    return [shapely.geometry.mapping(shape) for shape in shapes]


def to_feet(xy):
    return np.column_stack(Transformer.from_crs(4326, 2248, always_xy=True).transform(*xy.T))


def test_polygons_give_locations_neighbours_and_homes():
    files = read(collection(GRID))
    assert files.district.adjacency.tolist() == ROOK
    assert facts(files)["places"][1] == [38.905, -77.005]
    assert files.district.listed_school_units.tolist() == [0, 3]
    assert files.shapes[2].equals(shapely.geometry.shape(GRID[2]))


def test_given_locations_and_adjacency_win():
    units = collection(GRID)
    units["features"][0]["properties"] |= {"lat": 38.901, "lon": -77.019}
    files = read(units, adjacency="u0,u3\n")
    assert facts(files)["places"][:2] == [[38.901, -77.019], [38.905, -77.005]]
    assert files.district.adjacency.tolist() == [[0, 3]]


def test_a_location_lies_inside_its_unit():
    files = read(
        collection([polygon((0, 0), (3, 0), (3, 3), (2.9, 3), (2.9, 0.1), (0, 0.1), (0, 0))])
    )
    assert shapely.contains_xy(files.shapes[0], *files.district.unit_locations[0, ::-1])


@given(st.lists(st.sets(st.integers(1, 5), max_size=3), min_size=2, max_size=4), st.integers(0, 9))
def test_brickwork_with_slivers_has_the_neighbours_of_the_exact_one(courses, seed):
    bricks = [
        (left, y, right)
        for y, cuts in enumerate(courses)
        for left, right in itertools.pairwise([0, *sorted(cuts), 6])
    ]
    exact = [shapely.box(left, y, right, y + 1) for left, y, right in bricks]
    expected = [
        [i, j]
        for i, j in itertools.combinations(range(len(exact)), 2)
        if exact[i].intersection(exact[j]).length > 0
    ]
    rng = np.random.default_rng(seed)
    shake = 0.5 * METRE * (seed > 0)
    corners = [
        shapely.get_coordinates(brick)[:4] + rng.uniform(-shake, shake, (4, 2)) for brick in exact
    ]
    assert pairs([polygon(*ring, ring[0]) for ring in corners]) == expected


def test_overlaps_and_enclaves_are_neighbours():
    assert pairs([box(0, 0, 3, 3), box(1, 1), box(2.9, 0)]) == [[0, 1], [0, 2]]


def test_polygons_on_top_of_each_other():
    assert len(pairs([box(0, 0)] * 4)) == 6
    assert "21 units have the same polygon" in refusal(collection([box(0, 0)] * 21))


def test_islands_are_named_and_left_to_the_cores_rule():
    units = collection([*GRID, box(3, 1.2, 1, 0.5), box(4.2, 1.2), box(0.2, -2, 0.5, 1)])
    files, listed = read(units), read(units, adjacency="u0,u1\nu0,u2\nu1,u3\nu2,u3\n")
    for each in (files, listed):
        assert each.district.adjacency.tolist() == ROOK
        assert "no chain of neighbours joins 'u4', 'u5' and 'u6' to the rest" in notes(each)


def test_a_multipart_unit_touches_with_every_part():
    parts = {
        "type": "MultiPolygon",
        "coordinates": [box(0, 0)["coordinates"], box(3, 0)["coordinates"]],
    }
    assert pairs([parts, box(1, 0), box(2, 0)]) == [[0, 1], [0, 2], [1, 2]]


def test_invalid_polygons_are_repaired():
    bow_tie, unclosed = (
        polygon((0, 0), (1, 1), (1, 0), (0, 1), (0, 0)),
        polygon((1, 0), (2, 0), (2, 1), (1, 1)),
    )
    flat = polygon((2, 0), (3, 0), (4, 0), (2, 0))
    files = read(collection([bow_tie, unclosed, flat]))
    assert shapely.is_valid(files.shapes[:2]).all()
    assert files.shapes[0].area == pytest.approx(0.5e-4)
    assert files.shapes[2] is None
    assert files.district.adjacency.tolist() == [[0, 1]]
    assert "repaired 2 invalid polygons, in feature 1 and feature 3" in notes(files)


def test_missing_geometry():
    assert "feature 5: unit 'u4' has no location" in refusal(collection([*GRID, None]))
    files = read(collection([*GRID, None], students=0))
    assert files.shapes[4] is None
    assert "no chain of neighbours joins 'u4'" in notes(files)


def test_points_give_locations_only():
    files = read(collection([{"type": "Point", "coordinates": [-77.01, 38.91, 12.0]}]))
    assert (files.shapes, files.district.adjacency) == (None, None)
    assert facts(files)["places"] == [[38.91, -77.01]]


def test_polygons_as_text_in_a_table():
    table = [[f"u{i}", 5, shapely.geometry.shape(g).wkt] for i, g in enumerate(GRID)]
    assert (
        read(delimited([["id", "white", "the_geom"], *table])).district.adjacency.tolist() == ROOK
    )


def test_a_features_own_id():
    units = collection(GRID)
    for feature in units["features"]:
        feature["id"] = feature["properties"].pop("id")
    assert facts(read(units)) == facts(read(collection(GRID)))


def test_projected_polygons():
    feet, clean = mapped(GRID, to_feet), facts(read(collection(GRID)))
    named = {"type": "name", "properties": {"name": "urn:ogc:def:crs:EPSG::2248"}}
    assert facts(read(collection(feet, crs=named))) == clean
    assert "--crs" in refusal(collection(feet))
    assert facts(read(collection(feet), crs="EPSG:2248")) == clean
    assert "outside the area of 'NAD83 / Maryland'" in refusal(collection(feet), crs="EPSG:26985")


def test_projected_columns():
    header, *body = rows(SCHOOLS)
    feet = to_feet(np.array([row[:3:-1] for row in body], float))
    table = [
        [*header[:4], "X", "Y"],
        *([*row[:4], *xy] for row, xy in zip(body, feet, strict=True)),
    ]
    assert facts(read(UNITS, delimited(table), crs="EPSG:2248")) == facts(read())


def swap(text):
    return text.replace("lat,lon", "lon,lat")


@pytest.mark.parametrize("west", ["-77", "-122", "-70"])
@pytest.mark.parametrize("swapped", [(swap, str), (str, swap), (swap, swap)])
def test_swapped_columns(west, swapped):
    clean = [text.replace("-77", west) for text in (UNITS, SCHOOLS)]
    files = read(*(change(text) for change, text in zip(swapped, clean, strict=True)))
    assert facts(files) == facts(read(*clean))
    assert "swapped latitude and longitude" in notes(files)


def test_swapped_polygons():
    files = read(collection(mapped(GRID, lambda xy: xy[:, ::-1])))
    assert files.shapes[0].equals(shapely.geometry.shape(GRID[0]))


def test_a_swap_that_either_file_could_have_is_refused():
    units, schools = (text.replace("-77", "16") for text in (UNITS, SCHOOLS))
    assert "the wrong way round" in refusal(swap(units), schools)


def test_single_rows_astray():
    place = "38.9052,-77.005"
    assert facts(read(UNITS.replace(place, "-77.005,38.9052"))) == facts(read())
    assert "row 3, column 'lat': latitude 38.9052, longitude 77.005 is far" in refusal(
        UNITS.replace(place, "38.9052,77.005")
    )
    assert "'0102' has no location" in refusal(UNITS.replace(place, "0,0"))
    assert "out of range" in refusal(UNITS.replace(place, "389.052,-77.005"))
    assert "half a location" in refusal(UNITS.replace(place, "38.9052,"))
    assert "check row 3" in notes(read(UNITS.replace(place, "48.9052,-77.005")))


def test_files_from_two_parts_of_the_world():
    assert "check the signs" in refusal(UNITS, SCHOOLS.replace("-77", "77"))


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ('{"features": [],\n// A comment.\n}', "line 2: is not valid JSON"),
        ('{"a":' + "[" * 100_000, "nested too deeply"),
        ({"type": "Map"}, "no GeoJSON FeatureCollection"),
        ({"type": "Topology"}, "cannot be read as a .topojson file"),
        ({"features": [3]}, "feature 1: is no GeoJSON Feature"),
        ({"features": []}, "is empty"),
        (collection([{"type": "Point", "coordinates": [None, 3]}]), "feature 1: the geometry"),
    ],
    ids=range(7),
)
def test_what_is_no_geojson(content, cause):
    assert cause in refusal(content)


def test_crs_overrides_a_plausible_system_but_not_one_that_fits_better():
    utm = Transformer.from_crs(4326, 32618, always_xy=True).transform
    metres, clean = mapped(GRID, lambda xy: np.column_stack(utm(*xy.T))), read(collection(GRID))
    for declared, option in (("EPSG:32617", "EPSG:32618"), ("EPSG:32618", "EPSG:2248")):
        named = {"type": "name", "properties": {"name": declared}}
        assert facts(read(collection(metres, crs=named), crs=option)) == facts(clean)


@pytest.mark.parametrize(("lon", "lat"), [(0, 0), (-77, 39), (151, -34), (25, 71), (179.99, -17)])
def test_areas_and_borders_are_those_of_the_ellipsoid(lon, lat):
    """The right one is far larger, and shares no vertex with the left one."""
    boxes = [
        shapely.box(0, 0.01, 0.01, 0.02),
        shapely.box(0.01, 0, 0.3, 0.4),
        shapely.box(0, 3, 0.1, 3.1),
    ]
    placed = shapely.transform(boxes, lambda xy: xy + np.array([lon, lat]))
    if lon > 179:
        placed[1] = shapely.transform(placed[1], lambda xy: xy - np.array([360, 0]))
    found, earth = measure(placed), Geod(ellps="WGS84")
    area, perimeter = np.array([earth.geometry_area_perimeter(each) for each in placed]).T
    assert found.area == pytest.approx(area / 1e6, rel=1e-4)
    assert found.perimeter == pytest.approx(perimeter / 1e3, rel=1e-4)
    assert found.pairs.tolist() == [[0, 1]]
    border = earth.line_length([lon, lon], [lat + 0.01, lat + 0.02])
    assert found.border == pytest.approx(border / 1e3, rel=1e-4)


@pytest.mark.parametrize("shift", [0, METRE, -METRE, -20 * METRE])
@pytest.mark.parametrize("adjacency", [None, "u0,u1\n"])
def test_two_halves_make_a_square_despite_a_sliver_or_an_overlap(shift, adjacency):
    def score(boxes, **options):
        shapes = read(collection(boxes), **options).district.shapes
        return shapes.compactness(np.zeros(len(boxes), int), 1)

    halves = [box(0, 0, 2, 1), box(0, 1 + shift, 2, 1 - shift)]
    assert score(halves, adjacency=adjacency) == pytest.approx(score([box(0, 0, 2, 2)]), rel=0.015)


def test_the_same_shape_under_two_ids_is_named():
    assert "the same shape has two ids in 'u1' with 'u4'" in notes(
        read(collection([*GRID, GRID[1]]))
    )


def test_listed_neighbours_that_meet_at_a_corner_are_named():
    files = read(collection(GRID), adjacency="u0,u1\nu0,u3\nu2,u3\n")
    assert "only at a corner ('u0' with 'u3')" in notes(files)


def test_a_mistyped_digit_is_named():
    assert "check row 3" in notes(read(UNITS.replace("38.9052", "39.9052")))
    assert "school '02' lies 8 km" in notes(read(UNITS, SCHOOLS.replace("-77.004", "-77.094")))


@pytest.mark.parametrize("link", [("u0", "u9"), ("u0", "u0"), ("u0",), "u0,u3"])
def test_a_bad_link(link):
    with pytest.raises(InputError, match="is no pair of units"):
        read_district(save("u.json", collection(GRID)), save("s.csv", SCHOOLS), links=[link])

"""Files whose geometry would crash GEOS, or keep it busy for minutes, are refused by their id."""

import json

import numpy as np
import pyarrow
import pyarrow.parquet
import pytest
import shapely
from pyogrio import raw

from redistrict import LimitError
from redistrict.io import _geometry_guard as guard, read_district, read_plan
from redistrict.io._geography.neighbours import measure
from tests.support.files import delimited, save
from tests.support.polygons import REFUSED, SQUARE, circle, combs, nested_wkb, scribble

SCHOOLS = "id,capacity,value,lat,lon\ns,9999,1,0,0\nt,9999,2,0,0.01\n"
FAR = shapely.box(0.02, 0.02, 0.03, 0.03)
SHAPES = [
    *map(shapely.from_wkt, ["POINT EMPTY", "POLYGON EMPTY", "MULTIPOINT (0 0, 1 1)"]),
    shapely.MultiLineString([SQUARE.exterior.coords] * 2),
    shapely.Polygon(FAR.exterior, [SQUARE.exterior]),
    shapely.GeometryCollection([shapely.MultiPolygon([SQUARE, FAR]), shapely.Point(0, 0)]),
]


def as_csv(geometries):
    rows = [[f"u{row}", 1, getattr(each, "wkt", each)] for row, each in enumerate(geometries)]
    return save("units.csv", delimited([["id", "oak", "geometry"], *rows]))


def as_geojson(geometries, **properties):
    features = [
        {
            "type": "Feature",
            "properties": properties or {"id": f"u{row}", "oak": 1},
            "geometry": getattr(each, "__geo_interface__", each),
        }
        for row, each in enumerate(geometries)
    ]
    return save("layer.geojson", {"type": "FeatureCollection", "features": features})


def as_parquet(geometries):
    ids, wkbs = zip(
        *((f"u{i}", getattr(g, "wkb", g)) for i, g in enumerate(geometries)), strict=True
    )
    geo = json.dumps({"primary_column": "geometry", "columns": {"geometry": {"encoding": "WKB"}}})
    table = pyarrow.table({"id": ids, "oak": [1] * len(ids), "geometry": wkbs})
    pyarrow.parquet.write_table(table.replace_schema_metadata({"geo": geo}), "units.parquet")
    return "units.parquet"


def as_geopackage(geometries):
    fields = [
        np.array([f"u{row}" for row in range(len(geometries))], object),
        np.ones(len(geometries)),
    ]
    kind = {"crs": "EPSG:4326", "geometry_type": "Polygon"}
    raw.write("units.gpkg", shapely.to_wkb(geometries), fields, ["id", "oak"], **kind)
    return "units.gpkg"


def read(units):
    return read_district(units, save("schools.csv", SCHOOLS))


@pytest.mark.parametrize("kind", REFUSED)
def test_what_the_service_refuses_a_file_may_not_hold(kind):
    make, words = REFUSED[kind]
    with pytest.raises(LimitError, match=words) as refusal:
        read(as_parquet(make()))
    assert "units.parquet" in str(refusal.value)
    assert "the shape of 'u" in str(refusal.value) or "identical" in kind


@pytest.mark.parametrize("write", [as_csv, as_geojson, as_parquet, as_geopackage])
def test_every_format_names_the_unit(write, monkeypatch):
    monkeypatch.setattr(guard, "MAX_POINTS", 2000)
    for shape, words in ((scribble(1500), "has edges that cross"), (circle(2001), "has more than")):
        with pytest.raises(LimitError, match=f"(row 3|feature 2): the shape of 'u1' {words}"):
            read(write([FAR, shape]))
    assert read(write([FAR, circle(1900)])).district.unit_ids == ("u0", "u1")


def test_nesting_in_text_is_refused():
    def wkt(depth):
        return "GEOMETRYCOLLECTION(" * depth + shapely.MultiPolygon([SQUARE]).wkt + ")" * depth

    def geojson(depth):
        inner = [geojson(depth - 1)] if depth else None
        square = shapely.MultiPolygon([SQUARE]).__geo_interface__
        return {"type": "GeometryCollection", "geometries": inner} if depth else square

    for write, nested, deep in ((as_csv, wkt, 6000), (as_geojson, geojson, 200)):
        assert read(write([FAR, nested(guard.MAX_NESTING)])).district.unit_ids == ("u0", "u1")
        for depth in (guard.MAX_NESTING + 1, deep):
            with pytest.raises(LimitError, match="'u1' has collections nested"):
                read(write([FAR, nested(depth)]))


def test_curves_are_refused():
    with pytest.raises(LimitError, match="'u0' has curves"):
        read(as_csv(["CURVEPOLYGON (CIRCULARSTRING (0 0, 1 1, 2 0, 1 -1, 0 0))"]))


@pytest.mark.parametrize("flavor", ["iso", "extended"])
@pytest.mark.parametrize("byte_order", [0, 1])
@pytest.mark.parametrize("dimensions", [2, 3])
def test_nesting_is_found_after_any_other_geometry(flavor, byte_order, dimensions):
    """The check must step over each kind of WKB exactly as GEOS does."""
    written = {"flavor": flavor, "byte_order": byte_order, "include_srid": flavor == "extended"}
    for shape in SHAPES:
        first = shapely.set_srid(shapely.force_3d(shape) if dimensions == 3 else shape, 4326)
        two = b"\1\7\0\0\0\2\0\0\0" + shapely.to_wkb(first, **written)
        assert len(guard.parse("wkb", [two + nested_wkb(2)], "ignore")[0].geoms) == 2
        with pytest.raises(guard.GeometryLimitError, match="nested"):
            guard.parse("wkb", [two + nested_wkb(50)], "ignore")


def test_zones_that_cross_the_units_too_often_are_refused():
    unit, zone = combs(150)
    files = read(as_csv([unit, shapely.box(1, 1, 1.01, 1.01)]))
    with pytest.raises(LimitError, match=r"layer\.geojson, feature 1: .* cross those of others"):
        read_plan(as_geojson([zone], school="s"), files.district, shapes=files.shapes)


def test_a_district_may_have_as_many_copies_of_each_polygon_as_is_stated():
    cells = [shapely.box(x, y, x + 1, y + 1) for x in range(4) for y in range(4)]
    small = shapely.transform(cells, lambda xy: xy / 100).tolist()
    assert len(read(as_csv(small * 20)).district.unit_ids) == 320


def test_an_overlap_counts_as_half_the_outline_that_two_lose_by_being_joined():
    hook = shapely.union(
        shapely.box(1, 0, 3, 1), shapely.box(2, 0, 3, 2)
    )  # It also shares an edge.
    pair = shapely.transform([shapely.box(0, 0, 2, 2), hook], lambda xy: xy / 100)
    apart, joined = measure(pair), measure(np.array([shapely.union_all(pair)]))
    assert apart.border == pytest.approx((apart.perimeter.sum() - joined.perimeter) / 2)

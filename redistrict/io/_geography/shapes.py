"""Geometry as files have it, made into valid polygons in WGS 84 with a location for each."""

import numpy as np
import shapely
from shapely import GeometryType

from redistrict._base.arrays import Bools, Floats, Ints
from redistrict._base.words import count
from redistrict.io import _geometry_guard as guard
from redistrict.io._cells.spelling import missing_bound
from redistrict.io._cells.table import Shapes, Table
from redistrict.io._geography.projection import projection

_POLYGONAL = (GeometryType.POLYGON, GeometryType.MULTIPOLYGON)


def read_shapes(table: Table) -> tuple[Floats, Shapes]:
    """Each row's latitude and longitude, and its polygon or None."""
    given = _from_wkt(table, table.fields["geometry"]) if table.shapes is None else table.shapes
    shapes = shapely.force_2d(given)
    shapes[shapely.is_empty(shapes)] = None
    _drop_unbounded(table, shapes)
    if project := projection(table, shapely.get_coordinates(shapes), table.crs):
        shapes = shapely.transform(shapes, lambda xy: np.nan_to_num(project(xy)))
    polygons = _valid_polygons(table, shapes)
    points = _locations(np.where(shapely.is_missing(polygons), shapes, polygons))
    undrawn = shapely.is_missing(polygons)
    if undrawn.any() and not undrawn.all() and table.request.schema.name == "units":
        table.request.note(f"there is no polygon with any area in {table.places(undrawn)}")
    return points, polygons


def _from_wkt(table: Table, column: int) -> Shapes:
    texts = table.raw_text(column)
    with guard.refusing(table):
        shapes = guard.parse("wkt", texts, "fix")
    bad = shapely.is_missing(shapes)
    bad[bad] = [missing_bound(texts[row]) is None for row in np.flatnonzero(bad)]
    remedy = f"give it as WKT, or leave it out with --column {table.request.schema.name}.geometry="
    table.flag_cells(bad, column, f"is no geometry; {remedy}")
    return shapes


def _drop_unbounded(table: Table, shapes: Shapes) -> None:
    xy, owner = shapely.get_coordinates(shapes, return_index=True)
    bad = np.zeros(len(shapes), bool)
    bad[owner[~(np.abs(xy) < 1e12).all(axis=1)]] = True
    table.flag(bad, None, lambda _: "its geometry has a coordinate that is no number; redraw it")
    shapes[bad] = None


def _is_polygonal(shapes: Shapes) -> Bools:
    return np.isin(shapely.get_type_id(shapes), _POLYGONAL)


def _valid_polygons(table: Table, shapes: Shapes) -> Shapes:
    with guard.refusing(table):
        polygons, broken = guard.repair(shapes)
    if broken.any():
        table.request.note(
            f"repaired {count(int(broken.sum()), 'invalid polygon')}, in {table.places(broken)}"
        )
    for row in np.flatnonzero(shapely.get_type_id(polygons) == GeometryType.GEOMETRYCOLLECTION):
        parts = shapely.get_parts(shapely.get_parts(polygons[row]))
        polygons[row] = shapely.union_all(parts[_is_polygonal(parts)])
    polygons[~_is_polygonal(polygons) | shapely.is_empty(polygons)] = None
    return polygons


def _locations(shapes: Shapes) -> Floats:
    """The centroid, or a point inside where the centroid falls outside."""
    centres = shapely.centroid(shapes)
    outside = _is_polygonal(shapes) & shapely.is_valid(shapes)
    outside[outside] = ~shapely.intersects(shapes[outside], centres[outside])
    centres[outside] = shapely.point_on_surface(shapes[outside])
    centres[shapely.is_empty(centres)] = None
    return np.column_stack([shapely.get_y(centres), shapely.get_x(centres)])


def shapes_or_points(polygons: Shapes | None, points: Floats) -> Shapes:
    """Each unit's polygon, or else the point at its latitude and longitude, or else None."""
    shapes = np.full(len(points), None) if polygons is None else polygons.copy()
    undrawn = shapely.is_missing(shapes) & ~np.isnan(points[:, 0])
    shapes[undrawn] = shapely.points(points[undrawn, ::-1])
    return shapes


def covering(polygons: Shapes, points: Floats) -> Ints:
    """For each latitude and longitude, the first polygon that covers it, or -1."""
    known = np.flatnonzero(~np.isnan(points[:, 0]))
    asked, found = shapely.STRtree(polygons).query(
        shapely.points(points[known, ::-1]), "intersects"
    )
    first = np.full(len(points), len(polygons))
    np.minimum.at(first, known[asked], found)
    return np.where(first < len(polygons), first, -1)


def largest_overlap(shapes: Shapes, zones: Shapes) -> tuple[Ints, Floats]:
    """For each polygon or point, the zone that covers most of it or -1, and the share covered."""
    zone, shape = shapely.STRtree(shapes).query(zones, "intersects")
    shapely.prepare(zones)
    area, share = shapely.area(shapes[shape]), np.ones(len(shape))
    cut = (area > 0) & ~shapely.covers(zones[zone], shapes[shape])
    common = shapely.intersection(shapes[shape[cut]], zones[zone[cut]])
    share[cut] = shapely.area(common) / area[cut]
    order = np.argsort(-share, kind="stable")
    best = order[np.unique(shape[order], return_index=True)[1]]
    best = best[share[best] > 0]
    found, covered = np.full(len(shapes), -1, np.int64), np.zeros(len(shapes))
    found[shape[best]], covered[shape[best]] = zone[best], share[best]
    return found, covered


def in_several(shapes: Shapes, zones: Shapes) -> Bools:
    """For each polygon or point, whether more than one zone covers its middle."""
    inside = shapely.STRtree(shapely.point_on_surface(shapes)).query(zones, "contains")[1]
    return np.bincount(inside, minlength=len(shapes)) > 1


def dissolve(polygons: Shapes, owner: Ints, size: int) -> Shapes:
    """The union of each owner's polygons, or None. Those of owner -1 are left out."""
    merged = np.full(size, None)
    drawn = np.flatnonzero((owner >= 0) & ~shapely.is_missing(polygons))
    drawn = drawn[np.argsort(owner[drawn], kind="stable")]
    owners, starts = np.unique(owner[drawn], return_index=True)
    for each, rows in zip(owners, np.split(drawn, starts[1:]), strict=False):
        merged[each] = polygons[rows[0]] if len(rows) == 1 else shapely.union_all(polygons[rows])
    return merged


def copies(polygons: Shapes) -> Ints:
    """For each polygon, the first that has the very same extent and centroid."""
    drawn, first = np.flatnonzero(~shapely.is_missing(polygons)), np.arange(len(polygons))
    centres = shapely.get_coordinates(shapely.centroid(polygons[drawn])).round(9)
    marks = np.column_stack([shapely.bounds(polygons[drawn]), centres])
    _, earliest, same = np.unique(marks, axis=0, return_index=True, return_inverse=True)
    first[drawn] = drawn[earliest[same]]
    return first


def stacked(polygons: Shapes, leeway: int) -> Ints:
    """The pairs of which one covers the middle and most of the other, the lower index first."""
    rows, middles = np.arange(len(polygons)), shapely.point_on_surface(polygons)
    pairs = np.column_stack(guard.nearby(polygons, middles, rows, leeway=leeway))
    pairs = pairs[pairs[:, 0] != pairs[:, 1]]
    shapely.prepare(polygons[pairs[:, 0]])
    pairs = pairs[shapely.contains(polygons[pairs[:, 0]], middles[pairs[:, 1]])]
    guard.check_overlay(polygons, pairs, rows, leeway)
    upper, lower = polygons[pairs.T]
    mostly = 2 * shapely.area(shapely.intersection(upper, lower)) > shapely.area(lower)
    return np.unique(np.sort(pairs[mostly]), axis=0).astype(np.int64)

"""The places on a map: each unit as a polygon or a point, or squares that pool many units.

Coordinates are whole metres east and south of the district's middle.
"""

from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray
from scipy.spatial import KDTree

from redistrict import District
from redistrict._base.arrays import Bools, Floats, Ints, starts
from redistrict._base.geography import EARTH_RADIUS_KM
from redistrict._base.words import count

MAX_PLACES = 40_000
MAX_VERTICES = 400_000

_MAX_SQUARES = 12_000
_STUDENTS_PER_SQUARE = 25
_SQUARE_METRES = [step * 10**power for power in range(1, 6) for step in (10, 15, 20, 30, 50, 70)]
_METRES_PER_DEGREE = EARTH_RADIUS_KM * 1000 * np.pi / 180
_GOLDEN_ANGLE = np.pi * (3 - np.sqrt(5))
_POLYGONAL = (shapely.GeometryType.POLYGON, shapely.GeometryType.MULTIPOLYGON)

Shapes = NDArray[Any]


@dataclass(frozen=True, eq=False)
class Places:
    """What is drawn. A ring is its first point and then each step, as x, y, x, y and so on."""

    of_unit: Ints  # Each unit's place, or -1 if it has no location.
    ids: list[str] | None  # None where units are pooled.
    centres: Ints
    rings: list[list[list[int]]]  # By place. None at all means a point.
    shapes: Shapes  # The same, as Shapely's polygons or None.
    origin: Floats  # Longitude and latitude.
    notes: list[str]

    def flat(self, degrees: Floats) -> Floats:
        """Longitudes and latitudes as the map's coordinates."""
        return _flatten(degrees, self.origin)

    @cached_property
    def bounds(self) -> Floats:
        """The box around all places: west, north, east and south."""
        corners = np.concatenate([self.centres, shapely.get_coordinates(self.shapes)])
        return np.append(corners.min(axis=0), corners.max(axis=0))


def places_of(levels: Sequence[District], shapes: Shapes | None, *, homes: bool) -> Places | None:
    """Lay the levels' units out flat, and pool them if they are homes. None if none is located."""
    district = levels[0]
    shapes = polygons_of(shapes, len(district.unit_ids))
    degrees = district.unit_locations[:, ::-1].copy()
    unlocated = np.isnan(degrees[:, 0]) & ~shapely.is_missing(shapes)
    degrees[unlocated] = shapely.get_coordinates(shapely.centroid(shapes[unlocated]))
    drawn = np.flatnonzero(~np.isnan(degrees[:, 0]))
    if not len(drawn):
        return None
    origin = np.quantile(degrees[drawn], 0.5, axis=0, method="lower")
    centres = np.rint(_flatten(degrees[drawn], origin)).astype(np.int64)
    of_unit = np.full(len(degrees), -1)
    notes = []
    if missing := len(degrees) - len(drawn):
        notes.append(f"Not drawn, for lack of a location: {count(missing, 'unit')}.")

    if homes or len(drawn) > MAX_PLACES:
        students = sum(int(level.unit_sizes[drawn].sum()) for level in levels)
        side, of_unit[drawn], corners = _pool(centres, students)
        why = "To keep addresses off the map," if homes else "There are too many to draw, so"
        notes.append(
            f"{why} the {len(drawn):,} units are pooled into squares "
            f"{side:,} m wide. Each has the colour of the school that takes most of its students."
        )
        squares = [[[x, y, side, 0, 0, side, -side, 0]] for x, y in corners.tolist()]
        boxes = np.asarray(shapely.box(*corners.T, *(corners + side).T))
        return Places(of_unit, None, corners + side // 2, squares, boxes, origin, notes)

    of_unit[drawn] = np.arange(len(drawn))
    if shapely.is_missing(shapes).all() and (shared := _fan_out(centres)):
        notes.append(f"{shared:,} units share their locations, and are spread out around them.")
    flat = shapely.transform(shapes[drawn], lambda points: _flatten(points, origin))
    ids = [district.unit_ids[unit] for unit in drawn.tolist()]
    flat = _simplified(flat)
    return Places(of_unit, ids, centres, _rings(flat), flat, origin, notes)


def polygons_of(shapes: Shapes | None, units: int) -> Shapes:
    """Each unit's polygon, or None if it has none to draw."""
    if shapes is None:
        return np.full(units, None, object)
    usable: Bools = np.isin(shapely.get_type_id(shapes), _POLYGONAL) & ~shapely.is_empty(shapes)
    return np.where(usable, shapes, np.array(None))


def _flatten(degrees: Floats, origin: Floats) -> Floats:
    """Longitude and latitude to metres: true near the origin, and across the date line."""
    offset = (degrees - origin + 180) % 360 - 180
    return np.asarray(offset * [np.cos(np.radians(origin[1])), -1] * _METRES_PER_DEGREE)


def _fan_out(centres: Ints) -> int:
    """Move points that coincide onto a spiral, so that each shows, and count them."""
    spots, spot, crowd = np.unique(centres, axis=0, return_inverse=True, return_counts=True)
    spot = spot.ravel()
    apart = np.median(KDTree(spots).query(spots, k=[2])[0]) if len(spots) > 1 else 1000
    order = np.argsort(spot, kind="stable")
    turn = np.arange(len(spot)) - starts(crowd)[spot[order]]
    radius = apart / 2 * np.sqrt(turn / np.mean(crowd[spot]))
    offset = radius * np.array([np.cos(turn * _GOLDEN_ANGLE), np.sin(turn * _GOLDEN_ANGLE)])
    centres[order] += np.rint(offset.T).astype(np.int64)
    return int(crowd[crowd > 1].sum())


def _pool(centres: Ints, students: int) -> tuple[int, Ints, Ints]:
    """The side of the finest grid with few enough squares, each point's square, and the corners."""
    most = min(_MAX_SQUARES, max(4, students // _STUDENTS_PER_SQUARE))

    def keys(side: int) -> Ints:
        return np.asarray(centres // side @ [1 << 32, 1])

    finest = bisect_left(_SQUARE_METRES, True, key=lambda side: len(np.unique(keys(side))) <= most)
    side = _SQUARE_METRES[min(finest, len(_SQUARE_METRES) - 1)]
    _, first, square = np.unique(keys(side), return_index=True, return_inverse=True)
    return side, square, centres[first] // side * side


def _simplified(shapes: Shapes) -> Shapes:
    """Drop the finest detail of very detailed polygons. Neighbours keep a common edge."""
    present = ~shapely.is_missing(shapes)
    for metres in (2, 8, 32, 128):
        if shapely.get_num_coordinates(shapes).sum() <= MAX_VERTICES:
            break
        shapes[present] = shapely.coverage_simplify(shapes[present], metres)
    return shapes


def _rings(shapes: Shapes) -> list[list[list[int]]]:
    """Each place's rings. Outer ones turn the same way, so that shared edges can be found."""
    polygons, place = shapely.get_parts(shapely.orient_polygons(shapes), return_index=True)
    rings, polygon = shapely.get_rings(polygons, return_index=True)
    coordinates, ring = shapely.get_coordinates(rings, return_index=True)
    points = np.rint(coordinates).astype(np.int64)
    start = starts(np.bincount(ring, minlength=len(rings)))
    by_place: list[list[list[int]]] = [[] for _ in shapes]
    for owner, first, end in zip(place[polygon], start[:-1], start[1:], strict=True):
        steps = np.diff(points[first : end - 1], axis=0)
        steps = steps[steps.any(axis=1)]
        if len(steps) >= 2:
            by_place[owner].append([*points[first].tolist(), *steps.ravel().tolist()])
    return by_place

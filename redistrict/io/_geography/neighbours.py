"""Areas, perimeters and borders of polygons. A shared edge makes neighbours, and a corner does not.

Borders are found on a plane where lines of longitude and latitude stay straight, so that a vertex
on another polygon's edge stays on it. Each length and area is then scaled to the WGS 84 ellipsoid
at its own latitude.
"""

from dataclasses import dataclass

import numpy as np
import shapely

from redistrict._base.arrays import Bools, Floats, Ints, distinct
from redistrict.io import _geometry_guard as guard
from redistrict.io._cells.table import Shapes

SLIVER_METRES = 1.5  # Coordinates with five decimals are up to this far from where they belong.
_EXACT_METRES = 0.001
_EQUATOR_METRES = 6_378_137.0
_ECCENTRICITY_SQUARED = 0.00669437999014


@dataclass(frozen=True)
class Measurements:
    """Measures in km and km², and NaN where there is no polygon.

    A polygon's borders add up to no more than its perimeter.
    """

    area: Floats
    perimeter: Floats
    pairs: Ints  # One row for each two neighbours, the lower index first.
    border: Floats
    inexact: int  # How many of the pairs meet only across a gap or an overlap.


def _metres_per_degree(lat: Floats) -> Floats:
    """Eastwards and northwards, along the last axis."""
    bulge = 1 - _ECCENTRICITY_SQUARED * np.sin(np.radians(lat)) ** 2
    radii = np.cos(np.radians(lat)) / bulge**0.5, (1 - _ECCENTRICITY_SQUARED) / bulge**1.5
    return np.asarray(np.radians(_EQUATOR_METRES * np.stack(radii, axis=-1)))


class _Plane:
    """The polygons in metres from a vertex amid them."""

    def __init__(self, polygons: Shapes) -> None:
        corners = shapely.bounds(polygons[~shapely.is_missing(polygons)])[:, :2]
        self._origin = corners[np.argsort(corners[:, 1])[len(corners) // 2]]
        self._scale = _metres_per_degree(self._origin[1])
        self.shapes: Shapes = shapely.transform(polygons, self._project)

    def _project(self, degrees: Floats) -> Floats:
        offset = degrees - self._origin
        offset[:, 0] -= 360 * np.rint(offset[:, 0] / 360)  # Across the antimeridian.
        return np.asarray(offset * self._scale)

    def _stretch(self, y: Floats) -> Floats:
        return _metres_per_degree(self._origin[1] + y / self._scale[1]) / self._scale

    def lengths(self, ends: Floats) -> Floats:
        """Of segments, on the ground."""
        spans = (ends[:, 1] - ends[:, 0]) * self._stretch(ends[:, :, 1].mean(axis=1))
        return np.asarray(np.hypot(*spans.T))

    def areas(self) -> Floats:
        """Of the polygons, on the ground."""
        y = shapely.bounds(shapely.centroid(self.shapes))[:, 1]
        return np.asarray(shapely.area(self.shapes) * self._stretch(y).prod(axis=1))


def measure(polygons: Shapes, max_gap: float | None = None, copies: int = 1) -> Measurements:
    """Measure valid polygons in WGS 84, some of which may be None.

    Neighbours share an edge, overlap, or run side by side within `max_gap` metres. Where up to
    `copies` units have one polygon, that many times the usual work is allowed.

    Raises:
        GeometryLimitError: If they lie so densely that the work would be far beyond their size.
    """
    gap = SLIVER_METRES if max_gap is None else max_gap
    plane, size = _Plane(polygons), len(polygons)
    ends, owner = guard.edges(plane.shapes)
    lengths = plane.lengths(ends)
    perimeter = np.where(shapely.is_missing(polygons), np.nan, np.bincount(owner, lengths, size))
    twins, lone = _twins(ends)
    close, metres, touch = _alongside(ends[lone], owner[lone], lengths[lone], gap, copies)
    pairs, same = _distinct(np.concatenate([owner[twins], close]))
    border = np.bincount(same, np.concatenate([lengths[twins[:, 0]], metres]), len(pairs))
    exact = np.isin(np.arange(len(pairs)), same[np.concatenate([np.ones(len(twins), bool), touch])])
    # Less than this along a gap may be a corner that has shifted.
    kept = (exact | (border > gap + SLIVER_METRES)) & (pairs[:, 0] != pairs[:, 1])
    pairs, border = pairs[kept], border[kept]

    unexplained = np.flatnonzero(perimeter - _by_unit(pairs, border, size) > 2 * SLIVER_METRES)
    overlaps, hidden = _overlaps(plane, unexplained, copies)
    pairs, same = _distinct(np.concatenate([pairs, overlaps]))
    longest = np.zeros(len(pairs))
    np.maximum.at(longest, same, np.concatenate([border, hidden]))
    excess = np.maximum(1, _by_unit(pairs, longest, size) / perimeter)
    longest /= excess[pairs].max(axis=1)
    inexact = len(pairs) - int((exact & kept).sum())
    return Measurements(plane.areas() / 1e6, perimeter / 1e3, pairs, longest / 1e3, inexact)


def usual_gap(polygons: Shapes) -> float:
    """The median of the metres from each of two or more polygons to the nearest other."""
    shapes = _Plane(polygons).shapes
    some = shapes[:: max(1, len(shapes) // 1000)]
    gaps = shapely.STRtree(shapes).query_nearest(some, return_distance=True, exclusive=True)[1]
    return float(np.median(gaps)) if len(gaps) else 0.0


def _by_unit(pairs: Ints, border: Floats, size: int) -> Floats:
    return np.bincount(pairs.ravel(), np.repeat(border, 2), size).astype(np.float64)


def _distinct(pairs: Ints) -> tuple[Ints, Ints]:
    """The distinct pairs, and which of them each given one is."""
    keys, same = distinct(pairs.min(axis=1) << 32 | pairs.max(axis=1))
    return np.column_stack(np.divmod(keys, 1 << 32)), same


def _twins(ends: Floats) -> tuple[Ints, Bools]:
    """Pairs of identical segments, and the segments that are in no such pair."""
    flat = ends.reshape(-1, 4)
    order = np.lexsort(flat.T)
    same = (flat[order[1:]] == flat[order[:-1]]).all(axis=1)
    # Three copies of a segment mean polygons on top of each other, which need a closer look.
    copy_of = np.cumsum(np.concatenate([[False], ~same]))
    paired = np.bincount(copy_of)[copy_of] == 2
    lone = np.ones(len(ends), bool)
    lone[order[paired]] = False
    return order[paired].reshape(-1, 2), lone


def _alongside(
    ends: Floats, owner: Ints, lengths: Floats, max_gap: float, copies: int
) -> tuple[Ints, Floats, Bools]:
    """For each two segments side by side: their units, for how far, and whether they touch."""
    max_gap = max(max_gap, _EXACT_METRES)
    leeway = copies * max(1, max_gap / SLIVER_METRES)
    i, j = guard.nearby_edges(ends, owner, max_gap, leeway=leeway)
    i, j = i[owner[i] < owner[j]], j[owner[i] < owner[j]]
    stretches = [_common_stretch(ends[i[part]], ends[j[part]]) for part in guard.slices(len(i))]
    share, gap = np.concatenate(stretches, axis=1)
    metres, near = share * lengths[i], gap <= max_gap
    touch = (gap <= _EXACT_METRES) & (metres > 100 * _EXACT_METRES)
    return np.column_stack([owner[i], owner[j]])[near], metres[near], touch[near]


def _common_stretch(one: Floats, other: Floats) -> tuple[Floats, Floats]:
    """The share of `one` that faces `other`, and the widest gap between them over that stretch."""
    span = one[:, 1] - one[:, 0]
    size = np.hypot(*span.T)
    dx, dy = (span / size[:, None]).T[:, :, None]
    x, y = np.moveaxis(other - one[:, :1], 2, 0)
    along, across = x * dx + y * dy, y * dx - x * dy
    facing = np.clip(along, 0, size[:, None])
    run = np.diff(along)
    slope = np.divide(np.diff(across), run, out=np.zeros_like(run), where=run != 0)
    gap = np.abs(across[:, :1] + (facing - along[:, :1]) * slope).max(axis=1)
    return np.abs(np.diff(facing))[:, 0] / size, gap


def _overlaps(plane: _Plane, suspects: Ints, copies: int) -> tuple[Ints, Floats]:
    """Pairs that cover the same ground, and half the outline that they lose by being joined."""
    shapes = shapely.make_valid(plane.shapes[suspects])  # Scaling can make a thin spike cross.
    pairs = guard.meeting_pairs(shapes, suspects, copies)
    pairs = pairs[shapely.relate_pattern(shapes[pairs[:, 0]], shapes[pairs[:, 1]], "2********")]
    # What they lose is the outline of what they have in common.
    ends, pair = guard.edges(shapely.intersection(shapes[pairs[:, 0]], shapes[pairs[:, 1]]))
    hidden = np.bincount(pair, plane.lengths(ends), len(pairs)) / 2
    real = hidden > 4 * SLIVER_METRES  # More than a shifted corner.
    return suspects[pairs[real]], hidden[real]

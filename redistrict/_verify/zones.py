"""A plan as a map: each unit's zone, and the pieces of each zone.

A map gives each unit a school or BLANK, and `edges` has two rows of neighbouring units.
"""

from collections import Counter

import numpy as np

from redistrict._base.arrays import Bools, Floats, Ints
from redistrict._model.contiguity import components
from redistrict._model.shapes import Geometry

BLANK = -1


def filled(edges: Ints | None, zone: Ints, current: Ints) -> Ints:
    """The map with each blank unit that has a school today joined to a neighbouring zone.

    It stays in today's zone where that reaches it. Filling adds no piece to any zone.
    """
    blank = (zone == BLANK) & (current != BLANK)
    if edges is None or not blank.any():
        return np.where(blank, current, zone)
    zone = zone.copy()
    source, target = _both_ways(edges)
    while True:
        source, target = source[blank[target]], target[blank[target]]
        as_today = zone[source] == current[target]
        taken = as_today if as_today.any() else zone[source] != BLANK
        if not taken.any():
            return zone
        zone[target[taken]] = zone[source[taken]]
        blank[target[taken]] = False


def pieces(edges: Ints, zone: Ints, schools: int) -> Ints:
    """The connected pieces of each zone."""
    return counted(piece_of(edges, zone, cut(edges, zone)[0]), zone, schools)


def piece_of(edges: Ints, zone: Ints, between: Ints) -> Ints:
    """For each unit, a number that it shares with the rest of its piece. `between` is the `cut`."""
    a, b = edges[0], edges[1].copy()
    b[between] = a[between]
    return components(len(zone), a, b)


def is_stray(piece: Ints, piece_today: Ints, allowed: int) -> Bools:
    """Which units of one zone are outside the pieces that it may keep.

    It keeps the largest remnant of each of today's pieces, and then the largest of the others.
    `piece_today` is -1 for a unit that is new to the zone.
    """
    size = Counter(piece.tolist())
    remnants = Counter(zip(piece_today.tolist(), piece.tolist(), strict=True)).most_common()
    heirs = {before: now for (before, now), _ in reversed(remnants) if before >= 0}.values()
    kept = sorted(size, key=lambda each: (each not in heirs, -size[each]))[:allowed]
    return ~np.isin(piece, kept)


def counted(piece: Ints, zone: Ints, schools: int) -> Ints:
    """The number of pieces of each zone, given each unit's piece."""
    owner = np.empty(piece.max() + 1, np.int64)
    owner[piece] = zone
    return np.bincount(owner[owner != BLANK], minlength=schools)


def fewest_pieces(edges: Ints, zone: Ints, schools: int) -> Ints:
    """The pieces of each zone if it alone had all the blank units. No filling gives fewer."""
    a, b = _both_ways(edges)
    inland = (zone[a] == BLANK) & (zone[b] == BLANK)
    patch = components(len(zone), a[inland], b[inland])
    shore = (zone[a] != BLANK) & (zone[b] == BLANK)
    a, b = a[shore], b[shore]
    _, first, same = np.unique(patch[b] * schools + zone[a], return_index=True, return_inverse=True)
    return pieces(np.concatenate([edges, [a, a[first][same]]], axis=1), zone, schools)


def cut(edges: Ints, zone: Ints) -> tuple[Ints, Ints]:
    """The edges whose ends differ on the map, and two rows of the zones at those ends."""
    ends = zone.take(edges)
    rows = np.flatnonzero(ends[0] != ends[1])
    return rows, ends.take(rows, axis=1)


class Outlines:
    """The units' shapes, arranged so that measuring a map looks at its boundaries only."""

    def __init__(self, shapes: Geometry) -> None:
        self._area, self._border, self._edges = shapes.area, shapes.border, shapes.pairs.T.copy()
        shared = np.bincount(self._edges.ravel(), np.tile(shapes.border, 2), len(shapes.area))
        self._outer = shapes.perimeter - shared  # What each unit shares with no other.

    def measure(self, zone: Ints, schools: int) -> tuple[Floats, float]:
        """Each zone's Polsby-Popper score, NaN if it has no unit, and the km between zones."""
        rows, ends = cut(self._edges, zone)
        border, bins = self._border[rows], zone + 1  # The first bin takes the blank units.
        area = np.bincount(bins, self._area, schools + 1)
        perimeter = np.bincount(bins, self._outer, schools + 1)
        perimeter += np.bincount(ends.ravel() + 1, np.tile(border, 2), schools + 1)
        score = 4 * np.pi * area / np.where(perimeter > 0, perimeter, np.nan) ** 2
        return score[1:], float(border[np.minimum(*ends) != BLANK].sum())


def _both_ways(edges: Ints) -> Ints:
    return np.concatenate([edges, edges[::-1]], axis=1)

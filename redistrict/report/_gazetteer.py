"""Which addresses and stretches of street lie where. It knows nothing of schools or students.

A *spot* is a unit or, where units are homes, one of the map's squares.
"""

import re
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np
import shapely
from scipy.sparse import csr_array
from scipy.spatial import KDTree

from redistrict._base.arrays import Bools, Floats, Ints, starts
from redistrict.io import Addresses
from redistrict.io._cells.findings import option_error
from redistrict.io._cells.table import factorized
from redistrict.report._places import Places, Shapes, polygons_of
from redistrict.report._roads import Roads
from redistrict.report._source import PageSource

STEP_METRES = 10  # An address's place on the map is given to this.
_PIECE_METRES, _SETBACK_METRES = 30, 20  # How often, and how far aside, a street is looked along.
_CORNER_METRES = 12  # A shorter stretch is a boundary that is drawn a little off the street.
_PARALLEL = 0.95  # The cosine of the angle under which one street does not cross another.
_SAME_HOME_METRES, _MOSTLY = 2, 0.7
_ROUTE = re.compile(r"(?i)\b(hwy|highway|rte|route|i-) ?\d")  # Often a street's second name.


@dataclass(frozen=True, eq=False)
class Spots:
    """The spots, in the map's metres. Without `polygons`, a point is in the nearest."""

    of_unit: Ints
    centres: Floats
    polygons: Shapes | None

    def at(self, points: Floats) -> Ints:
        """The spot of each point, or -1 outside the district."""
        found = np.full(len(points), -1)
        if self.polygons is not None:
            tree = shapely.STRtree(np.asarray(shapely.points(points)))
            spot, point = tree.query(self.polygons, predicate="intersects")
            order = np.argsort(-shapely.area(self.polygons)[spot], kind="stable")
            found[point[order]] = spot[order]  # Where one covers another, the smaller wins.
            return found
        located = np.flatnonzero(~np.isnan(self.centres[:, 0]))
        centres = KDTree(self.centres[located])
        metres, nearest = centres.query(points)
        room = np.ravel(centres.query(centres.data, k=[min(4, len(located))])[0])
        return np.where(metres <= np.maximum(room[nearest], 300), located[nearest], found)


@dataclass(frozen=True, eq=False)
class Gazetteer:
    """The streets of the district.

    Attributes:
        names: Of the streets.
        streets: For each, its addresses or else its stretches, as the page's script reads them.
        towns: Those that the addresses name. None where there are stretches in their place.
        weights: By spot and street, the addresses or the metres of it there.
    """

    spots: Spots
    names: list[str]
    streets: list[list[Any]]
    towns: list[str] | None
    weights: csr_array

    def main_streets(self, units: Ints, most: int) -> list[str]:
        """The streets that have most of their addresses or length in these units."""
        weights = self.weights[np.setdiff1d(self.spots.of_unit[units], [-1])].sum(axis=0)
        present = np.flatnonzero(weights)
        order = present[np.argsort(-weights[present], kind="stable")]
        return [self.names[street] for street in order[:most].tolist()]

    @cached_property
    def corners(self) -> list[list[int]]:
        """For each spot, the two streets by which people would know it."""
        weights = self.weights
        return [
            weights.indices[a:b][np.argsort(-weights.data[a:b], kind="stable")[:2]].tolist()
            for a, b in pairwise(weights.indptr.tolist())
        ]


def gazetteer_of(
    page: PageSource, places: Places, addresses: Addresses | None, roads: Roads | None
) -> Gazetteer | None:
    """From the address points if there are any, and otherwise from the names of the roads."""
    if addresses is None and not (roads and any(roads.names)):
        return None
    spots = _spots(page, places)
    if addresses is not None:
        points = places.flat(addresses.points[:, ::-1])
        _refuse_homes(page, places, points)
        return _of_addresses(addresses, points, spots)
    assert roads
    return _of_roads(roads, spots)


def _spots(page: PageSource, places: Places) -> Spots:
    if page.homes:  # Which home is nearest would tell where a student lives.
        return Spots(places.of_unit, places.centres.astype(float), places.shapes)
    locations = page.levels[0].district.unit_locations
    polygons = shapely.transform(polygons_of(page.files.shapes, len(locations)), places.flat)
    centres, drawn = places.flat(locations[:, ::-1]), ~shapely.is_missing(polygons)
    unlocated = np.isnan(centres[:, 0]) & drawn
    centres[unlocated] = shapely.get_coordinates(shapely.centroid(polygons[unlocated]))
    return Spots(np.arange(len(centres)), centres, polygons if drawn.any() else None)


def _refuse_homes(page: PageSource, places: Places, points: Floats) -> None:
    """Refuse a roster that has lost its other columns: its points are the students' own."""
    sizes = np.sum([level.district.unit_sizes for level in page.levels], axis=0)
    homes = places.flat(page.levels[0].district.unit_locations[sizes > 0, ::-1])
    if page.homes and len(homes := homes[~np.isnan(homes[:, 0])]) and len(points):
        metres, _ = KDTree(homes).query(points, distance_upper_bound=_SAME_HOME_METRES)
        if np.isfinite(metres).mean() > _MOSTLY:
            raise option_error(
                "addresses",
                "most of these are students' homes, and the page publishes every address; give "
                "the address points of all buildings, as a county does",
            )


def _of_addresses(addresses: Addresses, points: Floats, spots: Spots) -> Gazetteer:
    """A street's columns are numbers, spots, offsets east and south, and perhaps towns."""
    spot = spots.at(points)
    rows = np.flatnonzero(spot >= 0).tolist()
    names, street = factorized([addresses.streets[row] for row in rows])
    towns, town = factorized([addresses.towns[row] for row in rows])
    texts, number = factorized([addresses.numbers[row] for row in rows])
    # The flats of one building are one address. Sorting forgets the order of the file.
    table = np.column_stack([street, number, town, spot[rows]])
    table, first = np.unique(table, axis=0, return_index=True)
    street, number, town, spot = table.T
    offset = np.rint((points[rows][first] - spots.centres[spot]) / STEP_METRES).astype(np.int64)
    short = [int(it) if it.isascii() and it.isdigit() and len(it) < 10 else it for it in texts]
    columns = [np.array(short, object)[number], spot, *offset.T, *([town] if towns[1:] else [])]
    ends = starts(np.bincount(street, minlength=len(names))).tolist()
    streets = [[column[a:b].tolist() for column in columns] for a, b in pairwise(ends)]
    weights = csr_array((np.ones(len(spot)), (spot, street)), (len(spots.centres), len(names)))
    return Gazetteer(spots, names, streets, towns, weights)


@dataclass(frozen=True, eq=False)
class _Pieces:
    """The named roads, cut into short straight pieces that run in order along each line."""

    line: Ints
    street: Ints
    has_doors: Bools
    middle: Floats
    heading: Floats
    length: Floats

    @classmethod
    def of(cls, roads: Roads, street: Ints) -> "_Pieces":
        """`street` is each road's, or -1 if it has no name."""
        named = np.flatnonzero(street >= 0)
        lines, road = shapely.get_parts(roads.lines[named], return_index=True)
        lines = shapely.segmentize(lines, _PIECE_METRES)
        points, line = shapely.get_coordinates(lines, return_index=True)
        steps = np.diff(points, axis=0)
        joined = (np.diff(line) == 0) & steps.any(axis=1)
        step, line = steps[joined], line[1:][joined]
        own, length = named[road[line]], np.hypot(*step.T)
        middle, heading = points[:-1][joined] + step / 2, step / length[:, None]
        return cls(line, street[own], roads.has_doors[own], middle, heading, length)

    def crossings(self, is_route: Bools) -> tuple[Ints, Ints]:
        """The pieces that another street runs across, in order, and that street."""
        a, b = KDTree(self.middle).query_pairs(_PIECE_METRES, output_type="ndarray").T
        a, b = np.append(a, b), np.append(b, a)
        across = np.abs((self.heading[a] * self.heading[b]).sum(axis=1)) < _PARALLEL
        a, b = (each[across & (self.street[a] != self.street[b])] for each in (a, b))
        away = np.hypot(*(self.middle[a] - self.middle[b]).T)
        order = np.lexsort((away, is_route[self.street[b]], a))
        pieces, first = np.unique(a[order], return_index=True)
        return pieces, self.street[b[order][first]]

    def around(self, first: Ints, last: Ints, is_route: Bools) -> tuple[Ints, Ints]:
        """The cross streets between which each run of pieces lies, or -1 where there is none."""
        pieces, streets = self.crossings(is_route)
        along = np.cumsum(self.length) - self.length / 2
        at, line = along[pieces], np.append(self.line[pieces], -1)
        before = np.searchsorted(at, along[first] + _PIECE_METRES, "right") - 1
        after = np.searchsorted(at, along[last] - _PIECE_METRES)
        start, end = (
            np.where(line[found] == self.line[first], np.append(streets, -1)[found], -1)
            for found in (before, after)
        )
        return start, end


def _of_roads(roads: Roads, spots: Spots) -> Gazetteer:
    """A stretch has its line, the streets around it, where its left faces, two spots, x and y."""
    names = list(filter(None, dict.fromkeys(roads.names)))
    index = {name: row for row, name in enumerate(names)}
    pieces = _Pieces.of(roads, np.array([index.get(name, -1) for name in roads.names]))
    aside = _SETBACK_METRES * pieces.heading[:, ::-1] * [1, -1]  # To the left, as y runs south.
    sides = spots.at(np.concatenate([pieces.middle + aside, pieces.middle - aside])).reshape(2, -1)
    sides[:, ~pieces.has_doors] = -1

    # A stretch is a run of pieces that have the same spots on their sides.
    first = np.flatnonzero(np.diff(np.vstack([pieces.line, sides]), prepend=-2).any(axis=0))
    last, metres = np.append(first[1:], len(aside)) - 1, np.add.reduceat(pieces.length, first)
    whole = np.bincount(pieces.line, pieces.length)[pieces.line[first]]
    kept = (sides[:, first] >= 0).any(axis=0) & (metres >= np.minimum(_CORNER_METRES, whole / 3))
    east, south = np.add.reduceat(aside, first)[kept].T
    first, last, metres = first[kept], last[kept], metres[kept]
    facing = np.rint(np.arctan2(east, -south) / (np.pi / 2)).astype(np.int64) % 4
    ends = pieces.around(first, last, np.array([bool(_ROUTE.search(name)) for name in names]))
    at = np.rint(pieces.middle[(first + last) // 2]).astype(np.int64)

    streets: list[list[Any]] = [[] for _ in names]
    street, sides = pieces.street[first], sides[:, first]
    for own, *row in np.column_stack(
        [street, pieces.line[first], *ends, facing, *sides, at]
    ).tolist():
        streets[own].append(row)
    side, stretch = np.nonzero(sides >= 0)
    entries = (metres[stretch], (sides[side, stretch], street[stretch]))
    weights = csr_array(entries, (len(spots.centres), len(names)))
    return Gazetteer(spots, names, streets, None, weights)

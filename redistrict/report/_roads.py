"""The streets on the maps, by which a parent finds a home."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from redistrict._base.arrays import Bools, Floats, Ints
from redistrict.io._prepare.streets import MAIN_ROAD, STREET, Streets
from redistrict.report._places import Places, Shapes

MAX_VERTICES = 250_000
_MARGIN = 0.05  # Of the district's size: how far the streets are drawn beyond it.
_BREAK_METRES = 250  # A shorter gap in a road, as at a square or a roundabout, is no break.
_MOST_AVENUES = 60  # The longest of the streets that the file calls minor are main roads too,
_LONG_SHARE, _LONG_METRES = 0.25, 3_000  # if one stretch is either this share of the size, or this.


@dataclass(frozen=True, eq=False)
class Roads:
    """The lines of each name and rank, joined, in the map's metres. The most important is first."""

    names: list[str]
    rank: Ints
    lines: Shapes
    has_doors: Bools


def roads_of(streets: Streets, places: Places) -> Roads:
    """The streets in and around the district."""
    low, high = places.bounds.reshape(2, 2)
    size = max((high - low).max(), 1000)
    lines = shapely.transform(streets.lines, places.flat)
    lines = shapely.clip_by_rect(lines, *(low - _MARGIN * size), *(high + _MARGIN * size))
    lines, row = shapely.get_parts(lines, return_index=True)
    if not len(lines):
        return Roads([], row, lines, row > 0)
    names, name = np.unique(np.array(streets.names, object)[row], return_inverse=True)
    keys, road = np.unique(name * (STREET + 1) + streets.rank[row], return_inverse=True)
    order = np.argsort(road, kind="stable")
    merged = np.asarray(
        shapely.line_merge(shapely.multilinestrings(lines[order], indices=road[order]))
    )
    name, rank = np.divmod(keys, STREET + 1)
    length = shapely.length(merged) * (names[name] != "")
    stretch = _longest_stretches(merged) * (length > 0) * (rank == STREET)
    avenues = np.argsort(-stretch, kind="stable")[:_MOST_AVENUES]
    rank[avenues[stretch[avenues] > min(_LONG_SHARE * size, _LONG_METRES)]] = MAIN_ROAD
    order, doors = np.lexsort((-length, rank)), np.bincount(road, streets.has_doors[row]) > 0
    return Roads(names[name[order]].tolist(), rank[order], merged[order], doors[order])


def _longest_stretches(roads: Shapes) -> Floats:
    """How far each road runs without a break. The many Oak Streets of a county make no avenue."""
    parts, road = shapely.get_parts(roads, return_index=True)
    a, b = shapely.STRtree(parts).query(parts, predicate="dwithin", distance=_BREAK_METRES)
    a, b = a[road[a] == road[b]], b[road[a] == road[b]]
    joins = csr_array((np.ones(len(a)), (a, b)), shape=(len(parts), len(parts)))
    stretch, bounds = connected_components(joins, directed=False)[1], shapely.bounds(parts)
    low, high = np.full((len(parts), 2), np.inf), np.full((len(parts), 2), -np.inf)
    np.minimum.at(low, stretch, bounds[:, :2])
    np.maximum.at(high, stretch, bounds[:, 2:])
    longest = np.zeros(len(roads))
    np.maximum.at(longest, road, np.hypot(*(high[stretch] - low[stretch]).T))
    return longest


def road_data(roads: Roads) -> list[list[Any]]:
    """Each road's name, rank and lines, for the page's script. A line is written as a ring is.

    If there is too much to draw, the lines are simplified, and then the shortest are left out.
    """
    for metres in (3, 10, 30):
        lines = shapely.simplify(roads.lines, metres, preserve_topology=False)
        if shapely.get_num_coordinates(lines).sum() <= MAX_VERTICES:
            break
    kept = lines[np.cumsum(shapely.get_num_coordinates(lines)) <= MAX_VERTICES]
    return [
        [name, rank, list(map(_steps, shapely.get_parts(line)))]
        for name, rank, line in zip(roads.names, roads.rank.tolist(), kept, strict=False)
    ]


def _steps(line: shapely.LineString) -> list[int]:
    points = np.rint(shapely.get_coordinates(line)).astype(np.int64)
    steps: list[int] = np.diff(points, axis=0, prepend=0).ravel().tolist()
    return steps

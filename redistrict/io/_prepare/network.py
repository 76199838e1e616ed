"""Streets as a graph, with places joined to it, and the shortest routes from homes to schools."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import shapely
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components, dijkstra
from scipy.spatial import KDTree

from redistrict._base.arrays import Bools, Floats, Ints
from redistrict._base.geography import EARTH_RADIUS_KM, distance_km, on_sphere
from redistrict.io._cells.table import Shapes
from redistrict.io._prepare.streets import Streets

STRAY_SHARE = 0.02  # A piece with less of the streets' length is a car park or a drawing error.
_MEET_KM = 0.001
_SAMPLE = 2_000
_FEW_FLYOVERS = 8
DETOUR = 1.5  # A first guess at route over straight line; a grid's worst is 1.41.


@dataclass(frozen=True)
class Plane:
    """A flat map in km east and north of a place, good enough to find the nearest street."""

    origin: Floats  # Longitude and latitude.

    @property
    def _scale(self) -> Floats:
        degree_km = np.radians(EARTH_RADIUS_KM)
        return np.array([degree_km * np.cos(np.radians(self.origin[1])), degree_km])

    def flat(self, degrees: Floats) -> Floats:
        """From longitude and latitude."""
        return (degrees - self.origin) * self._scale

    def points(self, xy: Floats) -> Floats:
        """To latitude and longitude."""
        return (xy / self._scale + self.origin)[:, ::-1]


@dataclass(frozen=True)
class Segments:
    """Straight stretches of street, which meet where their ends are the same point."""

    ends: Floats  # By segment, end and axis, on the plane.
    street: Ints
    direction: Ints

    def only(self, kept: Bools) -> "Segments":
        """Some of the segments."""
        return Segments(self.ends[kept], self.street[kept], self.direction[kept])

    @cached_property
    def tree(self) -> shapely.STRtree:
        """An index of the segments."""
        return shapely.STRtree(np.asarray(shapely.linestrings(self.ends)))

    @cached_property
    def nodes(self) -> tuple[Floats, Ints]:
        """The distinct points, and each segment's two."""
        keys = np.ascontiguousarray(self.ends.round(5)).view(np.complex128).ravel()  # To 1 cm.
        points, node = np.unique(keys, return_inverse=True)
        return np.column_stack([points.real, points.imag]), node.reshape(-1, 2)

    def graph(self, weight: Floats) -> csr_array:
        """The arcs, reversed: a search from a school finds the routes to it."""
        points, node = self.nodes
        ahead, back = self.direction >= 0, self.direction <= 0
        head, tail = np.concatenate([node[ahead, ::-1], node[back]]).T
        weight = np.concatenate([weight[ahead], weight[back]])
        order = np.argsort(weight)  # Of two arcs between the same points, the lighter.
        kept = order[np.unique((head * len(points) + tail)[order], return_index=True)[1]]
        return csr_array((weight[kept], (head[kept], tail[kept])), shape=(len(points),) * 2)

    @cached_property
    def pieces(self) -> Ints:
        """For each point its piece, within which a route leads from anywhere to anywhere."""
        graph = self.graph(np.ones(len(self.ends)))
        return connected_components(graph, connection="strong")[1].astype(np.int64)

    @cached_property
    def shares(self) -> Floats:
        """For each segment, its piece's share of all length; 0 if it leads out of its piece."""
        start, end = self.pieces[self.nodes[1]].T
        length = np.hypot(*(self.ends[:, 1] - self.ends[:, 0]).T)
        within = np.bincount(start, length * (start == end))
        return np.where(start == end, within[start] / length.sum(), 0)

    def cut(self, segment: Ints, at: Floats) -> tuple["Segments", Ints]:
        """Cut segments at points on or beside them. Also gives the segment that each begins."""
        size = len(self.ends)
        owner = np.concatenate([np.arange(size), segment])
        starts = np.concatenate([self.ends[:, 0], at])
        along = np.hypot(*(starts - self.ends[owner, 0]).T)
        order = np.lexsort((along, owner))
        owner, starts = owner[order], starts[order]
        last = np.append(owner[1:] != owner[:-1], True)
        ends = np.where(last[:, None], self.ends[owner, 1], np.roll(starts, -1, axis=0))
        cut = Segments(np.stack([starts, ends], axis=1), self.street[owner], self.direction[owner])
        return cut, np.argsort(order)[size:]


def segments_of(streets: Streets, plane: Plane) -> tuple[Segments, bool]:
    """The segments, and whether they had to be joined where they cross.

    Lines meet only at shared points and at their ends, so that a flyover is no junction, unless
    that leaves many of the streets apart, or makes flyovers commoner than junctions.
    """
    degrees, street = shapely.get_coordinates(streets.lines, return_index=True)
    xy = plane.flat(degrees)
    start = np.flatnonzero((street[1:] == street[:-1]) & (xy[1:] != xy[:-1]).any(axis=1))
    street = street[start].astype(np.int64)
    direction = np.zeros_like(street) if streets.direction is None else streets.direction[street]
    drawn = Segments(np.stack([xy[start], xy[start + 1]], axis=1), street, direction)
    apart = (_two_way(drawn) if direction.any() else drawn).shares.max() <= 0.75
    if apart or _has_many_flyovers(drawn):
        joined = _with_crossings(drawn)
        if not apart or _two_way(joined).pieces.max() < _two_way(drawn).pieces.max():
            return joined, True
    return _with_tees(drawn), False


def _has_many_flyovers(segments: Segments) -> bool:
    """Whether lines cross without meeting more often than they meet, judged by a sample."""
    lines, step = segments.tree.geometries, 1 + len(segments.ends) // _SAMPLE
    flyovers = step * segments.tree.query(lines[::step], "crosses").shape[1] / 2
    junctions = int((np.bincount(segments.nodes[1].ravel()) > 2).sum())
    return bool(flyovers > max(junctions, _FEW_FLYOVERS))


def _with_crossings(segments: Segments) -> Segments:
    """Cut the segments wherever they cross or touch."""
    lines, node = segments.tree.geometries, segments.nodes[1]
    pairs = segments.tree.query(lines, "dwithin", _MEET_KM)
    one, other = pairs[:, pairs[0] < pairs[1]]
    apart = ~(node[one, :, None] == node[other, None, :]).any(axis=(1, 2))
    one, other = one[apart], other[apart]
    at = shapely.get_coordinates(shapely.shortest_line(lines[one], lines[other]))[::2]
    return segments.cut(np.concatenate([one, other]), np.concatenate([at, at]))[0]


def _two_way(segments: Segments) -> Segments:
    return replace(segments, direction=0 * segments.direction)


def _with_tees(segments: Segments) -> Segments:
    """Cut each street where another ends on it, so that the two meet."""
    points, node = segments.nodes
    owner, end = np.nonzero(np.bincount(node.ravel())[node] == 1)
    if not len(owner):
        return segments
    loose = points[node[owner, end]]
    asked, met = segments.tree.query(shapely.points(loose), "dwithin", _MEET_KM)
    other = segments.street[met] != segments.street[owner[asked]]
    return segments.cut(met[other], loose[asked[other]])[0] if other.any() else segments


@dataclass(frozen=True)
class RoadNetwork:
    """A graph in which each place has a node, at the nearest point of the nearest street."""

    segments: Segments
    points: Floats  # Of the nodes, as latitude and longitude.
    km: Floats  # Of the segments.
    node: Ints  # Of the places.
    leg_km: Floats  # From each place straight to its node.

    @cached_property
    def _space(self) -> KDTree:
        return KDTree(on_sphere(self.points), balanced_tree=False)

    def routes(self, graph: csr_array, home: Ints, school: Ints, most: Floats) -> Floats:
        """The length of the shortest route for each pair of places: infinite if above `most`.

        No arc may be lighter than its length in km. Then a route of at most `most` stays that
        near to the school, so each search needs only the streets around it.
        """
        lengths = np.full(len(home), np.inf)
        order = np.argsort(school, kind="stable")
        local = np.full(len(self.points), -1, np.int32)
        for pairs in np.split(order, np.flatnonzero(np.diff(school[order])) + 1)[: len(order)]:
            source, limit = self.node[school[pairs[0]]], float(most[pairs].max()) + 1e-6
            near = np.array(self._space.query_ball_point(self._space.data[source], limit))
            local[near] = np.arange(len(near))
            found = dijkstra(_within(graph, near, local), indices=local[source], limit=limit)
            lengths[pairs] = np.append(found, np.inf)[local[self.node[home[pairs]]]]
            local[near] = -1
        return lengths

    def shortest(self, graph: csr_array, home: Ints, school: Ints, guess: Floats) -> Floats:
        """`routes` for pairs that are in one piece, however long. `guess` is a likely length."""
        lengths, most = np.full(len(home), np.inf), DETOUR * guess + 0.2
        while len(left := np.flatnonzero(np.isinf(lengths))):
            lengths[left] = self.routes(graph, home[left], school[left], most[left])
            most *= 2
        return lengths


def _within(graph: csr_array, near: Ints, local: NDArray[np.int32]) -> csr_array:
    """The graph among some nodes, at a cost that does not grow with the rest."""
    rows = graph[near]
    column = local[rows.indices]
    inside = column >= 0
    starts = np.append(0, np.cumsum(inside))[rows.indptr].astype(np.int32)
    return csr_array((rows.data[inside], column[inside], starts), shape=(len(near),) * 2)


def connect(segments: Segments, usable: Bools, plane: Plane, places: Floats) -> RoadNetwork:
    """Join places, given as latitude and longitude, each to the nearest usable segment."""
    xy = plane.flat(places[:, ::-1])
    tree = segments.tree if usable.all() else segments.only(usable).tree
    nearest = np.flatnonzero(usable)[tree.nearest(shapely.points(xy))]
    start, end = np.moveaxis(segments.ends[nearest], 1, 0)
    span = end - start
    share = ((xy - start) * span).sum(axis=1) / np.maximum((span * span).sum(axis=1), 1e-18)
    at = np.where(share[:, None] >= 1, end, start + np.maximum(share, 0)[:, None] * span)
    cut, begun = segments.cut(nearest, at)
    points, node = plane.points(cut.nodes[0]), cut.nodes[1]
    km = distance_km(points[node[:, 0]], points[node[:, 1]])
    return RoadNetwork(cut, points, km, node[begun, 0], distance_km(places, points[node[begun, 0]]))


def gaps_km(segments: Segments, plane: Plane, shapes: Shapes) -> Floats:
    """How far each shape is from the nearest segment."""
    flat = shapely.transform(shapes, plane.flat)
    return np.asarray(shapely.distance(flat, segments.tree.geometries[segments.tree.nearest(flat)]))

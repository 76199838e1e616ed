"""Each unit's nearest schools by road, and today's."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import chain

import numpy as np
import shapely
from scipy.sparse import csr_array
from scipy.spatial import KDTree

from redistrict._base.arrays import Bools, Floats, Ints
from redistrict._base.geography import distance_km, nearest_points, on_sphere
from redistrict._base.words import count
from redistrict.io._cells.findings import quoted
from redistrict.io._cells.ids import chosen
from redistrict.io._cells.table import Table
from redistrict.io._prepare.network import (
    DETOUR,
    STRAY_SHARE,
    Plane,
    RoadNetwork,
    Segments,
    connect,
    gaps_km,
    segments_of,
)
from redistrict.io._prepare.streets import Streets
from redistrict.io._prepare.units import UnitLayer

OFF_ROAD_KMH = 20
_POLYGON_GAP_KM = 0.05  # Polygons may stop at the kerb.
_POINT_GAP_KM = 0.5


@dataclass(frozen=True)
class TripList:
    """The rows of feasible.csv."""

    unit: Ints
    school: Ints
    measures: dict[str, Floats]


@dataclass(frozen=True)
class Destinations:
    """The schools that are written, and the reach that is wanted."""

    ids: list[str]
    points: Floats
    is_open: Bools
    current: Ints  # Of each unit.
    nearest: int


def nearest_and_current(unit: Ints, school: Ints, length: Floats, sites: Destinations) -> Ints:
    """The pairs to keep, by unit and length: the nearest open schools, and today's."""
    order = np.lexsort((school, length, unit))
    unit, school = unit[order], school[order]
    counted = np.cumsum(sites.is_open[school])
    first = np.searchsorted(unit, unit)
    rank = counted - counted[first] + sites.is_open[school[first]]
    near = sites.is_open[school] & (rank <= sites.nearest)
    kept: Ints = order[near | (school == sites.current[unit])]
    return kept


def road_trips(
    table: Table,
    streets: Streets,
    units: UnitLayer,
    sites: Destinations,
    step: Callable[[float], None],
) -> TripList:
    """Measure trips over the streets. `step` is called with the share of the work done."""
    if np.isnan(units.points).any():
        nowhere = chosen(units.ids, np.flatnonzero(np.isnan(units.points[:, 0])))
        message = f"has no location for {quoted(nowhere)}, which --roads needs; add or delete them"
        raise units.table.refusal(message)
    plane, size = Plane(np.median(units.points, axis=0)[::-1]), len(units.ids)
    segments = _usable(table, streets, plane, sites)
    step(0.15)
    doors = streets.has_doors[segments.street]
    usable = doors if doors.any() else ~doors
    network = connect(segments, usable, plane, np.concatenate([units.points, sites.points]))
    _note_off_road(table, segments, plane, network, units, sites)
    step(0.3)
    graph, piece = network.segments.graph(network.km), network.segments.pieces[network.node]
    unit, school, km = _nearest_by_road(network, graph, sites, size)
    step(0.6)
    today = np.flatnonzero((sites.current >= 0) & (piece[:size] == piece[size + sites.current]))
    today = np.setdiff1d(today, unit[school == sites.current[unit]])
    guess = distance_km(units.points[today], sites.points[sites.current[today]])
    km = np.append(km, network.shortest(graph, today, size + sites.current[today], guess))
    unit, school = np.append(unit, today), np.append(school, sites.current[today])
    legs = network.leg_km[unit] + network.leg_km[size + school]
    kept = nearest_and_current(unit, school, km + legs, sites)
    unit, school, km, legs = unit[kept], school[kept], km[kept], legs[kept]
    measures = {"km": km + legs}
    step(0.8)
    if streets.kmh is not None:
        top = streets.kmh.max()  # Hours times this are no less than km, as `routes` needs.
        graph = network.segments.graph(network.km * top / streets.kmh[network.segments.street])
        guess = km * top / np.median(streets.kmh)
        hours = network.shortest(graph, unit, size + school, guess) / top
        measures["minutes"] = 60 * (hours + legs / OFF_ROAD_KMH)
    return _with_unrouted(TripList(unit, school, measures), units, sites)


def _usable(table: Table, streets: Streets, plane: Plane, sites: Destinations) -> Segments:
    segments, crossed = segments_of(streets, plane)
    if crossed:
        table.request.note("its lines seldom share a point, so were joined wherever they cross")
    kept = segments.shares >= min(STRAY_SHARE, segments.shares.max())
    if not segments.shares.any():
        message = "its one-way streets lead nowhere and back; pass --column roads.oneway="
        raise table.refusal(message)
    if not kept.all():
        kept |= _islands_with_schools(segments, kept, plane, sites)
    if not kept.all():
        strays = count(len(np.unique(segments.street[~kept])), "line")
        table.request.note(f"left out {strays}, or parts of them, cut off from the other streets")
    return segments if kept.all() else segments.only(kept)


def _islands_with_schools(
    segments: Segments, main: Bools, plane: Plane, sites: Destinations
) -> Bools:
    """The small pieces that are some school's only streets."""
    places = shapely.points(plane.flat(sites.points[:, ::-1]))
    school, near = segments.tree.query(places, "dwithin", _POINT_GAP_KM)
    remote = ~np.isin(school, school[main[near]])
    piece = segments.pieces[segments.nodes[1][:, 0]]
    return np.isin(piece, piece[near[remote]]) & (segments.shares > 0)


def _note_off_road(
    table: Table,
    segments: Segments,
    plane: Plane,
    network: RoadNetwork,
    units: UnitLayer,
    sites: Destinations,
) -> None:
    size = len(units.ids)
    allowed = np.where(shapely.get_dimensions(units.shapes) == 2, _POLYGON_GAP_KM, _POINT_GAP_KM)
    far = network.leg_km[:size] > allowed
    far[far] = gaps_km(segments, plane, units.shapes[far]) > allowed[far]
    if network.leg_km[:size].min() > 10 * _POINT_GAP_KM and far.all():
        raise table.refusal("has no street near any unit; check its district, and --crs")
    if remote := chosen(sites.ids, np.flatnonzero(network.leg_km[size:] > _POINT_GAP_KM)):
        table.request.note(f"no street passes within 500 m of the schools {quoted(remote, 20)}")
    what = "that no road reaches, measured straight to the nearest street and on from there"
    units.remark(what, far)


def _nearest_by_road(
    network: RoadNetwork, graph: csr_array, sites: Destinations, size: int
) -> tuple[Ints, Ints, Floats]:
    """Units, open schools and the km of street between them, among which are each unit's nearest.

    No school is nearer by road than in a straight line. So each unit looks within a radius, which
    grows until enough of the routes that it finds are no longer than that.
    """
    piece, schools = network.segments.pieces[network.node], np.flatnonzero(sites.is_open)
    reachable = np.bincount(piece[size + schools], minlength=piece.max() + 1)[piece[:size]]
    wanted = np.minimum(reachable, sites.nearest)
    tree = KDTree(on_sphere(sites.points[schools]))
    homes = on_sphere(network.points[network.node[:size]])
    radius = DETOUR * np.ravel(tree.query(homes, [min(sites.nearest, len(schools))])[0]) + 0.2
    found, left = [], np.arange(size)
    while len(left):
        near = tree.query_ball_point(homes[left], radius[left])
        unit = np.repeat(left, list(map(len, near)))
        school = schools[np.fromiter(chain.from_iterable(near), np.int64)]
        km = network.routes(graph, unit, size + school, radius[unit])
        within = km + network.leg_km[size + school] <= radius[unit]
        done = np.bincount(unit, within, size) >= wanted
        found.append([each[within & done[unit]] for each in (unit, school, km)])
        left, radius = left[~done[left]], 2 * radius
    unit, school, km = map(np.concatenate, zip(*found, strict=True))
    return unit, school, km


def _with_unrouted(trips: TripList, units: UnitLayer, sites: Destinations) -> TripList:
    """Add straight trips to today's or the nearest school, where no road leads to one."""
    school = sites.current.copy()
    school[trips.unit[trips.school == sites.current[trips.unit]]] = -1
    stranded = np.ones(len(school), bool)
    stranded[trips.unit[sites.is_open[trips.school]]] = False
    cut_off, lost = np.flatnonzero(school >= 0), stranded & ~((school >= 0) & sites.is_open[school])
    open_points = np.where(sites.is_open[:, None], sites.points, np.nan)
    unit = np.append(cut_off, np.flatnonzero(lost))
    school = np.append(school[cut_off], nearest_points(open_points, units.points[lost]))
    km = distance_km(units.points[unit], sites.points[school])
    straight = {"km": km, "minutes": 60 * km / OFF_ROAD_KMH}
    order = np.argsort(np.append(trips.unit, unit), kind="stable")
    what = "given only today's or the nearest, in a straight line"
    units.remark(f"from which no road reaches any school, {what}", stranded)
    what = "from which no road reaches today's school, measured in a straight line"
    units.remark(what, cut_off[~stranded[cut_off]])
    unit, school = np.append(trips.unit, unit)[order], np.append(trips.school, school)[order]
    measures = {name: np.append(old, straight[name])[order] for name, old in trips.measures.items()}
    return TripList(unit, school, measures)

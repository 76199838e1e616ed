"""A first map: a given one, or each school's home, grown over the units that have no school."""

import heapq

import numpy as np

from redistrict._base.arrays import Bools, Floats, Ints, starts, totals
from redistrict._model.contiguity import components
from redistrict._solvers.zones.bridges import bridged
from redistrict._solvers.zones.choices import LevelChoices

_MENDING_PASSES = 3


def first_map(
    choices: LevelChoices, given: Ints, seat_prices: Floats | float = 0, *, homes: bool = True
) -> Ints:
    """A map that is connected as far as growing can make it, and may be overfull.

    A unit goes to the neighbouring zone whose trip is shortest, once each seat's price, in
    thousandths of travel, is added. With `homes`, every school first takes a unit of its own,
    and otherwise only one that has no unit, and is new or must have one.
    """
    reach = choices.district.reach
    cost = np.broadcast_to(seat_prices, choices.schools)[choices.school].astype(float)
    if reach.travel is not None:
        cost += np.append(reach.travel, 0)[reach.pairs(choices.unit, choices.school)]
    zone = np.where(choices.may_join(np.arange(choices.units), given), given, -1)
    needs = choices.zoned | choices.district.offers.may_open
    due = choices.in_play & (homes | needs & ~np.isin(np.arange(choices.schools), zone))
    zone[choices.home[choices.keeps_home & due]] = np.flatnonzero(choices.keeps_home & due)
    _seed_empty_zones(choices, zone, cost, due)
    if (choices.pinned & (zone < 0)).any() and choices.most_pieces is not None:
        zone = bridged(choices, given, _grown(choices, zone, cost))
    for _ in range(_MENDING_PASSES):
        if not _dissolve_excess_pieces(choices, zone) and (zone >= 0).all():
            break
        zone = _grown(choices, zone, cost)
    return _joined(choices, zone)


def _seed_empty_zones(choices: LevelChoices, zone: Ints, cost: Floats, due: Bools) -> None:
    """Give each of these schools that has no unit the nearest one that another school can spare."""
    spare = ~np.isin(np.arange(choices.units), choices.home[choices.keeps_home])
    for school in np.setdiff1d(np.flatnonzero(due), zone).tolist():
        pairs = np.flatnonzero((choices.school == school) & spare[choices.unit])
        if len(pairs):
            nearest = choices.unit[pairs[cost[pairs].argmin()]]
            zone[nearest], spare[nearest] = school, False


def _dissolve_excess_pieces(choices: LevelChoices, zone: Ints) -> bool:
    """Unzone the pieces that a zone may not keep. Held units, homes and students come first."""
    if choices.most_pieces is None:
        return False
    district, edges = choices.district, choices.edges
    piece = components(choices.units, *edges[zone[edges[:, 0]] == zone[edges[:, 1]]].T)
    school = zone[np.unique(piece, return_index=True)[1]]
    anchor = (district.locked | choices.pinned).astype(np.int64)
    anchor[choices.home[choices.keeps_home]] = 1
    anchored = totals(piece, anchor, len(school)) > 0
    students = totals(piece, district.unit_sizes, len(school))
    order = np.lexsort((-students, ~anchored, school))
    rank = np.empty_like(order)
    rank[order] = np.arange(len(order)) - np.searchsorted(school[order], school[order])
    excess = (school >= 0) & (rank >= choices.most_pieces[school]) & ~anchored
    zone[excess[piece]] = -1
    return bool(excess.any())


def _grown(choices: LevelChoices, seeds: Ints, cost: Floats) -> Ints:
    """Grow the zones over the unzoned units. One that no zone can reach starts a new piece."""
    here, there = np.concatenate([choices.edges, choices.edges[:, ::-1]]).T
    start = starts(np.bincount(here, minlength=choices.units))
    near = there[np.argsort(here, kind="stable")]
    zone: list[int] = seeds.tolist()
    unzoned = np.flatnonzero(seeds < 0).tolist()
    costs = {
        unit: dict(zip(choices.school[pairs].tolist(), cost[pairs].tolist(), strict=True))
        for unit in unzoned
        for pairs in [slice(choices.start[unit], choices.start[unit + 1])]
    }
    offers: list[tuple[float, int, int, int]] = []

    def offer(unit: int, school: int, steps: int) -> None:
        if zone[unit] < 0 and (school in costs[unit] or choices.any_school[unit]):
            heapq.heappush(offers, (costs[unit].get(school, np.inf), steps, unit, school))

    def spread() -> None:
        while offers:
            _, steps, unit, school = heapq.heappop(offers)
            if zone[unit] < 0:
                zone[unit] = school
                for other in near[start[unit] : start[unit + 1]].tolist():
                    offer(other, school, steps + 1)

    for unit in unzoned:
        for school in {zone[other] for other in near[start[unit] : start[unit + 1]]} - {-1}:
            offer(unit, school, 0)
    spread()
    any_open = int(choices.district.is_open.argmax())
    for unit in sorted(unzoned, key=lambda unit: len(costs[unit]) or choices.schools + 1):
        offer(unit, min(costs[unit], key=costs[unit].__getitem__, default=any_open), 0)
        spread()
    return np.array(zone)


def _joined(choices: LevelChoices, zone: Ints) -> Ints:
    """Send the units that go together to the school that most of their students have."""
    keys, same = np.unique(choices.leader * choices.schools + zone, return_inverse=True)
    order = np.argsort(totals(same, choices.district.unit_sizes, len(keys)), kind="stable")
    chosen = np.zeros_like(zone)
    chosen[keys[order] // choices.schools] = keys[order] % choices.schools
    return chosen[choices.leader]

"""Join each pinned unit to its school's zone.

A count of pieces gives annealing no hint of which way a lone unit's zone lies, so the first map
must already have the units between them.
"""

import heapq

import numpy as np

from redistrict._base.arrays import Bools, Ints, starts
from redistrict._model.contiguity import components
from redistrict._solvers.zones.choices import LevelChoices

_STEP = 0.1  # What a unit costs besides its students, so that a bridge is short too.


def bridged(choices: LevelChoices, given: Ints, zone: Ints) -> Ints:
    """The map with the cheapest path added from each pin that has made a piece too many."""
    assert choices.most_pieces is not None
    edges, zone, held = choices.edges, zone.copy(), choices.pinned.copy()
    moved = choices.pinned & (zone != given)
    for school in np.unique(zone[moved]).tolist():
        may = choices.may_join(np.arange(choices.units), np.full(choices.units, school))
        for unit in np.flatnonzero(moved & (zone == school)).tolist():
            inside = zone == school
            piece = components(choices.units, *edges[inside[edges].all(axis=1)].T)
            if len(np.unique(piece[inside])) <= choices.most_pieces[school]:
                break
            own = piece == piece[unit]
            if not (given[own] == school).any():
                path = _path(choices, own, inside & ~own, may & (inside | ~held))
                zone[path], held[path] = school, True
    return zone


def _path(choices: LevelChoices, source: Bools, target: Bools, may: Bools) -> list[int]:
    """The units between two sets, with the fewest students, by Dijkstra's method. Or none."""
    here, there = np.concatenate([choices.edges, choices.edges[:, ::-1]]).T
    start = starts(np.bincount(here, minlength=choices.units))
    near, cost = there[np.argsort(here, kind="stable")], choices.district.unit_sizes + _STEP
    queue = [(0.0, unit, -1) for unit in np.flatnonzero(source).tolist()]
    before: dict[int, int] = {}
    while queue:
        distance, unit, last = heapq.heappop(queue)
        if unit in before:
            continue
        before[unit] = last
        if target[unit]:
            path = []
            while not source[unit := before[unit]]:
                path.append(unit)
            return path
        for other in near[start[unit] : start[unit + 1]].tolist():
            if may[other] and other not in before:
                heapq.heappush(queue, (distance + cost[other] * ~target[other], other, unit))
    return []

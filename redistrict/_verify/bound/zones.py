"""The zone that profits a school most: a knapsack of units, which may have to hang together.

Both searches allow more than a map does, never less, so no zone of a map has a higher profit.
"""

from functools import cached_property

import numpy as np

from redistrict._base.arrays import Bools, Ints, gather, kernel, owners, starts
from redistrict._model.contiguity import allowed_pieces, components, zone_edges
from redistrict._model.district import District

MAX_CONNECTED_UNITS = 400  # In one school's reach.
SEARCH_WORK = 20_000  # What setting up one search counts for.

_MAX_SEATS = 4096  # A larger school's knapsack counts seats and students in rounded-down lots.
_CELLS_PER_WORK = 16  # A knapsack's cells take this much less time than a search's visits.
_ITEM_WORK = 400  # For each unit in a knapsack.
_ZONES_KEPT = 3
_OPEN, _TAKEN, _LEFT_OUT = range(3)


class Zones:
    """Searches among pairs of a unit and a school. A zone is given as the numbers of its pairs.

    Units with no students today take no seat and have no profit, and any zone may pass through
    them. `work` counts what the searches have done, the same on every machine.
    """

    def __init__(self, district: District, unit: Ints, school: Ints) -> None:
        self._district, self._unit, self._size = district, unit, district.unit_sizes[unit]
        fits = np.flatnonzero((self._size > 0) & (self._size <= district.capacity[school]))
        ends = starts(np.bincount(school[fits], minlength=len(district.capacity)))
        self.pairs = np.split(fits[np.argsort(school[fits], kind="stable")], ends[1:-1])
        self._graphs: dict[int, tuple[Ints, Ints]] = {}
        self.work = 0

    def best(self, school: int, profit: Ints, *, trace: bool = False) -> tuple[int, list[Ints]]:
        """The most profit within the school's seats and, with `trace`, its zone."""
        pairs = self.pairs[school][profit[self.pairs[school]] > 0]
        seats = int(self._district.capacity[school])
        self.work += SEARCH_WORK
        if self._size[pairs].sum() <= seats:
            return int(profit[pairs].sum()), [pairs]
        lot = seats // _MAX_SEATS + 1
        sizes, room = (self._size[pairs] // lot).tolist(), seats // lot
        self.work += len(pairs) * (_ITEM_WORK + room // _CELLS_PER_WORK)
        most = np.zeros(room + 1, np.int64)  # By the seats that may be used.
        taken = []
        for size, gain in zip(sizes, profit[pairs], strict=True):
            with_it = most[: room + 1 - size] + gain
            if trace:
                taken.append(with_it > most[size:])
            np.maximum(most[size:], with_it, out=most[size:])
        zone = np.zeros(len(pairs), bool)
        for index in reversed(range(len(taken))):
            zone[index] = room >= sizes[index] and taken[index][room - sizes[index]]
            room -= sizes[index] * int(zone[index])
        return int(most[-1]), [pairs[zone]]

    def best_connected(self, school: int, profit: Ints, work: int) -> tuple[int | None, list[Ints]]:
        """The most profit in no more pieces than are allowed, and the last few zones found.

        The profit is None if the search needs more than this much work.
        """
        pairs = self.pairs[school]
        if len(pairs) > MAX_CONNECTED_UNITS:
            return None, []
        size = self._size[pairs]
        rate = -(-profit[pairs] // size)
        found = np.zeros((_ZONES_KEPT, len(pairs)), bool)
        most, left = _branch_and_bound(
            rate,
            size,
            np.argsort(-rate, kind="stable"),
            *self._graph(school),
            int(self._district.capacity[school]),
            int(self._pieces[school]),
            work,
            found,
        )
        self.work += SEARCH_WORK + work - left
        return most if left > 0 else None, [pairs[zone] for zone in found if zone.any()]

    @cached_property
    def _edges(self) -> Ints:
        assert self._district.adjacency is not None
        return zone_edges(self._district, self._district.adjacency)

    @cached_property
    def _pieces(self) -> Ints:
        return allowed_pieces(self._district, self._edges)

    @cached_property
    def _links(self) -> tuple[Ints, Ints]:
        """Each unit's links, as slices. A link is an edge, or a whole stretch of empty units."""
        edges, empty = self._edges, self._district.unit_sizes == 0
        stretch = components(len(empty), *edges[empty[edges].all(axis=1)].T)
        link = len(empty) + np.arange(len(edges))
        for end in edges.T:
            link = np.where(empty[end], stretch[end], link)
        unit = edges.ravel()
        order = np.argsort(unit, kind="stable")
        return starts(np.bincount(unit, minlength=len(empty))), np.repeat(link, 2)[order]

    def _graph(self, school: int) -> tuple[Ints, Ints]:
        """Among the school's pairs, as slices: the units that share a link with each."""
        if school not in self._graphs:
            start, links = self._links
            offsets, own = gather(start, self._unit[self.pairs[school]])
            distinct, link = np.unique(links[own], return_inverse=True)
            has = np.zeros((len(offsets) - 1, len(distinct)), np.float32)
            has[owners(offsets), link] = 1
            touch = has @ has.T > 0
            self._graphs[school] = starts(touch.sum(axis=1)), np.nonzero(touch)[1].copy()
        return self._graphs[school]


@kernel
def _branch_and_bound(
    rate: Ints,
    size: Ints,
    order: Ints,
    start: Ints,
    neighbour: Ints,
    room: int,
    pieces: int,
    work: int,
    found: Bools,
) -> tuple[int, int]:
    """The most `rate . size` of a zone, and the work left. `order` is by falling rate.

    Each step takes, and later leaves out, the best open unit that touches the zone. Where none
    does, the piece is complete, and the best open unit starts another. So every zone is met once,
    unless a branch is cut: when filling its room with the best students that it can still get to
    would not beat the best zone so far.
    """
    units = len(rate)
    state = np.zeros(units, np.int64)
    touching = np.zeros(units, np.int64)  # By unit: its neighbours in the zone.
    path = np.zeros(units, np.int64)  # The units that are decided, in order.
    began_piece = np.zeros(units, np.int64)  # By place in the path.
    reached = np.zeros(units, np.int64)  # By unit: the last step that could get to it.
    queue = np.zeros(units, np.int64)
    best = profit = depth = step = zones = 0
    while work > 0:
        work, step = work - units, step + 1
        head = tail = 0
        chosen = -1
        for unit in order:
            if state[unit] == _OPEN and size[unit] <= room and (touching[unit] or pieces):
                reached[unit], queue[tail], tail = step, unit, tail + 1
                if chosen < 0 and touching[unit]:
                    chosen = unit
        while head < tail and not pieces:
            unit, head = queue[head], head + 1
            for edge in range(start[unit], start[unit + 1]):
                other = neighbour[edge]
                fits = size[unit] + size[other] <= room
                if reached[other] != step and state[other] == _OPEN and fits:
                    reached[other], queue[tail], tail = step, other, tail + 1
        ceiling, left = profit, room
        for unit in order:
            if rate[unit] <= 0 or left == 0:
                break
            if reached[unit] == step:
                students = size[unit] if size[unit] < left else left
                ceiling, left = ceiling + students * rate[unit], left - students
        if ceiling > best:
            began_piece[depth] = chosen < 0
            unit, sign = queue[0] if chosen < 0 else chosen, 1
            state[unit], path[depth], depth = _TAKEN, unit, depth + 1
        else:
            while depth and state[path[depth - 1]] == _LEFT_OUT:
                state[path[depth - 1]], depth = _OPEN, depth - 1
            if depth == 0:
                break
            unit, sign = path[depth - 1], -1
            state[unit] = _LEFT_OUT
        profit, room = profit + sign * rate[unit] * size[unit], room - sign * size[unit]
        pieces -= sign * began_piece[depth - 1]
        for edge in range(start[unit], start[unit + 1]):
            touching[neighbour[edge]] += sign
        if profit > best:
            best, zones = profit, zones + 1
            for unit in range(units):
                found[zones % len(found), unit] = state[unit] == _TAKEN
    return best, work

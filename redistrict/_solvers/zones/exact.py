"""Search a tiny district completely, by branch and bound over all partial maps at once."""

from typing import Any

import numpy as np

from redistrict._base.arrays import Bools, Floats, Ints
from redistrict._solvers.clock import Clock
from redistrict._solvers.zones.kernel.tables import KEEP_IF_BETTER
from redistrict._solvers.zones.layout import KernelLayout
from redistrict._solvers.zones.workspace import Map, Workspace

_ONE = np.uint64(1)


def best_map(
    layout: KernelLayout, space: Workspace, known: Map, clock: Clock, depth: int
) -> Map | None:
    """A map that no other beats in the first `depth` slots, or None if there are too many to try.

    Units get their schools one after another. A partial map is dropped once a lower bound on its
    score is no better than the known map's. The kernel scores those that are left.
    """
    if len(known.zone) > layout.params.exact_units:
        return None
    known, bounds = space.load(known.zone), _Bounds(layout, int(space.chain.state["home_price"][0]))
    zones = np.full((1, len(known.zone)), -1, np.int16)
    values = np.zeros((1, len(bounds.rows)))
    for step, (units, schools, adds) in enumerate(bounds.steps):
        clock.check()
        if len(zones) * len(schools) > layout.params.exact_children:
            return None
        values = (values[:, None] + adds).reshape(-1, len(bounds.rows))
        zones = np.repeat(zones, len(schools), axis=0)
        zones[:, units] = np.resize(schools, len(zones))[:, None]
        bounds.add_cuts(zones, values, units)
        alive = _below(bounds.score(zones, values, step)[:, :depth], known.score)
        zones, values = zones[alive], values[alive]
        if len(zones) > layout.params.exact_maps:
            return None
        if not len(zones):
            return known
    unit = np.tile(np.append(np.arange(len(known.zone)), KEEP_IF_BETTER), len(zones))
    space.change(unit, np.pad(zones, ((0, 0), (0, 1))).ravel())
    return space.map


def _below(scores: Ints, known: tuple[int, ...]) -> Bools:
    differ = scores != np.array(known[: scores.shape[1]])
    first = differ.argmax(axis=1)
    return np.asarray(scores[np.arange(len(scores)), first] < np.array(known)[first])


class _Bounds:
    """Lower bounds on the rows that are sums over pairs or edges, and on pieces. Others count 0."""

    def __init__(self, layout: KernelLayout, home_price: int) -> None:
        chain = layout.chain
        self._layout, self._home_price = layout, home_price
        cuts = {"edge": chain.state["cut_row"][0], "length": chain.state["length_row"][0]}
        summed = np.union1d(chain.entries["row"], [row for row in cuts.values() if row >= 0])
        self.rows = chain.rows[summed]
        self._cuts = {name: int(np.searchsorted(summed, r)) for name, r in cuts.items() if r >= 0}
        adds = np.zeros((len(chain.pairs), len(summed)))
        for pair, (_, first, last) in enumerate(chain.pairs.tolist()):
            entries = chain.entries[first:last]
            adds[pair, np.searchsorted(summed, entries["row"])] = entries["weight"]
        self.steps = [self._step(units, adds) for units in _order(layout)]
        none = np.zeros((1, len(summed)))
        self._least, self._most = (
            np.cumsum(np.vstack([none, *(end(a, axis=0) for _, _, a in self.steps[:0:-1])]), 0)[
                ::-1
            ]
            for end in (np.min, np.max)
        )
        near = np.zeros(64, np.uint64)
        for ends in (layout.edges, layout.edges[:, ::-1]):
            np.bitwise_or.at(near, ends[:, 0], _ONE << ends[:, 1].astype(np.uint64))
        bits = (np.arange(256)[:, None] >> np.arange(8) & 1).astype(np.uint64)
        used = -(-len(chain.units) // 8)
        self._near = np.bitwise_or.reduce(near.reshape(8, 1, 8) * bits, axis=2)[:used]

    def _step(self, units: Ints, adds: Floats) -> tuple[Ints, Ints, Floats]:
        """Units that go together, the schools that they may join, and what each adds."""
        layout, chain = self._layout, self._layout.chain
        lead = chain.units[units[0]]
        schools = chain.pairs["school"][lead["first_pair"] : lead["last_pair"]].astype(np.int64)
        if lead["any_school"]:
            first, is_open = layout.rows.first_school, layout.levels[lead["level"]].district.is_open
            schools = first[lead["level"]] + np.flatnonzero(is_open)
        total = np.zeros((len(schools), adds.shape[1]))
        for place in chain.units[units]:
            own = np.arange(place["first_pair"], place["last_pair"])
            pair = dict(zip(chain.pairs["school"][own].tolist(), own.tolist(), strict=True))
            total += adds[[pair.get(school, -2) for school in schools.tolist()]]
        return units, schools, total

    def add_cuts(self, zones: Any, values: Floats, units: Ints) -> None:
        """Count the edges between these units and those that had their schools before."""
        arcs = self._layout.chain.arcs
        arcs = arcs[np.isin(arcs["tail"], units) & (zones[0, arcs["head"]] >= 0)]
        cut = zones[:, arcs["tail"]] != zones[:, arcs["head"]]
        for name, column in self._cuts.items():
            values[:, column] += cut @ arcs[name]

    def score(self, zones: Any, values: Floats, step: int) -> Ints:
        """No map that completes a partial one scores less in any slot."""
        layout, rows, slots = self._layout, self.rows, self._layout.slots
        most, least = values + self._most[step], values + self._least[step]
        gap = np.maximum(rows["least"] - most, least - rows["most"]).clip(0)
        gap = np.where(rows["or_none"], np.minimum(gap, least), gap)
        points = np.ceil(gap * rows["scale"]).astype(np.int64)
        score = np.zeros((len(zones), len(slots)), np.int64)
        for column, slot in enumerate(rows["slot"].tolist()):
            score[:, slot] += points[:, column]
        if layout.connected:
            score[:, 0] += self._excess_pieces(zones)
        positions = score[:, layout.rows.position_slot :][:, : layout.rows.positions]
        positions[:] = np.sort(positions, axis=1)[:, ::-1]
        positions[:, layout.chain.state["ranked"][0] :] = 0
        prices = score[:, slots.priced] + self._home_price * score[:, slots.lost]
        score[:, slots.value] = score[:, slots.goal] + prices
        score[:, slots.lost] = (score[:, slots.lost] > 0) & (self._home_price > 0)
        return score[:, :-1]

    def _excess_pieces(self, zones: Any) -> Ints:
        """The pieces too many, even if each zone could have all the units that are still free."""
        chain, excess = self._layout.chain, np.zeros(len(zones), np.int64)
        free = _masks(zones[:1] < 0)[0]
        for school, most in enumerate(chain.rows["most"][chain.schools["pieces_row"][:-1]]):
            shapes, same = np.unique(_masks(zones == school), return_inverse=True)
            left, pieces = shapes.copy(), np.zeros(len(shapes), np.int64)
            while left.any():
                pieces += left > 0
                piece = left & (~left + _ONE)
                while ((grown := self._spread(piece) & (shapes | free)) != piece).any():
                    piece = grown
                left &= ~piece
            excess += (pieces - most).clip(0).astype(np.int64)[same]
        return excess

    def _spread(self, masks: Any) -> Any:
        grown = masks.copy()
        for byte, near in enumerate(self._near):
            grown |= near[masks >> np.uint64(8 * byte) & np.uint64(255)]
        return grown


def _masks(marks: Bools) -> Any:
    """Each row of marks as the bits of one number."""
    packed = np.packbits(marks, axis=1, bitorder="little")
    return np.pad(packed, ((0, 0), (0, 8 - packed.shape[1]))).view("<u8")[:, 0]


def _order(layout: KernelLayout) -> list[Ints]:
    """The sets of units that go together, each next to as many earlier ones as can be."""
    size = layout.level_units
    leader = np.concatenate([c.leader + level * size for level, c in enumerate(layout.levels)])
    touches, order = -np.arange(len(leader)) / len(leader), []
    while touches.max() > -np.inf:
        order.append(units := np.flatnonzero(leader == leader[touches.argmax()]))
        for ends in (layout.edges, layout.edges[:, ::-1]):
            np.add.at(touches, ends[np.isin(ends[:, 0], units), 1], 1)
        touches[units] = -np.inf
    return order

"""Choose where to search next: mostly where the map is broken, or furthest from the bound."""

from typing import Any

import numpy as np
from numpy.random import Generator

from redistrict._base.arrays import Bools, Floats, Ints, gather, starts
from redistrict._rules.program import Sum
from redistrict._solvers.zones.kernel.tables import NONE
from redistrict._solvers.zones.layout import KernelLayout
from redistrict._solvers.zones.workspace import Map, Workspace


class _Links:
    """Links between schools, both ways. One that is given often is followed often."""

    def __init__(self, pairs: Ints, schools: int) -> None:
        pairs = pairs[pairs[:, 0] != pairs[:, 1]]
        here, there = np.concatenate([pairs, pairs[:, ::-1]]).T
        self._start = starts(np.bincount(here, minlength=schools))
        self._there = there[np.argsort(here, kind="stable")]

    def leaving(self, inside: Bools) -> Ints:
        """The far end of each link that leads out of these schools."""
        near: Ints = self._there[gather(self._start, np.flatnonzero(inside))[1]]
        return near[np.flatnonzero(~inside[near])]


class Regions:
    """Draws sets of schools that lie together, going by a recent map.

    Attributes:
        troubled: The share of schools that are broken, or short of the bound.
        needy: Those schools, and the ones near them.
    """

    def __init__(self, layout: KernelLayout, prices: Floats, rng: Generator) -> None:
        self._layout, self._prices, self._rng = layout, prices, rng
        self._reduced_costs = _reduced_costs(layout, prices)
        self._regret = self._broken = np.zeros(layout.schools)
        self.needy, self.troubled = layout.in_play, 1.0
        self._touching = self._trading = _Links(np.zeros((0, 2), np.int64), layout.schools)

    def refresh(self, space: Workspace, drawn: Map, first: Map) -> None:
        """Find out which zones touch, which have traded students, and which need work."""
        layout, rows, zone = self._layout, space.chain.rows, space.load(drawn.zone).zone
        touching = np.concatenate([zone[layout.edges], _other_links(layout, zone, self._rng)])
        traded = np.flatnonzero((zone != first.zone) & (space.chain.units["size"] > 0))
        self._touching = _Links(touching, layout.schools)
        trades = np.unique(zone[traded] * layout.schools + first.zone[traded])
        self._trading = _Links(np.column_stack(np.divmod(trades, layout.schools)), layout.schools)

        def by_school(figure: Any) -> Floats:
            return np.bincount(rows["school"] + 1, figure, layout.schools + 1)[1:].astype(float)

        slots, values = layout.slots, space.chain.values[: len(rows)]
        overfull = (rows["slot"] == slots.priced) & (rows["school"] != NONE)
        at_fault = (rows["slot"] < slots.lost) | overfull
        faults = at_fault * rows["points"] / rows["scale"] / rows["step"]
        self._broken = np.sqrt(by_school(faults))
        spare = np.where(np.isfinite(rows["most"]), rows["most"] - values, 0).clip(0)
        lost = (rows["slot"] == slots.lost) * rows["points"] * layout.home_steps
        self._regret = by_school(self._prices * spare + lost) + np.bincount(
            zone, self._reduced_costs[space.chain.units["pair"]], layout.schools
        )
        self.needy = layout.in_play
        need = (self._broken > 0) | (self._regret > 1e-9)
        self.troubled = float(need.mean())
        anywhere = faults[rows["school"] == NONE].any()  # Any zone may help to mend such a row.
        if not layout.redraws and not anywhere and (need & layout.in_play).any():
            wide = self._rng.random() < layout.params.wide_refresh
            for links in [self._trading] * 2 + [self._touching] * (1 + wide):
                need[links.leaving(need)] = True
            self.needy = need & layout.in_play

    def draw(self, size: float) -> Bools:
        """About so many needy schools, grown from one across random edges between zones."""
        rng, within, params = self._rng, self.needy, self._layout.params
        count = max(2, round(size * rng.uniform(*params.region_spread)))
        if count >= within.sum():
            return within
        needs = (np.ones(len(within)), self._regret, self._broken)
        weights = np.array(params.focus) @ [_shares(need * within) for need in needs]
        inside = np.zeros(len(within), bool)
        inside[rng.choice(len(within), p=_shares(weights))] = True
        return self.grown(inside, count - 1)

    def grown(self, inside: Bools, more: int) -> Bools:
        """These schools, and up to so many more needy ones beside them."""
        rng, within, params, inside = self._rng, self.needy, self._layout.params, inside.copy()
        for _ in range(more):
            near = self._trading.leaving(inside)
            if not within[near].any() or rng.random() > params.follow_trades:
                near = self._touching.leaving(inside)
            if not len(near := near[within[near]]):
                break
            inside[near[rng.integers(len(near))]] = True
        return inside


def _shares(weights: Floats) -> Floats:
    return np.asarray(weights / weights.sum()) if weights.any() else np.zeros(len(weights))


def _other_links(layout: KernelLayout, zone: Ints, rng: Generator) -> Ints:
    """Pairs of schools that belong in one region though their zones may not touch.

    They are a school and the one that has its unit; those of one unit at two levels; and, where
    a school has no zone or zones have no shape, a unit's school and another that it may join.
    """
    size, pairs, home = layout.level_units, layout.chain.pairs["school"], layout.chain.units["home"]
    some = np.flatnonzero(rng.random(len(zone) - size) < layout.params.feed_links)
    empty = np.bincount(zone, minlength=layout.schools) == 0
    loose = np.flatnonzero((empty | (not layout.connected))[pairs[:-2]])
    return np.concatenate(
        [
            np.column_stack([home[home >= 0], zone[home >= 0]]),
            np.column_stack([zone[some], zone[some + size]]),
            np.column_stack([pairs[loose], zone[layout.pair_unit[loose]]]),
        ]
    )


def _reduced_costs(layout: KernelLayout, prices: Floats) -> Floats:
    """By pair, how much dearer it is at the relaxation's prices than its unit's cheapest."""
    chain, (goal, row, step) = layout.chain, layout.goals[0]
    costs = np.zeros(len(chain.pairs))
    if isinstance(goal, Sum):
        worth = np.where(np.isfinite(chain.rows["most"]), prices, -prices)
        worth[row] = 1 / step
        pair = np.repeat(
            np.arange(len(costs)), chain.pairs["last_entry"] - chain.pairs["first_entry"]
        )
        costs[:] = np.bincount(
            pair, worth[chain.entries["row"]] * chain.entries["weight"], len(costs)
        )
        least = np.full(len(chain.units), np.inf)
        np.minimum.at(least, layout.pair_unit, costs[:-2])
        costs[:-2] -= least[layout.pair_unit]
    return costs

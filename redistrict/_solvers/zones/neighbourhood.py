"""What the search asks of a neighbourhood: a better map of some zones, given the rest."""

from collections.abc import Callable, Iterator
from typing import Protocol

import numpy as np

from redistrict._base.arrays import Floats
from redistrict._solvers.zones.layout import KernelLayout
from redistrict._solvers.zones.regions import Regions
from redistrict._solvers.zones.workspace import Map, Workspace
from redistrict._solvers.zones.zone_pool import ZonePool


class SearchState:
    """What the neighbourhoods of one worker share.

    Attributes:
        best: The best map so far. The other workers' gains join it between two yields.
        first: The map from which the search began or, if that was a given start, today's.
        prices: Each row's price in the relaxation, in steps.
        pool: The zones that runs have drawn, where a map may be made of them.
        room: Given the work that is still wanted, how much of it the limits leave.
        gained: The steps by which `offer` has improved `best` in this turn.
    """

    def __init__(
        self,
        layout: KernelLayout,
        space: Workspace,
        prices: Floats,
        rng: np.random.Generator,
        room: Callable[[int], float],
    ) -> None:
        self.layout, self.prices, self.rng, self.room = layout, prices, rng, room
        self.best = self.first = space.map
        self.space = Workspace(space.chain)
        self.regions = Regions(layout, prices, rng)
        self.pool = ZonePool.if_useful(layout)
        self.gained = 0.0

    def offer(self, found: Map) -> None:
        """Take whatever parts of this map improve the best. Mending a fault counts as one step."""
        before, self.best = self.best.score, self.space.blend(self.best, found)
        value, after = self.layout.slots.value, self.best.score
        if before[:value] != after[:value]:
            self.gained += 1
        else:
            self.gained += max(0, before[value] - after[value]) / self.layout.step


class Neighbourhood(Protocol):
    """One means of improving a map. Work is in proposals, so no result depends on the clock."""

    @property
    def turn(self) -> float:
        """About how much work one turn takes."""

    @property
    def weight(self) -> float:
        """Its share of the work beside the others', until it is known which of them pay."""

    def improve(self) -> Iterator[int]:
        """Take one turn: offer maps to the state, and yield the work done every so often.

        A turn may be dropped at any yield. What it has found is then lost unless it was offered,
        or is the best map in the state's workspace.
        """

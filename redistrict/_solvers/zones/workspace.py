"""A map in the kernel's tables: load it, score it, and combine it with another."""

from typing import Any, NamedTuple

import numpy as np

from redistrict._base.arrays import Ints
from redistrict._model.contiguity import components
from redistrict._solvers.zones.kernel.anneal import advance
from redistrict._solvers.zones.kernel.tables import CHANGE, EPOCH, KEEP, KEEP_IF_BETTER, Chain

_SHARED = ("arcs", "pairs", "entries", "feed_counts")  # The tables that never change.
NO_EPOCHS, NO_CHANGES, NO_UNITS = np.zeros(0, EPOCH), np.zeros(0, CHANGE), np.zeros(0, np.int64)


class Map(NamedTuple):
    """Each unit's school through all levels. A lower score is better; `Slots` names its parts."""

    zone: Ints
    score: tuple[int, ...]


class Workspace:
    """A copy of the tables that change as a map is searched. Each thread needs its own."""

    def __init__(self, chain: Chain) -> None:
        tables = chain._asdict().items()
        self.chain = Chain(*(table if name in _SHARED else table.copy() for name, table in tables))

    @property
    def map(self) -> Map:
        """The best map since the last one that was kept."""
        chain = self.chain
        score = chain.score[: chain.state["slots"][0]]
        return Map(chain.units["best"].astype(np.int64), tuple(score.tolist()))

    def load(self, zone: Ints) -> Map:
        """Put this map in the tables. Every unit must have a school that it may join."""
        unit = np.flatnonzero(self.chain.units["zone"] != zone)
        self.change(np.append(unit, KEEP), np.append(zone[unit], 0))
        return Map(zone, tuple(self.chain.score[: self.chain.state["slots"][0]].tolist()))

    def change(self, unit: Any, school: Any) -> None:
        """Make these changes, in lists that each end in KEEP or KEEP_IF_BETTER."""
        changes = np.zeros(len(unit), CHANGE)
        changes["unit"], changes["school"] = unit, school
        advance(self.chain, changes, NO_EPOCHS)

    def anneal(self, epochs: Any, held: Ints = NO_UNITS) -> None:
        """Run these epochs. The held units, which must have students, keep their schools."""
        units = self.chain.units
        first, last, pair = (units[name][held] for name in ("first_pair", "last_pair", "pair"))
        units["first_pair"][held], units["last_pair"][held] = pair, pair + 1
        advance(self.chain, NO_CHANGES, epochs)
        units["first_pair"][held], units["last_pair"][held] = first, last

    def blend(self, one: Map, other: Map) -> Map:
        """The better map, improved by whatever parts of the worse one help.

        Schools that trade units between the two maps form clusters. Each cluster covers the same
        units in both, so its zones can be taken from either.
        """
        best, donor = (other, one) if other.score < one.score else (one, other)
        if best is donor or not len(unit := np.flatnonzero(best.zone != donor.zone)):
            return best
        cluster = components(len(self.chain.schools), best.zone[unit], donor.zone[unit])
        cluster = cluster[best.zone[unit]]
        unit = unit[np.argsort(cluster, kind="stable")]
        ends = np.cumsum(np.unique(cluster, return_counts=True)[1])
        if len(ends) == 1:
            return best
        self.load(best.zone)
        self.change(np.insert(unit, ends, KEEP_IF_BETTER), np.insert(donor.zone[unit], ends, 0))
        return self.map

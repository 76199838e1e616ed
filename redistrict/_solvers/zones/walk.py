"""Annealing over whole runs: go on from a run's map even if it is a little worse.

Where units are large and schools full, a better map differs from a good one over many zones. No
single run finds it, but a string of runs on overlapping regions does.
"""

import math

from numpy.random import Generator

from redistrict._rules.program import CAPACITY
from redistrict._solvers.zones.layout import KernelLayout
from redistrict._solvers.zones.rows import FAULT_POINTS
from redistrict._solvers.zones.workspace import Map, Workspace


class MapWalk:
    """Cools from the best map, and then begins again from it for twice as long."""

    def __init__(self, layout: KernelLayout, space: Workspace, rng: Generator) -> None:
        self._layout, self._space, self._rng = layout, space, rng
        self._map, self._done, self._passes = space.map, 1.0, layout.params.walk_passes / 2

    def start(self, best: Map) -> Map:
        """The map for the next run to begin from."""
        if self._done >= 1 or self._rise(best, self._map) == math.inf:
            self._map = best
        if self._done >= 1:
            self._done, self._passes = 0.0, 2 * self._passes
        return self._map

    def runs_left(self, share: float) -> float:
        """The runs until it has cooled, if each takes this share of the map."""
        return (1 - self._done) * self._passes / share

    def step(self, found: Map, runs_left: float) -> Map:
        """Take a run's map or leave it, and cool so as to end after so many runs."""
        hot, cold = self._layout.params.walk_heat
        allowed = self._rng.exponential(hot * (cold / hot) ** self._done)
        if 0 < self._rise(self._map, found) < allowed:
            self._map = found
        else:
            self._map = self._space.blend(self._map, found)
        self._done = 1.0 if runs_left <= 1 else self._done + (1 - self._done) / runs_left
        return self._map

    def _rise(self, old: Map, new: Map) -> float:
        """How many steps worse the new map is. No rule that is kept may be broken."""
        layout, slots = self._layout, self._layout.slots
        for slot in range(slots.value):
            if more := new.score[slot] - old.score[slot]:
                if old.score[slot] and slot < slots.lost and slots.ranks[slot] >= CAPACITY:
                    steps = layout.params.walk_fault * more
                    return steps / FAULT_POINTS / layout.levels[0].unit_size
                return math.copysign(math.inf, more)
        return (new.score[slots.value] - old.score[slots.value]) / layout.step

"""Share work among neighbourhoods, by what each has gained of late."""

import numpy as np

from redistrict._solvers.zones.params import ZonesParams


class Schedule:
    """Every neighbourhood gets some work, because what pays changes as the map improves."""

    def __init__(self, turns: list[float], weights: list[float], params: ZonesParams) -> None:
        """Each one's work in a turn, and its weight. Those with long turns begin later."""
        self._params = params
        self._shares = np.array(weights) / sum(weights)
        self._spent = np.array(turns) / self._shares * params.late_start
        self._gains, self._work = np.zeros(len(turns)), np.ones(len(turns))

    def next(self) -> int:
        """The one that is furthest behind its share."""
        return int(self._spent.argmin())

    def record(self, member: int, work: int, gain: float) -> None:
        """Count a turn."""
        params = self._params
        self._gains *= params.fading
        self._gains[member] = params.memory * self._gains[member] + gain
        self._work[member] = params.memory * self._work[member] + work
        rates = self._gains / self._work
        earned = rates[member] / rates.sum() if rates.any() else 0
        bonus = params.greed * self._shares.min() * len(rates) * earned
        self._spent[member] += work / (self._shares[member] + bonus)

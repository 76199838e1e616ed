"""The flow with the highest weighted gains, and what its prices prove about every other plan."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from redistrict._base.arrays import Bools, Floats, Ints, gather
from redistrict._flow.transport import Network, Transport, max_cost
from redistrict._solvers.lp.gains import MOVES, TRAVEL, Floors
from redistrict._solvers.lp.model import Model, Point

_MAX_COST = 2**48  # Up to here, a cost worked out in floats and rounded is off by less than 2.
_COST_ERROR = 2


class FlowSolver:
    """Cheapest flows in one network. Rows with a single arc never reach the solver."""

    def __init__(self, network: Network) -> None:
        lengths = np.diff(network.start)
        free, fixed = np.flatnonzero(lengths > 1), np.flatnonzero(lengths == 1)
        self._fixed = np.zeros(len(network.school), np.int64)
        self._fixed[network.start[fixed]] = network.supply[fixed]
        room = network.capacity.copy()
        np.subtract.at(room, network.school[network.start[fixed]], network.supply[fixed])
        start, self.arcs = gather(network.start, free)
        school = network.school[self.arcs]
        self._transport = Transport(
            replace(network, supply=network.supply[free], start=start, school=school, capacity=room)
        )

    def cheapest(self, cost: Ints, check: Callable[[], object]) -> tuple[Ints, Ints]:
        """The students on every arc and the seat prices, given the costs of `self.arcs`."""
        flow = self._transport.solve(cost, check)
        amount = self._fixed.copy()
        amount[self.arcs] = flow.amount
        return amount, flow.prices


@dataclass(frozen=True, eq=False)
class Priced:
    """No plan has `weights . gains` above `most`. Costs and prices are in parts of `1 / scale`."""

    weights: Floats
    point: Point
    most: Fraction
    scale: Fraction
    prices: Ints

    def room(self, floors: Floors) -> Fraction:
        """How far a plan that keeps the floors can be from the best flow. Below 0: none does.

        Every gain that has a weight needs a floor.
        """
        asked = sum(Fraction(self.weights[j]) * least for j, least in floors.items())
        return self.most - asked


class Pricer:
    """Prices one model again and again. Each flow starts from the last."""

    def __init__(self, model: Model) -> None:
        self.model = model
        self._flows = FlowSolver(model.network)
        arcs = self._flows.arcs
        self.size = model.size(arcs)
        school = model.network.school[arcs]
        self._entry = (model.group[model.row[arcs]] * len(model.values) + school) * 2
        self._entry += model.moved[arcs]
        self._trip = None if model.trip is None else model.trip[arcs]
        self._longest = 0 if self._trip is None else int(self._trip.max(initial=0))
        # A constant off every value changes no choice, and leaves more digits for the rest.
        used = model.values[school]
        low, high = (used.min(), used.max()) if len(used) else (0, 0)
        self._values = np.clip(model.values, low, high) - low

    def price(self, weights: Floats, check: Callable[[], object]) -> Priced:
        """Solve the flow for weights from 0 up, one for each gain."""
        exact = np.count_nonzero(weights) <= 1
        scale = 1 / Fraction(weights.max() or 1) if exact else self._scale(weights)
        amount, prices = self._flows.cheapest(self._cost(weights, scale), check)
        check()
        point = self.model.point(amount)
        most = sum(Fraction(w) * gain for w, gain in zip(weights, point.gains, strict=True))
        error = 0 if exact else 2 * _COST_ERROR * int(self.model.network.supply.sum())
        return Priced(weights, point, most + error / scale, scale, prices)

    def reduced_costs(self, priced: Priced) -> Ints:
        """By arc, what a student on it loses against the best arc of the row, seats paid for."""
        arcs, network = self._flows.arcs, self.model.network
        paid = np.zeros(len(network.school), np.int64)
        paid[arcs] = self._cost(priced.weights, priced.scale) + priced.prices[network.school[arcs]]
        if len(paid):
            paid -= np.minimum.reduceat(paid, network.start[:-1])[self.model.row]
        return paid

    def within(self, priced: Priced, floors: Floors) -> tuple[Ints, Bools]:
        """The arcs that a plan which keeps the floors can use, and the schools that it fills."""
        room = min(math.floor(priced.room(floors) * priced.scale), np.iinfo(np.int64).max)
        full, before = priced.prices > room, self.model.network.must_fill
        arcs = np.flatnonzero(self.reduced_costs(priced) <= room)
        return arcs, full if before is None else full | before

    def _scale(self, weights: Floats) -> Fraction:
        """The largest power of 10 that keeps the costs in range."""
        dearest = weights[:MOVES].max() * self._values.max()
        dearest += weights[MOVES] + weights[TRAVEL] * self._longest
        room = min(_MAX_COST, max_cost(len(self._values)) // 2)
        return Fraction(10) ** math.floor(math.log10(room / (dearest or weights.max())))

    def _cost(self, weights: Floats, scale: Fraction) -> Ints:
        scaled = weights * float(scale)
        stay = -np.outer(np.append(scaled[:MOVES], 0), self._values)
        table = np.rint(np.stack([stay, stay + scaled[MOVES]], axis=-1)).astype(np.int64)
        cost: Ints = table.ravel()[self._entry]
        if self._trip is not None and scaled[TRAVEL]:
            cost += np.rint(self._trip * scaled[TRAVEL]).astype(np.int64)
        return cost

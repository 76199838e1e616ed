"""A stronger bound for maps: prices on units, found by column generation.

The master problem gives each school at most one zone and each unit exactly one, from the zones met
so far. Its duals are the next prices, held in a box around the best ones yet. At each set of
prices, the zones that profit the schools most prove a bound and join the master problem. Limits
other than seats keep the relaxation's multipliers.
"""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from decimal import Decimal

import numpy as np

from redistrict._base.arrays import Floats, Ints
from redistrict._model.district import District
from redistrict._model.options import Options
from redistrict._model.proof import ZonesProof
from redistrict._model.result import Limit
from redistrict._model.run import Run
from redistrict._rules.program import Pieces
from redistrict._solvers.clock import Clock, OutOfTimeError
from redistrict._solvers.lp.highs import INFINITY, LinearProgram
from redistrict._solvers.lp.params import LpParams
from redistrict._solvers.lp.relaxation import Relaxation
from redistrict._solvers.task import Task
from redistrict._verify.bound import proved_bound, stronger
from redistrict._verify.bound.costs import Costs, costs_of
from redistrict._verify.bound.multipliers import RefutedError, multiplier
from redistrict._verify.bound.units import UnitCosts
from redistrict._verify.bound.zones import SEARCH_WORK, Zones

_PARTS = 2**20  # Of what a usual move costs a student: the searches' unit of profit.
_ROUNDING = 1e-12  # Of the largest cost: a smaller one is only an error of rounding.
_DIGITS = 9  # Of a price in the proof.


def tightened(
    task: Task, relaxation: Relaxation, stop: Callable[[], bool] = lambda: False
) -> Relaxation:
    """The relaxation with the strongest bound found for maps, by bounded work.

    It also ends at the task's time limit. Once `stop` returns true it gives up.
    """
    district, proof, run = task.district, relaxation.proof, task.run
    work = _budget(task.options)
    if proof is None or relaxation.bound is None or not _worth_pricing(district, work):
        return relaxation
    clock = Clock(Run(run.remaining(), None, run.cancelled, lambda: stop() or run.stopped()))
    paying, free = (
        costs_of(district, task.ranges, each, proof.objective)
        for each in (proof, replace(proof, seat_prices=()))
    )
    pricing = _Pricing(district, paying, free, work, connected=bool(task.program.all(Pieces)))
    with suppress(OutOfTimeError):
        pricing.run(clock)
    if stop() or (zones := pricing.proof) is None:
        return relaxation
    limit = Limit.TIME if clock.cut_short else relaxation.limit
    with suppress(RefutedError):  # As too much work to check.
        bound = proved_bound(district, task.ranges, proof, zones)
        if stronger(proof.objective, bound, relaxation.bound):
            proof = replace(proof, zones=replace(zones, bound=bound))
            return replace(relaxation, bound=bound, proof=proof, limit=limit)
    return replace(relaxation, limit=limit)


def _budget(options: Options) -> int:
    """It follows the request's limits and not the clock, so it is the same on every machine."""
    if options.work_limit is not None:
        work: float = options.work_limit * LpParams.WORK_PER_ROUND
    else:
        work = LpParams.WORK_PER_SECOND * (options.time_limit_seconds or math.inf)
    return int(min(work, LpParams.PRICING_WORK))


def _worth_pricing(district: District, work: int) -> bool:
    """Whether units are large enough to matter, and the work allows a round."""
    units, schools = int(np.count_nonzero(district.unit_sizes)), int(district.is_open.sum())
    large = units <= max(LpParams.FEW_UNITS, LpParams.UNITS_PER_ZONE * schools)
    return units > 0 and large and schools * SEARCH_WORK < work


class _Pricing:
    """Costs and prices are in what a usual move costs one student, above the unit's cheapest."""

    def __init__(
        self, district: District, paying: Costs, free: Costs, work: int, *, connected: bool
    ) -> None:
        self._work = work  # What is left for `Zones`, once the master problem has had its share.
        self._zone_work = work // len(district.capacity)
        self._district, units = district, len(district.unit_ids)
        self._size = size = district.unit_sizes
        pairs, with_seats = UnitCosts.of(district, free), UnitCosts.of(district, paying)
        self._unit = unit = pairs.unit
        self._base = pairs.cheapest(units) * (pairs.grain / free.one)
        cost = pairs.cost * (pairs.grain / free.one) - self._base[unit]
        first = with_seats.cheapest(units) * (with_seats.grain / paying.one) - self._base
        noise = _ROUNDING * max(np.abs(self._base).max(), cost.max())
        paid = (cost > noise) & (size[unit] > 0)
        self._scale = float(np.mean(cost[paid] / size[unit[paid]])) if paid.any() else 0.0
        self._cost, self._centre = (each / (self._scale or 1) for each in (cost, first))
        self._zones = Zones(district, unit, pairs.school)
        # By school: the searches among connected zones that may still run out of work.
        usual = np.array([size[unit[own]].mean() if len(own) else 1 for own in self._zones.pairs])
        few = district.capacity / usual <= LpParams.UNITS_PER_ZONE
        self._chances = LpParams.ZONE_FAILURES * (few & connected)
        self._master = master = LinearProgram()
        self._placed = master.rows(units, size > 0, size > 0)
        self._one_zone = master.rows(len(district.capacity), -INFINITY, 1)
        self._box = master.variables(2 * units, 0, INFINITY, whole=False).reshape(2, -1)
        master.put(self._placed, self._box, [[1], [-1]])
        self._known: set[bytes] = set()
        self._best: tuple[float, Floats, list[int]] | None = None

    @property
    def proof(self) -> ZonesProof | None:
        """The best prices so far, with no claim."""
        if self._best is None:
            return None
        _, prices, connected = self._best
        above = (Decimal(f"{price * self._scale:.{_DIGITS}g}") for price in prices)
        return ZonesProof(
            unit_prices=tuple(
                multiplier(base + float(more)) for base, more in zip(self._base, above, strict=True)
            ),
            connected_schools=tuple(self._district.school_ids[school] for school in connected),
        )

    def run(self, clock: Clock) -> None:
        """Raise the bound until it can rise no more, or has stalled, or the work is done."""
        prices, reach, stalled = self._centre, LpParams.BOX * self._size, 0
        for _ in range(LpParams.PRICING_ROUNDS if self._scale else 0):
            known, stalled = len(self._known), stalled + 1
            bound, connected = self._price(prices, clock)
            if self._best is None or bound > self._best[0]:
                self._best, self._centre, stalled = (bound, prices, connected), prices, 0
            patience = LpParams.PRICING_PATIENCE if len(self._known) > known else 0
            if stalled > patience or self._zones.work > self._work:
                return
            self._master.charge(self._box, [reach + self._centre, reach - self._centre])
            solution = self._master.solve(clock, warm=True, simplex_strategy=4)  # Primal.
            self._work -= LpParams.PIVOT_WORK * solution.pivots * len(solution.duals)
            room = solution.objective - self._best[0]
            if not solution.optimal or room <= LpParams.PRICING_GAP * abs(self._best[0]):
                return
            prices = solution.duals[self._placed] * (self._size > 0)

    def _price(self, prices: Floats, clock: Clock) -> tuple[float, list[int]]:
        """The bound at these prices, and the schools whose zones it takes to be connected."""
        profit = np.rint((prices[self._unit] - self._cost) * _PARTS).astype(np.int64)
        bound, connected = float(prices[self._size > 0].sum()), []
        for school in range(len(self._chances)):
            clock.check()
            most, zones = None, list[Ints]()
            if self._chances[school]:
                most, zones = self._zones.best_connected(school, profit, self._zone_work)
                self._chances[school] -= most is None
            if most is None:
                most, loose = self._zones.best(school, profit, trace=True)
                zones = zones if self._chances[school] else loose
            else:
                connected.append(school)
            bound -= most / _PARTS
            for zone in zones:
                self._add(school, zone)
        return bound, connected

    def _add(self, school: int, zone: Ints) -> None:
        if len(zone) and (key := zone.tobytes()) not in self._known:
            self._known.add(key)
            cost = self._cost[zone].sum()
            column = self._master.variables(1, 0, INFINITY, cost=cost, whole=False)
            rows = np.append(self._placed[self._unit[zone]], self._one_zone[school])
            self._master.put(rows, column, 1)

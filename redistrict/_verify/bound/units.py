"""The least that the students pay if every unit goes whole to one school.

Without prices on units, each takes its cheapest school. With them, each unit is paid its price to
go somewhere, and each school takes the zone that profits it most: no map costs less than the prices
minus those profits. Costs are rounded down and prices up to coarser parts, which fit in 64 bits.
"""

from dataclasses import dataclass

import numpy as np

from redistrict._base.arrays import Ints, owners
from redistrict._base.columns import shown
from redistrict._model.district import District
from redistrict._model.proof import ZonesProof
from redistrict._verify.bound.costs import Costs
from redistrict._verify.bound.multipliers import MOST, RefutedError, inner, parts_of
from redistrict._verify.bound.zones import Zones

MAX_WORK = 500_000_000  # Of `Zones`, for one proof: some ten seconds.


@dataclass(frozen=True, eq=False)
class UnitCosts:
    """For each allowed pair of a unit that is not empty, its cost in multiples of `grain` parts."""

    unit: Ints
    school: Ints
    cost: Ints
    grain: int

    @classmethod
    def of(cls, district: District, costs: Costs, priced: int = 0) -> "UnitCosts":
        """The grain is as fine as lets the costs, and prices that add up to `priced`, be summed."""
        reach, unit = district.reach, owners(district.reach.start)
        kept = district.occupied[unit] & (True if costs.allowed is None else costs.allowed)
        unit, school = unit[kept], reach.school[kept]
        trip = np.zeros_like(unit) if reach.travel is None else reach.travel[kept]
        dearest = max(max(map(abs, row)) for row in costs.at_school) + max(costs.needless_move)
        dearest += max(costs.move) + max(costs.arrival) + costs.trip * int(trip.max(initial=1) or 1)
        most = priced + dearest * max(1, int(district.group_sizes.sum()))
        most += sum(max(prices) * max(1, int(n.sum())) for n, (prices, _) in costs.years)
        grain = most // 2**60 + 1

        def coarse(numbers: list[int]) -> Ints:
            return np.array([number // grain for number in numbers], np.int64)

        moved = (district.current[unit] >= 0) & (district.current[unit] != school)
        arrives = district.current[unit] != school
        each = coarse(costs.arrival)[school] * arrives + costs.trip // grain * trip
        cost = each * district.unit_sizes[unit]
        needless = district.students @ coarse(costs.needless_move) * district.may_stay
        cost += (district.students @ coarse(costs.move) + needless)[unit] * moved
        for students, row in zip(district.students.T, costs.at_school, strict=True):
            cost += students[unit] * coarse(row)[school]
        for students, (prices, _) in costs.years:
            cost += students[unit] * coarse(prices)[school]
        return cls(unit, school, cost, grain)

    def cheapest(self, units: int) -> Ints:
        """By unit, its least cost, and 0 for an empty one."""
        least = np.zeros(units, np.int64)
        least[self.unit] = self.cost
        np.minimum.at(least, self.unit, self.cost)
        return least


def least_for_units(district: District, costs: Costs, proof: ZonesProof) -> int:
    """No map pays less. The price of a unit with no students today is not used."""
    units, seated = len(district.unit_ids), district.unit_sizes > 0
    prices = parts_of(proof.unit_prices, units, "unit price", least=-MOST)
    prices = [price * costs.per_part for price in prices]
    pairs = UnitCosts.of(district, costs, sum(map(abs, prices)))
    paid = pairs.cheapest(units)
    profits = 0
    if proof.unit_prices:
        paid[seated] = np.array([-(-price // pairs.grain) for price in prices])[seated]
        profits = _profits(district, pairs, paid, proof)
    years = sum(inner(*sums) for _, sums in costs.years)
    return (int(paid.sum()) - profits) * pairs.grain - years


def _profits(district: District, pairs: UnitCosts, prices: Ints, proof: ZonesProof) -> int:
    connected = set(proof.connected_schools)
    if unknown := sorted(connected - district.school_index.keys()):
        raise RefutedError(f"names the unknown school {shown(unknown[0])}")
    if connected and district.adjacency is None:
        raise RefutedError("assumes connected zones, but the district has no adjacency")
    zones, total = Zones(district, pairs.unit, pairs.school), 0
    profit = prices[pairs.unit] - pairs.cost
    for school, id_ in enumerate(district.school_ids):
        if id_ in connected:
            most, _ = zones.best_connected(school, profit, MAX_WORK - zones.work)
        else:
            most, _ = zones.best(school, profit)
        if most is None or zones.work > MAX_WORK:
            raise RefutedError("takes too much work to check")
        total += most
    return total

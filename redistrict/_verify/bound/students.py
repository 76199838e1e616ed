"""The least that the students pay if each takes the cheapest school, whatever its capacity."""

from itertools import pairwise

import numpy as np

from redistrict._base.arrays import Bools, Ints, frozen, light_kernel
from redistrict._model.district import District
from redistrict._verify.bound.costs import Costs
from redistrict._verify.bound.multipliers import inner

_NO_TRIPS, _ALL_PAIRS = frozen(np.zeros(0, np.int64)), np.zeros(0, bool)


def least_for_students(district: District, costs: Costs) -> int:
    """Exact. The years of a forecast play no part, as they do not count students by group."""
    reach, today = district.reach, district.current
    # Each group's cost at each school: staying, and arriving with no school today, from one that
    # closes, or from one that does not.
    table = [
        row
        + [
            cost + arrival + more
            for more in (0, move, move + needless)
            for cost, arrival in zip(row, costs.arrival, strict=True)
        ]
        for row, move, needless in zip(
            costs.at_school, costs.move, costs.needless_move, strict=True
        )
    ]
    kind = 1 + (today >= 0).astype(np.int64) + district.may_stay
    trips = reach.travel if costs.trip and reach.travel is not None else _NO_TRIPS
    longest = int(trips.max(initial=0))
    takers, travelled = _cheapest(
        district.students,
        today,
        kind * len(district.school_ids),
        reach.start,
        reach.school,
        _ALL_PAIRS if costs.allowed is None else costs.allowed,
        trips,
        np.array([_keys(row, costs.trip or 1, longest) for row in table], np.int64),
    )
    paid = sum(inner(row, taken) for row, taken in zip(table, takers.tolist(), strict=True))
    return paid + costs.trip * int(travelled.sum())


def _keys(costs: list[int], step: int, longest: int) -> list[int]:
    """Small stand-ins: `key + trip * len(costs)` sorts as `cost + trip * step` does.

    A key is the cost's whole steps, with every gap that no trip can bridge narrowed, followed by
    the rank of its remainder.
    """
    parts = [divmod(cost, step) for cost in costs]
    rank = {rest: place for place, rest in enumerate(sorted({rest for _, rest in parts}))}
    wholes = sorted({whole for whole, _ in parts})
    narrowed = {wholes[0]: 0}
    for below, above in pairwise(wholes):
        narrowed[above] = narrowed[below] + min(above - below, longest + 1)
    return [narrowed[whole] * len(costs) + rank[rest] for whole, rest in parts]


@light_kernel
def _cheapest(
    students: Ints,
    current: Ints,
    if_moved: Ints,
    start: Ints,
    school: Ints,
    allowed: Bools,
    trips: Ints,
    keys: Ints,
) -> tuple[Ints, Ints]:
    """By group, the students who take each entry of `keys`, and the sum of their trips.

    A school's entry is its number, plus the unit's `if_moved` unless it is today's.
    """
    groups, width = keys.shape
    takers = np.zeros((groups, width), np.int64)
    travelled = np.zeros(groups, np.int64)
    for unit in range(len(students)):
        for group in range(groups):
            if students[unit, group] == 0:
                continue
            least, its_entry, its_trip = np.iinfo(np.int64).max, 0, 0
            for pair in range(start[unit], start[unit + 1]):
                if len(allowed) and not allowed[pair]:
                    continue
                entry = school[pair] + (if_moved[unit] if current[unit] != school[pair] else 0)
                trip = trips[pair] if len(trips) else 0
                if keys[group, entry] + trip * width < least:
                    least, its_entry, its_trip = keys[group, entry] + trip * width, entry, trip
            takers[group, its_entry] += students[unit, group]
            travelled[group] += students[unit, group] * its_trip
    return takers, travelled

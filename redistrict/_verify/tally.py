"""One pass over a plan's rows, which counts all that the measures and the checks need."""

from dataclasses import dataclass

import numpy as np

from redistrict._arrays import Bools, Ints, dot, kernel
from redistrict._district import District
from redistrict._plan import Plan


@dataclass(frozen=True, eq=False)
class Tally:
    """A plan, counted."""

    seats: Ints  # By group and school.
    utility: tuple[int, ...]  # By group, scaled.
    load: Ints
    extra_seats: Ints  # By school.
    moved: Ints  # By group.
    pair: Ints  # Of each row: its index in the reach, or -1 if it is out of reach.
    miscounted: Bools  # By unit: some group is not placed exactly once.
    split: Bools  # By unit: it has more than one school.
    listed_travel: float  # Of the rows within reach, in the reach's own thousandths.


def tally(district: District, plan: Plan) -> Tally:
    """Count a plan that has the district's indices."""
    reach = district.reach
    seats, moved, pair, miscounted, split, travel = _count(
        plan.unit,
        plan.group,
        plan.school,
        plan.students,
        district.students,
        district.current,
        reach.start,
        reach.school,
        reach.school[:0] if reach.travel is None else reach.travel,
        len(district.school_ids),
    )
    load = seats.sum(axis=0)
    utility = tuple(dot(row, district.values.scaled) for row in seats)
    extra_seats = np.maximum(load - district.capacity, 0)
    return Tally(seats, utility, load, extra_seats, moved, pair, miscounted, split, travel)


@kernel
def _count(
    unit: Ints,
    group: Ints,
    school: Ints,
    students: Ints,
    living: Ints,
    current: Ints,
    reach_start: Ints,
    reach_school: Ints,
    reach_travel: Ints,
    schools: int,
) -> tuple[Ints, Ints, Ints, Bools, Bools, float]:
    """Walk the units and their rows together; the rows are sorted by unit."""
    units, groups = living.shape
    seats = np.zeros((groups, schools), np.int64)
    moved = np.zeros(groups, np.int64)
    pair = np.full(len(unit), -1, np.int64)
    miscounted = np.zeros(units, np.bool_)
    split = np.zeros(units, np.bool_)
    placed = np.zeros(groups, np.int64)
    row, travel = 0, 0.0
    for u in range(units):
        first = row
        while row < len(unit) and unit[row] == u:
            split[u] |= school[row] != school[first]
            at = reach_start[u]
            for candidate in range(reach_start[u], reach_start[u + 1]):  # In ascending order.
                at += reach_school[candidate] < school[row]
            if at < reach_start[u + 1] and reach_school[at] == school[row]:
                pair[row] = at
                if len(reach_travel):
                    travel += float(reach_travel[at]) * students[row]
            if group[row] >= 0:
                placed[group[row]] += students[row]
                seats[group[row], school[row]] += students[row]
                if current[u] >= 0 and current[u] != school[row]:
                    moved[group[row]] += students[row]
            row += 1
        for i in range(groups):
            miscounted[u] |= placed[i] != living[u, i]
            placed[i] = 0
    return seats, moved, pair, miscounted, split, travel

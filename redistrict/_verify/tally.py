"""One pass over a plan's rows, which counts all that the measures and the checks need."""

from dataclasses import dataclass

import numpy as np

from redistrict._base.arrays import Bools, Ints, dot, light_kernel
from redistrict._base.threads import in_threads
from redistrict._model.district import District
from redistrict._model.plan import Plan

_BATCH_UNITS = 1 << 17


@dataclass(frozen=True, eq=False)
class Tally:
    """A plan, counted."""

    seats: Ints  # By group and school.
    utility: tuple[int, ...]  # By group, scaled.
    load: Ints
    extra_seats: Ints  # By school.
    moved: Ints  # By group.
    out_of_reach: Bools  # By row.
    miscounted: Bools  # By unit: some group is not placed exactly once.
    split: Bools  # By unit: it has more than one school.
    listed_travel: float  # Of the rows within reach, in the reach's own thousandths.


def tally(district: District, plan: Plan) -> Tally:
    """Count a plan that has the district's indices."""
    reach, units = district.reach, len(district.unit_ids)

    def count(first: int) -> tuple[Ints, Ints, float, Bools, Bools, Bools]:
        end = first + _BATCH_UNITS
        rows = slice(*np.searchsorted(plan.unit, (first, end)))
        return _count(
            first,
            plan.unit[rows],
            plan.group[rows],
            plan.school[rows],
            plan.students[rows],
            district.students[first:end],
            district.current[first:end],
            reach.start[first : end + 1],
            reach.school,
            reach.school[:0] if reach.travel is None else reach.travel,
            len(district.school_ids),
        )

    batches = range(0, units, _BATCH_UNITS)
    parts = list(zip(*in_threads(count, batches), strict=True))
    seats, moved, travel = (np.sum(part, axis=0) for part in parts[:3])
    return _tally(district, seats, moved, float(travel), *map(np.concatenate, parts[3:]))


def retally(district: District, before: Plan, counts: Tally, after: Plan) -> Tally:
    """The tally of a plan that differs from a counted one only in the schools of whole units."""
    rows = np.flatnonzero(before.school != after.school)
    unit, group, students = after.unit[rows], after.group[rows], after.students[rows]
    seats, moved, out_of_reach = (
        counts.seats.copy(),
        counts.moved.copy(),
        counts.out_of_reach.copy(),
    )
    reach, today, travel = district.reach, district.current[unit], counts.listed_travel
    for school, change in ((before.school[rows], -students), (after.school[rows], students)):
        np.add.at(seats, (group, school), change)  # An empty unit has no group, and adds nothing.
        np.add.at(moved, group, change * ((today >= 0) & (today != school)))
        pair = reach.pairs(unit, school)
        out_of_reach[rows] = pair < 0
        if reach.travel is not None:
            travel += float(reach.travel[pair[pair >= 0]].astype(float) @ change[pair >= 0])
    return _tally(district, seats, moved, travel, out_of_reach, counts.miscounted, counts.split)


def _tally(district: District, seats: Ints, moved: Ints, travel: float, *marks: Bools) -> Tally:
    load, (out_of_reach, miscounted, split) = seats.sum(axis=0), marks
    utility = tuple(dot(row, district.values.scaled) for row in seats)
    extra_seats = np.maximum(load - district.capacity, 0)
    return Tally(seats, utility, load, extra_seats, moved, out_of_reach, miscounted, split, travel)


@light_kernel
def _count(
    first_unit: int,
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
) -> tuple[Ints, Ints, float, Bools, Bools, Bools]:
    """Walk a run of units and their rows together; the rows are sorted by unit."""
    units, groups = living.shape
    seats = np.zeros((groups, schools), np.int64)
    moved = np.zeros(groups, np.int64)
    out_of_reach = np.ones(len(unit), np.bool_)
    miscounted = np.zeros(units, np.bool_)
    split = np.zeros(units, np.bool_)
    placed = np.zeros(groups, np.int64)
    row, travel = 0, 0.0
    for u in range(units):
        first, begin, end = row, reach_start[u], reach_start[u + 1]
        at, last = end, -1
        while row < len(unit) and unit[row] == first_unit + u:
            to, of, number = school[row], group[row], students[row]
            if to != last:
                split[u] |= row > first
                at, last = begin, to
                for candidate in range(begin, end):  # In ascending order.
                    at += reach_school[candidate] < to
            if at < end and reach_school[at] == to:
                out_of_reach[row] = False
                if len(reach_travel):
                    travel += float(reach_travel[at]) * number
            if of >= 0:
                placed[of] += number
                seats[of, to] += number
                moved[of] += number * ((current[u] >= 0) & (current[u] != to))
            row += 1
        differences = 0
        for i in range(groups):
            differences |= placed[i] ^ living[u, i]
            placed[i] = 0
        miscounted[u] = differences != 0
    return seats, moved, travel, out_of_reach, miscounted, split

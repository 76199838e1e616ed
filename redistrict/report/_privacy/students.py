"""A district's students as one table, of which every count on the page is a sum."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from redistrict import District, Plan
from redistrict._base.arrays import Bools, Ints, starts, totals


@dataclass(frozen=True, eq=False)
class Students:
    """A row for the students who share some labels and their school on every map.

    Map 0 is today's, and -1 is no school.
    """

    unit: Ints  # The first of the row's units.
    count: Ints  # By row and group.
    members: Ints | None  # By subgroup and row. None if a plan splits a unit between rows.
    ahead: Ints  # By year and row. The forecast of a split unit is all in one of its rows.
    school: Ints  # By map and row.
    onward: Ints  # Likewise, the unit's school at the next level.

    @classmethod
    def of(
        cls, district: District, plans: Sequence[Plan], onward: Ints, labels: Sequence[Ints]
    ) -> "Students":
        """`onward` is by map and unit, and each of the `labels` by unit."""
        unit, group, count, school = _lined_up(district, plans)
        row = classes_of([label[unit] for label in labels], school, onward[:, unit])
        _, first = np.unique(row, return_index=True)
        groups, (units, once) = len(district.groups), np.unique(unit, return_index=True)
        ahead = [totals(row[once], year.students[units], len(first)) for year in district.years]
        of_unit = np.zeros(len(district.unit_ids), np.int64)
        of_unit[unit] = row
        members = [totals(row[once], own[units], len(first)) for own in district.subgroup_students]
        return cls(
            unit=unit[first],
            count=totals(row * groups + group, count, len(first) * groups).reshape(-1, groups),
            members=np.array(members, np.int64) if (of_unit[unit] == row).all() else None,
            ahead=np.array(ahead, np.int64).reshape(len(ahead), len(first)),
            school=school[:, first],
            onward=onward[:, unit[first]],
        )

    def moved(self, map_: int) -> Bools:
        """Whether each row changes school."""
        today, school = self.school[0], self.school[map_]
        moved: Bools = (today >= 0) & (school >= 0) & (today != school)
        return moved

    def transfer(self, map_: int, schools: int) -> Ints:
        """Each row's pair of old and new school as one number, or -1 if it stays."""
        return np.where(self.moved(map_), self.school[0] * schools + self.school[map_], -1)

    def feed(self, map_: int, schools: int) -> Ints:
        """Each row's pair of next and present school as one number, or -1 if it lacks one."""
        school, onward = self.school[map_], self.onward[map_]
        return np.where((school >= 0) & (onward >= 0), onward * schools + school, -1)


def classes_of(labels: Sequence[Ints], school: Ints, onward: Ints) -> Ints:
    """A number, from 0 up, for each set of rows that share the labels and all their schools."""
    class_ = np.zeros(school.shape[1], np.int64)
    for label in (*labels, *school, *onward):
        if len(label) and label.min() < label.max():
            class_ = np.unique(class_ * (label.max() + 2) + label, return_inverse=True)[1]
    return class_


def _lined_up(district: District, plans: Sequence[Plan]) -> tuple[Ints, Ints, Ints, Ints]:
    """Line the students up by unit and group, and cut wherever any plan changes school.

    Returns each stretch's unit, group, length and schools. A unit that has students only in a
    year ahead is a stretch of length 0.
    """
    sizes = district.students.ravel()
    cells, start = np.flatnonzero(sizes), starts(sizes)
    stretches = [_stretches(plan, start) for plan in plans]
    cuts = np.unique(np.concatenate([start[cells], start[-1:], *(s[1] for s in stretches)]))
    first, future = cuts[:-1], np.flatnonzero(district.occupied & (district.unit_sizes == 0))
    cell = cells[np.searchsorted(start[cells], first, "right") - 1]
    unit, group = np.divmod(np.append(cell, future * len(district.groups)), len(district.groups))
    school = [district.current[unit]]
    for plan, (begin, end, sent) in zip(plans, stretches, strict=True):
        row, zone = np.searchsorted(end, first, "right"), np.full(len(district.current), -1)
        zone[plan.unit] = plan.school
        is_placed = np.append(begin, start[-1])[row] <= first
        school.append(np.append(np.where(is_placed, np.append(sent, -1)[row], -1), zone[future]))
    return unit, group, np.append(np.diff(cuts), 0 * future), np.array(school)


def _stretches(plan: Plan, start: Ints) -> tuple[Ints, Ints, Ints]:
    """Where each row of a plan begins and ends in the line, and its school. Any excess is cut."""
    rows = np.flatnonzero(plan.students)
    cell = plan.unit[rows] * len(plan.groups) + plan.group[rows]
    before = starts(plan.students[rows])
    offset = start[cell] - before[np.searchsorted(cell, cell)]
    begin, end = (np.minimum(offset + at, start[cell + 1]) for at in (before[:-1], before[1:]))
    return begin, end, plan.school[rows]

"""Cohorts: units whose students are interchangeable, merged so that flows stay small."""

from dataclasses import dataclass

import numpy as np

from redistrict._arrays import Ints, gather, kernel
from redistrict._district import District
from redistrict._reach import Reach


@dataclass(frozen=True, eq=False)
class Cohorts:
    """Cohort `c` reaches `school[start[c]:start[c + 1]]`, in the same order as each of its units.

    Cohorts are numbered in the order of their first units. Empty units belong to none.
    """

    of_unit: Ints  # -1 for an empty unit.
    first_unit: Ints
    students: Ints  # By cohort and group.
    start: Ints
    school: Ints


def by_reach(district: District, reach: Reach) -> Cohorts:
    """Merge the units with the same reach: the district's, or another for the same units."""
    return _merge(district, reach, np.zeros(len(district.current), np.int64))


def by_reach_and_current(district: District) -> Cohorts:
    """Merge the units with the same reach and the same current school."""
    return _merge(district, district.reach, district.current.copy())


def _merge(district: District, reach: Reach, label: Ints) -> Cohorts:
    of_unit, first_unit, students = _classify(reach.start, reach.school, label, district.students)
    start, pairs = gather(reach.start, first_unit)
    return Cohorts(of_unit, first_unit, students, start, reach.school[pairs])


@kernel
def _classify(start: Ints, school: Ints, label: Ints, students: Ints) -> tuple[Ints, Ints, Ints]:
    """Number the distinct (label, schools) by a hash table with open addressing.

    A hash only picks the slot: units join a cohort after a full comparison with its first unit.
    """
    units, groups = students.shape
    bits = 1
    while (1 << bits) < 2 * units:
        bits += 1
    table = np.full(1 << bits, -1, np.int32)
    of_unit = np.full(units, -1, np.int64)
    first_unit = np.empty(units, np.int64)
    count = 0
    for unit in range(units):
        size = 0
        for group in range(groups):
            size += students[unit, group]
        if size == 0:
            continue
        begin, length = start[unit], start[unit + 1] - start[unit]
        code = label[unit] + 2
        for pair in range(begin, begin + length):
            code = (code + school[pair] + 1) * 0x2545F4914F6CDD1D
            code ^= code >> 29
        slot = (code >> 20) & (len(table) - 1)
        while table[slot] >= 0:
            other = first_unit[table[slot]]
            same = label[other] == label[unit] and start[other + 1] - start[other] == length
            offset = 0
            while same and offset < length:
                same = school[start[other] + offset] == school[begin + offset]
                offset += 1
            if same:
                break
            slot = (slot + 1) & (len(table) - 1)
        if table[slot] < 0:
            table[slot], first_unit[count] = count, unit
            count += 1
        of_unit[unit] = table[slot]
    merged = np.zeros((count, groups), np.int64)
    for unit in range(units):
        if of_unit[unit] >= 0:
            for group in range(groups):
                merged[of_unit[unit], group] += students[unit, group]
    return of_unit, first_unit[:count].copy(), merged

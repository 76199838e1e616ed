"""Cohorts: units whose students are interchangeable, merged so that flows stay small."""

from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray

from redistrict._base.arrays import Ints, kernel, light_kernel, totals
from redistrict._model.district import District
from redistrict._model.reach import Reach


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


_KNOWN: WeakKeyDictionary[District, Cohorts] = WeakKeyDictionary()


def cohorts_of(district: District) -> Cohorts:
    """The district's units merged by reach, kept for as long as the district lives."""
    if district not in _KNOWN:
        _KNOWN[district] = by_reach(district, district.reach)
    return _KNOWN[district]


def cohort_members(district: District, cohorts: Cohorts, group: int) -> Ints:
    """By cohort, the students in a group or a subgroup."""
    if not district.is_subgroup(group):
        return np.ascontiguousarray(cohorts.students[:, group])
    return totals(cohorts.of_unit + 1, district.members(group), len(cohorts.students) + 1)[1:]


def by_reach(district: District, reach: Reach) -> Cohorts:
    """Merge the units with the same reach: the district's, or another for the same units."""
    return _merge(district, reach, np.zeros(len(district.current), np.int64))


def by_reach_and_current(district: District, reach: Reach | None = None) -> Cohorts:
    """Merge the units with the same current school and reach, by default the district's."""
    return _merge(district, reach or district.reach, district.current.copy())


def _merge(district: District, reach: Reach, label: Ints) -> Cohorts:
    return Cohorts(*_classify(reach.start, reach.school, label, district.students))


@light_kernel
def _classify(
    start: Ints, school: Ints, label: Ints, students: Ints
) -> tuple[Ints, Ints, Ints, Ints, Ints]:
    """Number the distinct (label, schools) by a hash table with open addressing.

    A hash only picks the slot: units join a cohort after a full comparison. The table grows with
    the cohorts, and they keep their own copy of what is compared, so that both stay in the cache.
    """
    units, groups = students.shape
    of_unit = np.full(units, -1, np.int64)
    # Room for a cohort for each unit. The pages that are never written cost nothing.
    first_unit, codes = np.empty(units, np.int64), np.empty(units, np.int64)
    labels, merged = np.empty(units, np.int64), np.empty((units, groups), np.int64)
    own_start, own_school = np.empty(units + 1, np.int64), np.empty(len(school), np.int64)
    table = np.full(64, -1, np.int32)
    own_start[0] = 0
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
            code = code * 0x9E3779B1 + school[pair] + 1
        code = (code ^ (code >> 31)) * 0x2545F4914F6CDD1D >> 32
        slot = code & (len(table) - 1)
        while table[slot] >= 0:
            other = table[slot]
            own = own_start[other]
            if labels[other] == label[unit] and own_start[other + 1] - own == length:
                differences = 0
                for offset in range(length):
                    differences |= own_school[own + offset] ^ school[begin + offset]
                if differences == 0:
                    break
            slot = (slot + 1) & (len(table) - 1)
        cohort = int(table[slot])
        if cohort < 0:
            cohort, table[slot] = count, count
            first_unit[cohort], codes[cohort], labels[cohort] = unit, code, label[unit]
            own_start[cohort + 1] = own_start[cohort] + length
            for offset in range(length):
                own_school[own_start[cohort] + offset] = school[begin + offset]
            for group in range(groups):
                merged[cohort, group] = 0
            count += 1
            if 4 * count > len(table):
                table = _table(codes[:count], 4 * len(table))
        of_unit[unit] = cohort
        for group in range(groups):
            merged[cohort, group] += students[unit, group]
    return (
        of_unit,
        first_unit[:count].copy(),
        merged[:count].copy(),
        own_start[: count + 1].copy(),
        own_school[: own_start[count]].copy(),
    )


@kernel
def _table(codes: Ints, slots: int) -> NDArray[np.int32]:
    """A hash table of the cohorts with these codes. `slots` is a power of two."""
    table = np.full(slots, -1, np.int32)
    for cohort in range(len(codes)):
        slot = codes[cohort] & (slots - 1)
        while table[slot] >= 0:
            slot = (slot + 1) & (slots - 1)
        table[slot] = cohort
    return table

"""What a student counts for at a school. Every solver, and Explain, reads a weight through here."""

from dataclasses import dataclass, replace

import numpy as np

from redistrict._base.arrays import Bools, Floats, Ints, totals
from redistrict._model.district import District
from redistrict._model.plan import Plan


@dataclass(frozen=True, eq=False, kw_only=True)
class Weight:
    """The product of the factors that are set. With none, each student counts for 1.

    `unlike` stands alone, and only `of_units` reads it.
    """

    group: Ints | None = None  # By the student's group.
    school: Ints | None = None  # By the school attended.
    leaving: Bools | None = None  # By today's school: only students who leave a marked one count.
    staying: bool = False  # Only students who are at today's school count.
    trip: bool = False  # By the trip, in the thousandths of `Reach.travel`. 0 if out of reach.
    unit: Ints | None = None  # The whole unit counts for this, in place of its students.
    unlike: Plan | None = None  # Only students whose school is not the one in this plan count.

    @property
    def factors(self) -> set[str]:
        """The names of the factors that are set."""
        return {name for name, it in vars(self).items() if it is not None and it is not False}

    def of_students(self, district: District, unit: Ints, group: Ints, school: Ints) -> Ints:
        """What one student of each unit and group counts for at each school."""
        weight = self._of_pairs(district, unit, school)
        return weight if self.group is None else weight * self.group[group]

    def of_units(self, district: District, unit: Ints, school: Ints) -> Floats:
        """What each unit counts for when it goes whole to each school."""
        counts = district.unit_sizes if self.unit is None else self.unit
        if self.group is not None:
            counts = district.students @ self.group.astype(float)
        counts = counts[unit]
        if (plan := self.unlike) is not None:
            width = len(district.school_ids)
            keys, same = np.unique(
                np.append(unit * width + school, plan.unit * width + plan.school),
                return_inverse=True,
            )
            alike = totals(same[len(unit) :], plan.students, len(keys))[same[: len(unit)]]
            counts = np.maximum(counts - alike, 0)
        return np.multiply(counts, self._of_pairs(district, unit, school), dtype=float)

    def sums(self, district: District, plan: Plan) -> list[int]:
        """A plan's exact sum at each school.

        What a split unit counts for as a whole is divided as its students are, and rounded up.
        """
        schools, school, number = len(district.school_ids), plan.school, plan.students
        if self.unit is None:
            each = self.of_students(district, plan.unit, plan.group, school)
        elif is_whole(district, plan):
            unit, first = np.unique(plan.unit, return_index=True)
            school, number = school[first], self.unit[unit]
            each = self._of_pairs(district, unit, school)
        else:
            sizes = district.unit_sizes[plan.unit]
            share = np.where(sizes > 0, plan.students / np.maximum(sizes, 1), 1)
            parts = self.of_units(district, plan.unit, school) * share
            return [int(it) for it in np.ceil(np.bincount(school, parts, schools).round(6))]
        kind = np.int64 if np.abs(each, dtype=float) @ np.abs(number) < 2.0**62 else object
        found = np.zeros(schools, kind)
        np.add.at(found, school, each.astype(kind) * number.astype(kind))
        return list(found.tolist())

    def _of_pairs(self, district: District, unit: Ints, school: Ints) -> Ints:
        """The factors that depend on where a student lives and goes to school."""
        weight = np.ones(len(unit), np.int64) if self.school is None else self.school[school]
        if self.leaving is not None:
            today = district.current[unit]
            weight = weight * ((today >= 0) & (today != school) & self.leaving[today])
        if self.staying:
            weight = weight * (district.current[unit] == school)
        if self.trip and (travel := district.reach.travel) is not None:
            weight = weight * np.append(travel, 0)[district.reach.pairs(unit, school)]
        return weight


def is_whole(district: District, plan: Plan) -> bool:
    """Whether each unit that the plan has goes, with all its students, to one school."""
    split = (np.diff(plan.unit) == 0) & (np.diff(plan.school) != 0)
    placed = totals(plan.unit, plan.students, len(district.unit_ids))
    return not split.any() and bool((placed == district.unit_sizes)[plan.unit].all())


def of_group(district: District, group: int, member: int = 1, anybody: int = 0) -> Weight:
    """Each student counts for `anybody`, and one in this group or subgroup for `member` more.

    A subgroup's students are known only by unit, so its weight is that of whole units.
    """
    if district.is_subgroup(group):
        return Weight(unit=member * district.members(group) + anybody * district.unit_sizes)
    marked = np.array(np.arange(len(district.groups)) == group, np.int64)
    return Weight(group=member * marked + anybody)


def utility_of(district: District, group: int) -> Weight:
    """Counts the scaled values of the schools of a group's or a subgroup's students."""
    return replace(of_group(district, group), school=district.values.scaled)


def lasting(district: District) -> Bools:
    """By school, whether it is some unit's school today and does not close."""
    return district.lasts & np.isin(np.arange(len(district.school_ids)), district.current)


def moved(district: District) -> Weight:
    """Counts the students who leave today's school."""
    return Weight(leaving=np.ones(len(district.school_ids), bool))

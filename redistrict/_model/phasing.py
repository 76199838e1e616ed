"""Who may finish at the old school: each level's grades, and how a unit's students fill them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import combinations_with_replacement
from typing import NoReturn

import numpy as np

from redistrict._base.arrays import Floats, Ints
from redistrict._base.columns import shown
from redistrict._base.errors import InputError, Problem
from redistrict._base.phrases import listed, public, sentence
from redistrict._base.words import count, listing
from redistrict._model.district import District, school_label
from redistrict._model.grades import Span, grade_name, grade_words
from redistrict._model.in_force import InForce
from redistrict._model.levels import Levels, level_names
from redistrict._model.plan import Plan

_MISFIT = 0.05  # Of a level's students: less than any one grade of thirteen.


@dataclass(frozen=True, eq=False)
class Phasing:
    """How a plan is phased in at one level.

    Attributes:
        grades: The level's grades. Empty if they are unknown, and then nobody may stay.
        years: The number of top grades that may stay, which is as many years as any of them does.
        take_up: The share of those who may stay who do.
        counts: By grade and unit, the district's counts in `grades`. None if it has none.
    """

    grades: range
    years: int
    take_up: Fraction
    counts: Ints | None

    @property
    def top_grades(self) -> range:
        """The grades whose students may stay, in the first year."""
        return self.grades[len(self.grades) - self.years :]

    def shares(self, units: Ints) -> Floats:
        """By year and unit, the share of its students that may still be at the old school.

        A unit with no count by grade is taken to have equal grades.
        """
        counts = np.ones((len(self.grades), len(units)))
        if self.counts is not None:
            own = self.counts[:, units]
            counts = np.where(own.any(axis=0), own, counts)
        from_the_top = np.cumsum(counts[::-1], axis=0) / counts.sum(axis=0)
        return np.asarray(from_the_top[: self.years][::-1])


def phasing_of(levels: Levels, rules: InForce) -> list[Phasing]:
    """The phasing of each level under a policy.

    Raises:
        InputError: If the policy's grades do not fit the district, or are needed and unknown.
    """
    asked = [own.get("grandfather", 0) for own in rules.levels]
    said = [rules.policy, *(own.policy for own in rules.policy.levels)]
    if any("take_up" in own for own in rules.levels) and not any(it.grandfather for it in said):
        _refuse("take_up", "is the share who stay under --grandfather; give that too, or drop it")
    found = []
    for (name, district), own, years in zip(levels.items(), rules.levels, asked, strict=True):
        whose = f" of the level {shown(name)}" if name else ""
        given = [span for entry in own.get("grades", ()) for span in entry]
        is_own = any(it.level == name and it.policy.grades for it in rules.policy.levels)
        grades = _given_grades(given, name, [name] if is_own else level_names(levels))
        if years and not (grades := grades or matching_grades(district)):
            why = ", which no run of its counts by grade adds up to" if district.grades else ""
            example = f"{name}=K-5" if name else "K-5"
            _refuse(
                "grandfather", f"needs the grades{whose}{why}; give them, as --grades {example}"
            )
        counts = _counts_in(district, grades, whose) if years else None
        found.append(
            Phasing(grades, min(years, len(grades)), own.get("take_up", Fraction(1)), counts)
        )
    if max(asked) > (most := max(len(each.grades) for each in found)):
        fault = f"{max(asked)} is more than the {count(most, 'grade')} that a school has"
        _refuse("grandfather", f"{fault}; give the number of top grades that may stay, like 1")
    return found


def _refuse(field: str, message: str) -> NoReturn:
    raise InputError([Problem(message, "options", field=field)])


def _given_grades(given: Sequence[Span], level: str, names: Sequence[str]) -> range:
    """The level's span: the one with its name, or else its own in the order of the levels."""
    named = [span.level for span in given if span.level is not None]
    for name in named:
        if names and (name not in names or named.count(name) > 1):
            _refuse("grades", f"{shown(name)} is no level, or is given twice; use {listing(names)}")
    if named and not names and len(given) > 1:
        _refuse("grades", "are those of several levels; give --levels, or one range, like K-5")
    if named and names and len(named) == len(given):
        return next((span.grades for span in given if span.level == level), range(0))
    if given and (len(given) != max(len(names), 1) or (named and names)):
        remedy = f"one for each of {listing(names)} in turn, or each as LEVEL=K-5"
        remedy = remedy if len(names) > 1 else "one, from the first grade to the last, like K-5"
        _refuse("grades", f"has {count(len(given), 'range')}; give {remedy}")
    return given[names.index(level) if names else 0].grades if given else range(0)


def matching_grades(district: District) -> range:
    """The run of grades whose counts add up to each unit's students, or nearly. Else none."""
    counts, sizes = district.grade_students, district.unit_sizes
    everybody, by_grade = int(sizes.sum()), counts.sum(axis=1)
    fits = [
        (misfit, last - first, first)
        for first, last in combinations_with_replacement(np.flatnonzero(by_grade).tolist(), 2)
        if abs(by_grade[first : last + 1].sum() - everybody) <= _MISFIT * everybody
        for misfit in [int(np.abs(counts[first : last + 1].sum(axis=0) - sizes).sum())]
        if misfit <= _MISFIT * everybody
    ]
    if not fits:
        return range(0)
    _, width, first = min(fits)
    return range(district.grades[first], district.grades[first] + width + 1)


def _counts_in(district: District, grades: range, whose: str) -> Ints | None:
    if not district.grades:
        return None
    if lacking := [grade_name(grade) for grade in grades if grade not in district.grades]:
        fault = f"the counts by grade{whose} have {grade_words(district.grades)}"
        _refuse("grades", f"{fault}, and lack {listing(lacking)}; add them, or give other grades")
    first = district.grades.index(grades[0])
    return district.grade_students[first : first + len(grades)]


def assumptions(district: District, phasing: Phasing) -> Iterator[str]:
    """What the numbers who may stay rest on, where that is not the district's own counts."""
    grades = grade_words(phasing.grades)
    if phasing.counts is None:
        template = "There are no counts by grade, so each unit's {grades} are taken to be equal."
        yield sentence(template, grades=grades)
    elif units := int((phasing.counts.sum(axis=0) != district.unit_sizes).sum()):
        yield sentence(
            "The counts in {grades} do not add up to the students of {units}, so there they are "
            "taken as shares, or as equal if there are none. Check that those are the grades.",
            grades=grades,
            units=public(units, "unit"),
        )


def left_empty(district: District, plan: Plan) -> Iterator[str]:
    """A warning if students may stay at a school that has no zone, and so may be meant to close."""
    emptied = np.setdiff1d(district.current[district.may_stay], plan.school).tolist()
    if emptied:
        yield sentence(
            "The plan gives no unit to {schools}, where students may still finish. If it is to "
            "close, say so with --close-school.",
            schools=listed([school_label(district, school) for school in emptied]),
        )

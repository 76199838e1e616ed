"""The years in which a plan is phased in, while older students finish at their old schools.

Each unit is taken to keep today's counts by grade, and each school today's seats. In year t of N,
the top N - t + 1 grades of a moved unit count at its old school, as far as they take that up.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from redistrict._base.arrays import Floats, Ints, apportioned
from redistrict._base.phrases import GROUPS, at_level, counted, public, sentence
from redistrict._model.assessment import Caution
from redistrict._model.district import school_label
from redistrict._model.grades import grade_name, grade_words
from redistrict._model.phasing import Phasing, assumptions, left_empty
from redistrict._model.scorecard import PhaseYear, Scorecard
from redistrict._model.settings import percent
from redistrict._verify.cases import Case
from redistrict._verify.facts import PlanFacts, seat_limit


class _Transition(NamedTuple):
    """One level's phase-in, in whole students."""

    may_stay: int
    staying: Ints  # By year.
    loads: Ints  # By year and school.


def _transition(facts: PlanFacts, phasing: Phasing) -> _Transition:
    """Expected numbers, rounded so that each year's loads add up to the students placed."""
    district, (unit, school, students) = facts.district, facts.changes
    eligible = phasing.shares(unit) * (students * district.may_stay[unit])
    staying, today = eligible * float(phasing.take_up), district.current[unit].clip(0)
    loads = np.tile(facts.counts.load.astype(float), (phasing.years, 1))
    for load, own in zip(loads, staying, strict=True):
        load += np.bincount(today, own, facts.schools) - np.bincount(school, own, facts.schools)
    placed = np.full(phasing.years, facts.counts.load.sum())
    may_stay = int(_nearest(eligible[:1].sum(axis=1)).sum())
    return _Transition(may_stay, _nearest(staying.sum(axis=1)), apportioned(loads, placed))


def _nearest(numbers: Floats) -> Ints:
    return np.floor(numbers.round(6) + 0.5).astype(np.int64)


def with_phase_in(
    card: Scorecard, by_level: Sequence[PlanFacts], phasings: Sequence[Phasing]
) -> Scorecard:
    """The scorecard of all levels, with the phase-in. Today's map has none."""
    if not any(each.years for each in phasings) or all(it is it.today for it in by_level):
        return card
    levels = tuple(map(_of_level, card.levels, by_level, phasings))
    years = [
        PhaseYear(
            year=year + 1,
            students_staying=sum(
                it.phase_in[year].students_staying for it in levels if year < len(it.phase_in)
            ),
            extra_seats=sum(
                (it.phase_in[year] if year < len(it.phase_in) else it).extra_seats for it in levels
            ),
        )
        for year in range(max(each.years for each in phasings))
    ]
    may_stay = sum(it.students_may_stay or 0 for it in levels)
    return replace(_with_counts(card, may_stay), levels=levels, phase_in=tuple(years))


def _with_counts(card: Scorecard, may_stay: int) -> Scorecard:
    at_once = None if card.students_moved is None else card.students_moved - may_stay
    return replace(card, students_may_stay=may_stay, students_moved_at_once=at_once)


def _of_level(card: Scorecard, facts: PlanFacts, phasing: Phasing) -> Scorecard:
    if not phasing.years:
        return _with_counts(card, 0)
    may_stay, staying, loads = _transition(facts, phasing)
    years = tuple(
        PhaseYear(
            year=year,
            students_staying=stay,
            extra_seats=int(facts.over_capacity(load, facts.district.capacity).sum()),
            loads=tuple(load.tolist()),
        )
        for year, (stay, load) in enumerate(zip(staying.tolist(), loads, strict=True), 1)
    )
    grades = tuple(map(grade_name, phasing.top_grades))
    return replace(_with_counts(card, may_stay), grandfathered_grades=grades, phase_in=years)


def overfull_meanwhile(facts: PlanFacts, phasing: Phasing) -> Iterator[Caution]:
    """A caution for each school that is overfull in a year of the phase-in.

    First come those to whose overflow the phase-in adds most.
    """
    if not phasing.years or facts is facts.today:
        return
    district, loads = facts.district, _transition(facts, phasing).loads
    over, limit = facts.over_capacity(loads, district.capacity), seat_limit([district])
    worst = over.max(axis=0)
    order = np.lexsort((-worst, facts.counts.extra_seats - worst))
    for k in order[worst[order] > 0].tolist():
        year, years = int(over[:, k].argmax()), np.flatnonzero(over[:, k]) + 1
        allowed = ", of which it may fill {limit}" if limit else ""
        lasting = "" if len(years) == 1 else ", and is overfull for {years}"
        message = sentence(
            f"{{school}} has {{load}} for {{seats}}{allowed} in year {{year}} of phasing in"
            f"{lasting}; afterwards it has {{final}}.",
            school=school_label(district, k),
            load=counted(loads[year, k], "student", reveals=GROUPS),
            seats=public(district.listed_capacity[k], "seat"),
            limit=f"{limit},",
            year=str(year + 1),
            years=public(len(years), "year"),
            final=counted(facts.counts.load[k], figure="load"),
        )
        yield Caution(
            kind="phase_in",
            message=at_level(facts.level, message),
            worst=(Case(facts, message, school=k).violation("phase_in", worst[k]),),
            school=district.school_ids[k],
            level=facts.level,
        )


def notes(facts: PlanFacts, phasing: Phasing) -> Iterator[str]:
    """What the phase-in assumes."""
    if not phasing.years or facts is facts.today:
        return
    district, (unit, _, students) = facts.district, facts.changes
    yield sentence(
        "Moved students in {grades} may finish at their old schools, and {share} are taken to.",
        grades=grade_words(phasing.top_grades),
        share="all" if phasing.take_up == 1 else percent(phasing.take_up),
    )
    yield from assumptions(district, phasing)
    yield from left_empty(district, facts.plan)
    if not facts.is_map:
        yield "The students who leave a split unit are taken to have its mix of grades."
    if district.years:
        yield "The years of phasing in have today's students and seats, and not the forecast's."
    if ((district.current[unit] >= 0) & ~district.may_stay[unit] & (students > 0)).any():
        yield "Nobody may finish at a school that closes."

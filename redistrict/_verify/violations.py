"""The checks that every plan gets, whatever the policy: placement, seats, fairness and zones."""

from collections.abc import Iterator, Sequence

import numpy as np

from redistrict._base.phrases import GROUPS, UNITS, counted, listed, public, sentence, unit_id
from redistrict._model.assessment import Violation
from redistrict._model.district import group_label, school_label
from redistrict._model.entries import Pin
from redistrict._model.pins import pinned_schools
from redistrict._verify import zones
from redistrict._verify.cases import Case, Cases
from redistrict._verify.facts import PlanFacts, seat_limit


def infeasible(facts: PlanFacts) -> Violation:
    """The violation of every plan for a district in which the students do not fit."""
    message = "No plan fits this district within reach and capacity; explain says why."
    return Case(facts, message).violation("infeasible_district", None)


def placement(facts: PlanFacts, pins: Sequence[Pin]) -> Iterator[Violation]:
    """Every student is placed exactly once, within reach or as pinned, and locked units stay."""
    district = facts.district
    if facts.counts.miscounted.any():
        yield from _miscounted(facts)
    if district.years:
        ahead = (facts.drawn == zones.BLANK) & district.occupied & (district.unit_sizes == 0)
        for unit in np.flatnonzero(ahead).tolist():
            year = next(year for year in district.years if year.students[unit])
            number = year.students[unit]
            message = sentence(
                "Unit {unit} will have {students} in {year}, and has no school.",
                unit=unit_id(district.unit_ids[unit]),
                students=counted(number, "student", reveals=UNITS),
                year=str(year.year),
            )
            yield Case(facts, message, unit=unit, year=year.year).violation("unplaced", number)
    yield from _misplaced(facts, pins)


def _miscounted(facts: PlanFacts) -> Iterator[Violation]:
    district, plan, miscounted = facts.district, facts.plan, facts.counts.miscounted
    units = np.flatnonzero(miscounted)
    rows = np.flatnonzero(miscounted[plan.unit] & (plan.students > 0))
    surplus = -district.students[units]
    np.add.at(
        surplus, (np.searchsorted(units, plan.unit[rows]), plan.group[rows]), plan.students[rows]
    )
    for row, group in zip(*np.nonzero(surplus), strict=True):
        unit, number = unit_id(district.unit_ids[units[row]]), surplus[row, group]
        students = counted(abs(number), f"{district.groups[group]} student", reveals=UNITS)
        kind, template = "unplaced", "Unit {unit} has {students} without a school."
        if number > 0:
            kind = "overplaced"
            template = "The plan places {students} more than live in unit {unit}."
        message = sentence(template, unit=unit, students=students)
        yield Case(facts, message, unit=units[row], group=group).violation(kind, abs(number))


def _misplaced(facts: PlanFacts, pins: Sequence[Pin]) -> Iterator[Violation]:
    district, plan = facts.district, facts.plan
    rows = np.flatnonzero(facts.counts.out_of_reach)
    if pins:
        rows = rows[pinned_schools(district, pins)[plan.unit[rows]] != plan.school[rows]]
    if district is not district.base:  # A school that a choice closes is still in reach.
        rows = np.union1d(rows, np.flatnonzero(~district.is_open[plan.school]))
    # Nobody travels from an empty unit, so unless it is locked it may join any open school's zone.
    bound = district.occupied[plan.unit[rows]] | district.locked[plan.unit[rows]]
    for row in rows[bound | ~district.is_open[plan.school[rows]] | (plan.students[rows] > 0)]:
        unit, school, number = plan.unit[row], plan.school[row], plan.students[row]
        if not district.is_open[school]:
            is_site = district.offers.may_open[school]
            kind, why = (
                "closed_school",
                f"which is {'a site that is not opened' if is_site else 'closed'}",
            )
        elif district.locked[unit]:
            kind, why = "locked", "but is locked to its current school"
        else:
            kind, why = "out_of_reach", "which is out of its reach"
        group = plan.group[row] if number else None
        sent = "sends {students} to" if number else "is zoned for"
        message = sentence(
            f"Unit {{unit}} {sent} {{school}}, {why}.",
            unit=unit_id(district.unit_ids[unit]),
            students=counted(number, f"{district.groups[plan.group[row]]} student", reveals=UNITS),
            school=school_label(district, school),
        )
        yield Case(facts, message, unit=unit, group=group, school=school).violation(kind, number)


def capacity(facts: PlanFacts, allowed: int) -> Iterator[Violation]:
    """Today and in each year, the extra seats of all schools are at most those allowed."""
    district, limit = facts.district, seat_limit([facts.district])
    ahead = zip(district.years, facts.year_loads, strict=True)
    for year, seats, listed_seats, load in (
        (None, district.capacity, district.listed_capacity, facts.counts.load),
        *((each.year, each.capacity, each.listed_capacity, load) for each, load in ahead),
    ):
        extra = np.maximum(load - seats, 0)
        template = "{school} has {load} for {seats}"
        if year is not None:
            template = "{school} will have {load} for {seats} in {year}"
        template += ", of which it may fill {limit}." if limit else "."
        closed = "{school} is closed, but has {load}" + (" in {year}." if year else ".")
        for k in np.flatnonzero(extra).tolist() if extra.sum() > allowed else ():
            message = sentence(
                template if district.is_open[k] else closed,
                school=school_label(district, k),
                load=counted(load[k], "student", figure="load"),
                seats=public(listed_seats[k], "seat"),
                year=str(year or ""),
                limit=limit or "",
            )
            yield Case(facts, message, school=k, year=year).violation("capacity", extra[k])


def below(facts: PlanFacts, kind: str, least: Sequence[int], why: str) -> Iterator[Violation]:
    """Each group whose utility is known has at least so much. `why` names that least."""
    decimal = facts.district.values.decimal
    for group, due in enumerate(least):
        short = decimal(due - facts.by_group.utility[group])
        if short > 0 and facts.wholly_seated[group]:
            message = sentence(
                "{group} is {short} below {floor}, which is {due}.",
                group=group_label(facts.district, group),
                short=counted(short, reveals=GROUPS),
                floor=why,
                due=counted(decimal(due), reveals=GROUPS),
            )
            yield Case(facts, message, group=group).violation(kind, short)


def whole_units(facts: PlanFacts) -> Iterator[Violation]:
    """Each unit, even an empty one, has one school."""
    district = facts.district
    for kind, units, template in (
        ("split_unit", facts.counts.split, "Unit {unit} is split between schools."),
        ("unzoned", (facts.drawn == zones.BLANK) & ~district.occupied, "Unit {unit} has no zone."),
    ):
        for unit in np.flatnonzero(units).tolist():
            message = sentence(template, unit=unit_id(district.unit_ids[unit]))
            yield Case(facts, message, unit=unit).violation(kind, None)


def _strays(facts: PlanFacts, school: int, allowed: int) -> list[int]:
    """The units that the plan puts in the pieces that a zone has too many."""
    if facts.zone is None or facts.piece is None or facts.today.piece is None:
        return []
    units = np.flatnonzero(facts.zone == school)
    today = np.where(facts.district.current[units] == school, facts.today.piece[units], -1)
    units = units[zones.is_stray(facts.piece[units], today, allowed)]
    strays: list[int] = units[facts.drawn[units] == school].tolist()
    return strays


def contiguity(facts: PlanFacts) -> Cases:
    """No zone is in more pieces than today, however the blank units are filled."""
    assert facts.edges is not None
    assert facts.pieces is not None
    assert facts.today.pieces is not None
    pieces, allowed, unchecked = facts.pieces, np.maximum(facts.today.pieces, 1), None
    if facts.is_map and (pieces > allowed).any() and (facts.drawn == zones.BLANK).any():
        pieces = zones.fewest_pieces(facts.edges, facts.drawn, facts.schools)
        if unsure := np.flatnonzero((facts.pieces > allowed) & (pieces <= allowed)).tolist():
            unchecked = sentence(
                "Whether the zone of {schools} hangs together depends on units that the plan "
                "leaves blank; give them schools.",
                schools=listed([school_label(facts.district, k) for k in unsure]),
            )

    def word(k: int) -> Case:
        message = sentence(
            "The zone of {school} is in {pieces}, where the most allowed is {most}.",
            school=school_label(facts.district, k),
            pieces=public(pieces[k], "piece"),
            most=public(allowed[k]),
        )
        return Case(facts, message, school=k, units=_strays(facts, k, allowed[k]))

    return Cases(pieces - allowed, word, unchecked)

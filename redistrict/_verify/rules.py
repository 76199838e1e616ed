"""A plain check of each rule for one level: a function named after the policy's field."""

from collections.abc import Callable
from decimal import Decimal
from fractions import Fraction
from functools import partial
from typing import Any, TypeVar

import numpy as np

from redistrict._base.arrays import Ints
from redistrict._base.phrases import (
    GROUPS,
    UNITS,
    counted,
    listed,
    paragraph,
    public,
    sentence,
    unit_id,
)
from redistrict._base.scalars import MAX_PLACES
from redistrict._model.district import school_label
from redistrict._model.in_force import trip_measure
from redistrict._model.settings import ShareRange, percent
from redistrict._model.shapes import COMPACTNESS_TOLERANCE
from redistrict._verify import limits, pins
from redistrict._verify.cases import Case, Cases, UncheckableError
from redistrict._verify.facts import Flows, PlanFacts
from redistrict._verify.zones import BLANK

CHECKS: dict[str, Callable[[PlanFacts, Any], Cases]] = {"pin": pins.pin, "forbid": pins.forbid}
SPLIT = "The plan splits units between schools, so it has no zones."

_Check = TypeVar("_Check", bound=Callable[[PlanFacts, Any], Cases])


def check(function: _Check) -> _Check:
    """Make the function the check of the rule whose name it has."""
    CHECKS[function.__name__] = function
    return function


@check
def max_moved(facts: PlanFacts, cap: int) -> Cases:
    """No more students are reassigned than the cap allows."""
    return move_cap(facts, int(facts.counts.moved.sum()), cap)


def move_cap(facts: PlanFacts | None, moved: int, cap: int) -> Cases:
    """The cap on one level's moves or, given no level, on those of all levels."""
    message = sentence(
        "The plan moves {moved}, and the cap is {cap}.",
        moved=counted(moved, "student", figure="students_moved"),
        cap=counted(cap, figure="cap"),
    )
    return Cases(np.array([moved - cap]), lambda _: Case(facts, message))


@check
def max_moved_share(facts: PlanFacts, share: Fraction) -> Cases:
    """Of each group's students whose school does not close, at most this share is moved."""
    district, plan = facts.district, facts.plan
    rows = district.may_stay[plan.unit] & (plan.school != district.current[plan.unit])
    moved = np.bincount(plan.group[rows] + 1, plan.students[rows], len(district.groups) + 1)
    leaving = np.zeros(len(district.unit_ids), bool)
    leaving[plan.unit[rows]] = True
    moved = np.append(moved[1:].astype(np.int64), district.subgroup_students @ leaving)
    most = limits.most_moved(district, share)

    def word(group: int) -> Case:
        message = sentence(
            "The plan moves {moved}, and {share} of the group allows {most}.",
            moved=counted(
                moved[group],
                f"{district.all_groups[group]} student",
                reveals=GROUPS,
                figure="group_moved",
            ),
            share=percent(share),
            most=counted(most[group], reveals=GROUPS),
        )
        return Case(facts, message, group=group)

    return Cases((moved - most) * facts.by_group.known, word, facts.by_group.unchecked)


@check
def max_enrollment_loss(facts: PlanFacts, loss: Fraction) -> Cases:
    """A school that does not close keeps most of the students for whom it has seats."""
    least = limits.least_kept(facts.district, loss)
    template = "{school} has {load} against {today} today, and must keep at least {limit}."
    return _enrollment(facts, least - facts.counts.load, least, template)


@check
def min_retention(facts: PlanFacts, share: Fraction) -> Cases:
    """Of its own students for whom it has seats, a school that does not close keeps this share."""
    district, least = facts.district, limits.least_kept(facts.district, 1 - share)
    kept = facts.kept

    def word(k: int) -> Case:
        message = sentence(
            "{school} keeps {kept} of its {today} today, and must keep at least {least}.",
            school=school_label(district, k),
            kept=counted(kept[k]),
            today=counted(district.current_loads[k], "student", figure="load_today"),
            least=counted(least[k]),
        )
        return Case(facts, message, school=k)

    return Cases(least - kept, word)


@check
def max_enrollment_gain(facts: PlanFacts, gain: Fraction) -> Cases:
    """A school with students today does not grow by more than this share."""
    most = limits.most_grown(facts.district, gain)
    template = "{school} has {load} against {today} today, and may have at most {limit}."
    return _enrollment(facts, facts.counts.load - most, most, template)


@check
def min_utilization(facts: PlanFacts, share: Fraction) -> Cases:
    """An open school fills this share of its listed seats."""
    district = facts.district
    least, load = limits.least_filled(district, share), facts.counts.load

    def word(k: int) -> Case:
        message = sentence(
            "{school} has {load} for {seats}, and needs {least} to fill {share}.",
            school=school_label(district, k),
            load=counted(load[k], "student", figure="load"),
            seats=public(district.listed_capacity[k], "seat"),
            least=public(least[k]),
            share=percent(share),
        )
        return Case(facts, message, school=k)

    return Cases(least - load, word)


def _enrollment(facts: PlanFacts, excess: Ints, limit: Ints, template: str) -> Cases:
    def word(k: int) -> Case:
        message = sentence(
            template,
            school=school_label(facts.district, k),
            load=counted(facts.counts.load[k], "student", figure="load"),
            today=counted(facts.district.current_loads[k], figure="load_today"),
            limit=counted(limit[k]),
        )
        return Case(facts, message, school=k)

    return Cases(excess, word)


def _trips(rule: str, facts: PlanFacts, value: Any) -> Cases:
    """No unit with students is moved to a school that is further than the rule allows."""
    district, (unit, school, students) = facts.district, facts.changes
    measure = trip_measure(district, value)
    today, trip = facts.trips_today(measure)[unit], facts.trips(measure)
    longest = limits.longest_trips(district, rule, value, unit, today)
    excess = np.where(np.isinf(longest), 0, trip - longest)
    excess[excess <= limits.TRIP_TOLERANCE] = 0

    def word(row: int) -> Case:
        sent = "{students}" if students[row] else "its future students"
        before = "" if np.isnan(today[row]) else " against {today} today"
        limit = "as they live within a walk of {walk}" if rule == "walk" else "at most"
        message = sentence(
            f"Unit {{unit}} sends {sent} to {{school}}, a trip of {{trip}} {measure}{before}; "
            f"they may travel {{longest}} {limit}.",
            unit=unit_id(district.unit_ids[unit[row]]),
            students=counted(students[row], "student", reveals=UNITS),
            school=school_label(district, school[row]),
            trip=public(trip[row], form=".2f"),
            today=public(np.nan_to_num(today[row]), form=".2f"),
            longest=public(longest[row], form=".2f"),
            walk=str(value),
        )
        origin = district.current[unit[row]]
        return Case(facts, message, unit=unit[row], school=school[row], from_school=origin)

    if not (unknown := np.unique(unit[np.isnan(excess)]).tolist()):
        return Cases(excess, word)
    reason = paragraph(
        sentence(
            "A trip in {measure} is unknown for {units}.",
            measure=measure,
            units=public(len(unknown), "moved unit"),
        ),
        sentence("See {units}.", units=listed([unit_id(district.unit_ids[u]) for u in unknown], 5)),
    )
    return Cases(excess, word, reason)


CHECKS |= {rule: partial(_trips, rule) for rule in limits.TRIP_RULES}


@check
def min_transfer(facts: PlanFacts, least: int) -> Cases:
    """Those who go from a school that does not close to another are none, or at least so many."""
    district, (origin, school, students) = facts.district, facts.transfers
    lasts = np.zeros(facts.schools + 1, bool)  # The last is for no school.
    lasts[district.current[facts.changes.source]] = district.may_stay[facts.changes.source]
    lasting = lasts[origin]

    def word(row: int) -> Case:
        message = sentence(
            "The plan moves {students} from {origin} to {school}; move at least {least} together, "
            "or none.",
            students=counted(students[row], "student", figure="transfer"),
            origin=school_label(district, origin[row]),
            school=school_label(district, school[row]),
            least=public(least),
        )
        return Case(facts, message, school=school[row], from_school=origin[row])

    return Cases(np.where(lasting, least - students, 0), word)


@check
def max_receivers(facts: PlanFacts, most: int) -> Cases:
    """The students who leave a school, closing or not, go to at most so many others."""
    district, (origin, school, _) = facts.district, facts.transfers

    def word(k: int) -> Case:
        message = sentence(
            "The students who leave {origin} go to {schools}; send them to at most {most}.",
            origin=school_label(district, k),
            schools=listed([school_label(district, it) for it in school[origin == k].tolist()]),
            most=public(most, "school"),
        )
        return Case(facts, message, from_school=k)

    return Cases(np.bincount(origin, minlength=facts.schools) - most, word)


@check
def max_value_loss(facts: PlanFacts, most: Decimal) -> Cases:
    """Nobody moves to a school whose value is further below that of today's, closing or not."""
    district, (unit, school, _) = facts.district, facts.changes
    lost, today = limits.value_lost(district, unit, school), district.current[unit]

    def word(row: int) -> Case:
        message = sentence(
            "Unit {unit} goes from {origin}, of value {before}, to {school}, of value {after}; it "
            "may lose {most} at most.",
            unit=unit_id(district.unit_ids[unit[row]]),
            origin=school_label(district, today[row]),
            before=public(district.values.listed[today[row]]),
            school=school_label(district, school[row]),
            after=public(district.values.listed[school[row]]),
            most=public(most),
        )
        return Case(facts, message, unit=unit[row], school=school[row], from_school=today[row])

    ends = np.union1d(today[np.isnan(lost)], school[np.isnan(lost)])
    unknown = [school_label(district, k) for k in ends[~district.values.known[ends]].tolist()]
    reason = sentence("Not for {schools}, whose value is unknown.", schools=listed(unknown))
    excess = (lost - int(most.scaleb(MAX_PLACES))) / 10**MAX_PLACES
    return Cases(excess, word, reason if unknown else None)


@check
def keep_sites(facts: PlanFacts, _: str) -> Cases:
    """A school that stands in its zone today, or is new, has all of the unit that it stands in."""
    district, plan, site = facts.district, facts.plan, facts.district.due_sites
    owner = np.full(len(district.unit_ids), -1)
    owner[site[site >= 0]] = np.flatnonzero(site >= 0)
    # An empty unit that the plan leaves blank is taken to stay as it is today.
    lost = (site >= 0) & (facts.drawn[site] == BLANK) & (owner[site] != district.current[site])
    due = owner[plan.unit]
    lost[due[(due >= 0) & (due != plan.school)]] = True

    def word(k: int) -> Case:
        message = sentence(
            "{school} stands in unit {unit}, which is not in its zone.",
            school=school_label(district, k),
            unit=unit_id(district.unit_ids[site[k]]),
        )
        return Case(facts, message, school=k, unit=site[k])

    unplaced = np.flatnonzero(district.is_open & (district.school_units < 0)).tolist()
    names = listed([school_label(district, k) for k in unplaced])
    reason = sentence("Not for {schools}, whose site is unknown.", schools=names)
    return Cases(lost.astype(np.int64), word, reason if unplaced else None)


@check
def share(facts: PlanFacts, ranges: tuple[ShareRange, ...]) -> Cases:
    """Each named group is within its range of every school's students."""
    district, seats, load = facts.district, facts.by_group.seats, facts.counts.load
    groups = [district.all_groups.index(each.group) for each in ranges]
    known = facts.by_group.known[groups]
    excess = [
        np.maximum(
            (least.numerator * load - least.denominator * seats[group]) / least.denominator,
            (most.denominator * seats[group] - most.numerator * load) / most.denominator,
        )
        for group, (_, least, most) in zip(groups, ranges, strict=True)
    ]

    def word(row: int) -> Case:
        which, k = divmod(row, facts.schools)
        (name, least, most), own = ranges[which], seats[groups[which], k]
        message = sentence(
            "{school} has {students} among {load}, or {share}; the group must be {range}.",
            school=school_label(district, k),
            students=counted(own, f"{name} student", reveals=GROUPS),
            load=counted(load[k], figure="load"),
            share=counted(own / load[k], form=".1%", reveals=GROUPS),
            range=f"{percent(least)} to {percent(most)}",
        )
        return Case(facts, message, school=k, group=groups[which])

    unchecked = None if known.all() else facts.by_group.unchecked
    return Cases((np.array(excess) * known[:, None]).ravel(), word, unchecked)


@check
def max_compactness_loss(facts: PlanFacts, loss: Fraction) -> Cases:
    """A zone keeps most of today's score, and a new zone as much of today's median."""
    score, today = facts.compactness, facts.today.compactness
    if score is None or today is None:
        raise UncheckableError(SPLIT)
    new = np.isnan(today)
    if new.all():
        raise UncheckableError("No zone has a shape today.")
    before = np.where(new, np.median(today[~new]), today) if new.any() else today
    least = before * float(1 - loss)

    def word(k: int) -> Case:
        message = sentence(
            "The zone of {school} has a compactness of {score} against "
            + ("a median of {today}" if new[k] else "{today}")
            + " today, and must keep at least {least}; straighten its boundary.",
            school=school_label(facts.district, k),
            score=public(score[k], form=".3f"),
            today=public(before[k], form=".3f"),
            least=public(least[k], form=".3f"),
        )
        return Case(facts, message, school=k)

    return Cases(np.where(score < least * (1 - COMPACTNESS_TOLERANCE), least - score, 0), word)


@check
def together(facts: PlanFacts, _: str) -> Cases:
    """Units with the same label go to one school."""
    district, plan = facts.district, facts.plan
    rows = np.flatnonzero(district.together[plan.unit] >= 0)
    label, school, _students = Flows.summed(
        district.together[plan.unit[rows]], plan.school[rows], plan.students[rows], facts.schools
    )

    def word(which: int) -> Case:
        message = sentence(
            "The units labelled {label} go to {schools}; give them one.",
            label=unit_id(district.labels[which]),
            schools=listed([school_label(district, k) for k in school[label == which].tolist()]),
        )
        return Case(facts, message, unit=int(np.argmax(district.together == which)))

    return Cases(np.bincount(label) - 1, word)

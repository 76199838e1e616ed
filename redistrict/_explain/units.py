"""Why a unit goes where it does: what would break if it went to each other school in reach."""

import numpy as np

from redistrict._base.phrases import without_level
from redistrict._base.words import called, count, listing
from redistrict._explain.trials import Trials
from redistrict._model.district import District, school_label
from redistrict._model.explanation import Alternative, UnitReason
from redistrict._model.policy import MOVE_CAP

# The kinds of violation for which `Alternative` has a field of its own.
_FLOOR, _PIECES, _CAP = _OWN_FIELDS = ("floor", "disconnected", MOVE_CAP)


def unit_reason(trials: Trials, unit: int) -> UnitReason:
    """The unit's schools, and the effect of sending all of it to each school that it reaches."""
    district, plan, reach = trials.district, trials.plan, trials.district.reach
    schools = np.unique(plan.school[plan.unit == unit]).tolist()
    return UnitReason(
        unit=district.unit_ids[unit],
        schools=tuple(district.school_ids[school] for school in schools),
        locked=bool(district.locked[unit]),
        alternatives=tuple(
            _alternative(trials, unit, school)
            for school in reach.school[reach.start[unit] : reach.start[unit + 1]].tolist()
            if [school] != schools
        ),
    )


def _alternative(trials: Trials, unit: int, school: int) -> Alternative:
    before, (after, violations) = trials.before.scorecard, trials.move(unit, school)
    moved = None
    if before.students_moved is not None and after.students_moved is not None:
        moved = after.students_moved - before.students_moved
    return Alternative(
        school=trials.district.school_ids[school],
        extra_seats=after.extra_seats - before.extra_seats,
        students_moved=moved,
        groups_below_floor=tuple(v.group for v in violations if v.kind == _FLOOR and v.group),
        zones_broken=tuple(v.school for v in violations if v.kind == _PIECES and v.school),
        breaks_move_cap=any(v.kind == _CAP for v in violations),
        violations=violations,
    )


def unit_sentences(trials: Trials, reason: UnitReason) -> list[str]:
    """One sentence for the unit, and one for each other school."""
    district = trials.district
    students = int(district.unit_sizes[district.unit_index[reason.unit]])
    labels = listing([school_label(district, school) for school in reason.schools])
    where = {0: "has no school", 1: f"goes to {labels}"}.get(
        len(reason.schools), f"is split between {labels}"
    )
    first = f"Unit {reason.unit} ({count(students, 'student')}) {where}."
    if reason.locked:
        first += " It is locked to its current school."
    elif not reason.alternatives:
        first += " No other school is in its reach."
    return [first, *(_consequences(district, other) for other in reason.alternatives)]


def _consequences(district: District, other: Alternative) -> str:
    breaks = []
    if other.extra_seats > 0:
        breaks.append(f"need {count(other.extra_seats, 'extra seat')}")
    if other.groups_below_floor:
        breaks.append(f"leave {listing(other.groups_below_floor)} below the floor")
    if other.zones_broken:
        labels = [school_label(district, school) for school in other.zones_broken]
        breaks.append(f"leave the zone of {listing(labels)} in too many pieces")
    if other.breaks_move_cap:
        breaks.append("pass the cap on moves")
    # One case of each other rule, at that school if possible. Today's extra seats are told above.
    rest: dict[str, str] = {}
    for found in sorted(other.violations, key=lambda found: found.school != other.school):
        told = found.kind == "capacity" and found.year is None and other.extra_seats > 0
        if not told and found.kind not in _OWN_FIELDS:
            rest.setdefault(found.kind, without_level(found.message))
    if rest:
        breaks.append(f"break {listing([called(kind) for kind in rest])}")
    effects = breaks or ["break nothing"]
    if other.extra_seats < 0:
        effects.append(f"save {count(-other.extra_seats, 'extra seat')}")
    if moved := other.students_moved:
        effects.append(
            f"move {count(abs(moved), 'more student' if moved > 0 else 'fewer student')}"
        )
    sentence = f"Sending all of it to {district.label(other.school)} would {listing(effects)}."
    return f"{sentence} In that plan: {' '.join(rest.values())}" if rest else sentence

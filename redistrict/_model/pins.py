"""Pins and bans are never broken, so those that cannot hold are refused before any work."""

from collections.abc import Iterator, Sequence

import numpy as np

from redistrict._base.arrays import Bools, Ints, owners
from redistrict._base.columns import shown
from redistrict._base.errors import Problem
from redistrict._model.district import District, school_label
from redistrict._model.entries import ANY, Ban, Pin


def pinned_schools(district: District, pins: Sequence[Pin]) -> Ints:
    """By unit, the school that it is pinned to, or -1."""
    school = np.full(len(district.unit_ids), -1)
    school[[pin.unit for pin in pins]] = [pin.school for pin in pins]
    return school


def banned(district: District, bans: Sequence[Ban], unit: Ints, school: Ints) -> Bools:
    """For each unit and school, whether a ban keeps the one from the other."""
    today, width = district.current[unit], len(district.school_ids) + 1
    keys = [(ban.origin + 1) * width + ban.school + 1 for ban in bans]
    found = np.zeros(len(unit), bool)
    for origin in (today, ANY):
        for target in (school, ANY):
            found |= np.isin((origin + 1) * width + target + 1, keys)
    found &= (today >= 0) & (today != school)
    return found


def may_attend(district: District, pins: Sequence[Pin], bans: Sequence[Ban]) -> tuple[Ints, Ints]:
    """The pairs of a unit and an open school that reach, pins and bans leave."""
    unit, school, pinned = (
        owners(district.reach.start),
        district.reach.school,
        pinned_schools(district, pins),
    )
    free = (pinned[unit] < 0) & ~banned(district, bans, unit, school)
    held = np.flatnonzero(pinned >= 0)
    unit, school = np.append(unit[free], held), np.append(school[free], pinned[held])
    return unit[district.is_open[school]], school[district.is_open[school]]


def contradictions(
    district: District, pins: Sequence[Pin], bans: Sequence[Ban], *, labels: bool, fixed: bool
) -> Iterator[Problem]:
    """What keeps one level's pins and bans from all holding. `labels` if those are in force."""
    first: dict[int, Pin] = {}
    units, schools = np.array([[it.unit for it in pins], [it.school for it in pins]], np.int64)
    for pin, is_banned in zip(pins, banned(district, bans, units, schools), strict=True):
        today, other = district.current[pin.unit], first.setdefault(pin.unit, pin)
        moves, fault = today not in (-1, pin.school), None
        if other != pin:
            fault = f"contradicts the pin {shown(other.name)}; keep one"
        elif not district.is_open[pin.school]:
            fault = f"is to {school_label(district, pin.school)}, which is closed; give an open one"
        elif moves and district.locked[pin.unit]:
            lock = f"the unit's lock to {school_label(district, today)}"
            fault = f"contradicts {lock}; unlock it, or drop the pin"
        elif moves and fixed:
            fault = "moves a unit at a level that is fixed; drop the pin, or let the level change"
        elif is_banned:
            ban = next(
                it for it in bans if it.origin in (ANY, today) and it.school in (ANY, pin.school)
            )
            fault = f"contradicts the ban {shown(ban.text)}; keep one"
        if fault:
            yield Problem(f"{shown(pin.name)} {fault}", "options", field="pin")
    unit, school = may_attend(district, pins, bans)
    if labels:
        yield from _parted_labels(district, list(first.values()), bans, unit, school)
    reaches = np.diff(district.reach.start) > 0
    reaches[[*first, *unit.tolist()]] = False
    for stranded in np.flatnonzero(reaches & district.occupied)[:1].tolist() if bans else ():
        today = district.current[stranded]
        own = [shown(it.text) for it in bans if today >= 0 and it.origin in (ANY, today)]
        message = (
            f"{', '.join(own)} leaves unit {shown(district.unit_ids[stranded])} no open school in "
            "reach; narrow the ban, pin the unit, or widen the reach"
        )
        yield from [Problem(message, "options", field="forbid")] if own else []


def _parted_labels(
    district: District, pins: Sequence[Pin], bans: Sequence[Ban], unit: Ints, school: Ints
) -> Iterator[Problem]:
    """The pins that the other units of their label cannot follow."""
    by_unit, seen = {pin.unit: pin for pin in pins}, set()
    for pin in pins:
        if (label := int(district.together[pin.unit])) < 0 or label in seen:
            continue
        seen.add(label)
        mates = np.flatnonzero(district.together == label)
        free = ~district.occupied[mates] & ~district.locked[mates] & ~np.isin(mates, list(by_unit))
        free &= ~banned(district, bans, mates, np.full(len(mates), pin.school))
        for mate in mates[~free & ~np.isin(mates, unit[school == pin.school])][:1].tolist():
            why, remedy = "may not go there", "pin that too, or drop the label"
            if mate in by_unit:
                why, remedy = f"has the pin {shown(by_unit[mate].name)}", "give them one school"
            elif district.locked[mate]:
                why, remedy = "is locked to another school", "unlock it, or drop the pin"
            message = (
                f"{shown(pin.name)} contradicts the label {shown(district.labels[label])} in "
                f"'together', whose unit {shown(district.unit_ids[mate])} {why}; {remedy}"
            )
            yield Problem(message, "options", field="pin")

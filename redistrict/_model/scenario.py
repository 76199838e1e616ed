"""A district as a plan would leave it. Its students, today's map and its values stay the same."""

import copy
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from redistrict._base.arrays import Bools, Ints, frozen, owners, starts
from redistrict._model.district import District
from redistrict._model.entries import Pin, Rules
from redistrict._model.reach import TRAVEL_SCALE, Reach

_FROM_SEATS = ("is_open", "lasts", "may_stay", "due_sites")  # What a district keeps once found.


@dataclass(frozen=True, eq=False)
class Choice:
    """One level's choice of schools.

    Attributes:
        shut: By school: it closes, or is a site that does not open.
        seats: Its listed seats today, before any rooms.
        rooms: The seats that it gains in rooms, today and in each year in which it has seats.
    """

    shut: Bools
    seats: Ints
    rooms: Ints

    @classmethod
    def by_hand(cls, district: District, rules: Rules) -> "Choice":
        """What the rules themselves name. With none, it is the schools as they are today."""
        shut, seats = district.offers.may_open.copy(), district.base.listed_capacity.copy()
        shut[[it.school for it in rules.get("open_school", ())]] = False
        shut[[it.school for it in rules.get("close_school", ())]] = True
        for entry in rules.get("seats", ()):
            seats[entry.school] = entry.seats
        return cls(shut, seats, np.zeros_like(seats))


def _changed(district: District, **fields: Any) -> District:
    changed = copy.copy(district)
    for name in _FROM_SEATS:
        vars(changed).pop(name, None)
    vars(changed).update(fields, _base=district.base)
    return changed


def with_capacity(district: District, capacity: Ints) -> District:
    """A copy in which the schools that have seats today may take this many students."""
    return _changed(district, capacity=frozen(capacity))


def with_reach(district: District, reach: Reach) -> District:
    """A copy with another reach."""
    return _changed(district, reach=reach)


def with_choice(district: District, choice: Choice) -> District:
    """The district with these schools and seats. Reach is left as it is.

    Seats that are set by hand hold in each year for which the school has no change of its own.
    """
    base = district.base
    if not (
        choice.shut.any() or choice.rooms.any() or (choice.seats != base.listed_capacity).any()
    ):
        return base

    def seats(listed: Ints) -> dict[str, Any]:
        own = np.where(listed == base.listed_capacity, choice.seats, listed) * ~choice.shut
        own = frozen(own + choice.rooms * (own > 0))
        return {"listed_capacity": own, "capacity": base.usable(own)}

    years = tuple(replace(year, **seats(year.listed_capacity)) for year in base.years)
    today = seats(base.listed_capacity)
    rooms = frozen(choice.rooms * (today["listed_capacity"] > 0))
    return _changed(base, **today, years=years, rooms=rooms)


def as_today(district: District) -> District:
    """The district with no site open."""
    return with_choice(district, Choice.by_hand(district, {}))


def as_asked(district: District, rules: Rules) -> District:
    """The district that a method is to draw for, under the rules' choices by hand and pins."""
    chosen = with_choice(district, Choice.by_hand(district, rules))
    return for_search(chosen, rules.get("pin", ()))


def for_search(district: District, pins: Sequence[Pin]) -> District:
    """A copy whose reach has each pinned unit's school, and no closed one.

    The trip to a pinned school may be unknown. It is the same in every plan, so it counts as 0.
    """
    reach, width = district.reach, len(district.school_ids)
    unit, school = np.array([[it.unit for it in pins], [it.school for it in pins]], np.int64)
    new = reach.pairs(unit, school) < 0
    if not new.any() and (district.is_open.all() or district.is_open[reach.school].all()):
        return district
    unit, school = unit[new], school[new]
    keys = np.append(owners(reach.start) * width + reach.school, unit * width + school)
    order = np.argsort(keys)
    order = order[district.is_open[keys[order] % width]]
    travel = reach.travel
    if travel is not None:
        trips = np.nan_to_num(district.trips(reach.travel_unit, unit, school)) * TRAVEL_SCALE
        travel = frozen(np.append(travel, np.rint(trips).astype(np.int64))[order])
    unknown = np.full(len(unit), np.nan)
    wider = replace(
        reach,
        start=frozen(starts(np.bincount(keys[order] // width, minlength=len(district.unit_ids)))),
        school=frozen(keys[order] % width),
        travel=travel,
        listed={name: frozen(np.append(it, unknown)[order]) for name, it in reach.listed.items()},
    )
    return with_reach(district, wider)

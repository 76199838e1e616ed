"""A district as a plan would leave it. Its students, today's map and its values stay the same."""

import copy
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from redistrict._base.arrays import Ints, frozen, owners, starts
from redistrict._model.district import District
from redistrict._model.entries import Pin
from redistrict._model.reach import TRAVEL_SCALE

_FROM_SEATS = ("is_open", "lasts", "may_stay", "due_sites")  # What a district keeps once found.


def _changed(district: District, **fields: Any) -> District:
    changed = copy.copy(district)
    for name in _FROM_SEATS:
        vars(changed).pop(name, None)
    vars(changed).update(fields)
    return changed


def with_capacity(district: District, capacity: Ints) -> District:
    """A copy in which the schools that have seats today may take this many students."""
    return _changed(district, capacity=frozen(capacity))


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
    return _changed(district, reach=wider)

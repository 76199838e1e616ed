"""The numbers that the rules come to in a district, for checking plans and proofs alike."""

import math
from collections.abc import Callable, Mapping
from fractions import Fraction
from typing import Any

import numpy as np

from redistrict._base.arrays import Bools, Floats, Ints
from redistrict._base.scalars import MAX_PLACES
from redistrict._model.district import District
from redistrict._model.in_force import Rules, trip_measure
from redistrict._model.pins import banned, pinned_schools

TRIP_TOLERANCE = 1e-9  # A trip this much over its limit keeps it.


def least_kept(district: District, loss: Fraction) -> Ints:
    """By school, the load that `max_enrollment_loss` requires. One that closes needs none."""
    seated = np.minimum(district.current_loads, district.standing_capacity)
    return _ceil(1 - loss, seated * district.lasts)


def most_grown(district: District, gain: Fraction) -> Ints:
    """By school, the most students that it may have. That is all of them, if it has none today."""
    everybody = int(district.unit_sizes.sum())
    loads = district.current_loads.tolist()
    return np.array([min(everybody, int(load * (1 + gain))) or everybody for load in loads])


def least_filled(district: District, utilization: Fraction) -> Ints:
    """By school, the load that `min_utilization` requires."""
    return _ceil(utilization, (district.listed_capacity - district.rooms) * (district.capacity > 0))


def most_moved(district: District, share: Fraction) -> Ints:
    """By group and subgroup, how many of those whose school does not close may be moved."""
    members = map(district.members, range(len(district.all_groups)))
    sizes = [int(own[district.may_stay].sum()) for own in members]
    return np.array([math.floor(share * size) for size in sizes])


def _ceil(share: Fraction, numbers: Ints) -> Ints:
    return -(-share.numerator * numbers // share.denominator)


def _walk(today: Floats, walk: Any) -> Floats:
    return np.where(today > walk.amount + TRIP_TOLERANCE, np.inf, walk.amount + 0 * today)


# By rule, the longest trip that it allows, from today's trips and its value. NaN is unknown.
TRIP_RULES: Mapping[str, Callable[[Floats, Any], Floats]] = {
    "max_added_trip": lambda today, added: today + added.amount,
    "max_trip_growth": lambda today, growth: today * float(1 + growth),
    "max_trip": lambda today, most: np.full(len(today), most.amount),
    "walk": _walk,
}


def longest_trips(district: District, rule: str, value: Any, unit: Ints, today: Floats) -> Floats:
    """The longest trip to another school that a rule allows each of these units."""
    held = district.current[unit] >= 0 if rule == "max_trip" else district.may_stay[unit]
    return np.where(held & district.occupied[unit], TRIP_RULES[rule](today, value), np.inf)


def value_lost(district: District, unit: Ints, school: Ints) -> Floats:
    """In millionths, how far below today's each school's value is. NaN if either is unknown."""
    today, values = district.current[unit], district.values
    loss = np.where(
        values.known[today] & values.known[school],
        values.millionths[today] - values.millionths[school],
        np.nan,
    )
    return np.where((today >= 0) & district.occupied[unit], loss, 0)


# What `forbidden` knows.
PAIR_RULES = frozenset({*TRIP_RULES, "max_value_loss", "keep_sites", "pin", "forbid"})


def forbidden(district: District, rules: Rules, unit: Ints, school: Ints) -> Bools:
    """For each unit and school, whether a rule keeps the one from the other."""
    current, found = district.current[unit], np.zeros(len(unit), bool)
    for rule in TRIP_RULES.keys() & rules.keys():
        measure = trip_measure(district, rules[rule])
        today = district.trips(measure, unit, current)
        longest = longest_trips(district, rule, rules[rule], unit, today)
        found |= district.trips(measure, unit, school) - longest > TRIP_TOLERANCE
    if "max_value_loss" in rules:
        found |= value_lost(district, unit, school) > int(
            rules["max_value_loss"].scaleb(MAX_PLACES)
        )
    if "keep_sites" in rules:
        found |= (current >= 0) & (district.due_sites[current] == unit) & district.occupied[unit]
    found &= school != current
    due = pinned_schools(district, rules.get("pin", ()))[unit]
    found |= (due >= 0) & (due != school)
    return found | banned(district, rules.get("forbid", ()), unit, school)

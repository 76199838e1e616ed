"""Refuse closures that leave students no school in reach, or too few seats in all."""

import math
from collections.abc import Sequence

import numpy as np

from redistrict._base.errors import InputError, Problem
from redistrict._base.words import count, listing
from redistrict._model.choosing import Total, due, existing, worth
from redistrict._model.district import District, school_label
from redistrict._model.in_force import InForce


def check_room(districts: Sequence[District], rules: InForce) -> None:
    """`districts` have the choices by hand. A district that was short of seats before may be so."""
    pools = [total for total in rules.totals if total.rule == "close"]
    for level, (district, own) in enumerate(zip(districts, rules.levels, strict=True)):
        if "close_school" in own and "open" not in own:
            _check_reach(district)
        if by_hand := own.keys() & {"close_school", "seats"}:
            _check_seats(districts, rules, Total(min(by_hand), None, (level,)))
    for total in pools:
        _check_seats(districts, rules, total)


def _check_reach(district: District) -> None:
    had, has = (np.diff(it.reach.start) > 0 for it in (district.base, district))
    if (stranded := district.occupied & had & ~has).any():
        only = district.base.reach.school[np.repeat(stranded, np.diff(district.base.reach.start))]
        names = [school_label(district, k) for k in np.unique(only[existing(district)[only]])]
        message = (
            f"closing {listing(names)} leaves {count(int(stranded.sum()), 'unit')} with no open "
            "school in reach; widen the reach, pin them to a school, or close another"
        )
        raise InputError([Problem(message, "options", field="close_school")])


def _check_seats(districts: Sequence[District], rules: InForce, total: Total) -> None:
    own = [districts[level] for level in total.levels]
    students = sum(int(it.group_sizes.sum()) for it in own)
    before = sum(int(it.base.capacity @ existing(it)) for it in own)
    left = sum(int(it.capacity.sum()) for it in own) - _fewest_closed(own, total)
    for other in (it for it in rules.totals if set(it.levels) & set(total.levels)):
        if other.rule == "add_seats":
            left += other.value * math.ceil(max(it.max_utilization for it in own))
        elif other.rule == "open":
            sites = np.concatenate(
                [it.base.capacity[it.offers.may_open & ~it.is_open] for it in own]
            )
            left += int(np.sort(sites)[::-1][: other.value].sum())
    if left < students <= before:
        message = (
            f"leaves at most {count(left, 'seat')} for {count(students, 'student')}; close less, "
            "open a site, add seats, or raise the max-utilization"
        )
        raise InputError([Problem(message, "options", field=total.rule)])


def _fewest_closed(districts: Sequence[District], total: Total) -> int:
    """No choice closes fewer seats besides those by hand, even if part of a school could close."""
    if total.value is None:
        return 0
    gains = [worth(it, total.value) for it in districts]
    wanted = due(total.value) - sum(g @ ~it.is_open for g, it in zip(gains, districts, strict=True))
    gain, seats = np.concatenate(gains), np.concatenate([it.capacity for it in districts])
    free = np.concatenate([it.is_open & it.offers.may_close for it in districts]) & (gain > 0)
    order = np.flatnonzero(free)[np.argsort(seats[free] / gain[free], kind="stable")]
    gained, lost = (np.append(0.0, np.cumsum(it[order])) for it in (gain, seats))
    return int(np.interp(float(wanted), gained, lost))

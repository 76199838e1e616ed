"""The fairness standards: the floors, and the t that frosting guarantees."""

import math
from fractions import Fraction
from weakref import WeakKeyDictionary

import numpy as np

from redistrict._base.arrays import dot, totals
from redistrict._base.columns import Columns, shown
from redistrict._base.errors import InputError, Problem
from redistrict._flow.ranges import Ranges
from redistrict._model.district import District
from redistrict._model.options import Floor

LOSS_PER_CUT = Fraction(3, 2)  # In top values.
SUBGROUP_G = 2  # A subgroup shares with everybody else, even where that is nobody.


def floor_utilities(district: District, ranges: Ranges, floor: Floor) -> tuple[int, ...]:
    """The least scaled utility that meets the floor, by group and then by subgroup."""
    if floor is Floor.CURRENT:
        return current_utilities(district)
    if floor is Floor.OFF:
        return (0,) * len(district.all_groups)
    sharers = [max(1, len(district.active_groups))] * len(district.groups)
    sharers += [SUBGROUP_G] * len(district.subgroups)
    spans = list(zip(ranges.best, ranges.worst, sharers, strict=True))
    if floor is Floor.LOWEST:
        shares = (-(-best // g) if g > 1 else 0 for best, _, g in spans)
        return tuple(map(max, shares, _at_lowest_position(district, ranges)))
    if floor is Floor.PROPORTIONAL:
        return tuple(-(-best // g) for best, _, g in spans)
    return tuple(worst - (worst - best) // g for best, worst, g in spans)


def proportional_utilities(district: District, ranges: Ranges, t: int) -> tuple[int, ...]:
    """By group, the least scaled utility of a t-proportional plan. Subgroups have no t."""
    shares = floor_utilities(district, ranges, Floor.PROPORTIONAL)[: len(district.groups)]
    return tuple(share - t * district.values.top for share in shares)


def current_utilities(district: District) -> tuple[int, ...]:
    """By group, the least scaled utility that keeps today's mean value.

    That mean is over the students whose school stays open. A group with none has no floor.
    """
    require_current_schools(district)
    return tuple(math.ceil(utility or 0) for utility in _utilities_today(district))


_TODAY: WeakKeyDictionary[District, tuple[Fraction | None, ...]] = WeakKeyDictionary()


def _utilities_today(district: District) -> tuple[Fraction | None, ...]:
    """Each group's size times the mean value of its students at open schools, if it has any."""
    if district in _TODAY:  # An editor asks with every edit.
        return _TODAY[district]
    known = np.flatnonzero((district.current >= 0) & (district.base.capacity[district.current] > 0))
    utilities = []
    for group, size in enumerate(district.all_sizes.tolist()):
        counts = district.members(group)
        seats = totals(district.current[known], counts[known], len(district.school_ids))
        total, seated = dot(seats, district.values.scaled) * size, int(seats.sum())
        utilities.append(Fraction(total, seated) if seated else None)
    return _TODAY.setdefault(district, tuple(utilities))


def lowest_positions_today(district: District, ranges: Ranges) -> list[Fraction | None]:
    """For each group, the lowest position of any group today; for a subgroup, of any of either.

    So a subgroup never lowers a group's floor. Only those count that have a choice, and students at
    open schools. None if there is none.
    """
    spans = zip(_utilities_today(district), ranges.worst, ranges.best, strict=True)
    positions = {
        group: (it - low) / (high - low)
        for group, (it, low, high) in enumerate(spans)
        if it is not None and high > low
    }
    of_groups = (it for group, it in positions.items() if not district.is_subgroup(group))
    lowest, overall = min(of_groups, default=None), min(positions.values(), default=None)
    return [lowest] * len(district.groups) + [overall] * len(district.subgroups)


def _at_lowest_position(district: District, ranges: Ranges) -> list[int]:
    """By group, the least scaled utility whose position is today's lowest or more."""
    today = lowest_positions_today(district, ranges)
    return [
        max(0, math.ceil(worst + lowest * (best - worst)))
        if lowest is not None and best > worst
        else 0
        for worst, best, lowest in zip(ranges.worst, ranges.best, today, strict=True)
    ]


def require_current_schools(district: District) -> None:
    """Refuse a district in which the `current` floor has no meaning."""
    if not district.has_current_map:
        message = "needs a current map; give the units their current schools, or leave it out"
        raise InputError([Problem(message, "options", field="floor")])
    columns = Columns("units", len(district.unit_ids))
    columns.flag(
        (district.current < 0) & (district.unit_sizes > 0),
        "current_school",
        lambda row: (
            f"unit {shown(district.unit_ids[row])} has no current school, which the floor "
            "'current' needs; give it one, or choose another floor"
        ),
    )
    columns.finish()


def guaranteed_t(groups: int) -> int:
    """The t within which frosting keeps any district with this many groups."""
    extra_seats, loss = _merge_costs(groups, at_root=True)
    return max(extra_seats, math.ceil(loss))


def _merge_costs(groups: int, *, at_root: bool) -> tuple[int, Fraction]:
    """Extra seats add up over the merges, and a child's loss counts by its share of the groups."""
    if groups <= 1:
        return 0, Fraction(0)
    cuts = 1 if groups == 2 else 2 * (groups - at_root)
    if groups == 3 and at_root:
        cuts = 2
    children = [
        (size, *_merge_costs(size, at_root=False)) for size in (-(-groups // 2), groups // 2)
    ]
    return (
        cuts + sum(extra_seats for _, extra_seats, _ in children),
        LOSS_PER_CUT * cuts + max(loss * size / groups for size, _, loss in children),
    )

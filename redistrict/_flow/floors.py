"""The fairness standards: the floors, and the t that frosting guarantees."""

import math
from fractions import Fraction

import numpy as np

from redistrict._base.arrays import dot, totals
from redistrict._base.columns import Columns, shown
from redistrict._base.errors import InputError, Problem
from redistrict._flow.ranges import Ranges
from redistrict._model.district import District
from redistrict._model.options import Floor

LOSS_PER_CUT = Fraction(3, 2)  # In top values.


def floor_utilities(district: District, ranges: Ranges, floor: Floor) -> tuple[int, ...]:
    """The least scaled utility that meets the floor, by group."""
    if floor is Floor.CURRENT:
        return current_utilities(district)
    if floor is Floor.OFF:
        return (0,) * len(district.groups)
    g = max(1, len(district.active_groups))
    if floor is Floor.LOWEST:
        shares = floor_utilities(district, ranges, Floor.PROPORTIONAL if g > 1 else Floor.OFF)
        return tuple(map(max, shares, _at_lowest_position(district, ranges)))
    if floor is Floor.PROPORTIONAL:
        return tuple(-(-best // g) for best in ranges.best)
    return tuple(
        worst - (worst - best) // g for best, worst in zip(ranges.best, ranges.worst, strict=True)
    )


def proportional_utilities(district: District, ranges: Ranges, t: int) -> tuple[int, ...]:
    """By group, the least scaled utility of a t-proportional plan."""
    shares = floor_utilities(district, ranges, Floor.PROPORTIONAL)
    return tuple(share - t * district.values.top for share in shares)


def current_utilities(district: District) -> tuple[int, ...]:
    """By group, the least scaled utility that keeps today's mean value.

    That mean is over the students whose school stays open. A group with none has no floor.
    """
    require_current_schools(district)
    return tuple(math.ceil(utility or 0) for utility in _utilities_today(district))


def _utilities_today(district: District) -> list[Fraction | None]:
    """Each group's size times the mean value of its students at open schools, if it has any."""
    known = np.flatnonzero((district.current >= 0) & (district.capacity[district.current] > 0))
    utilities = []
    for counts, size in zip(district.students.T, district.group_sizes.tolist(), strict=True):
        seats = totals(district.current[known], counts[known], len(district.school_ids))
        total, seated = dot(seats, district.values.scaled) * size, int(seats.sum())
        utilities.append(Fraction(total, seated) if seated else None)
    return utilities


def lowest_position_today(district: District, ranges: Ranges) -> Fraction | None:
    """Of the groups that have a choice, and students at open schools. None if there is none."""
    groups = zip(_utilities_today(district), ranges.worst, ranges.best, strict=True)
    positions = [
        (it - low) / (high - low) for it, low, high in groups if it is not None and high > low
    ]
    return min(positions, default=None)


def _at_lowest_position(district: District, ranges: Ranges) -> list[int]:
    """By group, the least scaled utility whose position is today's lowest or more."""
    lowest = lowest_position_today(district, ranges)
    return [
        max(0, math.ceil(worst + lowest * (best - worst)))
        if lowest is not None and best > worst
        else 0
        for worst, best in zip(ranges.worst, ranges.best, strict=True)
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

"""Whether every student can be placed, and if not, the proof and the remedies."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from redistrict._base.arrays import Ints, owners
from redistrict._base.errors import LimitError
from redistrict._base.geography import EARTH_RADIUS_KM
from redistrict._flow.cohorts import Cohorts, by_reach, cohorts_of
from redistrict._flow.transport import Flow, Network, Transport
from redistrict._model.district import District
from redistrict._model.reach import from_rule
from redistrict._model.result import SchoolSeats, Shortage
from redistrict._model.run import Run
from redistrict._model.tables import ReachRule
from redistrict._model.years import Year

_STEPS_PER_KM = 100
_MOST_STRETCHES = 100  # Steps from a district's own utilization to the one at which all fit.


def is_feasible(district: District, run: Run) -> bool:
    """Whether some plan places every student within reach and capacity."""
    return _fits(district, cohorts_of(district), run)


def _fits(district: District, cohorts: Cohorts, run: Run) -> bool:
    if (np.diff(cohorts.start) == 0).any():
        return False
    return not _least_overflow(district, cohorts, run).overflow.any()


def find_shortage(district: District, run: Run) -> Shortage:
    """Hall's condition, violated: the fewest schools that are short of the most seats."""
    cohorts = cohorts_of(district)
    flow = _least_overflow(district, cohorts, run)
    short = flow.prices > 0
    ways_out = np.bincount(
        owners(cohorts.start)[~short[cohorts.school]], minlength=len(cohorts.students)
    )
    trapped = np.flatnonzero(np.isin(cohorts.of_unit, np.flatnonzero(ways_out == 0)))
    stranded = trapped[np.diff(district.reach.start)[trapped] == 0]
    students, seats = int(district.unit_sizes[trapped].sum()), int(district.capacity[short].sum())
    nearest, max_km = _wider_reach(district, run)
    return Shortage(
        schools=_ids(district.school_ids, np.flatnonzero(short)),
        units=_ids(district.unit_ids, trapped),
        students=students,
        seats=seats,
        seats_short=students - seats,
        stranded_units=_ids(district.unit_ids, stranded),
        seats_to_add=tuple(
            SchoolSeats(school=district.school_ids[school], seats=int(flow.overflow[school]))
            for school in np.flatnonzero(flow.overflow)
        ),
        wider_nearest=nearest,
        wider_max_km=max_km,
    )


def seats_short(district: District, year: Year, run: Run) -> tuple[int, Ints]:
    """The fewest extra seats with which a year's students fit, and the schools that lack them."""
    reach = district.reach
    network = Network(year.students.copy(), reach.start.copy(), reach.school.copy(), year.capacity)
    flow = Transport(network).solve(np.zeros(len(reach.school), np.int64), run.check)
    return int(flow.overflow.sum()), np.flatnonzero(flow.prices > 0)


def least_utilization(district: District, run: Run) -> tuple[int, int] | None:
    """The seats short, and the least whole percentage of the listed seats with which all fit.

    None if they fit as it is, or if no percentage would do.
    """

    def short(percent: int) -> int:
        seats = _stretched(district, percent)
        return int(_least_overflow(district, cohorts_of(district), run, seats).overflow.sum())

    now, enough = int(100 * district.max_utilization), 100 * int(district.group_sizes.sum())
    if not (seats := short(now)) or (np.diff(cohorts_of(district).start) == 0).any():
        return None
    percent = _least(lambda percent: not short(percent), now, enough)
    return None if percent is None else (seats, percent)


def shared_overflow(district: District, run: Run) -> Ints | None:
    """Seats with which all fit, or None if none would do.

    The schools that are short grow in step, as a share of their listed seats, and each stops once
    it is no longer short. So no school is fuller than it has to be.
    """
    seats, percent = district.capacity, int(100 * district.max_utilization)
    if (least := least_utilization(district, run)) is None:
        return seats if is_feasible(district, run) else None
    step = -(-(least[1] - percent) // _MOST_STRETCHES)
    while (flow := _least_overflow(district, cohorts_of(district), run, seats)).overflow.any():
        percent = min(percent + step, least[1])
        seats = np.where(flow.prices > 0, _stretched(district, percent), seats)
    return seats


def _stretched(district: District, percent: int) -> Ints:
    """Each school's seats at this utilization, and never fewer than it has."""
    seats = np.maximum(district.listed_capacity * percent // 100, district.capacity)
    return np.where(district.capacity > 0, seats, 0)


def _ids(ids: tuple[str, ...], rows: Ints) -> tuple[str, ...]:
    return tuple(ids[row] for row in rows.tolist())


def _least_overflow(
    district: District, cohorts: Cohorts, run: Run, seats: Ints | None = None
) -> Flow:
    """Place all students who reach a school, with as few as possible over capacity."""
    supply = np.where(np.diff(cohorts.start) > 0, cohorts.students.sum(axis=1), 0)
    network = Network(
        supply, cohorts.start, cohorts.school, district.capacity if seats is None else seats
    )
    return Transport(network).solve(np.zeros(len(cohorts.school), np.int64), run.check)


def _wider_reach(district: District, run: Run) -> tuple[int | None, float | None]:
    """The least `nearest`, and the least `max_km`, that works with the other left as it is."""
    rule = district.rule
    if rule is None or district.capacity.sum() < district.group_sizes.sum():
        return None, None

    def works(wider: ReachRule) -> bool:
        reach = from_rule(district.base.sites, wider, district.max_reach_pairs)
        return _fits(district, by_reach(district, reach), run)

    nearest = steps = None
    if rule.nearest is not None:
        most = int((district.capacity > 0).sum())
        nearest = _least(lambda k: works(replace(rule, nearest=k)), rule.nearest, most)
    if rule.max_km is not None:
        steps = _least(
            lambda n: works(replace(rule, max_km=n / _STEPS_PER_KM)),
            math.floor(min(rule.max_km, 4 * EARTH_RADIUS_KM) * _STEPS_PER_KM),
            math.ceil(math.pi * EARTH_RADIUS_KM * _STEPS_PER_KM),
        )
    return nearest, None if steps is None else steps / _STEPS_PER_KM


def _least(works: Callable[[int], bool], failing: int, most: int) -> int | None:
    """The least number above `failing` and up to `most` that works, by doubling and bisection."""
    step, found = 1 + failing // 8, None
    while failing < most:
        middle = min(failing + step, (failing + most + 1) // 2 if found else most)
        try:
            if works(middle):
                found, most = middle, middle - 1
            else:
                failing, step = middle, 2 * step
        except LimitError:  # Too wide to hold, so the answer can only be below.
            most, step = middle - 1, max(1, step // 2)
    return found

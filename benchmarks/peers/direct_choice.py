"""Closures and rooms as one direct HiGHS model: a whole variable for each unit and school in reach.

It has the linear rules of each case. It cannot express connected or compact zones, a least transfer
or a most of receivers, and it has no floor. So its optimum is a bound for the full request.
"""

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

from redistrict._model.plan import plan_of_zones

ROOM = 25


def solve(
    district,
    seconds,
    *,
    close_seats=0,
    add_seats=0,
    burden=False,
    max_trip=np.inf,
    value_loss=np.inf,
    added_trip=np.inf,
    walk=-np.inf,
    enrolment=0,
    retention=0,
    sites=False,
):
    """The plan or None, and HiGHS's bound."""
    d, schools = district, len(district.capacity)
    unit = np.repeat(np.arange(len(d.current)), np.diff(d.reach.start))
    unit, school = unit[d.occupied[unit]], d.reach.school[d.occupied[unit]]
    today, value = d.current[unit], np.array(d.values.listed, float)
    km, km_today, moves = d.trips("km", unit, school), d.trips("km", unit, today), school != today
    kept = ~moves | ((km <= max_trip) & (value[today] - value[school] <= value_loss))
    # These rules hold only for a unit whose school stays open.
    barred = (km > km_today + added_trip) | ((km_today <= walk) & (km > walk))
    barred = moves & (barred | (sites & (d.school_units[today] == unit)))
    unit, school, today, moves, barred = (it[kept] for it in (unit, school, today, moves, barred))
    size, pairs = d.unit_sizes[unit], np.arange(len(unit))

    def by(rows, weights, count):
        return sparse.csr_array(
            (np.broadcast_to(weights, len(pairs)).astype(float), (rows, pairs)), (count, len(pairs))
        )

    def limit(low, high, x=None, shut=None, rooms=None, top=None):
        given = (x, shut, rooms, top)
        count = next(it.shape[0] for it in given if it is not None)
        widths = (len(pairs), schools, schools, 1)
        blocks = [
            sparse.csr_array((count, n) if it is None else it)
            for it, n in zip(given, widths, strict=True)
        ]
        return LinearConstraint(sparse.hstack(blocks), low, high)

    load, each = by(school, size, schools), sparse.eye_array(schools).tocsr()
    seated = np.minimum(d.current_loads, d.capacity)
    limits = [
        limit(d.occupied, d.occupied, by(unit, 1, len(d.current))),
        limit(-np.inf, d.capacity, load, each * d.capacity, -ROOM * each),
        limit(-np.inf, 1, by(pairs, 1, len(pairs)), each[school]),
        limit(-np.inf, 0, by(pairs, 1, len(pairs))[barred], -each[today[barred]]),
        limit(close_seats, np.inf, shut=d.listed_capacity[None]),
        limit(0, add_seats, rooms=np.full((1, schools), ROOM)),
    ]
    for share, counted in ((enrolment, load), (retention, by(school, size * ~moves, schools))):
        least = np.ceil(share * seated - 1e-9)
        limits.append(limit(least, np.inf, counted, each * least))
    cost = np.concatenate([size * moves, np.zeros(2 * schools + 1)])
    if burden:
        shares = (d.students[unit] * moves[:, None] / d.group_sizes).T * 1e4
        limits.append(limit(-np.inf, 0, shares, top=-np.ones((len(shares), 1))))
        cost = np.append(0 * cost[:-1], 1)
    may_close = d.offers.may_close & (close_seats > 0)
    most = np.concatenate(
        [np.ones(len(pairs)), may_close, np.full(schools, add_seats // ROOM), [np.inf]]
    )
    found = milp(
        cost,
        constraints=limits,
        integrality=np.isfinite(most),
        bounds=Bounds(0, most),
        options={"time_limit": seconds, "mip_rel_gap": 0},
    )
    bound = found.get("mip_dual_bound") and found.mip_dual_bound / (1e4 if burden else 1)
    if found.x is None:
        return None, bound
    zone, used = np.full(len(d.current), -1), found.x[: len(pairs)] > 0.5
    zone[unit[used]] = school[used]
    return plan_of_zones(d, zone), bound

"""From a vertex of the relaxation to whole students.

The vertex has fractions on a few cycles only, at most one for each floor. Small
integer programs around it, on the arcs that cost least to use, then find a plan near it.
"""

from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction

import numpy as np

from redistrict._base.arrays import Floats, Ints, totals
from redistrict._flow.transport import Transport
from redistrict._solvers.clock import Clock
from redistrict._solvers.lp.core import Core
from redistrict._solvers.lp.decomposition import Fractional
from redistrict._solvers.lp.gains import Floors, MaxMin
from redistrict._solvers.lp.model import Model, Point
from redistrict._solvers.lp.params import LpParams
from redistrict._solvers.lp.pricing import Pricer

_WHOLE = 1e-9


def rounded_at_random(relaxed: Fractional, clock: Clock) -> Point:
    """Randomized rounding within capacity: one small flow, and close in a large district.

    Gumbel noise makes an arc the cheapest of its row with a chance in proportion to its fraction.
    """
    model, centre = relaxed.points[0].model, relaxed.amount()
    network, amount = model.network, np.floor(centre + _WHOLE).astype(np.int64)
    supply = network.supply - totals(model.row, amount, len(network.supply))
    arcs = np.flatnonzero((centre > 0) & (supply[model.row] > 0))
    room = network.capacity - totals(network.school, amount, len(network.capacity))
    rest = replace(model.narrowed(arcs, network.must_fill).network, supply=supply, capacity=room)
    fractions = np.maximum(centre[arcs] - amount[arcs], _WHOLE)
    appeal = np.log(fractions) + np.random.default_rng(0).gumbel(size=len(arcs))
    flow = Transport(rest).solve(np.rint(-1000 * appeal).astype(np.int64), clock.check)
    amount[arcs] += flow.amount
    return relaxed.points[0] if flow.overflow.any() else model.point(amount)


def plans_near(
    pricer: Pricer,
    relaxed: Fractional,
    centre: Floats,
    floors: Floors,
    goal: MaxMin,
    clock: Clock,
    close: Fraction,
) -> Iterator[Point]:
    """The best plans found ever further from the centre, each to within `close` of the goal.

    The caller checks the floors, which the solver keeps only to within its tolerance.
    """
    model = pricer.model
    origin = model.point(np.floor(centre).astype(np.int64))
    split = model.row[(centre > 0) & (centre < model.network.supply[model.row])]
    fractional = model.row[centre % 1 > 0]
    unused = cheapest_unused(model, pricer.reduced_costs(relaxed.dual.priced), centre)
    for new, radius, nodes in LpParams.ROUNDINGS:
        rows = np.append(split, model.row[unused[:new]]) if new else fractional
        arcs = np.union1d(_used_in(model, centre, rows), unused[:new])
        if len(arcs) == 0:
            yield origin
            continue
        low = np.maximum(np.floor(centre[arcs]).astype(np.int64) - radius, 0)
        high = np.ceil(centre[arcs]).astype(np.int64) + radius
        high = np.minimum(high, model.network.supply[model.row[arcs]])
        core = Core(origin, arcs, low, high)
        core.keep(floors)
        rate = core.aim(goal)
        solution = core.program.solve(
            clock, mip_max_nodes=nodes, mip_rel_gap=0.0, mip_abs_gap=float(close) * rate
        )
        if point := core.point(solution.values):
            yield point
        if new > len(unused):
            return


def _used_in(model: Model, amount: Floats, rows: Ints) -> Ints:
    """The arcs that these rows use."""
    chosen = np.zeros(len(model.group), bool)
    chosen[rows] = True
    return np.flatnonzero(chosen[model.row] & (amount > 0))


def cheapest_unused(model: Model, reduced: Ints | Floats, centre: Floats) -> Ints:
    """Unused arcs, cheapest first, and one only for each way of changing the seats and moves."""
    most = 200 * max(new for new, _, _ in LpParams.ROUNDINGS)
    arcs = np.flatnonzero(centre == 0)
    if len(arcs) > most:
        arcs = arcs[reduced[arcs] <= np.partition(reduced[arcs], most)[most]]
    arcs = arcs[np.argsort(reduced[arcs], kind="stable")][:most]
    used = np.flatnonzero(centre)
    home = np.zeros(len(model.group), np.int64)
    home[model.row[used]] = used
    row, school, width = model.row[arcs], model.network.school, len(model.values)
    change = (model.group[row] * width + school[home[row]]) * width + school[arcs]
    change = 4 * change + 2 * model.moved[home[row]] + model.moved[arcs]
    return arcs[np.sort(np.unique(change, return_index=True)[1])]

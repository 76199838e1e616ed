"""From a combination of flows to a vertex that is as good, with fractions on a few cycles only."""

import numpy as np

from redistrict._base.arrays import Floats, Ints
from redistrict._solvers.clock import Clock
from redistrict._solvers.lp.decomposition import Fractional
from redistrict._solvers.lp.gains import Floors, MaxMin
from redistrict._solvers.lp.highs import INFINITY, LinearProgram
from redistrict._solvers.lp.model import Model
from redistrict._solvers.lp.params import LpParams

_WHOLE = 1e-5  # An amount this near a whole number is one.


def vertex(relaxed: Fractional, floors: Floors, goal: MaxMin, clock: Clock) -> Floats:
    """The students on every arc. No floor and no level of the goal gets worse than it must.

    Where many flows tie, the combination splits very many rows, and one linear program for all of
    them would be slow. So they are taken in blocks, each with the rows that the last left split.
    """
    model, amount = relaxed.points[0].model, _snapped(relaxed.amount())
    spare = {j: relaxed.slack(j, least) for j, least in floors.items()}
    levels = {j: relaxed.slack(j, base) / goal.scale[j] for j, base in goal.base.items()}
    for j, level in levels.items():
        spare[j] = min(spare.get(j, np.inf), (level - min(levels.values())) * goal.scale[j])
    used = np.flatnonzero(amount)
    load = np.bincount(model.network.school[used], amount[used], len(model.values))
    room = (model.network.capacity - load).astype(float)

    waiting = np.flatnonzero((amount > 0) & (amount != relaxed.points[0].amount()))
    waiting, arcs = _by_school(model, _split(model, used, model.row[waiting])), used[:0]
    while len(waiting):
        block = np.isin(
            model.row[waiting], model.row[waiting[: max(LpParams.VERTEX_ARCS, len(arcs))]]
        )
        arcs, waiting = np.union1d(arcs, waiting[block]), waiting[~block]
        change = _corner(model, arcs, amount[arcs], room, spare, goal, clock)
        amount[arcs] += change
        room -= np.bincount(model.network.school[arcs], change, len(room))
        spare = {j: left + float(model.gain(j, arcs) @ change) for j, left in spare.items()}
        arcs = _split(model, arcs[amount[arcs] > _WHOLE], model.row[arcs])
    return _snapped(amount)


def _snapped(amount: Floats) -> Floats:
    whole = np.rint(amount)
    return np.where(np.abs(amount - whole) < _WHOLE, whole, amount)


def _split(model: Model, used: Ints, rows: Ints) -> Ints:
    """The used arcs of those among these rows that use several."""
    row = model.row[used]
    return used[np.isin(row, rows) & (np.bincount(row)[row] > 1)]


def _by_school(model: Model, arcs: Ints) -> Ints:
    """The arcs with each row's together, and rows that share their first school close by."""
    _, first, row = np.unique(model.row[arcs], return_index=True, return_inverse=True)
    return arcs[np.argsort(model.network.school[arcs[first]][row], kind="stable")]


def _corner(
    model: Model,
    arcs: Ints,
    amount: Floats,
    room: Floats,
    spare: dict[int, float],
    goal: MaxMin,
    clock: Clock,
) -> Floats:
    """The change on these arcs that leads to a corner. No change at all is always feasible."""
    _, first, row = np.unique(model.row[arcs], return_index=True, return_inverse=True)
    schools, school = np.unique(model.network.school[arcs], return_inverse=True)
    gains = {j: model.gain(j, arcs) - model.gain(j, arcs[first])[row] for j in spare}
    worth = np.sum([gains[j] / scale for j, scale in goal.scale.items()], axis=0)
    cost = -worth / (np.abs(worth).max() or 1)

    program = LinearProgram()
    change = program.variables(len(arcs), -amount, INFINITY, cost=cost, whole=False)
    program.put(program.rows(len(first), 0, 0)[row], change, 1)
    full = model.network.must_fill is not None and model.network.must_fill[schools]
    seats = program.rows(len(schools), np.where(full, 0, -INFINITY), room[schools].clip(0))
    program.put(seats[school], change, 1)
    for j, gain in gains.items():
        size = np.abs(gain).max() or 1
        program.put(program.rows(1, -max(0.0, spare[j]) / size), change, gain / size)
    values = program.solve(clock, solver="simplex").values
    return np.zeros(len(arcs)) if values is None else values

"""The last tie: among plans that are otherwise equal, split few units, and few of them by group."""

from collections.abc import Sequence

import numpy as np

from redistrict._base.arrays import Ints, totals
from redistrict._flow.transport import Network
from redistrict._model.district import District
from redistrict._model.plan import Plan, plan_of
from redistrict._solvers.clock import Clock
from redistrict._solvers.lp.core import Core
from redistrict._solvers.lp.gains import TRAVEL, Floors, Gains, keeps
from redistrict._solvers.lp.model import Model, Point
from redistrict._solvers.lp.params import LpParams
from redistrict._solvers.lp.pricing import FlowSolver
from redistrict._solvers.optimal.reseat import own_seats, reseat

_PULL = 2**40  # Towards a unit's main school. Travel and the noise only break its ties.
_NOISE = 64


def fewer_splits(point: Point, floors: Floors, held: Sequence[int], clock: Clock) -> Point:
    """A plan by unit that keeps the floors and splits few units. `held` are the gains at a peak."""
    if _split_count(point) == 0 and (TRAVEL in held or point.model.trip is None):
        return point
    # Where the floors leave room, any flow of the model will do. Otherwise seats stay as they are.
    best, has_slack = gather_units(point, point.model.network, floors, clock)
    if not has_slack:
        settled = reseat(best, held, clock)
        if keeps(settled.gains, floors):
            best = min(best, gather_units(*own_seats(settled), floors, clock)[0], key=_rank)
    if _split_count(best) and (branched := _branch(point, floors, clock)):
        best = min(best, branched, key=_rank)
    return best


def _split_count(point: Point) -> int:
    model = point.model
    unit, school = model.place[model.row[point.arcs]], model.network.school[point.arcs]
    parted = (unit[1:] == unit[:-1]) & (school[1:] != school[:-1]) & (unit[1:] >= 0)
    return len(np.unique(unit[1:][parted]))


def _rank(point: Point) -> tuple[int, int]:
    return _split_count(point), -point.gains[TRAVEL]


def _pairs(model: Model, arcs: Ints) -> Ints:
    """Each arc's index in the model's reach, which all groups of its unit share."""
    first: Ints = model.reach.start[model.place[model.row[arcs]].clip(0)]
    return first + model.slot[arcs]


def gather_units(
    point: Point, network: Network, floors: Floors, clock: Clock
) -> tuple[Point, bool]:
    """Pull each unit towards the school that has most of it, by flows in a network of its arcs.

    Costs that are the same for all groups of a unit, and otherwise distinct, split fewer units
    than there are schools. Returns the best plan, and whether every flow kept the floors.
    """
    model, flows, best = point.model, FlowSolver(network), point
    district, pair = model.district, _pairs(model, flows.arcs)
    size = district.unit_sizes[model.place[model.row[flows.arcs]]].clip(1).astype(float)
    noise = np.random.default_rng(0).integers(_NOISE, size=len(model.reach.school))
    cost = ties = noise[pair] - _NOISE * model.gain(TRAVEL, flows.arcs)
    for _ in range(LpParams.SPLIT_ROUNDS):
        point = model.point(flows.cheapest(cost, clock.check)[0])
        if not keeps(point.gains, floors):
            return best, False
        best = min(best, point, key=_rank)
        if _split_count(best) == 0:
            break
        there = totals(_pairs(model, point.arcs), point.students, len(noise))[pair]
        cost = ties + (_PULL * (1 - there / size).clip(0) / size).astype(np.int64)
    return best, True


def _branch(point: Point, floors: Floors, clock: Clock) -> Point | None:
    """The plan with the most whole units, if few are in doubt. Those of several groups go first."""
    model = point.model
    unit, supply = model.place[model.row], model.network.supply[model.row]
    arcs = np.flatnonzero(np.isin(unit, model.place[np.diff(model.network.start) > 1]))
    if not 0 < model.size(arcs) <= LpParams.SPLIT_ARCS:
        return None
    core = Core(point, arcs, 0 * arcs, supply[arcs])
    core.keep_exactly(floors)
    real = np.flatnonzero(unit[arcs] >= 0)
    _, first, pair, groups = np.unique(
        _pairs(model, arcs[real]), return_index=True, return_inverse=True, return_counts=True
    )
    needed = np.count_nonzero(model.district.students[unit[arcs[real][first]]], axis=1)
    worth = len(arcs) + (needed > 1)
    whole = core.program.variables(len(first), 0, groups == needed, cost=-worth, whole=True)
    rows = core.program.rows(len(real), -core.amount[real])
    core.program.put(rows, core.x[real], 1)
    core.program.put(rows, whole[pair], -supply[arcs[real]])
    found = core.point(
        core.program.solve(clock, mip_max_nodes=LpParams.SPLIT_NODES, mip_rel_gap=0.0).values
    )
    return found if found and keeps(found.gains, floors) else None


def mixed_evenly(district: District, plan: Plan, gains: Gains, floors: Floors) -> Plan:
    """Divide each split unit's groups among its schools alike, wherever the floors allow it.

    Each unit keeps its number of students at each school, so moves and travel stay as they are.
    """
    parted = (plan.unit[1:] == plan.unit[:-1]) & (plan.school[1:] != plan.school[:-1])
    units = np.unique(plan.unit[1:][parted])
    kept = np.ones(len(plan), bool)
    new_rows = []
    for unit, begin, end in zip(
        units, *np.searchsorted(plan.unit, [units, units + 1]), strict=True
    ):
        schools, column = np.unique(plan.school[begin:end], return_inverse=True)
        before = np.zeros((len(district.groups), len(schools)), np.int64)
        before[plan.group[begin:end], column] = plan.students[begin:end]
        after = _in_proportion(before)
        change = (after - before).astype(object) @ district.values.scaled[schools].astype(object)
        changed = tuple(a + b for a, b in zip(gains, [*change, 0, 0], strict=True))
        if keeps(changed, floors):
            gains, kept[begin:end] = changed, False
            group, column = np.nonzero(after)
            new_rows.append(
                [np.full(len(group), unit), group, schools[column], after[group, column]]
            )
    if not new_rows:
        return plan
    old_rows = [part[kept] for part in (plan.unit, plan.group, plan.school, plan.students)]
    return plan_of(district, *map(np.concatenate, zip(old_rows, *new_rows, strict=True)))


def _in_proportion(table: Ints) -> Ints:
    """A table with the same sums, whose rows share out the columns by largest remainders."""
    left, even = table.sum(axis=0), np.zeros_like(table)
    for row in np.flatnonzero(table.any(axis=1)):
        students = table[row].sum()
        even[row], remainder = np.divmod(students * left, left.sum())
        even[row, np.argsort(-remainder, kind="stable")[: students - even[row].sum()]] += 1
        left -= even[row]
    return even

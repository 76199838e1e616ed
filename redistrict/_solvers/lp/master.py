"""The master problem: the best convex combination of the flows found so far."""

from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from redistrict._base.arrays import Floats
from redistrict._solvers.lp.gains import Floors, MaxMin
from redistrict._solvers.lp.highs import INFINITY, LinearProgram
from redistrict._solvers.lp.model import Point

_TOLERANCE = 1e-9


@dataclass(frozen=True, eq=False)
class Combination:
    """A share for each flow, and the weights, by gain, under which no flow so far does better."""

    shares: Floats
    value: Fraction
    goal_weights: Floats
    floor_weights: Floats
    short: bool  # It misses a floor, and pays the penalty.


def solve_master(
    points: list[Point], floors: Floors, goal: MaxMin, penalty: float
) -> Combination | None:
    """Combine the flows for the goal, or None if rounding errors defeat the solver.

    A floor may be missed at a price: `penalty` times the goal's spread for all of its own spread.
    That caps its weight, so that the next flow is not far from the last.
    """
    spreads = points[0].model.spreads
    aims, kept = list(goal.base), list(floors)
    scales = np.array([goal.scale[j] for j in aims], float)
    origin = goal.value(points[-1].gains)
    at_origin = goal.reaching(origin)
    # Differences are taken in integers, and each block is scaled to 1, to lose no digits.
    levels = np.array([[p.gains[j] - at_origin[j] for p in points] for j in aims], float)
    levels += [[float(at_origin[j] - goal.base[j] - origin * goal.scale[j])] for j in aims]
    levels /= scales[:, None]
    height = float(np.abs(levels).max() or 1 / scales.max())
    slacks = np.array([[p.gains[j] - floors[j] for p in points] for j in kept], float)
    slacks = slacks.reshape(len(kept), len(points))
    widths = np.maximum(np.abs(slacks).max(axis=1), 1)
    goal_spread = max(spreads[j] / goal.scale[j] for j in aims)
    penalties = penalty * goal_spread / height * widths / [float(spreads[j]) for j in kept]

    program = LinearProgram()
    shares = program.variables(len(points), 0, INFINITY, whole=False)
    level = program.variables(1, -INFINITY, INFINITY, cost=-1, whole=False)
    misses = program.variables(len(kept), 0, INFINITY, cost=penalties, whole=False)
    goal_rows, floor_rows = program.rows(len(aims), 0), program.rows(len(kept), 0)
    program.put(goal_rows[:, None], shares, levels / height)
    program.put(goal_rows, level, -1)
    program.put(floor_rows[:, None], shares, slacks / widths[:, None])
    program.put(floor_rows, misses, 1)
    program.put(program.rows(1, 1, 1), shares, 1)
    solution = program.solve(
        None,
        presolve="off",
        small_matrix_value=1e-12,
        primal_feasibility_tolerance=_TOLERANCE,
        dual_feasibility_tolerance=_TOLERANCE,
    )
    if solution.values is None:
        return None
    duals = np.maximum(solution.duals, 0)
    goal_weights, floor_weights = np.zeros((2, len(spreads)))
    goal_weights[aims] = duals[goal_rows] / scales
    floor_weights[kept] = duals[floor_rows] * height / widths
    if not goal_weights.any():
        return None
    used = np.maximum(solution.values[shares], 0)
    return Combination(
        used / used.sum(),
        origin + Fraction(solution.values[level[0]] * height),
        goal_weights,
        floor_weights,
        bool((solution.values[misses] > _TOLERANCE).any()),
    )

"""The first plans: something to return however soon time runs out."""

from contextlib import suppress

import numpy as np

from redistrict._solvers.clock import Clock, OutOfTimeError
from redistrict._solvers.lp.decomposition import Dual, decompose
from redistrict._solvers.lp.formulation import Formulation
from redistrict._solvers.lp.gains import MOVES, MaxMin, keeps
from redistrict._solvers.lp.model import Model, Point
from redistrict._solvers.lp.params import LpParams
from redistrict._solvers.lp.pricing import Pricer


def fewest_moves(model: Model, clock: Clock) -> Dual:
    """The flow with the fewest moves, floors aside. It is found whatever the time limit."""
    weights = np.zeros(len(model.spreads))
    weights[MOVES] = 1
    priced = Pricer(model).price(weights, clock.run.check)
    return Dual(weights, np.zeros_like(weights), priced, priced.most)


def too_few_seats(model: Model, clock: Clock) -> Dual:
    """Where no flow fits the model: the prices that show it."""
    none = np.zeros(len(model.spreads))
    return Dual(none, none, Pricer(model).price(none, clock.run.check), None)


def quick_plan(form: Formulation, first: Point, clock: Clock) -> Point:
    """A flow that keeps the floors, if a few tries at widening the margins find one."""
    floors, model, found = form.floors, first.model, [first]
    if len(model.slot) >= LpParams.SLOW_ARCS and not keeps(first.gains, floors):
        with suppress(OutOfTimeError):
            decompose(
                Pricer(model),
                {},
                MaxMin(floors, {j: model.spreads[j] for j in floors}),
                clock,
                known=[first],
                seen=lambda dual: found.append(dual.priced.point),
                go_on=lambda: (
                    len(found) <= LpParams.QUICK_FLOWS and not keeps(found[-1].gains, floors)
                ),
            )
    return next((point for point in found if keeps(point.gains, floors)), first)

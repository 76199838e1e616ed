"""The first plan, which is made whatever the time limit."""

import numpy as np

from redistrict._optimal.clock import Clock
from redistrict._optimal.goal import MOVES
from redistrict._optimal.model import Model, Point
from redistrict._optimal.pricing import Pricer
from redistrict._optimal.request import Request
from redistrict._options import Objective


def first_plan(request: Request, model: Model, clock: Clock) -> Point:
    """A plan with the fewest moves, floors aside, in the model that the objective needs."""
    weights = np.zeros(len(model.spreads))
    weights[MOVES] = 1
    point = Pricer(model).price(weights, clock.run.check).point
    return point.by_unit() if request.objective is Objective.TRAVEL else point

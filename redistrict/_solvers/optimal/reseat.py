"""Exchange students among the seats in use: a group's own, which keeps its utility, or all."""

from collections.abc import Callable, Sequence

import numpy as np

from redistrict._base.arrays import starts, totals
from redistrict._flow.transport import Network
from redistrict._solvers.clock import Clock
from redistrict._solvers.lp.model import Point
from redistrict._solvers.lp.pricing import FlowSolver


def own_seats(point: Point) -> tuple[Point, Network]:
    """The plan, and a network with the same arcs in which each group has its seats to itself."""
    model, width = point.model, len(point.model.values)
    seat = model.group[model.row] * width + model.network.school
    seats = totals(seat[point.arcs], point.students, (len(model.district.groups) + 1) * width)
    arcs = np.flatnonzero(seats[seat])
    point = point.narrowed(arcs, model.network.must_fill)
    number = starts(seats > 0)[seat[arcs]]
    return point, Network(model.network.supply, point.model.network.start, number, seats[seats > 0])


def same_loads(point: Point) -> tuple[Point, Network]:
    """The plan, and a network with the same arcs in which each school has the seats it uses."""
    network = point.model.network
    loads = totals(network.school[point.arcs], point.students, len(network.capacity))
    return point, Network(network.supply, network.start, network.school, loads)


def reseat(
    point: Point,
    order: Sequence[int],
    clock: Clock,
    seats: Callable[[Point], tuple[Point, Network]] = own_seats,
) -> Point:
    """Raise these gains in turn. The plan's new model holds only the exchanges that tie with it."""
    for which in order:
        point, network = seats(point)
        model, flows = point.model, FlowSolver(network)
        cost = -model.gain(which, np.arange(len(network.school)))
        amount, prices = flows.cheapest(cost[flows.arcs], clock.check)
        tied = network.cheapest(cost, prices)[1]
        point = model.point(amount).narrowed(tied, model.network.must_fill)
    return point

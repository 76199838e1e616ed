"""The search takes its params and its neighbourhoods from outside."""

from dataclasses import dataclass

import numpy as np
import pytest

from redistrict._solvers.zones import solve, worker
from redistrict._solvers.zones.neighbourhood import SearchState
from redistrict._solvers.zones.params import MoveParams, ZonesParams
from redistrict._solvers.zones.schedule import Schedule
from tests.support.kernel import laid_out
from tests.support.zones import random_grid, zone_of

pytestmark = pytest.mark.usefixtures("first_bound_only")

TOWN = random_grid(1, 9, 8, 5, spare=0.1)


def test_other_params_give_another_search():
    work = laid_out(TOWN, objective="fairness", work_limit=1)[0]
    other = ZonesParams(moves=MoveParams(links=1))
    assert solve(work).plan == solve(work, ZonesParams()).plan != solve(work, other).plan


@dataclass
class Offering:
    """A neighbourhood that knows one map."""

    state: SearchState
    zone: list
    turn = weight = 1

    def improve(self):
        self.state.offer(self.state.space.load(self.state.layout.zones([self.zone])))
        yield 1000


def test_a_new_neighbourhood_gets_turns_and_its_maps_are_kept(monkeypatch):
    known = solve(laid_out(TOWN, objective="fairness", work_limit=4)[0]).plan
    work, idle = (
        laid_out(TOWN, objective="fairness", work_limit=1)[0],
        ZonesParams(opening=(), touch_up=0),
    )
    zone = np.array(zone_of(known))
    monkeypatch.setattr(worker, "neighbourhoods", lambda it: [Offering(it.state, zone)])
    assert (np.array(zone_of(solve(work, idle).plan)) == zone)[TOWN.occupied].all()


def test_work_goes_to_the_neighbourhood_that_pays_and_some_to_every_other():
    schedule, turns = Schedule([10, 10, 10], [1, 1, 1], ZonesParams()), [0, 0, 0]
    for _ in range(300):
        member = schedule.next()
        turns[member] += 1
        schedule.record(member, 10, gain=member == 1)
    assert turns[1] > 4 * max(turns[0], turns[2])
    assert min(turns) > 20

"""Where no plan keeps the proportional floor within capacity: the plan with the least t."""

from bisect import bisect_left
from contextlib import suppress
from dataclasses import dataclass
from decimal import Decimal

import numpy as np

from redistrict._base.phrases import (
    counted,
    sentence,
)
from redistrict._model.district import school_label
from redistrict._model.plan import Plan
from redistrict._model.result import Conflict
from redistrict._solvers.clock import Clock, OutOfTimeError
from redistrict._solvers.lp.conflicts import floor_conflicts
from redistrict._solvers.lp.formulation import Formulation
from redistrict._solvers.lp.gains import MOVES, Floors, MaxMin
from redistrict._solvers.lp.model import Model, Point
from redistrict._solvers.lp.pricing import Pricer
from redistrict._solvers.lp.search import Search
from redistrict._solvers.optimal.optimizer import Optimizer
from redistrict._solvers.task import Task
from redistrict._verify.measures import utility_shortfalls
from redistrict._verify.tally import Tally, tally


@dataclass(frozen=True, eq=False)
class Nearest:
    """A plan within the cap, and the least t for which it is t-proportional."""

    plan: Plan
    counts: Tally
    t: int

    @classmethod
    def of(cls, task: Task, plan: Plan) -> "Nearest":
        """Measure a plan."""
        counts = tally(task.district, plan)
        shortfalls = utility_shortfalls(task.district, counts, task.ranges)
        return cls(plan, counts, max([int(counts.extra_seats.sum()), *shortfalls]))

    def conflicts(self, form: Formulation) -> tuple[Conflict, ...]:
        """The schools that it overfills, and the groups that it leaves below the floor."""
        district = form.task.district
        overfull = (
            Conflict(
                kind="capacity",
                message=sentence(
                    "{school} needs {seats}.",
                    school=school_label(district, int(k)),
                    seats=counted(self.counts.extra_seats[k], "extra seat", figure="extra_seats"),
                ),
                amount=Decimal(int(self.counts.extra_seats[k])),
                school=district.school_ids[k],
            )
            for k in np.flatnonzero(self.counts.extra_seats)
        )
        return (*overfull, *floor_conflicts(form, self.counts.utility, "this plan"))


def least_t(form: Formulation, model: Model, first: Point, clock: Clock) -> Nearest:
    """The least t, then the fewest extra seats, then the objective. `first` is within the cap."""
    task = form.task
    plans = [first.plan(), task.frosted()] if task.frosted else [first.plan()]
    candidates = [Nearest.of(task, plan) for plan in plans]
    allowed = [c for c in candidates if not form.cap or -c.counts.moved.sum() >= form.cap[MOVES]]
    nearest = min(allowed, key=_rank)
    found: dict[tuple[int, int], Point] = {}

    def floors(t: int) -> Floors:
        return {j: it - t * (form.floor_limits[j].per_t or 0) for j, it in form.floors.items()}

    def works(t: int, extra: int) -> bool:
        pricer = Pricer(model.with_extra_seats(extra))
        if point := Search(pricer, floors(t), MaxMin.single(MOVES), clock).run().best:
            found[t, extra] = point
        return point is not None

    with suppress(OutOfTimeError):
        t = 1 + bisect_left(range(1, nearest.t + 1), True, key=lambda t: works(t, t))
        if t <= nearest.t:
            bisect_left(range(t), True, key=lambda extra: works(t, extra))
    if not found:
        return nearest
    (t, _), start = min(found.items())
    plan = Optimizer(form, start, floors(t), clock).run()
    return min(Nearest.of(task, plan or start.plan()), nearest, key=_rank)


def _rank(nearest: Nearest) -> tuple[int, int]:
    return nearest.t, int(nearest.counts.extra_seats.sum())

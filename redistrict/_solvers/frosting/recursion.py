"""The recursion of Lemma 5, from the groups' best plans up to one plan for all."""

import numpy as np

from redistrict._base.threads import in_threads
from redistrict._base.words import count, listing
from redistrict._model.plan import Plan, plan_of_zones
from redistrict._model.result import Limit, Merge, Outcome
from redistrict._solvers.frosting.allocation import Allocation
from redistrict._solvers.frosting.best import best_plan
from redistrict._solvers.frosting.choices import Choices
from redistrict._solvers.frosting.expand import expand
from redistrict._solvers.frosting.host import Frosted, Host
from redistrict._solvers.frosting.merge import merge
from redistrict._solvers.frosting.order import merge_order
from redistrict._solvers.frosting.tidy import tidy
from redistrict._solvers.task import Answer, Task, Work

_FIRST_FRACTION, _LAST_FRACTION = 0.5, 0.95  # Of the progress bar: the leaves come before.


class _OutOfTimeError(Exception):
    """The time limit has passed."""


def solve(work: Work) -> Answer:
    """A plan that is t-proportional for a t that depends on the number of groups alone."""
    (task,) = work.tasks
    recursion = _Recursion(task)
    try:
        plan = recursion.plan()
    except _OutOfTimeError:
        note = "Frosting has no plan before its last merge; allow more time, or set no limit."
        merges = tuple(recursion.merges)
        return Answer(outcome=Outcome.NOT_FOUND, limit=Limit.TIME, merges=merges, notes=(note,))
    recursion.host.require_wanted()
    merges, notes = tuple(recursion.merges), tuple(recursion.host.notes)
    return Answer(outcome=Outcome.FEASIBLE, plan=plan, merges=merges, notes=notes)


class _Recursion:
    def __init__(self, task: Task) -> None:
        self.host = Host(task.options.strategy, task.options.seed, self._check)
        self.merges: list[Merge] = []
        self._task = task
        self._groups = merge_order(task.district, task.options.seed)
        self._choices = Choices.of(task.district)

    def plan(self) -> Plan:
        district = self._task.district
        if not self._groups:
            return plan_of_zones(district, np.full(len(district.unit_ids), -1))
        leaves = list(in_threads(self._leaf, range(len(self._groups))))
        return expand(district, self._choices, self._blend(leaves), self._groups)

    def _leaf(self, rank: int) -> Allocation:
        group = self._groups[rank]
        prices = self._task.ranges.best_prices[group]
        return best_plan(self._task.district, self._choices, group, rank, prices, self._check)

    def _blend(self, leaves: list[Allocation]) -> Allocation:
        """A is for the first half of the groups, rounded up, and B for the rest."""
        if len(leaves) == 1:
            return leaves[0]
        half = (len(leaves) + 1) // 2
        a, b = self._blend(leaves[:half]), self._blend(leaves[half:])
        merged, frosted = merge(self._choices, a, b, self.host)
        if len(merged.groups) == len(self._groups):
            merged = tidy(self._choices, merged, self._check)
        self._report(a, b, frosted, merged.extra_seats(self._choices))
        return merged

    def _report(self, a: Allocation, b: Allocation, frosted: Frosted, extra_seats: int) -> None:
        names = [self._task.district.groups[group] for group in self._groups]
        step = Merge(
            a_groups=tuple(names[group] for group in a.groups),
            b_groups=tuple(names[group] for group in b.groups),
            strategy=frosted.strategy,
            pieces=frosted.pieces,
            cuts=frosted.cuts,
            extra_seats=extra_seats,
        )
        self.merges.append(step)
        done = len(self.merges) / (len(self._groups) - 1)
        self._task.run.report(
            "merge",
            _FIRST_FRACTION + done * (_LAST_FRACTION - _FIRST_FRACTION),
            f"merged {listing(step.a_groups)} with {listing(step.b_groups)} by {step.strategy}: "
            f"{count(step.cuts, 'cut')}, {count(extra_seats, 'extra seat')}",
            merge=step,
        )

    def _check(self) -> None:
        self._task.run.check()
        if self._task.run.remaining() == 0:
            raise _OutOfTimeError

"""The search: two workers side by side, who share the best map after every round."""

import math
from contextlib import suppress

import numpy as np

from redistrict._method import Task, gap
from redistrict._optimal.clock import Clock, OutOfTimeError
from redistrict._options import Objective
from redistrict._result import Incumbent, Limit
from redistrict._threads import in_threads
from redistrict._words import count
from redistrict._zones.exact import resolve_whole
from redistrict._zones.guide import Guide
from redistrict._zones.maps import MOVED, Map, Score, blend, utilities
from redistrict._zones.warmth import wait_for_kernel
from redistrict._zones.worker import Worker

_WORKERS = 2  # Whatever the machine, so that every machine draws the same map.
_ROUND = 1_000_000  # Proposals for each worker, at most.
_ROUND_SWEEPS = 4000  # Proposals for each unit, at most.
_LEAST_PATIENCE = 8  # Rounds.
_REAL_GAIN = 5e-4  # The share of the objective that makes a gain worth searching on for.
_TINY_CHOICES = 100
_REPORT_SECONDS = 0.25


class Search:
    """`run` leaves the best map, whether it is proved the best, and the limit that was met."""

    def __init__(self, task: Task, guide: Guide, first: Map, bound: float | None) -> None:
        self.best = first
        self.proved = False  # By a complete search.
        self.limit: Limit | None = None
        self.rounds = 0
        self._task, self._guide, self._problem, self._bound = task, guide, guide.problem, bound
        self.clock = Clock(task.run)
        self._reported: tuple[float, Score] | None = None

    def run(self) -> None:
        """Search until the gap closes, the gains dry up or a limit is met."""
        seeds = np.random.default_rng(self._task.options.seed).spawn(_WORKERS)
        workers = [Worker(self._guide, self.best, self.clock, rng) for rng in seeds]
        self._report()
        with suppress(OutOfTimeError):
            wait_for_kernel(self.clock)
            self._search(workers)
        for worker in workers:
            self.best = blend(self._problem, self.best, worker.harvest())
        if self.clock.cut_short:
            self.limit = Limit.TIME
        elif not (self.proved or self.closed):
            self.limit = Limit.WORK
        self._report(final=True)

    @property
    def value(self) -> float:
        """The best map's objective, in the unit of the result."""
        if self._problem.objective is Objective.FAIRNESS:
            return self._lowest_position()
        return self.best.score.cost / self._problem.cost_scale

    @property
    def closed(self) -> bool:
        """Whether the best map is valid and attains the relaxation's bound."""
        bound = self._bound
        return self.best.score.valid and bound is not None and gap(self.value, bound) <= 1e-9

    def _search(self, workers: list[Worker]) -> None:
        problem, budget = self._problem, self._task.options.work_limit
        tiny = problem.choices <= _TINY_CHOICES
        patience = max(_LEAST_PATIENCE, problem.units * int(problem.in_play.sum()) // 100)
        mark, marked = self.best.score, 0
        while budget is None or self.rounds < budget:
            self._round(workers)
            if tiny and self.rounds == 1 and self._solve_whole():
                return
            if _gained(mark, self.best.score):
                mark, marked = self.best.score, self.rounds
            # Fairness has further goals, which the bound says nothing of.
            if (
                self.closed
                and not self.best.score.any_lost
                and problem.objective is not Objective.FAIRNESS
            ):
                break
            wait = _LEAST_PATIENCE if self.closed else patience
            if (budget is None or self.closed) and self.rounds - marked >= wait:
                break
        for worker in workers:
            worker.tidying = True
        for _ in range(
            _LEAST_PATIENCE if budget is None else min(_LEAST_PATIENCE, budget - self.rounds)
        ):
            self._round(workers)

    def _round(self, workers: list[Worker]) -> None:
        proposals = min(_ROUND, _ROUND_SWEEPS * self._problem.units)
        list(in_threads(lambda worker: worker.run_round(proposals), workers))
        for worker in workers:
            self.best = blend(self._problem, self.best, worker.best)
        for worker in workers:
            worker.best = self.best
        self.rounds += 1
        self._report()

    def _solve_whole(self) -> bool:
        whole = resolve_whole(self._problem, self.best, self.clock, ties=True)
        self.best, self.proved = whole.drawn, whole.proved
        return whole.proved

    def _lowest_position(self) -> float:
        problem = self._problem
        utility = utilities(problem, self.best.ledger)
        groups = problem.district.active_groups
        return min(
            (problem.ranges.position(group, utility[group]) for group in groups), default=1.0
        )

    def _report(self, *, final: bool = False) -> None:
        """Stream the best map's figures, if they are new and the last went out a while ago."""
        run, score, options = self._task.run, self.best.score, self._task.options
        now = run.elapsed()
        if self._reported is not None:
            then, last = self._reported
            if last.merit == score.merit or (now - then < _REPORT_SECONDS and not final):
                return
        self._reported = now, score
        done = max(now / (now + run.remaining()), self.rounds / (options.work_limit or math.inf))
        bound = self._bound if score.valid else None
        moved = int(self.best.ledger[:, MOVED].sum())
        incumbent = Incumbent(
            objective_value=self.value,
            bound=bound,
            gap=None if bound is None else gap(self.value, bound),
            extra_seats=score.extra_seats,
            students_moved=moved if self._problem.district.has_current_map else None,
            lowest_position=self._lowest_position(),
        )
        message = f"{options.objective} {self.value:,.{4 if self.value % 1 else 0}f}"
        if score.extra_seats:
            message += f", with {count(score.extra_seats, 'extra seat')}"
        run.report("search", 0.35 + 0.6 * min(1, done), message, incumbent=incumbent)


def _gained(old: Score, new: Score) -> bool:
    if (new.faults, new.any_lost) != (old.faults, old.any_lost):
        return True
    return old.value - new.value > _REAL_GAIN * abs(old.value)

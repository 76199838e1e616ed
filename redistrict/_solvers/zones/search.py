"""The search: two workers side by side, who share the best map after every round."""

import math
import operator
from collections.abc import Callable
from functools import partial

import numpy as np

from redistrict._base.arrays import Floats, Ints
from redistrict._base.threads import in_threads
from redistrict._rules.program import Pinned
from redistrict._solvers.clock import Clock, OutOfTimeError
from redistrict._solvers.zones.exact import best_map
from redistrict._solvers.zones.layout import KernelLayout
from redistrict._solvers.zones.neighbourhood import SearchState
from redistrict._solvers.zones.worker import SearchWorker
from redistrict._solvers.zones.workspace import Map, Workspace


class MapSearch:
    """`run` leaves the best map in `best`.

    Attributes:
        closed: Says whether a valid map attains a proved bound.
        on_round: Is given the best map after each round.
        exhaustive: Whether to try a complete search, if the district is tiny.
        spare_seconds: Given the best map, what is to be left of the time limit for later steps.
    """

    def __init__(
        self, layout: KernelLayout, first: Ints, prices: Floats, clock: Clock, seed: int
    ) -> None:
        self.layout, self.clock, self.space = layout, clock, Workspace(layout.chain)
        self._params = layout.params
        self.best = self.space.load(first)
        self.rounds = 0
        self.proved = False  # A complete search found no better map.
        self.closed: Callable[[Map], bool] = lambda _: False
        self.on_round: Callable[[Map], object] = lambda _: None
        self.exhaustive = True
        self.spare_seconds: Callable[[Map], float] = lambda _: 0.0
        most = self._params.revision_round if layout.revises else self._params.round
        self._round_size = min(most, self._params.round_per_unit * len(first))
        self._began, self._budget = clock.run.elapsed(), math.inf
        rngs = np.random.default_rng(seed).spawn(self._params.workers)
        states = [SearchState(layout, self.space, prices, rng, self._room) for rng in rngs]
        self._workers = list(map(SearchWorker, states))

    def look_back_to(self, zone: Ints) -> None:
        """Have runs that undo a region's trades go back to this map, and not to the first."""
        origin = Workspace(self.layout.chain).load(zone)
        for worker in self._workers:
            worker.state.first = origin

    def valid(self, drawn: Map) -> bool:
        """Whether the map keeps every limit."""
        slots = self.layout.slots
        return not (any(drawn.score[: slots.lost]) or drawn.score[slots.priced])

    def run(self, work_limit: int | None) -> None:
        """Search until the gap closes, the gains dry up or a limit is met."""
        self._budget = work_limit or math.inf
        self.on_round(self.best)
        try:
            self._improve(work_limit)
            if not self.proved:
                self._break_ties()
        except OutOfTimeError:
            pass
        for worker in self._workers:
            self.best = self.space.blend(self.best, worker.harvest())
        if self.rounds and not self.proved:
            self.best = self._workers[0].touch_up(self.best)

    def _improve(self, work_limit: int | None) -> None:
        """A work limit replaces patience, so that a caller can ask for a longer search."""
        layout, slots = self.layout, self.layout.slots
        mark, marked = self.best.score, 0
        while self.rounds < self._budget:
            self._round()
            if self.rounds % self._params.partition_every == 0:
                self._partition()
            if (
                self.rounds == 1
                and self.exhaustive
                and (best := best_map(layout, self.space, self.best, self.clock, len(slots) - 1))
            ):
                self.best, self.proved = best, True
            old, new = mark[slots.value], self.best.score[slots.value]
            if mark[: slots.value] != self.best.score[: slots.value] or (
                old - new > self._params.real_gain * old
            ):
                mark, marked = self.best.score, self.rounds
            patience = work_limit or self._patience()
            if self.valid(self.best) and self.closed(self.best):
                # The bound says nothing of lost homes, or of the goals after the first.
                more = self.best.score[slots.lost] or slots.goals > 1
                patience = min(self._patience(), self._params.closed_patience) if more else 0
            if self.proved or self.rounds - marked >= patience:
                return

    def _patience(self) -> float:
        """The rounds that may pass without a real gain. They grow with what is to be searched."""
        layout, params = self.layout, self._params
        if not layout.revises:
            pairs = layout.level_units * int(layout.in_play.sum())
            return max(params.patience, pairs // params.pairs_per_patience)
        draft, zone = layout.zones([level.usual for level in layout.levels]), self.best.zone
        schools = len(np.union1d(draft[draft != zone], zone[draft != zone]))
        least = params.least_revision_patience if self.valid(self.best) else params.patience
        pins = sum(len(it.unit) for own in layout.programs for it in own.all(Pinned) if it.asked)
        more = min(params.most_pin_patience, params.pin_patience * max(0, pins - 1))
        return max(least, params.revision_patience * schools + more)

    def _break_ties(self) -> None:
        rounds = int(min(self._params.tidy_rounds, self._budget - self.rounds))
        for worker in self._workers if rounds else ():
            worker.turn_to_ties()
        for _ in range(rounds):
            self._round()

    def _round(self) -> None:
        for worker in self._workers:
            worker.state.best = self.space.blend(self.best, worker.state.best)
        list(in_threads(lambda it: it.advance(self._round_size, self._check), self._workers))
        for worker in self._workers:
            self.best = self.space.blend(self.best, worker.state.best)
        self.rounds += 1
        self.on_round(self.best)

    def _partition(self) -> None:
        """One worker chooses a map of all the zones seen, while the others search on."""
        (first, *others), rounds = self._workers, self._params.partition_rounds
        pool, work = first.state.pool, rounds * self._round_size
        if not pool or any(self.best.score[: self.layout.slots.lost]) or self._room(work) < work:
            return
        for other in filter(None, (worker.state.pool for worker in others)):
            pool.take(other)
        jobs: list[Callable[[], None]] = [
            partial(worker.advance, work, self._check) for worker in others
        ]

        def choose() -> None:
            self.best = pool.best_map(self.space, self.best, self.clock)

        list(in_threads(operator.call, [choose, *jobs]))
        self.rounds += rounds

    def _seconds_left(self) -> float:
        return self.clock.run.remaining() - self.spare_seconds(self.best)

    def _check(self) -> None:
        self.clock.check()
        if self._seconds_left() <= 0:
            self.clock.cut_short = True
            raise OutOfTimeError

    def _room(self, wanted: int) -> float:
        """The proposals that a run has left before a limit would cut it off unfinished."""
        by_work = max(0.5, self._budget - self.rounds - 1) * self._round_size
        speed = self.rounds * self._round_size / max(1e-9, self.clock.run.elapsed() - self._began)
        by_time = self._params.hurry * speed * self._seconds_left() if self.rounds > 1 else math.inf
        self.clock.cut_short |= by_time < min(wanted, by_work)
        return min(by_work, by_time)

"""One line of search. It gives turns to its neighbourhoods, most to those that have paid."""

import math
from collections.abc import Callable, Iterator

from redistrict._solvers.zones.annealing import AnnealedRegion, Annealing
from redistrict._solvers.zones.neighbourhood import Neighbourhood, SearchState
from redistrict._solvers.zones.schedule import Schedule
from redistrict._solvers.zones.workspace import Map


def neighbourhoods(annealing: Annealing) -> list[Neighbourhood]:
    """Every neighbourhood that a worker tries. A new one is listed here."""
    layout = annealing.state.layout
    runs = layout.params.feed_runs if layout.feeds_to_merge else layout.params.runs
    return [AnnealedRegion(annealing, run) for run in runs]


class SearchWorker:
    """Works in rounds of a fixed number of proposals, so that no result depends on the clock."""

    def __init__(self, state: SearchState) -> None:
        self.state, self._params = state, state.layout.params
        self._annealing = Annealing(state)
        self._credit = 0
        self._steps = self._explore()

    def advance(self, work: int, check: Callable[[], object]) -> None:
        """Do this much work. A turn that is under way goes on in the next round."""
        self._credit += work
        while self._credit > 0:
            check()
            self._credit -= next(self._steps)

    def harvest(self) -> Map:
        """The best map, with what the run under way has found. That run cannot go on."""
        state = self.state
        if self._annealing.running:
            state.best = state.space.blend(state.best, state.space.map)
            self._annealing.running = False
        return state.best

    def turn_to_ties(self) -> None:
        """From now on, only look for fewer cut edges."""
        self.harvest()
        self._steps, self._credit = self._tidy(), 0

    def touch_up(self, drawn: Map) -> Map:
        """One short tidying run that no clock stops, for a map that a limit left rough."""
        self.state.best, self.state.room = drawn, lambda _: math.inf
        sum(self._annealing.tidy(self._params.touch_up_sweeps, self._params.touch_up))
        return self.state.best

    def _explore(self) -> Iterator[int]:
        yield from self._annealing.opening()
        members = neighbourhoods(self._annealing)
        schedule = Schedule(
            [it.turn for it in members], [it.weight for it in members], self._params
        )
        while True:
            member, done, self.state.gained = schedule.next(), 0, 0.0
            for work in members[member].improve():
                done += work
                yield work
            schedule.record(member, done, self.state.gained)

    def _tidy(self) -> Iterator[int]:
        while True:
            yield from self._annealing.tidy(self._params.tidy_sweeps)
            yield from self._annealing.region(self._params.tidy_run)

"""One line of search. It re-solves region after region, in the ways that have paid best so far."""

from collections.abc import Iterator

import numpy as np
from numpy.random import Generator

from redistrict._arrays import Ints
from redistrict._optimal.clock import Clock
from redistrict._zones.annealing import Annealing, Style
from redistrict._zones.exact import resolve
from redistrict._zones.guide import Guide
from redistrict._zones.maps import Map, Score, blend
from redistrict._zones.regions import focus, schools_around, units_around

TUNE = dict(
    sweeps=2000, most=4e6, exact=0.05, heats=(0.1, 0.4, 1.5, 4), sizes=(4, 10, 24), log=None
)
_EXACT_UNITS = 12
_EXACT_NODES = 50
_EXACT_WORK = 1_000_000  # The proposals that take about as long as an exact region.
_MEMORY = 0.9


class Worker:
    """Works in rounds of a fixed number of proposals, so that no result depends on the clock."""

    def __init__(self, guide: Guide, drawn: Map, clock: Clock, rng: Generator) -> None:
        self.best = drawn
        self.tidying = False  # Only ties are left to break.
        self._guide, self._problem, self._clock, self._rng = guide, guide.problem, clock, rng
        self._running: Annealing | None = None
        self._credit = 0
        self._steps = self._work()

    def run_round(self, proposals: int) -> None:
        """Go on for this many proposals. A job that is under way goes on in the next round."""
        self._credit += proposals
        while self._credit > 0:
            self._clock.check()
            self._credit -= next(self._steps)

    def harvest(self) -> Map:
        """The best map, with what the job under way has found."""
        if self._running is None:
            return self.best
        return blend(self._problem, self.best, self._running.best())

    def _work(self) -> Iterator[int]:
        problem, rng = self._problem, self._rng
        everywhere = np.flatnonzero(problem.in_play)
        for heat, sweeps in ((0.1, 30), (rng.choice([0.3, 1.0]), 500)):
            yield from self._anneal(everywhere, self._style(heat, sweeps * problem.units))
        arms = [(heat, size) for heat in TUNE["heats"] for size in TUNE["sizes"]] + [
            (0, 10),
            (None, 0),
        ]
        spent, gained, tried = np.zeros(len(arms)), np.zeros(len(arms)), np.ones(len(arms))
        base = np.ones(len(arms))
        base[-1] = TUNE["exact"] * len(arms) + 1e-9
        while True:
            if self.tidying:
                yield from self._anneal(everywhere, self._style(0, 400 * problem.units))
                continue
            arm = int(spent.argmin())
            before, work = self.best.score, 0
            for done in self._job(*arms[arm]):
                work += done
                yield done
            gain = self._gain(before, self._offered)
            if TUNE["log"] is not None:
                TUNE["log"].append((arms[arm], work, gain, before.valid))
            gained[arm] = _MEMORY * gained[arm] + gain
            tried[arm] = _MEMORY * tried[arm] + work
            gained *= 0.99
            rate = gained / tried
            share = base / base.sum() + (2 * rate / rate.sum() if rate.any() else 0)
            spent[arm] += work / share[arm]

    def _job(self, heat: float | None, size: int) -> Iterator[int]:
        problem, rng = self._problem, self._rng
        school = focus(self._guide, self.best, rng)
        self._offered = self.best.score
        if heat is None:
            free = units_around(problem, self.best, school, _EXACT_UNITS, rng)
            if len(free):
                schools = np.unique(self.best.zone[free])
                self.best = resolve(
                    problem, self.best, free, schools, self._clock, nodes=_EXACT_NODES, ties=False
                ).drawn
                self._offered = self.best.score
            yield _EXACT_WORK
            return
        schools = schools_around(
            problem, self.best, school, round(size * rng.uniform(0.7, 1.4)), rng
        )
        units = int(np.isin(self.best.zone, schools).sum())
        sweeps = TUNE["sweeps"] * 2 ** rng.uniform(-1, 1) if heat else 200
        yield from self._anneal(
            schools, self._style(heat * 2 ** rng.uniform(-0.5, 0.5), int(sweeps * units))
        )

    def _style(self, heat: float, proposals: int) -> Style:
        rng, score = self._rng, self.best.score
        return Style(
            heat=heat,
            proposals=int(min(proposals, max(TUNE["most"], 30 * self._problem.units))),
            home_weight=rng.choice([1, 1, 4] if score.valid else [0.2, 1, 4]),
            severity=1.0 if score.valid else 10 ** rng.uniform(-1.5, 1),
            lenient=not score.valid and (not heat or rng.random() < 0.25),
        )

    def _anneal(self, schools: Ints, style: Style) -> Iterator[int]:
        seed = int(self._rng.integers(2**62))
        self._running = Annealing(self._guide, self.best, schools, style, seed)
        while not self._running.finished:
            yield self._running.advance()
        self.best, self._running = self.harvest(), None
        self._offered = self.best.score
        yield 10_000 + 5 * self._problem.units

    def _gain(self, before: Score, after: Score) -> float:
        if after.faults < before.faults or after.any_lost < before.any_lost:
            return 1.0
        return float(np.sqrt(max(0.0, before.value - after.value) / self._problem.step))

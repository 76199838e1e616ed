"""Annealing as a neighbourhood: draw a region and a style at random, and run the annealer on it."""

import math
from collections.abc import Generator, Iterator
from dataclasses import dataclass, replace

import numpy as np

from redistrict._base.arrays import Bools
from redistrict._rules.program import CAPACITY
from redistrict._solvers.zones.annealer import Annealer, Style
from redistrict._solvers.zones.kernel.tables import NONE
from redistrict._solvers.zones.mergers import merger
from redistrict._solvers.zones.neighbourhood import SearchState
from redistrict._solvers.zones.params import Origin, RunParams
from redistrict._solvers.zones.walk import MapWalk
from redistrict._solvers.zones.workspace import Map


class Annealing:
    """One worker's runs of every kind. They share what the annealer learns of the penalties."""

    def __init__(self, state: SearchState) -> None:
        self.state, self._params, layout = state, state.layout.params, state.layout
        self.running = False  # A run is under way, whose best map is in the workspace.
        self._annealer = Annealer(layout, state.space, state.prices)
        self._walk = MapWalk(layout, state.space, state.rng)
        self._regions_drawn = 0
        # The rules about single schools that rank after their pieces and before their seats.
        rows, seats = layout.chain.rows, np.searchsorted(layout.slots.ranks, CAPACITY)
        early = (rows["slot"] > 0) & (rows["slot"] < seats) & (rows["school"] != NONE)
        self._rules = sorted(set(np.array(layout.rows.rules)[early]))

    def opening(self) -> Iterator[int]:
        """Quick runs on all the zones that need work, for an early answer."""
        state, params = self.state, self._params
        heats = [
            each[0] if len(each) == 1 else state.rng.choice(each) for each, _ in params.opening
        ]
        for place, (heat, (_, sweeps)) in enumerate(zip(heats, params.opening, strict=True)):
            state.regions.refresh(state.space, state.best, state.first)
            needy = state.regions.needy
            style = self._style(state.best, heat, sweeps * self.sweep(state.best, needy))
            style = replace(style, may_break=False, mend=None, severity=1.0, lenient=False)
            if place == 0 or style.proposals <= params.opening_rounds * params.round:
                yield from self._run(state.best, needy, style)

    def tidy(self, sweeps: int, most: float = math.inf) -> Iterator[int]:
        """A cold run that looks for fewer cut edges: on the whole map, or near what is revised."""
        state, best = self.state, self.state.best
        everywhere = state.regions.needy if state.layout.revises else state.layout.in_play
        proposals = int(min(most, sweeps * self.sweep(best, everywhere)))
        yield from self._run(best, everywhere, self._style(best, 0, proposals))

    def region(self, run: RunParams) -> Iterator[int]:
        """A run of this kind on a region that is drawn for it."""
        state, odds = self.state, self._params.style
        regions, rng = state.regions, state.rng
        start = self._walk.start(state.best) if run.origin is Origin.WALK else state.best
        if self._regions_drawn % (1 + len(start.zone) // self._params.units_per_refresh) == 0:
            regions.refresh(state.space, start, state.first)
        self._regions_drawn += 1
        if run.origin is Origin.MERGER:
            yield from self._merge(run)
            return
        schools = regions.draw(run.schools)
        heat = run.heat * 2 ** rng.uniform(-odds.heat_spread, odds.heat_spread)
        style = self._style(start, heat, run.sweeps * self.sweep(start, schools))
        if run.heat and run.schools <= odds.few_schools and self._rules:
            firmness = {rule: 10 ** rng.uniform(*odds.firmness) for rule in self._rules}
            style = replace(style, firmness=firmness, charge=rng.choice([0, style.charge]))
        if run.origin is Origin.FIRST:
            back = schools[start.zone] & schools[state.first.zone]
            start = state.space.load(np.where(back, state.first.zone, start.zone))
        found = yield from self._run(start, schools, style)
        if run.origin is Origin.WALK:
            runs = self._walk.runs_left(schools.sum() / regions.needy.sum())
            runs = min(runs, state.room(int(runs * style.proposals)) / style.proposals)
            state.offer(self._walk.step(found, runs))

    def _merge(self, run: RunParams) -> Iterator[int]:
        """Merge a small feed, and anneal the zones around it while it stays so."""
        state = self.state
        if (merged := merger(state.layout, state.best.zone, state.rng)) is None:
            yield self._params.overhead
            return
        schools = state.regions.grown(merged.schools, int(run.schools))
        style = self._style(state.best, run.heat, run.sweeps * self.sweep(state.best, schools))
        start = state.space.load(merged.zone)
        yield from self._run(start, schools, replace(style, held=merged.held))

    def sweep(self, drawn: Map, schools: Bools) -> int:
        """The proposals of one sweep over these zones, which grows as their edges do."""
        units = np.bincount(drawn.zone, minlength=len(schools))[schools]
        edges = self._params.sweep * np.sqrt(units) if self.state.layout.connected else units
        return int(edges.sum()) + len(units)

    def _style(self, drawn: Map, heat: float, proposals: int) -> Style:
        """Weights drawn at random, since those that suit a district cannot be known beforehand."""
        layout, rng, params = self.state.layout, self.state.rng, self._params
        slots, odds, size = layout.slots, params.style, 0 if layout.small_zones else 1
        faults = [slot for slot in range(slots.lost) if drawn.score[slot]]
        mending = bool(faults) and heat > 0 and slots.ranks[faults[0]] >= CAPACITY
        longest = max(params.longest_run, params.longest_run_per_unit * len(drawn.zone))
        homes = odds.lost_home_weights if drawn.score[slots.lost] else odds.home_weights
        jump = 0 if layout.shaped else odds.jump[size]
        return Style(
            heat=heat,
            proposals=min(proposals, longest),
            edge_weight=10 ** rng.uniform(*odds.edge_weight) if heat else odds.tidy_edge_weight,
            home_weight=rng.choice(homes),
            severity=10 ** rng.uniform(*odds.severity) if faults else 1.0,
            charge=params.penalty.charge,
            jump=jump if layout.connected else odds.loose_jump,
            block=odds.block[size],
            may_break=heat > 0 and rng.random() < odds.may_break[size],
            mend=faults[0] if mending and rng.random() < odds.mend else None,
            lenient=bool(faults) and (not heat or rng.random() < odds.lenient),
        )

    def _run(self, drawn: Map, schools: Bools, style: Style) -> Generator[int, None, Map]:
        state, params = self.state, self._params
        self.running, seed = True, int(state.rng.integers(2**62))
        found = yield from self._annealer.run(drawn, schools, style, seed, state.room)
        self.running = False
        if state.pool:
            state.pool.add(state.space, found, schools)
        state.offer(found)
        yield params.overhead + int(params.overhead_per_unit * len(drawn.zone))
        return found


@dataclass(frozen=True)
class AnnealedRegion:
    """The neighbourhood of one kind of annealing run."""

    annealing: Annealing
    run: RunParams

    @property
    def turn(self) -> float:
        """The proposals of a run on a typical region."""
        state = self.annealing.state
        sweep = self.annealing.sweep(state.best, state.layout.in_play)
        return sweep * min(1, self.run.schools / int(state.layout.in_play.sum())) * self.run.sweeps

    @property
    def weight(self) -> float:
        """Small zones need the walk, a whole new map long runs, and a few faults short ones."""
        state, params = self.annealing.state, self.annealing.state.layout.params
        if state.layout.small_zones:
            return params.walk_share if self.run.origin is Origin.WALK else 1
        if state.layout.feeds_to_merge:
            return 1
        length = self.run.schools * self.run.sweeps
        if state.layout.redraws:
            return length
        return 1 / math.sqrt(length) if state.regions.troubled < params.few_troubled else 1

    def improve(self) -> Iterator[int]:
        """Anneal one region."""
        return self.annealing.region(self.run)

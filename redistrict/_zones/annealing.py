"""One annealing run on a region: its weights, its penalties and its schedule.

Energy is counted in steps of the objective (`Problem.step`), so one schedule suits any district.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from redistrict._arrays import Ints
from redistrict._zones.chain import chain_of
from redistrict._zones.guide import Guide
from redistrict._zones.kernel import tables
from redistrict._zones.kernel.anneal import anneal
from redistrict._zones.maps import Map, measure

TUNE = dict(
    rise=1.03,
    fall=0.98,
    charge=0.3,
    carry=0.3,
    jump=0.02,
    depth=4,
    follow=8.0,
    edge=0.01,
    stiff=0.1,
    least=0.1,
    price=1.0,
    most=20.0,
    piece=3.0,
    start=1.0,
    home=1.0,
    cool=0.1,
    epochs=600,
)

_SLICE = 100_000  # Proposals between two looks at the clock.
_EDGE_WEIGHT = 0.01
_TIDY_SHARE = 0.1


@dataclass(frozen=True, kw_only=True)
class Style:
    """How to anneal. A heat of 0 only tidies: it looks for fewer cut edges."""

    heat: float
    proposals: int
    home_weight: float = 1.0  # Times the toll.
    severity: float = 1.0  # Times the usual ceiling on penalties.
    lenient: bool = False  # Put up with the extra seats and shortfalls that the map has.


class Annealing:
    """A run that advances a slice at a time, so that it can be stopped."""

    def __init__(self, guide: Guide, drawn: Map, schools: Ints, style: Style, seed: int) -> None:
        self._problem, self._start, self._schools = guide.problem, drawn, schools
        self._units = np.flatnonzero(np.isin(drawn.zone, schools))
        self._chain = chain_of(guide.problem, drawn, schools, self._units)
        self._chain.state["random"] = seed
        self._weigh(guide)
        self._penalize(guide, style)
        self._epochs = _schedule(style, len(self._units))
        self._done = 0
        # A hot run forgets the map that it began with, so that it has something new to offer.
        self._forget_at = len(self._epochs) // 3 if style.heat else 0

    @property
    def finished(self) -> bool:
        """Whether every epoch has run."""
        return self._done == len(self._epochs) or not len(self._units)

    def advance(self) -> int:
        """Run a slice, and return its number of proposals."""
        end = self._done + max(1, _SLICE // int(self._epochs["proposals"][0]))
        epochs = self._epochs[
            self._done : min(end, self._forget_at) if self._done < self._forget_at else end
        ]
        anneal(self._chain, epochs)
        self._done += len(epochs)
        if self._done == self._forget_at:
            self._chain.score[0] = np.inf
        return int(epochs["proposals"].sum())

    def best(self) -> Map:
        """The best map of the run so far."""
        zone = self._start.zone.copy()
        zone[self._units] = self._schools[self._chain.units["best"]]
        return measure(self._problem, zone)

    def _weigh(self, guide: Guide) -> None:
        problem, state = self._problem, self._chain.state
        state["edge_weight"] = _EDGE_WEIGHT
        state["cost_weight"] = 1 / problem.step
        if problem.ranked:
            state["cost_weight"] = _EDGE_WEIGHT / problem.unit_size
            state["fairness_weight"] = 1 / problem.step
            state["stiffness"] = TUNE["stiff"] / problem.step
            self._chain.groups["share"] = guide.shares[list(problem.watched)]
        for k in "carry jump depth follow".split():
            state[k] = TUNE[k]

    def _penalize(self, guide: Guide, style: Style) -> None:
        problem, chain = self._problem, self._chain
        state, schools, groups = chain.state, chain.schools, chain.groups
        per_student = 1 / problem.unit_size
        per_utility = per_student / problem.value_step
        firm = 1.0 if style.heat else 1000.0
        state["per_student"], state["per_utility"] = per_student, per_utility
        state["charge"] = TUNE["charge"] * problem.unit_size
        schools["least_seat_penalty"] = (
            TUNE["price"] * guide.seat_prices[self._schools] + TUNE["least"] * firm * per_student
        )
        schools["seat_penalty"] = schools["least_seat_penalty"] + TUNE["start"] * per_student
        state["least_piece_penalty"] = schools["piece_penalty"] = (
            TUNE["piece"] * firm * max(1, style.heat)
        )
        toll = TUNE["home"] * style.home_weight * problem.toll / problem.step
        schools["home_penalty"] = np.where(schools["keeps_home"], toll, 5 * _EDGE_WEIGHT)
        state["zone_penalty"] = toll
        state["move_penalty"] = guide.move_price + 0.1 * firm * per_student
        groups["penalty"] = guide.floor_prices[list(problem.watched)] + 0.1 * firm * per_utility
        if style.lenient:
            schools["limit"] = np.maximum(schools["limit"], schools["load"])
            groups["limit"] = np.minimum(groups["limit"], groups["utility"])


def _schedule(style: Style, units: int) -> Any:
    """Cool while the penalties find their level, then let them only rise, and end by tidying."""
    count = int(
        np.clip(
            style.proposals // max(1, units), 20, max(TUNE["epochs"], style.proposals // _SLICE)
        )
    )
    epochs, along = np.zeros(count, tables.EPOCH), np.linspace(0, 1, count)
    epochs["proposals"] = max(1, style.proposals // count)
    heats = [style.heat, TUNE["cool"] * style.heat, 0.2 * _EDGE_WEIGHT]
    if not style.heat:
        heats = [0.8 * _EDGE_WEIGHT, 0.2 * _EDGE_WEIGHT, 0.1 * _EDGE_WEIGHT]
    epochs["temperature"] = np.exp(np.interp(along, [0, 1 - _TIDY_SHARE, 1], np.log(heats)))
    pace = TUNE["epochs"] / count
    closing = np.interp(along, [0.4, 0.8], [0, 1]) if style.heat else 1
    epochs["rise"] = TUNE["rise"] ** (min(pace, 8) * (1 + closing))
    epochs["fall"] = TUNE["fall"] ** (min(pace, 8) * (1 - closing))
    epochs["ceiling"] = TUNE["most"] * style.severity * 30.0**closing
    return epochs

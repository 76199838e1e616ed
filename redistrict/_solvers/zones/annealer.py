"""One annealing run on a region: its weights, its penalties and its schedule."""

from collections.abc import Callable, Generator, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from redistrict._base.arrays import Bools, Floats, Ints
from redistrict._rules.program import CAPACITY, PIECES, FewFeeds, Leximin
from redistrict._solvers.zones.kernel import tables
from redistrict._solvers.zones.layout import KernelLayout
from redistrict._solvers.zones.params import ZonesParams
from redistrict._solvers.zones.rows import EDGE_POINTS, FAULT_POINTS, Tie
from redistrict._solvers.zones.workspace import NO_UNITS, Map, Workspace


@dataclass(frozen=True, kw_only=True)
class Style:
    """How to anneal. A heat of 0 only descends and tidies: it looks for fewer cut edges."""

    heat: float
    proposals: int
    edge_weight: float  # Steps for a cut edge.
    home_weight: float = 1  # A factor on the price of a school's own unit.
    severity: float = 1  # A factor on the penalties' ceilings.
    firmness: Mapping[str, float] = field(default_factory=dict)  # On a rule's least penalty.
    charge: float = 0  # A row that is broken at all pays for this many steps more.
    jump: float = 0  # The share of proposals that begin a new piece.
    block: float = 0  # The share that move several neighbours at once.
    may_break: bool = False  # A zone may fall into pieces for a while, to let another through.
    mend: int | None = None  # Seek fewer points in this slot of faults, in place of the objective.
    lenient: bool = False  # Put up with the faults that the map has.
    held: Ints = field(default_factory=NO_UNITS.copy)  # Units that keep their schools.


class Annealer:
    """Anneals in one workspace, and learns from run to run what each row's penalty must be."""

    def __init__(self, layout: KernelLayout, space: Workspace, prices: Floats) -> None:
        """`prices` has each row's price in the relaxation, in steps."""
        self.space, self._layout, self._params = space, layout, layout.params
        self._prices = layout.params.penalty.markup * prices
        self._learnt = self._prices + 1 / layout.chain.rows["step"]
        self._rules = np.array(layout.rows.rules)
        space.chain.rows["share"] = 1 / max(1, layout.rows.positions)

    def run(
        self, start: Map, active: Bools, style: Style, seed: int, room: Callable[[int], float]
    ) -> Generator[int, None, Map]:
        """Yield the proposals of each slice, and return the best map of the run's later part.

        `room` says how many of the proposals still to come there is time for. The run hurries.
        """
        space, chain = self.space, self.space.chain
        space.load(start.zone)
        chain.schools["active"][:-1] = active
        region = np.flatnonzero(active[start.zone])
        chain.region[: len(region)], chain.state["region"] = region, len(region)
        chain.state["random"] = seed
        chain.state["jump"], chain.state["block"] = style.jump, style.block
        watched = self._weigh(np.flatnonzero(np.append(active, True)[chain.rows["school"]]), style)
        epochs, done = _epochs(style, len(region), self._params), 0
        settled = len(epochs) // self._params.cooling.settling_parts if style.heat else 0
        while done < len(epochs) and len(region):
            end = done + max(1, self._params.slice // int(epochs["proposals"][done]))
            end = min(end, settled) if done < settled else end
            space.anneal(epochs[done:end], style.held)
            if end == settled:
                space.change([tables.KEEP], [0])  # Forget the start, so as to offer something new.
                if style.mend is None and style.severity == 1:
                    self._learnt[watched] = np.sqrt(
                        self._learnt[watched] * chain.rows["penalty"][watched]
                    )
            yield int(epochs["proposals"][done:end].sum())
            done = end
            left = int(epochs["proposals"][done:].sum())
            if left and (share := room(left) / left) < 1:
                epochs["proposals"][done:] = np.ceil(epochs["proposals"][done:] * share).clip(1)
        return space.map

    def _weigh(self, index: Ints, style: Style) -> Ints:
        """Set the energy of these rows, and return those whose penalties adapt."""
        layout, chain, slots = self._layout, self.space.chain, self._layout.slots
        rows, values = chain.rows[index], chain.values[index]
        weight, penalty = self._slot_weights(style), self._params.penalty
        fault = (rows["slot"] < slots.lost) & (rows["slot"] != style.mend)
        rank = np.array(slots.ranks)[np.where(fault, rows["slot"], 0)]
        tolerated = fault & (style.lenient | (style.mend is not None and rows["slot"] > style.mend))
        loose = tolerated & (rows["or_none"] == 0) & (rank >= CAPACITY)
        rows["low"] = np.where(loose, np.minimum(rows["least"], values), rows["least"])
        rows["high"] = np.where(loose, np.maximum(rows["most"], values), rows["most"])
        rows["curve"], rows["charge"] = 0, fault * style.charge * np.minimum(rows["step"], 1e18)

        least = np.full(len(rows), penalty.least if style.heat else penalty.least_tidying)
        least[rows["school"] == tables.NONE] *= penalty.overall
        firm = np.zeros(len(rows), bool)
        for rule, factor in style.firmness.items():
            own = self._rules[index] == rule
            least[own] *= factor
            firm |= own
        most = penalty.ceiling * style.severity * penalty.rank_ratio ** np.sign(CAPACITY - rank)
        pieces = rank == PIECES
        piece = penalty.piece * max(1, style.heat)
        least[pieces] = piece if style.may_break else penalty.forbidden_piece
        most[pieces], rows["charge"][pieces] = penalty.piece_ceiling, 0
        price = self._prices[index] * (style.mend is None)
        rows["least_penalty"] = price + least / rows["step"]
        rows["most_penalty"] = price + np.maximum(most, least) / rows["step"]
        learnt = np.maximum(self._learnt[index] * ~(pieces | firm), rows["least_penalty"])
        rows["penalty"] = np.where(fault, learnt, weight[rows["slot"]] * rows["scale"])
        if style.mend is not None:
            later = fault & (rows["slot"] > style.mend)
            rows["low"][later], rows["high"][later] = rows["least"][later], rows["most"][later]
            rows["penalty"][later] = penalty.faults_while_mending / rows["step"][later]
            fault = fault & ~later
        chain.rows[index] = rows
        self._guide(style)

        watched: Ints = index[fault]
        chain.watched[: len(watched)], chain.state["watched"] = watched, len(watched)
        goal, _, step = layout.goals[0]
        chain.state["fairness_weight"] = 0
        if isinstance(goal, Leximin):
            per_position = chain.rows["scale"][0] * chain.rows["step"][0] / step
            chain.rows["penalty"][: layout.rows.positions] = 0
            chain.state["fairness_weight"] = per_position * (style.mend is None)
            chain.state["stiffness"] = penalty.stiffness * per_position
        return watched

    def _slot_weights(self, style: Style) -> Floats:
        """By slot, the energy of a point."""
        layout, slots = self._layout, self._layout.slots
        weight, rows, penalty = np.zeros(len(slots)), layout.chain.rows, self._params.penalty
        later = style.edge_weight * (1 if style.heat else penalty.ties_tidying)
        for place, (goal, row, step) in enumerate(layout.goals):
            share = penalty.split_school if isinstance(goal, FewFeeds) else later
            share = share if place else 1
            share = share if style.mend is None else min(share, penalty.goals_while_mending)
            ranked = layout.rows.positions if place and isinstance(goal, Leximin) else 1
            weight[rows["slot"][row : row + ranked]] = share / step / ranked
        if style.mend is not None:
            weight[style.mend] = 1 / (FAULT_POINTS * layout.levels[0].unit_size)
        weight[slots.priced] = weight[slots.goal]
        weight[slots.lost] = style.home_weight * layout.home_steps
        weight[slots.tie(Tie.AWAY)] = penalty.away * style.edge_weight
        weight[slots.tie(Tie.UNTIDY)] = style.edge_weight / EDGE_POINTS
        return weight

    def _guide(self, style: Style) -> None:
        """Shift most of the energy of each count of feeds to its guide."""
        rows, values = self.space.chain.rows, self.space.chain.values
        share = self._params.penalty.guide_share
        for row, guide in self._layout.guides.items():
            weight = rows["penalty"][row]
            if rows["slot"][row] < self._layout.slots.lost:
                weight = (values[row] > rows["high"][row]) / rows["step"][row]
            else:
                rows["penalty"][row] *= 1 - share
            rows["high"][guide] = 0
            rows["penalty"][guide] = share * weight / tables.GUIDE_STEPS


def _epochs(style: Style, units: int, params: ZonesParams) -> Any:
    """A run's EPOCH records: cool while the penalties adapt, let them only rise, and then tidy."""
    cooling = params.cooling
    most = max(cooling.epochs, style.proposals // params.slice)
    count = int(np.clip(2 * style.proposals // max(1, units), cooling.least_epochs, most))
    epochs, along = np.zeros(count, tables.EPOCH), np.linspace(0, 1, count)
    epochs["proposals"] = max(1, style.proposals // count)
    heats = np.array(cooling.tidy_heats) * style.edge_weight
    if style.heat:
        last, final = cooling.last_heat * style.heat, cooling.final_heat * style.edge_weight
        heats = np.array([style.heat, last, final])
    epochs["temperature"] = np.exp(np.interp(along, [0, 1 - cooling.tidy_share, 1], np.log(heats)))
    pace = np.clip(cooling.epochs / count, 1, cooling.fastest_pace)
    closing = np.interp(along, cooling.closing, [0, 1]) if style.heat else np.ones(count)
    epochs["rise"] = cooling.rise ** (pace * (1 + cooling.closing_rise * closing))
    epochs["fall"] = cooling.fall ** (pace * (1 - closing))
    epochs["ceiling"] = cooling.closing_ceiling**closing
    return epochs

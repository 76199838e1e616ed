"""Re-solve free units exactly, one part of the score after another."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from redistrict._arrays import Ints
from redistrict._optimal.clock import Clock
from redistrict._zones.maps import LOST, Map, measure
from redistrict._zones.model import Model, Sum
from redistrict._zones.problem import Problem

_WHOLE_NODES = 3000
_POSITION_STEP = 1e-7  # Positions closer than this count as equal.
_OPTIONS: dict[str, float | str] = {"mip_rel_gap": 0.0, "mip_feasibility_tolerance": 1e-9}


@dataclass(frozen=True)
class _Stage:
    """One part of the score: its sum in a model, its value on the map, and its least step."""

    total: Callable[[Model], Sum]
    value: float
    step: float = 1.0
    least: float = 0.0
    decisive: bool = True  # It is no tie-break.


@dataclass(frozen=True)
class Resolved:
    """The best map found, and whether no other choice for the free units beats it, ties aside."""

    drawn: Map
    proved: bool


def resolve(
    problem: Problem, drawn: Map, free: Ints, schools: Ints, clock: Clock, *, nodes: int, ties: bool
) -> Resolved:
    """Give the free units their best schools among these, which include those that they have.

    Each stage asks for a map that is strictly better there and no worse before, until the solver
    shows that there is none. It gives up at a stage that takes more than `nodes` of branching.
    """
    index = 0
    while index < len(stages := _stages(problem, drawn)):
        stage = stages[index]
        if not (stage.decisive or ties):
            break
        if stage.value <= stage.least:
            index += 1
            continue
        model = Model(problem, drawn, free, schools)
        for earlier in stages[:index]:
            model.at_most(earlier.total(model), earlier.value + earlier.step / 4)
        goal = stage.total(model)
        model.at_most(goal, stage.value - stage.step / 2)
        model.program.charge(goal.variables, goal.coefficients)
        solution = model.program.solve(clock, mip_max_nodes=nodes, **_OPTIONS)
        if solution.impossible:
            index += 1
            continue
        found = drawn if solution.values is None else measure(problem, model.zone(solution.values))
        if not found.score < drawn.score:
            return Resolved(drawn, proved=not stage.decisive)
        drawn = found
    return Resolved(drawn, proved=True)


def resolve_whole(problem: Problem, drawn: Map, clock: Clock, *, ties: bool) -> Resolved:
    """Search all the maps of a tiny district."""
    free, schools = np.arange(problem.units), np.flatnonzero(problem.in_play)
    return resolve(problem, drawn, free, schools, clock, nodes=_WHOLE_NODES, ties=ties)


def _stages(problem: Problem, drawn: Map) -> list[_Stage]:
    """The fields of `Score`, in its order."""
    score, lost = drawn.score, int(drawn.ledger[:, LOST].sum())
    cap = problem.max_moved
    stages = [
        _Stage(lambda model: model.excess_pieces, score.excess_pieces),
        _Stage(
            lambda model: model.moved * 0 if cap is None else model.above(model.moved, cap),
            score.excess_moves,
        ),
        _Stage(lambda model: model.extra_seats, score.extra_seats),
        _Stage(lambda model: _shortfall(problem, model), score.shortfall),
        _Stage(lambda model: _any(model, model.lost, 2 * problem.schools), lost > 0),
    ]
    if problem.ranked:
        sums = np.cumsum(score.positions).tolist()
        stages.append(
            _Stage(
                lambda model: model.lowest_positions(1) + model.lost * problem.toll,
                score.value,
                _POSITION_STEP,
                -np.inf,
            )
        )
        # With no home lost the value is the lowest position, which then needs no stage of its own.
        stages += [
            _Stage(_lowest(count), total, _POSITION_STEP, total if settled else -np.inf, False)
            for count, total in enumerate(sums, 1)
            for settled in [count == 1 and not lost]
        ]
    else:
        stages.append(_Stage(lambda model: model.cost + model.lost * problem.toll, score.value))
    return [
        *stages,
        _Stage(
            lambda model: model.cost,
            score.cost,
            least=0 if lost or problem.ranked else score.cost,
            decisive=False,
        ),
        _Stage(lambda model: model.away, score.away, decisive=False),
        _Stage(lambda model: model.cut_edges, score.cut_edges, decisive=False),
        _Stage(lambda model: model.strays, score.strays, decisive=False),
    ]


def _lowest(count: int) -> Callable[[Model], Sum]:
    return lambda model: model.lowest_positions(count)


def _shortfall(problem: Problem, model: Model) -> Sum:
    total = model.moved * 0
    for utility, floor in zip(model.utilities, problem.floors, strict=True):
        total += model.above(utility * -1, -floor)
    return total


def _any(model: Model, total: Sum, most: int) -> Sum:
    """A new variable that must be 1 unless the sum is 0."""
    flag = Sum(model.program.variables(1, 0, 1, whole=True), np.ones(1))
    model.at_most(total + flag * -most, 0)
    return flag

"""The energy that annealing lowers: a sum over rows, with penalties that adapt."""

from typing import Any

from redistrict._solvers.zones.kernel.pointers import step
from redistrict._solvers.zones.kernel.tables import Chain


@step
def distance(value: float, low: float, high: float, or_none: int) -> float:
    """How far a value is from its bounds: 0 or less if it keeps them."""
    gap = low - value if value < low else value - high
    return value if or_none and value < gap else gap


@step
def energy(row: Any, value: float) -> float:
    """The row's energy at this value."""
    gap = distance(value, row.low, row.high, row.or_none)
    return float(row.penalty * (gap + row.charge) + row.curve * gap * gap) if gap > 0 else 0.0


@step
def bump(chain: Chain, cell: int, change: float) -> None:
    """Change a value for now."""
    state = chain.state[0]
    undo = chain.undos[state.undos]
    undo.cell, undo.value = cell, chain.values[cell]
    state.undos += 1
    chain.values[cell] += change


@step
def add(chain: Chain, row: int, change: float) -> float:
    """Change a row's value for now. Returns the change in energy."""
    value = chain.values[row]
    bump(chain, row, change)
    return energy(chain.rows[row], value + change) - energy(chain.rows[row], value)


@step
def adapt(chain: Chain, epoch: Any) -> None:
    """Raise the penalty on each watched row that is broken now, and lower the others."""
    state = chain.state[0]
    for index in range(state.watched):
        row = chain.rows[chain.watched[index]]
        broken = energy(row, chain.values[chain.watched[index]]) > 0
        penalty = row.penalty * (epoch.rise if broken else epoch.fall)
        most = row.most_penalty * epoch.ceiling
        penalty = most if penalty > most else penalty
        row.penalty = row.least_penalty if penalty < row.least_penalty else penalty
    if state.fairness_weight > 0:
        _pull_positions(chain)


@step
def _pull_positions(chain: Chain) -> None:
    """One step of the method of multipliers for the highest lowest position.

    A position is pulled up by `stiffness` times its distance below its target. The targets lie
    `share / stiffness` above one level, at which the pulls add up to 1. Positions are the first
    rows, and each is measured down from its best, in its `step`.
    """
    state = chain.state[0]
    stiffness, level = state.stiffness, 1e18
    for _ in range(state.positions):  # Newton's method, which drops a row or ends at each step.
        pulled, total = 0, 1.0
        for index in range(state.positions):
            row = chain.rows[index]
            start = stiffness * (chain.values[index] - row.least) / row.step - row.share
            if start < level:
                pulled += 1
                total += start
        level = total / pulled
    for index in range(state.positions):
        row = chain.rows[index]
        pull = level + row.share - stiffness * (chain.values[index] - row.least) / row.step
        row.share += state.share_step * ((pull if pull > 0 else 0.0) - row.share)
        row.low = row.least + row.step * (level + row.share) / stiffness
        row.curve = 0.5 * state.fairness_weight * stiffness / (row.step * row.step)

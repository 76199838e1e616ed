"""The kernel's one entry: try given changes, and then anneal. It remembers the best map met."""

from typing import Any

from redistrict._base.kernels import kernel
from redistrict._solvers.zones.kernel.energy import adapt
from redistrict._solvers.zones.kernel.feeds import settle_feeds
from redistrict._solvers.zones.kernel.flips import commit, remember, rescore, stage, undo
from redistrict._solvers.zones.kernel.pieces import count_pieces
from redistrict._solvers.zones.kernel.pointers import pointers, step
from redistrict._solvers.zones.kernel.propose import propose
from redistrict._solvers.zones.kernel.tables import KEEP, Chain


@kernel
def advance(tables: Chain, changes: Any, epochs: Any) -> None:
    """Make these CHANGE records, and run these EPOCH records.

    A list of changes ends in KEEP, or in KEEP_IF_BETTER, which otherwise goes back to the best map.
    """
    chain = pointers(tables)
    state = chain.state[0]
    while state.scored < state.rows:
        rescore(chain, state.scored)
        state.scored += 1
    for index in range(len(changes)):
        if changes[index].unit >= 0:
            _force(chain, changes[index].unit, changes[index].school)
            continue
        remember(chain, changes[index].unit == KEEP)
        while state.dirty:
            unit = chain.dirty[state.dirty - 1]
            _force(chain, unit, chain.units[unit].best)
            chain.units[unit].dirty = 0
            state.dirty -= 1
    for index in range(len(epochs)):
        adapt(chain, epochs[index])
        _list_frontier(chain)
        for _ in range(epochs[index].proposals):
            if propose(chain, epochs[index].temperature):
                commit(chain)
                remember(chain, state.rows < 0)
            else:
                undo(chain)


@step
def _force(chain: Chain, unit: int, school: int) -> None:
    if chain.units[unit].zone != school:
        stage(chain, unit, school)
        if chain.state[0].feed_counts:
            settle_feeds(chain, chain.state[0].flips - 1)
        if chain.state[0].connected:
            count_pieces(chain)
        commit(chain)


@step
def _list_frontier(chain: Chain) -> None:
    """List once each edge between two active zones."""
    count = 0
    for index in range(chain.state[0].region):
        place = chain.units[chain.region[index]]
        for arc in range(place.first_arc, place.last_join):
            across = chain.units[chain.arcs[arc].head].zone
            chain.frontier[count] = arc
            count += (place.zone < across) & chain.schools[across].active
    chain.state[0].frontier = count

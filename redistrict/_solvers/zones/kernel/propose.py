"""One proposal: a first move, and an ejection chain for as long as that may still pay.

A proposal is staged first, which is cheap. Only one that could still be accepted then has its
pieces counted.
"""

import math

from redistrict._solvers.zones.kernel.energy import energy
from redistrict._solvers.zones.kernel.feeds import settle_feeds
from redistrict._solvers.zones.kernel.moves import (
    across_edge,
    all_levels,
    block,
    carry,
    chance,
    ejection,
    flip,
    jump,
)
from redistrict._solvers.zones.kernel.pieces import count_pieces
from redistrict._solvers.zones.kernel.pointers import step
from redistrict._solvers.zones.kernel.tables import NONE, Chain


@step
def propose(chain: Chain, temperature: float) -> bool:
    """Stage flips, and say whether the Metropolis rule accepts them.

    While the flips are too dear and have overfilled a school, that school passes a unit on: back
    for a swap, or onward for a chain.
    """
    state = chain.state[0]
    if state.frontier and chance(chain) >= state.jump:
        unit, school = across_edge(chain)
    else:
        unit, school = jump(chain)
    if chain.units[unit].zone == school or not chain.schools[school].active:
        return False
    budget = -temperature * math.log(chance(chain))  # The rise in energy that is accepted.
    hopeless = -state.give_up * temperature
    joining = _pieces_energy(chain, school)  # The most that joining pieces could save.
    carries, blocks = chance(chain) < state.carry, chance(chain) < state.block
    model = NONE
    if state.feed_counts and chance(chain) < state.all_levels:
        model = _neighbour_at(chain, unit, school)
    for link in range(state.links):
        first = state.flips
        joining += _pieces_energy(chain, chain.units[unit].zone)
        budget -= flip(chain, unit, school)
        if budget == -math.inf:
            break
        if blocks and link == 0:
            budget -= block(chain, _block_size(chain))
        elif not state.feed_counts and budget + joining + _overflow(chain, unit) < hopeless:
            break
        if carries and state.connected and state.flips == first + 1:
            budget -= carry(chain)
        if link == 0 and model != NONE:
            budget -= all_levels(chain, model)
        if state.feed_counts:
            budget -= settle_feeds(chain, first)
        if budget + joining >= 0:
            return not state.connected or budget >= count_pieces(chain)
        relief = _overflow(chain, unit)
        if not relief or budget + joining + relief < hopeless:
            break
        unit, school = ejection(chain, school)
        if unit == NONE:
            break
    return False


@step
def _block_size(chain: Chain) -> int:
    """Mostly 2 or 3 units, or else enough for a whole feed."""
    state = chain.state[0]
    if state.feed_counts and chance(chain) < state.whole_feed:
        return int(state.largest_block) + 0
    return int(2 / math.sqrt(chance(chain)))


@step
def _neighbour_at(chain: Chain, unit: int, school: int) -> int:
    """A neighbour of the unit in the school's zone, or NONE."""
    found = NONE
    for arc in range(chain.units[unit].first_arc, chain.units[unit].last_join):
        if chain.units[chain.arcs[arc].head].zone == school:
            found = chain.arcs[arc].head
    return found


@step
def _pieces_energy(chain: Chain, school: int) -> float:
    row = chain.schools[school].pieces_row
    return energy(chain.rows[row], chain.values[row])


@step
def _overflow(chain: Chain, unit: int) -> float:
    """The energy of the rows of the unit's school that it adds to, and that are above bounds."""
    pair, total = chain.pairs[chain.units[unit].pair], 0.0
    for index in range(pair.first_entry, pair.last_entry):
        entry = chain.entries[index]
        row, value = chain.rows[entry.row], chain.values[entry.row]
        if row.school != NONE and value > row.high:
            total += energy(row, value)
    return total

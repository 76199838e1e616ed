"""The kinds of move. Each stages flips and returns the change in energy, or chooses a flip.

The change is infinite where a unit may not join the school. `propose` combines the moves.
"""

import math

import numpy as np

from redistrict._solvers.zones.kernel.energy import energy
from redistrict._solvers.zones.kernel.flips import pair_of, stage
from redistrict._solvers.zones.kernel.pieces import cut_off
from redistrict._solvers.zones.kernel.pointers import step
from redistrict._solvers.zones.kernel.tables import NONE, Chain


@step
def chance(chain: Chain) -> float:
    """A uniform number between 0 and 1, from a linear congruential generator's high bits."""
    state = chain.state[0]
    state.random = state.random * np.uint64(6364136223846793005) + np.uint64(1)
    return float(((state.random >> np.uint64(32)) + 0.5) * 2.0**-32)


@step
def across_edge(chain: Chain) -> tuple[int, int]:
    """Choose a unit on the frontier, and the school of its neighbour on the other side."""
    drawn = int(chance(chain) * 2 * chain.state[0].frontier)
    arc = chain.arcs[chain.frontier[drawn >> 1]]
    unit = arc.tail if drawn & 1 else arc.head
    return unit, chain.units[arc.tail + arc.head - unit].zone


@step
def jump(chain: Chain) -> tuple[int, int]:
    """Choose any unit of the region, and any school that it may join."""
    unit = chain.region[int(chance(chain) * chain.state[0].region)]
    return unit, _listed_school(chain, unit)


@step
def _listed_school(chain: Chain, unit: int) -> int:
    """The school of one of the unit's pairs at random, or its own if it has no pair."""
    place = chain.units[unit]
    choices = place.last_pair - place.first_pair
    drawn = chain.pairs[place.first_pair + int(chance(chain) * choices)].school
    return int(drawn if choices else place.zone)


@step
def flip(chain: Chain, unit: int, school: int) -> float:
    """Send the unit to the school, with all the units that go together with it."""
    change = 0.0
    while chain.units[unit].zone != school and change < math.inf:
        change += stage(chain, unit, school)
        unit = chain.units[unit].mate
    return change


@step
def block(chain: Chain, most: int) -> float:
    """Grow the first staged flip, breadth first, to a block of at most so many like units.

    Units are alike if they have the same schools at every level, so a large block is a whole feed.
    """
    state, change, index = chain.state[0], 0.0, 0
    lead = chain.flips[0]
    same_today = chance(chain) < state.same_today
    while index < state.flips and state.flips < most and change < math.inf:
        place = chain.units[chain.flips[index].unit]
        index += 1
        for arc in range(place.first_arc, place.last_join):
            near = chain.arcs[arc].head
            alike = chain.units[near].zone == lead.source and state.flips < most
            alike &= not same_today or chain.units[near].today == chain.units[lead.unit].today
            for other in range(state.levels if alike else 0):
                offset = (other - chain.units[near].level) * state.level_units
                alike &= not offset or (
                    chain.units[near + offset].zone == chain.units[lead.unit + offset].zone
                )
            if alike and pair_of(chain, near, lead.target) != NONE:
                change += flip(chain, near, lead.target)
    return change


@step
def carry(chain: Chain) -> float:
    """Send after the last staged flip the units that it cuts off from its old zone."""
    last, change = chain.flips[chain.state[0].flips - 1], 0.0
    for index in range(cut_off(chain, last.unit, last.source)):
        change += flip(chain, chain.queue[index], last.target)
    return change


@step
def all_levels(chain: Chain, model: int) -> float:
    """Give the staged units the schools of the unit `model` at the other levels too."""
    state, change = chain.state[0], 0.0
    last = state.flips
    for other in range(state.levels):
        offset = (other - chain.units[model].level) * state.level_units
        school = chain.units[model + offset].zone
        for index in range(last if chain.schools[school].active else 0):
            unit = chain.flips[index].unit + offset
            if chain.schools[chain.units[unit].zone].active:
                change += flip(chain, unit, school)
    return change


@step
def ejection(chain: Chain, school: int) -> tuple[int, int]:
    """Choose, of a few units on the zone's edge, the cheapest to pass on, and where to; or NONE."""
    state, zone = chain.state[0], chain.schools[school]
    least, chosen, onward, wanted = math.inf, NONE, NONE, int(state.picks) + 0
    for _ in range(state.tries if zone.member != NONE else 0):
        unit = zone.member = chain.units[zone.member].after
        place = chain.units[unit]
        degree = place.last_join - place.first_arc
        if degree:
            arc = chain.arcs[place.first_arc + int(chance(chain) * degree)]
            across = int(chain.units[arc.head].zone) + 0
        else:
            across = _listed_school(chain, unit)
        if place.zone != school or across == school or not chain.schools[across].active:
            continue
        pair = pair_of(chain, unit, across)
        if pair == NONE:
            continue
        change = _estimate(chain, place.pair, pair)
        if change < least:
            least, chosen, onward = change, unit, across
        wanted -= 1
        if not wanted:
            break
    return chosen, onward


@step
def _estimate(chain: Chain, old: int, new: int) -> float:
    """About what trading one pair for another does to the energy of the rows that they add to."""
    change = 0.0
    for side in range(2):
        pair = chain.pairs[new if side else old]
        for index in range(pair.first_entry, pair.last_entry):
            entry = chain.entries[index]
            row, value = chain.rows[entry.row], chain.values[entry.row]
            change += energy(row, value + (2 * side - 1) * entry.weight) - energy(row, value)
    return change

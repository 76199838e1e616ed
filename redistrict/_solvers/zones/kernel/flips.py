"""Flips: stage them, and then undo or commit them. This is the one place where a map is scored."""

import math

from redistrict._solvers.zones.kernel.energy import add, bump, distance
from redistrict._solvers.zones.kernel.feeds import enter_feeds
from redistrict._solvers.zones.kernel.pointers import step
from redistrict._solvers.zones.kernel.receivers import settle_receivers
from redistrict._solvers.zones.kernel.rooms import settle_rooms
from redistrict._solvers.zones.kernel.tables import NONE, Chain


@step
def pair_of(chain: Chain, unit: int, school: int) -> int:
    """The pair by which the unit may join the school, or NONE."""
    place = chain.units[unit]
    low, count = int(place.first_pair) + 0, place.last_pair - place.first_pair
    while count > 1:
        half = count >> 1
        low += half * (chain.pairs[low + half].school <= school)
        count -= half
    if count and chain.pairs[low].school == school:
        return low
    return int(chain.state[0].pairs - 1) if place.any_school else NONE


@step
def stage(chain: Chain, unit: int, school: int) -> float:
    """Move the unit for now. Returns the change in energy, which is infinite if it may not move.

    Pieces and the counts of feeds are left for later.
    """
    state, place, pair = chain.state[0], chain.units[unit], pair_of(chain, unit, school)
    if pair == NONE or state.flips == state.flip_room:
        return math.inf
    flip = chain.flips[state.flips]
    flip.unit, flip.source, flip.target, flip.pair = unit, place.zone, school, place.pair
    state.flips += 1
    change = edges = length = 0.0
    for side in range(2):
        sign = 2.0 * side - 1
        if side:
            place.zone, place.pair = school, pair
        zone, chosen, shared = chain.schools[place.zone], chain.pairs[place.pair], 0.0
        for index in range(chosen.first_entry, chosen.last_entry):
            change += add(chain, chain.entries[index].row, sign * chain.entries[index].weight)
        for index in range(place.first_arc, place.last_arc):
            arc = chain.arcs[index]
            inside = 1.0 if chain.units[arc.head].zone == place.zone else 0.0
            shared += inside * arc.border
            edges -= sign * inside * arc.edge
            length -= sign * inside * arc.length
        zone.units += 2 * side - 1
        if zone.units == side:
            change += add(chain, zone.zone_row, sign)
        if zone.most_added:
            change += settle_rooms(chain, place.zone)
        if zone.roundness:
            bump(chain, zone.area, sign * place.area)
            bump(chain, zone.area + 1, sign * (place.perimeter - 2 * shared))
            over = chain.values[zone.area + 1] - math.sqrt(zone.roundness * chain.values[zone.area])
            change += add(chain, zone.shape_row, int(over) - chain.values[zone.shape_row])
        if state.feed_counts:
            enter_feeds(chain, unit, sign)
    if place.today != NONE and chain.schools[place.today].most_receivers:
        change += settle_receivers(chain, place.today)
    if length:
        change += add(chain, state.length_row, length)
    return change + add(chain, state.cut_row, edges)


@step
def undo(chain: Chain) -> None:
    """Take back the staged flips."""
    state = chain.state[0]
    while state.flips:
        state.flips -= 1
        flip = chain.flips[state.flips]
        chain.units[flip.unit].zone, chain.units[flip.unit].pair = flip.source, flip.pair
        chain.schools[flip.source].units += 1
        chain.schools[flip.target].units -= 1
    while state.undos:
        state.undos -= 1
        chain.values[chain.undos[state.undos].cell] = chain.undos[state.undos].value


@step
def rescore(chain: Chain, index: int) -> None:
    """Bring the row's points, and its slot's total, up to date with its value."""
    row = chain.rows[index]
    gap = distance(chain.values[index], row.least, row.most, row.or_none)
    points = math.ceil(gap * row.scale) if gap > 0 else 0
    chain.totals[row.slot] += points - row.points
    row.points = points


@step
def commit(chain: Chain) -> None:
    """Keep the staged flips."""
    state, units = chain.state[0], chain.units
    for index in range(state.flips):
        flip = chain.flips[index]
        unit, place = flip.unit, units[flip.unit]
        source, target = chain.schools[flip.source], chain.schools[flip.target]
        source.member = NONE if place.after == unit else place.after
        units[place.before].after, units[place.after].before = place.after, place.before
        if target.member == NONE:
            place.before = place.after = target.member = unit
        else:
            place.before, place.after = units[target.member].before, target.member
            units[place.before].after = units[place.after].before = unit
        for arc in range(place.first_arc, place.last_join):
            newly_cut = units[chain.arcs[arc].head].zone == flip.source
            if newly_cut and state.frontier < state.frontier_room:
                chain.frontier[state.frontier] = arc
                state.frontier += 1
        if not place.dirty:
            place.dirty = 1
            chain.dirty[state.dirty] = unit
            state.dirty += 1
    for index in range(state.undos):
        if chain.undos[index].cell < state.rows:
            rescore(chain, chain.undos[index].cell)
    state.flips = state.undos = 0


@step
def remember(chain: Chain, always: bool) -> None:
    """Make this map the best one if its score is lower, slot by slot.

    The score is the totals, but that the positions are sorted from the lowest up, and that the
    schools without a zone or their own unit count twice: first as any or none, and then at a
    price in the objective.
    """
    state, score = chain.state[0], chain.score
    slots, lost = state.slots, state.lost_slot
    for slot in range(slots):
        score[slots + slot] = chain.totals[slot]
    first = slots + state.position_slot
    for slot in range(first + 1, first + state.positions):
        moving, hole = score[slot], slot
        while hole > first and score[hole - 1] < moving:
            score[hole] = score[hole - 1]
            hole -= 1
        score[hole] = moving
    for slot in range(first + state.ranked, first + state.positions):
        score[slot] = 0
    score[slots + lost] = 1 if chain.totals[lost] and state.home_price else 0
    goal = slots + lost + 3
    score[slots + lost + 1] = score[goal] + score[goal - 1] + state.home_price * chain.totals[lost]
    slot = 0
    while slot < slots - 1 and score[slots + slot] == score[slot]:
        slot += 1
    if always or score[slots + slot] < score[slot]:
        for slot in range(slots):
            score[slot] = score[slots + slot]
        while state.dirty:
            state.dirty -= 1
            place = chain.units[chain.dirty[state.dirty]]
            place.best, place.dirty = place.zone, 0

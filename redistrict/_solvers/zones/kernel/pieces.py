"""Count the pieces of zones, by searching only near the units that move."""

from redistrict._solvers.zones.kernel.energy import add
from redistrict._solvers.zones.kernel.pointers import step
from redistrict._solvers.zones.kernel.tables import NONE, Chain


@step
def flood(chain: Chain, unit: int, school: int, patience: int) -> tuple[int, int]:
    """The pieces of the zone, taken without the unit, that touch the unit; and the units met.

    One search starts at each neighbour in the zone, and searches that meet unite. All advance
    together and stop when at most one can go on, so a large zone is seldom walked whole.
    The last goes on until `patience` units are met.
    """
    units, arcs, searches, queue = chain.units, chain.arcs, chain.searches, chain.queue
    chain.state[0].clock += 1
    mark = chain.state[0].clock
    units[unit].seen = mark
    pieces = 0
    for arc in range(units[unit].first_arc, units[unit].last_join):
        near = arcs[arc].head
        if units[near].zone == school:
            units[near].seen, units[near].search = mark, pieces
            search = searches[pieces]
            search.leader, search.waiting = pieces, 1
            queue[pieces] = near
            pieces += 1
    begun = running = met = pieces
    done = 0
    while running > 1 or (running == 1 and pieces > 1 and met < patience):
        here = units[queue[done]]
        done += 1
        own = searches[here.search].leader
        for arc in range(here.first_arc, here.last_join):
            near = arcs[arc].head
            there = units[near]
            if there.zone != school or near == unit:
                continue
            if there.seen != mark:
                there.seen, there.search = mark, own
                searches[own].waiting += 1
                queue[met] = near
                met += 1
            elif searches[there.search].leader != own:
                other = searches[there.search].leader
                searches[own].waiting += searches[other].waiting
                for index in range(begun):
                    if searches[index].leader == other:
                        searches[index].leader = own
                pieces -= 1
                running -= 1
        searches[own].waiting -= 1
        if searches[own].waiting == 0:
            running -= 1
    return pieces, met


@step
def cut_off(chain: Chain, unit: int, school: int) -> int:
    """Put first in the queue the units that the zone loses touch with when the unit leaves.

    The piece that stays is the one too large to search, or else the one with the school's home.
    """
    units, searches, queue = chain.units, chain.searches, chain.queue
    pieces, met = flood(chain, unit, school, chain.state[0].carry_limit)
    if pieces < 2:
        return 0
    stays = searches[units[queue[met - 1]].search].leader
    for index in range(met):
        leader = searches[units[queue[index]].search].leader
        if searches[leader].waiting:
            stays = leader
            break
        if units[queue[index]].home == school:
            stays = leader
    count = 0
    for index in range(met):
        if searches[units[queue[index]].search].leader != stays:
            queue[count] = queue[index]
            count += 1
    return count


@step
def count_pieces(chain: Chain) -> float:
    """Replay the staged flips one by one, to count pieces. Returns the change in energy."""
    state, units, change = chain.state[0], chain.units, 0.0
    for index in range(state.flips):
        flip = chain.flips[state.flips - 1 - index]
        units[flip.unit].zone = flip.source
    for index in range(state.flips):
        flip = chain.flips[index]
        place = units[flip.unit]
        for side in range(2):
            school, pieces = flip.target if side else flip.source, 0
            row = chain.schools[school].pieces_row
            if row == NONE:
                continue
            for arc in range(place.first_arc, place.last_join):
                pieces += units[chain.arcs[arc].head].zone == school
            if pieces > 1:
                whole = side and chain.values[row] == 1
                pieces = 1 if whole else flood(chain, flip.unit, school, pieces)[0]
            if pieces != 1:
                change += add(chain, row, (1 - pieces) * (2.0 * side - 1))
        place.zone = flip.target
    return change

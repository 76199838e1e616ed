"""Merge a small feed into a larger one, for annealing to repair what that breaks.

Annealing alone seldom mends a feed under rules on shape and seats: the whole feed must move at
once, which breaks them, and the cheapest repair is to move it back. So the feed is held in place.
"""

from typing import NamedTuple

import numpy as np

from redistrict._base.arrays import Bools, Ints
from redistrict._solvers.zones.choices import LevelChoices
from redistrict._solvers.zones.layout import KernelLayout


class Merger(NamedTuple):
    """A map with one feed merged, its units with students at both levels, and their schools."""

    zone: Ints
    held: Ints
    schools: Bools


def merger(layout: KernelLayout, zone: Ints, rng: np.random.Generator) -> Merger | None:
    """Draw a small feed, and give its units a neighbour's schools at one of its two levels.

    None if there is no small feed, or some of its students may join no neighbour's school.
    """
    zones, size = layout.by_level(zone), layout.level_units
    assert layout.feeds_to_merge is not None
    small = layout.feeds_to_merge.under([level.district for level in layout.levels], zones)
    if not len(small):
        return None
    odds = 1 / np.sqrt(small[:, 3])
    level, sender, receiver, _ = rng.choice(small, p=odds / odds.sum())
    member = (zones[level] == sender) & (zones[level + 1] == receiver)
    moving, staying = rng.permutation([level, level + 1])
    own = _taken_over(layout.levels[moving], zones[moving], zones[staying], member, rng)
    peopled = layout.levels[level].district.unit_sizes > 0
    if (member & peopled & (own == zones[moving])).any():
        return None
    merged = layout.zones([own if at == moving else each for at, each in enumerate(zones)])
    units = np.flatnonzero(member) + size * np.arange(len(zones))[:, None]
    schools = np.isin(np.arange(layout.schools), [zone[units], merged[units]])
    held = units[level : level + 2, peopled[member]].ravel()
    return Merger(merged, held[layout.chain.units["size"][held] > 0], schools & layout.in_play)


def _taken_over(
    choices: LevelChoices, zone: Ints, other: Ints, member: Bools, rng: np.random.Generator
) -> Ints:
    """The level's map once one or all of the feed's neighbours have grown into it, ring by ring.

    Only neighbours count that share the feed's school in `other`, the map of its other level.
    """
    here, there = np.concatenate([choices.edges, choices.edges[:, ::-1]]).T
    near = member[here] & (other[here] == other[there])
    here, there, zone, left = here[near], there[near], zone.copy(), member.copy()
    takers = np.unique(zone[there[~member[there]]])
    takers = (takers if rng.integers(2) else rng.permutation(takers)[:1])[:, None]
    allowed = choices.unit * choices.schools + choices.school
    may = np.isin(here * choices.schools + takers, allowed) | choices.any_school[here]
    while (front := left[here] & ~left[there] & (may & (zone[there] == takers)).any(0)).any():
        zone[here[front]], left[here[front]] = zone[there[front]], False
    return zone

"""The tables that the kernel works on. Few arrays of records compile quickly and stay in cache.

Every rule, preference and goal is a row of one table: a value, the bounds that it should keep, and
the slot of the score in which its distance from them counts. A "unit" here is a unit at one level,
and schools are numbered through all levels.
"""

from typing import Any, NamedTuple

import numpy as np

NONE = -1
SENDER, RECEIVER, SPLIT = range(3)  # What a FEED_COUNT counts: small feeds by either, or splits.
KEEP_IF_BETTER, KEEP = -1, -2  # In place of a unit, these end a list of changes.
GUIDE_STEPS = 1000  # A feed that is far from mended adds this much to its guide row.


def _record(ints: str, floats: str = "", longs: str = "", bits: str = "") -> np.dtype[np.void]:
    kinds = (("i4", ints), ("f8", floats), ("i8", longs), ("u8", bits))
    return np.dtype([(name, kind) for kind, names in kinds for name in names.split()], align=True)


UNIT = _record(
    "zone pair level size"
    " today"  # Its school today, or NONE.
    " any_school"  # It may join any open school.
    " home"  # The school that stands in it.
    " mate"  # The units that go together form a ring.
    " before after"  # So do the units of a zone.
    " first_arc last_join last_arc"  # Each last is one past the end. Joining arcs come first.
    " first_pair last_pair"
    " search"  # Which search of the last flood met it.
    " best dirty",  # Its school in the best map, and whether it has moved since.
    "area perimeter",
    "seen",  # The last flood that met it.
)
ARC = _record(
    "tail head",
    "edge"  # 1 if it counts as a cut edge.
    " length"  # What it adds to the goal of short boundaries.
    " border",  # What the two units share of their perimeters.
)
PAIR = _record("school first_entry last_entry")
ENTRY = _record("row", "weight")
ROW = _record(
    "school slot or_none",  # A value of 0 keeps it too.
    "low high"  # The bounds that the energy counts from.
    " penalty charge curve"  # At a distance d the energy is penalty * (d + charge) + curve * d * d.
    " least most scale"  # The bounds that the score counts from, and the points for 1 beyond.
    " step"  # What moving a typical unit does to the value.
    " least_penalty most_penalty"
    " share",  # For a position: its weight in the lowest.
    "points",  # Its part in its slot.
)
SCHOOL = _record(
    "active"  # It is in the region being searched.
    " member units"  # Any unit of its ring, and their number.
    " pieces_row zone_row shape_row"
    " area"  # Cells: its area, and after that its perimeter.
    " feeds"  # Cells: for each school of the next level, the students at this level and at that.
    " first_transfer last_transfer"  # The rows of its students who go to each other school.
    " receivers_row most_receivers"  # 0 is no limit.
    " first_load last_load"  # Where it may gain rooms: its rows by year, whose `most` needs none.
    " rooms_row pool_row room_seats most_added"  # The seats that it adds, and that its pool does.
    " place"  # Its number within its level, from 1. Units with no school yet count at 0.
    " first_below last_below above",  # The schools of the level before, and the next's number.
    "room_holds"  # The students for whom a room has seats.
    " roundness",  # Its perimeter may be the square root of this times its area. 0 is no limit.
    "settled",  # When its feeds were last counted.
)
FEED_COUNT = _record(
    "kind count_row guide_row cells",  # Two cells for each school hold its parts in the two rows.
    "top bottom half",  # The share that is small, and the students at which a guide is half full.
)
FLIP = _record("unit source target pair")
UNDO = _record("cell", "value")
SEARCH = _record("leader waiting")
CHANGE = _record("unit school")
STATE = _record(
    "levels level_units pairs rows feed_counts slots"  # Sizes.
    " cut_row length_row connected"
    " lost_slot"  # The slot of lost homes.
    " position_slot"  # That of the first position.
    " positions ranked"  # The number of positions, and of the lowest ones that count.
    " carry_limit links picks tries largest_block"  # See `MoveParams`.
    " scored region watched frontier frontier_room flips flip_room undos dirty",  # Entries in use.
    "jump block"  # The shares of proposals that begin away from an edge, and that move a block.
    " carry give_up whole_feed same_today all_levels share_step"  # See `MoveParams`.
    " fairness_weight stiffness",
    "clock home_price",
    "random",
)
EPOCH = _record(
    "proposals",
    "temperature"
    " rise fall"  # The factors on the penalty of a row that is broken, and that is kept.
    " ceiling",  # On each row's `most_penalty`.
)


class Chain(NamedTuple):
    """A map being searched.

    Between proposals every ring, value, row's points and total matches the units' zones.
    """

    state: Any  # One STATE.
    units: Any
    arcs: Any  # Each edge both ways, sorted by tail.
    pairs: Any  # Those of each unit, sorted by school, and last the pair for out of reach.
    entries: Any  # What each pair adds to the rows.
    rows: Any
    values: Any  # Of the rows, and then of the cells that rows are worked out from. All whole.
    schools: Any
    feed_counts: Any
    totals: Any  # The points in each slot.
    score: Any  # The best map's slots, and then as many for scratch.
    region: Any  # The units of the active schools.
    watched: Any  # The rows whose penalties adapt.
    frontier: Any  # Arcs that were cut when the epoch began, or whose tail has moved since.
    dirty: Any  # The units that have moved since the best map.
    flips: Any  # The staged proposal.
    undos: Any  # The values that it overwrote.
    searches: Any  # One for each neighbour of a unit.
    queue: Any  # The units that the last flood met, in order.


def empty_chain() -> Chain:
    """A chain with nothing in it, whose tables have the types of any other's."""
    kinds = (UNIT, ARC, PAIR, ENTRY, ROW, "f8", SCHOOL, FEED_COUNT, "i8", "i8", *["i4"] * 4)
    tables = (np.zeros(0, kind) for kind in (*kinds, FLIP, UNDO, SEARCH, "i4"))
    return Chain(np.zeros(1, STATE), *tables)

"""Lay out all levels and their programs in the kernel's tables, with no unit in a zone yet."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from redistrict._base.arrays import Floats, Ints, starts
from redistrict._model.shapes import COMPACTNESS_TOLERANCE
from redistrict._rules.program import (
    CAPACITY,
    KEPT_TODAY,
    PIECES,
    Allowed,
    Apart,
    Compactness,
    Cut,
    Deviation,
    FeedLimit,
    FewFeeds,
    Fixed,
    Goal,
    Leximin,
    Minimax,
    Pieces,
    Pinned,
    Program,
    Receivers,
    Rooms,
    SeatPrice,
    SmallFeeds,
    Sum,
    SumLimit,
    Together,
    Zoned,
)
from redistrict._rules.weight import Weight
from redistrict._solvers.zones.choices import LevelChoices
from redistrict._solvers.zones.kernel import tables
from redistrict._solvers.zones.kernel.tables import NONE, Chain
from redistrict._solvers.zones.params import ZonesParams
from redistrict._solvers.zones.rows import (
    EDGE_POINTS,
    FAULT_POINTS,
    HOME_POINTS,
    LENGTH_POINTS,
    POSITION_POINTS,
    STRAY_POINTS,
    RowTable,
    Tie,
)

_MOST_POINTS = 2**55  # For one row, so that the score cannot overflow.

KNOWN_PARTS = (
    Allowed,
    Fixed,
    Pinned,
    Together,
    SumLimit,
    SeatPrice,
    Zoned,
    Rooms,
    Receivers,
    Pieces,
    Compactness,
    FeedLimit,
    Sum,
    Deviation,
    Leximin,
    Cut,
    FewFeeds,
)


class KernelLayout:
    """The kernel's tables for a request. In `chain`, every unit is at a last school that is none.

    Attributes:
        goals: Each goal with its first row and its step.
        step: That of the objective.
        redraws: The objective is no sum over units, so a better map may differ everywhere.
        revises: The first goal is to differ little from a draft, so nothing else moves a unit.
        small_zones: A typical zone has so few units that whole runs are best walked over.
        shaped: A rule limits the zones' compactness.
        feeds_to_merge: What a small feed is, if few are sought and shapes are limited. Without that
            limit, long runs on the whole map mend more of them.
        home_steps: What a school's losing its own unit weighs, in steps.
        guides: The row that guides the search, for each row that counts feeds.
        pool_rows: The rows that count the seats added in rooms.
    """

    def __init__(
        self,
        levels: Sequence[LevelChoices],
        programs: Sequence[Program],
        across: Sequence[Program],
        params: ZonesParams,
    ) -> None:
        self.levels, self.programs, self.params = levels, programs, params
        self.rows = rows = RowTable(levels, [*programs, *across], params)
        self.slots = rows.slots
        self.level_units, self.schools = levels[0].units, int(rows.first_school[-1])
        self.in_play = np.concatenate([level.in_play for level in levels])
        self.edges = np.concatenate([c.edges + i * c.units for i, c in enumerate(levels)])
        self.pair_unit = np.concatenate([c.unit + i * c.units for i, c in enumerate(levels)])
        self.connected = any(level.most_pieces is not None for level in levels)
        self.shaped = any(program.all(Compactness) for program in programs)
        self.small_zones = len(levels) * self.level_units <= params.small_zone * self.in_play.sum()
        self.guides: dict[int, int] = {}
        self._state = np.zeros(1, tables.STATE)
        self._schools = np.zeros(self.schools + 1, tables.SCHOOL)
        self._feed_counts: list[tuple[Any, ...]] = []

        self.goals = rows.add_goals(list(zip(*(p.all(Goal) for p in programs), strict=True)))
        self.redraws = not isinstance(self.goals[0][0], Sum)
        self.revises = programs[0].draft is not None
        self.step = self.goals[0][2]
        first = self.goals[0][0]
        self.feeds_to_merge = first.feeds if isinstance(first, FewFeeds) and self.shaped else None
        price = params.redrawn_home_price if self.redraws else params.home_price
        price = params.shaped_home_price if self.shaped else price
        self.home_steps = 0 if self.revises else price * rows.zone_units
        self._add_limits_across(across)
        self._add_limits()
        self._add_rooms()
        self._add_preferences()
        self._add_feeds(across[0].all(FeedLimit))
        untidy = self.slots.tie(Tie.UNTIDY)
        self._state["cut_row"] = rows.add("", 1, untidy, most=0, scale=EDGE_POINTS)
        self._schools["zone_row"][-1] = rows.add("", 1, self.slots.tie(Tie.UNSCORED))[0]
        self.chain = self._assemble()

    def zones(self, by_level: Sequence[Ints]) -> Ints:
        """One map through all levels, from a map of each."""
        firsts = self.rows.first_school
        return np.concatenate([zone + firsts[level] for level, zone in enumerate(by_level)])

    def by_level(self, zone: Ints) -> list[Ints]:
        """The map of each level."""
        return list(zone.reshape(-1, self.level_units) - self.rows.first_school[:-1, None])

    def points(self, goal: Goal) -> int:
        """The goal's points for 1 in the unit of its objective."""
        if isinstance(goal, Sum):
            return goal.scale
        points = {
            Leximin: POSITION_POINTS,
            Minimax: POSITION_POINTS,
            Deviation: self.rows.deviation_points,
            Cut: LENGTH_POINTS,
        }
        return points.get(type(goal), 1)

    def _own(self, level: int) -> Any:
        return self._schools[slice(*self.rows.first_school[level : level + 2])]

    def _add_limits_across(self, across: Sequence[Program]) -> None:
        rows = self.rows
        for parts in zip(*(program.all(SumLimit) for program in across), strict=True):
            row = None
            for level, limit in enumerate(parts):
                row = rows.add_limit(level, limit, row)
        for apart in zip(*(program.all(Apart) for program in across), strict=True):
            scale = apart[0].price * self.step / self.levels[0].unit_size
            scale = min(scale, _MOST_POINTS / apart[0].students)
            row = rows.add("", 1, self.slots.priced, least=apart[0].students, scale=scale)
            for level, part in enumerate(apart):
                rows.put(level, row, rows.weights(level, Weight(unlike=part.plan)))

    def _add_limits(self) -> None:
        rows, ranks = self.rows, self.slots.ranks
        self._schools["pieces_row"] = NONE
        for level, (choices, program) in enumerate(zip(self.levels, self.programs, strict=True)):
            own, shapes = self._own(level), choices.district.shapes
            price = next((part.price for part in program.all(SeatPrice)), None)
            for limit in program.all(SumLimit):
                if rows.can_break(level, limit):
                    rows.add_limit(level, limit, price=price if limit.on_seats else None)
            for pins in program.all(Pinned):
                if pins.rank is not None:
                    rows.add_pins(level, pins)
            for receivers in program.all(Receivers):
                first, slot = rows.add_transfers(level), ranks.index(KEPT_TODAY)
                own["first_transfer"], own["last_transfer"] = first[:-1], first[1:]
                own["most_receivers"] = receivers.most
                schools = self.rows.first_school[level] + np.arange(len(own))
                own["receivers_row"] = rows.add(
                    receivers.rule,
                    len(own),
                    slot,
                    school=np.where(
                        choices.in_play, schools, NONE
                    ),  # A closed one is in no region.
                    most=0,
                    step=choices.unit_size,
                    scale=FAULT_POINTS,
                )
            for labels in program.all(Together):
                rows.add_labels(level, labels)
            most = np.inf if choices.most_pieces is None else choices.most_pieces
            rule = next((part.rule for part in program.all(Pieces)), "")
            own["pieces_row"] = rows.by_school(rule, level, ranks.index(PIECES), most=most)
            for part in program.all(Compactness):
                assert shapes is not None
                step = LENGTH_POINTS * shapes.perimeter.mean() / 4
                scale = FAULT_POINTS * choices.unit_size / step
                slot = ranks.index(KEPT_TODAY)
                own["shape_row"] = rows.by_school(
                    part.rule, level, slot, most=0, step=step, scale=scale
                )
                least = part.least * (1 - COMPACTNESS_TOLERANCE / 2)
                own["roundness"] = 4 * np.pi * LENGTH_POINTS / np.where(least > 0, least, np.inf)

    def _add_rooms(self) -> None:
        """A row for the seats that each pool adds, and for each school's load in each year."""
        rows, slots, unscored = self.rows, self.slots, self.slots.tie(Tie.UNSCORED)
        pools: dict[int, int] = {}
        for level, (choices, program) in enumerate(zip(self.levels, self.programs, strict=True)):
            district, own = choices.district, self._own(level)
            for part in program.all(Rooms):
                if part.pool not in pools:
                    step, slot = max(part.size, choices.unit_size), slots.ranks.index(CAPACITY)
                    fields = {"most": part.most, "step": step, "scale": FAULT_POINTS}
                    pools[part.pool] = int(rows.add(part.rule, 1, slot, **fields)[0])
                seats, share = district.listed_by_year.T, float(district.max_utilization)
                rooms = district.rooms[:, None]
                standing = np.where((seats > 0) & (rooms > 0), (seats - rooms) * share, np.inf)
                loads = rows.add("", seats.size, unscored, most=standing.ravel()).reshape(
                    seats.shape
                )
                for place, students in enumerate([None, *(it.students for it in district.years)]):
                    weights = rows.weights(level, Weight(unit=students))
                    rows.put(level, loads[choices.school, place], weights)
                own["first_load"], own["last_load"] = loads[:, 0], loads[:, -1] + 1
                own["rooms_row"], own["pool_row"] = (
                    rows.add("", len(own), unscored),
                    pools[part.pool],
                )
                own["room_seats"], own["room_holds"] = part.size, part.size * share
                own["most_added"] = district.rooms
        self.pool_rows = list(pools.values())

    def _add_preferences(self) -> None:
        """Rows that ask for every school to have a zone and its unit, and for units to stay."""
        rows, slots = self.rows, self.slots
        lost, away, scale = slots.lost, slots.tie(Tie.AWAY), 1
        if self.revises:
            strays = rows.add("", 1, away, most=0)
            lost = away = slots.tie(Tie.UNTIDY)
            scale = HOME_POINTS
        else:
            strays = rows.add("", 1, slots.tie(Tie.UNTIDY), most=0, scale=STRAY_POINTS)
        rows.put_out_of_reach(strays, 2)
        for level, choices in enumerate(self.levels):
            unit, school, usual = choices.unit, choices.school, choices.usual[choices.unit]
            self._own(level)["zone_row"] = rows.by_school(
                "",
                level,
                np.where(choices.zoned, slots.ranks.index(KEPT_TODAY), lost),
                least=choices.in_play | choices.zoned,
                scale=np.where(choices.zoned, FAULT_POINTS * choices.unit_size, scale),
            )
            slot = np.where(choices.keeps_home, lost, away)
            homes = rows.by_school("", level, slot, least=choices.home >= 0, scale=scale)
            rows.put(level, homes[school], choices.home[school] == unit)
            counts = self.revises | ~choices.district.occupied[unit]
            rows.put(level, strays, counts & (usual >= 0) & (usual != school))

    def _add_feeds(self, limits: Sequence[FeedLimit]) -> None:
        for goal, row, _ in self.goals:
            if isinstance(goal, FewFeeds):
                self._count_feeds(goal.feeds, row)
        for limit in limits:
            slot = self.slots.ranks.index(limit.rank or 0)
            step = self.rows.feed_step
            scale = FAULT_POINTS * self.levels[0].unit_size / step
            rows = self.rows.add(limit.rule, 1, slot, most=limit.most or 0, step=step, scale=scale)
            self._count_feeds(limit.feeds, int(rows[0]))

    def _count_feeds(self, feeds: SmallFeeds | None, row: int) -> None:
        self.guides[row] = int(self.rows.add("", 1, self.slots.tie(Tie.UNSCORED))[0])
        half = self.params.feed_half * self.rows.zone_units * self.levels[0].unit_size
        kind, share = tables.SPLIT, (0, 1)
        if feeds is not None:
            kind = tables.RECEIVER if feeds.of_receiver else tables.SENDER
            share = feeds.share.as_integer_ratio()
        self._feed_counts.append((kind, row, self.guides[row], 0, *share, half))

    def _assemble(self) -> Chain:
        state, levels, slots = self._state, self.levels, self.slots
        rows, pair, row, weight = self.rows.table()
        pairs = np.zeros(self.rows.first_pair[-1] + 2, tables.PAIR)
        pairs["school"][:-2] = self.zones([level.school for level in levels])
        first = starts(np.bincount(pair, minlength=len(pairs)))
        pairs["first_entry"], pairs["last_entry"] = first[:-1], first[1:]
        entries = np.zeros(len(pair), tables.ENTRY)
        entries["row"], entries["weight"] = row, weight
        units, arcs = self._graph(no_pair=len(pairs) - 1)
        feed_counts = np.array(self._feed_counts, tables.FEED_COUNT)
        cells = self._cells(len(rows), feed_counts)

        first_rows = {type(goal): row for goal, row, _ in self.goals}
        largest = max(int(np.bincount(level.leader).max()) for level in levels)
        moves = self.params.moves
        flips = len(levels) * (moves.largest_block + moves.links * largest) + moves.carry_limit
        writes = 2 * int(np.diff(first).max()) + 28 + 16 * len(feed_counts)
        for name, value in {
            **vars(moves),
            "levels": len(levels),
            "level_units": self.level_units,
            "pairs": len(pairs) - 1,
            "rows": len(rows),
            "feed_counts": len(feed_counts),
            "slots": len(slots) - 1,
            "length_row": first_rows.get(Cut, NONE),
            "connected": self.connected,
            "lost_slot": slots.lost,
            "positions": self.rows.positions,
            "position_slot": self.rows.position_slot,
            "ranked": 1 if Minimax in first_rows else self.rows.positions,
            "frontier_room": 2 * len(arcs),
            "flip_room": flips,
            "home_price": np.ceil(self.home_steps * self.step),
        }.items():
            state[name] = value
        return Chain(
            state=state,
            units=units,
            arcs=arcs,
            pairs=pairs,
            entries=entries,
            rows=rows,
            values=np.zeros(cells),
            schools=self._schools,
            feed_counts=feed_counts,
            totals=np.zeros(len(slots), np.int64),
            score=np.zeros(2 * len(slots), np.int64),
            region=np.zeros(len(units), np.int32),
            watched=np.zeros(len(rows), np.int32),
            frontier=np.zeros(2 * len(arcs) + 1, np.int32),
            dirty=np.zeros(len(units), np.int32),
            flips=np.zeros(flips, tables.FLIP),
            undos=np.zeros(flips * writes, tables.UNDO),
            searches=np.zeros(int((units["last_arc"] - units["first_arc"]).max()), tables.SEARCH),
            queue=np.zeros(len(units), np.int32),
        )

    def _cells(self, used: int, feed_counts: Any) -> int:
        """Give out the cells that follow the rows among the values, and return how many values."""
        schools, firsts = self._schools, self.rows.first_school.tolist()
        schools["member"], schools["units"] = NONE, 0
        schools["member"][-1], schools["units"][-1] = 0, self.level_units * len(self.levels)
        schools["area"] = used + 2 * np.arange(len(schools))
        feed_counts["cells"] = used + 2 * len(schools) * np.arange(1, len(feed_counts) + 1)
        used += 2 * len(schools) * (1 + len(feed_counts))
        if not len(feed_counts):
            return used
        sizes = [*np.diff(firsts).tolist(), 0]
        for level, size in enumerate(sizes[:-1]):
            own, width = self._own(level), 2 * sizes[level + 1] + 2
            own["place"], own["above"] = np.arange(1, size + 1), sizes[level + 1]
            own["first_below"], own["last_below"] = firsts[max(0, level - 1)], firsts[level]
            own["feeds"] = used + width * np.arange(size)
            used += width * size
        schools["feeds"][-1] = used
        return int(used + 2 * max(sizes) + 2)

    def _graph(self, no_pair: int) -> tuple[Any, Any]:
        size = self.level_units
        units = np.zeros(size * len(self.levels), tables.UNIT)
        every = np.arange(len(units))
        units["zone"], units["pair"], units["home"] = self.schools, no_pair, NONE
        units["level"] = every // size
        units["before"], units["after"] = np.roll(every, 1), np.roll(every, -1)
        blocks, first_arc = [], 0
        for level, choices in enumerate(self.levels):
            own, district = units[level * size : (level + 1) * size], choices.district
            today = self.rows.first_school[level] + district.current
            own["today"] = np.where(district.current >= 0, today, NONE)
            own["size"], own["any_school"] = district.unit_sizes, choices.any_school
            housed = np.flatnonzero(choices.home >= 0)
            own["home"][choices.home[housed]] = self.rows.first_school[level] + housed
            own["mate"] = level * size + _rings(choices.leader)
            first_pair = self.rows.first_pair[level] + choices.start
            own["first_pair"], own["last_pair"] = first_pair[:-1], first_pair[1:]
            if (shapes := district.shapes) is not None:
                own["area"], own["perimeter"] = _points(shapes.area), _points(shapes.perimeter)
            arcs, joins = _arcs(choices, self.programs[level])
            start = first_arc + starts(np.bincount(arcs["tail"], minlength=size))
            own["first_arc"], own["last_arc"] = start[:-1], start[1:]
            own["last_join"] = start[:-1] + joins
            arcs["tail"] += level * size
            arcs["head"] += level * size
            blocks.append(arcs)
            first_arc += len(arcs)
        return units, np.concatenate(blocks, dtype=tables.ARC)


def _points(km: Floats) -> Floats:
    return np.rint(km * LENGTH_POINTS)


def _rings(leader: Ints) -> Ints:
    """For each unit, the next with the same leader."""
    order = np.argsort(leader, kind="stable")
    after = np.roll(order, -1)
    mate = np.empty_like(order)
    mate[order] = np.where(leader[after] == leader[order], after, leader[order])
    return mate


def _arcs(choices: LevelChoices, program: Program) -> tuple[Any, Ints]:
    """A level's ARC records, and how many of each unit's join zones."""
    district, size = choices.district, choices.units
    figures: list[tuple[str, Ints, Floats | float]] = [("tail", choices.edges, 0)]
    if district.adjacency is not None:
        figures.append(("edge", district.adjacency, 1))
    if district.shapes is not None and program.all(Compactness):
        figures.append(("border", district.shapes.pairs, _points(district.shapes.border)))
    figures += [("length", cut.edges, _points(cut.length)) for cut in program.all(Cut)]
    keyed = [ends.min(axis=1) * size + ends.max(axis=1) for _, ends, _ in figures]
    keys = np.unique(np.concatenate(keyed))
    arcs = np.zeros(len(keys), tables.ARC)
    for (name, _, figure), own in zip(figures, keyed, strict=True):
        arcs[name][np.searchsorted(keys, own)] = figure
    arcs, joins = (
        np.concatenate([arcs, arcs], dtype=tables.ARC),
        np.tile(np.isin(keys, keyed[0]), 2),
    )
    ends = np.divmod(keys, size)
    arcs["tail"], arcs["head"] = np.concatenate(ends), np.concatenate(ends[::-1])
    return arcs[np.lexsort((~joins, arcs["tail"]))], np.bincount(
        arcs["tail"][joins], minlength=size
    )

"""From the programs' limits and goals to the kernel's one table of rows, and the score's slots."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum, auto
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from redistrict._base.arrays import Floats, Ints, starts
from redistrict._rules.program import (
    KEPT_TODAY,
    PIECES,
    By,
    Cut,
    Deviation,
    FeedLimit,
    FewFeeds,
    Goal,
    Leximin,
    Pinned,
    Program,
    Sum,
    SumLimit,
    Together,
)
from redistrict._rules.weight import Weight, moved
from redistrict._solvers.zones.choices import LevelChoices
from redistrict._solvers.zones.kernel.tables import NONE, ROW
from redistrict._solvers.zones.params import ZonesParams

FAULT_POINTS = 1000  # For one student beyond a limit.
POSITION_POINTS = 2**50  # For a position that is lower by 1.
LENGTH_POINTS = 10**9  # For a km, or a km².
HOME_POINTS = 20  # In a revision, for a school that lacks its own unit or a zone.
EDGE_POINTS, STRAY_POINTS = 2, 3  # So an empty unit moves to save two cut edges, but not one.


class Tie(Enum):
    """The slots after the goals."""

    # In a revision the first has the units that differ from the draft, and the second every school
    # that lacks its own unit.
    AWAY = auto()  # Schools that lacked their own unit today, and still do.
    UNTIDY = auto()  # Cut edges, and empty units that leave today's school or their reach.
    UNSCORED = auto()


@dataclass(frozen=True)
class Slots:
    """A score's slots: ranks, lost homes, the priced objective, its parts, later goals, ties."""

    ranks: tuple[int, ...]
    goals: int  # A leximin has one for each position.

    @property
    def lost(self) -> int:
        """Whether a school lacks its own unit or a zone. All the slots before it are faults."""
        return len(self.ranks)

    @property
    def value(self) -> int:
        """The objective, with the extra seats that are priced, and a price on each lost home."""
        return self.lost + 1

    @property
    def priced(self) -> int:
        """What the extra seats cost, where they have a price in place of a rank."""
        return self.lost + 2

    @property
    def goal(self) -> int:
        """The objective alone."""
        return self.lost + 3

    def merit(self, score: tuple[int, ...]) -> tuple[int, ...]:
        """Sorts maps by their faults and their goals, whatever homes they lose."""
        cost = score[self.goal] + score[self.priced]
        return *score[: self.lost], cost, *score[self.priced : self.goal + self.goals]

    def tie(self, which: Tie) -> int:
        """A tie-break."""
        return self.goal + self.goals + which.value - 1

    def __len__(self) -> int:
        return self.tie(Tie.UNSCORED) + 1


class RowTable:
    """Collects the rows, and what each pair adds to them. Pairs are numbered through all levels."""

    def __init__(
        self, levels: Sequence[LevelChoices], programs: Sequence[Program], params: ZonesParams
    ) -> None:
        self.levels = levels
        filled = np.count_nonzero(levels[0].district.unit_sizes)
        # The units with students in a typical zone, and a typical move's worth in small feeds.
        self.zone_units = max(params.least_zone, float(filled / max(1, levels[0].in_play.sum())))
        self.feed_step = 1 / (params.feed_price * self.zone_units)
        self.first_school = starts(np.array([level.schools for level in levels]))
        self.first_pair = starts(np.array([len(level.unit) for level in levels]))
        self.rules: list[str] = []  # By row.
        self.of_limit: dict[SumLimit, Ints] = {}
        self._blocks: list[Any] = []
        self._entries: list[tuple[Ints, Ints, Floats]] = []
        limits = [limit for program in programs for limit in program.all(SumLimit)]
        ranks = {PIECES, KEPT_TODAY, *(limit.rank or 0 for limit in limits)}
        parts = [part for program in programs for part in program.parts]
        ranks |= {
            part.rank or 0 for part in parts if isinstance(part, FeedLimit | Together | Pinned)
        }
        self.positions = sum(len(g.positions) for p in programs for g in p.all(Leximin))
        self.deviation_points = _deviation_points(levels, programs)
        goals = [goal for goal in programs[0].all(Goal) if not isinstance(goal, Leximin)]
        self.slots = Slots(tuple(sorted(ranks)), self.positions + len(goals))
        self.position_slot = self.slots.goal

    def add(self, rule: str, count: int, slot: ArrayLike, **fields: ArrayLike) -> Ints:
        """Add rows, and return their numbers. Unless told, a row has no bound and no school."""
        block = np.zeros(count, ROW)
        usual = {"school": NONE, "least": -np.inf, "most": np.inf, "scale": 1, "step": 1}
        for name, value in {**usual, "slot": slot, **fields}.items():
            block[name] = value
        self._blocks.append(block)
        self.rules += [rule] * count
        return np.arange(len(self.rules) - count, len(self.rules))

    def by_school(self, rule: str, level: int, slot: ArrayLike, **fields: ArrayLike) -> Ints:
        """Add a row for each of the level's schools."""
        schools = np.arange(*self.first_school[level : level + 2])
        return self.add(rule, len(schools), slot, school=schools, **fields)

    def put(self, level: int, row: ArrayLike, weight: ArrayLike) -> None:
        """Have each pair of the level add its weight to its row."""
        pairs = np.arange(*self.first_pair[level : level + 2])
        rows, weights = np.broadcast_to(row, len(pairs)), np.asarray(weight, float)
        self._entries.append((pairs[weights != 0], rows[weights != 0], weights[weights != 0]))

    def put_out_of_reach(self, row: Ints, weight: float) -> None:
        """Have the one pair for a school out of reach add to a row."""
        self._entries.append((self.first_pair[-1:], row, np.array([weight], float)))

    def weights(self, level: int, weight: Weight) -> Floats:
        """By pair of the level."""
        choices = self.levels[level]
        return weight.of_units(choices.district, choices.unit, choices.school)

    def table(self) -> tuple[Any, Ints, Ints, Floats]:
        """The ROW records; and by entry its pair, its row and its weight, sorted by pair."""
        pair, row, weight = map(np.concatenate, zip(*self._entries, strict=True))
        order = np.argsort(pair, kind="stable")
        return np.concatenate(self._blocks, dtype=ROW), pair[order], row[order], weight[order]

    def least(self, level: int, weight: Weight) -> float:
        """The overall sum if each unit takes its pair of the least weight."""
        least = _least_by_unit(self.levels[level], self.weights(level, weight))
        return float(least[np.isfinite(least)].sum())

    def can_break(self, level: int, limit: SumLimit) -> bool:
        """False for a least overall sum that holds even if each unit takes its worst pair."""
        if limit.by is not By.OVERALL or limit.most or limit.least[0] is None:
            return True
        return self.least(level, limit.weight) < limit.least[0]

    def add_limit(
        self, level: int, limit: SumLimit, row: Ints | None = None, price: int | None = None
    ) -> Ints:
        """Add a limit's rows or, given its one row, have another level add to that."""
        choices, weights = self.levels[level], self.weights(level, limit.weight)
        fields: dict[str, Any] = {
            "least": [-np.inf if b is None else b for b in limit.least or [None]],
            "most": [np.inf if b is None else b for b in limit.most or [None]],
            "or_none": limit.or_none,
            "scale": FAULT_POINTS / limit.per_student,
            "step": limit.per_student * choices.unit_size,
        }
        slot = self.slots.ranks.index(limit.rank or 0)
        if price is not None:
            slot, fields["scale"] = self.slots.priced, price
        if limit.by is By.OVERALL:
            rows = self.add(limit.rule, 1, slot, **fields) if row is None else row
            self.put(level, rows, weights)
        elif limit.by is By.SCHOOL:
            rows = self.by_school(limit.rule, level, slot, **fields)
            self.put(level, rows[choices.school], weights)
        else:
            today = choices.district.current[choices.unit]
            keys, which = np.unique(
                (today + 1) * choices.schools + choices.school, return_inverse=True
            )
            school = self.first_school[level] + keys % choices.schools
            rows = self.add(limit.rule, len(keys), slot, school=school, **fields)
            self.put(level, rows[which], weights)
        self.of_limit[limit] = rows
        return rows

    def add_pins(self, level: int, part: Pinned) -> None:
        """Add a row for each pin that may give way, which its one pair fills."""
        choices, slot = self.levels[level], self.slots.ranks.index(part.rank or 0)
        school, scale = self.first_school[level] + part.school, FAULT_POINTS * choices.unit_size
        rows = self.add(part.rule, len(school), slot, school=school, least=1, scale=scale)
        row, wanted = np.zeros(choices.units, np.int64), np.full(choices.units, -1)
        row[part.unit], wanted[part.unit] = rows, part.school
        self.put(level, row[choices.unit], wanted[choices.unit] == choices.school)

    def add_transfers(self, level: int) -> Ints:
        """Add a row that counts each possible transfer. Returns where each school's rows start."""
        choices, first = self.levels[level], len(self.rules)
        today, students = (
            choices.district.current[choices.unit],
            self.weights(level, moved(choices.district)),
        )
        keys, which = np.unique(
            (today * choices.schools + choices.school)[students > 0], return_inverse=True
        )
        row = np.zeros(len(today), np.int64)
        row[students > 0] = self.add("", len(keys), self.slots.tie(Tie.UNSCORED))[which]
        self.put(level, row, students)
        return first + starts(np.bincount(keys // choices.schools, minlength=choices.schools))

    def add_labels(self, level: int, part: Together) -> None:
        """Add a row for each loose label and school, which must have none of its units or all."""
        choices = self.levels[level]
        label = choices.loose_label[choices.unit]
        keys, which = np.unique(
            (label * choices.schools + choices.school)[label >= 0], return_inverse=True
        )
        rows = self.add(
            part.rule,
            len(keys),
            self.slots.ranks.index(part.rank or 0),
            school=self.first_school[level] + keys % choices.schools,
            least=np.bincount(choices.loose_label + 1)[keys // choices.schools + 1],
            or_none=True,
            scale=FAULT_POINTS * choices.unit_size,
        )
        row = np.zeros(len(label), np.int64)
        row[label >= 0] = rows[which]
        self.put(level, row, label >= 0)

    def add_goals(self, goals: Sequence[Sequence[Goal]]) -> list[tuple[Goal, int, float]]:
        """Add each goal's parts, one a level. Returns a part, the first row and the step of each.

        A step is what moving a typical unit does to the goal's points.
        """
        slot, added = self.slots.goal, []
        for parts in goals:
            first, goal = len(self.rules), parts[0]
            if isinstance(goal, Leximin) and not self.positions:
                continue
            if isinstance(goal, Leximin):
                self.position_slot = slot
            elif not isinstance(goal, Deviation):
                self.add(goal.rule, 1, slot, most=0)
            steps = [self._add_goal(level, part, slot, first) for level, part in enumerate(parts)]
            added.append((goal, first, float(np.mean([s for s in steps if s] or [1]))))
            slot += self.positions if isinstance(goal, Leximin) else 1
        return added

    def _add_goal(self, level: int, goal: Goal, slot: int, row: int) -> float:
        choices = self.levels[level]
        if isinstance(goal, Sum):
            self.put(level, row, weights := self.weights(level, goal.weight))
            return _typical_rise(choices, weights)
        if isinstance(goal, Leximin):
            mean = np.zeros(len(choices.unit))
            for position in goal.positions:
                span, weights = position.best - position.worst, self.weights(level, position.weight)
                fields = {"least": position.best, "scale": POSITION_POINTS / span, "step": span}
                own = self.add(goal.rule, 1, slot + len(self.rules) - row, **fields)
                self.put(level, own, weights)
                mean += weights * POSITION_POINTS / span / self.positions
            return _typical_rise(choices, mean)
        if isinstance(goal, Deviation):
            scale, size = self.deviation_points // goal.scale, 0.0
            for weight, targets in goal.terms:
                aims, weights = np.array(targets, float), self.weights(level, weight)
                rows = self.by_school(goal.rule, level, slot, least=aims, most=aims, scale=scale)
                self.put(level, rows[choices.school], weights)
                size += scale * np.abs(weights).sum() / max(1, np.count_nonzero(weights))
            return size
        if isinstance(goal, Cut):
            return 2 * LENGTH_POINTS * float(goal.length.mean()) if len(goal.length) else 0
        assert isinstance(goal, FewFeeds)
        return self.feed_step


def _deviation_points(levels: Sequence[LevelChoices], programs: Sequence[Program]) -> int:
    """The points for a deviation that is higher by 1.

    Each level counts in a scale of its own, so the points are a common multiple of them if that
    fits in the score. Otherwise each level's share is rounded down, so that a map's
    points never overstate its deviation and a bound on them stays true.
    """
    scales, largest = [1], 1.0
    for choices, program in zip(levels, programs, strict=False):
        for goal in program.all(Deviation):
            scales.append(goal.scale)
            for weight, targets in goal.terms:
                weights = weight.of_units(choices.district, choices.unit, choices.school)
                most = -_least_by_unit(choices, -np.abs(weights))
                largest += (most[most > 0].sum() + sum(map(abs, targets))) / goal.scale
    return max(*scales, min(math.lcm(*scales), int(2**59 / largest)))


def _least_by_unit(choices: LevelChoices, figure: Floats) -> Floats:
    least = np.full(choices.units, np.inf)
    np.minimum.at(least, choices.unit, figure)
    return least


def _typical_rise(choices: LevelChoices, figure: Floats) -> float:
    """The mean of how far each pair's figure is above its unit's least, where it is."""
    above = figure - _least_by_unit(choices, figure)[choices.unit]
    return float(above[above > 0].mean()) if above.any() else 0.0

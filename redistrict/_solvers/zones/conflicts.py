"""Why a map leaves schools overfull: the units that do not fit, and the rules in the way."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from redistrict._base.arrays import Ints, owners, totals
from redistrict._base.phrases import (
    UNITS,
    counted,
    listed,
    paragraph,
    public,
    sentence,
    unit_id,
)
from redistrict._base.words import called, flag, listing
from redistrict._model.assessment import Violation
from redistrict._model.district import school_label
from redistrict._model.result import Conflict
from redistrict._rules.program import CAPACITY, Allowed, Fixed, Pieces, SeatPrice, Together
from redistrict._solvers.task import Work, as_conflicts
from redistrict._solvers.zones.kernel.tables import KEEP
from redistrict._solvers.zones.layout import KernelLayout
from redistrict._solvers.zones.workspace import Map, Workspace


class Obstacles:
    """Tries to pass on the units at the edge of each overfull zone, and sees what stops each.

    Attributes:
        schools: For each rule that stopped a move, the labels of the schools that it did not help.
    """

    def __init__(self, work: Work, layout: KernelLayout, space: Workspace, drawn: Map) -> None:
        self.schools: defaultdict[str, list[str]] = defaultdict(list)
        self._layout, self._space, self._drawn = layout, space, drawn
        self._level = {name or None: level for level, name in enumerate(work.levels)}

    def explained(self, violations: Iterable[Violation]) -> Iterator[Conflict]:
        """The violations as conflicts, each overfull school with the reason."""
        for conflict in as_conflicts(violations):
            if conflict.kind == "capacity" and conflict.school:
                level = self._level[conflict.level]
                school = self._layout.levels[level].district.school_index[conflict.school]
                why, unit = self._why(level, school, conflict.year)
                conflict = replace(conflict, message=paragraph(conflict.message, why), unit=unit)
            yield conflict

    def _why(self, level: int, school: int, year: int | None) -> tuple[str, str | None]:
        district = self._layout.levels[level].district
        if self._layout.programs[level].all(Fixed):
            return "Its level is fixed; add seats, or let the level change.", None
        zone, reach = self._layout.by_level(self._drawn.zone)[level], district.reach
        then = next((each for each in district.years if each.year == year), None)
        sizes = district.unit_sizes if then is None else then.students
        seats = district.capacity if then is None else then.capacity
        own = np.flatnonzero(zone[owners(reach.start)] == school)
        largest = np.zeros(len(zone), np.int64)
        np.maximum.at(largest, owners(reach.start)[own], seats[reach.school[own]])
        if len(large := np.flatnonzero((zone == school) & (sizes > largest))):
            unit = int(large[sizes[large].argmax()])
            return sentence(
                "Unit {unit} has {students}, more than any school in its reach can seat ({seats}); "
                "split the unit, widen its reach or add seats.",
                unit=unit_id(district.unit_ids[unit]),
                students=counted(sizes[unit], "student", reveals=UNITS),
                seats=public(largest[unit]),
            ), district.unit_ids[unit]
        captive = int(sizes[(zone == school) & (np.diff(reach.start) == 1)].sum())
        students = counted(captive, "student", reveals=UNITS)
        held = sentence("{students} in its zone can go nowhere else.", students=students)
        crowding = self._crowding(level, school, zone, sizes, seats)
        return paragraph(held if captive else "", crowding), None

    def _crowding(self, level: int, school: int, zone: Ints, sizes: Ints, seats: Ints) -> str:
        """Why the zone passes no unit to a neighbour."""
        choices, district = self._layout.levels[level], self._layout.levels[level].district
        unit, other = owners(district.reach.start), district.reach.school
        onward = (zone[unit] == school) & (other != school) & (sizes[unit] > 0)
        if choices.most_pieces is not None:
            here, there = np.concatenate([choices.edges, choices.edges[:, ::-1]]).T
            onward &= np.isin(unit * len(seats) + other, here * len(seats) + zone[there])
        if not onward.any():
            return "No unit on its edge reaches a neighbouring school; widen reach or add seats."
        room = seats - totals(zone, sizes, len(seats))
        relief = np.minimum(sizes[unit], -room[school]) - (sizes[unit] - room[other].clip(0)).clip(
            0
        )
        if not len(pairs := np.flatnonzero(onward & (relief > 0))):
            names = [school_label(district, k) for k in np.unique(other[onward]).tolist()]
            return sentence(
                "No unit on its edge fits whole into {schools}; add seats, widen reach or split "
                "the largest units.",
                schools=listed(names, 5),
            )
        rules, tried = Counter[str](), self._layout.params.tried_moves
        for pair in pairs[np.argsort(-relief[pairs], kind="stable")][:tried].tolist():
            rules.update(self._broken_by(level, pair, int(unit[pair]), int(other[pair])))
        for rule in rules:
            self.schools[rule].append(school_label(district, school))
        near = [school_label(district, k) for k in np.unique(other[pairs]).tolist()]
        for price in self._layout.programs[level].all(SeatPrice):
            if price.rule in rules:
                return sentence(
                    "There is room at {schools}, but no move there that keeps the rules was found "
                    "to be worth its price; add seats, or raise {price}.",
                    schools=listed(near, 3),
                    price=flag(price.rule),
                )
        names = [called(rule) for rule, _ in rules.most_common()]
        broken = listing(names).replace(" and ", " or ") if names else "capacity in another year"
        shape = {part.rule for part in self._layout.programs[level].all(Pieces)}
        remedy = "add seats, or loosen a rule" if set(rules) - shape else "add seats"
        return sentence(
            f"There is room at {{schools}}, but moving a unit there breaks {broken}; {remedy}.",
            schools=listed(near, 3),
        )

    def _broken_by(self, level: int, pair: int, unit: int, school: int) -> list[str]:
        """The rules before capacity that this one move would break."""
        layout, space = self._layout, self._space
        choices = layout.levels[level]
        if barred := [
            part.rule for part in layout.programs[level].all(Allowed) if not part.pairs[pair]
        ]:
            return barred
        mates = np.flatnonzero(choices.leader == choices.leader[unit])
        bound = [part.rule for part in layout.programs[level].all(Together) if len(mates) > 1]
        if not choices.may_join(mates, np.full(len(mates), school)).all():
            return bound
        space.load(self._drawn.zone)
        rows, before = space.chain.rows, space.chain.rows["points"].copy()
        nodes, target = mates + level * layout.level_units, school + layout.rows.first_school[level]
        space.change([*nodes, KEEP], [*[target] * len(nodes), 0])
        priced = [part.rule for part in layout.programs[level].all(SeatPrice)]
        early = rows["slot"] < (layout.slots.lost if priced else layout.slots.ranks.index(CAPACITY))
        broken = {
            layout.rows.rules[row] for row in np.flatnonzero(early & (rows["points"] > before))
        }
        return sorted(broken) or priced or bound

"""The district as a flow: rows of like students, arcs to their schools, and each arc's gains."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from redistrict._base.arrays import Bools, Ints, gather, kernel, owners, starts, totals
from redistrict._flow.cohorts import by_reach_and_current
from redistrict._flow.transport import Network
from redistrict._model.district import District
from redistrict._model.plan import Plan, plan_of
from redistrict._model.reach import Reach
from redistrict._solvers.lp.gains import MOVES, TRAVEL, Gains

_FEW_STUDENTS = 8
_HALF_BITS = 21  # Sums over the two halves of a scaled value cannot overflow.


@dataclass(frozen=True, eq=False)
class Model:
    """A row is one group's students in a cohort or, once `of_unit` is None, in one unit.

    Only a model by unit knows travel. The last rows may hold no students but placeholders, with
    the group after the last (see `with_extra_seats` and `with_loads`).
    """

    district: District
    reach: Reach  # The pairs that the rules allow.
    network: Network
    place: Ints  # Of each row: its cohort or unit.
    group: Ints  # Of each row.
    slot: Ints  # Of each arc: its position in its unit's reach.
    moved: Bools  # Of each arc.
    of_unit: Ints | None  # Each unit's cohort.
    trip: Ints | None = None  # Of each arc.

    @classmethod
    def of(cls, district: District, reach: Reach) -> "Model":
        """The model by cohort."""
        cohorts = by_reach_and_current(district, reach)
        cohort, group = np.nonzero(cohorts.students)
        start, pair = gather(cohorts.start, cohort)
        school, lengths = cohorts.school[pair], np.diff(start)
        current = np.repeat(district.current[cohorts.first_unit[cohort]], lengths)
        network = Network(cohorts.students[cohort, group], start, school, district.capacity)
        slot = pair - np.repeat(cohorts.start[cohort], lengths)
        moved = (current >= 0) & (current != school)
        return cls(district, reach, network, cohort, group, slot, moved, cohorts.of_unit)

    @cached_property
    def row(self) -> Ints:
        """The row of each arc."""
        return owners(self.network.start)

    @cached_property
    def values(self) -> Ints:
        """Scaled values by the network's school."""
        scaled = self.district.values.scaled
        return np.pad(scaled, (0, len(self.network.capacity) - len(scaled)))

    @cached_property
    def spreads(self) -> Gains:
        """By gain, a rough size of the difference between a good plan and a bad one."""
        values, sizes = self.values[self.network.school], self.district.group_sizes.tolist()
        width = int(np.ptp(values)) if len(values) else 0
        longest = 0 if self.trip is None else int(self.trip.max(initial=0))
        spreads = (*(size * width for size in sizes), sum(sizes), sum(sizes) * longest)
        return tuple(max(1, spread) for spread in spreads)

    def size(self, arcs: Ints) -> int:
        """How much there is to search on these arcs. One with many students counts for more."""
        supply = self.network.supply[self.row[arcs]]
        return len(arcs) + int((np.log2(supply[supply > _FEW_STUDENTS] / _FEW_STUDENTS) / 2).sum())

    def gain(self, which: int, arcs: Ints) -> Ints:
        """What one student on each of these arcs adds to one of the gains."""
        if which == MOVES:
            return -self.moved[arcs].astype(np.int64)
        if which == TRAVEL:
            return np.zeros_like(arcs) if self.trip is None else -self.trip[arcs]
        return np.where(
            self.group[self.row[arcs]] == which, self.values[self.network.school[arcs]], 0
        )

    def point(self, amount: Ints) -> "Point":
        """The plan with these students on the arcs."""
        arcs = np.flatnonzero(amount)
        students, groups, width = amount[arcs], len(self.district.groups), len(self.values)
        keys = self.group[self.row[arcs]] * width + self.network.school[arcs]
        seats = totals(keys, students, (groups + 1) * width).reshape(-1, width)[:groups]
        high, low = ((seats @ half).tolist() for half in np.divmod(self.values, 2**_HALF_BITS))
        utilities = ((a << _HALF_BITS) + b for a, b in zip(high, low, strict=True))
        others = (int(self.gain(which, arcs) @ students) for which in (MOVES, TRAVEL))
        return Point(self, arcs, students, (*utilities, *others))

    def narrowed(self, arcs: Ints, must_fill: Bools | None) -> "Model":
        """The model with these arcs only, in which these schools may have no empty seat."""
        start = starts(np.bincount(self.row[arcs], minlength=len(self.group)))
        school = self.network.school[arcs]
        return replace(
            self,
            network=replace(self.network, start=start, school=school, must_fill=must_fill),
            slot=self.slot[arcs],
            moved=self.moved[arcs],
            trip=None if self.trip is None else self.trip[arcs],
        )

    def with_extra_seats(self, extra: int) -> "Model":
        """This model by cohort, with up to `extra` students too many at all schools together.

        Each school gets `extra` more seats, and a row of placeholders who fill them. One more
        school takes up to `extra` placeholders in all, and each that it takes frees a seat.
        """
        each = np.full(len(self.network.capacity), extra)
        capacity = np.append(self.network.capacity + extra, extra)
        return self._with_placeholders(each, capacity, None) if extra else self

    def with_loads(self, least: Ints, most: Ints) -> "Model":
        """This model by cohort, with each school's students between these bounds.

        A school with a least load must be full, and gets as many placeholders as it may have empty
        seats. One more school takes all those that it has no room for.
        """
        if not least.any():
            return replace(self, network=replace(self.network, capacity=most))
        spare = np.where(least > 0, most - least, 0).clip(0)
        capacity = np.append(most, spare.sum() + 1)
        return self._with_placeholders(spare, capacity, np.append(least > 0, False))

    def _with_placeholders(self, supply: Ints, capacity: Ints, must_fill: Bools | None) -> "Model":
        """Add so many placeholders for each school, who go to it or to one more school."""
        old, schools = self.network, np.flatnonzero(supply)
        rows = len(schools)
        network = Network(
            np.append(old.supply, supply[schools]),
            np.append(old.start, old.start[-1] + 2 * np.arange(1, rows + 1)),
            np.append(old.school, np.column_stack([schools, np.full(rows, len(supply))])),
            capacity,
            must_fill,
        )
        return replace(
            self,
            network=network,
            place=np.append(self.place, np.full(rows, -1)),
            group=np.append(self.group, np.full(rows, len(self.district.groups))),
            slot=np.pad(self.slot, (0, 2 * rows)),
            moved=np.pad(self.moved, (0, 2 * rows)),
        )

    def unit_rows(self) -> tuple[Ints, Ints]:
        """For each group in each unit, and each row of placeholders: its unit and its row here."""
        if self.of_unit is None:
            return self.place, np.arange(len(self.place))
        real = np.flatnonzero(self.place >= 0)
        rows = np.zeros((self.place.max(initial=0) + 1, len(self.district.groups)), np.int64)
        rows[self.place[real], self.group[real]] = real
        unit, group = np.nonzero(self.district.students)
        rest = np.flatnonzero(self.place < 0)
        return np.append(unit, self.place[rest]), np.append(rows[self.of_unit[unit], group], rest)


@dataclass(frozen=True, eq=False)
class Point:
    """A plan in a model: the arcs in use, ascending, and the students on each."""

    model: Model
    arcs: Ints
    students: Ints
    gains: Gains

    def amount(self) -> Ints:
        """The students on every arc."""
        amount = np.zeros(len(self.model.slot), np.int64)
        amount[self.arcs] = self.students
        return amount

    def fits(self) -> bool:
        """Whether no school of the model is overfull, and those that must be full are."""
        network = self.model.network
        load = totals(network.school[self.arcs], self.students, len(network.capacity))
        room = network.capacity - load
        return room.min() >= 0 and (network.must_fill is None or not room[network.must_fill].any())

    def extra_seats(self) -> int:
        """The students too many, at all schools together."""
        model, capacity = self.model, self.model.district.capacity
        real = model.place[model.row[self.arcs]] >= 0
        load = totals(model.network.school[self.arcs[real]], self.students[real], len(capacity))
        return int((load - capacity).clip(0).sum())

    def narrowed(self, arcs: Ints, must_fill: Bools | None) -> "Point":
        """This plan in the model with these arcs only, among which are all that it uses."""
        model = self.model.narrowed(arcs, must_fill)
        return Point(model, np.searchsorted(arcs, self.arcs), self.students, self.gains)

    def widened(self, model: Model) -> "Point":
        """This plan in a model from which its own was narrowed."""
        own, width = self.model, len(model.values)
        keys = own.row[self.arcs] * width + own.network.school[self.arcs]
        arcs = np.searchsorted(model.row * width + model.network.school, keys)
        return Point(model, arcs, self.students, self.gains)

    def alone(self) -> "Point":
        """This plan in a model with no other arc, which is cheap to take to units."""
        return self.narrowed(self.arcs, None)

    def by_unit(self) -> "Point":
        """This plan in the model by unit. A cohort's seats go to its units in their order."""
        old, district = self.model, self.model.district
        if old.of_unit is None:
            return self
        unit, parent = old.unit_rows()
        group, real = old.group[parent], np.count_nonzero(unit >= 0)
        supply = old.network.supply[parent]
        supply[:real] = district.students[unit[:real], group[:real]]
        start, origin = gather(old.network.start, parent)
        network = replace(
            old.network, supply=supply, start=start, school=old.network.school[origin]
        )
        slot, trip = old.slot[origin], None
        if old.reach.travel is not None:
            trip = np.repeat(old.reach.start[unit], np.diff(start))
            trip[start[real] :] = 0
            trip[: start[real]] = old.reach.travel[(trip + slot)[: start[real]]]
        model = Model(
            district, old.reach, network, unit, group, slot, old.moved[origin], None, trip
        )
        return model.point(_deal(self.amount(), supply, start, origin))

    def plan(self) -> Plan:
        """The plan as callers see it."""
        point = self if self.model.of_unit is None else self.alone().by_unit()
        model = point.model
        rows = model.row[point.arcs]
        columns = (model.place[rows], model.group[rows], model.network.school[point.arcs])
        real = columns[0] >= 0
        return plan_of(model.district, *(column[real] for column in (*columns, point.students)))


@kernel
def _deal(left: Ints, supply: Ints, start: Ints, origin: Ints) -> Ints:
    """Each row takes its students from what is `left` on the arcs that its own come from.

    A row that fits on one arc goes there whole.
    """
    amount = np.zeros(len(origin), np.int64)
    for row in range(len(supply)):
        wanted = supply[row]
        for least in (wanted, 1):
            for arc in range(start[row], start[row + 1]):
                if left[origin[arc]] >= least:
                    taken = min(wanted, left[origin[arc]])
                    amount[arc] += taken
                    left[origin[arc]] -= taken
                    wanted -= taken
    return amount

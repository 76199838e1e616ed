"""One level's plan, measured: the facts that the scorecard and the checks share."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from redistrict._base.arrays import Bools, Floats, Ints, frozen, stable_order, totals
from redistrict._base.words import amount
from redistrict._flow.ranges import Ranges
from redistrict._model.contiguity import count_pieces, zone_edges
from redistrict._model.district import District
from redistrict._model.plan import Plan, plan_of_zones
from redistrict._model.scorecard import SchoolScore, Scorecard
from redistrict._model.settings import Measure
from redistrict._verify import zones
from redistrict._verify.groups import GroupTally, tally_groups
from redistrict._verify.tally import Tally, retally, tally
from redistrict._verify.zones import BLANK

_ROUNDING = 1e-6  # Of a student, in a sum of fractions of units.
_SCORES_KEPT = 1024


class Flows(NamedTuple):
    """Students by source, which is a unit or a school, and by the school that they go to."""

    source: Ints
    school: Ints
    students: Ints

    @classmethod
    def summed(cls, source: Ints, school: Ints, students: Ints, schools: int) -> "Flows":
        """One row for each distinct pair, in order."""
        keys = source * schools + school
        if (keys[1:] > keys[:-1]).all():
            return cls(source, school, students)
        order = stable_order(keys)
        first = np.flatnonzero(np.diff(keys[order], prepend=-1))
        rows = order[first]
        return cls(source[rows], school[rows], np.add.reduceat(students[order], first))


@dataclass
class Baseline:
    """What is known of a district's current map. It must not refer to the district, its key."""

    plan: Plan
    counts: Tally
    trips: dict[Measure, Floats] = field(default_factory=dict)
    scored: tuple[object, Scorecard] | None = None  # The last scorecard, after what it assumed.
    # An edit leaves most schools as they were, and their scores are slow to make anew.
    school_score: Callable[..., SchoolScore] = field(
        default_factory=lambda: lru_cache(_SCORES_KEPT, typed=True)(SchoolScore)
    )


_BASELINES: WeakKeyDictionary[District, Baseline] = WeakKeyDictionary()


def baseline_of(district: District) -> Baseline:
    """The current map's facts, kept for as long as the district lives."""
    if district not in _BASELINES:
        plan = plan_of_zones(district, district.current)
        _BASELINES[district] = Baseline(plan, tally(district, plan))
    return _BASELINES[district]


def seat_limit(districts: Iterable[District]) -> str | None:
    """The share of its listed seats that a school may fill, as `105%`. None if it is all."""
    shares = sorted({district.max_utilization for district in districts})
    return None if shares == [1] else " or ".join(f"{amount(100 * share)}%" for share in shares)


class PlanFacts:
    """A plan with its district's indices. Each fact is worked out when it is first asked for.

    Begin with `PlanFacts.of_today`, and measure plans with its `of`, so that they share its facts.
    """

    def __init__(
        self,
        district: District,
        plan: Plan,
        ranges: Ranges | None,
        level: str | None,
        today: "PlanFacts | None",
    ) -> None:
        self.district, self.plan, self.level = district, plan, level
        self.ranges = ranges  # None in an infeasible district.
        self.schools = len(district.school_ids)
        self._today = today
        self._trips: dict[Measure, Floats] = {}
        self.baseline: Baseline = today.baseline if today else baseline_of(district)
        self._trips_today = self.baseline.trips

    @classmethod
    def of_today(
        cls, district: District, ranges: Ranges | None, level: str | None = None
    ) -> "PlanFacts":
        """The current map, which is all blank where there is none."""
        return cls(district, baseline_of(district).plan, ranges, level, None)

    def of(self, plan: Plan) -> "PlanFacts":
        """Another plan for the same district."""
        return PlanFacts(self.district, plan, self.ranges, self.level, self.today)

    def under(self, scenario: District) -> "PlanFacts":
        """This plan, in the district with another choice of schools."""
        if scenario is self.district:
            return self
        other = PlanFacts(scenario, self.plan, self.ranges, self.level, self.today)
        extra_seats = np.maximum(self.counts.load - scenario.capacity, 0)
        other.counts, other.drawn = replace(self.counts, extra_seats=extra_seats), self.drawn
        return other

    def rezoned(self, zone: Ints) -> "PlanFacts":
        """This map with some of its units, whole, at other schools. It is quicker than `of`."""
        other = self.of(replace(self.plan, school=frozen(zone[self.plan.unit])))
        other.counts = retally(self.district, self.plan, self.counts, other.plan)
        other.drawn = zone
        return other

    @cached_property
    def counts(self) -> Tally:
        """The plan, counted."""
        return tally(self.district, self.plan) if self._today else self.baseline.counts

    @property
    def today(self) -> "PlanFacts":
        """The current map."""
        return self._today or self

    @property
    def has_positions(self) -> bool:
        """Whether groups have a best and a worst: the schools have values, and the students fit."""
        return self.ranges is not None and self.district.values.given

    @cached_property
    def by_group(self) -> GroupTally:
        """The seats, utility and moves of each group and subgroup."""
        drawn = self.drawn if self.district.subgroups else None
        return tally_groups(self.district, self.counts, drawn)

    @cached_property
    def seated(self) -> Ints:
        """By group and subgroup, the students who are known to be at open schools."""
        return self.by_group.seats @ self.district.is_open

    @cached_property
    def wholly_seated(self) -> Bools:
        """Likewise, whether its utility is known, since all of its students have open schools."""
        return self.seated >= self.district.all_sizes

    @cached_property
    def changes(self) -> Flows:
        """From each unit to each school that is not today's. An empty unit has 0 students."""
        plan = self.plan
        rows = np.flatnonzero(plan.school != self.district.current[plan.unit])
        return Flows.summed(plan.unit[rows], plan.school[rows], plan.students[rows], self.schools)

    @cached_property
    def staying(self) -> Ints:
        """By unit, the students at today's school."""
        district, plan, placed = self.district, self.plan, self.district.unit_sizes
        if self.counts.miscounted.any():
            placed = totals(plan.unit, plan.students, len(placed))
        unit, _, students = self.changes
        leaving = np.bincount(unit, students, len(placed)).astype(np.int64)
        return np.where(district.current >= 0, placed - leaving, 0)

    @cached_property
    def kept(self) -> Ints:
        """By school, those of its students today who stay."""
        return totals(self.district.current + 1, self.staying, self.schools + 1)[1:]

    @cached_property
    def transfers(self) -> Flows:
        """From each school, closing or not, to each other one."""
        unit, school, students = self.changes
        rows = (self.district.current[unit] >= 0) & (students > 0)
        origin = self.district.current[unit[rows]]
        return Flows.summed(origin, school[rows], students[rows], self.schools)

    def over_capacity(self, load: Ints, seats: Ints) -> Ints:
        """By school, the students beyond these seats. A closed school's seats are unknown."""
        return np.where(self.district.is_open, np.maximum(load - seats, 0), 0)

    def trips(self, measure: Measure) -> Floats:
        """The trip of each of `changes`, NaN where it is unknown."""
        if measure not in self._trips:
            self._trips[measure] = self.district.trips(measure, *self.changes[:2])
        return self._trips[measure]

    def trips_today(self, measure: Measure) -> Floats:
        """Each unit's trip to today's school, NaN where it is unknown."""
        if measure not in self._trips_today:
            current = self.district.current
            units = np.arange(len(current))
            self._trips_today[measure] = frozen(self.district.trips(measure, units, current))
        return self._trips_today[measure]

    @cached_property
    def year_loads(self) -> list[Ints]:
        """By year and school. A split unit's forecast is divided as its students are."""
        plan, units = self.plan, len(self.district.unit_ids)
        if not self.district.years:
            return []
        weight = np.maximum(plan.students, 1)
        share = weight / totals(plan.unit, weight, units)[plan.unit]
        return [
            np.ceil(loads - _ROUNDING).astype(np.int64)
            for year in self.district.years
            for loads in [np.bincount(plan.school, share * year.students[plan.unit], self.schools)]
        ]

    @cached_property
    def is_map(self) -> bool:
        """Whether no unit is split."""
        return not self.counts.split.any()

    @cached_property
    def drawn(self) -> Ints:
        """A school of each unit, or BLANK where the plan gives none."""
        zone = np.full(len(self.district.unit_ids), BLANK)
        zone[self.plan.unit] = self.plan.school
        return zone

    @cached_property
    def zone(self) -> Ints | None:
        """The map, with its blank units filled in. None if a unit is split."""
        return zones.filled(self.edges, self.drawn, self.district.current) if self.is_map else None

    @cached_property
    def edges(self) -> Ints | None:
        """Two rows of the units along which zones hang together. None without adjacency."""
        if self._today is not None:
            return self._today.edges
        adjacency = self.district.adjacency
        return None if adjacency is None else zone_edges(self.district, adjacency).T.copy()

    @cached_property
    def pieces(self) -> Ints | None:
        """By school. None without adjacency."""
        if self.edges is None:
            return None
        if self.zone is None:
            return count_pieces(self.district, self.edges.T, self.plan.unit, self.plan.school)
        assert self.piece is not None
        return zones.counted(self.piece, self.zone, self.schools)

    @cached_property
    def piece(self) -> Ints | None:
        """By unit, a number for the piece that it is in. None without adjacency, or a map."""
        if self.edges is None or self.zone is None:
            return None
        return zones.piece_of(self.edges, self.zone, self._cut[0])

    @cached_property
    def away_from_home(self) -> Bools:
        """By school, whether it is open and its zone lacks the unit that it is known to be in."""
        homes, plan = self.district.school_units, self.plan
        if self.zone is None:
            at_home = np.zeros(self.schools, bool)
            at_home[plan.school[plan.unit == homes[plan.school]]] = True
        else:
            at_home = self.zone[homes] == np.arange(self.schools)
        return ~at_home & (homes >= 0) & (self.district.capacity > 0)

    @cached_property
    def cut_edges(self) -> int | None:
        """The pairs of neighbours in different zones. None without adjacency, or a map."""
        if self.district.adjacency is None or self.zone is None:
            return None
        rows, (one, other) = self._cut
        is_adjacent = rows < len(self.district.adjacency)  # The links to islands come last.
        return int(np.count_nonzero(is_adjacent & (one != BLANK) & (other != BLANK)))

    @cached_property
    def _cut(self) -> tuple[Ints, Ints]:
        assert self.edges is not None
        assert self.zone is not None
        return zones.cut(self.edges, self.zone)

    @cached_property
    def _outlines(self) -> zones.Outlines | None:
        shapes = self.district.shapes
        if self._today:
            return self._today._outlines
        return None if shapes is None else zones.Outlines(shapes)

    @cached_property
    def shape(self) -> tuple[Floats, float] | None:
        """Each zone's compactness, and the km between zones. None without shapes, or a map."""
        if self._outlines is None or self.zone is None:
            return None
        return self._outlines.measure(self.zone, self.schools)

    @property
    def compactness(self) -> Floats | None:
        """By school, NaN where it has no zone."""
        return None if self.shape is None else self.shape[0]

"""What a rule or an objective is, and the pieces that several of them share."""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass
from typing import ClassVar, Generic, TypeVar

import numpy as np

from redistrict._base.arrays import Bools, Floats, Ints, owners
from redistrict._flow.ranges import Ranges
from redistrict._model.assessment import Assessment
from redistrict._model.district import District
from redistrict._model.in_force import Rules, trip_measure
from redistrict._model.levels import each_level
from redistrict._model.scorecard import Scorecard
from redistrict._rules.program import Allowed, By, Limit, Part, Sum, Weight

TRIP_TOLERANCE = 1e-9  # A trip this much over its limit keeps it.

_Value = TypeVar("_Value")


@dataclass(frozen=True)
class Rule(ABC, Generic[_Value]):
    """A rule at one value, or an objective. `others` holds the settings that stand beside it."""

    name: str
    value: _Value
    others: Rules

    whole_units: ClassVar[bool] = False  # It has a meaning only where no unit is split.

    @abstractmethod
    def lower(self, district: District, ranges: Ranges) -> Iterable[Part]:
        """Its parts of the program."""

    @abstractmethod
    def describe(self) -> str:
        """Its sentence for results, Explain and the report."""


class Aim(Rule[str | None]):
    """An objective. Its value is the group in focus, if there is one."""

    @abstractmethod
    def measure(self, district: District, assessment: Assessment) -> float | None:
        """Its value in what Verify found. Over levels it is their sum, or their lowest position."""


def scorecards(assessment: Assessment) -> list[Scorecard]:
    """That of each level."""
    return [each.scorecard for each in each_level(assessment) if each.scorecard]


class TripRule(Rule[_Value]):
    """A rule that keeps a unit with students from some schools, by the trips to them."""

    compares_with_today: ClassVar[bool] = True

    @abstractmethod
    def excess(self, today: Floats, trip: Floats) -> Floats:
        """By how much a move breaks the rule. Where a trip is unknown, it breaks none."""

    def lower(self, district: District, ranges: Ranges) -> Iterable[Part]:
        unit, school = owners(district.reach.start), district.reach.school
        measure, units = trip_measure(district, self.value), np.arange(len(district.current))
        today = district.trips(measure, units, district.current)
        held = district.may_stay if self.compares_with_today else district.current >= 0
        moves = (held & district.occupied)[unit] & (school != district.current[unit])
        excess = self.excess(today[unit], district.trips(measure, unit, school))
        yield Allowed(rule=self.name, pairs=~(moves & (excess > TRIP_TOLERANCE)))


def of_group(district: District, group: int) -> Ints:
    """The factors by group that count this group alone."""
    return np.array(np.arange(len(district.groups)) == group, np.int64)


def lasting(district: District) -> Bools:
    """By school, whether it has students today and does not close."""
    return np.isin(np.arange(len(district.school_ids)), district.current[district.may_stay])


def moved(district: District) -> Weight:
    """Counts the students who leave today's school."""
    return Weight(leaving=np.ones(len(district.school_ids), bool))


def enrolment(
    rule: str, least: Iterable[int | None] = (), most: Iterable[int | None] = ()
) -> Limit:
    """Bounds on each school's students."""
    return Limit(rule=rule, weight=Weight(), by=By.SCHOOL, least=tuple(least), most=tuple(most))


def then_fewest_moves(district: District) -> Iterable[Part]:
    """The goal that breaks the ties of most objectives."""
    yield Sum(rule="moves", weight=moved(district))

"""What a rule is, and the pieces that several of them share."""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass
from typing import ClassVar, Generic, TypeVar

import numpy as np

from redistrict._base.arrays import Floats, owners
from redistrict._flow.ranges import Ranges
from redistrict._model.district import District
from redistrict._model.in_force import Rules, trip_measure
from redistrict._model.options import Objective
from redistrict._rules.program import Allowed, By, Part, SumLimit
from redistrict._rules.weight import Weight

TRIP_TOLERANCE = 1e-9  # A trip this much over its limit keeps it.

_Value = TypeVar("_Value")


@dataclass(frozen=True)
class Rule(ABC, Generic[_Value]):
    """A rule of a policy, by its name and its value. `others` holds the policy's other settings."""

    name: str
    value: _Value
    others: Rules

    whole_units: ClassVar[bool] = False  # It has a meaning only where no unit is split.
    only_for: ClassVar[Objective | None] = None  # The one objective with which it has a meaning.

    @abstractmethod
    def lower(self, district: District, ranges: Ranges) -> Iterable[Part]:
        """Its parts of the program."""

    @abstractmethod
    def describe(self) -> str:
        """Its sentence for results, Explain and the report."""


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


def enrolment(
    rule: str, least: Iterable[int | None] = (), most: Iterable[int | None] = ()
) -> SumLimit:
    """Bounds on each school's students."""
    return SumLimit(rule=rule, weight=Weight(), by=By.SCHOOL, least=tuple(least), most=tuple(most))

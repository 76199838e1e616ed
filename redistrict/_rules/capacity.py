"""No school is overfull, today or in a year ahead. This rule is always in force."""

from collections.abc import Iterable

from redistrict._flow.ranges import Ranges
from redistrict._model.district import District
from redistrict._rules.program import CAPACITY, By, Part, SumLimit
from redistrict._rules.rule import Rule
from redistrict._rules.weight import Weight


class Capacity(Rule[None]):
    """An earlier year ranks before a later one, so a map lasts as long as it can."""

    def lower(self, district: District, ranges: Ranges) -> Iterable[Part]:
        yield SumLimit(
            rule=self.name,
            weight=Weight(),
            by=By.SCHOOL,
            most=tuple(district.capacity.tolist()),
            rank=CAPACITY,
        )
        for ahead, year in enumerate(district.years, 1):
            yield SumLimit(
                rule=self.name,
                weight=Weight(unit=year.students),
                by=By.SCHOOL,
                most=tuple(year.capacity.tolist()),
                rank=CAPACITY + ahead,
                year=year.year,
            )

    def describe(self) -> str:
        return "No school has more students than seats."

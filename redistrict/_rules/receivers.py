"""`max_receivers`: those who leave a school are not scattered."""

from collections.abc import Iterable

from redistrict._base.words import count
from redistrict._flow.ranges import Ranges
from redistrict._model.district import District
from redistrict._rules.program import Part, Receivers
from redistrict._rules.rule import Rule


class MaxReceivers(Rule[int]):
    """It holds for a school that closes too, so with 1 a closure is a merger."""

    whole_units = True

    def lower(self, district: District, ranges: Ranges) -> Iterable[Part]:
        yield Receivers(rule=self.name, most=self.value)

    def describe(self) -> str:
        return f"The students who leave a school go to at most {count(self.value, 'other')}."

"""`min_transfer`: children change school with classmates, or not at all."""

from collections.abc import Iterable

from redistrict._flow.ranges import Ranges
from redistrict._model.district import District
from redistrict._rules.program import By, Part, SumLimit
from redistrict._rules.rule import Rule
from redistrict._rules.weight import Weight, lasting


class MinTransfer(Rule[int]):
    """A transfer is the students who leave one school that does not close for one other."""

    whole_units = True

    def lower(self, district: District, ranges: Ranges) -> Iterable[Part]:
        yield SumLimit(
            rule=self.name,
            weight=Weight(leaving=lasting(district)),
            by=By.TRANSFER,
            least=(self.value,),
            or_none=True,
        )

    def describe(self) -> str:
        return f"Those who go from one school to another are none, or at least {self.value:,}."

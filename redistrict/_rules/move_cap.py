"""A cap on the students reassigned."""

from collections.abc import Iterable

from redistrict._flow.ranges import Ranges
from redistrict._model.district import District
from redistrict._rules.program import By, Part, SumLimit
from redistrict._rules.rule import Rule
from redistrict._rules.weight import moved


class MoveCap(Rule[int]):
    """Students whose school closes count as moved. Those with no school today do not."""

    def lower(self, district: District, ranges: Ranges) -> Iterable[Part]:
        yield SumLimit(
            rule=self.name, weight=moved(district), by=By.OVERALL, most=(self.value,), strict=True
        )

    def describe(self) -> str:
        return f"At most {self.value:,} of the students change school."

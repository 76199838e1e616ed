"""`floor`: the least utility that every group gets."""

from collections.abc import Iterable

from redistrict._flow.floors import floor_utilities
from redistrict._flow.ranges import Ranges
from redistrict._model.district import District
from redistrict._model.policy import Floor
from redistrict._rules.program import By, Part, SumLimit
from redistrict._rules.rule import Rule
from redistrict._rules.weight import utility_of

_SENTENCES = {
    Floor.PROPORTIONAL: "Each of g groups gets at least 1/g of the best that it could have.",
    Floor.RANGE: "Each of g groups gets at least 1/g of the way from its worst to its best.",
    Floor.CURRENT: "No group does worse than today.",
    Floor.LOWEST: "No group is under today's lowest position, or under its proportional share.",
    Floor.OFF: "No group is promised a least share.",
}


class GroupFloor(Rule[Floor]):
    """A limit for each group and subgroup that has students."""

    def lower(self, district: District, ranges: Ranges) -> Iterable[Part]:
        if self.value is Floor.OFF:
            return
        least, values = floor_utilities(district, ranges, self.value), district.values.scaled
        step = max(1.0, float(values[district.is_open].std())) if district.is_open.any() else 1.0
        for group in district.all_active:
            yield SumLimit(
                rule=self.name,
                weight=utility_of(district, group),
                by=By.OVERALL,
                least=(least[group],),
                strict=self.value is not Floor.PROPORTIONAL,
                per_student=step,
                group=group,
                title=f"the floor '{self.value}'",
                per_t=district.values.top if self.value is Floor.PROPORTIONAL else None,
            )

    def describe(self) -> str:
        return _SENTENCES[self.value]

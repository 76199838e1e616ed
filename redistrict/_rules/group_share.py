"""`share`: a group is neither too small nor too large a part of any school's students."""

from collections.abc import Iterable

from redistrict._base.words import listing
from redistrict._flow.ranges import Ranges
from redistrict._model.district import District
from redistrict._model.settings import ShareRange, percent
from redistrict._rules.program import By, Part, SumLimit
from redistrict._rules.rule import Rule
from redistrict._rules.weight import of_group


class GroupShare(Rule[tuple[ShareRange, ...]]):
    """A share of at least p/q is q times the group, less p times everybody, from 0 up."""

    def lower(self, district: District, ranges: Ranges) -> Iterable[Part]:
        for name, least, most in self.value:
            group = district.all_groups.index(name)
            for sign, end, needless in ((1, least, 0), (-1, most, 1)):
                weight = of_group(district, group, sign * end.denominator, -sign * end.numerator)
                if end != needless:
                    yield SumLimit(
                        rule=self.name,
                        weight=weight,
                        by=By.SCHOOL,
                        least=(0,) * len(district.school_ids),
                        per_student=end.denominator / 2,
                        group=group,
                    )

    def describe(self) -> str:
        ranges = [f"{name} is {percent(low)} to {percent(high)}" for name, low, high in self.value]
        return f"Of every school's students, {listing(ranges)}."

"""A cap on the share of each group that is reassigned."""

import math
from collections.abc import Iterable
from dataclasses import replace
from fractions import Fraction

from redistrict._flow.ranges import Ranges
from redistrict._model.district import District
from redistrict._model.settings import percent
from redistrict._rules.program import By, Part, SumLimit
from redistrict._rules.rule import Rule
from redistrict._rules.weight import lasting, of_group


class MovedShare(Rule[Fraction]):
    """Both the moved and the group are counted among the students who may stay."""

    def lower(self, district: District, ranges: Ranges) -> Iterable[Part]:
        for group in district.all_active:
            size = int(district.members(group)[district.may_stay].sum())
            yield SumLimit(
                rule=self.name,
                weight=replace(of_group(district, group), leaving=lasting(district)),
                by=By.OVERALL,
                most=(math.floor(self.value * size),),
                group=group,
            )

    def describe(self) -> str:
        return f"At most {percent(self.value)} of each group changes school."

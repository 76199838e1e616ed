"""`min_retention`: a school keeps many of its own students, and not only their number."""

import math
from collections.abc import Iterable
from fractions import Fraction

import numpy as np

from redistrict._flow.ranges import Ranges
from redistrict._model.district import District
from redistrict._model.settings import percent
from redistrict._rules.program import By, Part, SumLimit
from redistrict._rules.rule import Rule
from redistrict._rules.weight import Weight, lasting


class MinRetention(Rule[Fraction]):
    """The share is of the lesser of today's load and the seats. A school that closes is free."""

    def lower(self, district: District, ranges: Ranges) -> Iterable[Part]:
        held = np.minimum(district.current_loads, district.standing_capacity) * lasting(district)
        least = tuple(math.ceil(self.value * students) for students in held.tolist())
        yield SumLimit(rule=self.name, weight=Weight(staying=True), by=By.SCHOOL, least=least)

    def describe(self) -> str:
        return (
            f"At least {percent(self.value)} of each school's own students stay, of those for whom "
            "it has seats."
        )

"""`min_utilization`: no open school stands nearly empty."""

import math
from collections.abc import Iterable
from fractions import Fraction

import numpy as np

from redistrict._flow.ranges import Ranges
from redistrict._model.district import District
from redistrict._model.settings import percent
from redistrict._rules.program import Part
from redistrict._rules.rule import Rule, enrolment


class MinUtilization(Rule[Fraction]):
    """Today's students, against the seats as listed, before `max_utilization`."""

    def lower(self, district: District, ranges: Ranges) -> Iterable[Part]:
        seats = np.where(
            district.capacity > 0, district.listed_capacity - district.rooms, 0
        ).tolist()
        yield enrolment(self.name, least=(math.ceil(self.value * n) for n in seats))

    def describe(self) -> str:
        return f"Every open school fills at least {percent(self.value)} of its seats."

"""`max_enrollment_loss`: no school is emptied."""

import math
from collections.abc import Iterable
from fractions import Fraction

import numpy as np

from redistrict._flow.ranges import Ranges
from redistrict._model.district import District
from redistrict._model.settings import percent
from redistrict._rules.program import Part
from redistrict._rules.rule import Rule, enrolment
from redistrict._rules.weight import lasting


class EnrollmentLoss(Rule[Fraction]):
    """A school that does not close keeps a share of the lesser of today's load and its seats."""

    def lower(self, district: District, ranges: Ranges) -> Iterable[Part]:
        held = np.minimum(district.current_loads, district.standing_capacity) * lasting(district)
        yield enrolment(self.name, least=(math.ceil((1 - self.value) * n) for n in held.tolist()))

    def describe(self) -> str:
        return (
            f"No school loses more than {percent(self.value)} of its students, beyond those for "
            "whom it has no seat."
        )

"""`balance`: every school about as full as the district."""

from collections.abc import Iterable

import numpy as np

from redistrict._flow.ranges import Ranges
from redistrict._model.assessment import Assessment
from redistrict._model.district import District
from redistrict._model.levels import Levels
from redistrict._rules.aim import Aim, fewest_moves, scorecards
from redistrict._rules.program import Deviation, Part
from redistrict._rules.weight import Weight


class Balance(Aim):
    """The sum over schools of |load - seats * students / all seats|, in students."""

    def lower(self, district: District, ranges: Ranges) -> Iterable[Part]:
        seats, students = district.capacity.tolist(), int(district.group_sizes.sum())
        weight = Weight(group=np.full(len(district.groups), sum(seats)))
        targets = tuple(students * own for own in seats)
        yield Deviation(rule=self.name, terms=((weight, targets),), scale=max(1, sum(seats)))
        yield from fewest_moves(district)

    def measure(self, levels: Levels, assessment: Assessment) -> float | None:
        return sum(card.balance or 0 for card in scorecards(assessment))

    def describe(self) -> str:
        return "the most even use of the schools' seats"

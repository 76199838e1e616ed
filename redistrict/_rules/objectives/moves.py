"""`moves`: the fewest students reassigned."""

from collections.abc import Iterable
from decimal import Decimal

from redistrict._flow.ranges import Ranges
from redistrict._model.assessment import Assessment
from redistrict._model.district import District
from redistrict._model.levels import Levels
from redistrict._rules.aim import Aim, fewest_moves
from redistrict._rules.program import Part


class Moves(Aim):
    """`optimal` breaks its ties by travel, and `zones` by the shape of the map."""

    def lower(self, district: District, ranges: Ranges) -> Iterable[Part]:
        return fewest_moves(district)

    def measure(self, levels: Levels, assessment: Assessment) -> float | None:
        return assessment.students_moved

    def unit(self, district: District, number: Decimal) -> str:
        return "move" if number == 1 else "moves"

    def describe(self) -> str:
        return "the fewest students moved"

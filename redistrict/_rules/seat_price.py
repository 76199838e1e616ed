"""`moves_per_seat`: what an extra seat is worth in moves. It is a price, and holds nothing."""

from collections.abc import Iterable

from redistrict._base.words import count
from redistrict._flow.ranges import Ranges
from redistrict._model.district import District
from redistrict._model.options import Objective
from redistrict._rules.program import Part, SeatPrice
from redistrict._rules.rule import Rule


class MovesPerSeat(Rule[int]):
    """The extra seats of today and of each year ahead all count."""

    whole_units = True
    only_for = Objective.MOVES

    def lower(self, district: District, ranges: Ranges) -> Iterable[Part]:
        yield SeatPrice(rule=self.name, price=self.value)

    def describe(self) -> str:
        students = count(self.value, "student")
        return f"No more than {students} change school for each one fewer over capacity."

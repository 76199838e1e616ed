"""`travel`: the least travel of all students together."""

from collections.abc import Iterable
from decimal import Decimal

from redistrict._flow.ranges import Ranges
from redistrict._model.assessment import Assessment
from redistrict._model.district import District
from redistrict._model.levels import Levels
from redistrict._model.reach import TRAVEL_SCALE
from redistrict._rules.aim import Aim, fewest_moves
from redistrict._rules.program import Part, Sum
from redistrict._rules.weight import Weight


class Travel(Aim):
    """In minutes where they are listed, and otherwise in km."""

    def lower(self, district: District, ranges: Ranges) -> Iterable[Part]:
        yield Sum(rule=self.name, weight=Weight(trip=True), scale=TRAVEL_SCALE)
        yield from fewest_moves(district)

    def measure(self, levels: Levels, assessment: Assessment) -> float | None:
        timed = all(level.reach.travel_unit == "minutes" for level in levels.values())
        return assessment.travel_minutes if timed else assessment.travel_km

    def lack(self, levels: Levels) -> str | None:
        if any(level.reach.travel is None for level in levels.values()):
            return (
                "needs trips, and some trips are unknown; give every unit and school a location, "
                "or give minutes"
            )
        if len({level.reach.travel_unit for level in levels.values()}) > 1:
            return "needs one unit, and only some levels have minutes; list them for all, or none"
        return None

    def unit(self, district: District, number: Decimal) -> str:
        return f"{district.reach.travel_unit} of travel"

    def describe(self) -> str:
        return "the least travel"

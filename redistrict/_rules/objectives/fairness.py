"""`fairness`: the most for the worst-served group."""

from collections.abc import Iterable
from decimal import Decimal

from redistrict._flow.ranges import Ranges
from redistrict._model.assessment import Assessment
from redistrict._model.district import District
from redistrict._model.levels import Levels, each_level
from redistrict._rules.aim import Aim, fewest_moves
from redistrict._rules.program import Leximin, Part, Position
from redistrict._rules.weight import utility_of


class Fairness(Aim):
    """Groups whose best equals their worst have no position to raise."""

    def lower(self, district: District, ranges: Ranges) -> Iterable[Part]:
        positions = (
            Position(
                group=group,
                weight=utility_of(district, group),
                worst=ranges.worst[group],
                best=ranges.best[group],
            )
            for group in district.all_active
            if ranges.best[group] > ranges.worst[group]
        )
        yield Leximin(rule=self.name, positions=tuple(positions))
        yield from fewest_moves(district)

    def measure(self, levels: Levels, assessment: Assessment) -> float | None:
        lowest = assessment.lowest_position  # Added seats may take it beyond 1, which is enough.
        return None if lowest is None else min(1.0, lowest)

    def key(self, levels: Levels, assessment: Assessment) -> list[float]:
        groups = (group for level in each_level(assessment) for group in level.groups)
        return sorted((-it.position for it in groups if it.position is not None), reverse=True)

    def lack(self, levels: Levels) -> str | None:
        lacking = [name for name, level in levels.items() if not level.values.given]
        where = f" at the level {lacking[0]}" if any(lacking) else ""
        remedy = "give each school one, or choose another objective, such as 'burden'"
        return f"needs the schools' values{where}; {remedy}" if lacking else None

    def unit(self, district: District, number: Decimal) -> str:
        return "in the lowest position"

    def describe(self) -> str:
        return "the highest position for the worst-served group"

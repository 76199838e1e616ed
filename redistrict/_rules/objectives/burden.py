"""`burden`: no group bears much more of the moves than it must."""

from collections.abc import Iterable
from dataclasses import replace
from decimal import Decimal

from redistrict._flow.ranges import Ranges
from redistrict._model.assessment import Assessment
from redistrict._model.district import District
from redistrict._model.levels import Levels
from redistrict._rules.aim import Aim, fewest_moves
from redistrict._rules.program import Minimax, Part, Position
from redistrict._rules.weight import moved, of_group


class Burden(Aim):
    """The highest share of a group that is moved, at any level. Those whose school closes count."""

    def lower(self, district: District, ranges: Ranges) -> Iterable[Part]:
        staying = (
            Position(
                group=group,
                weight=replace(of_group(district, group, -1), leaving=moved(district).leaving),
                worst=-int(district.all_sizes[group]),
                best=0,
            )
            for group in district.all_active
        )
        yield Minimax(rule=self.name, positions=tuple(staying))
        yield from fewest_moves(district)

    def measure(self, levels: Levels, assessment: Assessment) -> float | None:
        return assessment.scorecard.highest_moved_share if assessment.scorecard else None

    def lack(self, levels: Levels) -> str | None:
        if all(level.has_current_map for level in levels.values()):
            return None
        return "needs a current map; give the units their current schools, or choose another"

    def unit(self, district: District, number: Decimal) -> str:
        return "in the highest share of a group moved"

    def describe(self) -> str:
        return "the smallest share moved of the group that is moved most"

"""`feeders`: classmates stay together from one level to the next."""

from collections.abc import Iterable

from redistrict._flow.ranges import Ranges
from redistrict._model.assessment import Assessment
from redistrict._model.district import District
from redistrict._model.levels import Levels
from redistrict._rules.aim import Aim, fewest_moves
from redistrict._rules.feeds import small_feeds
from redistrict._rules.program import FewFeeds, Part


class Feeders(Aim):
    """The fewest small feeds, and then the fewest split schools, over all levels."""

    whole_units = True
    replaces = "max_small_feeds"
    then = ", and then the fewest split schools"

    def lower(self, district: District, ranges: Ranges) -> Iterable[Part]:
        yield FewFeeds(rule=self.name, feeds=small_feeds(self.others))
        yield FewFeeds(rule=self.name, feeds=None)
        yield from fewest_moves(district)

    def measure(self, levels: Levels, assessment: Assessment) -> float | None:
        return assessment.scorecard.small_feeds if assessment.scorecard else None

    def key(self, levels: Levels, assessment: Assessment) -> list[float]:
        card = assessment.scorecard
        return [card.small_feeds or 0, card.split_schools or 0] if card else []

    def lack(self, levels: Levels) -> str | None:
        return "needs two levels or more; give them, or choose another" if len(levels) < 2 else None

    def describe(self) -> str:
        return "the fewest small feeds"

"""Where each school's students go at the next level, today and under a plan."""

from dataclasses import dataclass

from redistrict.report._privacy import Scores
from redistrict.report._source import Level
from redistrict.report._subjects import PageAnswer


@dataclass(frozen=True)
class Band:
    """One feed. `share` is of the school's students, as they are printed."""

    students: str
    receiver: str
    share: float
    small: bool


@dataclass(frozen=True)
class FeedRow:
    """A school's feeds on each side, the largest first."""

    index: int
    name: str
    sides: list[list[Band]]


@dataclass(frozen=True)
class FeedTable:
    """The feeds from one level to the next. Each side has its split schools and small feeds."""

    sides: list[tuple[str, int, int]]
    rows: list[FeedRow]
    unknown: bool  # Whether a side is missing, since it splits units.


def feeds_of(level: Level, later: Level, answer: PageAnswer | None) -> FeedTable:
    """A row for each school. Those with a small feed come first, and then those that are split."""
    sides = level.sides(answer)
    known = {key: scores for key, scores in sides.items() if "small_feeds" in scores.figures}
    rows = [
        FeedRow(k, name, [bands_of(scores, k, later) for scores in known.values()])
        for k, name in enumerate(level.names)
    ]

    def urgency(row: FeedRow) -> tuple[bool, bool, str]:
        small = any(band.small for bands in row.sides for band in bands)
        return not small, all(len(bands) < 2 for bands in row.sides), row.name

    def number(scores: Scores, name: str) -> int:
        return int(scores.figures[name].low)

    return FeedTable(
        sides=[
            (key.name if key else "Today", number(it, "split_schools"), number(it, "small_feeds"))
            for key, it in known.items()
        ],
        rows=sorted((row for row in rows if any(row.sides)), key=urgency),
        unknown=len(known) < len(sides),
    )


def bands_of(scores: Scores, school: int, later: Level) -> list[Band]:
    """One school's feeds on one map."""
    own = [(feed, feed.students.count()) for feed in scores.feeds if feed.sender == school]
    whole = sum(shown.number for _, shown in own) or 1
    return [
        Band(shown.text, later.school(feed.receiver), shown.number / whole, feed.small)
        for feed, shown in sorted(own, key=lambda each: -each[1].number)
    ]

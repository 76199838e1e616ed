"""A map's figures once they have passed the gate. The page and the packet are made from these."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import reduce
from operator import add

from redistrict import Figure, figures
from redistrict._base.phrases import GROUPS, TOTALS
from redistrict.report._privacy.estimate import HIDDEN, Estimate, Shown, extreme

_AT_SOME_LEVELS = ("small_feeds", "split_schools", "lowest_position")


@dataclass(frozen=True)
class Enrolment:
    """A school's students at one time. It has `seats` listed, and may hold `most`."""

    students: Estimate
    seats: int
    most: int
    overfull: bool

    @property
    def shown(self) -> Shown:
        """The students, rounded so that it never looks overfull unless it is, nor the reverse."""
        if self.overfull:
            return self.students.count(least=self.most + 1)
        return self.students.count(self.most) if self.seats else self.students.count()

    @property
    def over(self) -> Estimate:
        """The students over capacity."""
        return self.students.less(self.most).at_least(1) if self.overfull else Estimate.around(0)


@dataclass(frozen=True)
class GroupScores:
    """A group or a subgroup. A figure that is unknown is None."""

    name: str
    students: Estimate  # Hidden if it may be small, as are all the group's figures then.
    no_choice: bool
    position: Estimate | None
    subgroup: bool


@dataclass(frozen=True)
class FeedScores:
    """The students who go on from a school, by its index, to one of the next level, by its id."""

    sender: int
    receiver: str
    students: Estimate
    small: bool


@dataclass(frozen=True)
class ChoiceScores:
    """A school that is closed, opened or resized. All but `kind` is about a closure."""

    kind: str
    cost: float | None
    groups: dict[str, Estimate]  # Its students today.
    added: dict[str, Estimate]  # The mean change in their "km", "minutes" and "value", if known.
    by_receiver: dict[int, dict[str, Estimate]]  # The same, for those who go to each school.


@dataclass(frozen=True)
class Scores:
    """One map at one level or, with `rows` and `figures` alone, at all levels together.

    A row's name is its figure's key and then, after a space, any year, group or band.
    """

    rows: dict[str, tuple[Figure, str]] = field(default_factory=dict)  # With the label.
    figures: dict[str, Estimate] = field(default_factory=dict)  # One that is unknown is absent.
    where: dict[str, int] = field(default_factory=dict)  # The school of each largest case.
    score_places: int = 2  # The decimal places that suit the scale of the schools' values.
    share_places: int = 0  # Those of a percentage, but for a mean's.
    groups: list[GroupScores] = field(default_factory=list)
    loads: list[Enrolment] = field(default_factory=list)
    retention: dict[int, Estimate] = field(default_factory=dict)  # By school, where it has one.
    lost_sites: list[int] = field(default_factory=list)  # The schools.
    transfers: dict[tuple[int, int], Estimate] = field(default_factory=dict)
    feeds: list[FeedScores] = field(default_factory=list)
    years: dict[int, list[Enrolment]] = field(default_factory=dict)
    phase_in: dict[int, list[Enrolment]] = field(default_factory=dict)  # By year, from 1.
    choices: dict[int, ChoiceScores] = field(default_factory=dict)  # By school.
    staying_grades: tuple[str, ...] = ()  # Their moved students may finish at the old school.

    def knows(self, name: str) -> bool:
        """Whether the map has this figure, and the page may say something of it."""
        return self.figures.get(name, HIDDEN).known

    def percent(self, share: Estimate) -> Shown:
        """A share, with as many places as every other on this map. A few are never 0%."""
        shown = share.percent(self.share_places)
        if share.low > 0 and not shown.number:
            return replace(shown, text=f"under {10**-self.share_places:g}%")
        return shown


def rows_of(maps: Sequence[Scores]) -> dict[str, tuple[Figure, str]]:
    """The rows that any of the maps has, in the order of the table of figures."""
    rows = {name: row for scores in maps for name, row in scores.rows.items()}
    order = {figure: place for place, figure in enumerate(figures())}
    return dict(sorted(rows.items(), key=lambda item: order[item[1][0]]))


def total_of(levels: Sequence[Scores]) -> Scores:
    """The figures of all levels together. One that is unknown at any level is unknown."""
    if len(levels) == 1:
        return levels[0]
    total = Scores(share_places=levels[0].share_places)
    sizes = [level.figures["students"].count().number or 1 for level in levels]
    for name, (figure, label) in rows_of(levels).items():
        parts = [level.figures[name] for level in levels if name in level.figures]
        if name.startswith("phase_in."):  # A level that is done by then has its final loads.
            parts = [level.figures.get(name, level.figures["extra_seats"]) for level in levels]
        elif not figure.across or any(name not in level.rows for level in levels):
            continue
        elif any(level.rows[name][1] != label for level in levels):
            label = label.partition(" (")[0]
        if figure.across == "mean" and figure.reveals == GROUPS:
            label += ", mean of the levels"
        total.rows[name] = figure, label
        if len(parts) < (1 if name in _AT_SOME_LEVELS else len(levels)):
            continue
        if figure.across == "mean":  # Of trips, it is the mean over students.
            weights = sizes if figure.reveals == TOTALS else [1] * len(levels)
            parts = [it.times(w / sum(weights)) for it, w in zip(parts, weights, strict=True)]
        pick = {"min": min, "max": max}.get(figure.across)
        total.figures[name] = extreme(pick, parts) if pick else reduce(add, parts)
    return total

"""The schools that a plan closes, opens or resizes, and the account of each closure."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from decimal import Decimal

from redistrict._base.phrases import GROUPS
from redistrict._base.words import amount, count, listing
from redistrict.report._privacy import Estimate, Scores, titled
from redistrict.report._source import Level, PageSource
from redistrict.report._subjects import PageAnswer

_MOST_NAMED = 8


@dataclass(frozen=True)
class Destination:
    """A school that takes students of one that closes."""

    name: str
    students: str
    lot: str  # What it means for them, on average.


@dataclass(frozen=True)
class Closure:
    """What becomes of the students of a school that closes."""

    index: int
    name: str
    seats: int
    students: str
    saving: str  # A year's. Empty if it is unknown.
    mix: str  # Its students by group. Empty if there is one group.
    receivers: dict[int, Destination]  # By school, the largest first.
    lot: str  # What it means for all of them, on average.


def change_of(level: Level, scores: Scores, school: int) -> str:
    """What a plan does to a school that it chooses: closed, new, larger or smaller."""
    kind, seats = scores.choices[school].kind, scores.loads[school].seats
    if kind == "resized":
        return "larger" if seats > level.district.listed_capacity[school] else "smaller"
    return "new" if kind == "opened" else kind


def closures_of(level: Level, scores: Scores) -> dict[int, Closure]:
    """The account of each school that the plan closes, in the order of their names."""
    today, found = level.scores.get(None), {}
    for k, choice in sorted(scores.choices.items(), key=lambda item: level.names[item[0]]):
        if choice.kind != "closed":
            continue
        moves = [(scores.transfers[k, to].count(), to) for to in sorted(choice.by_receiver)]
        load = today.loads[k].students if today else None
        most = int(load.high) if load and load.exact else math.inf
        found[k] = Closure(
            index=k,
            name=level.names[k],
            seats=int(level.district.listed_capacity[k]),
            students=today.loads[k].shown.text if today else "0",
            saving="" if choice.cost is None else amount(Decimal(f"{choice.cost:.2f}")),
            mix=_mix(choice.groups, most),
            receivers={
                to: Destination(
                    level.names[to], students.text, _lot(choice.by_receiver[to], scores)
                )
                for students, to in sorted(moves, key=lambda move: -move[0].number)
            },
            lot=_lot(choice.added, scores),
        )
    return found


def _mix(groups: Mapping[str, Estimate], most: float) -> str:
    """`a: 250; b and c: fewer than 10 each`."""
    alike: dict[str, list[str]] = {}
    for name, students in groups.items() if len(groups) > 1 else ():
        alike.setdefault(students.count(most).text, []).append(name)
    return "; ".join(
        f"{listing(names)}: {text}{' each' if names[1:] else ''}" for text, names in alike.items()
    )


def _lot(added: Mapping[str, Estimate], scores: Scores) -> str:
    """`a trip 0.42 km longer, and a school score 3.0 higher`, of the changes that may be told."""
    trip, trip_places, trip_unit = (
        ("minutes", 1, " min") if "minutes" in added else ("km", 2, " km")
    )
    ways = [
        (trip, "trip", trip_places, trip_unit, "longer", "shorter"),
        ("value", "school score", scores.score_places, "", "higher", "lower"),
    ]
    told = []
    for key, noun, places, unit, more, less in ways:
        if (change := added.get(key)) is None or not change.known:
            continue
        size = Estimate(*sorted((abs(change.low), abs(change.high)))).decimal(places, unit)
        if change.low < 0 < change.high:
            told.append(f"a {noun} that changes by {change.decimal(places, unit)}")
        elif size.number:
            told.append(f"a {noun} {size} {more if change.high > 0 else less}")
        else:
            told.append(f"the same {noun}")
    return listing(told)


def deeds(scores: Scores) -> Iterator[str]:
    """`closes 2 schools` and the like, of a plan at all levels."""
    for name, deed, noun in (
        ("schools_closed", "closes", "school"),
        ("schools_opened", "opens", "school"),
        ("seats_added", "adds", "seat"),
    ):
        if number := scores.figures.get(name):
            yield f"{deed} {count(int(number.low), noun)}"


def choices_in_words(page: PageSource, answer: PageAnswer) -> Iterator[str]:
    """Which schools a plan chooses at each level, and whom its closures displace."""
    for level in page.levels:
        scores, named = level.scores[answer], dict[str, list[str]]()
        for k in scores.choices:
            named.setdefault(change_of(level, scores, k), []).append(level.names[k])
        verbs = {"closed": "closes", "new": "opens", "larger": "enlarges", "smaller": "shrinks"}
        told = [
            f"It {verb} {listing(sorted(named[change]), _MOST_NAMED)}."
            for change, verb in verbs.items()
            if change in named
        ]
        if displaced := scores.figures.get("students_displaced"):
            shares = [
                f"{scores.percent(share)} of {group.name} students"
                for group in scores.groups
                if (share := scores.figures[f"groups.displaced_share {group.name}"]).known
            ]
            by_group = f": {listing(shares)}" if shares and len(scores.groups) > 1 else ""
            told.append(f"The closures displace {displaced.counted('student')}{by_group}.")
        if told:
            yield titled(level.name, " ".join(told))


def least_displaced(level: Level, answer: PageAnswer) -> dict[str | None, str]:
    """By group, a share displaced that no plan is under. None is the highest share of any."""
    scores, found = level.scores[answer], {}
    sizes = {it.name: it.students.count().number for it in scores.groups if it.students.known}
    for each in answer.result.displacement if answer.result and sizes else ():
        size = sizes.get(each.group, 0) if each.group else min(sizes.values())
        if size and each.level in (None, level.name):
            least = level.gate.other(each.least, GROUPS, 1 / size)
            step = 10 ** -(2 + scores.share_places)
            if least.known:  # Rounded down, so that it claims no more than is proved.
                floor = math.floor(round(least.low / step, 9)) * step
                found[each.group] = scores.percent(Estimate.around(floor)).text
    return found

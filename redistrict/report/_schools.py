"""What a plan does to each school, for its principal."""

import re
from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from redistrict import Plan
from redistrict._base.words import count
from redistrict.report._choices import Closure, closures_of
from redistrict.report._feeds import Band, bands_of
from redistrict.report._gazetteer import Gazetteer
from redistrict.report._privacy import Scores
from redistrict.report._source import PageSource
from redistrict.report._subjects import PageAnswer
from redistrict.report._tables import Load, load_of, share_of_seats

_STREETS_OF_A_MOVE, _STREETS_OF_A_ZONE = 5, 12
_LEAVING, _ARRIVING = 0, 1  # The ends of a transfer.


@dataclass(frozen=True)
class Move:
    """The students who go to another school or come from one, and the streets where they live."""

    students: str
    school: str
    streets: list[str]
    lot: str  # What it means for them, if their school closes.


@dataclass(frozen=True)
class Side:
    """A school on one map."""

    caption: str
    seats: int
    load: Load
    years: list[Load]
    feeds: list[Band]


@dataclass(frozen=True)
class SchoolView:
    """A school today and under one plan, or on the only map that there is."""

    sentence: str
    changes: bool  # Whether its students, its seats or the schools that it feeds do.
    rezoned: bool  # Whether its zone does, if only where no student lives.
    sides: list[Side]
    leaving: list[Move]
    arriving: list[Move]
    closure: Closure | None
    years: list[int]
    phase_in: list[Load]
    streets: list[str]


@dataclass(frozen=True)
class SchoolViews:
    """A school's views, each with the plans for which it holds, by their places on the page."""

    index: int
    id: str
    name: str
    views: list[tuple[list[int], SchoolView]]


def schools_of(page: PageSource, index: int, gazetteer: Gazetteer | None) -> list[SchoolViews]:
    """The views of one level's schools, in the order of their names."""
    level = page.levels[index]
    found = [
        SchoolViews(k, id_, name, [])
        for k, (id_, name) in enumerate(zip(level.district.school_ids, level.names, strict=True))
        if not level.is_idle_site(k, page.shown)
    ]
    for place, answer in enumerate(page.views if level.scores else ()):
        viewer = _Viewer(page, index, page.key(answer), None if page.homes else gazetteer)
        for school in found:
            view = viewer.view(school.index)
            same = next((places for places, other in school.views if other == view), None)
            if same is None:
                school.views.append((same := [], view))
            same.append(place)
    return sorted((it for it in found if it.views), key=lambda it: _in_order(it.name))


def _in_order(name: str) -> str:
    """Sorts 2nd Ave before 10th Ave, and PS 2 before PS 10."""
    return re.sub(r"\d+", lambda digits: digits[0].zfill(9), name.casefold())


class _Viewer:
    """Makes the views of one level under one plan."""

    def __init__(
        self, page: PageSource, index: int, key: PageAnswer | None, gazetteer: Gazetteer | None
    ) -> None:
        self._level, self._gazetteer = page.levels[index], gazetteer
        self._later = page.levels[index + 1 : index + 2]
        self._sides, self._scores = self._level.sides(key), self._level.scores[key]
        self._today = self._level.scores.get(None) if key else None
        self._closures = closures_of(self._level, self._scores)
        current = self._level.district.current
        plan: Plan | None = key.plans[index] if key else None
        self._unit = np.arange(len(current)) if plan is None else plan.unit
        self._school = current if plan is None else plan.school
        self._origin = current[self._unit]
        differs = (self._origin != self._school) & bool(self._today)
        self._rezoned = np.union1d(self._origin[differs], self._school[differs])
        self._transfers: dict[tuple[int, int], list[tuple[int, int]]] = defaultdict(list)
        for pair in sorted(self._scores.transfers):
            for end in (_LEAVING, _ARRIVING):
                self._transfers[pair[end], end].append(pair)

    def view(self, k: int) -> SchoolView:
        """The view of one school."""
        district, scores = self._level.district, self._scores
        sides = [
            self._side("Proposed" if key else "Today", it, k) for key, it in self._sides.items()
        ]
        rezoned = k in self._rezoned
        onward = {frozenset(band.receiver for band in side.feeds) for side in sides}
        loads = {(side.seats, side.load, *side.years) for side in sides}
        leaving, arriving = self._moves(k, _LEAVING), self._moves(k, _ARRIVING)
        return SchoolView(
            sentence=self._sentence(k, sides, moves=bool(leaving or arriving), rezoned=rezoned),
            changes=bool(leaving or arriving or len(onward) > 1 or len(loads) > 1),
            rezoned=rezoned,
            sides=sides,
            leaving=leaving,
            arriving=arriving,
            closure=self._closures.get(k),
            years=list(scores.years),
            phase_in=[load_of(district, year[k]) for year in scores.phase_in.values()]
            if (leaving or arriving) and k not in self._closures
            else [],
            streets=sorted(self._streets(k, None, _STREETS_OF_A_ZONE), key=_in_order),
        )

    def _side(self, caption: str, scores: Scores, k: int) -> Side:
        district = self._level.district
        return Side(
            caption=caption,
            seats=scores.loads[k].seats,
            load=load_of(district, scores.loads[k]),
            years=[share_of_seats(district, year[k]) for year in scores.years.values()],
            feeds=[band for later in self._later for band in bands_of(scores, k, later)],
        )

    def _moves(self, k: int, end: int) -> list[Move]:
        """The transfers with the school at one end, the largest first."""
        own = [(pair, self._scores.transfers[pair].count()) for pair in self._transfers[k, end]]
        moves = []
        for pair, students in sorted(own, key=lambda each: -each[1].number):
            streets = self._streets(pair[1], pair[0], _STREETS_OF_A_MOVE)
            closure = self._closures.get(pair[0])
            receiver = closure.receivers.get(pair[1]) if closure else None
            other = self._level.names[pair[1 - end]]
            moves.append(Move(students.text, other, streets, receiver.lot if receiver else ""))
        return moves

    def _streets(self, school: int, origin: int | None, most: int) -> list[str]:
        """The main streets of a school's zone, or of the part that comes from another's."""
        if self._gazetteer is None:
            return []
        own = self._school == school
        own &= True if origin is None else self._origin == origin
        return self._gazetteer.main_streets(self._unit[own], most)

    def _sentence(self, k: int, sides: list[Side], *, moves: bool, rezoned: bool) -> str:
        before, after, scores = sides[0], sides[-1], self._scores
        students = scores.loads[k].shown.counted("student")
        if (closure := self._closures.get(k)) and moves:
            lot = f" On average they get {closure.lot}." if closure.lot else ""
            return f"It closes, and its {closure.students} students go to other schools.{lot}"
        if not after.seats and self._level.district.offers.may_open[k]:
            return "It is a site for a school, which stays unbuilt."
        if not after.seats:
            closes = closure or (self._today and self._today.loads[k].students)
            return "It closes under the plan." if closes else "It is closed."
        over = f" ({after.load.over})" if after.load.over else ""
        said = f"{students} for {count(after.seats, 'seat')}{over}"
        if not self._today:
            return f"It {'has' if None in self._sides else 'would have'} {said}."
        if not before.seats and k in scores.choices:
            return f"It opens, with {said}."
        if before.seats != after.seats:
            said += f", where it has {count(before.seats, 'seat')} today"
        if not moves and before.load.text == after.load.text:
            how = "changes only where no student lives today" if rezoned else "stays"
            return f"Its zone {how}. It has {said}."
        facts = [f"It goes from {before.load.text} to {said}."]
        if self._transfers[k, _LEAVING] and k in scores.retention:
            facts.append(f"Of today's students, {scores.percent(scores.retention[k])} stay.")
        if k in scores.lost_sites:
            facts.append("The school would stand outside its own zone.")
        return " ".join(facts)

"""A scorecard as the page may show it. Nothing else on the page reads a scorecard's numbers."""

import math
from collections.abc import Callable, Sequence
from functools import cached_property, reduce
from operator import add

import numpy as np
from numpy.typing import ArrayLike

from redistrict import Assessment, District, Feed, Figure, Scorecard, Transfer, figures
from redistrict._base.arrays import Bools, Ints
from redistrict._base.phrases import GROUPS, NOTHING, TOTALS
from redistrict._model import settings
from redistrict._model.scorecard import FigureRow, YearScore
from redistrict._verify.scorecard import dissimilarity
from redistrict.report._privacy.closures import Closures
from redistrict.report._privacy.estimate import HIDDEN, Estimate, extreme
from redistrict.report._privacy.gate import Gate
from redistrict.report._privacy.phase_in import PhaseIn
from redistrict.report._privacy.pools import Counts, membership
from redistrict.report._privacy.records import Enrolment, FeedScores, GroupScores, Scores

_WIDEST = 0.2  # A share that may be further off than this says nothing.
_LIKELY = 1 / 3  # Of the most that a position or an index could be off, the part that is likely.
_OF_CLOSURES = ("cost_saved", "groups.displaced_share")
_ONE_STUDENT = 1 / 30  # Of a figure's size: one student's effect, where it is not known.


def scores_of(
    gate: Gate, map_: int, card: Scorecard, assessment: Assessment, later: Sequence[str]
) -> Scores:
    """The card of one map. Any assessment gives the groups' ranges. `later` are the next ids."""
    deriver = _Deriver(gate, map_, card, assessment)
    scores, index = deriver.tables(later), gate.district.school_index
    for figure in figures():
        for row in figure.rows(card) if map_ or not figure.of_change else ():
            which = row.entry and next(iter(vars(row.entry).values()))
            name = f"{figure.key} {which}" if row.entry else figure.key
            if figure.key.startswith("groups.") and not row.entry.students:
                continue
            scores.rows[name] = figure, row.label
            if figure.key in _OF_CLOSURES and not card.schools_closed:
                scores.figures[name] = Estimate.around(0)
            elif row.amount is not None:
                scores.figures[name] = deriver.estimate(figure, row, row.amount)
            if row.school and (figure.reveals == NOTHING or figure.key in deriver.located):
                scores.where[name] = index[row.school]
    return scores


class _Deriver:
    """Works one map's figures out from the stand-ins.

    A figure that reveals something, and has no method here, is rounded coarsely or left out.
    """

    def __init__(self, gate: Gate, map_: int, card: Scorecard, assessment: Assessment) -> None:
        self._gate, self._map, self._card, self._spans = gate, map_, card, assessment.groups
        self._district = district = gate.scenarios[map_]
        self._school, self._moved = gate.students.school[map_], gate.students.moved(map_)
        self._within = membership(self._school, len(district.school_ids))
        self._values = np.append(np.array(district.values.listed, float), np.nan)[self._school]
        self._true_loads = np.array([each.load for each in card.schools])
        self._loads = gate.sizes.sums(self._true_loads, self._within)
        self._groups = {district.all_groups[g]: self._group(g) for g in district.all_active}
        self._phase_in = PhaseIn(gate, district, card, self._loads)
        self._closures = Closures(gate, map_, card, self._groups)
        self.located: set[str] = set()  # The extremes whose school is certain.

    def tables(self, later: Sequence[str]) -> Scores:
        """All but the scorecard's own rows."""
        card, students, index = self._card, self._gate.students, self._district.school_index
        schools, onward = len(index), {id_: row for row, id_ in enumerate(later)}
        pairs = [(index[each.from_school], index[each.school]) for each in card.transfers]
        keys = [left * schools + joined for left, joined in pairs]
        moves = self._by_key(card.transfers, keys, students.transfer(self._map, schools))
        keys = [onward[each.school] * schools + index[each.from_school] for each in card.feeds]
        fed = self._by_key(card.feeds, keys, students.feed(self._map, schools))
        listed = {year.year: year.listed_capacity for year in self._district.years}
        now = self._district.listed_capacity, self._district.capacity
        return Scores(
            score_places=_score_places(self._gate.district),
            groups=list(self._groups.values()),
            loads=self._enrolments(self._loads, self._true_loads, *now),
            retention=self._retention,
            lost_sites=[k for k, each in enumerate(card.schools) if each.loses_site],
            transfers=dict(zip(pairs, moves, strict=True)),
            feeds=[
                FeedScores(index[each.from_school], each.school, number, each.small)
                for each, number in zip(card.feeds, fed, strict=True)
            ],
            years={
                year.year: self._enrolments(
                    self._ahead(year), year.loads, listed[year.year], year.capacities
                )
                for year in card.years
            },
            phase_in={
                year.year: self._enrolments(self._phase_in.loads(year), year.loads, *now)
                for year in card.phase_in
            },
            choices=self._closures.choices(),
            staying_grades=card.grandfathered_grades,
        )

    def _enrolments(
        self, students: list[Estimate], truth: ArrayLike, listed: Ints, most: ArrayLike
    ) -> list[Enrolment]:
        overfull = self._overfull(np.asarray(truth), np.asarray(most))
        columns = (np.asarray(each).tolist() for each in (listed, most, overfull))
        return list(map(Enrolment, students, *columns))

    def _ahead(self, year: YearScore) -> list[Estimate]:
        if ahead := self._forecast(year.year):
            return ahead.sums(year.loads, self._within)
        return [self._gate.other(load, GROUPS) for load in year.loads]

    def estimate(self, figure: Figure, row: FigureRow, truth: float) -> Estimate:
        """What the page may know of one row of the scorecard."""
        gate, school, entry = self._gate, self._school, row.entry
        if figure.reveals == NOTHING:
            return Estimate.around(truth)
        if figure.key.startswith("groups.") and not self._groups[entry.group].students.known:
            return HIDDEN
        counted: dict[str, Callable[[], Bools | bool]] = {
            "students": lambda: True,
            "students_without_school": lambda: (school < 0) | ~self._district.is_open[school],
            "students_moved": lambda: self._moved,
            "students_displaced": lambda: self._closures.displaced,
            "walkers_lost": self._walkers_lost,
        }
        if figure.key in counted:
            return gate.count(int(truth), counted[figure.key]())
        match figure.key.split("."):
            case ["extra_seats"]:
                return self._extra(gate.sizes, truth, self._true_loads, self._district.capacity)
            case ["years", "extra_seats"] if ahead := self._forecast(entry.year):
                return self._extra(ahead, truth, np.array(entry.loads), np.array(entry.capacities))
            case ["years", "extra_seats"] if not truth:
                return Estimate.around(0)
            case ["phase_in", "extra_seats"]:
                now = self._district.listed_capacity, self._district.capacity
                loads = self._enrolments(self._phase_in.loads(entry), entry.loads, *now)
                return reduce(add, (load.over for load in loads))
            case ["students_may_stay"]:
                return self._phase_in.may_stay()
            case ["students_moved_at_once"]:
                moved = gate.count(self._card.students_moved or 0, self._moved)
                return (moved - self._phase_in.may_stay()).at_least(0)
            case ["differ_from_draft" | "differ_as_named" | "differ_in_turn"] if not truth:
                return Estimate.around(0)
            case ["differ_in_turn"] if named := self._card.differ_as_named:
                # Three figures that add up would each narrow the others, if each were rounded.
                in_all, some = (gate.other(each, TOTALS) for each in (truth + named, named))
                return (in_all - some).at_least(1) if in_all.known and some.known else HIDDEN
            case ["km" | "minutes" as measure, "mean"]:
                trips = self._district.trips(measure, gate.students.unit, school)
                return gate.sizes.mean(truth, trips)
            case ["largest_loss" | "largest_gain" as key]:
                return self._largest_change(key)
            case ["lowest_retention"]:
                return self._lowest_retention()
            case ["utilization", "schools"]:
                return HIDDEN if self._straddles_a_band() else Estimate.around(truth)
            case ["balance"] if gate.withholds(TOTALS):
                return self._balance()
            case ["groups", "students_moved"]:
                return self._own(entry.group).sum(truth, self._moved)
            case ["highest_moved_share"] if all(it.students.known for it in self._groups.values()):
                return self._highest_moved_share()
            case ["groups", "displaced_share"]:
                return self._closures.share(entry.group)
            case ["groups", "mean_value"]:
                return self._own(entry.group).mean(truth, self._values)
            case ["groups", "dissimilarity"] | ["segregation"]:
                return self._segregation(truth, entry and entry.group)
            case ["lowest_position"]:
                known = [it.position for it in self._groups.values() if it.position is not None]
                return extreme(min, known) if all(it.known for it in known) else HIDDEN
        per_student = 1 if figure.unit == "students" else _ONE_STUDENT * abs(truth) or 1
        return gate.other(truth, figure.reveals, per_student)

    def _own(self, group: str) -> Counts:
        own = self._gate.by_group[self._district.all_groups.index(group)]
        assert own is not None  # Its figures are hidden, and none is worked out.
        return own

    def _by_key(
        self, records: Sequence[Transfer | Feed], keys: list[int], label: Ints
    ) -> list[Estimate]:
        """The students of each transfer or feed, whose rows have its key for their label."""
        labels, index = np.unique(np.append(np.array(keys, np.int64), label), return_inverse=True)
        weights = membership(index[len(keys) :], len(labels))[index[: len(keys)]]
        return self._gate.sizes.sums([each.students for each in records], weights)

    def _overfull(self, loads: Ints, seats: Ints) -> Bools:
        return (loads > seats) & self._district.is_open

    def _extra(self, counts: Counts, truth: float, loads: Ints, seats: Ints) -> Estimate:
        return counts.sum(truth, self._overfull(loads, seats) @ self._within)

    def _forecast(self, year: int) -> Counts | None:
        """None if the map splits a unit, whose forecast is then divided by hidden shares."""
        unit = self._gate.students.unit
        zone = np.zeros(len(self._district.unit_ids), np.int64)
        zone[unit] = self._school
        index = [each.year for each in self._district.years].index(year)
        return self._gate.ahead[index] if (zone[unit] == self._school).all() else None

    def _highest_moved_share(self) -> Estimate:
        shares = [
            self._own(it.group)
            .sum(it.students_moved or 0, self._moved)
            .at_least(0)
            .over(own.students)
            for it in self._card.groups
            if (own := self._groups.get(it.group))
        ]
        return extreme(max, [Estimate.around(0), *shares])

    def _walkers_lost(self) -> Bools:
        walk, students = settings.trip(str(self._card.walk)), self._gate.students
        was, now = (
            self._district.trips(walk.measure, students.unit, school)
            for school in (students.school[0], self._school)
        )
        return self._moved & (was <= walk.amount) & (now > walk.amount)

    def _largest_change(self, key: str) -> Estimate:
        district, sizes = self._district, self._gate.sizes
        sign, before = (1 if key == "largest_gain" else -1), district.current_loads
        today = membership(self._gate.students.school[0], len(before))
        changes = sizes.sums(sign * (self._true_loads - before), sign * (self._within - today))
        rows = zip(changes, sizes.sums(before, today), before * district.capacity, strict=True)
        shares = [change.over(load) for change, load, stays_open in rows if stays_open]
        found = extreme(max, [Estimate.around(0), *shares])
        if found.exact or (found.low > 0 and sum(it.high >= found.low for it in shares) == 1):
            self.located.add(key)
        return found

    @cached_property
    def _retention(self) -> dict[int, Estimate]:
        """It goes by those who leave, so that it is exact at a school that nobody leaves."""
        sizes, before = self._gate.sizes, self._district.current_loads
        today, shares = self._gate.students.school[0], [it.retention for it in self._card.schools]
        leaving = membership(np.where(today != self._school, today, -1), len(before))
        left = sizes.sums(np.rint(before * [1 - (share or 0) for share in shares]), leaving)
        loads = sizes.sums(before, membership(today, len(before)))
        lost = {k: left[k].over(loads[k]) for k, share in enumerate(shares) if share is not None}
        return {k: Estimate(max(1 - it.high, 0), min(1 - it.low, 1)) for k, it in lost.items()}

    def _lowest_retention(self) -> Estimate:
        shares = list(self._retention.values())
        found = extreme(min, shares)
        if sum(it.low <= found.high for it in shares) == 1:
            self.located.add("lowest_retention")
        return found

    def _straddles_a_band(self) -> bool:
        """Whether counting the schools in each band would narrow a hidden load."""
        listed, seats = self._district.listed_capacity.tolist(), self._district.capacity.tolist()
        return not self._gate.sizes.crowded and any(
            load.low <= edge < load.high and int(edge) != most
            for load, size, most in zip(self._loads, listed, seats, strict=True)
            for edge in (band.up_to * size for band in self._card.utilization if band.up_to)
        )

    def _balance(self) -> Estimate:
        students, seats = self._gate.count(self._card.students), self._district.capacity
        pairs = zip(self._loads, seats / seats.sum(), strict=True)
        gaps = [load - students.times(share) for load, share in pairs]
        return reduce(add, (Estimate(max(0, g.low, -g.high), max(-g.low, g.high)) for g in gaps))

    def _group(self, group: int) -> GroupScores:
        score, span = self._card.groups[group], self._spans[group]
        own, position = self._gate.by_group[group], None
        students = own.sum(score.students) if own else HIDDEN
        is_hidden = students.small
        if score.subgroup and not students.exact:  # Few students outside it are a small count too.
            is_hidden |= (self._gate.count(self._card.students) - students).small
        if score.position is not None and span.best is not None and span.worst is not None:
            width = float(span.best - span.worst)
            position = HIDDEN if is_hidden else self._position(group, score.position, width)
        shown = HIDDEN if is_hidden else students
        return GroupScores(score.group, shown, span.no_choice, position, score.subgroup)

    def _position(self, group: int, truth: float, width: float) -> Estimate:
        """A student moves a utility, against its best or worst, by at most the values' spread."""
        gate, values = self._gate, self._district.values
        own = self._own(self._district.all_groups[group])
        spread = float(np.ptp(values.scaled[gate.district.capacity > 0]))
        if not (off := spread * (own.slack.sum() + gate.sizes.slack.sum())):
            return Estimate.around(truth)
        if own.crowded:
            return Estimate.rounded(truth, float(values.decimal(int(spread))) / width)
        ranges = gate.stand_in_ranges
        if ranges is None or (least := ranges.best[group] - ranges.worst[group] - off) <= 0:
            return HIDDEN
        guess = ranges.position(group, int(values.scaled @ (self._within @ own.stand_in)))
        most = off * (abs(guess) + abs(1 - guess)) / least
        return _likely(truth, guess, most, in_full=self._district.is_subgroup(group))

    def _segregation(self, truth: float, group: str | None) -> Estimate:
        """One student changes the index's sum of deviations, and its scale, by at most 4 each."""
        gate, is_subgroup = self._gate, group in self._district.subgroups
        cells = self._own(group) if group and is_subgroup else gate.cells
        slack = cells.slack.sum() * (2 if is_subgroup else 1)  # The rest vary as much again.
        if not (off := 2 * (slack + gate.sizes.slack.sum())):
            return Estimate.around(truth)

        def by_school(counts: Counts) -> Ints:
            taken = counts.truth if cells.crowded else counts.stand_in
            return np.asarray(self._within @ taken.reshape(len(self._school), -1)).T

        table = by_school(cells)
        if group is not None:
            own = table[0 if is_subgroup else self._district.groups.index(group)]
            table = np.array([own, by_school(gate.cells).sum(axis=0) - own])
        sizes = table.sum(axis=1)
        scale = 2 * float(sizes @ (1 - sizes / max(sizes.sum(), 1)))
        if cells.crowded and scale:
            return Estimate.rounded(truth, 4 / scale)
        if scale <= off or (guess := dissimilarity(table)) is None:
            return HIDDEN
        found = _likely(truth, guess, off * (1 + guess) / (scale - off), in_full=is_subgroup)
        return Estimate(max(found.low, 0), min(found.high, 1)) if found.known else found


def _likely(truth: float, guess: float, most: float, *, in_full: bool) -> Estimate:
    """The likely range about a guess that is off by at most so much. Hidden unless it is true.

    A subgroup's is given `in_full`: its stand-ins may all err one way, and its being hidden or not
    would then tell of them.
    """
    slack = most if in_full else _LIKELY * most
    return Estimate.around(guess, slack) if abs(truth - guess) <= slack <= _WIDEST else HIDDEN


def _score_places(district: District) -> int:
    """Enough to show about a hundredth of the spread of the open schools' values."""
    values = np.array(district.values.listed, float)[district.capacity > 0]
    spread = (np.ptp(values) or abs(values[0])) if len(values) else 0
    return max(0, 2 - math.floor(math.log10(spread))) if spread else 1

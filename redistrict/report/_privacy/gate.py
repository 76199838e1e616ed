"""What the page may know of one level's students, over all the maps that it shows."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array, lil_array, vstack

from redistrict import District, Plan
from redistrict._base.arrays import Bools, Ints, totals
from redistrict._base.phrases import NOTHING, TOTALS, UNITS
from redistrict._flow.ranges import Ranges
from redistrict._model.run import Run
from redistrict._verify.judge import exact_ranges
from redistrict.report._privacy.estimate import HIDDEN, THRESHOLD, Estimate
from redistrict.report._privacy.pools import Counts, membership
from redistrict.report._privacy.students import Students, classes_of
from redistrict.report._privacy.subgroups import hidden_members, is_small

_HOUSEHOLD = 2
_CROWD = 20  # With this many small counts, none can be told from a rounded blend of them.
_LARGE, _COARSELY = 100, 15  # Among fewer, a count of at least 100 is still given, to 50.
_OUTSIDE = 10**10  # The students beyond the district, who are the cover of last resort.
# The cost of blurring a row of a table, an overfull school, a year's overflow, a key figure, and a
# load that one student would tip, whose being overfull or not would then give a count away.
_ROW, _OVERFULL, _YEAR, _KEY, _TIPPING = 1, 10, 30, 1_000, 100_000
_BATCH = 512


def units_are_homes(sizes: Ints) -> bool:
    """Whether most units are one household, whose id and address must stay off the page."""
    return 2 * int(((sizes > 0) & (sizes <= _HOUSEHOLD)).sum()) > int((sizes > 0).sum())


class Gate:
    """One level's students, with the small counts hidden. With `hiding` off, none is.

    Args:
        district: Today's map is map 0.
        plans: The other maps on the page.
        scenarios: By map, the district with the schools and seats that it has.
        place: Each unit's place on the map, or -1.
        onward: By map and unit, the school at the next level, or -1.
        subsets: Masks of further units whose students the page counts.
        hiding: Whether to hide anything.

    Attributes:
        sizes: The students of each row of `students`.
        cells: The same by row and group, laid end to end.
        ahead: The same as `sizes`, for each year of the forecast.
        subgroups: The same for each subgroup. None where its figures are hidden altogether.
    """

    def __init__(
        self,
        district: District,
        plans: Sequence[Plan],
        place: Ints,
        *,
        scenarios: Sequence[District],
        onward: Ints,
        subsets: Sequence[Bools],
        hiding: bool,
    ) -> None:
        self.district, self.hiding, self._place = district, hiding, place
        self.scenarios = scenarios
        labels = [units * 1 for units in subsets]
        self.students = students = Students.of(district, plans, onward, [place, *labels])
        self.sizes = Counts.shown(students.count.sum(axis=1))
        self.cells = Counts.shown(students.count.ravel())
        self.ahead = [Counts.shown(year) for year in students.ahead]
        unknown = [0 * self.sizes.truth for _ in district.subgroups]  # No exact figure needs them.
        members = unknown if students.members is None else list(students.members)
        self.subgroups: list[Counts | None] = [Counts.shown(own) for own in members]
        self._small = {TOTALS: 0, UNITS: 0}
        if hiding and len(students.unit):
            self._hide([label[students.unit] for label in labels])
            self._hide_subgroups()

    def _hide(self, labels: list[Ints]) -> None:
        district, students = self.district, self.students
        class_ = classes_of(labels, students.school, students.onward)
        _, first = np.unique(class_, return_index=True)
        sums = [(label[first], cost) for label, cost in _sums(self.scenarios, students, labels)]

        def pooled(truth: Ints) -> Counts:
            return _pooled_classes(totals(class_, truth, len(first)), sums)

        size, groups = self.sizes.truth, len(district.groups)
        # A small part of a large, split place is no secret, if its class has a large row besides.
        place = self._place[students.unit] + 1
        is_plain = (size < THRESHOLD) & (np.bincount(place, size)[place] >= THRESHOLD)
        is_plain &= np.isin(class_, class_[size >= THRESHOLD])
        sizes = pooled(size).divided(size, np.where((size > 0) & ~is_plain, class_, -1))
        row = np.where((size > 0)[:, None] & (district.group_sizes > 0), np.c_[: len(size)], -1)
        cells = sizes.divided(self.cells.truth, row.ravel(), least=0)
        ahead = []
        for year in students.ahead:  # No map shows a unit's forecast, so each class is one row.
            whole = totals(first[class_], year, len(year))
            ahead.append(pooled(year).divided(whole, np.where(whole > 0, class_, -1)))

        by_unit = [district.unit_sizes, *(year.students for year in district.years)]
        few = int(np.any([(each > 0) & (each < THRESHOLD) for each in by_unit], axis=0).sum())
        few = max(few, *(len(each.steps) for each in (sizes, *ahead)))
        mixes = district.students[district.unit_sizes > 0][:, district.group_sizes > 0]
        mixed = int((mixes < THRESHOLD).sum()) if groups > 1 else 0
        self._small = {TOTALS: few, UNITS: max(few, mixed, len(cells.steps))}
        crowded = self._small[UNITS] >= _CROWD
        self.sizes, self.cells, *self.ahead = (
            replace(each, crowded=crowded) for each in (sizes, cells, *ahead)
        )

    def _hide_subgroups(self) -> None:
        """Their small counts never make a crowd for the groups' counts to hide in."""
        district, members = self.district, self.students.members
        smalls = [
            int(is_small(own, district.unit_sizes).sum()) for own in district.subgroup_students
        ]
        self._small[UNITS] = self._small[UNITS] or min(filter(None, smalls), default=0)
        if members is None:
            self.subgroups = [None] * len(smalls)
            return
        forgotten = self.cells.hidden.reshape(self.students.count.shape).any(axis=1)
        self.subgroups = [
            hidden_members(
                own,
                self.sizes,
                forgotten | self.sizes.hidden,
                crowded=self.cells.crowded or small >= _CROWD,
            )
            for own, small in zip(members, smalls, strict=True)
        ]

    def hides(self, reveals: str) -> bool:
        """Whether a number that may reveal this could give a hidden count away."""
        return reveals != NOTHING and self._small.get(reveals, self._small[UNITS]) > 0

    def withholds(self, reveals: str) -> bool:
        """Whether it could do so even when rounded to tens, since so few counts are hidden."""
        few = reveals == UNITS or self._small.get(reveals, self._small[UNITS]) < _CROWD
        return few and self.hides(reveals)

    def other(self, truth: float, reveals: str, per_student: float = 1) -> Estimate:
        """A number whose dependence on the counts is unknown: exact, rounded or left out."""
        if self.withholds(reveals):
            is_large = reveals != UNITS and truth >= _LARGE * per_student
            return Estimate.rounded(truth, _COARSELY * per_student) if is_large else HIDDEN
        return (
            Estimate.rounded(truth, per_student) if self.hides(reveals) else Estimate.around(truth)
        )

    def count(self, truth: int, among: Bools | bool = True) -> Estimate:
        """A count of the students in some rows. One that is small is never exact."""
        found = self.sizes.sum(truth, among)
        is_small = self.hiding and found.exact and 0 < truth < THRESHOLD
        return Estimate(1, THRESHOLD - 1) if is_small else found

    def in_units(self, *units: Sequence[str]) -> Bools:
        """The rows of the units with these ids, which must be among the subsets."""
        index = self.district.unit_index
        return np.isin(self.students.unit, [index[id_] for ids in units for id_ in ids])

    def places(self) -> tuple[list[int | None], list[list[int | None]]]:
        """The students of each place on the map, and by group and place. Hidden ones are None."""
        shape = self.students.count.shape
        within = membership(self._place[self.students.unit], int(self._place.max()) + 1)
        table = (within @ self.students.count).astype(np.int64)
        sizes, cells = table.sum(axis=1).astype(object), table.astype(object)
        cells[within @ self.cells.hidden.reshape(shape) > 0] = None
        hidden = abs(within @ self.sizes.variants).sum(axis=1) > 0
        hidden |= (within @ self.sizes.hidden > 0) & (table.sum(axis=1) < THRESHOLD)
        sizes[hidden] = None
        return sizes.tolist(), cells.T.tolist()

    @cached_property
    def by_group(self) -> list[Counts | None]:
        """For each group and then each subgroup, its students in each row."""
        rows, groups = self.students.count.shape
        if groups == 1:
            return [self.sizes, *self.subgroups]
        own = (self.cells.only(np.arange(rows) * groups + group) for group in range(groups))
        return [*own, *self.subgroups]

    @cached_property
    def stand_in_ranges(self) -> Ranges | None:
        """Each group's best and worst if the stand-ins were true, and if those fit the schools."""
        table, change = self.district.students.copy(), self.cells.stand_in - self.cells.truth
        np.add.at(table, self.students.unit, change.reshape(-1, table.shape[1]))
        if (table < 0).any():
            return None
        columns = dict(zip(self.district.groups, table.T, strict=True))
        members = self.district.subgroup_students.copy()
        for own, counts in zip(members, self.subgroups, strict=True):
            np.add.at(own, self.students.unit, counts.stand_in - counts.truth if counts else 0)
        subgroups = dict(
            zip(self.district.subgroups, members.clip(0, table.sum(axis=1)), strict=True)
        )
        return exact_ranges(self.district.replace(students=columns, subgroups=subgroups), Run())


def _sums(
    scenarios: Sequence[District], students: Students, subsets: Sequence[Ints]
) -> Iterator[tuple[Ints, int]]:
    """The page's counts of all groups together: each row's label or -1, and the cost of a blur."""
    schools = len(scenarios[0].school_ids)
    yield from ((units - 1, _KEY) for units in subsets)
    for map_, (school, district) in enumerate(zip(students.school, scenarios, strict=True)):
        placed, within = school >= 0, membership(school, schools)
        is_open = placed & district.is_open[school]
        for label in (school, students.transfer(map_, schools), students.feed(map_, schools)):
            yield label, _ROW
        yield from ((among - 1, _KEY) for among in (students.moved(map_), ~is_open))
        times = [(students.count.sum(axis=1), district.capacity, _KEY)]
        times += [
            (n, it.capacity, _YEAR) for n, it in zip(students.ahead, district.years, strict=True)
        ]
        for count, seats, cost in times:
            over = np.where(is_open, (within @ count - seats)[school], -1)
            yield (over > 0) - 1, cost
            yield np.where(over > 0, school, -1), _OVERFULL + min(map_, 1)  # A plan's counts more.
            yield np.where((over == 0) | (over == 1), school, -1), _TIPPING


def _pooled_classes(size: Ints, sums: Sequence[tuple[Ints, int]]) -> Counts:
    """Pool each small class of students with the large one that blurs the page least."""
    large, small = (
        np.flatnonzero(size >= THRESHOLD),
        np.flatnonzero((size > 0) & (size < THRESHOLD)),
    )
    if (roomy := size >= 2 * THRESHOLD).sum() >= _CROWD:  # These need no second cover.
        large = np.flatnonzero(roomy)
    family = np.where(size > 0, np.arange(len(size)), -1)
    if len(large) and len(small):
        parts = []
        for label, cost in sums:
            labels, index = np.unique(label, return_inverse=True)
            parts.append(membership(np.where(label >= 0, index, -1), len(labels)) * cost**0.5)
        # The sums that hold just one of two classes are blurred: a squared distance between them.
        points = vstack(parts).T.tocsr()
        covers, norms = points[large].T.tocsr(), (points[large] ** 2).sum(axis=1)
        for rows in np.array_split(small, -(-len(small) // _BATCH)):
            distance = norms - 2 * (points[rows] @ covers).toarray()
            nearest = large[distance.round(3).argmin(axis=1)]
            # Rather than blur a load that would tip, pool with the outside and blur the total.
            family[rows] = np.where(distance.min(axis=1) < _TIPPING / 2, nearest, rows)
    truth = np.append(size, np.full(len(size), _OUTSIDE))
    family = np.append(family, np.arange(len(size)))
    whole = totals(family[family >= 0], truth[family >= 0], len(size))
    pooled = Counts.shown(whole).divided(truth, family)
    keys = np.array([label >= 0 for label, cost in sums if cost == _KEY])
    tipping = np.array([label for label, cost in sums if cost == _TIPPING])
    return _sparing(pooled, keys, tipping, large) if len(large) >= _CROWD else pooled


def _sparing(pooled: Counts, keys: Bools, tipping: Ints, large: Ints) -> Counts:
    """Keep the key figures exact: undo what a variant does to one, between two large classes.

    `keys` says, by figure and class, who counts in it. The two classes differ in that figure alone,
    and share any school in `tipping`.
    """
    by_keys = {(*keys[:, row], *tipping[:, row]): row for row in large.tolist()}
    undo = lil_array((len(pooled.truth), len(keys)), dtype=np.int64)
    for key, flip in enumerate(np.eye(len(keys), dtype=bool)):
        for row in large[keys[key, large]].tolist():
            if (other := by_keys.get((*keys[:, row] ^ flip, *tipping[:, row]))) is not None:
                undo[row, key], undo[other, key] = -1, 1
                break
    undone = undo.tocsr() @ csr_array(np.hstack([keys, 0 * keys]))
    variants = pooled.variants + undone @ pooled.variants
    stand_in = pooled.stand_in + undone @ (pooled.stand_in - pooled.truth)
    return replace(
        pooled, stand_in=stand_in, hidden=abs(variants).sum(axis=1) > 0, variants=variants
    )

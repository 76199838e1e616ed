"""One level as the choice of schools sees it: what is undecided, and where students may go."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from redistrict._base.arrays import Bools, Floats, Ints, owners, starts
from redistrict._flow.cohorts import by_reach_and_current
from redistrict._rules.program import Allowed, Fixed, Pieces
from redistrict._rules.undecided import Undecided
from redistrict._rules.weight import Weight
from redistrict._solvers.choice.params import ChoiceParams
from redistrict._solvers.lp.linear import Assignments
from redistrict._solvers.task import Work

ALWAYS, IF_CLOSED, NEVER = range(3)  # When the rules allow a pair: its unit's school may close.


class ChoiceLevel(Undecided):
    """An undecided level, with the arcs along which its students may go.

    Attributes:
        merged: Units with the same school today and the same options count as one cohort.
        whole: A unit is not split.
    """

    def __init__(self, work: Work, place: int, *, any_may_close: bool = False) -> None:
        super().__init__(work.request, place, work.tasks[place].ranges, any_may_close=any_may_close)
        base = self.district.base
        units = int(base.occupied.sum())
        self.merged = len(self.district.reach.school) > ChoiceParams.UNIT_ARCS
        lumpy = units <= ChoiceParams.WHOLE_ZONE * base.is_open.sum() and not self.kept.all(Pieces)
        self.whole = not self.merged and (lumpy or len(base.current) <= ChoiceParams.TINY_UNITS)

    @cached_property
    def _when(self) -> Ints:
        """By pair of the reach: when it is allowed, or -1 if a firm rule forbids it."""
        reach, when = self.district.reach, np.full(len(self.district.reach.school), ALWAYS)
        for program, at_best in ((self.kept, IF_CLOSED), (self.closed, NEVER)):
            for part in program.all(Allowed):
                when[~part.pairs] = at_best
        today = self.district.current[owners(reach.start)]
        if self.kept.all(Fixed):
            when[(today >= 0) & (today != reach.school)] = -1
        for part in self.kept.all(Allowed):
            when[~part.pairs & part.firm] = -1
        return when

    def _nearest(self, usable: Bools) -> Bools:
        """Of these pairs: today's, a new school's, and the nearest whose zones touch the unit's.

        A map can seldom use the others, so the choices that need no more are the easier to draw.
        """
        district, reach, width = self.district, self.district.reach, len(self.free)
        if district.adjacency is None or reach.travel is None:
            return usable
        unit, (a, b) = owners(reach.start), district.current[district.adjacency].T
        today = district.current[unit]
        kept = (today == reach.school) | (today < 0) | ~np.isin(reach.school, district.current)
        beside = (
            np.isin(today * width + reach.school, [a * width + b, b * width + a]) & usable & ~kept
        )
        place = np.empty(len(unit), np.int64)
        place[np.lexsort((reach.travel, ~beside, unit))] = np.arange(len(unit)) - reach.start[unit]
        return np.asarray(usable & (kept | (beside & (place < ChoiceParams.NEIGHBOURS))))

    def arcs(self, *, eased: bool, near: bool, homes: bool) -> tuple[Assignments, Ints, Ints]:
        """The arcs of units or cohorts; and by arc, when it is allowed and one of its units."""
        district, reach = self.district, self.district.reach
        unit = owners(reach.start)
        usable = (self._when >= 0) & (eased | (self._when != NEVER)) & district.occupied[unit]
        usable = self._nearest(usable) if near else usable
        unit, school, when = unit[usable], reach.school[usable], self._when[usable]
        if homes:
            today = district.current[unit]
            leaves = (today >= 0) & (today != school) & (district.due_sites[today] == unit)
            when = np.where(leaves, IF_CLOSED, when)
        start = starts(np.bincount(unit, minlength=len(district.current)))
        leaders = np.flatnonzero(district.occupied)
        row = np.cumsum(district.occupied) - 1
        if self.merged:
            options = replace(reach, start=start, school=3 * school + when)
            cohorts = by_reach_and_current(district, options)
            leaders, row = cohorts.first_unit, cohorts.of_unit
        first_arc, own = starts(np.diff(start)[leaders]), np.isin(unit, leaders)
        placed = row[unit] >= 0
        arc = (first_arc[row[unit]] + np.arange(len(unit)) - start[unit])[placed]

        def weigh(weight: Weight) -> Floats:
            weights = weight.of_units(district, unit[placed], school[placed])
            return np.bincount(arc, weights, first_arc[-1]).astype(float)

        supply = np.ones(len(leaders), np.int64)
        arcs = Assignments(district, supply, row[unit[own]], school[own], weigh)
        return arcs, when[own], unit[own]

    def is_exact(self, weight: Weight) -> bool:
        """Whether the arcs can give a weight every sum that a map can."""
        return not self.merged or weight.factors <= {"leaving", "staying", "school"}

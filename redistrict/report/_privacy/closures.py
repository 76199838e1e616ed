"""What the page may know of the students whose school a plan closes."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from redistrict import Scorecard
from redistrict._base.arrays import Bools, Floats
from redistrict._model.scorecard import Receiver, SchoolChoice
from redistrict.report._privacy.estimate import HIDDEN, Estimate
from redistrict.report._privacy.gate import Gate
from redistrict.report._privacy.records import ChoiceScores, GroupScores


@dataclass(frozen=True)
class Closures:
    """The choices of the map that has this card. `groups` are as the page shows them."""

    gate: Gate
    map_: int
    card: Scorecard
    groups: dict[str, GroupScores]

    @cached_property
    def displaced(self) -> Bools:
        """The rows whose school closes."""
        index = self.gate.district.school_index
        closed = [index[each.school] for each in self.card.choices if each.kind == "closed"]
        return np.isin(self.gate.students.school[0], closed)

    def share(self, group: str) -> Estimate:
        """The share of a group whose school closes."""
        column = self.gate.district.all_groups.index(group)
        truth = sum(each.groups[column] for each in self.card.choices if each.groups)
        return self._members(group, truth, self.displaced).over(self.groups[group].students)

    def choices(self) -> dict[int, ChoiceScores]:
        """By school."""
        index = self.gate.district.school_index
        return {index[each.school]: self._choice(each) for each in self.card.choices}

    def _choice(self, choice: SchoolChoice) -> ChoiceScores:
        district, school = self.gate.district, self.gate.students.school
        own, index = school[0] == district.school_index[choice.school], district.school_index
        members = zip(district.all_groups, choice.groups, strict=False)
        return ChoiceScores(
            kind=choice.kind,
            cost=choice.cost,
            groups={
                group: self._members(group, truth, own)
                for group, truth in members
                if group in self.groups and choice.students
            },
            added=self._added(choice, own),
            by_receiver={
                index[it.school]: self._added(it, own & (school[self.map_] == index[it.school]))
                for it in choice.receivers
            },
        )

    def _members(self, group: str, truth: int, among: Bools) -> Estimate:
        counts = self.gate.by_group[self.gate.district.all_groups.index(group)]
        if counts is None or not self.groups[group].students.known:
            return HIDDEN
        return counts.sum(truth, among).at_least(0)

    def _added(self, truths: SchoolChoice | Receiver, among: Bools) -> dict[str, Estimate]:
        """The mean change for these rows, in each measure in which it is known."""
        return {
            measure: self.gate.sizes.mean(truth, np.where(among, change, np.nan))
            for measure, change in self._changes.items()
            if (truth := getattr(truths, f"added_{measure}")) is not None
        }

    @cached_property
    def _changes(self) -> dict[str, Floats]:
        district, students = self.gate.district, self.gate.students
        before, after = students.school[[0, self.map_]]
        values = np.append(np.array(district.values.listed, float), np.nan)
        changes = {"value": values[after] - values[before]}
        for measure in ("km", "minutes"):
            was, now = (district.trips(measure, students.unit, it) for it in (before, after))
            changes[measure] = now - was
        return changes

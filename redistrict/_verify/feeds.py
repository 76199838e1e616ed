"""Feeds: the students of a school whose units go on to one school of the next level."""

from collections.abc import Sequence
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from redistrict._base.arrays import Bools, Ints, totals
from redistrict._verify.facts import Flows, PlanFacts
from redistrict._verify.zones import BLANK


class Feeds(NamedTuple):
    """The feeds from one level to the next. A feed's share is `part / whole`."""

    lower: PlanFacts
    upper: PlanFacts
    flows: Flows
    part: Ints
    whole: Ints

    def under(self, share: Fraction) -> Bools:
        """Which feeds are under this share."""
        return self.part * share.denominator < self.whole * share.numerator

    def split_schools(self) -> int:
        """The sending schools that have more than one feed."""
        return int((np.bincount(self.flows.source) > 1).sum())


def feeds_of(by_level: Sequence[PlanFacts], share_of: str) -> list[Feeds] | None:
    """The feeds from each level but the last, or None if a unit is split."""
    if not all(facts.is_map for facts in by_level):
        return None
    return [_between(lower, upper, share_of) for lower, upper in pairwise(by_level)]


def _between(lower: PlanFacts, upper: PlanFacts, share_of: str) -> Feeds:
    assert lower.zone is not None
    assert upper.zone is not None
    units = np.flatnonzero((lower.zone != BLANK) & (upper.zone != BLANK))
    keys = lower.zone[units] * upper.schools + upper.zone[units]
    starts = np.flatnonzero(np.diff(keys, prepend=-1))  # Runs of like units sort much sooner.
    sender, receiver = np.divmod(keys[starts], upper.schools)

    def flows(of: PlanFacts) -> Flows:
        students = np.add.reduceat(of.district.unit_sizes[units], starts)
        return Flows.summed(sender, receiver, students, upper.schools)

    sent = flows(lower)
    real = sent.students > 0
    sent = Flows(*(column[real] for column in sent))
    if share_of == "receiver":
        return Feeds(lower, upper, sent, flows(upper).students[real], _loads(upper)[sent.school])
    return Feeds(lower, upper, sent, sent.students, _loads(lower)[sent.source])


def _loads(facts: PlanFacts) -> Ints:
    assert facts.zone is not None
    return totals(facts.zone + 1, facts.district.unit_sizes, facts.schools + 1)[1:]

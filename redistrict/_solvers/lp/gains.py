"""Goals and floors, both stated on a plan's gains.

A plan's gains are whole numbers of which more is better: each group's scaled utility, then minus
its moves, then minus its travel in thousandths. So a cap on moves is one more floor.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction

MOVES, TRAVEL = -2, -1  # Their places among the gains.

Gains = tuple[int, ...]
Floors = Mapping[int, int]  # The least of each gain that has a floor.


def keeps(gains: Gains, floors: Floors) -> bool:
    """Whether every floor is met."""
    return all(gains[which] >= least for which, least in floors.items())


def raised(floors: Floors, others: Floors) -> Floors:
    """The floors that ask for both."""
    return {**floors, **{j: max(least, floors.get(j, least)) for j, least in others.items()}}


@dataclass(frozen=True)
class MaxMin:
    """Raise the least `(gains[j] - base[j]) / scale[j]` over the gains `j` that are listed."""

    base: Mapping[int, int]
    scale: Mapping[int, int]

    @classmethod
    def single(cls, which: int) -> "MaxMin":
        """Raise one gain."""
        return cls({which: 0}, {which: 1})

    def without(self, dropped: Mapping[int, object]) -> "MaxMin":
        """The goal for the other gains."""
        kept = [j for j in self.base if j not in dropped]
        return MaxMin({j: self.base[j] for j in kept}, {j: self.scale[j] for j in kept})

    def levels(self, gains: Gains) -> dict[int, Fraction]:
        """How high each listed gain stands."""
        return {j: Fraction(gains[j] - base, self.scale[j]) for j, base in self.base.items()}

    def sorted_levels(self, gains: Gains) -> list[Fraction]:
        """The levels, lowest first. Leximin prefers the greater list."""
        return sorted(self.levels(gains).values())

    def value(self, gains: Gains) -> Fraction:
        """The lowest level."""
        return min(self.levels(gains).values())

    def reaching(self, value: Fraction) -> Floors:
        """The floors that exactly the plans of at least this value keep."""
        return {j: base + math.ceil(value * self.scale[j]) for j, base in self.base.items()}

    def beating(self, value: Fraction) -> Floors:
        """The floors that exactly the plans of a higher value keep."""
        return {j: base + math.floor(value * self.scale[j]) + 1 for j, base in self.base.items()}

    def step(self, value: Fraction) -> Fraction:
        """The least by which a plan can beat this value."""
        return min(Fraction(math.floor(value * s) + 1, s) for s in self.scale.values()) - value

    def rounded(self, bound: Fraction) -> Fraction:
        """The highest value up to the bound that whole gains can have."""
        return max(Fraction(math.floor(bound * scale), scale) for scale in self.scale.values())

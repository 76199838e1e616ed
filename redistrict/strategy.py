"""The interface of a strategy plugin, and the only part of Redistrict that a plugin may import.

A strategy frosts a cake: it chooses intervals that every player values at `share` of the whole
cake or more. Register its class, which must take no arguments, in the entry-point group
`redistrict.strategies`, and test it with `redistrict.conformance`.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any, Protocol, TypeAlias

import numpy as np
from numpy.typing import NDArray

__all__ = ["TOLERANCE", "Cake", "Context", "Frosting", "Strategy"]

Frosting: TypeAlias = Sequence[tuple[float | Fraction, float | Fraction]]
"""Intervals `(begin, end)` from left to right, within 0 and `cake.pieces`, that do not overlap.

A cut is a border between frosted and unfrosted cake, so the two ends of the cake are free.
"""

TOLERANCE = Fraction(1, 10**6)
"""A player may fall short by this much of the largest density, to allow for floating point."""


@dataclass(frozen=True, eq=False)
class Cake:
    """Piece `k` lies from `k` to `k + 1`, and frosting it is worth `density[k, i]` to player `i`.

    Attributes:
        density: Whole numbers of either sign, by piece and player. There may be no pieces.
        share: The paper's r/g, between 0 and 1.
    """

    density: NDArray[np.int64]
    share: Fraction

    def __post_init__(self) -> None:
        density = np.asarray(self.density)
        if density.ndim != 2 or not np.can_cast(density.dtype, np.int64):
            raise ValueError("density must be a table of whole numbers, by piece and player")
        if not (isinstance(self.share, Fraction) and 0 < self.share < 1):
            raise ValueError(f"share must be a Fraction between 0 and 1, not {self.share!r}")
        density = density.astype(np.int64)
        density.flags.writeable = False
        object.__setattr__(self, "density", density)

    @property
    def pieces(self) -> int:
        """The length of the cake."""
        return int(self.density.shape[0])

    @property
    def players(self) -> int:
        """One for each group in the merge."""
        return int(self.density.shape[1])

    @cached_property
    def zero_sum(self) -> bool:
        """Whether every piece's densities add up to 0. Then nobody can get more than the share."""
        return not self.density.sum(axis=1).any()

    @cached_property
    def largest(self) -> int:
        """The largest density, up or down."""
        return max(int(self.density.max(initial=0)), -int(self.density.min(initial=0)))

    @cached_property
    def prefix(self) -> NDArray[Any]:
        """Row `k` is the exact worth of the first `k` pieces, so the last row is the whole cake's.

        Entries are int64 where 16 times any of them fits in one, and Python integers otherwise.
        """
        kind = np.int64 if self.largest * self.pieces < 2**59 else object
        sums = np.zeros((self.pieces + 1, self.players), kind)
        np.cumsum(self.density, axis=0, dtype=kind, out=sums[1:])
        sums.flags.writeable = False
        return sums

    def worth(self, frosting: Frosting) -> tuple[Fraction, ...]:
        """What the intervals are worth to each player, exactly."""
        sums = [Fraction(0)] * self.players
        for interval in frosting:
            for sign, position in zip((-1, 1), interval, strict=True):
                piece, part = divmod(Fraction(position), 1)
                before, after = self.prefix[[piece, piece + (part > 0)]].tolist()
                for player, (low, high) in enumerate(zip(before, after, strict=True)):
                    sums[player] += sign * (low if low == high else low + part * (high - low))
        return tuple(sums)


@dataclass(frozen=True, kw_only=True)
class Context:
    """What a strategy knows of the solve that it is part of.

    Attributes:
        seed: The only source of chance: the same cake and seed must give the same frosting.
        check: Call it several times a second. It raises when the work must stop; let that pass.
    """

    seed: int = 0
    check: Callable[[], None] = lambda: None


class Strategy(Protocol):
    """A way to frost cakes. One instance serves many solves, perhaps at once: keep no state."""

    @property
    def description(self) -> str:
        """A sentence on how it works."""

    @property
    def takes(self) -> str:
        """A sentence on which cakes it takes."""

    @property
    def cuts(self) -> str:
        """A sentence on how many cuts it promises."""

    def max_cuts(self, cake: Cake) -> int | None:
        """The most cuts that `frost` will make in this cake, or None to decline it. Be quick."""

    def frost(self, cake: Cake, context: Context) -> Frosting:
        """Intervals that every player values at `cake.share` of the whole cake, or more."""

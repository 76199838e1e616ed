"""Two players, one cut: the intermediate value theorem (the paper's Theorem 6)."""

from fractions import Fraction

import numpy as np

from redistrict.strategy import Cake, Context, Frosting

__all__ = ["Ivt"]


class Ivt:
    """Cut and choose. It needs no zero sum, since each player only needs at least half."""

    description = (
        "The first player halves the cake by the intermediate value theorem, and the second "
        "picks the side."
    )
    takes = "Cakes of two players who share equally, with or without zero sum."
    cuts = "At most 1 cut."

    def max_cuts(self, cake: Cake) -> int | None:
        """One cut, for two players who need half."""
        return 1 if cake.players == 2 and cake.share == Fraction(1, 2) else None

    def frost(self, cake: Cake, context: Context) -> Frosting:
        """The side of the first player's halfway point that the second player prefers."""
        context.check()
        cut = _halfway(cake)
        return max([(0, cut)], [(cut, cake.pieces)], key=lambda side: cake.worth(side)[1])


def _halfway(cake: Cake) -> Fraction:
    """The first point at which the first player's running total is half of the whole."""
    total = int(cake.prefix[-1, 0])
    if total == 0:
        return Fraction(0)
    lead = (2 * cake.prefix[:, 0] - total) * (1 if total > 0 else -1)
    piece = int(np.argmax(lead >= 0)) - 1
    before, after = lead[piece : piece + 2].tolist()
    return piece + Fraction(before, before - after)

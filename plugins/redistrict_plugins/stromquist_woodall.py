"""Any cake, by the Stromquist-Woodall theorem (the paper's Lemma 4, with half the cuts).

Add a large constant to each of d independent players' densities, and take length as one more
measure. The theorem then gives d arcs of the circular cake that are perfect for all, and so
2d cuts. Its proof does not find them, so a search does, with a slower method behind it.
"""

import numpy as np
from numpy.typing import NDArray

from redistrict.strategy import Cake, Context, Frosting
from redistrict_plugins import _bisection, _newton

__all__ = ["StromquistWoodall"]


class StromquistWoodall:
    """A search for the theorem's cuts, and exact bisection if that fails."""

    description = (
        "Searches by damped Gauss-Newton for the cuts that the Stromquist-Woodall theorem "
        "guarantees, and falls back on exact bisection, which always ends."
    )
    takes = "Any cake."
    cuts = (
        "At most 2d cuts for d independent players (one fewer than the players under zero sum); "
        "d(1 + log2 of the pieces, rounded up) if the search fails."
    )

    def max_cuts(self, cake: Cake) -> int | None:
        """What it can be sure of: the bound of the fallback."""
        independent = cake.players - cake.zero_sum
        return max(2 * independent, _bisection.most_cuts(cake.pieces, independent))

    def frost(self, cake: Cake, context: Context) -> Frosting:
        """A frosting that is worth the share to every player."""
        context.check()
        if not cake.prefix[-1].any():
            return []
        found = _newton.search(cake, _independent_players(cake), context)
        return _bisection.bisect(cake, context.check) if found is None else found


def _independent_players(cake: Cake) -> NDArray[np.intp]:
    """Those with a stake. Under zero sum the one with the most is served by serving the rest."""
    stakes = np.abs(cake.density).sum(axis=0, dtype=float)
    if cake.zero_sum:
        stakes[np.argmax(stakes)] = 0
    return np.flatnonzero(stakes)

"""Three players with zero sum, two cuts: the Ridge Climbing Lemma (Lemma 9 and Theorem 7).

Join the ends of the cake. One player's running total is a ridge that rises with every lap, and
two climbers `x < y` cross it a third of a lap's rise apart, so that the arc between them is
always worth a third to that player. Within one lap it is worth a third to a second player too,
and then, by zero sum, to the last. All arithmetic is in integers and fractions.
"""

from collections.abc import Callable, Iterator
from fractions import Fraction

import numpy as np

from redistrict.strategy import Cake, Context, Frosting

__all__ = ["Ridge"]

_Corner = tuple[int, int]  # Both climbers stand on borders between pieces.
_Edge = tuple[_Corner, _Corner]  # Neighbours: the arc is worth too little at the first only.
_Excess = Callable[[int, int], int]  # Three times an arc's worth, less the whole cake's.

_STEPS_BETWEEN_CHECKS = 10_000


class Ridge:
    """Ridge climbing."""

    description = (
        "Two climbers keep a third of one player's total between them, and go round the cake "
        "until the arc is worth a third to all."
    )
    takes = "Cakes of three players with zero sum, a third of which is to be frosted."
    cuts = "At most 2 cuts."

    def max_cuts(self, cake: Cake) -> int | None:
        """Two cuts, for three players with zero sum who need a third."""
        return 2 if cake.players == 3 and cake.share == Fraction(1, 3) and cake.zero_sum else None

    def frost(self, cake: Cake, context: Context) -> Frosting:
        """An arc that is worth exactly a third to each player."""
        context.check()
        totals = cake.prefix[-1].tolist()
        if not any(totals):
            return []
        # The steeper the ridge, the less often a climber must turn back.
        player = max(range(3), key=lambda player: abs(totals[player]))
        sign = 1 if totals[player] > 0 else -1
        valley = int(np.argmin(sign * cake.prefix[:-1, player]))
        density = np.roll(cake.density, -valley, axis=0)
        ridge = _excess((sign * density[:, player]).tolist())
        second = _excess(density[:, player - 1].tolist())
        x, y = _meet(ridge, second, _climb(ridge, cake.pieces), context)
        begin = (x + valley) % cake.pieces
        end = begin + y - x
        if end <= cake.pieces:
            return [(begin, end)]
        return [(0, end - cake.pieces), (begin, cake.pieces)]


def _excess(density: list[int]) -> _Excess:
    """Measure arcs for one player, as far as the climbers can get: two laps and a step."""
    height = [0]
    for worth in density * 2 + density[:1]:
        height.append(height[-1] + 3 * worth)
    total = sum(density)
    return lambda x, y: height[y] - height[x] - total


def _climb(ridge: _Excess, pieces: int) -> Iterator[_Edge]:
    """The edges that the climbers' path crosses, in the grid of all pairs `(x, y)`.

    The path keeps the corners with too little on its right and all others on its left, so that
    plateaus need no case of their own. It starts where the lemma does, with `x` in the deepest
    valley and `y` at its last chance, and therefore goes all the way round.
    """
    last = next(y for y in range(pieces, -1, -1) if ridge(0, y) < 0)
    low, high = (0, last), (0, last + 1)
    while True:
        yield low, high
        dx, dy = high[1] - low[1], low[0] - high[0]
        low_ahead, high_ahead = (low[0] + dx, low[1] + dy), (high[0] + dx, high[1] + dy)
        if ridge(*low_ahead) >= 0:
            high = low_ahead
        elif ridge(*high_ahead) < 0:
            low = high_ahead
        else:
            low, high = low_ahead, high_ahead


def _meet(
    ridge: _Excess, second: _Excess, path: Iterator[_Edge], context: Context
) -> tuple[Fraction, Fraction]:
    """The first point of the path at which the second player's excess is 0."""

    def lead(edge: _Edge) -> int:
        """Has the sign of the second player's excess where the path crosses the edge."""
        low, high = edge
        return second(*low) * ridge(*high) - second(*high) * ridge(*low)

    def crossing(edge: _Edge) -> tuple[Fraction, Fraction, Fraction]:
        low, high = edge
        rise = ridge(*high) - ridge(*low)
        part = Fraction(-ridge(*low), rise)
        x, y = (a + part * (b - a) for a, b in zip(low, high, strict=True))
        return x, y, Fraction(lead(edge), rise)

    before = after = next(path)
    first, steps = lead(before), 0
    while lead(after) * first > 0:
        before, after, steps = after, next(path), steps + 1
        if steps % _STEPS_BETWEEN_CHECKS == 0:
            context.check()
    (x0, y0, excess0), (x1, y1, excess1) = crossing(before), crossing(after)
    part = excess0 / (excess0 - excess1) if excess0 else Fraction(0)
    return x0 + part * (x1 - x0), y0 + part * (y1 - y0)

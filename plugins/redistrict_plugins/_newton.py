"""Search for a perfect frosting with 2d cuts, by damped Gauss-Newton steps from random starts.

The cake is a circle of length 1, and each cut switches the frosting on or off. The search calls
no BLAS routine and no transcendental function, whose last bits differ between processors, so a
seed gives the same frosting on any machine.
"""

import numpy as np
from numpy.typing import NDArray

from redistrict.strategy import Cake, Context, Frosting
from redistrict_plugins._circle import Circle, Floats

_STARTS = 8  # Searches that run side by side.
_ROUNDS, _SHORT_ROUNDS = 2000, 25
_PATIENCE = 20  # Rounds without a real gain, after which a search starts afresh.
_REAL_GAIN = 0.8  # Of the least error so far.
_DAMPING, _LEAST_DAMPING = 0.02, 1e-6
_LEAST_RADIUS, _MOST_RADIUS = 1e-14, 0.25


class _Searches:
    """Several searches, one a row. Each keeps its cuts sorted, and its error never rises.

    A cut's `sign` is -1 where the frosting begins and 1 where it ends. `miss` is the frosting's
    worth less the target, by measure. No cut moves farther than `radius` in one step.
    """

    def __init__(self, circle: Circle, arcs: int, seed: int) -> None:
        self._circle, self._rng = circle, np.random.default_rng(seed)
        self._cuts, self._sign = np.ones((2, _STARTS, 2 * arcs))
        self._miss = np.zeros((_STARTS, len(circle.total)))
        self._radius, self._record, self._idle = np.zeros((3, _STARTS))
        self._restart(np.ones(_STARTS, bool))

    def frosting(self) -> Frosting | None:
        """The intervals of the first search that is near enough to its target, if any is."""
        done = self._circle.is_near_enough(self._miss)
        if not done.any():
            return None
        piece, part = self._circle.locate(self._cuts[done][0])
        ends = (piece + part).tolist()
        if self._sign[done][0, -1] < 0:
            ends = [0, *ends, len(self._circle.rise)]
        return list(zip(ends[::2], ends[1::2], strict=True))

    def advance(self) -> None:
        """Try one step in each search. The radius shrinks where it brings no gain."""
        step = _damped_step(self._slope(), self._miss, self._radius)
        length = np.maximum(np.abs(step).max(axis=1), _LEAST_RADIUS)
        allowed = np.minimum(length, self._radius)
        moved = self._cuts + step * (allowed / length)[:, None]
        cuts, sign, miss = self._measure(moved, self._sign[:, -1])

        error = (miss * miss).sum(axis=1)
        better = error < (self._miss * self._miss).sum(axis=1)
        for kept, tried in ((self._cuts, cuts), (self._sign, sign), (self._miss, miss)):
            kept[better] = tried[better]
        radius = np.where(better, 2 * allowed, self._radius / 2)
        self._radius = np.clip(radius, _LEAST_RADIUS, _MOST_RADIUS)

        gained = error < _REAL_GAIN * self._record
        self._record[gained] = error[gained]
        self._idle = np.where(gained, 0, self._idle + 1)
        if (stuck := self._idle > _PATIENCE).any():
            self._restart(stuck)

    def _slope(self) -> Floats:
        """The Jacobian, averaged over a window so that single pieces do not mislead it."""
        window = (self._radius * (1 - self._rng.random(_STARTS)))[:, None]
        ahead, behind = (self._circle.running_total(self._cuts + side * window) for side in (1, -1))
        slope: Floats = (ahead - behind) * (self._sign / (2 * window))[..., None]
        return slope

    def _restart(self, rows: NDArray[np.bool_]) -> None:
        fresh = self._measure(self._rng.random(self._cuts[rows].shape), self._sign[rows, -1])
        self._cuts[rows], self._sign[rows], self._miss[rows] = fresh
        self._radius[rows], self._record[rows], self._idle[rows] = (
            1 / self._cuts.shape[1],
            np.inf,
            0,
        )

    def _measure(self, cuts: Floats, last_sign: Floats) -> tuple[Floats, Floats, Floats]:
        """Cuts may pass each other, and each that passes the point 0 switches its frosting."""
        circle, laps = self._circle, np.floor(cuts)
        cuts = np.sort(cuts - laps, axis=1)
        last_sign = last_sign * (1 - 2 * (laps.sum(axis=1) % 2))
        sign = last_sign[:, None] * (np.arange(cuts.shape[1]) % 2 * 2 - 1)
        worth = (sign[..., None] * circle.running_total(cuts)).sum(axis=1)
        return cuts, sign, worth + (last_sign < 0)[:, None] * circle.total - circle.target


def search(cake: Cake, players: NDArray[np.intp], context: Context) -> Frosting | None:
    """A frosting that is perfect for these players, with at most two cuts for each, or None.

    Little more than one cut for each often does, and may save seats, so that gets a short try.
    """
    circle = Circle(cake, players)
    d = len(circle.total)
    for arcs in sorted({d // 2 + 1, (3 * d + 2) // 4, d}):
        searches = _Searches(circle, arcs, context.seed)
        for _ in range(_ROUNDS if arcs == d else _SHORT_ROUNDS):
            context.check()
            if (frosting := searches.frosting()) is not None:
                return frosting
            searches.advance()
    return None


def _damped_step(slope: Floats, miss: Floats, radius: Floats) -> Floats:
    """The shortest move of the cuts that would undo the miss, by Gauss-Jordan elimination."""
    players = miss.shape[1]
    damping = _LEAST_DAMPING + _DAMPING * (miss * miss).sum(axis=1) / (radius * radius)
    normal = (slope[:, :, :, None] * slope[:, :, None, :]).sum(axis=1)
    normal += damping[:, None, None] * np.eye(players)
    table = np.concatenate([normal, miss[..., None]], axis=2)
    for player in range(players):
        pivot = table[:, player] / table[:, player, player, None]
        table -= table[:, :, player, None] * pivot[:, None]
        table[:, player] = pivot
    step: Floats = -(slope * table[:, None, :, -1]).sum(axis=2)
    return step

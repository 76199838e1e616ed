"""Search for a perfect frosting with 2d cuts, by damped Gauss-Newton steps from random starts.

The cake is a circle of length 1, and each cut switches the frosting on or off. The search calls
no BLAS routine and no transcendental function, whose last bits differ between processors, so a
seed gives the same frosting on any machine.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from redistrict.strategy import TOLERANCE, Cake, Context, Frosting

_Floats = NDArray[np.float64]

_STARTS = 8  # Searches that run side by side.
_ROUNDS = 3000
_PATIENCE = 12  # Rounds without a real gain, after which a search starts afresh.
_DAMPING = 1e-6


class _Circle:
    """The cake, stretched so that every player's stakes take up the same length.

    Without that, the few pieces that matter to a small group are too narrow to be found.
    """

    def __init__(self, cake: Cake, players: NDArray[np.intp]) -> None:
        density = cake.density[:, players].astype(float)
        stakes = np.abs(density).sum(axis=0)
        width = (np.abs(density) / stakes).sum(axis=1) + 0.01 / cake.pieces
        border = np.concatenate([[0], np.cumsum(width)])
        self.border: _Floats = border / border[-1]
        self.height: _Floats = cake.prefix[:, players].astype(float) / stakes
        self.rise: _Floats = density / stakes
        self.total: _Floats = self.height[-1]
        self.target: _Floats = float(cake.share) * self.total
        self.allowance: _Floats = float(TOLERANCE) * cake.largest / stakes / (4 * cake.players)

    def locate(self, points: _Floats) -> tuple[NDArray[np.intp], _Floats]:
        """The piece that each point from 0 to 1 lies in, and how far into it."""
        piece = np.searchsorted(self.border[1:-1], points, "right")
        begin = self.border[piece]
        return piece, (points - begin) / (self.border[piece + 1] - begin)

    def running_total(self, points: _Floats) -> _Floats:
        """Each player's worth up to the points, which may lie any number of laps away."""
        laps = np.floor(points)
        piece, part = self.locate(points - laps)
        within = self.height[piece] + part[..., None] * self.rise[piece]
        return within + laps[..., None] * self.total


@dataclass
class _Searches:
    """By search. A cut's `sign` is -1 where the frosting begins and 1 where it ends."""

    cuts: _Floats
    sign: _Floats
    miss: _Floats  # By player: the frosting's worth less the target.
    radius: _Floats


def search(cake: Cake, players: NDArray[np.intp], context: Context) -> Frosting | None:
    """A frosting with two cuts for each of these players, perfect for them, or None."""
    circle, rng = _Circle(cake, players), np.random.default_rng(context.seed)
    shape = (_STARTS, 2 * len(players))
    cuts, sign, miss = _settle(circle, rng.random(shape), np.ones(_STARTS))
    radius = np.full(_STARTS, 1 / shape[1])
    record, idle = np.full(_STARTS, np.inf), np.zeros(_STARTS)
    for rounds in range(_ROUNDS):
        context.check()
        if (done := (np.abs(miss) <= circle.allowance).all(axis=1)).any():
            search.rounds = rounds
            return _intervals(circle, cuts[done][0], sign[done][0])
        window = (radius * rng.random(_STARTS))[:, None] * _WINDOW + 1e-14
        rise = circle.running_total(cuts + window) - circle.running_total(cuts - window)
        slope = rise * (sign / (2 * window))[..., None]
        step = _step(slope, miss, radius)
        length = np.abs(step).max(axis=1) + 1e-300
        step *= np.minimum(1, radius / length)[:, None]
        length = np.minimum(length, radius)
        new = _settle(circle, cuts + step, sign[:, -1])
        error = (new[2] ** 2).sum(axis=1)
        better = error < (miss**2).sum(axis=1)
        for old, fresh in zip((cuts, sign, miss), new):
            old[better] = fresh[better]
        radius = np.where(better, np.minimum(2 * length, 0.25), radius * 0.5)
        gain = error < 0.8 * record
        record, idle = np.where(gain, error, record), np.where(gain, 0, idle + 1)
        if (stuck := idle > _PATIENCE).any():
            fresh = rng.random(shape)[stuck]
            cuts[stuck], sign[stuck], miss[stuck] = _settle(circle, fresh, sign[stuck, -1])
            radius[stuck], record[stuck], idle[stuck] = 1 / shape[1], np.inf, 0
    return None


_WINDOW = 1.0


def _settle(circle: _Circle, cuts: _Floats, last_sign: _Floats) -> tuple[_Floats, _Floats, _Floats]:
    laps = np.floor(cuts)
    cuts = np.sort(cuts - laps, axis=1)
    last_sign = last_sign * (1 - 2 * (laps.sum(axis=1) % 2))
    sign = last_sign[:, None] * (np.arange(cuts.shape[1]) % 2 * 2 - 1)
    worth = (sign[..., None] * circle.running_total(cuts)).sum(axis=1)
    return cuts, sign, worth + (last_sign < 0)[:, None] * circle.total - circle.target


def _step(slope: _Floats, miss: _Floats, radius) -> _Floats:
    players = miss.shape[1]
    normal = (slope[:, :, :, None] * slope[:, :, None, :]).sum(axis=1)
    damping = _DAMPING + _LM * (miss**2).sum(axis=1) / radius**2
    table = np.concatenate(
        [normal + damping[:, None, None] * np.eye(players), miss[..., None]], axis=2
    )
    for player in range(players):
        pivot = table[:, player] / table[:, player, player, None]
        table -= table[:, :, player, None] * pivot[:, None]
        table[:, player] = pivot
    return -(slope * table[:, None, :, -1]).sum(axis=2)


_LM = 0.05


def _intervals(circle: _Circle, cuts: _Floats, sign: _Floats) -> Frosting:
    piece, part = circle.locate(cuts)
    ends = (piece + part).tolist()
    if sign[-1] < 0:
        ends = [0, *ends, len(circle.rise)]
    return list(zip(ends[::2], ends[1::2], strict=True))

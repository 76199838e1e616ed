"""The cake as the search sees it: a circle of length 1, with measures that are easy to tell apart.

A frosting that is perfect for the players is perfect for any mix of them. So the players are
mixed into uncorrelated measures, and the pieces stretched until each measure takes up the same
length. Otherwise the few pieces that matter to a small group, or that link two sets of groups,
are too narrow to be found.
"""

import numpy as np
from numpy.typing import NDArray

from redistrict.strategy import TOLERANCE, Cake

Floats = NDArray[np.float64]

_EVEN_LENGTH = 0.01  # Shared equally, so that no piece has width 0.


class Circle:
    """`rise` and `height` are the density and the running total, by piece and measure."""

    def __init__(self, cake: Cake, players: NDArray[np.intp]) -> None:
        # Under zero sum, the player who is left out bears all the others' errors.
        self._allowance = float(TOLERANCE) * cake.largest / (4 * cake.players)
        rise, height = (
            table.T[players].astype(float, order="C") for table in (cake.density, cake.prefix)
        )
        mix = _decorrelate(rise, height, self._allowance)
        kept = np.flatnonzero(np.diagonal(mix))
        self._mix = mix[:, kept]
        self.rise: Floats = rise[kept].T
        self.height: Floats = height[kept].T
        self.total: Floats = self.height[-1]
        self.target: Floats = float(cake.share) * self.total
        border = np.cumsum(np.abs(self.rise).sum(axis=1) + _EVEN_LENGTH / cake.pieces)
        self.border: Floats = np.concatenate([[0], border / border[-1]])

    def is_near_enough(self, miss: Floats) -> NDArray[np.bool_]:
        """Whether each row of misses, by measure, is within the tolerance for every player."""
        by_player = (miss[:, None, :] * self._mix).sum(axis=2)
        return np.asarray((np.abs(by_player) <= self._allowance).all(axis=1))

    def locate(self, points: Floats) -> tuple[NDArray[np.intp], Floats]:
        """The piece that each point from 0 to 1 lies in, and how far into it."""
        piece = np.searchsorted(self.border[1:-1], points, "right")
        begin = self.border[piece]
        return piece, (points - begin) / (self.border[piece + 1] - begin)

    def running_total(self, points: Floats) -> Floats:
        """Each player's worth up to the points, which may lie any number of laps away."""
        laps = np.floor(points)
        piece, part = self.locate(points - laps)
        within = self.height[piece] + part[..., None] * self.rise[piece]
        return within + laps[..., None] * self.total


def _decorrelate(rise: Floats, height: Floats, negligible: float) -> Floats:
    """Turn the players' rows into measures by Gram-Schmidt, and return each player's mix of them.

    A player who is a mix of the earlier ones adds no measure, and has 0 on the diagonal.
    """
    mix = np.zeros((len(rise), len(rise)))
    for measure in range(len(rise)):
        stakes = np.abs(rise[measure]).sum()
        if stakes <= negligible:
            continue
        mix[measure, measure] = stakes
        rise[measure] /= stakes
        height[measure] /= stakes
        norm = (rise[measure] * rise[measure]).sum()
        for later in range(measure + 1, len(rise)):
            part = mix[later, measure] = (rise[later] * rise[measure]).sum() / norm
            rise[later] -= part * rise[measure]
            height[later] -= part * height[measure]
    return mix

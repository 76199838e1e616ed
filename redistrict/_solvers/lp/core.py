"""The core: an integer program over a few arcs, with every other arc held where it is."""

import math
from collections.abc import Iterator

import numpy as np

from redistrict._base.arrays import Bools, Floats, Ints, dot, totals
from redistrict._solvers.lp.gains import Floors, MaxMin
from redistrict._solvers.lp.highs import INFINITY, LinearProgram
from redistrict._solvers.lp.model import Model, Point

# HiGHS takes a number within 1e-6 of a whole one as whole. Times a coefficient below _DIGIT, that
# is far from one unit of a gain.
_DIGIT = 2**14
_MARGIN = 1e-5


class Core:
    """Variables `x` say how many students are added to, or taken from, each of the `arcs`.

    They start from `origin`, which may leave students of the arcs' rows without a school.
    """

    def __init__(
        self,
        origin: Point,
        arcs: Ints,
        low: Ints,
        high: Ints,
        *,
        must_fill: Bools | None = None,
    ) -> None:
        self._model: Model = origin.model
        self._origin, self._arcs = origin, arcs
        network = origin.model.network
        self.amount = origin.amount()[arcs]
        self.program = program = LinearProgram()
        self._low, self._high = low - self.amount, high - self.amount
        self.x = program.variables(len(arcs), self._low, self._high, whole=True)
        rows, self._first, self._row = np.unique(
            origin.model.row[arcs], return_index=True, return_inverse=True
        )
        placed = totals(origin.model.row[origin.arcs], origin.students, len(network.supply))
        self._unplaced = unplaced = (network.supply - placed)[rows]
        program.put(program.rows(len(rows), unplaced, unplaced)[self._row], self.x, 1)
        load = totals(network.school[origin.arcs], origin.students, len(network.capacity))
        schools, school = np.unique(network.school[arcs], return_inverse=True)
        room = (network.capacity - load)[schools]
        must_fill = network.must_fill if must_fill is None else must_fill
        full = False if must_fill is None else must_fill[schools]
        least = np.where(full, room, -INFINITY)
        program.put(program.rows(len(schools), least, room)[school], self.x, 1)

    def keep(self, floors: Floors) -> None:
        """Add the floors as plain rows, with a margin for the solver's tolerance."""
        for gain, needed in self._needs(floors):
            top = int(gain.max())
            size, margin = max(1, top / _DIGIT), math.floor(_MARGIN * top)
            self.program.put(self.program.rows(1, (needed + margin) / size), self.x, gain / size)

    def keep_exactly(self, floors: Floors) -> None:
        """Add the floors as sums with carries, digit by digit, so that no tolerance matters."""
        program = self.program
        for gain, needed in self._needs(floors):
            carry = np.zeros(0, np.int64)
            reach = int(np.maximum(-self._low, self._high).sum()) + 2
            while True:
                last = gain.max() < _DIGIT
                row = program.rows(1, needed if last else needed % _DIGIT)
                program.put(row, self.x, gain % _DIGIT)
                program.put(row, carry, 1)
                if last:
                    break
                carry = program.variables(1, -reach, reach, whole=True)
                program.put(row, carry, -_DIGIT)
                gain, needed = gain // _DIGIT, needed // _DIGIT

    def aim(self, goal: MaxMin) -> float:
        """Maximize the goal. Returns the program's objective per unit of the goal's value."""
        program, gains, bases = self.program, {}, list(self._origin.gains)
        for j in goal.base:
            gains[j], bases[j] = self._gain(j)
        steepest = max(int(gain.max()) / goal.scale[j] for j, gain in gains.items())
        rate = min(max(goal.scale.values()), _DIGIT / steepest if steepest else math.inf)
        levels = goal.levels(tuple(bases))
        if len(gains) == 1:
            ((j, gain),) = gains.items()
            program.charge(self.x, -gain * (rate / goal.scale[j]))
            return rate
        lowest = program.variables(1, -INFINITY, INFINITY, cost=-1, whole=False)
        for j, gain in gains.items():
            row = program.rows(1, float(min(levels.values()) - levels[j]) * rate)
            program.put(row, self.x, gain * (rate / goal.scale[j]))
            program.put(row, lowest, -1)
        return rate

    def point(self, values: Floats | None) -> Point | None:
        """The plan nearest a solution, if it places everybody within capacity."""
        if values is None:
            return None
        network, amount = self._model.network, self._origin.amount()
        amount[self._arcs] += np.rint(values[self.x]).astype(np.int64)
        point = self._model.point(amount)
        placed = np.array_equal(np.add.reduceat(amount, network.start[:-1]), network.supply)
        return point if placed and amount.min() >= 0 and point.fits() else None

    def _gain(self, which: int) -> tuple[Ints, int]:
        """A gain as `coefficients . x + base`, with each row's least coefficient at 0."""
        gain = self._model.gain(which, self._arcs)
        worst = np.minimum.reduceat(gain, self._first)
        return gain - worst[self._row], self._origin.gains[which] + dot(worst, self._unplaced)

    def _needs(self, floors: Floors) -> Iterator[tuple[Ints, int]]:
        """The floors that can be missed, as `gain . x >= needed` in lowest terms."""
        for which, least in floors.items():
            gain, base = self._gain(which)
            if (needed := least - base) > dot(gain, self._low):
                divisor = max(1, int(np.gcd.reduce(gain)))
                yield gain // divisor, -(-needed // divisor)

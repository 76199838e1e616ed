"""The limits on a search: the caller's time, and a budget of work that is the same everywhere."""

import math

from redistrict._run import Run

_ROUNDING_SHARE = 0.25  # Of the time, kept for turning a fractional solution into a plan.
_NODES = 12_000  # Of branching, for all goals together.


class OutOfTimeError(Exception):
    """The time limit has passed. The best plan so far stands."""


class Clock:
    """Stops the search, and remembers whether time ever cut anything short."""

    def __init__(self, run: Run) -> None:
        self.run = run
        self.cut_short = False
        self.nodes_left = _NODES
        self._reserve = _ROUNDING_SHARE * run.remaining() if run.remaining() < math.inf else 0

    def check(self) -> None:
        """Raise if the caller has cancelled, or the time is up."""
        self.run.check()
        if self.run.remaining() <= 0:
            self.cut_short = True
            raise OutOfTimeError

    def must_round(self) -> bool:
        """Whether only the time for rounding is left."""
        late = self.run.remaining() <= self._reserve
        self.cut_short |= late
        return late

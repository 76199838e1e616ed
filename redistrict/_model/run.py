"""A running solve's link to its caller: progress out, cancellation and the clock in."""

import math
import threading
import time
from collections.abc import Callable

from redistrict._base.errors import CancelledError
from redistrict._model.result import GroupRange, Incumbent, Merge, Progress

Listener = Callable[[Progress], object]

RANGES_FRACTION = 0.3  # The share of the progress bar that the groups' ranges take.
_LAST_FRACTION = 0.95  # Where searching ends.


class Run:
    """Reports progress, and knows when to stop. Safe to use from several threads."""

    def __init__(
        self,
        time_limit_seconds: float | None = None,
        progress: Callable[[Progress], object] | None = None,
        cancelled: Callable[[], bool] | None = None,
        stop: Callable[[], bool] | None = None,
    ) -> None:
        self._began = time.monotonic()
        self._limit = math.inf if time_limit_seconds is None else time_limit_seconds
        self._progress = progress
        self._cancelled = cancelled
        self._stop = stop
        self._fraction = 0.0
        self._lock = threading.Lock()
        self._whole: Run | None = None

    def part(
        self, seconds: float, until: float = 0, label: str = "", *, figures: bool = True
    ) -> "Run":
        """A run within this one, with its own time limit.

        Its progress takes this one's as far as the fraction `until`, under the label. Without
        `figures`, its best plans are not passed on as this run's.
        """
        began = self._fraction

        def forward(event: Progress) -> None:
            done = max(0.0, event.fraction - RANGES_FRACTION) / (1 - RANGES_FRACTION)
            self.report(
                event.phase,
                began + max(0.0, until - began) * done,
                f"{label}: {event.message}" if label else event.message,
                incumbent=event.incumbent if figures else None,
            )

        part = Run(seconds, forward, self.cancelled, self.stopped)
        part._whole = self
        return part

    def spent(self, more_seconds: float = 0) -> float:
        """The fraction that the progress is to show once so many more seconds have passed."""
        share = min(1.0, (self.elapsed() + more_seconds) / self._limit)
        return RANGES_FRACTION + (_LAST_FRACTION - RANGES_FRACTION) * share

    def elapsed(self) -> float:
        """Seconds since the solve began."""
        return time.monotonic() - self._began

    def remaining(self) -> float:
        """Seconds left of the time limit: 0 once it has passed, infinite if there is none."""
        if self.stopped():
            return 0.0
        return max(0.0, self._limit - self.elapsed())

    def filter_progress(self, through: Callable[[Listener], Listener]) -> None:
        """From now on, send progress through a filter."""
        self._progress = self._progress and through(self._progress)

    def extend(self, seconds: float) -> None:
        """Add to the time limit."""
        self._limit += seconds
        if self._whole:
            self._whole.extend(seconds)

    def stopped(self) -> bool:
        """Whether the caller wants the best plan so far, as if the time were up."""
        return self._stop is not None and self._stop()

    def cancelled(self) -> bool:
        """Whether the caller has asked to stop. For callbacks that may not raise."""
        return self._cancelled is not None and self._cancelled()

    def check(self) -> None:
        """Raise `CancelledError` if the caller has asked to stop. Call it every 0.2 s or so."""
        if self.cancelled():
            raise CancelledError("the caller cancelled the work")

    def report(
        self,
        phase: str,
        fraction: float,
        message: str,
        *,
        group_range: GroupRange | None = None,
        merge: Merge | None = None,
        incumbent: Incumbent | None = None,
    ) -> None:
        """Tell the caller of a step. `fraction` is of the whole solve, and is kept from falling."""
        self.check()
        if self._progress is None:
            return
        with self._lock:
            self._fraction = min(1.0, max(self._fraction, fraction))
            event = Progress(
                phase=phase,
                fraction=self._fraction,
                message=message,
                elapsed_seconds=self.elapsed(),
                group_range=group_range,
                merge=merge,
                incumbent=incumbent,
            )
            self._progress(event)

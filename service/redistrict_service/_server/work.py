"""A call, or a run of a job, as the pool sees it."""

import math
import time
from collections.abc import Awaitable, Callable
from dataclasses import dataclass

from redistrict_service._faults import Fault
from redistrict_service._frames import Resumption
from redistrict_service._settings import MIB

Listener = Callable[[str, bytes], None]
Fetch = Callable[[str, list[str]], Awaitable[tuple[str, bytes]]]

_MARGIN_SECONDS = (1.5, 10)
_SLOWEST_BYTES_A_SECOND = 4 * MIB


@dataclass(kw_only=True, eq=False)
class WorkItem:
    """What a worker is to do.

    Attributes:
        quick: Whether it belongs in the lane for short calls.
        listener: Takes each progress, checkpoint and answer.
        fetch: From a stored name to its uid, and its message unless that uid is among those given.
    """

    rpc: str
    tenant: str
    request: bytes
    quick: bool
    listener: Listener
    fetch: Fetch
    job: Resumption | None = None
    _stop_at: float = math.inf
    _why: Fault | None = None

    def stop(self, why: Fault) -> None:
        """End a search now, with its best plan. If it has none, it fails with `why`."""
        self.finish_within(0, why)

    def finish_within(self, seconds: float, why: Fault) -> None:
        """Stop a search early enough that its plan is verified and sent in this time."""
        least, most = _MARGIN_SECONDS
        margin = min(max(seconds / 10, least), most) + len(self.request) / _SLOWEST_BYTES_A_SECOND
        moment = time.monotonic() + seconds - min(margin, seconds / 2)
        if moment < self._stop_at:
            self._stop_at, self._why = moment, why

    def reason_to_stop(self) -> Fault | None:
        """The fault given to `finish_within`, once it is time to stop, and None until then."""
        return self._why if time.monotonic() >= self._stop_at else None

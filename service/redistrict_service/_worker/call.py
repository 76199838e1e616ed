"""One request in a worker, and the ways in which the serving process may cut it short."""

import _thread
import os
import signal
import sys
import threading
import traceback
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from queue import SimpleQueue
from types import FrameType
from typing import TypeVar

from redistrict_service._faults import Fault
from redistrict_service._frames import Header, Resumption

_Answer = TypeVar("_Answer")

_NICENESS = 10


class Abandoned(BaseException):
    """Nobody wants the call's answer any more. No `except Exception` may swallow this."""


@dataclass
class Call:
    """One request to answer.

    Attributes:
        why_stop: Set once a search should end with its best plan: the fault, if it has none.
        fetched: The serving process's replies to `fetch`, or None after a cancel.
    """

    rpc: str
    request: bytes
    job: Resumption | None
    why_stop: Fault | None = None
    cancelled: threading.Event = field(default_factory=threading.Event)
    fetched: SimpleQueue[tuple[Header, bytes] | None] = field(default_factory=SimpleQueue)
    _decoding: bool = False

    def cancel(self) -> None:
        """Abandon the call. The thread that reads the pipe calls this."""
        self.cancelled.set()
        self.fetched.put(None)
        _thread.interrupt_main(signal.SIGINT)

    @contextmanager
    def decoding(self) -> Iterator[None]:
        """Let a cancel interrupt the block: decoding never checks for one, and changes no state."""
        signal.signal(signal.SIGINT, self._interrupt)
        self._decoding = True
        try:
            self._interrupt(signal.SIGINT, None)
            yield
        finally:
            self._decoding = False

    def _interrupt(self, _number: int, frame: FrameType | None) -> None:
        if self._decoding and self.cancelled.is_set():
            files = (caller.f_code.co_filename for caller, _ in traceback.walk_stack(frame))
            if not any("importlib._bootstrap" in file for file in files):  # No half a module.
                raise Abandoned


def at_low_priority(work: Callable[[], _Answer]) -> _Answer:
    """Do long work so that short calls in other workers get a core at once.

    A priority cannot be raised again, but Linux keeps one for each thread and the threads that it
    starts.
    """

    def lowered() -> _Answer:
        with suppress(OSError):
            os.nice(_NICENESS)
        return work()

    if sys.platform != "linux":
        return work()
    with ThreadPoolExecutor(1) as thread:
        return thread.submit(lowered).result()

"""The responses that a worker has made and the caller has not yet read."""

import asyncio
from collections import deque
from collections.abc import Callable

from redistrict_service._faults import Fault, too_large
from redistrict_service._settings import MIB

_PROGRESS_BACKLOG_BYTES = 256 * 1024


class Outbox:
    """A bounded queue that never makes a worker wait. A slow reader misses progress, then fails.

    `on_close` is called once nothing more is wanted.
    """

    def __init__(self, max_bytes: int) -> None:
        self.on_close: Callable[[], object] = lambda: None
        self._closed = False
        self._max_bytes = max_bytes
        self._messages: deque[bytes] = deque()
        self._bytes = 0
        self._fault: Fault | None = None
        self._changed = asyncio.Event()

    def put(self, kind: str, message: bytes) -> None:
        """Take a worker's `progress` or `answer`."""
        if self._closed or (kind == "progress" and self._bytes > _PROGRESS_BACKLOG_BYTES):
            return
        if len(message) > self._max_bytes:
            self.close(too_large(len(message) / MIB, self._max_bytes // MIB))
            return
        if self._bytes > self._max_bytes:
            self._messages.clear()
            self.close(Fault("SLOW_READER", "too many responses were unread; read them sooner"))
            return
        self._messages.append(message)
        self._bytes += len(message)
        self._changed.set()

    def close(self, fault: Fault | None = None) -> None:
        """Say that nothing more will come. Only the first call counts."""
        if not self._closed:
            self._fault = fault
            self._closed = True
            self._changed.set()
            self.on_close()

    async def take(self) -> bytes | None:
        """The next response. After the last it raises the fault, or else gives None."""
        while not (self._messages or self._closed):
            self._changed.clear()
            await self._changed.wait()
        if self._messages:
            self._bytes -= len(self._messages[0])
            return self._messages.popleft()
        if self._fault:
            raise self._fault
        return None

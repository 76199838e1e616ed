"""The budget for messages in the serving process's memory."""

import asyncio
from collections import Counter
from collections.abc import Awaitable, Callable
from contextlib import suppress
from typing import TypeVar

import psutil

from redistrict_service._settings import Settings

_Read = TypeVar("_Read")

_HELD_MESSAGES = 4  # The messages in memory may together have the size of this many of the largest.
_PATIENCE_SECONDS = 0.25
_WATCH_SECONDS = 0.01


class OverBudgetError(Exception):
    """There is no room for the message."""


class Intake:
    """Counts the bytes of requests and responses, and reads a request only if there is room.

    gRPC tells a request's size only once it is all in memory, so a read reserves the largest. Lest
    stalled callers shut out others, a read that has waited goes ahead while memory has room.
    """

    def __init__(self, settings: Settings, is_shared: Callable[[], bool]) -> None:
        self._largest, self._is_shared = settings.max_message_bytes, is_shared
        self._budget = max(_HELD_MESSAGES, settings.workers) * self._largest
        self._held, self._reserved = Counter[str](), Counter[str]()  # Bytes, by tenant.
        self._freed = asyncio.Event()
        self._process = psutil.Process()
        self._resident_at_rest = 0

    def hold(self, tenant: str, size: int) -> None:
        """Count a message, or with a negative size, count it no more."""
        self._held[tenant] += size
        self._freed.set()

    def check(self, tenant: str, size: int) -> None:
        """Raise unless a message fits."""
        if size > self._room(tenant, self._held):
            raise OverBudgetError

    async def read(self, tenant: str, read: Callable[[], Awaitable[_Read]]) -> _Read:
        """Read a request when there is room for it. It waits only behind its tenant's others."""
        if not self._reserved.total():
            self._resident_at_rest = self._process.memory_info().rss - self._held.total()
        with suppress(TimeoutError):
            async with asyncio.timeout(_PATIENCE_SECONDS):
                while self._reserved[tenant] and not self._can_reserve(tenant):
                    self._freed.clear()
                    await self._freed.wait()
        if not self._can_reserve(tenant):
            return await self._read_watched(read)
        self._reserved[tenant] += self._largest
        try:
            return await read()
        finally:
            self._reserved[tenant] -= self._largest
            self._freed.set()

    def _room(self, tenant: str, used: Counter[str]) -> int:
        """The bytes left to a tenant. If there are others, it must leave them one whole message."""
        most = self._budget - self._largest if self._is_shared() else self._budget
        return min(self._budget - used.total(), most - used[tenant])

    def _can_reserve(self, tenant: str) -> bool:
        # One read may always go on while the budget holds: most requests are small.
        if not self._reserved.total():
            return self._room(tenant, self._held) >= 0
        return self._room(tenant, self._held + self._reserved) >= self._largest

    async def _read_watched(self, read: Callable[[], Awaitable[_Read]]) -> _Read:
        reading: asyncio.Future[_Read] | None = None
        try:
            while self._process.memory_info().rss - self._resident_at_rest < self._budget / 2:
                reading = reading or asyncio.ensure_future(read())
                await asyncio.wait([reading], timeout=_WATCH_SECONDS)
                if reading.done():
                    return reading.result()
            raise OverBudgetError
        finally:
            if reading:
                reading.cancel()

"""When the database is opened: at the start if there is one, and otherwise at its first use."""

import asyncio
import os
from collections.abc import Awaitable, Callable
from contextlib import suppress
from contextvars import Context
from functools import cached_property
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING

from redistrict_service._faults import Fault, unexpected
from redistrict_service._server.logs import log
from redistrict_service._server.metrics import Metrics
from redistrict_service._server.pool import Pool
from redistrict_service._settings import Settings, state_folder

if TYPE_CHECKING:
    from redistrict_service._database.connection import Database
    from redistrict_service._server.stored.store import Store

_ROUND_SECONDS = 1
_LEAVE_SECONDS = 8


def default_file() -> Path:
    """The SQLite file of a server with no `--database`."""
    return state_folder() / "redistrict.db"


class Storage:
    """Opens the `Store` late, so that a server that stores nothing writes no file."""

    def __init__(self, settings: Settings, pool: Pool, metrics: Metrics) -> None:
        self._settings, self._pool, self._metrics = settings, pool, metrics
        self._address = settings.database or f"sqlite:///{default_file()}"
        self._store: Store | None = None
        self._is_open = False
        self._opening: asyncio.Task[None] | None = None
        self._leaving: asyncio.Task[None] | None = None
        self._troubles: dict[str, str] = {}
        metrics.database_up.set_function(lambda: not self._troubles)

    async def opened(self) -> "Store":
        """The store, which is opened if need be. Raises a `Fault` if it cannot be."""
        if not self._is_open:
            if self._opening is None or self._opening.done():
                self._opening = asyncio.create_task(self._open(), context=Context())
            await asyncio.shield(self._opening)
        assert self._store
        return self._store

    async def fetch(self, tenant: str, name: str, cached: list[str]) -> tuple[str, bytes]:
        """`Store.fetch`, once the database is open."""
        return await (await self.opened()).fetch(tenant, name, cached)

    async def keep_open(self) -> None:
        """Watch and keep up the database, until cancelled."""
        await asyncio.gather(
            self._repeat("reach", self._ping), self._repeat("upkeep", self._keep_up)
        )

    def hand_back_jobs(self) -> None:
        """Begin to give this replica's jobs to the others."""
        if self._store and not self._leaving:
            self._leaving = asyncio.create_task(self._store.leave())

    async def close(self) -> None:
        """Wait a while for the jobs to be handed back, and leave SQLite's data in its one file."""
        self.hand_back_jobs()
        if self._leaving:
            with suppress(TimeoutError):
                await asyncio.wait_for(self._leaving, _LEAVE_SECONDS)
        # Even if it was never opened: the server before this one may have been killed.
        if self._exists() and self._address.startswith("sqlite"):
            try:
                await asyncio.to_thread(lambda: self._database.close())
            except Fault as fault:
                log.warning("database_not_closed", error=fault.message)

    @cached_property
    def _database(self) -> "Database":
        from redistrict_service._database.connection import Database

        return Database(self._address)

    def _exists(self) -> bool:
        return bool(self._settings.database) or os.path.exists(default_file())  # noqa: PTH110

    async def _open(self) -> None:
        if self._store is None:
            module = await asyncio.to_thread(
                import_module, "redistrict_service._server.stored.store"
            )
            self._store = module.Store(self._database, self._settings, self._pool, self._metrics)
        await self._store.open()
        self._is_open = True
        log.info("database_opened")

    async def _ping(self) -> None:
        """Unless a call has opened the database, its jobs are left alone until a worker is warm."""
        if self._is_open or (self._exists() and self._pool.is_warm):
            await (await self.opened()).threads.ping()

    async def _keep_up(self) -> None:
        if self._store and self._is_open:
            await self._store.keep_up()

    async def _repeat(self, name: str, chore: Callable[[], Awaitable[None]]) -> None:
        """Run a chore every second, and log when it begins to fail and when it recovers."""
        while True:
            try:
                await chore()
            except Exception as error:
                fault = error if isinstance(error, Fault) else unexpected(error)
                if fault.reason not in self._troubles.values():
                    log.error("database_failed", error=fault.message, **fault.facts())
                self._troubles[name] = fault.reason
            else:
                if self._troubles.pop(name, None) and not self._troubles:
                    log.info("database_recovered")
            await asyncio.sleep(_ROUND_SECONDS)

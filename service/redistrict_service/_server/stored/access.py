"""The database as the event loop uses it: in threads, and never waiting for one that is down."""

import asyncio
import math
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any, Concatenate, ParamSpec, TypeVar

from redistrict_service._database.connection import THREADS, Database, Sql, translated, unavailable
from redistrict_service._faults import Fault

_Arguments = ParamSpec("_Arguments")
_Answer = TypeVar("_Answer")

_PING_SECONDS = 5
_POLL_SECONDS = 0.2
_MOST_POLLS_A_SECOND = 100


class Access:
    """Runs queries in threads. From a failed ping to the next good one, each fails at once."""

    def __init__(self, database: Database) -> None:
        self.database = database
        self._loop = asyncio.get_running_loop()
        self._threads, self._pinger = ThreadPoolExecutor(THREADS), ThreadPoolExecutor(1)
        self._down: asyncio.Future[Fault] = self._loop.create_future()
        self._polling = 0

    async def read(
        self,
        work: Callable[Concatenate[Sql, _Arguments], _Answer],
        *args: _Arguments.args,
        **kwargs: _Arguments.kwargs,
    ) -> _Answer:
        """Run some queries."""

        def run() -> _Answer:
            with self.database.reading() as sql:
                return work(sql, *args, **kwargs)

        return await self.call(run)

    async def write(
        self,
        work: Callable[Concatenate[Sql, _Arguments], _Answer],
        *args: _Arguments.args,
        **kwargs: _Arguments.kwargs,
    ) -> _Answer:
        """Run a transaction. If the connection is lost at its end, it may still have committed."""

        def run() -> _Answer:
            with self.database.writing() as sql:
                return work(sql, *args, **kwargs)

        return await self.call(run)

    async def call(self, work: Callable[[], _Answer]) -> _Answer:
        """Run anything that waits for the database."""
        down = self._down
        if not down.done():
            future = self._loop.run_in_executor(self._threads, translated()(work))
            try:
                either: list[asyncio.Future[Any]] = [future, down]
                await asyncio.wait(either, return_when=asyncio.FIRST_COMPLETED)
                if future.done():
                    return future.result()
            finally:
                future.cancel()
        raise Fault(**vars(down.result()))

    async def pause(self, most_seconds: float = math.inf) -> None:
        """Wait between two looks for news: longer if many are looking, to leave time for calls."""
        self._polling += 1
        try:
            seconds = max(_POLL_SECONDS, self._polling / _MOST_POLLS_A_SECOND)
            await asyncio.sleep(min(seconds, most_seconds))
        finally:
            self._polling -= 1

    async def ping(self) -> None:
        """Find out whether the database answers, and raise a fault if it does not."""
        try:
            async with asyncio.timeout(_PING_SECONDS):
                await self._loop.run_in_executor(self._pinger, self._ping)
        except (Fault, TimeoutError) as error:
            fault = error if isinstance(error, Fault) else unavailable("does not answer")
            if not self._down.done():
                self._down.set_result(fault)
            raise Fault(**vars(fault)) from None
        if self._down.done():
            self._down = self._loop.create_future()

    def _ping(self) -> None:
        with self.database.reading() as sql:
            sql.value("SELECT 1")

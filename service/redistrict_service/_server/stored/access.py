"""The database as the event loop uses it: in threads, and never waiting for one that is down."""

import asyncio
import math
from collections import Counter
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial
from typing import Any, Concatenate, ParamSpec, TypeVar

from redistrict_service._database.connection import THREADS, Database, Sql, retried, unavailable
from redistrict_service._faults import Fault
from redistrict_service._server.turns import Turns

_Arguments = ParamSpec("_Arguments")
_Answer = TypeVar("_Answer")

_PING_SECONDS = 5
_POLL_SECONDS = 0.2
_MOST_POLLS_A_SECOND = 100


class DatabaseThreads:
    """Runs queries, with tenants taking turns. After a failed ping, each fails at once."""

    def __init__(self, database: Database) -> None:
        self.database = database
        self.polling = Counter[str]()  # Each tenant's callers that are waiting for news of a job.
        self._loop = asyncio.get_running_loop()
        self._threads, self._pinger = ThreadPoolExecutor(THREADS), ThreadPoolExecutor(1)
        self._down: asyncio.Future[Fault] = self._loop.create_future()
        self._waiting = Turns[tuple[Callable[[], Any], asyncio.Future[Any]]]()
        self._running = Counter[str]()

    async def run(self, tenant: str, work: Callable[[], _Answer]) -> _Answer:
        """Do the work in the tenant's turn."""
        down = self._down
        if not down.done():
            ended: asyncio.Future[asyncio.Future[_Answer]] = self._loop.create_future()
            self._waiting.add(tenant, (work, ended))
            self._dispatch()
            try:
                either: list[asyncio.Future[Any]] = [ended, down]
                await asyncio.wait(either, return_when=asyncio.FIRST_COMPLETED)
            finally:
                self._waiting.discard(tenant, (work, ended))
            if ended.done():
                return ended.result().result()
        raise Fault(**vars(down.result()))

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

    def _dispatch(self) -> None:
        """The last free thread is only for a tenant that has none."""
        while (free := THREADS - self._running.total()) and (
            taken := self._waiting.take(lambda tenant: free > 1 or not self._running[tenant])
        ):
            tenant, (work, ended) = taken
            self._running[tenant] += 1
            running = self._loop.run_in_executor(self._threads, retried, work)
            running.add_done_callback(partial(self._ended, tenant, ended))

    def _ended(self, tenant: str, ended: asyncio.Future[Any], done: asyncio.Future[Any]) -> None:
        self._running[tenant] -= 1
        done.exception()  # Its caller may have left, and asyncio would log it as never seen.
        ended.set_result(done)
        self._dispatch()


@dataclass(frozen=True)
class Access:
    """The database, used in one tenant's turns. The server's own upkeep has the empty name."""

    threads: DatabaseThreads
    tenant: str = ""

    async def read(
        self,
        work: Callable[Concatenate[Sql, _Arguments], _Answer],
        *args: _Arguments.args,
        **kwargs: _Arguments.kwargs,
    ) -> _Answer:
        """Run some queries."""

        def run() -> _Answer:
            with self.threads.database.reading() as sql:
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
            with self.threads.database.writing() as sql:
                return work(sql, *args, **kwargs)

        return await self.call(run)

    async def call(self, work: Callable[[], _Answer]) -> _Answer:
        """Run anything that waits for the database. It is run again after a deadlock."""
        return await self.threads.run(self.tenant, work)

    async def pause(self, most_seconds: float = math.inf) -> None:
        """Wait between two looks for news: longer if the tenant's looks would pass its share."""
        polling = self.threads.polling
        polling[self.tenant] += 1
        try:
            share = _MOST_POLLS_A_SECOND / len(polling)
            await asyncio.sleep(min(max(_POLL_SECONDS, polling[self.tenant] / share), most_seconds))
        finally:
            polling -= Counter([self.tenant])

"""An open database: the calls that it answers, the jobs that it runs, and its upkeep."""

import asyncio
import time
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any

from google.longrunning import operations_pb2
from opentelemetry.trace import SpanKind
from structlog.contextvars import bound_contextvars

from redistrict_api import v1
from redistrict_service._database import jobs, resources, runs, schema
from redistrict_service._database.connection import Database, Sql
from redistrict_service._faults import Fault, unexpected
from redistrict_service._frames import Accepted
from redistrict_service._messages import parse
from redistrict_service._names import DISTRICT, JOB, PLAN, checked
from redistrict_service._server import tracing
from redistrict_service._server.logs import log
from redistrict_service._server.metrics import Metrics
from redistrict_service._server.pool import Pool
from redistrict_service._server.stored import districts, operations
from redistrict_service._server.stored.access import Access, DatabaseThreads
from redistrict_service._server.stored.attempt import Attempt, record_end
from redistrict_service._server.stored.job_queue import JobQueue
from redistrict_service._server.stored.takeover import Takeover
from redistrict_service._server.work import Listener
from redistrict_service._settings import Settings

_RETRY_SECONDS = 1
_TIDY_SECONDS = 15
_READS: dict[str, Callable[[Sql, str, Any], bytes]] = {
    "GetDistrict": partial(districts.get, DISTRICT),
    "GetPlan": partial(districts.get, PLAN),
    "ListDistricts": partial(districts.listed, DISTRICT),
    "ListPlans": partial(districts.listed, PLAN),
    "GetOperation": operations.get,
    "ListOperations": operations.listed,
    "GetJobInput": operations.job_input,
}
_DELETES = {"DeleteDistrict": DISTRICT, "DeletePlan": PLAN, "DeleteOperation": JOB}
_CREATES = {
    **dict.fromkeys(("CreateDistrict", "ImportDistrict"), DISTRICT),
    **dict.fromkeys(("CreatePlan", "ImportPlan"), PLAN),
}


class Store:
    """Answers from the database, and runs its jobs. Use it only once `open` has succeeded."""

    def __init__(
        self, database: Database, settings: Settings, pool: Pool, metrics: Metrics
    ) -> None:
        self._settings, self._pool, self._metrics = settings, pool, metrics
        self._database = database
        self.threads = DatabaseThreads(self._database)
        self._upkeep = Access(self.threads)
        self._queue = JobQueue(self._database, settings.workers, self._attempt)
        self._takeover = Takeover(self._database, self._queue, metrics)
        self._attempts: set[asyncio.Task[Any]] = set()
        self._leaving = False
        self._tidied = 0.0

    async def open(self) -> None:
        """Create or migrate the tables, and begin to run jobs."""
        self._database.create_file()
        await self.threads.ping()
        await self._upkeep.call(partial(schema.migrate, self._database))
        await self._upkeep.call(self._queue.launch)

    async def leave(self) -> None:
        """Save the runs in hand, and put them back in the queue."""
        self._leaving = True
        for attempt in self._attempts:
            attempt.cancel()
        await asyncio.gather(*self._attempts, return_exceptions=True)
        with suppress(Fault):
            await self._upkeep.call(self._queue.stop)
            await self._upkeep.call(self._takeover.leave)

    async def fetch(self, tenant: str, name: str, cached: list[str]) -> tuple[str, bytes]:
        """The uid of what is stored under a name, and its message unless that uid is cached."""
        return await Access(self.threads, tenant).read(districts.fetch, tenant, name, cached)

    async def keep_up(self) -> None:
        """Update metrics, delete what has expired, and send a heartbeat. Reads come first."""
        access = self._upkeep
        await self._forget_deleted(access)
        backlog = {row.state: row for row in await access.read(jobs.backlog)}
        for state in ("queued", "running"):
            self._metrics.job_runs.labels(state).set(backlog[state].runs if state in backlog else 0)
        queued = backlog.get("queued")
        self._metrics.oldest_queued.set(max(0, time.time() - queued.oldest) if queued else 0)
        for tenant in await access.read(resources.tenants_with_expired):
            await access.write(resources.delete_expired, tenant)
            await access.call(self._database.checkpoint)
        if not self._leaving:
            await access.call(self._takeover.beat)
        if time.monotonic() > self._tidied + _TIDY_SECONDS:
            self._tidied = time.monotonic()
            await access.call(self._queue.tidy)

    async def create(
        self, rpc: str, tenant: str, new: Accepted, body: bytes, description: bytes
    ) -> bytes | None:
        """Store what a worker has accepted, and give the response.

        None if it is an update of a plan that another update has changed meanwhile.
        """
        settings, kind, traceparent = self._settings, _CREATES.get(rpc, JOB), tracing.traceparent()

        def replace(sql: Sql) -> bytes | None:
            row = resources.replace(sql, tenant, new, body, settings.quota_mib, description)
            return bytes(districts.described(PLAN, sql, row).SerializeToString()) if row else None

        def create(sql: Sql) -> bytes | None:
            row = resources.create(sql, tenant, kind, new, body, settings.quota_mib, description)
            if kind != JOB:
                return bytes(districts.described(kind, sql, row).SerializeToString())
            if row.uid == new.uid:
                what = rpc.removeprefix("Start")
                added = jobs.add(
                    sql, tenant, new.uid, what, new.seeds, traceparent, settings.max_jobs
                )
                for run, turn in added:
                    self._queue.enqueue(sql, run, turn)
            return operations.whole(sql, jobs.find(sql, tenant, row.name))

        return await Access(self.threads, tenant).write(replace if new.replaces else create)

    async def answer(
        self, rpc: str, tenant: str, payload: bytes, seconds_left: float | None, send: Listener
    ) -> bytes:
        """The last response of a call that needs no worker. `send` takes any before it."""
        access = Access(self.threads, tenant)
        module = operations_pb2 if "Operation" in rpc else v1
        request = parse(getattr(module, f"{rpc}Request")(), payload)
        if rpc == "WatchJob":
            return await operations.watch(access, tenant, request, send)
        if rpc == "WaitOperation":
            return await operations.wait(access, tenant, request, seconds_left)
        if rpc in _READS:
            return await access.read(_READS[rpc], tenant, request)
        if rpc == "UpdateDistrict":
            return await access.write(districts.update, tenant, request, self._settings)
        name = checked(_DELETES.get(rpc, JOB), request.name, "name")
        if rpc == "CancelOperation":
            ended, outcome = await access.write(jobs.cancel, tenant, name)
            if outcome:
                record_end(self._metrics, name, outcome)
            await self._withdraw(access, ended)
        else:
            force = getattr(request, "force", False)
            await self._withdraw(access, await access.write(resources.delete, tenant, name, force))
            with suppress(Fault):
                await self._forget_deleted(access)
                await access.call(self._database.checkpoint)
        return b""

    async def _withdraw(self, access: Access, run_ids: list[str]) -> None:
        """Take runs out of the queue. If that fails, each just finds nothing to do in its turn."""
        with suppress(Fault):
            await access.call(partial(self._queue.withdraw, run_ids))

    async def _forget_deleted(self, access: Access) -> None:
        if cached := self._pool.cached():
            self._pool.forget(await access.read(resources.gone, cached))

    async def _attempt(self, run: str) -> bool:
        if self._leaving:
            raise asyncio.CancelledError
        task = asyncio.current_task()
        assert task
        self._attempts.add(task)
        try:
            return await self._claim_and_run(run)
        except Exception as error:
            log.error("run_interrupted", run=run, **unexpected(error).facts())
            await asyncio.sleep(_RETRY_SECONDS)
            return False
        finally:
            self._attempts.remove(task)

    async def _claim_and_run(self, run: str) -> bool:
        try:
            claim = await self._upkeep.write(runs.claim, run)
        except Fault:
            await asyncio.sleep(_RETRY_SECONDS)
            return False
        if claim is None:
            return True
        job = claim.job
        facts = {"job": job.name, "tenant": job.tenant, "run": run, "attempt": claim.run.attempts}
        parent = {"traceparent": job.traceparent}
        with tracing.span(f"job {job.rpc}", parent, SpanKind.CONSUMER), bound_contextvars(**facts):
            tracing.describe(facts, failed=False)
            log.info("run_started", from_checkpoint=bool(claim.output))
            access = Access(self.threads, job.tenant)
            return await Attempt(claim, access, self._pool, self._metrics).run()

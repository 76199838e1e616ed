"""One attempt at one run of a job: on a worker, saving as it goes."""

import asyncio
import time
from contextlib import suppress

from redistrict_api import v1
from redistrict_service._database import runs
from redistrict_service._database.connection import Sql
from redistrict_service._faults import Fault, job_cancelled, unexpected
from redistrict_service._frames import Ending, Resumption
from redistrict_service._server import tracing
from redistrict_service._server.logs import log
from redistrict_service._server.metrics import Metrics
from redistrict_service._server.pool import Pool
from redistrict_service._server.stored import districts
from redistrict_service._server.stored.access import Access
from redistrict_service._server.stored.encoding import field
from redistrict_service._server.work import WorkItem

MAX_CRASHES = 3
MAX_ATTEMPTS = 10

_SAVE_SECONDS = 0.25
_RETRY_SECONDS = 1
_STOP_SECONDS = 30  # A search that has not heeded a cancel by then loses its worker.
_UNSAVED_EVENTS = 500
_STORAGE = ("STORAGE_UNAVAILABLE", "STORAGE_FULL")


class Attempt:
    """Runs a claimed run. If the database fails, the search goes on and its result waits."""

    def __init__(self, claim: runs.RunClaim, access: Access, pool: Pool, metrics: Metrics) -> None:
        self._claim, self._access, self._pool, self._metrics = claim, access, pool, metrics
        self._is_solve = claim.job.rpc == "Solve"
        checkpoint = claim.output if self._is_solve else b""
        self._work = WorkItem(
            rpc=claim.job.rpc,
            tenant=claim.job.tenant,
            request=claim.job.body + checkpoint,
            quick=False,
            listener=self._take,
            fetch=self._fetch,
            job=Resumption(
                seed=claim.run.seed, spent_seconds=claim.run.spent, checkpoint_bytes=len(checkpoint)
            ),
        )
        self._events: list[bytes] = []
        self._unsaved: bytes | None = None
        self._answer = b""
        self._began: float | None = None
        self._give_up_at: float | None = None

    async def run(self) -> bool:
        """Whether the run has ended. Cancelling this hands it back, with its checkpoint."""
        try:
            ending = await self._search()
        except asyncio.CancelledError:
            with suppress(Fault):
                await self._access.write(self._requeue, False)
            raise
        except Exception as error:
            fault = error if isinstance(error, Fault) else unexpected(error)
            if fault.reason not in ("WORKER_CRASHED", "NO_WORKER"):
                return await self._finish(None, fault)
            if self._claim.run.crashes + 1 >= MAX_CRASHES:
                return await self._finish(
                    None, _keeps_failing(f"its worker died {MAX_CRASHES} times")
                )
            self._metrics.retries.inc()
            log.warning("job_retried", **fault.facts())
            with suppress(Fault):
                await self._access.write(self._requeue, True)
            return False
        return ending is not None and await self._finish(ending, None)

    async def _search(self) -> Ending | None:
        """Run it on a worker. None if another attempt has taken the run, or the job is gone."""
        run = self._claim.run
        if run.attempts - run.handed_back > MAX_ATTEMPTS:
            raise _keeps_failing(f"it lost its worker or its replica {MAX_ATTEMPTS} times")
        if self._claim.job.cancel_requested:
            self._cancel()
        search = asyncio.create_task(self._pool.run(self._work))
        try:
            while not (await asyncio.wait([search], timeout=_SAVE_SECONDS))[0]:
                if (cancelled := await self._save_and_poll()) is None:
                    return None
                if cancelled:
                    self._cancel()
            return search.result()
        finally:
            search.cancel()

    def _cancel(self) -> None:
        """Have the search stop with its best plan. Raises if it can have none, or will not stop."""
        self._work.stop(job_cancelled())
        if self._began is None and not (self._is_solve and self._claim.output):
            raise job_cancelled()
        if self._began is not None:
            self._give_up_at = self._give_up_at or time.monotonic() + _STOP_SECONDS
            if time.monotonic() > self._give_up_at:
                raise job_cancelled()

    async def _save_and_poll(self) -> bool | None:
        """Save what is new, and say whether the job is cancelled: None if the claim is lost."""
        with suppress(Fault):
            if self._events or self._unsaved is not None:
                events, checkpoint = self._events[:], self._unsaved
                await self._access.write(runs.save, self._claim, events, checkpoint, self._spent())
                del self._events[: len(events)]
                if self._unsaved is checkpoint:
                    self._unsaved = None
        with suppress(Fault):
            return await self._access.read(runs.cancel_requested, self._claim)
        return False

    def _take(self, kind: str, payload: bytes) -> None:
        self._began = self._began or time.monotonic()
        if kind == "progress":
            if len(self._events) < _UNSAVED_EVENTS:
                self._events.append(payload)
        elif kind == "checkpoint":
            self._unsaved = payload
        elif self._is_solve:
            self._answer = payload
        else:
            self._answer += field(v1.FrontierResult, "points", payload)
            if len(self._answer) >= len(self._claim.output):
                self._unsaved = self._answer

    async def _fetch(self, name: str, cached: list[str]) -> tuple[str, bytes]:
        tenant = self._claim.job.tenant
        while True:
            try:
                return await self._access.read(districts.fetch, tenant, name, cached)
            except Fault as fault:
                if fault.reason not in _STORAGE:
                    raise
            await asyncio.sleep(_RETRY_SECONDS)

    def _spent(self) -> float:
        now = time.monotonic()
        return float(self._claim.run.spent + now - (self._began or now))

    def _save(self, sql: Sql) -> bool:
        return runs.save(sql, self._claim, self._events[:], self._unsaved, self._spent())

    def _requeue(self, sql: Sql, crashed: bool) -> None:
        if self._save(sql):
            runs.requeue(sql, self._claim, crashed)

    async def _finish(self, ending: Ending | None, fault: Fault | None) -> bool:
        result = self._answer if ending else None
        if fault and fault.reason == "JOB_CANCELLED":
            fault = None
            if not self._is_solve:
                result = max(self._answer, self._claim.output, key=len) or None

        def finish(sql: Sql) -> tuple[bool, str | None]:
            if not self._save(sql):
                return False, None
            return True, runs.finish(sql, self._claim, result, ending.rank if ending else [], fault)

        while True:
            try:
                held, outcome = await self._access.write(finish)
                break
            except Fault:
                await asyncio.sleep(_RETRY_SECONDS)
        if held:
            tracing.describe(facts := fault.facts() if fault else {}, failed=bool(fault))
            (log.warning if fault else log.info)("run_ended", **facts)
        if outcome:
            record_end(self._metrics, self._claim.job.name, outcome)
        return held


def record_end(metrics: Metrics, name: str, outcome: str) -> None:
    """Say that this replica has ended a job."""
    metrics.jobs_ended.labels(outcome).inc()
    log.info("job_ended", job=name, state=outcome)


def _keeps_failing(why: str) -> Fault:
    return Fault("JOB_KEEPS_FAILING", f"the job was given up, since {why}; report its name")

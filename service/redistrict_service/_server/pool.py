"""Warm workers. Long work may take `workers` of them, and the others are left for short calls."""

import asyncio
import math
import time
from collections.abc import Awaitable, Callable, Collection, Coroutine
from contextlib import suppress
from contextvars import Context
from functools import partial
from typing import Any, NamedTuple

from redistrict_service._faults import Fault
from redistrict_service._frames import Ending
from redistrict_service._server.logs import log
from redistrict_service._server.metrics import Metrics
from redistrict_service._server.process import NotStartedError, WorkerProcess
from redistrict_service._server.turns import Turns
from redistrict_service._server.work import WorkItem
from redistrict_service._settings import MIB, Settings, SettingsError, StartError

_MAX_RESTART_PAUSE_SECONDS = 30


class _Use(NamedTuple):
    """Whose work a worker is doing, and in which lane."""

    tenant: str
    quick: bool


class Pool:
    """Runs each lane's work, with tenants taking turns.

    Args:
        on_health: Told whether any work can run.
        is_shared: Whether the server has several tenants.
    """

    def __init__(
        self,
        settings: Settings,
        metrics: Metrics,
        on_health: Callable[[bool], Awaitable[None]],
        is_shared: Callable[[], bool],
    ) -> None:
        self._settings, self._metrics = settings, metrics
        self._on_health, self._is_shared = on_health, is_shared
        self._workers: set[WorkerProcess] = set()
        self._idle: list[WorkerProcess] = []  # Those that last ran a short call are at the back.
        self._busy: dict[WorkerProcess, _Use] = {}
        self._waiting = {quick: Turns[asyncio.Future[WorkerProcess]]() for quick in (False, True)}
        self._unfinished: set[WorkItem] = set()
        self._closing: tuple[float, Fault] | None = None  # When all work must have ended, and why.
        self._tasks: set[asyncio.Task[None]] = set()
        self._strategies: asyncio.Future[bytes] = asyncio.get_running_loop().create_future()
        self._usual_seconds = {True: 0.1, False: 1.0}
        self._publish_gauges()

    async def start(self) -> None:
        """Start one worker, which fills a cold kernel cache, and only then the others."""
        first = await WorkerProcess.start(self._settings)
        if first.idle_bytes >= self._settings.worker_memory_mib * MIB:
            await first.reap()
            raise SettingsError(
                f"--worker-memory-mib is {self._settings.worker_memory_mib:,}, and an idle worker "
                f"takes {first.idle_bytes // MIB:,}; raise it"
            )
        for name in first.ready["strategies"]:
            self._metrics.merges.labels(name)
        self._strategies.set_result(first.strategies)
        for name, error in first.ready["broken"].items():
            log.warning("strategy_broken", strategy=name, error=error)
        if trace := first.ready["warm_up_trace"]:
            log.warning("warm_up_failed", trace=trace)
        for worker in [first, *[None] * (self._settings.processes - 1)]:
            self._background(self._keep_one(worker))

    async def close(self) -> None:
        """End every worker."""
        for task in self._tasks:
            task.cancel()
        await asyncio.gather(*self._tasks, return_exceptions=True)

    @property
    def is_warm(self) -> bool:
        """Whether the first worker has started."""
        return self._strategies.done()

    async def strategies(self) -> bytes:
        """The response of ListStrategies."""
        return await asyncio.shield(self._strategies)

    def retry_seconds(self, quick: bool) -> float:
        """About how soon some running work of this lane will end."""
        slots = self._settings.quick_workers if quick else self._settings.workers
        return min(max(self._usual_seconds[quick] / slots, 0.05), 10)

    def finish_within(self, seconds: float, why: Fault) -> None:
        """Have every search, even one that is yet to come, stop in time to send its best plan."""
        self._closing = time.monotonic() + seconds, why
        for work in self._unfinished:
            work.finish_within(seconds, why)

    def cached(self) -> set[str]:
        """The uids of the stored districts and plans that any worker holds."""
        return {uid for worker in self._living() for uid in worker.cached}

    def forget(self, uids: Collection[str]) -> None:
        """Remove these from every worker's cache."""
        for worker in self._living():
            worker.forget(uids)

    async def run(self, work: WorkItem) -> Ending:
        """Run it on the next free worker, and raise its fault. Cancelling this stops the work."""
        self._unfinished.add(work)
        if self._closing:
            moment, why = self._closing
            work.finish_within(moment - time.monotonic(), why)
        try:
            ending = await self._run(work)
        finally:
            self._unfinished.remove(work)
        self._metrics.record(ending)
        if ending.fault:
            raise Fault(**ending.fault)
        return ending

    async def _run(self, work: WorkItem) -> Ending:
        for _ in range(self._settings.processes + 1):
            worker = await self._acquire(work)
            began = time.monotonic()
            try:
                with suppress(NotStartedError):
                    return await worker.call(work)
            finally:
                usual = self._usual_seconds
                usual[work.quick] += (time.monotonic() - began - usual[work.quick]) / 5
                if worker.free.is_set():
                    self._release(worker)
                else:
                    self._background(self._stop(worker))
        raise Fault("NO_WORKER", "the server's workers keep dying; try another", retry_seconds=1)

    async def _acquire(self, work: WorkItem) -> WorkerProcess:
        turn: asyncio.Future[WorkerProcess] = asyncio.get_running_loop().create_future()
        # A job's run holds a slot of the job queue, which another tenant's run may be waiting for.
        self._waiting[work.quick].add(work.tenant, turn, first=work.job is not None)
        self._dispatch()
        try:
            with self._metrics.queue_seconds.time():
                return await turn
        except asyncio.CancelledError:
            self._waiting[work.quick].discard(work.tenant, turn)
            if not turn.cancelled():
                self._release(turn.result())
            raise

    def _dispatch(self) -> None:
        self._idle = [worker for worker in self._idle if worker.fate is None]
        # While workers are being replaced, it is long work that waits for them.
        long_slots = max(1, len(self._living()) - self._settings.quick_workers)

        def may_go(quick: bool, tenant: str) -> bool:
            if not quick:
                return sum(not use.quick for use in self._busy.values()) < long_slots
            # A short call can turn out slow, so a tenant's second leaves the last worker to others.
            is_second = _Use(tenant, quick) in self._busy.values()
            return not (is_second and len(self._idle) == 1 and self._is_shared())

        for quick, waiting in self._waiting.items():
            while self._idle and (taken := waiting.take(partial(may_go, quick))):
                tenant, turn = taken
                if not turn.cancelled():
                    turn.set_result(self._lend(_Use(tenant, quick)))

    def _lend(self, use: _Use) -> WorkerProcess:
        """A short call goes where its tenant's last one went, since that cache is warm."""
        warm = [worker for worker in self._idle if use.quick and worker.tenant == use.tenant]
        warm.sort(key=lambda worker: bool(worker.cached))
        worker = warm[-1] if warm else self._idle[0]
        self._idle.remove(worker)
        self._busy[worker], worker.tenant = use, use.tenant
        return worker

    async def _stop(self, worker: WorkerProcess) -> None:
        """End a worker's call. Replacements are slow, so this never kills over half of the pool."""
        await worker.stop(lambda: len(self._living()) > math.ceil(self._settings.processes / 2))
        self._release(worker)

    def _release(self, worker: WorkerProcess) -> None:
        # Memory that a large call left behind would count against the next one.
        room = self._settings.worker_memory_mib * MIB - worker.idle_bytes
        left_behind = worker.resident_bytes() - worker.idle_bytes - worker.cached_bytes
        if left_behind > room / 4:
            worker.kill("recycled")
        self._idle.insert(len(self._idle) if self._busy.pop(worker).quick else 0, worker)
        self._dispatch()

    async def _keep_one(self, worker: WorkerProcess | None) -> None:
        """Keep one place in the pool filled."""
        while True:
            worker = worker or await self._replacement()
            self._workers.add(worker)
            self._idle.insert(0, worker)
            self._dispatch()
            log.info("worker_ready", pid=worker.pid)
            try:
                await self._on_health(True)
                await worker.listen()
            finally:
                self._workers.discard(worker)
                status = await worker.reap()
            self._metrics.restarts.labels(worker.fate).inc()
            tell = log.warning if worker.fate in ("crashed", "memory") else log.info
            tell("worker_ended", pid=worker.pid, reason=worker.fate, status=status)
            worker = None

    async def _replacement(self) -> WorkerProcess:
        pause = 1
        while True:
            try:
                return await WorkerProcess.start(self._settings)
            except StartError as error:
                log.error("worker_failed_to_start", error=str(error))
                await self._on_health(bool(self._workers))
            await asyncio.sleep(pause)
            pause = min(2 * pause, _MAX_RESTART_PAUSE_SECONDS)

    def _background(self, work: Coroutine[Any, Any, None]) -> None:
        task = asyncio.create_task(work, context=Context())
        self._tasks.add(task)
        task.add_done_callback(self._tasks.discard)

    def _publish_gauges(self) -> None:
        metrics, settings = self._metrics, self._settings
        metrics.slots.set(settings.workers)
        metrics.memory_limit.set(settings.worker_memory_mib * MIB)
        metrics.memory.set_function(
            lambda: max((worker.resident_bytes() for worker in self._workers.copy()), default=0)
        )
        metrics.queue_length.set_function(lambda: sum(map(len, self._waiting.values())))
        metrics.cached.set_function(lambda: len(self.cached()))
        metrics.workers.labels("busy").set_function(lambda: len(self._living() & {*self._busy}))
        metrics.workers.labels("idle").set_function(lambda: len(self._living() - {*self._busy}))
        metrics.workers.labels("starting").set_function(
            lambda: settings.processes - len(self._living())
        )

    def _living(self) -> set[WorkerProcess]:
        """The workers that have not been killed. A killed one takes a while to leave the pool."""
        return {worker for worker in self._workers.copy() if worker.fate is None}

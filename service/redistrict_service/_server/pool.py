"""Warm workers, one more than may be busy, so that a killed one is replaced at once."""

import asyncio
import time
from collections.abc import Callable, Coroutine
from contextlib import suppress
from typing import Any

from redistrict_service._faults import Fault
from redistrict_service._frames import Ending
from redistrict_service._server.logs import log
from redistrict_service._server.metrics import Metrics
from redistrict_service._server.process import Listener, NotStartedError, Worker
from redistrict_service._settings import MIB, Settings, SettingsError, StartError

_MAX_RESTART_PAUSE_SECONDS = 30


class Pool:
    """Runs calls in the order of their arrival. `on_health` hears whether any can be run."""

    def __init__(
        self, settings: Settings, metrics: Metrics, on_health: Callable[[bool], object]
    ) -> None:
        self._settings, self._metrics, self._on_health = settings, metrics, on_health
        self._slots = asyncio.Semaphore(settings.workers)
        self._idle: asyncio.LifoQueue[Worker] = asyncio.LifoQueue()
        self._workers: set[Worker] = set()
        self._busy: set[Worker] = set()
        self._tasks: set[asyncio.Task[None]] = set()
        self._strategies: asyncio.Future[bytes] = asyncio.get_running_loop().create_future()
        self._usual_seconds = 1.0
        self._publish_gauges()

    async def start(self) -> None:
        """Start one worker, which fills a cold kernel cache, and only then the others."""
        first = await Worker.start(self._settings)
        if first.idle_bytes >= self._settings.worker_memory_mib * MIB:
            await first.bury()
            raise SettingsError(
                f"--worker-memory-mib is {self._settings.worker_memory_mib:,}, and an idle worker "
                f"takes {first.idle_bytes // MIB:,}; raise it"
            )
        self._metrics.add_strategies(first.ready["strategies"])
        self._strategies.set_result(first.strategies)
        for name, error in first.ready["broken"].items():
            log.warning("strategy_broken", strategy=name, error=error)
        if trace := first.ready["warm_up_trace"]:
            log.warning("warm_up_failed", trace=trace)
        for worker in [first, *[None] * self._settings.workers]:
            self._background(self._keep_one(worker))

    async def close(self) -> None:
        """End every worker."""
        for task in self._tasks:
            task.cancel()
        await asyncio.gather(*self._tasks, return_exceptions=True)

    async def strategies(self) -> bytes:
        """The response of ListStrategies."""
        return await asyncio.shield(self._strategies)

    def retry_seconds(self) -> float:
        """About how soon a running call will end."""
        return min(max(self._usual_seconds / self._settings.workers, 0.05), 10)

    async def run(self, rpc: str, request: bytes, listener: Listener) -> Ending:
        """Run a call on the next free worker. Cancelling this stops the work."""
        for _ in range(self._settings.workers + 2):
            worker = await self._acquire()
            began = time.monotonic()
            try:
                with suppress(NotStartedError):
                    return await worker.call(rpc, request, listener)
            finally:
                self._usual_seconds += (time.monotonic() - began - self._usual_seconds) / 5
                if worker.is_free:
                    self._release(worker)
                else:
                    self._background(self._stop(worker))
        raise Fault("NO_WORKER", "the server's workers keep dying; try another", retry_seconds=1)

    async def _acquire(self) -> Worker:
        with self._metrics.queue_length.track_inprogress(), self._metrics.queue_seconds.time():
            await self._slots.acquire()
            try:
                while (worker := await self._idle.get()).fate is not None:
                    pass
            except BaseException:
                self._slots.release()
                raise
        self._busy.add(worker)
        return worker

    async def _stop(self, worker: Worker) -> None:
        await worker.stop()
        self._release(worker)

    def _release(self, worker: Worker) -> None:
        # Memory that a large call left behind would count against the next one.
        room = self._settings.worker_memory_mib * MIB - worker.idle_bytes
        if worker.fate is None and worker.resident_bytes() > worker.idle_bytes + room / 4:
            worker.kill("recycled")
        self._busy.discard(worker)
        if worker.fate is None:
            self._idle.put_nowait(worker)
        self._slots.release()

    async def _keep_one(self, worker: Worker | None) -> None:
        """Keep one place in the pool filled."""
        while True:
            worker = worker or await self._replacement()
            self._workers.add(worker)
            self._idle.put_nowait(worker)
            self._on_health(True)
            log.info("worker_ready", pid=worker.pid)
            try:
                await worker.listen()
            finally:
                self._workers.discard(worker)
                status = await worker.bury()
            self._metrics.restarts.labels(worker.fate).inc()
            tell = log.warning if worker.fate in ("crashed", "memory") else log.info
            tell("worker_ended", pid=worker.pid, reason=worker.fate, status=status)
            worker = None

    async def _replacement(self) -> Worker:
        pause = 1
        while True:
            try:
                return await Worker.start(self._settings)
            except StartError as error:
                log.error("worker_failed_to_start", error=str(error))
                self._on_health(bool(self._workers))
            await asyncio.sleep(pause)
            pause = min(2 * pause, _MAX_RESTART_PAUSE_SECONDS)

    def _background(self, work: Coroutine[Any, Any, None]) -> None:
        task = asyncio.create_task(work)
        self._tasks.add(task)
        task.add_done_callback(self._tasks.discard)

    def _publish_gauges(self) -> None:
        metrics, settings = self._metrics, self._settings
        metrics.slots.set(settings.workers)
        metrics.memory_limit.set(settings.worker_memory_mib * MIB)
        metrics.memory.set_function(
            lambda: max((worker.resident_bytes() for worker in self._workers.copy()), default=0)
        )
        metrics.workers.labels("busy").set_function(lambda: len(self._living() & self._busy))
        metrics.workers.labels("idle").set_function(lambda: len(self._living() - self._busy))
        metrics.workers.labels("starting").set_function(
            lambda: settings.workers + 1 - len(self._living())
        )

    def _living(self) -> set[Worker]:
        """A killed worker takes a while to go, and is not idle meanwhile."""
        return {worker for worker in self._workers.copy() if worker.fate is None}

"""One worker process, as the serving process starts, calls, watches and ends it."""

import asyncio
import json
import os
import shutil
import signal
import sys
import time
from collections.abc import Callable, Collection
from contextlib import suppress
from dataclasses import asdict, replace
from functools import cached_property

import psutil

from redistrict_service._faults import Fault, out_of_memory, unexpected
from redistrict_service._frames import LENGTHS, Ending, Header, head
from redistrict_service._server.logs import log
from redistrict_service._server.work import WorkItem
from redistrict_service._settings import MIB, Settings, StartError

_START_SECONDS = 900  # Enough to compile every kernel on a slow machine.
_WATCH_SECONDS = 0.05
_CANCEL_SECONDS = 0.4
_CHUNK_BYTES = MIB


class NotStartedError(Exception):
    """The worker was dead before it saw the call, which another can take."""


class WorkerProcess:
    """A spawned process that takes one call at a time.

    Attributes:
        ready: The header of its first frame.
        strategies: Its response to ListStrategies.
        fate: Why it ended, as the restart metric puts it. None while it lives.
        cached: The uids of the stored districts and plans that it holds.
        tenant: Whose work it did last.
        free: Set once it has ended its last call, or died.
    """

    strategies: bytes
    idle_bytes: int

    def __init__(self, process: asyncio.subprocess.Process, settings: Settings) -> None:
        assert process.stdin
        assert process.stdout
        self.pid = process.pid
        self.ready: Header = {}
        self.fate: str | None = None
        self.tenant: str | None = None
        self._process, self._in, self._out = process, process.stdin, process.stdout
        self._settings = settings
        self.cached: frozenset[str] = frozenset()
        self.cached_bytes = 0
        self._work: WorkItem | None = None
        self._unsent: asyncio.Queue[tuple[Header, bytes]] = asyncio.Queue()
        self._sending = asyncio.create_task(self._send_all())
        self._fetching: asyncio.Task[None] | None = None
        self._started = False
        self._ending: Ending | None = None
        self.free = asyncio.Event()
        self.free.set()

    @classmethod
    async def start(cls, settings: Settings) -> "WorkerProcess":
        """Spawn a worker and wait until it is warm."""
        shown = asdict(replace(settings, database=None))  # `ps` would show its password.
        command = ["-P", "-m", "redistrict_service._worker", json.dumps(shown)]
        pipe = asyncio.subprocess.PIPE
        try:
            process = await asyncio.create_subprocess_exec(
                sys.executable,
                *command,
                stdin=pipe,
                stdout=pipe,
                limit=_CHUNK_BYTES,
                start_new_session=True,
            )
        except OSError as error:
            raise StartError(f"cannot spawn a worker: {error.strerror}") from None
        worker = cls(process, settings)
        try:
            await worker._wait_until_warm()
        except BaseException:
            await worker.reap()
            raise
        return worker

    @cached_property
    def _usage(self) -> psutil.Process:
        return psutil.Process(self.pid)

    def resident_bytes(self) -> int:
        """Its memory now, or 0 if it is gone."""
        try:
            return int(self._usage.memory_info().rss)
        except psutil.Error:
            return 0

    async def listen(self) -> None:
        """Pass frames on until the process ends. It never waits for a caller to read them."""
        with suppress(asyncio.IncompleteReadError):
            while True:
                self._take(*await self._read())

    async def call(self, work: WorkItem) -> Ending:
        """Run a call, within the limits on memory and time. Unless then `free`, `stop` it."""
        self._work, self._started, self._ending = work, False, None
        self.free.clear()
        try:
            job = work.job and vars(work.job)
            self._send({"kind": "call", "rpc": work.rpc, "job": job}, work.request)
            await self._watch(work)
        finally:
            self._work = None
            if self._fetching:
                self._fetching.cancel()
        if self._ending is not None:
            return self._ending
        if not self._started:
            raise NotStartedError
        raise Fault("WORKER_CRASHED", "the worker died during the call; report the request id")

    async def stop(self, may_kill: Callable[[], bool]) -> None:
        """End the current call: by asking, and if that fails, as in native code, by force."""
        self._send({"kind": "cancel"})
        patience = time.monotonic() + _CANCEL_SECONDS
        while not await self._frees_within(_WATCH_SECONDS):
            with suppress(Fault):
                self._check_health()
            if time.monotonic() > patience and may_kill():
                self.kill("stopped")

    def forget(self, uids: Collection[str]) -> None:
        """Remove these from its cache, even during a call."""
        if gone := self.cached.intersection(uids):
            self.cached -= gone
            self._send({"kind": "forget", "uids": list(gone)})

    def kill(self, fate: str) -> None:
        """End the process now, with any that a plugin has started."""
        if self.fate is None:
            self.fate = fate
            self.free.set()
            with suppress(ProcessLookupError, PermissionError):  # It is dead already.
                if sys.platform == "win32":
                    self._process.kill()
                else:
                    os.killpg(self.pid, signal.SIGKILL)

    async def reap(self) -> int:
        """Make sure that the process is gone, and give its exit status."""
        self.kill("crashed")
        self._sending.cancel()
        self._in.close()
        while await self._out.read(_CHUNK_BYTES):
            pass
        status = await self._process.wait()
        if scratch := self.ready.get("scratch"):  # It may have died with a caller's files there.
            shutil.rmtree(scratch, ignore_errors=True)
        return status

    async def _wait_until_warm(self) -> None:
        try:
            async with asyncio.timeout(_START_SECONDS):
                self.ready, self.strategies = await self._read()
                while self.ready["kind"] == "warning":
                    log.warning(self.ready["event"], **self.ready["facts"])
                    self.ready, self.strategies = await self._read()
        except TimeoutError:
            raise StartError(f"a worker was not ready after {_START_SECONDS} s") from None
        except asyncio.IncompleteReadError:
            raise StartError(
                f"a worker ended while starting, with status {await self.reap()}"
            ) from None
        if self.ready["kind"] == "failed":
            raise StartError(f"a worker failed to start: {self.ready['error']}")
        self.idle_bytes = self.resident_bytes()

    async def _watch(self, work: WorkItem) -> None:
        most = self._settings.max_solve_seconds
        too_long = Fault(
            "SOLVE_TIME_LIMIT",
            f"the call passed the server's limit of {most:g} s; "
            "ask for less, or raise its --max-solve-seconds",
        )
        began, stopping = time.monotonic(), False
        while self.fate is None:
            if time.monotonic() > began + most:
                work.stop(too_long)
            if not stopping and (why := work.reason_to_stop()):
                stopping = True
                self._send({"kind": "stop", "fault": vars(why)})
            if await self._frees_within(_WATCH_SECONDS):
                return
            self._check_health()
            # A search that uses all of the allowed time still has to verify and send its plan.
            if time.monotonic() > began + 1.1 * most + 1:
                raise too_long

    def _check_health(self) -> None:
        if self._process.returncode is not None:  # A child of its own keeps the pipe open.
            self.kill("crashed")
        elif self.resident_bytes() > self._settings.worker_memory_mib * MIB:
            self.kill("memory")
            raise out_of_memory(self._settings.worker_memory_mib)

    async def _frees_within(self, seconds: float) -> bool:
        with suppress(TimeoutError):
            async with asyncio.timeout(seconds):
                await self.free.wait()
        return self.free.is_set()

    def _take(self, header: Header, payload: bytes) -> None:
        if header["kind"] == "started":
            self._started = True
        elif header["kind"] == "end":
            self._ending = Ending(**header["ending"])
            self.cached = frozenset(self._ending.cached)
            self.cached_bytes = self._ending.cached_bytes
            self.free.set()
        elif self._work and header["kind"] == "fetch":
            self._fetching = asyncio.create_task(self._fetch(self._work, header))
        elif self._work:
            self._work.listener(header["kind"], payload)

    async def _fetch(self, work: WorkItem, asked: Header) -> None:
        try:
            uid, body = await work.fetch(asked["name"], asked["cached"])
        except Exception as error:
            fault = error if isinstance(error, Fault) else unexpected(error)
            self._send({"kind": "fetched", "fault": vars(fault)})
        else:
            self.cached |= {uid}
            self._send({"kind": "fetched", "uid": uid}, body)

    async def _read(self) -> tuple[Header, bytes]:
        header_bytes, payload_bytes = LENGTHS.unpack(await self._out.readexactly(LENGTHS.size))
        header = json.loads(await self._out.readexactly(header_bytes))
        return header, await self._out.readexactly(payload_bytes)

    def _send(self, header: Header, payload: bytes = b"") -> None:
        """One task writes every frame, so that a cancelled call never leaves half of one."""
        self._unsent.put_nowait((header, payload))

    async def _send_all(self) -> None:
        try:
            while True:
                await self._write(*await self._unsent.get())
        except ConnectionError:
            self.kill("crashed")

    async def _write(self, header: Header, payload: bytes) -> None:
        """In chunks, so that no large copy holds up the event loop."""
        self._in.write(head(header, len(payload)) + payload[:_CHUNK_BYTES])
        for begin in range(_CHUNK_BYTES, len(payload), _CHUNK_BYTES):
            await self._in.drain()
            self._in.write(payload[begin : begin + _CHUNK_BYTES])

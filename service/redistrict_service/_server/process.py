"""The serving process's hold on one worker."""

import asyncio
import json
import os
import signal
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import asdict
from functools import cached_property

import psutil

from redistrict_service._faults import Fault, out_of_memory
from redistrict_service._frames import LENGTHS, Ending, Header, head
from redistrict_service._settings import MIB, Settings, StartError

Listener = Callable[[str, bytes], None]

_START_SECONDS = 900  # Enough to compile every kernel on a slow machine.
_WATCH_SECONDS = 0.05
_CANCEL_SECONDS = 0.4
_CHUNK_BYTES = MIB


class NotStartedError(Exception):
    """The worker was dead before it saw the call, which another can take."""


class Worker:
    """A spawned process that takes one call at a time.

    Attributes:
        ready: The header of its first frame.
        strategies: Its response to ListStrategies.
        fate: Why it ended, as the restart metric puts it. None while it lives.
    """

    ready: Header
    strategies: bytes
    idle_bytes: int

    def __init__(self, process: asyncio.subprocess.Process, settings: Settings) -> None:
        assert process.stdin
        assert process.stdout
        self.fate: str | None = None
        self._process, self._in, self._out = process, process.stdin, process.stdout
        self._settings = settings
        self._listener: Listener | None = None
        self._started = False
        self._ending: Ending | None = None
        self._free = asyncio.Event()
        self._free.set()

    @classmethod
    async def start(cls, settings: Settings) -> "Worker":
        """Spawn a worker and wait until it is warm."""
        command = ["-P", "-m", "redistrict_service._worker", json.dumps(asdict(settings))]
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
            await worker.bury()
            raise
        return worker

    @property
    def pid(self) -> int:
        """The process's id."""
        return self._process.pid

    @property
    def is_free(self) -> bool:
        """Whether it has ended its last call, or died."""
        return self._free.is_set()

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

    async def call(self, rpc: str, request: bytes, listener: Listener) -> Ending:
        """Run a call, within the limits on memory and time. Unless `is_free` after it, `stop`."""
        self._listener, self._started, self._ending = listener, False, None
        self._free.clear()
        try:
            await self._write({"kind": "call", "rpc": rpc}, request)
            await self._watch()
        finally:
            self._listener = None
        if self._ending is not None:
            return self._ending
        if not self._started:
            raise NotStartedError
        raise Fault("WORKER_CRASHED", "the worker died during the call; report the request id")

    async def stop(self) -> None:
        """End the call in hand: by asking, and if that fails, as in native code, by force."""
        if self.fate is None:
            await self._write({"kind": "cancel"}, b"")
            if not await self._frees_within(_CANCEL_SECONDS):
                self.kill("stopped")

    def kill(self, fate: str) -> None:
        """End the process now, with any that a plugin has started."""
        if self.fate is None:
            self.fate = fate
            self._free.set()
            with suppress(ProcessLookupError, PermissionError):  # It is dead already.
                if sys.platform == "win32":
                    self._process.kill()
                else:
                    os.killpg(self.pid, signal.SIGKILL)

    async def bury(self) -> int:
        """Make sure that the process is gone, and give its exit status."""
        self.kill("crashed")
        self._in.close()
        while await self._out.read(_CHUNK_BYTES):
            pass
        return await self._process.wait()

    async def _wait_until_warm(self) -> None:
        try:
            async with asyncio.timeout(_START_SECONDS):
                self.ready, self.strategies = await self._read()
        except TimeoutError:
            raise StartError(f"a worker was not ready after {_START_SECONDS} s") from None
        except asyncio.IncompleteReadError:
            raise StartError(
                f"a worker ended while starting, with status {await self.bury()}"
            ) from None
        if self.ready["kind"] == "failed":
            raise StartError(f"a worker failed to start: {self.ready['error']}")
        self.idle_bytes = self.resident_bytes()

    async def _watch(self) -> None:
        # A search that uses all of the allowed time still has to verify and send its plan.
        most = self._settings.max_solve_seconds
        deadline = time.monotonic() + 1.1 * most + 1
        while not await self._frees_within(_WATCH_SECONDS):
            if self._process.returncode is not None:  # A child of its own keeps the pipe open.
                self.kill("crashed")
            elif self.resident_bytes() > self._settings.worker_memory_mib * MIB:
                self.kill("memory")
                raise out_of_memory(self._settings.worker_memory_mib)
            elif time.monotonic() > deadline:
                raise Fault(
                    "SOLVE_TIME_LIMIT",
                    f"the call passed the server's limit of {most:g} s; "
                    "ask for less, or raise its --max-solve-seconds",
                )

    async def _frees_within(self, seconds: float) -> bool:
        with suppress(TimeoutError):
            async with asyncio.timeout(seconds):
                await self._free.wait()
        return self.is_free

    def _take(self, header: Header, payload: bytes) -> None:
        if header["kind"] == "started":
            self._started = True
        elif header["kind"] == "end":
            self._ending = Ending(**header["ending"])
            self._free.set()
        elif self._listener:
            self._listener(header["kind"], payload)

    async def _read(self) -> tuple[Header, bytes]:
        header_bytes, payload_bytes = LENGTHS.unpack(await self._out.readexactly(LENGTHS.size))
        header = json.loads(await self._out.readexactly(header_bytes))
        return header, await self._out.readexactly(payload_bytes)

    async def _write(self, header: Header, payload: bytes) -> None:
        """In chunks, so that no large copy holds up the event loop."""
        try:
            self._in.write(head(header, len(payload)) + payload[:_CHUNK_BYTES])
            for begin in range(_CHUNK_BYTES, len(payload), _CHUNK_BYTES):
                await self._in.drain()
                self._in.write(payload[begin : begin + _CHUNK_BYTES])
        except ConnectionError:
            self.kill("crashed")
        except asyncio.CancelledError:
            self.kill("stopped")  # It has half a frame.
            raise

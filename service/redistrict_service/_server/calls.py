"""The life of a call: admit it, read it, run it, send its responses, and record how it ended."""

import asyncio
import re
import time
import uuid
from collections.abc import Awaitable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

import grpc

from redistrict_service._faults import CODES, Fault, unexpected
from redistrict_service._server.logs import log
from redistrict_service._server.metrics import SERVICE, Metrics
from redistrict_service._server.outbox import Outbox
from redistrict_service._server.pool import Pool
from redistrict_service._server.security import Tokens
from redistrict_service._server.status import status_of
from redistrict_service._settings import Settings

Context = grpc.aio.ServicerContext[bytes, bytes]

_REQUEST_ID = re.compile(r"[A-Za-z0-9._-]{1,64}")
_SMALL_BYTES = 64 * 1024
_HELD_MESSAGES = 4  # Messages in hand may together have the size of this many of the largest.
_CANCEL_NOTICE_SECONDS = 0.05  # A request that gRPC has refused reads as none, until we are told.
_DEADLINE_SLACK_SECONDS = 0.1  # A caller's clock passes its deadline just before ours does.


class Calls:
    """Answers the RPCs of `RedistrictService`."""

    def __init__(self, settings: Settings, tokens: Tokens, pool: Pool, metrics: Metrics) -> None:
        self._settings, self._tokens, self._pool, self._metrics = settings, tokens, pool, metrics
        self._open: set[Outbox] = set()
        self._none_open = asyncio.Event()
        self._none_open.set()
        self._held_bytes = 0
        self._max_held_bytes = max(_HELD_MESSAGES, settings.workers) * settings.max_message_bytes
        self._draining = False
        metrics.queue_capacity.set(settings.queue_size)

    def handler(self) -> grpc.GenericRpcHandler:
        """Every RPC is handled as two streams of bytes, which is the same on the wire.

        So a call can be refused before its request is read, and a stalled transfer can be timed.
        """
        handlers: dict[str, Any] = {
            rpc: grpc.stream_stream_rpc_method_handler(partial(self._handle, rpc))
            for rpc in SERVICE.methods_by_name
        }
        return grpc.method_handlers_generic_handler(SERVICE.full_name, handlers)

    async def drain(self) -> None:
        """Refuse new calls, and wait for the others."""
        self._draining = True
        await self._none_open.wait()

    def abandon(self) -> None:
        """End the calls that remain."""
        for outbox in self._open:
            outbox.close(_shutting_down())

    async def _handle(self, rpc: str, _requests: object, context: Context) -> None:
        metadata: dict[str, Any] = dict(iter(context.invocation_metadata() or ()))
        sent = metadata.get("x-request-id", "")
        request_id = sent if _REQUEST_ID.fullmatch(sent) else uuid.uuid4().hex
        trailer = ("x-request-id", request_id)
        context.set_trailing_metadata((trailer,))
        record = partial(self._record, rpc, request_id, time.monotonic())
        try:
            self._tokens.check(metadata)
            await self._answer(rpc, context)
        except (asyncio.CancelledError, grpc.aio.BaseError):  # The second: a write to nobody.
            left = context.time_remaining()
            late = left is not None and left < _DEADLINE_SLACK_SECONDS
            record("DEADLINE_EXCEEDED" if late else "CANCELLED")
            raise asyncio.CancelledError from None
        except Exception as error:
            fault = error if isinstance(error, Fault) else unexpected(error)
            record(CODES[fault.reason], fault)
            code, message, trailers = status_of(fault)
        else:
            record("OK")
            return
        context.set_code(code)
        context.set_details(message)
        context.set_trailing_metadata((trailer, *trailers))

    async def _answer(self, rpc: str, context: Context) -> None:
        if self._draining:
            raise _shutting_down()
        if rpc == "ListStrategies":
            await self._write(context, await self._pool.strategies())
            return
        with self._admitted() as outbox:
            work = asyncio.create_task(self._work(rpc, context, outbox))
            outbox.on_close = work.cancel
            while (response := await outbox.take()) is not None:
                await self._write(context, response)

    @contextmanager
    def _admitted(self) -> Iterator[Outbox]:
        """A call keeps its place until its last response is sent, which bounds what is held."""
        if len(self._open) >= self._settings.workers + self._settings.queue_size:
            raise self._queue_full()
        outbox = Outbox(self._settings.max_message_bytes)
        self._open.add(outbox)
        self._none_open.clear()
        try:
            yield outbox
        finally:
            outbox.close()
            self._open.remove(outbox)
            if not self._open:
                self._none_open.set()

    async def _work(self, rpc: str, context: Context, outbox: Outbox) -> None:
        held = 0
        try:
            request = await self._read(context)
            if self._held_bytes + len(request) > self._max_held_bytes:
                raise self._queue_full()
            self._hold(held := len(request))
            ending = await self._pool.run(rpc, request, outbox.put)
            self._metrics.record(ending)
            outbox.close(Fault(**ending.fault) if ending.fault else None)
        except Exception as error:
            # A new fault: this one's traceback would keep the request in memory.
            outbox.close(Fault(**vars(error)) if isinstance(error, Fault) else unexpected(error))
        finally:
            self._hold(-held)

    def _hold(self, size: int) -> None:
        self._held_bytes += size

    async def _read(self, context: Context) -> bytes:
        try:
            async with asyncio.timeout(self._settings.transfer_seconds):
                request = await context.read()
        except TimeoutError:
            raise self._too_slow("send its request") from None
        if not isinstance(request, bytes):
            await asyncio.sleep(_CANCEL_NOTICE_SECONDS)
            raise Fault("INVALID_REQUEST", "the call has no request; send one")
        return request

    async def _write(self, context: Context, response: bytes) -> None:
        write: Awaitable[None] = context.write(response)
        if (size := len(response)) > _SMALL_BYTES:
            # gRPC keeps it until the caller reads it or leaves, even after the call's end.
            self._hold(size)
            task = asyncio.ensure_future(write)
            task.add_done_callback(partial(self._written, size))
            write = asyncio.shield(task)
        try:
            async with asyncio.timeout(self._settings.transfer_seconds):
                await write
        except TimeoutError:
            raise self._too_slow("read a response") from None

    def _written(self, size: int, write: asyncio.Future[None]) -> None:
        self._hold(-size)
        if not write.cancelled():
            write.exception()  # Nobody may be waiting for it any more.

    def _too_slow(self, what: str) -> Fault:
        message = f"the caller took more than {self._settings.transfer_seconds:g} s to {what}"
        return Fault("TRANSFER_TIME_LIMIT", message)

    def _queue_full(self) -> Fault:
        seconds = self._pool.retry_seconds()
        message = f"the server's queue is full; try again in {seconds:.2g} s"
        return Fault("QUEUE_FULL", message, retry_seconds=seconds)

    def _record(
        self, rpc: str, request_id: str, began: float, code: str, fault: Fault | None = None
    ) -> None:
        seconds = time.monotonic() - began
        self._metrics.calls.labels(rpc, code).inc()
        self._metrics.call_seconds.labels(rpc).observe(seconds)
        facts: dict[str, object] = {"reason": fault.reason} if fault else {}
        if fault and fault.trace:
            facts["trace"] = fault.trace
        tell = log.error if code == "INTERNAL" else log.info
        tell("call", request_id=request_id, rpc=rpc, code=code, seconds=round(seconds, 4), **facts)


def _shutting_down() -> Fault:
    return Fault("SHUTTING_DOWN", "the server is shutting down; try again, or try another")

"""The life of a call: admit it, read it, run it, send its responses, and record how it ended."""

import asyncio
import re
import time
import uuid
from collections import Counter
from collections.abc import Awaitable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

import grpc
from opentelemetry.trace import SpanKind

from redistrict_api import v1
from redistrict_service._faults import CODES, Fault, shutting_down, unexpected
from redistrict_service._server import tracing
from redistrict_service._server.intake import Intake, OverBudgetError
from redistrict_service._server.logs import log
from redistrict_service._server.metrics import SERVICES, Metrics
from redistrict_service._server.outbox import Outbox
from redistrict_service._server.pool import Pool
from redistrict_service._server.routes import Lane, Routes, lane_of
from redistrict_service._server.security import Tokens
from redistrict_service._server.status import message_of, status_of
from redistrict_service._settings import Settings

Context = grpc.aio.ServicerContext[bytes, bytes]

_REQUEST_ID = re.compile(r"[A-Za-z0-9._-]{1,64}")
_SMALL_BYTES = 64 * 1024
_CALLS_WITHOUT_A_WORKER = 1000
_CANCEL_NOTICE_SECONDS = 0.05  # A request that gRPC has refused reads as none, until we are told.
_DEADLINE_SLACK_SECONDS = 0.1  # A caller's clock passes its deadline just before ours does.
_JSON_HEADER = "x-envoy-original-path"  # Envoy's transcoder sets it.


class Calls:
    """Answers the RPCs of `RedistrictService` and `Operations`."""

    def __init__(
        self, settings: Settings, tokens: Tokens, pool: Pool, routes: Routes, metrics: Metrics
    ) -> None:
        self._settings, self._tokens, self._metrics = settings, tokens, metrics
        self._pool, self._routes = pool, routes
        self._intake = Intake(settings, tokens.several_tenants)
        self._open: dict[Outbox, Lane] = {}
        self._taken = {lane: Counter[str]() for lane in Lane}
        self._places = {
            Lane.LONG: settings.workers + settings.queue_size,
            Lane.QUICK: settings.processes + settings.queue_size,
            Lane.DATABASE: _CALLS_WITHOUT_A_WORKER,
            Lane.WAITING: _CALLS_WITHOUT_A_WORKER,
        }
        self._none_open = asyncio.Event()
        self._none_open.set()
        self._draining = False
        metrics.queue_capacity.set(settings.queue_size)

    def handlers(self) -> Iterator[grpc.GenericRpcHandler]:
        """A handler for each service. It takes every RPC as two streams of bytes.

        That is the same on the wire, and lets us refuse a call unread and time its transfer.
        """
        for service in SERVICES:
            methods: dict[str, Any] = {
                rpc.name: grpc.stream_stream_rpc_method_handler(partial(self._handle, rpc))
                for rpc in service.methods
            }
            yield grpc.method_handlers_generic_handler(service.full_name, methods)

    async def drain(self) -> None:
        """Refuse new calls, and wait for the others. Those that await a job can go elsewhere."""
        self._draining = True
        self._pool.finish_within(self._settings.drain_seconds, shutting_down())
        for outbox, lane in self._open.items():
            if lane is Lane.WAITING:
                outbox.close(shutting_down())
        await self._none_open.wait()

    def abandon(self) -> None:
        """End the calls that remain."""
        for outbox in self._open:
            outbox.close(shutting_down())

    async def _handle(self, rpc: Any, _requests: object, context: Context) -> None:
        metadata: dict[str, Any] = dict(iter(context.invocation_metadata() or ()))
        sent = metadata.get("x-request-id", "")
        request_id = sent if _REQUEST_ID.fullmatch(sent) else uuid.uuid4().hex
        trailer = ("x-request-id", request_id)
        context.set_trailing_metadata((trailer,))
        facts: dict[str, object] = {"request_id": request_id, "rpc": rpc.name}
        record = partial(self._record, facts, time.monotonic())
        name = f"{rpc.containing_service.full_name}/{rpc.name}"
        with tracing.span(name, metadata, SpanKind.SERVER):
            try:
                facts["tenant"] = tenant = self._tokens.tenant(metadata)
                over_json = rpc.server_streaming and _JSON_HEADER in metadata
                await self._answer(rpc.name, tenant, context, over_json)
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

    async def _answer(self, rpc: str, tenant: str, context: Context, over_json: bool) -> None:
        if self._draining:
            raise shutting_down()
        if rpc == "ListStrategies":
            await self._write(tenant, context, await self._pool.strategies())
            return
        with self._admitted(lane_of(rpc), tenant) as outbox:
            work = asyncio.create_task(self._work(rpc, tenant, context, outbox))
            outbox.on_close = work.cancel
            begun = False
            while True:
                try:
                    response = await outbox.take()
                except Fault as fault:
                    if begun and over_json:  # The HTTP status has gone out as 200.
                        last = getattr(v1, f"{rpc}Response")(error=message_of(fault))
                        await self._write(tenant, context, last.SerializeToString())
                    raise
                if response is None:
                    return
                begun = True
                await self._write(tenant, context, response)

    @contextmanager
    def _admitted(self, lane: Lane, tenant: str) -> Iterator[Outbox]:
        """Give a call a place until its last response is sent, which bounds what is held.

        A full lane still admits a tenant that has less than an equal share of its places.
        """
        taken, places = self._taken[lane], self._places[lane]
        share = max(1, places // len({tenant, *taken}))
        if taken.total() >= places and taken[tenant] >= share:
            raise self._queue_full(lane)
        outbox = Outbox(self._settings.max_message_bytes)
        self._open[outbox] = lane
        taken[tenant] += 1
        self._none_open.clear()
        try:
            yield outbox
        finally:
            outbox.close()
            del self._open[outbox]
            taken -= Counter([tenant])
            if not self._open:
                self._none_open.set()

    async def _work(self, rpc: str, tenant: str, context: Context, outbox: Outbox) -> None:
        def send(kind: str, response: bytes) -> None:
            # No worker bounds how many of these are made at once, and they are safe to ask again.
            if lane_of(rpc) in (Lane.DATABASE, Lane.WAITING) and len(response) > _SMALL_BYTES:
                self._intake.check(tenant, min(len(response), self._settings.max_message_bytes))
            outbox.put(kind, response)

        held = 0
        try:
            request = await self._read(tenant, context)
            self._intake.check(tenant, len(request))
            self._intake.hold(tenant, held := len(request))
            await self._routes.answer(rpc, tenant, request, context.time_remaining(), send)
            outbox.close()
        except OverBudgetError:
            outbox.close(self._queue_full(lane_of(rpc)))
        except Exception as error:
            # A new fault: this one's traceback would keep the request in memory.
            outbox.close(Fault(**vars(error)) if isinstance(error, Fault) else unexpected(error))
        finally:
            self._intake.hold(tenant, -held)

    async def _read(self, tenant: str, context: Context) -> bytes:
        try:
            async with asyncio.timeout(self._settings.transfer_seconds):
                request = await self._intake.read(tenant, context.read)
        except TimeoutError:
            raise self._too_slow("send its request") from None
        if not isinstance(request, bytes):
            await asyncio.sleep(_CANCEL_NOTICE_SECONDS)
            raise Fault("INVALID_REQUEST", "the call has no request; send one")
        return request

    async def _write(self, tenant: str, context: Context, response: bytes) -> None:
        write: Awaitable[None] = context.write(response)
        if (size := len(response)) > _SMALL_BYTES:
            # gRPC keeps it until the caller reads it or leaves, even after the call's end.
            self._intake.hold(tenant, size)
            task = asyncio.ensure_future(write)
            task.add_done_callback(partial(self._written, tenant, size))
            write = asyncio.shield(task)
        try:
            async with asyncio.timeout(self._settings.transfer_seconds):
                await write
        except TimeoutError:
            raise self._too_slow("read a response") from None

    def _written(self, tenant: str, size: int, write: asyncio.Future[None]) -> None:
        self._intake.hold(tenant, -size)
        if not write.cancelled():
            write.exception()  # Nobody may be waiting for it any more.

    def _too_slow(self, what: str) -> Fault:
        message = f"the caller took more than {self._settings.transfer_seconds:g} s to {what}"
        return Fault("TRANSFER_TIME_LIMIT", message)

    def _queue_full(self, lane: Lane) -> Fault:
        seconds = self._pool.retry_seconds(quick=lane is not Lane.LONG)
        message = f"the server's queue is full; try again in {seconds:.2g} s"
        return Fault("QUEUE_FULL", message, retry_seconds=seconds)

    def _record(
        self, facts: dict[str, object], began: float, code: str, fault: Fault | None = None
    ) -> None:
        seconds = time.monotonic() - began
        self._metrics.calls.labels(facts["rpc"], code).inc()
        self._metrics.call_seconds.labels(facts["rpc"]).observe(seconds)
        facts |= {"code": code, **(fault.facts() if fault else {})}
        tracing.describe(facts, failed=code in ("INTERNAL", "UNAVAILABLE", "DEADLINE_EXCEEDED"))
        tell = log.error if code == "INTERNAL" else log.info
        tell("call", seconds=round(seconds, 4), **facts)

"""The life of a call: admit it, read it, run it, send its responses, and record how it ended."""

import asyncio
import time
from collections import Counter
from collections.abc import Awaitable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

import grpc
from opentelemetry.trace import SpanKind

from redistrict_api import v1
from redistrict_service._faults import CODES, Fault, shutting_down, unexpected
from redistrict_service._json import Conversion
from redistrict_service._server import tracing
from redistrict_service._server.exchange import Exchange, GrpcExchange
from redistrict_service._server.intake import Intake, OverBudgetError
from redistrict_service._server.logs import log
from redistrict_service._server.metrics import SERVICES, Metrics
from redistrict_service._server.outbox import Outbox
from redistrict_service._server.pool import Pool
from redistrict_service._server.routes import Lane, Routes, lane_of
from redistrict_service._server.security import Tokens
from redistrict_service._server.status import message_of
from redistrict_service._settings import Settings

_SMALL_BYTES = 64 * 1024
_CALLS_WITHOUT_A_WORKER = 1000
_CANCEL_NOTICE_SECONDS = 0.05  # A request that gRPC has refused reads as none, until we are told.
_DEADLINE_SLACK_SECONDS = 0.1  # A caller's clock passes its deadline just before ours does.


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
                rpc.name: grpc.stream_stream_rpc_method_handler(partial(self._over_grpc, rpc))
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

    async def serve(self, rpc: Any, exchange: Exchange) -> Fault | None:
        """Answer a call, and give the fault that its transport is to end it with, if it failed."""
        facts: dict[str, object] = {"request_id": exchange.request_id, "rpc": rpc.name}
        record = partial(self._record, facts, time.monotonic())
        name = f"{rpc.containing_service.full_name}/{rpc.name}"
        with tracing.span(name, exchange.metadata, SpanKind.SERVER):
            try:
                facts["tenant"] = tenant = self._tokens.tenant(exchange.metadata)
                await self._answer(rpc, tenant, exchange)
            except (asyncio.CancelledError, grpc.aio.BaseError):  # The second: a write to nobody.
                left = exchange.time_remaining()
                late = left is not None and left < _DEADLINE_SLACK_SECONDS
                record("DEADLINE_EXCEEDED" if late else "CANCELLED")
                raise asyncio.CancelledError from None
            except Exception as error:
                fault = error if isinstance(error, Fault) else unexpected(error)
                record(CODES[fault.reason], fault)
                return fault
            record("OK")
            return None

    async def _over_grpc(self, rpc: Any, _requests: object, context: Any) -> None:
        exchange = GrpcExchange(context)
        if fault := await self.serve(rpc, exchange):
            exchange.fail(fault)

    async def _answer(self, rpc: Any, tenant: str, exchange: Exchange) -> None:
        if self._draining:
            raise shutting_down()
        with self._admitted(lane_of(rpc.name), tenant) as outbox:
            work = asyncio.create_task(self._work(rpc, tenant, exchange, outbox))
            outbox.on_close = work.cancel
            begun = False
            while True:
                try:
                    response = await outbox.take()
                except Fault as fault:
                    if begun and rpc.server_streaming and not exchange.has_trailers:
                        last = getattr(v1, rpc.output_type.name)(error=message_of(fault))
                        await self._write(tenant, exchange, last.SerializeToString())
                    raise
                if response is None:
                    return
                begun = True
                if exchange.is_json:
                    response = await self._routes.convert(
                        Conversion.TO_JSON, rpc.output_type.full_name, tenant, response
                    )
                await self._write(tenant, exchange, response)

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

    async def _work(self, rpc: Any, tenant: str, exchange: Exchange, outbox: Outbox) -> None:
        lane = lane_of(rpc.name)

        def send(kind: str, response: bytes) -> None:
            # No worker bounds how many of these are made at once, and they are safe to ask again.
            if lane in (Lane.DATABASE, Lane.WAITING) and len(response) > _SMALL_BYTES:
                self._intake.check(tenant, min(len(response), self._settings.max_message_bytes))
            outbox.put(kind, response)

        held = 0
        try:
            request = await self._read(tenant, exchange)
            self._intake.check(tenant, len(request))
            self._intake.hold(tenant, held := len(request))
            if exchange.is_json:
                request = await self._routes.convert(
                    Conversion.FROM_JSON, rpc.input_type.full_name, tenant, request
                )
            await self._routes.answer(rpc.name, tenant, request, exchange.time_remaining(), send)
            outbox.close()
        except OverBudgetError:
            outbox.close(self._queue_full(lane))
        except Exception as error:
            # A new fault: this one's traceback would keep the request in memory.
            outbox.close(Fault(**vars(error)) if isinstance(error, Fault) else unexpected(error))
        finally:
            self._intake.hold(tenant, -held)

    async def _read(self, tenant: str, exchange: Exchange) -> bytes:
        try:
            async with asyncio.timeout(self._settings.transfer_seconds):
                request = await self._intake.read(tenant, exchange.read)
        except TimeoutError:
            raise self._too_slow("send its request") from None
        if request is None:
            await asyncio.sleep(_CANCEL_NOTICE_SECONDS)
            raise Fault("INVALID_REQUEST", "the call has no request; send one")
        return request

    async def _write(self, tenant: str, exchange: Exchange, response: bytes) -> None:
        write: Awaitable[None] = exchange.write(response)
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

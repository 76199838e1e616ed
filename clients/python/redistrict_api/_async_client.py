"""The asyncio client."""

import asyncio
import inspect
from collections.abc import AsyncGenerator, Callable, Iterable
from contextlib import aclosing
from typing import Any, Self

import grpc

from redistrict_api import v1
from redistrict_api._connection import (
    DEFAULT_ADDRESS,
    DEFAULT_RETRIES,
    Attempts,
    Tls,
    metadata_for,
    open_channel,
    unit_ids,
)
from redistrict_api._errors import ServerError
from redistrict_api.transport import MAX_MESSAGE_BYTES


class AsyncClient:
    """`Client`, for asyncio. Make it inside the event loop. Cancelling a task stops its work."""

    def __init__(
        self,
        address: str = DEFAULT_ADDRESS,
        *,
        tls: Tls | None = None,
        token: str | None = None,
        retries: int = DEFAULT_RETRIES,
        max_message_bytes: int = MAX_MESSAGE_BYTES,
    ) -> None:
        self._metadata = metadata_for(address, tls, token)
        self._retries = retries
        self._channel: grpc.aio.Channel = open_channel(grpc.aio, address, tls, max_message_bytes)
        self._stub = v1.RedistrictServiceStub(self._channel)

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *_: object) -> None:
        await self.close()

    async def close(self) -> None:
        """Close the connection, and cancel any call that is running."""
        await self._channel.close()

    async def solve(
        self,
        district: v1.District,
        options: v1.Options | None = None,
        *,
        progress: Callable[[v1.Progress], object] | None = None,
        timeout: float | None = None,
    ) -> v1.Result:
        """Draw a fair plan. `progress` may be a plain function or a coroutine function."""
        request = v1.SolveRequest(district=district, options=options)
        stream = self._stream(self._stub.Solve, request, progress, timeout)
        results: list[v1.Result] = [result async for result in stream]
        if not results:
            raise ServerError("the stream ended without a result")
        return results[-1]

    def frontier(
        self,
        district: v1.District,
        options: v1.Options | None = None,
        *,
        budgets: Iterable[int] | None = None,
        progress: Callable[[v1.Progress], object] | None = None,
        timeout: float | None = None,
    ) -> AsyncGenerator[v1.FrontierPoint, None]:
        """The fairest plan for each move budget. Closing the generator stops the work."""
        request = v1.FrontierRequest(district=district, options=options, budgets=budgets)
        return self._stream(self._stub.Frontier, request, progress, timeout)

    async def verify(
        self,
        district: v1.District,
        plan: v1.Plan | None = None,
        *,
        certificate: v1.Certificate | None = None,
        confirm: bool = False,
        t: int | None = None,
        floor: "v1.Floor.ValueType" = v1.FLOOR_UNSPECIFIED,
        max_moved: int | None = None,
        zones: bool | None = None,
        envy: bool = False,
        timeout: float | None = None,
    ) -> v1.Verdict:
        """Assess a plan, or the current map, and list every way in which it fails."""
        request = v1.VerifyRequest(
            district=district,
            plan=plan,
            certificate=certificate,
            confirm=confirm,
            t=t,
            floor=floor,
            max_moved=max_moved,
            zones=zones,
            envy=envy,
        )
        response: v1.VerifyResponse = await self._unary(self._stub.Verify, request, timeout)
        return response.verdict

    async def explain(
        self,
        district: v1.District,
        plan: v1.Plan | None = None,
        *,
        units: Iterable[str] = (),
        options: v1.Options | None = None,
        timeout: float | None = None,
    ) -> v1.Explanation:
        """Say where each group stands and why, or why the district has no plan."""
        request = v1.ExplainRequest(
            district=district, plan=plan, units=unit_ids(units), options=options
        )
        response: v1.ExplainResponse = await self._unary(self._stub.Explain, request, timeout)
        return response.explanation

    async def list_strategies(self, *, timeout: float | None = None) -> list[v1.StrategyInfo]:
        """The frosting strategies that the server has."""
        request = v1.ListStrategiesRequest()
        response = await self._unary(self._stub.ListStrategies, request, timeout)
        return list(response.strategies)

    async def _unary(self, rpc: Any, request: object, timeout: float | None) -> Any:
        attempts = Attempts(self._retries, timeout)
        while True:
            try:
                return await rpc(request, timeout=attempts.timeout(), metadata=self._metadata)
            except grpc.RpcError as failure:
                await asyncio.sleep(attempts.pause_after(failure))

    async def _stream(
        self,
        rpc: Any,
        request: object,
        progress: Callable[[v1.Progress], object] | None,
        timeout: float | None,
    ) -> AsyncGenerator[Any, None]:
        """A stream's results or points. Events that are newer than this client are skipped."""
        attempts = Attempts(self._retries, timeout)
        async with aclosing(self._responses(rpc, request, attempts)) as responses:
            async for response in responses:
                event = response.WhichOneof("event")
                if event == "progress" and progress:
                    if inspect.isawaitable(pending := progress(response.progress)):
                        await pending
                elif event in ("result", "point"):
                    attempts.forbid_more()
                    yield getattr(response, event)

    async def _responses(
        self, rpc: Any, request: object, attempts: Attempts
    ) -> AsyncGenerator[Any, None]:
        while True:
            call = rpc(request, timeout=attempts.timeout(), metadata=self._metadata)
            try:
                async for response in call:
                    yield response
                return
            except grpc.RpcError as failure:
                await asyncio.sleep(attempts.pause_after(failure))
            finally:
                call.cancel()

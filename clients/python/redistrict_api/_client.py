"""The blocking client."""

import time
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import closing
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


class Client:
    """A connection to the service, which threads may share. Close it, or use it in `with`.

    Every method raises an `ApiError` if its call fails, and takes a `timeout` in seconds that
    covers all tries. The other arguments are the fields of the RPC's request.

    Args:
        address: The server's `host:port`.
        tls: Unset means plain text.
        token: A bearer token.
        retries: How often to repeat a call while the server is busy or out of reach.
        max_message_bytes: The largest request or response.
    """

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
        self._channel: grpc.Channel = open_channel(grpc, address, tls, max_message_bytes)
        self._stub = v1.RedistrictServiceStub(self._channel)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """Close the connection, and cancel any call that is running."""
        self._channel.close()

    def solve(
        self,
        district: v1.District,
        options: v1.Options | None = None,
        *,
        progress: Callable[[v1.Progress], object] | None = None,
        timeout: float | None = None,
    ) -> v1.Result:
        """Draw a fair plan. If `progress` raises, the work stops; after a retry it begins anew."""
        request = v1.SolveRequest(district=district, options=options)
        results: list[v1.Result] = list(self._stream(self._stub.Solve, request, progress, timeout))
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
    ) -> Iterator[v1.FrontierPoint]:
        """The fairest plan for each move budget. Dropping the iterator stops the work."""
        request = v1.FrontierRequest(district=district, options=options, budgets=budgets)
        return self._stream(self._stub.Frontier, request, progress, timeout)

    def verify(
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
        response: v1.VerifyResponse = self._unary(self._stub.Verify, request, timeout)
        return response.verdict

    def explain(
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
        response: v1.ExplainResponse = self._unary(self._stub.Explain, request, timeout)
        return response.explanation

    def list_strategies(self, *, timeout: float | None = None) -> list[v1.StrategyInfo]:
        """The frosting strategies that the server has."""
        request = v1.ListStrategiesRequest()
        return list(self._unary(self._stub.ListStrategies, request, timeout).strategies)

    def _unary(self, rpc: Any, request: object, timeout: float | None) -> Any:
        attempts = Attempts(self._retries, timeout)
        while True:
            try:
                return rpc(request, timeout=attempts.timeout(), metadata=self._metadata)
            except grpc.RpcError as failure:
                time.sleep(attempts.pause_after(failure))

    def _stream(
        self,
        rpc: Any,
        request: object,
        progress: Callable[[v1.Progress], object] | None,
        timeout: float | None,
    ) -> Iterator[Any]:
        """A stream's results or points. Events that are newer than this client are skipped."""
        attempts = Attempts(self._retries, timeout)
        with closing(self._responses(rpc, request, attempts)) as responses:
            for response in responses:
                event = response.WhichOneof("event")
                if event == "progress" and progress:
                    progress(response.progress)
                elif event in ("result", "point"):
                    attempts.forbid_more()
                    yield getattr(response, event)

    def _responses(
        self, rpc: Any, request: object, attempts: Attempts
    ) -> Generator[Any, None, None]:
        while True:
            call = rpc(request, timeout=attempts.timeout(), metadata=self._metadata)
            try:
                yield from call
                return
            except grpc.RpcError as failure:
                time.sleep(attempts.pause_after(failure))
            finally:
                call.cancel()

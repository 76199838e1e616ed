"""How a call is made and repeated, for the blocking and the asyncio client alike.

A call is a generator of steps. It yields whatever might have to be awaited, and is sent back the
outcome. With a blocking channel that is the outcome already. A frontier also yields each of its
points, which go to the caller.
"""

from collections.abc import Callable, Generator
from typing import Any, TypeVar

import grpc

from redistrict_api import v1
from redistrict_api._connection import Attempts, Connection

T = TypeVar("T")
Steps = Generator[object, Any, T]
OnProgress = Callable[[v1.Progress], object]


def ask(self: Connection, rpc: Any, request: object, timeout: float | None) -> Steps[Any]:
    """The response of a unary RPC."""
    attempts = Attempts(self._retries, timeout)
    while True:
        try:
            return (yield rpc(request, timeout=attempts.timeout(), metadata=self._metadata))
        except grpc.RpcError as failure:
            yield self._sleep(attempts.pause_after(failure))


def pages(
    self: Connection, rpc: Any, request: Any, field: str, timeout: float | None
) -> Steps[list[Any]]:
    """What every page of a list holds in this field."""
    clock, items = Attempts(0, timeout), []
    while True:
        page = yield from ask(self, rpc, request, clock.timeout())
        items += getattr(page, field)
        if not page.next_page_token:
            return items
        request.page_token = page.next_page_token


def follow(
    self: Connection, rpc: Any, request: object, progress: OnProgress | None, attempts: Attempts
) -> Steps[Any]:
    """The result of a stream, if it has one. Events that are newer than this client are skipped."""
    result = call = None
    try:
        while True:
            if call is None:
                call = rpc(request, timeout=attempts.timeout(), metadata=self._metadata)
            try:
                response = yield self._read(call)
            except grpc.RpcError as failure:
                call = None
                yield self._sleep(attempts.pause_after(failure))
                continue
            if not response:
                return result
            event = response.WhichOneof("event")
            if event == "progress" and progress:
                yield progress(response.progress)
            elif event == "point":
                attempts.forbid_more()
                yield response.point
            elif event in ("result", "operation"):
                attempts.forbid_more()
                result = getattr(response, event)
    finally:
        if call is not None:
            call.cancel()

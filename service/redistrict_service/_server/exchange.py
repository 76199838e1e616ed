"""One call as its transport carries it, and that transport for gRPC."""

import re
import uuid
from typing import Any, Protocol

import grpc

from redistrict_service._faults import Fault
from redistrict_service._server.status import status_of

_REQUEST_ID = re.compile(r"[A-Za-z0-9._-]{1,64}")
_TRANSCODED = "x-envoy-original-path"  # Envoy's transcoder sets it.


class Exchange(Protocol):
    """A request and its responses, as bytes.

    Attributes:
        metadata: The call's headers, by their names in lower case.
        is_json: Whether the messages are JSON, and not protobuf's own encoding.
        has_trailers: Whether a failure can still be reported after the first response.
    """

    metadata: dict[str, Any]
    request_id: str
    is_json: bool
    has_trailers: bool

    def time_remaining(self) -> float | None:
        """The seconds until the caller's deadline, if it has set one."""

    async def read(self) -> bytes | None:
        """The request, or None if there is none."""

    async def write(self, response: bytes) -> None:
        """Send a response."""


def request_id_of(metadata: dict[str, Any]) -> str:
    """The caller's own id for the call if it is fit for a log, and otherwise a new one."""
    sent: str = metadata.get("x-request-id", "")
    return sent if _REQUEST_ID.fullmatch(sent) else uuid.uuid4().hex


class GrpcExchange:
    """A call over gRPC."""

    is_json = False

    def __init__(self, context: grpc.aio.ServicerContext[bytes, bytes]) -> None:
        self._context = context
        self.metadata: dict[str, Any] = dict(iter(context.invocation_metadata() or ()))
        self.request_id = request_id_of(self.metadata)
        self.has_trailers = _TRANSCODED not in self.metadata
        context.set_trailing_metadata((("x-request-id", self.request_id),))

    def time_remaining(self) -> float | None:
        return self._context.time_remaining()

    async def read(self) -> bytes | None:
        request = await self._context.read()
        return request if isinstance(request, bytes) else None

    async def write(self, response: bytes) -> None:
        await self._context.write(response)

    def fail(self, fault: Fault) -> None:
        """End the call with the fault's status."""
        code, message, trailers = status_of(fault)
        self._context.set_code(code)
        self._context.set_details(message)
        self._context.set_trailing_metadata((("x-request-id", self.request_id), *trailers))

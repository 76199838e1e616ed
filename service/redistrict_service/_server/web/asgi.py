"""One HTTP request and its response, over ASGI."""

from collections.abc import Awaitable, Callable, Mapping
from typing import Any

Receive = Callable[[], Awaitable[Mapping[str, Any]]]
Send = Callable[[Any], Awaitable[None]]

_CHUNK_BYTES = 2**20


class Http:
    """A request, and the means to answer it.

    Attributes:
        headers: The request's, by their names in lower case.
        response_headers: What every response to it has, whichever status it gets.
        started: Whether the status has been sent.
    """

    def __init__(self, scope: Mapping[str, Any], receive: Receive, send: Send) -> None:
        self.method: str = scope["method"]
        self.path: str = scope["path"]
        self.headers = {name.decode(): value.decode("latin-1") for name, value in scope["headers"]}
        self.response_headers = {"x-content-type-options": "nosniff", "cache-control": "no-store"}
        self.started = False
        self.receive, self._send = receive, send

    async def start(self, status: int, headers: Mapping[str, str]) -> None:
        """Send the status and the headers."""
        self.started = True
        pairs = [(k.encode(), v.encode()) for k, v in {**self.response_headers, **headers}.items()]
        await self._send({"type": "http.response.start", "status": status, "headers": pairs})

    async def write(self, data: bytes) -> None:
        """Send more of the body, no faster than the caller reads it."""
        for begin in range(0, len(data), _CHUNK_BYTES):
            chunk = data[begin : begin + _CHUNK_BYTES]
            await self._send({"type": "http.response.body", "body": chunk, "more_body": True})

    async def end(self) -> None:
        """End the body."""
        await self._send({"type": "http.response.body"})

    async def respond(self, status: int, body: bytes, headers: Mapping[str, str]) -> None:
        """Send a whole response."""
        length = {} if status in (204, 304) else {"content-length": str(len(body))}
        await self.start(status, {**headers, **length})
        await self.write(body)
        await self.end()

    async def refuse(self, status: int, why: str, headers: Mapping[str, str] | None = None) -> None:
        """Answer, in plain text, a request that is no call."""
        kind = {"content-type": "text/plain; charset=utf-8"}
        await self.respond(status, f"{why}\n".encode(), {**kind, **(headers or {})})

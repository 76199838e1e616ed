"""Calls over HTTP: Connect's unary and streaming protocols, and gRPC-Web.

They only frame bytes. The `connectrpc` package would decode each request in the serving process,
before it has a token and a place in a queue.
"""

import asyncio
import base64
import binascii
import json
import math
import re
import struct
import time
import zlib
from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import Any
from urllib.parse import quote

from redistrict_service._faults import CODES, Fault, invalid
from redistrict_service._server.exchange import request_id_of
from redistrict_service._server.status import message_of, status_of
from redistrict_service._server.web.asgi import Http
from redistrict_service._settings import Settings

_ENVELOPE = struct.Struct("!BI")  # Flags, and the length of what follows.
_COMPRESSED, _END_OF_STREAM, _TRAILERS = 0x01, 0x02, 0x80
_GZIP = 16 + zlib.MAX_WBITS
_SECONDS = {"H": 3600, "M": 60, "S": 1, "m": 1e-3, "u": 1e-6, "n": 1e-9}
_HTTP_STATUS = {
    "CANCELLED": 499,
    "INVALID_ARGUMENT": 400,
    "FAILED_PRECONDITION": 400,
    "UNAUTHENTICATED": 401,
    "NOT_FOUND": 404,
    "ALREADY_EXISTS": 409,
    "ABORTED": 409,
    "RESOURCE_EXHAUSTED": 429,
    "INTERNAL": 500,
    "UNAVAILABLE": 503,
    "DEADLINE_EXCEEDED": 504,
}


class HttpExchange(ABC):
    """What the protocols share. `gone` is set once the caller has hung up."""

    has_trailers = True
    _encoding_header: str

    def __init__(self, http: Http, content_type: str, settings: Settings) -> None:
        self.metadata: dict[str, Any] = http.headers
        self.request_id = request_id_of(http.headers)
        self.is_json = content_type.endswith("json")
        self.gone = asyncio.Event()
        self._http, self._content_type, self._settings = http, content_type, settings
        self._deadline = time.monotonic() + _timeout_seconds(http.headers)
        self._watching: asyncio.Task[None] | None = None
        self._writing: asyncio.Task[Any] | None = None
        http.response_headers["x-request-id"] = self.request_id

    def time_remaining(self) -> float | None:
        return None if math.isinf(self._deadline) else max(self._deadline - time.monotonic(), 0)

    async def read(self) -> bytes | None:
        if (body := await self._body()) is None:
            return None
        self._watching = asyncio.create_task(self._watch())
        request, compressed = self._unframed(body)
        encoding = self.metadata.get(self._encoding_header, "identity")
        if compressed and encoding != "identity":
            request = await asyncio.to_thread(self._inflated, request, encoding)
        self._check_size(len(request))
        return request

    async def write(self, response: bytes) -> None:
        self._writing = asyncio.current_task()
        await self._send(response)
        self._writing = None

    async def end(self, fault: Fault | None) -> None:
        """Say how the call ended. After half a response, only closing the connection can."""
        if self._writing is None:
            await self._finish(fault)

    def close(self) -> None:
        """Stop watching the caller, and writing to it."""
        for task in filter(None, (self._watching, self._writing)):
            task.cancel()

    @abstractmethod
    def _unframed(self, body: bytes) -> tuple[bytes, bool]:
        """The request in a body, and whether the call's encoding applies to it."""

    @abstractmethod
    async def _send(self, response: bytes) -> None: ...

    @abstractmethod
    async def _finish(self, fault: Fault | None) -> None: ...

    async def _body(self) -> bytes | None:
        self._check_size(self._message_size(int(self.metadata.get("content-length", 0))))
        parts, size = [], 0
        while (event := await self._http.receive())["type"] == "http.request":
            parts.append(event["body"])
            self._check_size(self._message_size(size := size + len(parts[-1])))
            if not event["more_body"]:
                return b"".join(parts)
        self.gone.set()
        return None

    async def _watch(self) -> None:
        await self._http.receive()
        self.gone.set()

    def _message_size(self, body_bytes: int) -> int:
        """The least size of the message in a body of this size."""
        return body_bytes - _ENVELOPE.size - 2  # Base64 pads with up to two.

    def _check_size(self, size: int) -> None:
        if size > self._settings.max_message_bytes:
            raise Fault(
                "REQUEST_TOO_LARGE",
                f"the request has over {self._settings.max_message_mib:,} MiB; "
                "send less, or raise the server's --max-message-mib",
            )

    def _inflated(self, data: bytes, encoding: str) -> bytes:
        if encoding != "gzip":
            raise invalid("", f"the encoding {encoding[:40]!r} is unknown; use gzip, or none")
        stream = zlib.decompressobj(_GZIP)
        try:
            inflated = stream.decompress(data, self._settings.max_message_bytes + 1)
        except zlib.error:
            inflated = b""
        self._check_size(len(inflated))
        if not stream.eof or stream.unused_data:
            raise invalid("", "the request is not one whole gzip stream; compress it again")
        return inflated


class _ConnectUnary(HttpExchange):
    """The body is the message, and a failure has an HTTP status."""

    _encoding_header = "content-encoding"

    def _unframed(self, body: bytes) -> tuple[bytes, bool]:
        return body, True

    async def _send(self, response: bytes) -> None:
        # With a length, the caller could leave before the call has ended, as if to cancel it.
        headers = {"content-type": self._content_type, "trailer-x-request-id": self.request_id}
        await self._http.start(200, headers)
        await self._http.write(response)

    async def _finish(self, fault: Fault | None) -> None:
        if fault is None or self._http.started:
            await self._http.end()
            return
        headers = {"content-type": "application/json"}
        if fault.retry_seconds is not None:
            headers["retry-after"] = str(math.ceil(fault.retry_seconds))
        body = json.dumps(_connect_error(fault)).encode()
        await self._http.respond(_HTTP_STATUS[CODES[fault.reason]], body, headers)


class _Enveloped(HttpExchange):
    """Each message is in an envelope. The status is 200, and a last envelope has the outcome."""

    def _unframed(self, body: bytes) -> tuple[bytes, bool]:
        flags, size = _ENVELOPE.unpack_from(body) if len(body) >= _ENVELOPE.size else (0, -1)
        if flags & ~_COMPRESSED or size != len(body) - _ENVELOPE.size:
            raise invalid("", "the body is not one message in an envelope; use a client library")
        return body[_ENVELOPE.size :], bool(flags)

    async def _send(self, response: bytes, flags: int = 0) -> None:
        if not self._http.started:
            await self._http.start(200, {"content-type": self._content_type})
        await self._http.write(self._encoded(_ENVELOPE.pack(flags, len(response)) + response))

    def _encoded(self, envelope: bytes) -> bytes:
        return envelope


class _ConnectStream(_Enveloped):
    _encoding_header = "connect-content-encoding"

    async def _finish(self, fault: Fault | None) -> None:
        last: dict[str, object] = {"metadata": {"x-request-id": [self.request_id]}}
        if fault:
            last["error"] = _connect_error(fault)
        await self._send(json.dumps(last).encode(), _END_OF_STREAM)
        await self._http.end()


class _GrpcWeb(_Enveloped):
    _encoding_header = "grpc-encoding"

    async def _finish(self, fault: Fault | None) -> None:
        trailers = [("x-request-id", self.request_id), *_grpc_trailers(fault)]
        text = "".join(f"{name}: {value}\r\n" for name, value in trailers)
        await self._send(text.encode(), _TRAILERS)
        await self._http.end()


class _GrpcWebText(_GrpcWeb):
    """gRPC-Web in base64."""

    def _message_size(self, body_bytes: int) -> int:
        return super()._message_size(body_bytes * 3 // 4)

    def _unframed(self, body: bytes) -> tuple[bytes, bool]:
        try:
            return super()._unframed(base64.b64decode(body, validate=True))
        except binascii.Error:
            raise invalid("", "the body is not base64; use a client library") from None

    def _encoded(self, envelope: bytes) -> bytes:
        return base64.b64encode(envelope)


def protocols_for(streaming: bool) -> dict[str, type[HttpExchange]]:
    """By content type, the protocols of an RPC that has a stream of responses, or one."""
    connect, prefix = (_ConnectStream, "connect+") if streaming else (_ConnectUnary, "")
    return {
        **{f"application/{prefix}{codec}": connect for codec in ("json", "proto")},
        **{f"application/grpc-web{codec}": _GrpcWeb for codec in ("", "+proto", "+json")},
        **{f"application/grpc-web-text{codec}": _GrpcWebText for codec in ("", "+proto")},
    }


def _timeout_seconds(headers: dict[str, str]) -> float:
    text = headers.get("grpc-timeout") or headers.get("connect-timeout-ms", "") + "m"
    found = re.fullmatch(r"([0-9]{1,10})([HMSmun])", text)
    return int(found[1]) * _SECONDS[found[2]] if found else math.inf


def _connect_error(fault: Fault) -> dict[str, object]:
    status = message_of(fault)
    details = [
        {"type": detail.type_url.rpartition("/")[2], "value": _base64(detail.value)}
        for detail in status.details
    ]
    code = CODES[fault.reason].lower().replace("cancelled", "canceled")
    return {"code": code, "message": status.message, "details": details}


def _grpc_trailers(fault: Fault | None) -> Iterator[tuple[str, str]]:
    if fault is None:
        yield "grpc-status", "0"
        return
    code, message, trailers = status_of(fault)
    yield "grpc-status", str(code.value[0])
    yield "grpc-message", quote(message, safe=" ")
    for name, value in trailers:
        yield name, _base64(value) if isinstance(value, bytes) else value


def _base64(data: bytes) -> str:
    return base64.b64encode(data).decode().rstrip("=")

"""What the sync and the async client share: the channel's settings, and when to try again."""

import ipaddress
import math
import random
import time
import warnings
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

import grpc
from google.longrunning import operations_pb2_grpc

from redistrict_api import transport, v1
from redistrict_api._errors import BusyError, UnavailableError, error_of

DEFAULT_ADDRESS = "127.0.0.1:50051"
DEFAULT_RETRIES = 5

_FIRST_PAUSE_SECONDS = 0.1
_MAX_PAUSE_SECONDS = 10.0
_RECONNECT_SECONDS = 2


@dataclass(frozen=True, kw_only=True)
class Tls:
    """Connect over TLS. All files are PEM.

    Attributes:
        ca_file: The authorities to trust. Unset means the public ones.
        cert_file, key_file: The client's own certificate and key, for mutual TLS.
    """

    ca_file: str | PathLike[str] | None = None
    cert_file: str | PathLike[str] | None = None
    key_file: str | PathLike[str] | None = None

    def __post_init__(self) -> None:
        if (self.cert_file is None) != (self.key_file is None):
            raise ValueError("mutual TLS needs both a certificate and its key")


class Connection:
    """The state of a client. Its subclass says how to wait and how to read a stream."""

    _grpc: Any
    _sleep: Any
    _read: Any

    def __init__(
        self,
        address: str = DEFAULT_ADDRESS,
        *,
        tls: Tls | None = None,
        token: str | None = None,
        retries: int = DEFAULT_RETRIES,
        max_message_bytes: int = transport.MAX_MESSAGE_BYTES,
    ) -> None:
        self._metadata = metadata_for(address, tls, token)
        self._retries = retries
        self._channel = _open_channel(self._grpc, address, tls, max_message_bytes)
        self._stub = v1.RedistrictServiceStub(self._channel)
        self._operations = operations_pb2_grpc.OperationsStub(self._channel)


def _open_channel(flavour: Any, address: str, tls: Tls | None, max_message_bytes: int) -> Any:
    """A channel of `grpc` or of `grpc.aio`. It connects on first use."""
    options = [
        *transport.options(max_message_bytes),
        ("grpc.initial_reconnect_backoff_ms", 200),
        ("grpc.max_reconnect_backoff_ms", _RECONNECT_SECONDS * 1000),
        ("grpc.enable_http_proxy", int(not _is_local(address))),
    ]
    if flavour is grpc:
        options.append(("SingleThreadedUnaryStream", 1))  # Read streams with no thread between.
    if tls is None:
        return flavour.insecure_channel(address, options)
    files = (tls.ca_file, tls.key_file, tls.cert_file)
    pems = (None if file is None else Path(file).read_bytes() for file in files)
    return flavour.secure_channel(address, grpc.ssl_channel_credentials(*pems), options)


def metadata_for(address: str, tls: Tls | None, token: str | None) -> tuple[tuple[str, str], ...]:
    """The headers of every call."""
    if token is None:
        return ()
    token = token.strip()
    if not (token and token.isascii() and token.isprintable() and " " not in token):
        raise ValueError("a token is one word of ASCII")
    if tls is None and not _is_local(address):
        warnings.warn(f"the token goes to {address} unencrypted; use TLS", stacklevel=3)
    return (("authorization", f"Bearer {token}"),)


def _is_local(address: str) -> bool:
    host = address.rpartition(":")[0].strip("[]")
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost" or address.startswith("unix:")


class Attempts:
    """The tries of one call, which share its timeout.

    Any call may be repeated, as those that store something carry a request id. It is worth it
    only when the server was busy or out of reach.
    """

    def __init__(self, retries: int, timeout: float | None) -> None:
        self._retries: float = retries
        self._backoff, self._longest = _FIRST_PAUSE_SECONDS, _MAX_PAUSE_SECONDS
        self._deadline = None if timeout is None else time.monotonic() + timeout

    def timeout(self) -> float | None:
        """The seconds that are left."""
        return None if self._deadline is None else max(self._deadline - time.monotonic(), 0)

    def forbid_more(self) -> None:
        """Allow no more tries, since the caller has acted on a part of the answer."""
        self._retries = 0

    def persist(self) -> None:
        """Keep trying until the timeout, as often as the channel tries to connect."""
        self._retries, self._longest = math.inf, _RECONNECT_SECONDS

    def pause_after(self, failure: grpc.RpcError) -> float:
        """How long to wait before the next try. Raises the typed error if there is to be none."""
        error = error_of(failure)
        advised = error.retry_seconds if isinstance(error, BusyError) else 0
        pause = max(advised, self._backoff) * random.uniform(1, 1.5)
        left = self.timeout()
        passing = isinstance(error, BusyError | UnavailableError)
        if not passing or self._retries <= 0 or (left is not None and pause >= left):
            raise error from None
        self._retries -= 1
        self._backoff = min(2 * self._backoff, self._longest)
        return pause

"""A failed call, as an exception whose type says what to do about it."""

from dataclasses import dataclass
from typing import Any

import grpc

from redistrict_api._details import read_details


@dataclass(frozen=True)
class FieldViolation:
    """What is wrong at one path of a request, such as `district.units[3].lat`."""

    field: str
    description: str

    def __str__(self) -> str:
        return f"{self.field}: {self.description}" if self.field else self.description


class ApiError(Exception):
    """A call failed.

    Attributes:
        code: The gRPC status code.
        reason: The server's name for the cause, such as `QUEUE_FULL`. Empty if it gave none.
        request_id: What the server's log calls the call. Empty if it never got that far.
    """

    code: grpc.StatusCode = grpc.StatusCode.INTERNAL
    reason: str = ""
    request_id: str = ""


class InvalidRequestError(ApiError):
    """The request is wrong, or past one of the server's limits.

    Attributes:
        violations: The first things that are wrong with it.
        more: How many others there are.
    """

    violations: tuple[FieldViolation, ...] = ()
    more: int = 0

    def __str__(self) -> str:
        lines = [*map(str, self.violations), *([f"... and {self.more:,} more"] * bool(self.more))]
        return "\n".join(lines) or super().__str__()


class AuthenticationError(ApiError):
    """The token is missing or wrong."""


class BusyError(ApiError):
    """The server's queue is full. It advises another try after `retry_seconds`."""

    retry_seconds: float = 0.0


class UnavailableError(ApiError):
    """The server cannot be reached, refuses the TLS handshake, or is shutting down."""


class DeadlineError(ApiError):
    """The call's timeout passed, or one of the server's time limits."""


class TooLargeError(ApiError):
    """A message, or the memory that the work needs, is past a limit."""


class ServerError(ApiError):
    """The server or one of its plugins failed."""


_TYPES: dict[grpc.StatusCode, type[ApiError]] = {
    grpc.StatusCode.INVALID_ARGUMENT: InvalidRequestError,
    grpc.StatusCode.UNAUTHENTICATED: AuthenticationError,
    grpc.StatusCode.PERMISSION_DENIED: AuthenticationError,
    grpc.StatusCode.UNAVAILABLE: UnavailableError,
    grpc.StatusCode.DEADLINE_EXCEEDED: DeadlineError,
    grpc.StatusCode.RESOURCE_EXHAUSTED: TooLargeError,
}


def error_of(failure: Any) -> ApiError:
    """The typed error for a `grpc.RpcError`, of the sync or the async kind."""
    trailers = dict(iter(failure.trailing_metadata() or ()))
    details = read_details(trailers.get("grpc-status-details-bin", b""))
    message = failure.details() or failure.code().name
    error = _TYPES.get(failure.code(), ServerError)(message)
    if isinstance(error, ServerError) and not details.reason and "RST_STREAM" in message:
        error = UnavailableError(message)  # A proxy lost its server in the middle of a stream.
    if isinstance(error, TooLargeError) and details.retry_seconds is not None:
        error = BusyError(message)
        error.retry_seconds = details.retry_seconds
    if isinstance(error, InvalidRequestError):
        error.violations = tuple(FieldViolation(*violation) for violation in details.violations)
        error.more = details.more_violations
    error.code, error.reason = failure.code(), details.reason
    error.request_id = trailers.get("x-request-id", "")
    return error

"""A failed call, as an exception whose type says what to do about it."""

from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import grpc
from google.protobuf.message import DecodeError
from google.rpc import error_details_pb2, status_pb2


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
        rest = f"\n... and {self.more:,} more" if self.more else ""
        return "\n".join(map(str, self.violations)) + rest or super().__str__()


class AuthenticationError(ApiError):
    """The token is missing or wrong."""


class NotFoundError(ApiError):
    """The caller has no stored district, plan or job of this name."""


class ConflictError(ApiError):
    """An id is taken, or a district that is to be deleted still has plans or jobs."""


class BusyError(ApiError):
    """The server's queue is full. It advises another try after `retry_seconds`."""

    retry_seconds: float = 0.0


class UnavailableError(ApiError):
    """The server cannot be reached, refuses the TLS handshake, or is shutting down."""


class DeadlineError(ApiError):
    """The call's timeout passed, or one of the server's time limits."""


class TooLargeError(ApiError):
    """A message, the memory that the work needs, or the caller's stored data is past a limit."""


class ServerError(ApiError):
    """The server or one of its plugins failed, or the call or the job was cancelled."""


_TYPES: dict[grpc.StatusCode, type[ApiError]] = {
    grpc.StatusCode.INVALID_ARGUMENT: InvalidRequestError,
    grpc.StatusCode.UNAUTHENTICATED: AuthenticationError,
    grpc.StatusCode.PERMISSION_DENIED: AuthenticationError,
    grpc.StatusCode.NOT_FOUND: NotFoundError,
    grpc.StatusCode.ALREADY_EXISTS: ConflictError,
    grpc.StatusCode.FAILED_PRECONDITION: ConflictError,
    grpc.StatusCode.UNAVAILABLE: UnavailableError,
    grpc.StatusCode.DEADLINE_EXCEEDED: DeadlineError,
    grpc.StatusCode.RESOURCE_EXHAUSTED: TooLargeError,
}


def error_of(failure: Any) -> ApiError:
    """The typed error for a `grpc.RpcError`, of the sync or the async kind."""
    trailers = dict(iter(failure.trailing_metadata() or ()))
    status = status_pb2.Status()
    with suppress(DecodeError):
        status.ParseFromString(trailers.get("grpc-status-details-bin", b""))
    error = _typed_error(failure.code(), failure.details(), status.details)
    error.request_id = trailers.get("x-request-id", "")
    return error


def error_in(status: Any) -> ApiError:
    """The typed error for the `google.rpc.Status` that a job ended with."""
    code = next(code for code in grpc.StatusCode if code.value[0] == status.code)
    return _typed_error(code, status.message, status.details)


def _typed_error(code: grpc.StatusCode, message: str, details: Any) -> ApiError:
    info = _detail(details, error_details_pb2.ErrorInfo()) or error_details_pb2.ErrorInfo()
    error = _TYPES.get(code, ServerError)(message or code.name)
    if isinstance(error, ServerError) and not info.reason and "RST_STREAM" in str(error):
        error = UnavailableError(message)  # A proxy lost its server in the middle of a stream.
    if isinstance(error, TooLargeError) and (
        advice := _detail(details, error_details_pb2.RetryInfo())
    ):
        error = BusyError(message)
        error.retry_seconds = advice.retry_delay.ToTimedelta().total_seconds()
    if isinstance(error, InvalidRequestError) and (
        listed := _detail(details, error_details_pb2.BadRequest())
    ):
        error.violations = tuple(
            FieldViolation(each.field, each.description) for each in listed.field_violations
        )
        error.more = int(info.metadata.get("moreViolations", 0))
    error.code, error.reason = code, info.reason
    return error


def _detail(details: Any, wanted: Any) -> Any:
    """The detail of this type, or None if there is none that can be read."""
    with suppress(DecodeError):
        return wanted if any(packed.Unpack(wanted) for packed in details) else None

"""Every way in which a call can fail, and its gRPC status code."""

import traceback
from dataclasses import dataclass, field
from pathlib import Path

CODES = {
    "INVALID_REQUEST": "INVALID_ARGUMENT",
    "LIMIT_EXCEEDED": "INVALID_ARGUMENT",
    "BAD_TOKEN": "UNAUTHENTICATED",
    "NOT_FOUND": "NOT_FOUND",
    "ALREADY_EXISTS": "ALREADY_EXISTS",
    "DISTRICT_IN_USE": "FAILED_PRECONDITION",
    "QUOTA_EXCEEDED": "RESOURCE_EXHAUSTED",
    "STORAGE_FULL": "RESOURCE_EXHAUSTED",
    "QUEUE_FULL": "RESOURCE_EXHAUSTED",
    "MEMORY_LIMIT": "RESOURCE_EXHAUSTED",
    "REQUEST_TOO_LARGE": "RESOURCE_EXHAUSTED",
    "RESPONSE_TOO_LARGE": "RESOURCE_EXHAUSTED",
    "SLOW_READER": "RESOURCE_EXHAUSTED",
    "SOLVE_TIME_LIMIT": "DEADLINE_EXCEEDED",
    "TRANSFER_TIME_LIMIT": "DEADLINE_EXCEEDED",
    "CALLER_DEADLINE": "DEADLINE_EXCEEDED",
    "SHUTTING_DOWN": "UNAVAILABLE",
    "NO_WORKER": "UNAVAILABLE",
    "STORAGE_UNAVAILABLE": "UNAVAILABLE",
    "JOB_CANCELLED": "CANCELLED",
    "JOB_KEEPS_FAILING": "ABORTED",
    "WORKER_CRASHED": "INTERNAL",
    "STRATEGY_FAILED": "INTERNAL",
    "INTERNAL_ERROR": "INTERNAL",
}


@dataclass(eq=False)
class Fault(Exception):
    """Ends a call with the status for `reason`.

    `message` and `violations` may quote the request, so they go to the caller and never to a log.
    `trace` is for the log.
    """

    reason: str
    message: str
    violations: list[tuple[str, str]] = field(default_factory=list)  # A path and what is wrong.
    more_violations: int = 0
    retry_seconds: float | None = None
    trace: list[str] = field(default_factory=list)

    def facts(self) -> dict[str, object]:
        """What a log may say of it."""
        return {"reason": self.reason, **({"trace": self.trace} if self.trace else {})}


def invalid(place: str, message: str, reason: str = "INVALID_REQUEST") -> Fault:
    """The fault for one wrong field of a request."""
    return Fault(reason, f"{place}: {message}" if place else message, [(place, message)])


def not_found(name: str) -> Fault:
    """The one fault for a name that never existed, has expired or is another tenant's."""
    return Fault("NOT_FOUND", f"{name} does not exist; it may have expired or been deleted")


def too_large(size_mib: float, limit_mib: int) -> Fault:
    """The fault for a response that no message can hold."""
    return Fault(
        "RESPONSE_TOO_LARGE",
        f"the response has {size_mib:,.1f} MiB, and the limit is {limit_mib:,}; "
        "raise the server's --max-message-mib",
    )


def job_cancelled() -> Fault:
    """The error of a cancelled job that has nothing to show."""
    return Fault("JOB_CANCELLED", "the job was cancelled before it had found a plan")


def shutting_down() -> Fault:
    """The fault for work that another replica should take."""
    return Fault("SHUTTING_DOWN", "the server is shutting down; try again, or try another")


def unexpected(error: BaseException) -> Fault:
    """The fault for a bug."""
    message = f"the server failed with {type(error).__name__}; report this with the request id"
    return Fault("INTERNAL_ERROR", message, trace=trace_of(error))


def out_of_memory(limit_mib: int) -> Fault:
    """The fault for a call that needs too much memory."""
    return Fault(
        "MEMORY_LIMIT",
        f"the call needs more memory than a worker may have, {limit_mib:,} MiB; "
        "use fewer units, simpler polygons or a narrower reach, "
        "or raise the server's --worker-memory-mib",
    )


def trace_of(error: BaseException) -> list[str]:
    """Where an error and its causes arose, and their types. Their text may hold student data."""
    lines: list[str] = []
    seen: set[int] = set()
    cause: BaseException | None = error
    while cause is not None and id(cause) not in seen:
        seen.add(id(cause))
        places = [
            f"{'/'.join(Path(frame.f_code.co_filename).parts[-2:])}:{line} {frame.f_code.co_name}"
            for frame, line in traceback.walk_tb(cause.__traceback__)
        ]
        lines += [type(cause).__name__, *reversed(places[-20:])]
        cause = cause.__cause__
    return lines

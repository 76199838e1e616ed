"""From the library's errors to faults."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from redistrict import InputError, LimitError, StrategyError
from redistrict_service._faults import Fault, out_of_memory, trace_of, unexpected
from redistrict_service._settings import Settings
from redistrict_service._worker.paths import path_of


def fault_of(error: Exception, request: Any, settings: Settings) -> Fault:
    """How to end a call whose work raised this."""
    if isinstance(error, Fault):
        return error
    if isinstance(error, InputError):
        return _refusal(error, request)
    if isinstance(error, StrategyError):
        return Fault("STRATEGY_FAILED", str(error), trace=trace_of(error))
    if isinstance(error, MemoryError):
        return out_of_memory(settings.worker_memory_mib)
    return unexpected(error)


@contextmanager
def within(field: str, request: Any) -> Iterator[None]:
    """For a request that is a field of another: begin each path at fault with that field."""
    try:
        yield
    except (InputError, Fault) as error:
        fault = error if isinstance(error, Fault) else _refusal(error, request)
        if not fault.violations:
            raise
        moved = [(f"{field}.{path}".rstrip("."), text) for path, text in fault.violations]
        raise listing(fault.reason, moved, fault.more_violations) from None


@contextmanager
def refused_at(field: str, table: str, folder: Path | None = None) -> Iterator[None]:
    """Put the library's problems with a table, or with a file in a folder, at one field."""
    try:
        yield
    except InputError as error:
        names = {table, str(folder / table) if folder else table}
        if not all(problem.table in names for problem in error.problems):
            raise
        found = [(field, problem.message) for problem in error.problems]
        raise listing("INVALID_REQUEST", found, error.more) from None


def _refusal(error: InputError, request: Any) -> Fault:
    reason = "LIMIT_EXCEEDED" if isinstance(error, LimitError) else "INVALID_REQUEST"
    violations = ((path_of(problem, request), problem.message) for problem in error.problems)
    return listing(reason, list(dict.fromkeys(violations)), error.more)


def listing(reason: str, violations: list[tuple[str, str]], more: int) -> Fault:
    """The fault for some paths and what is wrong at each, and for so many `more`."""
    message = ": ".join(filter(None, violations[0]))
    if others := len(violations) - 1 + more:
        message += f" (and {others:,} more)"
    return Fault(reason, message, violations, more)

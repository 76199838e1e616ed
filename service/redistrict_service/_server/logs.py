"""JSON lines on stderr. Nothing from a request's body is ever logged, nor any exception's text."""

import logging
import sys
from contextlib import suppress

import structlog

from redistrict_service._faults import trace_of

log: structlog.typing.FilteringBoundLogger = structlog.get_logger()

_NO_FAULTS = (
    "ExecuteBatchError",  # A caller left just as its call ended.
    "DBOSAwaitedWorkflowCancelledError",  # A run's job was cancelled or deleted.
)


def configure(level: str) -> None:
    """Set up this process's logging, that of its libraries included."""
    structlog.configure(
        processors=[
            structlog.contextvars.merge_contextvars,
            structlog.processors.add_log_level,
            structlog.processors.TimeStamper(fmt="iso", utc=True),
            structlog.processors.JSONRenderer(),
        ],
        wrapper_class=structlog.make_filtering_bound_logger(level),
        logger_factory=lambda: _Stderr(),
        cache_logger_on_first_use=True,
    )
    logging.basicConfig(level=logging.WARNING, handlers=[_Libraries()], force=True)
    logging.getLogger("dbos").addHandler(logging.NullHandler())  # Or it adds one for plain text.
    logging.captureWarnings(True)


class _Stderr:
    """Writes log lines, and drops them if the disk is full or the pipe closed."""

    def info(self, line: str) -> None:
        with suppress(OSError):
            sys.stderr.write(line + "\n")

    warning = error = info


class _Libraries(logging.Handler):
    """Logs where a library complained, but not its words, which could quote a request."""

    def emit(self, record: logging.LogRecord) -> None:
        error = record.exc_info[1] if record.exc_info else None
        if type(error).__name__ in _NO_FAULTS:
            return
        log.log(
            logging.ERROR if record.levelno >= logging.ERROR else logging.WARNING,
            "library",
            logger=record.name,
            place=f"{record.filename}:{record.lineno}",
            trace=trace_of(error) if error else [],
        )

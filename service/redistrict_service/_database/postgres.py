"""Connecting to PostgreSQL: its URLs, and the pools of the server and of the job queue."""

import re
import time
from contextlib import suppress
from typing import Any

import sqlalchemy as sa

# After this long, a frozen replica loses its locks.
IDLE_TRANSACTION = "idle_in_transaction_session_timeout = '10s'"

_DEFAULTS = {
    "connect_timeout": "5",
    "tcp_user_timeout": "20000",
    "keepalives_idle": "10",
    "fallback_application_name": "redistrict",
}
_RECONNECT_SECONDS = 1
# What SQLAlchemy means otherwise than libpq: a driver's name, + for a space, and repeated hosts.
_SQLALCHEMY_STYLE = re.compile(r"\+|host=.*host=")


def parameters(url: str) -> dict[str, Any] | None:
    """libpq's parameters for a URL of its own or of SQLAlchemy's, or None if it is neither."""
    import psycopg
    from psycopg.conninfo import conninfo_to_dict, make_conninfo

    def by_libpq() -> dict[str, Any]:
        return conninfo_to_dict(url)

    def by_sqlalchemy() -> dict[str, Any]:
        parsed = sa.make_url(url).set(drivername="postgresql+psycopg")
        _, keywords = parsed.get_dialect()().create_connect_args(parsed)
        return conninfo_to_dict(make_conninfo(**keywords))

    readers = [by_libpq, by_sqlalchemy]
    for read in reversed(readers) if _SQLALCHEMY_STYLE.search(url) else readers:
        with suppress(psycopg.ProgrammingError, sa.exc.ArgumentError, ValueError):
            found = read()
            # libpq takes a password with a bare slash in it for a port.
            if re.fullmatch(r"[\d,]*", found.get("port", "")):
                return _DEFAULTS | found
    return None


def engine(connect_args: dict[str, Any], **pool: Any) -> sa.Engine:
    """A pool that checks each connection before it is used."""
    return sa.create_engine(
        "postgresql+psycopg://", connect_args=connect_args, pool_pre_ping=True, **pool
    )


def patient_engine(url: str, size: int) -> sa.Engine:
    """A pool that waits out an outage, trying to connect every second, and so does not fail.

    DBOS doubles its pause after each failure, up to 90 s, and would sleep long past a recovery.
    """
    made = engine(parameters(url) or {}, pool_size=size, max_overflow=0, pool_timeout=None)

    @sa.event.listens_for(made, "do_connect")
    def connect(dialect: Any, _record: object, arguments: Any, keywords: Any) -> Any:
        while True:
            with suppress(dialect.loaded_dbapi.OperationalError):
                connection = dialect.connect(*arguments, **keywords)
                connection.execute(f"SET {IDLE_TRANSACTION}")
                connection.commit()
                return connection
            time.sleep(_RECONNECT_SECONDS)

    return made

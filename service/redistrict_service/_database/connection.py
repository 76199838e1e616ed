"""Connections and transactions, and the faults that a database's errors become."""

import os
import sqlite3
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any

import sqlalchemy as sa

from redistrict_service._faults import Fault

Row = sa.Row[*tuple[Any, ...]]

THREADS = 6

_BUSY_SECONDS = 20
_POSTGRES = {
    "connect_timeout": "5",
    "tcp_user_timeout": "20000",
    "keepalives_idle": "10",
    "application_name": "redistrict",
}
_IDLE_TRANSACTION = "10s"  # After this long, a frozen replica loses its locks.
_DISK_FULL = ("SQLITE_FULL", "SQLITE_IOERR_WRITE", "SQLITE_IOERR_SHMSIZE", "53100")


def unavailable(why: str = "cannot be reached") -> Fault:
    """The fault for a call that needs the database."""
    message = f"the server's database {why}; calls that hold their district still work"
    return Fault("STORAGE_UNAVAILABLE", message)


class Sql:
    """Statements with `:name` parameters. A list stands for the values of an `IN`."""

    def __init__(self, connection: sa.Connection) -> None:
        self.connection = connection
        self.is_postgres = connection.dialect.name == "postgresql"

    def run(self, statement: str, /, **values: object) -> int:
        """Run a statement, and give the number of rows that it changed."""
        return self._execute(statement, values).rowcount

    def all(self, statement: str, /, **values: object) -> Sequence[Row]:
        """Every row."""
        return self._execute(statement, values).all()

    def one(self, statement: str, /, **values: object) -> Row | None:
        """The first row, if any."""
        return next(iter(self.all(statement, **values)), None)

    def value(self, statement: str, /, **values: object) -> Any:
        """The first value of the first row, or None."""
        return row[0] if (row := self.one(statement, **values)) else None

    def lock(self, name: str) -> None:
        """Wait for any other transaction with this lock. SQLite has one writer at a time anyway."""
        if self.is_postgres:
            self.all("SELECT pg_advisory_xact_lock(hashtext(:name))", name=f"redistrict {name}")

    def _execute(self, statement: str, values: dict[str, object]) -> sa.CursorResult[Any]:
        lists = tuple(name for name, value in values.items() if isinstance(value, list))
        return self.connection.execute(_clause(statement, lists), values)


@cache
def _clause(statement: str, lists: tuple[str, ...]) -> sa.TextClause:
    return sa.text(statement).bindparams(*(sa.bindparam(name, expanding=True) for name in lists))


class Database:
    """A pool of connections. Making one touches nothing."""

    def __init__(self, address: str) -> None:
        try:
            url = sa.make_url(address)
        except (sa.exc.ArgumentError, ValueError):
            raise unavailable("has a malformed URL; correct --database") from None
        self.file = Path(url.database or "") if url.drivername == "sqlite" else None
        if not self.file:
            url = url.set(drivername="postgresql+psycopg", query={**_POSTGRES, **url.query})
        self.url = url.render_as_string(hide_password=False)
        self.engine = sa.create_engine(
            url,
            pool_size=THREADS + 1,
            pool_pre_ping=not self.file,
            hide_parameters=True,
            connect_args={"timeout": _BUSY_SECONDS} if self.file else {},
        )
        self._autocommit = self.engine.execution_options(isolation_level="AUTOCOMMIT")
        if self.file:
            sa.event.listen(self.engine, "connect", _set_up_sqlite)

    def create_file(self) -> None:
        """Make SQLite's file for its owner alone. The two that SQLite adds get the same mode."""
        if self.file:
            try:
                self.file.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
                if not self.file.exists():  # Closing a file would drop SQLite's locks on it.
                    os.close(os.open(self.file, os.O_CREAT | os.O_WRONLY, 0o600))
            except OSError as error:
                raise unavailable(f"cannot be made ({error.strerror}); set --database") from None

    @contextmanager
    def reading(self) -> Iterator[Sql]:
        """A connection on which each statement sees what was committed before it began."""
        with translated(), (self.engine if self.file else self._autocommit).connect() as connection:
            yield Sql(connection)

    @contextmanager
    def writing(self) -> Iterator[Sql]:
        """One transaction."""
        with translated(), self.engine.begin() as connection:
            timeout = f"SET LOCAL idle_in_transaction_session_timeout = '{_IDLE_TRANSACTION}'"
            connection.exec_driver_sql("BEGIN IMMEDIATE" if self.file else timeout)
            yield Sql(connection)

    def scrub(self) -> None:
        """After a delete, empty SQLite's log, which still holds the old pages."""
        if self.file:
            with suppress(Fault), self.reading() as sql:
                sql.all("PRAGMA wal_checkpoint(TRUNCATE)")


def _set_up_sqlite(connection: sqlite3.Connection, _record: object) -> None:
    for pragma in ("journal_mode=WAL", "synchronous=FULL", "foreign_keys=ON", "secure_delete=ON"):
        connection.execute(f"PRAGMA {pragma}")


@contextmanager
def translated() -> Iterator[None]:
    """Raise a fault for a database's error. Its text may quote a row, so only its code is told."""
    try:
        yield
    except sa.exc.TimeoutError:
        raise unavailable("is too busy") from None
    except sa.exc.DBAPIError as error:
        code = getattr(error.orig, "sqlite_errorname", None) or getattr(error.orig, "sqlstate", "")
        if isinstance(error, sa.exc.IntegrityError):
            raise
        if code in _DISK_FULL:
            message = "the disk of the server's database is full; nothing of this call was stored"
            raise Fault("STORAGE_FULL", message) from None
        fault = unavailable(f"cannot be used (error {code})") if code else unavailable()
        if error.statement is None:  # It failed to connect, so the operator may read why.
            fault.trace = str(error.orig).splitlines()[:1]
        raise fault from None

"""Connections and transactions, and the faults that a database's errors become."""

import os
import sqlite3
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import sqlalchemy as sa

from redistrict_service._database import postgres
from redistrict_service._faults import Fault

Row = sa.Row[*tuple[Any, ...]]

_Answer = TypeVar("_Answer")

THREADS = 6

_BUSY_SECONDS = 20
_CLOSE_SECONDS = 3
_POOL: dict[str, Any] = {"pool_size": THREADS + 1, "hide_parameters": True}
_OLDEST_SQLITE = (3, 35)  # The first with RETURNING.
_DEADLOCK, _DEADLOCK_TRIES = "40P01", 4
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
        self.address, self.file = address, None
        if address.startswith("sqlite"):
            _check_sqlite_version()
            self.file = Path(sa.make_url(address).database or "")
            self.engine = sa.create_engine(
                address, connect_args={"timeout": _BUSY_SECONDS}, **_POOL
            )
            sa.event.listen(self.engine, "connect", _set_up_sqlite)
        elif (parameters := postgres.parameters(address)) is not None:
            self.engine = postgres.engine(parameters, **_POOL)
        else:
            raise unavailable("has a malformed URL; correct --database")
        self._autocommit = self.engine.execution_options(isolation_level="AUTOCOMMIT")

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
            timeout = f"SET LOCAL {postgres.IDLE_TRANSACTION}"
            connection.exec_driver_sql("BEGIN IMMEDIATE" if self.file else timeout)
            yield Sql(connection)

    def checkpoint(self) -> None:
        """Move SQLite's log into its file and empty it, which also erases deleted pages there."""
        if self.file:
            with suppress(Fault), self.reading() as sql:
                sql.all("PRAGMA wal_checkpoint(TRUNCATE)")

    def close(self) -> None:
        """Leave SQLite's file whole without its log, or raise a fault that says why it is not."""
        if self.file and os.path.exists(self.file):  # noqa: PTH110
            with self.reading() as sql:
                sql.run(f"PRAGMA busy_timeout = {_CLOSE_SECONDS * 1000}")
                if sql.value("PRAGMA wal_checkpoint(TRUNCATE)"):
                    raise Fault("STORAGE_UNAVAILABLE", "another process is using the database")
        self.engine.dispose()


def _check_sqlite_version() -> None:
    if sqlite3.sqlite_version_info < _OLDEST_SQLITE:
        found, oldest = sqlite3.sqlite_version, ".".join(map(str, _OLDEST_SQLITE))
        raise unavailable(
            f"needs SQLite {oldest} or later, and this Python has {found}; "
            "use a newer Python, or set --database to PostgreSQL"
        )


def _set_up_sqlite(connection: sqlite3.Connection, _record: object) -> None:
    for pragma in ("journal_mode=WAL", "synchronous=FULL", "foreign_keys=ON", "secure_delete=ON"):
        connection.execute(f"PRAGMA {pragma}")


class _DeadlockError(Fault):
    """PostgreSQL has rolled the transaction back, to let another go on."""


def retried(work: Callable[[], _Answer]) -> _Answer:
    """Do some work on the database, again after a deadlock, and raise its errors as faults."""
    for _ in range(_DEADLOCK_TRIES - 1):
        with suppress(_DeadlockError), translated():
            return work()
    with translated():
        return work()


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
        if code == _DEADLOCK:
            raise _DeadlockError(**vars(unavailable("is too busy"))) from None
        if code in _DISK_FULL:
            message = "the disk of the server's database is full; nothing of this call was stored"
            raise Fault("STORAGE_FULL", message) from None
        fault = unavailable(f"cannot be used (error {code})") if code else unavailable()
        if error.statement is None:  # It failed to connect, so the operator may read why.
            fault.trace = str(error.orig).splitlines()[:1]
        raise fault from None

"""A private PostgreSQL cluster on loopback, from the installed binaries."""

import os
import shutil
import signal
import socket
import subprocess
import tempfile
import uuid
from contextlib import suppress
from functools import cache
from pathlib import Path

import psycopg
import pytest

from tests.support.server import SHARED, until


def binaries():
    """The folder of `initdb`. Without one, a test skips, or in CI fails."""
    found = shutil.which("initdb") or max(
        Path("/usr/lib/postgresql").glob("*/bin/initdb"), default=0
    )
    if not found:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("PostgreSQL is not installed")
    return Path(found).resolve().parent


class Postgres:
    """Running from when it is made until `close`."""

    def __init__(self):
        self._binaries = binaries()
        self._folder = Path(tempfile.mkdtemp(prefix="redistrict-postgres-"))
        self._as = {"cwd": self._folder, "stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        if os.geteuid() == 0:  # PostgreSQL refuses to run as root.
            shutil.chown(self._folder, "nobody")
            self._as["user"] = "nobody"
        flags = ["--pgdata=data", "--username=redistrict", "--auth=trust", "--no-sync"]
        subprocess.run([self._binaries / "initdb", *flags, "-EUTF8"], check=True, **self._as)
        with socket.create_server(("127.0.0.1", 0)) as free:
            self._port = free.getsockname()[1]
        self.start()

    def url(self, name="postgres"):
        return f"postgresql://redistrict@127.0.0.1:{self._port}/{name}"

    def new_database(self):
        """The URL of an empty database."""
        name = f"test_{uuid.uuid4().hex}"
        with psycopg.connect(self.url(), autocommit=True) as connection:
            connection.execute(f"CREATE DATABASE {name}")
        return self.url(name)

    def start(self):
        flags = ["-D", "data", "-h", "127.0.0.1", "-p", str(self._port), "-k", ""]
        self._process = subprocess.Popen([self._binaries / "postgres", *flags], **self._as)

        def answers():
            assert self._process.poll() is None, "PostgreSQL ended while starting"
            with suppress(psycopg.OperationalError), psycopg.connect(self.url()):
                return True

        until(answers)

    def stop(self):
        """As in a crash: the next start recovers from the log."""
        self._process.send_signal(signal.SIGQUIT)
        self._process.wait()

    def close(self):
        self.stop()
        shutil.rmtree(self._folder)


@cache
def shared_postgres():
    """One cluster for the whole run. A test that stops it starts it again."""
    cluster = Postgres()
    SHARED.callback(cluster.close)
    return cluster

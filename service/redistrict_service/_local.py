"""A real server in a child process, for as long as a `with` block lasts."""

import json
import os
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import asdict
from subprocess import PIPE, Popen, TimeoutExpired
from tempfile import TemporaryDirectory
from typing import Any

from redistrict_service._settings import Settings, SettingsError, StartError

_EXIT_SECONDS = 15
_DEFAULTS = {"port": 0, "metrics_port": 0, "workers": 1, "drain_seconds": 0, "log_level": "error"}


class ChildServer:
    """A server's process, which may still be starting."""

    def __init__(self, process: Popen[bytes]) -> None:
        self._process = process

    def address(self) -> str:
        """Wait until it is ready, and give its address. Call this once."""
        assert self._process.stdout
        line = self._process.stdout.readline()
        kind, text = json.loads(line) if line else ("", "the server ended while it was starting")
        if kind != "address":
            raise SettingsError(text) if kind == "SettingsError" else StartError(text)
        return str(text)

    def wait(self) -> None:
        """Wait until it ends."""
        self._process.wait()


@contextmanager
def local_server(**settings: Any) -> Iterator[str]:
    """Run a server on a free loopback port, and give its address once it is ready.

    Keywords are the settings of `redistrict serve`, such as `workers=4`; `REDISTRICT_*` variables
    are not read. It has one worker unless told otherwise, and logs only errors. Unless it is
    given a `database`, what it stores ends with it.

    Raises:
        SettingsError: If a setting is wrong.
        StartError: If the server fails to start.
    """
    with child_server(**settings) as server:
        yield server.address()


@contextmanager
def child_server(**settings: Any) -> Iterator[ChildServer]:
    """As `local_server`, without waiting until it is ready."""
    given = {k: os.fspath(v) if isinstance(v, os.PathLike) else v for k, v in settings.items()}
    stated: dict[str, Any] = _DEFAULTS | given
    chosen = Settings(**stated)
    with ExitStack() as stack:
        folder = os.devnull
        with suppress(OSError):  # If nothing is writable, nothing can be stored.
            folder = stack.enter_context(TemporaryDirectory(prefix="redistrict-"))
        command = [sys.executable, "-P", "-m", "redistrict_service._server"]
        variables = os.environ | {"XDG_STATE_HOME": folder}
        # The server stops at the end of its input, so it does not outlive us even if we are killed.
        process = Popen(command, stdin=PIPE, stdout=PIPE, env=variables, start_new_session=True)
        stack.enter_context(process)
        assert process.stdin
        try:
            os.write(process.stdin.fileno(), json.dumps(asdict(chosen)).encode() + b"\n")
            yield ChildServer(process)
        finally:
            process.terminate()
            try:
                process.wait(chosen.drain_seconds + _EXIT_SECONDS)
            except TimeoutExpired:
                process.kill()

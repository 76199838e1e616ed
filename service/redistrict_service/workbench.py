"""The server behind `redistrict open`. Importing this loads neither gRPC nor a solver."""

import os
import secrets
import socket
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

from redistrict_service._local import ChildServer, child_server
from redistrict_service._settings import SettingsError, state_folder

_HOST = "127.0.0.1"
_USUAL_PORTS = range(20_000, 30_000)  # Below those that systems give to outgoing connections.
_FOR_GOOD = {"retention_days": 36_500, "quota_mib": 10**6}


@dataclass(frozen=True)
class WorkbenchServer:
    """A server that is starting, its page's address, and the token that its calls need."""

    server: ChildServer
    url: str
    token: str


@contextmanager
def workbench_server(key: str, port: int | None) -> Iterator[WorkbenchServer]:
    """Start a server on loopback, whose database lasts and keeps everything.

    Args:
        key: The same key gets the same port if that is free. A browser keeps the edits that it
            could not yet send by address, and so finds them after a restart.
        port: The page's port instead. 0 picks any free one.

    Raises:
        SettingsError: If the port or the state folder cannot be used.
    """
    database, token = state_folder() / "workbench.db", secrets.token_urlsafe(24)
    try:
        database.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
    except OSError as error:
        raise SettingsError(
            f"cannot keep drafts in {database.parent}: {error.strerror}; "
            "set XDG_STATE_HOME to a folder that you can write to"
        ) from None
    usual = _USUAL_PORTS[zlib.crc32(os.fsencode(key)) % len(_USUAL_PORTS)]
    port = _free_port([usual, 0] if port is None else [port])
    with TemporaryDirectory(prefix="redistrict-") as folder:
        (tokens := Path(folder, "token")).write_text(token)
        settings = {"http_port": port, "token_file": tokens, "database": f"sqlite:///{database}"}
        with child_server(**settings, **_FOR_GOOD) as server:
            yield WorkbenchServer(server, f"http://{_HOST}:{port}/", token)


def _free_port(choices: list[int]) -> int:
    for port in choices:
        with suppress(OSError), socket.create_server((_HOST, port)) as trial:
            return int(trial.getsockname()[1])
    raise SettingsError(
        f"cannot listen on {_HOST}:{choices[0]}; choose another --port, or 0 for any"
    )

"""The server's settings. Each is a flag of `redistrict serve` and a `REDISTRICT_*` variable."""

import os
import re
from dataclasses import Field, dataclass, field, fields
from pathlib import Path
from typing import Any, TypeVar

MIB = 2**20
LOG_LEVELS = ("info", "warning", "error")

_DATABASE = re.compile(r"sqlite:///(?!:memory:)[^?]+|postgres(ql)?(\+psycopg)?://.*")
_ORIGIN = re.compile(r"(https?)://([a-z0-9._-]+|\[[0-9a-f:]+\])(:[0-9]{1,5})?/?")
_Default = TypeVar("_Default")


class SettingsError(ValueError):
    """A setting is wrong, or names a port or a file that cannot be used."""


class StartError(RuntimeError):
    """The server could not start, though its settings are in order."""


def flag(name: str) -> str:
    """A setting's flag."""
    return "--" + name.replace("_", "-")


def variable(name: str) -> str:
    """A setting's environment variable."""
    return "REDISTRICT_" + name.upper()


def state_folder() -> Path:
    """Where a database goes unless one is named: in the user's XDG state folder."""
    state = os.environ.get("XDG_STATE_HOME") or os.path.expanduser("~/.local/state")  # noqa: PTH111
    return Path(state, "redistrict")


def _setting(default: _Default, meaning: str, least: float = 1, most: float = 10**9) -> _Default:
    return field(default=default, metadata={"meaning": meaning, "range": (least, most)})


@dataclass(frozen=True, kw_only=True)
class Settings:
    """The server's settings, checked when made. Their files are checked when it starts."""

    host: str = _setting("127.0.0.1", "Address to listen on.")
    port: int = _setting(50051, "Port for gRPC; 0 picks a free one.", 0, 65535)
    http_port: int | None = _setting(
        None, "Port for Connect, gRPC-Web and the workbench; 0 picks a free one.", 0, 65535
    )
    allow_origin: tuple[str, ...] = _setting(
        (), "Let pages of this origin call --http-port. Repeatable."
    )
    metrics_host: str | None = _setting(None, "Address for metrics and probes; unset means --host.")
    metrics_port: int = _setting(9464, "Port for metrics and probes; 0 picks a free one.", 0, 65535)
    workers: int = _setting(2, "Solves that run at once, each in a process of its own.", 1, 256)
    quick_workers: int = _setting(1, "Further processes, which are kept for short calls.", 1, 256)
    queue_size: int = _setting(32, "Calls that may wait for a worker, in each lane.", 0, 10_000)
    worker_memory_mib: int = _setting(4096, "Resident memory at which a worker is ended.")
    max_message_mib: int = _setting(512, "Largest request or response.", 1, 2047)
    max_units: int = _setting(5_000_000, "Most units in a district.")
    max_schools: int = _setting(20_000, "Most schools in a district.", 1, 100_000)
    max_groups: int = _setting(16, "Most groups in a district.", 1, 16)
    max_reach_pairs: int = _setting(50_000_000, "Most pairs of a unit and a school in its reach.")
    max_solve_seconds: float = _setting(900.0, "Longest that a call may use a worker.", 0.1)
    transfer_seconds: float = _setting(120.0, "Longest to receive or send one message.", 0.1)
    drain_seconds: float = _setting(90.0, "How long calls may go on after SIGTERM.", 0)
    tls_cert_file: str | None = _setting(None, "The server's certificate chain (PEM), for TLS.")
    tls_key_file: str | None = _setting(None, "Its private key (PEM, not encrypted).")
    tls_client_ca_file: str | None = _setting(
        None, "Admit only clients with a certificate from these authorities (PEM)."
    )
    token_file: str | None = _setting(None, "Admit only calls with a bearer token from this file.")
    database: str | None = _setting(
        None, "sqlite:///FILE or postgresql://...; unset means a file in the user's state folder."
    )
    retention_days: float = _setting(30.0, "Longest that anything is stored.", 0.00001, 36_500)
    quota_mib: int = _setting(2048, "Most that one tenant may store.")
    max_jobs: int = _setting(1000, "Most unfinished jobs of one tenant, counting each seed.")
    log_level: str = _setting("info", f"One of {', '.join(LOG_LEVELS)}.")

    def __post_init__(self) -> None:
        for setting in fields(self):
            value = getattr(self, setting.name)
            if (kind := number_type(setting)) and not (value is None and setting.default is None):
                _check_number(setting.name, value, kind, *setting.metadata["range"])
            elif value == "":
                raise SettingsError(f"{flag(setting.name)} is empty; give a value, or leave it out")
        origins = [self.allow_origin] if isinstance(self.allow_origin, str) else self.allow_origin
        object.__setattr__(self, "allow_origin", tuple(map(_origin, origins)))
        if self.allow_origin and self.http_port is None:
            raise SettingsError("--allow-origin is for the HTTP port; add --http-port")
        if self.log_level not in LOG_LEVELS:
            choices = ", ".join(LOG_LEVELS)
            raise SettingsError(f"--log-level {self.log_level!r} is unknown; choose from {choices}")
        if self.database and not _DATABASE.fullmatch(self.database):
            # The value is not shown, since it may hold a password.
            raise SettingsError("--database must be sqlite:///FILE or postgresql://USER@HOST/NAME")
        if (self.tls_cert_file is None) != (self.tls_key_file is None):
            raise SettingsError("TLS needs both --tls-cert-file and --tls-key-file")
        if self.tls_client_ca_file and not self.tls_cert_file:
            raise SettingsError("--tls-client-ca-file needs --tls-cert-file and --tls-key-file")

    @property
    def processes(self) -> int:
        """The size of the pool."""
        return self.workers + self.quick_workers

    @property
    def max_message_bytes(self) -> int:
        """`max_message_mib`, in bytes."""
        return self.max_message_mib * MIB


def number_type(setting: Field[Any]) -> type | None:
    """`int` or `float` for a setting that is a number, and None for any other."""
    return next((kind for kind in (int, float) if setting.type in (kind, kind | None)), None)


def _origin(url: str) -> str:
    """The URL as a browser writes it in the header `Origin`."""
    if not (found := _ORIGIN.fullmatch(url.lower())):
        raise SettingsError(
            f"--allow-origin {url!r} is no origin; give a scheme and a host, with no path and no "
            "wildcard, as in https://maps.example.org"
        )
    scheme, host, port = found.groups("")
    is_usual = (scheme, port) in (("http", ":80"), ("https", ":443"))
    return f"{scheme}://{host}{'' if is_usual else port}"


def _check_number(name: str, value: Any, kind: Any, least: float, most: float) -> None:
    if not (isinstance(value, int | kind) and least <= value <= most):
        what = "a whole number" if kind is int else "a number"
        raise SettingsError(
            f"{flag(name)} ({variable(name)}) is {value!r}; give {what} from {least:,} to {most:,}"
        )

"""Where the work runs: in this process, or on a server. Both give the library's own types."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any, Protocol, cast

import click

import redistrict
from redistrict import (
    District,
    Explanation,
    FrontierPoint,
    Levels,
    Options,
    Plan,
    Progress,
    Result,
    StrategyInfo,
    Verdict,
)

_SERVER_FLAGS = ("tls", "tls_ca_file", "tls_cert_file", "tls_key_file", "token_file")


class Engine(Protocol):
    """The library's functions. The package `redistrict` is itself the embedded engine."""

    def solve(
        self,
        district: District | Levels,
        options: Options,
        *,
        start: Plan | None = None,
        revise: Plan | None = None,
        progress: Callable[[Progress], object],
    ) -> Result: ...

    def verify(
        self, district: District | Levels, plan: Plan | None = None, **standard: Any
    ) -> Verdict: ...

    def explain(
        self,
        district: District | Levels,
        plan: Plan | None,
        *,
        units: Sequence[str],
        schools: Sequence[str] = (),
        options: Options,
        revise: Plan | None = None,
    ) -> Explanation: ...

    def frontier(
        self,
        district: District | Levels,
        options: Options,
        *,
        budgets: Sequence[int] | None,
        over: str | None = None,
        progress: Callable[[Progress], object],
    ) -> Iterator[FrontierPoint]: ...

    def strategies(self) -> tuple[StrategyInfo, ...]: ...


@contextmanager
def open_engine(flags: Mapping[str, Any]) -> Iterator[Engine]:
    """The engine that the flags ask for."""
    if flags["server"] is not None:
        from redistrict_cli._remote import connect

        with connect(flags) as remote:
            yield remote
        return
    for name in _SERVER_FLAGS:
        if flags.get(name):
            raise click.UsageError(f"--{name.replace('_', '-')} is for a server; add --server")
    yield cast(Engine, redistrict)


def is_detached(flags: Mapping[str, Any]) -> bool:
    """Whether the flags ask for a job. Those that make sense only with one, or without, agree."""
    if flags["detach"] and flags["server"] is None:
        raise click.UsageError("--detach is for a server; add --server")
    for name in ("out", "report", "as_json") if flags["detach"] else ("seeds", "request_id"):
        if flags.get(name):
            flag = name.removeprefix("as_").replace("_", "-")
            remedy = "give it to `jobs wait`" if flags["detach"] else "add --detach"
            need = "needs the answer" if flags["detach"] else "is for a job"
            raise click.UsageError(f"--{flag} {need}; {remedy}")
    return bool(flags["detach"])

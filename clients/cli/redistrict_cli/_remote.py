"""A server, behind the library's own functions."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import click

from redistrict import (
    District,
    Explanation,
    FrontierPoint,
    InputError,
    Levels,
    Options,
    Plan,
    Problem,
    Progress,
    RedistrictError,
    Result,
    StrategyInfo,
    Verdict,
)
from redistrict.io import from_message, to_message
from redistrict_api import ApiError, Client, ConflictError, InvalidRequestError, NotFoundError, Tls


class Remote:
    """An engine that converts each call to wire messages and back."""

    def __init__(self, client: Client) -> None:
        self.client = client

    def solve(
        self,
        district: District | Levels,
        options: Options,
        *,
        start: Plan | None = None,
        revise: Plan | None = None,
        progress: Callable[[Progress], object],
    ) -> Result:
        result = self.client.solve(
            to_message(district),
            to_message(options),
            start=_optional(start),
            revise=_optional(revise),
            progress=lambda event: progress(from_message(Progress, event)),
        )
        return from_message(Result, result, district)

    def verify(
        self, district: District | Levels, plan: Plan | None = None, **standard: Any
    ) -> Verdict:
        standard = {name: value for name, value in standard.items() if value is not None}
        standard |= {
            n: to_message(standard[n]) for n in ("certificate", "policy", "revise") if n in standard
        }
        standard["floor"] = to_message(Options(floor=standard.get("floor"))).floor
        verdict = self.client.verify(to_message(district), _optional(plan), **standard)
        return from_message(Verdict, verdict)

    def explain(
        self,
        district: District | Levels,
        plan: Plan | None,
        *,
        units: Sequence[str],
        schools: Sequence[str] = (),
        options: Options,
        revise: Plan | None = None,
    ) -> Explanation:
        explanation = self.client.explain(
            to_message(district),
            _optional(plan),
            units=units,
            schools=schools,
            options=to_message(options),
            revise=_optional(revise),
        )
        return from_message(Explanation, explanation)

    def frontier(
        self,
        district: District | Levels,
        options: Options,
        *,
        budgets: Sequence[int] | None,
        over: str | None = None,
        progress: Callable[[Progress], object],
    ) -> Iterator[FrontierPoint]:
        for point in self.client.frontier(
            to_message(district),
            to_message(options),
            budgets=budgets,
            over=over,
            progress=lambda event: progress(from_message(Progress, event)),
        ):
            yield from_message(FrontierPoint, point, district)

    def strategies(self) -> tuple[StrategyInfo, ...]:
        return tuple(from_message(StrategyInfo, info) for info in self.client.list_strategies())

    def start_solve(
        self,
        district: District | Levels,
        options: Options,
        *,
        start: Plan | None = None,
        revise: Plan | None = None,
        **job: Any,
    ) -> str:
        """The name of a new job."""
        messages = to_message(district), to_message(options)
        return self.client.start_solve(
            *messages, start=_optional(start), revise=_optional(revise), **job
        ).name

    def start_frontier(self, district: District | Levels, options: Options, **job: Any) -> str:
        """The name of a new job."""
        return self.client.start_frontier(to_message(district), to_message(options), **job).name


def _optional(value: object) -> Any:
    return None if value is None else to_message(value)


@contextmanager
def connect(flags: Mapping[str, Any]) -> Iterator[Remote]:
    """Open a client, and raise its errors as the library's."""
    address, token_file = flags["server"], flags["token_file"]
    if address is None:
        raise click.UsageError("jobs live on a server; add --server HOST:PORT")
    files = {name: flags[f"tls_{name}"] for name in ("ca_file", "cert_file", "key_file")}
    try:
        secure = Tls(**files) if flags["tls"] or any(files.values()) else None
        client = Client(address, tls=secure, token=_token(token_file) if token_file else None)
    except OSError as error:
        raise click.UsageError(f"cannot read {error.filename}: {error.strerror}") from None
    except ValueError as error:
        raise click.UsageError(str(error)) from None
    try:
        with client:
            yield Remote(client)
    except InvalidRequestError as error:
        problems = [_problem(v.field, v.description) for v in error.violations]
        raise InputError(problems or [Problem(str(error))]) from None
    except (NotFoundError, ConflictError) as error:
        raise InputError([Problem(str(error))]) from None
    except ApiError as error:
        raise RedistrictError(f"the server at {address}: {error}") from None


def _token(path: Path) -> str:
    """The first token of the file, so that the server's own file serves."""
    lines = map(str.split, path.read_text(encoding="utf-8-sig").splitlines())
    tokens = [words[-1] for words in lines if words and not words[0].startswith("#")]
    if not tokens:
        raise ValueError(f"--token-file: {path} holds no token; put one in it")
    return tokens[0]


def _problem(path: str, description: str) -> Problem:
    """A path in the request, in the library's terms."""
    table, _, field = (
        path.removeprefix("request.").replace("options.policy.", "policy.").partition(".")
    )
    if table.startswith(("units[", "unit_ids[")):
        table = "asked_units"
    return Problem(description, table, field=field)

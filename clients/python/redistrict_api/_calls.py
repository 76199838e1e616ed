"""The methods that solve, check and explain. `_client` gives each to both clients."""

from collections.abc import Iterable
from typing import Any

from redistrict_api import v1
from redistrict_api._connection import Attempts, Connection
from redistrict_api._errors import ServerError
from redistrict_api._steps import OnProgress, Steps, ask, follow


def given(**messages: object) -> dict[str, Any]:
    """The fields for some messages, each of which may be the name of a stored one."""
    return {f"{k}_name" if isinstance(value, str) else k: value for k, value in messages.items()}


def solve(
    self: Connection,
    district: v1.District | str,
    options: v1.Options | None = None,
    *,
    start: v1.Plan | str | None = None,
    revise: v1.Plan | str | None = None,
    progress: OnProgress | None = None,
    timeout: float | None = None,
) -> Steps[v1.Result]:
    """Draw a fair plan. If `progress` raises, the work stops; after a retry it begins anew."""
    request = v1.SolveRequest(
        options=options, **given(district=district, start=start, revise=revise)
    )
    tries = Attempts(self._retries, timeout)
    result: v1.Result | None = yield from follow(self, self._stub.Solve, request, progress, tries)
    if result is None:
        raise ServerError("the stream ended without a result")
    return result


def frontier(
    self: Connection,
    district: v1.District | str,
    options: v1.Options | None = None,
    *,
    budgets: Iterable[int] | None = None,
    over: str | None = None,
    progress: OnProgress | None = None,
    timeout: float | None = None,
) -> Steps[None]:
    """The best plan for each budget. Closing the generator stops the work."""
    request = v1.FrontierRequest(
        options=options, budgets=budgets, over=over or "", **given(district=district)
    )
    return follow(self, self._stub.Frontier, request, progress, Attempts(self._retries, timeout))


def verify(
    self: Connection,
    district: v1.District | str,
    plan: v1.Plan | str | None = None,
    *,
    certificate: v1.Certificate | None = None,
    confirm: bool = False,
    t: int | None = None,
    floor: "v1.Floor.ValueType" = v1.FLOOR_UNSPECIFIED,
    max_moved: int | None = None,
    zones: bool | None = None,
    envy: bool = False,
    policy: v1.Policy | None = None,
    revise: v1.Plan | str | None = None,
    timeout: float | None = None,
) -> Steps[v1.Verdict]:
    """Assess a plan, or the current map, and list every way in which it fails."""
    request = v1.VerifyRequest(
        **given(district=district, plan=plan, revise=revise),
        certificate=certificate,
        confirm=confirm,
        t=t,
        floor=floor,
        max_moved=max_moved,
        zones=zones,
        envy=envy,
        policy=policy,
    )
    response: v1.VerifyResponse = yield from ask(self, self._stub.Verify, request, timeout)
    return response.verdict


def explain(
    self: Connection,
    district: v1.District | str,
    plan: v1.Plan | str | None = None,
    *,
    units: Iterable[str] = (),
    schools: Iterable[str] = (),
    options: v1.Options | None = None,
    revise: v1.Plan | str | None = None,
    timeout: float | None = None,
) -> Steps[v1.Explanation]:
    """Say where each group stands and why, or why the district has no plan."""
    for name, ids in (("units", units), ("schools", schools)):
        if isinstance(ids, str):  # Protobuf would take it for a list of its letters.
            raise TypeError(f"{name} is a list of ids; give [{ids!r}]")
    plans = given(district=district, plan=plan, revise=revise)
    request = v1.ExplainRequest(units=units, schools=schools, options=options, **plans)
    response: v1.ExplainResponse = yield from ask(self, self._stub.Explain, request, timeout)
    return response.explanation


def list_strategies(
    self: Connection, *, timeout: float | None = None
) -> Steps[list[v1.StrategyInfo]]:
    """The frosting strategies that the server has."""
    response = yield from ask(self, self._stub.ListStrategies, v1.ListStrategiesRequest(), timeout)
    return list(response.strategies)


def list_figures(self: Connection, *, timeout: float | None = None) -> Steps[list[v1.Figure]]:
    """The figures of a scorecard, with their labels and units."""
    response = yield from ask(self, self._stub.ListFigures, v1.ListFiguresRequest(), timeout)
    return list(response.figures)


def list_settings(
    self: Connection, *, timeout: float | None = None
) -> Steps[v1.ListSettingsResponse]:
    """A policy's settings, and the built-in policies, objectives, formats and languages."""
    return ask(self, self._stub.ListSettings, v1.ListSettingsRequest(), timeout)

"""`redistrict frontier`."""

import re
from typing import Any

import click

from redistrict_cli._commands import flags

_MEASURE = re.compile(r"(?:^|(?<=,))\s*(seats|cost)=")


def _budgets(given: dict[str, Any]) -> dict[str, Any]:
    """The library's `over` and `budgets`. Those of `close` may be in seats or in cost."""
    over, text = given["over"], given["budgets"]
    if over != "close":
        return {"over": over, "budgets": _numbers(text)}
    measures = set(_MEASURE.findall(text or "") or _MEASURE.findall(given["close"] or ""))
    if len(measures) > 1:
        raise click.BadParameter("has both seats and cost; give one", param_hint="--budgets")
    return {
        "over": "-".join([over, *measures]),
        "budgets": _numbers(text and _MEASURE.sub("", text)),
    }


def _numbers(text: str | None) -> list[int] | None:
    try:
        return flags.numbers(None, None, text)
    except click.BadParameter as error:
        raise click.BadParameter(error.message, param_hint="'--budgets'") from None


@click.command(cls=flags.Sectioned)
@flags.paths()
@click.option(
    "--over",
    type=click.Choice(["moves", "close", "open", "add-seats"]),
    help="What varies: the students moved, or the value of that flag.  [default: moves]",
)
@click.option(
    "--budgets",
    metavar="N,N,...",
    help="Its values, such as 1,2 or seats=500,seats=900.  [default: several, over a wide range]",
)
@flags.method("optimal or zones.  [default: optimal; zones with --levels or --years]")
@flags.objective("What the moves are to buy.  [default: fairness; moves with --over]")
@flags.search
@click.option(
    "--out",
    type=flags.FILE,
    multiple=True,
    metavar="FILE",
    help="Save each plan: plan.csv gives plan-500.csv. Repeatable.",
)
@flags.report
@flags.full
@flags.as_json
@flags.policy
@flags.district
@flags.server
@flags.detach
def frontier(**given: Any) -> None:
    """Show what each number of moved students can buy, or each number of schools or seats.

    With --json, each point is one line.
    """
    from redistrict_cli._display.progress import showing_progress
    from redistrict_cli._engine import is_detached, open_engine
    from redistrict_cli._inputs import Inputs
    from redistrict_cli._options import shared_by, standard_of, standard_words
    from redistrict_cli._outputs import Outputs

    detached, budgets = is_detached(given), _budgets(given)
    inputs = Inputs(given)
    options = inputs.options()
    outputs = Outputs(given, inputs.files)
    if detached:
        from redistrict_cli._remote import connect

        job = {**budgets, "request_id": given["request_id"]}
        with connect(given) as remote:
            click.echo(remote.start_frontier(inputs.district, options, **job))
        return
    with open_engine(given) as engine, showing_progress() as progress:
        found = engine.frontier(inputs.district, options, **budgets, progress=progress)
        points = outputs.points(found)
    standard = standard_words(standard_of(shared_by(points)), given["policy"])
    outputs.frontier(points, inputs.command_line("verify", ["PLAN", *standard]))

"""`redistrict frontier`."""

from typing import Any

import click

from redistrict_cli._commands import flags


@click.command(cls=flags.Sectioned)
@flags.paths()
@click.option(
    "--budgets",
    callback=flags.numbers,
    metavar="N,N,...",
    help="The numbers of students that may be moved.  [default: about 8, over the whole range]",
)
@flags.method("optimal or zones.  [default: optimal; zones with --levels or --years]")
@flags.objective("What the moves are to buy.  [default: fairness]")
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
    """Show what each number of moved students can buy.

    With --json, each point is one line.
    """
    from redistrict_cli._display.progress import showing_progress
    from redistrict_cli._engine import is_detached, open_engine
    from redistrict_cli._inputs import Inputs
    from redistrict_cli._options import standard_of, standard_words, uncapped
    from redistrict_cli._outputs import Outputs

    detached, budgets = is_detached(given), given["budgets"]
    inputs = Inputs(given)
    options = inputs.options()
    outputs = Outputs(given, inputs.files)
    if detached:
        from redistrict_cli._remote import connect

        job = {"budgets": budgets, "request_id": given["request_id"]}
        with connect(given) as remote:
            click.echo(remote.start_frontier(inputs.district, options, **job))
        return
    with open_engine(given) as engine, showing_progress() as progress:
        found = engine.frontier(inputs.district, options, budgets=budgets, progress=progress)
        points = outputs.points(found)
    standard = standard_words(standard_of(uncapped(points[-1].result.options)), given["policy"])
    outputs.frontier(points, inputs.command_line("verify", ["PLAN", *standard]))

"""`redistrict solve`."""

from typing import Any

import click

from redistrict_cli._commands import flags


@click.command(cls=flags.Sectioned)
@flags.paths()
@flags.method(
    "frosting: the paper's guarantee. optimal: the best plan within capacity. zones: whole units "
    "in connected zones.  [default: frosting; zones with --levels or --years]"
)
@click.option("--strategy", metavar="NAME", help="For frosting: a plugin to use where it can.")
@flags.objective("What to optimize.  [default: moves]")
@click.option("--start", type=flags.FILE, metavar="PLAN", help="Begin the search from this plan.")
@flags.search
@flags.out
@flags.report
@flags.full
@flags.as_json
@flags.policy
@flags.district
@flags.server
@flags.detach
@flags.seeds
def solve(**given: Any) -> None:
    """Draw a fair plan for a district."""
    from redistrict_cli._display.progress import showing_progress
    from redistrict_cli._engine import is_detached, open_engine
    from redistrict_cli._inputs import Inputs
    from redistrict_cli._options import options_from, standard_of, standard_words
    from redistrict_cli._outputs import Outputs

    options, detached = options_from(given), is_detached(given)
    inputs = Inputs(given)
    inputs.check_grades(options)
    outputs = Outputs(given, inputs.files)
    start = inputs.read_plan(given["start"]).plan if given["start"] else None
    if detached:
        from redistrict_cli._remote import connect

        job = {"seeds": given["seeds"] or (), "request_id": given["request_id"]}
        with connect(given) as remote:
            click.echo(remote.start_solve(inputs.district, options, start=start, **job))
        return
    with open_engine(given) as engine, showing_progress() as progress:
        result = engine.solve(inputs.district, options, start=start, progress=progress)
    plan = next((out.name for out in given["out"] if out.suffix.lower() != ".xlsx"), "PLAN")
    standard = standard_words(standard_of(result.options), given["policy"])
    outputs.result(result, inputs.command_line("verify", [plan, *standard]))

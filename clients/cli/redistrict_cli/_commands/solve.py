"""`redistrict solve`."""

from typing import TYPE_CHECKING, Any

import click

from redistrict_cli._commands import flags

if TYPE_CHECKING:
    from redistrict import Options


@click.command(cls=flags.Sectioned)
@flags.paths()
@flags.method(
    "frosting: the paper's guarantee. optimal: the best plan within capacity. zones: whole units "
    "in connected zones.  [default: frosting; zones for what only it can do]"
)
@click.option("--strategy", metavar="NAME", help="For frosting: a plugin to use where it can.")
@flags.objective("What to optimize.  [default: moves]")
@click.option("--start", type=flags.FILE, metavar="PLAN", help="Begin the search from this plan.")
@flags.revise(
    "Change the school of as few students as possible from this draft. A .json draft brings its "
    "rules, pins and bans."
)
@click.option(
    "--alternatives",
    type=int,
    metavar="K",
    help="Find up to K good plans that are unlike each other: plan.csv gives plan-1.csv.",
)
@click.option("--within", metavar="SHARE", help="How much worse each may be.  [default: 10%]")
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
    from redistrict_cli._options import standard_of, standard_words
    from redistrict_cli._outputs import Outputs

    detached, inputs = is_detached(given), Inputs(given)
    options = inputs.options(_carried_over(inputs.draft.options if inputs.draft else None))
    outputs = Outputs(given, inputs.files)
    plans = {
        "start": inputs.read_plan(given["start"]).plan if given["start"] else None,
        "revise": inputs.draft.plan if inputs.draft else None,
    }
    if detached:
        from redistrict_cli._remote import connect

        job = {"seeds": given["seeds"] or (), "request_id": given["request_id"]}
        with connect(given) as remote:
            click.echo(remote.start_solve(inputs.district, options, **plans, **job))
        return
    with open_engine(given) as engine, showing_progress() as progress:
        result = engine.solve(inputs.district, options, **plans, progress=progress)
    plan = next((out.name for out in given["out"] if out.suffix.lower() != ".xlsx"), "PLAN")
    standard = standard_of(result.options) | {"revise": given["revise"]}
    words = [plan, *standard_words(standard, given["policy"])]
    outputs.result(result, inputs.command_line("verify", words))


def _carried_over(saved: "Options | None") -> "Options | None":
    """What a revision takes from a draft that `zones` drew: its rules and its objective."""
    from redistrict import Method, Options
    from redistrict_cli._text import note

    if saved is None or saved.method is not Method.ZONES:
        return None
    note(
        "The draft's own rules, objective, pins and bans hold, unless flags say otherwise; "
        "--pin off and --forbid off drop its pins and bans."
    )
    kept = ("objective", "focus", "floor", "max_moved", "policy")
    return Options(**{name: getattr(saved, name) for name in kept})

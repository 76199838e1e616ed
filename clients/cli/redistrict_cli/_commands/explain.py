"""`redistrict explain`."""

from typing import Any

import click

from redistrict_cli._commands import flags
from redistrict_cli._exit import Exit


@click.command()
@click.option(
    "--unit", "asked", multiple=True, metavar="ID", help="Explain this unit's school. Repeatable."
)
@flags.objective
@flags.floor()
@flags.max_moved
@flags.district
@click.argument("plan", type=flags.FILE, required=False)
@flags.server
def explain(**given: Any) -> None:
    """Explain PLAN, or the current map, in plain words.

    For a district with no plan, say why, and what would help.

    --objective, --floor and --max-moved say what the plan was meant to achieve. A .json plan
    brings its own.
    """
    from redistrict import Method
    from redistrict_cli._engine import open_engine, print_json
    from redistrict_cli._job import Job, options_from
    from redistrict_cli._text import say

    with open_engine(given) as engine:
        job = Job(given)
        saved = job.read_plan()
        intent = saved.options if saved else None
        flagged = any(given[name] is not None for name in ("objective", "floor", "max_moved"))
        if flagged and intent and intent.method is Method.FROSTING:
            intent = None
        explanation = engine.explain(
            job.district,
            saved.plan if saved else None,
            units=given["asked"],
            options=options_from(given, intent),
        )
    if given["as_json"]:
        print_json(explanation)
    else:
        for sentence in explanation.sentences:
            say(sentence)
    if explanation.shortage is not None:
        raise click.exceptions.Exit(Exit.NO_PLAN)

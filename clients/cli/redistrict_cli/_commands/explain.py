"""`redistrict explain`."""

from dataclasses import replace
from typing import Any

import click

from redistrict_cli._commands import flags
from redistrict_cli._exit import Exit


@click.command(cls=flags.Sectioned)
@flags.paths("[PLAN]")
@click.option(
    "--unit", "asked", multiple=True, metavar="ID", help="Explain this unit's school. Repeatable."
)
@click.option(
    "--school",
    "schools_asked",
    multiple=True,
    metavar="ID",
    help="Find the best plan that spares, closes or opens this school instead. Repeatable.",
)
@flags.objective("What the plan was meant to optimize.  [default: moves]")
@flags.revise("The draft that PLAN revises, against which each pin's cost is counted.")
@flags.time_limit
@flags.full
@flags.as_json
@flags.policy
@flags.district
@flags.server
def explain(**given: Any) -> None:
    """Explain PLAN, or the current map, in plain words.

    For a district with no plan, say why, and what would help.

    The objective and the rules say what the plan was meant to achieve. A .json plan brings its own.
    """
    from redistrict import Method
    from redistrict_cli._display.results import show_explanation
    from redistrict_cli._engine import open_engine
    from redistrict_cli._inputs import Inputs
    from redistrict_cli._outputs import print_json

    inputs = Inputs(given, most_plans=1)
    saved = inputs.read_plan(*inputs.plans) if inputs.plans else None
    options = inputs.options(saved.options if saved else None)
    if saved and options != saved.options and options.method is not Method.ZONES:
        options = replace(options, method=None, strategy=None)  # It may not know the new rules.
    with open_engine(given) as engine:
        plan, draft = (each.plan if each else None for each in (saved, inputs.draft))
        explanation = engine.explain(
            inputs.district,
            plan,
            units=given["asked"],
            schools=given["schools_asked"],
            options=options,
            revise=draft,
        )
    if given["as_json"]:
        print_json(explanation)
    else:
        show_explanation(explanation, full=given["full"])
    if explanation.shortage or any(level.shortage for level in explanation.levels):
        raise click.exceptions.Exit(Exit.NO_PLAN)

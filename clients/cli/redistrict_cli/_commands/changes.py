"""`redistrict changes`."""

from typing import Any

import click

from redistrict_cli._commands import flags


@click.command(cls=flags.Sectioned)
@flags.paths("PLAN")
@click.option(
    "--students",
    type=flags.FILE,
    metavar="ROSTER",
    help="List this roster's rows, with its own columns. It is read here, and sent nowhere.",
)
@click.option(
    "--out", type=flags.FILE, required=True, metavar="FILE", help="The list, as .csv or .xlsx."
)
@flags.language
@flags.policy
@flags.district
def changes(**given: Any) -> None:
    """List the units, or the students, whose school PLAN changes.

    Each row has both schools, the trip before and after, and who may stay under --grandfather.
    A .json plan brings its own grandfathering.
    """
    from redistrict import io
    from redistrict_cli._inputs import Inputs
    from redistrict_cli._outputs import refuse_inputs
    from redistrict_cli._text import note, say

    inputs, out = Inputs(given, most_plans=1), given["out"]
    refuse_inputs("out", out, given)
    saved = inputs.read_plan(inputs.only_plan())
    options = inputs.options(saved.options)
    written = io.write_changes(
        out,
        inputs.files,
        saved.plan,
        students=given["students"],
        policy=options.policy,
        languages=given["languages"],
        reading=inputs.reading,
    )
    for line in written.notes:
        note(line)
    say(f"Students who change school: {written.students:,}. Wrote {written.rows:,} rows to {out}.")

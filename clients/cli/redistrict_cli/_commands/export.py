"""`redistrict export`."""

from typing import Any

import click

from redistrict_cli._commands import flags

_WITH_FIGURES = (".json", ".xlsx")


@click.command(cls=flags.Sectioned)
@flags.paths("PLAN")
@flags.out
@flags.revise()
@flags.policy
@flags.district
@flags.server
def export(**given: Any) -> None:
    """Write a saved PLAN, or anybody's, in other formats.

    For .json and .xlsx, which hold figures, the plan is checked as by verify. One that fails is
    written all the same, with its violations.
    """
    from redistrict_cli._check import check_plan
    from redistrict_cli._engine import open_engine
    from redistrict_cli._inputs import Inputs
    from redistrict_cli._outputs import Outputs
    from redistrict_cli._text import note

    if not given["out"]:
        raise click.UsageError("there is nowhere to write; give --out FILE")
    inputs = Inputs(given, most_plans=1)
    outputs, path = Outputs(given, inputs.files), inputs.only_plan()
    if not any(out.suffix.lower() in _WITH_FIGURES for out in given["out"]):
        saved = inputs.read_plan(path)
        outputs.save(saved.plan, policy=inputs.options(saved.options).policy)
        return
    with open_engine(given) as engine:
        checked = check_plan(engine, inputs, given, path)
    assert checked.file
    for line in checked.misstated:
        note(line)
    if faults := len(checked.verdict.violations):
        note(f"The plan fails its check; verify lists its violations ({faults:,}).")
    outputs.save(checked.file.as_result(checked.verdict, checked.options))

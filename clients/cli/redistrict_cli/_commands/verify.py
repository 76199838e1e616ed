"""`redistrict verify`."""

from typing import Any

import click

from redistrict_cli._commands import flags
from redistrict_cli._exit import Exit


@click.command(cls=flags.Sectioned)
@flags.paths("[PLAN]")
@flags.standard
@flags.revise()
@click.option("--envy", is_flag=True, help="Also measure envy between groups.")
@click.option("--no-solver", is_flag=True, help="Rest on the certificate in a .json plan alone.")
@flags.report
@flags.full
@flags.as_json
@flags.policy
@flags.district
@flags.server
def verify(**given: Any) -> None:
    """Check and measure anybody's PLAN, or the current map.

    A .json plan is held to the rules that it was solved with, unless flags say otherwise, and
    its certificate and its figures are checked. With a floor and no --t, no school may be overfull.
    """
    from redistrict_cli._check import check_plan
    from redistrict_cli._display.results import show_verdict
    from redistrict_cli._engine import open_engine
    from redistrict_cli._inputs import Inputs
    from redistrict_cli._outputs import Outputs, print_json
    from redistrict_cli._text import note

    inputs = Inputs(given, most_plans=1)
    outputs = Outputs(given, inputs.files)
    with open_engine(given) as engine:
        checked = check_plan(engine, inputs, given, *inputs.plans)
    if given["report"] is not None:
        words = [*(path.name for path in inputs.plans), *checked.words]
        outputs.report(checked.subject(), inputs.command_line("verify", words))
    if given["as_json"]:
        print_json(checked.verdict)
        for line in checked.misstated:
            note(line)
    else:
        show_verdict(
            inputs.district, checked.verdict, checked.misstated, given["focus"], full=given["full"]
        )
    if not checked.verdict.valid:
        raise click.exceptions.Exit(Exit.NO_PLAN)

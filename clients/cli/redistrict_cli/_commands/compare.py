"""`redistrict compare`."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import click

from redistrict_cli._commands import flags


@click.command(cls=flags.Sectioned)
@flags.paths("PLAN...")
@flags.standard
@flags.revise()
@flags.report
@flags.full
@flags.as_json
@flags.policy
@flags.district
@flags.server
def compare(**given: Any) -> None:
    """Set today's map and several plans side by side, and count the students who differ.

    Each plan is checked as by verify, but one that fails does not change the exit status. With
    --json, each plan's verdict is one line.
    """
    from redistrict import differences
    from redistrict_cli._check import check_plan
    from redistrict_cli._display.results import show_comparison
    from redistrict_cli._engine import open_engine
    from redistrict_cli._inputs import Inputs
    from redistrict_cli._options import standard_of, standard_words
    from redistrict_cli._outputs import Outputs, print_json
    from redistrict_cli._text import note

    inputs = Inputs(given, most_plans=None)
    outputs = Outputs(given, inputs.files)
    with open_engine(given) as engine:
        plans = {
            name: check_plan(engine, inputs, given, path)
            for name, path in zip(_names(inputs.plans), inputs.plans, strict=True)
        }
    if given["report"] is not None:
        standard = standard_of(inputs.options()) | {
            it: given[it] for it in ("t", "zones", "revise")
        }
        words = [*(path.name for path in inputs.plans), *standard_words(standard, given["policy"])]
        subjects = {name: checked.subject() for name, checked in plans.items()}
        outputs.report(subjects, inputs.command_line("compare", words))
    for checked in plans.values():
        for line in checked.misstated:
            note(line)
        if given["as_json"]:
            print_json(checked.verdict, one_line=True)
    apart = differences(inputs.district, {n: it.file.plan for n, it in plans.items() if it.file})
    if given["as_json"]:
        for each in apart:
            note(f"Students who differ between {each.a} and {each.b}: {each.students:,}.")
    else:
        verdicts = {name: checked.verdict for name, checked in plans.items()}
        show_comparison(inputs.district, verdicts, apart, given["focus"], full=given["full"])


def _names(paths: Sequence[Path]) -> list[str]:
    """The shortest names that tell the plans apart."""
    if not paths:
        raise click.UsageError("there is nothing to compare with today's map; give a PLAN or more")
    choices = [(path.stem, path.name, "/".join(path.parts[-2:]), str(path)) for path in paths]
    for names in zip(*choices, strict=True):
        if len(set(names)) == len(paths):
            return list(names)
    raise click.UsageError("a plan is given twice; give each once")

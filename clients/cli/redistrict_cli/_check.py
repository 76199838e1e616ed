"""Hold a plan's file to the standard that it and the flags set, for `verify` and `compare`."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from redistrict import Levels, Options, Plan, Verdict, io
from redistrict_cli._engine import Engine
from redistrict_cli._inputs import Inputs
from redistrict_cli._options import standard_of, standard_words

if TYPE_CHECKING:
    from redistrict.report import Verified


@dataclass(frozen=True)
class Checked:
    """A plan and its verdict.

    Attributes:
        file: What the plan's file held. None for the current map.
        options: Those of the file, under the flags.
        words: The flags that set the standard.
        misstated: A sentence for each figure in the file that is not the recomputed one.
    """

    file: io.PlanFile | None
    verdict: Verdict
    options: Options
    words: list[str]
    misstated: tuple[str, ...]

    @property
    def plan(self) -> Plan | None:
        """None stands for the current map."""
        return self.file.plan if self.file else None

    def subject(self) -> "Verified":
        """What the report takes."""
        from redistrict.report import Verified

        return Verified(self.plan, self.verdict, self.misstated)


def check_plan(
    engine: Engine, inputs: Inputs, flags: Mapping[str, Any], path: Path | None = None
) -> Checked:
    """With no path, check the current map."""
    district = inputs.district
    for level in district.values() if isinstance(district, Levels) else [district]:
        if flags.get("focus") not in (None, *level.all_groups):
            groups = ", ".join(level.all_groups)
            raise click.UsageError(
                f"--focus: {flags['focus']!r} is no group; choose among {groups}"
            )
    saved = None if path is None else inputs.read_plan(path)
    plan, certificate = (saved.plan, saved.certificate) if saved else (None, None)
    if flags.get("no_solver") and certificate is None:
        raise click.UsageError("--no-solver needs a certificate; give a plan saved as .json")
    options = inputs.options(saved.options if saved else None)
    standard = standard_of(options)
    standard |= {name: flags[name] for name in ("t", "zones") if flags.get(name) is not None}
    verdict = engine.verify(
        district,
        plan,
        certificate=certificate,
        confirm=not flags.get("no_solver"),
        envy=flags.get("envy", False),
        revise=inputs.draft and inputs.draft.plan,
        **standard,
    )
    if saved:
        verdict = replace(verdict, skipped=verdict.skipped + saved.unchecked(verdict))
    words = standard_words(standard | {"revise": flags.get("revise")}, flags["policy"])
    return Checked(saved, verdict, options, words, saved.misstated(verdict) if saved else ())

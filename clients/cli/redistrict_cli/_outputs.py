"""Where answers go: to the files that the flags name, and to stdout."""

import sys
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from redistrict import FrontierPoint, InputError, Outcome, Plan, Policy, Problem, Result, io
from redistrict_cli._display.results import show_frontier, show_result
from redistrict_cli._exit import Exit
from redistrict_cli._report import refuse_report_flags, report_settings
from redistrict_cli._text import note

if TYPE_CHECKING:
    from redistrict.report import Verified

    Subject = Result | Verified | Sequence[FrontierPoint] | Mapping[str, Verified]

_MET = {Outcome.OPTIMAL, Outcome.FEASIBLE}


def print_json(answer: object, *, one_line: bool = False) -> None:
    """Print the wire message for one of the library's answers."""
    from google.protobuf.json_format import MessageToJson

    text = MessageToJson(
        io.to_message(answer),
        indent=None if one_line else 2,
        always_print_fields_with_no_presence=True,
    )
    print(text, file=sys.stdout, flush=True)


class Outputs:
    """Checks its destinations at once, so that a mistyped one costs no solve."""

    def __init__(self, flags: Mapping[str, Any], files: io.DistrictFiles) -> None:
        self._flags, self._files = flags, files
        self._out: list[Path] = list(dict.fromkeys(flags.get("out", ())))
        for out in self._out:
            self._check("out", out)
            io.check_plan_path(out, files)
        if (report := flags.get("report")) is not None:
            self._check("report", report)
            self._settings = report_settings(flags, files)
        elif "report" in flags:
            refuse_report_flags(flags)

    def result(self, result: Result, check_command: str | None = None) -> None:
        """Save and print a solve's result, and exit by its outcome."""
        try:
            if result.alternatives is None:
                self.save(result)
            else:
                for place, each in enumerate((result, *result.alternatives.others), 1):
                    self.save(each, f"-{place}")
            self.report(result, check_command)
        finally:  # A file that cannot be written must not cost the answer too.
            if self._flags["as_json"]:
                print_json(result)
            else:
                show_result(self._files.district, result, full=self._flags["full"])
        if result.outcome not in _MET:
            raise click.exceptions.Exit(Exit.NO_PLAN)

    def points(self, found: Iterable[FrontierPoint]) -> list[FrontierPoint]:
        """Save each point of a frontier as it comes."""
        points = []
        for point in found:
            points.append(point)
            self.save(point.result, f"-{point.budget}")
            if self._flags["as_json"]:
                print_json(point, one_line=True)
        return points

    def frontier(self, points: list[FrontierPoint], check_command: str | None = None) -> None:
        """Report and print a whole frontier, and exit by its outcomes."""
        self.report(points, check_command)
        if not self._flags["as_json"]:
            show_frontier(self._files.district, points, full=self._flags["full"])
        if not any(point.result.outcome in _MET for point in points):
            raise click.exceptions.Exit(Exit.NO_PLAN)

    def report(self, subject: "Subject", check_command: str | None) -> None:
        """Write the report, if one is asked for."""
        if (path := self._flags["report"]) is None:
            return
        from redistrict.report import write_report

        write_report(path, self._files, subject, check_command=check_command, **self._settings)
        note(f"Wrote the report to {path}.")

    def save(self, result: Result | Plan, ending: str = "", policy: Policy | None = None) -> None:
        """Write each file of `--out`, with an ending to its stem. One that fails stops no other."""
        problems: list[Problem] = []
        for path in (out.with_stem(out.stem + ending) for out in self._out):
            if isinstance(result, Result) and result.plan is None:
                note(f"There is no plan, so {path} was not written.")
                continue
            refuse_inputs("out", path, self._flags)
            try:
                io.write_plan(path, self._files, result, policy=policy)
            except InputError as error:
                problems += error.problems
            else:
                note(f"Wrote the plan to {path}.")
        if problems:
            raise InputError(problems)

    def _check(self, flag: str, path: Path) -> None:
        """Refuse a path that cannot be written, or that holds one of the inputs."""
        refuse_inputs(flag, path, self._flags)
        self._files.check_destination(path)


def refuse_inputs(flag: str, path: Path, flags: Mapping[str, Any]) -> None:
    """Refuse to write over a file that the command line gives to be read."""
    others = [flags.get(name) for name in ("policy", "roads", "addresses", "revise", "pins")]
    for source in map(Path, filter(None, [*flags.get("paths", ()), *others])):
        if source.exists() and path.exists() and source.samefile(path):
            raise click.UsageError(f"--{flag}: {path} is an input; choose another name")

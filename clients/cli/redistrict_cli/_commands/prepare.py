"""`redistrict prepare`."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

import click

from redistrict_cli._commands import flags
from redistrict_cli._text import plain, say

_Function = TypeVar("_Function", bound=Callable[..., Any])


def _file(name: str, help_text: str, **more: Any) -> Callable[[_Function], _Function]:
    return click.option(f"--{name}", type=flags.FILE, metavar="FILE", help=help_text, **more)


@click.command()
@_file("units", "Polygons or points, with ids.", required=True)
@_file("counts", "Students or population by unit. Repeatable.", multiple=True)
@_file("students", "Instead, a roster with a location or a unit for each student.")
@_file("zones", "Today's zones, as polygons or as a table of units and schools.")
@_file("schools", "Sites, capacities or values. Repeatable.", multiple=True, required=True)
@_file("matches", "Two columns, a name and the school that it means, for doubtful matches.")
@click.option(
    "--where",
    multiple=True,
    callback=partial(flags.pairs, joiner=","),
    metavar="TABLE.COLUMN=VALUE[,VALUE...]",
    help="Keep only these rows, as in students.Grade=K,1,2. Repeatable.",
)
@click.option(
    "--group",
    "groups",
    multiple=True,
    callback=flags.pairs,
    metavar="NAME=SUM",
    help="A group, from columns or a roster's values, as in rest=total-frl. Repeatable.",
)
@click.option(
    "--subgroup",
    "subgroups",
    multiple=True,
    callback=flags.pairs,
    metavar="NAME=SUM",
    help="The same students counted another way, as in frl=Lunch:Free+Lunch:Reduced. Repeatable.",
)
@click.option("--scale-to", type=int, metavar="N", help="Scale the counts to N students.")
@_file("roads", "Street centrelines, to measure trips by and to draw on the report.")
@_file("feasible", "Instead, measured trips: a column for each school, or a row for each pair.")
@click.option(
    "--measure",
    metavar="UNIT",
    help="The cells of a --feasible matrix: minutes, seconds, km, miles or metres.",
)
@click.option(
    "--nearest", type=int, metavar="K", help="Reach today's and the K nearest.  [default: 8]"
)
@click.option(
    "--column",
    "columns",
    multiple=True,
    callback=partial(flags.pairs, joiner="|"),
    metavar="TABLE.FIELD=HEADER",
    help="Name a column, as in zones.school=NAME. Repeatable.",
)
@flags.reading
@flags.full
@click.option("--out", type=flags.FILE, required=True, metavar="FOLDER", help="Where to write.")
def prepare(out: Path, where: dict[str, str], full: bool, **given: Any) -> None:
    """Make a district's folder from its raw files.

    TABLE is the name of the flag that gives the file.
    """
    from redistrict import io
    from redistrict_cli._display.progress import showing_progress
    from redistrict_cli._display.screen import WORST, Rank, Screen

    untidy = ("columns", "suppressed", "encoding", "decimal", "crs", "sheet")
    reading = io.Reading(**{name: given.pop(name) for name in untidy})
    filters = {target: values.split(",") for target, values in where.items()}
    with showing_progress() as progress:
        account = io.prepare(**given, where=filters, reading=reading, out=out, progress=progress)
    lines, notes = account.lines(), len(account.notes)
    with Screen(full=full) as screen:
        for long, short in zip(lines[: len(lines) - notes], account.lines(WORST), strict=False):
            screen.add("every name", [long], [short], Rank.DETAILS)
        for place, line in enumerate(lines[len(lines) - notes :]):
            screen.add(
                f"the rest of the {notes:,} notes",
                [line],
                [line] if place < WORST else [],
                Rank.ASSUMED,
            )
    say(f"Wrote {out}, with this account in full in account.txt. Next:")
    click.echo(f"  {plain(account.next_command)}")

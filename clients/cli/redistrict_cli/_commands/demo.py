"""`redistrict demo`."""

import shlex
import shutil
from pathlib import Path

import click

from redistrict_cli._commands.explain import explain
from redistrict_cli._commands.solve import solve
from redistrict_cli._sample import FOLDER
from redistrict_cli._text import note, say

_FILES = ("units.geojson", "units.csv", "schools.csv", "adjacency.csv")


@click.command()
@click.option(
    "--folder",
    type=click.Path(file_okay=False, path_type=Path),
    default="redistrict-demo",
    show_default=True,
    help="Where the sample town, its plans and its report go.",
)
def demo(folder: Path) -> None:
    """Plan an invented town, and write its report.

    The work goes through a server on loopback, which the demo starts and stops.
    """
    from redistrict_service import local_server

    _copy_town(folder)
    town = [str(folder / "units.geojson"), str(folder / "schools.csv")]
    plan, zones, report = (str(folder / name) for name in ("plan.json", "zones.csv", "report.html"))
    fairest = ["--method", "zones", "--objective", "fairness", "--max-moved", "600"]
    fairest += ["--out", zones, "--report", report]
    steps: tuple[tuple[str, click.Command, list[str]], ...] = (
        ("Today's map is overfull and unfair", explain, []),
        ("The paper's algorithm draws a provably fair plan", solve, ["--out", plan]),
        ("Why that plan is as it is", explain, [plan, "--unit", "B100"]),
        ("The fairest connected zones found that move at most 600 students", solve, fairest),
    )
    note("Starting a server on loopback. The first run compiles the solver, so it takes longer.")
    with local_server() as address:
        for number, (title, command, extra) in enumerate(steps, 1):
            words = [*town, *extra, "--nearest", "3"]
            say()
            say(f"== {number}. {title}")
            click.echo(f"$ redistrict {command.name} {shlex.join(words)}")
            with command.make_context(command.name, [*words, "--server", address]) as context:
                command.invoke(context)
    say()
    say(f"Open {report} in a browser to see the maps.")


def _copy_town(folder: Path) -> None:
    """Put the town's files in the folder, but never over other files of the same names."""
    for name in _FILES:
        if (folder / name).exists() and (folder / name).read_bytes() != (
            FOLDER / name
        ).read_bytes():
            raise click.UsageError(
                f"{folder / name} exists and is not the sample town's; choose another --folder"
            )
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for name in _FILES:
            shutil.copyfile(FOLDER / name, folder / name)
    except OSError as error:
        raise click.UsageError(
            f"cannot write to {folder}: {error.strerror}; choose another --folder"
        ) from None

"""`redistrict demo`."""

import shlex
from pathlib import Path

import click

from redistrict_cli._commands.explain import explain
from redistrict_cli._commands.solve import solve
from redistrict_cli._sample import FOLDER
from redistrict_cli._text import note, say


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
    plan, zones, report = (str(folder / name) for name in ("plan.json", "zones.csv", "report.html"))
    stable = ["--policy", "stable"]
    drawn = ["--method", "zones", *stable, "--out", zones, "--report", report]
    drawn += ["--title", "Sample Town", "--language", "es"]
    steps: tuple[tuple[str, click.Command, list[str]], ...] = (
        ("Today's map is overfull and unfair", explain, []),
        ("The paper's algorithm is provably fair, but moves many", solve, ["--out", plan]),
        ("Zones that a board could adopt: few moves, within its rules", solve, drawn),
        ("Why those zones are as they are", explain, [zones, *stable, "--unit", "B100"]),
    )
    note("Starting a server on loopback. The first run compiles the solver, so it takes longer.")
    with local_server() as address:
        for number, (title, command, extra) in enumerate(steps, 1):
            words = [str(folder), *extra, "--nearest", "3"]
            say()
            say(f"== {number}. {title}")
            click.echo(f"$ redistrict {command.name} {shlex.join(words)}")
            with command.make_context(command.name, [*words, "--server", address]) as context:
                command.invoke(context)
    say()
    say(f"Open {report} in a browser to see the maps.")


def _copy_town(folder: Path) -> None:
    """Put the town's files in the folder, but never over other files of the same names."""
    names = [path.relative_to(FOLDER) for path in sorted(FOLDER.rglob("*.*"))]
    copies = {
        folder / name: (FOLDER / name).read_bytes() for name in names if name.parts[0][0] != "_"
    }
    try:
        for path, content in copies.items():
            # The policy is there to be edited, and the demo does not read it.
            if path.exists() and path.suffix != ".toml" and path.read_bytes() != content:
                raise click.UsageError(
                    f"{path} exists and is not the sample town's; choose another --folder"
                )
        for path, content in copies.items():
            path.parent.mkdir(parents=True, exist_ok=True)
            if not path.exists():
                path.write_bytes(content)
    except OSError as error:
        raise click.UsageError(
            f"cannot write to {folder}: {error.strerror}; choose another --folder"
        ) from None

"""`redistrict open`."""

import signal
import sys
from contextlib import suppress
from typing import Any

import click

from redistrict_cli._commands import flags
from redistrict_cli._exit import Exit
from redistrict_cli._text import note


@click.command("open", cls=flags.Sectioned)
@flags.paths("[PLAN]...")
@click.option("--no-browser", is_flag=True, help="Only print the address.")
@click.option(
    "--port",
    type=click.IntRange(0, 65535),
    metavar="P",
    help="The page's port; 0 picks any.  [default: a free one, the same for a folder each time]",
)
@flags.policy
@flags.district
def open_workbench(**given: Any) -> None:
    """Edit a district's map in the browser, until Ctrl-C.

    It starts a server that only this machine can reach, and prints the workbench's address, which
    holds its token. Each PLAN becomes a draft. Drafts are kept in your state folder, and are there
    when you open the same FOLDER again.
    """
    from redistrict_service import SettingsError, StartError

    before = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        with suppress(KeyboardInterrupt):
            _serve(given)
            raise StartError("the server has stopped. Your drafts are kept; run this again")
    except SettingsError as error:
        raise click.UsageError(str(error)) from None
    except StartError as error:
        note(f"Error: {error}")
        raise click.exceptions.Exit(Exit.FAULT) from None
    finally:
        signal.signal(signal.SIGTERM, before)


def _serve(given: dict[str, Any]) -> None:
    from redistrict_service.workbench import workbench_server

    key = str(given["paths"][0].resolve())
    # The server starts while the files are read.
    with workbench_server(key, given["port"]) as started:
        from urllib.parse import urlencode

        from redistrict_api import ApiError, Client
        from redistrict_cli._drafts import read_opening, store
        from redistrict_service import StartError

        opening = read_opening(given, key)
        note("Starting the server. The first run compiles the solver, so it takes longer.")
        try:
            with Client(started.server.address(), token=started.token) as client:
                place = store(client, opening)
        except ApiError as error:
            raise StartError(f"the district could not be stored: {error}") from None
        address = f"{started.url}#{urlencode({'token': started.token, **place})}"
        click.echo(address)
        note("The workbench is at that address. Press Ctrl-C to stop it; drafts are kept.")
        if not given["no_browser"] and not _browse(address):
            note("No browser could be started; open the address in one.")
        started.server.wait()


def _browse(address: str) -> bool:
    """Start a browser, from a process of its own, since one may print to the stdout it is given."""
    from subprocess import DEVNULL, run

    program = "import sys, webbrowser; sys.exit(not webbrowser.open(sys.stdin.read()))"
    done = run([sys.executable, "-P", "-c", program], input=address, text=True, stdout=DEVNULL)
    return done.returncode == 0

"""The `redistrict` command. Each subcommand imports what it needs only once it runs."""

import atexit
import gc
import os
import sys
import traceback
from typing import Any

import click

from redistrict import InputError, RedistrictError
from redistrict_cli._commands.changes import changes
from redistrict_cli._commands.compare import compare
from redistrict_cli._commands.demo import demo
from redistrict_cli._commands.explain import explain
from redistrict_cli._commands.export import export
from redistrict_cli._commands.frontier import frontier
from redistrict_cli._commands.jobs import jobs
from redistrict_cli._commands.open import open_workbench
from redistrict_cli._commands.prepare import prepare
from redistrict_cli._commands.solve import solve
from redistrict_cli._commands.strategies import strategies
from redistrict_cli._commands.verify import verify
from redistrict_cli._exit import Exit, describe
from redistrict_cli._memory import reuse_freed_memory
from redistrict_cli._text import note
from redistrict_service.command import serve


class _Command(click.Group):
    """Gives each kind of failure its exit status, so that a fault never looks like a verdict."""

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except (click.ClickException, click.exceptions.Exit):
            raise
        except BrokenPipeError:
            for stream in (sys.stdout, sys.stderr):  # Python flushes them again as it exits.
                os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
            ctx.exit(Exit.PIPE_CLOSED)
        except KeyboardInterrupt:
            note("Interrupted.")
            ctx.exit(Exit.INTERRUPTED)
        except InputError as error:
            for line in describe(error):
                note(f"Error: {line}")
            ctx.exit(Exit.BAD_INPUT)
        except RedistrictError as error:
            note(f"Error: {error}")
            ctx.exit(Exit.FAULT)
        except Exception:
            traceback.print_exc()
            note("Error: an internal fault. Please report it, with the lines above.")
            ctx.exit(Exit.FAULT)


@click.group(
    cls=_Command,
    commands=[
        *(prepare, solve, verify, explain, frontier, compare, changes, export),
        *(open_workbench, jobs, serve, strategies, demo),
    ],
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    epilog="Exit status: 0 done; 1 no plan, or the plan fails; 2 bad input; 3 server or internal "
    "fault. Results go to stdout, and progress and notes to stderr.",
)
@click.version_option(package_name="redistrict")
def main() -> None:
    """Draw, check and explain school attendance plans that are fair to demographic groups."""
    # On the way out, Python would spend a fifth of a typical run collecting Numba's objects.
    atexit.register(gc.freeze)
    # Imports make many objects and little garbage, and each collection walks a district's ids.
    gc.set_threshold(200_000)
    if click.get_current_context().invoked_subcommand == "solve":
        reuse_freed_memory()


if __name__ == "__main__":
    main(prog_name="redistrict")

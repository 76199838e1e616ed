"""`redistrict jobs`."""

from typing import Any

import click

from redistrict_cli._commands import flags
from redistrict_cli._exit import Exit
from redistrict_cli._text import note, say

_NEWEST = 20


@click.group()
def jobs() -> None:
    """List, wait for or cancel the jobs that --detach starts."""


@jobs.command("list", cls=flags.Sectioned)
@flags.full
@flags.as_json
@flags.server
def list_jobs(**given: Any) -> None:
    """List your jobs, the newest first. With --json, each is one line."""
    import json

    from google.protobuf.json_format import MessageToDict

    from redistrict_api import v1
    from redistrict_cli._display.screen import Screen
    from redistrict_cli._remote import connect

    with connect(given) as remote:
        found = remote.client.list_jobs()
    rows = []
    for job in found:
        about = job.metadata
        if given["as_json"]:
            line = {"name": job.name, "done": job.done, "metadata": MessageToDict(about)}
            click.echo(json.dumps(line))
        kind = v1.JobKind.Name(about.kind).removeprefix("JOB_KIND_").lower()
        state = v1.JobState.Name(about.state).removeprefix("JOB_STATE_").lower()
        started = f"{about.create_time.ToDatetime():%Y-%m-%d %H:%M:%S}"
        done = f"{about.progress.fraction:.0%}" if about.HasField("progress") else None
        rows.append((job.name, kind, state, started, done))
    if given["as_json"]:
        return
    if rows:
        headers = ["Job", "Kind", "State", "Accepted (UTC)", "Progress"]
        with Screen(full=given["full"]) as screen:
            older = f"the {len(rows) - _NEWEST:,} older"
            screen.table(older, headers, rows, short=rows[:_NEWEST], text_columns=4)
    else:
        say("There are no jobs.")


@jobs.command(cls=flags.Sectioned)
@click.argument("name")
@flags.out
@flags.report
@flags.full
@flags.as_json
@flags.server
def wait(name: str, **given: Any) -> None:
    """Wait for the job NAME, and give its answer as solve or frontier would.

    It waits through a restart of the server. Ctrl-C leaves the job running.
    """
    from redistrict import District, FrontierPoint, Progress, Result
    from redistrict.io import DistrictFiles, from_message
    from redistrict_api import ApiError, v1
    from redistrict_cli._display.progress import showing_progress
    from redistrict_cli._outputs import Outputs
    from redistrict_cli._remote import connect

    with connect(given) as remote:
        district = from_message(District, remote.client.get_job_input(name).district)
        outputs = Outputs(given, DistrictFiles(district))
        try:
            with showing_progress() as show:
                job = remote.client.wait_job(
                    name, progress=lambda event: show(from_message(Progress, event))
                )
        except ApiError as error:
            if error.code.name != "CANCELLED":
                raise
            note("The job was cancelled before it had a plan.")
            raise click.exceptions.Exit(Exit.NO_PLAN) from None
    if job.metadata.state == v1.JOB_STATE_CANCELLED:
        note("The job was cancelled. This is the best that it had.")
    if job.result is not None:
        outputs.result(from_message(Result, job.result, district))
    else:
        points = (from_message(FrontierPoint, point, district) for point in job.points)
        outputs.frontier(outputs.points(points))


@jobs.command(cls=flags.Sectioned)
@click.argument("name")
@flags.server
def cancel(name: str, **given: Any) -> None:
    """End the job NAME now. It keeps its best plan so far, which wait gives."""
    from redistrict_cli._remote import connect

    with connect(given) as remote:
        ended = remote.client.get_job(name).done
        remote.client.cancel_job(name)
    note(f"{name} had already ended." if ended else f"Asked {name} to end with its best plan.")

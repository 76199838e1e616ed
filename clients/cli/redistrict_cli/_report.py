"""The report's flags. Its files are read at once, so that a faulty one costs no solve."""

from collections.abc import Mapping
from typing import Any

import click

from redistrict import io
from redistrict_cli._text import note

_FLAGS = {
    "show_small_counts": "--show-small-counts",
    "title": "--title",
    "roads": "--roads",
    "addresses": "--addresses",
    "languages": "--language",
}


def refuse_report_flags(flags: Mapping[str, Any]) -> None:
    """Refuse any flag that means nothing without `--report`."""
    for name, flag in _FLAGS.items():
        if flags[name]:
            raise click.UsageError(f"{flag} is for the report; add --report")


def report_settings(flags: Mapping[str, Any], files: io.DistrictFiles) -> dict[str, Any]:
    """The keywords of `write_report`."""
    report, settings = flags["report"], {name: flags[name] for name in _FLAGS}
    if (suffix := report.suffix.lower()) not in (".html", ".htm", ".pdf"):
        raise click.UsageError(f"--report: {report} must end in .html or .pdf")
    if flags["roads"] and not flags["roads"].exists():
        raise click.UsageError(f"--roads: {flags['roads']} does not exist; check its name")
    if source := flags["addresses"] or files.addresses:
        settings["addresses"] = addresses = io.read_addresses(source, files.reading)
        for line in addresses.notes:
            note(line)
    settings["languages"] = list(map(io.read_catalogue, flags["languages"]))
    if flags["languages"] and suffix == ".pdf":
        note("--language is for the page's lookup, which a PDF does not have.")
    elif flags["languages"] and not (source or flags["roads"] or files.roads):
        note("--language is for the page's lookup, which needs --addresses or --roads.")
    return settings

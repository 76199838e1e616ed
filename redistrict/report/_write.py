"""The front door: a report as bytes, or as a file."""

import os
from collections.abc import Sequence
from importlib.metadata import version
from pathlib import Path

from redistrict import District, Levels
from redistrict.io import Addresses, Catalogue, DistrictFiles, read_addresses, read_catalogue
from redistrict.io._formats.atomic import check_destination, replacing
from redistrict.io._prepare.streets import Streets, read_streets
from redistrict.report._content import content_of
from redistrict.report._packet import packet_of
from redistrict.report._page import page_of
from redistrict.report._source import source_of
from redistrict.report._subjects import Subject

_Language = Catalogue | Path | str


def write_report(
    path: Path | str,
    files: DistrictFiles | District | Levels,
    subject: Subject,
    *,
    check_command: str | None = None,
    show_small_counts: bool = False,
    roads: Path | str | None = None,
    title: str | None = None,
    addresses: Addresses | Path | str | None = None,
    languages: Sequence[_Language] = (),
) -> None:
    """Write the page or, if the name ends in `.pdf`, the board's packet, whole or not at all.

    The other arguments are those of `render_report`.

    Raises:
        InputError: If the file cannot be written, or as `render_report` does.
    """
    check_destination(path)
    report = render_report(
        files,
        subject,
        pdf=os.fspath(path).lower().endswith(".pdf"),
        check_command=check_command,
        show_small_counts=show_small_counts,
        roads=roads,
        title=title,
        addresses=addresses,
        languages=languages,
    )
    with replacing(path) as file:
        file.buffer.write(report)


def render_report(
    files: DistrictFiles | District | Levels,
    subject: Subject,
    *,
    pdf: bool = False,
    check_command: str | None = None,
    show_small_counts: bool = False,
    roads: Streets | Path | str | None = None,
    title: str | None = None,
    addresses: Addresses | Path | str | None = None,
    languages: Sequence[_Language] = (),
) -> bytes:
    """One self-contained HTML page, or a PDF. It sets today's map beside whatever it is about.

    Args:
        files: What `read_district` returned, or a district without polygons.
        subject: A `Result`, a `Verified`, a list of frontier points or, to compare plans, a dict
            of results or verified plans by name.
        pdf: Make the board's packet in place of the page.
        check_command: The command line with which a reader can check the figures.
        show_small_counts: Give counts under 10, and draw single homes.
        roads: A file of street centrelines to draw. Unset means those of the district's folder.
        title: The district's name and the proposal's. Unset means the name of its folder.
        addresses: Address points for the lookup, or their file. Unset means the folder's.
        languages: More languages for the lookup: codes such as `es`, or `.po` files.

    Raises:
        InputError: If one of those files cannot be used, or a plan does not fit.
    """
    files = files if isinstance(files, DistrictFiles) else DistrictFiles(files)
    given = [languages] if isinstance(languages, str) else languages
    catalogues = [it if isinstance(it, Catalogue) else read_catalogue(it) for it in given]
    page = source_of(files, subject, hiding=not show_small_counts)
    roads, addresses = roads or files.roads, addresses or files.addresses
    streets = read_streets(roads, files.reading) if isinstance(roads, Path | str) else roads
    points = (
        read_addresses(addresses, files.reading) if isinstance(addresses, Path | str) else addresses
    )
    content = content_of(page, streets, points)
    content.variables.update(
        title=" ".join((title or "").split()) or files.name,
        check_command=check_command or "redistrict verify UNITS SCHOOLS PLAN",
        version=version("redistrict"),
    )
    if pdf:
        return packet_of(content, page.places)
    return page_of(page, content, list({each.code: each for each in catalogues}.values())).encode()

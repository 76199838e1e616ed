"""Read a district or a plan from a caller's file, as the command reads them from disk."""

import os
import re
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path, PureWindowsPath
from typing import Any

from redistrict import InputError, LimitError, Problem, io
from redistrict._base.columns import shown
from redistrict.io._formats.sources import is_workbook
from redistrict_api import v1
from redistrict_service._faults import invalid
from redistrict_service._worker import archives, drawing, scratch
from redistrict_service._worker.errors import listing
from redistrict_service._worker.session import Session

_SHEETS = ("feasible", "adjacency", "forecast")  # What a workbook may hold besides the first two.
_CRS = re.compile(r"[A-Za-z]+:[0-9]+")  # PROJ's other spellings can name files.
_SETTINGS = ("levels", "years", "nearest", "max_km", "groups", "subgroups", "max_utilization")


def district_in(
    request: v1.ImportDistrictRequest, session: Session
) -> tuple[v1.District, tuple[str, ...]]:
    """The district with its polygons, streets and addresses, and the reader's notes."""
    given: dict[str, Any] = {
        field.name: list(value) if field.is_repeated else value
        for field, value in request.ListFields()
        if field.name in (*_SETTINGS, "max_gap")
    }
    for row, level in enumerate(request.levels):
        if PureWindowsPath(level).name != level or level == ".." or not level.isprintable():
            raise invalid(f"levels[{row}]", f"{shown(level)} is no name of a sub-folder; give one")
    with _on_disk(request, session) as path:
        reading = _reading(request.reading)
        if path.is_dir():
            sources = [_innermost(path, request.levels[:])]
        elif is_workbook(request.file.content):
            sources = [path, path]
            given |= dict.fromkeys(_further_sheets(path, request, reading), path)
        else:
            raise invalid("file", "is neither a zip nor a workbook; zip the district's folder")
        links = [(pair.a, pair.b) for pair in request.link]
        files = io.read_district(*sources, reading=reading, links=links, **given)
        return io.to_message(files), files.notes


def plan_in(request: v1.ImportPlanRequest, session: Session) -> io.PlanFile:
    """The plan in the request's file."""
    with _on_disk(request, session) as path:
        if path.is_dir():  # The reader chooses among a zip's files: those that have been checked.
            path = Path(shutil.make_archive(str(path), "zip", path))
        files = drawing.of(session).files
        reading = _reading(request.reading)
        return io.read_plan(path, files.district, reading=reading, shapes=files.shapes)


@contextmanager
def _on_disk(request: Any, session: Session) -> Iterator[Path]:
    """The request's file, or the folder of a zip. A problem found in the block is put at `file`."""
    if not (data := request.file.content):
        raise invalid("file", "is required, with its content; set it")
    name = re.sub(r"[^\w .()+-]", "_", PureWindowsPath(request.file.name).name)[-60:]
    name, limit = name.lstrip(". ") or "upload", session.settings.max_message_bytes
    with scratch.in_use() as folder:
        try:
            if archives.is_archive(data):
                (path := folder / Path(name).stem).mkdir()
                archives.extract(path, name, data, limit)
            else:
                archives.save(path := folder / name, data, limit)
            yield path
        except InputError as error:
            reason = "LIMIT_EXCEEDED" if isinstance(error, LimitError) else "INVALID_REQUEST"
            placed = [_placed(problem, request, folder) for problem in error.problems]
            raise listing(reason, placed, error.more) from None


def _placed(problem: Problem, request: Any, folder: Path) -> tuple[str, str]:
    """The field at fault and what is wrong with it, with no path of the server's."""
    if problem.table in ("options", "reach", ""):
        if problem.field in request.DESCRIPTOR.fields_by_name:
            return problem.field, problem.message
        if problem.field in v1.Reading.DESCRIPTOR.fields_by_name:
            return f"reading.{problem.field}", problem.message
    return "file", str(problem).replace(f"{folder}{os.sep}", "")


def _innermost(folder: Path, levels: list[str]) -> Path:
    """The district's folder, which a zip may hold inside others."""
    inner = [path for path in folder.iterdir() if path.is_dir()]
    has_tables = any(
        path.name.lower().startswith(("units.", "schools.")) for path in folder.iterdir()
    )
    if len(inner) == 1 and inner[0].name not in levels and not has_tables:
        return _innermost(inner[0], levels)
    return folder


def _further_sheets(
    path: Path, request: v1.ImportDistrictRequest, reading: io.Reading
) -> list[str]:
    """The other tables that the workbook has sheets for, and that the request has a use for."""
    from redistrict.io._formats.workbook import sheet_names

    named = {name.strip().lower() for name in sheet_names(str(path))} | {*(reading.sheet or ())}
    unused = [] if request.years else ["forecast"]
    if request.HasField("nearest") or request.HasField("max_km"):
        unused.append("feasible")
    return [table for table in _SHEETS if table in named and table not in unused]


def _reading(message: v1.Reading) -> io.Reading:
    if message.HasField("crs") and not _CRS.fullmatch(message.crs):
        raise invalid("reading.crs", f"{shown(message.crs)} will not do; give a code, as EPSG:2283")
    pairs = {"column": dict[str, str](), "sheet": dict[str, str]()}
    for name, found in pairs.items():
        for row, entry in enumerate(getattr(message, name)):
            key, equals, value = (part.strip() for part in entry.partition("="))
            if not equals or found.setdefault(key, value) != value:
                problem = f"{shown(entry)} will not do; give KEY=VALUE, and each key once"
                raise invalid(f"reading.{name}[{row}]", problem)
    plain = {field.name: value for field, value in message.ListFields() if not field.is_repeated}
    return io.Reading(columns=pairs["column"], sheet=pairs["sheet"] or None, **plain)

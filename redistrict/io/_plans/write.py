"""Write a plan in the format that its file's name asks for."""

import io
import os
import re
import tempfile
from dataclasses import replace
from importlib.util import find_spec
from pathlib import Path, PurePath, PureWindowsPath
from typing import TextIO
from zipfile import ZIP_DEFLATED, ZipFile

import numpy as np

from redistrict._base.errors import InputError
from redistrict._model.levels import levels_of
from redistrict._model.options import Options
from redistrict._model.plan import Plan
from redistrict._model.policy import Policy
from redistrict._model.result import Result
from redistrict.io._cells.findings import refusal
from redistrict.io._cells.ids import chosen
from redistrict.io._export.subject import Subject, planned_levels
from redistrict.io._formats.atomic import drafting, replacing
from redistrict.io._formats.delimited import escaped, write_csv
from redistrict.io._plans import as_geojson, as_json
from redistrict.io._plans.verified import result_of
from redistrict.io._tables.district import DistrictFiles

_LAYERS = (".gpkg", ".shp", ".kml")
_FORMATS = (".csv", ".geojson", ".json", *_LAYERS, ".txt", ".xlsx")
# The indexes and logs of a file that is replaced, which a GIS would apply to the new one.
_STALE = {
    ".shp": ("{stem}.qix", "{stem}.sbn", "{stem}.sbx", "{stem}.qpj"),
    ".gpkg": ("{name}-wal", "{name}-shm", "{name}-journal"),
}


def check_plan_path(path: str | os.PathLike[str], files: DistrictFiles) -> None:
    """Raise `InputError` if no plan for this district could be written there."""
    name, suffix = os.fspath(path), PurePath(path).suffix.lower()
    if suffix not in _FORMATS:
        message = f"is no format for a plan; end the name in one of {', '.join(_FORMATS)}"
        raise refusal(name, message)
    if suffix in _LAYERS and files.shapes is None:
        raise refusal(name, "zones need units with polygons; give those, or write .csv or .txt")
    if suffix in _LAYERS and find_spec("pyogrio") is None:
        message = 'this format needs the geo extra; run pip install ".[geo]", or write .geojson'
        raise refusal(name, message)
    places = (level.unit_locations for level in levels_of(files.district).values())
    if suffix == ".geojson" and all(np.isnan(each).all() for each in places):
        raise refusal(name, "GeoJSON needs units with polygons or locations; write .csv or .json")
    files.check_destination(path)


def write_plan(
    path: str | os.PathLike[str],
    files: DistrictFiles,
    result: Result | Plan,
    *,
    policy: Policy | None = None,
) -> None:
    """Write the result's plan as .csv or .geojson, or the whole result as .json.

    .gpkg, .shp and .kml hold its zones, .txt is an equivalency file, and .xlsx has its scorecard.
    A bare plan has the schools and seats that it chooses under `policy` and, for .json and .xlsx,
    the figures that `verify` gives it. The file appears whole or not at all.

    Raises:
        InputError: If the path will not do, or a format that needs a plan has none to hold.
    """
    check_plan_path(path, files)
    name, suffix, levels = os.fspath(path), PurePath(path).suffix.lower(), levels_of(files.district)
    if isinstance(result, Plan) and suffix in (".json", ".xlsx"):
        from redistrict._verify import verify

        result = result_of(
            result, verify(levels, result, policy=policy), Options(policy=policy), None
        )
    if isinstance(result, Plan):
        plan, solved = result, None
    elif suffix == ".json":
        with replacing(path) as file:
            as_json.write(file, levels, result)
        return
    elif result.plan is None:
        raise refusal(name, f"there is no plan to write, since the outcome is {result.outcome}")
    else:
        plan, solved, policy = result.plan, result, result.options.policy
    subject = Subject(name, planned_levels(levels, plan, policy), files.shapes, solved)
    if suffix in (".csv", ".geojson"):
        with replacing(path) as file:
            (_write_rows if suffix == ".csv" else as_geojson.write)(file, subject)
    else:
        _export(subject, suffix, files)


def plan_bytes(
    name: str, files: DistrictFiles, result: Result | Plan, *, policy: Policy | None = None
) -> tuple[str, bytes]:
    """What `write_plan` would write to a file of this name: a name for it, and its content.

    A format of several files, such as a shapefile, comes as a zip of them. Folders in the name are
    ignored.

    Raises:
        InputError: As `write_plan` does.
    """
    name = PureWindowsPath(name).name  # It knows both kinds of slash.
    with tempfile.TemporaryDirectory() as folder:
        try:
            write_plan(Path(folder, name), files, result, policy=policy)
        except InputError as error:
            problems = (
                replace(each, table=name) if folder in each.table else each
                for each in error.problems
            )
            raise type(error)(problems, error.more) from None
        parts = sorted(Path(folder).iterdir())
        if len(parts) == 1:
            return name, parts[0].read_bytes()
        with ZipFile(packed := io.BytesIO(), "w", ZIP_DEFLATED) as archive:
            for part in parts:
                archive.write(part, part.name)
    return f"{PurePath(name).stem}.zip", packed.getvalue()


def _export(subject: Subject, suffix: str, files: DistrictFiles) -> None:
    """Write a format that may take several files, and only then move them into place."""
    write = _write_equivalency
    if suffix == ".xlsx":
        from redistrict.io._export.workbook import write
    elif suffix in _LAYERS:
        from redistrict.io._export.layers import write
    with drafting(subject.name) as (folder, target):
        write(draft := folder / (target.stem + suffix), subject)
        moves = {part: target.with_name(part.name) for part in folder.iterdir()} | {draft: target}
        for place in moves.values():
            files.check_destination(place)
        for part, place in moves.items():
            part.replace(place)
        for stale in _STALE.get(suffix, ()):
            name = stale.format(stem=target.stem, name=target.name)
            target.with_name(name).unlink(missing_ok=True)


def _write_rows(file: TextIO, subject: Subject) -> None:
    """Write `unit,group,school,students`, after `level` if the plan has levels."""
    rows = subject.rows()
    rows["students"] = list(map(str, rows["students"]))
    write_csv(file, {header: escaped(cells) for header, cells in rows.items()})


def _write_equivalency(path: Path, subject: Subject) -> None:
    """Write a line for each unit, with its id and its school's, and no header.

    Two columns hold one level, so levels get a file each, beside one that has them all.
    """
    subject.check_whole_units()
    together = ["level,unit,school"]
    for number, level in enumerate(subject.levels, 1):
        placed = np.flatnonzero(level.zone >= 0)
        units = chosen(escaped(level.district.unit_ids), placed)
        schools = chosen(escaped(level.district.school_ids), level.zone[placed])
        lines = list(map(",".join, zip(units, schools, strict=True)))
        if not level.name:
            _write_lines(path, lines)
            return
        plain = re.fullmatch(r"[\w -]+", level.name)
        _write_lines(path.with_stem(f"{path.stem}-{level.name if plain else number}"), lines)
        together += [f"{escaped([level.name])[0]},{line}" for line in lines]
    _write_lines(path, together)


def _write_lines(path: Path, lines: list[str]) -> None:
    path.write_text("".join(f"{line}\r\n" for line in lines), "utf-8", newline="")

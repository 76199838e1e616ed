"""Which file holds which table, in a folder that stands for a district."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from pathlib import Path

from redistrict._base.columns import shown
from redistrict.io._cells.findings import FileFindings, quoted, refusal
from redistrict.io._cells.table import TableRequest
from redistrict.io._formats.decoding import decode
from redistrict.io._formats.limits import read_bytes
from redistrict.io._formats.sources import PLAIN_SUFFIXES, Source, tables_among

_PACKED = (".gz", ".bz2", ".xz", ".zip")


@dataclass(frozen=True, kw_only=True)
class Sources:
    """The tables of one level. `polygons` has the shapes of units whose own file has none."""

    units: Source
    schools: Source
    feasible: Source | None = None
    adjacency: Source | None = None
    forecast: Source | None = None
    grades: tuple[Source, ...] = ()  # Several are a fault only once grades are needed.
    polygons: Source | None = None
    roads: Path | None = None
    addresses: Path | None = None
    groups: Sequence[str] | None = None
    subgroups: Sequence[str] | None = None
    listed_subgroups: Sequence[str] = ()  # The folder's. None is a group, even if it is not used.

    def paths(self) -> list[str]:
        """The real paths of those that are files."""
        given = [*(getattr(self, each.name) for each in fields(self)), *self.grades]
        return [os.path.realpath(each) for each in given if isinstance(each, str | os.PathLike)]


def is_folder(source: Source) -> bool:
    """Whether it is a folder, and no geodatabase."""
    named = isinstance(source, str | os.PathLike) and os.fspath(source).rstrip("/\\")
    return bool(named and os.path.isdir(named) and not named.lower().endswith(".gdb"))  # noqa: PTH112


def level_folders(folder: Path, names: Sequence[str]) -> list[Path]:
    """The sub-folder of each level."""
    there = _levels_in(folder)
    if missing := [name for name in names if not os.path.isdir(folder / name)]:  # noqa: PTH112
        remedy = f"give --levels some of {quoted(there, 10)}" if there else "leave out --levels"
        message = f"has no sub-folder for the level {quoted(missing)}; add it, or {remedy}"
        raise refusal(str(folder), message)
    return [folder / name for name in names]


def _levels_in(folder: Path) -> list[str]:
    inner = [path for path in _listed(folder) if is_folder(path) and os.access(path, os.R_OK)]
    return [path.name for path in inner if _named(path, "schools")]


def sources_in(
    folder: Path, parent: Path | None, schools: Source | None, findings: FileFindings
) -> Sources:
    """What a folder holds. A level falls back on its `parent` for the map and grades."""
    plain, drawn = _units_in(folder)
    units, schools = plain or drawn, _one(folder, "schools") if schools is None else schools
    if units is None or schools is None:
        table = "schools" if units else "units"
        remedy = f"add {table}.csv, or give the units and the schools as two files"
        if parent is None and (levels := _levels_in(folder)):
            remedy = f"name its levels, youngest first, with --levels: it has {quoted(levels, 10)}"
        raise refusal(str(folder), f"is a folder with no {table} file; {remedy}")
    found = Sources(
        units=units,
        schools=schools,
        feasible=_one(folder, "feasible"),
        adjacency=_one(folder, "adjacency"),
        forecast=_one(folder, "forecast"),
        grades=tuple(_named(folder, "grades")),
        polygons=drawn if plain else None,
        roads=_one(folder, "roads"),
        addresses=_one(folder, "addresses"),
        groups=_groups_in(folder / "groups.txt", findings),
        subgroups=(subgroups := _groups_in(folder / "subgroups.txt", findings)),
        listed_subgroups=subgroups or (),
    )
    if parent is None:
        return found
    return replace(
        found,
        adjacency=found.adjacency or _one(parent, "adjacency"),
        grades=found.grades or tuple(_named(parent, "grades")),
        polygons=found.polygons or _units_in(parent)[1],
        roads=found.roads or _one(parent, "roads"),
        addresses=found.addresses or _one(parent, "addresses"),
    )


def _listed(folder: Path) -> list[Path]:
    try:
        return sorted(folder.iterdir())
    except OSError as error:
        raise refusal(str(folder), f"cannot be read: {error.strerror}; check the path") from None


def _unpacked(path: Path) -> Path:
    """`units.csv` for `units.csv.gz`."""
    inner = path.with_suffix("")
    return inner if path.suffix.lower() in _PACKED and inner.suffix else path


def _named(folder: Path, table: str) -> list[Path]:
    paths = [path for path in _listed(folder) if _unpacked(path).stem.lower() == table]
    known = tables_among(list(map(_unpacked, paths)))
    others = (".zip", ".kmz", ".json", ".txt")
    return [path for path in paths if _unpacked(path) in known or path.suffix.lower() in others]


def _one(folder: Path, table: str, among: list[Path] | None = None) -> Path | None:
    found = _named(folder, table) if among is None else among
    if len(found) > 1:
        names = quoted(path.name for path in found)
        raise refusal(str(folder), f"{names} could each be the {table}; keep one in the folder")
    return found[0] if found else None


def _units_in(folder: Path) -> tuple[Path | None, Path | None]:
    """The plain table of units, and the GIS file."""
    found = _named(folder, "units")
    plain = [path for path in found if _unpacked(path).suffix.lower() in (*PLAIN_SUFFIXES, ".txt")]
    drawn = [path for path in found if path not in plain]
    return _one(folder, "units", plain), _one(folder, "units", drawn)


def _groups_in(path: Path, findings: FileFindings) -> list[str] | None:
    """The names that `prepare` wrote, one to a line."""
    if not path.is_file():
        return None
    text = decode(TableRequest(str(path), findings=findings), read_bytes(str(path)))
    names = [line.strip() for line in text.splitlines() if line.strip()]
    findings.note(str(path), f"took {', '.join(map(shown, names))} as {path.stem}")
    return names or None

"""Open a source of any format. A file's content says what it is, whatever its name."""

import os
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path, PurePath, PurePosixPath
from typing import Any, Protocol, TypeVar

from redistrict.io._cells.findings import FileFindings, refusal
from redistrict.io._cells.headers import Schema
from redistrict.io._cells.reading import Reading
from redistrict.io._cells.table import Table, TableRequest
from redistrict.io._formats.decoding import decode
from redistrict.io._formats.delimited import read_delimited
from redistrict.io._formats.frames import plain_cells, read_frame, read_parquet
from redistrict.io._formats.geojson import parse_json, read_geojson
from redistrict.io._formats.gis import PARTS, gis_suffix, read_layer
from redistrict.io._formats.layout import choose_sheet, table_in
from redistrict.io._formats.limits import read_bytes, unpack

# By these, tables are known in a folder or a zip file.
PLAIN_SUFFIXES = (".csv", ".tsv", ".xlsx", ".xls", ".ods")
_SUFFIXES = (
    *(*PLAIN_SUFFIXES, ".parquet", ".geoparquet", ".geojson", ".geojsonl", ".topojson", ".gpkg"),
    *(".gdb", ".fgb", ".kml", ".gml", *PARTS),
)
_FORMATS = "CSV, a workbook, GeoJSON, or a GIS file such as a shapefile or a GeoPackage"
_OLD_EXCEL_MAGIC = b"\xd0\xcf\x11\xe0"
ZIP_MAGIC = (b"PK\x03\x04", b"PK\x05\x06")
_OTHER_MAGIC = (b"%PDF", b"\x89PNG", b"7z\xbc\xaf", b"Rar!", b"{\\rtf", b"ARROW1", *ZIP_MAGIC)
WORKBOOK_PARTS = {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}

_Path = TypeVar("_Path", bound=PurePath)
_Files = Mapping[PurePath, Callable[[], bytes]]


class Frame(Protocol):
    """A data frame of pandas, GeoPandas or Polars."""

    @property
    def columns(self) -> Any: ...


Source = str | os.PathLike[str] | Frame | Mapping[str, Any]
Document = dict[str, Any] | list[Any]


@dataclass(frozen=True)
class Reader:
    """Opens the tables of one call, which share the options and the findings."""

    reading: Reading = field(default_factory=Reading)
    findings: FileFindings = field(default_factory=FileFindings)

    def open(self, source: Source, schema: Schema, **about: Any) -> Table:
        """The source's table, with its fields yet to be found. `about` is more of the request."""
        return as_table(*self.load(source, schema, **about))

    def load(
        self, source: Source, schema: Schema, **about: Any
    ) -> tuple[TableRequest, Table | Document]:
        """The request, and the table or JSON document. `FILE#NAME` names a sheet or a layer."""
        if not isinstance(source, str | os.PathLike):
            name = f"the {schema.name} frame"
            request = TableRequest(name, schema, self.reading, self.findings, **about)
            return request, read_frame(request, source)
        request = inner = TableRequest(
            os.fspath(source), schema, self.reading, self.findings, **about
        )
        file, mark, sheet = request.name.rpartition("#")
        if mark and os.path.lexists(file) and not os.path.lexists(request.name):
            reading = replace(self.reading, sheet={schema.name: sheet})
            inner = replace(request, name=file, reading=reading)
        return request, _load_path(inner, Path(inner.name))


def as_table(request: TableRequest, content: Table | Document) -> Table:
    """Make a table of loaded JSON: GeoJSON, or the rows that the Census Bureau's API gives."""
    rows = content if isinstance(content, list) else []
    if rows and all(isinstance(row, list) and len(row) == len(rows[0]) for row in rows):
        content = table_in(request, list(map(plain_cells, zip(*rows, strict=True))))
    table = content if isinstance(content, Table) else read_geojson(request, content)
    table.request = request
    if not (len(table) or table.headers):
        raise table.refusal("is empty; give a row or feature for each entry")
    return table


def _load_path(request: TableRequest, path: Path) -> Table | Document:
    if os.path.isdir(path):  # noqa: PTH112 (Path.is_dir raises on a name that is too long)
        if path.suffix.lower() != ".gdb":
            raise refusal(request.name, f"is a folder; name a file: {_FORMATS}")
        return _load(request, path, b"", lambda: _files_in(path))
    data = read_bytes(request.name)
    if data.startswith(ZIP_MAGIC):
        return _load_zip(request, unpack(request.name, data))
    return _load(request, path, data, lambda: _files_in(path.parent))


def _files_in(folder: Path) -> _Files:
    return {path: partial(read_bytes, str(path)) for path in folder.iterdir()}


def _load(
    request: TableRequest, path: PurePath, data: bytes, beside: Callable[[], _Files]
) -> Table | Document:
    """Read a file by its content. `beside` lists the files that may be other parts of it."""
    suffix = gis_suffix(data)
    if path.suffix.lower() == ".gdb":
        parts = {f".gdb/{p.name}": read() for p, read in beside().items() if p.parent == path}
        return read_layer(request, ".gdb", parts)
    if suffix in PARTS or path.suffix.lower() in PARTS[".shp"]:
        stem = _stem(path)
        kin = {p.suffix.lower(): read for p, read in beside().items() if _stem(p) == stem}
        if suffix is None or (suffix == ".dbf" and ".shp" in kin):
            suffix = ".shp"
        elif suffix != ".shp" or ".shp" not in kin:
            kin[suffix] = lambda: data
        return read_layer(request, suffix, {s: kin[s]() for s in PARTS[suffix] if s in kin})
    if suffix:
        # What a GIS has saved to a database that is still open is in its write-ahead log.
        log = beside().get(path.with_name(f"{path.name}-wal")) if data[:6] == b"SQLite" else None
        parts = {suffix: data, f"{suffix}-wal": log()} if log else {suffix: data}
        return read_layer(request, suffix, parts)
    if data.startswith(b"PAR1"):
        return read_parquet(request, data)
    if data.startswith(_OLD_EXCEL_MAGIC):
        return _load_workbook(request, data, {})
    if data.startswith(ZIP_MAGIC) and WORKBOOK_PARTS & set(parts := unpack(request.name, data)):
        return _load_workbook(request, b"", parts)
    if data.startswith(_OTHER_MAGIC) or re.match(rb"\s*<[?!a-zA-Z]", data):
        raise refusal(request.name, f"is in a format that cannot be read; save it as {_FORMATS}")
    text = decode(request, data)
    is_json = path.name.lower().endswith("json") and text.strip()
    if is_json or re.match(r'\s*(\{\s*"|\[\s*\{)', text):
        document: Document = parse_json(request, text)
        return document
    return read_delimited(request, text)


def is_workbook(data: bytes) -> bool:
    """Whether a file that is no zip of other files is a workbook, of the old kind or the new."""
    return data.startswith((_OLD_EXCEL_MAGIC, *ZIP_MAGIC))


def _stem(path: PurePath) -> str:
    return str(path.parent / path.stem).lower()


def _load_workbook(request: TableRequest, data: bytes, members: Mapping[str, bytes]) -> Table:
    from redistrict.io._formats.workbook import read_workbook

    return read_workbook(request, data, members)


def tables_among(paths: list[_Path]) -> list[_Path]:
    """The files that hold tables, less a shapefile's own .dbf."""
    shapefiles = {_stem(path) for path in paths if path.suffix.lower() == ".shp"}
    return [
        path
        for path in paths
        if path.suffix.lower() in _SUFFIXES
        and not path.name.startswith(".")
        and not (path.suffix.lower() == ".dbf" and _stem(path) in shapefiles)
    ]


def _load_zip(request: TableRequest, members: dict[str, bytes]) -> Table | Document:
    if WORKBOOK_PARTS & set(members):
        return _load_workbook(request, b"", members)
    # Some programs zip a geodatabase's files without their folder.
    root = PurePosixPath("zipped.gdb" if "a00000001.gdbtable" in members else "")
    files: _Files = {root / name: partial(members.__getitem__, name) for name in members}
    folders = {path.parent for path in files if path.suffix == ".gdbtable"}
    found = tables_among([*files, *sorted(folders)])
    if not found:
        message = f"is a zip file or an office document with no table to read; give {_FORMATS}"
        raise refusal(request.name, message)
    distinct = len({path.stem for path in found}) == len(found)
    layers = {path.stem if distinct else str(path): path for path in found}

    def load_layer(request: TableRequest, name: str) -> Table | Document:
        return _load(request, layers[name], files.get(layers[name], bytes)(), lambda: files)

    def headers(name: str) -> list[str]:
        trial = replace(request, findings=FileFindings())
        layer = load_layer(trial, name)
        return (layer if isinstance(layer, Table) else read_geojson(trial, layer)).headers

    if len(found) == 1 and found[0].suffix.lower() in (".gdb", ".kml"):  # --sheet names a layer.
        return load_layer(request, *layers)
    return load_layer(request, choose_sheet(request, list(layers), headers, "file"))

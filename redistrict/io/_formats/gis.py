"""The formats of GIS programs, through GDAL."""

import html
import re
import tempfile
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from redistrict.io._cells.findings import refusal
from redistrict.io._cells.spelling import tidy
from redistrict.io._cells.table import Column, Table, TableRequest, named
from redistrict.io._formats.decoding import decode
from redistrict.io._formats.frames import needs_geo_extra, plain_cells
from redistrict.io._formats.geojson import FEATURE_ID
from redistrict.io._formats.layout import choose_sheet
from redistrict.io._formats.limits import check_shape

# The files that make up a layer, by the suffix of the main one.
PARTS = {
    ".shp": (".shp", ".shx", ".dbf", ".prj", ".cpg"),
    ".dbf": (".dbf", ".cpg"),
    ".tab": (".tab", ".dat", ".map", ".id"),
    ".mif": (".mif", ".mid"),
}
_SIGNATURES = {
    ".shp": rb"\x00\x00\x27\x0a",
    ".dbf": rb"[\x03\x30\x83].[\x01-\x0c][\x01-\x1f]...\x00",
    ".tab": rb"!table",
    ".mif": rb"(?i:version +\d+\s+charset)",
    ".gpkg": rb"SQLite format 3\x00.{52}GP",
    ".sqlite": rb"SQLite format 3\x00",
    ".fgb": rb"fgb\x03",
    ".kml": rb"\W*<.*<kml|\W*<kml",
    ".gml": rb"\W*<.*opengis\.net/gml",
    ".gmt": rb"# @VGMT",
    ".gpx": rb"\W*<.*<gpx",
    ".topojson": rb'\W*\{.{0,200}"type" *: *"Topology"',
    ".json": rb'\W*\{.*("fieldAliases"|"esri(Geometry|FieldType)|"features":\W*attributes")',
}
# GDAL would follow these to other files or to the network.
_POINTER = re.compile(rb"OGRVRTDataSource|WFS(DataSource|_Capabilities)|gdal_streamed|IsSeamless")
_HTML_ROW = re.compile(r"(?i)<t[dh][^<>]*>([^<]+)</t[dh]>\s*<td[^<>]*>([^<]*)</td>")
_KML_OWN = re.compile(
    "[dD]escription|timestamp|begin|end|altitudeMode|tessellate|extrude|visibility|drawOrder|icon"
    "|snippet"
)


def gis_suffix(data: bytes) -> str | None:
    """The usual suffix of a file that begins like this, if it is for GDAL to read."""
    head = data[:20_000]
    found = (suffix for suffix, mark in _SIGNATURES.items() if re.match(mark, head, re.DOTALL))
    return None if _POINTER.search(head) else next(found, None)


def read_layer(request: TableRequest, suffix: str, parts: Mapping[str, bytes]) -> Table:
    """The table of one layer, given the content of its files by what follows their stem."""
    if suffix == ".shp":
        _check_shapefile(request, parts)
    if suffix not in (".shp", ".dbf") or ".cpg" in parts:
        return _read(request, parts, suffix, None)
    table = _read(request, parts, suffix, "ISO-8859-1")
    table.headers = _decoded_again(request, table.headers)
    table.columns = [_decoded_again(request, cells) for cells in table.columns]
    return table


def _check_shapefile(request: TableRequest, parts: Mapping[str, bytes]) -> None:
    if missing := [suffix for suffix in PARTS[".shp"][:3] if suffix not in parts]:
        message = (
            f"the shapefile's {' and '.join(missing)} cannot be found; "
            "keep its .shp, .shx, .dbf and .prj files together"
        )
        raise refusal(request.name, message)
    length = 2 * int.from_bytes(parts[".shp"][24:28], "big")
    if gis_suffix(parts[".shp"]) != ".shp" or len(parts[".shp"]) < length:
        raise refusal(request.name, "its .shp file is damaged or cut short; export it again")


def _read(
    request: TableRequest, parts: Mapping[str, bytes], main: str, encoding: str | None
) -> Table:
    """Read a private copy with GDAL, which would give some paths and nearby files a meaning."""
    try:
        from pyogrio.errors import DataLayerError, DataSourceError
    except ImportError:
        raise needs_geo_extra(request, f"a {main} file", "pyogrio") from None
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings():
        warnings.simplefilter("ignore")
        for ending, data in parts.items():
            path = Path(folder, "layer" + ending)
            path.parent.mkdir(exist_ok=True)
            path.write_bytes(data)
        if main == ".gml":  # Or GDAL may fetch the schema that the file names.
            Path(folder, "layer.gml").write_bytes(parts[main].replace(b"schemaLocation=", b"_="))
        try:
            return _read_layer(request, Path(folder, "layer" + main), encoding)
        except (DataSourceError, DataLayerError, UnicodeError, LookupError) as error:
            reason = str(error).replace(folder, "").partition("\n")[0]
            message = f"cannot be read as a {main} file ({reason!r}); export it again"
            raise refusal(request.name, message) from None


def _read_layer(request: TableRequest, path: Path, encoding: str | None) -> Table:
    import pyogrio

    from redistrict.io import _geometry_guard as guard

    def info(layer: str) -> Any:
        return pyogrio.read_info(path, layer=layer, encoding=encoding)

    layers = [str(name) for name, _ in pyogrio.list_layers(path)]
    layer = "layer"
    if layers != [layer]:
        layer = choose_sheet(request, layers, lambda name: list(info(name)["fields"]), "layer")
    about = info(layer)
    check_shape(request.name, about["features"], len(about["fields"]))
    meta, numbers, wkb, fields = pyogrio.raw.read(
        path, layer=layer, encoding=encoding, force_2d=True, return_fids=True
    )
    headers = [str(name) if encoding else tidy(name) for name in meta["fields"]]
    columns = [plain_cells(field.tolist()) for field in fields]
    if about.get("fid_column", "") not in ("", "fid", *headers):  # A key that a person named.
        headers.append(about["fid_column"])
        columns.append(numbers.tolist())
    table = Table(request, headers, columns, np.arange(len(numbers)), "feature", crs=meta["crs"])
    if wkb is not None:
        with guard.refusing(table):
            table.shapes = guard.parse("wkb", wkb, "fix")
    if path.suffix in (".kml", ".topojson"):
        _keep_users_fields(table)
    return table


def _keep_users_fields(table: Table) -> None:
    """Drop the fields that GDAL adds for the format. A feature's name may serve as its id."""
    fields = {
        header: cells
        for header, cells in zip(table.headers, table.columns, strict=True)
        if not _KML_OWN.fullmatch(header) and cells.count("") < len(cells)
    }
    fields = _described(table) | fields
    if all(re.fullmatch(r"\D.*\.\d+|ID_\d+", str(cell)) for cell in fields.get("id", "")):
        fields.pop("id", None)  # Made up by the program that wrote the file.
    if "id2" in fields:  # The user's own id, which GDAL renames.
        fields["id"] = fields.pop("id2")
    request = table.request
    unnamed = "id" in request.schema.fields and not request.candidates("id", list(fields))
    if unnamed and "Name" in fields:
        fields[FEATURE_ID] = fields.pop("Name")
    table.headers, table.columns = list(fields), list(fields.values())


def _described(table: Table) -> dict[str, Column]:
    """The fields that ArcGIS writes into a feature's description, as an HTML table."""
    texts = [text for i in named("description", table.headers)[:1] for text in table.raw_text(i)]
    records = [dict(_HTML_ROW.findall(text)) for text in texts]
    names = dict.fromkeys(name for record in records for name in record)
    check_shape(table.request.name, len(records), len(names))
    return {
        tidy(html.unescape(name)): [
            html.unescape(record.get(name, "")).replace("<Null>", "") for record in records
        ]
        for name in names
    }


def _decoded_again(request: TableRequest, column: Column) -> list[Any]:
    """Decode the text of a shapefile that has no .cpg file as a CSV file would be."""
    cells = list(column)
    rows = [row for row, cell in enumerate(cells) if isinstance(cell, str) and not cell.isascii()]
    if rows:
        data = b"\n".join(cells[row].replace("\n", " ").encode("latin-1") for row in rows)
        text = decode(request, data)
        for row, cell in zip(rows, text.split("\n"), strict=True):
            cells[row] = cell
    return cells

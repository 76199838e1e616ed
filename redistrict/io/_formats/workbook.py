"""Excel and OpenDocument workbooks. Calamine reads the values, and their XML tells the rest."""

import io
import posixpath
import re
import zipfile
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import lru_cache
from typing import Any
from xml.etree import ElementTree

import numpy as np
from python_calamine import (
    CalamineError,
    CalamineSheet,
    CalamineWorkbook,
    SheetTypeEnum,
    SheetVisibleEnum,
)

from redistrict.io._cells.findings import refusal
from redistrict.io._cells.table import Column, Table, TableRequest, as_text
from redistrict.io._formats.delimited import unescape
from redistrict.io._formats.layout import HEAD_ROWS, choose_sheet, find_header, table_in
from redistrict.io._formats.limits import (
    MAX_SHEET_CELLS,
    check_limit,
    check_shape,
    read_bytes,
    unpack,
)

_CELL = rb"<(?:\w+:)?c\s"
_ODS = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_PERCENT_FORMATS = {"9", "10"}  # Built in: 0% and 0.00%.


def read_workbook(request: TableRequest, data: bytes, members: Mapping[str, bytes]) -> Table:
    """The table in one sheet. `members` holds the parts of a zip, and is empty for XLS."""
    with _refusing(request.name):
        return _read(request, _repacked(members) if members else io.BytesIO(data), members)


def sheet_names(name: str) -> list[str]:
    """The names of the sheets of the workbook at this path."""
    data = read_bytes(name)
    file = _repacked(unpack(name, data)) if data.startswith(b"PK") else io.BytesIO(data)
    with _refusing(name):
        return CalamineWorkbook.from_filelike(file).sheet_names


@contextmanager
def _refusing(name: str) -> Iterator[None]:
    try:
        yield
    except BaseException as error:
        damaged = isinstance(error, CalamineError | ElementTree.ParseError | LookupError)
        if not damaged and type(error).__name__ != "PanicException":  # Rust's cannot be imported.
            raise
        message = (
            f"cannot be read as a workbook ({str(error)!r}); "
            "save it again as XLSX or CSV, with no password"
        )
        raise refusal(name, message) from None


def _read(request: TableRequest, file: io.BytesIO, members: Mapping[str, bytes]) -> Table:
    book = CalamineWorkbook.from_filelike(file)
    parts = _sheet_parts(members) if "xl/workbook.xml" in members else {}

    @lru_cache(maxsize=1)
    def sheet(name: str) -> CalamineSheet:
        _check_extent(request.name, parts.get(name, b""))
        return book.get_sheet_by_name(name)

    def rows(name: str, most: int | None = None) -> Sequence[Column]:
        return sheet(name).to_python(skip_empty_area=False, nrows=most) if sheet(name).end else []

    def headers(name: str) -> list[str]:
        head = [list(map(as_text, row)) for row in rows(name, HEAD_ROWS)]
        return head[find_header(request, head)[0]] if head else []

    names = [
        about.name
        for about in book.sheets_metadata
        if about.typ == SheetTypeEnum.WorkSheet and about.visible == SheetVisibleEnum.Visible
    ]
    name = choose_sheet(request, names, headers, "sheet")
    grid = [list(column) for column in zip(*rows(name), strict=True)]
    if name in parts:
        _show_as_excel_does(grid, parts[name], _percent_styles(members))
    unescape(grid)
    table = table_in(request, grid)
    _fill_merged(table, sheet(name).merged_cell_ranges or [])
    if "content.xml" in members:
        _check_hidden(table, *_hidden_ods_rows(members["content.xml"], name))
    else:
        _check_hidden(table, *_hidden_rows(parts.get(name, b"")))
    return table


def _check_hidden(table: Table, rows: list[int], filtered: bool) -> None:
    """Note the rows hidden by hand. Refuse a filter, which may or may not be meant."""
    if not (hidden := np.isin(table.rows, rows)).any():
        return
    if filtered:
        raise table.refusal(
            f"a filter hides {table.places(hidden)}; clear it to use every row, or copy the rows "
            "that show to another sheet"
        )
    table.request.note(f"read {table.places(hidden)}, though hidden; delete any that is not meant")


def _fill_merged(table: Table, ranges: list[tuple[tuple[int, int], tuple[int, int]]]) -> None:
    """Copy a label that is merged over several rows into each. Counts are not copied."""
    labels = set(table.request.schema.fields) - {"students", "capacity"} if ranges else set()
    found = {i for name in labels for i in table.request.candidates(name, table.headers)}
    columns = {i: list(table.columns[i]) for i in found}
    for (top, column), (bottom, _) in ranges:
        start, end = np.searchsorted(table.rows, [top, bottom + 1]).tolist()
        if column in columns and start < end and table.rows[start] == top:
            columns[column][start:end] = [columns[column][start]] * (end - start)
    table.columns = [columns.get(i, cells) for i, cells in enumerate(table.columns)]


def _repacked(members: Mapping[str, bytes]) -> io.BytesIO:
    """Zip the checked parts again uncompressed, since Calamine inflates without a limit."""
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as archive:
        for name, data in members.items():
            archive.writestr(name, data)
    file.seek(0)
    return file


def _sheet_parts(members: Mapping[str, bytes]) -> dict[str, bytes]:
    """The XML of each sheet, by the sheet's name."""
    links = ElementTree.fromstring(members["xl/_rels/workbook.xml.rels"])
    targets = {link.get("Id"): link.get("Target", "") for link in links}
    lowered = {name.lower(): data for name, data in members.items()}
    parts = {}
    for sheet in ElementTree.fromstring(members["xl/workbook.xml"]).iterfind(".//{*}sheet"):
        link = next((value for name, value in sheet.items() if name.endswith("}id")), "")
        if link:
            path = posixpath.normpath(posixpath.join("/xl", targets[link]))
            parts[sheet.get("name", "")] = lowered[path.lstrip("/").lower()]
    return parts


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**power for power, letter in enumerate(reversed(letters.upper())))


def _check_extent(name: str, xml: bytes) -> None:
    """Refuse a sheet whose last cell is so far away that Calamine would run out of memory."""
    filled = re.compile(_CELL + rb"""[^<>]*?\br=["']([A-Za-z]{1,7})(\d{1,12})["'][^<>]*(?<!/)>""")
    letters: set[bytes] = set()
    last = 0
    for start in range(0, len(xml), 1 << 22):
        if cells := filled.findall(xml, start, start + (1 << 22) + 1000):
            columns, rows = zip(*cells, strict=True)
            letters.update(columns)
            last = max(last, *map(int, set(rows)))
    width = max(map(_column_number, letters), default=0)
    if re.search(rb"<(?:\w+:)?c(?:>|\s(?![^<>]*\br=))", xml):  # Cells placed by their order.
        lines = re.split(rb"<(?:\w+:)?row\b", xml)[1:]
        numbers = re.findall(rb"""<(?:\w+:)?row\s[^<>]*?\br=["'](\d{1,12})""", xml)
        unnumbered = len(lines) - len(numbers)
        last = max(last, *map(int, numbers), 0) + unnumbered
        width += max((len(re.findall(rb"<(?:\w+:)?c\b", row)) for row in lines), default=0)
    check_limit(
        name, last * width, MAX_SHEET_CELLS, f"cells, up to row {last:,} and column {width:,}"
    )
    check_shape(name, last, width)


def _hidden_rows(xml: bytes) -> tuple[list[int], bool]:
    """The rows that a sheet hides, from 0, and whether it has a filter."""
    rows = rb'<(?:\w+:)?row\s(?=[^<>]*\bhidden="(?:1|true)")[^<>]*?\br="(\d{1,9})"'
    found = re.findall(rows, xml) if b"hidden=" in xml else []
    return [int(row) - 1 for row in found], b"autoFilter" in xml or b"tablePart" in xml


def _hidden_ods_rows(xml: bytes, sheet: str) -> tuple[list[int], bool]:
    """The rows that a sheet of an ODS file hides, from 0, and whether a filter does."""
    hidden: list[int] = []
    filtered, row = False, 0
    tables = ElementTree.fromstring(xml).iterfind(".//{*}table") if b"visibility=" in xml else ()
    for table in (table for table in tables if table.get(_ODS + "name") == sheet):
        for line in table.iter(_ODS + "table-row"):
            repeats = int(line.get(_ODS + "number-rows-repeated", 1))
            if (visibility := line.get(_ODS + "visibility", "visible")) != "visible":
                hidden += range(row, min(row + repeats, 1 << 20))
                filtered |= visibility == "filter"
            row += repeats
    return hidden, filtered


def _percent_styles(members: Mapping[str, bytes]) -> list[int]:
    """The numbers of the cell styles that show a percentage."""
    if "xl/styles.xml" not in members:
        return []
    styles = ElementTree.fromstring(members["xl/styles.xml"])
    formats = _PERCENT_FORMATS | {
        form.get("numFmtId", "")
        for form in styles.iterfind("{*}numFmts/{*}numFmt")
        if "%" in re.sub(r'"[^"]*"|[\\_*].', "", form.get("formatCode", ""))
    }
    cell_styles = styles.iterfind("{*}cellXfs/{*}xf")
    return [i for i, style in enumerate(cell_styles) if style.get("numFmtId") in formats]


def _show_as_excel_does(grid: list[list[Any]], xml: bytes, percents: list[int]) -> None:
    """Put back what Calamine loses: percent signs, errors, and formulas never calculated."""
    if percents:
        styled = rb'(?=[^<>]*\bs="(?:%s)")' % "|".join(map(str, percents)).encode()
        for cells, row, _ in _cells(grid, xml, styled, b""):
            if type(cells[row]) in (int, float):
                cells[row] = f"{cells[row] * 100:.9f}%"
    if b't="e"' in xml:
        for cells, row, cell in _cells(grid, xml, rb'(?=[^<>]*\bt="e")', rb"[^#]{0,999}(#[^<]*)"):
            cells[row] = cell[3].decode(errors="replace")
    if b"</f>" in xml:
        unvalued = rb"<f[^<>]*>[^<]*</f>(?:<v ?/>|<v></v>)?</c>"
        for cells, row, _ in _cells(grid, xml, rb'(?![^<>]*\bt="str")', unvalued):
            cells[row] = "#UNCALCULATED"


def _cells(
    grid: list[list[Any]], xml: bytes, attributes: bytes, content: bytes
) -> Iterator[tuple[list[Any], int, re.Match[bytes]]]:
    pattern = _CELL + attributes + rb'[^<>]*?\br="([A-Z]+)(\d+)"[^<>]*>' + content
    for cell in re.finditer(pattern, xml):
        column, row = _column_number(cell[1]) - 1, int(cell[2]) - 1
        if column < len(grid) and row < len(grid[column]):
            yield grid[column], row, cell

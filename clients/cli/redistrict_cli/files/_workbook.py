"""Excel workbooks. Calamine reads the values; what it leaves out is read from the XML."""

import io
import posixpath
import re
import zipfile
from collections.abc import Iterator, Mapping
from xml.etree import ElementTree

from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from redistrict_cli.files._findings import refusal
from redistrict_cli.files._layout import HEAD_ROWS, find_header, table_in
from redistrict_cli.files._limits import check_shape
from redistrict_cli.files._sheets import choose_sheet
from redistrict_cli.files._table import Column, Request, Table, as_text

_CELL = rb"<(?:\w+:)?c\s"
_PERCENT_FORMATS = {"9", "10"}  # Built in: 0% and 0.00%.


def read_workbook(request: Request, data: bytes, members: Mapping[str, bytes]) -> Table:
    """The table in one sheet. `members` holds the parts of an XLSX file, and is empty for XLS."""
    try:
        return _read(request, _repacked(members) if members else io.BytesIO(data), members)
    except (CalamineError, ElementTree.ParseError, KeyError) as error:
        message = (
            f"cannot be read as a workbook ({str(error)!r}); "
            "save it again as XLSX or CSV, with no password"
        )
        raise refusal(request.name, message) from None


def _read(request: Request, file: io.BytesIO, members: Mapping[str, bytes]) -> Table:
    book = CalamineWorkbook.from_filelike(file)
    parts = _sheet_parts(members) if members else {}

    def rows(name: str, most: int | None = None) -> list[Column]:
        _check_extent(request.name, parts.get(name, b""))
        sheet = book.get_sheet_by_name(name)
        return sheet.to_python(skip_empty_area=False, nrows=most) if sheet.end else []

    def headers(name: str) -> list[str]:
        head = [list(map(as_text, row)) for row in rows(name, HEAD_ROWS)]
        return head[find_header(request, head)[0]] if head else []

    names = [
        sheet.name
        for sheet in book.sheets_metadata
        if sheet.typ == SheetTypeEnum.WorkSheet and sheet.visible == SheetVisibleEnum.Visible
    ]
    name = choose_sheet(request, names, headers, "sheet")
    grid = [list(column) for column in zip(*rows(name), strict=True)]
    if name in parts:
        _show_as_excel_does(grid, parts[name], _percent_styles(members))
    return table_in(request, grid)


def _repacked(members: Mapping[str, bytes]) -> io.BytesIO:
    """Calamine inflates without a limit, so it gets only the bytes that passed ours."""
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
    """Calamine allocates the whole rectangle, so one stray cell far away can exhaust memory."""
    filled = re.compile(_CELL + rb"""[^>]*?\br=["']([A-Za-z]{1,7})(\d{1,12})["'][^>]*(?<!/)>""")
    letters, last = set(), 0
    for start in range(0, len(xml), 1 << 22):
        if cells := filled.findall(xml, start, start + (1 << 22) + 1000):
            columns, rows = zip(*cells, strict=True)
            letters.update(columns)
            last = max(last, *map(int, set(rows)))
    check_shape(name, last, max(map(_column_number, letters), default=0))


def _percent_styles(members: Mapping[str, bytes]) -> list[int]:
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


def _show_as_excel_does(grid: list[Column], xml: bytes, percent_styles: list[int]) -> None:
    """Calamine gives 85% as 0.85, and errors and formulas never calculated as empty cells."""
    if percent_styles:
        styled = rb'(?=[^>]*\bs="(?:%s)")' % "|".join(map(str, percent_styles)).encode()
        for cells, row, _ in _cells(grid, xml, styled, b""):
            if type(cells[row]) in (int, float):
                cells[row] = f"{cells[row] * 100:.9f}%"
    if b't="e"' in xml:
        for cells, row, cell in _cells(grid, xml, rb'(?=[^>]*\bt="e")', rb"[^#]{0,999}(#[^<]*)"):
            cells[row] = cell[3].decode(errors="replace")
    if b"</f>" in xml:
        unvalued = rb"<f[^>]*>[^<]*</f>(?:<v ?/>|<v></v>)?</c>"
        for cells, row, _ in _cells(grid, xml, rb'(?![^>]*\bt="str")', unvalued):
            cells[row] = "#UNCALCULATED"


def _cells(
    grid: list[Column], xml: bytes, attributes: bytes, content: bytes
) -> Iterator[tuple[Column, int, re.Match[bytes]]]:
    pattern = _CELL + attributes + rb'[^>]*?\br="([A-Z]+)(\d+)"[^>]*>' + content
    for cell in re.finditer(pattern, xml):
        column, row = _column_number(cell[1]) - 1, int(cell[2]) - 1
        if column < len(grid) and row < len(grid[column]):
            yield grid[column], row, cell

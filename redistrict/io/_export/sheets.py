"""Tables as the sheets of a workbook, in which text stays text."""

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from xlsxwriter import Workbook
from xlsxwriter.exceptions import XlsxWriterException

from redistrict.io._cells.findings import refusal

COUNT, SHARE, DECIMAL = "#,##0", "0.0%", "#,##0.000"
_MAX_ROWS = 1_048_576


class Formatted(NamedTuple):
    """A number, and how to show it."""

    value: object
    format: str


def write_sheets(path: Path, name: str, sheets: Mapping[str, Sequence[Iterable[object]]]) -> None:
    """Write each table, whose first row is its header. Errors call the file `name`."""
    if max(map(len, sheets.values())) > _MAX_ROWS:
        raise refusal(name, f"a sheet holds {_MAX_ROWS:,} rows, too few; write .csv")
    try:
        with Workbook(path, {"in_memory": True, "nan_inf_to_errors": True}) as book:
            for title, table in sheets.items():
                _add_sheet(book, title, table)
    except XlsxWriterException as error:
        raise refusal(name, f"cannot be written ({error}); choose another place") from None


def _add_sheet(book: Any, name: str, rows: Sequence[Iterable[object]]) -> None:
    """Text is written as text, so that no name can run as a formula."""
    sheet = book.add_worksheet(name)
    formats = {each: book.add_format({"num_format": each}) for each in (COUNT, SHARE, DECIMAL)}
    bold = book.add_format({"bold": True})
    for row, cells in enumerate(rows):
        for column, cell in enumerate(cells):
            value, shown = cell if isinstance(cell, Formatted) else (cell, "")
            if isinstance(value, str):
                sheet.write_string(row, column, value, None if row else bold)
            elif value is not None:
                sheet.write(row, column, value, formats.get(shown))
    sheet.freeze_panes(1, 0)
    sheet.autofit()

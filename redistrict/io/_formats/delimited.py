"""CSV and TSV, with whichever separator the file uses."""

import csv
import io
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from itertools import chain, islice, zip_longest
from typing import Any, TextIO

import numpy as np

from redistrict.io._cells.findings import refusal
from redistrict.io._cells.large import ByteColumn, columns_of
from redistrict.io._cells.table import Table, TableRequest
from redistrict.io._formats.layout import HEAD_ROWS, find_header, table_in
from redistrict.io._formats.limits import (
    MAX_BYTES,
    MAX_CELLS,
    MAX_COLUMNS,
    check_limit,
    check_shape,
)

_SEPARATORS = ",;\t|"
_BATCH_ROWS = 500  # Few enough rows alive at once that the garbage collector stays asleep.
_HEAD_CHARACTERS = 1 << 18
_LARGE_CHARACTERS = 20_000_000
# Text that already begins with apostrophes gets one more, so that reading can take one off.
_FORMULA = re.compile(r"'*(?:\s*[-=+@\uff0d\uff1d\uff0b\uff20]|[\t\r\n])")
_NEEDS_QUOTES = re.compile(r'[",;\t\r\n]|^ | $')
_PLAIN = re.compile(r"\w*")


def read_delimited(request: TableRequest, text: str) -> Table:
    """The table in a text. Rows are numbered as a spreadsheet would show them."""
    text = text.rstrip("\r\n\x1a\x00")
    declared = re.match(r'"?sep=(?:([,;\t|])|.)"?[,;\t]*(\r\n?|\n)', text, re.IGNORECASE)
    text = text[declared.end() :] if declared else text
    with _long_fields():
        separator = (declared and declared[1]) or _separator(request, text)
        has_escapes = "'" in text and re.search(f"'{_FORMULA.pattern}", text)
        if not has_escapes and (columns := _large(request.name, text, separator)):
            return table_in(request, columns, separator)
        text = text.replace("\r\n", "\n").replace("\r", "\n")
        check_shape(request.name, text.count("\n"), 1)
        check_limit(request.name, text.count(separator), MAX_CELLS, "cells")
        grid, lengths = _grid(request.name, text, separator)
    if has_escapes:
        unescape(grid)
    return table_in(request, grid, separator, np.array(lengths, np.int64))


def _large(name: str, text: str, separator: str) -> list[ByteColumn] | None:
    """The columns of a file that is large and plain enough for kernels to be worth loading."""
    if len(text) < _LARGE_CHARACTERS or '"' in text or separator == " ":
        return None
    rows, width = text.count("\n") + 1, text.count(separator, 0, text.find("\n")) + 1
    check_shape(name, rows, width)
    return columns_of(text.encode(), separator, rows, width)


def escaped(texts: Sequence[str]) -> Sequence[str]:
    """Cells for a CSV file, in which no text can run as a spreadsheet's formula."""
    if (joined := "".join(texts)).encode(errors="replace").isalnum() or _PLAIN.fullmatch(joined):
        return texts
    safe = {text: "'" + text if _FORMULA.match(text) else text for text in set(texts)}
    for text, cell in safe.items():
        if _NEEDS_QUOTES.search(cell):
            safe[text] = '"' + cell.replace('"', '""') + '"'
    return list(map(safe.__getitem__, texts))


def write_csv(file: TextIO, columns: Mapping[str, Sequence[str]]) -> None:
    """Write a header and rows, from columns of text that has been through `escaped`."""
    header = ",".join(escaped(list(columns)))
    if not all("".join(cells).isascii() for cells in (header, *columns.values())):
        file.write("\ufeff")  # Without it, Excel reads UTF-8 as the local code page.
    lines = chain([header], map(",".join, zip(*columns.values(), strict=True)))
    while batch := list(islice(lines, _BATCH_ROWS)):
        file.write("\n".join(batch) + "\n")


def unescape(grid: list[list[Any]]) -> None:
    """Take off the apostrophes that `escaped` adds."""
    for cells in grid:
        for row, cell in enumerate(cells):
            if isinstance(cell, str) and cell.startswith("'") and _FORMULA.match(cell):
                cells[row] = cell[1:]


@contextmanager
def _long_fields() -> Iterator[None]:
    """Raise the csv module's limit on a cell for a while, since a polygon can pass it."""
    before = csv.field_size_limit(MAX_BYTES)
    try:
        yield
    finally:
        csv.field_size_limit(before)


def _separator(request: TableRequest, text: str) -> str:
    """The separator under which the header names most fields, and then has most cells."""
    lines = re.split(r"\r\n?|\n", text[:_HEAD_CHARACTERS])[:HEAD_ROWS]

    def fit(separator: str) -> tuple[int, int, int]:
        if not any(separator in line for line in lines):
            return 0, 0, 0
        head = [row[:MAX_COLUMNS] for row in csv.reader(lines, delimiter=separator)]
        top, (fields, cells) = find_header(request, head)
        return fields, sum(len(row) == len(head[top]) > 1 for row in head), cells

    widths = {len(line.split()) for line in lines} - {0}
    spaced = len(widths) == 1 and widths != {1} and set(_SEPARATORS).isdisjoint("".join(lines))
    return " " if spaced else max(_SEPARATORS, key=fit)


def _grid(name: str, text: str, separator: str) -> tuple[list[list[str]], list[int]]:
    """The columns, and how many cells each row had."""
    if '" ' in text and not separator.isspace():  # Spaces after a closing quote.
        mark = re.escape(separator)
        text = re.sub(rf'(?m)(?:^|(?<={mark})) *("(?:[^"]|"")*+") *(?={mark}|$)', r"\1", text)
    lines = io.TextIOWrapper(io.BytesIO(text.encode()), "utf-8")  # StringIO is four times as large.
    records = csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True)
    grid: list[list[str]] = []
    lengths: list[int] = []
    shared: list[dict[str, str]] = []
    while batch := _next_batch(name, records, len(lengths)):
        check_shape(name, len(lengths) + len(batch), max(len(grid), *map(len, batch)))
        columns = list(zip_longest(*batch, fillvalue=""))
        while len(grid) < len(columns):
            grid.append([""] * len(lengths))
            shared.append({})
        columns += [("",) * len(batch)] * (len(grid) - len(columns))
        for column, seen, cells in zip(grid, shared, columns, strict=True):
            # One object for each value of a column that repeats a few, such as school ids.
            column += map(seen.setdefault, cells, cells) if len(seen) < 5_000 else cells
        lengths += map(len, batch)
    return grid, lengths


def _next_batch(name: str, records: Iterator[list[str]], done: int) -> list[list[str]]:
    batch: list[list[str]] = []
    try:
        batch.extend(islice(records, _BATCH_ROWS))
    except csv.Error:
        message = (
            'has a quote (") that is not closed, or text after one that is; '
            "put quotes round the whole value, and double each quote inside it"
        )
        raise refusal(name, message, done + len(batch)) from None
    return batch

"""Find the table in a file: its sheet or layer, and its rows between titles and footnotes."""

import re
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from redistrict._base.arrays import Bools, Ints
from redistrict._base.columns import shown
from redistrict.io._cells.findings import quoted, refusal
from redistrict.io._cells.headers import ADJACENCY, SCHOOLS, UNITS
from redistrict.io._cells.spelling import missing_bound, spelt, tidy
from redistrict.io._cells.table import Column, Table, TableRequest, as_text, named

HEAD_ROWS = 50

_FOOTNOTE = re.compile(r"(sources?|notes?)\b|[*†‡#]|```|\S+ \S+ \S+|.*: ", re.IGNORECASE)
_NUMBER = re.compile(r"[-+]?[\d.,]+")


def find_header(
    request: TableRequest, head: Sequence[Sequence[str]]
) -> tuple[int, tuple[int, int]]:
    """The row that best names the fields, and then has the most cells; and those two scores."""
    scores = []
    for row in head:
        cells = [cell for cell in row if cell.strip()]
        names = [cell[:100] for cell in cells if not _NUMBER.fullmatch(cell)]
        fields = request.recognized(names) if len(cells) > 1 else set()
        required = fields.intersection(request.schema.required)
        scores.append((len(required) * len(request.schema.fields) + len(fields), len(cells)))
    best = max(scores, default=(0, 0))
    return (scores.index(best) if scores else 0), best


def table_in(
    request: TableRequest, grid: list[Any], separator: str = "", lengths: Ints | None = None
) -> Table:
    """The table in a file's columns. `lengths` counts the cells that each line of text had."""
    height = len(grid[0]) if grid else 0
    head = [_cells(grid, row) for row in range(min(height, HEAD_ROWS))]
    if not any(map(any, head)):
        raise refusal(request.name, "is empty; give a header row and a row for each entry")
    top, headers, body = _split_head(request, head)
    if any(map(any, head[:top])):
        request.note(f"skipped the title above row {top + 1}")
    for i, column in enumerate(grid):  # One at a time, so that no large file is held twice.
        grid[i] = column[body:]
    table = Table(request, headers, grid, np.arange(body, height), separator=separator)
    table.headerless = top == body
    _drop_filler(table)
    _drop_footnotes(table)
    if lengths is not None:
        _check_lengths(table, lengths[table.rows], int(lengths[top]))
    return table


def _cells(grid: list[Column], row: int) -> list[str]:
    return [tidy(as_text(column[row])) for column in grid]


def _split_head(request: TableRequest, head: list[list[str]]) -> tuple[int, list[str], int]:
    """The table's first row, its headers, and its first row of data."""
    above, (top, (_, filled)) = len(head), find_header(request, head)
    required = set(request.schema.required)
    plain = required and not request.reading.columns and request.recognized(head[top]) >= required
    if request.is_data and not plain:
        above = next((i for i, row in enumerate(head) if request.is_data(row)), above)
        top, (_, filled) = find_header(request, head[:above])
    if above < len(head) and filled < 2:
        return above, [str(i + 1) if cell else "" for i, cell in enumerate(head[above])], above
    headers = head[top]
    below = head[top + 1] if top + 1 < above else []
    if not (_continues(request, headers, below) or _labels(below, head[top + 2 :])):
        return top, headers, top + 1
    if any(lower and not upper for upper, lower in zip(headers, below, strict=True)):
        request.note(f"read rows {top + 1} and {top + 2} as one header")
        return top, [low or up for up, low in zip(headers, below, strict=True)], top + 2
    request.note(f"skipped row {top + 2}, which describes the columns")
    return top, headers, top + 2


def _continues(request: TableRequest, headers: list[str], below: list[str]) -> bool:
    """Whether a row holds more headers, or units of measure, and so is no data."""
    filled = [cell for cell in below if cell]
    if not filled or any(re.search(r"\d", cell) for cell in filled):
        return False
    if all(re.fullmatch(r"\(.*\)|\[.*\]|[-=:%]+", cell) for cell in filled):
        return True
    if len(request.recognized(filled)) > 2:
        return True
    wider = any(lower and not upper for upper, lower in zip(headers, below, strict=True))
    return wider and not below[next(i for i, header in enumerate(headers) if header)]


def _labels(row: list[str], data: list[list[str]]) -> bool:
    """Whether a row has words above every column of numbers, as in the Census Bureau's files."""
    if any(map(spelt, row)):
        return False
    columns = [[cell for cell in cells if cell] for cells in zip(*data, strict=True)]
    above = [row[i] for i, cells in enumerate(columns) if row and cells and all(map(spelt, cells))]
    worded = [cell for cell in above if missing_bound(cell) is None and re.search(r"\w\w", cell)]
    if any("!!" in cell for cell in row):
        return True
    has_id = any(re.search(r"\d", cell) for cell in row[:1])
    return len(set(worded)) > 1 and len(worded) == len(list(filter(None, above))) and not has_id


def _drop_filler(table: Table) -> None:
    table.keep(~_rows_like(table, [""] * len(table.headers)))
    if not (table.headerless or (table.request.schema is ADJACENCY)):
        table.skip(_rows_like(table, table.headers), "the header where it is repeated,")


def _rows_like(table: Table, wanted: list[str]) -> Bools:
    """The rows that hold just these cells."""
    lead = next(i for i, header in enumerate(table.headers) if header)
    first = np.array(table.text(lead), object) if wanted[lead] in table.text(lead) else None
    rows = [] if first is None else np.flatnonzero(first == wanted[lead]).tolist()
    for cells, text in zip(table.columns, wanted, strict=True):
        rows = [row for row in rows if cells[row] == text or tidy(as_text(cells[row])) == text]
    marked = np.zeros(len(table), bool)
    marked[rows] = True
    return marked


def _drop_footnotes(table: Table) -> None:
    notes = np.zeros(len(table), bool)
    for row in reversed(range(len(table))):
        filled = [cell for cell in _cells(table.columns, row) if cell]
        if len(filled) != 1 or not _FOOTNOTE.match(filled[0]):
            break
        notes[row] = True
    table.skip(notes, "the footnote")


def _check_lengths(table: Table, lengths: Ints, width: int) -> None:
    """Flag the lines with more cells than the header, and note those with fewer."""
    spilt = np.zeros(len(table), bool)
    for column in range(width, len(table.columns)):
        spilt |= np.array(table.text(column), object) != ""
    named = max(i + 1 for i, header in enumerate(table.headers) if header)
    if len(table):  # Where the last cell is empty, nothing spills, but the line is still long.
        spilt |= lengths > max(width, np.median(lengths))
    table.flag(
        spilt,
        None,
        lambda row: (
            f"has {lengths[row]} cells, and the header has {width}; put quotes round any value "
            f"that holds {table.separator!r}, or add the missing header"
        ),
    )
    table.keep(~spilt)
    short = lengths[~spilt] < named
    if short.any():
        table.request.note(f"took the cells missing from the end of {table.places(short)} as empty")


def choose_sheet(
    request: TableRequest,
    names: Sequence[str],
    headers_of: Callable[[str], Sequence[str]],
    what: str,
) -> str:
    """Choose a sheet, layer or zipped file: by the option, the table's name, or its headers."""
    table, option = request.schema.name, request.reading.sheet
    if not names:
        raise refusal(request.name, f"holds no {what} that can be read; check the file")
    asked = option.get(table) if isinstance(option, Mapping) else option
    found = [names[i] for i in named(asked, names)] if asked else []
    if asked and isinstance(option, Mapping):
        if not found:
            message = f"has no {what} {shown(asked)}; give --sheet one of {quoted(names, 30)}"
            raise refusal(request.name, message)
        return found[0]
    if len(names) == 1 and (found or not asked):
        return names[0]
    # A plain --sheet holds for every file, so it may be meant for another table.
    if found and _fits(request, headers_of(found[0])):
        return found[0]
    fitting = [names[i] for i in named(table, names)]
    fitting = fitting or [name for name in names if _fits(request, headers_of(name))]
    fitting = fitting or found or [name for name in names if request.recognized(headers_of(name))]
    if len(fitting) != 1 and len(names) > 1:
        flag = f"--{table} 'FILE#NAME'" if request.one_of_several else f"--sheet {table}=NAME"
        doubt = f"which {what} holds the {table}, of {quoted(fitting or names, 30)}"
        raise refusal(request.name, f"it is not clear {doubt}; choose one with {flag}")
    chosen = (fitting or names)[0]
    request.note(f"read the {table} from the {what} {shown(chosen)}")
    return chosen


def _fits(request: TableRequest, headers: Sequence[str]) -> bool:
    if request.schema is UNITS and SCHOOLS.candidates("capacity", headers):
        return False
    return request.recognized(headers) >= set(request.schema.required or request.schema.fields)

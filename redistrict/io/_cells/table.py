"""A table from any source, which remembers where in its file each cell was."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from itertools import compress
from pathlib import PurePath
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from redistrict._base.arrays import Bools, Ints
from redistrict._base.columns import shown
from redistrict._base.errors import InputError, Problem
from redistrict._base.words import listing
from redistrict.io._cells.findings import FileFindings, FileProblem, quoted, row_name
from redistrict.io._cells.headers import Schema, key
from redistrict.io._cells.large import ByteColumn
from redistrict.io._cells.reading import Reading
from redistrict.io._cells.spelling import tidy_all

Column = Sequence[Any]  # Text, or a source's own numbers, truth values and dates. "" is empty.
Shapes = NDArray[np.object_]  # Shapely geometries, and None.

_Item = TypeVar("_Item")
_EXACT = 1e15  # Spreadsheets keep 15 digits.


@dataclass(frozen=True)
class TableRequest:
    """Which table is wanted from a file, the options for reading it, and where findings go.

    Attributes:
        groups: The groups that the user has named.
        is_data: Tells a row of data from a header, in a table that may have none.
        one_of_several: Its flag gives other files too, for which `--sheet` would also hold.
        private: The rows are students, so no message may quote the file.
    """

    name: str
    schema: Schema = field(default_factory=lambda: Schema("text"))
    reading: Reading = field(default_factory=Reading)
    findings: FileFindings = field(default_factory=FileFindings)
    groups: Sequence[str] | None = None
    is_data: Callable[[Sequence[str]], bool] | None = None
    one_of_several: bool = False
    private: bool = False

    def note(self, sentence: str) -> None:
        """Record a repair or an assumption."""
        self.findings.note(self.name, sentence)

    def excerpt(self, text: object) -> str:
        """A piece of the file, as it appears in a message."""
        return "(not shown)" if self.private else shown(text)

    def mapped(self, name: str) -> str | None:
        """The header that the user gave for a field. An empty one says that there is none."""
        return self.reading.columns.get(f"{self.schema.name}.{name}")

    def mapping(self, headers: Mapping[str, str]) -> "TableRequest":
        """The same request, with these headers for its fields in place of the user's."""
        columns = {f"{self.schema.name}.{name}": header for name, header in headers.items()}
        return replace(self, reading=replace(self.reading, columns=columns))

    def candidates(self, name: str, headers: Sequence[str]) -> list[int]:
        """The columns that could hold a field."""
        mapped = self.mapped(name)
        if mapped is None:
            return self.schema.candidates(name, headers)
        return named(mapped, headers) if mapped else []

    def recognized(self, headers: Sequence[str]) -> set[str]:
        """The fields for which these headers have a column."""
        if not self.reading.columns and not any(map(self.schema.knows, headers)):
            return set()
        return {name for name in self.schema.fields if self.candidates(name, headers)}


def named(name: str, headers: Sequence[str]) -> list[int]:
    """The columns with this header, spelt exactly or else ignoring case and punctuation."""
    exact = [i for i, header in enumerate(headers) if header == name]
    return exact or [i for i, header in enumerate(headers) if key(header) == key(name) != ""]


def as_text(cell: object) -> str:
    """A cell as text. A number too long to be exact shows as spreadsheets show it."""
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell)) if abs(cell) < _EXACT else f"{cell:.14E}"
    return cell.isoformat() if isinstance(cell, date) else str(cell)


def factorized(items: Sequence[_Item]) -> tuple[list[_Item], Ints]:
    """The distinct items in order of first appearance, and which of them each item is."""
    index = {item: i for i, item in enumerate(dict.fromkeys(items))}
    return list(index), np.fromiter(map(index.__getitem__, items), np.int64, len(items))


@dataclass
class Table:
    """Named columns. `rows` has each row's place in the file, and `fields` each field's column."""

    request: TableRequest
    headers: list[str]
    columns: list[Column]
    rows: Ints
    row_word: str = "row"
    separator: str = ""  # Of a delimited file.
    headerless: bool = False  # The columns are then headed 1, 2, ...
    shapes: Shapes | None = None
    crs: str | None = None
    fields: dict[str, int] = field(default_factory=dict)
    used: set[str] = field(default_factory=set)  # Headers that were read, though of no field.
    _tidied: dict[int, tuple[Column, list[str]]] = field(default_factory=dict, init=False)

    def __len__(self) -> int:
        return len(self.rows)

    @property
    def is_sheet(self) -> bool:
        """Whether it is the kind of table to which people add totals."""
        return self.row_word in ("row", "position")

    @property
    def file_name(self) -> str:
        """The name of its file, without the folder."""
        return PurePath(self.request.name).name

    def raw_text(self, column: int) -> list[str]:
        """A column as text, untouched."""
        cells = self.columns[column]
        if isinstance(cells, ByteColumn):
            return cells.texts()
        if isinstance(cells, list) and (self.separator or set(map(type, cells)) <= {str}):
            return cells
        return list(map(as_text, cells))

    def text(self, column: int) -> list[str]:
        """A column as tidy text."""
        cells = self.columns[column]
        if column not in self._tidied or self._tidied[column][0] is not cells:
            self._tidied[column] = cells, tidy_all(self.raw_text(column))
        return self._tidied[column][1]

    def coded(self, column: int) -> tuple[list[str], Ints]:
        """A column's distinct texts, untouched and in order, and which of them each row has."""
        cells = self.columns[column]
        if isinstance(cells, ByteColumn) and (few := cells.few()):
            return few
        return factorized(self.raw_text(column))

    def field_text(self, name: str) -> list[str]:
        """A field as tidy text, all empty if the table lacks it."""
        return self.text(self.fields[name]) if name in self.fields else [""] * len(self)

    def rows_where(self, column: int, test: Callable[[str], object]) -> Bools:
        """The rows whose tidy text in a column passes the test."""
        texts, which = self.coded(column)
        return np.array([bool(test(text)) for text in tidy_all(texts)], bool)[which]

    def release(self) -> None:
        """Free the cells to save memory. Problems can still be placed in their rows."""
        self.columns = []
        self._tidied.clear()

    def keep(self, kept: Bools) -> None:
        """Keep the marked rows, and drop the others."""
        if not kept.all():
            marks = kept.tolist()
            self.columns = [list(compress(column, marks)) for column in self.columns]
            self.rows = self.rows[kept]
            self.shapes = None if self.shapes is None else self.shapes[kept]

    def skip(self, rows: Bools, what: str) -> None:
        """Drop these rows, with a note of what they are."""
        if rows.any():
            self.request.note(f"skipped {what} in {self.places(rows)}")
            self.keep(~rows)

    def part(self, rows: Bools, columns: Sequence[int] | None = None) -> "Table":
        """A copy of some rows, and perhaps of some columns."""
        kept = list(range(len(self.headers)) if columns is None else columns)
        part = replace(
            self,
            headers=[self.headers[i] for i in kept],
            columns=[self.columns[i] for i in kept],
            fields={name: kept.index(i) for name, i in self.fields.items() if i in kept},
        )
        part.keep(rows)
        return part

    def quiet(self) -> "Table":
        """The same table, for reading cells whose faults and repairs do not matter."""
        return replace(self, request=replace(self.request, findings=FileFindings()))

    def place(self, row: int) -> str:
        """A row as it appears in a message, such as `row 7`."""
        return row_name(self.row_word, int(self.rows[row]))

    def places(self, marked: Bools) -> str:
        """The marked rows as they appear in a message, such as `row 7, row 9 and 12 more`."""
        rows = np.flatnonzero(marked)
        names = [self.place(row) for row in rows[:5].tolist()]
        return listing(names + [""] * (len(rows) - len(names)), 5)

    def problem(
        self, message: str, row: int | None = None, column: int | None = None
    ) -> FileProblem:
        """A problem with the table, a row, a column or a cell."""
        place = None if row is None else int(self.rows[row])
        header = "" if column is None else self.headers[column]
        return FileProblem(message, self.request.name, place, header, self.row_word)

    def problem_from(self, problem: Problem, rows: Ints | None = None) -> FileProblem:
        """A problem that the core found in its row `i`, which came from this table's `rows[i]`."""
        row = problem.row if rows is None or problem.row is None else int(rows[problem.row])
        return self.problem(problem.message, row, self.fields.get(problem.field))

    def refusal(self, message: str) -> InputError:
        """The error for a table that cannot be read any further."""
        return InputError([self.problem(message)])

    def column_flag(self, name: str) -> str:
        """The flag that names a field's column."""
        return f"--column {self.request.schema.name}.{name}=HEADER"

    def lacking(self, name: str, what: str, also: str = "") -> InputError:
        """The error for a table in which no column holds a field."""
        remedy = f"add one, or name it with {self.column_flag(name)}{also}"
        return self.refusal(f"has no {what}; {remedy}. Its columns are {self.header_list()}")

    def rivalry(self, name: str, columns: Iterable[int]) -> InputError:
        """The error for several columns that could each hold a field."""
        rivals = quoted((self.headers[column] for column in columns), 12)
        remedy = f"remove one, or pass {self.column_flag(name)}"
        return self.refusal(f"{rivals} could each be the {name}; {remedy}")

    def complain(self, message: str, row: int | None = None, column: int | None = None) -> None:
        """Record a problem, and go on."""
        self.request.findings.add([self.problem(message, row, column)])

    def flag(self, bad: Bools, column: int | None, describe: Callable[[int], str]) -> None:
        """Record a problem for each marked row."""
        rows = np.flatnonzero(bad).tolist()
        problems = (self.problem(describe(row), row, column) for row in rows)
        self.request.findings.add(problems, len(rows))

    def flag_cells(self, bad: Bools, column: int, complaint: str) -> None:
        """Record a problem for each marked cell, which the message begins by showing."""
        self.flag(bad, column, lambda row: f"{self.cell(row, column)} {complaint}")

    def cell(self, row: int, column: int) -> str:
        """A cell as it appears in a message."""
        text = as_text(self.columns[column][row]).strip()
        return shown(text) if text else "an empty cell"

    def header_list(self) -> str:
        """The headers as they appear in a message."""
        return quoted(filter(None, self.headers), 60) or "none"

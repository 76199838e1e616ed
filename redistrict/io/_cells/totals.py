"""Rows that add up other rows, which would count everybody twice."""

import re
from collections.abc import Sequence

import numpy as np

from redistrict._base.arrays import Bools, Floats
from redistrict.io._cells.ids import Known
from redistrict.io._cells.large import ByteColumn
from redistrict.io._cells.numbers import rough_counts
from redistrict.io._cells.table import Column, Table, as_text
from redistrict.io._cells.text import tidy, tidy_all

_LABEL = re.compile(
    r"(?:.* |sub-?)?totals?(?: \(.*\))?:?|(?:sum|average):?"
    r"|totals? (?:of |for )?(?:all|students|seats)\b.*"
    r"|all (?:students|schools|units|groups):?",
    re.IGNORECASE,
)
_LEAST_ROWS = 4  # With fewer, a row can well equal the sum of the others by chance.


def drop_labelled_totals(table: Table, column: int, known: Known | None = None) -> None:
    """Drop the rows that `labelled_totals` marks."""
    table.skip(labelled_totals(table, column, known), "the totals")


def labelled_totals(table: Table, column: int, known: Known | None = None) -> Bools:
    """The rows that say "Total" in this column, or say it elsewhere and leave it empty."""
    labelled = np.zeros(len(table), bool)
    if not table.is_sheet:
        return labelled
    cells = table.columns[column]
    few = cells.few() if isinstance(cells, ByteColumn) else None
    texts = tidy_all(few[0]) if few else table.text(column)
    joined = "\n".join(texts).lower()
    if all(texts) and not any(word in joined for word in ("total", "sum", "average", "all ")):
        return labelled
    for row, text in enumerate(table.text(column)):
        labels = [text] if text else [tidy(as_text(each[row])) for each in table.columns]
        if any(map(_LABEL.fullmatch, labels)):
            labelled[row] = not (known and known.has(as_text(table.columns[column][row])))
    return labelled


def drop_unlabelled_total(table: Table, counted: Sequence[int]) -> None:
    """Drop a first or last row that is the others' sum, if it lacks an id or a place as well."""
    if len(table) <= 2 or not table.is_sheet:
        return
    for row in (len(table) - 1, 0):
        if not _is_sum(table, row, counted):
            continue
        telling = [table.fields[f] for f in ("id", "lat", "current_school") if f in table.fields]
        filled = [np.array(table.text(column), object) != "" for column in telling]
        if any(not cells[row] and cells.mean() > 0.5 for cells in filled):
            table.request.note(f"skipped {table.place(row)}, which is the sum of the others")
            table.keep(np.arange(len(table)) != row)
            return
        if len(table) > _LEAST_ROWS:
            table.request.note(
                f"kept {table.place(row)}, though it equals the sum of the others; "
                "if it is a total, delete it"
            )


def _is_sum(table: Table, row: int, counted: Sequence[int]) -> bool:
    claimed = np.array([_rough([table.columns[column][row]])[0] for column in counted])
    some = slice(1, min(len(table) - 1, 500))
    if claimed.sum() < max(1, sum(_rough(table.columns[i][some]).sum() for i in counted) - 1):
        return False
    sums = np.array([_rough(table.columns[column]).sum() for column in counted])
    return bool(np.allclose(sums, 2 * claimed, rtol=0, atol=0.5))


def _rough(cells: Column) -> Floats:
    return np.nan_to_num(rough_counts(cells))

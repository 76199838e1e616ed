"""Read columns of numbers, and of counts that may be suppressed or fractional."""

import re
from typing import Any, Literal

import numpy as np

from redistrict._base.arrays import Bools, Floats, Ints
from redistrict._base.columns import MAX_COUNT, shown
from redistrict._base.words import count
from redistrict.io._cells.findings import quoted
from redistrict.io._cells.large import ByteColumn
from redistrict.io._cells.spelling import (
    BLANK,
    LARGEST,
    NO,
    OTHER_MARK,
    YES,
    Spelt,
    essence,
    is_yes,
    missing_bound,
    spelt,
)
from redistrict.io._cells.table import Column, Table, as_text, factorized

Kind = Literal["count", "whole", "measure", "degrees"]

_SAMPLE = 500
_MILLION = 1_000_000
# The Census Bureau's and the NCES's codes for a missing number, and those that people type.
_CODES = [
    *(10**n - 1 for n in range(2, 10)),
    *(99.9, 999.9, 999.99, 9999.9, 777, 888, 997, 998, 7777, 8888, 9997, 9998),
    *(111_111_111 * n for n in (2, 3, 5, 6, 8)),
]
_SMALL_CODES = range(1, 10)
_SURELY_DECIMAL = re.compile(r"\.(?!\d{3}\s*$)|^-?0\.", re.MULTILINE)


def sample(cells: Column) -> list[Any]:
    """A few hundred cells from all over a column."""
    return list(cells[:: max(1, len(cells) // _SAMPLE)])


def read_numbers(table: Table, column: int, kind: Kind) -> tuple[Floats, Bools]:
    """Read a column: its numbers, and which cells are empty. A bad cell is flagged, and NaN."""
    values, missing = _as_spelt(table, column, kind)
    if kind != "degrees":
        missing |= _coded(table, column, kind, values)
        values[missing] = np.nan
    return values, missing


def _coded(table: Table, column: int, kind: Kind, values: Floats) -> Bools:
    """The cells that hold a code for a missing number, such as -999. Doubtful ones are noted."""
    odd = (values < 0) | (values >= _CODES[0])
    large, small = odd.copy(), odd.copy()
    large[odd], small[odd] = np.isin(abs(values[odd]), _CODES), np.isin(-values[odd], _SMALL_CODES)
    others = values[~large & ~small & ~np.isnan(values)] if (large | small).any() else values[:0]
    low, high = others.min(initial=0), others.max(initial=0)
    coded = large & (values < 5 * low) if kind == "measure" else (large | small) & (values < 0)
    doubted = large & (values > max(100, 5 * high)) | small & ~coded & (low == 0)
    if len(others) and doubted.any():
        table.request.note(
            f"took {values[doubted][0]:.10g} in column {shown(table.headers[column])} as a number "
            f"({table.places(doubted)}); if it is a code for a missing one, replace it"
        )
    return coded


def _as_spelt(table: Table, column: int, kind: Kind) -> tuple[Floats, Bools]:
    cells = table.columns[column]
    values = _clean_numbers(cells, all_text=bool(table.separator))
    if values is not None:
        return values, np.isnan(values)
    distinct, which = factorized(
        [cell if isinstance(cell, str | int | float) else as_text(cell) for cell in cells]
    )
    read = [spelt(cell, degrees=kind == "degrees") for cell in distinct]
    values = np.array([number.value if number else np.nan for number in read])[which]
    missing = np.array([missing_bound(as_text(cell)) is not None for cell in distinct], bool)[which]
    table.flag(np.isnan(values) & ~missing, column, lambda row: _no_number(table, row, column))
    for mark in OTHER_MARK:
        doubted = np.array([bool(number and number.doubt == mark) for number in read], bool)[which]
        if doubted.any():
            _settle(table, column, values, doubted, _is_decimal(table, column, kind, mark, read))
    percent = np.array([bool(number and number.percent) for number in read], bool)[which]
    if percent.any():
        _check_percents(table, column, kind, values, percent)
    return values, missing


def _clean_numbers(cells: Column, *, all_text: bool) -> Floats | None:
    """The numbers, if `float` reads every filled cell, and reads it in the only way possible."""
    if isinstance(cells, ByteColumn) and (plain := cells.numbers()) is not None:
        return plain
    texts = list(cells) if all_text else [cell for cell in cells if isinstance(cell, str)]
    joined = "\n".join(texts)
    if "," in joined and "." not in joined and len(texts) == len(cells):
        joined = joined.replace(",", ".")
        cells = joined.split("\n")
        if len(cells) != len(texts):
            return None
    if "_" in joined or ("." in joined and not _SURELY_DECIMAL.search(joined)):
        return None
    empty = texts.count("")
    try:
        filled = (np.nan if cell == "" else cell for cell in cells) if empty else cells
        values = np.fromiter(map(float, filled), np.float64, len(cells))
    except (ValueError, TypeError, OverflowError):
        return None
    return values if (np.abs(values) < LARGEST).sum() == len(cells) - empty else None


def _no_number(table: Table, row: int, column: int) -> str:
    cell = table.cell(row, column)
    if cell == "'#UNCALCULATED'":
        return "its formula has no saved result; open the workbook in a spreadsheet and save it"
    if cell.startswith("'#"):
        return f"{cell} is a spreadsheet's error; mend the formula, or type the number"
    return f"{cell} is no number; give the number alone"


def _proved_marks(read: list[Spelt | None]) -> set[str]:
    return {number.mark for number in read if number and number.mark}


def _is_decimal(
    table: Table, column: int, kind: Kind, mark: str, read: list[Spelt | None]
) -> bool | None:
    """Whether the mark in 1.234 or 1,234 is the decimal one. None if nothing settles it."""
    if len(own := _proved_marks(read)) == 1:
        return mark in own
    ids = {table.fields.get(name) for name in ("id", "unit", "school", "current_school", "name")}
    proved = {
        i: _proved_marks([spelt(cell) for cell in sample(cells)])
        for i, cells in enumerate(table.columns)
        if i not in ids
    }
    marks = set().union(*proved.values())
    if kind == "degrees":
        return marks != {OTHER_MARK[mark]} or max(abs(n.value) for n in read if n) <= 180
    if table.request.reading.decimal:
        return mark == table.request.reading.decimal
    if marks == {OTHER_MARK[mark]}:
        return False
    if kind == "measure":
        usual = mark == "." and table.separator != ";" and not marks
        return True if marks == {mark} or usual else None
    # Coordinates often keep their points in a file whose other numbers have decimal commas.
    places = {table.fields.get("lat"), table.fields.get("lon")}
    if kind == "count" and marks == {mark} and any(proved[i] for i in proved.keys() - places):
        return True
    # The other columns leave it open, so go by the separator and by what can be whole.
    numbers, seen_as_decimal = [number for number in read if number], marks == {mark}
    usual_csv = seen_as_decimal and (mark, table.separator) == (".", ",")
    broken = kind == "whole" and any(number.doubt and number.value % 1 for number in numbers)
    if (broken and not usual_csv) or mark == table.separator:
        table.request.note(
            f"read {mark!r} in column {shown(table.headers[column])} as marking thousands; "
            f"if it marks decimals, pass --decimal {mark}"
        )
        return False
    if kind == "count":
        return usual_csv or None
    padded = all(number.doubt or not number.value for number in numbers)  # As in 442.000.
    return (seen_as_decimal and padded and not broken) or None


def _settle(
    table: Table, column: int, values: Floats, doubted: Bools, decimal: bool | None
) -> None:
    if decimal is None:
        table.flag(
            doubted,
            column,
            lambda row: (
                f"{table.cell(row, column)} could be {values[row]:g} or {values[row] * 1000:.0f}; "
                "say which mark is the decimal one, with --decimal . or --decimal ,"
            ),
        )
        values[doubted] = np.nan
    elif not decimal:
        values[doubted] = np.rint(values[doubted] * 1000)


def _check_percents(table: Table, column: int, kind: Kind, values: Floats, percent: Bools) -> None:
    if kind != "measure":
        table.flag_cells(percent, column, "is a percentage; give the number itself")
        values[percent] = np.nan
        return
    table.flag_cells(
        ~percent & (values > 0) & (values <= 1),
        column,
        "stands among percentages, and could be a share or a percentage; write it with %",
    )
    table.request.note(f"read the percentages in {shown(table.headers[column])} as 0 to 100")


def read_estimates(table: Table, column: int) -> Floats:
    """Read counts of students, which may be fractional. A bad cell is flagged, and 0."""
    values, missing = read_numbers(table, column, "count")
    stand_in = table.request.reading.suppressed
    if stand_in is None:
        remedy = "give the count, or say what to count such cells as with --suppressed N"
        table.flag_cells(missing, column, f"is a suppressed or missing count; {remedy}")
    elif missing.any():
        rows = np.flatnonzero(missing).tolist()
        cells = [as_text(table.columns[column][row]).strip() for row in rows]
        bounds = {cell: missing_bound(cell) for cell in dict.fromkeys(cells)}
        most = {cell: np.inf if bound is None else bound for cell, bound in bounds.items()}
        values[missing] = [min(stand_in, most[cell]) for cell in cells]
        capped = ", or the most that the cell allows" if min(most.values()) < stand_in else ""
        table.request.note(
            f"counted {count(len(cells), 'cell')} of {shown(table.headers[column])} "
            f"({quoted(bounds)}) as {stand_in:g}{capped}"
        )
    return _in_range(table, column, values)


def read_whole(table: Table, column: int, what: str) -> tuple[Ints, Bools]:
    """Read whole numbers, and which cells are empty and so 0."""
    values, missing = read_numbers(table, column, "whole")
    values = _in_range(table, column, values)
    broken = np.abs(values - np.rint(values)) > 1 / _MILLION
    table.flag_cells(broken, column, f"is no whole number of {what}; round it")
    return np.rint(values).astype(np.int64), missing


def read_marks(table: Table, column: int) -> Bools:
    """Read which cells say yes. One that is neither yes, no nor blank is flagged."""
    strange = table.rows_where(column, lambda text: essence(text) not in YES | NO | BLANK)
    table.flag_cells(strange, column, "is neither yes nor no; give true or false")
    return table.rows_where(column, is_yes)


def _in_range(table: Table, column: int, values: Floats) -> Floats:
    bad = (values < 0) | (values > MAX_COUNT)
    table.flag_cells(bad, column, f"is no count; give a number from 0 to {MAX_COUNT:,}")
    return np.where(bad | np.isnan(values), 0.0, values)


def rounded(table: Table, estimates: Floats) -> Ints:
    """Whole students by unit and group. Each count goes to the whole number above or below.

    The grand total is rounded and shared among the groups by largest remainder. Within a group
    the running total is rounded, so that any run of rows, such as a tract, is off by less than 1.
    """
    whole = estimates.astype(np.int64)
    if (whole == estimates).all():
        return whole
    whole, parts = np.divmod(np.rint(estimates * _MILLION).astype(np.int64), _MILLION)
    left = parts.sum(axis=0) % _MILLION
    ups = (int(left.sum()) + _MILLION // 2) // _MILLION
    goes_up = np.argsort(np.argsort(-left, kind="stable")) < ups
    half = _MILLION // 2
    lead = np.where(
        goes_up, np.maximum(half, _MILLION - left), np.minimum(half, _MILLION - 1 - left)
    )
    whole += np.diff((np.cumsum(parts, axis=0) + lead) // _MILLION, axis=0, prepend=0)
    if parts.any():
        table.request.note(
            f"rounded {count(int((parts > 0).sum()), 'fractional count')} up or down, keeping each "
            f"group's total and the total of {count(int(whole.sum()), 'student')}"
        )
    return whole


def rough_counts(cells: Column) -> Floats:
    """Counts, read with no checks or notes: 1,234 is in thousands, and what is no count is NaN."""
    read = {text: spelt(text) for text in set(map(as_text, cells))}
    values = {t: n.value * (1000 if n.doubt == "," else 1) if n else -1.0 for t, n in read.items()}
    counts = np.array([values[as_text(cell)] for cell in cells])
    return np.where(counts < 0, np.nan, counts)

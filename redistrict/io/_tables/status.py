"""Columns that say that a row no longer counts: a student has left, or a school has closed."""

import re
from collections.abc import Callable, Sequence
from itertools import compress

import numpy as np

from redistrict._base.arrays import Bools
from redistrict._base.columns import shown
from redistrict._base.words import count
from redistrict.io._cells.findings import quoted
from redistrict.io._cells.headers import key, year_in
from redistrict.io._cells.spelling import NO, essence, is_yes
from redistrict.io._cells.table import Table

_STATUS = re.compile(
    r"(student|school|enrol+(ment)?|enr|record|current|active|operati(ng|onal)|sy|updated)?"
    r"status(code|desc|text|type)?"
)
_IS_CURRENT = re.compile(r"(is|currently)?(active|enrolled|open)(flag|yn)?")
_HAS_LEFT = re.compile(r"(is|has)?(inactive|withdrawn|exited|graduated|closed)(flag|yn)?")
_LEFT = re.compile(
    r"withdr.*|graduate.*|inactive|exited|transferred.*|transferout|dropped.*|dropout|noshow|left"
    r"|former|moved|deceased|(not|un|dis)enrolled|closed|future|planned|[wi]"
)
_LEAVING_DATE = re.compile(r"(date(of)?)?(exit|withdraw(al|n)?|leav(e|ing))(date|dt|code|reason)?")
_YEAR = re.compile(r"(school|academic|fiscal)?year|sy")
_FEW_VALUES = 12


def check_enrolled(table: Table, remedy: Callable[[str, str], str]) -> None:
    """Refuse a roster that has students who have left, or several years. Note what only may.

    A column that `--where` has chosen by is not looked at. `remedy` words what to do, given a
    header and the values to keep.
    """
    for column, header in enumerate(table.headers):
        patterns = (_STATUS, _IS_CURRENT, _HAS_LEFT, _LEAVING_DATE, _YEAR)
        is_spare = column not in table.fields.values() and header not in table.used
        if not (is_spare and any(pattern.fullmatch(key(header)) for pattern in patterns)):
            continue
        values, gone = sorted(set(table.text(column))), _gone(table, column)
        kept = sorted(set(compress(table.text(column), ~gone)))
        # Under a bare `year`, many values are years of birth or of graduation.
        is_years = _YEAR.fullmatch(key(header)) and (key(header) != "year" or len(values) < 4)
        if is_years and len(values) > 1 and all(map(year_in, values)):
            fault = f"has rows for {quoted(values)}, which would count students twice"
            table.complain(f"{fault}; {remedy(header, values[-1])}", column=column)
        elif gone.any() and 0 < len(kept) <= _FEW_VALUES:
            fault = f"marks the student as not enrolled in {count(int(gone.sum()), 'row')}"
            table.complain(f"{fault}; {remedy(header, ','.join(kept))}", column=column)
        elif len(values) > 1 and not _YEAR.fullmatch(key(header)):
            table.used.add(header)
            table.request.note(
                f"counted every row, whatever its {shown(header)}; if some students have left, "
                f"{remedy(header, '' if '' in values else 'VALUE')}"
            )


def note_closed_schools(table: Table, has_seats: Bools, names: Sequence[str]) -> None:
    """Note the schools that have seats, though a column says that they are closed."""
    for column, header in enumerate(table.headers):
        if header not in table.used and (closed := _gone(table, column) & has_seats).any():
            table.request.note(
                f"{shown(header)} says that {quoted(compress(names, closed))} may not be open, but "
                "their seats were counted; to close a school, give it a capacity of 0"
            )


def _gone(table: Table, column: int) -> Bools:
    """The rows that a column of statuses or flags marks as left or closed."""
    header = key(table.headers[column])
    if _STATUS.fullmatch(header):
        return table.rows_where(column, lambda text: _LEFT.fullmatch(key(text)))
    if _IS_CURRENT.fullmatch(header):
        return table.rows_where(column, lambda text: essence(text) in NO)
    if _HAS_LEFT.fullmatch(header):
        return table.rows_where(column, is_yes)
    return np.zeros(len(table), bool)

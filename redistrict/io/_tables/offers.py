"""The columns of the schools that say what a plan may close, open or enlarge."""

import re
from dataclasses import replace

import numpy as np

from redistrict._base.arrays import Bools, Floats
from redistrict._base.columns import shown
from redistrict._base.errors import InputError
from redistrict._model.offers import MAX_COST
from redistrict.io._cells.findings import FileFindings
from redistrict.io._cells.numbers import read_marks, read_numbers, read_whole
from redistrict.io._cells.spelling import BLANK, essence
from redistrict.io._cells.table import Table

_CURRENCY = re.compile(r"[$€£¥]\s*|\s*[$€£¥]")


def read_offers(table: Table) -> dict[str, Floats]:
    """Those of `may_close`, `may_open`, `max_added_seats` and `cost` that the table fills in."""
    found: dict[str, Floats] = {}
    for name in ("may_close", "may_open"):
        if (column := table.fields.get(name)) is not None:
            blank = table.rows_where(column, lambda text: essence(text) in BLANK)
            found[name] = np.where(blank, np.nan, read_marks(table, column))
    if (column := table.fields.get("max_added_seats")) is not None:
        seats, blank = read_whole(table, column, "seats")
        found["max_added_seats"] = np.where(blank, np.nan, seats)
    is_school = found.get("may_open", np.zeros(len(table))) != 1
    for name, meaning, of_all in (
        ("may_close", "that the school may not close", "every school may close"),
        ("max_added_seats", "that no seat may be added", "there is no limit"),
    ):
        if name in found:
            _note_blanks(table, name, np.isnan(found[name]), is_school, meaning, of_all)
    if (column := table.fields.get("cost")) is not None:
        found["cost"] = _costs(table, column)
    return found


def _note_blanks(
    table: Table, name: str, blank: Bools, is_school: Bools, meaning: str, of_all: str
) -> None:
    header = shown(table.headers[table.fields[name]])
    if blank.all():
        table.request.note(f"{header} is empty, so {of_all}")
    elif (blank := blank & is_school).any():
        table.request.note(f"took a blank in {header} to mean {meaning} ({table.places(blank)})")


def _costs(table: Table, column: int) -> Floats:
    """A column of this name may be about something else, so a fault in it is only noted."""
    columns, findings = list(table.columns), FileFindings()
    columns[column] = [
        _CURRENCY.sub("", it) if isinstance(it, str) else it for it in columns[column]
    ]
    apart = replace(table, columns=columns, request=replace(table.request, findings=findings))
    cost, _ = read_numbers(apart, column, "whole")
    apart.flag_cells(
        (cost < 0) | (cost > MAX_COST), column, f"is no saving; give 0 to {MAX_COST:,}"
    )
    try:
        findings.finish()
    except InputError as error:
        header, first = shown(table.headers[column]), error.problems[0]
        table.request.note(f"left out {header}, so no cost is known, for this fault: {first}")
        return np.full(len(table), np.nan)
    table.request.findings.notes += findings.notes
    return cost

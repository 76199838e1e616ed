"""The forecast: a row for each unit and year, or a column for each year."""

import re
from collections.abc import Iterable
from numbers import Integral

import numpy as np

from redistrict._base.arrays import Bools, Floats, Ints
from redistrict._base.columns import shown
from redistrict._base.words import count, listing
from redistrict._model.tables import Forecast
from redistrict.io._cells.fields import note_fields
from redistrict.io._cells.findings import option_error, quoted
from redistrict.io._cells.headers import year_in
from redistrict.io._cells.ids import Known, chosen, first_rows
from redistrict.io._cells.numbers import read_estimates, rounded
from redistrict.io._cells.table import Table
from redistrict.io._tables.totals import drop_labelled_totals

Years = str | int | Iterable[int]

_SPAN = re.compile(r"\s*(\d{4})\s*(?:(?:-|\u2013|\.\.|:)\s*(\d{4})\s*)?")


def parse_years(years: Years) -> list[int]:
    """The years in `2027-2031`, in `2027,2030` or in a list of numbers, ascending."""
    if isinstance(years, str | Integral):
        parts = str(years).split(",")
    else:
        parts = list(map(str, years)) if isinstance(years, Iterable) else []
    spans = [m and range(int(m[1]), int(m[2] or m[1]) + 1) for m in map(_SPAN.fullmatch, parts)]
    if not spans or not all(spans):
        message = f"{shown(years)} are no years; write the earlier first, as in 2027-2031"
        raise option_error("years", message)
    return sorted({year for span in spans for year in span or ()})


def read_forecast(table: Table, units: Known, occupied: Bools, asked: list[int] | None) -> Forecast:
    """The years asked for, or else all. Only a unit that is empty today may be left out."""
    drop_labelled_totals(table, table.fields["unit"], units)
    if "group" in table.fields:
        drop_labelled_totals(table, table.fields["group"])
    read = _by_row if "year" in table.fields else _by_column
    unit, rows = units.match(table, table.fields["unit"]), table.rows
    years, which, students = read(table, asked)
    unit = unit[np.isin(rows, table.rows)]  # Other years have been dropped.
    groups = table.field_text("group")
    first = first_rows(list(zip(unit.tolist(), which[:, 0].tolist(), groups, strict=True)))
    table.flag(
        (first != np.arange(len(table))) & (unit >= 0),
        table.fields["unit"],
        lambda row: f"repeats the unit and year of {table.place(first[row])}; keep one",
    )
    totals, given = np.zeros((2, len(units.ids), len(years)))
    cells = unit[unit >= 0, None], which[unit >= 0]
    np.add.at(totals, cells, students[unit >= 0])
    given[cells] = 1
    if (absent := ~given.any(axis=1) & ~occupied).any():
        empty = count(int(absent.sum()), "unit")
        table.request.note(f"has no row for {empty} with no students today, which so stay empty")
    if (gaps := (given == 0) & ~absent[:, None]).any() and (unit >= 0).all():
        column = int(gaps.any(axis=0).argmax())
        lacking = quoted(chosen(units.ids, np.flatnonzero(gaps[:, column])))
        raise table.refusal(
            f"has no row for the year {years[column]} of the unit {lacking}; give every unit a row "
            "for each year, with 0 where it will have no students"
        )
    whole = rounded(table, totals)
    return Forecast(
        unit=list(units.ids) * len(years),
        year=np.repeat(years, len(units.ids)),
        students=whole.T.ravel(),
    )


def _chosen(table: Table, there: Iterable[int], asked: list[int] | None) -> list[int]:
    years = sorted(there)
    if not years:
        raise table.refusal("has no years; give a row for each unit and year")
    if missing := [str(year) for year in asked or () if year not in years]:
        raise table.refusal(
            f"has no forecast for {listing(missing, 10)}; give --years some of "
            f"{listing(list(map(str, years)), 50)}"
        )
    return asked or years


def _by_row(table: Table, asked: list[int] | None) -> tuple[list[int], Ints, Floats]:
    """The years, and for each row and each of its counts, which year it is and the students."""
    if "students" not in table.fields:
        raise table.lacking("students", "students column")
    texts = table.text(table.fields["year"])
    meant = {text: year_in(text) or 0 for text in set(texts)}
    year = np.array([meant[text] for text in texts], np.int64)
    table.flag_cells(year == 0, table.fields["year"], "is no year; give one like 2027")
    years = _chosen(table, set(meant.values()) - {0}, asked)
    table.keep(kept := np.isin(year, years))
    note_fields(table)
    students = read_estimates(table, table.fields["students"])
    return years, np.searchsorted(years, year[kept])[:, None], students[:, None]


def _by_column(table: Table, asked: list[int] | None) -> tuple[list[int], Ints, Floats]:
    dated = [(year, i) for i, header in enumerate(table.headers) if (year := year_in(header))]
    if not dated or len(columns := dict(dated)) < len(dated):
        raise table.lacking("year", "year column, nor one column for each year")
    years = _chosen(table, columns, asked)
    note_fields(table, columns.values())
    students = np.column_stack([read_estimates(table, columns[year]) for year in years])
    return years, np.broadcast_to(np.arange(len(years)), students.shape), students

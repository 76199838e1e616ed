"""The forecast: a row for each unit and year, or a column for each year."""

import re
from collections import defaultdict
from collections.abc import Iterable
from numbers import Integral

import numpy as np

from redistrict._base.arrays import Bools, Ints
from redistrict._base.columns import shown
from redistrict._base.words import count, listing
from redistrict._model.tables import Forecast
from redistrict.io._cells.fields import note_fields
from redistrict.io._cells.findings import option_error, quoted
from redistrict.io._cells.headers import words, year_in
from redistrict.io._cells.ids import Known, chosen, first_rows
from redistrict.io._cells.numbers import read_estimates, read_numbers, rounded
from redistrict.io._cells.table import Table, factorized
from redistrict.io._tables.group_names import counts_everybody, is_known_group, is_rest, may_overlap
from redistrict.io._tables.totals import dividing_columns, drop_labelled_totals, drop_subtotals

Years = str | int | Iterable[int]

_SPAN = re.compile(r"\s*(\d{4})\s*(?:(?:-|\u2013|\.\.|:)\s*(\d{4})\s*)?")
_OTHER = re.compile(
    r"\b(change|chg|diff(erence)?|delta|growth|gain|loss|(in|de)crease|vs|since|pct|percent(age)?"
    r"|share|rate|ratio|index|moe|error|capacity|seats|utili[sz]ation|housing|homes|units|geoid)\b"
)
_SCENARIO = re.compile(
    r"(?i)(low|mid|medium|moderate|high|base(line)?|conservative|aggressive|most likely)"
    r"( growth| case| scenario)?"
)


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
    units.match(table, table.fields["unit"])  # Rows of other years are flagged too.
    years, columns = (_by_row if "year" in table.fields else _by_column)(table, asked)
    labels = dividing_columns(table)
    _drop_subtotals(table, labels, columns)
    for column in columns:
        _note_unmet_total(table, column)
    unit = units.match(table.quiet(), table.fields["unit"])
    students = np.column_stack([read_estimates(table, column) for column in columns])
    which = np.broadcast_to(np.arange(len(years)), (len(table), len(years)))
    if "year" in table.fields:
        which = np.searchsorted(years, _years_of_rows(table))[:, None]
    note_fields(table, [*labels, *columns])
    rows = zip(unit.tolist(), which[:, 0].tolist(), *map(table.text, labels), strict=True)
    first = first_rows(list(rows))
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


def _drop_subtotals(table: Table, labels: list[int], columns: list[int]) -> None:
    """Rows by group or grade are added up, so they must count each student once."""
    rows = zip(table.field_text("unit"), table.field_text("year"), strict=True)
    for column in labels:
        found = sorted(set(table.text(column)))
        if len(found) > 1 and all(map(_SCENARIO.fullmatch, found)):
            raise table.refusal(f"has the scenarios {quoted(found)}; keep the rows of one")
    keys = [f"{unit} in {year}" if year else unit for unit, year in rows]
    if labels and (fault := drop_subtotals(table, keys, labels, columns).fault):
        raise table.refusal(f"{fault}; keep only the totals, or rows that count each student once")


def _note_unmet_total(table: Table, column: int) -> None:
    """Note a column of totals that the groups' columns of the same year do not make up."""
    header = table.headers[column]
    parts = {
        re.sub(r"\d+", " ", other): i
        for i, other in enumerate(table.headers)
        if i != column
        and i not in table.fields.values()
        and year_in(other) == year_in(header)
        and not _OTHER.search(" ".join(words(other)))
    }
    parts = {name: i for name, i in parts.items() if is_known_group(name) or is_rest(name)}
    if len(parts) < 2 or may_overlap(list(parts)):
        return
    total, *groups = (read_numbers(table.quiet(), i, "count")[0] for i in (column, *parts.values()))
    if (unmet := np.abs(total - sum(groups)) > len(groups) / 2).any():
        names = quoted(table.headers[i] for i in parts.values())
        table.request.note(
            f"read {shown(header)}, though {names} do not add up to it in {table.places(unmet)}"
        )


def _years_of_rows(table: Table) -> Ints:
    """Each row's year, or 0."""
    texts, which = factorized(table.field_text("year"))
    return np.array([year_in(text) or 0 for text in texts], np.int64)[which]


def _by_row(table: Table, asked: list[int] | None) -> tuple[list[int], list[int]]:
    """The years, and the column of students. The rows of other years are dropped."""
    if "students" not in table.fields:
        raise table.lacking("students", "students column")
    year = _years_of_rows(table)
    table.flag_cells(year == 0, table.fields["year"], "is no year; give one like 2027")
    years = _chosen(table, set(year.tolist()) - {0}, asked)
    table.keep(np.isin(year, years))
    return years, [table.fields["students"]]


def _by_column(table: Table, asked: list[int] | None) -> tuple[list[int], list[int]]:
    """The years, and the column of each. Of a year's several columns, one must be its total."""
    table.fields.pop("students", None)  # Such as today's, or a total of all years.
    dated = defaultdict(list)
    for column, header in enumerate(table.headers):
        if column not in table.fields.values() and (year := _year_of_students(header)):
            dated[year].append(column)
    if not dated:
        raise table.lacking("year", "year column, nor one column for each year")
    columns = []
    for year in (years := _chosen(table, dated, asked)):
        found = [i for i in dated[year] if counts_everybody(table.headers[i])] or dated[year]
        if len(found) > 1:
            names = quoted(table.headers[column] for column in found)
            raise table.refusal(f"{names} could each be the students of {year}; keep one")
        columns += found
    table.used.update(table.headers[i] for year in dated.keys() - years for i in dated[year])
    return years, columns


def _year_of_students(header: str) -> int | None:
    """The year in a header, unless it is that of a change, a span of years or another measure."""
    years = [int(year) for year in re.findall(r"(?<!\d)(?:19|20)\d\d(?!\d)", header)]
    years = years or [*filter(None, [year_in(header)])]
    if not years or years[-1] - years[0] not in (0, 1) or _OTHER.search(" ".join(words(header))):
        return None
    short = re.search(r"\d{4} ?[-/\u2013] ?(\d\d)(?![-/\d])", header)
    return None if short and int(short[1]) != (years[0] + 1) % 100 else years[0]

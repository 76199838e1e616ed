"""The schools table."""

import re
from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from redistrict._base.arrays import Bools, Floats, Ints
from redistrict._base.columns import MAX_PLACES, MAX_VALUE, shown
from redistrict._model.tables import MAX_SCHOOLS
from redistrict.io._cells.fields import free_headers, note_fields
from redistrict.io._cells.findings import quoted
from redistrict.io._cells.headers import key, year_in
from redistrict.io._cells.ids import Known, first_rows, flag_repeats, read_ids
from redistrict.io._cells.numbers import read_numbers, read_whole
from redistrict.io._cells.table import Table
from redistrict.io._formats.limits import check_limit
from redistrict.io._geography.places import RowPlaces, read_places
from redistrict.io._tables.offers import read_offers
from redistrict.io._tables.status import note_closed_schools
from redistrict.io._tables.totals import drop_labelled_totals, drop_unlabelled_total


@dataclass(frozen=True)
class SchoolRows:
    """The schools, one for each row that is left in the table."""

    table: Table
    ids: list[str]
    names: list[str]
    capacity: Ints
    values: list[str]
    places: RowPlaces
    capacity_by_year: dict[int, Floats]
    offers: dict[str, Floats]  # Those columns of `Schools` that say what a plan may choose.

    @cached_property
    def known(self) -> Known:
        """The schools, for other tables to refer to."""
        return Known("school", self.ids, self.names)


def read_schools(table: Table, *, by_year: bool = False) -> SchoolRows:
    """Read every field, and flag what is wrong. Seats `by_year` matter only with a forecast."""
    drop_labelled_totals(table, table.fields["id"])
    drop_unlabelled_total(table, [table.fields["capacity"]])
    if not len(table):
        raise table.refusal("has a header but no schools; give a row for each")
    check_limit(table.request.name, len(table), MAX_SCHOOLS, "schools")
    ids = read_ids(table, table.fields["id"])
    flag_repeats(table, table.fields["id"], ids, first_rows(ids), "give each school its own id")
    names = table.text(table.fields["name"]) if "name" in table.fields else ids
    capacity = _capacities(table, ids)
    ahead = read_later_capacities(table) if by_year else {}
    values = _values(table, np.any([seats > 0 for seats in (capacity, *ahead.values())], axis=0))
    places = read_places(table)
    offers = read_offers(table)
    note_closed_schools(table, (capacity > 0) & (offers.get("may_open", 0) != 1), names)
    note_fields(table)
    return SchoolRows(table, ids, names, capacity, values, places, ahead, offers)


def dated_capacities(table: Table) -> dict[int, list[int]]:
    """The spare columns that are headed like `capacity_2027`, by year."""
    columns = defaultdict(list)
    for column, header in enumerate(free_headers(table)):
        is_seats = table.request.schema.candidates("capacity", [_undated(header)])
        if is_seats and (year := year_in(header)):
            columns[year].append(column)
    return columns


def read_later_capacities(table: Table) -> dict[int, Floats]:
    """The seats from each year on, NaN where they do not change."""
    today = table.headers[table.fields["capacity"]] if "capacity" in table.fields else ""
    later = {}
    for year, columns in dated_capacities(table).items():
        if year <= (year_in(today) or 0):
            continue
        found = [i for i in columns if _undated(table.headers[i]) == _undated(today)] or columns
        if len(found) > 1:
            both = quoted(table.headers[column] for column in found)
            raise table.refusal(f"{both} could each be the seats of {year}; remove one")
        seats, unchanged = read_whole(table, found[0], "seats")
        later[year] = np.where(unchanged, np.nan, seats)
        table.used.add(header := table.headers[found[0]])
        table.request.note(f"read {shown(header)} as the seats from {year} on, where it is filled")
    return later


def _undated(header: str) -> str:
    return key(re.sub(r"(?i)\b(sy|fy|in|from)(?![a-z])|\d", "", header.replace("_", " ")))


def _capacities(table: Table, ids: list[str]) -> Ints:
    column = table.fields["capacity"]
    capacity, missing = read_whole(table, column, "seats")
    if table.request.reading.suppressed != 0:
        remedy = "give the seats, or 0 for a closed school (--suppressed 0 closes all such schools)"
        table.flag_cells(missing, column, f"is no capacity; {remedy}")
    elif missing.any():
        closed = quoted((ids[row] for row in np.flatnonzero(missing).tolist()), 20)
        table.request.note(f"closed the schools that have no capacity: {closed}")
    return capacity


def _values(table: Table, is_open: Bools) -> list[str]:
    """Read the values, as decimal text or "". Every open school has one, or no school does."""
    column = table.fields.get("value")
    if column is None or not any(table.text(column)):
        table.request.note(
            "has no values, so positions are unknown and floors are off; if a column scores the "
            f"schools, name it with {table.column_flag('value')}"
        )
        return [""] * len(table)
    values, missing = read_numbers(table, column, "measure")
    remedy = "give each open school a number, or plan without values by --column schools.value="
    table.flag_cells(missing & is_open, column, f"is no value; {remedy}")
    huge = np.abs(values) > MAX_VALUE
    table.flag_cells(huge, column, f"is out of range; give -{MAX_VALUE:,} to {MAX_VALUE:,}")
    values = np.where(huge | np.isnan(values), 0, values)
    if (np.abs(values - values.round(MAX_PLACES)) > 1e-9).any():
        table.request.note(f"rounded {shown(table.headers[column])} to {MAX_PLACES} decimal places")
    texts = [f"{value:z.{MAX_PLACES}f}".rstrip("0").rstrip(".") for value in values.tolist()]
    return ["" if lacks else text for text, lacks in zip(texts, missing.tolist(), strict=True)]

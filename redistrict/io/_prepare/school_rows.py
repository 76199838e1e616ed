"""One table of schools, which may hold any of their sites, capacities and published scores."""

import re
from dataclasses import dataclass

import numpy as np

from redistrict._base.arrays import Floats, Ints
from redistrict._base.columns import shown
from redistrict._base.words import listing
from redistrict.io._cells.fields import Fit, find_any, find_fields, note_fields
from redistrict.io._cells.headers import OFFERS, SCHOOL_FACTS, key, year_in
from redistrict.io._cells.numbers import read_numbers, read_whole
from redistrict.io._cells.spelling import folded
from redistrict.io._cells.table import Table
from redistrict.io._geography.places import RowPlaces, read_places
from redistrict.io._prepare.directory import Keys, filled
from redistrict.io._tables import rivals
from redistrict.io._tables.offers import read_offers
from redistrict.io._tables.schools import read_later_capacities
from redistrict.io._tables.totals import drop_labelled_totals

_NUMBER = r"(\d+(?:[.,]\d+)?) ?%?"
_LETTER = re.compile(r"([a-f]) ?([-+]?)")
_POINTS = {"a": 4, "b": 3, "c": 2, "d": 1, "e": 0, "f": 0}
_BOUND = re.compile(rf"(?:[<>]=?|[≤≥]|[gl][et]) ?{_NUMBER}|{_NUMBER} ?(?:\+|stars?)")
_RANGE = re.compile(rf"{_NUMBER} ?(?:[-\u2013]|to) ?{_NUMBER}")
_UNRATED = re.compile(
    r"[<>]|n/?r|ps|i|(not |un)(rated|graded|available|applicable)|no (data|rating)"
)


@dataclass
class SchoolTable:
    """What each row says. `facts` has its seats, value, location and offers, NaN where unknown."""

    table: Table
    keys: list[Keys]
    facts: dict[str, Floats]
    places: RowPlaces
    owner: Ints  # Each row's school, once the table is joined.


def read_school_tables(tables: list[Table]) -> list[SchoolTable]:
    """Read each table. A capacity with a year is a later one, unless there is no other."""
    has_capacity = any(
        SCHOOL_FACTS.candidates("capacity", [header]) and _undated_capacity(table, column)
        for table in tables
        for column, header in enumerate(table.headers)
    )
    return [_read_table(table, has_capacity=has_capacity) for table in tables]


def _read_table(table: Table, *, has_capacity: bool) -> SchoolTable:
    _find_keys(table)
    with table.request.findings.gathering():
        _find_facts(table, has_capacity=has_capacity)
    drop_labelled_totals(table, table.fields.get("name", table.fields.get("id", 0)))
    nameless = np.array([not (row.code or row.name) for row in keys_in(table)], bool)
    table.skip(nameless, "what names no school")
    capacity, value = np.full((2, len(table)), np.nan)
    if "capacity" in table.fields:
        seats, missing = read_whole(table, table.fields["capacity"], "seats")
        capacity[~missing] = seats[~missing]
    if "value" in table.fields:
        value = _read_scores(table, table.fields["value"])
    places = read_places(table)
    facts = {"capacity": capacity[:, None], "value": value[:, None], "location": places.points}
    facts |= {f"capacity in {y}": n[:, None] for y, n in read_later_capacities(table).items()}
    facts |= {name: offered[:, None] for name, offered in read_offers(table).items()}
    note_fields(table)
    return SchoolTable(table, keys_in(table), facts, places, np.full(len(table), -1))


def keys_in(table: Table) -> list[Keys]:
    """How each row names its school."""
    columns = (filled(table, table.fields.get(name)) for name in ("id", "name", "level"))
    return [Keys(*cells) for cells in zip(*columns, strict=True)]


def _find_keys(table: Table) -> None:
    """Find the id, name and level. Any rival id will do, since a join tries them all."""
    find_any(table, "id", "name", "level")
    if "name" in table.fields and "id" not in table.fields and table.request.mapped("id") != "":
        if not any(" " in text for text in table.field_text("name")):
            table.fields["id"] = table.fields["name"]  # Single words may well be codes.
    elif not table.fields.keys() & {"id", "name"}:
        raise table.lacking("name", "column of schools' names or ids")


def _undated_capacity(table: Table, column: int) -> Fit | None:
    return None if year_in(table.headers[column]) else rivals.capacity(table, column)


def _score(table: Table, column: int) -> Fit | None:
    """Judge a column of values, which may be letters or ranges but no geocoder's scores."""
    return rivals.value(table, column) and Fit((True,), table.text(column))


def _find_facts(table: Table, *, has_capacity: bool) -> None:
    judges = {"capacity": _undated_capacity if has_capacity else rivals.capacity, "value": _score}
    find_any(table, *OFFERS)
    find_fields(table, "lat", "lon", "geometry", "capacity", "value", judges=judges)
    if "value" not in table.fields and table.request.mapped("value") is None:
        graded = [i for i, header in enumerate(table.headers) if "grade" in key(header)]
        if len(graded := [column for column in graded if _is_letters(table, column)]) == 1:
            table.fields["value"] = graded[0]


def _is_letters(table: Table, column: int) -> bool:
    """Whether most of a column is letter grades."""
    texts = [folded(text) for text in table.text(column) if text]
    return 2 * sum(bool(_LETTER.fullmatch(text)) for text in texts) > len(texts)


def _read_scores(table: Table, column: int) -> Floats:
    """Each row's value, or NaN. The mapping from whatever was no number is noted."""
    texts, header = table.text(column), shown(table.headers[column])
    mapping = {t: number for t in sorted(set(texts)) if (number := _number(folded(t))) is not None}
    unrated = {text for text in set(texts) if _UNRATED.fullmatch(folded(text))}
    table.columns[column] = [
        "" if text in unrated or text in mapping else cell
        for text, cell in zip(texts, table.columns[column], strict=True)
    ]
    values, missing = read_numbers(table, column, "measure")
    if any(_LETTER.fullmatch(folded(text)) for text in mapping) and not missing.all():
        raise table.refusal(
            f"{header} has both letter grades and numbers, which are on no one scale; write one "
            "kind, or choose another column with --column schools.value=HEADER"
        )
    if mapping:
        said = [f"{shown(text)} as {number:g}" for text, number in mapping.items()]
        table.request.note(f"in {header}, read {listing(said, len(said))}")
    for row, text in enumerate(texts):
        values[row] = mapping.get(text, values[row])
    return values


def _number(text: str) -> float | None:
    """Grade points for a letter, the bound itself for a bound, and the middle of a range."""
    if letter := _LETTER.fullmatch(text.replace("\u2212", "-")):
        return round(_POINTS[letter[1]] + {"+": 0.3, "": 0, "-": -0.3}[letter[2]], 1)
    if match := _BOUND.fullmatch(text) or _RANGE.fullmatch(text):
        ends = [float(end.replace(",", ".")) for end in match.groups() if end]
        return sum(ends) / len(ends)
    return None

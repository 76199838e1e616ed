"""The units, and the unit that each row of another table belongs to."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from itertools import chain, product

import numpy as np
from numpy.typing import NDArray

from redistrict._base.arrays import Bools, Floats, Ints
from redistrict._base.columns import all_distinct, shown
from redistrict._base.words import count
from redistrict.io._cells.fields import find_fields, free_headers, likely_columns
from redistrict.io._cells.headers import is_code, is_row_number, key
from redistrict.io._cells.ids import AS_TEXT, Known, chosen, first_rows, flag_repeats, read_ids
from redistrict.io._cells.numbers import sample
from redistrict.io._cells.spelling import tidy_all
from redistrict.io._cells.table import Shapes, Table, as_text, named
from redistrict.io._formats.geojson import FEATURE_ID
from redistrict.io._geography.places import RowPlaces, read_places
from redistrict.io._geography.shapes import dissolve, shapes_or_points
from redistrict.io._prepare.directory import key_columns
from redistrict.io._prepare.opening import drop_copies
from redistrict.io._tables.group_names import is_known_group, is_rest, is_total
from redistrict.io._tables.totals import drop_labelled_totals
from redistrict.io._tables.units import read_locks, read_together

_TRACT_DIGITS = 11
_SMALL_NUMBER = re.compile(r"\d{1,4}")
_OF_A_PIECE = re.compile(r".*(shape|area|acre|len|perim).*")
_MEASURE = re.compile(r"shape|acre|len|perim|aland|awater|^area$|sq|pop|hous|^[ph]\d{3}")
_SERIAL = re.compile(r"[\w-]{1,20}")
_CENSUS_ID = re.compile(r"(?:\d{7}US)?(\d{12,15})")
_CENSUS_PARTS = {"state": 2, "county": 3, "tract": 6, "block group": 1, "block": 4}


@dataclass(frozen=True)
class UnitLayer:
    """The units. `of_row` is the unit of each row of the table, where one may have several."""

    table: Table
    of_row: Ints
    rows: Ints  # The first of each unit.
    ids: list[str]
    points: Floats
    polygons: Shapes | None
    places: RowPlaces
    listed: dict[str, list[str]] = field(default_factory=dict)  # For the account, by remark.
    pins: dict[str, NDArray[np.object_]] = field(default_factory=dict)  # Columns of units.csv.

    def take_pins(self, table: Table, unit: Ints) -> None:
        """Take the locks and the labels of `together` from a table with these units' rows."""
        table, unit = table.part(unit >= 0), unit[unit >= 0]
        first = first_rows(unit.tolist())
        if "locked" in table.fields:
            locked = self.pins.setdefault("locked", np.full(len(self.ids), "false", object))
            locked[unit[read_locks(table, first)]] = "true"
        if (given := read_together(table, first)) is not None:
            labels = self.pins.setdefault("together", np.full(len(self.ids), "", object))
            differs = (given != "") & (labels[unit] != "") & (given != labels[unit])
            complaint = "is not the label that an earlier file gives this unit; keep one"
            table.flag_cells(differs, table.fields["together"], complaint)
            labels[unit[given != ""]] = given[given != ""]

    def remark(self, what: str, units: Ints | Bools) -> None:
        """List these units in the account, under what is to be said of them."""
        self.listed[what] = chosen(self.ids, np.arange(len(self.ids))[units])

    @cached_property
    def shapes(self) -> Shapes:
        """Each unit's polygon, or else its point, or else None."""
        return shapes_or_points(self.polygons, self.points)

    @cached_property
    def known(self) -> Known:
        """The units by id."""
        return Known("unit", self.ids)

    @cached_property
    def indexes(self) -> list[Known]:
        """The units by id, and by each other column that tells them apart, as GISJOIN may."""
        others = [*key_columns(self.table), *_serial_columns(self.table, {})]
        columns = (c for c in dict.fromkeys(others) if c != self.table.fields["id"])
        texts = (chosen(self.table.text(column), self.rows) for column in columns)
        return [self.known, *(Known("unit", ids) for ids in texts if len(set(ids)) == len(ids))]


def read_unit_layer(table: Table, sums: Mapping[str, str]) -> UnitLayer:
    """Read the ids and the geometry. Polygons that share an id are one unit."""
    find_fields(table, "lat", "lon", "geometry", "locked", "together")
    column = table.fields["id"] = _id_column(table, sums)
    drop_labelled_totals(table, column)
    if len(set(table.text(column))) < len(table):
        drop_copies(table)
    ids, places = read_ids(table, column), read_places(table)
    first = first_rows(ids)
    rows, of_row = np.unique(first, return_inverse=True)
    points, polygons = places.points, places.polygons
    if polygons is None:
        flag_repeats(table, column, ids, first, "give each unit one row, and the rest as --counts")
    elif len(rows) < len(ids):
        polygons = dissolve(polygons, of_row, len(rows))
        pieces = count(len(ids) - len(rows), "polygon")
        table.request.note(f"joined {pieces} to another with the same id")
    kept = ~_repeated_pieces(table, first)
    table.keep(kept)
    first_kept = np.cumsum(kept)[rows] - 1
    ids, points = chosen(ids, rows), points[rows]
    units = UnitLayer(table, of_row[kept], first_kept, ids, points, polygons, places)
    units.take_pins(table, units.of_row)
    return units


def _repeated_pieces(table: Table, first: Ints) -> Bools:
    """The pieces of a unit that carry the whole unit's figures again, as a GIS splits them."""
    again: Bools = first != np.arange(len(first))
    for column, header in enumerate(table.headers if again.any() else ()):
        is_own = column in table.fields.values() or _OF_A_PIECE.fullmatch(key(header))
        if not (is_own or is_row_number(header)):
            cells = np.array(table.text(column), object)
            again &= cells == cells[first]
    if again.any():
        table.request.note(f"took {table.places(again)} to repeat a unit's first piece")
    return again


def _id_column(table: Table, sums: Mapping[str, str]) -> int:
    """The column that tells the units apart: by its header if possible, and else by its cells."""
    likely = likely_columns(table, "id")
    if table.request.mapped("id"):
        return likely[0]

    def distinct(column: int) -> int:
        return len(set(table.text(column)))

    keys, serials = key_columns(table), _serial_columns(table, sums)
    unique = [column for column in keys if distinct(column) == len(table)]
    numberings = [i for h in ("objectid", "fid", FEATURE_ID) for i in named(h, table.headers)]
    for columns in (
        [column for column in likely if table.headers[column] != FEATURE_ID],
        [column for column in unique if is_code(table.headers[column])],
        [column for column in serials if _is_dense(table.text(column))],
        keys,
        numberings[:1],
        serials,
    ):
        most = max(map(distinct, columns), default=0)
        fitting = [column for column in columns if distinct(column) == most > len(table) / 2]
        if len({tuple(table.text(column)) for column in fitting}) > 1:
            table.request.findings.add(table.rivalry("id", fitting).problems)
        if fitting:
            return fitting[0]
    raise table.lacking("id", "column that tells the units apart")


def _serial_columns(table: Table, sums: Mapping[str, str]) -> list[int]:
    """The spare columns of distinct codes or whole numbers, which seem to count nothing."""
    terms = {key(term) for text in sums.values() for term in re.split(r"[-+*/]", text)}
    return [
        column
        for column, header in enumerate(free_headers(table))
        if not (is_row_number(header) or is_total(header) or is_known_group(header))
        and not (key(header) in terms or is_rest(header) or _MEASURE.search(key(header)))
        and all(map(_SERIAL.fullmatch, map(as_text, sample(table.columns[column]))))
        and all_distinct(table.text(column))
    ]


def _is_dense(texts: list[str]) -> bool:
    """Whether whole numbers leave few gaps, as those that are given out in turn do."""
    numbers = [int(text) for text in texts if text.isdecimal()]
    return len(numbers) == len(texts) > 2 and max(numbers) - min(numbers) < 1.25 * len(texts)


def units_of_rows(table: Table, units: UnitLayer, name: str, remedy: str = "") -> Ints:
    """What `match_units` finds by any column, or else an error, which may add another remedy."""
    if (unit := match_units(table, units, name, search=True)) is not None:
        return unit
    header = shown(units.table.headers[units.table.fields["id"]])
    what = f"column of the units' ids, such as {shown(units.ids[0])} in their {header}"
    raise table.lacking(name, what, remedy)


def match_units(table: Table, units: UnitLayer, name: str, *, search: bool) -> Ints | None:
    """Each row's unit or -1, by the column that matches most, which becomes the field `name`.

    With `search`, columns are tried whose headers do not suggest an id. None if none matches.
    """
    tiers, mapped = [likely_columns(table, name)], table.request.mapped(name)
    own = units.table.headers[units.table.fields["id"]]
    if mapped is None and not is_row_number(own):  # Headed as the units' ids are.
        tiers.insert(0, named(own, free_headers(table)))
    likely = len(tiers)
    if search and mapped is None:
        _add_census_id(table)
        tried = {*chain(*tiers), *table.fields.values()}
        headers = enumerate(table.headers)
        tiers.append([i for i, header in headers if i not in tried and not is_row_number(header)])
        if re.fullmatch(r"(unnamed\d*)?", key(table.headers[0])):  # As pandas saves its index.
            tiers.append([0])
    taken = None
    for (tier, columns), known in product(enumerate(tiers), units.indexes):
        if (found := _best_column(table, name, columns, known)) is None:
            continue
        # Grades and counts are small numbers too, so those must name most of the units.
        texts, reached = set(table.text(found[0])), len(np.unique(found[1][found[1] >= 0]))
        is_small = tier >= likely and any(map(_SMALL_NUMBER.fullmatch, texts))
        if 2 * reached >= (len(units.ids) if is_small else min(len(units.ids), len(texts))):
            taken = found
            break
        if taken is None and tier < likely:  # It may match few, as a whole state's blocks would.
            taken = found
    if taken is None:
        return None
    table.fields[name], unit = taken
    table.flag_cells(unit < -1, table.fields[name], f"could be more than one unit; {AS_TEXT}")
    return np.maximum(unit, -1)


def _best_column(
    table: Table, name: str, columns: list[int], known: Known
) -> tuple[int, Ints] | None:
    """The column that names most units, and its rows' units. Rivals are refused."""
    matched = {column: _matched(table, column, known) for column in columns}
    reached = {i: len(np.unique(u[u >= 0])) or int((u < -1).any()) for i, u in matched.items()}
    most = max(reached.values(), default=0)
    best = [column for column in columns if reached[column] == most > 0]
    if 2 * most > len(known.ids) and any((matched[i] != matched[best[0]]).any() for i in best):
        raise table.rivalry(name, best)
    return (best[0], matched[best[0]]) if best else None


def _matched(table: Table, column: int, known: Known) -> Ints:
    """Each cell's unit, -1 for none and -2 for several. A block lies in its group and tract."""
    (texts, which), width = table.coded(column), len(known.ids[0])

    def unit(text: str) -> int:
        found = known.candidates(text) if text else []
        if not found and width >= _TRACT_DIGITS and (census := _CENSUS_ID.fullmatch(text)):
            digits = census[1].zfill(15) if len(census[1]) == 14 else census[1]
            found = known.candidates(digits[:width])
        return found[0] if len(found) == 1 else -2 if found else -1

    return np.array(list(map(unit, tidy_all(texts))), np.int64)[which]


def _add_census_id(table: Table) -> None:
    """The Census Bureau's API gives an id in parts, as state, county, tract and block group."""
    parts = [
        [text.zfill(width) for text in table.text(column)]
        for header, width in _CENSUS_PARTS.items()
        for column in named(header, table.headers)[:1]
    ]
    if len(parts) >= 3:
        table.headers.append("state + county + tract")
        table.columns.append(list(map("".join, zip(*parts, strict=True))))

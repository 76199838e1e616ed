"""Trips that somebody has measured: a column for each school, or a row for each pair."""

import re

import numpy as np

from redistrict._base.arrays import Bools, Floats, Ints
from redistrict._base.columns import all_distinct
from redistrict._base.words import count
from redistrict.io._cells.fields import find_fields, free_headers, note_fields
from redistrict.io._cells.findings import quoted
from redistrict.io._cells.headers import FEASIBLE, is_row_number, words
from redistrict.io._cells.ids import chosen
from redistrict.io._cells.numbers import read_numbers
from redistrict.io._cells.spelling import spelt
from redistrict.io._cells.table import Table
from redistrict.io._prepare.opening import Opener
from redistrict.io._prepare.schools import SchoolList
from redistrict.io._prepare.trips import Destinations, TripList, nearest_and_current
from redistrict.io._prepare.units import UnitLayer, units_of_rows
from redistrict.io._prepare.zones import mentions
from redistrict.io._tables.groups import holds_words
from redistrict.io._tables.pairs import MEASURES, drop_out_of_reach, trip_fields

_NO_SCHOOL = re.compile(r"lat(itude)?|lon(g|gitude)?|x|y|name|objectid|fid|", re.IGNORECASE)
_INFINITE = frozenset({"inf", "Inf", "INF", "Infinity"})
_SUFFIX = re.compile(r"[ _]\(?(min(ute)?s?|km|mi|miles)\)?$", re.IGNORECASE)


def listed_trips(
    opener: Opener, units: UnitLayer, schools: SchoolList, sites: Destinations, measure: str | None
) -> TripList:
    """Keep each unit's nearest schools, and today's. An empty cell is a school out of reach."""
    # A matrix's header may have an empty corner, and schools that are numbered as units are.
    (raw,) = opener.open(FEASIBLE, is_data=lambda row: len(row) > 1 and units.known.has(row[0]))
    table = raw.table
    drop_out_of_reach(table)
    row_unit = units_of_rows(table, units, "unit")
    if table.headerless:
        raise table.refusal("has no header row; add one, with the schools or with unit,school,km")
    find_fields(table, "school")
    if "school" in table.fields or _is_by_pair(table, schools):
        row, school, measures = _pairs(table, schools, row_unit, measure)
    else:
        row, school, measures = _columns(table, schools, measure or _measure(table))
    note_fields(table, range(len(table.headers)) if "school" not in table.fields else ())
    unit = row_unit[row]
    least = np.min(list(measures.values()), axis=0)
    if (least[(unit >= 0) & (school >= 0)] < 0).any():
        table.request.note("took a trip below 0 to mean that the school is out of reach")
    kept = np.flatnonzero((unit >= 0) & (school >= 0) & (least >= 0))
    if not len(kept):
        table.request.findings.finish()
        raise table.refusal(
            "has no trip from any unit to any school; fill in its times or distances"
        )
    _, first = np.unique(unit[kept] * len(sites.ids) + school[kept], return_index=True)
    if len(first) < len(kept):
        table.request.note(f"skipped {count(len(kept) - len(first), 'trip')} listed a second time")
    kept = kept[first]
    length = next(iter(measures.values()))
    kept = kept[nearest_and_current(unit[kept], school[kept], length[kept], sites)]
    unit, school = unit[kept], school[kept]
    units.remark(f"with no trip in {table.file_name}", np.setdiff1d(range(len(units.ids)), unit))
    served, zoned = unit[school == sites.current[unit]], np.flatnonzero(sites.current >= 0)
    units.remark("with no trip to today's school", np.setdiff1d(zoned, served))
    return TripList(unit, school, {name: values[kept] for name, values in measures.items()})


def _is_by_pair(table: Table, schools: SchoolList) -> bool:
    """Whether units repeat and no header is a school's, so that a column must name the schools."""
    headers = (_SUFFIX.sub("", header) for header in free_headers(table) if header)
    is_matrix = any(map(schools.directory.meant_by, headers))
    return not is_matrix and not all_distinct(table.field_text("unit"))


def _pairs(
    table: Table, schools: SchoolList, unit: Ints, measure: str | None
) -> tuple[Ints, Ints, dict[str, Floats]]:
    find_fields(table, *MEASURES)
    school = _schools(table, schools, unit >= 0)
    spare = [
        column
        for column, header in enumerate(free_headers(table))
        if not (is_row_number(header) or header in table.used or holds_words(table, column))
    ]
    if measure and len(spare) == 1 and not table.fields.keys() & MEASURES:
        table.fields[measure] = spare[0]
    measures = {
        written: factor * _lengths(table, table.fields[name])
        for written, (name, factor) in trip_fields(table).items()
    }
    if not measures:
        also = ", or likewise .seconds, .km, .miles or .metres"
        also += f", or pass --measure {'|'.join(MEASURES)}" if len(spare) == 1 else ""
        raise table.lacking("minutes", "column of time or distance in a known unit", also)
    return np.arange(len(table)), school, measures


def _schools(table: Table, schools: SchoolList, used: Bools) -> Ints:
    """Each row's school, or -1. A trip to a school that is left out is no fault."""
    said = mentions(table, "school", schools)
    mentioned = np.unique(said.of_row[used])
    return said.written(mentioned[said.school[mentioned] == -2])[said.of_row]


def _columns(
    table: Table, schools: SchoolList, measure: str
) -> tuple[Ints, Ints, dict[str, Floats]]:
    columns = [
        column
        for column, header in enumerate(table.headers)
        if column != table.fields["unit"] and not _NO_SCHOOL.fullmatch(header)
    ]
    worded = [column for column in columns if not any(map(spelt, table.columns[column]))]
    if worded:
        skipped = quoted(table.headers[column] for column in worded)
        table.request.note(f"skipped the columns {skipped}, which hold no numbers")
    columns = [column for column in columns if column not in worded]
    if not columns:
        raise table.lacking("school", "column of schools, and no column for each school")
    names = [_SUFFIX.sub("", table.headers[column]) for column in columns]
    heads = Table(table.request, [""], [names], np.array(columns), "column", fields={"school": 0})
    school = _schools(heads, schools, np.ones(len(names), bool))
    used = [column for column, each in zip(columns, school, strict=True) if each >= 0]
    if len(absent := np.flatnonzero(schools.written & ~np.isin(schools.position, school))):
        ids = quoted(chosen(schools.ids, absent), 20)
        table.request.note(f"has no column for the schools {ids}, so no unit reaches them")
    written, factor = MEASURES[measure]
    values = [factor * _lengths(table, column) for column in used]
    rows = np.tile(np.arange(len(table)), len(used))
    return rows, np.repeat(school[school >= 0], len(table)), {written: np.ravel(values)}


def _lengths(table: Table, column: int) -> Floats:
    """Read a column of trips, with NaN for an empty cell or for `inf`, which routers write."""
    if _INFINITE.intersection(texts := table.text(column)):
        cells = zip(texts, table.columns[column], strict=True)
        table.columns[column] = ["" if text in _INFINITE else cell for text, cell in cells]
    return read_numbers(table, column, "measure")[0]


def _measure(table: Table) -> str:
    """What the file's name or its headers say that the cells are, or else minutes."""
    suffixes = (match[1] for header in table.headers if (match := _SUFFIX.search(header)))
    said = [*words(table.file_name), *words(table.headers[0]), *map(str.lower, suffixes)]
    found = [name for name in MEASURES if FEASIBLE.candidates(name, said)]
    is_distance = any(re.fullmatch(r"dist(ances?)?|roads?", word) for word in said)
    if len(found) > 1 or (not found and is_distance):
        raise table.refusal(f"its cells have no clear unit; pass --measure {'|'.join(MEASURES)}")
    measure = found[0] if found else "minutes"
    table.request.note(f"read its cells as {measure}; if they are not, pass --measure")
    return measure

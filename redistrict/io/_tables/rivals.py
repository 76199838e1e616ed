"""Judges, which rank by their contents the columns that could hold the same field."""

import re
from collections.abc import Collection, Sequence

from redistrict._base.columns import all_distinct
from redistrict._model.district import District
from redistrict.io._cells.fields import ColumnTest, Fit, Judge
from redistrict.io._cells.headers import is_code, is_row_number, key, words
from redistrict.io._cells.ids import Known
from redistrict.io._cells.numbers import sample
from redistrict.io._cells.spelling import missing_bound, spelt
from redistrict.io._cells.table import Table, as_text
from redistrict.io._formats.geojson import FEATURE_ID
from redistrict.io._tables.group_names import is_known_group

_NOT_SEATS = re.compile(
    r".*(pct|percent|util|avail|remain).*|per|rate|ratio|used?|filled|over|under|surplus|deficit"
    r"|spare|empty|free|open|vacant|short|diff|factor|index"
)
_GEOCODER = re.compile(
    r"(match(ed)?|formatted|normalized)addr(ess)?|(match|addr|loc(ation)?|accuracy)type|locname"
    r"|accuracyscore|(geocode|match)(level|code|status|quality)|confidence|relevance"
)
_TODAY = re.compile(
    r"curr?(ent)?|existing|present|today|now|old|prev(ious)?|prior|before|sending|from"
)
_PLANNED = re.compile(r"new|prop(osed)?|planned|future|rezoned|recommended|receiving|after|to")
_AREA = re.compile(r"(pu|spa|saz|taz|planning|study area)\b")
_DRAFT = re.compile(r"scenario|option|alt(ernative)?|plan|draft|final|\d+")


def _says(pattern: re.Pattern[str], header: str) -> bool:
    return any(map(pattern.fullmatch, words(header)))


def _numbers_the_rows(texts: list[str]) -> bool:
    """Whether the cells count up from 0 or 1, as the id that a GIS adds does."""
    return texts[:1] in (["0"], ["1"]) and all(
        text == str(row) for row, text in enumerate(texts, int(texts[0]))
    )


def _is_programs_own(table: Table, column: int) -> bool:
    """Whether a column only numbers the rows, or repeats one such as OBJECTID that does."""
    texts = table.text(column)
    numberings = (i for i, header in enumerate(table.headers) if is_row_number(header))
    repeats = table.headers[column] == FEATURE_ID and any(
        i != column and table.text(i) == texts for i in numberings
    )
    return repeats or _numbers_the_rows(texts)


def rivals_feature_id(table: Table, column: int) -> bool:
    """Whether a property headed as a code may be meant, where a feature's own id says nothing."""
    header, own = table.headers[column], table.request.candidates("id", table.headers)
    is_idle = any(table.headers[i] == FEATURE_ID and _is_programs_own(table, i) for i in own)
    is_id = is_code(header) or _AREA.match(" ".join(words(header)))
    if not is_idle or not is_id or is_row_number(header) or is_known_group(header):
        return False
    return all_distinct(table.text(column))


def _surest(table: Table, column: int) -> bool:
    return column in table.request.candidates("id", table.headers)


def unit_id(table: Table, column: int) -> Fit:
    """Judge a column of unit ids, which may repeat only on the agreeing rows of a roster."""
    request, texts = table.request, table.text(column)
    distinct = len(set(texts))
    apart = distinct == len(texts)
    if not apart and request.candidates("group", table.headers) and distinct > 1:
        facts = [request.candidates(name, table.headers) for name in ("lat", "current_school")]
        apart = all(
            len(told := {row for row in zip(texts, table.text(found[0]), strict=True) if row[1]})
            == len(dict(told))
            for found in facts
            if found
        )
    return Fit((apart, not _is_programs_own(table, column), _surest(table, column)), texts)


def school_id(used: Collection[str]) -> Judge:
    """A judge of school ids, which must be distinct and should be those that are `used`."""

    def judge(table: Table, column: int) -> Fit:
        texts = table.text(column)
        found = sum(map(Known("school", texts).has, used))
        apart = len(set(texts)) == len(texts)
        is_own = not _is_programs_own(table, column)
        return Fit((apart, found, is_own, _surest(table, column)), texts)

    return judge


def _numbers(table: Table, column: int) -> list[object] | None:
    """The column's numbers, if it holds more of them than words."""
    cells = [as_text(cell) for cell in sample(table.columns[column])]
    read = list(map(spelt, cells))
    worded = sum(not n and missing_bound(c) is None for c, n in zip(cells, read, strict=True))
    return [n and n.value for n in read] if sum(map(bool, read)) > worded else None


def capacity(table: Table, column: int) -> Fit | None:
    """Judge a column of seats, which is no share and no count of spare seats."""
    header = table.headers[column]
    if _says(_NOT_SEATS, header):
        return None
    read = [spelt(cell) for cell in sample(table.columns[column])]
    whole = all(not n.percent and (n.doubt or n.value.is_integer()) for n in read if n)
    numbers = _numbers(table, column)
    return Fit((numbers is not None, whole, header == "capacity"), numbers)


def value(table: Table, column: int) -> Fit | None:
    """Judge a column of values. A geocoder's score only says how well an address matched."""
    header = table.headers[column]
    if re.fullmatch(r"(match|accuracy|geocode)?score\d?", key(header)) and any(
        _GEOCODER.fullmatch(key(other)) for other in table.headers
    ):
        return None
    numbers = _numbers(table, column)
    return Fit((numbers is not None, header == "value"), numbers)


def _entries(table: Table, column: int, known: Known) -> tuple[list[int | None], bool]:
    """What some cells refer to, and whether most of the filled ones refer to anything."""
    texts = [as_text(cell) for cell in sample(table.columns[column])]
    entries = [next(iter(known.candidates(text)), None) if text else None for text in texts]
    return entries, 2 * (len(entries) - entries.count(None)) > len(texts) - texts.count("")


def names_only(known: Known) -> ColumnTest:
    """A test for columns whose cells all name one of these entries."""

    def holds(table: Table, column: int) -> bool:
        texts = [as_text(cell) for cell in sample(table.columns[column]) if cell != ""]
        fits = bool(texts) and all(map(known.has, texts))
        return fits and not _numbers_the_rows(table.text(column))

    return holds


def reference(known: Known) -> Judge:
    """A judge of columns that should name these entries."""

    def judge(table: Table, column: int) -> Fit:
        entries, fits = _entries(table, column, known)
        return Fit((fits, not _is_programs_own(table, column)), entries)

    return judge


def _meaning(table: Table, column: int, schools: Known) -> list[list[int]]:
    """The schools that each row names. No sample will do, since two maps may differ in few."""
    texts = table.text(column)
    meant = {text: schools.candidates(text) for text in set(texts)}
    return [meant[text] for text in texts]


def current_school(schools: Known) -> Judge:
    """A judge of columns of today's schools, which must not be headed as proposed."""

    def judge(table: Table, column: int) -> Fit | None:
        header, fits = table.headers[column], _entries(table, column, schools)[1]
        if _says(_PLANNED, header):
            return None
        rank = (fits, key(header).startswith(("cur", "existing", "present")))
        return Fit((*rank, header == "current_school"), _meaning(table, column, schools))

    return judge


def planned_school(units: Known, schools: Known, levels: Sequence[District]) -> Judge:
    """A judge of a plan's columns of schools, which prefers a new one to today's."""

    def today(unit: int) -> list[str]:
        return [each.school_ids[each.current[unit]] for each in levels if each.current[unit] >= 0]

    def judge(table: Table, column: int) -> Fit:
        header, meaning = table.headers[column], _meaning(table, column, schools)
        rows = map(units.candidates, table.text(table.fields.get("unit", column)))
        moves = any(
            unit and school and schools.ids[school[0]] not in today(unit[0])
            for unit, school in zip(rows, meaning, strict=True)
        )
        sure = _says(_DRAFT, header) or table.request.schema.candidates("school", [header])
        rank = (_entries(table, column, schools)[1], not _says(_TODAY, header))
        plain = header == "school" and (moves or "unit" not in table.fields)
        return Fit((*rank, _says(_PLANNED, header), plain, bool(moves and sure)), meaning)

    return judge

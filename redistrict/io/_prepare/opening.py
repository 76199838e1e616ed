"""Open raw tables, and keep the rows that `--where` asks for."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from redistrict._base.columns import shown
from redistrict._base.errors import InputError
from redistrict._base.words import count
from redistrict.io._cells.findings import quoted
from redistrict.io._cells.headers import STUDENTS, Schema
from redistrict.io._cells.ids import is_repeat, marks
from redistrict.io._cells.spelling import essence
from redistrict.io._cells.table import Table, named
from redistrict.io._formats.sources import Reader, Source

_FEW_VALUES = 30
_SOME_VALUES = 8


@dataclass
class Raw:
    """A table as filtered, the same as it was read, and the rows that each filter took."""

    table: Table
    whole: Table
    dropped: dict[str, Table] = field(default_factory=dict)


@dataclass(frozen=True)
class Opener:
    """Opens the sources of each flag. `where` maps `TABLE.COLUMN` to the values to keep."""

    reader: Reader
    sources: Mapping[str, list[Source]]
    where: Mapping[str, object]

    def open(self, schema: Schema, **about: Any) -> list[Raw]:
        """The tables of one flag. A filter or `--column` holds for those that have its column."""
        sources = self.sources[schema.name]
        about["one_of_several"] = len(sources) > 1
        tables = [self.reader.open(source, schema, **about) for source in sources]
        raws = [Raw(table, replace(table)) for table in tables]
        for table in tables:
            if not len(table):
                raise table.refusal(f"has no rows; give --{schema.name} a file that has some")
            if table.request.private and _is_headed_by_a_student(table):
                raise table.refusal("has no header row; add one, such as: id, race, lat, lon")
        for raw in raws:
            _take_own_columns(raw.table, raws)
        for target, values in self.where.items():
            flag, _, header = target.partition(".")
            if isinstance(values, str) or not isinstance(values, Iterable):
                values = [values]
            kept = list(map(str, values))
            for raw in _having(raws, header, "--where") if flag == schema.name else ():
                _filter(raw, header, kept, f"--where {target}={','.join(kept)}")
        return raws


def _is_headed_by_a_student(table: Table) -> bool:
    """Whether the row that was taken for the header, which messages show, is a student's."""
    if any(len(header) > 1 and STUDENTS.knows(header) for header in table.headers):
        return False
    return any(
        re.search(r"\d{5}", header) or (header and header in table.text(column))
        for column, header in enumerate(table.headers)
    )


def _take_own_columns(table: Table, raws: list[Raw]) -> None:
    """Of the headers that `--column` gives a field, as `A|B`, keep the first that the table has.

    Once a capacity or a value is named, other tables add to it only under the field's own name.
    """
    request, own = table.request, {}
    for name in request.schema.fields:
        if (given := request.mapped(name)) is None:
            continue
        headers = list(filter(None, given.split("|")))
        for header in headers:
            _having(raws, header, f"--column {request.schema.name}.{name}")
        is_fact = name in ("capacity", "value")
        tried = [*headers, name] if headers and is_fact else headers
        found = [header for header in tried if named(header, table.headers)]
        if found or is_fact or not headers:
            own[name] = found[0] if found else ""
    table.request = request.mapping(own)


def _having(raws: list[Raw], header: str, flag: str) -> list[Raw]:
    found = [raw for raw in raws if named(header, raw.table.headers)]
    if not found:
        fault = f"has no column {shown(header)}; give {flag} one of "
        raise InputError(raw.table.problem(fault + raw.table.header_list()) for raw in raws)
    return found


def _filter(raw: Raw, header: str, values: Sequence[str], flag: str) -> None:
    table = raw.table
    texts = table.text(column := named(header, table.headers)[0])
    table.used.add(table.headers[column])
    tally = Counter(texts)
    whole = essence(",".join(values))  # One value may hold commas.
    wanted = {whole, *map(essence, values)}
    others = sorted(text for text in tally if essence(text) not in wanted)
    # Values that are nearly all different could be students' ids or addresses.
    public = not table.request.private or len(tally) <= min(_FEW_VALUES, len(texts) / 2)
    most = _FEW_VALUES if len(others) == len(tally) else _SOME_VALUES
    seen = quoted(others, most) if public else "other values"
    if len(others) == len(tally):
        raise table.refusal(f"{flag} keeps no row; its column {shown(header)} has {seen}")
    found = set(map(essence, tally))
    if whole not in found and (absent := [v for v in values if essence(v) not in found]):
        table.request.note(f"no row has {quoted(absent)} in {shown(header)}; check --where")
    if others:
        gone = marks(texts, others)
        raw.dropped[flag] = table.part(gone)
        table.keep(~gone)
        table.request.note(f"{flag} left out {count(int(gone.sum()), 'row')}, with {seen}")


def drop_copies(table: Table) -> None:
    """Drop the rows that repeat an earlier one in every cell."""
    shapes = [] if table.shapes is None else [table.shapes.tolist()]
    rows = list(zip(*table.columns, *shapes, strict=True))
    table.skip(is_repeat(rows), "exact copies of other rows,")

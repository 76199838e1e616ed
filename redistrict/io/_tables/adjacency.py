"""Which units are neighbours: from a file of pairs, and from links that the user adds."""

from collections.abc import Sequence
from numbers import Real

import numpy as np

from redistrict._base.arrays import Bools, Ints
from redistrict._base.columns import shown
from redistrict._base.words import count
from redistrict._model.contiguity import components
from redistrict.io._cells.fields import find_fields
from redistrict.io._cells.findings import FileFindings, option_error, quoted
from redistrict.io._cells.headers import ADJACENCY, key
from redistrict.io._cells.ids import Known, marks
from redistrict.io._cells.numbers import sample
from redistrict.io._cells.spelling import spelt
from redistrict.io._cells.table import Table, TableRequest
from redistrict.io._formats.sources import Reader, Source
from redistrict.io._tables.totals import drop_labelled_totals

_NIL_SHARE = 1e-5
_CORNER_WORDS = ("corner", "point", "vertex", "node", "queen", "false", "no")


def read_adjacency(reader: Reader, source: Source, units: Known) -> tuple[TableRequest, Ints]:
    """Pairs of units from a table with two columns of ids, and with or without a header."""
    seen_header = False

    def is_data(cells: Sequence[str]) -> bool:
        nonlocal seen_header
        if not seen_header and [key(cell) for cell in cells if cell] == ["a", "b"]:
            seen_header = True
            return False
        filled = [cell for cell in cells if cell]
        return len(filled) > 1 and (any(map(units.has, filled)) or all(map(str.isdigit, filled)))

    table = reader.open(source, ADJACENCY, is_data=is_data)
    find_fields(table)
    a, b = _id_columns(table, units)
    drop_labelled_totals(table, a, units)
    if not len(table) and len(units.ids) > 1:
        raise table.refusal("has a header but no pairs; give a row for each pair of neighbours")
    _drop_corners(table, (a, b))
    used = {a, b, *table.fields.values()}
    if left := [header for i, header in enumerate(table.headers) if header and i not in used]:
        table.request.note(f"left out {quoted(left)}")
    return table.request, np.column_stack([units.match(table, a), units.match(table, b)])


def _drop_corners(table: Table, ends: tuple[int, int]) -> None:
    """Drop the pairs that meet only at a point, which a GIS lists with a length of 0."""
    sizes = [table.fields[name] for name in ("length", "area") if name in table.fields]
    if "length" not in table.fields or set(sizes) & set(ends):
        return
    corners = np.all([_is_nil(table.text(column)) for column in sizes], axis=0)
    if corners.any() and not corners.all():
        table.request.note(
            f"skipped {count(int(corners.sum()), 'pair')} with {shown(table.headers[sizes[0]])} "
            f"{table.text(sizes[0])[corners.argmax()]} ({table.places(corners)}), since a corner "
            "is not enough; to keep them, pass --column adjacency.length="
        )
        table.keep(~corners)


def _is_nil(texts: list[str]) -> Bools:
    """The cells that say `corner` or the like, or hold a length that is next to nothing."""
    numbers = {text: number.value for text in set(texts) if (number := spelt(text))}
    usual = np.median([size for size in numbers.values() if size > 0] or [0])
    nil = [text for text, size in numbers.items() if 0 <= size <= _NIL_SHARE * usual]
    return marks(texts, nil + [text for text in set(texts) if key(text) in _CORNER_WORDS])


def _id_columns(table: Table, units: Known) -> tuple[int, int]:
    if "a" in table.fields and "b" in table.fields:
        return table.fields["a"], table.fields["b"]
    columns = [i for i, header in enumerate(table.headers) if header]
    if len(columns) > 2:
        samples = {i: sample(table.text(i)) for i in columns}
        columns = [i for i, ids in samples.items() if sum(map(units.has, ids)) * 2 > len(ids)]
    if len(columns) != 2:
        raise table.refusal(
            "needs two columns of unit ids; name them with --column adjacency.a=HEADER and "
            f"--column adjacency.b=HEADER. Its columns are {table.header_list()}"
        )
    table.request.note(f"took the pairs from columns {quoted(table.headers[i] for i in columns)}")
    return columns[0], columns[1]


def read_links(links: Sequence[Sequence[str]], units: Known, findings: FileFindings) -> Ints:
    """The pairs that `--link` names."""
    pairs = []
    for link in links:
        ends = [units.candidates(str(id_)) for id_ in link]
        if isinstance(link, str) or list(map(len, ends)) != [1, 1] or ends[0] == ends[1]:
            given = link if isinstance(link, str) else ",".join(map(str, link))
            strange = [] if link == given else [i for i in link if not units.has(str(i))]
            why = f", since {shown(strange[0])} is no unit" if strange else ""
            message = f"{shown(given)} is no pair of units{why}; give the ids of two, as A,B"
            findings.add(option_error("link", message).problems)
        else:
            pairs.append(ends[0] + ends[1])
    return np.array(pairs, np.int64).reshape(-1, 2)


def check_gap(metres: object) -> None:
    """Refuse a `--max-gap` that is set and out of range."""
    if metres is not None and not (isinstance(metres, Real) and 0 <= float(metres) <= 1000):
        raise option_error("max_gap", f"{shown(metres)} is out of range; give 0 to 1,000 metres")


def note_islands(request: TableRequest, ids: Sequence[str], pairs: Ints) -> None:
    """Name the units that are cut off from the largest part of the district."""
    part = components(len(ids), *pairs.T)
    if len(adrift := np.flatnonzero(part != np.bincount(part).argmax())):
        most = "most units are on islands: " if part.max() >= len(ids) / 2 else ""
        wider = "" if request.schema is ADJACENCY else " or a wider --max-gap METRES"
        request.note(
            f"{most}no chain of neighbours joins {quoted(ids[unit] for unit in adrift.tolist())} "
            "to the rest; an island that no school serves today hangs on the nearest unit. To "
            f"join one yourself, pass --link A,B{wider}"
        )

"""What a district's levels share: the units' polygons, and which units are neighbours."""

from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Real

import numpy as np

from redistrict._base.arrays import Bools, Floats, Ints
from redistrict._base.columns import shown
from redistrict._base.words import count
from redistrict._model import tables
from redistrict._model.contiguity import components
from redistrict.io._cells.fields import find_fields
from redistrict.io._cells.findings import FileFindings, option_error, quoted
from redistrict.io._cells.headers import ADJACENCY, POLYGONS, key
from redistrict.io._cells.ids import Known, chosen, marks
from redistrict.io._cells.numbers import sample
from redistrict.io._cells.spelling import spelt
from redistrict.io._cells.table import Shapes, Table, TableRequest
from redistrict.io._formats.sources import Reader, Source
from redistrict.io._geography.places import PlaceSource, RowPlaces, read_places, reconcile
from redistrict.io._tables import rivals
from redistrict.io._tables.folder import Sources
from redistrict.io._tables.totals import drop_labelled_totals
from redistrict.io._tables.units import UnitRows

_NIL_SHARE = 1e-5
_CORNER_WORDS = ("corner", "point", "vertex", "node", "queen", "false", "no")


@dataclass(frozen=True)
class Ground:
    """Each unit's polygon and neighbours. `points` are those of a separate file of polygons."""

    points: Floats | None
    polygons: Shapes | None
    pairs: Ints | None
    shapes: tables.Shapes | None


def read_ground(
    reader: Reader,
    sources: Sources,
    units: UnitRows,
    others: list[PlaceSource],
    links: Sequence[Sequence[str]],
    max_gap: float | None,
) -> Ground:
    """Read the polygons and the adjacency. `others` must lie in the same part of the world."""
    request, points, polygons = units.table.request, None, units.places.polygons
    drawing = file = None
    if polygons is not None:
        polygons = polygons[units.rows]
    elif sources.polygons is not None:
        with reader.findings.gathering():
            drawing = _read_polygons(reader.open(sources.polygons, POLYGONS), units.known)
    with reader.findings.gathering():
        reconcile(others + (drawing[1].layers if drawing else []))
    if sources.adjacency is not None:
        with reader.findings.gathering():
            file = _read_adjacency(reader, sources.adjacency, units.known)
    added = read_links(links, units.known, reader.findings)
    reader.findings.finish()
    if drawing is not None:
        request, (points, polygons) = drawing[0], _by_unit(*drawing[1:], len(units.ids))
    shapes, pairs = None, file[1] if file else None
    if polygons is not None:
        from redistrict.io._tables.borders import note_strays, read_borders

        note_strays(units.table.request, units.ids, polygons, units.places.points[units.rows])
        shapes, pairs = read_borders(request, units.ids, polygons, pairs, max_gap)
    if pairs is not None:
        source = file[0] if file and pairs is file[1] else request
        note_islands(source, units.ids, pairs := np.concatenate([pairs, added]))
    elif links:
        raise option_error("link", "adds to the neighbours; give polygons or --adjacency too")
    return Ground(points, polygons, pairs, shapes)


def _read_polygons(table: Table, units: Known) -> tuple[TableRequest, RowPlaces, Ints]:
    """The features' places and units. What is left over on either side is noted."""
    request = table.request
    judge = rivals.reference(units)
    find_fields(table, judges={"id": judge}, admits={"id": rivals.rivals_feature_id})
    found = [units.candidates(text) for text in table.raw_text(table.fields["id"])]
    unit = np.array([each[0] if len(each) == 1 else -1 for each in found], np.int64)
    if (unit < 0).all():
        raise table.lacking("id", f"column of the units' ids, such as {quoted(units.ids[:1])}")
    if (unit < 0).any():
        spare = count(int((unit < 0).sum()), "feature")
        request.note(f"left out {spare} whose id is no unit's: {table.places(unit < 0)}")
    if len(undrawn := np.setdiff1d(np.arange(len(units.ids)), unit)):
        request.note(f"has no polygon for {quoted(chosen(units.ids, undrawn))}")
    table.keep(unit >= 0)
    return request, read_places(table), unit[unit >= 0]


def _by_unit(places: RowPlaces, unit: Ints, size: int) -> tuple[Floats, Shapes | None]:
    """Each unit's location and polygon. Features that share an id are parts of one unit."""
    from redistrict.io._geography.shapes import dissolve

    points = np.full((size, 2), np.nan)
    points[unit] = places.points
    return points, None if places.polygons is None else dissolve(places.polygons, unit, size)


def _read_adjacency(reader: Reader, source: Source, units: Known) -> tuple[TableRequest, Ints]:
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

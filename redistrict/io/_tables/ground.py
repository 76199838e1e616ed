"""What a district's levels share: the units' polygons, and which units are neighbours."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from redistrict._base.arrays import Floats, Ints
from redistrict._base.words import count
from redistrict._model import tables
from redistrict.io._cells.fields import find_fields
from redistrict.io._cells.findings import option_error, quoted
from redistrict.io._cells.headers import POLYGONS
from redistrict.io._cells.ids import Known, chosen
from redistrict.io._cells.table import Shapes, Table, TableRequest
from redistrict.io._formats.sources import Reader
from redistrict.io._geography.places import PlaceSource, RowPlaces, read_places, reconcile
from redistrict.io._tables import rivals
from redistrict.io._tables.adjacency import note_islands, read_adjacency, read_links
from redistrict.io._tables.folder import Sources
from redistrict.io._tables.units import UnitRows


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
            file = read_adjacency(reader, sources.adjacency, units.known)
    added = read_links(links, units.known, reader.findings)
    reader.findings.finish()
    if drawing is not None:
        request, (points, polygons) = drawing[0], _by_unit(*drawing[1:], len(units.ids))
    shapes, pairs = None, file[1] if file else None
    if polygons is not None:
        from redistrict.io._tables.borders import read_borders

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
    find_fields(table, judges={"id": rivals.reference(units)})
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

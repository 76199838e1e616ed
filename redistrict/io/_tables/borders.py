"""What a district's polygons say of its neighbours, alone or beside a file of pairs."""

from collections.abc import Sequence

import numpy as np
import shapely

from redistrict._base.arrays import Floats, Ints
from redistrict._base.columns import shown
from redistrict._base.errors import LimitError
from redistrict._base.words import count, listing
from redistrict._model import tables
from redistrict.io._cells.findings import FileProblem, quoted
from redistrict.io._cells.ids import chosen
from redistrict.io._cells.table import Shapes, TableRequest
from redistrict.io._geography.neighbours import SLIVER_METRES, Measurements, measure, usual_gap
from redistrict.io._geography.shapes import copies, shapes_or_points, stacked
from redistrict.io._geometry_guard import GeometryLimitError

_MAX_STACK = 20
_KM_PER_DEGREE = 111
_ASTRAY_KM = 0.3
_WIDEST_STREET_METRES = 30
_MAIN_ROAD = 2.5  # Times as wide as the usual street.


def read_borders(
    request: TableRequest,
    ids: Sequence[str],
    polygons: Shapes,
    listed: Ints | None,
    max_gap: float | None,
) -> tuple[tables.Shapes | None, Ints]:
    """The polygons' measures, and the pairs of neighbours. `listed` are a file's pairs."""
    first = copies(polygons)
    if (depth := np.bincount(first).max()) > _MAX_STACK:  # Each would neighbour all the others.
        fault = f"{depth:,} units have the same polygon, and the limit is {_MAX_STACK}"
        if listed is not None:
            request.note(f"measured no areas or borders, since {fault}")
            return None, listed
        message = f"{fault}; give the rows of one place one id, or pass --adjacency"
        raise LimitError([FileProblem(message, request.name)])
    try:
        pairs = stacked(polygons, int(depth))
        measures, gap = _across_streets(request, polygons, max_gap, int(depth))
    except GeometryLimitError as error:
        message = f"the shape of {shown(ids[error.row])} {error.message}"
        raise LimitError([FileProblem(message, request.name)]) from None
    same = first[pairs[:, 0]] == first[pairs[:, 1]]
    for fault, marked in (
        ("the same shape has two ids", same),
        ("one shape covers another", ~same),
    ):
        if marked.any():
            request.note(
                f"{fault} in {_named(ids, pairs[marked])}; if both count the same students, "
                "delete one"
            )
    shapes = _measured(request, ids, measures)
    if listed is not None and not _are_links(polygons, listed):
        _note_corners(request, ids, polygons, listed, measures.pairs)
        return shapes, listed
    loose = f", {measures.inexact:,} of them across an overlap or a gap of under {gap:g} m"
    added = "" if listed is None else f", and added the {count(len(listed), 'link')} of --adjacency"
    request.note(
        f"found {count(len(measures.pairs), 'pair')} of neighbours from the polygons"
        f"{loose if measures.inexact else ''}{added}"
    )
    return shapes, measures.pairs if listed is None else np.concatenate([measures.pairs, listed])


def note_strays(
    request: TableRequest, ids: Sequence[str], polygons: Shapes, points: Floats
) -> None:
    """Name the units whose given location is far outside their polygon, as if ids were mixed up."""
    km = shapely.distance(polygons, shapes_or_points(None, points)) * _KM_PER_DEGREE
    if len(astray := np.flatnonzero(km * np.cos(np.radians(points[:, 0])) > _ASTRAY_KM)):
        request.note(
            f"kept the lat and lon of {quoted(chosen(ids, astray))}, though they lie well outside "
            "the unit's polygon; check that both are of the same unit"
        )


def _measured(
    request: TableRequest, ids: Sequence[str], measures: Measurements
) -> tables.Shapes | None:
    """The measures for compactness, if most units have a polygon. The others count as 0."""
    if np.isnan(measures.area).mean() > 0.5:
        request.note("most units have no polygon, so no zone's compactness is known")
        return None
    return tables.Shapes(
        area=np.nan_to_num(measures.area),
        perimeter=np.nan_to_num(measures.perimeter),
        a=chosen(ids, measures.pairs[:, 0]),
        b=chosen(ids, measures.pairs[:, 1]),
        border=measures.border,
    )


def _across_streets(
    request: TableRequest, polygons: Shapes, max_gap: float | None, depth: int
) -> tuple[Measurements, float]:
    """Measure the polygons, across a street's width if most stop short. Also gives the gap."""
    measures, drawn = measure(polygons, max_gap, depth), polygons[~shapely.is_missing(polygons)]
    if max_gap is not None or 2 * len(np.unique(measures.pairs)) >= len(drawn):
        return measures, SLIVER_METRES if max_gap is None else max_gap
    usual = usual_gap(drawn)
    if not SLIVER_METRES / 2 < usual <= _WIDEST_STREET_METRES:
        return measures, SLIVER_METRES
    gap = float(np.ceil(_MAIN_ROAD * usual))
    request.note(
        f"most polygons stop about {usual:.0f} m short of the next, as at a kerb, so gaps of up to "
        f"{gap:g} m were crossed; to change that, pass --max-gap METRES"
    )
    return measure(polygons, gap, depth), gap


def _are_links(polygons: Shapes, listed: Ints) -> bool:
    """Whether the pairs can only be meant as additions, such as ferries, to the polygons' own."""
    named = len(np.unique(listed))
    if 2 * named < len(polygons):
        return True
    return named < len(polygons) and not shapely.intersects(*polygons[listed.T]).any()


def _note_corners(
    request: TableRequest, ids: Sequence[str], polygons: Shapes, listed: Ints, found: Ints
) -> None:
    keys = np.setdiff1d(np.sort(listed) @ [len(ids), 1], found @ [len(ids), 1])
    others = np.column_stack(np.divmod(keys, len(ids)))
    if len(corners := others[shapely.touches(*polygons[others.T])]):
        request.note(
            f"kept {count(len(corners), 'listed pair')} of neighbours whose polygons meet only at "
            f"a corner ({_named(ids, corners)}); to need an edge, delete them from the adjacency"
        )


def _named(ids: Sequence[str], pairs: Ints) -> str:
    return listing([f"{shown(ids[a])} with {shown(ids[b])}" for a, b in pairs.tolist()], 5)

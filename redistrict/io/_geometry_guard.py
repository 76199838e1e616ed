"""Limits on geometry, checked before GEOS is given it, for files and the service alike.

GEOS parses by recursion, so deep nesting crashes it. Its time and memory grow with the pairs of
edges that lie close together or cross, so a few kilobytes can keep it busy for minutes. Each
function here allows work in proportion to the size of its input, and refuses the rest.
"""

import re
import struct
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any, Literal

import numpy as np
import shapely
from shapely import GeometryType

from redistrict._base.arrays import Bools, Floats, Ints
from redistrict._base.errors import LimitError
from redistrict.io._cells.table import Shapes, Table

MAX_POINTS = 250_000
MAX_NESTING = 8
MAX_CROSSINGS = 10_000  # Of one polygon with itself.

# Each budget is what any input may spend, and what each of its parts adds to that.
_NEARBY_PAIRS = 250_000, 64  # For each shape or edge.
_SELF_CROSSINGS = 2_000, 0.5  # For each edge.
_CROSSINGS = 2_000, 4  # For each edge.
_OVERLAID_POINTS = 100_000, 30  # For each point.
_SET_UP_POINTS = 50  # To begin one overlay costs as much as this many points.
_FEW_POINTS = 1_000  # Any polygon of this many is quick to validate.
_WINDING = 32  # Few real boundaries cross a line from north to south this often.
_SLICE = 250_000

_TOO_DEEP = f"has collections nested over {MAX_NESTING} deep; give one polygon or multipolygon"
_CURVED = "has curves or surfaces; export it with straight edges"
_TANGLED = "has edges that cross or crowd each other too often to be repaired; redraw it"
_CROWDED = (
    "lies on top of too many others, or has too many points within a few metres; "
    "remove any copies, or simplify it"
)
_CURVES = re.compile("CURVE|CIRCULAR|SURFACE")


class GeometryLimitError(Exception):
    """The geometry in this row is past a limit. `message` follows its name, and has the remedy."""

    def __init__(self, row: int, message: str) -> None:
        super().__init__(row, message)
        self.row, self.message = int(row), message


@contextmanager
def refusing(table: Table) -> Iterator[None]:
    """Raise a limit passed in the block as a `LimitError` with the table's file, row and id."""
    try:
        yield
    except GeometryLimitError as error:
        row, request, whose = error.row if error.row < len(table) else None, table.request, ""
        if row is not None and "id" in request.schema.fields and not request.private:
            for column in request.candidates("id", table.headers)[:1]:
                whose = f" of {table.cell(row, column)}"
        raise LimitError([table.problem(f"the shape{whose} {error.message}", row)]) from None


def parse(
    encoding: Literal["wkb", "wkt", "geojson"],
    values: Sequence[Any] | Shapes,
    on_invalid: Literal["fix", "ignore"],
) -> Shapes:
    """The geometry of each value, or None where it is missing or cannot be read."""
    fault_of = _wkb_fault if encoding == "wkb" else _text_fault
    for row, value in enumerate(values):
        if value and (fault := fault_of(value)):
            raise GeometryLimitError(row, fault)
    with np.errstate(all="ignore"):
        read = getattr(shapely, f"from_{encoding}")
        shapes: Shapes = read(np.array(values, object), on_invalid=on_invalid)
    return shapes


def repair(shapes: Shapes) -> tuple[Shapes, Bools]:
    """The shapes with every invalid area made valid, and which of them were invalid."""
    areas, points = shapely.get_dimensions(shapes) == 2, shapely.get_num_coordinates(shapes)
    for row in np.flatnonzero(areas & (points > _FEW_POINTS)).tolist():
        _check_quick_to_validate(shapes[row], row)
    broken = areas & ~shapely.is_valid(shapes)
    to_join = broken | (shapely.get_type_id(shapes) == GeometryType.GEOMETRYCOLLECTION)
    left, each = map(float, _SELF_CROSSINGS)
    for row in np.flatnonzero(to_join & (points > 10)).tolist():  # Fewer cannot cross often.
        ends = edges(shapes[row : row + 1])[0]
        i, j = nearby_edges(ends, np.full(len(ends), row), message=_TANGLED)
        crossings = int(_crossing(ends, i, j).sum())
        left += each * len(ends) - crossings
        if left < 0 or crossings > MAX_CROSSINGS:
            raise GeometryLimitError(row, _TANGLED)
    valid = shapes.copy()
    valid[broken] = shapely.make_valid(shapes[broken], method="structure", keep_collapsed=False)
    check_winding(valid)
    return valid, broken


def edges(shapes: Shapes) -> tuple[Floats, Ints]:
    """The two ends of every edge, the lesser first, and the row that it is in.

    A line counts as a polygon of no width, with an edge on either side.
    """
    parts, owner = shapely.get_parts(shapes, return_index=True)
    while (shapely.get_type_id(parts) >= GeometryType.MULTIPOINT).any():
        parts, whole = shapely.get_parts(parts, return_index=True)
        owner = owner[whole]
    rings, ring_part = shapely.get_rings(parts, return_index=True)
    lines = np.flatnonzero(shapely.get_type_id(parts) == GeometryType.LINESTRING)
    rings = np.concatenate([rings, parts[lines], parts[lines]])
    ring_part = np.concatenate([ring_part, lines, lines])
    xy, ring = shapely.get_coordinates(rings, return_index=True)
    start = np.flatnonzero((ring[1:] == ring[:-1]) & (xy[1:] != xy[:-1]).any(axis=1))
    a, b = xy[start], xy[start + 1]
    backwards = (a[:, 0] > b[:, 0]) | ((a[:, 0] == b[:, 0]) & (a[:, 1] > b[:, 1]))
    ends = np.stack([xy[start + backwards], xy[start + ~backwards]], axis=1)
    return ends, owner[ring_part[ring[start]]].astype(np.int64)


def nearby(
    shapes: Shapes, others: Shapes, rows: Ints, message: str = _CROWDED, leeway: float = 1
) -> tuple[Ints, Ints]:
    """The index of a shape and of one of the others, for each two whose bounding boxes meet.

    `rows` has the row to blame for each shape. `leeway` multiplies the budget.
    """
    tree, (spare, each) = shapely.STRtree(others), _NEARBY_PAIRS
    left = leeway * (spare + 8 * len(others))
    step = max(32, spare // max(1, len(others)))  # So that no one query finds far too many.
    found = [np.empty((2, 0), np.int64)]
    for first in range(0, len(shapes), step):
        pairs = tree.query(shapes[first : first + step])
        left += leeway * each * step - pairs.shape[1]
        if left < 0:
            raise GeometryLimitError(rows[first + np.bincount(pairs[0]).argmax()], message)
        pairs[0] += first
        found.append(pairs)
    i, j = np.concatenate(found, axis=1)
    return i, j


def nearby_edges(
    ends: Floats, rows: Ints, gap: float = 0, message: str = _CROWDED, leeway: float = 1
) -> tuple[Ints, Ints]:
    """Each two edges whose bounding boxes come within `gap`, the lower index first."""
    lines = np.asarray(shapely.linestrings(ends)) if len(ends) else np.empty(0, object)
    boxes = shapely.box(*(ends.min(axis=1) - gap).T, *(ends.max(axis=1) + gap).T) if gap else lines
    i, j = nearby(boxes, lines, rows, message, leeway)
    return i[i < j], j[i < j]


def slices(size: int) -> list[slice]:
    """At least one slice, which together cover an array too long to be worked on at once."""
    return [slice(first, first + _SLICE) for first in range(0, max(size, 1), _SLICE)]


def meeting_pairs(polygons: Shapes, rows: Ints, leeway: float = 1) -> Ints:
    """One row for each two valid polygons that touch or overlap. They are safe to overlay."""
    pairs: Ints = np.column_stack(nearby(polygons, polygons, rows, leeway=leeway))
    pairs = pairs[pairs[:, 0] < pairs[:, 1]]
    points = shapely.get_num_coordinates(polygons)
    _check_points(points, pairs, rows, 10 * leeway)  # A test is cheaper than an overlay.
    smaller, larger = polygons[np.take_along_axis(pairs, points[pairs].argsort(axis=1), 1).T]
    shapely.prepare(larger)
    meeting: Ints = pairs[shapely.intersects(larger, smaller)]
    check_overlay(polygons, meeting, rows, leeway)
    return meeting


def check_overlay(polygons: Shapes, pairs: Ints, rows: Ints, leeway: float = 1) -> None:
    """Refuse if these pairs of valid polygons would take too long to intersect."""
    _check_points(shapely.get_num_coordinates(polygons), pairs, rows, leeway)
    _check_crossings(polygons, np.unique(pairs), rows, leeway)


def check_winding(polygons: Shapes) -> None:
    """Refuse polygons that cross each other too often to be joined or intersected.

    Only one that winds to and fro can, so this takes next to no time where there is none.
    """
    points, rows = shapely.get_num_coordinates(polygons), np.arange(len(polygons))
    large = np.flatnonzero((points > 4 * _WINDING) & (shapely.get_dimensions(polygons) == 2))
    winding = large[[_overlapping_edges(polygons[row]) > _WINDING * points[row] for row in large]]
    if len(winding):
        near = nearby(polygons[winding], polygons, winding)[1]
        _check_crossings(polygons, np.unique(near), rows, 1)


def _check_crossings(polygons: Shapes, involved: Ints, rows: Ints, leeway: float) -> None:
    ends, owner = edges(polygons[involved])
    blamed = rows[involved[owner]]
    i, j = nearby_edges(ends, blamed, leeway=leeway)
    i, j = i[owner[i] != owner[j]], j[owner[i] != owner[j]]
    crossers, (spare, each) = blamed[i[_crossing(ends, i, j)]], _CROSSINGS
    if len(crossers) > leeway * (spare + each * len(ends)):
        message = "has edges that cross those of others too often; redraw or simplify it"
        raise GeometryLimitError(int(np.bincount(crossers).argmax()), message)


def _check_points(points: Any, pairs: Ints, rows: Ints, leeway: float) -> None:
    """GEOS clips the larger of two polygons to the smaller, so its points cost far less."""
    cost = _SET_UP_POINTS + points[pairs].min(axis=1) + points[pairs].max(axis=1) / 10
    spare, each = _OVERLAID_POINTS
    if cost.sum() > leeway * (spare + each * (_SET_UP_POINTS + points).sum()):
        raise GeometryLimitError(rows[np.bincount(pairs.ravel()).argmax()], _CROWDED)


def _overlapping_edges(shape: Any) -> int:
    """How many pairs of its edges overlap from west to east, which bounds those that are near."""
    x = shapely.get_coordinates(shape)[:, 0]
    west, east = np.sort(np.minimum(x[1:], x[:-1])), np.sort(np.maximum(x[1:], x[:-1]))
    return int((np.searchsorted(west, east, "right") - np.arange(len(east))).sum())


def _check_quick_to_validate(shape: Any, row: int) -> None:
    spare, each = _NEARBY_PAIRS
    if _overlapping_edges(shape) > spare + each * shapely.get_num_coordinates(shape):
        rings = shapely.get_rings(shapely.get_parts(shape))
        nearby(rings, rings, np.full(len(rings), row), _TANGLED)
        ends = edges(np.array([shape]))[0]
        nearby_edges(ends, np.full(len(ends), row), message=_TANGLED)


def _crossing(ends: Floats, i: Ints, j: Ints) -> Bools:
    """For pairs of edges whose boxes meet: whether the edges do, other than end to end."""

    def straddles(line: Floats, other: Floats) -> Bools:
        span, offset = line[:, 1:] - line[:, :1], other - line[:, :1]
        side = np.sign(span[..., 0] * offset[..., 1] - span[..., 1] * offset[..., 0])
        return np.asarray(side[:, 0] * side[:, 1] <= 0)

    found = []
    for part in slices(len(i)):
        a, b = ends[i[part]], ends[j[part]]
        joined = (a[:, :, None] == b[:, None]).all(axis=3).any(axis=(1, 2))
        found.append(straddles(a, b) & straddles(b, a) & ~joined)
    return np.concatenate(found)


def _too_large(points: int) -> str | None:
    if points <= MAX_POINTS:
        return None
    return f"has more than the limit of {MAX_POINTS:,} points; simplify it"


def _text_fault(text: str) -> str | None:
    """What is past a limit in WKT or GeoJSON, if anything."""
    is_json = text.lstrip().startswith("{")
    if not is_json and _CURVES.search(text.upper()):
        return _CURVED
    opening, closing = ("[{", "]}") if is_json else ("(", ")")
    brackets = sum(map(text.count, opening))
    deepest = 2 * MAX_NESTING + 5 if is_json else MAX_NESTING + 3  # With a multipolygon inside.
    if brackets > deepest:
        letters = np.frombuffer(text.encode(errors="replace"), np.uint8)
        up, down = (np.isin(letters, list(marks.encode())) for marks in (opening, closing))
        if np.cumsum(np.where(up[up | down], 1, -1)).max() > deepest:
            return _TOO_DEEP
    return _too_large(brackets if is_json else text.count(",") + 1)


def _wkb_fault(wkb: bytes | str) -> str | None:
    """What is past a limit in WKB, if anything. GEOS itself refuses what is no WKB at all."""
    if isinstance(wkb, str) or wkb[:1] in (b"0", b"1"):  # GEOS also reads it in hexadecimal.
        text = wkb if isinstance(wkb, str) else wkb.decode("latin-1")
        digits = re.split("[^0-9A-Fa-f]", text, maxsplit=1)[0]
        wkb = bytes.fromhex(digits[: len(digits) // 2 * 2])
    if wkb[:5] in (b"\1\1\0\0\0", b"\1\2\0\0\0", b"\1\3\0\0\0") and len(wkb) < 16 * MAX_POINTS:
        return None  # A small point, line or polygon.
    try:
        return _walk_wkb(wkb)
    except (struct.error, IndexError):
        return None


def _walk_wkb(wkb: bytes) -> str | None:
    """Read the headers and the counts of ISO or extended WKB, and skip the coordinates."""
    at, points, order = 0, 0, "="
    unread = [1]  # How many geometries are left at each depth.
    while unread:
        if not unread[-1]:
            unread.pop()
            continue
        unread[-1] -= 1
        order = {0: ">", 1: "<"}.get(wkb[at], order)  # After any other byte, GEOS keeps the last.
        number = struct.Struct(f"{order}I").unpack_from
        (code,) = number(wkb, at + 1)
        extra, kind = divmod(code & 0xFFFF, 1000)
        has_z, has_m = code >> 31 or extra in (1, 3), code >> 30 & 1 or extra in (2, 3)
        point_bytes = 8 * (2 + has_z + has_m)
        at += 9 if code >> 29 & 1 else 5  # With the id of a coordinate system.
        if not 1 <= kind <= 7:
            return _CURVED if 8 <= kind <= 12 else None
        count = 1
        if kind >= 3:
            (count,), at = number(wkb, at), at + 4
        if kind > 3:
            unread.append(count)
        elif kind == 1:
            at += point_bytes
        else:
            for _ in range(min(count, MAX_POINTS + 1)):
                (size,) = number(wkb, at)
                at, points = at + 4 + size * point_bytes, points + max(size, 1)
        if kind != 3 or not count:
            points += 1  # So that empty parts count too.
        if len(unread) > MAX_NESTING + 2:
            return _TOO_DEEP
        if at <= len(wkb) and (fault := _too_large(points)):
            return fault
    return None

"""The packet's maps, as SVG, drawn from the same data as the page's. Lengths are in points."""

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from html import escape
from typing import Any

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from redistrict._base.arrays import Floats, Ints
from redistrict.io._prepare.streets import STREET
from redistrict.report._places import Places
from redistrict.report._roads import Roads

_INK, _OVERFULL, _DIFFERING, _NO_SCHOOL = "#1c2733", "#b8420b", "#aa00aa", "#dddddd"
_NARROWEST_METRES = 600
_STREETS_FROM = 1 / 25  # Points for each metre.
_ROAD_WIDTHS = {1: 1.3, 2: 0.9, STREET: 0.45}
_SMALL_AREA = 2_000
_FONT_SIZE, _LETTER_WIDTH = 7.5, 3.7
_MOST_SCHOOL_NAMES, _MOST_NEIGHBOURS, _LONGEST_NAME = 30, 8, 44
_ROAD_NAMES_OF_A_DISTRICT, _ROAD_NAMES_OF_A_ZONE, _ROADS_TRIED = 14, 50, 150

_STAR = "M0-9 2.6-3.6 8.6-2.8 4.3 1.4 5.3 7.3 0 4.5-5.3 7.3-4.3 1.4-8.6-2.8-2.6-3.6z"
_BEHIND = {  # What stands behind the mark of a school that a plan chooses.
    change: f'<path d="{shape}" fill="#1f5fa8" stroke="#fff" stroke-width=".7"/>'
    for change, shape in (("new", _STAR), *((it, "M-5-5H5V5H-5z") for it in ("larger", "smaller")))
}

_Json = dict[str, Any]


@dataclass(frozen=True)
class _Frame:
    """The part of the district that a picture shows."""

    corner: Floats
    scale: float
    width: float
    height: float

    @classmethod
    def around(cls, box: Floats, width: float, height: float) -> "_Frame":
        size = np.maximum(box[2:] - box[:2], _NARROWEST_METRES) * 1.08
        scale = float(min(width / size[0], height / size[1]))
        middle = (box[:2] + box[2:]) / 2
        return cls(middle - np.array([width, height]) / scale / 2, scale, width, height)

    def place(self, metres: Any) -> Floats:
        return np.asarray((np.asarray(metres) - self.corner) * self.scale)

    def holds(self, points: Floats) -> Any:
        return ((points >= 0) & (points <= [self.width, self.height])).all(axis=-1)

    def cut(self, shapes: Any) -> Any:
        """Shapes in metres, as the parts of them in the picture, in points."""
        low = self.corner - 4 / self.scale
        high = self.corner + (np.array([self.width, self.height]) + 4) / self.scale
        inside = shapely.transform(shapely.clip_by_rect(shapes, *low, *high), self.place)
        return shapely.simplify(inside, 0.15, preserve_topology=False)


@dataclass(frozen=True)
class _Picture:
    """One map of one level. `found` is the school that it is about, if any."""

    frame: _Frame
    level: _Json
    layer: _Json
    found: int | None
    taken: list[BaseGeometry] = field(default_factory=list)  # The room that labels have claimed.

    @property
    def is_plan(self) -> bool:
        return self.layer is not self.level["today"]

    @cached_property
    def zones(self) -> Ints:
        """Each place's school."""
        return np.array(self.layer["school"])

    @cached_property
    def today(self) -> Ints:
        """Each place's school today."""
        return np.array(self.level["today"]["school"])

    @cached_property
    def marked(self) -> Ints:
        """The places to hatch. On one school's map, those that leave it or join it."""
        marked = np.array(self.layer["marked"], np.int64)
        own = (self.zones[marked] == self.found) | (self.today[marked] == self.found)
        return marked if self.found is None else marked[own]


class Atlas:
    """Draws maps. Each is of a level, and of a plan by its place on the page or None for today."""

    def __init__(self, places: Places, data: _Json, roads: Roads | None) -> None:
        self._places, self._levels = places, [data, *data["later"]]
        self._roads = roads if roads and roads.names else None
        self._shapes = shapely.make_valid(places.shapes, method="structure", keep_collapsed=False)
        self._boxes = shapely.bounds(self._shapes)
        self._regions: dict[bytes, BaseGeometry] = {}

    def district(self, level: int, plan: int | None, width: float, height: float) -> str:
        """The whole district. A plan's map is pale where nobody changes school."""
        own = self._levels[level]
        layer = own["today"] if plan is None else own["plans"][plan]
        frame = _Frame.around(self._places.bounds, width, height)
        return self._drawn(_Picture(frame, own, layer, None))

    def school(self, level: int, plan: int, school: int, width: float, height: float) -> str:
        """One school's zone under a plan, with today's boundary dashed."""
        own = self._levels[level]
        layers = own["today"], own["plans"][plan]
        zone = np.any([np.equal(layer["school"], school) for layer in layers], axis=0)
        site = np.reshape(own["schools"][school]["at"] or [], (-1, 2))
        outline = shapely.get_coordinates(self._shapes[zone])
        corners = np.concatenate([self._places.centres[zone], outline, site])
        box = np.append(corners.min(0), corners.max(0)) if len(corners) else self._places.bounds
        return self._drawn(_Picture(_Frame.around(box, width, height), own, layers[1], school))

    def _region(self, members: Ints) -> BaseGeometry:
        """Some places as one shape. Most zones are the same on every map, and are joined once."""
        if (key := members.tobytes()) not in self._regions:
            self._regions[key] = shapely.union_all(self._shapes[members])
        return self._regions[key]

    def _drawn(self, picture: _Picture) -> str:
        frame, roads = picture.frame, self._roads
        picture.taken.append(shapely.box(0, frame.height - 17, 115, frame.height))  # The scale's.
        if picture.found is not None:  # A label would hide all of a small area that moves.
            areas = shapely.get_parts(frame.cut(self._region(picture.marked)))
            picture.taken.extend(areas[shapely.area(areas) < _SMALL_AREA])
        # Schools and moves claim their labels' room before the streets do.
        labels = [*_schools(picture), *self._moves(picture)]
        lines = frame.cut(roads.lines) if roads else None
        parts = [
            *self._zones(picture),
            *(_road_lines(roads, lines, frame) if roads else ()),
            *self._changes(picture),
            *(_road_names(roads, lines, picture) if roads else ()),
            *labels,
            _scale_bar(frame),
        ]
        return (
            f'<svg xmlns="http://www.w3.org/2000/svg" width="{frame.width}" height="{frame.height}"'
            f' font-family="Libertinus Serif" font-size="{_FONT_SIZE}" fill="{_INK}"'
            f' fill-rule="evenodd" stroke-linejoin="round">{"".join(parts)}</svg>'
        )

    def _zones(self, picture: _Picture) -> Iterator[str]:
        frame, schools = picture.frame, picture.level["schools"]
        points = frame.place(self._places.centres)
        dotted = frame.holds(points) & shapely.is_missing(self._shapes)
        radius = min(4.0, max(1.0, self._levels[0]["spacing"] * frame.scale / 3 or 4))
        fades = picture.found is not None or (picture.is_plan and len(picture.marked) > 0)
        west, north, east, south = frame.place(self._boxes.reshape(-1, 2)).reshape(-1, 4).T
        seen = (east >= 0) & (south >= 0) & (west <= frame.width) & (north <= frame.height)
        for school in np.unique(picture.zones[seen | dotted]).tolist():
            members = np.flatnonzero(picture.zones == school)
            bright = np.intersect1d(members, picture.marked)
            colour = f'fill="{schools[school]["colour"] if school >= 0 else _NO_SCHOOL}"'
            paint = f'{colour} fill-opacity="{0.35 if fades and school != picture.found else 1}"'
            rim = f'stroke="{_INK}" stroke-opacity="{0.5 if fades else 1}"'
            yield _path(frame.cut(self._region(members)), f"{paint} {rim}", 0.4)
            yield _path(frame.cut(self._region(bright)), colour, 0)
            ringed = f'{colour} stroke="{_INK}" stroke-width=".8"'
            for own, style in ((members, paint), (bright, ringed)):
                for x, y in points[own[dotted[own]]].tolist():
                    yield f'<circle cx="{x:.1f}" cy="{y:.1f}" r="{radius:.1f}" {style}/>'

    def _changes(self, picture: _Picture) -> Iterator[str]:
        frame = picture.frame

        def outline(members: Ints, colour: str, width: float, more: str = "") -> str:
            paint = f'fill="none" stroke="{colour}" {more}'
            return _path(frame.cut(self._region(members)), paint, width)

        if marked := outline(picture.marked, _INK, 1):
            down = frame.height
            lines = "".join(f"M{x} 0l{-down} {down}" for x in range(0, int(frame.width + down), 4))
            yield (
                f'{marked}<clipPath id="marked" clip-rule="evenodd">{marked}</clipPath>'
                f'<path d="{lines}" stroke="{_INK}" stroke-width=".4" clip-path="url(#marked)"/>'
            )
        if picture.found is not None:
            yield outline(np.flatnonzero(picture.zones == picture.found), _INK, 1.8)
            dashed = 'stroke-dasharray="4 2.5"'
            yield outline(np.flatnonzero(picture.today == picture.found), _OVERFULL, 1.2, dashed)
        elif picture.is_plan:
            yield outline(np.array(picture.level["differing"], np.int64), _DIFFERING, 0.8)

    def _moves(self, picture: _Picture) -> Iterator[str]:
        """On one school's map, where each part of its zone goes to or comes from."""
        if picture.found is None or picture.layer["others"] or self._places.ids is None:
            return  # Where a place has several schools, its colours may show no move that is made.
        marked = picture.marked
        pairs = np.column_stack([picture.today[marked], picture.zones[marked]])
        for left, joined in np.unique(pairs[pairs[:, 0] != pairs[:, 1]], axis=0).tolist():
            centres = self._places.centres[marked[(pairs == [left, joined]).all(axis=1)]]
            middle = centres[np.abs(centres - centres.mean(axis=0)).sum(axis=1).argmin()]
            word, other = ("To", joined) if left == picture.found else ("From", left)
            name = f"{word} {picture.level['schools'][other]['name']}"
            yield _beside(picture, picture.frame.place(middle), name, f'fill="{_OVERFULL}"')


def _road_lines(roads: Roads, lines: Any, frame: _Frame) -> Iterator[str]:
    for rank in sorted(_ROAD_WIDTHS, reverse=True):
        if rank < STREET or frame.scale >= _STREETS_FROM:
            own, width = lines[roads.rank == rank], _ROAD_WIDTHS[rank]
            yield _path(own, f'fill="none" stroke="{_INK}" stroke-opacity=".35"', width + 0.5)
            yield _path(own, 'fill="none" stroke="#fff"', width)


def _road_names(roads: Roads, lines: Any, picture: _Picture) -> Iterator[str]:
    """Name the main roads and then the longest streets, wherever one runs straight enough."""
    length, named, is_close = (
        shapely.length(lines),
        set[str](),
        picture.frame.scale >= _STREETS_FROM,
    )
    drawn = np.flatnonzero((length > 0) & ((roads.rank < STREET) | is_close))
    most = _ROAD_NAMES_OF_A_DISTRICT if picture.found is None else _ROAD_NAMES_OF_A_ZONE
    for road in drawn[np.lexsort((-length[drawn], roads.rank[drawn]))][:_ROADS_TRIED].tolist():
        name = roads.names[road]
        if name and name not in named and len(named) < most:
            label = _along(picture, shapely.get_parts(lines[road]), name)
            named.update([name] if label else [])
            yield label


def _schools(picture: _Picture) -> Iterator[str]:
    """Every school's mark. Among many, only those that are overfull or change have names."""
    frame, schools, loads = picture.frame, picture.level["schools"], picture.layer["loads"]
    sites = {k: frame.place(it["at"]) for k, it in enumerate(schools) if it["at"]}
    choices = picture.layer.get("choices", {})
    sites = {
        k: at
        for k, at in sites.items()
        if frame.holds(at) and (k in choices or not schools[k]["site"])
    }
    few = len(sites) <= _MOST_SCHOOL_NAMES
    overfull = {k for k in sites if loads and loads[k][1]}
    for k, (x, y) in sites.items():
        change, seats = choices.get(k, (None, schools[k]["seats"]))
        mark = _BEHIND.get(change, "") + _mark(closed=not seats, overfull=k in overfull)
        size = 1 if few or change else 0.7
        yield f'<g transform="translate({x:.1f} {y:.1f}) scale({size})">{mark}</g>'
        if few or change:
            picture.taken.append(shapely.box(x - 4, y - 4, x + 4, y + 4))
    changing = Counter(picture.today[picture.marked].tolist())
    changing.update(picture.zones[picture.marked].tolist() if picture.found is not None else ())
    named = [k for k in sites if few or k in overfull or k in changing or k in choices]
    named.sort(
        key=lambda k: (k != picture.found, k not in choices, k not in changing, -changing[k])
    )
    most = _MOST_SCHOOL_NAMES if picture.found is None else _MOST_NEIGHBOURS
    ending, uses = Counter(it["name"].rpartition(" ")[2] for it in schools).most_common(1)[0]
    needless = f" {ending}" if not few and 2 * uses > len(schools) else ""  # Such as Elementary.
    for k in named[:most]:
        yield _beside(picture, sites[k], schools[k]["name"].removesuffix(needless), "")


def _mark(*, closed: bool, overfull: bool) -> str:
    """A school's mark, around the origin."""
    if closed:
        cross = '<path d="M-3-3 3 3M3-3-3 3" stroke="{}" stroke-width="{}"/>'
        return cross.format("#fff", 3) + cross.format(_INK, 1.6)
    if overfull:
        return f'<path d="M0-5 4.5 3h-9z" fill="{_OVERFULL}" stroke="#fff" stroke-width=".7"/>'
    return f'<circle r="2.8" fill="#fff" stroke="{_INK}" stroke-width="1.2"/>'


def _path(shapes: Any, paint: str, width: float) -> str:
    """Lines or polygons as one path. Nothing, if they are empty."""
    parts = shapely.get_parts(shapely.get_parts(shapes))
    lines = np.append(shapely.get_rings(parts), parts[shapely.get_dimensions(parts) == 1])
    points, line = shapely.get_coordinates(lines, return_index=True)
    pens = np.where(np.diff(line, prepend=-1), "M", " ").tolist()
    steps = "".join(
        f"{pen}{x} {y}" for pen, (x, y) in zip(pens, points.round(1).tolist(), strict=True)
    )
    return f'<path d="{steps}" {paint} stroke-width="{width}"/>' if steps else ""


def _beside(picture: _Picture, at: Floats, name: str, paint: str) -> str:
    """A label under or over a point. Nothing, if there is no room for it."""
    name = name if len(name) <= _LONGEST_NAME else f"{name[: _LONGEST_NAME - 1]}…"
    half = len(name) * _LETTER_WIDTH * 0.54 + 2
    x = min(max(at[0], half + 1), picture.frame.width - half - 1)
    for y in at[1] + np.array([10, -10, 20, -20, 32, -32]):
        if _claim(picture, shapely.box(x - half, y - 4.5, x + half, y + 4.5)):
            return _label(name, x, y, half, 0, f'font-weight="bold" {paint}')
    return ""


def _along(picture: _Picture, lines: Any, name: str) -> str:
    """A street's label, on the first straight stretch that is free for it, or else nothing."""
    half = len(name) * _LETTER_WIDTH / 2 + 1
    shares = np.roll([0.5, 0.3, 0.7, 0.15, 0.85], len(picture.taken))  # Or a grid's would line up.
    for line in sorted(lines, key=lambda line: -line.length)[:3]:
        for share in shares if line.length > 2 * half else ():
            middle = min(max(share * line.length, half), line.length - half)
            ends = shapely.get_coordinates(line.interpolate([middle - half, middle + half]))
            (dx, dy), (x, y) = ends[1] - ends[0], ends.mean(axis=0)
            box = shapely.LineString(ends).buffer(4.5, cap_style="flat")
            if math.hypot(dx, dy) > 1.9 * half and _claim(picture, box):
                angle = (math.degrees(math.atan2(dy, dx)) + 90) % 180 - 90
                return _label(name, x, y, half, angle, 'font-style="italic"')
    return ""


def _claim(picture: _Picture, box: BaseGeometry) -> bool:
    """Take the room for a label, unless it is out of the picture or another has it."""
    inside = picture.frame.holds(np.reshape(box.bounds, (2, 2))).all()
    if free := bool(inside and not shapely.intersects(box, picture.taken).any()):
        picture.taken.append(box)
    return free


def _label(text: str, x: float, y: float, half: float, angle: float, font: str) -> str:
    return (
        f'<g transform="translate({x:.1f} {y:.1f}) rotate({angle:.0f})"><rect x="{-half:.1f}"'
        f' y="-4" width="{2 * half:.1f}" height="8" rx="2" fill="#fff" fill-opacity=".88"/>'
        f'<text y="2.3" text-anchor="middle" {font}>{escape(text)}</text></g>'
    )


def _scale_bar(frame: _Frame) -> str:
    most = 70 / frame.scale
    power = 10 ** math.floor(math.log10(most))
    metres = next(digit * power for digit in (5, 2, 1) if digit * power <= most)
    length, y = metres * frame.scale, frame.height - 7
    return (
        f'<rect x="3" y="{y - 9}" width="{length + 38:.0f}" height="13" fill="#fff"/>'
        f'<path d="M7 {y - 4}v4h{length:.1f}v-4" fill="none" stroke="{_INK}" stroke-width=".7"/>'
        f'<text x="{length + 11:.0f}" y="{y}">{metres / 1000:g} km</text>'
    )

"""The packet's maps, as SVG, drawn from the same data as the page's. Lengths are in points."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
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
_FONT_SIZE, _LETTER_WIDTH = 7.5, 3.7
_MOST_SCHOOL_NAMES, _MOST_ROAD_NAMES, _ROADS_TRIED = 45, 45, 120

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


class Atlas:
    """Draws maps. A map is a level and a plan's place on the page, or None for today's."""

    def __init__(self, places: Places, data: _Json, roads: Roads | None) -> None:
        self._places, self._levels = places, [data, *data["later"]]
        self._roads = roads if roads and roads.names else None
        self._shapes = shapely.make_valid(places.shapes, method="structure", keep_collapsed=False)
        self._regions: dict[bytes, BaseGeometry] = {}

    def district(self, level: int, plan: int | None, width: float, height: float) -> str:
        """The whole district."""
        return self._picture(level, plan, _Frame.around(self._places.bounds, width, height), None)

    def school(self, level: int, plan: int | None, school: int, width: float, height: float) -> str:
        """One school's zone, with today's boundary dashed."""
        own = np.union1d(self._zone(level, None, school), self._zone(level, plan, school))
        site = self._levels[level]["schools"][school]["at"]
        corners = np.concatenate(
            [
                self._places.centres[own],
                shapely.get_coordinates(self._shapes[own]),
                np.reshape(site or [], (-1, 2)),
            ]
        )
        box = np.append(corners.min(0), corners.max(0)) if len(corners) else self._places.bounds
        return self._picture(level, plan, _Frame.around(box, width, height), school)

    def _layer(self, level: int, plan: int | None) -> _Json:
        own = self._levels[level]
        layer: _Json = own["today"] if plan is None else own["plans"][plan]
        if "zones" not in layer:
            layer["zones"] = np.array(layer["school"])
        return layer

    def _zone(self, level: int, plan: int | None, school: int) -> Ints:
        return np.flatnonzero(self._layer(level, plan)["zones"] == school)

    def _region(self, members: Ints) -> BaseGeometry:
        """Some places as one shape. Most zones are the same on every map, and are joined once."""
        if (key := members.tobytes()) not in self._regions:
            self._regions[key] = shapely.union_all(self._shapes[members])
        return self._regions[key]

    def _picture(self, level: int, plan: int | None, frame: _Frame, found: int | None) -> str:
        taken: list[BaseGeometry] = []
        schools = list(self._schools(level, plan, frame, found, taken))
        roads = self._roads and frame.cut(self._roads.lines)
        parts = [
            *self._zones(level, plan, frame, found),
            *(self._road_lines(roads, frame) if self._roads else ()),
            *self._changes(level, plan, frame, found),
            *(self._road_names(roads, frame, taken) if self._roads else ()),
            *schools,
            _scale_bar(frame),
        ]
        return (
            f'<svg xmlns="http://www.w3.org/2000/svg" width="{frame.width}" height="{frame.height}"'
            f' font-family="Libertinus Serif" font-size="{_FONT_SIZE}" fill="{_INK}"'
            f' fill-rule="evenodd" stroke-linejoin="round">{"".join(parts)}</svg>'
        )

    def _zones(
        self, level: int, plan: int | None, frame: _Frame, found: int | None
    ) -> Iterator[str]:
        layer, schools = self._layer(level, plan), self._levels[level]["schools"]
        points = frame.place(self._places.centres)
        dotted = frame.holds(points) & shapely.is_missing(self._shapes)
        radius = min(4.0, max(1.0, self._levels[0]["spacing"] * frame.scale / 3 or 4))
        for school in np.unique(layer["zones"]).tolist():
            members = self._zone(level, plan, school)
            colour = schools[school]["colour"] if school >= 0 else _NO_SCHOOL
            paint = f'fill="{colour}" fill-opacity="{1 if found in (None, school) else 0.4}"'
            yield _path(frame.cut(self._region(members)), f'{paint} stroke="{_INK}"', 0.4)
            for place in members[dotted[members]].tolist():
                rim = f' stroke="{_INK}" stroke-width=".8"' if place in layer["marked"] else ""
                x, y = points[place]
                yield f'<circle cx="{x:.1f}" cy="{y:.1f}" r="{radius:.1f}" {paint}{rim}/>'

    def _changes(
        self, level: int, plan: int | None, frame: _Frame, found: int | None
    ) -> Iterator[str]:
        def outline(members: Any, colour: str, width: float, more: str = 'fill="none"') -> str:
            region = self._region(np.array(members, np.int64))
            return _path(frame.cut(region), f'stroke="{colour}" {more}', width)

        if marked := outline(self._layer(level, plan)["marked"], _INK, 0.6):
            down = frame.height
            lines = "".join(f"M{x} 0l{-down} {down}" for x in range(0, int(frame.width + down), 3))
            yield (
                f'{marked}<clipPath id="marked" clip-rule="evenodd">{marked}</clipPath>'
                f'<path d="{lines}" stroke="{_INK}" stroke-width=".4" clip-path="url(#marked)"/>'
            )
        if found is not None:
            yield outline(self._zone(level, plan, found), _INK, 1.8)
            if plan is not None:
                dashed = 'fill="none" stroke-dasharray="4 2.5"'
                yield outline(self._zone(level, None, found), _OVERFULL, 1.2, dashed)
        elif plan is not None:
            yield outline(self._levels[level]["differing"], _DIFFERING, 1)

    def _road_lines(self, lines: Any, frame: _Frame) -> Iterator[str]:
        assert self._roads
        for rank in sorted(_ROAD_WIDTHS, reverse=True):
            if rank < STREET or frame.scale >= _STREETS_FROM:
                own, width = lines[self._roads.rank == rank], _ROAD_WIDTHS[rank]
                yield _path(own, f'fill="none" stroke="{_INK}" stroke-opacity=".25"', width + 0.5)
                yield _path(own, 'fill="none" stroke="#fff"', width)

    def _road_names(self, lines: Any, frame: _Frame, taken: list[BaseGeometry]) -> Iterator[str]:
        """Name the main roads and then the longest streets, wherever one runs straight enough."""
        assert self._roads
        rank, length, named = self._roads.rank, shapely.length(lines), set[str]()
        drawn = np.flatnonzero((length > 0) & ((rank < STREET) | (frame.scale >= _STREETS_FROM)))
        for road in drawn[np.lexsort((-length[drawn], rank[drawn]))][:_ROADS_TRIED].tolist():
            name = self._roads.names[road]
            if name and name not in named and len(named) < _MOST_ROAD_NAMES:
                for label in _along(shapely.get_parts(lines[road]), name, frame, taken):
                    named.add(name)
                    yield label
                    break

    def _schools(
        self, level: int, plan: int | None, frame: _Frame, found: int | None, taken: list[Any]
    ) -> Iterator[str]:
        layer, schools = self._layer(level, plan), self._levels[level]["schools"]
        sites = {k: frame.place(it["at"]) for k, it in enumerate(schools) if it["at"]}
        sites = {k: at for k, at in sites.items() if frame.holds(at)}
        few = len(sites) <= _MOST_SCHOOL_NAMES
        for k, (x, y) in sites.items():
            overfull = bool(layer["loads"] and layer["loads"][k][1])
            mark = _mark(closed=not schools[k]["seats"], overfull=overfull)
            yield f'<g transform="translate({x:.1f} {y:.1f}) scale({1 if few else 0.7})">{mark}</g>'
            taken.append(shapely.box(x - 4, y - 4, x + 4, y + 4))
        for k in sorted(sites, key=lambda k: k != found) if few else ():
            name, (x, y) = schools[k]["name"][:40], sites[k]
            half = len(name) * _LETTER_WIDTH * 0.54 + 2
            x = min(max(x, half), frame.width - half)
            for below in (y + 10, y - 10):
                box = shapely.box(x - half, below - 4.5, x + half, below + 4.5)
                if _claim(box, frame, taken):
                    yield _label(name, x, below, half, 0, 'font-weight="bold"')
                    break


def _mark(*, closed: bool, overfull: bool) -> str:
    """A school's mark, around the origin."""
    if closed:
        return f'<path d="M-3-3 3 3M3-3-3 3" stroke="{_INK}" stroke-width="1.6"/>'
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


def _along(lines: Any, name: str, frame: _Frame, taken: list[Any]) -> Iterator[str]:
    """The label of a street, at each straight stretch that is free for it."""
    half = len(name) * _LETTER_WIDTH / 2 + 1
    for line in sorted(lines, key=lambda line: -line.length)[:3]:
        shares = np.roll([0.5, 0.3, 0.7, 0.15, 0.85], len(taken))  # Or a grid's would line up.
        for share in shares if line.length > 2 * half else ():
            middle = min(max(share * line.length, half), line.length - half)
            ends = shapely.get_coordinates(line.interpolate([middle - half, middle + half]))
            (dx, dy), (x, y) = ends[1] - ends[0], ends.mean(axis=0)
            box = shapely.LineString(ends).buffer(4.5, cap_style="flat")
            if math.hypot(dx, dy) > 1.9 * half and _claim(box, frame, taken):
                angle = (math.degrees(math.atan2(dy, dx)) + 90) % 180 - 90
                yield _label(name, x, y, half, angle, 'font-style="italic"')


def _claim(box: BaseGeometry, frame: _Frame, taken: list[Any]) -> bool:
    """Take the room for a label, unless it is out of the picture or another has it."""
    inside = frame.holds(np.reshape(box.bounds, (2, 2))).all()
    if free := bool(inside and not shapely.intersects(box, taken).any()):
        taken.append(box)
    return free


def _label(text: str, x: float, y: float, half: float, angle: float, font: str) -> str:
    return (
        f'<g transform="translate({x:.1f} {y:.1f}) rotate({angle:.0f})"><rect x="{-half:.1f}"'
        f' y="-4" width="{2 * half:.1f}" height="8" rx="2" fill="#fff" fill-opacity=".8"/>'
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

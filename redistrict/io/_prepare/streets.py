"""Street centrelines, with their names, ranks, speeds and one-way marks.

The codes are those of TIGER, OpenStreetMap and Esri's network datasets.
"""

import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from itertools import compress
from statistics import fmean
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray

from redistrict._base.arrays import Bools, Floats, Ints
from redistrict._base.columns import shown
from redistrict._base.words import count, listing
from redistrict.io import _geometry_guard as guard
from redistrict.io._cells.fields import find_any, find_fields, note_fields
from redistrict.io._cells.findings import quoted
from redistrict.io._cells.headers import ROADS, key
from redistrict.io._cells.ids import chosen, marks
from redistrict.io._cells.reading import Reading
from redistrict.io._cells.spelling import BLANK, folded
from redistrict.io._cells.table import Shapes, Table, factorized
from redistrict.io._formats.sources import Reader, Source
from redistrict.io._geography.projection import projection
from redistrict.io._tables.pairs import KM_PER_MILE

HIGHWAY, MAIN_ROAD, STREET = 1, 2, 3

# TIGER's feature classes, OpenStreetMap's values of `highway`, and words for functional classes.
_RANKS = (
    (HIGHWAY, re.compile(r"s1100|motorway|trunk|.*(interstate|freeway|expressway).*")),
    (MAIN_ROAD, re.compile(r"s1200|primary|secondary|.*(arterial|highway|major).*")),
)
# What a bus cannot take: TIGER's paths and its edges that are no roads, and OpenStreetMap's.
_NO_ROAD = re.compile(
    r"s1500|s17[125]0|s18[123]0|[chlpr]\d{4}|footway|path|pedestrian|steps|cycleway|bridleway"
    r"|corridor|platform|elevator|escalator|via_ferrata|track(_grade\d)?|raceway|bus_guideway"
    r"|proposed|planned|construction|abandoned|disused|razed|no|rail(road|way)?|trail"
)
_NO_DOORS = re.compile(r"s1100|s1630|motorway(_link)?|interstate|freeway|ramp")
_SLOW = re.compile(r"s17[348]0|service|living_street|alley|driveway|parking.*")
_SLOW_KMH = 15
_USUAL_KMH = {HIGHWAY: 90, MAIN_ROAD: 55, STREET: 40}  # For a class with no speed at all.
_ACCESS_TAGS = ("access", "vehicle", "motor_vehicle", "psv", "bus")  # Each overrides those before.
_BARRED = frozenset({"no", "agricultural", "forestry", "emergency"})
_LEAST_KMH = {HIGHWAY: 85, MAIN_ROAD: 55}
_FASTEST_MPH = 85
_SPEED = re.compile(r"(\d+(?:[.,]\d+)?(?:e\+?0?\d)?) ?(mph|km/?h|kph)?")
_CLOSED = 2
_DIRECTIONS = {
    **dict.fromkeys(("yes", "y", "true", "1", "ft", "f", "forward"), 1),
    **dict.fromkeys(("oneway", "one-way", "one way"), 1),
    **dict.fromkeys(("-1", "tf", "t", "reverse", "backward"), -1),
    **dict.fromkeys(("no", "n", "false", "0", "b", "both", "twoway", "two-way", "none"), 0),
    **dict.fromkeys(("tw", "two way", "bidirectional", "alternating"), 0),
    **dict.fromkeys(("reversible", "closed"), _CLOSED),  # The first depends on the hour.
}
_MEANINGS = {
    1: "one way, as the line is drawn",
    -1: "one way, against the line",
    0: "two-way",
    _CLOSED: "closed",
}


@dataclass(frozen=True)
class Streets:
    """Lines in WGS 84. `direction` is 1 for one way as drawn, -1 against that, and 0 for both."""

    lines: Shapes
    names: list[str]
    rank: Ints
    kmh: Floats | None
    direction: Ints | None
    has_doors: Bools  # False for a motorway, which no home or school opens onto.


def read_streets(source: Source, reading: Reading | None = None) -> Streets:
    """The streets of a file, for drawing.

    Raises:
        InputError: If the file cannot be read, or has no lines.
    """
    reader = Reader(reading or Reading())
    streets = streets_in(reader.open(source, ROADS), routing=False)
    reader.findings.finish()
    return streets


def streets_in(table: Table, *, routing: bool) -> Streets:
    """A street for each part of each row's line. Traffic rules are read only for routing."""
    _spread_other_tags(table)
    find_fields(table, "geometry", *(("mph", "kmh", "speed", "oneway") if routing else ()))
    find_any(table, "name", "class")
    _drop_paths(table)
    direction = None
    if routing:
        _drop_barred(table)
        direction = _directions(table)
    lines, row = _lines(table)
    kmh = _speeds(table, lines)
    note_fields(table)
    if routing and kmh is None:
        table.request.note("has no speeds, so trips get no minutes; see --column roads.mph=HEADER")
    names, which = factorized(table.field_text("name"))
    return Streets(
        lines,
        chosen([" / ".join(_items(name)) for name in names], which[row]),
        _ranks(table, kmh)[row],
        None if kmh is None else kmh[row],
        None if direction is None else direction[row],
        ~_by_class(table, lambda kinds: all(map(_NO_DOORS.fullmatch, kinds)))[row],
    )


def _items(text: str) -> list[str]:
    """The values in a cell. Lines that were merged have several, as `['a', 'b']` or `a;b`."""
    if re.fullmatch(r"\[.*\]", text):
        found = re.findall(r"""'([^']*)'|"([^"]*)"|([^\s,'"][^,]*)""", text[1:-1])
        return ["".join(item).strip() for item in found] or [""]
    return [item.strip() for item in text.split(";")]


def _by_values(texts: list[str], meaning: Callable[[list[str]], object]) -> NDArray[Any]:
    """What each cell means, given its values in lower case."""
    distinct, which = factorized(texts)
    return np.array([meaning(_items(folded(text))) for text in distinct])[which]


def _by_class(table: Table, meaning: Callable[[list[str]], object]) -> NDArray[Any]:
    return _by_values(table.field_text("class"), meaning)


def _tag(table: Table, header: str) -> list[str]:
    """The cells of one of OpenStreetMap's tags, all empty if the table lacks it."""
    table.used.add(header)
    return table.text(table.headers.index(header)) if header in table.headers else [""] * len(table)


def _is_osm(table: Table) -> bool:
    return "class" in table.fields and key(table.headers[table.fields["class"]]) == "highway"


def _spread_other_tags(table: Table) -> None:
    """Make columns of the tags that GDAL packs into one, as `"oneway"=>"yes","access"=>"no"`."""
    if "other_tags" not in table.headers:
        return
    records = [dict(re.findall(r'"(\w+)"=>"([^"]*)"', text)) for text in _tag(table, "other_tags")]
    for tag in ("oneway", "maxspeed", "junction", *_ACCESS_TAGS):
        if tag not in table.headers and any(tag in record for record in records):
            table.headers.append(tag)
            table.columns.append([record.get(tag, "") for record in records])


def _drop_paths(table: Table) -> None:
    """Drop the lines that no bus can take, such as footbridges, tracks and streams."""
    texts = table.field_text("class")
    paths = _by_class(table, lambda kinds: all(map(_NO_ROAD.fullmatch, kinds)))
    mixed = _by_class(table, lambda kinds: any(map(_NO_ROAD.fullmatch, kinds))) & ~paths
    if mixed.any():
        classes = quoted(sorted(set(compress(texts, mixed))))
        table.request.note(f"kept the lines of the classes {classes}, though partly no roads")
    if _is_osm(table):
        paths |= marks(texts, [""])  # OpenStreetMap's other lines.
    if paths.any() and not paths.all():
        classes = quoted(sorted(set(compress(texts, paths))), 12)
        table.request.note(
            f"left out {count(int(paths.sum()), 'line')} of the classes {classes}, which are no "
            "roads; to keep them, pass --column roads.class="
        )
        table.keep(~paths)


def _drop_barred(table: Table) -> None:
    """Drop the lines that OpenStreetMap's tags close to a bus. Other files' `access` differs."""
    mapped = table.request.mapped("access")
    if mapped == "" or not (mapped or _is_osm(table) or "class" not in table.fields):
        return
    barred = np.zeros(len(table), bool)
    for texts in map(partial(_tag, table), (mapped or "access", *_ACCESS_TAGS[1:])):
        said = ~marks(texts, [""])
        barred[said] = _by_values(texts, lambda values: not _BARRED.isdisjoint(values))[said]
    if barred.any():
        table.request.note(
            f"left out {count(int(barred.sum()), 'line')} with no access for a bus; to keep them, "
            "pass --column roads.access="
        )
        table.keep(~barred)


def _lines(table: Table) -> tuple[Shapes, Ints]:
    shapes = table.shapes
    if shapes is None:
        texts = table.raw_text(table.fields["geometry"]) if "geometry" in table.fields else []
        with guard.refusing(table):
            shapes = guard.parse("wkt", texts, "ignore")
    parts, row = shapely.get_parts(shapely.force_2d(shapes), return_index=True)
    with np.errstate(invalid="ignore"):
        length = shapely.length(parts)
    drawn = (shapely.get_dimensions(parts) == 1) & (length > 0) & np.isfinite(length)
    if not drawn.any():
        raise table.refusal("has no lines; give --roads street centrelines, such as TIGER's roads")
    lines, row = parts[drawn], row[drawn]
    if (undrawn := np.bincount(row, minlength=len(table)) == 0).any():
        table.request.note(f"there is no line in {table.places(undrawn)}")
    if project := projection(table, shapely.get_coordinates(lines), table.crs):
        lines = shapely.transform(lines, lambda xy: np.nan_to_num(project(xy)))
    return lines, row.astype(np.int64)


def _ranks(table: Table, kmh: Floats | None) -> Ints:
    rank = _by_class(table, lambda kinds: min(map(_rank, kinds)))
    if kmh is not None and (rank == STREET).all():
        for each in (MAIN_ROAD, HIGHWAY):
            rank[kmh >= _LEAST_KMH[each]] = each
    return rank


def _rank(text: str) -> int:
    if text in ("1", "2"):
        return int(text)
    return next((rank for rank, pattern in _RANKS if pattern.fullmatch(text)), STREET)


def _speeds(table: Table, lines: Shapes) -> Floats | None:
    name = next((name for name in ("mph", "kmh", "speed") if name in table.fields), None)
    if name is None:
        return None
    header, texts = table.headers[table.fields[name]], table.text(table.fields[name])
    read = [_SPEED.fullmatch(item) for text in set(texts) for item in _items(folded(text))]
    numbers = {match: float(match[1].replace(",", ".")) for match in read if match}
    if not any(numbers.values()):
        return None
    if name == "speed" and any(not match[2] for match in numbers):
        american = shapely.bounds(lines[0])[0] < -60 and max(numbers.values()) <= _FASTEST_MPH
        name, other = ("mph", "kmh") if american and key(header) != "maxspeed" else ("kmh", "mph")
        table.request.note(
            f"took the speeds in {shown(header)} to be in {name}; if they are not, pass "
            f"--column roads.{other}={header}"
        )
    kmh = {m[0]: n * (KM_PER_MILE if (m[2] or name) == "mph" else 1) for m, n in numbers.items()}

    def mean(values: list[str]) -> float:
        return fmean([kmh[value] for value in values if kmh.get(value)] or [0])

    return _with_usual_speeds(table, _by_values(texts, mean))


def _with_usual_speeds(table: Table, kmh: Floats) -> Floats:
    """Fill in each class from its own speeds. Those of all roads would mostly be main roads'."""
    unknown, (classes, kind) = kmh == 0, factorized(table.field_text("class"))
    assumed = []
    for each in np.unique(kind[unknown]):
        if len(known := kmh[(kind == each) & ~unknown]):
            speed = float(np.median(known))
        else:
            speed = fmean(map(_usual_kmh, _items(folded(classes[each]))))
            assumed.append(f"{speed:.0f} km/h for {shown(classes[each])}")
        kmh[(kind == each) & unknown] = speed
    if unknown.any():
        others = f", or where it has none {listing(assumed)}" if assumed else ""
        lines = count(int(unknown.sum()), "line")
        table.request.note(f"gave {lines} with no speed the median of their class{others}")
    return kmh


def _usual_kmh(kind: str) -> float:
    return _SLOW_KMH if _SLOW.fullmatch(kind) else _USUAL_KMH[_rank(kind)]


def _directions(table: Table) -> Ints | None:
    """Each line's direction, or None if all are two-way. Closed lines are dropped."""
    texts = table.field_text("oneway")
    direction = _marked_directions(table) if "oneway" in table.fields else np.zeros(len(table), int)
    if table.request.mapped("oneway") != "":
        implied = _by_values(_tag(table, "junction"), lambda v: v[0] in ("roundabout", "circular"))
        if _is_osm(table):
            implied |= _by_class(table, lambda kinds: kinds == ["motorway"])
        if (implied := implied & _by_values(texts, BLANK.issuperset)).any():
            lines = count(int(implied.sum()), "unmarked line")
            table.request.note(f"took {lines} of motorways and roundabouts as {_MEANINGS[1]}")
            direction[implied] = 1
    if "oneway" not in table.fields and not direction.any():
        table.request.note("took every street as two-way; see --column roads.oneway=HEADER")
        return None
    table.keep(direction != _CLOSED)
    return np.asarray(direction[direction != _CLOSED])


def _marked_directions(table: Table) -> Ints:
    header, texts = table.headers[table.fields["oneway"]], table.field_text("oneway")
    cells = {text: _items(folded(text)) for text in sorted(set(texts))}
    found = {mark for each in cells.values() for mark in each}
    meanings = dict.fromkeys(BLANK, 0) | _DIRECTIONS
    if not {"b", "both"} & found:  # Without B, T and F may be true and false.
        del meanings["t"], meanings["f"]
    # Beside FT and TF, N is "neither way". But where it is the only mark left for the many
    # ordinary streets, it is "not one way".
    is_usual = not any(meanings.get(mark) == 0 for mark in found - {"n"})
    is_usual &= 2 * sum(cells[text] == ["n"] for text in texts) > len(texts)
    if found & {"ft", "tf", "f", "t"} and not is_usual:
        meanings["n"] = _CLOSED
    if strange := [text for text, each in cells.items() if not meanings.keys() >= set(each)]:
        raise table.refusal(
            f"it is not clear which way {quoted(strange)} in {shown(header)} let traffic go; write "
            "FT, TF or B, or make every street two-way with --column roads.oneway="
        )
    meant = {}
    for text, each in cells.items():  # Of a merged line's parts, the strictest holds.
        limits = {meanings[mark] for mark in each} - {0}
        meant[text] = _CLOSED if len(limits) > 1 else sum(limits)
    for direction, words in _MEANINGS.items():
        if marked := [text for text in meant if meant[text] == direction]:
            table.request.note(f"took {quoted(marked)} in {shown(header)} as {words}")
    return np.array([meant[text] for text in texts])

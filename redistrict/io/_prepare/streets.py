"""Street centrelines, with their names, ranks, speeds and one-way marks."""

import re
from dataclasses import dataclass
from itertools import compress

import numpy as np
import shapely

from redistrict._base.arrays import Bools, Floats, Ints
from redistrict._base.columns import shown
from redistrict._base.words import count
from redistrict.io._cells.fields import find_any, find_fields, note_fields
from redistrict.io._cells.findings import quoted
from redistrict.io._cells.headers import ROADS, key
from redistrict.io._cells.ids import chosen, marks
from redistrict.io._cells.reading import Reading
from redistrict.io._cells.spelling import folded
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
    r"s17[12]0|s18[23]0|[chlpr]\d{4}|footway|path|pedestrian|steps|cycleway|bridleway|corridor"
    r"|platform|proposed|construction|abandoned|rail(road|way)?|trail"
)
_NO_DOORS = re.compile(r"s1100|s1630|motorway(_link)?|interstate|freeway|ramp")
_LEAST_KMH = {HIGHWAY: 85, MAIN_ROAD: 55}
_FASTEST_MPH = 85
_SPEED = re.compile(r"(\d+(?:[.,]\d+)?) ?(mph|km/?h|kph)?")
_DIRECTIONS = {
    **dict.fromkeys(
        ("yes", "y", "true", "1", "ft", "f", "forward", "oneway", "one-way", "one way"), 1
    ),
    **dict.fromkeys(("-1", "tf", "t", "reverse", "backward"), -1),
    **dict.fromkeys(("", "no", "n", "false", "0", "b", "both", "twoway", "two-way", "none"), 0),
    **dict.fromkeys(("tw", "two way", "bidirectional"), 0),
    **dict.fromkeys(("reversible", "alternating", "na", "null"), 0),
}
_WAYS = {1: "one way, as the line is drawn", -1: "one way, against the line", 0: "two-way"}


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
    """A street for each part of each row's line. One-way marks are read only for routing."""
    find_fields(table, "geometry", *(("mph", "kmh", "speed", "oneway") if routing else ()))
    find_any(table, "name", "class")
    _drop_paths(table)
    lines, row = _lines(table)
    kmh, direction = _speeds(table, lines), _directions(table)
    note_fields(table)
    if routing and kmh is None:
        table.request.note("has no speeds, so trips get no minutes; see --column roads.mph=HEADER")
    if routing and direction is None:
        table.request.note("took every street as two-way; see --column roads.oneway=HEADER")
    return Streets(
        lines,
        chosen(table.field_text("name"), row),
        _ranks(table, kmh)[row],
        None if kmh is None else kmh[row],
        None if direction is None else direction[row],
        ~_of_class(table, _NO_DOORS)[row],
    )


def _of_class(table: Table, pattern: re.Pattern[str]) -> Bools:
    texts = table.field_text("class")
    return marks(texts, [text for text in set(texts) if pattern.fullmatch(folded(text))])


def _drop_paths(table: Table) -> None:
    """A footbridge is no way over a river, and a stream is no street."""
    texts, paths = table.field_text("class"), _of_class(table, _NO_ROAD)
    if "class" in table.fields and table.headers[table.fields["class"]] == "highway":
        paths |= marks(texts, [""])  # OpenStreetMap's other lines.
    if paths.any() and not paths.all():
        classes = quoted(sorted(set(compress(texts, paths))), 12)
        table.request.note(
            f"left out {count(int(paths.sum()), 'line')} of the classes {classes}, which are no "
            "roads; to keep them, pass --column roads.class="
        )
        table.keep(~paths)


def _lines(table: Table) -> tuple[Shapes, Ints]:
    shapes = table.shapes
    if shapes is None:
        texts = table.raw_text(table.fields["geometry"]) if "geometry" in table.fields else []
        shapes = shapely.from_wkt(np.array(texts, object), on_invalid="ignore")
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
    classes, which = factorized(table.field_text("class"))
    rank = np.array([_rank(folded(text)) for text in classes])[which]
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
    read = {text: _SPEED.fullmatch(folded(text)) for text in set(texts)}
    numbers = {text: float(match[1].replace(",", ".")) for text, match in read.items() if match}
    if not any(numbers.values()):
        return None
    if name == "speed" and any(match and not match[2] for match in read.values()):
        american = shapely.bounds(lines[0])[0] < -60 and max(numbers.values()) <= _FASTEST_MPH
        name, other = ("mph", "kmh") if american and key(header) != "maxspeed" else ("kmh", "mph")
        table.request.note(
            f"took the speeds in {shown(header)} to be in {name}; if they are not, pass "
            f"--column roads.{other}={header}"
        )
    for text, match in read.items():
        if match and (match[2] or name) == "mph":
            numbers[text] *= KM_PER_MILE
    kmh = np.array([numbers.get(text, 0.0) for text in texts])
    return _with_usual_speeds(table, kmh)


def _with_usual_speeds(table: Table, kmh: Floats) -> Floats:
    """Speeds are most often known for main roads, so each class is filled from its own."""
    unknown = kmh == 0
    if unknown.any():
        usual = np.median(kmh[~unknown])
        _, kind = np.unique(table.field_text("class"), return_inverse=True)
        for each in np.unique(kind[unknown]):
            known = kmh[(kind == each) & ~unknown]
            kmh[(kind == each) & unknown] = np.median(known) if len(known) else usual
        table.request.note(
            f"gave {count(int(unknown.sum()), 'line')} with no speed the median of their class, "
            f"or else of all lines, {usual:.0f} km/h"
        )
    return kmh


def _directions(table: Table) -> Ints | None:
    if "oneway" not in table.fields:
        return None
    header, texts = table.headers[table.fields["oneway"]], table.text(table.fields["oneway"])
    found = {text: folded(text) for text in sorted(set(texts))}
    strange = [text for text, mark in found.items() if mark not in _DIRECTIONS]
    if not {"b", "both"} & set(found.values()):  # Without B, T and F may be true and false.
        strange += [text for text, mark in found.items() if mark in ("t", "f")]
    if strange:
        raise table.refusal(
            f"it is not clear which way {quoted(strange)} in {shown(header)} let traffic go; write "
            "FT, TF or B, or make every street two-way with --column roads.oneway="
        )
    ways = {text: _DIRECTIONS[mark] for text, mark in found.items()}
    for way, words in _WAYS.items():
        if marked := [text for text in ways if ways[text] == way]:
            table.request.note(f"took {quoted(marked)} in {shown(header)} as {words}")
    return np.array([ways[text] for text in texts])

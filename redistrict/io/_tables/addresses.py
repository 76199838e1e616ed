"""Address points: the public places among which a parent looks a home up. Never a roster."""

import re
from dataclasses import dataclass
from itertools import compress

import numpy as np

from redistrict._base.arrays import Floats
from redistrict._base.columns import shown
from redistrict.io._cells.fields import find_any, find_fields, note_fields
from redistrict.io._cells.headers import ADDRESSES, STUDENT_ID, key
from redistrict.io._cells.reading import Reading
from redistrict.io._cells.table import Table
from redistrict.io._formats.sources import Reader, Source
from redistrict.io._geography.places import read_places

_OF_A_STUDENT = re.compile(
    f"{STUDENT_ID}|(student|pupil|child|guardian).*|parent(name|email|phone)?|(first|last|sur)name"
    "|grade(level)?|dob|.*birth.*|race|.*ethnic.*|gender|sex|frl|iep|ell"
)
_NUMBERED = re.compile(r"(\d+(?:-\d+)?(?:-?[A-Za-z]\b| \d/\d\b)?),? +(\S.*)")
_AS_AN_AMOUNT = re.compile(r"(\d{1,3}(?:[,. ]\d{3})+|\d+)(?:[.,]00?)?")  # A spreadsheet's doing.
_FLAT = re.compile(r"(?i)\s+((apt|apartment|unit|ste|suite)\b\.?\s*#?|#)\s*[\w-]+$")
_BEFORE, _AFTER = ("pretype", "predirection"), ("type", "direction")


@dataclass(frozen=True, eq=False)
class Addresses:
    """Address points, as columns. A number or a town may be empty.

    Attributes:
        points: Latitude and longitude.
        notes: Each repair or assumption that reading them took.
    """

    numbers: list[str]
    streets: list[str]
    towns: list[str]
    points: Floats
    notes: tuple[str, ...] = ()


def read_addresses(source: Source, reading: Reading | None = None) -> Addresses:
    """Read address points, each with a location and an address, whole or in parts.

    Raises:
        InputError: If the file lacks either, or has a column that only a roster would have.
    """
    reader = Reader(reading or Reading())
    table = reader.open(source, ADDRESSES)
    if private := [header for header in table.headers if _OF_A_STUDENT.fullmatch(key(header))]:
        raise table.refusal(
            f"has the column {shown(private[0])}, so it may list students' homes, and the page "
            "publishes every address; give the address points of all buildings, as a county "
            "does, and keep this file out of the district's folder"
        )
    find_any(table, *ADDRESSES.fields)
    if mapped := [name for name in ADDRESSES.fields if table.request.mapped(name)]:
        find_fields(table, *mapped)
    numbers, streets, towns = _addresses_in(table)
    points = read_places(table).points
    if np.isnan(points).all():
        reader.findings.finish()
        raise table.lacking("lat", "locations", f" and {table.column_flag('lon')}")
    note_fields(table)
    kept = ~np.isnan(points[:, 0]) & np.array(list(map(bool, streets)))
    if not kept.all():
        table.request.note(f"skipped what has no street or no location, in {table.places(~kept)}")
    reader.findings.finish()
    numbers, streets, towns = (list(compress(each, kept)) for each in (numbers, streets, towns))
    return Addresses(numbers, streets, towns, points[kept], tuple(reader.findings.notes))


def _addresses_in(table: Table) -> tuple[list[str], list[str], list[str]]:
    """Each row's number, street and town: from their own columns, or else from one for all."""
    has = table.fields.keys()
    in_parts = {"number", "street"} <= has and not table.request.mapped("address")
    whole = "address" if "address" in has and not in_parts else "street"
    if whole not in has or not any(table.field_text(whole)):
        raise table.lacking("address", "column of addresses, such as 12 Main St")
    numbers, streets, towns = map(table.field_text, ("number", whole, "town"))
    if in_parts:
        numbers = list(map(_joined, numbers, table.field_text("suffix")))
    else:
        rows = map(_split, streets, numbers, towns)
        numbers, streets, towns = map(list, zip(*rows, strict=True))
    for part in (*_BEFORE, *_AFTER) if whole == "street" else ():
        if part in has:
            pairs = list(zip(streets, table.field_text(part), strict=True))
            named = {pair: _with_part(*pair, before=part in _BEFORE) for pair in set(pairs)}
            streets = [named[pair] for pair in pairs]
    return numbers, streets, towns


def _joined(number: str, suffix: str) -> str:
    """`12A`, or `12 1/2`."""
    if formatted := _AS_AN_AMOUNT.fullmatch(number):
        number = re.sub(r"\D", "", formatted[1])
    if not suffix or number.endswith(suffix):
        return number
    return number + suffix if suffix.isalpha() else f"{number} {suffix}"


def _split(address: str, number: str, town: str) -> tuple[str, str, str]:
    """`12 Main St Apt 3, Springfield, VA` is 12, Main St and Springfield."""
    if numbered := _NUMBERED.fullmatch(address):
        number, address = numbered.groups()
    street, *rest = (_FLAT.sub("", f" {part}").strip() for part in address.split(","))
    return number, street, town or next(filter(None, rest), "")


def _with_part(street: str, part: str, *, before: bool) -> str:
    """The street with its kind or its direction, unless it has that already."""
    words = street.casefold().split()
    held = (words[:2] if before else words[-2:]) if len(words) > 1 else []
    if not (street and part) or part.casefold() in held:
        return street
    return f"{part} {street}" if before else f"{street} {part}"

"""What a stored district holds for maps and pages: its polygons, streets and addresses."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely

from redistrict import io
from redistrict._base.arrays import Floats
from redistrict._wire.rows import Rows
from redistrict.io._prepare.streets import STREET, Streets
from redistrict_api import v1
from redistrict_service._faults import invalid
from redistrict_service._worker.cache import Key
from redistrict_service._worker.polygons import polygons_of
from redistrict_service._worker.session import Session

_DEGREES = "give degrees east up to 180, and north up to 90 (WGS 84)"


@dataclass(frozen=True)
class Drawing:
    """A district as its files would give it, with the streets and addresses of its folder."""

    files: io.DistrictFiles
    streets: Streets | None
    addresses: io.Addresses | None


def of(session: Session) -> Drawing:
    """The drawing of the request's stored district, from the cache if it is there."""
    stored = session.stored_district
    assert stored

    def decode() -> Drawing:
        _, payload = session.link.fetch(session.call, session.district_name[1], [])
        message = v1.StoredDistrict.FromString(payload).district
        files = io.DistrictFiles(
            stored.value,
            _shapes(message),
            tuple(stored.about.notes),
            name=stored.about.title or None,
        )
        return Drawing(files, _streets(message), _addresses(message))

    return session.cache.get(Key((stored.uid,), b"drawing"), decode, stored.size)


def check(message: v1.District) -> None:
    """Refuse streets and addresses that could not be drawn."""
    for row, level in enumerate(message.levels):
        if level.district.streets or level.district.addresses:
            problem = "has streets or addresses; set them beside the levels"
            raise invalid(f"district.levels[{row}].district", problem)
    _streets(message)
    _addresses(message)


def _shapes(message: v1.District) -> Any:
    for level in (message, *(each.district for each in message.levels)):
        if drawn := {row: unit for row, unit in enumerate(level.units) if unit.polygon}:
            shapes = np.full(len(level.units), None, object)
            ids, polygons = zip(*((unit.id, unit.polygon) for unit in drawn.values()), strict=True)
            shapes[list(drawn)] = polygons_of(ids, polygons)
            return shapes
    return None


def _streets(message: v1.District) -> Streets | None:
    if not message.streets:
        return None
    rows = Rows(v1.District(streets=message.streets), "streets")
    lengths, rank = rows.lengths("points"), np.array(rows.column("rank"))
    _refuse("streets", (lengths < 4) | (lengths % 2 > 0), "points", "give two pairs or more")
    _refuse("streets", (rank < 0) | (rank > STREET), "rank", "give 1, 2 or 3, or leave it unset")
    points = np.reshape(rows.entries("points")[:], (-1, 2))
    street = np.repeat(np.arange(len(rows)), lengths // 2)
    _refuse("streets", np.bincount(street, _off_the_globe(points)) > 0, "points", _DEGREES)
    lines = np.asarray(shapely.linestrings(points, indices=street))
    rank[rank == 0] = STREET
    return Streets(lines, rows.column("name"), rank, None, None, np.ones(len(rows), bool))


def _addresses(message: v1.District) -> io.Addresses | None:
    if not message.addresses:
        return None
    rows = Rows(v1.District(addresses=message.addresses), "addresses")
    numbers, streets, towns = map(rows.column, ("number", "street", "town"))
    points = np.column_stack([rows.column("lat"), rows.column("lon")])
    _refuse("addresses", np.array([not name.strip() for name in streets]), "street", "give a name")
    _refuse("addresses", _off_the_globe(points[:, ::-1]), "lat", _DEGREES)
    return io.Addresses(numbers, streets, towns, points)


def _off_the_globe(points: Floats) -> Any:
    return ~(np.abs(points) <= (180, 90)).all(axis=1)


def _refuse(table: str, bad: Any, field: str, remedy: str) -> None:
    if bad.any():
        raise invalid(f"district.{table}[{bad.argmax()}].{field}", f"will not do; {remedy}")

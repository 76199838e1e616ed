"""The wire's conversions, and that of a district with all that its files hold for maps."""

from typing import TYPE_CHECKING, Any

from redistrict import _wire
from redistrict._wire import from_message
from redistrict_api import v1

if TYPE_CHECKING:
    from redistrict.io._tables.district import DistrictFiles

__all__ = ["from_message", "to_message"]


def to_message(obj: object) -> Any:
    """The message of the same name as a district, a plan, options or any part of a result.

    What `read_district` returned gives a `District` with its polygons, streets and addresses.

    Raises:
        InputError: If the file of those streets or addresses cannot be read.
    """
    if hasattr(v1, type(obj).__name__):  # Which spares most callers the import of the readers.
        return _wire.to_message(obj)
    from redistrict.io._tables.district import DistrictFiles

    return _with_drawing(obj) if isinstance(obj, DistrictFiles) else _wire.to_message(obj)


def _with_drawing(files: "DistrictFiles") -> v1.District:
    import shapely

    from redistrict.io._prepare.streets import read_streets
    from redistrict.io._tables.addresses import read_addresses

    message: v1.District = _wire.to_message(files.district)
    if files.shapes is not None:
        units = message.levels[0].district.units if message.levels else message.units
        for unit, wkb in zip(units, shapely.to_wkb(files.shapes).tolist(), strict=True):
            unit.polygon = wkb or b""
    if files.roads:
        streets = read_streets(files.roads)
        for line, name, rank in zip(
            streets.lines, streets.names, streets.rank.tolist(), strict=True
        ):
            if len(points := shapely.get_coordinates(line)) > 1:
                message.streets.add(name=name, rank=rank, points=points.ravel().tolist())
    if files.addresses:
        found = read_addresses(files.addresses)
        columns = found.numbers, found.streets, found.towns, *found.points.T.tolist()
        for number, street, town, lat, lon in zip(*columns, strict=True):
            message.addresses.add(number=number, street=street, town=town, lat=lat, lon=lon)
    return message

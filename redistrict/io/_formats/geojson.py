"""Read and write GeoJSON: a table of the features' properties, with their geometries."""

import json
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, TextIO

import numpy as np

from redistrict.io._cells.findings import refusal
from redistrict.io._cells.spelling import tidy
from redistrict.io._cells.table import Shapes, Table, TableRequest
from redistrict.io._formats.frames import plain_cells
from redistrict.io._formats.limits import check_shape

FEATURE_ID = "feature id"
_DECODER = json.JSONDecoder()
_SPACE = re.compile(r"[ \t\r\n\x1e]+")  # The last parts the records of a GeoJSON sequence.
_MALFORMED = (ValueError, TypeError, LookupError, AttributeError, OverflowError)


def parse_json(request: TableRequest, text: str) -> Any:
    """The value in a JSON text. Features that follow one another become a FeatureCollection."""
    values: list[Any] = []
    end = _after_space(text, 0)
    try:
        while not values or (end < len(text) and _is_feature(values[-1])):
            value, end = _DECODER.raw_decode(text, end)
            values.append(value)
            end = _after_space(text, end)
        if end < len(text):
            raise json.JSONDecodeError("Extra data", text, end)
        return {"features": values} if _is_feature(values[0]) else values[0]
    except json.JSONDecodeError as error:
        nearby = request.excerpt(text[max(0, error.pos - 20) : error.pos + 20].strip())
        message = (
            f"is not valid JSON near {nearby} ({error.msg}); "
            "remove any comment or trailing comma there, or export the file again"
        )
        raise refusal(request.name, message, error.lineno - 1, "line") from None
    except (RecursionError, ValueError):
        message = "has JSON that is nested too deeply, or an overlong number; export it again"
        raise refusal(request.name, message) from None


def _after_space(text: str, start: int) -> int:
    return match.end() if (match := _SPACE.match(text, start)) else start


def _is_feature(value: object) -> bool:
    return isinstance(value, dict) and value.get("type") == "Feature"


def features_of(name: str, document: Any) -> list[dict[str, Any]]:
    """The features of a FeatureCollection, each with properties."""
    features = document.get("features") if isinstance(document, dict) else None
    if not isinstance(features, list):
        message = "is JSON, but no GeoJSON FeatureCollection; export it as GeoJSON or CSV"
        raise refusal(name, message)
    for number, feature in enumerate(features):
        if not (isinstance(feature, dict) and isinstance(feature.get("properties") or {}, dict)):
            message = "is no GeoJSON Feature with properties; export the file again"
            raise refusal(name, message, number, "feature")
        feature["properties"] = feature.get("properties") or {}
    return features


def read_geojson(request: TableRequest, document: Any) -> Table:
    """The table of a FeatureCollection. A feature's own id is a column, unless one is surer."""
    features = features_of(request.name, document)
    table = table_of_records(request, [feature["properties"] for feature in features])
    headers = [*table.headers, FEATURE_ID]
    found = request.candidates("id", headers) if "id" in request.schema.fields else [0]
    if (not found or found[-1] == len(table.headers)) and any("id" in each for each in features):
        table.headers.append(FEATURE_ID)
        table.columns.append(plain_cells([feature.get("id") for feature in features]))
    if "geometry" in request.schema.fields:
        _add_shapes(table, [feature.get("geometry") for feature in features])
        table.crs = _declared_crs(document.get("crs"))
    return table


def table_of_records(request: TableRequest, records: Sequence[Mapping[str, Any]]) -> Table:
    """A table with a row for each JSON object, and a column for each member of any."""
    names = list(dict.fromkeys(name for record in records for name in record))
    check_shape(request.name, len(records), len(names))
    columns = [plain_cells([record.get(name) for record in records]) for name in names]
    return Table(request, list(map(tidy, names)), columns, np.arange(len(records)), "feature")


def _add_shapes(table: Table, geometries: list[Any]) -> None:
    import shapely

    from redistrict.io import _geometry_guard as guard

    texts = np.array([json.dumps(each) if each else None for each in geometries], object)
    with guard.refusing(table):
        table.shapes = guard.parse("geojson", texts, "ignore")
    broken = shapely.is_missing(table.shapes) & texts.astype(bool)
    for row in np.flatnonzero(broken).tolist():
        table.shapes[row] = _lenient_shape(geometries[row])
    table.flag(
        broken & shapely.is_missing(table.shapes),
        None,
        lambda row: (
            f"the geometry {table.request.excerpt(texts[row])} cannot be read; "
            "give a Point, Polygon or MultiPolygon whose coordinates are all numbers"
        ),
    )


def _lenient_shape(geometry: Any) -> object:
    """Read a geometry that GEOS refuses for open rings or quoted numbers, or return None."""
    import shapely
    from shapely.geometry import shape

    try:
        with np.errstate(all="ignore"):
            made = shape({**geometry, "coordinates": _plane(geometry["coordinates"])})
    except (shapely.errors.ShapelyError, *_MALFORMED):
        return None
    return made if np.isfinite(shapely.get_coordinates(made)).all() else None


def _plane(coordinates: Any) -> Any:
    if coordinates and not isinstance(coordinates[0], list):
        return [float(coordinates[0]), float(coordinates[1])]
    return [_plane(part) for part in coordinates]


def _declared_crs(member: Any) -> str | None:
    """The `crs` member of GeoJSON before RFC 7946, which GIS programs still write."""
    properties = member.get("properties") if isinstance(member, dict) else None
    if not isinstance(properties, dict):
        return None
    name = properties.get("name") or (properties.get("code") and f"EPSG:{properties['code']}")
    return str(name) if name else None


def write_geojson(
    file: TextIO, features: Iterable[tuple[Mapping[str, object], str | None]]
) -> None:
    """Write a FeatureCollection, a line for each pair of properties and geometry as text."""
    file.write('{"type":"FeatureCollection","features":[')
    encode, separator = json.JSONEncoder(separators=(",", ":")).encode, "\n"
    for properties, geometry in features:
        members = f'"properties":{encode(properties)},"geometry":{geometry or "null"}'
        file.write(f'{separator}{{"type":"Feature",{members}}}')
        separator = ",\n"
    file.write("\n]}\n")


def geometries_of(shapes: Shapes) -> list[str | None]:
    """Each shape as GeoJSON text, with its rings turned as RFC 7946 asks."""
    import shapely

    return list(np.asarray(shapely.to_geojson(shapely.orient_polygons(shapes))))

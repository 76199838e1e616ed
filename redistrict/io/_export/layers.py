"""Zones as a GeoPackage, a shapefile or KML, through GDAL."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from pyogrio import raw
from pyogrio.errors import DataLayerError, DataSourceError

from redistrict.io._cells.findings import quoted, refusal
from redistrict.io._cells.ids import chosen
from redistrict.io._cells.table import Shapes
from redistrict.io._export.subject import Subject
from redistrict.io._geography.shapes import largest_overlap

_DRIVERS = {".gpkg": "GPKG", ".shp": "ESRI Shapefile", ".kml": "KML"}
_DBASE_BYTES = 254


def write(path: Path, subject: Subject) -> None:
    """A feature for each school's zone. A GeoPackage also has the plan's rows, as a table."""
    assert subject.shapes is not None
    only_zones = path.suffix != ".gpkg"
    if only_zones:
        subject.check_whole_units()
    zones, attributes = zip(*(level.zones(subject.shapes) for level in subject.levels), strict=True)
    for level, own in zip(subject.levels, zones, strict=True):
        # Polygons say nothing of a unit that has none, or that lies on top of another.
        shown_as = largest_overlap(subject.shapes, own)[0] if only_zones else level.zone
        if len(lost := np.flatnonzero(level.district.occupied & (shown_as != level.zone))):
            message = (
                "zones alone would not show the school of the units "
                f"{quoted(chosen(level.district.unit_ids, lost))}, whose polygons are missing or "
                "lie on others; write .gpkg, which also lists the units"
            )
            raise refusal(subject.name, message)
    columns, polygons = subject.stacked(attributes), np.concatenate(zones)
    if path.suffix == ".shp" and any(len(id_.encode()) > _DBASE_BYTES for id_ in columns["school"]):
        raise refusal(subject.name, f"holds no id of over {_DBASE_BYTES} bytes; write .gpkg")
    try:
        _write_layer(path, "zones", columns, polygons[~shapely.is_missing(polygons)])
        if not only_zones:
            _write_layer(path, "plan", subject.rows(), None)
    except (DataSourceError, DataLayerError) as error:
        reason = str(error).replace(str(path.parent), "")
        raise refusal(subject.name, f"cannot be written ({reason!r}); choose another") from None


def _write_layer(
    path: Path, layer: str, columns: Mapping[str, Sequence[object]], polygons: Shapes | None
) -> None:
    fields = [
        np.array(cells, np.int32 if header in ("students", "capacity") else object)
        for header, cells in columns.items()
    ]
    drawing: dict[str, Any] = {}
    if polygons is not None:
        drawing = {"crs": "EPSG:4326", "geometry_type": "MultiPolygon", "promote_to_multi": True}
    raw.write(
        path,
        None if polygons is None else shapely.to_wkb(shapely.orient_polygons(polygons)),
        fields,
        list(columns),
        layer=layer,
        driver=_DRIVERS[path.suffix],
        encoding="UTF-8",
        **drawing,
    )

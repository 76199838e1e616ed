"""From a file's coordinate system to WGS 84."""

import re
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from redistrict._base.arrays import Floats
from redistrict._base.columns import shown
from redistrict.io._cells.table import Table

if TYPE_CHECKING:
    from pyproj import CRS, Transformer

_MARGIN_DEGREES = 3  # A state may use one zone for land that spills over its edge.
# PROJ would open the file that a parameter names, as in +init=/x or PARAMETERFILE["grid","../x"].
_NAMES_A_PATH = re.compile(r'=\s*"?[^\s"]*[/\\]|"@?([A-Za-z]:|[.~]*)[/\\]|\.\.[/\\]')


def is_projected(coordinates: Floats) -> bool:
    """Whether most of the coordinates are too large to be degrees."""
    size = np.maximum(np.abs(coordinates[:, 0]), np.abs(coordinates[:, 1]))
    return bool((size > 360).sum() * 2 > (size > 0).sum())


def projection(table: Table, xy: Floats, declared: str | None) -> Callable[[Floats], Floats] | None:
    """What turns these x and y into longitude and latitude, or None if they are that already.

    `--crs` holds for every file, so it overrides a projection that the file declares unless the
    coordinates fit that one better.
    """
    large, option = is_projected(xy), table.request.reading.crs
    if not large and (declared or option or "CRS84").endswith(("CRS84", ":4326")):
        return None
    from pyproj import CRS, Transformer
    from pyproj.exceptions import ProjError

    systems = []
    for name in filter(None, (option, declared) if large else (declared, option)):
        if name != option and _NAMES_A_PATH.search(name):
            continue
        with suppress(ProjError):
            crs = CRS(name)
            systems.append((crs, Transformer.from_crs(crs, "OGC:CRS84", always_xy=True)))
    if declared and not systems:
        raise table.refusal(
            f"its coordinate system {shown(declared)} is unknown; "
            "name it with --crs, or export the file in WGS 84"
        )
    fitting = [(crs, to_wgs) for crs, to_wgs in systems if crs.is_projected == large]
    if large:
        some = xy[np.abs(xy).max(axis=1) > 360]
        some = some[:: max(1, len(some) // 1000)]
        astray = [_degrees_astray(crs, _project(to_wgs, some)) for crs, to_wgs in fitting]
        if min(astray, default=np.inf) > _MARGIN_DEGREES:
            names = " and ".join(shown(crs.name) for crs, _ in fitting)
            fault = f"lie outside the area of {names}" if names else "are not degrees"
            example = "" if table.request.private else " such as {:.10g}, {:.10g}".format(*some[0])
            raise table.refusal(
                f"has coordinates{example}, which {fault}; name their system with --crs (as in "
                "--crs EPSG:2283), which overrides a .prj file. Check its feet or metres, and that "
                "x and y are not swapped"
            )
        fitting = [fitting[int(np.argmin(astray))]]
    if not fitting:
        if declared and len(xy):
            table.request.note(f"read coordinates as degrees, not in {shown(systems[0][0].name)}")
        return None
    crs, to_wgs = fitting[0]
    if crs.equals("OGC:CRS84", ignore_axis_order=True):
        return None
    others = "".join(f", not from {shown(c.name)}" for c, _ in systems if large and c != crs)
    table.request.note(f"converted coordinates from {shown(crs.name)} to WGS 84{others}")
    return partial(_project, to_wgs)


def _project(transformer: "Transformer", xy: Floats) -> Floats:
    """Project coordinates to degrees. 0, 0 means no place, and stays as it is."""
    degrees = np.column_stack(transformer.transform(*xy.T.tolist()))
    return np.where(
        np.isnan(xy) | ~np.any(xy, axis=1, keepdims=True), xy, np.clip(degrees, -999, 999)
    )


def _degrees_astray(crs: "CRS", degrees: Floats) -> float:
    """How far the middling point lies outside the area for which a system is meant."""
    west, south, east, north = crs.area_of_use.bounds if crs.area_of_use else (-180, -90, 180, 90)
    lon, lat = degrees.T
    past = (lon - west) % 360
    across = np.minimum(past - ((east - west) % 360 or 360), 360 - past)
    return float(np.median(np.maximum(across, np.abs(lat - np.clip(lat, south, north)))))

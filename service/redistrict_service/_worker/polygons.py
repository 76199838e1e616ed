"""Neighbours, areas and borders, from the polygons that a request's units carry."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import shapely
from shapely import GeometryType

from redistrict import LimitError, Problem, Shapes
from redistrict._base.columns import Columns, shown
from redistrict.io import _geometry_guard as guard
from redistrict.io._geography.neighbours import measure


def adjacency_and_shapes(unit_ids: Sequence[str], wkbs: Sequence[bytes]) -> dict[str, Any]:
    """The arguments `adjacency` and `shapes` of a district."""
    try:
        found = measure(polygons_of(unit_ids, wkbs))
    except guard.GeometryLimitError as error:
        message = _about(unit_ids[error.row], error.message)
        raise LimitError([Problem(message, "units", error.row, "polygon")]) from None
    a, b = np.array(unit_ids, object)[found.pairs.T].tolist()
    shapes = Shapes(area=found.area, perimeter=found.perimeter, a=a, b=b, border=found.border)
    return {"adjacency": list(zip(a, b, strict=True)), "shapes": shapes}


def polygons_of(unit_ids: Sequence[str], wkbs: Sequence[bytes]) -> Any:
    """Parse and check the polygons. Invalid ones are repaired, as they are in files."""

    def refuse(bad: Any, fault: str) -> None:
        checks = Columns("units", len(bad))
        checks.flag(bad, "polygon", lambda row: _about(unit_ids[row], fault))
        checks.finish()

    shapes = shapely.force_2d(guard.parse("wkb", wkbs, "ignore"))
    kinds = shapely.get_type_id(shapes)
    polygonal = np.isin(kinds, (GeometryType.POLYGON, GeometryType.MULTIPOLYGON))
    refuse(~polygonal, "is no polygon or multipolygon in WKB; give one")
    xy, owner = shapely.get_coordinates(shapes, return_index=True)
    astray = np.bincount(owner, ~(np.abs(xy) <= (180, 90)).all(axis=1), len(shapes)) > 0
    refuse(astray, "has a point off the globe; give degrees east, then north (WGS 84)")
    shapes = guard.repair(shapes)[0]
    refuse(shapely.is_empty(shapes), "has no area; redraw it")
    return shapes


def _about(unit_id: str, fault: str) -> str:
    return f"the shape of unit {shown(unit_id)} {fault}"

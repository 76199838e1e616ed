"""Neighbours, areas and borders, from the polygons that a request's units carry."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import shapely
from shapely import GeometryType

from redistrict import Shapes
from redistrict._base.columns import Columns
from redistrict.io._geography.neighbours import survey


def adjacency_and_shapes(unit_ids: Sequence[str], wkbs: Sequence[bytes]) -> dict[str, Any]:
    """The arguments `adjacency` and `shapes` of a district."""
    found = survey(_polygons(wkbs))
    a, b = np.array(unit_ids, object)[found.pairs.T].tolist()
    shapes = Shapes(area=found.area, perimeter=found.perimeter, a=a, b=b, border=found.border)
    return {"adjacency": list(zip(a, b, strict=True)), "shapes": shapes}


def _polygons(wkbs: Sequence[bytes]) -> Any:
    """Invalid ones are repaired, as they are in files."""
    with np.errstate(all="ignore"):
        shapes = shapely.force_2d(shapely.from_wkb(np.array(wkbs, object), on_invalid="ignore"))
    kinds = shapely.get_type_id(shapes)
    polygonal = np.isin(kinds, (GeometryType.POLYGON, GeometryType.MULTIPOLYGON))
    _refuse(~polygonal, "is no polygon or multipolygon in WKB; give one")
    xy, owner = shapely.get_coordinates(shapes, return_index=True)
    astray = np.bincount(owner, ~(np.abs(xy) <= (180, 90)).all(axis=1), len(shapes)) > 0
    _refuse(astray, "has a point off the globe; give degrees east, then north (WGS 84)")
    broken = ~shapely.is_valid(shapes)
    shapes[broken] = shapely.make_valid(shapes[broken], method="structure", keep_collapsed=False)
    _refuse(shapely.is_empty(shapes), "has no area; redraw it")
    return shapes


def _refuse(bad: Any, message: str) -> None:
    checks = Columns("units", len(bad))
    checks.flag(bad, "polygon", lambda _: message)
    checks.finish()

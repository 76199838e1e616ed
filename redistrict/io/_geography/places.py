"""Where each row is, in WGS 84: from its coordinates, or else from its geometry."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from redistrict._base.arrays import Bools, Floats, Ints
from redistrict._base.columns import shown
from redistrict._base.geography import distance_km, nearest_points
from redistrict._base.words import count, listing
from redistrict.io._cells.fields import free_headers
from redistrict.io._cells.headers import key
from redistrict.io._cells.numbers import read_numbers, sample
from redistrict.io._cells.table import Shapes, Table
from redistrict.io._geography.projection import is_projected, projection

_NEAR_KM = 300  # Or ten times the usual distance from the middle, if that is more.
_TOWN_KM = 20  # Likewise, for a location that is only worth a second look.
_SCHOOL_KM = 5  # A school this near to a unit is never a surprise.
_FAR_KM = 1_500
_MIRRORS = ((1, -1), (-1, 1))
_ANTARCTIC = -62
_FEW_SCHOOLS_BEYOND = 66
# Two coordinates, alone or in brackets after an address.
_PAIR = re.compile(r"(?:^\s*|[(\[]\s*)(-?\d+\.\d+) *[,;] *(-?\d+\.\d+)\s*[)\]]?\s*$")


@dataclass
class PlaceSource:
    """One source of locations: a table's coordinates, or its geometry."""

    table: Table
    points: Floats  # Latitude and longitude, NaN where unknown.
    polygons: Shapes | None = None
    column: int | None = None  # Of the latitudes.

    @property
    def known(self) -> Bools:
        """The rows that have a location."""
        known: Bools = ~np.isnan(self.points[:, 0])
        return known

    def middle(self, least: float = _NEAR_KM) -> tuple[Floats, float]:
        """A location amid the others, and how far from it a row may lie without surprise."""
        rows = np.flatnonzero(self.known)
        points = self.points[rows[:: max(1, len(rows) // 1000)]]
        middle = np.median(points, axis=0)
        middle = points[np.abs(points - middle).sum(axis=1).argmin()]
        return middle, max(least, 10 * float(np.median(distance_km(points, middle))))

    def swap(self, rows: Bools, reason: str) -> None:
        """Exchange latitude and longitude."""
        self.points[rows] = self.points[rows, ::-1]
        if self.polygons is not None:
            import shapely

            self.polygons[rows] = shapely.transform(self.polygons[rows], lambda xy: xy[:, ::-1])
        where = "" if (rows == self.known).all() else f" in {self.table.places(rows)}"
        self.table.request.note(f"swapped latitude and longitude{where}, since {reason}")

    def flag(self, bad: Bools, complaint: str) -> None:
        """Record a problem for each marked row, and forget its location."""
        lat, lon = self.points.T
        self.table.flag(
            bad,
            self.column,
            lambda row: f"latitude {lat[row]:.10g}, longitude {lon[row]:.10g} {complaint}",
        )
        self.forget(bad)

    def forget(self, rows: Bools) -> None:
        """Leave these rows without a location."""
        self.points[rows] = np.nan
        if self.polygons is not None:
            self.polygons[rows] = None


@dataclass(frozen=True)
class RowPlaces:
    """A table's sources of locations: its coordinates first, and then its geometry."""

    size: int
    layers: list[PlaceSource]

    @property
    def points(self) -> Floats:
        """Each row's location from the first layer that has one."""
        if len(self.layers) == 1:
            return self.layers[0].points
        points = np.full((self.size, 2), np.nan)
        for layer in reversed(self.layers):
            np.copyto(points, layer.points, where=layer.known[:, None])
        return points

    @property
    def polygons(self) -> Shapes | None:
        """Each row's polygon, or None if there is none at all."""
        found = [layer.polygons for layer in self.layers if layer.polygons is not None]
        return found[0] if found and np.not_equal(found[0], np.array(None)).any() else None


def read_places(table: Table) -> RowPlaces:
    """Read a table's locations, projected to degrees and put the right way round."""
    layers = []
    if has_geometry(table):
        from redistrict.io._geography.shapes import read_shapes

        if table.shapes is None:
            _pairs_as_points(table, table.fields["geometry"])
        layers.append(PlaceSource(table, *read_shapes(table)))
    if coordinates := _read_coordinates(table, drawn=any(layer.known.any() for layer in layers)):
        layers.insert(0, coordinates)
    for layer in layers:
        if layer.known.any():
            _orient(layer)
    return RowPlaces(len(table), [layer for layer in layers if layer.known.any()])


def has_geometry(table: Table) -> bool:
    """Whether the table has geometry. Lacking any location, a column of pairs is taken for it."""
    is_placed = table.shapes is not None or table.fields.keys() & {"lat", "lon", "geometry"}
    if not is_placed and table.request.mapped("geometry") is None:
        for column, header in enumerate(free_headers(table)):
            texts = [cell for cell in sample(table.columns[column]) if cell != ""]
            if header and 2 * sum(bool(_PAIR.search(str(text))) for text in texts) > len(texts):
                table.fields["geometry"] = column
                break
    return table.shapes is not None or "geometry" in table.fields


def _pairs_as_points(table: Table, column: int) -> None:
    """Rewrite cells such as `(40.1, -83.2)` as WKT. Latitude is first, if that is plausible."""
    cells = table.raw_text(column)
    pairs = {row: match for row, cell in enumerate(cells) if (match := _PAIR.search(cell[-80:]))}
    if not pairs:
        return
    first = np.median([float(match[1]) for match in pairs.values()])
    is_named = re.search(r"^(lon|lng|xy)", key(table.headers[column]))
    x, y = (2, 1) if _ANTARCTIC < first <= _FEW_SCHOOLS_BEYOND and not is_named else (1, 2)
    order = "longitude and then latitude" if x == 1 else "latitude and then longitude"
    table.request.note(f"read the pairs in {shown(table.headers[column])} as {order}")
    table.columns[column] = [
        f"POINT ({pairs[row][x]} {pairs[row][y]})" if row in pairs else cell
        for row, cell in enumerate(cells)
    ]


def _read_coordinates(table: Table, *, drawn: bool) -> PlaceSource | None:
    columns = [table.fields[name] for name in ("lat", "lon") if name in table.fields]
    headers = [table.headers[column] for column in columns]
    loosely_named = any("l" not in key(header) for header in headers)  # Such as x and y.
    mapped = table.request.mapped("lat") or table.request.mapped("lon")
    if not columns or (loosely_named and not mapped and (drawn or len(columns) == 1)):
        table.fields = {name: i for name, i in table.fields.items() if i not in columns}
        return None
    if len(columns) == 1:
        other = "lon" if "lat" in table.fields else "lat"
        raise table.lacking(other, f"{other} column beside {shown(headers[0])}")
    (lat, no_lat), (lon, no_lon) = (read_numbers(table, column, "degrees") for column in columns)
    for lone, column in ((no_lat & ~no_lon, columns[0]), (no_lon & ~no_lat, columns[1])):
        table.flag_cells(lone, column, "leaves half a location; give both coordinates, or neither")
    points = np.column_stack([lat, lon])
    points[np.isnan(lat) | np.isnan(lon)] = np.nan
    xy = points[:, ::-1]
    if project := projection(table, xy, table.crs if is_projected(xy) else None):
        points = project(xy)[:, ::-1]
    return PlaceSource(table, points, column=columns[0])


def _orient(layer: PlaceSource) -> None:
    """Swap coordinates that are the wrong way round, and flag or note those that lie astray."""
    lat, lon = layer.points.T
    middle, _ = layer.middle()
    if (abs(middle[0]) > 90 or middle[0] < _ANTARCTIC < middle[1]) and abs(middle[1]) <= 90:
        polar = "they put the district in Antarctica"
        layer.swap(layer.known, polar if abs(middle[0]) <= 90 else "no latitude is above 90")
    middle, near = layer.middle()
    if (far := _beyond(layer, middle, near)).any():
        _mend_strays(layer, far, middle, near)
    layer.flag(
        (np.abs(lat) > 90) | (np.abs(lon) > 180),
        "is out of range; give latitude from -90 to 90, and longitude from -180 to 180",
    )
    if layer.known.any() and (far := _beyond(layer, *(town := layer.middle(_TOWN_KM)))).any():
        layer.table.request.note(
            f"kept {count(int(far.sum()), 'location')} more than {town[1]:,.0f} km from the middle "
            f"of the district; check {layer.table.places(far)}"
        )


def _beyond(layer: PlaceSource, middle: Floats, km: float) -> Bools:
    # No degree is longer than 112 km, so most rows are cleared without trigonometry.
    lat, lon = layer.points.T
    far: Bools = 112 * (np.abs(lat - middle[0]) + np.abs(lon - middle[1])) > km
    far[far] = distance_km(layer.points[far], middle) > km
    return far


def _mend_strays(layer: PlaceSource, far: Bools, middle: Floats, near: float) -> None:
    points, table = layer.points, layer.table
    if (zero := far & (points == 0).all(axis=1)).any():
        table.request.note(f"took the coordinates 0, 0 in {table.places(zero)} to mean no location")
        layer.forget(zero)
    if (swapped := far & (distance_km(points[:, ::-1], middle) <= near)).any():
        layer.swap(swapped, "that puts them among the others")
    far = far & layer.known & ~swapped
    for signs in _MIRRORS:
        mirrored = far & (distance_km(points * signs, middle) <= near)
        layer.flag(mirrored, "is far from the others, but mirrors them; correct its sign")


def note_far_schools(
    table: Table, ids: Sequence[str], sites: Floats, points: Floats, current: Ints
) -> None:
    """Name each school that lies far from all its own units or, if it has none, from all units."""
    step = max(1, len(points) // 50_000)
    known = ~np.isnan(points[::step, 0])
    points, current = points[::step][known], current[::step][known]
    if not len(points) or np.isnan(sites).all():
        return
    km = np.full(len(sites), np.nan)
    zoned = current >= 0
    np.fmin.at(km, current[zoned], distance_km(points[zoned], sites[current[zoned]]))
    if (new := np.isnan(km) & ~np.isnan(sites[:, 0])).any():
        km[new] = distance_km(points[nearest_points(points, sites[new])], sites[new])
    across = float(distance_km(points.min(axis=0), points.max(axis=0)))
    limit = max(_SCHOOL_KM, min(across, 10 * np.nanquantile(km, 0.5, method="lower")))
    if (far := km > limit).any():
        cases = [
            f"school {shown(ids[row])} lies {km[row]:,.0f} km from every unit"
            + ("" if new[row] else " that it serves")
            for row in np.flatnonzero(far).tolist()
        ]
        table.request.note(f"{listing(cases, 5)}; check the location in {table.places(far)}")


def reconcile(layers: list[PlaceSource]) -> None:
    """Make sure that all the layers lie in one part of the world."""
    layers = [layer for layer in layers if layer.known.any()]
    for _ in layers:
        for other in layers[1:]:
            _reconcile_pair(layers[0], other)


def _reconcile_pair(one: PlaceSource, other: PlaceSource) -> None:
    (here, near), (there, also_near) = one.middle(), other.middle()
    near = max(near, also_near)
    if (km := float(distance_km(here, there))) <= near:
        return
    remedy = "check the signs and --crs"
    if distance_km(here[::-1], there) <= near:
        remedy = "one has latitude and longitude the wrong way round; exchange them there"
        polar = [
            layer for layer, at in ((one, here), (other, there)) if abs(at[0]) > _FEW_SCHOOLS_BEYOND
        ]
        typed = [layer for layer in (one, other) if layer.column is not None]
        for suspects in (polar, typed):
            if len(suspects) == 1:
                suspects[0].swap(suspects[0].known, "that puts them in the district")
                return
    elif km < _FAR_KM and min(distance_km(here * signs, there) for signs in _MIRRORS) > near:
        other.table.request.note(
            f"lies {km:,.0f} km from the rest of the district; check the coordinates of both, and "
            "pass --crs if a file names the wrong system"
        )
        return
    source = "coordinates" if one.column is not None else "geometry"
    raise other.table.refusal(
        f"its locations, around latitude {there[0]:.4f} and longitude {there[1]:.4f}, are "
        f"{km:,.0f} km from the {source} of {one.table.request.name}, around {here[0]:.4f} and "
        f"{here[1]:.4f}; {remedy}"
    )

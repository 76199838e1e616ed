"""Data frames of pandas, GeoPandas and Polars, plain mappings of columns, and Parquet files."""

import json
from collections.abc import Mapping
from typing import Any

import numpy as np

from redistrict._base.columns import shown
from redistrict._base.errors import InputError, LimitError
from redistrict.io._cells.findings import refusal
from redistrict.io._cells.spelling import tidy
from redistrict.io._cells.table import Column, Table, TableRequest
from redistrict.io._formats.limits import check_bytes, check_shape


def read_frame(request: TableRequest, frame: Any) -> Table:
    """The table of a frame. A pandas index that has a name is a column too."""
    pairs = _named_columns(request, frame)
    sizes = {len(cells) for _, cells in pairs}
    if len(sizes) > 1:
        raise refusal(request.name, "its columns differ in length; give one entry for each row")
    size = max(sizes, default=0)
    check_shape(request.name, size, len(pairs))
    table = Table(request, [], [], np.arange(size), "position")
    active = getattr(frame, "active_geometry_name", None)
    for name, cells in pairs:
        if not hasattr(next((cell for cell in cells if cell is not None), None), "geom_type"):
            table.headers.append(tidy(str(name)))
            table.columns.append(plain_cells(cells))
        elif table.shapes is None or name == active:
            table.shapes = np.array([c if hasattr(c, "geom_type") else None for c in cells], object)
    if isinstance(active, str) and frame.crs is not None:
        table.crs = frame.crs.to_wkt()
    return table


def read_parquet(request: TableRequest, data: bytes) -> Table:
    """The table of a Parquet file, with its geometry if it is GeoParquet."""
    try:
        import pyarrow  # type: ignore[import-untyped]
        import pyarrow.parquet  # type: ignore[import-untyped]
    except ImportError:
        raise needs_geo_extra(request, "Parquet", "pyarrow") from None
    try:
        file = pyarrow.parquet.ParquetFile(pyarrow.BufferReader(data))
        about = file.metadata
        check_shape(request.name, about.num_rows, about.num_columns)
        groups = map(about.row_group, range(about.num_row_groups))
        check_bytes(request.name, sum(group.total_byte_size for group in groups))
        columns = file.read().to_pydict()
        geo = json.loads((about.metadata or {}).get(b"geo", "null"))
        crs = geo and geo["columns"][geo["primary_column"]].get("crs")
        if geo:
            drawn = {name: columns.pop(name) for name in geo["columns"]}[geo["primary_column"]]
            if not all(isinstance(each, bytes | str | None) for each in drawn):
                raise TypeError("its geometry is in another encoding")
    except LimitError:
        raise
    except (pyarrow.ArrowException, OSError, ValueError, LookupError, TypeError) as error:
        message = f"cannot be read as Parquet ({shown(str(error))}); export it again, with WKB"
        raise refusal(request.name, message) from None
    table = read_frame(request, {k: v for k, v in columns.items() if not k.startswith("__index")})
    table.row_word, table.crs = "feature", json.dumps(crs) if isinstance(crs, dict) else crs
    if geo:
        from redistrict.io import _geometry_guard as guard

        table.rows = np.arange(len(drawn))
        with guard.refusing(table):
            table.shapes = guard.parse("wkb", drawn, "fix")
    return table


def needs_geo_extra(request: TableRequest, what: str, library: str) -> InputError:
    """The error for a format whose library is not installed."""
    message = (
        f'{what} needs the geo extra; run pip install ".[geo]" in a clone of Redistrict '
        f"(or pip install {library}), or export the table as GeoJSON or CSV"
    )
    return refusal(request.name, message)


def _named_columns(request: TableRequest, frame: Any) -> list[tuple[object, Column]]:
    if isinstance(frame, Mapping):
        return [(name, list(cells)) for name, cells in frame.items()]
    if hasattr(frame, "get_columns"):
        return [(series.name, series.to_list()) for series in frame.get_columns()]
    if not (hasattr(frame, "iloc") and hasattr(frame, "columns")):
        message = f"a {type(frame).__name__} cannot be read; give a path or a data frame"
        raise refusal(request.name, message)
    index = [name for name in frame.index.names if name is not None and name not in frame.columns]
    return [
        (name, series.to_numpy(dtype=object, na_value=None).tolist())
        for name, series in (frame.reset_index(index) if index else frame).items()
    ]


def plain_cells(cells: Column) -> Column:
    """The cells as Python's own types, with "" for None and NaN."""
    if set(map(type, cells)) <= {str, int, bool}:
        return cells
    cells = [json.dumps(c, default=str) if isinstance(c, list | dict) else c for c in cells]
    plain = (cell.item() if isinstance(cell, np.generic) else cell for cell in cells)
    return [
        "" if cell is None or (isinstance(cell, float) and cell != cell) else cell for cell in plain
    ]

"""Read a repeated message as columns."""

from collections.abc import Sequence
from operator import attrgetter
from typing import Any

# Each row that is touched gets a Python object, so touch only so many at a time.
_BATCH_ROWS = 4096


def columns_of(rows: Sequence[Any], *names: str, optional: Sequence[str] = ()) -> list[list[Any]]:
    """The named fields, a list for each. Those named in `optional` too are None where unset."""
    columns: list[list[Any]] = [[] for _ in names]
    for batch in batches(rows):
        for name, column in zip(names, columns, strict=True):
            values = list(map(attrgetter(name), batch))
            if name in optional and not all(values):
                values = [
                    v if row.HasField(name) else None for row, v in zip(batch, values, strict=True)
                ]
            column += values
    return columns


def batches(rows: Sequence[Any]) -> Any:
    """Consecutive lists of rows."""
    return (rows[begin : begin + _BATCH_ROWS] for begin in range(0, len(rows), _BATCH_ROWS))

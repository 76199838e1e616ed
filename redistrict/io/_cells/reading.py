"""The options for untidy files."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import partial
from numbers import Real
from types import MappingProxyType
from typing import Any

from redistrict._base.columns import shown
from redistrict._base.errors import InputError, Problem
from redistrict.io._cells.headers import SCHEMAS

_FIELDS = {
    table.name: dict.fromkeys(f for each in SCHEMAS if each.name == table.name for f in each.fields)
    for table in SCHEMAS
}


@dataclass(frozen=True, kw_only=True)
class Reading:
    """Options for untidy files. What a file itself makes plain wins over an option.

    Attributes:
        columns: Headers by table and field, as in `{"units.id": "GEOID"}`. An empty header says
            that the file has no such column.
        suppressed: What to count `*`, `<10`, `NA` and empty counts of students as.
        encoding: Of text that has no byte-order mark and is not UTF-8, such as `cp1251`.
        decimal: `.` or `,`: the decimal mark of numbers like 1.234 and 1,234.
        crs: Of coordinates whose file names none or a wrong one, such as `EPSG:2283`.
        sheet: The sheet or layer to read, or one for each table, as in `{"units": "Blocks"}`.
    """

    columns: Mapping[str, str] = field(default_factory=dict)
    suppressed: float | None = None
    encoding: str | None = None
    decimal: str | None = None
    crs: str | None = None
    sheet: str | Mapping[str, str] | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "columns", MappingProxyType(dict(self.columns)))
        problems = [Problem(message, "options", field=flag) for flag, message in self._faults()]
        if problems:
            raise InputError(problems)

    def __reduce__(self) -> tuple[Callable[[], "Reading"], tuple[()]]:
        """A read-only mapping cannot be pickled."""
        options: dict[str, Any] = vars(self) | {"columns": dict(self.columns)}
        return partial(Reading, **options), ()

    def _faults(self) -> list[tuple[str, str]]:
        faults = [("column", fault) for key in self.columns if (fault := _column_fault(key))]
        count: object = self.suppressed
        if count is not None and not (isinstance(count, Real) and 0 <= float(count) < math.inf):
            faults.append(("suppressed", f"{shown(count)} is no count; give a number from 0 up"))
        if self.decimal not in (None, ".", ","):
            faults.append(("decimal", f"{shown(self.decimal)} is no decimal mark; give . or ,"))
        if self.encoding is not None and not _is_encoding(self.encoding):
            message = f"{shown(self.encoding)} is no known encoding; give one like cp1252"
            faults.append(("encoding", message))
        if self.crs is not None and not _is_crs(self.crs):
            message = f"{shown(self.crs)} is no known coordinate system; give one like EPSG:2283"
            faults.append(("crs", message))
        if isinstance(self.sheet, Mapping):
            faults += [
                ("sheet", f"{shown(table)} is no table; choose one of {', '.join(_FIELDS)}")
                for table in self.sheet
                if table not in _FIELDS
            ]
        return faults


def _column_fault(key: str) -> str | None:
    table, _, name = key.partition(".")
    if table not in _FIELDS:
        return f"{shown(key)} names no table; write TABLE.FIELD, with one of {', '.join(_FIELDS)}"
    if name not in _FIELDS[table]:
        return f"{shown(key)} names no field; {table} has {', '.join(_FIELDS[table])}"
    return None


def _is_encoding(name: str) -> bool:
    try:
        "a".encode(name)
    except (LookupError, ValueError):
        return False
    return True


def _is_crs(name: str) -> bool:
    from pyproj import CRS
    from pyproj.exceptions import CRSError

    try:
        crs = CRS(name)
    except CRSError:
        return False
    return crs.is_geographic or crs.is_projected

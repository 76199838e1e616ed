"""The methods that send and fetch files."""

from collections.abc import Iterable
from datetime import timedelta
from os import PathLike
from pathlib import Path
from typing import Any

from redistrict_api import v1
from redistrict_api._calls import given
from redistrict_api._connection import Connection
from redistrict_api._steps import Steps, ask
from redistrict_api._storage import creation

FileOrPath = v1.File | str | PathLike[str]


def _file(file: FileOrPath) -> v1.File:
    if isinstance(file, v1.File):
        return file
    return v1.File(name=Path(file).name, content=Path(file).read_bytes())


def import_district(
    self: Connection,
    file: FileOrPath,
    district_id: str = "",
    *,
    ttl: timedelta | None = None,
    request_id: str = "",
    timeout: float | None = None,
    **fields: Any,
) -> Steps[v1.StoredDistrict]:
    """Store the district in a zip of its folder, or in a workbook.

    Other keywords are fields of `ImportDistrictRequest`, such as `title`, `levels` and `nearest`.
    """
    request = v1.ImportDistrictRequest(
        file=_file(file), district_id=district_id, **fields, **creation(ttl, request_id)
    )
    return ask(self, self._stub.ImportDistrict, request, timeout)


def import_plan(
    self: Connection,
    district: str,
    file: FileOrPath,
    plan_id: str = "",
    *,
    title: str = "",
    reading: v1.Reading | None = None,
    options: v1.Options | None = None,
    ttl: timedelta | None = None,
    request_id: str = "",
    timeout: float | None = None,
) -> Steps[v1.StoredPlan]:
    """Store the plan in a file, under a stored district."""
    request = v1.ImportPlanRequest(
        parent=district,
        file=_file(file),
        plan_id=plan_id,
        title=title,
        reading=reading,
        options=options,
        **creation(ttl, request_id),
    )
    return ask(self, self._stub.ImportPlan, request, timeout)


def export(
    self: Connection,
    district: str,
    plan: v1.Plan | str | None = None,
    *,
    format: str,
    options: v1.Options | None = None,
    languages: Iterable[str] = (),
    timeout: float | None = None,
) -> Steps[v1.File]:
    """A plan of a stored district, or its current map, as a file."""
    request = v1.ExportRequest(
        district_name=district,
        format=format,
        options=options,
        languages=languages,
        **given(plan=plan),
    )
    response: v1.ExportResponse = yield from ask(self, self._stub.Export, request, timeout)
    return response.file


def report(
    self: Connection,
    district: str,
    *plans: v1.Plan | str,
    format: str = "html",
    options: v1.Options | None = None,
    title: str = "",
    languages: Iterable[str] = (),
    show_small_counts: bool = False,
    timeout: float | None = None,
) -> Steps[v1.File]:
    """The page or the PDF on a stored district's plans. Stored plans come before the others."""
    request = v1.ReportRequest(
        district_name=district,
        plan_names=[plan for plan in plans if isinstance(plan, str)],
        plans=[plan for plan in plans if not isinstance(plan, str)],
        format=format,
        options=options,
        title=title,
        languages=languages,
        show_small_counts=show_small_counts,
    )
    response: v1.ReportResponse = yield from ask(self, self._stub.Report, request, timeout)
    return response.file

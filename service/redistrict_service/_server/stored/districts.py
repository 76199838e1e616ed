"""The responses about stored districts and plans."""

from typing import Any

from redistrict_api import v1
from redistrict_service import _names
from redistrict_service._database import resources
from redistrict_service._database.connection import Row, Sql
from redistrict_service._names import DISTRICT, PLAN
from redistrict_service._server.stored import encoding

_TYPES: dict[str, Any] = {DISTRICT: v1.StoredDistrict, PLAN: v1.StoredPlan}


def described(kind: str, row: Row) -> Any:
    """A `StoredDistrict` or a `StoredPlan`, without its body."""
    return _TYPES[kind](
        name=row.name,
        create_time=encoding.timestamp(row.created),
        expire_time=encoding.timestamp(row.expires),
        size_bytes=row.size,
    )


def get(kind: str, sql: Sql, tenant: str, request: Any) -> bytes:
    """GetDistrict and GetPlan."""
    row = resources.find(sql, tenant, _names.checked(kind, request.name, "name"))
    head: bytes = described(kind, row).SerializeToString()
    return head + encoding.field(_TYPES[kind], kind, resources.body(sql, row))


def listed(kind: str, sql: Sql, tenant: str, request: Any) -> bytes:
    """ListDistricts and ListPlans."""
    size = encoding.page_size(request.page_size)
    (after,) = encoding.place_of(request.page_token, "")
    parent = None
    if kind == PLAN:
        parent = resources.find(sql, tenant, _names.checked(DISTRICT, request.parent, "parent")).uid
    rows = resources.page(sql, tenant, kind, parent, after, size + 1)
    token = encoding.page_token(rows[size - 1].name) if len(rows) > size else ""
    page = [described(kind, row) for row in rows[:size]]
    if kind == PLAN:
        return v1.ListPlansResponse(plans=page, next_page_token=token).SerializeToString()
    return v1.ListDistrictsResponse(districts=page, next_page_token=token).SerializeToString()


def fetch(sql: Sql, tenant: str, name: str, cached: list[str]) -> tuple[str, bytes]:
    """For a worker: the uid, and the body unless it has that uid already."""
    row = resources.find(sql, tenant, name)
    return row.uid, b"" if row.uid in cached else resources.body(sql, row)

"""The responses about stored districts and plans."""

from contextlib import suppress
from typing import Any

from redistrict_api import v1
from redistrict_service import _names
from redistrict_service._database import resources
from redistrict_service._database.connection import Row, Sql
from redistrict_service._messages import ttl_seconds
from redistrict_service._names import DISTRICT, PLAN
from redistrict_service._server.stored import encoding
from redistrict_service._settings import Settings

_TYPES: dict[str, Any] = {DISTRICT: v1.StoredDistrict, PLAN: v1.StoredPlan}


def described(kind: str, sql: Sql, row: Row) -> Any:
    """A `StoredDistrict` or a `StoredPlan`, without its body."""
    message = _TYPES[kind](
        name=row.name,
        create_time=encoding.timestamp(row.created),
        expire_time=encoding.timestamp(row.expires),
        size_bytes=row.size,
    )
    message.MergeFromString(resources.description(sql, row))
    return message


def update(sql: Sql, tenant: str, request: Any, settings: Settings) -> bytes:
    """UpdateDistrict."""
    name = _names.checked(DISTRICT, request.name, "name")
    row = resources.keep_for(sql, tenant, name, ttl_seconds(request, settings))
    return bytes(described(DISTRICT, sql, row).SerializeToString())


def get(kind: str, sql: Sql, tenant: str, request: Any) -> bytes:
    """GetDistrict and GetPlan."""
    return fetch(sql, tenant, _names.checked(kind, request.name, "name"), [])[1]


def listed(kind: str, sql: Sql, tenant: str, request: Any) -> bytes:
    """ListDistricts and ListPlans."""
    size = encoding.page_size(request.page_size)
    (after,) = encoding.place_of(request.page_token, "")
    parent = None
    if kind == PLAN:
        parent = resources.find(sql, tenant, _names.checked(DISTRICT, request.parent, "parent")).uid
    rows = resources.page(sql, tenant, kind, parent, after, size + 1)
    token = encoding.page_token(rows[size - 1].name) if len(rows) > size else ""
    page = [described(kind, sql, row) for row in rows[:size]]
    if kind == PLAN:
        for plan in page:
            plan.ClearField("annotation")
        return v1.ListPlansResponse(plans=page, next_page_token=token).SerializeToString()
    return v1.ListDistrictsResponse(districts=page, next_page_token=token).SerializeToString()


def fetch(sql: Sql, tenant: str, name: str, cached: list[str]) -> tuple[str, bytes]:
    """The uid, and a whole `StoredDistrict` or `StoredPlan` unless that uid is cached."""
    kind = PLAN if "/plans/" in name else DISTRICT
    while (row := resources.find(sql, tenant, name)).uid not in cached:
        head: bytes = described(kind, sql, row).SerializeToString()
        with suppress(resources.ReplacedError):
            return row.uid, head + encoding.field(_TYPES[kind], kind, resources.body(sql, row))
    return row.uid, b""

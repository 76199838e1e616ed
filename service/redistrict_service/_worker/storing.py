"""Check what a caller wants stored. The serving process stores it."""

import hashlib
import uuid
from typing import Any

from redistrict_api import v1
from redistrict_service import _names
from redistrict_service._faults import invalid
from redistrict_service._frames import Accepted
from redistrict_service._worker import limits, searches
from redistrict_service._worker.errors import within
from redistrict_service._worker.session import Session

_MAX_REQUEST_ID = 128


def create_district(request: v1.CreateDistrictRequest, session: Session) -> None:
    """Check a district, and cache it, since its first use is likely to follow."""
    accepted = _accepted(request, session, "districts", "district_id")
    body = request.district.SerializeToString()
    session.keep(accepted.uid, lambda: session.district, len(body))
    session.replies.accept(accepted, body)


def create_plan(request: v1.CreatePlanRequest, session: Session) -> None:
    """Check that a plan's ids are those of its district. It need not keep any rule."""
    accepted = _accepted(request, session, f"{request.parent}/plans", "plan_id")
    body = request.plan.SerializeToString()
    assert session.stored_district
    accepted.parent = session.stored_district.uid
    if not request.HasField("plan"):
        raise invalid("plan", "is required; set it")
    session.keep(accepted.uid, session.plan, len(body))
    session.replies.accept(accepted, body)


def start(request: v1.StartSolveRequest | v1.StartFrontierRequest, session: Session) -> None:
    """Check a job's request, so that a wrong one is refused now and becomes no job."""
    accepted = _accepted(request, session, "operations")
    if not request.HasField("request"):
        raise invalid("request", "is required; set it")
    accepted.seeds = _seeds(getattr(request, "seeds", ())) or [request.request.options.seed]
    with within("request", request.request):
        session.inline_plan("start")
        session.inline_plan("revise")
        searches.check(request.request, session)
    accepted.parent = session.stored_district.uid if session.stored_district else None
    session.replies.accept(accepted, request.request.SerializeToString())


def _accepted(request: Any, session: Session, collection: str, id_field: str = "") -> Accepted:
    if len(request.request_id) > _MAX_REQUEST_ID or not request.request_id.isprintable():
        raise invalid("request_id", f"give up to {_MAX_REQUEST_ID} printable characters")
    uid = uuid.uuid4().hex
    last = _names.checked_id(getattr(request, id_field, "") or uid, id_field)
    ttl = request.ttl if request.HasField("ttl") else None
    return Accepted(
        uid=uid,
        name=f"{collection}/{last}",
        ttl_seconds=limits.ttl_seconds(ttl, session.settings),
        request_id=request.request_id,
        digest=hashlib.sha256(request.SerializeToString(deterministic=True)).hexdigest(),
    )


def _seeds(given: Any) -> list[int]:
    seeds: list[int] = list(given)
    for row, seed in enumerate(seeds):
        if seed < 0 or seed in seeds[:row]:
            raise invalid(f"seeds[{row}]", f"{seed} will not do; give distinct seeds from 0 up")
    return seeds

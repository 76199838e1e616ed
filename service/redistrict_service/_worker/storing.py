"""Check what a caller wants stored. The serving process stores it."""

import hashlib
import re
import uuid
from collections.abc import Callable
from pathlib import PureWindowsPath
from typing import Any

from redistrict import Options
from redistrict.io import from_message, to_message
from redistrict_api import v1
from redistrict_service import _names
from redistrict_service._faults import Fault, invalid
from redistrict_service._frames import Accepted
from redistrict_service._messages import ttl_seconds
from redistrict_service._worker import drawing, field_limits, limits, searches, uploads
from redistrict_service._worker.edits import changed, compact
from redistrict_service._worker.errors import within
from redistrict_service._worker.session import Session

_MAX_REQUEST_ID = 128
_MAX_TITLE = 200
_MAX_ANNOTATION = 1_000_000
_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f]")


def create_district(request: v1.CreateDistrictRequest, session: Session) -> None:
    """Check a district, and cache it, since its first use is likely to follow."""
    accepted = _accepted(request, session, "districts", "district_id")
    about = v1.StoredDistrict(title=checked_title(request.title))
    drawing.check(request.district)
    _store(session, accepted, request.district, about, lambda: session.district)


def import_district(request: v1.ImportDistrictRequest, session: Session) -> None:
    """Read a district from its files, and hold it to the limits on one that is sent."""
    accepted = _accepted(request, session, "districts", "district_id")
    about = v1.StoredDistrict(title=checked_title(request.title) or _title_of(request.file))
    message, notes = uploads.district_in(request, session)
    about.notes.extend(notes)
    try:
        field_limits.check(message, session.settings)
        _store(
            session, accepted, message, about, lambda: limits.district(message, session.settings)
        )
    except Fault as fault:  # Its path is one in the district, which the caller has not sent.
        raise invalid("file", fault.message, fault.reason) from None


def create_plan(request: v1.CreatePlanRequest, session: Session) -> None:
    """Check that a plan's ids are those of its district. It need not keep any rule."""
    accepted, about = _accepted_plan(request, session), v1.StoredPlan()
    if request.HasField("plan") and request.base_name:
        raise invalid("base_name", "stands in place of `plan`; set only one")
    if not (request.HasField("plan") or request.base_name or request.changes):
        raise invalid("plan", "is required; set it")
    message, base = request.plan, session.plan()
    if request.base_name not in ("", request.parent):
        copied = session.plan_named(request.base_name, "base_name")
        base = copied.value
        _describe(about, copied.about, "options")
    if request.changes or not request.HasField("plan"):
        base = changed(session.district, base, request.changes)
        message = compact(session.district, base)
    _describe(about, request, "title", "options", "annotation")
    _store(session, accepted, message, about, lambda: base)


def import_plan(request: v1.ImportPlanRequest, session: Session) -> None:
    """Read a plan from a file."""
    accepted = _accepted_plan(request, session)
    about = v1.StoredPlan(title=_title_of(request.file))
    _describe(about, request, "title", "options")
    saved = uploads.plan_in(request, session)
    about.notes.extend(saved.notes)
    if saved.options:
        about.options.CopyFrom(to_message(saved.options))
    _store(session, accepted, compact(session.district, saved.plan), about, lambda: saved.plan)


def update_plan(request: v1.UpdatePlanRequest, session: Session) -> None:
    """Make the next version of a stored plan. It has a new uid, so no cache serves the old one."""
    old, about = session.plan_named(request.name, "name"), v1.StoredPlan()
    accepted = Accepted(
        uid=uuid.uuid4().hex,
        name=request.name,
        replaces=old.uid,
        ttl_seconds=ttl_seconds(request, session.settings) if request.HasField("ttl") else None,
        request_id="",
        digest="",
    )
    about.notes.extend(old.about.notes)
    about.update_time.GetCurrentTime()
    for source in (old.about, request):
        _describe(about, source, "title", "options", "annotation")
    base = session.plan() if request.HasField("plan") else old.value
    plan = changed(session.district, base, request.changes)
    _store(session, accepted, compact(session.district, plan), about, lambda: plan)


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


def checked_title(title: str) -> str:
    """The title, if it is one line that is not too long."""
    if len(title) > _MAX_TITLE or _CONTROL.search(title):
        raise invalid("title", f"give one line of up to {_MAX_TITLE} characters")
    return title


def _title_of(file: v1.File) -> str:
    return _CONTROL.sub("", PureWindowsPath(file.name).stem)[:_MAX_TITLE]


def _describe(about: v1.StoredPlan, source: Any, *names: str) -> None:
    """Copy those of these fields that the source has set, and check them."""
    for field, value in source.ListFields():
        if field.name == "options" and "options" in names:
            from_message(Options, value, path="options")
            about.options.CopyFrom(value)
        elif field.name in names:
            setattr(about, field.name, value)
    checked_title(about.title)
    if len(about.annotation) > _MAX_ANNOTATION:
        raise invalid("annotation", f"give up to {_MAX_ANNOTATION:,} characters", "LIMIT_EXCEEDED")


def _store(
    session: Session, accepted: Accepted, message: Any, about: Any, decode: Callable[[], Any]
) -> None:
    body = message.SerializeToString()
    session.keep(accepted.uid, decode, len(body), about)
    session.replies.accept(accepted, body, about.SerializeToString())


def _accepted_plan(
    request: v1.CreatePlanRequest | v1.ImportPlanRequest, session: Session
) -> Accepted:
    accepted = _accepted(request, session, f"{request.parent}/plans", "plan_id")
    assert session.stored_district
    accepted.parent = session.stored_district.uid
    return accepted


def _accepted(request: Any, session: Session, collection: str, id_field: str = "") -> Accepted:
    if len(request.request_id) > _MAX_REQUEST_ID or not request.request_id.isprintable():
        raise invalid("request_id", f"give up to {_MAX_REQUEST_ID} printable characters")
    uid = uuid.uuid4().hex
    last = _names.checked_id(getattr(request, id_field, "") or uid, id_field)
    return Accepted(
        uid=uid,
        name=f"{collection}/{last}",
        ttl_seconds=ttl_seconds(request, session.settings),
        request_id=request.request_id,
        digest=hashlib.sha256(request.SerializeToString(deterministic=True)).hexdigest(),
    )


def _seeds(given: Any) -> list[int]:
    seeds: list[int] = list(given)
    for row, seed in enumerate(seeds):
        if seed < 0 or seed in seeds[:row]:
            raise invalid(f"seeds[{row}]", f"{seed} will not do; give distinct seeds from 0 up")
    return seeds

"""Each RPC: from its request to the library, and from the library to its responses."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import redistrict
from redistrict import CancelledError, Certificate, Floor, InputError, Levels, Options, Policy
from redistrict._model.options import DEFAULT_TIME_LIMIT_SECONDS
from redistrict._wire.records import read_enum
from redistrict.io import from_message, to_message
from redistrict_api import v1
from redistrict_service._faults import job_cancelled
from redistrict_service._frames import Ending
from redistrict_service._json import Conversion, convert
from redistrict_service._messages import parse
from redistrict_service._settings import Settings
from redistrict_service._worker import choices, documents, field_limits, searches, storing
from redistrict_service._worker.cache import Cache, Key
from redistrict_service._worker.call import Abandoned, Call
from redistrict_service._worker.edits import check_level
from redistrict_service._worker.errors import fault_of
from redistrict_service._worker.link import Link
from redistrict_service._worker.replies import Replies
from redistrict_service._worker.session import Session


def answer(call: Call, link: Link, cache: Cache, settings: Settings) -> Ending:
    """Run one call to its end, whatever goes wrong."""
    replies = Replies(link, call, settings)
    conversion, _, type_name = call.rpc.partition(" ")
    if type_name:
        _convert(Conversion(conversion), type_name, call, replies, settings)
    else:
        _run(call, replies, link, cache, settings)
    entries = cache.entries()
    replies.ending.cached = list({uid for key in entries for uid in key.uids})
    replies.ending.cached_bytes = sum(entry.size for entry in entries.values())
    return replies.ending


def _convert(
    conversion: Conversion, type_name: str, call: Call, replies: Replies, settings: Settings
) -> None:
    try:
        replies.send(convert(conversion, type_name, call.request))
    except Exception as error:
        replies.ending.fault = vars(fault_of(error, None, settings))


def _run(call: Call, replies: Replies, link: Link, cache: Cache, settings: Settings) -> None:
    request, handler = getattr(v1, f"{call.rpc}Request")(), _RPCS[call.rpc]
    if call.job and (size := call.job.checkpoint_bytes):
        handler = partial(searches.solve, checkpoint=call.request[-size:])
        call.request = call.request[:-size]
    try:
        parse(request, call.request)
        call.request = b""
        if not call.job:  # A job was held to the limits when it was started.
            field_limits.check(request, settings)
        inner = request.request if call.rpc.startswith("Start") else request
        handler(request, Session(inner, call, replies, link, cache, settings))
    except (CancelledError, Abandoned):
        replies.ending.fault = vars(job_cancelled())  # Only a job is still there to hear it.
    except Exception as error:
        replies.ending.fault = vars(fault_of(error, request, settings))


def list_strategies() -> v1.ListStrategiesResponse:
    """The response of ListStrategies, which the serving process keeps and repeats."""
    return v1.ListStrategiesResponse(strategies=map(to_message, redistrict.strategies()))


def _list_figures(_: v1.ListFiguresRequest, session: Session) -> None:
    session.replies.answer("figures", redistrict.figures())


def _verify(request: v1.VerifyRequest, session: Session) -> None:
    certificate = None
    if request.HasField("certificate"):
        certificate = from_message(Certificate, request.certificate, path="certificate")
    # Each `optional` field that is set is a keyword of the library's.
    held_to: dict[str, Any] = {
        field.name: value
        for field, value in request.ListFields()
        if field.has_presence and field.message_type is None
    }
    floor = read_enum(Floor, request.floor, "floor")
    district, plan = session.district, session.plan()
    session.replies.begin("verify")
    verdict = redistrict.verify(
        district,
        plan,
        certificate=certificate,
        confirm=request.confirm,
        floor=floor,
        envy=request.envy,
        cancelled=session.call.cancelled.is_set,
        policy=_policy(request),
        revise=session.plan("revise"),
        **held_to,
    )
    session.replies.answer("verdict", verdict)


def _explain(request: v1.ExplainRequest, session: Session) -> None:
    options = from_message(Options, request.options, path="options")
    seconds = options.time_limit_seconds or DEFAULT_TIME_LIMIT_SECONDS
    options = replace(options, time_limit_seconds=min(seconds, session.settings.max_solve_seconds))
    district, plan = session.district, session.plan()
    session.replies.begin("explain")
    explanation = redistrict.explain(
        district,
        plan,
        units=list(request.units),
        schools=list(request.schools),
        options=options,
        revise=session.plan("revise"),
        cancelled=session.call.cancelled.is_set,
    )
    session.replies.answer("explanation", explanation)


def _evaluate(request: v1.EvaluateRequest, session: Session) -> None:
    district, base = session.stored_district, session.stored_plan()
    assert district
    changes = _changes(request, has_levels=isinstance(district.value, Levels))
    session.replies.begin("verify")
    variant = (
        b"policy" + request.policy.SerializeToString() if request.HasField("policy") else b"none"
    )
    evaluator = session.cache.get(
        Key((district.uid, *([base.uid] if base else [])), variant),
        lambda: redistrict.Evaluator(
            district.value,
            base.value if base else None,
            policy=_policy(request),
            cancelled=session.call.cancelled.is_set,
        ),
        least_bytes=district.size,
    )
    try:
        evaluation = evaluator.evaluate(changes)
    except InputError as error:
        if len(changes) == len(request.changes) and not isinstance(district.value, Levels):
            raise
        # The library's rows are not the request's. Each message still names its id.
        raise InputError([replace(one, row=None) for one in error.problems], error.more) from None
    session.replies.answer("evaluation", evaluation)


def _changes(request: v1.EvaluateRequest, has_levels: bool) -> Any:
    by_level: dict[str, dict[str, str]] = {}
    for row, change in enumerate(request.changes):
        check_level(change, row, has_levels)
        by_level.setdefault(change.level, {})[change.unit] = change.school
    return by_level if has_levels else by_level.get("", {})


def _policy(request: v1.VerifyRequest | v1.EvaluateRequest) -> Policy | None:
    if request.HasField("policy"):
        return from_message(Policy, request.policy, path="policy")
    return None


_RPCS: dict[str, Callable[[Any, Session], None]] = {
    "Solve": searches.solve,
    "Frontier": searches.frontier,
    "Verify": _verify,
    "Explain": _explain,
    "Evaluate": _evaluate,
    "ListFigures": _list_figures,
    "ListSettings": choices.list_settings,
    "Export": documents.export,
    "Report": documents.report,
    "CreateDistrict": storing.create_district,
    "ImportDistrict": storing.import_district,
    "CreatePlan": storing.create_plan,
    "ImportPlan": storing.import_plan,
    "UpdatePlan": storing.update_plan,
    "StartSolve": storing.start,
    "StartFrontier": storing.start,
}

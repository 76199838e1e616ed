"""Solve and Frontier: as calls, as the runs of jobs, and as requests to be checked."""

import math
import time
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import redistrict
from redistrict import CancelledError, FrontierPoint, Method, Options, Outcome, Result
from redistrict._engine.ranking import rank
from redistrict._model.levels import levels_of
from redistrict._model.options import DEFAULT_TIME_LIMIT_SECONDS
from redistrict._rules.request import method_of
from redistrict.io import from_message
from redistrict_api import v1
from redistrict_service._worker import limits
from redistrict_service._worker.call import Call, at_low_priority
from redistrict_service._worker.session import Session

_SOLVES_OF_A_DEFAULT_FRONTIER = 12
_LEAST_RESUMED_SHARE = 0.25  # Of the time limit: a resumed search has to set itself up again.


def solve(request: v1.SolveRequest, session: Session, checkpoint: bytes = b"") -> None:
    """Answer Solve. A job's run begins from its checkpoint, with the time that it had left."""
    call, replies = session.call, session.replies
    if call.job:
        request.options.seed = call.job.seed
    if checkpoint:
        request.start.ParseFromString(checkpoint)
    options = _solve_options(request, session)
    district, start, draft = session.district, session.plan("start"), session.plan("revise")
    until = math.inf
    if call.job and checkpoint:
        limit = options.time_limit_seconds or DEFAULT_TIME_LIMIT_SECONDS
        until = time.monotonic() + max(limit - call.job.spent_seconds, _LEAST_RESUMED_SHARE * limit)
    # Frosting has no plan until it ends. So a call lets it go on, and a cancelled job drops it.
    frosting = options.method is Method.FROSTING

    def stop() -> bool:
        return not frosting and (call.why_stop is not None or time.monotonic() > until)

    def cancelled() -> bool:
        return call.cancelled.is_set() or bool(frosting and call.job and call.why_stop)

    replies.begin("ranges")
    result = at_low_priority(
        lambda: redistrict.solve(
            district,
            options,
            start=start,
            revise=draft,
            progress=replies.progress,
            cancelled=cancelled,
            stop=stop,
            checkpoint=replies.checkpoint if call.job else None,
        )
    )
    _check_found(result, call)
    if call.job:
        replies.ending.rank = rank(levels_of(district), result)
    replies.answer("result", result)


def frontier(request: v1.FrontierRequest, session: Session) -> None:
    """Answer Frontier. If stopped, it sends the current point and fails if another is missing."""
    call, replies = session.call, session.replies
    points = _points(request, session)

    def send_all() -> None:
        why_stop = None
        for point in points:
            if why_stop:
                raise why_stop
            _check_found(point.result, call)
            replies.answer("point", point)
            why_stop = call.why_stop

    replies.begin("ranges")
    at_low_priority(send_all)


def check(request: v1.SolveRequest | v1.FrontierRequest, session: Session) -> None:
    """Raise any error that the library finds in the request before it begins to search."""
    if isinstance(request, v1.FrontierRequest):
        _points(request, session)
    else:
        options = _solve_options(request, session)
        start, draft = session.plan("start"), session.plan("revise")
        with suppress(CancelledError):
            redistrict.solve(
                session.district, options, start=start, revise=draft, cancelled=lambda: True
            )


def _solve_options(request: v1.SolveRequest, session: Session) -> Options:
    """The options within the server's time limit, with the method that the library chooses."""
    stated = from_message(Options, request.options, path="options")
    revises = request.HasField("revise") or bool(request.revise_name)
    method = method_of(levels_of(session.district), stated, revises=revises)
    return limits.options(replace(stated, method=method), session.settings)[0]


def _points(request: v1.FrontierRequest, session: Session) -> Iterator[FrontierPoint]:
    call = session.call
    solves = len(set(request.budgets)) or _SOLVES_OF_A_DEFAULT_FRONTIER
    stated = from_message(Options, request.options, path="options")
    options, notes = limits.options(stated, session.settings, solves)
    points = redistrict.frontier(
        session.district,
        options,
        budgets=list(request.budgets) or None,
        over=request.over or None,
        progress=session.replies.progress,
        cancelled=call.cancelled.is_set,
        stop=lambda: call.why_stop is not None,
    )
    return (replace(p, result=replace(p.result, notes=p.result.notes + notes)) for p in points)


def _check_found(result: Result, call: Call) -> None:
    if call.why_stop and result.outcome is Outcome.NOT_FOUND:
        raise call.why_stop

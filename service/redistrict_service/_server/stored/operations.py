"""The responses about jobs, which are `google.longrunning` operations."""

import json
import re
import sys
import time
from collections.abc import Sequence
from typing import Any

from google.longrunning.operations_pb2 import ListOperationsResponse, Operation
from google.protobuf import any_pb2

from redistrict_api import v1
from redistrict_service import _names
from redistrict_service._database import jobs, resources, runs
from redistrict_service._database.connection import Row, Sql
from redistrict_service._faults import Fault, invalid, job_cancelled, not_found
from redistrict_service._server.status import message_of
from redistrict_service._server.stored import encoding
from redistrict_service._server.stored.access import Access
from redistrict_service._server.stored.encoding import field, timestamp
from redistrict_service._server.work import Listener

_MAX_WAIT_SECONDS = 60
_DEADLINE_MARGIN_SECONDS = 0.5
_FILTER = re.compile(r'done=(true|false)|district_name="?(districts/[a-z0-9-]+)"?')
_RESPONSES: dict[str, Any] = {"Solve": v1.Result, "Frontier": v1.FrontierResult}


def get(sql: Sql, tenant: str, request: Any) -> bytes:
    """GetOperation."""
    return whole(sql, _find(sql, tenant, request))


def whole(sql: Sql, job: Row) -> bytes:
    """A job's operation, with its response if it has one."""
    found = jobs.runs_of(sql, [job])
    result = runs.output(sql, job.winner) if job.winner else b""
    if not found or result is None:
        raise not_found(job.name)
    operation: bytes = _operation(job, found).SerializeToString()
    if not job.winner:
        return operation
    url = f"type.googleapis.com/{_RESPONSES[job.rpc].DESCRIPTOR.full_name}"
    packed = any_pb2.Any(type_url=url).SerializeToString() + field(any_pb2.Any, "value", result)
    return operation + field(Operation, "response", packed)


def listed(sql: Sql, tenant: str, request: Any) -> bytes:
    """ListOperations. Responses are left out, since each may be as large as a message."""
    if request.name not in ("", "operations"):
        raise invalid("name", "is no list of jobs; give `operations`, or leave it unset")
    done, district = _wanted(request.filter)
    size = encoding.page_size(request.page_size)
    created, uid = encoding.place_of(request.page_token, sys.float_info.max, "")
    page = jobs.page(sql, tenant, done, district, (created, uid), size + 1)
    response = ListOperationsResponse()
    if len(page) > size:
        response.next_page_token = encoding.page_token(page[size - 1].created, page[size - 1].uid)
    runs_by_job: dict[str, list[Row]] = {}
    for run in jobs.runs_of(sql, page[:size]):
        runs_by_job.setdefault(run.job, []).append(run)
    response.operations.extend(
        _operation(job, runs_by_job[job.uid]) for job in page if job.uid in runs_by_job
    )
    return bytes(response.SerializeToString())


def job_input(sql: Sql, tenant: str, request: Any) -> bytes:
    """GetJobInput."""
    job = _find(sql, tenant, request)
    body = resources.body(sql, job)
    if job.district:
        kind = getattr(v1, f"{job.rpc}Request")
        district = resources.body(sql, resources.find(sql, tenant, job.district))
        body += field(kind, "district", district) + field(kind, "district_name", b"")
    return field(v1.GetJobInputResponse, job.rpc.lower(), body)


async def wait(access: Access, tenant: str, request: Any, seconds_left: float | None) -> bytes:
    """WaitOperation."""
    seconds: float = _MAX_WAIT_SECONDS
    if request.HasField("timeout"):
        seconds = min(seconds, request.timeout.seconds + request.timeout.nanos / 1e9)
    if seconds_left is not None:
        seconds = min(seconds, seconds_left - _DEADLINE_MARGIN_SECONDS)
    until = time.monotonic() + seconds
    while not (job := await access.read(_find, tenant, request)).outcome:
        if (left := until - time.monotonic()) <= 0:
            break
        await access.pause(left)
    return await access.read(whole, job)


async def watch(access: Access, tenant: str, request: Any, send: Listener) -> bytes:
    """WatchJob. It reads the database alone, so any replica can answer."""

    def news(sql: Sql) -> tuple[Row, Sequence[Row]]:
        job = _find(sql, tenant, request)
        return job, jobs.events(sql, job, seen)

    seen = 0
    while True:
        job, events = await access.read(news)
        for event in events:
            seed = v1.WatchJobResponse(seed=event.seed).SerializeToString()
            send("progress", seed + field(v1.WatchJobResponse, "progress", event.body))
            seen = event.number
        if job.outcome:
            return field(v1.WatchJobResponse, "operation", await access.read(whole, job))
        await access.pause()


def _wanted(text: str) -> tuple[bool | None, str]:
    """What a filter asks for: whether jobs are done, and the name of their district."""
    terms = [_FILTER.fullmatch(term) for term in text.replace(" ", "").split("AND") if text.strip()]
    done = [term[1] == "true" for term in terms if term and term[1]]
    districts = [term[2] for term in terms if term and term[2]]
    if None in terms or len(done) > 1 or len(districts) > 1:
        raise invalid(
            "filter",
            'is unknown; give `done=true`, `done=false` or `district_name="districts/ID"`, '
            "or one of each with AND between, or leave it unset",
        )
    return next(iter(done), None), "".join(districts)


def _find(sql: Sql, tenant: str, request: Any) -> Row:
    return jobs.find(sql, tenant, _names.checked(_names.JOB, request.name, "name"))


def _operation(job: Row, found: Sequence[Row]) -> Any:
    waiting = {run.state for run in found} == {"queued"}
    going = [run.progress for run in found if run.progress and run.state == "running"]
    steps = [] if job.outcome else [v1.Progress.FromString(step) for step in going]
    metadata = v1.JobMetadata(
        kind=getattr(v1, f"JOB_KIND_{job.rpc.upper()}"),
        state=_state(job.outcome or ("queued" if waiting else "running")),
        create_time=timestamp(job.created),
        end_time=timestamp(job.ended),
        expire_time=timestamp(job.expires),
        cancel_requested=bool(job.cancel_requested),
        district_name=job.district,
        progress=min(steps, key=lambda step: step.fraction, default=None),
    )
    for run in found:
        metadata.runs.add(
            seed=run.seed,
            state=_state(run.state),
            attempts=run.attempts,
            checkpoint_time=timestamp(run.saved),
        )
    operation = Operation(name=job.name, done=bool(job.outcome))
    operation.metadata.Pack(metadata)
    if job.outcome and not job.winner:
        faults = (Fault(**json.loads(run.fault)) for run in found if run.fault)
        fault = next(faults) if job.outcome == "failed" else job_cancelled()
        operation.error.CopyFrom(message_of(fault))
    return operation


def _state(word: str) -> Any:
    return getattr(v1, f"JOB_STATE_{word.upper()}")

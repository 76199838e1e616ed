"""The methods for jobs."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import timedelta
from typing import Any

from google.longrunning import operations_pb2

from redistrict_api import v1
from redistrict_api._calls import given
from redistrict_api._connection import Attempts, Connection
from redistrict_api._errors import ApiError, ServerError, error_in
from redistrict_api._steps import OnProgress, Steps, ask, follow, pages
from redistrict_api._storage import creation


@dataclass(frozen=True)
class Job:
    """A job as it stood when it was read: its `google.longrunning.Operation`, unpacked.

    Attributes:
        name: `operations/ID`.
        metadata: Its kind, state, times and latest progress.
        done: Whether it has ended.
        result: The answer of a Solve. A cancelled one has its best plan here, and no `error`.
        points: The answers of a Frontier.
        error: Why it ended with no answer.
    """

    name: str
    metadata: v1.JobMetadata
    done: bool
    result: v1.Result | None = None
    points: tuple[v1.FrontierPoint, ...] = ()
    error: ApiError | None = None


def _job(operation: Any) -> Job:
    metadata, result, frontier = v1.JobMetadata(), v1.Result(), v1.FrontierResult()
    operation.metadata.Unpack(metadata)
    operation.response.Unpack(frontier)
    return Job(
        operation.name,
        metadata,
        operation.done,
        result if operation.response.Unpack(result) else None,
        tuple(frontier.points),
        error_in(operation.error) if operation.HasField("error") else None,
    )


def start_solve(
    self: Connection,
    district: v1.District | str,
    options: v1.Options | None = None,
    *,
    start: v1.Plan | str | None = None,
    revise: v1.Plan | str | None = None,
    seeds: Iterable[int] = (),
    ttl: timedelta | None = None,
    request_id: str = "",
    timeout: float | None = None,
) -> Steps[Job]:
    """Start `solve` as a job. Each of several `seeds` is searched, and the best plan wins."""
    solve = v1.SolveRequest(options=options, **given(district=district, start=start, revise=revise))
    request = v1.StartSolveRequest(request=solve, seeds=seeds, **creation(ttl, request_id))
    return _job((yield from ask(self, self._stub.StartSolve, request, timeout)))


def start_frontier(
    self: Connection,
    district: v1.District | str,
    options: v1.Options | None = None,
    *,
    budgets: Iterable[int] | None = None,
    over: str | None = None,
    ttl: timedelta | None = None,
    request_id: str = "",
    timeout: float | None = None,
) -> Steps[Job]:
    """Start `frontier` as a job."""
    frontier = v1.FrontierRequest(
        options=options, budgets=budgets, over=over or "", **given(district=district)
    )
    request = v1.StartFrontierRequest(request=frontier, **creation(ttl, request_id))
    return _job((yield from ask(self, self._stub.StartFrontier, request, timeout)))


def get_job(self: Connection, name: str, *, timeout: float | None = None) -> Steps[Job]:
    """A job as it stands."""
    request = operations_pb2.GetOperationRequest(name=name)
    return _job((yield from ask(self, self._operations.GetOperation, request, timeout)))


def get_job_input(
    self: Connection, name: str, *, timeout: float | None = None
) -> Steps[v1.SolveRequest | v1.FrontierRequest]:
    """The request that a job runs, with its district and its plans in place of their names."""
    request = v1.GetJobInputRequest(name=name)
    found: v1.GetJobInputResponse = yield from ask(self, self._stub.GetJobInput, request, timeout)
    return found.solve if found.HasField("solve") else found.frontier


def list_jobs(
    self: Connection, *, done: bool | None = None, district: str = "", timeout: float | None = None
) -> Steps[list[Job]]:
    """The caller's jobs, or those `done` or not, or a district's: newest first, without answers."""
    terms = [] if done is None else [f"done={str(done).lower()}"]
    wanted = " AND ".join([*terms, f'district_name="{district}"'] if district else terms)
    request = operations_pb2.ListOperationsRequest(name="operations", filter=wanted)
    found = yield from pages(self, self._operations.ListOperations, request, "operations", timeout)
    return list(map(_job, found))


def wait_job(
    self: Connection, name: str, *, progress: OnProgress | None = None, timeout: float | None = None
) -> Steps[Job]:
    """The job once it has ended, or its `error` raised. Giving up leaves the job running.

    Once it has found the job, it outlasts any restart of the server, after which some steps of
    `progress` may come again.
    """
    attempts = Attempts(self._retries, timeout)
    job = yield from get_job(self, name, timeout=timeout)
    if not job.done:
        attempts.persist()
        request = v1.WatchJobRequest(name=name)
        operation = yield from follow(self, self._stub.WatchJob, request, progress, attempts)
        if operation is None:
            raise ServerError("the stream ended before the job did")
        job = _job(operation)
    if job.error:
        raise job.error
    return job


def cancel_job(self: Connection, name: str, *, timeout: float | None = None) -> Steps[None]:
    """Ask a job to end now. `wait_job` then gives the best plan that it had."""
    request = operations_pb2.CancelOperationRequest(name=name)
    yield from ask(self, self._operations.CancelOperation, request, timeout)


def delete_job(self: Connection, name: str, *, timeout: float | None = None) -> Steps[None]:
    """Delete a job and its answer."""
    request = operations_pb2.DeleteOperationRequest(name=name)
    yield from ask(self, self._operations.DeleteOperation, request, timeout)

"""Jobs, on SQLite and on PostgreSQL."""

import os
import signal
import time
from datetime import timedelta

import grpc
import psutil
import pytest
from google.longrunning import operations_pb2, operations_pb2_grpc

from redistrict.io import to_message
from redistrict_api import ApiError, Client, InvalidRequestError, NotFoundError, v1
from tests.support import wire
from tests.support.server import serve_command, until

PAIR = wire.pair_of_groups()
TOWN = to_message(wire.grid_town())
WAIT = v1.Options(strategy="wait")
ANN = [("authorization", "Bearer ann-token")]


def error_of(client, name):
    with pytest.raises(ApiError) as raised:
        client.wait_job(name)
    return raised.value


def test_a_job_gives_the_progress_and_the_result_of_its_call(ann):
    name = ann.create_district(TOWN).name
    called = []
    result = ann.solve(name, progress=called.append)
    started = ann.start_solve(name)
    assert (started.done, started.metadata.state) == (False, v1.JOB_STATE_QUEUED)
    watched = list(ann._stub.WatchJob(v1.WatchJobRequest(name=started.name), metadata=ANN))
    assert [step.progress.message for step in watched[:-1]] == [step.message for step in called]
    assert watched[-1].operation.done
    job = ann.get_job(started.name)
    assert (job.result, job.metadata.state) == (result, v1.JOB_STATE_SUCCEEDED)
    assert ann.get_job_input(job.name) == v1.SolveRequest(district=TOWN)
    points = ann.wait_job(ann.start_frontier(TOWN, budgets=[20, 30]).name).points
    assert list(points) == list(ann.frontier(TOWN, budgets=[20, 30]))


def test_starting_is_safe_to_repeat(ann):
    first = ann.start_solve(PAIR, request_id="once")
    ann.wait_job(first.name)
    again = ann.start_solve(PAIR, request_id="once")
    assert (again.name, again.done) == (first.name, True)
    assert [run.attempts for job in ann.list_jobs() for run in job.metadata.runs] == [1]
    with pytest.raises(ApiError, match="another request"):
        ann.start_solve(TOWN, request_id="once")


def test_a_wrong_request_becomes_no_job(ann):
    for path, start in [
        ("request.options.strategy", lambda: ann.start_solve(PAIR, v1.Options(strategy="none"))),
        ("request.district.groups", lambda: ann.start_solve(v1.District())),
        ("request.budgets[0]", lambda: ann.start_frontier(PAIR, budgets=[-1])),
        ("seeds[1]", lambda: ann.start_solve(PAIR, seeds=[1, 1])),
    ]:
        with pytest.raises(InvalidRequestError) as raised:
            start()
        assert path in [violation.field for violation in raised.value.violations]
    with pytest.raises(ApiError, match="--max-jobs"):
        ann.start_solve(PAIR, seeds=range(13))
    assert not ann.list_jobs()


def test_the_best_seed_wins(ann):
    def cost(result):
        return result.assessment.extra_seats, result.assessment.students_moved

    town = to_message(wire.grid_town(6))
    best, *_, middle, worst = sorted(
        (ann.solve(town, v1.Options(seed=seed)) for seed in range(6)), key=cost
    )
    assert cost(best) < cost(middle)
    seeds = [result.options.seed for result in (worst, best, middle)]
    job = ann.wait_job(ann.start_solve(town, seeds=seeds).name)
    assert job.result == best
    assert [run.seed for run in job.metadata.runs] == seeds


def test_cancelling_keeps_the_best_plan_so_far(ann):
    town, options = wire.endless_search()
    running, queued = ann.start_solve(town, options).name, ann.start_solve(town, options).name
    until(lambda: ann.get_job(running).metadata.runs[0].HasField("checkpoint_time"))
    ann.cancel_job(queued)
    assert ann.get_job(queued).error.code == grpc.StatusCode.CANCELLED
    ann.cancel_job(running)
    job = ann.wait_job(running)
    assert (job.metadata.state, job.result.limit) == (v1.JOB_STATE_CANCELLED, v1.LIMIT_TIME)
    assert ann.verify(town, job.result.plan).valid
    ann.cancel_job(running)
    assert ann.get_job(running).result == job.result


def test_a_search_with_only_a_time_limit_may_end_sooner_for_want_of_gains(ann):
    town, options = wire.endless_search()
    options.ClearField("work_limit")
    assert ann.solve(town, options).limit == v1.LIMIT_WORK


def test_cancelling_or_deleting_frees_the_worker(ann, storing):
    for end in (ann.cancel_job, ann.delete_job):
        storing.faults.reset()
        name = ann.start_solve(PAIR, WAIT).name
        until(storing.faults.inside)
        end(name)
        until(lambda: storing.metric("workers", state="busy") == 0, 20)
    with pytest.raises(NotFoundError):
        ann.get_job(name)
    (left,) = ann.list_jobs()
    assert error_of(ann, left.name).reason == "JOB_CANCELLED"
    ann.wait_job(ann.start_solve(PAIR).name)  # So the deleted run has left the job queue.
    assert not storing.logs("library")


def test_a_job_expires_even_while_it_runs(ann, storing):
    name = ann.start_solve(PAIR, WAIT, ttl=timedelta(seconds=2)).name
    assert error_of(ann, name).reason == "NOT_FOUND"
    until(lambda: storing.metric("workers", state="busy") == 0)


def test_replicas_share_the_seeds_the_progress_and_the_deletions(ann, storing, tmp_path):
    name = ann.create_district(PAIR).name
    with (
        serve_command(tmp_path, *storing.flags, **storing.variables) as other,
        Client(other.address, token="ann-token", retries=0) as elsewhere,
    ):
        other.wait_for("database_opened")
        job = ann.start_solve(name, WAIT, seeds=[1, 2]).name
        until(lambda: len(storing.faults.inside()) == 2)  # Each replica runs one at a time.
        seeds = set()
        for step in elsewhere._stub.WatchJob(v1.WatchJobRequest(name=job), metadata=ANN):
            seeds.add(step.seed)
            if seeds == {1, 2}:
                storing.faults.go()
        assert step.operation.done
        assert elsewhere.get_job(job) == ann.get_job(job)
        assert other.metric("cached") == 1
        ann.delete_district(name, force=True)
        with pytest.raises(NotFoundError):
            elsewhere.evaluate(name)
        until(lambda: other.metric("cached") == 0)


def test_a_tenant_does_not_wait_behind_anothers_backlog(ann, bob, storing):
    anns = [ann.start_solve(PAIR, WAIT).name for _ in range(6)]
    until(storing.faults.inside)
    bobs = [bob.start_solve(PAIR).name for _ in range(2)]
    until(lambda: storing.metric("job_runs", state="queued") == 7)
    assert storing.metric("job_oldest_queued_seconds") > 0
    storing.faults.go()
    ann.wait_job(anns[-1])
    order = [line["tenant"] for line in storing.logs("run_started") if line["job"] in anns + bobs]
    assert order == ["ann", "ann", "bob", "ann", "bob", "ann", "ann", "ann"]


def test_wait_and_list(ann, storing):
    done = ann.wait_job(ann.start_solve(PAIR).name).name
    going = ann.start_solve(PAIR, WAIT).name
    assert [job.name for job in ann.list_jobs()] == [going, done]
    assert [[job.name for job in ann.list_jobs(done=d)] for d in (True, False)] == [[done], [going]]
    with wire.channel(storing.address) as channel:
        stub = operations_pb2_grpc.OperationsStub(channel)
        page = operations_pb2.ListOperationsRequest(page_size=1)
        page.page_token = stub.ListOperations(page, metadata=ANN).next_page_token
        assert [one.name for one in stub.ListOperations(page, metadata=ANN).operations] == [done]
        briefly = operations_pb2.WaitOperationRequest(name=going, timeout={"nanos": 10**8})
        assert not stub.WaitOperation(briefly, metadata=ANN).done
        waiting = stub.WaitOperation.future(type(briefly)(name=going), metadata=ANN)
        time.sleep(0.1)
        storing.faults.go()
        assert waiting.result().response.Is(v1.Result.DESCRIPTOR)


def test_a_job_fails_with_the_error_of_its_call(ann):
    name = ann.start_solve(PAIR, v1.Options(strategy="blab")).name
    assert error_of(ann, name).reason == "STRATEGY_FAILED"
    assert ann.get_job(name).metadata.state == v1.JOB_STATE_FAILED


def test_a_job_that_keeps_killing_its_worker_fails(ann, storing):
    name, retries = ann.start_solve(PAIR, WAIT).name, storing.metric("job_retries_total")
    for _ in range(3):
        (pid,) = until(storing.faults.inside)
        storing.faults.reset()
        os.kill(pid, signal.SIGKILL)
    error = error_of(ann, name)
    assert (error.code, error.reason) == (grpc.StatusCode.ABORTED, "JOB_KEEPS_FAILING")
    assert storing.metric("job_retries_total") == retries + 2


def test_a_job_continues_the_trace_of_the_call_that_started_it(ann, storing):
    trace = "4bf92f3577b34da6a3ce929d0e0e4736"
    headers = [*ANN, ("traceparent", f"00-{trace}-00f067aa0ba902b7-01")]
    request = v1.StartSolveRequest(request={"district": PAIR})
    name = ann._stub.StartSolve(request, metadata=headers).name
    assert storing.wait_for("job_ended", job=name)["trace_id"] == trace
    assert storing.logs("call", rpc="StartSolve", trace_id=trace)


def test_the_job_engine_opens_no_port(ann, storing):
    ann.wait_job(ann.start_solve(PAIR).name)
    sockets = psutil.Process(storing.process.pid).net_connections()
    ports = {str(one.laddr.port) for one in sockets if one.status == psutil.CONN_LISTEN}
    own = (storing.address, storing.http_address, storing.metrics_address)
    assert ports == {address.rpartition(":")[2] for address in own}

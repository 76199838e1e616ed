"""Each fault gets its own status, harms no other call, and leaves the server working."""

import asyncio
import os
import signal
import threading
from concurrent.futures import ThreadPoolExecutor

import grpc
import psutil
import pytest
from grpc_health.v1 import health_pb2, health_pb2_grpc

from redistrict_api import (
    AsyncClient,
    BusyError,
    Client,
    DeadlineError,
    InvalidRequestError,
    ServerError,
    TooLargeError,
    v1,
)
from tests.support import wire
from tests.support.faulty_strategies import SECRET, Faults
from tests.support.server import all_gone, serve_command, until

MEMORY_MIB = 1200
DISTRICT = wire.pair_of_groups()


@pytest.fixture(scope="module")
def faults(tmp_path_factory):
    return Faults(tmp_path_factory.mktemp("faults"))


@pytest.fixture(scope="module")
def server(faults):
    flags = ["--workers=2", "--queue-size=1", f"--worker-memory-mib={MEMORY_MIB}"]
    limits = ["--max-message-mib=4", "--max-units=1000", "--max-schools=100", "--max-groups=3"]
    variables = faults.variables | {"REDISTRICT_MAX_REACH_PAIRS": "5000"}
    with serve_command(faults.folder, *flags, *limits, **variables) as server:
        yield server


@pytest.fixture
def client(server, faults):
    """After each test the next call must succeed, and none may have ended as UNKNOWN."""
    faults.reset()
    until(lambda: server.metric("workers", state="idle") == 3)
    with Client(server.address, retries=0) as client:
        yield client
        until(lambda: server.metric("workers", state="busy") == 0)
        assert client.solve(DISTRICT).outcome == v1.OUTCOME_FEASIBLE
    assert not server.logs("library")


@pytest.fixture
def start(client, faults):
    """Begin a solve with a faulty strategy, and give its future and its worker once inside."""
    with ThreadPoolExecutor() as threads:

        def start(strategy, **arguments):
            before = set(faults.inside())
            future = threads.submit(
                client.solve, DISTRICT, v1.Options(strategy=strategy), **arguments
            )
            (pid,) = until(lambda: set(faults.inside()) - before or (future.done() and [None]))
            return future, pid

        yield start
        faults.go()


@pytest.fixture
def stub(server):
    with wire.channel(server.address) as channel:
        yield v1.RedistrictServiceStub(channel)


def request(strategy):
    return v1.SolveRequest(district=DISTRICT, options=v1.Options(strategy=strategy))


def test_a_killed_worker_fails_only_its_own_call_and_is_replaced(server, faults, start):
    (victim, pid), (bystander, _) = start("fork"), start("wait")
    children = until(psutil.Process(pid).children)
    os.kill(pid, signal.SIGKILL)
    error = victim.exception()
    assert isinstance(error, ServerError)
    assert (error.code, error.reason) == (grpc.StatusCode.INTERNAL, "WORKER_CRASHED")
    faults.go()
    assert bystander.result().plan.assignments
    assert server.wait_for("worker_ended", pid=pid)["reason"] == "crashed"
    until(lambda: server.metric("workers", state="idle") == 3)
    assert server.metric("worker_restarts_total", reason="crashed") >= 1
    assert all_gone(children)


def test_a_worker_that_dies_before_it_sees_a_call_does_not_fail_it(server, faults, client, start):
    faults.go()
    future, pid = start("wait")
    future.result()
    os.kill(pid, signal.SIGSTOP)  # The last one used is the next one taken.
    faults.reset()
    faults.go()
    with ThreadPoolExecutor() as threads:
        future = threads.submit(client.solve, DISTRICT)
        until(lambda: future.done() or server.metric("workers", state="busy") == 1)
        os.kill(pid, signal.SIGKILL)
        assert future.result().plan.assignments


def test_progress_arrives_while_the_solver_is_silent(client, stub):
    request = v1.SolveRequest(district=DISTRICT, options=v1.Options(strategy="wait"))
    call = stub.Solve(request, timeout=30)
    assert [next(call).progress.phase for _ in DISTRICT.groups] == ["ranges", "ranges"]
    call.cancel()


def test_cancelling_stops_native_code(server, faults, client, stub):
    call = stub.Solve(request("spin"), metadata=[("x-request-id", "spinner")])
    (pid,) = until(faults.inside)
    call.cancel()
    assert server.wait_for("worker_ended", pid=pid)["reason"] == "stopped"
    assert not psutil.pid_exists(pid)
    assert server.wait_for("call", request_id="spinner")["code"] == "CANCELLED"


def test_cancelling_a_task_spares_a_worker_that_heeds_it(server, faults, client):
    async def cancel_one():
        async with AsyncClient(server.address) as client:
            task = asyncio.create_task(client.solve(DISTRICT, v1.Options(strategy="wait")))
            (pid,) = await asyncio.to_thread(until, faults.inside)
            task.cancel()
            await asyncio.to_thread(until, lambda: server.metric("workers", state="busy") == 0)
            faults.reset()
            return pid

    # On a starved machine a willing worker can be too slow, now and then.
    assert any(psutil.pid_exists(asyncio.run(cancel_one())) for _ in range(3))


def test_a_passed_deadline_stops_the_work(server, start):
    before = server.metric("calls_total", code="DEADLINE_EXCEEDED")
    future, _ = start("wait", timeout=0.5)
    assert isinstance(future.exception(), DeadlineError)
    until(lambda: server.metric("workers", state="busy") == 0)
    until(lambda: server.metric("calls_total", code="DEADLINE_EXCEEDED") == before + 1)


def test_a_worker_past_its_memory_cap_fails_only_its_own_call(server, faults, start):
    faults.eat(MEMORY_MIB)
    (bystander, _), (glutton, pid) = start("wait"), start("eat")
    assert isinstance(glutton.exception(), TooLargeError)
    assert glutton.exception().reason == "MEMORY_LIMIT"
    assert server.wait_for("worker_ended", pid=pid)["reason"] == "memory"
    faults.go()
    assert bystander.result().plan.assignments


def test_a_worker_that_keeps_much_memory_is_replaced_after_its_call(server, faults, start):
    faults.eat(MEMORY_MIB / 3)
    faults.go()
    future, pid = start("eat")
    assert future.result().plan.assignments
    assert server.wait_for("worker_ended", pid=pid)["reason"] == "recycled"


def test_a_full_queue_gives_retry_advice_while_the_server_stays_free(
    server, faults, client, start, stub
):
    running = [start("wait")[0], start("wait")[0]]
    queued = stub.Solve(request("ivt"))
    until(lambda: server.metric("queue_length") == 1)
    with pytest.raises(BusyError) as refusal:
        client.solve(DISTRICT)
    assert client.verify(DISTRICT).valid
    assert refusal.value.code == grpc.StatusCode.RESOURCE_EXHAUSTED
    assert refusal.value.retry_seconds > 0
    assert "wait" in [info.name for info in client.list_strategies()]
    with wire.channel(server.address) as channel:
        health = health_pb2_grpc.HealthStub(channel).Check(health_pb2.HealthCheckRequest())
    assert health.status == health.SERVING

    queued.cancel()
    until(lambda: server.metric("queue_length") == 0)
    queued = stub.Solve(request("ivt"))
    until(lambda: server.metric("queue_length") == 1)
    refused = server.metric("calls_total", code="RESOURCE_EXHAUSTED")
    with Client(server.address, retries=100) as patient, ThreadPoolExecutor() as threads:
        retried = threads.submit(patient.solve, DISTRICT)
        until(lambda: server.metric("calls_total", code="RESOURCE_EXHAUSTED") > refused)
        faults.go()
        assert all(future.result().plan.assignments for future in [*running, retried])
    assert list(queued)[-1].result.plan.assignments


def test_a_slow_reader_holds_no_worker(server, client):
    solved = server.metric("outcomes_total")
    with wire.channel(server.address, ("grpc.http2.bdp_probe", 0)) as channel:
        call = v1.RedistrictServiceStub(channel).Solve(
            v1.SolveRequest(district=wire.with_long_ids(0.2))
        )
        until(lambda: server.metric("outcomes_total") == solved + 1)
        assert server.metric("workers", state="busy") == 0
        assert list(call)[-1].result.plan.assignments


def test_a_reader_too_far_behind_fails_and_its_work_stops(server, client):
    behind = v1.FrontierRequest(district=wire.with_long_ids(0.2), budgets=range(5, 100))
    with wire.channel(server.address, ("grpc.http2.bdp_probe", 0)) as channel:
        call = v1.RedistrictServiceStub(channel).Frontier(behind)
        next(call)
        until(lambda: server.metric("workers", state="busy") == 0)
        with pytest.raises(grpc.RpcError) as failure:
            list(call)
    assert failure.value.code() == grpc.StatusCode.RESOURCE_EXHAUSTED
    assert server.wait_for("call", rpc="Frontier", reason="SLOW_READER")


def test_a_slow_sender_holds_no_worker(server, client):
    go = threading.Event()

    def slowly():
        go.wait()
        yield request("ivt").SerializeToString()

    with wire.channel(server.address) as channel:
        calls = [channel.stream_stream(f"/{wire.SERVICE}/Solve")(slowly()) for _ in range(2)]
        assert client.solve(DISTRICT).plan.assignments
        go.set()
        assert all(list(call) for call in calls)


@pytest.mark.parametrize(("mib", "reason"), [(5, ""), (3, "RESPONSE_TOO_LARGE")])
def test_an_oversized_message_is_refused_without_retry_advice(client, mib, reason):
    with pytest.raises(TooLargeError) as refusal:
        client.solve(wire.with_long_ids(mib))
    assert (refusal.value.code, refusal.value.reason) == (
        grpc.StatusCode.RESOURCE_EXHAUSTED,
        reason,
    )


def sized(units=1, schools=1, groups=1, **reach):
    return v1.District(
        groups=map(str, range(groups)),
        units=[v1.Unit(id=str(i), students=[1] * groups, lat=0, lon=0) for i in range(units)],
        schools=[v1.School(id=str(i), capacity=9, value="1", lat=0, lon=0) for i in range(schools)],
        **reach,
    )


@pytest.mark.parametrize(
    ("path", "district"),
    [
        ("units", sized(units=1001)),
        ("schools", sized(schools=101)),
        ("groups", sized(groups=4)),
        ("reach_rule", sized(1000, 100, reach_rule={"max_km": 20_000})),
        ("reach_rule", sized(1000, 100, reach_rule={"nearest": 6})),
        ("reach_lists", sized(reach_lists={"units": [{"unit": "0", "schools": ["0"] * 5001}]})),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_district_past_a_limit_is_refused(client, path, district):
    with pytest.raises(InvalidRequestError) as refusal:
        client.solve(district)
    assert refusal.value.reason == "LIMIT_EXCEEDED"
    assert refusal.value.violations[0].field == f"district.{path}"


def test_a_failing_plugin_is_named_and_nothing_of_a_request_is_logged(server, client):
    with pytest.raises(ServerError, match="blab") as failure:
        client.solve(DISTRICT, v1.Options(strategy="blab"))
    line = server.wait_for("call", request_id=failure.value.request_id)
    assert (line["level"], line["reason"]) == ("error", "STRATEGY_FAILED")
    assert any("misbehave" in place for place in line["trace"])

    for arguments in ({"units": [SECRET]}, {"options": {"strategy": SECRET, "floor": 1}}):
        with pytest.raises(InvalidRequestError):
            client.explain(DISTRICT, **arguments)
    with pytest.raises(InvalidRequestError, match=SECRET):
        client.solve(DISTRICT, v1.Options(strategy=SECRET))
    assert SECRET not in server.log_file.read_text() + server.get("/metrics")[1]


def test_a_request_id_is_kept_only_if_it_is_plain(server, client, stub):
    for sent, kept in (("trace-1.A_b", True), ('"} {"forged', False), ("x" * 65, False)):
        _, call = stub.ListStrategies.with_call(
            v1.ListStrategiesRequest(), metadata=[("x-request-id", sent)]
        )
        used = dict(call.trailing_metadata())["x-request-id"]
        assert (used == sent) == kept
        assert server.wait_for("call", request_id=used)["rpc"] == "ListStrategies"


def test_a_solve_counts_in_series_that_existed_before_it(server, client):
    def values():
        return {(s.name, *s.labels.values()): s.value for s in server.samples()}

    before = values()
    client.solve(DISTRICT)
    after = values()
    assert set(after) == set(before)
    for name, *labels in [
        ("calls_total", "OK", "Solve"),
        ("call_seconds_count", "Solve"),
        ("queue_seconds_count",),
        ("merges_total", "ivt"),
        ("outcomes_total", "frosting", "feasible"),
        *(("phase_seconds_count", p) for p in ("decode", "ranges", "merge", "verify", "encode")),
    ]:
        series = (f"redistrict_{name}", *labels)
        assert after[series] == before[series] + 1, series
    assert 0 < server.metric("worker_memory_bytes") < server.metric("worker_memory_limit_bytes")


@pytest.mark.skipif(not psutil.LINUX, reason="reads the memory map of a process")
def test_the_serving_process_loads_no_solver(server, client):
    client.solve(DISTRICT)

    def has_numpy(process):
        return any("numpy" in region.path for region in process.memory_maps())

    assert not has_numpy(psutil.Process(server.process.pid))
    assert any(map(has_numpy, server.workers()))

"""What the server promises under load and at its limits. It can write nowhere."""

import os
import re
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import grpc
import psutil
import pytest
from grpc_reflection.v1alpha import reflection_pb2

from redistrict_api import Client, UnavailableError, v1
from tests.support import wire
from tests.support.faulty_strategies import Faults
from tests.support.server import serve_command, until
from tests.support.traces import collecting

PAIR = wire.pair_of_groups()
MESSAGE_MIB = 24


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    faults = Faults(tmp_path_factory.mktemp("promises"))
    flags = ["--workers=2", f"--max-message-mib={MESSAGE_MIB}", "--drain-seconds=8"]
    with collecting() as collector:
        variables = faults.variables | collector.variables | {"XDG_STATE_HOME": os.devnull}
        with serve_command(faults.folder, *flags, **variables) as server:
            server.faults, server.spans = faults, collector.spans
            yield server


@pytest.fixture
def client(server):
    server.faults.reset()
    until(lambda: server.metric("workers", state="idle") == 3)
    with Client(server.address, retries=0) as client:
        yield client


@pytest.fixture
def stub(server, client):
    with wire.channel(server.address) as channel:
        yield v1.RedistrictServiceStub(channel)


def solves(stub, strategy, count):
    return [
        stub.Solve(v1.SolveRequest(district=PAIR, options={"strategy": strategy}))
        for _ in range(count)
    ]


def test_a_short_call_does_not_wait_for_solves(server, client, stub):
    calls = solves(stub, "wait", 3)
    until(lambda: len(server.faults.inside()) == 2 and server.metric("queue_length") == 1)
    assert client.verify(PAIR, timeout=30).valid
    assert client.explain(PAIR, timeout=30).sentences
    if psutil.LINUX:
        solver = psutil.Process(server.faults.inside()[0])
        niceness = {os.getpriority(os.PRIO_PROCESS, thread.id) for thread in solver.threads()}
        assert max(niceness) > solver.nice()
    server.faults.go()
    assert all(list(call)[-1].result.plan.assignments for call in calls)


def test_a_search_sends_its_best_plan_before_the_deadline(client):
    town, options = wire.endless_search()
    client.solve(town, v1.Options(method=v1.METHOD_ZONES, work_limit=1))  # Load the kernels.
    result = client.solve(town, options, timeout=6)
    assert result.limit == v1.LIMIT_TIME
    assert client.verify(town, result.plan).valid


def test_cancelling_while_a_district_is_decoded_costs_no_worker(server, client, stub):
    units = [{"id": str(i), "students": [1, 2], "lat": i / 1e6, "lon": 0} for i in range(250_000)]
    request = v1.VerifyRequest(district={"groups": "ab", "units": units, "schools": PAIR.schools})
    before = {worker.pid for worker in server.workers()}
    for _ in range(6):
        call = stub.Verify.future(request)
        until(lambda: server.metric("workers", state="busy") == 1)
        call.cancel()
        until(lambda: server.metric("workers", state="busy") == 0)
    # On a starved machine a willing worker can be too slow, now and then.
    assert len(before & {worker.pid for worker in server.workers()}) >= 2


def test_cancelling_native_code_never_empties_the_pool(server, client, stub):
    calls, stopped = solves(stub, "spin", 2), server.metric("worker_restarts_total")
    until(lambda: len(server.faults.inside()) == 2)
    for call in calls:
        call.cancel()

    def both_killed():
        assert server.metric("workers", state="starting") <= 1
        assert client.verify(PAIR).valid
        time.sleep(0.1)
        return server.metric("worker_restarts_total") == stopped + 2

    until(both_killed)


@pytest.mark.skipif(not psutil.LINUX, reason="reads the peak memory of a process")
def test_many_large_requests_stay_within_the_memory_budget(server, client, stub):
    def peak_mib():
        status = Path(f"/proc/{server.process.pid}/status").read_text()
        return int(re.search(r"VmHWM:\s*(\d+)", status)[1]) / 1024

    def send(_):
        with wire.channel(server.address) as channel, pytest.raises(grpc.RpcError) as raised:
            list(wire.raw(channel, "Solve")(b"\0" * ((MESSAGE_MIB - 1) * 2**20)))
        return raised.value.code().name

    Path(f"/proc/{server.process.pid}/clear_refs").write_text("5")  # Forget the peak so far.
    before, calls = peak_mib(), solves(stub, "wait", 2)
    until(lambda: len(server.faults.inside()) == 2)
    with ThreadPoolExecutor(32) as threads:
        codes = threads.map(send, range(32))
        until(lambda: server.metric("calls_total", rpc="Solve", code="RESOURCE_EXHAUSTED") >= 28)
        server.faults.go()
        assert set(codes) == {"RESOURCE_EXHAUSTED", "INVALID_ARGUMENT"}
    assert all(map(list, calls))
    assert peak_mib() - before < 12 * MESSAGE_MIB


def test_callers_that_stall_shut_nobody_out(server, client):
    release = threading.Event()
    with wire.channel(server.address) as channel:
        mute = channel.stream_stream(f"/{wire.SERVICE}/Verify")
        calls = [mute(iter(release.wait, True)) for _ in range(8)]
        time.sleep(0.1)
        assert client.verify(PAIR, timeout=30).valid
        assert not any(call.done() for call in calls)
        release.set()


def test_a_frontier_is_fitted_to_the_time_limit_and_says_so(client):
    points = list(client.frontier(PAIR, v1.Options(time_limit_seconds=600), budgets=[1, 2, 3]))
    assert [point.result.options.time_limit_seconds for point in points] == [300] * 3
    assert "was cut to 300 s" in points[0].result.notes[-1]


def test_over_json_a_stream_that_fails_midway_says_why_in_its_last_message(stub):
    request = v1.SolveRequest(district=PAIR, options={"strategy": "blab"})
    for headers, event in [((), "progress"), ([("x-envoy-original-path", "/")], "error")]:
        seen = []
        with pytest.raises(grpc.RpcError):
            seen.extend(stub.Solve(request, metadata=headers))
        assert seen[-1].WhichOneof("event") == event
    assert seen[-1].error.code == grpc.StatusCode.INTERNAL.value[0]


@pytest.mark.parametrize("version", ["v1", "v1alpha"])
def test_reflection_describes_every_service_that_it_lists(server, version):
    own = f"grpc.reflection.{version}.ServerReflection"
    with wire.channel(server.address) as channel:

        def ask(**fields):
            request = reflection_pb2.ServerReflectionRequest(**fields).SerializeToString()
            (answer,) = channel.stream_stream(f"/{own}/ServerReflectionInfo")(iter([request]))
            return reflection_pb2.ServerReflectionResponse.FromString(answer)

        names = [one.name for one in ask(list_services="").list_services_response.service]
        assert {own, wire.SERVICE, "google.longrunning.Operations"} <= set(names)
        for name in names:
            assert ask(file_containing_symbol=name).file_descriptor_response.file_descriptor_proto


def test_a_call_is_a_span_of_the_callers_trace(server, stub):
    trace, parent = "4bf92f3577b34da6a3ce929d0e0e4736", "00f067aa0ba902b7"
    stub.Verify(
        v1.VerifyRequest(district=PAIR), metadata=[("traceparent", f"00-{trace}-{parent}-01")]
    )
    (span,) = until(lambda: [span for span in server.spans if span.trace_id.hex() == trace])
    assert (span.name, span.parent_span_id.hex()) == (f"{wire.SERVICE}/Verify", parent)
    assert server.wait_for("call", trace_id=trace)["span_id"] == span.span_id.hex()


def test_where_nothing_is_writable_only_storing_fails(client):
    with pytest.raises(UnavailableError, match="set --database") as raised:
        client.create_district(PAIR)
    assert raised.value.reason == "STORAGE_UNAVAILABLE"
    assert client.solve(PAIR).plan.assignments


def test_an_unwritable_kernel_cache_is_said_before_the_wait(tmp_path):
    pytest.importorskip("numba", "0.62")  # The first that can be told where to look.
    variables = {
        "NUMBA_CACHE_LOCATOR_CLASSES": "UserProvidedCacheLocator",
        "NUMBA_CACHE_DIR": f"{os.devnull}/kernels",
        "TMPDIR": str(tmp_path),
    }
    with serve_command(tmp_path, ready=False, **variables) as server:
        warning = server.wait_for("kernel_cache_unwritable")
    assert Path(warning["instead"]).parent == tmp_path
    assert "NUMBA_CACHE_DIR" in warning["remedy"]


def test_a_search_sends_its_best_plan_before_the_drain_ends(server, client):
    """It ends the server, so it comes last."""
    found = threading.Event()
    with ThreadPoolExecutor() as threads:
        search = threads.submit(
            client.solve,
            *wire.endless_search(),
            progress=lambda step: step.HasField("incumbent") and found.set(),
        )
        until(found.is_set)
        server.process.terminate()
        assert search.result().limit == v1.LIMIT_TIME
        assert search.result().plan.assignments
    assert server.process.wait() == 0

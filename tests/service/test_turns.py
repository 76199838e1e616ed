"""In every queue, a tenant waits for one turn of each other tenant, and not for its backlog."""

import asyncio
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

import grpc
import pytest
from google.longrunning import operations_pb2, operations_pb2_grpc

from redistrict_api import BusyError, v1
from redistrict_service._database.connection import THREADS, Database
from redistrict_service._server.intake import Intake, OverBudgetError
from redistrict_service._server.stored.access import Access, DatabaseThreads
from redistrict_service._server.turns import Turns
from redistrict_service._settings import MIB, Settings
from tests.support import wire
from tests.support.server import until

PAIR = wire.pair_of_groups()
WAIT = v1.Options(strategy="wait")
ANN, BOB = ([("authorization", f"Bearer {name}-token")] for name in ("ann", "bob"))
on_one_server = pytest.mark.parametrize("storing", ["sqlite"], indirect=True)


@pytest.fixture
def channel(storing, ann, bob):
    with wire.channel(storing.address) as channel:
        yield channel


def solves(channel, count):
    request = v1.SolveRequest(district=PAIR, options=WAIT)
    return [v1.RedistrictServiceStub(channel).Solve(request, metadata=ANN) for _ in range(count)]


def refusals(server):
    return len(server.logs("call", reason="QUEUE_FULL", tenant="ann"))


def test_tenants_alternate_and_a_newcomer_is_next():
    turns = Turns()
    for item in ("a1", "a2", "a3", "a4", "b1", "b2"):
        turns.add(item[0], item)
    order = [turns.take()[1] for _ in range(3)]
    turns.add("c", "c1")
    turns.add("a", "a0", first=True)
    turns.discard("a", "a3")
    order += [turns.take(lambda tenant: tenant != "b")[1] for _ in range(len(turns))]
    assert order == ["b1", "a1", "b2", "c1", "a0", "a2", "a4"]
    assert turns.take() is None


@on_one_server
def test_solves_that_fill_the_queue_neither_shut_out_nor_hold_up_another_tenant(
    storing, channel, ann, bob
):
    refused, calls = refusals(storing), solves(channel, 36)
    until(lambda: refusals(storing) == refused + 3 and storing.faults.inside())
    with ThreadPoolExecutor() as threads:
        bobs = threads.submit(bob.solve, PAIR)
        until(lambda: storing.metric("queue_length") == 33)
        with pytest.raises(BusyError):
            ann.solve(PAIR)
        ended = len(storing.logs("call", rpc="Solve", code="OK"))
        storing.faults.go()
        assert bobs.result().plan.assignments
    tenants = [line["tenant"] for line in storing.logs("call", rpc="Solve", code="OK")[ended:]]
    assert "bob" in tenants[:2]
    for call in calls:
        call.cancel()


@on_one_server
def test_a_run_that_holds_the_job_queues_slot_goes_before_its_tenants_calls(storing, channel, ann):
    (running,) = solves(channel, 1)
    until(storing.faults.inside)
    queued = solves(channel, 3)
    until(lambda: storing.metric("queue_length") == 3)
    name = ann.start_solve(PAIR).name
    until(lambda: storing.metric("queue_length") == 4)
    running.cancel()
    assert ann.wait_job(name, timeout=60).result.plan.assignments
    assert not any(call.done() for call in queued)


@on_one_server
def test_a_thousand_waits_shut_no_other_tenant_out(storing, channel, ann, bob):
    stub = operations_pb2_grpc.OperationsStub(channel)
    request = operations_pb2.WaitOperationRequest(name=ann.start_solve(PAIR, WAIT).name)
    waits = [stub.WaitOperation.future(request, metadata=ANN) for _ in range(1001)]
    until(lambda: any(wait.done() for wait in waits))
    (first,) = (wait for wait in waits if wait.done())
    assert first.code() == grpc.StatusCode.RESOURCE_EXHAUSTED
    briefly = type(request)(name=bob.start_solve(PAIR).name, timeout={"nanos": 10**8})
    assert not stub.WaitOperation(briefly, metadata=BOB).done
    for wait in waits:
        wait.cancel()
    ann.delete_job(request.name)


@on_one_server
def test_slow_short_calls_leave_a_worker_to_another_tenant(storing, ann, bob):
    until(lambda: storing.metric("workers", state="idle") == 2)
    with ThreadPoolExecutor() as threads, ExitStack() as stack:
        for worker in storing.workers():
            worker.suspend()
            stack.callback(worker.resume)
        calls = [threads.submit(ann.verify, PAIR) for _ in range(3)]
        until(lambda: storing.metric("queue_length") == 2)
        assert storing.metric("workers", state="busy") == 1
        calls.append(threads.submit(bob.verify, PAIR))
        until(lambda: storing.metric("workers", state="busy") == 2)
        assert storing.metric("queue_length") == 2
    assert all(call.result().valid for call in calls)


@pytest.mark.parametrize(("shared", "messages"), [(True, 3), (False, 4)])
def test_a_tenant_leaves_others_the_memory_for_a_message(shared, messages):
    intake = Intake(Settings(max_message_mib=1), lambda: shared)
    for _ in range(messages):
        intake.check("ann", MIB)
        intake.hold("ann", MIB)
    with pytest.raises(OverBudgetError):
        intake.check("ann", 1)
    if shared:
        intake.check("bob", MIB)


def test_stalled_requests_keep_no_other_tenant_waiting(monkeypatch):
    monkeypatch.setattr("redistrict_service._server.intake._PATIENCE_SECONDS", 600)

    async def run():
        intake, never = Intake(Settings(), lambda: True), asyncio.Event()
        stalled = [asyncio.create_task(intake.read(who, never.wait)) for who in "abc" * 4]
        await asyncio.sleep(0)
        async with asyncio.timeout(60):
            assert await intake.read("d", lambda: asyncio.sleep(0, "request")) == "request"
        assert not any(read.done() for read in stalled)

    asyncio.run(run())


def test_slow_queries_leave_a_thread_to_another_tenant(tmp_path):
    async def run():
        threads, go = DatabaseThreads(Database(f"sqlite:///{tmp_path}/x")), threading.Event()
        anns = [asyncio.create_task(threads.run("ann", go.wait)) for _ in range(3 * THREADS)]
        await asyncio.sleep(0)
        try:
            async with asyncio.timeout(60):
                assert await Access(threads, "bob").read(lambda sql: sql.value("SELECT 7")) == 7
        finally:
            go.set()
        assert all(await asyncio.gather(*anns))

    asyncio.run(run())


def test_only_a_tenants_own_waits_slow_its_looks_for_news(monkeypatch):
    async def run():
        threads, pauses, sleep = DatabaseThreads(Database("sqlite:///x")), [], asyncio.sleep
        monkeypatch.setattr(asyncio, "sleep", lambda seconds: pauses.append(seconds) or sleep(0))
        await asyncio.gather(*(Access(threads, who).pause() for who in ["ann"] * 1000 + ["bob"]))
        assert (pauses[-2:], threads.polling) == ([10, 0.2], {})

    asyncio.run(run())

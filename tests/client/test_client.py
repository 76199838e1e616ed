"""Both clients, against a server whose answers the test chooses, and against the real one."""

import asyncio
import inspect
import pickle
import socket
import threading
from concurrent.futures import ThreadPoolExecutor

import grpc
import pytest

import redistrict_api as api
from redistrict_api import AsyncClient, Client, v1
from redistrict_api._connection import metadata_for
from redistrict_api.v1.service_pb2_grpc import (
    RedistrictServiceServicer,
    add_RedistrictServiceServicer_to_server,
)
from redistrict_service._faults import Fault
from redistrict_service._server.status import status_of
from tests.support import wire
from tests.support.server import shared_server

DISTRICT = wire.pair_of_groups()
BUSY = Fault("QUEUE_FULL", "busy", retry_seconds=0.01)
DOWN = Fault("SHUTTING_DOWN", "down")
STEP = {"progress": {"message": "step"}}
RESULT = {"result": {"summary": "done"}}
POINT = {"point": {"max_moved": 7}}


class Scripted(RedistrictServiceServicer):
    """Plays one script for each call: responses, then perhaps a fault or a wait."""

    def __init__(self):
        self.scripts, self.calls, self.cancelled = [], 0, threading.Event()

    def play(self, response, context):
        self.calls += 1
        if "wait" in self.scripts[0]:  # Such a call can end only by being cancelled.
            context.add_callback(self.cancelled.set)
        for line in self.scripts.pop(0):
            if line == "wait":
                self.cancelled.wait()
            elif line == "reset":
                context.abort(grpc.StatusCode.INTERNAL, "Received RST_STREAM with error code 2")
            elif isinstance(line, Fault):
                code, message, trailers = status_of(line)
                context.set_trailing_metadata((*trailers, ("x-request-id", "id-1")))
                context.abort(code, message)
            else:
                yield response(**line)

    def Solve(self, request, context):
        return self.play(v1.SolveResponse, context)

    def Frontier(self, request, context):
        return self.play(v1.FrontierResponse, context)

    def Verify(self, request, context):
        return next(self.play(v1.VerifyResponse, context))


@pytest.fixture
def scripted():
    servicer = Scripted()
    server = grpc.server(ThreadPoolExecutor())
    add_RedistrictServiceServicer_to_server(servicer, server)
    servicer.address = f"127.0.0.1:{server.add_insecure_port('127.0.0.1:0')}"
    server.start()
    yield servicer
    server.stop(0)


def blocking(address, method, *arguments, retries=2, **keywords):
    with Client(address, retries=retries) as client:
        answer = getattr(client, method)(*arguments, **keywords)
        return list(answer) if method == "frontier" else answer


def asynchronous(address, method, *arguments, retries=2, **keywords):
    async def call():
        async with AsyncClient(address, retries=retries) as client:
            answer = getattr(client, method)(*arguments, **keywords)
            return [point async for point in answer] if method == "frontier" else await answer

    return asyncio.run(call())


@pytest.fixture(params=[blocking, asynchronous])
def call(request):
    return request.param


@pytest.mark.parametrize(
    "method", ["__init__", "solve", "verify", "explain", "frontier", "list_strategies"]
)
def test_the_two_clients_take_the_same_arguments(method):
    ours, theirs = (inspect.signature(getattr(cls, method)) for cls in (Client, AsyncClient))
    assert ours.parameters == theirs.parameters


@pytest.mark.parametrize(
    ("method", "arguments"),
    [
        ("solve", {"district": DISTRICT, "options": {"method": v1.METHOD_OPTIMAL}}),
        ("verify", {"district": DISTRICT, "t": 0, "envy": True, "floor": 2, "max_moved": 0}),
        ("explain", {"district": DISTRICT, "units": ["u1"], "options": {"max_moved": 1}}),
        ("frontier", {"district": DISTRICT, "budgets": [3, 8]}),
        ("list_strategies", {}),
    ],
)
def test_the_two_clients_get_the_same_answers(method, arguments):
    address = shared_server().address
    answer = blocking(address, method, **arguments)
    assert len(str(answer)) > 100
    assert asynchronous(address, method, **arguments) == answer


def test_a_busy_or_absent_server_is_tried_again(scripted, call):
    scripted.scripts = [[BUSY], [STEP, DOWN], [STEP, {}, RESULT]]
    events = []
    assert call(scripted.address, "solve", DISTRICT, progress=events.append).summary == "done"
    assert [event.message for event in events] == ["step", "step"]
    scripted.scripts = [[DOWN], ["reset"], [{"verdict": {"valid": True}}]]
    assert call(scripted.address, "verify", DISTRICT).valid


def test_retries_run_out(scripted, call):
    scripted.scripts = [[BUSY]] * 5
    with pytest.raises(api.BusyError) as failure:
        call(scripted.address, "verify", DISTRICT, retries=1)
    assert (scripted.calls, failure.value.retry_seconds) == (2, 0.01)


def test_advice_that_outlasts_the_timeout_ends_the_call_at_once(scripted, call):
    scripted.scripts = [[Fault("QUEUE_FULL", "busy", retry_seconds=3600)]]
    with pytest.raises(api.BusyError):
        call(scripted.address, "solve", DISTRICT, timeout=1800)


def test_a_frontier_is_not_repeated_once_a_point_is_out(scripted, call):
    scripted.scripts = [[STEP, DOWN], [POINT, DOWN], [POINT]]
    with pytest.raises(api.UnavailableError):
        call(scripted.address, "frontier", DISTRICT)
    assert scripted.calls == 2


@pytest.mark.parametrize(
    ("reason", "kind"),
    [
        ("INVALID_REQUEST", api.InvalidRequestError),
        ("BAD_TOKEN", api.AuthenticationError),
        ("MEMORY_LIMIT", api.TooLargeError),
        ("SOLVE_TIME_LIMIT", api.DeadlineError),
        ("WORKER_CRASHED", api.ServerError),
    ],
)
def test_other_failures_are_typed_and_not_repeated(scripted, call, reason, kind):
    scripted.scripts = [[Fault(reason, "why")], [RESULT]]
    with pytest.raises(kind, match="why") as failure:
        call(scripted.address, "solve", DISTRICT)
    error = pickle.loads(pickle.dumps(failure.value))
    assert (scripted.calls, error.reason, error.request_id) == (1, reason, "id-1")


def test_violations_are_data_and_text(scripted, call):
    scripted.scripts = [[Fault("INVALID_REQUEST", "why", [("t", "is bad"), ("", "too")], 3)]]
    with pytest.raises(api.InvalidRequestError) as failure:
        call(scripted.address, "verify", DISTRICT)
    assert failure.value.violations[0] == api.FieldViolation("t", "is bad")
    assert str(failure.value) == "t: is bad\ntoo\n... and 3 more"


def test_a_stream_without_a_result_is_an_error(scripted, call):
    scripted.scripts = [[STEP]]
    with pytest.raises(api.ServerError, match="without a result"):
        call(scripted.address, "solve", DISTRICT)


def test_no_server_is_unavailable(call):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        with pytest.raises(api.UnavailableError):
            call(f"127.0.0.1:{closed.getsockname()[1]}", "list_strategies", retries=1)


def test_a_callback_that_raises_cancels_the_call(scripted):
    scripted.scripts = [[STEP, "wait"]]
    with Client(scripted.address) as client:
        with pytest.raises(ZeroDivisionError):
            client.solve(DISTRICT, progress=lambda event: 1 / 0)
        assert scripted.cancelled.wait(60)


def test_a_coroutine_callback_is_awaited_and_may_cancel_the_call(scripted):
    async def fail(event):
        raise LookupError(event.message)

    async def solve():
        async with AsyncClient(scripted.address) as client:
            with pytest.raises(LookupError, match="step"):
                await client.solve(DISTRICT, progress=fail)
            assert await asyncio.to_thread(scripted.cancelled.wait, 60)

    scripted.scripts = [[STEP, "wait"]]
    asyncio.run(solve())


def test_dropping_a_frontier_cancels_the_call(scripted):
    scripted.scripts = [[POINT, "wait"]]
    with Client(scripted.address) as client:
        assert next(client.frontier(DISTRICT)).max_moved == 7
        assert scripted.cancelled.wait(60)


def test_mistakes_are_caught_before_any_call(scripted):
    with pytest.raises(ValueError, match="both"):
        api.Tls(cert_file="client.pem")
    with pytest.raises(ValueError, match="token"):
        Client(scripted.address, token="two words")
    with pytest.raises(TypeError, match="list of ids"):
        blocking(scripted.address, "explain", DISTRICT, units="u1")
    with pytest.warns(UserWarning, match="unencrypted"):
        metadata_for("example.invalid:50051", None, "token")

"""What one tenant sends to hold up another, from a process of its own as a real one would."""

import multiprocessing
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import partial

import grpc
from google.longrunning import operations_pb2, operations_pb2_grpc

from redistrict_api import Client, v1
from tests.support import polygons, wire
from tests.support.server import until

TOKEN = "noisy"
HEADERS = [("authorization", f"Bearer {TOKEN}")]
SENDERS = 2  # As many as a server with `--workers 1` has processes.


def repeated(make_request, address, pipe):
    """Send a request that must be refused again and again, and give each refusal's seconds."""
    payload, seconds = make_request().SerializeToString(), []

    def send(_):
        with wire.channel(address) as channel:
            while not pipe.poll():
                began = time.perf_counter()
                call = wire.raw(channel, "Verify")(payload, metadata=HEADERS)
                assert call.code() == grpc.StatusCode.INVALID_ARGUMENT
                seconds.append(time.perf_counter() - began)

    with ThreadPoolExecutor(SENDERS) as threads:
        sending = threads.map(send, range(SENDERS))
        until(lambda: seconds)
        pipe.send("ready")
        list(sending)
    return seconds


def held(begin, count, pipe):
    """Keep calls open, and give the seconds in which one too many is refused."""
    calls = [begin() for _ in range(count)]
    until(lambda: any(call.done() for call in calls))
    pipe.send("ready")
    pipe.poll(None)
    began = time.perf_counter()
    assert begin().code() == grpc.StatusCode.RESOURCE_EXHAUSTED
    seconds = time.perf_counter() - began
    for call in calls:
        call.cancel()
    return [seconds]


def solves(address, pipe):
    town, options = wire.endless_search()
    request = v1.SolveRequest(district=town, options=options)
    with wire.channel(address) as channel:
        stub = v1.RedistrictServiceStub(channel)
        return held(partial(stub.Solve, request, metadata=HEADERS), 36, pipe)


def waits(address, pipe):
    with Client(address, token=TOKEN) as client, wire.channel(address) as channel:
        job = client.start_solve(*wire.endless_search()).name
        wait = operations_pb2_grpc.OperationsStub(channel).WaitOperation
        request = operations_pb2.WaitOperationRequest(name=job)
        seconds = held(partial(wait.future, request, metadata=HEADERS), 1001, pipe)
        client.delete_job(job)
    return seconds


def with_polygons(kind):
    return v1.VerifyRequest(district=polygons.district_of(polygons.REFUSED[kind][0]()))


def with_shares():
    return v1.VerifyRequest(district=wire.pair_of_groups(), policy={"share": ["a=0:1"] * 100_000})


LOADS = {
    **{
        kind: partial(repeated, partial(with_polygons, kind))
        for kind in (
            "1,500 random points",
            "100,000 nested collections",
            "2,000 identical squares",
            "a circle of a million points",
        )
    },
    "100,000 `share` entries": partial(repeated, with_shares),
    "36 streaming Solves": solves,
    "1,000 open waits": waits,
}


def _send(name, address, pipe):
    pipe.send(LOADS[name](address, pipe))


@contextmanager
def sending(name, address):
    """Keep up a load during the block. The list then holds the seconds of its refusals."""
    context, refusals = multiprocessing.get_context("spawn"), []
    ours, theirs = context.Pipe()
    process = context.Process(target=_send, args=(name, address, theirs), daemon=True)
    process.start()
    theirs.close()
    assert ours.recv() == "ready"
    yield refusals
    ours.send("stop")
    refusals += ours.recv()
    process.join()

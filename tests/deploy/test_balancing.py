"""Two replicas behind a real Envoy, when one is busy, full, draining or dead."""

import json

import pytest

from redistrict_api import BusyError, Client, UnavailableError
from tests.support.clients import REQUEST_FILE, run
from tests.support.deployment import envoy, hold, replica, solve_once
from tests.support.server import until

CALLS = 20


def refusals(replicas):
    return sum(server.metric("calls_total", code="RESOURCE_EXHAUSTED") for server in replicas)


def assert_serving(proxy):
    assert all(solve_once(proxy.address).HasField("plan") for _ in range(CALLS))


def test_calls_go_to_the_replica_with_the_fewest(proxy, replicas, faults):
    before = refusals(replicas)
    hold(proxy.address, faults)
    assert_serving(proxy)
    assert refusals(replicas) - before < CALLS / 4  # Taking turns would send it half.


def test_a_full_queue_sends_the_call_to_the_other_replica(proxy, replicas, faults):
    before = refusals(replicas)
    hold(replicas[0].address, faults)  # The proxy does not know of this one.
    assert_serving(proxy)
    assert refusals(replicas) > before

    hold(replicas[1].address, faults)
    with pytest.raises(BusyError):
        solve_once(proxy.address)
    assert (
        run(*proxy.curl("Solve", REQUEST_FILE, "--write-out", "%{http_code}")).stdout[-3:] == "429"
    )


@pytest.fixture
def pair(replicas, faults, tmp_path):
    """A replica that the test may end, and a proxy in front of it and one more."""
    with replica(tmp_path, faults) as doomed, envoy(tmp_path, [doomed, replicas[0]]) as proxy:
        yield doomed, proxy


def test_killing_a_replica_fails_only_the_solve_that_it_was_streaming(pair, faults):
    doomed, proxy = pair
    solves = [hold(proxy.address, faults) for _ in range(2)]
    doomed.process.kill()
    until(lambda: any(solve.done() for solve in solves))
    # Until its health checks fail, the dead replica looks the less busy of the two.
    with Client(proxy.address, retries=0) as client:
        assert all(client.list_strategies() for _ in range(CALLS))
    faults.go()
    assert {type(solve.exception()) for solve in solves} == {type(None), UnavailableError}

    assert_serving(proxy)
    until(lambda: proxy.metric("membership_healthy") == 1)
    last = run(*proxy.curl("Solve", REQUEST_FILE)).stdout.splitlines()[-1]
    assert json.loads(last)["result"]["outcome"] == "OUTCOME_FEASIBLE"


def test_a_draining_replica_loses_no_call(pair, faults):
    doomed, proxy = pair
    held = hold(proxy.address, faults)
    while not doomed.metric("workers", state="busy"):  # Ties are broken at random.
        faults.go()
        held.result()
        faults.reset()
        held = hold(proxy.address, faults)
    doomed.process.terminate()
    assert_serving(proxy)
    until(lambda: proxy.metric("membership_healthy") == 1)
    faults.go()
    assert held.result().HasField("plan")
    assert doomed.process.wait() == 0
    assert_serving(proxy)

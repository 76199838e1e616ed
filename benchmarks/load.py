"""The service under load and faults, on loopback."""

import statistics
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import partial
from itertools import pairwise
from pathlib import Path

import numpy as np
import psutil
from grpc_health.v1 import health_pb2, health_pb2_grpc

import redistrict
from benchmarks import noisy_tenant
from benchmarks.city import city
from benchmarks.measure import machine, print_table, timed
from redistrict import District, Options, ReachRule, Result
from redistrict.io import from_message, read_district, to_message
from redistrict_api import ApiError, Client, InvalidRequestError, v1
from tests.support import real, wire
from tests.support.faulty_strategies import Faults
from tests.support.server import serve_command, until

WORKERS = 2
CLIENTS = 32
CALLS = 2000
ROUNDS = 4
LOST_SECONDS = 120
HEALTH_CHECKS = 1000
CANCELS = 5
DC_REPEATS = 101
EDITS = 500
EDITS_A_LOAD = 400
CHANGED_UNITS = 20
VERIFIES = 15
MIB = 2**20

BOARD = v1.Policy(base="board")
SPIN = v1.SolveRequest(district=wire.pair_of_groups(), options=v1.Options(strategy="spin"))


def mixed_calls():
    """Calls of every kind on different districts, each with a test of its answer."""
    calls = [lambda client: client.list_strategies()[0] == to_message(redistrict.strategies()[0])]
    calls.append(is_refused)
    for seed in range(4):
        district = District(*city(400 + 200 * seed, 6, 2 + seed, seed))
        result = redistrict.solve(district)
        plan, optimal = result.plan, Options(method="optimal")
        calls += [
            same_as_library("solve", district, Options(seed=seed)),
            same_as_library("solve", district, optimal),
            same_as_library("verify", district, plan, certificate=result.certificate),
            same_as_library("verify", district, envy=True),
            same_as_library("explain", district, plan, units=district.unit_ids[:2]),
        ]
    calls.append(same_as_library("solve", wire.grid_town(capacity=[5, 5, 5])))
    small = from_message(District, wire.pair_of_groups())
    calls.append(same_as_library("frontier", small, budgets=[1, 3]))
    return calls


def same_as_library(name, *arguments, **keywords):
    def on_wire(value):
        return value if isinstance(value, bool | list | tuple) else to_message(value)

    listed = list if name == "frontier" else lambda answer: [answer]
    expected = [to_message(x) for x in listed(getattr(redistrict, name)(*arguments, **keywords))]
    sent = [on_wire(value) for value in arguments]
    named = {key: on_wire(value) for key, value in keywords.items()}
    return lambda client: (
        listed(getattr(client, name)(*sent, **named, timeout=LOST_SECONDS)) == expected
    )


def is_refused(client):
    try:
        client.solve(v1.District())
    except InvalidRequestError:
        return True
    return False


def load(server):
    """Every client has a connection of its own, and no call is retried."""
    calls = mixed_calls()
    order = np.random.default_rng(0).integers(len(calls), size=CALLS)

    def run(share):
        answers = []
        # Channels with equal settings would share one connection.
        with Client(server.address, retries=0, max_message_bytes=MIB + share[0]) as client:
            for index in share[1]:
                try:
                    answers.append(calls[index](client))
                except ApiError:
                    answers.append(None)
        return answers

    answers, memory, began = [], [], time.perf_counter()
    for part in np.array_split(order, ROUNDS):
        with ThreadPoolExecutor(CLIENTS) as threads:
            for some in threads.map(run, enumerate(np.array_split(part, CLIENTS))):
                answers += some
        processes = [psutil.Process(server.process.pid), *server.workers()]
        memory.append(sum(process.memory_info().rss for process in processes) / MIB)
    rate = CALLS / (time.perf_counter() - began)
    lost, wrong = CALLS - answers.count(True) - answers.count(False), answers.count(False)
    restarts = server.metric("worker_restarts_total")
    growth = memory[-1] / memory[0] - 1
    return [
        (
            f"Calls lost, of {CALLS:,} from {CLIENTS} clients",
            f"{lost} ({rate:.0f} calls/s)",
            "0",
            not lost,
        ),
        ("Wrong answers", wrong, "0", not wrong),
        (
            "Memory of all processes after each quarter",
            ", ".join(f"{mib:.0f}" for mib in memory) + " MiB",
            "within 3%, no worker replaced",
            growth < 0.03 and not restarts,
        ),
    ]


def busy(server, faults):
    """Every worker spins in native code, where only a kill can stop it."""

    def spin():
        before = len(faults.inside())
        call = v1.RedistrictServiceStub(channel).Solve(SPIN)
        until(lambda: len(faults.inside()) > before)
        return call

    def cancel():
        calls.pop().cancel()
        until(lambda: server.metric("workers", state="busy") < WORKERS)

    with wire.channel(server.address) as channel:
        calls = [spin() for _ in range(WORKERS)]
        check = health_pb2_grpc.HealthStub(channel).Check
        moments = [time.perf_counter()]
        for _ in range(HEALTH_CHECKS):
            assert check(health_pb2.HealthCheckRequest()).status == 1
            moments.append(time.perf_counter())
        p99 = np.percentile([b - a for a, b in pairwise(moments)], 99)

        waits = []
        for _ in range(CANCELS):
            until(lambda: server.metric("workers", state="idle") == 1)
            waits.append(timed(cancel, 1)[0])
            calls.append(spin())
        for call in calls:
            call.cancel()
    until(lambda: server.metric("workers", state="idle") == WORKERS + 1)
    return [
        ("Health check with every worker busy, p99", f"{1000 * p99:.1f} ms", "50 ms", p99 <= 0.05),
        (
            f"From a cancel to the end of the work, worst of {CANCELS}",
            f"{max(waits):.2f} s",
            "1 s",
            max(waits) <= 1,
        ),
    ]


def overhead(server):
    """The server is given tables and must build the district, so the library call does too."""
    if not (real.DISTRICTS / "dc").is_dir():
        return [("Warm Solve of dc", "absent: set REDISTRICT_DISTRICTS", "1.3", False)]
    units, schools, _ = real.tables("dc")
    counts = {group: np.array(column, int) for group, column in units.students.items()}
    units = replace(
        units, students=counts, lat=np.array(units.lat, float), lon=np.array(units.lon, float)
    )
    district = District(units, schools, ReachRule())
    sent = to_message(district)
    with Client(server.address) as client:
        assert from_message(Result, client.solve(sent), district) == redistrict.solve(district)
        ways = [
            lambda: client.solve(sent),
            lambda: redistrict.solve(District(units, schools, ReachRule())),
            lambda: redistrict.solve(district),
        ]
        seconds = [[timed(way, 1)[0] for way in ways] for _ in range(DC_REPEATS)]
    remote, building, built = map(statistics.median, zip(*seconds, strict=True))
    return [
        (
            f"Warm Solve of dc over {label}",
            f"{remote / local:.2f} ({1000 * remote:.1f} / {1000 * local:.1f} ms)",
            target or "",
            None if target is None else remote / local <= target,
        )
        for label, local, target in (
            ("`solve(District(...))`", building, 1.3),
            ("`solve(district)`, built before", built, None),
        )
    ]


def edit_milliseconds(client, name, town, edits=EDITS):
    """The times of edits, each of which sends other units to their neighbours' schools."""
    rng, today = np.random.default_rng(0), {unit.id: unit.current_school for unit in town.units}
    across = [(pair.a, today[pair.b]) for pair in town.adjacency.pairs]
    moves = [(unit, school) for unit, school in across if school and school != today[unit]]
    seconds = []
    for _ in range(edits):
        changes = {}
        while len(changes) < CHANGED_UNITS:
            changes.update([moves[rng.integers(len(moves))]])
        seconds.append(timed(partial(client.evaluate, name, changes, policy=BOARD), 1)[0])
    return 1000 * np.array(seconds)


def editing(server, town):
    """A map editor on stored Fairfax: alone, and while `zones` solves fill every worker."""

    def measure():
        median, p99 = np.percentile(edit_milliseconds(client, name, town), (50, 99))
        verify = statistics.median(
            timed(lambda: client.verify(town), 1)[0] for _ in range(VERIFIES)
        )
        return median, p99, 1000 * verify

    with wire.channel(server.address) as channel, Client(server.address) as client:
        name = client.create_district(town).name
        client.evaluate(name, policy=BOARD)
        median, _, idle = measure()
        options = v1.Options(method=v1.METHOD_ZONES, policy=BOARD, time_limit_seconds=600)
        request = v1.SolveRequest(district_name=name, options=options)
        solves = [v1.RedistrictServiceStub(channel).Solve(request) for _ in range(WORKERS)]
        for solve in solves:
            next(step for step in solve if step.progress.phase == "search")
        _, p99, loaded = measure()
        assert server.metric("workers", state="busy") == WORKERS
        for solve in solves:
            solve.cancel()
    until(lambda: server.metric("workers", state="idle") == WORKERS + 1)
    what = f"Evaluate of {CHANGED_UNITS} changed units on stored fairfax under `board`"
    return [
        (f"{what}, median", f"{median:.1f} ms", "10 ms", median <= 10),
        ("The same while solves fill every worker, p99", f"{p99:.1f} ms", "100 ms", p99 <= 100),
        (
            "Verify of fairfax meanwhile, over its idle time",
            f"{loaded / idle:.2f} ({loaded:.0f} / {idle:.0f} ms)",
            "3",
            loaded <= 3 * idle,
        ),
    ]


def two_tenants(folder, town):
    """The same editor on a server with one worker, while another tenant sends each load."""
    (folder / "tokens").write_text(f"editor editor\nnoisy {noisy_tenant.TOKEN}\n")
    rows = []
    with (
        serve_command(folder, f"--token-file={folder}/tokens", warm=True) as server,
        Client(server.address, token="editor", retries=0) as client,
    ):
        name = client.create_district(town).name
        client.evaluate(name, policy=BOARD)
        for load in noisy_tenant.LOADS:
            until(lambda: server.metric("workers", state="idle") == 2)
            with noisy_tenant.sending(load, server.address) as refusals:
                p99 = np.percentile(edit_milliseconds(client, name, town, EDITS_A_LOAD), 99)
            what = f"Evaluate with `--workers 1` while another tenant sends {load}, p99"
            rows.append((what, f"{p99:.1f} ms", "100 ms", p99 <= 100))
            what, slowest = f"Its slowest refusal, of {len(refusals):,}", max(refusals)
            rows.append((what, f"{slowest:.2f} s", "1 s", slowest < 1))
        died = len(server.logs("worker_ended", level="warning"))
    return [*rows, ("Workers that those loads crashed or ran out of memory", died, "0", not died)]


def main():
    town = None
    if (real.DISTRICTS / "fairfax").is_dir():
        town = to_message(read_district(real.DISTRICTS / "fairfax").district)
    absent = [("Evaluate on fairfax", "absent: set REDISTRICT_DISTRICTS", "10 ms", False)]
    with tempfile.TemporaryDirectory() as folder, tempfile.TemporaryDirectory() as another:
        faults, flag = Faults(Path(folder)), f"--workers={WORKERS}"
        with serve_command(faults.folder, flag, warm=True, **faults.variables) as server:
            until(lambda: server.metric("workers", state="idle") == WORKERS + 1)
            rows = load(server) + overhead(server)
            rows += (editing(server, town) if town else absent) + busy(server, faults)
        rows += two_tenants(Path(another), town) if town else []
    print(f"Default settings, {WORKERS} workers; {machine()}\n")
    words = {True: "yes", False: "NO", None: ""}
    print_table(["Measure", "Result", "Target", "Met"], [(*row, words[met]) for *row, met in rows])
    return int(any(words[met] == "NO" for *_, met in rows))


if __name__ == "__main__":
    sys.exit(main())

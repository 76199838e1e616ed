"""Jobs on three replicas and a real PostgreSQL, while things are killed, frozen and restarted.

Beside that, three more replicas see cancels race deletes, and then lose their database for long.
"""

import argparse
import math
import random
import signal
import sys
import tempfile
import threading
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing, contextmanager, suppress
from datetime import datetime
from pathlib import Path

import psutil
import psycopg

import redistrict
from benchmarks.measure import machine, print_table
from redistrict import Certificate, Plan
from redistrict.io import from_message, to_message
from redistrict_api import (
    ApiError,
    BusyError,
    Client,
    DeadlineError,
    ServerError,
    UnavailableError,
    v1,
)
from tests.support import wire
from tests.support.postgres import Postgres
from tests.support.server import serve_command, until

REPLICAS = 3
TENANTS = ("north", "south", "west")
TAKEOVER_SECONDS = 30
RACES = 60
OUTAGE_SECONDS, OUTAGE_JOBS, RECOVERY_SECONDS = 75, 24, 10
LOST_SECONDS = 300
TOWNS = [wire.grid_town(12, seed) for seed in range(4)]
SEARCH = v1.Options(method=v1.METHOD_ZONES, objective=v1.OBJECTIVE_TRAVEL, time_limit_seconds=1)
# The options and the seeds of each kind of job.
KINDS = [
    (SEARCH, ()),
    (v1.Options(method=v1.METHOD_FROSTING), ()),
    (SEARCH, (1, 2)),
    (v1.Options(method=v1.METHOD_OPTIMAL), ()),
    (SEARCH, ()),
]
FAULTS = {"kill_replica": 5, "kill_worker": 6, "freeze_replica": 2, "restart_database": 2}

# The database itself counts each time that a job is given an outcome.
AUDIT = """
CREATE TABLE endings (uid TEXT);
CREATE FUNCTION note() RETURNS trigger LANGUAGE plpgsql
    AS 'BEGIN INSERT INTO endings VALUES (NEW.uid); RETURN NEW; END';
CREATE TRIGGER noted AFTER UPDATE OF outcome ON jobs FOR EACH ROW EXECUTE FUNCTION note();
"""


class Cluster:
    """The replicas, and the faults that can befall them. A fault needs a run in hand to hit."""

    def __init__(self, stack, folder, postgres, rng):
        self._stack, self._folder, self._postgres, self._rng = stack, folder, postgres, rng
        self.database = postgres.new_database()
        (folder / "tokens").write_text("".join(f"{name} {name}\n" for name in TENANTS))
        self.everyone, self.takeovers = [], []
        self.replicas = [self._start() for _ in range(REPLICAS)]
        for replica in self.replicas:
            replica.wait_for("database_opened")
        self.sql(AUDIT)

    def sql(self, statement):
        with psycopg.connect(self.database) as connection:
            found = connection.execute(statement)
            return found.fetchall() if found.description else None

    def ask(self, tenant, call):
        """As a client behind a proxy would: any replica, and another if that fails."""

        def answer():
            address = random.choice(self.replicas).address
            with (
                suppress(UnavailableError, DeadlineError, BusyError, ServerError),
                Client(address, token=tenant, retries=0) as client,
            ):
                return call(client)
            time.sleep(0.1)
            return None

        return until(answer, LOST_SECONDS)

    def wait_for_endings(self, count):
        def enough():
            time.sleep(0.2)
            return self.sql("SELECT count(*) FROM endings")[0][0] >= count

        until(enough, LOST_SECONDS)

    def kill_worker(self):
        replica, _ = self._freeze_one()
        for worker in replica.workers():
            with suppress(psutil.NoSuchProcess):
                worker.kill()
        replica.process.send_signal(signal.SIGCONT)

    def kill_replica(self):
        replica, run = self._freeze_one()
        replica.process.kill()
        died = time.time()
        self.replicas[self.replicas.index(replica)] = self._start()
        self.takeovers.append(self._taken_over(run) - died)

    def freeze_replica(self):
        replica, run = self._freeze_one()
        self._taken_over(run)
        replica.process.send_signal(signal.SIGCONT)

    def restart_database(self):
        self._postgres.stop()
        time.sleep(2)
        self._postgres.start()

    def _start(self):
        (folder := self._folder / str(len(self.everyone))).mkdir()
        flags = ["--database", self.database, "--token-file", self._folder / "tokens"]
        self.everyone.append(self._stack.enter_context(serve_command(folder, *flags, ready=False)))
        return self.everyone[-1]

    def _freeze_one(self):
        """Stop a replica in the middle of a run, and give both."""

        def frozen():
            replica = self._rng.choice(self.replicas)
            replica.process.send_signal(signal.SIGSTOP)
            time.sleep(0.05)
            running = set(self.sql("SELECT id, attempts FROM runs WHERE state = 'running'"))
            for line in replica.logs("run_started")[-1:]:
                if (line["run"], line["attempt"]) in running:
                    return replica, line
            replica.process.send_signal(signal.SIGCONT)
            return None

        return until(frozen, LOST_SECONDS)

    def _taken_over(self, begun):
        """When the next attempt at a run began."""
        wanted = {"run": begun["run"], "attempt": begun["attempt"] + 1}

        def found():
            time.sleep(0.2)
            return [line for one in self.everyone for line in one.logs("run_started", **wanted)]

        return time_of(until(found, LOST_SECONDS)[0])


def time_of(line):
    return datetime.fromisoformat(line["timestamp"]).timestamp()


def start(cluster, number):
    """Start the job with this number, and give its tenant, its town and its name."""
    tenant, town = TENANTS[number % len(TENANTS)], TOWNS[number % len(TOWNS)]
    options, seeds = KINDS[number % len(KINDS)]
    named = {"seeds": seeds, "request_id": str(number), "timeout": 5}
    job = cluster.ask(tenant, lambda client: client.start_solve(to_message(town), options, **named))
    return tenant, town, job.name


def is_verified(cluster, tenant, town, name):
    def ended(client):
        job = client.get_job(name, timeout=5)
        return job if job.done else None

    result = cluster.ask(tenant, ended).result
    if not (result and result.plan.assignments):
        return False
    plan, proof = (
        from_message(Plan, result.plan, town),
        from_message(Certificate, result.certificate),
    )
    return redistrict.verify(town, plan, certificate=proof).valid


def ended_once(cluster, accepted):
    endings = Counter(uid for (uid,) in cluster.sql("SELECT uid FROM endings"))
    return sum(endings[name.removeprefix("operations/")] == 1 for *_, name in accepted)


def run(postgres, folder, jobs, faults, seed):
    """A share of the jobs is being started as each fault comes. Gives the rows of the table."""
    rng = random.Random(seed)
    faults = rng.sample(faults, len(faults))
    with ExitStack() as stack, ThreadPoolExecutor(2) as threads:
        cluster, started = Cluster(stack, folder, postgres, rng), []
        for turn, fault in enumerate(faults):
            numbers = range(turn * jobs // len(faults), (turn + 1) * jobs // len(faults))
            # Most of the backlog ends first, so that the faults are spread over all the jobs.
            cluster.wait_for_endings(len(started) - len(numbers))
            started += [threads.submit(start, cluster, number) for number in numbers]
            getattr(cluster, fault)()
        accepted = [future.result() for future in started]
        verified = sum(is_verified(cluster, *job) for job in accepted)
        stored = cluster.sql("SELECT count(*) FROM jobs")[0][0]
        once = ended_once(cluster, accepted)
        again = cluster.sql("SELECT sum(attempts - 1) FROM runs")[0][0]
    slowest = max(cluster.takeovers)
    return [
        ("Jobs stored, however often each was sent", stored, jobs, stored == jobs),
        ("Jobs that ended exactly once", once, jobs, once == jobs),
        ("Jobs with a verified result", verified, jobs, verified == jobs),
        ("Attempts that faults cut short", again, "above 0", again > 0),
        (
            f"From a replica's death to its run's next start, worst of {len(cluster.takeovers)}",
            f"{slowest:.1f} s",
            f"{TAKEOVER_SECONDS} s",
            slowest <= TAKEOVER_SECONDS,
        ),
    ]


def races(cluster):
    """Cancel a job of two seeds on one replica, while another deletes it or its district."""
    tenant, together = TENANTS[0], threading.Barrier(2)

    def failed(call, *arguments, **keywords):
        together.wait()
        try:
            call(*arguments, **keywords)
        except ApiError as error:
            return error.reason != "NOT_FOUND"
        return False

    failures = 0
    with ExitStack() as stack, ThreadPoolExecutor(2) as threads:
        one, other, _ = (
            stack.enter_context(Client(replica.address, token=tenant, retries=0))
            for replica in cluster.replicas
        )
        for race in range(RACES):
            district = one.create_district(wire.pair_of_groups()).name
            job = one.start_solve(district, seeds=[1, 2]).name
            time.sleep(race % 3 * 0.05)  # So that it is queued, running or just ending.
            cancel = threads.submit(failed, one.cancel_job, job)
            if race % 2:
                failures += failed(other.delete_job, job)
            else:
                failures += failed(other.delete_district, district, force=True)
            failures += cancel.result()
    left = cluster.sql("SELECT count(*) FROM jobs")[0][0]
    deadlocks = cluster.sql("SELECT sum(deadlocks) FROM pg_stat_database")[0][0]
    return [
        (
            f"Calls that failed, in {RACES} races of a cancel and a delete",
            failures,
            0,
            not failures,
        ),
        ("Deadlocks in them, and jobs left", f"{deadlocks}, {left}", "0, 0", not deadlocks + left),
    ]


def outage(cluster, postgres):
    """Stop the database under a backlog of searches. Every replica must take up work again."""
    accepted = [start(cluster, number * len(KINDS)) for number in range(OUTAGE_JOBS)]
    postgres.stop()
    time.sleep(OUTAGE_SECONDS)
    postgres.start()
    back = time.time()
    verified = sum(is_verified(cluster, *job) for job in accepted)
    once = ended_once(cluster, accepted)
    stall = max(
        min((t for t in map(time_of, replica.logs("run_started")) if t > back), default=math.inf)
        - back
        for replica in cluster.replicas
    )
    return [
        (
            f"After an outage of {OUTAGE_SECONDS} s, until every replica has begun another run",
            f"{stall:.1f} s",
            f"{RECOVERY_SECONDS} s",
            stall <= RECOVERY_SECONDS,
        ),
        (
            "Its jobs that ended exactly once, and with a verified result",
            f"{once}, {verified}",
            f"{OUTAGE_JOBS}, {OUTAGE_JOBS}",
            once == verified == OUTAGE_JOBS,
        ),
    ]


def races_and_outage(postgres, folder):
    with ExitStack() as stack:
        cluster = Cluster(stack, folder, postgres, random.Random(0))
        return races(cluster) + outage(cluster, postgres)


@contextmanager
def postgres_and_folder():
    with closing(Postgres()) as postgres, tempfile.TemporaryDirectory() as folder:
        yield postgres, Path(folder)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--jobs", type=int, default=300)
    parser.add_argument("--seed", type=int, default=0)
    asked = parser.parse_args()
    faults = list(Counter(FAULTS).elements())
    with (
        postgres_and_folder() as one,
        postgres_and_folder() as other,
        ThreadPoolExecutor() as beside,
    ):
        more = beside.submit(races_and_outage, *other)  # It mostly waits.
        rows = run(*one, asked.jobs, faults, asked.seed) + more.result()
    print(f"{REPLICAS} replicas, seed {asked.seed}, {FAULTS}; {machine()}\n")
    table = [(*row, "yes" if met else "NO") for *row, met in rows]
    print_table(["Measure", "Result", "Target", "Met"], table)
    return int(not all(met for *_, met in rows))


if __name__ == "__main__":
    sys.exit(main())

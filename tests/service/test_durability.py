"""Nothing that was accepted is lost to a kill, a full disk, a lost database or an upgrade."""

import gzip
import resource
import sqlite3
from contextlib import closing
from pathlib import Path

import psutil
import pytest

from benchmarks import faults as benchmark
from redistrict_api import ApiError, Client, UnavailableError, v1
from redistrict_service._database import runs, schema
from redistrict_service._database.connection import Database
from redistrict_service._faults import Fault
from redistrict_service._server.stored import districts
from tests.support import wire
from tests.support.faulty_strategies import Faults
from tests.support.postgres import shared_postgres
from tests.support.server import serve_command, until

PAIR = wire.pair_of_groups()
WAIT = v1.Options(strategy="wait")


@pytest.fixture
def frozen(tmp_path):
    """A file of schema version 1, as its release left it. Never make it anew."""
    packed = Path(__file__).with_name("schema-version-1.db.gz").read_bytes()
    (file := tmp_path / "frozen.db").write_bytes(gzip.decompress(packed))
    return file


def test_a_killed_or_stopped_server_resumes_its_job_from_the_last_plan_saved(tmp_path):
    town, options = wire.endless_search()

    def run():
        return client.get_job(name).metadata.runs[0]

    with serve_command(tmp_path) as server, Client(server.address) as client:
        assert not (tmp_path / "redistrict").exists()
        name = client.start_solve(town, options).name
        until(lambda: run().HasField("checkpoint_time"))
    with closing(sqlite3.connect(tmp_path / "redistrict" / "redistrict.db")) as database:
        saved = v1.Plan.FromString(database.execute("SELECT body FROM outputs").fetchone()[0])

    with serve_command(tmp_path) as server:
        assert server.wait_for("run_started", attempt=2)["from_checkpoint"]
        server.process.terminate()
        assert server.process.wait() == 0

    with serve_command(tmp_path) as server, Client(server.address) as client:
        client.cancel_job(name)  # So that it has no time to find the plan anew.
        result = client.wait_job(name).result
        verdict, before = client.verify(town, result.plan), client.verify(town, saved)
        assert verdict.valid or not before.valid
        assert verdict.assessment.travel_km <= before.assessment.travel_km or not before.valid
        assert server.metric("job_takeovers_total") == 0  # It was handed back.


@pytest.mark.skipif(not psutil.LINUX, reason="limits the file size of another process")
def test_a_full_disk_is_said_and_loses_nothing(tmp_path):
    faults = Faults(tmp_path)
    with (
        serve_command(tmp_path, **faults.variables) as server,
        Client(server.address, retries=0) as client,
    ):
        district = client.create_district(PAIR).name
        jobs = [client.start_solve(district, WAIT).name for _ in range(2)]
        until(faults.inside)
        process, unlimited = psutil.Process(server.process.pid), resource.RLIM_INFINITY
        process.rlimit(resource.RLIMIT_FSIZE, (20_000, unlimited))  # The log still has room.
        with pytest.raises(ApiError, match="full") as raised:
            client.start_solve(district)
        assert raised.value.reason == "STORAGE_FULL"
        faults.go()
        until(lambda: server.metric("outcomes_total") and not server.metric("database_up"))
        assert client.solve(PAIR).plan.assignments
        assert client.evaluate(district).valid
        assert not client.list_jobs(done=True)

        process.rlimit(resource.RLIMIT_FSIZE, (unlimited, unlimited))
        assert all(client.wait_job(name).result.plan.assignments for name in jobs)
        assert [job.metadata.runs[0].attempts for job in client.list_jobs()] == [1, 1]


def test_postgresqls_error_for_a_full_disk_is_told_from_its_others():
    database = Database(shared_postgres().url())
    for condition, reason in [("disk_full", "STORAGE_FULL"), ("io_error", "STORAGE_UNAVAILABLE")]:
        with pytest.raises(Fault) as raised, database.writing() as sql:
            sql.run(f"DO 'BEGIN RAISE {condition}; END'")
        assert raised.value.reason == reason
    database.engine.dispose()


def test_an_unreachable_database_is_said_and_loses_nothing(tmp_path):
    faults, postgres = Faults(tmp_path), shared_postgres()
    url = postgres.new_database().replace("redistrict@", "redistrict:hush-hush@")

    def only_storage_fails():
        for call in (client.list_jobs, lambda: client.start_solve(PAIR)):
            with pytest.raises(UnavailableError) as raised:
                call()
            assert raised.value.reason == "STORAGE_UNAVAILABLE"
        assert client.verify(PAIR).valid
        until(lambda: server.metric("database_up") == 0)
        assert server.get("/healthz")[0] == 200
        postgres.start()
        until(lambda: server.metric("database_up"))

    postgres.stop()
    with (
        serve_command(tmp_path, REDISTRICT_DATABASE=url, **faults.variables) as server,
        Client(server.address, retries=0) as client,
    ):
        only_storage_fails()
        jobs = [client.start_solve(PAIR, WAIT).name for _ in range(2)]
        until(faults.inside)
        postgres.stop()
        faults.go()
        only_storage_fails()
        assert all(client.wait_job(name).result.plan.assignments for name in jobs)
        shown = [server.log_file.read_text(), *(" ".join(w.cmdline()) for w in server.workers())]
        assert "hush-hush" not in "".join(shown)


def test_jobs_end_exactly_once_while_replicas_workers_and_the_database_fail(tmp_path):
    faults = list(benchmark.FAULTS)
    *rows, _timed = benchmark.run(shared_postgres(), tmp_path, jobs=12, faults=faults, seed=1)
    assert all(met for *_, met in rows), rows


def test_a_database_of_the_first_version_opens_whole(frozen):
    with (
        serve_command(frozen.parent, f"--database=sqlite:///{frozen}") as server,
        Client(server.address) as client,
    ):
        assert client.get_district("districts/pair").district == PAIR
        assert client.evaluate("districts/pair", plan="districts/pair/plans/fair").valid
        queued, interrupted, ended = client.list_jobs()
        assert ended.done
        for job in (ended, interrupted):
            assert client.verify(PAIR, client.wait_job(job.name).result.plan).valid
        assert len(client.wait_job(queued.name).points) == 2


def test_a_database_of_the_second_version_opens_whole(tmp_path):
    packed = Path(__file__).with_name("schema-version-2.db.gz").read_bytes()
    (file := tmp_path / "frozen.db").write_bytes(gzip.decompress(packed))
    schema.migrate(database := Database(f"sqlite:///{file}"))
    with database.reading() as sql:
        district = districts.fetch(sql, "default", "districts/pair", [])[1]
        plan = districts.fetch(sql, "default", "districts/pair/plans/draft", [])[1]
    district, plan = v1.StoredDistrict.FromString(district), v1.StoredPlan.FromString(plan)
    assert (district.title, district.district) == ("Pair", PAIR)
    assert (plan.title, plan.options.policy.base, plan.annotation) == ("Draft", "stable", "kept")
    assert [row.school for row in plan.plan.assignments] == ["poor", "poor"]


def test_a_later_migration_is_applied_once_and_a_newer_database_is_refused(frozen, monkeypatch):
    database = Database(f"sqlite:///{frozen}")
    with monkeypatch.context() as later:
        later.setattr(schema, "MIGRATIONS", [*schema.MIGRATIONS, "CREATE TABLE added (id TEXT)"])
        schema.migrate(database)
        schema.migrate(database)
    with pytest.raises(Fault) as raised:
        schema.migrate(database)
    assert "upgrade" in raised.value.message


def test_a_replica_that_was_only_slow_changes_nothing(frozen):
    database = Database(f"sqlite:///{frozen}")
    schema.migrate(database)
    with database.writing() as sql:
        run = sql.value("SELECT id FROM runs WHERE state = 'running'")
        slow, taker = runs.claim(sql, run), runs.claim(sql, run)
        assert runs.save(sql, taker, [], b"the taker's", 1)
        assert not runs.save(sql, slow, [b"progress"], b"the slow one's", 2)
        assert (runs.cancel_requested(sql, slow), runs.output(sql, run)) == (None, b"the taker's")
        assert runs.finish(sql, taker, b"result", [], None) == "succeeded"
        assert runs.claim(sql, run) is None

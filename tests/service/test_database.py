"""Connecting to each database, its locks, and its backups."""

import re
import shutil
import socket
import sqlite3
import subprocess
import uuid
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path

import psycopg
import pytest

from redistrict_api import Client, v1
from redistrict_service._database import jobs, postgres, resources, runs, schema
from redistrict_service._database.connection import Database, Sql, retried
from redistrict_service._faults import Fault
from redistrict_service._frames import Accepted
from tests.support import wire
from tests.support.faulty_strategies import Faults
from tests.support.postgres import binaries, shared_postgres
from tests.support.server import environment, serve_command, until

PAIR = wire.pair_of_groups()
STORAGE = (Path(__file__).parents[2] / "docs" / "storage.md").read_text(encoding="utf-8")


def as_documented(heading, folder, **variables):
    """Run the commands under a heading of the manual."""
    section = STORAGE.split(f"\n### {heading}\n")[1]
    commands = re.search(r"```console\n(.*?)```", section, re.DOTALL)[1]
    script, variables = re.sub(r"(?m)^\$ ", "", commands), environment(**variables)
    if "PostgreSQL" in heading:
        variables["PATH"] = f"{binaries()}:{variables['PATH']}"
    subprocess.run(["sh", "-ec", script], cwd=folder, env=variables, check=True)


@contextmanager
def serving(folder, database, **variables):
    with (
        serve_command(folder, f"--database={database}", **variables) as server,
        Client(server.address) as client,
    ):
        yield server, client


def stop(server):
    server.process.terminate()
    assert server.process.wait() == 0


def districts_in(file):
    """What a copy of the file alone holds."""
    copy = shutil.copy(file, file.with_name(uuid.uuid4().hex))
    database = Database(f"sqlite:///{copy}")
    with database.reading() as sql:
        return [row.name for row in resources.page(sql, "default", "district", None, "", 9)]


def test_a_stopped_server_leaves_everything_in_sqlites_one_file(tmp_path):
    url = f"sqlite:///{(file := tmp_path / 'live.db')}"
    with serving(tmp_path, url) as (server, client):
        client.create_district(PAIR, "a")
        stop(server)
    assert districts_in(file) == ["districts/a"]
    with serving(tmp_path, url) as (server, client):
        client.create_district(PAIR, "b")  # This server is killed, and the next never used.
    with serve_command(tmp_path, f"--database={url}", ready=False) as server:
        stop(server)
    assert districts_in(file) == ["districts/a", "districts/b"]


@pytest.mark.parametrize("kind", ["SQLite", "PostgreSQL"])
def test_a_running_server_is_backed_up_and_restored_as_the_manual_says(kind, tmp_path):
    faults = Faults(tmp_path)
    if kind == "SQLite":
        where = {"FILE": str(tmp_path / "live.db")}
        live = restored = f"sqlite:///{where['FILE']}"
    else:
        live, restored = (shared_postgres().new_database() for _ in range(2))
        where = {"URL": live, "EMPTY_URL": restored}
    with serving(tmp_path, live, **faults.variables) as (_, client):
        name = client.create_district(PAIR).name
        ended = client.wait_job(client.start_solve(name).name)
        running = client.start_solve(name, v1.Options(strategy="wait")).name
        until(faults.inside)
        queued = client.start_solve(name).name
        as_documented(f"Back up {kind}", tmp_path, **where)
        client.delete_district(name, force=True)
        client.create_district(PAIR, "later")
    (backup,) = tmp_path.glob("backup.*")
    assert backup.stat().st_mode & 0o077 == 0
    as_documented(f"Restore {kind}", tmp_path, **where)
    faults.go()
    with serving(tmp_path, restored, **faults.variables) as (_, client):
        assert [district.name for district in client.list_districts()] == [name]
        assert client.get_district(name).district == PAIR
        assert client.get_job(ended.name) == ended
        assert all(client.wait_job(job).result.plan.assignments for job in (queued, running))


def test_an_old_sqlite_is_named(monkeypatch):
    monkeypatch.setattr(sqlite3, "sqlite_version_info", (3, 34, 1))
    monkeypatch.setattr(sqlite3, "sqlite_version", "3.34.1")
    with pytest.raises(Fault) as refusal:
        Database("sqlite:///x")
    assert "SQLite 3.35 or later, and this Python has 3.34.1" in refusal.value.message


@pytest.mark.parametrize(
    ("url", "meaning"),
    [
        ("postgresql://", {}),
        ("postgres://ann@db", {"user": "ann", "host": "db"}),
        ("postgresql:///?service=town", {"service": "town"}),
        ("postgresql://a:1,b:2/n", {"host": "a,b", "port": "1,2", "dbname": "n"}),
        ("postgresql://[::1]:1,[::2]:2", {"host": "::1,::2", "port": "1,2"}),
        ("postgresql://%2Frun%2Fpg/n", {"host": "/run/pg", "dbname": "n"}),
        ("postgresql://db:1/?user=a@b", {"host": "db", "port": "1", "user": "a@b"}),
        (
            "postgresql://u:p+q@a:1,b:2",
            {"user": "u", "password": "p+q", "host": "a,b", "port": "1,2"},
        ),
        ("postgresql://db?connect_timeout=9", {"host": "db", "connect_timeout": "9"}),
        # These are SQLAlchemy's alone.
        ("postgresql+psycopg://db/n", {"host": "db", "dbname": "n"}),
        ("postgresql://u:p/q@db", {"user": "u", "password": "p/q", "host": "db"}),
        ("postgresql://u:5%@db", {"user": "u", "password": "5%", "host": "db"}),
        ("postgresql:///?host=a:1&host=b:2", {"host": "a,b", "port": "1,2"}),
        ("postgresql://db/?options=-c+x%3D1", {"host": "db", "options": "-c x=1"}),
    ],
)
def test_a_url_means_what_libpq_or_else_sqlalchemy_says(url, meaning):
    assert postgres.parameters(url) == postgres._DEFAULTS | meaning


@pytest.mark.parametrize("url", ["postgresql://u:hush@db:port/n", "postgresql://u:hush@db?x=1"])
def test_a_malformed_url_is_said_and_not_shown(url):
    with pytest.raises(Fault) as refusal:
        Database(url)
    assert "malformed" in refusal.value.message
    assert "hush" not in repr(refusal.value)


def test_jobs_run_on_a_service_with_several_hosts_and_no_name_in_the_url(tmp_path):
    real = psycopg.conninfo.conninfo_to_dict(shared_postgres().new_database())
    (tmp_path / "services").write_text(f"[town]\nuser={real['user']}\ndbname={real['dbname']}\n")
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        hosts = f"127.0.0.1:{closed.getsockname()[1]},127.0.0.1:{real['port']}"
        url = f"postgresql://{hosts}?service=town"
        with serving(tmp_path, url, PGSERVICEFILE=str(tmp_path / "services")) as (_, client):
            assert client.wait_job(client.start_solve(PAIR).name).result.plan.assignments


def test_the_job_queues_pool_waits_out_an_outage_without_an_error(monkeypatch):
    cluster, tries = shared_postgres(), []
    engine, connect = postgres.patient_engine(cluster.url(), 1), psycopg.connect
    monkeypatch.setattr(postgres, "_RECONNECT_SECONDS", 0.01)
    monkeypatch.setattr(psycopg, "connect", lambda *a, **k: tries.append(0) or connect(*a, **k))

    def timeout():
        with engine.connect() as connection:
            return Sql(connection).value("SHOW idle_in_transaction_session_timeout")

    timeout()
    cluster.stop()
    with ThreadPoolExecutor() as threads:
        waiting = [threads.submit(timeout) for _ in range(2)]
        try:
            until(lambda: len(tries) > 5)
        finally:
            cluster.start()
        assert [each.result() for each in waiting] == ["10s"] * 2
    engine.dispose()


@pytest.fixture(scope="module")
def database():
    database = Database(shared_postgres().new_database())
    schema.migrate(database)
    yield database
    database.close()


def test_a_deadlock_is_tried_again_but_not_for_ever(database):
    def work():
        with database.writing() as sql:
            if next(deadlocks):
                sql.run("DO 'BEGIN RAISE deadlock_detected; END'")
            return "done"

    deadlocks = iter([True, True, False, *[True] * 9])
    assert retried(work) == "done"
    with pytest.raises(Fault) as refusal:
        retried(work)
    assert refusal.value.reason == "STORAGE_UNAVAILABLE"


def stored_job(sql):
    """A district `d`, with a job `j` of two seeds."""
    sql.run("DELETE FROM resources")
    for uid, kind, parent in (("d", "district", None), ("j", "job", "d")):
        new = Accepted(uid=uid, name=uid, parent=parent, ttl_seconds=600, request_id="", digest="")
        resources.create(sql, "ann", kind, new, b"", 1)
    jobs.add(sql, "ann", "j", "Solve", [1, 2], "", 9)


def finish(sql):
    for run in ("j-00", "j-01"):
        if (claim := runs.claim(sql, run)) and runs.save(sql, claim, [b"step"], b"plan", 1):
            runs.finish(sql, claim, b"result", [], None)


@pytest.mark.parametrize("change", [lambda sql: jobs.cancel(sql, "ann", "j"), finish])
@pytest.mark.parametrize("deleted", ["j", "d"])
def test_a_delete_deadlocks_with_no_change_to_a_job(database, change, deleted):
    """The delete comes after each of the change's first statements in turn. Nothing is retried."""

    def delete():
        with database.writing() as sql:
            resources.delete(sql, "ann", deleted, force=True)

    def is_blocked():
        with database.reading() as sql:
            return sql.value("SELECT count(*) FROM pg_locks WHERE NOT granted")

    class Interrupted(Sql):
        def _execute(self, statement, values):
            result = super()._execute(statement, values)
            if not next(self.countdown, 1):
                self.deleting = threads.submit(delete)
                until(lambda: self.deleting.done() or is_blocked())
            return result

    for statements in range(8):
        with database.writing() as sql:
            stored_job(sql)
        with ThreadPoolExecutor() as threads, database.writing() as sql:
            sql = Interrupted(sql.connection)
            sql.countdown = iter(range(statements, -1, -1))
            change(sql)
        sql.deleting.result()
        with database.reading() as sql:
            assert sql.value("SELECT count(*) FROM runs") == 0

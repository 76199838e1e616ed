"""Runs as the replicas that work on them see them.

To claim a run raises its count of attempts, and that number is a fencing token: a write counts only
while it is still the latest. So a replica that was thought dead, and was only slow, changes
nothing.

Every transaction takes its locks in the order in which a delete cascades: the tenant, if it adds or
deletes resources, and then the district, the job's resource, the job and its runs.
"""

import json
import time
from collections.abc import Sequence
from dataclasses import dataclass

from redistrict_service._database.connection import Row, Sql
from redistrict_service._faults import Fault

UNFINISHED = "state IN ('queued', 'running')"

_KEPT_EVENTS = 2000


@dataclass(frozen=True)
class RunClaim:
    """One attempt at a run. `job` has the columns of its job, and its request as `body`."""

    run: Row
    job: Row
    output: bytes  # The checkpoint of a Solve, or the points of a Frontier.


def claim(sql: Sql, run_id: str) -> RunClaim | None:
    """Take the run from whoever has it. None if it has ended or is gone."""
    uid = run_id.rpartition("-")[0]
    lock(sql, uid)
    run = sql.one(
        "UPDATE runs SET state = 'running', attempts = attempts + 1 "
        f"WHERE id = :id AND {UNFINISHED} RETURNING *",
        id=run_id,
    )
    job = sql.one(
        "SELECT j.*, r.tenant, r.name, r.body FROM jobs j JOIN resources r ON r.uid = j.uid "
        "WHERE j.uid = :uid",
        uid=uid,
    )
    return RunClaim(run, job, output(sql, run_id) or b"") if run and job else None


def output(sql: Sql, run_id: str) -> bytes | None:
    """A run's result if it has ended, and until then what it last saved."""
    found: bytes | None = sql.value("SELECT body FROM outputs WHERE run = :run", run=run_id)
    return found


def cancel_requested(sql: Sql, claim: RunClaim) -> bool | None:
    """Whether the job has been asked to end, or None if the claim no longer holds."""
    found = sql.value(
        "SELECT j.cancel_requested FROM runs u JOIN jobs j ON j.uid = u.job "
        "WHERE u.id = :id AND u.attempts = :attempt AND u.state = 'running'",
        id=claim.run.id,
        attempt=claim.run.attempts,
    )
    return None if found is None else bool(found)


def save(
    sql: Sql, claim: RunClaim, events: Sequence[bytes], checkpoint: bytes | None, spent: float
) -> bool:
    """Add progress, and replace the checkpoint. False if the claim no longer holds."""
    run, count = claim.run, lock(sql, claim.job.uid)
    if count is None or cancel_requested(sql, claim) is None:
        return False
    for number, body in enumerate(events, count + 1):
        insert = "INSERT INTO events (job, number, seed, body) VALUES (:job, :n, :seed, :body)"
        sql.run(insert, job=run.job, n=number, seed=run.seed, body=body)
    if events:
        count += len(events)
        sql.run("UPDATE jobs SET events = :count WHERE uid = :job", count=count, job=run.job)
        sql.run("UPDATE runs SET progress = :last WHERE id = :id", last=events[-1], id=run.id)
        old = "DELETE FROM events WHERE job = :job AND number <= :number"
        sql.run(old, job=run.job, number=count - _KEPT_EVENTS)
    if checkpoint is not None:
        _set_output(sql, run.id, checkpoint)
        saved = "UPDATE runs SET saved = :now, spent = :spent WHERE id = :id"
        sql.run(saved, now=time.time(), spent=spent, id=run.id)
    return True


def requeue(sql: Sql, claim: RunClaim, crashed: bool) -> None:
    """Give up an attempt whose claim holds: its worker died, or else its replica is stopping."""
    count = "crashes" if crashed else "handed_back"
    sql.run(
        f"UPDATE runs SET state = 'queued', {count} = {count} + 1 WHERE id = :id", id=claim.run.id
    )


def finish(
    sql: Sql, claim: RunClaim, result: bytes | None, rank: list[float], fault: Fault | None
) -> str | None:
    """End a run whose claim holds. Gives the job's outcome if this was its last run."""
    if result is not None:
        _set_output(sql, claim.run.id, result)
    cancelled = cancel_requested(sql, claim)
    sql.run(
        "UPDATE runs SET state = :state, rank = :rank, fault = :fault WHERE id = :id",
        state="failed" if fault else "cancelled" if cancelled else "succeeded",
        rank=None if result is None else json.dumps(rank),
        fault=fault and json.dumps(vars(fault)),
        id=claim.run.id,
    )
    return conclude(sql, claim.job.uid)


def conclude(sql: Sql, uid: str) -> str | None:
    """End a locked job if all of its runs have ended, keeping only the best result."""
    if sql.one(f"SELECT 1 FROM runs WHERE job = :uid AND {UNFINISHED}", uid=uid):
        return None
    found = sql.all("SELECT id, state, rank FROM runs WHERE job = :uid", uid=uid)
    ranked = [(json.loads(run.rank), run.id) for run in found if run.rank is not None]
    winner = min(ranked)[1] if ranked else None
    cancelled = any(run.state == "cancelled" for run in found)
    outcome = "cancelled" if cancelled else "succeeded" if winner else "failed"
    if losers := [run.id for run in found if run.id != winner]:
        sql.run("DELETE FROM outputs WHERE run IN :runs", runs=losers)
    sql.run(
        "UPDATE jobs SET outcome = :outcome, ended = :now, winner = :winner, "
        "size = coalesce((SELECT length(body) FROM outputs WHERE run = :winner), 0) "
        "WHERE uid = :uid",
        outcome=outcome,
        now=time.time(),
        winner=winner,
        uid=uid,
    )
    return outcome


def lock(sql: Sql, uid: str) -> int | None:
    """Lock a job, and give its count of events, or None if it is gone."""
    query = "SELECT events FROM jobs WHERE uid = :uid"
    if sql.is_postgres:
        # A second update of the job would lock its resource unasked, to check the foreign key.
        sql.all("SELECT 1 FROM resources WHERE uid = :uid FOR KEY SHARE", uid=uid)
        query += " FOR UPDATE"
    count: int | None = sql.value(query, uid=uid)
    return count


def _set_output(sql: Sql, run_id: str, body: bytes) -> None:
    sql.run(
        "INSERT INTO outputs (run, body) VALUES (:run, :body) "
        "ON CONFLICT (run) DO UPDATE SET body = excluded.body",
        run=run_id,
        body=body,
    )

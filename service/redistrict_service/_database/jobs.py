"""Jobs as their callers see them. A job has one run for each seed."""

import time
from collections.abc import Sequence

from redistrict_service._database import runs
from redistrict_service._database.connection import Row, Sql
from redistrict_service._database.resources import COLUMNS, OWN
from redistrict_service._faults import Fault, not_found

_JOBS = (
    f"SELECT {COLUMNS}, j.rpc, j.cancel_requested, j.events, j.outcome, j.ended, j.winner, "
    "d.name AS district FROM resources r JOIN jobs j ON j.uid = r.uid "
    f"LEFT JOIN resources d ON d.uid = r.parent WHERE {OWN}"
)


def add(
    sql: Sql, tenant: str, uid: str, rpc: str, seeds: list[int], traceparent: str, most: int
) -> list[tuple[str, int]]:
    """Make a job of a stored request, and give each run's id and turn.

    Turns are those of start-time fair queueing: a tenant's runs take one in each round, beginning
    with the round that is being served. So nobody waits behind all of another's backlog.
    """
    waiting, last = sql.all(
        "SELECT count(*), max(u.turn) FROM runs u JOIN resources r ON r.uid = u.job "
        f"WHERE r.tenant = :tenant AND u.{runs.UNFINISHED}",
        tenant=tenant,
    )[0]
    if waiting + len(seeds) > most:
        raise Fault(
            "QUOTA_EXCEEDED",
            f"{waiting:,} runs are unfinished, and {len(seeds):,} more would pass the quota of "
            f"{most:,}; wait, cancel some, or raise the server's --max-jobs",
        )
    served = sql.value(
        "SELECT coalesce((SELECT min(turn) FROM runs WHERE state = 'queued'), "
        "(SELECT max(turn) FROM runs WHERE state = 'running'), 1)"
    )
    first = max(served, (last or 0) + 1)
    insert = "INSERT INTO jobs (uid, rpc, traceparent) VALUES (:uid, :rpc, :traceparent)"
    sql.run(insert, uid=uid, rpc=rpc, traceparent=traceparent)
    added = [(f"{uid}-{index:02}", first + index) for index in range(len(seeds))]
    for (run, turn), seed in zip(added, seeds, strict=True):
        sql.run(
            "INSERT INTO runs (id, job, seed, turn, state) "
            "VALUES (:id, :job, :seed, :turn, 'queued')",
            id=run,
            job=uid,
            seed=seed,
            turn=turn,
        )
    return added


def find(sql: Sql, tenant: str, name: str) -> Row:
    """A tenant's job by its name. Raises `NOT_FOUND` if there is none."""
    if not (job := sql.one(f"{_JOBS} AND r.name = :n", tenant=tenant, now=time.time(), n=name)):
        raise not_found(name)
    return job


def page(
    sql: Sql, tenant: str, done: bool | None, district: str, before: tuple[float, str], size: int
) -> Sequence[Row]:
    """A page of a tenant's jobs, newest first, from before a time of creation and a uid."""
    which = {None: "", True: "AND j.outcome IS NOT NULL", False: "AND j.outcome IS NULL"}[done]
    which += " AND d.name = :district" if district else ""
    return sql.all(
        f"{_JOBS} {which} AND (r.created, r.uid) < (:created, :uid) "
        "ORDER BY r.created DESC, r.uid DESC LIMIT :size",
        tenant=tenant,
        now=time.time(),
        district=district,
        created=before[0],
        uid=before[1],
        size=size,
    )


def runs_of(sql: Sql, jobs: Sequence[Row]) -> Sequence[Row]:
    """The runs of these jobs, each job's in the order of its seeds."""
    query = "SELECT * FROM runs WHERE job IN :jobs ORDER BY id"
    return sql.all(query, jobs=[job.uid for job in jobs]) if jobs else []


def events(sql: Sql, job: Row, after: int) -> Sequence[Row]:
    """A job's steps of progress after this number, as far as they are still kept."""
    query = "SELECT number, seed, body FROM events WHERE job = :job AND number > :n ORDER BY number"
    return sql.all(query, job=job.uid, n=after) if job.events > after else []


def cancel(sql: Sql, tenant: str, name: str) -> tuple[list[str], str | None]:
    """Ask a job to end. Gives the runs that ended at once, and the job's outcome if it did too.

    A run that has begun, or has a checkpoint to make a result of, is ended by its replica.
    """
    uid = find(sql, tenant, name).uid
    runs.lock(sql, uid)
    asked = "UPDATE jobs SET cancel_requested = TRUE WHERE uid = :uid AND outcome IS NULL"
    if not sql.run(asked, uid=uid):
        return [], None
    ended = sql.all(
        "UPDATE runs SET state = 'cancelled' WHERE job = :uid AND state = 'queued' "
        "AND saved IS NULL RETURNING id",
        uid=uid,
    )
    return [run.id for run in ended], runs.conclude(sql, uid)


def backlog(sql: Sql) -> Sequence[Row]:
    """For each state of unfinished runs: how many there are, and when the oldest was accepted."""
    return sql.all(
        "SELECT u.state, count(*) AS runs, min(r.created) AS oldest FROM runs u "
        f"JOIN resources r ON r.uid = u.job WHERE u.{runs.UNFINISHED} GROUP BY u.state"
    )

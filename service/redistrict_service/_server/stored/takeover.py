"""Heartbeats, and the takeover of a silent replica's runs, which DBOS leaves to its users."""

import time

from redistrict_service._database.connection import Database
from redistrict_service._server.logs import log
from redistrict_service._server.metrics import Metrics
from redistrict_service._server.stored.job_queue import JobQueue

SILENCE_SECONDS = 10

_LONGEST_GAP_SECONDS = 5


class Takeover:
    """Sends this replica's heartbeats, and watches the others' by its own clock.

    Time in which it could not write, or was itself frozen, does not count as their silence.
    """

    def __init__(self, database: Database, queue: JobQueue, metrics: Metrics) -> None:
        self._database, self._queue, self._metrics = database, queue, metrics
        self._since: dict[tuple[str, object], float] = {}  # When each sign was first seen.
        self._now = self._last_beat = 0.0

    def beat(self) -> None:
        """Show that this replica lives, and resume the runs that nobody is working on."""
        queue = self._queue
        with self._database.writing() as sql:
            sql.run(
                "INSERT INTO replicas (id, beats) VALUES (:id, 0) "
                "ON CONFLICT (id) DO UPDATE SET beats = replicas.beats + 1",
                id=queue.replica,
            )
            beats = {row.id: row.beats for row in sql.all("SELECT id, beats FROM replicas")}
        taken = queue.taken()
        # A run of our own that we are not working on was lost between the queue and its thread.
        idle = set(taken.get(queue.replica, ())) - set(queue.active)
        signs = [(replica, beats.get(replica)) for replica in {*beats, *taken}]
        for who, sign in self._unchanged([*signs, *((run, "idle") for run in idle)]):
            if sign == "idle":
                self._resume([who])
            elif sign is None or self._strike_off(who, sign):
                self._resume(taken.get(who, []))

    def leave(self) -> None:
        """Hand this replica's runs to the others at once."""
        self._queue.resume(self._queue.taken().get(self._queue.replica, []))
        with self._database.writing() as sql:
            sql.run("DELETE FROM replicas WHERE id = :id", id=self._queue.replica)

    def _unchanged(self, signs: list[tuple[str, object]]) -> list[tuple[str, object]]:
        gap, self._last_beat = time.monotonic() - self._last_beat, time.monotonic()
        if gap < _LONGEST_GAP_SECONDS:
            self._now += gap
        self._since = {sign: self._since.get(sign, self._now) for sign in signs}
        return [sign for sign in signs if self._now - self._since[sign] > SILENCE_SECONDS]

    def _strike_off(self, replica: str, beats: object) -> bool:
        """Delete a silent replica's row. Of all who try, this is true for one."""
        with self._database.writing() as sql:
            delete = "DELETE FROM replicas WHERE id = :id AND beats = :beats"
            return bool(sql.run(delete, id=replica, beats=beats))

    def _resume(self, runs: list[str]) -> None:
        if runs:
            self._queue.resume(runs)
            self._metrics.takeovers.inc(len(runs))
            log.warning("runs_taken_over", runs=runs)

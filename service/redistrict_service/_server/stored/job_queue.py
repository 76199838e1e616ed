"""DBOS, which queues the runs of jobs and hands each to a replica with room for it."""

import asyncio
import threading
import uuid
from collections.abc import Callable, Coroutine, Sequence
from concurrent.futures import CancelledError
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from typing import Any

from dbos import DBOS, DBOSClient, DBOSConfig, EnqueueOptions

from redistrict_service._database import postgres
from redistrict_service._database.connection import Database, Sql

_NAME = "redistrict"
_QUEUE = "jobs"
_WORKFLOW = "run"
# DBOS gives a workflow only to replicas of its version. This one changes with the workflow's steps
# alone, so that a job outlives an upgrade.
_VERSION = "1"
_POLL_SECONDS = 0.1
_KEPT = timedelta(minutes=10)  # An ended workflow holds only a run's id.
_CONNECTIONS = 4


class JobQueue:
    """Each run is a workflow whose steps are attempts. One may exist in a process.

    `attempt` says whether the run has ended. If it has not, DBOS lets only the workflow's present
    owner try again.
    """

    def __init__(
        self, database: Database, slots: int, attempt: Callable[[str], Coroutine[Any, Any, bool]]
    ) -> None:
        self.replica = uuid.uuid4().hex
        self.active: list[str] = []
        self._database, self._slots = database, slots
        self._launching, self._launched = threading.Lock(), False
        self._client = DBOSClient(
            system_database_engine=database.engine,
            application_name=_NAME,
            lazy=True,
            retry_connection_errors=False,
        )
        loop = asyncio.get_running_loop()

        @DBOS.step(name="attempt")
        def step(run: str) -> bool:
            with suppress(CancelledError, RuntimeError):
                return asyncio.run_coroutine_threadsafe(attempt(run), loop).result()
            # The replica is stopping. To return would end the workflow, or begin another attempt.
            return threading.Event().wait()

        @DBOS.workflow(name=_WORKFLOW, max_recovery_attempts=None)
        def workflow(run: str) -> None:
            self.active.append(run)
            try:
                while not step(run):
                    pass
            finally:
                self.active.remove(run)

    def launch(self) -> None:
        """Migrate DBOS's own tables, and begin to take runs. It may be tried again."""
        config: DBOSConfig = {
            "name": _NAME,
            "application_version": _VERSION,
            "executor_id": self.replica,
            "enable_otlp": False,
            "use_listen_notify": False,
            "log_level": "ERROR",
            "sys_db_pool_size": _CONNECTIONS,
        }
        address = self._database.address
        if self._database.file:
            config["system_database_url"] = address
        else:
            config["system_database_engine"] = postgres.patient_engine(address, _CONNECTIONS)
        with self._launching:  # An earlier try may have been waiting out an outage.
            if not self._launched:
                DBOS.destroy()
                DBOS(config=config)
                DBOS.launch()
                DBOS.register_queue(
                    _QUEUE, worker_concurrency=self._slots, polling_interval_sec=_POLL_SECONDS
                )
                self._launched = True

    def stop(self) -> None:
        """Take no more runs."""
        DBOS.destroy()

    def enqueue(self, sql: Sql, run: str, turn: int) -> None:
        """Queue a run, in the transaction that stores its job: neither exists without the other."""
        options: EnqueueOptions = {
            "workflow_name": _WORKFLOW,
            "queue_name": _QUEUE,
            "workflow_id": run,
            "app_version": _VERSION,
            "priority": turn,
        }
        self._client.enqueue_in_transaction(sql.connection, options, run)

    def taken(self) -> dict[str, list[str]]:
        """The runs that each replica has taken and not ended."""
        found: dict[str, list[str]] = {}
        for one in self._list(status="PENDING"):
            found.setdefault(one.executor_id or "", []).append(one.workflow_id)
        return found

    def resume(self, runs: Sequence[str]) -> None:
        """Put runs back in the queue, in their old turns."""
        if runs:
            self._client.resume_workflows(list(runs), queue_name=_QUEUE)

    def withdraw(self, runs: Sequence[str]) -> None:
        """Take runs that have ended or are gone out of the queue."""
        if runs:
            self._client.cancel_workflows(list(runs))

    def tidy(self) -> None:
        """Delete the workflows that ended a while ago, and revive those that DBOS failed.

        It ends a workflow with an error if it cannot record a step, as on a full disk.
        """
        before = (datetime.now(UTC) - _KEPT).isoformat()
        if old := self._list(status=["SUCCESS", "CANCELLED"], completed_before=before, limit=1000):
            self._client.delete_workflows([one.workflow_id for one in old])
        for one in self._list(status="ERROR"):
            self._client.rewind_workflow(one.workflow_id, start_step=1)

    def _list(self, **which: Any) -> list[Any]:
        return self._client.list_workflows(load_input=False, load_output=False, **which)

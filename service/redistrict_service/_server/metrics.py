"""Prometheus metrics. Every label takes its values from a fixed list, never from a request."""

from collections.abc import Iterable
from itertools import product
from typing import TypeVar

import prometheus_client
from google.longrunning import operations_pb2
from prometheus_client import Counter, Gauge, Histogram

from redistrict_api import v1
from redistrict_api.v1 import service_pb2
from redistrict_service._faults import CODES
from redistrict_service._frames import Ending

SERVICE = service_pb2.DESCRIPTOR.services_by_name["RedistrictService"]
SERVICES = (SERVICE, operations_pb2.DESCRIPTOR.services_by_name["Operations"])

_Metric = TypeVar("_Metric", Counter, Histogram)
_PHASES = ("decode", "ranges", "merge", "relax", "search", "verify", "explain", "encode", "other")
_RESTARTS = ("crashed", "memory", "stopped", "recycled")
_SECONDS = (0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10, 30, 60, 120, 300, 900)


class Metrics:
    """One server's metrics. Every series exists from the start, so that rates begin at 0."""

    def __init__(self) -> None:
        prometheus_client.disable_created_metrics()  # type: ignore[no-untyped-call]
        self.registry = prometheus_client.CollectorRegistry()
        prometheus_client.ProcessCollector(registry=self.registry)
        rpcs = [rpc for service in SERVICES for rpc in service.methods_by_name]
        codes = sorted({"OK", *CODES.values()})
        self.calls = self._counter("calls", "Calls that have ended.", rpc=rpcs, code=codes)
        self.call_seconds = self._histogram("call", "Time from arrival to the end.", rpc=rpcs)
        self.queue_seconds = self._histogram("queue", "Time spent waiting for a worker.")
        self._phase_seconds = self._histogram("phase", "A call's time in a phase.", phase=_PHASES)
        self.merges = self._counter("merges", "Merges made by frosting.", strategy=[])
        self._outcomes = self._counter(
            "outcomes",
            "Results of Solve, and points of Frontier.",
            method=_words(v1.Method.keys()),
            outcome=_words(v1.Outcome.keys()),
        )
        self.restarts = self._counter("worker_restarts", "Workers replaced.", reason=_RESTARTS)
        self.workers = self._gauge("workers", "Worker processes.", "state")
        self.slots = self._gauge("worker_slots", "Solves that may run at once.")
        self.memory = self._gauge("worker_memory_bytes", "Resident memory of the largest worker.")
        self.memory_limit = self._gauge("worker_memory_limit_bytes", "A worker's memory cap.")
        self.queue_length = self._gauge("queue_length", "Calls waiting for a worker.")
        self.queue_capacity = self._gauge("queue_capacity", "Calls that may wait for a worker.")
        self.serving = self._gauge("serving", "1 while ready for calls, and 0 otherwise.")
        self.cached = self._gauge("cached", "Stored districts and plans in the workers' caches.")
        self.database_up = self._gauge("database_up", "0 while the database cannot be used.")
        self.job_runs = self._gauge("job_runs", "Unfinished runs, over all replicas.", "state")
        for state in ("queued", "running"):
            self.job_runs.labels(state)
        self.oldest_queued = self._gauge("job_oldest_queued_seconds", "Age of the oldest waiting.")
        self.jobs_ended = self._counter(
            "jobs_ended", "Jobs that ended here.", state=("succeeded", "failed", "cancelled")
        )
        self.takeovers = self._counter("job_takeovers", "Runs taken from a silent replica.")
        self.retries = self._counter("job_retries", "Runs whose worker died.")

    def record(self, ending: Ending) -> None:
        """Count what a worker did in one call."""
        for phase, seconds in ending.phases.items():
            self._phase_seconds.labels(phase if phase in _PHASES else "other").observe(seconds)
        for strategy in ending.strategies:
            self.merges.labels(strategy).inc()
        for method, outcome in ending.outcomes:
            self._outcomes.labels(method, outcome).inc()

    def _counter(self, name: str, meaning: str, **labels: Iterable[str]) -> Counter:
        made = Counter(f"redistrict_{name}", meaning, list(labels), registry=self.registry)
        return _with_series(made, labels.values())

    def _histogram(self, name: str, meaning: str, **labels: Iterable[str]) -> Histogram:
        name = f"redistrict_{name}_seconds"
        made = Histogram(name, meaning, list(labels), registry=self.registry, buckets=_SECONDS)
        return _with_series(made, labels.values())

    def _gauge(self, name: str, meaning: str, *labels: str) -> Gauge:
        return Gauge(f"redistrict_{name}", meaning, labels, registry=self.registry)


def _with_series(metric: _Metric, labels: Iterable[Iterable[str]]) -> _Metric:
    """Begin a series for each combination of the labels' values."""
    for values in filter(None, product(*labels)):
        metric.labels(*values)
    return metric


def _words(names: list[str]) -> list[str]:
    """An enum's values as the library spells them, without the zero."""
    return [name.split("_", 1)[1].lower() for name in names[1:]]

"""Real servers on loopback."""

import json
import os
import signal
import subprocess
import sys
import time
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from http.client import HTTPConnection
from pathlib import Path
from tempfile import TemporaryDirectory

import psutil
from prometheus_client.parser import text_string_to_metric_families

SERVE = [sys.executable, "-c", "from redistrict_service.command import serve; serve()"]
START_SECONDS = 400  # A cold kernel cache on a loaded machine.
SHARED = ExitStack()  # What lasts for the whole run. tests/conftest.py closes it.


@cache
def shared_server():
    """One server for the whole run, with an HTTP port and otherwise default settings."""
    folder = Path(SHARED.enter_context(TemporaryDirectory()))
    return SHARED.enter_context(serve_command(folder, "--http-port=0"))


def until(condition, seconds=90):
    """Wait for the condition to give something true, and return that."""
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, "the condition never came true"
        time.sleep(0.01)
    return found


def all_gone(processes):
    def runs(process):
        with suppress(psutil.NoSuchProcess):
            return process.status() != psutil.STATUS_ZOMBIE

    return not any(map(runs, processes))


def environment(**variables):
    """Ours, without any settings or stored data of the developer's."""
    ours = {k: v for k, v in os.environ.items() if not k.startswith(("REDISTRICT_", "OTEL_"))}
    return ours | {"XDG_STATE_HOME": os.devnull} | variables


class Served:
    """A running `redistrict serve`, as its operator sees it."""

    def __init__(self, process, log_file):
        self.process = process
        self.log_file = log_file
        listening = self.wait_for("listening")
        self.address, self.metrics_address = listening["address"], listening["metrics_address"]
        self.http_address = listening.get("http_address")

    def logs(self, event=None, **fields):
        """The whole lines so far that have these values. Every line must be JSON."""
        lines = [json.loads(line) for line in self.log_file.read_text().split("\n")[:-1]]
        wanted = fields | ({"event": event} if event else {})
        return [line for line in lines if wanted.items() <= line.items()]

    def wait_for(self, event, **fields):
        """The first such log line."""

        def found():
            ended = self.process.poll() is not None
            lines = self.logs(event, **fields)
            assert lines or not ended, self.log_file.read_text()
            return lines

        return until(found, START_SECONDS if event == "serving" else 90)[0]

    def get(self, path):
        """The status and the text of a page on the metrics port."""
        connection = HTTPConnection(self.metrics_address)
        try:
            connection.request("GET", path)
            response = connection.getresponse()
            return response.status, response.read().decode()
        finally:
            connection.close()

    def samples(self):
        families = text_string_to_metric_families(self.get("/metrics")[1])
        return [sample for family in families for sample in family.samples]

    def metric(self, name, **labels):
        """The sum of the series of `redistrict_<name>` that have these labels."""
        values = [
            sample.value
            for sample in self.samples()
            if sample.name == f"redistrict_{name}" and labels.items() <= sample.labels.items()
        ]
        assert values, f"no series {name} {labels}"
        return sum(values)

    def workers(self):
        return psutil.Process(self.process.pid).children()


@contextmanager
def serve_command(folder, *flags, ready=True, warm=False, **variables):
    """Run the command on free ports, with its log in the folder.

    Unless they are `warm`, its workers start sooner and load each kernel at its first use.
    """
    path = [str(Path(__file__).with_name("site")), variables.get("PYTHONPATH")]
    variables["PYTHONPATH"] = os.pathsep.join(filter(None, path))
    variables["SKIP_WARM_UP"] = "" if warm else "1"
    log_file = folder / "server.log"
    command = [*SERVE, "--port=0", "--metrics-port=0", "--workers=1", *map(str, flags)]
    state = {"XDG_STATE_HOME": str(folder)}
    with log_file.open("w") as log:
        process = subprocess.Popen(command, stderr=log, env=environment(**state | variables))
    try:
        server = Served(process, log_file)
        if ready:
            server.wait_for("serving")
        yield server
    finally:
        if "COVERAGE_PROCESS_CONFIG" in os.environ:
            save_coverage(process)
        process.kill()
        process.wait()


def save_coverage(process):
    """End a server and its workers in a way that lets them write what they have covered."""
    with suppress(psutil.NoSuchProcess):
        server = psutil.Process(process.pid)
        server.suspend()  # Or it would replace its workers.
        signalled = server.children()
        for worker in signalled:
            with suppress(psutil.NoSuchProcess):
                worker.send_signal(signal.SIGUSR1)
        with suppress(AssertionError):  # One that is stuck in native code never answers.
            until(lambda: all_gone(signalled), 5)
        server.send_signal(signal.SIGUSR1)
        server.resume()
        with suppress(subprocess.TimeoutExpired):
            process.wait(5)

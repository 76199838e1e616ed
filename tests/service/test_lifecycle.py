"""Starting, time limits and stopping."""

import json
import signal
import socket
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import grpc
import psutil
import pytest
from click.testing import CliRunner
from grpc_health.v1 import health_pb2, health_pb2_grpc

from redistrict_api import Client, DeadlineError, UnavailableError, v1
from redistrict_service import SettingsError, StartError, local_server
from redistrict_service.command import serve
from tests.support import wire
from tests.support.certificates import certificates
from tests.support.faulty_strategies import Faults
from tests.support.server import SERVE, all_gone, environment, serve_command, until

DISTRICT = wire.pair_of_groups()
SERVING, NOT_SERVING = (
    health_pb2.HealthCheckResponse.SERVING,
    health_pb2.HealthCheckResponse.NOT_SERVING,
)


@pytest.fixture
def faults(tmp_path):
    return Faults(tmp_path)


def health(server, service=""):
    with wire.channel(server.address) as channel:
        request = health_pb2.HealthCheckRequest(service=service)
        return health_pb2_grpc.HealthStub(channel).Check(request).status


def test_sigterm_reports_not_serving_then_drains_then_exits(faults):
    with (
        serve_command(faults.folder, **faults.variables) as server,
        Client(server.address, retries=0) as client,
        ThreadPoolExecutor() as threads,
    ):
        assert (health(server), server.get("/healthz")[0]) == (SERVING, 200)
        running = threads.submit(client.solve, DISTRICT, v1.Options(strategy="wait"))
        (pid,) = until(faults.inside)
        queued = threads.submit(client.solve, DISTRICT)
        until(lambda: server.metric("queue_length") == 1)
        workers = server.workers()
        psutil.Process(pid).terminate()  # As systemd does, to every process of a service.
        server.process.terminate()

        until(lambda: health(server) == NOT_SERVING)
        assert (server.get("/healthz")[0], server.metric("serving")) == (503, 0)
        assert (health(server, "liveness"), server.get("/livez")[0]) == (SERVING, 200)
        with pytest.raises(UnavailableError) as refusal:
            client.verify(DISTRICT)
        assert refusal.value.reason == "SHUTTING_DOWN"

        faults.go()
        assert running.result().plan.assignments
        assert queued.result().plan.assignments
        assert server.process.wait() == 0
        assert all_gone(workers)
        assert not server.logs("library")


def test_time_limits_and_the_end_of_the_drain(faults):
    flags = ["--max-solve-seconds=1", "--transfer-seconds=2", "--drain-seconds=0.1"]
    with (
        serve_command(faults.folder, *flags, ready=False, warm=True, **faults.variables) as server,
        Client(server.address, retries=0) as client,
        wire.channel(server.address, ("grpc.http2.bdp_probe", 0)) as channel,
        ThreadPoolExecutor() as threads,
    ):
        # This comes before the first worker is warm, and its wait must not count against it.
        options = client.solve(DISTRICT, v1.Options(method=v1.METHOD_OPTIMAL)).options
        assert options.time_limit_seconds == 1

        release = threading.Event()
        mute = channel.stream_stream(f"/{wire.SERVICE}/Verify")(iter(release.wait, True))
        stub = v1.RedistrictServiceStub(channel)
        deaf = stub.Solve(v1.SolveRequest(district=wire.with_long_ids(0.5)))
        with pytest.raises(DeadlineError) as failure:
            client.solve(DISTRICT, v1.Options(strategy="wait"))
        assert failure.value.reason == "SOLVE_TIME_LIMIT"
        assert mute.code() == grpc.StatusCode.DEADLINE_EXCEEDED
        release.set()
        server.wait_for("call", rpc="Solve", reason="TRANSFER_TIME_LIMIT")
        deaf.cancel()
        assert client.verify(DISTRICT).valid

        faults.reset()
        running = threads.submit(client.solve, DISTRICT, v1.Options(strategy="spin"))
        until(faults.inside)
        workers = server.workers()
        server.process.send_signal(signal.SIGINT)
        assert running.exception().reason == "SHUTTING_DOWN"
        assert server.process.wait() == 0
        assert all_gone(workers)


def test_a_slow_first_start_is_one_worker_and_can_be_interrupted(tmp_path):
    # A plugin that hangs on import stands in for a cold kernel cache.
    (tmp_path / "slow.py").write_text("import time\ntime.sleep(600)\n")
    (package := tmp_path / "slow-1.dist-info").mkdir()
    (package / "METADATA").write_text("Metadata-Version: 2.1\nName: slow\nVersion: 1\n")
    (package / "entry_points.txt").write_text("[redistrict.strategies]\nslow = slow:Slow\n")
    with (
        serve_command(tmp_path, "--workers=3", ready=False, PYTHONPATH=str(tmp_path)) as server,
        Client(server.address, retries=0) as client,
        ThreadPoolExecutor() as threads,
    ):
        early = threads.submit(client.solve, DISTRICT)
        until(lambda: server.metric("queue_length") == 1)
        assert (health(server), health(server, "liveness")) == (NOT_SERVING, SERVING)
        assert len(workers := until(server.workers)) == 1
        server.process.terminate()
        assert isinstance(early.exception(), UnavailableError)
        assert server.process.wait() == 0
        assert all_gone(workers)


def test_a_server_without_workers_says_so_and_recovers(tmp_path):
    with (
        serve_command(tmp_path, PYTHONPATH=str(tmp_path)) as server,
        Client(server.address, retries=0) as client,
    ):
        (broken := tmp_path / "numpy.py").write_text("raise ImportError('a broken install')")
        for worker in until(lambda: len(server.workers()) == 2 and server.workers()):
            worker.kill()
        until(lambda: health(server) == NOT_SERVING)
        assert server.wait_for("worker_failed_to_start")
        broken.unlink()
        assert client.verify(DISTRICT).valid
        assert health(server) == SERVING


def test_workers_do_not_outlive_a_killed_server(tmp_path):
    with serve_command(tmp_path, ready=False) as server:
        workers = until(server.workers)
    assert until(lambda: all_gone(workers))


@pytest.mark.parametrize(
    ("flags", "variables", "words"),
    [
        (["--workers=0"], {}, "--workers (REDISTRICT_WORKERS) is 0"),
        ([], {"REDISTRICT_QUEUE_SIZE": "-1"}, "REDISTRICT_QUEUE_SIZE"),
        ([], {"REDISTRICT_PORT": "tcp://service:50051"}, "REDISTRICT_PORT"),
        (["--max-solve-seconds=nan"], {}, "--max-solve-seconds"),
        (["--max-message-mib=2048"], {}, "to 2,047"),
        (["--log-level=loud"], {}, "info, warning, error"),
        (["--database=mysql://db"], {}, "sqlite:///FILE or postgresql://"),
        (["--token-file="], {}, "--token-file is empty"),
        ([], {"REDISTRICT_TOKEN_FILE": ""}, "--token-file is empty"),
        (["--tls-cert-file=cert.pem"], {}, "--tls-key-file"),
        (["--tls-client-ca-file=ca.pem"], {}, "--tls-cert-file"),
    ],
)
def test_a_bad_setting_exits_2(flags, variables, words):
    result = CliRunner().invoke(serve, flags, env=variables)
    assert result.exit_code == 2
    assert words in result.output


def test_a_bad_file_is_named(tmp_path):
    pems = certificates(tmp_path)
    (empty := tmp_path / "empty").write_text("\n")
    pair = {"tls_cert_file": pems.server_cert, "tls_key_file": pems.server_key}
    for settings, words in [
        ({"token_file": tmp_path / "absent"}, "cannot read --token-file"),
        ({"token_file": empty}, "one token a line"),
        (pair | {"tls_key_file": pems.client_key}, "its own key"),
        (pair | {"tls_client_ca_file": empty}, "certificates in PEM"),
    ]:
        with pytest.raises(SettingsError, match=words), local_server(**settings):
            pass


@pytest.mark.parametrize("flag", ["--port", "--metrics-port", "--http-port"])
def test_a_port_in_use_is_never_shared(flag):
    with socket.create_server(("127.0.0.1", 0), reuse_port=True) as taken:
        flags = [
            "--host=localhost",
            "--port=0",
            "--metrics-port=0",
            f"{flag}={taken.getsockname()[1]}",
        ]
        ended = subprocess.run([*SERVE, *flags], env=environment(), capture_output=True, text=True)
    assert ended.returncode == 2
    assert f"the port is in use; choose another {flag}," in ended.stderr


def test_a_log_that_cannot_be_written_fails_no_call():
    command = [*SERVE, "--port=0", "--metrics-port=0"]
    with subprocess.Popen(command, env=environment(), stderr=subprocess.PIPE) as process:
        try:
            address = json.loads(process.stderr.readline())["address"]
            process.stderr.close()
            with wire.channel(address) as channel, pytest.raises(grpc.RpcError) as refusal:
                list(channel.stream_stream(f"/{wire.SERVICE}/Solve")(iter([])))
            assert refusal.value.code() == grpc.StatusCode.INVALID_ARGUMENT
        finally:
            process.kill()


def test_a_worker_that_cannot_start_is_an_error(tmp_path, monkeypatch):
    (tmp_path / "numpy.py").write_text("raise ImportError('a broken install')")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    with pytest.raises(StartError, match="a broken install"), local_server():
        pass


def test_importing_the_command_loads_no_grpc_and_no_solver():
    code = "import sys, redistrict_service.command; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"grpc", "google", "numpy", "redistrict", "structlog"} & set(loaded)

"""What a caller sees through a real Envoy: JSON, gRPC-Web and gRPC."""

import json
import subprocess
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from threading import Thread

import pytest
from google.protobuf.json_format import ParseDict
from playwright.sync_api import expect, sync_playwright

from redistrict_api import transport, v1
from tests.support.clients import (
    NODE_TOOLS,
    REQUEST_FILE,
    guide_blocks,
    replay,
    run,
    saved,
    small_request,
    typescript_project,
)
from tests.support.deployment import (
    envoy,
    fetch,
    load,
    solve_once,
    tool,
    values_at,
    waiting_request,
)
from tests.support.server import serve_command, until
from tests.support.wire import SERVICE, with_long_ids


def result_in(lines):
    return ParseDict(json.loads(lines.splitlines()[-1]), v1.SolveResponse()).result


def test_curl_gets_each_line_of_a_solve_as_it_happens(proxy, replicas, faults, tmp_path):
    command = proxy.curl("Solve", saved(waiting_request(), tmp_path))
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as curl:
        first = json.loads(curl.stdout.readline())  # The solve cannot end before `go`.
        faults.go()
        result = result_in(curl.stdout.read())
    assert first["progress"]["groupRange"]["group"] == "birch"
    assert result == solve_once(replicas[0].address, waiting_request())


def test_hanging_up_stops_the_solve(proxy, replicas, faults, tmp_path):
    def cancelled():
        return sum(server.metric("calls_total", code="CANCELLED") for server in replicas)

    before = cancelled()
    command = proxy.curl("Solve", saved(waiting_request(), tmp_path))
    with subprocess.Popen(command, stdout=subprocess.DEVNULL) as curl:
        until(faults.inside)
        curl.kill()
    assert until(lambda: cancelled() - before) == 1


def test_a_bad_request_is_a_400_that_names_the_field(proxy, tmp_path):
    request = small_request()
    request.district.schools[1].capacity = -5
    output = run(*proxy.curl("Solve", saved(request, tmp_path), "--write-out", "\n%{http_code}"))
    body, code = output.stdout.rsplit("\n", 1)
    (violations,) = values_at(json.loads(body), "fieldViolations")
    assert (code, violations[0]["field"]) == ("400", "district.schools[1].capacity")


def test_a_stream_that_fails_midway_has_its_status_in_the_trailers(proxy, faults, tmp_path):
    request = small_request()
    request.options.strategy = "blab"
    headers = tmp_path / "headers"
    lines = run(*proxy.curl("Solve", saved(request, tmp_path), "--dump-header", headers)).stdout
    assert {key for line in lines.splitlines() for key in json.loads(line)} == {"progress"}
    assert "grpc-status: 13" in headers.read_text()


def test_json_over_envoys_default_limit_gets_through(proxy, tmp_path):
    request = v1.SolveRequest(district=with_long_ids(3))
    result = result_in(run(*proxy.curl("Solve", saved(request, tmp_path))).stdout)
    assert result == solve_once(proxy.address, request)


def test_a_request_too_large_to_keep_for_a_retry_gets_through(proxy):
    (limit,) = values_at(load("envoy/envoy.yaml"), "request_body_buffer_limit")
    request = small_request()
    request.district.units.add(id="x" * 2 * limit, students=[0, 0])
    assert solve_once(proxy.address, request).HasField("plan")


def test_tokens_reach_the_server_and_health_checks_need_none(tmp_path):
    (tmp_path / "tokens").write_text(token := "a-token-for-this-test-only")
    with (
        serve_command(tmp_path, "--token-file", tmp_path / "tokens") as server,
        envoy(tmp_path, [server]) as proxy,
    ):
        for sent, status in ((token, 200), ("another", 401)):
            headers = {"authorization": f"Bearer {sent}"}
            path = f"/{SERVICE}/ListStrategies"
            assert fetch(proxy.address, path, "POST", "{}", headers)[0] == status


def test_the_guides_curl_commands_run(proxy):
    for transcript in guide_blocks("curl", "console"):
        replay(transcript.replace("127.0.0.1:8080", proxy.address))


@pytest.fixture
def site(tmp_path):
    """The URL of the test's folder, which is another origin than the proxy's."""
    handler = partial(SimpleHTTPRequestHandler, directory=tmp_path)
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}/"
        server.shutdown()


def test_the_guides_page_streams_a_solve_over_grpc_web(proxy, faults, site, tmp_path):
    (source,) = guide_blocks("Browsers", "ts")
    module = typescript_project(tmp_path, source.replace("127.0.0.1:8080", proxy.address))
    run(NODE_TOOLS / "esbuild", module, "--bundle", "--format=esm", f"--outfile={tmp_path}/page.js")
    (tmp_path / "index.html").write_text(
        '<output></output><script type="module" src="page.js"></script>'
    )
    saved(waiting_request(), tmp_path)
    with sync_playwright() as playwright:
        offline = "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"
        tab = playwright.chromium.launch(
            executable_path=tool("chromium"), args=[offline]
        ).new_page()
        tab.goto(site, timeout=120_000)
        expect(tab.locator("output")).to_contain_text("cedar: best", timeout=120_000)
        faults.go()
        expect(tab.locator("output")).to_contain_text("t = 0", timeout=120_000)


@pytest.mark.parametrize(
    ("origin", "admitted"),
    [
        ("http://localhost:5173", True),
        ("https://maps.example", False),
        ("http://localhost.maps.example", False),
    ],
)
def test_only_local_pages_may_call(proxy, origin, admitted):
    asked = {"origin": origin, "access-control-request-method": "POST"}
    _, headers, _ = fetch(proxy.address, f"/{SERVICE}/Solve", "OPTIONS", headers=asked)
    assert headers["access-control-allow-origin"] == (origin if admitted else None)


def test_the_admin_pages_are_not_published(proxy):
    for address in (proxy.address, proxy.monitoring_address):
        assert fetch(address, "/config_dump")[0] == 404
    assert load("envoy/envoy.yaml")["admin"]["address"]["socket_address"]["address"] == "127.0.0.1"


def test_a_misspelt_field_is_dropped_as_the_guide_warns(proxy):
    body = REQUEST_FILE.read_text().replace('"method"', '"maxMove": 1, "method"')
    status, _, lines = fetch(proxy.address, f"/{SERVICE}/Solve", "POST", body)
    assert (status, result_in(lines).options.HasField("max_moved")) == (200, False)


def test_sizes_and_timing_agree_with_the_servers():
    config = load("envoy/envoy.yaml")
    for key in ("max_request_body_size", "max_response_body_size"):
        assert list(values_at(config, key)) == [transport.MAX_MESSAGE_BYTES]
    (keepalive,) = values_at(config, "connection_keepalive")
    assert keepalive == {
        "interval": f"{transport.KEEPALIVE_SECONDS}s",
        "timeout": f"{transport.KEEPALIVE_TIMEOUT_SECONDS}s",
    }
    api = config["static_resources"]["listeners"][0]
    assert [*values_at(api, "timeout"), *values_at(api, "stream_idle_timeout")] == ["0s", "0s"]

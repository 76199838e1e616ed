"""Pages in Chromium, which call through a real Envoy over gRPC-Web."""

from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from threading import Thread

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.support.clients import (
    NODE_TOOLS,
    guide_blocks,
    run,
    saved,
    typescript_project,
)
from tests.support.deployment import tool, waiting_request

expect.set_options(timeout=120_000)


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        offline = "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"
        yield playwright.chromium.launch(executable_path=tool("chromium"), args=[offline])


@pytest.fixture
def tab(browser):
    with browser.new_context() as context:
        context.set_default_timeout(120_000)
        yield context.new_page()


@pytest.fixture
def site(tmp_path):
    """The URL of the test's folder, which is another origin than the proxy's."""
    handler = partial(SimpleHTTPRequestHandler, directory=tmp_path)
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}/"
        server.shutdown()


def test_the_guides_page_streams_a_solve(proxy, faults, tab, site, tmp_path):
    (source,) = guide_blocks("Browsers", "ts")
    module = typescript_project(tmp_path, source.replace("127.0.0.1:8080", proxy.address))
    run(NODE_TOOLS / "esbuild", module, "--bundle", "--format=esm", f"--outfile={tmp_path}/page.js")
    (tmp_path / "index.html").write_text(
        '<output></output><script type="module" src="page.js"></script>'
    )
    saved(waiting_request(), tmp_path)
    tab.goto(site)
    expect(tab.locator("output")).to_contain_text("cedar: best")
    faults.go()
    expect(tab.locator("output")).to_contain_text("t = 0")

"""One Chromium for every browser test, and axe-core to judge what it shows."""

import os
import shutil
from pathlib import Path

import pytest

AXE = Path(__file__).parent / "node_modules" / "axe-core" / "axe.min.js"


def absent(what):
    (pytest.fail if os.environ.get("CI") else pytest.skip)(what)


@pytest.fixture(scope="session")
def browser():
    names = ("chromium", "chromium-browser", "google-chrome")
    path = next(filter(None, map(shutil.which, names)), None)
    if path is None:
        absent("there is no chromium on PATH")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path)


@pytest.fixture(scope="session")
def axe():
    """A function that lists the serious and critical faults of what a tab shows."""
    if not AXE.exists():
        absent("axe-core is not installed; run make install-browser")
    source = AXE.read_text(encoding="utf-8")

    def faults(tab):
        if tab.evaluate("typeof axe") == "undefined":
            tab.evaluate(source)
        found = tab.evaluate("axe.run({ resultTypes: ['violations'] }).then((it) => it.violations)")
        return [
            (fault["id"], node["html"], node["failureSummary"])
            for fault in found
            for node in fault["nodes"]
            if fault["impact"] in ("serious", "critical")
        ]

    return faults


@pytest.fixture(scope="session")
def desktop(browser):
    """One context for most tests, since each new one starts processes of its own."""
    return browser.new_context()


@pytest.fixture
def visit(browser, desktop):
    """A function that opens a report. The test fails on any console message or request."""
    tabs, noise = [], []

    def open_page(page, width=1200, height=1600, fragment="", **options):
        tab = browser.new_page(**options) if options else desktop.new_page()
        tab.set_viewport_size({"width": width, "height": height})
        tabs.append(tab)
        tab.set_default_timeout(120_000)
        address = page.path.as_uri()
        tab.on("console", lambda message: noise.append(message.text))
        tab.on("pageerror", noise.append)
        tab.on("dialog", lambda dialog: (noise.append(dialog.message), dialog.dismiss()))
        tab.on("request", lambda it: it.url.startswith(address) or noise.append(it.url))
        tab.goto(address + fragment)
        if page.data:
            tab.wait_for_selector("#maps.painted")
        return tab

    yield open_page
    for tab in tabs:
        tab.close()
    assert noise == []

"""One `redistrict open` on the sample town. Each test has a tab and a draft of its own."""

import pytest
from playwright.sync_api import expect

from redistrict.io import read_district
from redistrict_cli._sample import FOLDER
from tests.support.workbench import Bench, opened

WINDOW = {"width": 1000, "height": 560}  # The map is drawn in software, at a cost for each pixel.
# Drawing is most of the cost of these tests, and the page must work without it too.
NO_WEBGL = "HTMLCanvasElement.prototype.getContext = () => null"
PATIENCE_MS = 120_000

expect.set_options(timeout=PATIENCE_MS)


@pytest.fixture(scope="session")
def town():
    return read_district(FOLDER, nearest=3).district


@pytest.fixture(scope="session")
def server(tmp_path_factory):
    with opened(tmp_path_factory.mktemp("state"), FOLDER, "--nearest=3", "--port=0") as server:
        yield server


@pytest.fixture(scope="session")
def window(browser):
    with browser.new_context(viewport=WINDOW) as context:
        context.set_default_timeout(PATIENCE_MS)
        yield context


@pytest.fixture
def new_tab(window):
    """A function that opens an address. A script's error or a request elsewhere fails the test."""
    tabs, faults = [], []

    def new_tab(url, with_map=False):
        tabs.append(tab := window.new_page())
        if not with_map:
            tab.add_init_script(NO_WEBGL)
        own = url.partition("#")[0]
        tab.on("pageerror", faults.append)
        tab.on(
            "request", lambda it: it.url.removeprefix("blob:").startswith(own) or faults.append(it)
        )
        tab.on(
            "console", lambda it: "Content Security Policy" in it.text and faults.append(it.text)
        )
        tab.on("dialog", lambda dialog: dialog.accept())
        tab.goto(url)
        return Bench(tab)

    yield new_tab
    for tab in tabs:
        tab.close()
    assert faults == []


@pytest.fixture
def draft(server, request):
    """The name of a new draft of today's map."""
    made = {"baseName": server.district, "title": request.node.name[:40]}
    yield server.call("CreatePlan", parent=server.district, **made)["name"]
    for plan in server.call("ListPlans", parent=server.district)["plans"]:
        server.call("DeletePlan", name=plan["name"])


@pytest.fixture
def address(server, draft):
    return f"{server.url}&draft={draft.rpartition('/')[2]}"


@pytest.fixture
def bench(address, new_tab):
    """The draft, in a browser that cannot draw the map."""
    return new_tab(address).loaded()


@pytest.fixture
def drawn(address, new_tab):
    """The draft, with its map."""
    return new_tab(address, with_map=True).loaded()

"""The lookup in Firefox, driven through WebDriver BiDi, which Firefox speaks itself."""

import json
import shutil
import subprocess
from itertools import count

import pytest
from websockets.sync.client import connect

from tests.browser.conftest import absent
from tests.browser.test_readers import a_moved_home, planned
from tests.support.report import report

ENTER, DOWN = "\ue007", "\ue015"


class Firefox:
    """One tab, and the errors that its console has had."""

    def __init__(self, socket):
        self._socket, self._ids, self.errors = socket, count(), []
        self.call("session.new", capabilities={})
        self.call("session.subscribe", events=["log.entryAdded"])
        self.context = self.call("browsingContext.create", type="tab")["context"]

    def call(self, method, **params):
        self._socket.send(
            json.dumps({"id": (id_ := next(self._ids)), "method": method, "params": params})
        )
        while (message := json.loads(self._socket.recv(120))).get("id") != id_:
            self.errors += [message["params"]["text"]] if message["type"] == "event" else []
        assert message["type"] == "success", message
        return message["result"]

    def evaluate(self, expression):
        target = {"context": self.context}
        found = self.call(
            "script.evaluate", expression=expression, target=target, awaitPromise=True
        )
        return found["result"].get("value")

    def type(self, keys):
        steps = [{"type": kind, "value": key} for key in keys for kind in ("keyDown", "keyUp")]
        source = {"type": "key", "id": "keyboard", "actions": steps}
        self.call("input.performActions", context=self.context, actions=[source])

    def text(self, selector):
        return " ".join(self.evaluate(f"document.querySelector('{selector}').innerText").split())


@pytest.fixture
def firefox(tmp_path):
    path = shutil.which("firefox-esr") or shutil.which("firefox")
    if path is None:
        absent("there is no firefox on PATH")
    (profile := tmp_path / "profile").mkdir()
    flags = ["--headless", "--offline", "--no-remote", "--profile", profile]
    command = [path, *flags, "--remote-debugging-port", "0", "about:blank"]
    with subprocess.Popen(
        command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True
    ) as process:
        try:
            line = next(line for line in process.stderr if "WebDriver BiDi listening" in line)
            with connect(f"{line.split()[-1]}/session", proxy=None) as socket:
                yield Firefox(socket)
        finally:
            process.terminate()


def test_a_parent_looks_an_address_up_in_firefox(tmp_path, firefox):
    page, (address, _, before, after) = (
        report(tmp_path, *planned(), languages=["es"]),
        a_moved_home(),
    )
    own = {"context": firefox.context}
    firefox.call("browsingContext.setViewport", viewport={"width": 360, "height": 740}, **own)
    firefox.call("browsingContext.navigate", url=page.path.as_uri(), wait="complete", **own)
    firefox.evaluate("document.querySelector('#address').focus()")
    firefox.type(address.upper()[:-1] + DOWN + ENTER)
    assert firefox.text("#answer").startswith(f"{address} Elementary Today {before}")
    assert f"Neighbouring students who move from {before} to {after}" in firefox.text("#answer")
    firefox.evaluate("document.querySelector('[lang=es]').click()")
    firefox.evaluate(
        "document.querySelector('#address').select(); document.querySelector('#address').focus()"
    )
    firefox.type("lake stret" + ENTER)
    assert firefox.text("#answer").startswith("Lake St Las escuelas dependen del tramo")
    assert firefox.evaluate("document.documentElement.scrollWidth") <= 360
    assert firefox.evaluate("document.querySelector('#maps').matches('.painted')")
    assert firefox.errors == []

"""`redistrict open` as a process, and the workbench as its user works it."""

import json
import os
import re
import shutil
import subprocess
import sys
from contextlib import contextmanager
from http.client import HTTPConnection
from pathlib import Path
from urllib.parse import parse_qsl, urlsplit

from tests.support import wire
from tests.support.server import environment

COMMAND = [sys.executable, "-m", "redistrict_cli"]
_COLOURS = """async (png) => {
  const picture = await createImageBitmap(new Blob([new Uint8Array(png)]));
  const pen = new OffscreenCanvas(picture.width, picture.height).getContext("2d");
  pen.drawImage(picture, 0, 0);
  const pixels = new DataView(pen.getImageData(0, 0, picture.width, picture.height).data.buffer);
  const at = (_, pixel) => (pixels.getUint32(4 * pixel) >>> 8).toString(16).padStart(6, "0");
  return [...new Set(Array.from({ length: pixels.byteLength / 4 }, at))].map((hex) => `#${hex}`);
}"""


class Opened:
    """A running `redistrict open`, by the address that it printed."""

    def __init__(self, process):
        self.process, self.url = process, process.stdout.readline().strip()
        assert self.url, process.stderr.read()
        self.address, place = (
            urlsplit(self.url).netloc,
            dict(parse_qsl(urlsplit(self.url).fragment)),
        )
        self.token, self.district = place["token"], f"districts/{place['district']}"

    def post(self, rpc, body, kind="json", **headers):
        """The status and the body of a call over Connect."""
        connection = HTTPConnection(self.address)
        usual = {"authorization": f"Bearer {self.token}", "content-type": f"application/{kind}"}
        try:
            path = rpc if rpc.startswith("/") else f"/{wire.SERVICE}/{rpc}"
            connection.request("POST", path, body, usual | headers)
            response = connection.getresponse()
            return response.status, response.read()
        finally:
            connection.close()

    def call(self, rpc, **request):
        status, body = self.post(rpc, json.dumps(request))
        assert status == 200, body
        return json.loads(body)

    def schools(self, plan):
        """Each unit's school in a stored plan of one level."""
        rows = self.call("GetPlan", name=plan)["plan"].get("assignments", [])
        return {row["unit"]: row["school"] for row in rows}

    def stop(self):
        """Stop it, and give its exit status and what else it printed on stdout and stderr."""
        self.process.terminate()
        out, err = self.process.communicate()
        return self.process.returncode, out, err


@contextmanager
def opened(state, *words, command=COMMAND, warm=False, browser=None):
    """Run `redistrict open`, with its drafts in the folder `state`, and this `browser` or none."""
    variables = {"XDG_STATE_HOME": str(state), "BROWSER": str(browser)}
    words = words if browser else (*words, "--no-browser")
    if not warm:
        variables |= {"PYTHONPATH": str(Path(__file__).with_name("site")), "SKIP_WARM_UP": "1"}
    with subprocess.Popen(
        [*map(os.fspath, command), "open", *map(str, words)],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        cwd=state,
        env=environment(**variables),
    ) as process:
        try:
            yield Opened(process)
        finally:
            process.terminate()


@contextmanager
def chromium():
    """A headless Chromium for a script, which can look up no name."""
    from playwright.sync_api import sync_playwright

    path = shutil.which("chromium") or sys.exit("there is no chromium on PATH")
    with sync_playwright() as playwright:
        offline = "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"
        yield playwright.chromium.launch(executable_path=path, args=[offline])


class Bench:
    """A tab with the workbench in it. Controls go by the names that their user sees."""

    def __init__(self, tab):
        self.tab = tab
        self.canvas = tab.locator("canvas")

    def loaded(self):
        """Wait until the map is drawn and the figures are there."""
        self.tab.wait_for_selector(".map[aria-busy=false]")
        self.tab.wait_for_selector("table[aria-label=Scorecard][aria-busy=false]")
        return self

    def saved(self):
        self.tab.get_by_text("Saved", exact=True).wait_for()

    def button(self, name):
        return self.tab.get_by_role("button", name=name, exact=True)

    def field(self, name):
        return self.tab.get_by_label(name, exact=True)

    def panel(self, name):
        self.tab.get_by_role("tab", name=name).click()

    def find(self, text):
        box = self.tab.get_by_role("combobox", name="Find")
        box.fill(text)
        box.press("Enter")

    def figure(self, label, column=-1):
        """A cell of the scorecard, or of the table of schools."""
        header = self.tab.get_by_role("rowheader", name=label)
        return self.tab.get_by_role("row").filter(has=header).first.get_by_role("cell").nth(column)

    def spot(self, right=0, down=0):
        """The point of the page that is so many pixels from the map's centre."""
        box = self.canvas.bounding_box()
        return box["x"] + box["width"] / 2 + right, box["y"] + box["height"] / 2 + down

    def drag(self, *offsets):
        first, *rest = (self.spot(*offset) for offset in offsets)
        self.tab.mouse.move(*first)
        self.tab.mouse.down()
        for point in rest:
            self.tab.mouse.move(*point)
        self.tab.mouse.up()

    def swatch(self, within):
        """The colour, as #rrggbb, of the first swatch in a part of the page."""
        css = within.locator(".swatch").first.evaluate("(it) => it.style.backgroundColor")
        return "#" + bytes(map(int, re.findall(r"\d+", css))).hex()

    def send(self, unit, school):
        """Give one unit a school, on its card."""
        self.find(unit)
        self.field("Goes to").select_option(label=school)

    def download(self, button):
        with self.tab.expect_download() as download:
            self.button(button).click()
        return download.value.suggested_filename, download.value.path().read_bytes()

    def colours(self, right=0, down=0, size=8):
        """The colours, as #rrggbb, that the screen shows in a square around a spot of the map."""
        x, y = self.spot(right, down)
        clip = {"x": x - size / 2, "y": y - size / 2, "width": size, "height": size}
        return set(self.tab.evaluate(_COLOURS, list(self.tab.screenshot(clip=clip))))

"""Measure the page and the packet of `fairfax-levels`, with 300,000 invented addresses.

The plan is the county's second scenario, and the streets are invented too. It needs the real
districts and `chromium` on the PATH. Run it with `make bench-report`.
"""

import json
import shutil
import statistics
import sys
import tempfile
from pathlib import Path

import numpy as np
import shapely
from playwright.sync_api import sync_playwright
from pypdf import PdfReader

from benchmarks.measure import machine, print_table, print_targets, run_command
from redistrict.io import read_district
from tests.support.real import DISTRICTS

FOLDER, LEVELS = DISTRICTS / "fairfax-levels", ["elementary", "middle", "high"]
ADDRESSES, HOUSES_ON_A_STREET, STREET_DEGREES = 300_000, 20, 0.005
KINDS = ("St", "Ave", "Rd", "Dr", "Ln", "Ct", "Pl", "Way")
# From the key press to the frame that shows its answer.
SEARCH = """async ([text, final]) => {
  const [input, began] = [document.querySelector("#address"), performance.now()];
  input.value = text;
  if (final) input.form.requestSubmit();
  else input.dispatchEvent(new Event("input"));
  await new Promise((go) => requestAnimationFrame(() => setTimeout(go)));
  return [performance.now() - began, document.querySelector("#answer h3")?.textContent];
}"""


def invent(folder, random):
    """Write streets where students live, and houses along them. Returns some of the addresses."""
    files = read_district(FOLDER, levels=LEVELS)
    level, land = files.district[LEVELS[0]], shapely.STRtree(files.shapes)
    streets = 2 * ADDRESSES // HOUSES_ON_A_STREET
    starts = random.choice(level.unit_locations[level.unit_sizes > 0, ::-1], streets)
    starts += random.normal(0, 0.002, starts.shape)
    angle = random.uniform(0, 2 * np.pi, streets)
    ends = starts + STREET_DEGREES * np.column_stack([np.cos(angle), np.sin(angle)])
    houses = np.linspace(starts, ends, HOUSES_ON_A_STREET, axis=1)
    houses = (houses + random.normal(0, 0.0002, houses.shape)).round(6)
    inside = np.zeros(streets * HOUSES_ON_A_STREET, bool)
    inside[land.query(shapely.points(houses.reshape(-1, 2)), predicate="intersects")[0]] = True
    kept = np.flatnonzero(inside.reshape(streets, -1).all(axis=1))[: streets // 2]
    syllables = [a + b for a in "bcdfghklmnprstvw" for b in "aeiou"]
    rows, features, some = ["number,street,lat,lon"], [], []
    for street in kept:
        name = f"{''.join(random.choice(syllables, 4)).title()} {random.choice(KINDS)}"
        first = int(random.integers(100, 13_000))
        rows += [f"{first + n},{name},{y},{x}" for n, (x, y) in enumerate(houses[street].tolist())]
        line = {
            "type": "LineString",
            "coordinates": [starts[street].tolist(), ends[street].tolist()],
        }
        features.append({"type": "Feature", "properties": {"name": name}, "geometry": line})
        some.append(f"{first} {name}")
    assert len(rows) == ADDRESSES + 1
    (folder / "addresses.csv").write_text("\n".join(rows))
    roads = {"type": "FeatureCollection", "features": features}
    (folder / "roads.geojson").write_text(json.dumps(roads))
    return some[:: len(some) // 20]


def search(page, addresses):
    """The seconds to open the page, and the milliseconds of each key press and each answer."""
    chromium = shutil.which("chromium") or sys.exit("there is no chromium on PATH")
    with sync_playwright() as playwright:
        tab = playwright.chromium.launch(executable_path=chromium).new_page()
        tab.goto(page.as_uri())
        tab.wait_for_selector("#maps.painted")
        opened = tab.evaluate("performance.now()") / 1000
        tab.click("#address")
        times = []
        for address in addresses:
            misspelt = address.replace(" ", " x", 1).lower()
            times += [tab.evaluate(SEARCH, [address[:n], False])[0] for n in (2, 7, 10)]
            for text in (address, misspelt):
                milliseconds, title = tab.evaluate(SEARCH, [text, True])
                assert title == address, (text, title)
                times.append(milliseconds)
    return opened, times


def main():
    if not FOLDER.is_dir():
        sys.exit(f"{FOLDER} is absent: set REDISTRICT_DISTRICTS")
    with tempfile.TemporaryDirectory() as name:
        folder, rows = Path(name), {}
        addresses = invent(folder, np.random.default_rng(0))
        words = [sys.executable, "-m", "redistrict_cli", "verify", FOLDER, FOLDER / "scenario2.csv"]
        words += ["--levels", ",".join(LEVELS), "--language", "es"]
        words += ["--addresses", folder / "addresses.csv", "--roads", folder / "roads.geojson"]
        for path in (page := folder / "page.html", packet := folder / "packet.pdf"):
            seconds, peak = run_command([*words, "--report", path], allowed=(0, 1))
            rows[path] = (seconds, peak / 1e9, path.stat().st_size / 1e6)
        pages, (opened, times) = len(PdfReader(packet).pages), search(page, addresses)
    print(machine(), end="\n\n")
    print_table(
        ["file", "seconds for the whole command", "peak GB", "MB"],
        [[path.name, *(f"{figure:.1f}" for figure in row)] for path, row in rows.items()],
    )
    print(f"The packet has {pages} pages. The page opens in {opened:.1f} s.")
    print(f"The median of {len(times)} searches is {statistics.median(times):.0f} ms.\n")
    return print_targets(
        [
            ("the page's MB", rows[page][2], None, 12),
            ("ms of the slowest search", max(times), None, 100),
            ("the packet's seconds", rows[packet][0], None, 30),
        ]
    )


if __name__ == "__main__":
    sys.exit(main())

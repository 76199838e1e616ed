"""How soon the workbench opens `fairfax`, and how soon a stroke shows its figures.

It needs `chromium` on the PATH. Headless, that draws the map in software, on the server's cores.
"""

import statistics
import sys
import tempfile
import time
from functools import partial

import numpy as np

from benchmarks.measure import machine, print_table, print_targets, timed
from redistrict.io import read_district
from redistrict_api import v1
from tests.support import real
from tests.support.workbench import Bench, chromium, opened

FAIRFAX = real.DISTRICTS / "fairfax"
WINDOW = {"width": 1280, "height": 720}
OPENINGS, STROKES, EVALUATIONS, CHANGED_UNITS = 3, 40, 300, 20
SETTLE_MS = 1000  # A person looks at the map between strokes.
# From each press of the mouse until the scorecard in the page is that of the painted map.
STOPWATCH = """() => {
  const table = document.querySelector("table[aria-label=Scorecard]");
  let pressed;
  window.laps = [];
  addEventListener("pointerdown", (event) => { pressed = event.timeStamp; }, true);
  new MutationObserver(() => {
    if (table.ariaBusy === "false") laps.push(performance.now() - pressed);
  }).observe(table, { attributeFilter: ["aria-busy"] });
}"""


def evaluations(server):
    """The milliseconds of each Evaluate of some units on borders, over the HTTP port."""
    district, rng = read_district(FAIRFAX).district, np.random.default_rng(0)
    today, (a, b) = district.current, district.adjacency.T
    across = np.flatnonzero((today[a] != today[b]) & (today[b] >= 0))
    laps = []
    for _ in range(EVALUATIONS):
        request = v1.EvaluateRequest(district_name=server.district, policy={"base": "board"})
        for pair in rng.choice(across, CHANGED_UNITS, replace=False):
            school = district.school_ids[today[b[pair]]]
            request.changes.add(unit=district.unit_ids[a[pair]], school=school)
        seconds, (status, _) = timed(
            partial(server.post, "Evaluate", request.SerializeToString(), "proto"), 1
        )
        assert status == 200
        laps.append(1000 * seconds)
    return laps


def strokes(bench):
    """The milliseconds of each dab of the brush that changed the map, around one school."""
    bench.find("Marshall Road")
    bench.button("Brush").click()
    bench.tab.evaluate(STOPWATCH)
    rng = np.random.default_rng(0)
    while len(laps := bench.tab.evaluate("laps")) < STROKES:
        bench.tab.mouse.move(*bench.spot(*rng.uniform(-1, 1, 2) * (350, 200)))
        bench.tab.wait_for_timeout(SETTLE_MS)
        bench.tab.mouse.down()
        bench.tab.mouse.up()
        bench.loaded()
    return laps


def main():
    if not FAIRFAX.is_dir():
        sys.exit("the real district 'fairfax' is absent: set REDISTRICT_DISTRICTS")
    starts, openings = [], []
    with tempfile.TemporaryDirectory() as state, chromium() as browser:
        for opening in range(OPENINGS):
            began = time.perf_counter()
            with (
                opened(
                    state, FAIRFAX, FAIRFAX / "hearing" / "draft.csv", "--policy=board", warm=True
                ) as server,
                browser.new_context(viewport=WINDOW) as context,
            ):
                starts.append(time.perf_counter() - began)
                bench, began = Bench(context.new_page()), time.perf_counter()
                bench.tab.goto(server.url)
                bench.loaded()
                openings.append(time.perf_counter() - began)
                if opening == OPENINGS - 1:
                    painted = strokes(bench)
                    bench.tab.close()
                    scored = evaluations(server)
    print(f"On {machine()}.\n")
    rows = [
        ["Seconds from the command to its address", *(f"{each:.1f}" for each in starts)],
        [
            "Seconds from the address to the map and its figures",
            *(f"{each:.1f}" for each in openings),
        ],
    ]
    print_table(["measure", "first time", *["again"] * (OPENINGS - 1)], rows)
    print(f"A stroke's figures, 90th percentile: {np.percentile(painted, 90):.0f} ms\n")
    return print_targets(
        [
            ("Seconds from the address to the map, median", statistics.median(openings), 0, 5),
            ("Milliseconds of Evaluate, median", statistics.median(scored), 0, 10),
            (
                "Milliseconds from a stroke to its figures, median",
                statistics.median(painted),
                0,
                100,
            ),
        ]
    )


if __name__ == "__main__":
    sys.exit(main())

"""Remake the picture of the workbench: `python -m scripts.make_workbench_picture`.

It needs `chromium` on the PATH.
"""

import shutil
import tempfile
from pathlib import Path

from redistrict_cli._sample import FOLDER
from tests.support.workbench import Bench, chromium, opened

PICTURE = Path(__file__).parents[1] / "docs" / "workbench.png"

if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as state, chromium() as browser:
        town = shutil.copytree(FOLDER, Path(state, "Sample town"))
        with opened(state, town, "--nearest=3") as server:
            bench = Bench(browser.new_page(viewport={"width": 1360, "height": 760}))
            bench.tab.goto(server.url)
            bench.loaded().field("Paint with").select_option(label="Old Town")
            bench.button("Brush").click()
            bench.drag((0, -110), (10, -150), (40, -175))
            bench.button("Mend").click()
            bench.button("Accept").wait_for(timeout=120_000)
            bench.tab.wait_for_timeout(2000)  # For the map to be drawn.
            bench.tab.screenshot(path=PICTURE)

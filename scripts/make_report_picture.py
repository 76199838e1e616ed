"""Remake the picture of the sample town's report: `python scripts/make_report_picture.py`.

It needs `chromium` on the PATH.
"""

import shutil
import sys
import tempfile
from pathlib import Path

from playwright.sync_api import sync_playwright

from redistrict import Options, solve
from redistrict.io import read_district
from redistrict.report import write_report
from redistrict_cli._sample import FOLDER

PICTURE = Path(__file__).parents[1] / "docs" / "report.png"
WIDTH = 1100


def write_page(path):
    files = read_district(FOLDER, nearest=3)
    result = solve(files.district, Options(method="zones", policy="stable"))
    write_report(path, files, result, title="Sample Town", languages=["es"])


def photograph(chromium, path):
    """From the top of the page to the maps' legend."""
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium)
        tab = browser.new_page(viewport={"width": WIDTH, "height": 2000})
        tab.goto(path.as_uri())
        tab.wait_for_selector("#maps.painted")
        legend = tab.locator("#maps .legend").bounding_box()
        clip = {"x": 0, "y": 0, "width": WIDTH, "height": legend["y"] + legend["height"] + 8}
        tab.screenshot(path=PICTURE, clip=clip)


if __name__ == "__main__":
    chromium = shutil.which("chromium") or sys.exit("there is no chromium on PATH")
    with tempfile.TemporaryDirectory() as folder:
        write_page(Path(folder) / "report.html")
        photograph(chromium, Path(folder) / "report.html")

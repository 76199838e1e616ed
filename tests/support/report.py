"""Write reports, and read them back without a browser."""

import json
from functools import cache
from html.parser import HTMLParser
from io import BytesIO
from itertools import pairwise

import numpy as np
import shapely
from pypdf import PdfReader

from redistrict import District, Forecast, Levels, Plan, Policy, ReachRule, Schools, Units, verify
from redistrict.io import Addresses, DistrictFiles, read_district
from redistrict.report import Verified, render_report, write_report
from redistrict_cli._sample import FOLDER

COMMAND = "redistrict verify units.csv schools.csv plan.csv"
STEP = 0.01  # The side of a strip's units, in degrees.


class Page(HTMLParser):
    """A written report: its `html`, its `text`, the maps' `data` and the `lookup`'s."""

    def __init__(self, path):
        super().__init__()
        self.path, self.html = path, path.read_text(encoding="utf-8")
        self.data, self.lookup, self._words, self._open = None, None, [], ("", {})
        self.feed(self.html)
        self.text = " ".join(" ".join(self._words).split())

    def handle_starttag(self, tag, attrs):
        self._open = (tag, dict(attrs))

    def handle_endtag(self, tag):
        self._open = ("", {})

    def handle_data(self, data):
        tag, attributes = self._open
        if attributes.get("id") == "map-data":
            self.data = json.loads(data)
        elif attributes.get("id") == "lookup-data":
            self.lookup = json.loads(data)
        elif tag not in ("script", "style"):
            self._words.append(data)


def report(folder, files, subject, **options):
    path = folder / "report.html"
    write_report(path, files, subject, check_command=COMMAND, **options)
    return Page(path)


class Packet:
    """A PDF: its `pages` as text, all of its `text` on one line, and its `bookmarks`."""

    def __init__(self, files, subject, **options):
        self.bytes = render_report(files, subject, pdf=True, check_command=COMMAND, **options)
        self.reader = PdfReader(BytesIO(self.bytes))
        self.pages = [page.extract_text() for page in self.reader.pages]
        self.text = " ".join(" ".join(self.pages).split())
        self.bookmarks = list(_titles(self.reader.outline))


def _titles(outline):
    for entry in outline:
        yield from _titles(entry) if isinstance(entry, list) else [entry.title]


def houses(units, west=10.0):
    """Address points for a strip: Main St has the number 1 in u0, 2 in u1 and so on."""
    points = [(STEP / 4, west + STEP * (unit + 0.25)) for unit in range(units)]
    numbers = [str(unit + 1) for unit in range(units)]
    return Addresses(numbers, ["Main St"] * units, [""] * units, np.array(points))


def files_of(district, shapes=None, notes=()):
    return DistrictFiles(district=district, shapes=shapes, notes=notes)


@cache
def town(units="units.geojson"):
    return read_district(FOLDER / units, FOLDER / "schools.csv", nearest=3)


def strip(
    students, current, capacity, *, ids=None, groups=None, names=None, values=None, west=10.0
):
    """Square units u0.. in a row from west to east, with schools s0.. along their north side."""
    students = np.array(students)
    units, schools = len(students), len(capacity)
    ids = ids or [f"u{u}" for u in range(units)]
    groups = groups or [f"g{i}" for i in range(students.shape[1])]
    left = (west + STEP * np.arange(units) + 180) % 360 - 180
    district = District(
        Units(
            ids=ids,
            students=dict(zip(groups, students.T, strict=True)),
            lat=[STEP / 2] * units,
            lon=left + STEP / 2,
            current_school=current and [None if k is None else f"s{k}" for k in current],
        ),
        Schools(
            ids=[f"s{k}" for k in range(schools)],
            names=names,
            capacity=capacity,
            value=values or [80 - 30 * k / schools for k in range(schools)],
            lat=[STEP] * schools,
            lon=left[np.arange(schools) * units // schools] + STEP / 2,
        ),
        ReachRule(nearest=schools),
        adjacency=list(pairwise(ids)),
    )
    return files_of(district, shapely.box(left, 0, left + STEP, STEP))


def with_a_site():
    """Old, Mid and Far have zones, and New is a site. The plans close and open, or add rooms."""
    students, names = (
        [[40, 20], [30, 30], [20, 40], [30, 60], [45, 45]],
        ["Old", "Mid", "New", "Far"],
    )
    files = strip(
        students, [0, 0, 1, 1, 3], [130, 130, 100, 150], names=names, values=[50, 60, 70, 80]
    )
    district = files.district.replace(may_open=[0, 0, 1, 0], cost=[650_000, 0, 0, 0])
    files = files_of(district, files.shapes)
    return files, {
        "swap": zoned(
            files,
            [1, 1, 2, 3, 3],
            policy=Policy(close="1", open="1", grades=["K-5"], grandfather=1),
        ),
        "rooms": zoned(files, [0, 0, 1, 1, 3], policy=Policy(add_seats="50")),
    }


def zoned(files, zones, /, **standard):
    """The verdict on the plan that sends each unit whole to the school with that number."""
    district = files.district
    schools = [district.school_ids[k] for k in zones]
    plan = Plan.from_ids(district, unit=district.unit_ids, school=schools)
    return Verified(plan, verify(district, plan, **standard))


def three_levels():
    """Six units whose lowest level has a forecast, and the verdict on a plan that mends a feed."""
    students, zones = [[40, 10], [30, 20], [20, 30], [10, 40], [20, 20], [15, 10]], {}
    districts = {}
    for level, names, today, zones[level] in (
        ("elementary", ["Ash", "Elm"], [0, 0, 0, 0, 1, 1], [0, 0, 0, 1, 1, 1]),
        ("middle", ["West", "East"], [0, 0, 0, 1, 1, 1], [0, 0, 0, 1, 1, 1]),
        ("high", ["Hill", "Dale"], [0, 0, 0, 0, 0, 1], [0, 0, 0, 0, 0, 1]),
    ):
        files = strip(students, today, [250, 180], names=names)
        districts[level] = files.district
    ids = files.district.unit_ids
    ahead = Forecast(unit=ids * 2, year=[2030] * 6 + [2031] * 6, students=[50] * 6 + [65] * 6)
    levels = Levels(districts | {"elementary": districts["elementary"].replace(forecast=ahead)})
    plan = Plan.from_levels(
        {
            level: Plan.from_ids(levels[level], unit=ids, school=[f"s{k}" for k in zones[level]])
            for level in levels
        }
    )
    return files_of(levels, files.shapes), Verified(plan, verify(levels, plan))


def streets(folder, lines):
    """A file of the streets with these names and points."""
    features = [
        {
            "type": "Feature",
            "properties": {"name": name},
            "geometry": {"type": "LineString", "coordinates": points},
        }
        for name, points in lines.items()
    ]
    path = folder / "roads.geojson"
    path.write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    return path

"""The lookup's data and its words. tests/browser tries the search itself."""

import json
import re
from importlib.resources import files as package_files

import numpy as np
import pytest

from benchmarks.city import city
from redistrict import District, InputError, ReachLists, verify
from redistrict.io import Addresses, read_catalogue
from redistrict.report import Verified
from redistrict.report._source import BUDGETS
from tests.support.report import STEP, files_of, houses, report, streets, strip, zoned


def village():
    return strip([[30], [30], [0], [30]], [0, 0, 0, 1], [100, 100])


def today(folder, files, **options):
    return report(folder, files, Verified(None, verify(files.district)), **options)


def test_spanish_has_every_word_of_the_lookup():
    assets = package_files("redistrict.report") / "assets"
    scripts = "".join((assets / name).read_text("utf-8") for name in ("lookup.js", "parts.js"))
    words = [json.loads(text) for text in re.findall(r'say\(("[^"]*")', scripts)]
    words += re.findall("data-say>([^<]*)<", (assets / "lookup.html").read_text("utf-8"))
    words += [label for over, (label, *_) in BUDGETS.items() if over]
    assert len(words) > 30
    assert set(words) - set(read_catalogue("es").messages) == set()


def test_addresses_outside_are_dropped_and_flats_are_one_address(tmp_path):
    inside = houses(4).points
    points = np.array([*inside, inside[0], (5, 5)])
    given = Addresses([*"12341", "9"], ["Main St"] * 5 + ["Far Rd"], [""] * 6, points)
    lookup = today(tmp_path, village(), addresses=given).lookup
    assert lookup["names"] == ["Main St"]
    assert lookup["streets"][0][:2] == [[1, 2, 3, 4], [0, 1, 2, 3]]
    astray = today(tmp_path, village(), addresses=houses(4, west=50))
    assert astray.lookup is None
    assert "None of the addresses that were given lies in the district." in astray.text


def test_without_polygons_an_address_goes_by_the_nearest_unit_and_says_so(tmp_path):
    lookup = today(tmp_path, files_of(village().district), addresses=houses(40)).lookup
    assert lookup["rough"]
    assert lookup["streets"][0][1][:4] == [0, 1, 2, 3]
    assert len(lookup["streets"][0][1]) < 10


def test_a_street_on_a_boundary_has_each_side_in_its_own_unit(tmp_path):
    lines = {
        "Edge Rd": [(10.03, 0.001), (10.03, 0.009)],
        "Top St": [(10.02, 0.009), (10.04, 0.009)],
    }
    lookup = today(tmp_path, village(), roads=streets(tmp_path, lines)).lookup
    ((_, start, end, facing, left, right, *_),) = lookup["streets"][
        lookup["names"].index("Edge Rd")
    ]
    assert (start, lookup["names"][end], facing, left, right) == (-1, "Top St", 3, 2, 3)


def test_a_trip_is_in_the_best_measure_that_is_known_before_and_after(tmp_path):
    lists = ReachLists(
        unit=["u0", "u1", "u1", "u3"], school=["s0", "s0", "s1", "s1"], minutes=[1, 2, 3, 4]
    )
    files = files_of(village().district.replace(reach=lists), village().shapes)
    level = report(tmp_path, files, zoned(files, [0, 1, 1, 1]), addresses=houses(4)).lookup[
        "levels"
    ][0]
    assert level["measure"] == [2, 2, 0, 2]
    assert level["today"][1:3] == [[2, 0], [2.29, 0]]
    assert level["plans"][0]["spots"] == {"1": [3, 1], "2": [0.56, 1]}


def test_a_roster_s_homes_are_refused_as_addresses_and_found_by_no_other(tmp_path):
    district = District(*city(2_000, 6, 3))
    names = [f"{row} Home St" for row in range(len(district.unit_ids))]
    with pytest.raises(InputError, match="most of these are students' homes"):
        today(
            tmp_path,
            files_of(district),
            addresses=Addresses(names, names, names, district.unit_locations),
        )
    public = district.unit_locations + STEP / 10
    page = today(tmp_path, files_of(district), addresses=Addresses(names, names, names, public))
    assert page.lookup["rough"]
    assert page.lookup["centres"] == page.data["centres"]
    assert "Home St" not in page.text


def test_a_long_avenue_is_a_main_road_however_many_the_file_marks(tmp_path):
    lines = {f"Route {n}": [(10, n / 4000), (10.001, n / 4000)] for n in range(30)}
    lines |= {"Long Ave": [(10, 0.009), (10.04, 0.009)]}
    lines |= {"Oak St" + " " * n: [(10 + n / 200, 0.001), (10 + n / 200, 0.005)] for n in range(8)}
    path = streets(tmp_path, lines)
    path.write_text(
        path.read_text().replace('{"name": "Route', '{"mtfcc": "S1200", "name": "Route')
    )
    ranks = {name: rank for name, rank, _ in today(tmp_path, village(), roads=path).data["roads"]}
    assert (ranks["Route 1"], ranks["Long Ave"], ranks["Oak St"]) == (2, 2, 3)

"""The sample town is what its script makes, and is worth redistricting."""

import runpy
from pathlib import Path

import numpy as np
import shapely

from redistrict import Options, Outcome, solve, verify
from redistrict.io import read_district
from redistrict_cli._sample import FOLDER

SCRIPT = Path(__file__).parents[2] / "scripts" / "make_sample_town.py"


def test_the_script_makes_the_files_that_ship(tmp_path):
    runpy.run_path(str(SCRIPT))["main"](tmp_path)
    made, shipped = (
        {path.relative_to(folder): path.read_text() for path in folder.rglob("*.csv")}
        for folder in (tmp_path, FOLDER)
    )
    assert len(made) == 14
    assert made == shipped


def test_the_tables_and_the_polygons_are_the_same_town():
    drawn = read_district(FOLDER / "units.geojson", FOLDER / "schools.csv", nearest=3)
    listed = read_district(
        FOLDER / "units.csv", FOLDER / "schools.csv", nearest=3, adjacency=FOLDER / "adjacency.csv"
    ).district
    assert shapely.coverage_is_valid(drawn.shapes)
    assert (drawn.district.unit_ids, drawn.district.groups) == (listed.unit_ids, listed.groups)
    for name in ("students", "current", "adjacency", "unit_locations"):
        assert np.array_equal(getattr(drawn.district, name), getattr(listed, name)), name


def test_today_is_overfull_and_unfair_and_better_zones_exist():
    district = read_district(FOLDER, nearest=3).district
    today = verify(district).assessment
    assert (today.extra_seats, round(today.lowest_position, 2)) == (214, 0.24)
    assert [school.pieces for school in today.schools] == [1] * 6
    options = Options(method="zones", objective="fairness", work_limit=2, time_limit_seconds=500)
    result = solve(district, options)
    assert result.outcome in (Outcome.FEASIBLE, Outcome.OPTIMAL)
    assert result.assessment.lowest_position > 0.45

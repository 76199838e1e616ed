"""What each release documented still runs, and what it saved still opens.

Each folder holds what one release wrote, on the sample town. Never edit its files.
"""

import gzip
import json
import sqlite3
from contextlib import closing
from functools import cache
from pathlib import Path

import pytest
from google.protobuf.json_format import MessageToDict

from redistrict import Options, Policy, verify
from redistrict.io import read_district, read_plan, read_policy, to_message
from redistrict_api import Client, v1
from redistrict_cli._sample import FOLDER
from redistrict_service import local_server
from tests.support.examples import released_pages, run_examples, run_shell

HERE = Path(__file__).parent
SECOND = HERE / "8f4992b"
FORMATS = (".csv", ".geojson", ".gpkg", ".json", ".kml", ".shp", ".txt", ".xlsx")
PLANS = sorted(path for path in HERE.glob("*/plans/*") if path.suffix in FORMATS)
FAIREST = Options(method="optimal", objective="fairness", floor="range", max_moved=900)
SAVED_OPTIONS = {
    "first/plans/frosting.json": Options(method="frosting"),
    "first/plans/optimal.json": FAIREST,
    "first/plans/zones.json": Options(
        method="zones", objective="moves", floor="proportional", work_limit=2
    ),
    "8f4992b/plans/frosting.json": Options(method="frosting"),
    "8f4992b/plans/optimal.json": FAIREST,
    "8f4992b/plans/zones.json": Options(
        method="zones", objective="moves", floor="proportional", work_limit=1
    ),
    "8f4992b/plans/levels.json": Options(
        method="zones", objective="feeders", floor="proportional", work_limit=1
    ),
}


def name_of(path):
    return path.relative_to(HERE).as_posix()


@cache
def town(plan_stem="zones"):
    """The district for which the plans of this name were drawn."""
    if plan_stem == "levels":
        levels = {"levels": ["middle", "high"], "years": [2027, 2028]}
        return read_district(FOLDER, nearest=3, **levels).district
    return read_district(FOLDER / "units.geojson", FOLDER / "schools.csv", nearest=3).district


@pytest.mark.parametrize("page", released_pages(), ids=name_of)
def test_the_examples_run_unchanged(page, tmp_path, monkeypatch):
    run_examples(page, tmp_path, monkeypatch)


@pytest.mark.parametrize("path", PLANS, ids=name_of)
def test_a_saved_plan_passes_and_is_explained(path, monkeypatch):
    monkeypatch.chdir(FOLDER)
    district = {
        "levels": ". --levels middle,high --years 2027-2028",
        "levels-middle": "middle",
        "levels-high": "high",
    }.get(path.stem, "units.geojson schools.csv")
    for command in ("verify", "explain"):
        run_shell(f"redistrict {command} {district} '{path}' --nearest 3")


@pytest.mark.parametrize("name", SAVED_OPTIONS)
def test_a_json_plan_opens_whole(name):
    path = HERE / name
    district = town(path.stem)
    saved, stated = read_plan(path, district), json.loads(path.read_text())["result"]
    for option in ("method", "objective", "floor", "max_moved", "work_limit"):
        assert getattr(saved.options, option) == getattr(SAVED_OPTIONS[name], option)
    assert MessageToDict(to_message(saved.options)).get("policy") == stated["options"].get("policy")
    assert MessageToDict(to_message(saved.plan)) == stated["plan"]
    verdict = verify(
        district, saved.plan, certificate=saved.certificate, policy=saved.options.policy
    )
    assert verdict.valid
    assert all(one.from_certificate for one in verdict.assessment.levels or [verdict.assessment])
    proved = stated["bound"] if "boundProof" in stated["certificate"] else None
    assert verdict.proved_bound == pytest.approx(proved)
    found = MessageToDict(to_message(verdict.assessment))
    for figure in ("studentsMoved", "lowestPosition"):
        assert found[figure] == stated["assessment"][figure]


@pytest.mark.parametrize(
    "path", [path for path in PLANS if path.is_relative_to(SECOND)], ids=name_of
)
def test_every_format_gives_the_plan_that_was_saved(path):
    stem, _, level = path.stem.partition("-")
    saved = read_plan(path.with_name(f"{stem}.json"), town(stem)).plan
    if level:
        assert read_plan(path, town(stem)[level]).plan == saved.levels[level]
    else:
        assert read_plan(path, town(stem)).plan == saved


def test_the_policy_file_opens_whole():
    assert read_policy(SECOND / "policy.toml") == Policy(
        base="board",
        max_enrollment_loss="15%",
        max_added_trip="2km",
        min_transfer="10",
        max_compactness_loss="10%",
        walk="0.4km",
    )


def rounded(district):
    """The last digit of a measured area or length differs from one processor to another."""
    text = json.dumps(MessageToDict(district))
    return json.loads(text, parse_float=lambda number: round(float(number), 9))


def test_the_database_opens_whole_and_its_jobs_go_on(tmp_path):
    file = tmp_path / "redistrict.db"
    file.write_bytes(gzip.decompress((SECOND / "redistrict.db.gz").read_bytes()))
    with closing(sqlite3.connect(file)) as database:
        query = "SELECT body FROM resources WHERE kind = 'district'"
        (stored,) = database.execute(query).fetchone()
    with local_server(database=f"sqlite:///{file}") as address, Client(address) as client:
        queued, interrupted, frontier, ended = (job.name for job in client.list_jobs())
        client.cancel_job(interrupted)  # It has a saved plan, and would search for minutes.
        name, plan = "districts/town", "districts/town/plans/zones"
        assert client.get_district(name).district.SerializeToString() == stored
        assert rounded(client.get_district(name).district) == rounded(to_message(town()))
        assert client.evaluate(name, plan=plan, policy=v1.Policy(base="board")).valid
        assert client.get_job(ended).result.plan == client.get_plan(plan).plan
        assert [point.max_moved for point in client.get_job(frontier).points] == [300]
        for job in (interrupted, queued):
            assert client.verify(name, client.wait_job(job).result.plan).valid

        before = client.evaluate(name, plan=plan)
        client.update_plan(plan, title="Migrated")
        assert [stored.title for stored in client.list_plans(name)] == ["Migrated"]
        assert client.evaluate(name, plan=plan) == before
        assert client.export(name, plan, format="csv").content.startswith(b"unit,")

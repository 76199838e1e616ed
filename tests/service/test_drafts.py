"""What an editor needs of stored plans: changes, titles, updates and expiry."""

import random
from concurrent.futures import ThreadPoolExecutor
from dataclasses import fields
from datetime import timedelta

import pytest

from redistrict import Levels, Objective, Plan, Policy, solve
from redistrict.io import from_message, to_message
from redistrict_api import InvalidRequestError, NotFoundError, TooLargeError, v1
from tests.support import wire

TOWN = wire.grid_town()
TODAY = {unit: TOWN.school_ids[k] for unit, k in zip(TOWN.unit_ids, TOWN.current, strict=True)}
BOARD = v1.Options(policy={"base": "board"})
HOUR, DAY = timedelta(hours=1), timedelta(days=1)


def schools_of(client, name):
    return {row.unit: row.school for row in client.get_plan(name).plan.assignments}


def test_a_plan_is_its_base_after_every_change_and_update(ann):
    district, rng, wanted = (
        ann.create_district(to_message(TOWN)).name,
        random.Random(1),
        dict(TODAY),
    )
    name = ann.create_plan(district, title="First", options=BOARD, annotation="mine").name
    for step in range(8):
        changes = {rng.choice(TOWN.unit_ids): rng.choice(TOWN.school_ids) for _ in range(3)}
        if step % 2:
            assert ann.update_plan(name, changes).name == name
        else:
            base, before = name, dict(wanted)
            name = ann.create_plan(district, base, changes=changes).name
            assert schools_of(ann, base) == before
        wanted |= changes
        assert schools_of(ann, name) == wanted
        assert ann.evaluate(district, plan=name) == ann.evaluate(district, wanted)
    assert (ann.get_plan(name).options, ann.get_plan(name).title) == (BOARD, "")
    ann.update_plan(name, {"r0c0": ""})
    assert "r0c0" not in schools_of(ann, name)


def test_split_units_stay_split_until_they_are_changed(ann):
    plan = solve(TOWN).plan
    rows = list(plan)
    split = next(a[0] for a in rows for b in rows if a[0] == b[0] and a[2] != b[2])
    district = ann.create_district(to_message(TOWN)).name
    name = ann.create_plan(district, to_message(plan)).name
    ann.update_plan(name, title="Split")
    assert from_message(Plan, ann.get_plan(name).plan, TOWN) == plan
    ann.update_plan(name, {split: "east"})
    after = list(from_message(Plan, ann.get_plan(name).plan, TOWN))
    assert [row for row in after if row[0] != split] == [row for row in rows if row[0] != split]
    assert {row[2] for row in after if row[0] == split} == {"east"}
    ann.update_plan(name, plan=to_message(plan))
    assert from_message(Plan, ann.get_plan(name).plan, TOWN) == plan


def test_an_update_changes_only_what_it_sets(ann, bob):
    district = ann.create_district(to_message(TOWN), title="Gridville").name
    made = ann.create_plan(district, title="A", options=BOARD, annotation="mine", ttl=HOUR)
    renamed = ann.update_plan(made.name, title="B")
    assert (renamed.title, renamed.options, renamed.annotation) == ("B", BOARD, "mine")
    assert (renamed.create_time, renamed.expire_time) == (made.create_time, made.expire_time)
    assert (made.HasField("update_time"), renamed.HasField("update_time")) == (False, True)
    cleared = ann.update_plan(made.name, title="", annotation="", options=v1.Options())
    assert (cleared.title, cleared.annotation, cleared.options) == ("", "", v1.Options())
    ann.update_plan(made.name, title="C", annotation="long")
    assert [(it.title, it.annotation) for it in ann.list_plans(district)] == [("C", "")]
    assert [it.title for it in ann.list_districts()] == ["Gridville"]
    for call in (lambda: bob.update_plan(made.name), lambda: bob.update_district(district)):
        with pytest.raises(NotFoundError):
            call()
    with pytest.raises(TooLargeError, match="quota"):
        ann.update_plan(made.name, annotation="€" * 800_000)


def test_updates_at_the_same_time_lose_none_of_each_others_units(ann):
    name = ann.create_plan(ann.create_district(to_message(TOWN)).name).name

    def send_and_read(unit):
        ann.update_plan(name, {unit: "east"})
        return schools_of(ann, name)[unit]

    with ThreadPoolExecutor(4) as threads:
        assert set(threads.map(send_and_read, TOWN.unit_ids)) == {"east"}
    assert set(schools_of(ann, name).values()) == {"east"}


def test_a_wrong_change_is_named_and_changes_nothing(ann):
    district = ann.create_district(to_message(Levels({"low": TOWN, "high": TOWN}))).name
    name = ann.create_plan(district).name
    before, good = ann.get_plan(name), v1.PlanChange(level="high", unit="r0c0", school="east")
    for field, wrong in (("level", ""), ("level", "top"), ("unit", "u"), ("school", "s")):
        bad = v1.PlanChange(**{"level": "low", "unit": "r0c0", "school": "east", field: wrong})
        with pytest.raises(InvalidRequestError) as raised:
            ann.update_plan(name, [good, bad])
        assert raised.value.violations[0].field == f"changes[1].{field}"
    with pytest.raises(InvalidRequestError, match="walk"):
        ann.update_plan(name, options=v1.Options(policy={"walk": "far"}))
    assert ann.get_plan(name) == before
    ann.update_plan(name, [good])
    assert ann.evaluate(district, plan=name) == ann.evaluate(
        district, [v1.Change(level="high", unit="r0c0", school="east")]
    )


def test_an_expiry_is_extended_and_nothing_outlasts_its_district(ann):
    district = ann.create_district(wire.pair_of_groups(), ttl=2 * HOUR)
    lasting, brief = (ann.create_plan(district.name, ttl=ttl) for ttl in (None, HOUR))
    job = ann.start_solve(district.name).name
    later = ann.update_district(district.name, ttl=DAY).expire_time
    assert later.ToDatetime() - district.expire_time.ToDatetime() > 21 * HOUR
    assert ann.get_plan(lasting.name).expire_time == later
    assert ann.get_plan(brief.name).expire_time == brief.expire_time
    assert ann.update_plan(brief.name, ttl=2 * DAY).expire_time == later
    sooner = ann.update_district(district.name, ttl=HOUR).expire_time
    assert ann.get_plan(brief.name).expire_time == ann.get_job(job).metadata.expire_time == sooner
    with pytest.raises(InvalidRequestError, match="retention-days"):
        ann.update_district(district.name, ttl=31 * DAY)


def test_jobs_are_listed_by_district(ann):
    first, second = (ann.create_district(wire.pair_of_groups()).name for _ in range(2))
    jobs = [ann.wait_job(ann.start_solve(name).name).name for name in (first, second, first)]
    assert [job.name for job in ann.list_jobs(district=first)] == [jobs[2], jobs[0]]
    assert [job.name for job in ann.list_jobs(district=second, done=True)] == [jobs[1]]
    assert ann.list_jobs(district=second, done=False) == ann.list_jobs(district="districts/x") == []
    with pytest.raises(InvalidRequestError, match="filter"):
        ann.list_jobs(district="town")


def test_the_settings_are_those_of_a_policy(ann):
    listed = ann.list_settings()
    settings = {setting.name: setting for setting in listed.settings}
    assert {*settings, "base", "levels"} == {each.name for each in fields(Policy)}
    assert [(it.base, it.value) for it in settings["walk"].defaults] == [("stable", "0.4km")]
    assert [choice.name for choice in listed.objectives] == list(Objective)
    assert [Policy(base=choice.name).base for choice in listed.policies] == ["stable", "board"]

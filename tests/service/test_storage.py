"""Stored districts and plans, on SQLite and on PostgreSQL."""

from datetime import timedelta

import grpc
import numpy as np
import pytest
import shapely

from redistrict import Levels
from redistrict.io import to_message
from redistrict_api import (
    ApiError,
    Client,
    ConflictError,
    InvalidRequestError,
    NotFoundError,
    v1,
)
from tests.support import wire
from tests.support.server import until
from tests.support.sweeps import seeds

TOWN = to_message(wire.grid_town())
ZONES = v1.Options(method=v1.METHOD_ZONES, work_limit=1)
BOARD = v1.Policy(base="board")


def with_polygons(side):
    """A town that has squares in place of adjacency."""
    town = to_message(wire.grid_town(side))
    town.ClearField("adjacency")
    for unit in town.units:
        unit.polygon = shapely.Point(unit.lon, unit.lat).buffer(0.005, cap_style="square").wkb
    return town


def plan_of(schools):
    return v1.Plan(assignments=[{"unit": unit, "school": to} for unit, to in schools.items()])


def today(town):
    return {unit.id: unit.current_school for unit in town.units}


def same(evaluation, verdict):
    found = (verdict.valid, verdict.assessment.scorecard, verdict.violations, verdict.cautions)
    return found == (
        evaluation.valid,
        evaluation.scorecard,
        evaluation.violations,
        evaluation.cautions,
    )


def refusal(call, *arguments, **keywords):
    with pytest.raises(ApiError) as raised:
        call(*arguments, **keywords)
    return raised.value


def test_what_is_stored_comes_back_as_it_was_sent(ann):
    district = ann.create_district(TOWN, "town")
    plan = ann.create_plan(district.name, plan_of(today(TOWN)), "today")
    assert (district.name, plan.name) == ("districts/town", "districts/town/plans/today")
    assert district.expire_time.seconds - district.create_time.seconds == 30 * 86_400
    assert plan.expire_time == district.expire_time
    assert ann.get_district(district.name).district == TOWN
    assert ann.get_plan(plan.name).plan == plan_of(today(TOWN))
    assert (ann.list_districts(), ann.list_plans(district.name)) == ([district], [plan])


def test_every_rpc_answers_a_name_as_it_does_the_district(ann):
    name = ann.create_district(TOWN).name
    result = ann.solve(TOWN, ZONES)
    plan = ann.create_plan(name, result.plan).name
    assert ann.solve(name, ZONES) == result
    assert ann.solve(name, ZONES, start=plan) == ann.solve(TOWN, ZONES, start=result.plan)
    assert ann.verify(name, plan) == ann.verify(name, result.plan) == ann.verify(TOWN, result.plan)
    assert ann.explain(name, plan) == ann.explain(TOWN, result.plan)
    assert list(ann.frontier(name, budgets=[30])) == list(ann.frontier(TOWN, budgets=[30]))


def test_a_stored_district_keeps_its_subgroups_and_needs_no_values(ann):
    district = wire.grid_town()
    town = to_message(district.replace(subgroups={"frl": district.unit_sizes // 2}, value=None))
    name = ann.create_district(town).name
    assert ann.get_district(name).district == town
    frl = ann.solve(name, v1.Options(work_limit=1)).assessment.groups[-1]
    assert (frl.group, frl.subgroup, frl.utility, frl.HasField("position")) == (
        "frl",
        True,
        "",
        False,
    )
    assert ann.evaluate(name).scorecard.groups[-1].students == frl.students > 0
    town.units[3].subgroups[0] = 10**6
    assert refusal(ann.create_district, town).violations[0].field == "district.units[3].subgroups"


def test_evaluate_equals_verify_after_each_edit(ann, storing):
    town, rng = with_polygons(6), np.random.default_rng(0)
    name = ann.create_district(town).name
    base, changes, plan, kinds = today(town), {}, "", set()
    for edit in seeds(100, 100 if "--database" in storing.process.args else 1000):
        if edit % 40 == 39:
            base, changes = base | changes if edit % 80 == 39 else today(town), {}
            plan = ann.create_plan(name, plan_of(base)).name
        changes[str(rng.choice(list(base)))] = str(rng.choice(["north", "south", "east"]))
        found = ann.evaluate(name, changes, plan=plan, policy=BOARD)
        assert same(found, ann.verify(name, plan_of(base | changes), policy=BOARD)), edit
        kinds |= {violation.kind for violation in found.violations}
    assert {"capacity", "disconnected", "min_transfer", "max_compactness_loss"} <= kinds


def test_evaluate_takes_levels(ann):
    levels = to_message(Levels({"low": wire.grid_town(), "high": wire.grid_town(seed=1)}))
    name, change = ann.create_district(levels).name, {"unit": "r0c0", "school": "east"}
    maps = {"low": today(TOWN), "high": today(TOWN) | {"r0c0": "east"}}
    plan = v1.Plan(levels=[{"name": level, "plan": plan_of(to)} for level, to in maps.items()])
    found = ann.evaluate(name, [v1.Change(level="high", **change)], policy=BOARD)
    assert same(found, ann.verify(levels, plan, policy=BOARD))
    assert refusal(ann.evaluate, name, [change]).violations[0].field == "changes[0].level"


def test_polygons_give_neighbours_areas_and_borders(ann):
    found = ann.verify(with_polygons(4)).assessment
    assert found.cut_edges == ann.verify(TOWN).assessment.cut_edges == 4
    assert found.scorecard.boundary_km == pytest.approx(4 * 1.113, rel=0.01)
    assert found.scorecard.schools[0].compactness == pytest.approx(4 * np.pi * 8 / 12**2, rel=0.01)


@pytest.mark.parametrize(
    ("wkb", "words"),
    [
        (b"nonsense", "no polygon"),
        (shapely.Point(0, 0).wkb, "no polygon"),
        (shapely.box(500_000, 0, 500_100, 100).wkb, "off the globe"),
        (shapely.box(0, 0, 0, 1).wkb, "no area"),
    ],
    ids=range(4),
)
def test_a_bad_polygon_is_named_and_nothing_is_stored(ann, wkb, words):
    town = with_polygons(4)
    town.units[3].polygon = wkb
    with pytest.raises(InvalidRequestError, match=words) as raised:
        ann.create_district(town)
    assert raised.value.violations[0].field == "district.units[3].polygon"
    assert not ann.list_districts()


def test_a_wrong_field_is_named(ann):
    name, other = ann.create_district(TOWN).name, ann.create_district(TOWN).name
    plan, astray = ann.create_plan(other, plan_of(today(TOWN))).name, plan_of({"r0c0": "nowhere"})
    for path, error in [
        ("district_id", refusal(ann.create_district, TOWN, "Town/1")),
        ("ttl", refusal(ann.create_district, TOWN, ttl=timedelta(31))),
        ("ttl", refusal(ann.create_district, TOWN, ttl=timedelta(-1))),
        ("request_id", refusal(ann.create_district, TOWN, request_id="\0")),
        ("name", refusal(ann.get_district, plan)),
        ("name", refusal(ann.delete_plan, name)),
        ("parent", refusal(ann.create_plan, "town\0", astray)),
        ("plan.assignments[0].school", refusal(ann.create_plan, name, astray)),
        ("start.assignments[0].school", refusal(ann.solve, name, ZONES, start=astray)),
        ("district_name", refusal(ann.evaluate, "")),
        ("plan_name", refusal(ann.evaluate, name, plan=plan)),
        ("plan_name", refusal(ann.verify, TOWN, plan)),
        ("changes[1].school", refusal(ann.evaluate, name, {"r0c0": "east", "r0c2": "nowhere"})),
        ("policy.walk", refusal(ann.evaluate, name, policy=v1.Policy(walk="far"))),
    ]:
        assert (error.code, error.violations[0].field) == (grpc.StatusCode.INVALID_ARGUMENT, path)


def test_a_request_id_makes_storing_safe_to_repeat(ann):
    first = ann.create_district(TOWN, request_id="once")
    assert ann.create_district(TOWN, request_id="once") == first
    assert (
        refusal(ann.create_district, with_polygons(4), request_id="once").reason == "ALREADY_EXISTS"
    )
    assert refusal(ann.create_district, TOWN, first.name.split("/")[1]).reason == "ALREADY_EXISTS"
    assert ann.list_districts() == [first]


def test_lists_come_in_pages(ann, storing):
    names = [ann.create_district(TOWN, f"d{number}").name for number in range(3)]
    with wire.channel(storing.address) as channel:

        def page(**fields):
            listing = v1.RedistrictServiceStub(channel).ListDistricts
            token = [("authorization", "Bearer ann-token")]
            return listing(v1.ListDistrictsRequest(**fields), metadata=token)

        first = page(page_size=2)
        last = page(page_size=2, page_token=first.next_page_token)
        assert [district.name for district in (*first.districts, *last.districts)] == names
        assert not last.next_page_token
        for wrong in ({"page_token": "nonsense"}, {"page_token": "WzFd"}, {"page_size": -1}):
            with pytest.raises(grpc.RpcError) as raised:
                page(**wrong)
            assert raised.value.code() == grpc.StatusCode.INVALID_ARGUMENT


def test_a_tenant_cannot_tell_anothers_data_from_none(ann, bob, storing):
    def attempts():
        errors = [
            *(refusal(call, name) for call in (bob.get_district, bob.list_plans, bob.evaluate)),
            *(refusal(call, name) for call in (bob.solve, bob.verify, bob.explain)),
            *(refusal(call, name) for call in (bob.start_solve, bob.start_frontier)),
            *(refusal(call, plan) for call in (bob.get_plan, bob.delete_plan)),
            *(refusal(call, job) for call in (bob.get_job, bob.get_job_input, bob.wait_job)),
            *(refusal(call, job) for call in (bob.cancel_job, bob.delete_job)),
            refusal(list, bob.frontier(name)),
            refusal(bob.create_plan, name, v1.Plan()),
            refusal(bob.delete_district, name, force=True),
        ]
        assert {type(error) for error in errors} == {NotFoundError}
        return [str(error).replace(error.request_id, "") for error in errors]

    name = ann.create_district(TOWN, "town", request_id="same").name
    plan = ann.create_plan(name, plan_of(today(TOWN))).name
    job = ann.wait_job(ann.start_solve(name).name).name
    anns = ann.evaluate(name, plan=plan)
    while_stored = attempts()
    assert not bob.list_districts() + bob.list_jobs()

    # The name and the request id are free, and each tenant gets its own from the same caches.
    bob.create_district(wire.pair_of_groups(), "town", request_id="same")
    assert bob.evaluate(name).scorecard.schools[0].school == "good"
    assert refusal(bob.evaluate, name, plan=plan).reason == "NOT_FOUND"
    bob.delete_district(name)
    assert ann.evaluate(name, plan=plan) == anns

    ann.delete_district(name, force=True)
    assert attempts() == while_stored
    assert storing.logs("call", rpc="Evaluate", tenant="bob")


def test_deleting_empties_the_caches_and_the_file(ann, storing):
    town = wire.pair_of_groups()
    town.schools[0].name = "Only in this test"
    name = ann.create_district(town, "town").name
    plan = ann.create_plan(name, plan_of(today(town))).name
    ann.evaluate(name, plan=plan)
    assert storing.metric("cached") == 2
    with pytest.raises(ConflictError, match="force"):
        ann.delete_district(name)
    files = list(storing.faults.folder.glob("redistrict/*"))

    def on_disk():
        return b"Only in this test" in b"".join(file.read_bytes() for file in files)

    assert on_disk() or "--database" in storing.process.args
    assert all(file.stat().st_mode & 0o077 == 0 for file in files)
    ann.delete_district(name, force=True)
    assert storing.metric("cached") == 0
    assert not on_disk()
    assert refusal(ann.get_plan, plan).reason == "NOT_FOUND"
    ann.create_district(TOWN, "town")
    assert ann.evaluate(name).scorecard.schools[0].school == "north"


def test_what_has_expired_is_gone_with_all_under_it(ann, storing):
    name = ann.create_district(TOWN, ttl=timedelta(seconds=2)).name
    plan = ann.create_plan(name, plan_of(today(TOWN)), ttl=timedelta(1)).name
    until(lambda: storing.metric("cached") == 0)
    assert refusal(ann.evaluate, name).reason == refusal(ann.get_plan, plan).reason == "NOT_FOUND"
    assert not ann.list_districts()


def test_each_tenant_has_a_quota_that_deleting_frees(ann, bob):
    large = wire.with_long_ids(1.2)
    name = ann.create_district(large).name
    error = refusal(ann.create_district, large)
    assert (error.code, error.reason) == (grpc.StatusCode.RESOURCE_EXHAUSTED, "QUOTA_EXCEEDED")
    assert bob.create_district(large).size_bytes == large.ByteSize()
    ann.delete_district(name)
    assert ann.create_district(large)


def test_the_token_file_is_followed(ann, storing):
    def admitted(token):
        with Client(storing.address, token=token, retries=0) as client:
            try:
                return [district.name for district in client.list_districts()]
            except ApiError as error:
                return error.reason

    name, file = ann.create_district(TOWN).name, storing.faults.folder / "tokens"
    before = file.read_text()
    file.write_text("#staging\nann fresh  # until May\nplain\n")
    until(lambda: admitted("fresh") == [name])
    assert admitted("plain") == []
    assert {admitted(token) for token in ("ann-token", "#staging", "ann", "May")} == {"BAD_TOKEN"}
    file.write_text("ann fresh\nbob fresh\n")
    assert "line 2" in storing.wait_for("token_file_ignored")["error"]
    assert admitted("fresh") == [name]
    file.write_text(before)
    until(lambda: admitted("ann-token") == [name])
    assert "fresh" not in storing.log_file.read_text()

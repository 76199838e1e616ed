"""Each RPC gives what the library gives, and refuses a bad request by its path."""

import math
from dataclasses import replace

import grpc
import pytest
from google.rpc import error_details_pb2
from grpc_health.v1 import health_pb2, health_pb2_grpc
from grpc_reflection.v1alpha.proto_reflection_descriptor_database import (
    ProtoReflectionDescriptorDatabase,
)
from grpc_status import rpc_status

import redistrict
from redistrict import (
    District,
    Explanation,
    FrontierPoint,
    Levels,
    Options,
    Policy,
    Progress,
    Result,
    StrategyInfo,
    Verdict,
)
from redistrict._wire import from_message, to_message
from redistrict_api import Client, InvalidRequestError, v1
from tests.support import wire
from tests.support.real import real_district
from tests.support.server import shared_server

TOWN = wire.grid_town()
PAIR = from_message(District, wire.pair_of_groups())
CRAMPED = wire.grid_town(capacity=[5, 5, 5])
LEVELS = Levels({"low": TOWN, "high": wire.grid_town(seed=1)})


def growing_town():
    """In 2030, the units of the first row have two more students each."""
    town = to_message(TOWN)
    town.years.append(2030)
    for unit in town.units:
        unit.forecast.append(sum(unit.students) + 2 * unit.id.startswith("r0"))
    return from_message(District, town)


@pytest.fixture
def client():
    with Client(shared_server().address, retries=0) as client:
        yield client


@pytest.fixture
def channel():
    with wire.channel(shared_server().address) as channel:
        yield channel


@pytest.mark.parametrize(
    ("district", "options"),
    [
        (TOWN, Options()),
        (TOWN, Options(strategy="stromquist-woodall", seed=7)),
        (TOWN, Options(method="optimal")),
        (TOWN, Options(method="optimal", objective="fairness", floor="range", max_moved=30)),
        (TOWN, Options(method="optimal", objective="travel", floor="current")),
        (TOWN, Options(method="optimal", max_moved=0)),
        (TOWN, Options(method="zones", work_limit=2)),
        (CRAMPED, Options()),
        (TOWN, Options(method="optimal", objective="balance", policy=Policy(walk="1km"))),
        (growing_town(), Options(method="zones", work_limit=1)),
        (LEVELS, Options(work_limit=1)),
    ],
)
def test_solve_and_explain_equal_the_library(client, district, options):
    sent = to_message(district)
    answer = client.solve(sent, to_message(options))
    result = redistrict.solve(district, options)
    assert from_message(Result, answer, district) == result

    plan, units = answer.plan if result.plan else None, ["r1c1", "r0c1"]
    explained = client.explain(sent, plan, units=units, options=answer.options)
    assert from_message(Explanation, explained) == redistrict.explain(
        district, result.plan, units=units, options=result.options
    )


def test_a_start_and_a_policy_reach_the_library(client):
    sent, options = to_message(TOWN), Options(method="zones", objective="travel", work_limit=1)
    start = redistrict.solve(TOWN, replace(options, objective="moves")).plan
    answer = client.solve(sent, to_message(options), start=to_message(start))
    assert from_message(Result, answer, TOWN) == redistrict.solve(TOWN, options, start=start)
    verdict = client.verify(sent, to_message(start), policy=v1.Policy(base="board"))
    assert from_message(Verdict, verdict) == redistrict.verify(TOWN, start, policy="board")
    assert "max_added_trip" in verdict.checked


def test_a_real_district_equals_the_library(client):
    district = real_district("dc", 5)
    answer = client.solve(to_message(district))
    assert from_message(Result, answer, district) == redistrict.solve(district)


def test_the_stream_is_the_librarys_progress_and_then_one_result(channel):
    events = []
    redistrict.solve(TOWN, progress=events.append)
    *steps, last = v1.RedistrictServiceStub(channel).Solve(
        v1.SolveRequest(district=to_message(TOWN))
    )
    streamed = [from_message(Progress, step.progress) for step in steps]
    assert [replace(e, elapsed_seconds=0) for e in streamed] == [
        replace(e, elapsed_seconds=0) for e in events
    ]
    assert last.WhichOneof("event") == "result"


@pytest.mark.parametrize(
    "standard",
    [{}, {"t": 0}, {"confirm": True}, {"envy": True}, {"max_moved": 0}, {"zones": True}],
)
def test_verify_equals_the_library(client, standard):
    result = redistrict.solve(TOWN)
    sent = to_message(result)
    answer = client.verify(to_message(TOWN), sent.plan, certificate=sent.certificate, **standard)
    expected = redistrict.verify(TOWN, result.plan, certificate=result.certificate, **standard)
    assert from_message(Verdict, answer) == expected


def test_no_plan_means_the_current_map_and_an_empty_plan_does_not(client):
    answer = client.verify(to_message(TOWN), floor=v1.FLOOR_RANGE, zones=False)
    assert from_message(Verdict, answer) == redistrict.verify(TOWN, floor="range", zones=False)
    assert from_message(Explanation, client.explain(to_message(TOWN))) == redistrict.explain(TOWN)
    assert client.verify(to_message(TOWN), v1.Plan()).violations[0].kind == "unplaced"


@pytest.mark.parametrize(
    ("district", "options", "budgets"),
    [
        (PAIR, Options(), None),
        (TOWN, Options(), [40, 0]),
        (PAIR, Options(method="zones", work_limit=1), [10]),
        (TOWN, Options(objective="balance", policy=Policy(max_added_trip="3km")), [20, 30]),
    ],
)
def test_frontier_equals_the_library(client, district, options, budgets):
    events = []
    points = client.frontier(
        to_message(district), to_message(options), budgets=budgets, progress=events.append
    )
    assert [from_message(FrontierPoint, point, district) for point in points] == list(
        redistrict.frontier(district, options, budgets=budgets)
    )
    assert events[-1].fraction == 1


def test_list_strategies_equals_the_library(client):
    listed = tuple(from_message(StrategyInfo, info) for info in client.list_strategies())
    assert listed == redistrict.strategies()


def test_list_figures_equals_the_library(client):
    listed = tuple(from_message(redistrict.Figure, figure) for figure in client.list_figures())
    assert listed == redistrict.figures()


def test_messages_past_the_usual_4_mib_get_through(client):
    assert client.solve(wire.with_long_ids(5)).ByteSize() > 5 * 2**20


def test_health_and_reflection(channel):
    for service in ("", wire.SERVICE, "liveness"):
        answer = health_pb2_grpc.HealthStub(channel).Check(
            health_pb2.HealthCheckRequest(service=service)
        )
        assert answer.status == answer.SERVING
    database = ProtoReflectionDescriptorDatabase(channel)
    assert wire.SERVICE in database.get_services()
    assert database.FindFileContainingSymbol(wire.SERVICE).service[0].method[0].name == "Solve"


def spoiled(unit=(), school=(), **fields):
    """The small district, with changes to its second unit, its second school or itself."""

    def changed(message, changes):
        kept = {field.name: value for field, value in message.ListFields()}
        return type(message)(**(kept | dict(changes)))

    district = wire.pair_of_groups()
    district.units[1].CopyFrom(changed(district.units[1], unit))
    district.schools[1].CopyFrom(changed(district.schools[1], school))
    return changed(district, {"adjacency": None} | fields)


def listed(**second):
    first = {"unit": "u0", "schools": ["good", "poor"], "minutes": [1, 2]}
    return spoiled(reach_lists={"units": [first, first | {"unit": "u1"} | second]})


def second_level(district, **shared):
    levels = [{"name": "low", "district": spoiled()}, {"name": "high", "district": district}]
    return v1.District(levels=levels, **shared)


def with_years(years=(2030, 2031), forecast=(5, 5), **changes):
    district = spoiled(years=years, unit={"forecast": forecast}, **changes)
    district.units[0].forecast[:] = [4, 4]
    return district


def shaped(area=(1, 1), km=1):
    borders = [{"a": "u0", "b": "u1", "km": km}]
    return spoiled(shapes={"area": area, "perimeter": [4, 4], "borders": borders})


def certificate(price="0", **proof):
    prices = {"group": "a", "best": "1", "worst": "1", "best_prices": ["0", price]}
    return {"groups": [prices], "bound_proof": proof or None}


NEGATIVE_KM = {"unit": "u0", "schools": ["good", "poor"], "km": [1, -1]}
BAD_DISTRICTS = [
    ("", None),
    (".groups", spoiled(groups=[])),
    (".groups[0]", spoiled(groups=["a", "a"])),
    (".groups[1]", spoiled(groups=["a", ""])),
    (".units", spoiled(units=[])),
    (".units[1].id", spoiled(unit={"id": "u0"})),
    (".units[1].students", spoiled(unit={"students": [1]})),
    (".units[1].students", spoiled(unit={"students": [1, -1]})),
    (".units[1].lat", spoiled(unit={"lat": math.nan, "lon": math.nan})),
    (".units[1].lat", spoiled(unit={"lat": None})),
    (".units[1].lon", spoiled(unit={"lon": -math.inf})),
    (".units[1].current_school", spoiled(unit={"current_school": "nowhere"})),
    (".units[1].locked", spoiled(unit={"current_school": "", "locked": True})),
    (".schools", spoiled(schools=[])),
    (".schools[1].capacity", spoiled(school={"capacity": None})),
    (".schools[1].value", spoiled(school={"value": "NaN"})),
    (".schools[1].value", spoiled(school={"value": ""})),
    (".schools[1].lon", spoiled(school={"lon": math.nan})),
    (".schools[1].unit", spoiled(school={"unit": "nowhere"})),
    (".max_utilization", spoiled(max_utilization="Infinity")),
    (".reach_rule.nearest", spoiled(reach_rule={"nearest": 0})),
    (".reach_rule.max_km", spoiled(reach_rule={"max_km": math.nan})),
    (".reach_lists.units[1].unit", listed(unit="nowhere")),
    (".reach_lists.units[1].unit", listed(unit="nowhere", schools=[], minutes=[])),
    (".reach_lists.units[1].schools[1]", listed(schools=["good", "nowhere"])),
    (".reach_lists.units[1].minutes", listed(minutes=[])),
    (".reach_lists.units[1].minutes[0]", listed(minutes=[math.nan, 1])),
    (".reach_lists.units[1].minutes[1]", listed(minutes=[1, math.inf])),
    (".adjacency.pairs[0].b", spoiled(adjacency={"pairs": [{"a": "u0", "b": "nowhere"}]})),
    (".reach_lists.units[0].km[1]", spoiled(reach_lists={"units": [NEGATIVE_KM]})),
    (".years[1]", with_years(years=[2030, -1])),
    (".units[1].forecast", with_years(forecast=[5])),
    (".units[1].forecast[1]", with_years(forecast=[5, -1])),
    (".schools[1].capacity_by_year[1]", with_years(school={"capacity_by_year": [5, -1]})),
    (".shapes.area[1]", shaped(area=[1, -1])),
    (".shapes.borders[0].km", shaped(km=-1)),
    (".levels[1].district.schools[1].value", second_level(spoiled(school={"value": ""}))),
    (".levels[1].district.reach_lists.units[1].minutes[1]", second_level(listed(minutes=[1, -1]))),
    (".levels[1].district.shapes.area[1]", second_level(shaped(area=[1, -1]))),
    (".adjacency.pairs[0].a", second_level(spoiled(), adjacency={"pairs": [{"b": "u0"}]})),
]
BAD_ARGUMENTS = [
    ("solve", "options.method", {"options": {"method": 99}}),
    ("solve", "options.floor", {"options": {"floor": v1.FLOOR_RANGE}}),
    ("solve", "options.seed", {"options": {"seed": -1}}),
    ("solve", "options.strategy", {"options": {"strategy": "os:system"}}),
    ("solve", "options.time_limit_seconds", {"options": {"time_limit_seconds": math.nan}}),
    ("solve", "options.time_limit_seconds", {"options": {"time_limit_seconds": 901}}),
    ("solve", "", {"options": v1.Options.FromString(b"\xf8\x01\x01")}),
    ("solve", "options.policy.base", {"options": {"policy": {"base": "rules.toml"}}}),
    ("solve", "options.policy.walk", {"options": {"method": 2, "policy": {"walk": "5min"}}}),
    ("solve", "start", {"start": {}}),
    ("solve", "start.assignments[0].unit", {"start": {"assignments": [{"school": "good"}]}}),
    ("verify", "policy.walk", {"policy": {"walk": "far"}}),
    ("verify", "policy.share", {"policy": {"share": ["nobody=0:1"]}}),
    ("verify", "t", {"t": -1}),
    ("verify", "floor", {"floor": 99}),
    ("verify", "plan.assignments[0].unit", {"plan": {"assignments": [{"group": "a"}]}}),
    ("verify", "certificate.groups[0].best_prices[1]", {"certificate": certificate("NaN")}),
    ("verify", "certificate.groups[0].best_prices[1]", {"certificate": certificate("1e9999999")}),
    ("verify", "certificate.groups[0].best", {"certificate": {"groups": [{"group": "a"}]}}),
    ("verify", "certificate.bound_proof.objective", {"certificate": certificate(floor=1)}),
    (
        "verify",
        "certificate.bound_proof.bound",
        {"certificate": certificate(objective=1, floor=1, bound=math.inf)},
    ),
    ("explain", "units[1]", {"units": ["u0", "nowhere"]}),
    ("frontier", "budgets[1]", {"budgets": [1, -1]}),
    ("frontier", "budgets", {"budgets": range(101)}),
    ("frontier", "options.max_moved", {"options": {"max_moved": 1}}),
]


@pytest.mark.parametrize(
    ("path", "district"), BAD_DISTRICTS, ids=lambda x: x if isinstance(x, str) else ""
)
def test_a_bad_district_is_refused_by_its_path(client, path, district):
    with pytest.raises(InvalidRequestError) as refusal:
        client.solve(district)
    assert refusal.value.violations[0].field == f"district{path}"
    assert client.solve(wire.pair_of_groups()).plan.assignments


@pytest.mark.parametrize(("rpc", "path", "arguments"), BAD_ARGUMENTS)
def test_a_bad_argument_is_refused_by_its_path(client, rpc, path, arguments):
    with pytest.raises(InvalidRequestError) as refusal:
        list(getattr(client, rpc)(wire.pair_of_groups(), **arguments))
    assert refusal.value.violations[0].field == path


def test_a_bad_plan_of_one_level_is_refused_by_its_path(client):
    astray = {"name": "high", "plan": {"assignments": [{"unit": "u0", "school": "nowhere"}]}}
    with pytest.raises(InvalidRequestError) as refusal:
        client.verify(
            second_level(spoiled()), v1.Plan(levels=[astray, {"name": "low", "plan": {}}])
        )
    assert refusal.value.violations[0].field == "plan.levels[0].plan.assignments[0].school"


@pytest.mark.parametrize("rpc", ["Solve", "Verify", "Explain", "Frontier"])
@pytest.mark.parametrize(
    "payload",
    [
        b"",
        b"\xff\xff\xff",
        b"\x0a\x7f\x00",
        b"\x0a\x03\x0a\x01\xff",
        b"\x08\x01",
        b'{"district":{}}',
    ],
)
def test_malformed_bytes_are_an_invalid_argument(channel, client, rpc, payload):
    with pytest.raises(grpc.RpcError) as refusal:
        list(wire.raw(channel, rpc)(payload))
    assert refusal.value.code() == grpc.StatusCode.INVALID_ARGUMENT
    assert client.verify(wire.pair_of_groups()).valid


def test_zones_name_the_adjacency_that_they_lack(client):
    with pytest.raises(InvalidRequestError) as refusal:
        client.solve(spoiled(), v1.Options(method=v1.METHOD_ZONES))
    assert refusal.value.violations[0].field == "district.adjacency"


def test_a_call_with_no_request_is_an_invalid_argument(channel):
    with pytest.raises(grpc.RpcError) as refusal:
        list(channel.stream_stream(f"/{wire.SERVICE}/Solve")(iter([])))
    assert refusal.value.code() == grpc.StatusCode.INVALID_ARGUMENT


def test_many_long_problems_fit_in_standard_details(channel, client):
    units = [v1.Unit(id=str(i), students=[1, 1], current_school="校" * 500) for i in range(100)]
    request = v1.VerifyRequest(district=spoiled(units=units))
    with pytest.raises(grpc.RpcError) as failure:
        v1.RedistrictServiceStub(channel).Verify(request)
    trailers = failure.value.trailing_metadata()
    assert (
        sum(len(value) * 4 // 3 for _, value in trailers)
        + 3 * len(failure.value.details().encode())
        < 8000
    )
    info, listed = error_details_pb2.ErrorInfo(), error_details_pb2.BadRequest()
    for detail, message in zip(
        rpc_status.from_call(failure.value).details, (info, listed), strict=True
    ):
        assert detail.Unpack(message)
    assert len(listed.field_violations) + int(info.metadata["moreViolations"]) == 100

    with pytest.raises(InvalidRequestError) as refusal:
        client.verify(request.district)
    error = refusal.value
    assert (error.reason, len(error.violations) + error.more) == (info.reason, 100)
    assert error.violations[1].description == listed.field_violations[1].description

"""Every repeated field has a limit, and no polygon costs a worker."""

import re

import pytest

from redistrict_api import Client, InvalidRequestError, v1
from redistrict_api.v1 import service_pb2
from redistrict_service._faults import Fault
from redistrict_service._settings import Settings
from redistrict_service._worker import field_limits
from tests.support import wire
from tests.support.polygons import REFUSED, SQUARE, district_of, nested_wkb, scribble
from tests.support.server import shared_server

PAIR = wire.pair_of_groups()
SMALL = Settings(max_units=3, max_schools=2)


def repeated_fields(message, above=()):
    """The fields that lead to each repeated field under a type of message."""
    for field in message.fields:
        if field.is_repeated:
            yield *above, field
        if field.message_type and field not in above:
            yield from repeated_fields(field.message_type, (*above, field))


ROUTES = {
    f"{route[-1].containing_type.name}.{route[-1].name}": route
    for route in sorted(
        (
            route
            for rpc in service_pb2.DESCRIPTOR.services_by_name["RedistrictService"].methods
            for route in repeated_fields(rpc.input_type)
        ),
        key=len,
        reverse=True,
    )
}


@pytest.fixture
def client():
    with Client(shared_server().address, retries=0) as client:
        yield client


def test_every_repeated_field_of_a_request_has_a_limit():
    assert set(ROUTES) == {*field_limits.LIMITS, *field_limits.OF_A_DISTRICT, *field_limits.MATCHED}


@pytest.mark.parametrize(("name", "limit"), field_limits.LIMITS.items(), ids=field_limits.LIMITS)
def test_a_field_may_reach_its_limit_and_not_pass_it(name, limit):
    *above, field = ROUTES[name]
    message = request = getattr(v1, ROUTES[name][0].containing_type.name)()
    for step in above:
        message = getattr(message, step.name)
        message = message.add() if step.is_repeated else message
    entries = getattr(message, field.name)

    def add():
        if field.message_type:
            return entries.add()
        return entries.append("" if field.type == field.TYPE_STRING else 0)

    for _ in range(limit if isinstance(limit, int) else limit[0] * getattr(SMALL, limit[1])):
        add()
    field_limits.check(request, SMALL)
    add()
    with pytest.raises(Fault) as refusal:
        field_limits.check(request, SMALL)
    path = ".".join(step.name for step in ROUTES[name])
    assert refusal.value.violations[0][0].replace("[0]", "") == path


def test_a_limit_counts_every_level_and_holds_for_calls_and_jobs(client):
    own = {"level": "low", "policy": {"share": ["a=0:1"] * 300}}
    options = v1.Options(method=v1.METHOD_OPTIMAL, policy={"levels": [own, own]})
    for call, within in ((client.solve, ""), (client.start_solve, "request.")):
        with pytest.raises(InvalidRequestError, match="600 entries") as refusal:
            call(PAIR, options)
        assert refusal.value.reason == "LIMIT_EXCEEDED"
        assert refusal.value.violations[0].field == f"{within}options.policy.levels[1].policy.share"


@pytest.mark.parametrize("kind", REFUSED)
def test_a_polygon_past_a_limit_is_refused_by_its_unit_and_costs_no_worker(client, kind):
    make, words = REFUSED[kind]
    restarts = shared_server().metric("worker_restarts_total")
    with pytest.raises(InvalidRequestError, match=words) as refusal:
        client.verify(district_of(make()))
    (violation,) = refusal.value.violations
    row = re.fullmatch(r"district\.units\[(\d+)\]\.polygon", violation.field)[1]
    assert (refusal.value.reason, f"'u{row}'" in violation.description) == ("LIMIT_EXCEEDED", True)
    assert shared_server().metric("worker_restarts_total") == restarts


def test_nesting_is_refused_however_it_is_written_and_at_whichever_level(client):
    plain = nested_wkb(100_000)
    for wkb in (nested_wkb(100_000, 6, ">"), plain.hex().encode(), b"\2" + plain[1:]):
        levels = [{"name": "low", "district": district_of([SQUARE, wkb])}]
        with pytest.raises(InvalidRequestError, match=r"'u1' has collections nested") as refusal:
            client.create_district(v1.District(levels=levels))
        assert refusal.value.violations[0].field == "district.levels[0].district.units[1].polygon"


def test_untidy_polygons_are_still_repaired_and_measured(client):
    for overlapping in ([scribble(40), SQUARE.wkb_hex.encode()], [SQUARE] * 20):
        assert client.verify(district_of(overlapping)).assessment.schools[0].pieces == 2

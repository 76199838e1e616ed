"""The HTTP port, byte by byte. tests/clients calls it with Connect's own client."""

import base64
import gzip
import json
import struct
from http.client import HTTPConnection

import pytest
from google.protobuf import json_format
from google.rpc import error_details_pb2, status_pb2

from redistrict_api import v1
from redistrict_service._settings import Settings, SettingsError
from tests.support import wire
from tests.support.server import until

PAIR = wire.pair_of_groups()
LISTED = "https://maps.example.org"
pytestmark = pytest.mark.parametrize("storing", ["sqlite"], indirect=True)


@pytest.fixture
def post(storing, ann):
    connections = []

    def post(rpc, body="{}", kind="json", method="POST", **headers):
        headers = {
            "authorization": "Bearer ann-token",
            "content-type": f"application/{kind}",
            **{name.replace("_", "-"): value for name, value in headers.items()},
        }
        connections.append(connection := HTTPConnection(storing.http_address))
        path = rpc if rpc.startswith("/") else f"/{wire.SERVICE}/{rpc}"
        connection.request(method, path, body, headers)
        response = connection.getresponse()
        response.connection = connection
        return response

    yield post
    for connection in connections:
        connection.close()


def as_json(message):
    return json_format.MessageToJson(message, indent=None).encode()


def enveloped(message, flags=0):
    return struct.pack("!BI", flags, len(message)) + message


def envelopes(body):
    found = []
    while body:
        flags, size = struct.unpack("!BI", body[:5])
        found.append((flags, body[5 : 5 + size]))
        body = body[5 + size :]
    return found


def trailers(envelope):
    assert envelope[0] == 0x80
    return dict(line.split(": ", 1) for line in envelope[1].decode().splitlines())


def reason(error):
    detail = next(each for each in error["details"] if each["type"] == "google.rpc.ErrorInfo")
    return error_details_pb2.ErrorInfo.FromString(base64.b64decode(detail["value"] + "==")).reason


@pytest.mark.parametrize("district", [PAIR, wire.with_long_ids(0.1)], ids=["small", "large"])
def test_json_and_binary_answer_as_grpc_does(post, ann, district):
    request, verdict = v1.VerifyRequest(district=district, t=0), ann.verify(district, t=0)
    response = post("Verify", as_json(request), x_request_id="mine")
    assert (response.status, response.headers["x-request-id"]) == (200, "mine")
    assert json_format.Parse(response.read(), v1.VerifyResponse()).verdict == verdict
    body = post("Verify", request.SerializeToString(), "proto").read()
    assert v1.VerifyResponse.FromString(body).verdict == verdict
    zipped = post("Verify", gzip.compress(as_json(request)), content_encoding="gzip")
    assert json_format.Parse(zipped.read(), v1.VerifyResponse()).verdict == verdict


def test_a_large_response_and_a_job_come_as_json(post, ann):
    district = wire.with_long_ids(0.1)
    name = ann.create_district(district).name
    stored = post("GetDistrict", json.dumps({"name": name})).read()
    assert json_format.Parse(stored, v1.StoredDistrict()).district == district
    job = json.load(post("StartSolve", json.dumps({"request": {"districtName": name}})))
    asked = json.dumps({"name": job["name"]})
    ended = json.load(post("/google.longrunning.Operations/WaitOperation", asked))
    assert ended["response"]["@type"].endswith("v1.Result")
    assert ended["response"]["plan"]["assignments"]
    other = post("GetDistrict", json.dumps({"name": name}), authorization="Bearer bob-token")
    assert (other.status, json.load(other)["code"]) == (404, "not_found")


@pytest.mark.parametrize("padding", [0, 100_000])
@pytest.mark.parametrize(
    ("rpc", "body", "named"),
    [
        ("ListStrategies", '{"verbose": true}', "verbose"),
        ("Verify", '{"policy": {"maxMovd": 3}}', "maxMovd"),
        ("Verify", '{"district": {"units": [{}, {"Id": "u"}]}}', "units[1]"),
        ("Verify", '{"floor": "FLOOR_HIGH"}', "FLOOR_HIGH"),
        ("Verify", '{"t": 1, "t": 2}', "duplicate key t"),
        ("Verify", "[]", "no JSON object"),
        ("Verify", b'{"plan_name": "\xe9"}', "UTF-8"),
        ("Verify", '{"policy": ' + "[" * 5000, "JSON"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_json_that_is_not_the_message_is_refused(post, rpc, body, named, padding):
    response = post(rpc, (body if isinstance(body, bytes) else body.encode()) + b" " * padding)
    error = json.load(response)
    assert (response.status, error["code"]) == (400, "invalid_argument")
    assert named in error["message"]
    assert reason(error) == "INVALID_REQUEST"


def test_streams_come_in_each_protocol(post, ann):
    request, plan = v1.SolveRequest(district=PAIR), ann.solve(PAIR).plan
    binary = enveloped(request.SerializeToString())
    *steps, result, end = envelopes(
        post("Solve", enveloped(as_json(request)), "connect+json").read()
    )
    assert all("progress" in json.loads(step) for _, step in steps)
    assert json_format.Parse(result[1], v1.SolveResponse()).result.plan == plan
    assert (end[0], list(json.loads(end[1]))) == (2, ["metadata"])

    text = post("Solve", base64.b64encode(binary), "grpc-web-text").read()
    decoded = b"".join(base64.b64decode(text[at : at + 4]) for at in range(0, len(text), 4))
    for body in (post("Solve", binary, "grpc-web+proto").read(), decoded):
        *_, result, end = envelopes(body)
        assert v1.SolveResponse.FromString(result[1]).result.plan == plan
        assert trailers(end)["grpc-status"] == "0"


def test_an_error_has_its_details_in_each_protocol(post):
    bad = v1.SolveRequest(district=PAIR)
    bad.district.schools[1].capacity = -5
    body = enveloped(bad.SerializeToString())
    ((_, end),) = envelopes(post("Solve", body, "connect+proto").read())
    assert "district.schools[1].capacity" in json.loads(end)["error"]["message"]
    (end,) = envelopes(post("Solve", body, "grpc-web").read())
    status = status_pb2.Status.FromString(
        base64.b64decode(trailers(end)["grpc-status-details-bin"] + "==")
    )
    assert (trailers(end)["grpc-status"], status.code, len(status.details)) == ("3", 3, 2)
    for broken in (b"", body[:-1], body + body):
        (end,) = envelopes(post("Solve", broken, "grpc-web").read())
        assert trailers(end)["grpc-status"] == "3"


def test_a_call_needs_a_token_and_keeps_to_the_limit_on_size(post, storing):
    for token in ("", "Bearer wrong"):
        response = post("ListDistricts", authorization=token)
        assert (response.status, reason(json.load(response))) == (401, "BAD_TOKEN")
    declared = post("Verify", None, "proto", content_length=str(2**40))
    assert (declared.status, reason(json.load(declared))) == (429, "REQUEST_TOO_LARGE")
    for encoding in ("gzip", "br"):
        assert post("Verify", b"not packed", "proto", content_encoding=encoding).status == 400
    assert storing.metric("calls_total", rpc="ListDistricts", code="UNAUTHENTICATED") >= 2


def test_hanging_up_or_a_deadline_frees_the_worker(post, storing):
    body = enveloped(as_json(v1.SolveRequest(district=PAIR, options={"strategy": "wait"})))
    response = post("Solve", body, "connect+json", x_request_id="leaves")
    until(storing.faults.inside)
    response.close()
    response.connection.close()
    assert storing.wait_for("call", request_id="leaves")["code"] == "CANCELLED"
    until(lambda: storing.metric("workers", state="busy") == 0)

    late = post("Solve", body, "connect+json", connect_timeout_ms="300", x_request_id="late")
    assert json.loads(envelopes(late.read())[-1][1])["error"]["code"] == "deadline_exceeded"
    assert storing.wait_for("call", request_id="late")["code"] == "DEADLINE_EXCEEDED"


def test_only_its_own_page_and_listed_origins_may_call(post, storing):
    own = f"http://{storing.http_address}"
    for origin, allowed in ((own, None), (LISTED, LISTED)):
        response = post("ListFigures", origin=origin)
        assert (response.status, response.headers["access-control-allow-origin"]) == (200, allowed)
    asked = {"method": "OPTIONS", "access_control_request_headers": "authorization"}
    granted = post("ListFigures", None, origin=LISTED, **asked)
    assert (granted.status, granted.headers["access-control-allow-headers"]) == (
        204,
        "authorization",
    )
    for origin in ("null", f"{LISTED}.example.net", "http://maps.example.org", "http://127.0.0.1"):
        for response in (
            post("ListFigures", origin=origin),
            post("/", None, origin=origin, **asked),
        ):
            assert (response.status, response.headers["access-control-allow-origin"]) == (403, None)


def test_on_loopback_another_sites_name_is_refused(post):
    for host in ("localhost:80", "[::1]:9", "maps.example.org"):
        assert post("ListFigures", host=host).status == 200
    for host in ("other.example", "127.0.0.1.example.net", "", "[oops"):
        assert post("ListFigures", host=host, origin=f"http://{host}").status == 403
        assert post("/", None, method="GET", host=host).status == 403


def test_what_is_no_call_is_told_so(post):
    assert post("Nothing").status == 404
    assert post("Verify", None, method="GET").status == 405
    assert post("/../_settings.py", None, method="GET").status == 404
    wrong = post("Solve")
    assert (wrong.status, "application/connect+json" in wrong.headers["accept-post"]) == (415, True)


def test_an_origin_is_a_scheme_and_a_host(storing):
    for origin in ("*", "maps.example.org", "https://*.example.org", f"{LISTED}/editor"):
        with pytest.raises(SettingsError, match="is no origin"):
            Settings(http_port=0, allow_origin=[origin])
    with pytest.raises(SettingsError, match="add --http-port"):
        Settings(allow_origin=LISTED)

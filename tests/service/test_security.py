import ssl
from http.client import HTTPSConnection

import grpc
import pytest
from grpc_health.v1 import health_pb2, health_pb2_grpc
from grpc_reflection.v1alpha.proto_reflection_descriptor_database import (
    ProtoReflectionDescriptorDatabase,
)

from redistrict_api import AuthenticationError, Client, Tls, UnavailableError, v1
from redistrict_service._server.listener import is_loopback
from redistrict_service._server.security import exposure
from redistrict_service._settings import Settings
from tests.support import wire
from tests.support.certificates import certificates
from tests.support.server import serve_command

DISTRICT = wire.pair_of_groups()
NO_PROXY = [("grpc.enable_http_proxy", 0)]


@pytest.fixture(scope="module")
def pems(tmp_path_factory):
    return certificates(tmp_path_factory.mktemp("pems"))


@pytest.fixture(scope="module")
def server(pems):
    """Mutual TLS, and two tokens in a file as Notepad saves it."""
    tokens = pems.ca.with_name("tokens")
    tokens.write_bytes(b"\xef\xbb\xbfold-token\r\n\r\nnew-token \r\n")
    flags = ["--tls-cert-file", pems.server_cert, "--tls-key-file", pems.server_key]
    flags += ["--tls-client-ca-file", pems.ca, "--token-file", tokens, "--http-port=0"]
    with serve_command(pems.ca.parent, *flags) as server:
        yield server


@pytest.fixture
def tls(pems):
    return Tls(ca_file=pems.ca, cert_file=pems.client_cert, key_file=pems.client_key)


@pytest.fixture
def channel(server, pems):
    files = (pems.ca, pems.client_key, pems.client_cert)
    credentials = grpc.ssl_channel_credentials(*(file.read_bytes() for file in files))
    with grpc.secure_channel(server.address, credentials, NO_PROXY) as channel:
        yield channel


def solves(server, tls, token="new-token"):
    with Client(server.address, tls=tls, token=token, retries=0) as client:
        return bool(client.solve(DISTRICT).plan.assignments)


def test_each_token_of_the_file_is_admitted(server, tls):
    assert solves(server, tls, "old-token")
    assert solves(server, tls, "new-token\n")


def test_the_http_port_has_the_same_tls_and_tokens(server, pems):
    def status(context, token):
        connection = HTTPSConnection(server.http_address, context=context)
        headers = {"content-type": "application/json", "authorization": f"Bearer {token}"}
        connection.request("POST", f"/{wire.SERVICE}/ListStrategies", "{}", headers)
        return connection.getresponse().status

    context = ssl.create_default_context(cafile=pems.ca)
    with pytest.raises((ssl.SSLError, ConnectionError)):
        status(context, "new-token")
    context.load_cert_chain(pems.client_cert, pems.client_key)
    assert (status(context, "new-token"), status(context, "wrong")) == (200, 401)


@pytest.mark.parametrize("token", [None, "wrong", "new-toke", "new-tokens", "NEW-TOKEN"])
def test_a_wrong_token_is_refused_by_every_rpc(server, tls, token):
    with Client(server.address, tls=tls, token=token) as client:
        for call in (client.solve, client.verify, client.explain, client.frontier):
            with pytest.raises(AuthenticationError) as refusal:
                list(call(DISTRICT))
            assert refusal.value.code == grpc.StatusCode.UNAUTHENTICATED
        with pytest.raises(AuthenticationError):
            client.list_strategies()
    assert solves(server, tls)
    assert "new-toke" not in server.log_file.read_text()


@pytest.mark.parametrize("header", ["new-token", "Basic new-token", "Bearer", "Bearer "])
def test_only_the_bearer_scheme_is_admitted(channel, header):
    stub = v1.RedistrictServiceStub(channel)
    with pytest.raises(grpc.RpcError) as refusal:
        stub.ListStrategies(v1.ListStrategiesRequest(), metadata=[("authorization", header)])
    assert refusal.value.code() == grpc.StatusCode.UNAUTHENTICATED


def test_health_needs_no_token_but_reflection_does(channel):
    answer = health_pb2_grpc.HealthStub(channel).Check(health_pb2.HealthCheckRequest())
    assert answer.status == answer.SERVING
    with pytest.raises(grpc.RpcError) as refusal:
        ProtoReflectionDescriptorDatabase(channel).get_services()
    assert refusal.value.code() == grpc.StatusCode.UNAUTHENTICATED


def test_a_wrong_or_missing_certificate_is_refused(server, pems, tls, tmp_path):
    other = certificates(tmp_path)
    for wrong in (
        None,
        Tls(ca_file=pems.ca),
        Tls(ca_file=pems.ca, cert_file=other.client_cert, key_file=other.client_key),
        Tls(ca_file=other.ca, cert_file=pems.client_cert, key_file=pems.client_key),
    ):
        with pytest.raises(UnavailableError):
            solves(server, wrong)
    assert solves(server, tls)
    assert not server.logs(level="error")


def test_tls_alone_asks_for_no_certificate(pems, tmp_path):
    flags = ["--tls-cert-file", pems.server_cert, "--tls-key-file", pems.server_key]
    with serve_command(tmp_path, *flags, ready=False) as server:
        credentials = grpc.ssl_channel_credentials(pems.ca.read_bytes())
        with grpc.secure_channel(server.address, credentials, NO_PROXY) as channel:
            request = health_pb2.HealthCheckRequest(service="liveness")
            answer = health_pb2_grpc.HealthStub(channel).Check(request)
    assert answer.status == answer.SERVING


def test_what_counts_as_listening_openly():
    assert is_loopback(Settings().host)
    assert is_loopback("::1")
    assert not is_loopback("0.0.0.0")
    tls = {"tls_cert_file": "cert", "tls_key_file": "key"}
    assert exposure(Settings()) == ["encryption", "authentication"]
    assert exposure(Settings(token_file="tokens")) == ["encryption"]
    assert exposure(Settings(**tls)) == ["authentication"]
    assert exposure(Settings(**tls, tls_client_ca_file="ca")) == []

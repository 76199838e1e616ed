"""Spans go where OpenTelemetry's variables say."""

import pytest

from redistrict_api import AuthenticationError, Client
from tests.support.server import serve_command
from tests.support.traces import collecting


@pytest.mark.parametrize(
    ("variables", "names"),
    [
        ({"OTEL_TRACES_EXPORTER": "otlp"}, ["redistrict"]),
        ({"OTEL_TRACES_EXPORTER": "None"}, []),
        ({"OTEL_TRACES_EXPORTER": "zipkin"}, []),
        ({"OTEL_RESOURCE_ATTRIBUTES": "service.name=maps,region=north"}, ["maps"]),
        ({"OTEL_RESOURCE_ATTRIBUTES": "service.name=a", "OTEL_SERVICE_NAME": "b"}, ["b"]),
    ],
)
def test_the_exporter_and_the_resource_are_followed(tmp_path, variables, names):
    (tmp_path / "tokens").write_text("a-token")  # A refusal is a span, and needs no worker.
    flag = f"--token-file={tmp_path}/tokens"
    with (
        collecting() as collector,
        serve_command(tmp_path, flag, ready=False, **collector.variables | variables) as server,
        Client(server.address) as client,
    ):
        with pytest.raises(AuthenticationError):
            client.list_strategies()
        server.process.terminate()
        assert server.process.wait() == 0
    assert [resource["service.name"] for resource in collector.resources] == names
    assert all(("region" in each) == (names == ["maps"]) for each in collector.resources)
    assert bool(server.logs("trace_exporter_ignored")) == ("zipkin" in variables.values())

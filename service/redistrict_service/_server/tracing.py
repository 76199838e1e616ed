"""W3C trace context in the logs, and OpenTelemetry spans if an endpoint is set."""

import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from importlib import import_module

from opentelemetry import trace
from opentelemetry.trace.propagation.tracecontext import TraceContextTextMapPropagator
from structlog.contextvars import bound_contextvars

from redistrict_service._server.logs import log
from redistrict_service._settings import SettingsError

_EXPORTERS = {"grpc": "grpc", "http/protobuf": "http"}
_W3C = TraceContextTextMapPropagator()
_TRACER = trace.get_tracer("redistrict")


@contextmanager
def exporting() -> Iterator[None]:
    """Send spans as OpenTelemetry's own variables say. Without an endpoint, send none."""
    exporters = set(os.environ.get("OTEL_TRACES_EXPORTER", "").lower().replace(",", " ").split())
    if unknown := sorted(exporters - {"otlp", "none"}):
        log.warning("trace_exporter_ignored", exporters=unknown)
    if (exporters and "otlp" not in exporters) or not _variable("ENDPOINT"):
        yield
        return
    protocol = _variable("PROTOCOL") or "grpc"
    if protocol not in _EXPORTERS:
        choices = " or ".join(_EXPORTERS)
        raise SettingsError(f"OTEL_EXPORTER_OTLP_PROTOCOL is {protocol!r}; choose {choices}")
    from opentelemetry.sdk.resources import SERVICE_NAME, OTELResourceDetector, Resource
    from opentelemetry.sdk.trace import TracerProvider
    from opentelemetry.sdk.trace.export import BatchSpanProcessor

    module = import_module(
        f"opentelemetry.exporter.otlp.proto.{_EXPORTERS[protocol]}.trace_exporter"
    )
    stated = OTELResourceDetector().detect().attributes.get(SERVICE_NAME)
    provider = TracerProvider(resource=Resource.create({SERVICE_NAME: stated or "redistrict"}))
    provider.add_span_processor(BatchSpanProcessor(module.OTLPSpanExporter()))
    trace.set_tracer_provider(provider)
    try:
        yield
    finally:
        provider.shutdown()


@contextmanager
def span(name: str, headers: Mapping[str, object], kind: trace.SpanKind) -> Iterator[None]:
    """A span under the headers' `traceparent`. Log lines inside it carry its ids."""
    # An exception's text may quote a request, so the span records none.
    with _TRACER.start_as_current_span(
        name, _W3C.extract(headers), kind, record_exception=False, set_status_on_exception=False
    ) as begun:
        found = begun.get_span_context()
        ids = {"trace_id": f"{found.trace_id:032x}", "span_id": f"{found.span_id:016x}"}
        with bound_contextvars(**ids if found.is_valid else {}):
            yield


def describe(facts: Mapping[str, object], failed: bool) -> None:
    """Give the current span the facts of a log line."""
    current = trace.get_current_span()
    current.set_attributes({f"redistrict.{name}": str(fact) for name, fact in facts.items()})
    if failed:
        current.set_status(trace.StatusCode.ERROR)


def traceparent() -> str:
    """The header with which a job continues the current trace. Empty if there is none."""
    headers: dict[str, str] = {}
    _W3C.inject(headers)
    return headers.get("traceparent", "")


def _variable(name: str) -> str | None:
    own, general = (f"OTEL_EXPORTER_OTLP_{part}{name}" for part in ("TRACES_", ""))
    return os.environ.get(own) or os.environ.get(general)

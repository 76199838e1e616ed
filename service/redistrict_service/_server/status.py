"""A fault as a gRPC status with the standard details of `google.rpc`."""

import grpc
from google.protobuf.message import Message
from google.rpc import error_details_pb2, status_pb2

from redistrict_service._faults import CODES, Fault

DOMAIN = "redistrict_api.v1"

# Clients refuse trailers of over 8 KiB. The message is in them twice, once percent-encoded, and
# the details grow by a third in base64.
_MESSAGE_BYTES = 600
_VIOLATION_BYTES = 3000

Trailers = tuple[tuple[str, str | bytes], ...]


def status_of(fault: Fault) -> tuple[grpc.StatusCode, str, Trailers]:
    """The code, the message and the trailers."""
    status = message_of(fault)
    trailers: Trailers = (("grpc-status-details-bin", status.SerializeToString()),)
    if fault.retry_seconds is not None:
        trailers = (("grpc-retry-pushback-ms", str(round(1000 * fault.retry_seconds))), *trailers)
    return grpc.StatusCode[CODES[fault.reason]], status.message, trailers


def message_of(fault: Fault) -> status_pb2.Status:
    """The fault as a `google.rpc.Status`."""
    info = error_details_pb2.ErrorInfo(reason=fault.reason, domain=DOMAIN)
    details: list[Message] = [info]
    if fault.violations:
        details.append(listed := _bad_request(fault.violations))
        if more := fault.more_violations + len(fault.violations) - len(listed.field_violations):
            info.metadata["moreViolations"] = str(more)
    if fault.retry_seconds is not None:
        details.append(retry := error_details_pb2.RetryInfo())
        retry.retry_delay.FromMilliseconds(round(1000 * fault.retry_seconds))
    code = grpc.StatusCode[CODES[fault.reason]]
    status = status_pb2.Status(code=code.value[0], message=_clipped(fault.message))
    for detail in details:
        status.details.add().Pack(detail)
    return status


def _bad_request(violations: list[tuple[str, str]]) -> error_details_pb2.BadRequest:
    """The first violations, as many as fit in the trailers."""
    listed = error_details_pb2.BadRequest()
    for path, description in violations:
        listed.field_violations.add(field=path, description=_clipped(description))
        if listed.ByteSize() > _VIOLATION_BYTES:
            del listed.field_violations[-1]
            break
    return listed


def _clipped(text: str) -> str:
    encoded = text.encode(errors="replace")
    ellipsis = "..." if len(encoded) > _MESSAGE_BYTES else ""
    return encoded[:_MESSAGE_BYTES].decode(errors="ignore") + ellipsis

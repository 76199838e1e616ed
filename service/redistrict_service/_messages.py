"""Reading requests, for the serving process and the workers alike."""

from typing import Any, TypeVar

from google.protobuf.message import DecodeError, Message

from redistrict_service._faults import invalid
from redistrict_service._settings import Settings

_SECONDS_A_DAY = 86_400

_Message = TypeVar("_Message", bound=Message)


def parse(request: _Message, payload: bytes) -> _Message:
    """Fill the request from its bytes."""
    try:
        request.ParseFromString(payload)
    except DecodeError:
        raise invalid("", f"the bytes are no {request.DESCRIPTOR.full_name}; send one") from None
    # A newer client's requirement must not be dropped in silence.
    size = request.ByteSize()
    request.DiscardUnknownFields()
    if request.ByteSize() != size:
        raise invalid(
            "", "a field is unknown to this server; leave it unset, or upgrade the server"
        )
    return request


def ttl_seconds(request: Any, settings: Settings) -> float:
    """How long the request's `ttl` says to keep something."""
    if not request.HasField("ttl"):
        return settings.retention_days * _SECONDS_A_DAY
    seconds: float = request.ttl.seconds + request.ttl.nanos / 1e9
    if seconds <= 0:
        raise invalid("ttl", f"{seconds:g} s is out of range; give more than 0, or leave it unset")
    if seconds > settings.retention_days * _SECONDS_A_DAY:
        message = (
            f"{seconds / _SECONDS_A_DAY:g} days are more than the server's limit of "
            f"{settings.retention_days:g}; ask for less, or raise its --retention-days"
        )
        raise invalid("ttl", message, "LIMIT_EXCEEDED")
    return seconds

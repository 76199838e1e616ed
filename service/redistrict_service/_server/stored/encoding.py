"""Parts of responses. Stored bodies go in unparsed, since joining messages' bytes merges them."""

import base64
import json
from typing import Any

from google.protobuf.message import Message
from google.protobuf.timestamp_pb2 import Timestamp
from google.protobuf.wrappers_pb2 import UInt64Value

from redistrict_service._faults import invalid

_LENGTH_DELIMITED = 2
_PAGE_SIZE, _MAX_PAGE_SIZE = 100, 1000


def field(message: type[Message], name: str, body: bytes) -> bytes:
    """A message of this type with one field set, to a message or bytes that are serialized."""
    tag = message.DESCRIPTOR.fields_by_name[name].number << 3 | _LENGTH_DELIMITED
    return _varint(tag) + _varint(len(body)) + body


def timestamp(seconds: float | None) -> Timestamp | None:
    """Seconds since 1970 as a message, or None for None."""
    if seconds is None:
        return None
    return Timestamp(seconds=int(seconds), nanos=1000 * int(seconds % 1 * 10**6))


def page_size(asked: int) -> int:
    """The size of a page of a list, with a default and a cap, as in Google's AIP-158."""
    if asked < 0:
        raise invalid("page_size", f"{asked} is out of range; give a number from 0 up")
    return min(asked or _PAGE_SIZE, _MAX_PAGE_SIZE)


def page_token(*place: object) -> str:
    """The token for what follows a place in a list."""
    return base64.urlsafe_b64encode(json.dumps(place).encode()).decode()


def place_of(token: str, *first: Any) -> tuple[Any, ...]:
    """The place that a token stands for, whose values are like those of the `first` place."""
    if not token:
        return first
    try:
        place = tuple(json.loads(base64.urlsafe_b64decode(token)))
    except (ValueError, TypeError, RecursionError):
        place = ()
    if list(map(type, place)) != list(map(type, first)) or not str(place[-1]).isprintable():
        raise invalid("page_token", "is no token of this list; give its `next_page_token`")
    return place


def _varint(number: int) -> bytes:
    return UInt64Value(value=number).SerializeToString()[1:] or b"\0"

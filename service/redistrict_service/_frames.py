"""What the serving process and a worker say to each other, over a pair of pipes.

A frame is two lengths, a header in JSON and a payload. A payload is a serialized request or
response, which the serving process passes on unread. The header's `kind` is one of:

    to the worker    call (rpc, and the request), cancel
    from the worker  ready (strategies, and the response of ListStrategies) or failed (error);
                     then for each call: started, any number of progress and answer (a response
                     each), and end (an `Ending`)
"""

import json
import struct
from dataclasses import dataclass, field
from typing import Any

LENGTHS = struct.Struct("!II")

Header = dict[str, Any]


@dataclass(kw_only=True)
class Ending:
    """A worker's account of a call. Only `fault` may hold anything from the request."""

    fault: dict[str, Any] | None = None  # The fields of a `Fault`.
    phases: dict[str, float] = field(default_factory=dict)  # Seconds.
    strategies: list[str] = field(default_factory=list)  # One for each merge.
    outcomes: list[tuple[str, str]] = field(default_factory=list)  # Method and outcome.


def head(header: Header, payload_bytes: int = 0) -> bytes:
    """All of a frame that comes before its payload."""
    text = json.dumps(header).encode()
    return LENGTHS.pack(len(text), payload_bytes) + text

"""What the serving process and a worker say to each other, over a pair of pipes.

A frame is two lengths, a header in JSON and a payload. A payload is a serialized message, which the
serving process passes on unread. The header's `kind` is one of:

    to the worker    call (rpc, perhaps a job's `Resumption`, and the request); cancel; stop (end
                     the search with its best plan, or else with this fault); fetched (a uid and a
                     stored message, or a fault); forget (uids)
    from the worker  any warning (event, facts), then ready (strategies, and the response of
                     ListStrategies) or failed (error); then for each call: started, any number of
                     fetch (a stored name), progress, checkpoint and answer, and end (an `Ending`)
"""

import json
import struct
from dataclasses import dataclass, field
from typing import Any

LENGTHS = struct.Struct("!II")

Header = dict[str, Any]


@dataclass(kw_only=True)
class Resumption:
    """Where one run of a job takes up its work. The payload ends in its checkpoint."""

    seed: int
    spent_seconds: float  # Of its time limit, up to the checkpoint.
    checkpoint_bytes: int


@dataclass(kw_only=True)
class Accepted:
    """A request to store something, which a worker has checked. Its two answers are stored:
    a body, and a description.
    """

    uid: str  # Never used again, unlike a name, so a cache cannot serve an old namesake.
    name: str
    parent: str | None = None  # The uid of its district.
    replaces: str | None = None  # For an update of a plan: the uid of the version that it changes.
    ttl_seconds: float | None  # None in an update that leaves the expiry as it is.
    request_id: str
    digest: str  # Of the request, to tell a repeat from another use of its id.
    seeds: list[int] = field(default_factory=list)


@dataclass(kw_only=True)
class Ending:
    """How a worker's call ended. Only `fault` and `accepted` hold anything from the request."""

    fault: dict[str, Any] | None = None  # The fields of a `Fault`.
    accepted: dict[str, Any] | None = None  # The fields of an `Accepted`.
    rank: list[float] = field(default_factory=list)  # Of a job's result: the least is the best.
    cached: list[str] = field(default_factory=list)  # The uids in its cache.
    cached_bytes: int = 0
    phases: dict[str, float] = field(default_factory=dict)  # Seconds.
    strategies: list[str] = field(default_factory=list)  # One for each merge.
    outcomes: list[tuple[str, str]] = field(default_factory=list)  # Method and outcome.


def head(header: Header, payload_bytes: int = 0) -> bytes:
    """All of a frame that comes before its payload."""
    text = json.dumps(header).encode()
    return LENGTHS.pack(len(text), payload_bytes) + text

"""What a worker has decoded and solved of stored districts and plans."""

import threading
from collections import OrderedDict
from collections.abc import Callable, Collection
from typing import Any, NamedTuple, TypeVar

import psutil

_Value = TypeVar("_Value")


class Key(NamedTuple):
    """The uids of the stored districts and plans behind a value, and which value it is."""

    uids: tuple[str, ...]
    variant: bytes = b""


class Entry(NamedTuple):
    """A value, and about how much memory it keeps."""

    value: Any
    size: int


class Cache:
    """Drops the least recently used values to stay within `max_bytes`."""

    def __init__(self, max_bytes: int) -> None:
        self._max_bytes = max_bytes
        self._entries: OrderedDict[Key, Entry] = OrderedDict()
        self._lock = threading.Lock()

    def entries(self) -> dict[Key, Entry]:
        """A snapshot of the cache."""
        with self._lock:
            return dict(self._entries)

    def get(self, key: Key, make: Callable[[], _Value], least_bytes: int) -> _Value:
        """Find or make a value. Its size is the memory that making it took, or `least_bytes`."""
        with self._lock:
            entry = self._entries.get(key)
        if entry is None:
            process = psutil.Process()
            before = process.memory_info().rss
            made = make()
            entry = Entry(made, max(process.memory_info().rss - before, least_bytes))
        with self._lock:
            if entry.size <= self._max_bytes:
                self._entries[key] = entry
                self._entries.move_to_end(key)
            while sum(kept.size for kept in self._entries.values()) > self._max_bytes:
                self._entries.popitem(last=False)
        value: _Value = entry.value
        return value

    def forget(self, uids: Collection[str]) -> None:
        """Drop all that was made from any of these. From any thread."""
        with self._lock:
            for key in [key for key in self._entries if any(uid in uids for uid in key.uids)]:
                del self._entries[key]

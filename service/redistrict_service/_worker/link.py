"""A worker's end of its pipes."""

import json
import os
import threading
import time
from collections.abc import Callable
from queue import SimpleQueue

from redistrict_service._faults import Fault
from redistrict_service._frames import LENGTHS, Header, Resumption, head
from redistrict_service._worker.call import Abandoned, Call

_LINGER_SECONDS = 0.05


class Link:
    """Takes over stdin and stdout, so that nothing a solver prints or reads can spoil a frame."""

    def __init__(self, forget: Callable[[list[str]], object]) -> None:
        self._forget = forget
        self._in, self._out = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
        nowhere = os.open(os.devnull, os.O_RDWR)
        for descriptor in (0, 1, 2):  # What is printed may hold student data.
            os.dup2(nowhere, descriptor)
        self._calls: SimpleQueue[Call] = SimpleQueue()
        self._lock = threading.Lock()
        self._unflushed = threading.Event()
        for job in (self._listen, self._flush_late):
            threading.Thread(target=job, daemon=True).start()

    def next_call(self) -> Call:
        """Wait for a call, and say that it has started."""
        call = self._calls.get()
        self.send({"kind": "started"})
        return call

    def fetch(self, call: Call, name: str, cached: list[str]) -> tuple[str, bytes]:
        """The uid of what the caller has stored under a name, and its message unless cached."""
        self.send({"kind": "fetch", "name": name, "cached": cached})
        if (reply := call.fetched.get()) is None:
            raise Abandoned
        header, body = reply
        if "fault" in header:
            raise Fault(**header["fault"])
        return header["uid"], body

    def send(self, header: Header, payload: bytes = b"") -> None:
        """Write one frame now, from any thread."""
        self._write(header, payload)
        self.flush()

    def send_soon(self, header: Header, payload: bytes) -> None:
        """Let a frame wait a moment for others. Each wakes two processes, which slows a solve."""
        self._write(header, payload)
        self._unflushed.set()

    def flush(self) -> None:
        """Send the frames that are waiting."""
        with self._lock:
            self._out.flush()

    def _write(self, header: Header, payload: bytes) -> None:
        with self._lock:
            self._out.write(head(header, len(payload)))
            self._out.write(payload)

    def _flush_late(self) -> None:
        while self._unflushed.wait():
            time.sleep(_LINGER_SECONDS)
            self._unflushed.clear()
            self.flush()

    def _listen(self) -> None:
        try:
            while True:
                header_bytes, payload_bytes = LENGTHS.unpack(self._read(LENGTHS.size))
                self._take(json.loads(self._read(header_bytes)), self._read(payload_bytes))
        finally:
            os._exit(0)

    def _take(self, header: Header, payload: bytes) -> None:
        match header["kind"]:
            case "call":
                job = Resumption(**header["job"]) if header["job"] else None
                self._latest = Call(header["rpc"], payload, job)
                self._calls.put(self._latest)
            case "cancel":
                self._latest.cancel()
            case "stop":
                self._latest.why_stop = Fault(**header["fault"])
            case "fetched":
                self._latest.fetched.put((header, payload))
            case "forget":
                self._forget(header["uids"])

    def _read(self, size: int) -> bytes:
        data = self._in.read(size)
        if len(data) < size:
            raise EOFError
        return data

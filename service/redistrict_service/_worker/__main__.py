"""Warm up, then answer calls one at a time until the serving process goes away."""

import ctypes
import gc
import json
import os
import signal
import sys
from contextlib import suppress
from pathlib import Path

from redistrict._base.threads import cores
from redistrict_service._faults import trace_of
from redistrict_service._settings import MIB, Settings
from redistrict_service._worker.cache import Cache
from redistrict_service._worker.link import Link

_PR_SET_PDEATHSIG = 1
_CACHE_SHARE = 0.25  # Of a worker's memory cap.


def main() -> None:
    """The one argument is the server's settings, in JSON."""
    settings = Settings(**json.loads(sys.argv[1]))
    cache = Cache(int(_CACHE_SHARE * settings.worker_memory_mib * MIB))
    link = Link(cache.forget)
    _depend_on_parent()
    os.environ.setdefault("OMP_NUM_THREADS", str(cores()))  # NumPy's BLAS would ignore a quota.
    os.environ["PROJ_NETWORK"] = "OFF"  # A coordinate system in a file may name an address.
    try:
        from redistrict_service._worker import kernel_cache, rpcs, scratch

        if facts := kernel_cache.find_room():
            link.send({"kind": "warning", "event": "kernel_cache_unwritable", "facts": facts})
        listed = rpcs.list_strategies()
    except Exception as error:  # No request has been seen, so the text holds no student data.
        link.send({"kind": "failed", "error": f"{type(error).__name__}: {error}"})
        return
    ready = {
        "kind": "ready",
        "scratch": str(scratch.folder()),
        "strategies": [info.name for info in listed.strategies],
        "broken": {info.name: info.error for info in listed.strategies if info.error},
        "warm_up_trace": _warm_up(),
    }
    gc.freeze()
    link.send(ready, listed.SerializeToString())
    while True:
        ending = rpcs.answer(link.next_call(), link, cache, settings)
        link.send({"kind": "end", "ending": vars(ending)})


def _depend_on_parent() -> None:
    """Only the serving process ends a worker, and no worker outlives it or is spared before it."""
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, signal.SIG_IGN)
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, int(signal.SIGKILL))
        with suppress(OSError):
            Path("/proc/self/oom_score_adj").write_text("1000")


def _warm_up() -> list[str]:
    """Where warming up failed, if it did. That may be a plugin's fault, so the worker goes on."""
    try:
        from redistrict._engine.warm import warm_up

        warm_up()
    except Exception as error:
        return trace_of(error)
    return []


if __name__ == "__main__":
    main()

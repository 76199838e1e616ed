"""What each process of a test's server runs first, since this folder is on its PYTHONPATH."""

import os
import signal
import sys
from types import ModuleType


def warm_up():
    """The trial solves are three quarters of a worker's start, and few tests need their kernels."""


if os.environ.get("SKIP_WARM_UP"):
    sys.modules["redistrict._engine.warm"] = module = ModuleType("redistrict._engine.warm")
    module.warm_up = warm_up

if "coverage" in sys.modules:  # It saves its data at `_exit`, and cannot at a kill.
    signal.signal(signal.SIGUSR1, lambda *_: os._exit(0))

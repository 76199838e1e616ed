"""The child process of `local_server`: settings in, one line out, and it ends with its input."""

import json
import os
import signal
import sys
import threading

from redistrict_service._server import run
from redistrict_service._settings import Settings, SettingsError, StartError


def _tell(kind: str, text: str) -> None:
    print(json.dumps([kind, text]), flush=True)


def _stop_at_end_of_input() -> None:
    os.read(0, 1)
    os.kill(os.getpid(), signal.SIGTERM)


if __name__ == "__main__":
    settings = Settings(**json.loads(sys.stdin.readline()))
    threading.Thread(target=_stop_at_end_of_input, daemon=True).start()
    try:
        run(settings, lambda address: _tell("address", address))
    except (SettingsError, StartError) as error:
        _tell(type(error).__name__, str(error))

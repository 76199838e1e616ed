"""Where Numba keeps the compiled kernels. Without such a place, each worker compiles them all."""

import os
import sys
import tempfile
from contextlib import suppress
from pathlib import Path

import numba

from redistrict._engine.warm import warm_up


def find_room() -> dict[str, str] | None:
    """If Numba cannot write its cache, try a private folder, and give the facts for a warning."""
    if _is_writable():
        return None
    remedy = "set NUMBA_CACHE_DIR to a writable folder that lasts"
    if folder := _private_folder():
        os.environ["NUMBA_CACHE_DIR"] = folder
        numba.core.config.reload_config()  # type: ignore[no-untyped-call]
        if _is_writable():
            return {"instead": folder, "remedy": remedy}
    return {"instead": "each worker compiles every kernel", "remedy": remedy}


def _is_writable() -> bool:
    try:
        numba.njit(cache=True)(warm_up)  # Compiles nothing until it is called.
    except RuntimeError:
        return False
    return True


def _private_folder() -> str | None:
    """The cache holds code, so a folder that another user could write to is never used."""
    with suppress(OSError):
        if sys.platform != "win32":
            folder = Path(tempfile.gettempdir(), f"redistrict-kernels-{os.getuid()}")
            folder.mkdir(mode=0o700, exist_ok=True)
            found = folder.lstat()
            if found.st_uid == os.getuid() and not found.st_mode & 0o077:
                return str(folder)
    return None

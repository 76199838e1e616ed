"""Where a worker puts a caller's files. The serving process removes it if the worker dies."""

import shutil
import tempfile
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path

from redistrict_service._faults import Fault

_NAME = f"redistrict-worker-{uuid.uuid4().hex}"


@cache
def folder() -> Path:
    """Its path. It exists only while it is in use."""
    try:
        return Path(tempfile.gettempdir(), _NAME)
    except FileNotFoundError:  # No folder is writable, which only calls with files need.
        return Path(_NAME).absolute()


@contextmanager
def in_use() -> Iterator[Path]:
    """Make the folder for the length of a block. The library's temporary files go there too."""
    path, before = folder(), tempfile.tempdir
    try:
        path.mkdir(mode=0o700)
    except OSError as error:
        raise no_room(error) from None
    tempfile.tempdir = str(path)
    try:
        yield path
    finally:
        tempfile.tempdir = before
        shutil.rmtree(path, ignore_errors=True)


def no_room(error: OSError) -> Fault:
    """The fault for a temporary file that cannot be written."""
    message = f"the server cannot write temporary files ({error.strerror}); give its TMPDIR room"
    return Fault("STORAGE_FULL", message)

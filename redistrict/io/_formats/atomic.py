"""Write files and folders whole or not at all."""

import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TextIO

from redistrict.io._cells.findings import refusal


def check_destination(path: str | os.PathLike[str]) -> None:
    """Raise `InputError` if no file could be written there."""
    name, target = os.fspath(path), Path(os.path.realpath(path))
    try:
        if not target.parent.is_dir():
            raise refusal(name, "its folder does not exist; make it, or choose another")
        if target.exists() and not target.is_file():
            raise refusal(name, "is a folder or a device; name a file")
    except OSError as error:
        raise refusal(name, _unwritable(error)) from None
    if not all(os.access(place, os.W_OK) for place in (target.parent, target) if place.exists()):
        raise refusal(name, "cannot be written: permission denied; choose another place")


@contextmanager
def drafting(path: str | os.PathLike[str]) -> Iterator[tuple[Path, Path]]:
    """A scratch folder beside `path`, and the real place of `path`, to move finished work to.

    Raises:
        InputError: In place of any `OSError` in the block.
    """
    target = Path(os.path.realpath(path))
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(".part", ".", target.parent) as folder:
            yield Path(folder), target
    except OSError as error:
        raise refusal(os.fspath(path), _unwritable(error)) from None


@contextmanager
def replacing(path: str | os.PathLike[str]) -> Iterator[TextIO]:
    """A UTF-8 text file that takes the place of `path` once the block ends without an error.

    Line ends are written as given. A link is followed, and an old file's permissions are kept.

    Raises:
        InputError: If the file cannot be written. What was at `path` is then untouched.
    """
    check_destination(path)
    with drafting(path) as (folder, target):
        with (draft := folder / "draft").open("x", encoding="utf-8", newline="") as file:
            if target.exists():
                shutil.copymode(target, draft)
            yield file
            file.flush()
            os.fsync(file.fileno())
        draft.replace(target)


def _unwritable(error: OSError) -> str:
    return f"cannot be written: {error.strerror}; close it if it is open, or choose another place"

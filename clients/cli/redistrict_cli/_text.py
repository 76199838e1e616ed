"""Lines for the terminal, in which users' text stays text."""

import shutil
import sys
import textwrap
from typing import TextIO

WIDTH = 100


def plain(text: str) -> str:
    """The text with control characters spelled out, so that a name cannot steer the terminal."""
    if text.isprintable():
        return text
    return "".join(c if c.isprintable() or c == "\xa0" else ascii(c)[1:-1] for c in text)


def say(text: str = "") -> None:
    """Print a line of the result."""
    _write(sys.stdout, text)


def note(text: str) -> None:
    """Print a line that is not part of the result."""
    _write(sys.stderr, text)


def write_line(stream: TextIO, line: str) -> None:
    """Print a line as it is, escaping only what the stream's encoding cannot hold."""
    encoding = stream.encoding or "utf-8"
    print(line.encode(encoding, "backslashreplace").decode(encoding), file=stream, flush=True)


def _write(stream: TextIO, text: str) -> None:
    line = plain(text)
    if stream.isatty():
        width = min(shutil.get_terminal_size().columns, WIDTH)
        line = textwrap.fill(
            line, width, subsequent_indent="  ", break_long_words=False, break_on_hyphens=False
        )
    write_line(stream, line)

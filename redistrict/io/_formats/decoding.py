"""From bytes to text."""

import codecs
import re

from redistrict._base.columns import shown
from redistrict.io._cells.findings import refusal
from redistrict.io._cells.table import TableRequest

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
# Western text has its accents and curly quotes in ones and twos, and no UTF-8 sequences.
_NOT_WESTERN = re.compile(
    rb"[\x80-\xff]{3}|[\xc2-\xef][\x80-\xbf]|[\x81\x83\x84\x88-\x90\x98-\x9f]"
)


def decode(request: TableRequest, data: bytes) -> str:
    """Decode by a byte-order mark, else as UTF-8, else by the option, else as Windows-1252."""
    marked, encoding = _marked_encoding(data), request.reading.encoding
    try:
        return data.decode(marked or "utf-8")
    except UnicodeDecodeError as error:
        fault = error
    if encoding and not marked:
        try:
            return data.decode(encoding)
        except UnicodeDecodeError as error:
            fault, marked = error, encoding
    line = fault.object.count(b"\n", 0, fault.start)
    start = fault.object.rfind(b"\n", 0, fault.start) + 1
    nearby = fault.object[max(start, fault.start - 15) : fault.start + 15].splitlines()[0]
    if not marked and not _NOT_WESTERN.search(data):
        request.note(
            "not UTF-8, so read as Windows-1252, which gives "
            f"{request.excerpt(nearby.decode('cp1252'))}; if that is misspelt, pass --encoding"
        )
        return data.decode("cp1252")
    message = (
        f"{request.excerpt(nearby).removeprefix('b')} is not in the encoding {marked or 'UTF-8'}; "
        "save the file as UTF-8, or name its encoding with --encoding"
    )
    hint = "" if request.private else _suggestion(data)
    raise refusal(request.name, message + hint, line, "line")


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:400]
    for zeros, others, order in ((head[1::2], head[::2], "le"), (head[::2], head[1::2], "be")):
        if zeros.count(0) > len(zeros) / 2 and 0 not in others:
            return f"utf-16-{order}"
    return None


def _suggestion(data: bytes) -> str:
    from charset_normalizer import from_bytes

    lines = [line for line in data[:1_000_000].splitlines() if not line.isascii()]
    usual = ["cp1252", "cp1250", "cp1251", "cp932", "gbk", "cp949", "big5", "mac_roman"]
    guesses = [match.encoding for match in from_bytes(b"\n".join(lines[:200]), cp_isolation=usual)]
    word = re.search(rb"[\x80-\xff][^,;\t\"\r\n]{0,19}", data)
    if not (guesses and word):
        return ""
    tries = [f"{name} gives {shown(word[0].decode(name, 'ignore'))}" for name in guesses[:4]]
    return f" ({', '.join(tries)})"

"""The ways in which a cell spells a label, a number, a yes or no, or nothing."""

import math
import re
import unicodedata
from decimal import Decimal
from typing import NamedTuple

_MISSING = re.compile(
    r"|\*+|[-–—.?†‡]+|#?n/?a|n\.a\.?|<na>|nan|null|none|nil|missing|unknown|s|x|ds|\(?[xsd]\)"  # noqa: RUF001
    r"|suppressed|redacted|masked|(?:n ?)?(?P<sign><=?|≤) ?(?P<bound>\d{1,4})"
)
_SIGNED = re.compile(r"\((?P<a>[^-+].*)\)|(?P<b>[^-+].*)-|- ?(?P<c>.*)")
_EITHER = re.compile(r"[1-9]\d{0,2}([.,])\d{3}")
_PLAIN = re.compile(r"(?:\d+(?:([.,])\d*)?|([.,])\d+)(?:e[-+]?\d+)?")
_GROUPED = re.compile(r"[1-9]\d{0,2}([., '’])(?:\d{2,3}\1)*\d{3}(?:(?!\1)([.,])\d*)?")  # noqa: RUF001
_COMPASS = re.compile(r"(.*?) ?°? ?([nsew]?)")
LARGEST = 1e30  # Far above any count or coordinate, and far below overflow.
OTHER_MARK = {".": ",", ",": "."}
YES = frozenset({"true", "t", "yes", "y", "1", "x", "locked", "✓", "✔"})
NO = frozenset({"false", "f", "no", "n", "0", "unlocked"})
BLANK = frozenset({"", "-", "?", "na", "n/a", "n.a", "#n/a", "<na>", "nan", "null"})
_KINDERGARTEN = frozenset({"k", "kg", "kn", "kindergarten"})
_PRINTABLE_ASCII = bytes(range(32, 127))
_INVISIBLE = re.compile(
    r"\x1b\[[0-9;]*m|[\x00-\x08\x0e-\x1b\x7f-\x84\x86-\x9f\xad\u200b\u200e\u200f"
    r"\u202a-\u202e\u2060\u2066-\u2069\ufeff\ud800-\udfff]"
)


class Spelt(NamedTuple):
    """A number as spelt. With `doubt`, it is 1,000 times `value` if that mark groups thousands."""

    value: float
    mark: str = ""  # The decimal mark that the spelling proves.
    doubt: str = ""
    percent: bool = False


def tidy(text: str) -> str:
    """The text with composed accents, single spaces, nothing invisible, and no `="..."`."""
    text = unicodedata.normalize("NFC", " ".join(_INVISIBLE.sub("", text).split()))
    return text[2:-1].strip() if text.startswith('="') and text.endswith('"') else text


def tidy_all(texts: list[str]) -> list[str]:
    """Apply `tidy` to a column, quickly if it has nothing to tidy."""
    joined = f"|{'|'.join(texts)}|"
    spaced = " " in joined and any(space in joined for space in ("  ", " |", "| "))
    if not spaced and '"' not in joined and _is_plain(joined):
        return texts
    tidied = {text: tidy(text) for text in set(texts)}
    return list(map(tidied.__getitem__, texts))


def _is_plain(text: str) -> bool:
    if text.isascii():
        return not text.encode().translate(None, _PRINTABLE_ASCII)
    return text.isprintable() and unicodedata.is_normalized("NFC", text)


def folded(text: str) -> str:
    """The text in a form that compares equal whatever its case, width or spacing."""
    return unicodedata.normalize("NFKC", tidy(text)).casefold()


def essence(text: str) -> str:
    """A label in a form that compares equal for `01` and `1.0`, `es` and `ES.`, `K` and `KG`."""
    plain = folded(text).rstrip(".").strip(",;:*_'\" ")
    number = re.fullmatch(r"0*(\d+)(\.0+)?", plain)
    return number[1] if number else "k" if plain in _KINDERGARTEN else plain


def group_key(text: str) -> str:
    """`essence`, also without what parts words: `Multi-Racial` is `Multi Racial`."""
    return re.sub(r"(?<=[^\W\d_])[\W_]+(?=[^\W\d_])", "", essence(text.replace("&", " and ")))


def is_yes(text: str) -> bool:
    """Whether a cell says yes, as `Y`, `TRUE` and `1` do."""
    return essence(text) in YES


def missing_bound(text: str) -> float | None:
    """For a cell that stands for no number, the most that it could hide. Otherwise None."""
    match = _MISSING.fullmatch(folded(text))
    if match is None:
        return None
    return max(0, int(match["bound"]) - (match["sign"] == "<")) if match["bound"] else math.inf


def spelt(cell: object, *, degrees: bool = False) -> Spelt | None:
    """The number in a cell, or None if it holds none."""
    if isinstance(cell, int | float | Decimal):
        return Spelt(float(cell)) if cell == cell and -LARGEST < cell < LARGEST else None
    if not isinstance(cell, str):
        return None
    text = folded(cell).replace("\u2212", "-").replace("\u2013", "-").removeprefix("'")
    percent = text.endswith("%")
    text, sign = text.removesuffix("%").rstrip(), 1
    if degrees and (compass := _COMPASS.fullmatch(text)):
        text = compass[1]
        if compass[2] in ("s", "w"):
            text, sign = text.removeprefix("-"), -1
    if negative := _SIGNED.fullmatch(text):
        text, sign = negative["a"] or negative["b"] or negative["c"], -1
    number = _unsigned(text.removeprefix("+"))
    if number is None or number.value >= LARGEST:
        return None
    return Spelt(sign * number.value, number.mark, number.doubt, percent)


def _unsigned(text: str) -> Spelt | None:
    if either := _EITHER.fullmatch(text):
        return Spelt(float(text.replace(",", ".")), doubt=either[1])
    if plain := _PLAIN.fullmatch(text):
        return Spelt(float(text.replace(",", ".")), plain[1] or plain[2] or "")
    if grouped := _GROUPED.fullmatch(text):
        digits = text.replace(grouped[1], "").replace(",", ".")
        return Spelt(float(digits), grouped[2] or OTHER_MARK.get(grouped[1], ""))
    return None

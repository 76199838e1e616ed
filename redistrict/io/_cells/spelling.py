"""The ways in which a cell spells a number, a yes or no, a label, or nothing."""

import math
import re
from decimal import Decimal
from typing import NamedTuple

from redistrict.io._cells.text import folded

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


class Spelt(NamedTuple):
    """A number as spelt. With `doubt`, it is 1,000 times `value` if that mark groups thousands."""

    value: float
    mark: str = ""  # The decimal mark that the spelling proves.
    doubt: str = ""
    percent: bool = False


def essence(text: str) -> str:
    """What two spellings of a label share: `01` and `1.0`, `es` and `ES.`, `K` and `KG`."""
    plain = folded(text).rstrip(".").strip(",;:*_'\" ")
    number = re.fullmatch(r"0*(\d+)(\.0+)?", plain)
    return number[1] if number else "k" if plain in _KINDERGARTEN else plain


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

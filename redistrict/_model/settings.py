"""The forms of a policy's settings. Each parser raises a `ValueError` that holds the remedy."""

import re
from collections.abc import Callable
from decimal import Decimal
from fractions import Fraction
from typing import Literal, NamedTuple

from redistrict._base.scalars import MAX_VALUE, as_decimal

Measure = Literal["km", "minutes"]

_TRIP = re.compile(r"([\d.]+)\s*([a-z]+)")
_TRIP_UNITS: dict[str, tuple[Measure, float]] = {
    "km": ("km", 1),
    "m": ("km", 0.001),
    "mi": ("km", 1.609344),
    "min": ("minutes", 1),
}
_MOST_BARE_GROWTH = 4  # A larger bare number is more likely a percentage without its sign.


class Trip(NamedTuple):
    """A distance in km or a time in minutes, and how the user wrote it."""

    amount: float
    measure: Measure
    text: str

    def __str__(self) -> str:
        return self.text


class ShareRange(NamedTuple):
    """The least and the most that a group may be of a school's students."""

    group: str
    least: Fraction
    most: Fraction


class Closing(NamedTuple):
    """The least that is to close, in `schools`, `seats` or `cost`."""

    measure: str
    least: Decimal


def closing(text: str) -> Closing:
    """`3`, `seats=4000` or `cost=2500000`."""
    measure, _, number = (part.strip().lower() for part in text.rpartition("="))
    least = as_decimal(number, most=10**15)
    places = 2 if measure == "cost" else 0
    if (
        measure not in ("", "seats", "cost")
        or least is None
        or least < 0
        or least.scaleb(places) % 1
    ):
        raise ValueError("is no amount to close; give a count, like 3, or seats=4000, or cost=N")
    return Closing(measure or "schools", least)


def share(text: str) -> Fraction:
    """`0.15` or `15%`, up to the whole."""
    if (found := _fraction(text)) is None or found > 1:
        raise ValueError("is no share; give 0 to 1, like 0.15, or a percentage, like 15%")
    return found


def growth(text: str) -> Fraction:
    """A share that may be more than the whole."""
    if (found := _fraction(text)) is None or (found > _MOST_BARE_GROWTH and "%" not in text):
        raise ValueError("is no share; give a fraction, like 0.15, or a percentage, like 15%")
    return found


def _fraction(text: str) -> Fraction | None:
    number = as_decimal(text.removesuffix("%"), most=100_000)
    if number is None or number < 0:
        return None
    return Fraction(number) / (100 if text.endswith("%") else 1)


def trip(text: str) -> Trip:
    """`2km`, `800m`, `1.5mi` or `20min`."""
    match = _TRIP.fullmatch(text.lower())
    if not match or match[2] not in _TRIP_UNITS or (number := as_decimal(match[1])) is None:
        raise ValueError("is no trip; give a number with its unit, like 2km, 1.5mi or 20min")
    measure, factor = _TRIP_UNITS[match[2]]
    return Trip(float(number) * factor, measure, f"{number} {match[2]}")


def in_km(text: str) -> str:
    """A distance in miles or metres, as it reads beside others in km. Other text is left alone."""
    if not re.fullmatch(r"\d+(\.\d+)? mi?", text):
        return text
    return f"{round(trip(text).amount, 2):g} km"


def whole(text: str) -> int:
    """A count."""
    if not (text.isascii() and text.isdigit() and len(text) < 20 and int(text) < 2**63):
        raise ValueError("is out of range; give a whole number from 0 to 2**63 - 1")
    return int(text)


def positive(text: str) -> int:
    """A count from 1 up."""
    if not (text.isascii() and text.isdigit() and len(text) < 7 and int(text)):
        raise ValueError("is out of range; give a whole number from 1 to 999,999, or 'off'")
    return int(text)


def value(text: str) -> Decimal:
    """A difference between the values of two schools."""
    if (number := as_decimal(text, most=2 * MAX_VALUE)) is None or number < 0:
        raise ValueError("is no difference in value; give a decimal of up to six places, from 0 up")
    return number


def whole_or_today(text: str) -> int | str:
    """A count, or as many as today."""
    try:
        return text if text == "today" else whole(text)
    except ValueError:
        raise ValueError("is no count; give a whole number from 0 up, or 'today'") from None


def share_range(text: str) -> ShareRange:
    """`GROUP=LO:HI`. An end that is left out is 0 or 100%."""
    group, _, ends = text.rpartition("=")
    low, colon, high = ends.partition(":")
    if not (group.strip() and colon):
        raise ValueError("is no range; write GROUP=LO:HI, like frl=20%:60%")
    least, most = _fraction(low.strip() or "0"), _fraction(high.strip() or "1")
    if least is None or most is None or not least <= most <= 1:
        raise ValueError("is no range; give two shares up to 100%, the lower first, like 20%:60%")
    return ShareRange(group.strip(), least, most)


def pair(mark: str, form: str) -> Callable[[str], str]:
    """A parser of two ids with this mark between them. Only a district can say what they mean."""

    def parse(text: str) -> str:
        if mark not in text[1:-1]:
            raise ValueError(f"is not of the form {form}; write it so, with ids")
        return text

    return parse


def one_of(*choices: str) -> Callable[[str], str]:
    """A parser of these words."""

    def parse(text: str) -> str:
        if text not in choices:
            raise ValueError(f"is unknown; choose one of {', '.join(choices)}")
        return text

    return parse


def percent(fraction: Fraction) -> str:
    """A share as sentences give it."""
    return f"{float(fraction * 100):.10g}%"

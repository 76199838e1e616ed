"""Small helpers for the sentences in results."""

import math
from collections.abc import Sequence
from decimal import Decimal

_MAX_LISTED = 20


def count(number: int, noun: str) -> str:
    """`1 seat`, `2,000 seats`."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def amount(number: Decimal) -> str:
    """A decimal with thousands separators and no trailing zeros."""
    text = f"{number:,f}"
    return text.rstrip("0").rstrip(".") if "." in text else text


def gap_percent(gap: float, places: int = 2) -> str:
    """A gap as a percentage, rounded up so that it claims no more than is proved."""
    return f"{math.ceil(gap * 10 ** (places + 2)) / 10**places:g}%"


def listing(items: Sequence[str], most: int = _MAX_LISTED) -> str:
    """`a, b and c`, or the first few and how many more."""
    if len(items) > most:
        return f"{', '.join(items[:most])} and {len(items) - most:,} more"
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))


def capitalized(sentence: str) -> str:
    """The sentence, with a capital if it begins with our word `school`. Names keep their case."""
    return "S" + sentence[1:] if sentence.startswith("school ") else sentence


def called(rule: str) -> str:
    """What can forbid a move, or be broken by one: a rule by its name, `a pin` or `a ban`."""
    return {"pin": "a pin", "forbid": "a ban"}.get(rule) or flag(rule)


def flag(rule: str) -> str:
    """The name of a rule, or of the rule behind a kind of violation, as people write it."""
    return "contiguity" if rule == "disconnected" else rule.replace("_", "-")

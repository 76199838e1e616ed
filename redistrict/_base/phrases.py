"""Sentences that keep their template and their typed quantities.

A `Phrase` is a `str`, so whoever wants only the English ignores the rest. A reader who needs other
words, as the report does to hide small counts, fills the template again from the parts.
"""

from collections.abc import Mapping, Sequence
from decimal import Decimal
from types import MappingProxyType
from typing import Any

from redistrict._base import words

# What a quantity or a figure may reveal about students.
NOTHING = "nothing"  # Seats, limits, distances, and counts of schools or zones.
TOTALS = "totals"  # How many students live somewhere, today or in a year ahead.
GROUPS = "groups"  # How many of those are in each group.
UNITS = "units"  # Which unit it is, or the students of a few particular units.

_AT_LEVEL = "Level {level}: {text}"


class Phrase(str):
    """English text, and either the template and parts that it came from or the number in it.

    Attributes:
        template: The text with `{name}` for each part. Without one, the parts are sentences that
            follow each other.
        parts: By name. A plain `str` is a name or some other text that reveals nothing.
        amount: The number, if this is a quantity.
        is_count: Whether it counts students, seats or moves, as a share or a utility does not.
        noun: What the number counts, in the singular, unless the template says it.
        reveals: What the number or the id may reveal.
        figure: Which figure of the plan the number is, at the place that its finding names, such
            as load, transfer or cap. The report then prints it as its own tables do.
    """

    template: str = ""
    parts: Mapping[str, str] = MappingProxyType({})
    amount: float | None = None
    is_count: bool = False
    noun: str = ""
    reveals: str = NOTHING
    figure: str = ""


def phrase(text: str, **attributes: Any) -> Phrase:
    """A phrase with this text and these attributes."""
    made = Phrase(text)
    made.__dict__ = attributes
    return made


def sentence(template: str, /, **parts: str) -> Phrase:
    """The template, filled in. It may be a clause, or several sentences."""
    text = template.format_map(parts)
    text = words.capitalized(text) if template.endswith(".") else text
    return phrase(text, template=template, parts=parts)


def paragraph(*sentences: str) -> Phrase:
    """Sentences in a row, each of which makes sense without the others. Empty ones are dropped."""
    parts = {str(place): each for place, each in enumerate(sentences) if each}
    return phrase(" ".join(parts.values()), parts=parts)


def listed(items: Sequence[str], most: int = 20) -> Phrase:
    """`a, b and c`, or the first few and how many more."""
    parts = {f"item{place}": item for place, item in enumerate(items[:most])}
    slots = [f"{{{name}}}" for name in parts]
    return sentence(words.listing([*slots, *items[most:]], most), **parts)


def counted(
    amount: Any, noun: str = "", form: str = ",", *, reveals: str = TOTALS, figure: str = ""
) -> Phrase:
    """A number about students, such as `12 students`. `form` is its format."""
    text = words.amount(amount) if isinstance(amount, Decimal) else format(amount, form)
    if noun:
        text += f" {noun}" if amount == 1 else f" {noun}s"
    is_count = bool(noun) or hasattr(amount, "__index__")
    return phrase(
        text, amount=float(amount), is_count=is_count, noun=noun, reveals=reveals, figure=figure
    )


def public(amount: Any, noun: str = "", form: str = ",") -> Phrase:
    """A number that says nothing about students, such as `300 seats`."""
    return counted(amount, noun, form, reveals=NOTHING)


def unit_id(id_: str) -> Phrase:
    """A unit's id, which in a roster names a home."""
    return phrase(id_, reveals=UNITS)


def at_level(level: str | None, text: str) -> str:
    """The sentence, with the level that it is about."""
    return sentence(_AT_LEVEL, level=level, text=text) if level else text


def without_level(text: str) -> str:
    """The sentence that `at_level` was given."""
    return text.parts["text"] if isinstance(text, Phrase) and text.template == _AT_LEVEL else text

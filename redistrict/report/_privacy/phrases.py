"""Sentences that were written elsewhere, filled in again with what the page may say."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

from redistrict._base.phrases import GROUPS, UNITS, Phrase, without_level
from redistrict._base.words import capitalized
from redistrict._model.settings import in_km
from redistrict.report._privacy.estimate import HIDDEN, Shown
from redistrict.report._privacy.gate import Gate

_SLOT = re.compile(r"\{(\w+)\}")


class _UnprintableError(Exception):
    """A part of a sentence may not be printed, and the sentence makes no sense without it."""


@dataclass(frozen=True)
class Censor:
    """Words the sentences of one finding or note.

    Attributes:
        gates: Those of the levels that it is about.
        figures: Finds what the page's tables print for a quantity's `figure`, if anything. It is
            also given the school that the quantity's own clause names, or "".
        names: What the page calls each school, by what sentences call it.
        homes: Whether units are households that must not be named.
    """

    gates: Sequence[Gate]
    figures: Callable[[Phrase, str], Shown | None]
    names: Mapping[str, str]
    homes: bool

    def printable(self, text: str) -> str | None:
        """The sentences as the page may print them, or None if it may print none of them."""
        typed = text if isinstance(text, Phrase) else Phrase(text)
        if (inner := without_level(text)) is not text:
            said = self.printable(inner)
            return said and titled(typed.parts["level"], said)
        if typed.template:
            try:
                said = self._filled(typed)
            except _UnprintableError:
                return None
            return capitalized(re.sub("^(some|about|fewer) ", lambda word: word[0].title(), said))
        if typed.parts:
            return " ".join(filter(None, map(self.printable, typed.parts.values()))) or None
        # Nothing is known of an untyped sentence, so any digit in it may be a count.
        is_risky = any(map(str.isdigit, text)) and any(it.hides(GROUPS) for it in self.gates)
        return None if is_risky else str(text)

    def _filled(self, part: str, school: str = "") -> str:
        if not isinstance(part, Phrase):
            return self.names.get(part) or in_km(part)
        if part.template:
            parts, school = part.parts, part.parts.get("school", "")
            return _SLOT.sub(lambda at: self._filled(parts.get(at[1], ""), school), part.template)
        if part.amount is not None:
            return self._quantity(part, part.amount, school).replace("extra seat", "more seat")
        if part.reveals == UNITS and self.homes:
            raise _UnprintableError
        return self.names.get(part, str(part))

    def _quantity(self, part: Phrase, truth: float, school: str) -> str:
        if (shown := self.figures(part, school)) is None:
            hiding = [gate for gate in self.gates if gate.hides(part.reveals)]
            if not hiding:
                return str(part)
            # A count can be rounded to tens. What one student does to any other number is unknown.
            rounded = [gate.other(truth, part.reveals) for gate in hiding]
            known = part.is_count and all(it.known for it in rounded)
            shown = (rounded[0] if known else HIDDEN).count()
        if part.noun:
            return shown.counted(part.noun)
        if not shown.known:
            raise _UnprintableError
        return shown.text


def titled(level: str | None, sentence: str) -> str:
    """The sentence, after the name of the level that it is about."""
    return f"{level[0].upper()}{level[1:]}: {sentence}" if level else sentence

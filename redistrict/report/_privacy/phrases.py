"""Sentences that were written elsewhere, filled in again with what the page may say."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

from redistrict._base.phrases import GROUPS, UNITS, Phrase, without_level
from redistrict._base.words import capitalized
from redistrict.report._privacy.estimate import HIDDEN, Estimate
from redistrict.report._privacy.gate import Gate

_SLOT = re.compile(r"\{(\w+)\}")


class _UnprintableError(Exception):
    """A part of a sentence may not be printed, and the sentence makes no sense without it."""


@dataclass(frozen=True)
class Censor:
    """Words the sentences of one finding or note.

    Attributes:
        gates: Those of the levels that it is about.
        figures: Finds what the page itself says of a quantity's `figure`, if anything.
        names: What the page calls each school, by what sentences call it.
        homes: Whether units are households that must not be named.
    """

    gates: Sequence[Gate]
    figures: Callable[[Phrase], Estimate | None]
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

    def _filled(self, part: str) -> str:
        if not isinstance(part, Phrase):
            return self.names.get(part, part)
        if part.template:
            parts = part.parts
            return _SLOT.sub(lambda slot: self._filled(parts.get(slot[1], "")), part.template)
        if part.amount is not None:
            return self._quantity(part, part.amount)
        if part.reveals == UNITS and self.homes:
            raise _UnprintableError
        return self.names.get(part, str(part))

    def _quantity(self, part: Phrase, truth: float) -> str:
        hiding = [gate for gate in self.gates if gate.hides(part.reveals)]
        if not hiding:
            return str(part)
        if (estimate := self.figures(part)) is None:
            # A count can be rounded to tens. What one student does to any other number is unknown.
            rounded = [gate.other(truth, part.reveals) for gate in hiding]
            estimate = rounded[0] if part.is_count and all(it.known for it in rounded) else HIDDEN
        if estimate.exact:
            return str(part)
        if part.noun:
            return estimate.counted(part.noun)
        if not estimate.known:
            raise _UnprintableError
        return (estimate.count() if part.is_count else estimate.percent(1)).text


def titled(level: str | None, sentence: str) -> str:
    """The sentence, after the name of the level that it is about."""
    return f"{level[0].upper()}{level[1:]}: {sentence}" if level else sentence

"""The templates and quantities of an answer's sentences, which travel beside it."""

from collections.abc import Iterable, Iterator
from dataclasses import fields, replace
from typing import Any

from redistrict._base.phrases import Phrase, phrase
from redistrict._model.assessment import Caution, Skipped, Verdict, Violation
from redistrict._model.result import Alternatives, Conflict, Result
from redistrict_api import v1

_MOST_OF_A_LIST = 1_000  # A plan can have a million violations.
_FINDINGS = (Alternatives, Caution, Conflict, Skipped, Violation)
_ATTRIBUTES = ("template", "amount", "is_count", "noun", "reveals", "figure")


def wordings_of(answer: Any) -> Iterator[v1.Phrase]:
    """A message for each typed sentence of a result, a verdict or one of their findings."""
    for field in fields(answer):
        value = getattr(answer, field.name)
        for item in value[:_MOST_OF_A_LIST] if isinstance(value, tuple) else [value]:
            if isinstance(item, Phrase):
                yield _message("", item)
            elif isinstance(item, _FINDINGS):
                yield from wordings_of(item)


def with_wordings(answer: object, messages: Iterable[v1.Phrase]) -> object:
    """The answer, with each sentence typed by the message that has its text."""
    typed = {message.text: _phrase(message) for message in messages}

    def retyped(value: Any) -> Any:
        if isinstance(value, tuple):
            return tuple(map(retyped, value))
        if isinstance(value, (Result, Verdict, *_FINDINGS)):
            return replace(value, **{name: retyped(part) for name, part in vars(value).items()})
        return typed.get(value, value) if type(value) is str else value

    return retyped(answer) if typed else answer


def _message(name: str, text: str) -> v1.Phrase:
    typed = text if isinstance(text, Phrase) else Phrase(text)
    parts = [_message(*part) for part in typed.parts.items()]
    attributes = {name: value for name, value in vars(typed).items() if name in _ATTRIBUTES}
    return v1.Phrase(name=name, text=text, parts=parts, **attributes)


def _phrase(message: v1.Phrase) -> Phrase:
    given = {field.name: value for field, value in message.ListFields()}
    parts = {part.name: _phrase(part) for part in message.parts}
    return phrase(message.text, parts=parts, **{n: given[n] for n in _ATTRIBUTES if n in given})

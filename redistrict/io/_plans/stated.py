"""The figures that a saved result states, against those that Verify finds."""

import math
from collections.abc import Iterator
from dataclasses import fields, is_dataclass
from decimal import Decimal
from typing import Any

from redistrict._base.columns import shown
from redistrict._model.assessment import Verdict

Difference = tuple[str, float, float]  # The figure's name, as stated, and as found.

_NAMING = ("level", "group", "from_school", "school", "year", "up_to")


def differences(then: Any, now: Any, name: str = "") -> Iterator[Difference]:
    """Each number that both have, and that differs. Entries of lists are matched by name."""
    if isinstance(then, tuple) and then and is_dataclass(then[0]):
        found = {_label(entry): entry for entry in now}
        for entry in then:
            yield from differences(entry, found.get(_label(entry)), f"{name}[{_label(entry)}]")
    elif isinstance(then, tuple) and len(then) == len(now) and sorted(then) != sorted(now):
        for place, (one, other) in enumerate(zip(then, now, strict=True)):
            yield from differences(one, other, f"{name}[{place}]")
    elif is_dataclass(then) and now is not None:
        for each in fields(then):
            part = f"{name}.{each.name}".lstrip(".")
            yield from differences(getattr(then, each.name), getattr(now, each.name), part)
    elif _is_figure(then) and _is_figure(now) and not _close(then, now):
        yield name, float(then), float(now)


def _label(entry: object) -> str:
    parts = (getattr(entry, name, None) for name in _NAMING)
    return ", ".join(shown(part) for part in parts if part is not None)


def _is_figure(value: object) -> bool:
    return isinstance(value, int | float | Decimal) and not isinstance(value, bool)


def _close(one: Any, other: Any, within: float = 1e-6) -> bool:
    return math.isclose(one, other, rel_tol=within * isinstance(one, float), abs_tol=within)


def claims(stated: dict[str, float], found: float | None, verdict: Verdict) -> Iterator[Difference]:
    """The same for the objective's value, which Verify has `found`, its bound and their gap."""
    value, bound, gap = map(stated.get, ("objectiveValue", "bound", "gap"))
    if value is not None and found is not None and not _close(value, found, 1e-4):
        yield "objective_value", value, found
    proved = verdict.proved_bound
    if bound is not None and proved is not None and not _close(bound, proved, 1e-4):
        yield "bound", bound, proved
    if value is not None and bound is not None and gap is not None:
        implied = abs(value - bound) / (max(abs(value), abs(bound)) or 1)
        if not _close(gap, implied, 1e-4):
            yield "gap", gap, implied

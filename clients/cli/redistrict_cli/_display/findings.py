"""Violations, conflicts, cautions, notes and the account of the checks."""

from collections import Counter
from collections.abc import Mapping, Sequence
from itertools import zip_longest
from typing import TypeVar

from redistrict import Caution, Conflict, Result, Verdict, Violation
from redistrict_cli._display.screen import WORST, Rank, Screen, clip

_Finding = TypeVar("_Finding", bound=Violation | Conflict | Caution)


def conflicts_of(result: Result) -> list[Conflict]:
    """A result's conflicts, less each school's in each year, which the kind `years` sums up."""
    return [each for each in result.conflicts if each.kind != "capacity" or each.year is None]


def by_kind(findings: Sequence[Violation | Conflict | Caution]) -> str:
    """How many there are of each kind, as `capacity (16), walk (2)`."""
    kinds = Counter(each.kind.replace("_", "-") for each in findings)
    return ", ".join(f"{kind} ({number:,})" for kind, number in kinds.items())


def _kinds(findings: Sequence[_Finding]) -> list[list[_Finding]]:
    """The findings of each kind, the worst first."""
    kinds: dict[str, list[_Finding]] = {}
    for found in findings:
        kinds.setdefault(found.kind, []).append(found)
    return [sorted(alike, key=_amount, reverse=True) for alike in kinds.values()]


def _amount(found: Violation | Conflict | Caution) -> float:
    """Cautions have none, and come in their order already."""
    return 0 if isinstance(found, Caution) else float(found.amount or 0)


def show_findings(screen: Screen, findings: Sequence[_Finding], title: str | None = None) -> None:
    """The short form takes the kinds in turn, so that many of one cannot hide another."""
    kinds = _kinds(findings)
    in_turn = [found for turn in zip_longest(*kinds) for found in turn if found]
    screen.items(
        [found.message for alike in kinds for found in alike],
        title,
        short=[_gist(found) for found in in_turn[:WORST]],
        rest=lambda shown: f": {by_kind(in_turn[shown:])}" if len(kinds) > 1 else "",
    )


def _gist(found: Violation | Conflict | Caution) -> str:
    """Of a caution about a rule, the first sentence, which counts its cases."""
    if isinstance(found, Caution) and found.worst and found.school is None:
        return f"{found.message.partition('. ')[0]} ({found.kind.replace('_', '-')})."
    return found.message


def show_notes(screen: Screen, notes: Sequence[str], levels: Sequence[str] = ()) -> None:
    """The first few always appear. One that every level has is said once."""
    said: dict[str, None] = {}
    for note in notes:
        for level in levels:
            text = note.removeprefix(f"Level {level}: ")
            if text != note and all(f"Level {other}: {text}" in notes for other in levels):
                said[text] = None
                break
        else:
            said[note] = None
    for place, note in enumerate(said):
        screen.add("more notes", [note], [clip(note)] if place < WORST else [], Rank.ASSUMED)


def show_checks(screen: Screen, verdicts: Mapping[str, Verdict]) -> None:
    """What was checked, and why anything was not. Plans are named only if that differs."""
    alike = len({(verdict.checked, verdict.skipped) for verdict in verdicts.values()}) == 1
    lines = []
    for name, verdict in list(verdicts.items())[: 1 if alike else None]:
        whose = "" if alike else f" for {name}"
        checked = ", ".join(check.replace("_", "-") for check in verdict.checked)
        screen.add("what was checked", [f"Checked{whose}: {checked}."], [], Rank.ASSUMED)
        by_reason: dict[str, list[str]] = {}
        for skipped in verdict.skipped:
            level = "" if skipped.level is None else f" ({skipped.level})"
            by_reason.setdefault(skipped.reason, []).append(skipped.check.replace("_", "-") + level)
        lines += [f"{', '.join(checks)}{whose}: {reason}" for reason, checks in by_reason.items()]
    screen.items(lines, "Not checked:", rank=Rank.ASSUMED)

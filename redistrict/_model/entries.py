"""Settings whose entries name units and schools, looked up in the level that each is about.

An entry belongs to the level that has its schools. Where several do, it must begin with the
level's name, as in `middle:UNIT=SCHOOL`, or stand in that level's own policy.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from redistrict._base.arrays import Ints
from redistrict._base.columns import MAX_COUNT, shown
from redistrict._base.errors import InputError, Problem
from redistrict._base.words import listing
from redistrict._model.district import District, school_label
from redistrict._model.levels import Levels, level_names
from redistrict._model.plan import Plan, sole_schools
from redistrict._model.policy import Policy

Rules = Mapping[str, Any]  # By the policy's field: its parsed value. One that is off is absent.
ANY = -1  # In place of a school.
TODAY, DRAFT, EVERY = "today", "draft", "*"


@dataclass(frozen=True)
class Entry:
    """An entry in one level's indices. `text` spells it with ids, and without the level."""

    text: str
    school: int
    name: str = field(default="", kw_only=True, compare=False)  # In words; a pin, as it was given.

    def __str__(self) -> str:
        return self.text


@dataclass(frozen=True)
class Pin(Entry):
    """The unit goes to the school."""

    unit: int


@dataclass(frozen=True)
class Ban(Entry):
    """No unit moves from today's school `origin` to the school. Either may be `ANY`."""

    origin: int


@dataclass(frozen=True)
class Seats(Entry):
    """The school has so many listed seats."""

    seats: int


class _UnknownError(Exception):
    """An entry means nothing in a level. `is_near` if only its last part is at fault."""

    def __init__(self, fault: str, *, is_near: bool = False) -> None:
        self.fault, self.is_near = fault, is_near


def _halves(text: str, mark: str) -> list[tuple[str, str]]:
    """Each way to cut the text at the mark, which an id may hold too."""
    cuts = [at for at, letter in enumerate(text) if letter == mark]
    return [(text[:at].strip(), text[at + 1 :].strip()) for at in cuts]


def _pin(district: District, text: str, draft: Ints | None) -> tuple[Entry, bool]:
    ends = [(u, k) for u, k in _halves(text, "=") if u in district.unit_index]
    if not ends:
        raise _UnknownError("names no unit; write UNIT=SCHOOL with their ids")
    id_, wanted = next((end for end in ends if end[1] in district.school_index), ends[-1])
    unit, school = district.unit_index[id_], district.school_index.get(wanted, ANY)
    if school == ANY:
        zone = {TODAY: district.current, DRAFT: draft}.get(wanted.lower())
        if zone is None:
            fault = f"names no school; give its id, '{TODAY}' or '{DRAFT}'"
            needs = "needs a draft; give the plan to revise, or the school's id"
            raise _UnknownError(needs if wanted.lower() == DRAFT else fault, is_near=True)
        if (school := int(zone[unit])) < 0:
            fault = "is for a unit that has no one school there; give a school's id"
            raise _UnknownError(fault, is_near=True)
    pin = Pin(f"{id_}={district.school_ids[school]}", school, unit, name=text)
    return pin, wanted in district.school_index


def _ban(district: District, text: str, _: Ints | None) -> tuple[Entry, bool]:
    for ends in _halves(text, ":"):
        if all(end == EVERY or end in district.school_index for end in ends):
            origin, school = (district.school_index.get(end, ANY) for end in ends)
            if origin == school != ANY:
                fault = "has one school twice, and who stays is not moved; give two, or '*' for one"
                raise _UnknownError(fault, is_near=True)
            a, b = (
                "any school" if k == ANY else school_label(district, k) for k in (origin, school)
            )
            ban = Ban(":".join(ends), school, origin, name=f"from {a} to {b}")
            return ban, (origin, school) != (ANY, ANY)
    raise _UnknownError("names no two schools of one level; write FROM:TO with their ids, or '*'")


def _school(district: District, text: str, _: Ints | None) -> tuple[Entry, bool]:
    if text not in district.school_index:
        raise _UnknownError("names no school; give its id")
    return Entry(text, district.school_index[text], name=district.label(text)), True


def _seats(district: District, text: str, _: Ints | None) -> tuple[Entry, bool]:
    id_, seats = _halves(text, "=")[-1] if "=" in text else (text, "")
    school = _school(district, id_, None)[0].school
    if not (
        seats.isascii() and seats.isdigit() and len(seats) < 11 and 0 < int(seats) <= MAX_COUNT
    ):
        fault = f"has no count of seats; give 1 to {MAX_COUNT:,}, or close it with --close-school"
        raise _UnknownError(fault, is_near=True)
    return Seats(f"{id_}={int(seats)}", school, int(seats), name=district.label(id_)), True


# By setting, its reader: from a level, the text and any draft, the entry and if it names a school.
_READERS: Mapping[str, Callable[[District, str, Ints | None], tuple[Entry, bool]]] = {
    "pin": _pin,
    "forbid": _ban,
    "close_school": _school,
    "open_school": _school,
    "seats": _seats,
}
NAMING = tuple(_READERS)


def entries_of(
    levels: Levels, policy: Policy, name: str, drafts: Sequence[Ints] | None = None
) -> dict[str, tuple[Entry, ...]]:
    """By level, a setting's entries: the policy's, and the level's own besides.

    Raises:
        InputError: If an entry fits no level, or several.
    """
    found: dict[str, dict[Entry, None]] = {level: {} for level in levels}
    zones = dict(zip(levels, drafts, strict=True)) if drafts else {}
    for text, own in _texts(policy, name):
        for level, entry in _looked_up(levels, name, text, own, zones).items():
            found[level][entry] = None
    return {level: tuple(entries) for level, entries in found.items()}


def _texts(policy: Policy, name: str) -> Iterator[tuple[str, str | None]]:
    yield from ((text, None) for text in getattr(policy, name))
    yield from ((text, own.level) for own in policy.levels for text in getattr(own.policy, name))


def _looked_up(
    levels: Levels, name: str, text: str, own: str | None, drafts: Mapping[str, Ints]
) -> dict[str, Entry]:
    prefixed = {it: text[len(it) + 1 :] for it in level_names(levels) if text.startswith(f"{it}:")}
    faults = []
    for tries in (prefixed, dict.fromkeys(levels, text)):
        found: dict[str, Entry] = {}
        for level, rest in tries.items():
            if own not in (None, level):
                continue
            try:
                found[level], names_school = _READERS[name](levels[level], rest, drafts.get(level))
            except _UnknownError as error:
                faults.append(error)
                continue
            if names_school and len(found) > 1:
                remedy = f"name one, as {shown(f'{level}:{text}')}"
                raise _refusal(name, text, f"fits the levels {listing(list(found))}; {remedy}")
        if found:
            return found
    raise _refusal(name, text, max(faults, key=lambda error: error.is_near).fault)


def _refusal(name: str, text: str, fault: str) -> InputError:
    return InputError([Problem(f"{shown(text)} {fault}", "options", field=name)])


def with_entries(policy: Policy, name: str, entries: Mapping[str, Sequence[Entry]]) -> Policy:
    """The policy with just these entries, which are by level, for one of its settings."""
    texts = [f"{level}:{it}" if level else str(it) for level in entries for it in entries[level]]
    policy = policy.replace(**{name: tuple(texts)})
    return replace(policy, levels=tuple(own for own in policy.levels if own.policy != Policy()))


def spelled_out(levels: Levels, policy: Policy, drafts: Sequence[Plan]) -> Policy:
    """The policy with a school's id in each pin, so that it has a meaning without the draft."""
    if any(own.level not in levels for own in policy.levels) or not any(_texts(policy, "pin")):
        return policy  # `in_force` refuses a level that is none.
    pins = entries_of(levels, policy, "pin", list(map(sole_schools, drafts)))
    return with_entries(policy, "pin", pins)

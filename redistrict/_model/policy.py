"""A policy: the rules that a plan is held to. Flags, TOML keys and help come from its fields."""

import dataclasses
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from enum import StrEnum
from typing import Any

from redistrict._base.errors import InputError, Problem
from redistrict._base.scalars import shown
from redistrict._model import settings
from redistrict._model.grades import spans

OFF = "off"
BOARD, STABLE = BASES = ("board", "stable")  # The built-in policies. Each adds to the one before.
MOVE_CAP = "max_moved"
SEAT_PRICE = "moves_per_seat"  # A setting that steers a search, and holds no plan to anything.
# How a plan is phased in. They hold it to nothing.
PHASING = ("grades", "grandfather", "take_up")
# The choice of schools: what is left to a search, and what is chosen by hand.
TOTALS, BY_HAND = ("close", "open", "add_seats"), ("close_school", "open_school", "seats")
CHOOSING = frozenset({*TOTALS, *BY_HAND, "room_seats"})
RESHAPING = frozenset({"pin", *TOTALS, *BY_HAND})  # They allow plans that the district does not.


class Floor(StrEnum):
    """The least utility that every group must get."""

    PROPORTIONAL = "proportional"
    RANGE = "range"
    CURRENT = "current"
    LOWEST = "lowest"
    OFF = "off"


def _floor(text: str) -> Floor:
    return Floor(settings.one_of(*Floor)(text))


def _setting(parse: Callable[[str], object], metavar: str, text: str, **more: Any) -> Any:
    """A field that is also a flag and a TOML key. `more` may hold these keys:

    board, stable: Its value in the first built-in policy that has it.
    default: Its value where the policy is silent.
    needs: What the district must have: "today", "trips", "shapes", "levels", "labels", "sites"
        or "values".
    repeated: It takes several values.
    across: In a district of levels, it is about all of them together.
    of_plan: It was settled for one plan, so that plan keeps it under any policy.
    """
    metadata = {"parse": parse, "metavar": metavar, "help": text, **more}
    return field(default=() if more.get("repeated") else None, metadata=metadata)


def _share(text: str, **more: Any) -> Any:
    return _setting(settings.share, "SHARE", text, **more)


def _trip(text: str, **more: Any) -> Any:
    return _setting(settings.trip, "TRIP", text, needs=("today", "trips"), **more)


def _choice(parse: Callable[[str], object], metavar: str, text: str, **more: Any) -> Any:
    return _setting(parse, metavar, text, of_plan=True, **more)


_TODAY, _LEVELS = ("today",), ("levels",)
_SWITCH = settings.one_of("on", OFF)


@dataclass(frozen=True, kw_only=True)
class Policy:
    """A set of rules. Each is written as its flag takes it: `"15%"` or `0.15`, `"2km"`, `"off"`.

    Attributes:
        base: `"board"` or `"stable"` starts from a built-in policy, which other fields override.
        levels: What differs for single levels.
    """

    base: str | None = None
    floor: Floor | None = _setting(
        _floor,
        "|".join(Floor),
        "The least that every group gets. The default is proportional.",
        stable="lowest",
        needs=("values",),
    )
    max_moved: int | None = _setting(
        settings.whole, "N", "Reassign at most N students.", needs=_TODAY, across=True
    )
    max_moved_share: str | None = _share("Move at most this share of each group.", needs=_TODAY)
    max_enrollment_loss: str | None = _share(
        "No open school loses more than this share of its students.", board="15%", needs=_TODAY
    )
    max_enrollment_gain: str | None = _setting(
        settings.growth, "SHARE", "No school grows by more than this share.", needs=_TODAY
    )
    min_retention: str | None = _share(
        "At least this share of an open school's own students stay.", stable="50%", needs=_TODAY
    )
    min_utilization: str | None = _share("Every open school fills this share of its seats.")
    max_added_trip: str | None = _trip("No trip grows by more than this.", board="2km")
    max_trip_growth: str | None = _setting(
        settings.growth, "SHARE", "No trip grows by more than this share.", needs=("today", "trips")
    )
    max_trip: str | None = _trip("No moved student travels more than this.")
    walk: str | None = _trip(
        "A student this near to today's school stays this near to school.", stable="0.4km"
    )
    min_transfer: str | None = _setting(
        settings.whole,
        "N",
        "Those who go from one school to another are none, or at least N.",
        board="10",
        needs=_TODAY,
    )
    max_receivers: str | None = _setting(
        settings.positive, "N", "Those who leave a school go to at most N others.", needs=_TODAY
    )
    max_value_loss: str | None = _setting(
        settings.value,
        "V",
        "Nobody moves to a school whose value is over V lower.",
        needs=("today", "values"),
    )
    share: tuple[str, ...] = _setting(
        settings.share_range,
        "GROUP=LO:HI",
        "The group is LO to HI of every school's students.",
        repeated=True,
    )
    max_compactness_loss: str | None = _share(
        "No zone loses more than this share of its Polsby-Popper score.",
        board="10%",
        needs=("today", "shapes"),
    )
    keep_sites: str | None = _setting(
        _SWITCH,
        "on|off",
        "A school that stands in its own zone today, or is new, stands in it under the plan.",
        stable="on",
        needs=("sites",),
    )
    moves_per_seat: str | None = _setting(
        settings.positive,
        "N",
        "A price, not a rule: seek the least of moves + N times the extra seats.",
        stable="5",
        needs=_TODAY,
    )
    together: str | None = _setting(
        _SWITCH,
        "on|off",
        "Units with the same label in the column 'together' go to one school.",
        default="on",
        needs=("labels",),
    )
    contiguity: str | None = _setting(_SWITCH, "on|off", "Zones hang together.", default="on")
    min_feed: str | None = _share("No feed is under this share.", needs=_LEVELS, across=True)
    max_small_feeds: str | None = _setting(
        settings.whole_or_today,
        "N|today",
        "At most this many feeds are small.",
        board="today",
        needs=("levels", "today"),
        across=True,
    )
    small_feed: str | None = _share(
        "A feed under this share is small.", default="25%", needs=_LEVELS, across=True
    )
    feed_share_of: str | None = _setting(
        settings.one_of("sender", "receiver"),
        "sender|receiver",
        "The school of which a feed's share is taken.",
        default="sender",
        needs=_LEVELS,
        across=True,
    )
    fix_level: tuple[str, ...] = _setting(
        str, "NAME", "Keep this level as it is today.", repeated=True, needs=_LEVELS, across=True
    )
    pin: tuple[str, ...] = _setting(
        settings.pair("=", "UNIT=SCHOOL"),
        "UNIT=SCHOOL",
        "The unit goes to that school, in reach or not. SCHOOL may be 'today' or 'draft'.",
        repeated=True,
        of_plan=True,
    )
    forbid: tuple[str, ...] = _setting(
        settings.pair(":", "FROM:TO"),
        "FROM:TO",
        "Nobody goes from today's school FROM to TO. Either may be '*'.",
        repeated=True,
        needs=_TODAY,
        of_plan=True,
    )
    close: str | None = _choice(
        settings.closing, "N|seats=N|cost=N", "Schools close, to at least that count or total."
    )
    open: str | None = _choice(
        settings.whole, "N", "N sites open. Each fills half of its seats, or min-utilization."
    )
    add_seats: str | None = _choice(
        settings.whole, "N", "At most N seats are added in all, wherever they do most good."
    )
    room_seats: str | None = _choice(
        settings.positive, "R", "Seats are added in rooms of R. The default is 25."
    )
    close_school: tuple[str, ...] = _choice(str, "ID", "This school closes.", repeated=True)
    open_school: tuple[str, ...] = _choice(str, "ID", "This site opens.", repeated=True)
    seats: tuple[str, ...] = _choice(
        settings.pair("=", "ID=N"), "ID=N", "This school has N seats.", repeated=True
    )
    grades: tuple[str, ...] = _setting(
        spans,
        "[LEVEL=]K-5",
        "The grades of a level. The default is those whose counts add up to its students.",
        repeated=True,
    )
    grandfather: str | None = _setting(
        settings.whole,
        "N",
        "Not a rule: moved students in the top N grades may finish at the old school.",
        needs=_TODAY,
    )
    take_up: str | None = _share(
        "Of those who may finish there, this share do. The default is all."
    )
    levels: tuple["LevelPolicy", ...] = ()

    def __post_init__(self) -> None:
        problems = []
        if self.base not in (None, *BASES):
            message = f"{shown(self.base)} is no built-in policy; choose '{STABLE}' or '{BOARD}'"
            problems.append(Problem(message, "policy", field="base"))
        for name, about in SETTINGS.items():
            try:
                object.__setattr__(self, name, _stored(name, about, getattr(self, name)))
            except ValueError as fault:
                problems.append(Problem(str(fault), "policy", field=name))
        object.__setattr__(self, "levels", tuple(self.levels))
        if problems:
            raise InputError(problems)

    def replace(self, **changes: Any) -> "Policy":
        """A copy with these fields changed, for every level too."""
        unset = {name: None for name in changes if name in SETTINGS}
        levels = [
            LevelPolicy(level=own.level, policy=own.policy.replace(**unset)) for own in self.levels
        ]
        return dataclasses.replace(self, **{"levels": tuple(levels), **changes})


@dataclass(frozen=True, kw_only=True)
class LevelPolicy:
    """The settings in which one level differs from the others."""

    level: str
    policy: Policy


SETTINGS: Mapping[str, Mapping[str, Any]] = {
    each.name: each.metadata for each in dataclasses.fields(Policy) if each.metadata
}
_TYPED = ("floor", MOVE_CAP)  # As in `Options`. All the others are kept as text.


def _stored(name: str, about: Mapping[str, Any], value: object) -> object:
    """A checked setting, in the form that the field keeps."""
    if about.get("repeated"):
        given = value if isinstance(value, Iterable) and not isinstance(value, str) else [value]
        texts = [_checked(about, item) for item in given if item is not None]
        return () if OFF in texts else tuple(texts)
    if value is None:
        return None
    text = _checked(about, value)
    if name not in _TYPED:
        return text
    return None if text == OFF and name != "floor" else about["parse"](text)


def _checked(about: Mapping[str, Any], value: object) -> str:
    text = {True: "on", False: OFF}[value] if isinstance(value, bool) else str(value).strip()
    if text.lower() == OFF:
        return OFF
    try:
        about["parse"](text)
    except ValueError as fault:
        raise ValueError(f"{shown(value)} {fault}") from None
    return text


def built_in(base: str | None) -> dict[str, str]:
    """The settings of a built-in policy, or none for None."""
    bases = BASES[: BASES.index(base) + 1] if base else ()
    return {name: about[it] for name, about in SETTINGS.items() for it in bases if it in about}


def floor_of(policy: Policy) -> Floor:
    """The policy's floor: its own, or else its base's, or else `proportional`."""
    return policy.floor or Floor(built_in(policy.base).get("floor", Floor.PROPORTIONAL))


def given(policy: Policy) -> dict[str, Any]:
    """The settings that the policy itself names, those that are off included."""
    values = {name: getattr(policy, name) for name in SETTINGS}
    return {name: value for name, value in values.items() if value not in (None, ())}

"""What `explain` says, as data."""

from dataclasses import dataclass
from decimal import Decimal

from redistrict._model.assessment import Violation
from redistrict._model.result import Shortage


@dataclass(frozen=True, kw_only=True)
class SeatWorth:
    """How much one more seat at a school would raise a group's best."""

    school: str
    worth: Decimal


@dataclass(frozen=True, kw_only=True)
class GroupReason:
    """Where a group stands, and the schools whose seats hold its best down, dearest first."""

    group: str
    best: Decimal
    worst: Decimal
    utility: Decimal | None
    position: float | None
    held_back_by: tuple[SeatWorth, ...]


@dataclass(frozen=True, kw_only=True)
class Alternative:
    """What sending a whole unit to one school would break, with everyone else left in place."""

    school: str
    extra_seats: int  # Change in the plan's extra seats; below 0 if the move relieves a school.
    students_moved: int | None  # Change in the number of students reassigned.
    groups_below_floor: tuple[str, ...]
    zones_broken: tuple[str, ...]
    breaks_move_cap: bool
    violations: tuple[Violation, ...] = ()  # All that the move would cause or make worse.


@dataclass(frozen=True, kw_only=True)
class UnitReason:
    """A unit's schools under the plan, and each other school in its reach."""

    unit: str
    schools: tuple[str, ...]
    locked: bool
    alternatives: tuple[Alternative, ...]


@dataclass(frozen=True, kw_only=True)
class Binding:
    """A requirement that stands in the way of a better plan."""

    kind: str  # capacity, or a field of the policy
    slack: Decimal  # What the plan has to spare, in utility, seats or students.
    price: float  # Easing it by 1 moves the proved bound by at most this, and may gain nothing.
    group: str | None = None
    school: str | None = None
    year: int | None = None


@dataclass(frozen=True, kw_only=True)
class Obstacle:
    """How many of the single moves that were tried a rule forbids."""

    kind: str
    moves: int
    alone: int  # Those that no other rule forbids.
    tried: int


@dataclass(frozen=True, kw_only=True)
class WhatIf:
    """The best plan found under a changed request. Each number is its change from the plan."""

    kind: str  # pin or forbid: it is without that entry. Or spare, close, open or leave: a school.
    subject: str  # The entry, as a policy spells it, or the school's id.
    level: str | None = None
    valid: bool = False  # Whether it keeps every other rule.
    objective_value: float | None = None
    students_moved: int | None = None
    extra_seats: int = 0
    differ_from_draft: int | None = None
    closed: tuple[str, ...] = ()  # The schools that are open under the plan, and not in the trial,
    opened: tuple[str, ...] = ()  # and the other way round.


@dataclass(frozen=True, kw_only=True)
class Explanation:
    """The answer of `explain`. `sentences` says in plain words what the other fields hold.

    Over several levels it has every sentence and what binds them together. The rest is in `levels`.
    """

    sentences: tuple[str, ...]
    groups: tuple[GroupReason, ...] = ()
    units: tuple[UnitReason, ...] = ()
    bindings: tuple[Binding, ...] = ()
    shortage: Shortage | None = None
    obstacles: tuple[Obstacle, ...] = ()
    what_ifs: tuple[WhatIf, ...] = ()
    level: str | None = None
    levels: tuple["Explanation", ...] = ()
    detail: tuple[int, ...] = ()  # By sentence: 0 answer, 1 more findings, 2 groups, 3 background.


class Detail(str):
    """A sentence that a short answer may leave out. The higher its `detail`, the sooner."""

    __slots__ = ("detail",)
    detail: int


def as_detail(sentence: str, detail: int) -> Detail:
    """The sentence, marked for `Explanation.detail`."""
    marked = Detail(sentence)
    marked.detail = detail
    return marked

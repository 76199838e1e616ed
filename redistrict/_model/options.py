"""What a caller asks of a solve."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from enum import StrEnum
from fractions import Fraction
from numbers import Integral, Real
from typing import Any, Self, TypeVar, cast

from redistrict._base.errors import InputError, Problem
from redistrict._model import settings
from redistrict._model.policy import MOVE_CAP, PHASING, Floor as Floor, Policy, given

DEFAULT_TIME_LIMIT_SECONDS = 60.0
MAX_ALTERNATIVES = 10

_Choice = TypeVar("_Choice", bound=StrEnum)


class Method(StrEnum):
    """How the plan is made."""

    FROSTING = "frosting"
    OPTIMAL = "optimal"
    ZONES = "zones"


class Objective(StrEnum):
    """What `optimal` and `zones` look for among the plans that keep the rules.

    Attributes:
        measure: What a result's `objective_value` is, in words.
        figure: The key of the scorecard's figure that follows it.
        maximizes: Whether a higher value is better.
    """

    measure: str
    figure: str
    maximizes: bool

    def __new__(
        cls, name: str, measure: str = "", figure: str = "", maximizes: bool = False
    ) -> Self:
        member = str.__new__(cls, name)
        member._value_ = name
        member.measure, member.figure, member.maximizes = measure, figure, maximizes
        return member

    MOVES = "moves", "students moved", "students_moved"
    TRAVEL = "travel", "travel", "km.mean"
    FAIRNESS = "fairness", "lowest position", "lowest_position", True
    SEGREGATION = "segregation", "segregation", "segregation"
    BALANCE = "balance", "imbalance in students", "balance"
    COMPACTNESS = "compactness", "length of boundaries", "boundary_km"
    BURDEN = "burden", "highest share of a group moved", "highest_moved_share"
    FEEDERS = "feeders", "small feeds", "small_feeds"

    def over_levels(self, values: Iterable[float]) -> float:
        """Its value for all levels together, or a bound on that, from those of each level."""
        if self.maximizes:
            return min(values)
        return max(values) if self is Objective.BURDEN else sum(values)


def choice(kind: type[_Choice], name: str, value: object) -> _Choice:
    """Read an option that is given as an enum member or as its name."""
    try:
        return kind(str(value))
    except ValueError:
        message = f"{value!r} is unknown; choose one of {', '.join(kind)}"
        raise InputError([Problem(message, "options", field=name)]) from None


def check_whole(name: str, value: object, least: int = 0, *, optional: bool = True) -> None:
    """Refuse an option that is not a whole number of at least `least`."""
    if value is None and optional:
        return
    if not (isinstance(value, Integral) and least <= int(value) < 2**63):
        message = f"{value!r} is out of range; give a whole number from {least} to 2**63 - 1"
        raise InputError([Problem(message, "options", field=name)])


@dataclass(frozen=True, kw_only=True)
class Options:
    """Options of `solve` and `frontier`. One that the method cannot honour is an error.

    Attributes:
        method: Unset means `frosting` for `solve` and `optimal` for `frontier`.
        strategy: For `frosting`: use this plugin for every merge that it can take.
        objective: For `optimal` and `zones`. Unset means `moves`.
        floor: For `optimal` and `zones`. Unset means `proportional`.
        max_moved: For `optimal` and `zones`: reassign at most this many students.
        time_limit_seconds: Unset means 60 for `optimal` and `zones`, and none for `frosting`.
        work_limit: For `zones`: stop after this many rounds of search, on any machine.
        seed: Seeds every random choice.
        policy: The rules that the plan must keep. `floor` and `max_moved` override its own.
        focus: For `segregation`: measure this group against the rest. Unset means all groups.
        alternatives: For `zones`: find up to this many plans, as unlike each other as can be. The
            time limit is for all of them.
        within: How much worse than the best found each of those may be. Unset means `"10%"`.
    """

    method: Method | None = None
    strategy: str | None = None
    objective: Objective | None = None
    floor: Floor | None = None
    max_moved: int | None = None
    time_limit_seconds: float | None = None
    work_limit: int | None = None
    seed: int = 0
    policy: Policy | None = None
    focus: str | None = None
    alternatives: int | None = None
    within: str | None = None

    def __post_init__(self) -> None:
        for name, kind in (("method", Method), ("objective", Objective), ("floor", Floor)):
            if getattr(self, name) is not None:
                object.__setattr__(self, name, choice(kind, name, getattr(self, name)))
        check_whole("max_moved", self.max_moved)
        check_whole("work_limit", self.work_limit, least=1)
        check_whole("seed", self.seed, optional=False)
        self._check_alternatives()
        if not isinstance(policy := cast(object, self.policy), Policy | None):
            object.__setattr__(self, "policy", Policy(base=str(policy)))  # As in policy="board".
        seconds: object = self.time_limit_seconds
        if seconds is not None and not (
            isinstance(seconds, Real) and 0 < float(seconds) < math.inf
        ):
            message = f"{seconds!r} is out of range; give a number of seconds above 0"
            raise InputError([Problem(message, "options", field="time_limit_seconds")])

    def _check_alternatives(self) -> None:
        plans: object = self.alternatives
        if plans is not None and plans not in range(1, MAX_ALTERNATIVES + 1):
            message = f"{plans!r} is out of range; give from 1 to {MAX_ALTERNATIVES} plans"
            raise InputError([Problem(message, "options", field="alternatives")])
        if self.within is None:
            return
        object.__setattr__(self, "within", str(self.within).strip())
        try:
            within_of(self)
        except ValueError as fault:
            message = f"{self.within!r} {fault}"
            raise InputError([Problem(message, "options", field="within")]) from None
        if plans is None:
            message = "is the margin for alternatives; ask for those too, or leave it out"
            raise InputError([Problem(message, "options", field="within")])


def within_of(options: Options) -> Fraction:
    """The share by which an alternative may be worse than the best plan found."""
    return settings.growth("10%" if options.within is None else options.within)


def policy_of(options: Options) -> Policy:
    """The options' policy, with their own floor and cap laid over it."""
    own: dict[str, Any] = {"floor": options.floor, "max_moved": options.max_moved}
    policy = options.policy or Policy()
    return replace(policy, **{name: value for name, value in own.items() if value is not None})


def has_policy(options: Options) -> bool:
    """Whether a search is under a policy. One that only phases the plan in must not change it."""
    if (policy := options.policy) is None:
        return False
    parts = [policy, *(own.policy for own in policy.levels)]
    named = {name for part in parts for name in given(part)} - {"floor", MOVE_CAP}
    return bool(policy.base or not named or named - set(PHASING))

"""What `solve` and `frontier` report, while they run and when they end."""

from dataclasses import dataclass
from decimal import Decimal
from enum import StrEnum

from redistrict._model.assessment import Assessment, Caution, Certificate
from redistrict._model.differences import Difference
from redistrict._model.options import Options
from redistrict._model.plan import Plan


class Outcome(StrEnum):
    """How a solve ended."""

    OPTIMAL = "optimal"  # A plan that meets the request, and proof that none is better.
    FEASIBLE = "feasible"  # A plan that meets the request.
    RELAXED = "relaxed"  # The nearest plan found; `conflicts` says what it misses.
    INFEASIBLE = "infeasible"  # No plan, and proof that there is none.
    NOT_FOUND = "not_found"  # No plan, and no such proof.


class Limit(StrEnum):
    """What stopped a search before its gap closed."""

    TIME = "time"
    WORK = "work"


@dataclass(frozen=True, kw_only=True)
class Merge:
    """One step of the recursion: the plans of two sets of groups become one."""

    a_groups: tuple[str, ...]
    b_groups: tuple[str, ...]
    strategy: str
    pieces: int
    cuts: int
    extra_seats: int  # Of the merged plan, so those of earlier merges are included.


@dataclass(frozen=True, kw_only=True)
class GroupRange:
    """A group's highest and lowest utility over all plans within capacity."""

    group: str
    best: Decimal
    worst: Decimal


@dataclass(frozen=True, kw_only=True)
class Incumbent:
    """The figures of the best plan so far."""

    objective_value: float
    bound: float | None
    gap: float | None
    extra_seats: int
    students_moved: int | None
    lowest_position: float | None
    positions_unknown: bool = False  # For the message, whose `lowest_position` is never unset.

    def __post_init__(self) -> None:
        if self.positions_unknown or self.lowest_position is None:
            object.__setattr__(self, "positions_unknown", True)
            object.__setattr__(self, "lowest_position", None)


@dataclass(frozen=True, kw_only=True)
class Progress:
    """One event of a running solve. `fraction` runs from 0 to 1 and never falls."""

    phase: str  # ranges, merge, relax, search or verify
    fraction: float
    message: str
    elapsed_seconds: float
    group_range: GroupRange | None = None
    merge: Merge | None = None
    incumbent: Incumbent | None = None


@dataclass(frozen=True, kw_only=True)
class SchoolSeats:
    """A number of seats at one school."""

    school: str
    seats: int


@dataclass(frozen=True, kw_only=True)
class Shortage:
    """Proof that a district is infeasible: `units` reach only `schools`, which are too small.

    Each remedy works by itself. A wider reach is None where none works, or reach is from lists.
    """

    schools: tuple[str, ...]
    units: tuple[str, ...]
    students: int
    seats: int
    seats_short: int
    stranded_units: tuple[str, ...]  # They reach no school, so no added seat helps them.
    seats_to_add: tuple[SchoolSeats, ...]
    wider_nearest: int | None = None
    wider_max_km: float | None = None


@dataclass(frozen=True, kw_only=True)
class Conflict:
    """A requirement that is not met, and by how much."""

    kind: str  # capacity, connectivity, or the name of a policy's rule
    message: str
    amount: Decimal | None = None
    group: str | None = None
    school: str | None = None
    unit: str | None = None
    from_school: str | None = None
    level: str | None = None
    year: int | None = None


@dataclass(frozen=True, kw_only=True)
class Displacement:
    """The share of a group whose school closes, and a share that no plan for the request is under.

    With no `group`, it is about the highest share of any. Only the solver vouches for `least`.
    """

    share: float
    least: float
    group: str | None = None
    level: str | None = None


@dataclass(frozen=True, kw_only=True)
class Result:
    """The answer of `solve`. `options` has the defaults filled in, as they were used.

    `objective_value` and `bound` are in students, km, minutes or position, by the objective, and
    `gap` is their difference over the larger of the two.
    """

    outcome: Outcome
    summary: str
    options: Options
    plan: Plan | None = None
    assessment: Assessment | None = None
    certificate: Certificate | None = None
    merges: tuple[Merge, ...] = ()
    objective_value: float | None = None
    bound: float | None = None
    gap: float | None = None
    limit: Limit | None = None
    shortage: Shortage | None = None
    conflicts: tuple[Conflict, ...] = ()
    notes: tuple[str, ...] = ()
    cautions: tuple[Caution, ...] = ()
    alternatives: "Alternatives | None" = None  # If the options ask for them, and there is a plan.
    displacement: tuple[Displacement, ...] = ()  # If the search chose schools to close.


@dataclass(frozen=True, kw_only=True)
class CommonMove:
    """A transfer that some of several plans make, and the part of it that all of them do."""

    from_school: str
    school: str
    students: tuple[int, ...]  # By plan.
    shared: int  # Those who make this move in every plan.
    shared_units: tuple[str, ...]  # Where they live.
    level: str | None = None


@dataclass(frozen=True, kw_only=True)
class Alternatives:
    """The plans beside a result's own, which is plan 1. `others` are 2 and on, the best first."""

    summary: str
    others: tuple[Result, ...] = ()
    differences: tuple[Difference, ...] = ()
    moves: tuple[CommonMove, ...] = ()


@dataclass(frozen=True, kw_only=True)
class FrontierPoint:
    """The best plan found for one budget.

    Attributes:
        over: What `budget` counts, as `frontier` takes it. None for students moved.
        max_moved: The budget in students moved or, if it is in other terms, the plan's moves.
    """

    max_moved: int
    lowest_position: float | None
    result: Result
    over: str | None = None
    budget: int = 0

    def __post_init__(self) -> None:
        if self.over is None:
            object.__setattr__(self, "budget", self.max_moved)

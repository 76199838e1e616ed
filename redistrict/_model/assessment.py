"""What `verify` finds, and the certificate that spares it a solver.

Utilities and prices are exact decimals in the unit of the schools' values, after any shift.
"""

from dataclasses import dataclass
from decimal import Decimal

from redistrict._model.policy import Policy
from redistrict._model.proof import BoundProof
from redistrict._model.scorecard import Scorecard


@dataclass(frozen=True, kw_only=True)
class GroupPrices:
    """Seat prices, one a school in the district's order, that bound a group's utility."""

    group: str
    best: Decimal
    worst: Decimal
    best_prices: tuple[Decimal, ...]
    worst_prices: tuple[Decimal, ...]


@dataclass(frozen=True, kw_only=True)
class Certificate:
    """Everything needed to check a result in one pass over the district."""

    groups: tuple[GroupPrices, ...]
    bound_proof: BoundProof | None = None
    level: str | None = None
    levels: tuple["Certificate", ...] = ()
    subgroups: tuple[GroupPrices, ...] = ()


@dataclass(frozen=True, kw_only=True)
class GroupAssessment:
    """A group or a subgroup under a plan.

    Best, worst and position are None if the district is infeasible. If its schools have no values,
    so are they, the utility and the mean value.
    """

    group: str
    students: int
    utility: Decimal | None
    best: Decimal | None
    worst: Decimal | None
    position: float | None
    mean_value: float | None
    students_moved: int | None
    no_choice: bool = False  # Its best equals its worst, so its position of 1 says nothing.
    subgroup: bool = False  # If the plan splits units, all but its best and worst are unknown.


@dataclass(frozen=True, kw_only=True)
class SchoolAssessment:
    """One school under a plan. `mix` counts its students by group, in the district's order."""

    school: str
    capacity: int
    load: int
    extra_seats: int
    mix: tuple[int, ...]
    pieces: int | None = None
    allowed_pieces: int | None = None
    keeps_own_unit: bool | None = None


@dataclass(frozen=True, kw_only=True)
class Envy:
    """The least t for t-envy-freeness, and the pair with the largest gain, if any gains."""

    t: int
    envious_group: str | None = None
    envied_group: str | None = None
    gain: Decimal = Decimal(0)


@dataclass(frozen=True, kw_only=True)
class Assessment:
    """The measures of a plan. One is None where the district lacks what it needs.

    With `from_certificate`, best is a proved upper bound and worst a proved lower bound, so `t`
    is proved, and the positions are exact if the prices are tight, as those of `solve` are.

    Over several levels it has the largest t, the lowest position and the sums, and no groups or
    schools: those are in `levels`.
    """

    t: int | None
    extra_seats: int
    lowest_position: float | None
    groups: tuple[GroupAssessment, ...]
    schools: tuple[SchoolAssessment, ...]
    students_moved: int | None
    travel_km: float | None
    travel_minutes: float | None
    split_units: tuple[str, ...]
    units_split_by_group: tuple[str, ...]
    cut_edges: int | None
    dissimilarity: float | None
    envy: Envy | None
    top_value: Decimal | None
    value_shift: Decimal
    from_certificate: bool
    scorecard: Scorecard | None = None  # None only in a plan that was saved without one.
    today: Scorecard | None = None  # None also without a current map.
    level: str | None = None
    levels: tuple["Assessment", ...] = ()


@dataclass(frozen=True, kw_only=True)
class Violation:
    """One way in which a plan or a certificate fails, with the ids and the amount at fault."""

    kind: str
    message: str
    unit: str | None = None
    group: str | None = None
    school: str | None = None
    amount: Decimal | None = None
    from_school: str | None = None  # Of a transfer or a feed, which goes to `school`.
    level: str | None = None
    year: int | None = None
    units: tuple[str, ...] = ()  # Of a zone in too many pieces: those of the stray pieces.


@dataclass(frozen=True, kw_only=True)
class Caution:
    """Something that a board should know before it adopts a plan, though the plan may pass."""

    kind: str  # A rule of `stable` that it breaks and was not held to, uneven_moves or phase_in.
    message: str
    cases: int = 1
    worst: tuple[Violation, ...] = ()  # The worst few of the cases.
    group: str | None = None
    level: str | None = None
    school: str | None = None


@dataclass(frozen=True, kw_only=True)
class Skipped:
    """A check that was not made."""

    check: str
    reason: str
    level: str | None = None


@dataclass(frozen=True, kw_only=True)
class Verdict:
    """The answer of `verify`. A plan is valid when there is no violation."""

    valid: bool
    summary: str
    assessment: Assessment
    violations: tuple[Violation, ...]
    held_to_t: int | None  # None where a floor and hard capacity took its place.
    held_to_zones: bool
    proved_bound: float | None = None
    notes: tuple[str, ...] = ()
    checked: tuple[str, ...] = ()  # The names of the checks that were made.
    skipped: tuple[Skipped, ...] = ()
    cautions: tuple[Caution, ...] = ()
    cannot_fail: tuple[str, ...] = ()  # The groups for which even their worst plan would pass.
    bound_statement: str | None = None  # What the certificate's proof shows, and what it assumes.
    policy: Policy | None = None  # As in force, with the floor and the cap on moves.


@dataclass(frozen=True, kw_only=True)
class Evaluation:
    """The answer of `Evaluator.evaluate`: the parts of a verdict that an editor shows."""

    valid: bool
    scorecard: Scorecard
    violations: tuple[Violation, ...] = ()
    cautions: tuple[Caution, ...] = ()

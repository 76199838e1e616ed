"""What rules and objectives lower to. Solvers read these parts, and know no rule by name."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from enum import Enum, auto
from fractions import Fraction
from itertools import pairwise
from typing import TypeVar

import numpy as np

from redistrict._base.arrays import Bools, Floats, Ints, totals
from redistrict._base.errors import InputError, Problem
from redistrict._model.district import District
from redistrict._model.plan import Plan
from redistrict._rules.weight import Weight

# Where not every limit can be kept, a lower rank comes first. Each year ahead follows CAPACITY.
PIECES, KEPT_TODAY, CAPACITY, BROKEN_TODAY = 0, 1, 2, 100


class By(Enum):
    """How a limit's weights are summed into rows."""

    SCHOOL = auto()  # A row for each school.
    TRANSFER = auto()  # A row for each today's school and school attended. All have one bound.
    OVERALL = auto()  # One row.


@dataclass(frozen=True, eq=False, kw_only=True)
class Part:
    """A part of a program. `rule` is the policy's field, `capacity`, or the objective."""

    rule: str


@dataclass(frozen=True, eq=False, kw_only=True)
class Allowed(Part):
    """By pair of the district's reach, whether the unit may go to the school."""

    pairs: Bools
    firm: bool = False  # It never gives way, even where the other rules leave a unit no school.


@dataclass(frozen=True, eq=False, kw_only=True)
class Fixed(Part):
    """Every unit that has a school today keeps it, even an empty one."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Pinned(Part):
    """Each of these units, even an empty one, goes to a school that is listed with it.

    With a rank it may give way, and each unit is listed once. Without, it overrides earlier ones.
    """

    unit: Ints
    school: Ints
    rank: int | None = None
    asked: bool = False  # Somebody asked for each of them.


@dataclass(frozen=True, eq=False, kw_only=True)
class Together(Part):
    """Units with the same label from 0 up go to one school."""

    label: Ints
    rank: int | None = None  # `lower` fills it in, by whether today's map keeps the rule.


@dataclass(frozen=True, eq=False, kw_only=True)
class SumLimit(Part):
    """Sums of a weight, held between bounds. A side with no bounds, or a None, is open."""

    weight: Weight
    by: By
    least: tuple[int | None, ...] = ()
    most: tuple[int | None, ...] = ()
    or_none: bool = False  # A sum of 0 is allowed too.
    rank: int | None = None  # `lower` fills it in, by whether today's map keeps the rule.
    strict: bool = False  # Where it cannot be kept there is no plan, rather than a relaxed one.
    per_student: float = 1  # Roughly how much one student's move changes a sum.
    group: int | None = None  # The group or subgroup that it is about.
    year: int | None = None
    title: str | None = None  # What sentences call it, if not by its rule's name.
    per_t: int | None = None  # What each step of the paper's t takes off `least`, if t applies.

    @property
    def on_seats(self) -> bool:
        """Whether it is the capacity of schools, today or in a year ahead."""
        return CAPACITY <= (self.rank or 0) < BROKEN_TODAY


@dataclass(frozen=True, eq=False, kw_only=True)
class SeatPrice(Part):
    """The limits on seats have no rank. Each student beyond one adds this to the first goal."""

    price: int


@dataclass(frozen=True, eq=False, kw_only=True)
class Zoned(Part):
    """Each of the marked schools has a unit."""

    schools: Bools


@dataclass(frozen=True, eq=False, kw_only=True)
class Rooms(Part):
    """The district has every room that a school may gain. Those that a map needs are counted.

    They come to at most `most` seats, over all the levels that have the same `pool`.
    """

    size: int
    most: int
    pool: int


@dataclass(frozen=True, eq=False, kw_only=True)
class Apart(Part):
    """So many students, over all levels, should have another school than in this plan.

    It has a price, and is no limit. At a price of 1, each student too few counts as much
    as one student's move typically does in the first goal.
    """

    plan: Plan
    students: int
    price: float


@dataclass(frozen=True, eq=False, kw_only=True)
class Receivers(Part):
    """The students who leave any one school go to at most so many others."""

    most: int


@dataclass(frozen=True, eq=False, kw_only=True)
class Pieces(Part):
    """Each zone is in at most so many pieces along these edges."""

    edges: Ints
    most: Ints


@dataclass(frozen=True, eq=False, kw_only=True)
class Compactness(Part):
    """Each zone that has a unit has at least this Polsby-Popper score. NaN is no limit."""

    least: Floats


@dataclass(frozen=True, eq=False, kw_only=True)
class SmallFeeds:
    """The feeds that are under a share of their sending school, or of their receiving one."""

    share: Fraction
    of_receiver: bool

    def under(self, levels: Sequence[District], zones: Sequence[Ints]) -> Ints:
        """A row for each under a map: the lower level, the sender, the receiver, the students."""
        small = [np.zeros((0, 4), np.int64)]
        for level, (lower, upper) in enumerate(pairwise(zones)):
            zoned, schools = (lower >= 0) & (upper >= 0), int(upper.max()) + 1
            keys, feed = np.unique((lower * schools + upper)[zoned], return_inverse=True)
            ends, side = np.divmod(keys, max(1, schools)), level + self.of_receiver
            sent, part = (
                totals(feed, levels[at].unit_sizes[zoned], len(keys)) for at in (level, side)
            )
            loads = totals(
                zones[side] + 1, levels[side].unit_sizes, len(levels[side].school_ids) + 1
            )
            whole = loads[1:][ends[self.of_receiver]]
            short = (sent > 0) & (part * self.share.denominator < whole * self.share.numerator)
            small.append(np.column_stack([np.full(len(keys), level), *ends, sent])[short])
        return np.concatenate(small)

    def today(self, levels: Sequence[District]) -> int:
        """How many there are under the current map."""
        return len(self.under(levels, [level.current for level in levels]))


@dataclass(frozen=True, eq=False, kw_only=True)
class FeedLimit(Part):
    """At most so many feeds are small. None means as many as today, until `lower` counts them."""

    feeds: SmallFeeds
    most: int | None
    rank: int | None = None


@dataclass(frozen=True, eq=False, kw_only=True)
class Goal(Part):
    """Something to make as good as can be, once the goals before it are."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Sum(Goal):
    """The least overall sum of a weight. The objective's value is that sum over `scale`."""

    weight: Weight
    scale: int = 1


@dataclass(frozen=True, eq=False, kw_only=True)
class Deviation(Goal):
    """The least sum, over terms and schools, of |the weight's sum - its target|, over `scale`."""

    terms: tuple[tuple[Weight, tuple[int, ...]], ...]
    scale: int


@dataclass(frozen=True, eq=False, kw_only=True)
class Position:
    """(A weight's overall sum - worst) / (best - worst), where best is above worst."""

    group: int
    weight: Weight
    worst: int
    best: int


@dataclass(frozen=True, eq=False, kw_only=True)
class Leximin(Goal):
    """The highest lowest position, then the next lowest, and so on. There may be none."""

    positions: tuple[Position, ...]


@dataclass(frozen=True, eq=False, kw_only=True)
class Minimax(Leximin):
    """Only the lowest position counts, and the objective is how far it is below 1."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Cut(Goal):
    """The least length of the edges whose units are in different zones."""

    edges: Ints
    length: Floats


@dataclass(frozen=True, eq=False, kw_only=True)
class FewFeeds(Goal):
    """The fewest small feeds or, with None, the fewest schools that have several feeds."""

    feeds: SmallFeeds | None


_Part = TypeVar("_Part", bound=Part)


@dataclass(frozen=True, eq=False)
class Program:
    """The parts of one level, or those across levels, where a sum is over all levels.

    Goals stand in their order.
    """

    parts: tuple[Part, ...] = ()

    def all(self, kind: type[_Part]) -> list[_Part]:
        """The parts of one kind."""
        return [part for part in self.parts if isinstance(part, kind)]

    @property
    def objective(self) -> Goal:
        """The first goal."""
        return self.all(Goal)[0]

    @property
    def draft(self) -> Plan | None:
        """The plan that is being revised, if the first goal is to differ little from one."""
        goals = self.all(Goal)
        return goals[0].weight.unlike if goals and isinstance(goals[0], Sum) else None

    def allowed(self, district: District) -> Bools:
        """By pair, whether every rule allows it.

        A unit that the rules leave no school keeps the shortest trip that the firm ones allow, and
        so breaks a rule.
        """
        reach = district.reach
        allowed, firm = np.ones((2, len(reach.school)), bool)
        for part in self.all(Allowed):
            allowed &= part.pairs
            firm &= part.pairs | (not part.firm)
        kept = np.diff(np.append(0, np.cumsum(allowed))[reach.start])
        for unit in np.flatnonzero((kept == 0) & (np.diff(reach.start) > 0)).tolist():
            pairs = np.arange(reach.start[unit], reach.start[unit + 1])
            pairs = pairs[firm[pairs]]
            order = pairs if reach.travel is None else reach.travel[pairs]
            allowed[pairs[np.argsort(order, kind="stable")[:1]]] = True
        return allowed


def refuse(parts: Iterable[Part], method: str) -> None:
    """Refuse, by their rules' names, the parts that a method cannot honour."""
    message = f"the method '{method}' cannot honour it; leave it out, or choose another method"
    if rules := dict.fromkeys(part.rule for part in parts):
        raise InputError(Problem(message, "options", field=rule) for rule in rules)

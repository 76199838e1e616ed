"""The figures by which a board judges a map. A figure that is unknown is None, never 0.

Shares are fractions, so 0.15 is 15%. docs/policy.md defines each figure. The table at the end
says how to show each, for the command, the report, the workbook and clients alike.
"""

from dataclasses import dataclass
from string import Formatter
from typing import Any, NamedTuple

from redistrict._base.phrases import GROUPS, NOTHING, TOTALS
from redistrict._model.settings import in_km


@dataclass(frozen=True, kw_only=True)
class Extreme:
    """The largest case of a figure, and where it is."""

    amount: float
    school: str
    unit: str | None = None


@dataclass(frozen=True, kw_only=True)
class GroupScore:
    """A group or a subgroup. `mean_value` is over those with a school, if all are open."""

    group: str
    students: int
    students_moved: int | None = None
    moved_share: float | None = None
    mean_value: float | None = None
    position: float | None = None  # None also where it has no choice, or is not wholly seated.
    dissimilarity: float | None = None  # Of this group against the rest.
    subgroup: bool = False  # Its students are counted in the groups too.
    displaced_share: float | None = None  # Those whose school the plan closes, if it closes any.


@dataclass(frozen=True, kw_only=True)
class SchoolScore:
    """One school. `capacity` is after `max_utilization`; `utilization` is of the listed seats."""

    school: str
    capacity: int
    load: int
    utilization: float | None = None
    pieces: int | None = None
    compactness: float | None = None  # Polsby-Popper: 4 pi area / perimeter squared.
    listed_capacity: int | None = None
    retention: float | None = None  # The share of today's students who stay, if it is open.
    loses_site: bool | None = None  # It stands in its own zone today, and not under the plan.


@dataclass(frozen=True, kw_only=True)
class UtilizationBand:
    """The number of open schools that are fuller than the band before, up to `up_to`."""

    up_to: float | None = None  # None in the last band.
    schools: int


@dataclass(frozen=True, kw_only=True)
class Trips:
    """The students' trips to school, in km or in minutes."""

    mean: float
    longest: Extreme
    most_added: Extreme | None = None  # None where no trip grows, or today's are unknown.
    compared: bool = False  # Whether today's are known for all who move.


@dataclass(frozen=True, kw_only=True)
class Transfer:
    """The students who go from one school, which may be closing, to another."""

    from_school: str
    school: str
    students: int
    both_ways: bool = False  # Others go the opposite way.


@dataclass(frozen=True, kw_only=True)
class Feed:
    """The students of `from_school`, at `level`, whose units go on to `school` at the next."""

    level: str
    from_school: str
    school: str
    students: int
    share: float  # Of the sending school, or of the receiving one if the policy says so.
    small: bool


@dataclass(frozen=True, kw_only=True)
class YearScore:
    """One year of the forecast. Loads and capacities are by school, in the district's order."""

    year: int
    extra_seats: int
    loads: tuple[int, ...] = ()
    capacities: tuple[int, ...] = ()


@dataclass(frozen=True, kw_only=True)
class PhaseYear:
    """One year, counted from 1, in which some moved students are still at their old schools."""

    year: int
    students_staying: int
    extra_seats: int
    loads: tuple[int, ...] = ()  # By school, in the district's order.


@dataclass(frozen=True, kw_only=True)
class Receiver:
    """Those who go from a school that closes to one other, and the mean change in their lot."""

    school: str
    students: int
    added_km: float | None = None
    added_minutes: float | None = None
    added_value: float | None = None


@dataclass(frozen=True, kw_only=True)
class SchoolChoice:
    """A school that the plan closes, opens or resizes. The fields after `cost` are of a closure."""

    school: str
    kind: str  # closed, opened or resized
    seats_before: int  # As listed.
    seats: int
    cost: float | None = None
    students: int = 0  # It has these today.
    groups: tuple[int, ...] = ()  # The same, as in the scorecard's groups.
    receivers: tuple[Receiver, ...] = ()  # The largest first.
    added_km: float | None = None  # This and the next two are means over all of its students.
    added_minutes: float | None = None
    added_value: float | None = None


@dataclass(frozen=True, kw_only=True)
class Scorecard:
    """A map's figures.

    Over several levels it has the feeds and the figures that add up, the lowest position, and
    the worst case of each change. The rest is in each level's own scorecard.
    """

    level: str | None = None
    students: int
    students_without_school: int = 0  # They have none, or a closed one.
    extra_seats: int
    overfull_schools: int = 0
    closed_schools: int = 0  # They have students, but their seats are unknown: none is overfull.
    seat_limit: str | None = None  # As "105%", if capacity is not all of the listed seats.
    students_moved: int | None = None
    highest_moved_share: float | None = None  # Of any one group or subgroup.
    lowest_position: float | None = None  # Of the groups and subgroups that have a choice.
    groups: tuple[GroupScore, ...] = ()  # The subgroups come last.
    schools: tuple[SchoolScore, ...] = ()
    utilization: tuple[UtilizationBand, ...] = ()
    largest_loss: Extreme | None = None  # A share of today's students; None if no school loses.
    largest_gain: Extreme | None = None
    lowest_retention: Extreme | None = None
    km: Trips | None = None
    minutes: Trips | None = None
    walk: str | None = None  # The trip that counts as a walk: the policy's, or else 1mi.
    walkers_lost: int | None = None
    min_transfer: int | None = None  # A transfer is small below this: the policy's, or else 10.
    small_transfers: int | None = None
    two_way_trades: int | None = None  # Pairs of schools, each of which sends the other students.
    transfers: tuple[Transfer, ...] = ()
    mean_compactness: float | None = None
    least_compact: Extreme | None = None
    largest_compactness_loss: Extreme | None = None  # A share of today's score.
    pieces: int | None = None  # Of all zones together.
    zones_in_pieces: int | None = None
    schools_outside_zone: int | None = None
    sites_lost: int | None = None
    segregation: float | None = None  # The multigroup dissimilarity index.
    balance: float | None = None  # In students.
    boundary_km: float | None = None
    cut_edges: int | None = None
    years: tuple[YearScore, ...] = ()
    choices: tuple[SchoolChoice, ...] = ()
    schools_closed: int = 0  # By the plan, where `closed_schools` are closed in the district.
    seats_closed: int = 0
    cost_saved: float | None = None  # None unless schools close, and the cost of each is known.
    students_displaced: int = 0  # Those whose school the plan closes.
    schools_opened: int = 0
    seats_added: int = 0  # To schools that are open today, or beyond a site's own.
    differ_from_draft: int | None = None  # The students whose school is not that in a draft.
    differ_as_named: int | None = None  # Those of them whom a pin or a ban is about,
    differ_in_turn: int | None = None  # and the others.
    grandfathered_grades: tuple[str, ...] = ()  # Their moved students may finish where they are.
    students_may_stay: int | None = None  # This and the next two are for a plan that is phased in.
    students_moved_at_once: int | None = None  # The moved students who may not stay.
    phase_in: tuple[PhaseYear, ...] = ()
    feeds: tuple[Feed, ...] = ()
    small_feeds: int | None = None
    split_schools: int | None = None
    levels: tuple["Scorecard", ...] = ()


class FigureRow(NamedTuple):
    """A figure as one scorecard has it."""

    label: str
    amount: float | None  # None if it is unknown.
    school: str | None = None  # Of an extreme: where it is.
    entry: Any = None  # The year, group or band, where the figure has a row for each.


@dataclass(frozen=True)
class Figure:
    """How to show one figure of a scorecard.

    Attributes:
        key: The path of its field in `Scorecard`. A path through a tuple gives a row an entry.
        label: Its name, in which braces name a field of the entry.
        section: The heading under which it belongs.
        unit: "students", "count", "share", "km", "minutes", "index" or "score".
        better: 1 if more is better, -1 if less is, and 0 if neither.
        reveals: What it may reveal about students: "nothing", "totals" or "groups".
        detail: What follows the label in brackets, if the scorecard has the field that it names.
        of_change: It compares a plan with today, so today's map has none.
        across: How the levels' figures make one: "sum", "max", "min", "mean", or "" for not at all.
        shown: When it is worth a row: "always", "if_any", or "in_full" for not in a summary.
    """

    key: str
    label: str
    section: str
    unit: str
    better: int = -1
    reveals: str = GROUPS
    detail: str = ""
    of_change: bool = False
    across: str = "sum"
    shown: str = "always"

    def rows(self, card: Scorecard) -> list[FigureRow]:
        """The figure's one row on a scorecard, or a row for each year, group or band."""
        first, _, field = self.key.rpartition(".")
        holder = getattr(card, first) if first else card
        if not isinstance(holder, tuple):
            return [self._row(card, holder, field, {})]
        rows = []
        for before, entry in zip((None, *holder), holder, strict=False):
            names = {"band": _band(before, entry)} if first == "utilization" else vars(entry)
            rows.append(self._row(card, entry, field, names)._replace(entry=entry))
        return rows

    def _row(self, card: Scorecard, holder: Any, field: str, names: dict[str, Any]) -> FigureRow:
        label, value = self.label.format_map(names), getattr(holder, field, None)
        needed = [name for _, name, _, _ in Formatter().parse(self.detail) if name]
        if self.detail and all(getattr(card, name) is not None for name in needed):
            details = vars(card) | {"walk": in_km(card.walk or "")}
            label += f" ({self.detail.format_map(details)})"
        if isinstance(value, Extreme):
            everywhere = field == "lowest_retention" and value.amount == 1
            return FigureRow(label, value.amount, None if everywhere else value.school)
        return FigureRow(label, 0 if value is None and _has_no_case(card, holder, field) else value)


def _band(before: UtilizationBand | None, band: UtilizationBand) -> str:
    ends = [f"over {before.up_to:.0%}"] if before else []
    return ", ".join(ends if band.up_to is None else [*ends, f"up to {band.up_to:.0%}"])


def _has_no_case(card: Scorecard, holder: Any, field: str) -> bool:
    """Whether a largest change is absent because nothing changes that way, and is not unknown."""
    if field == "most_added":
        return bool(holder and holder.compared)
    if field == "largest_compactness_loss" and card.least_compact is None:
        return False
    return field.startswith("largest_") and card.students_moved is not None


_ABOVE = "above {seat_limit}"
_CHANGE: dict[str, Any] = {"of_change": True}
_WORST_CHANGE: dict[str, Any] = {"of_change": True, "across": "max"}
_CHOSEN: dict[str, Any] = {"of_change": True, "shown": "if_any"}
_EACH: dict[str, Any] = {"across": ""}

# fmt: off
_FIGURES = (
    Figure("students", "Students", "Seats", "students", 0, TOTALS, shown="in_full"),
    Figure("extra_seats", "Students over capacity", "Seats", "students", -1, TOTALS, _ABOVE),
    Figure("overfull_schools", "Overfull schools", "Seats", "count", -1, NOTHING, _ABOVE),
    Figure("closed_schools", "Closing schools, whose seats are unknown", "Seats", "count", 0,
           NOTHING, shown="if_any"),
    Figure("students_without_school", "Students with no open school", "Seats", "students", -1,
           TOTALS, shown="if_any"),
    Figure("schools_closed", "Schools that close", "Seats", "count", 0, NOTHING, **_CHOSEN),
    Figure("seats_closed", "Seats that close", "Seats", "count", 0, NOTHING, **_CHOSEN),
    Figure("cost_saved", "Yearly cost saved", "Seats", "count", 1, NOTHING, **_CHOSEN),
    Figure("schools_opened", "Schools that open", "Seats", "count", 0, NOTHING, **_CHOSEN),
    Figure("seats_added", "Seats added to schools", "Seats", "count", 0, NOTHING, **_CHOSEN),
    Figure("largest_loss", "Largest loss of enrolment", "Seats", "share", -1, TOTALS,
           **_WORST_CHANGE),
    Figure("largest_gain", "Largest gain of enrolment", "Seats", "share", -1, TOTALS,
           **_WORST_CHANGE),
    Figure("years.extra_seats", "Students over capacity in {year}", "Seats", "students", -1,
           TOTALS, _ABOVE),
    Figure("phase_in.extra_seats", "Students over capacity in year {year} of phasing in", "Seats",
           "students", -1, GROUPS, _ABOVE, **_CHANGE),
    Figure("balance", "Students above or below an even filling", "Seats", "students", -1, TOTALS,
           shown="in_full"),
    Figure("utilization.schools", "Schools {band} full", "Seats", "count", 0, TOTALS, **_EACH),

    Figure("students_moved", "Students who change school", "Moves", "students", -1, TOTALS,
           **_CHANGE),
    Figure("students_displaced", "Students whose school closes", "Moves", "students", -1, TOTALS,
           **_CHOSEN),
    Figure("students_moved_at_once", "Students who must change school at once", "Moves", "students",
           -1, GROUPS, **_CHANGE),
    Figure("students_may_stay", "Students who may finish at the old school", "Moves", "students", 0,
           GROUPS, **_CHANGE),
    Figure("differ_from_draft", "Students who differ from the draft", "Moves", "students", -1,
           TOTALS, **_CHANGE),
    Figure("differ_as_named", "Differ from the draft: named by a pin or a ban", "Moves", "students",
           0, TOTALS, **_CHANGE),
    Figure("differ_in_turn", "Differ from the draft: the others", "Moves", "students", -1, TOTALS,
           **_CHANGE),
    Figure("highest_moved_share", "Highest share of a group moved", "Moves", "share", -1, GROUPS,
           **_WORST_CHANGE),
    Figure("lowest_retention", "Lowest share of its students that a school keeps", "Moves", "share",
           1, TOTALS, **_CHANGE, across="min"),
    Figure("two_way_trades", "Pairs of schools that trade students both ways", "Moves", "count", -1,
           NOTHING, **_CHANGE),
    Figure("small_transfers", "Small transfers", "Moves", "count", -1, NOTHING,
           "under {min_transfer} students", **_CHANGE),
    Figure("groups.students_moved", "Change school: {group}", "Moves", "students", 0, GROUPS,
           **_CHANGE, **_EACH),
    Figure("groups.displaced_share", "Their school closes: {group}", "Moves", "share", -1, GROUPS,
           **_CHOSEN, **_EACH),

    Figure("minutes.mean", "Average time to school", "Trips", "minutes", -1, TOTALS, across="mean"),
    Figure("minutes.longest", "Longest time to school", "Trips", "minutes", -1, NOTHING,
           across="max"),
    Figure("minutes.most_added", "Most time added to a trip", "Trips", "minutes", -1, NOTHING,
           **_WORST_CHANGE),
    Figure("km.mean", "Average trip to school", "Trips", "km", -1, TOTALS, across="mean"),
    Figure("km.longest", "Longest trip", "Trips", "km", -1, NOTHING, across="max"),
    Figure("km.most_added", "Most added to a trip", "Trips", "km", -1, NOTHING, **_WORST_CHANGE),
    Figure("walkers_lost", "Walkers lost", "Trips", "students", -1, TOTALS, "moved beyond {walk}",
           **_CHANGE),

    Figure("small_feeds", "Small feeds to the next level", "Classmates", "count", -1, NOTHING),
    Figure("split_schools", "Schools split at the next level", "Classmates", "count", -1, NOTHING),

    Figure("mean_compactness", "Average compactness", "Zones", "index", 1, NOTHING,
           "a circle is 1", **_EACH),
    Figure("least_compact", "Least compact zone", "Zones", "index", 1, NOTHING, across="min"),
    Figure("largest_compactness_loss", "Largest loss of compactness", "Zones", "share", -1,
           NOTHING, **_WORST_CHANGE),
    Figure("boundary_km", "Length of the boundaries", "Zones", "km", -1, NOTHING),
    Figure("cut_edges", "Neighbours in different zones", "Zones", "count", -1, NOTHING,
           shown="in_full"),
    Figure("zones_in_pieces", "Zones in more than one piece", "Zones", "count", -1, NOTHING),
    Figure("pieces", "Pieces of all zones", "Zones", "count", -1, NOTHING, shown="in_full"),
    Figure("schools_outside_zone", "Schools outside their own zones", "Zones", "count", -1,
           NOTHING),
    Figure("sites_lost", "Schools that lose their own site", "Zones", "count", -1, NOTHING,
           **_CHANGE),

    Figure("lowest_position", "Position of the worst-served group", "Fairness", "share", 1, GROUPS,
           across="min"),
    Figure("segregation", "Segregation", "Fairness", "share", -1, GROUPS,
           "the dissimilarity index", across="mean"),
    Figure("groups.dissimilarity", "Segregation of {group} from the rest", "Fairness", "share", -1,
           GROUPS, across="mean", shown="in_full"),
    Figure("groups.mean_value", "Average school score: {group}", "Fairness", "score", 1, GROUPS,
           **_EACH),
)
# fmt: on


def figures() -> tuple[Figure, ...]:
    """Every figure of a scorecard, in the order in which to show them."""
    return _FIGURES

"""The tables of one plan at one level, beside today's: groups, schools, moves and years."""

from dataclasses import dataclass, replace

from redistrict import District, Plan
from redistrict._base.words import amount
from redistrict._verify.facts import seat_limit
from redistrict.report._choices import Closure, closures_of, least_displaced
from redistrict.report._privacy import THRESHOLD, Enrolment, Scores, Shown, decimals
from redistrict.report._scorecard import share_moved, shown_in
from redistrict.report._source import Level
from redistrict.report._subjects import PageAnswer

FULLEST_BAR = 1.6  # Bars end at this multiple of a school's seats.


@dataclass(frozen=True)
class GroupRow:
    """A group. Each list has an entry for each side: today, the plan, or both, in that order."""

    name: str
    students: str | None  # None if hidden.
    positions: list[Shown | None]
    position: str
    mean_value: str
    moved: str
    subgroup: bool


@dataclass(frozen=True)
class Load:
    """A school's students on one map. `over` is empty unless it is overfull."""

    text: str
    over: str
    share: float  # Of its listed seats.
    tight: bool = False  # It is within 5% of what it may hold.


@dataclass(frozen=True)
class SchoolRow:
    """A school, with a load for each side, and the last side's in each year of the forecast."""

    index: int
    name: str
    value: str
    seats: str  # Or how they change.
    loads: list[Load]
    years: list[Load]
    phase_in: list[Load]  # In each year of phasing the plan in.
    retention: str  # Under the last side. Empty if it has none.
    changes: bool  # Whether any student leaves it or joins it.

    @property
    def peak(self) -> float:
        """The largest share of its seats in any year of the forecast."""
        return max((load.share for load in self.years), default=0)


@dataclass(frozen=True)
class Departures:
    """The students who leave one school, and the schools that take too few of them to print."""

    index: int
    school: str
    to: list[tuple[Shown, str]]
    few_to: list[str]


@dataclass(frozen=True)
class Tables:
    """All that changes when the reader picks another plan or level."""

    level: str | None
    sides: dict[str, str]  # The captions of "today", "plan", or both.
    valued: bool  # Whether the schools have scores.
    groups: list[GroupRow]
    limit: float  # The share of its listed seats that a school may fill.
    limit_text: str | None  # The same, as `105%`, unless it is all of them.
    schools: list[SchoolRow]
    years: list[int]
    staying_grades: tuple[str, ...]  # Those that may finish at the old school.
    emptied: list[str]  # Open schools to which the plan sends nobody.
    lost_sites: list[str]  # Schools that stand in their own zones today, and not under the plan.
    trades: list[str]  # Pairs of schools that trade students both ways.
    moves: list[Departures] | None  # None without both a current map and a plan.
    closures: list[Closure]
    chosen: list[SchoolRow]  # The schools that open, or whose seats change.
    displaced: list[tuple[str, str, str]]  # Each group, its share displaced, and the least, or "".
    least_burden: str | None  # The least that the highest of those shares can be.
    seats_unknown: bool  # Whether a school that is closed has students today.
    rezoned_empty: int  # Units without students to which the plan gives another school.


def tables_of(level: Level, answer: PageAnswer | None, plan: Plan | None) -> Tables:
    """The tables of an answer, whose `plan` at this level is given, or of today's map alone."""
    keys, district = level.sides(answer), level.district
    sides = list(keys.values())
    planned = zip(level.names, sides[-1].loads, strict=True)
    last, schools = sides[-1], _schools(level, sides)
    closures, least = closures_of(level, last), least_displaced(level, answer) if answer else {}
    return Tables(
        level=level.name,
        sides={"plan" if key else "today": key.name if key else "Today" for key in keys},
        valued=district.values.given,
        groups=[_group(index, sides) for index in range(len(last.groups))],
        limit=float(district.max_utilization),
        limit_text=seat_limit([district]),
        schools=schools,
        years=list(last.years),
        staying_grades=last.staying_grades,
        emptied=[name for name, load in planned if answer and load.most and not load.students],
        lost_sites=[level.names[k] for k in last.lost_sites],
        trades=[
            f"{level.names[a]} and {level.names[b]}"
            for a, b in sorted(last.transfers)
            if a < b and (b, a) in last.transfers
        ],
        moves=_moves(level, last) if "students_moved" in last.figures else None,
        closures=list(closures.values()),
        chosen=sorted(
            (it for it in schools if it.index in last.choices and it.index not in closures),
            key=lambda it: it.name,
        ),
        displaced=[
            (
                it.name,
                shown_in(last, f"groups.displaced_share {it.name}").text,
                least.get(it.name, ""),
            )
            for it in last.groups
            if last.figures.get("students_displaced") and len(last.groups) > 1
        ],
        least_burden=least.get(None),
        seats_unknown=None in keys and bool(sides[0].figures["closed_schools"]),
        rezoned_empty=0 if plan is None else _rezoned_empty(district, plan),
    )


def load_of(district: District, enrolment: Enrolment) -> Load:
    """A school's load, as every table, card and view prints it."""
    shown, seats, most = enrolment.shown, enrolment.seats, enrolment.most
    if not enrolment.overfull:
        return Load(shown.text, "", seats and shown.number / seats, 0 < 0.95 * most <= shown.number)
    limit = seat_limit([district])
    over = f"above {limit}" if limit else "overfull"
    if enrolment.students.exact:
        over = f"{enrolment.over.count()} {over if limit else 'over'}"
    return Load(shown.text, over, max(shown.number, most + 1) / seats if seats else FULLEST_BAR)


def share_of_seats(district: District, enrolment: Enrolment) -> Load:
    """A school's load in a year ahead, whose text is the share of its listed seats."""
    load, seats = load_of(district, enrolment), enrolment.seats
    if not seats or enrolment.students.small:
        return replace(load, text=load.text if seats else "closed")
    return replace(load, text=enrolment.students.times(1 / seats).percent().text)


def _rezoned_empty(district: District, plan: Plan) -> int:
    today = district.current[plan.unit]
    rezoned = (district.unit_sizes[plan.unit] == 0) & (today >= 0) & (today != plan.school)
    return len(set(plan.unit[rezoned].tolist()))


def _group(index: int, sides: list[Scores]) -> GroupRow:
    last = sides[-1].groups[index]
    name, students = last.name, last.students
    if not students.known:
        return GroupRow(
            name, None, [None for _ in sides], "hidden", "hidden", "hidden", last.subgroup
        )
    estimates = [side.groups[index].position for side in sides]
    positions = [None if each is None else sides[0].percent(each) for each in estimates]
    means = [side.figures.get(f"groups.mean_value {name}") for side in sides]
    position, mean = (
        " → ".join(shown.text if shown else "unknown" for shown in figures)
        for figures in (positions, decimals(means, sides[0].score_places))
    )
    drawn = [each if each and each.known else None for each in positions]
    position = "no choice" if last.no_choice else position
    moved = share_moved(sides[-1], name) or "unknown"
    return GroupRow(name, students.counted("student"), drawn, position, mean, moved, last.subgroup)


def _schools(level: Level, sides: list[Scores]) -> list[SchoolRow]:
    """A row for each school. Those that the plan overfills come first, then today's fullest."""
    district, last, rows = level.district, sides[-1], []
    changing = {school for pair in last.transfers for school in pair}
    for k, name in enumerate(level.names):
        if district.offers.may_open[k] and k not in last.choices:
            continue
        valued = district.values.given and district.values.known[k] and district.is_open[k]
        row = SchoolRow(
            index=k,
            name=name,
            value=amount(district.values.listed[k]) if valued else "",
            seats=_seats(level, last, k),
            loads=[load_of(district, side.loads[k]) for side in sides],
            years=[share_of_seats(district, year[k]) for year in last.years.values()],
            phase_in=[load_of(district, year[k]) for year in last.phase_in.values()],
            retention=last.percent(last.retention[k]).text if k in last.retention else "",
            changes=k in changing,
        )
        rows.append(row)
    return sorted(
        rows,
        key=lambda row: (-row.loads[-1].share if row.loads[-1].over else 0, -row.loads[0].share),
    )


def _seats(level: Level, scores: Scores, school: int) -> str:
    seats = scores.loads[school].seats
    now = f"{seats:,}" if seats else "closed"
    if school not in scores.choices:
        return now
    if scores.choices[school].kind == "opened":
        return f"{now} (new)"
    return f"{level.district.listed_capacity[school]:,} → {now}"


def _moves(level: Level, scores: Scores) -> list[Departures]:
    """The transfers from each school, the largest as printed first."""
    rows: dict[int, Departures] = {}
    for (left, joined), students in sorted(scores.transfers.items()):
        row = rows.setdefault(left, Departures(left, level.names[left], [], []))
        if students.small and students.high < THRESHOLD:
            row.few_to.append(level.names[joined])
        else:
            row.to.append((students.count(), level.names[joined]))
    for row in rows.values():
        row.to.sort(key=lambda move: -move[0].number)
    return sorted(rows.values(), key=lambda row: -sum(shown.number for shown, _ in row.to))

"""A plan's groups and schools, and the years in which it is phased in."""

from collections import Counter
from collections.abc import Iterator, Mapping

from redistrict import Assessment, District, GroupAssessment, Levels, Scorecard
from redistrict_cli._display.scorecard import districts_in, value_places
from redistrict_cli._display.screen import WORST, Rank, Screen


def over_heading(district: District | Levels) -> str:
    """The heading for students over capacity, which names any limit on utilization."""
    share = districts_in(district)[0].max_utilization
    return "Extra seats" if share == 1 else f"Above {float(share) * 100:g}%"


def _titled(title: str, assessment: Assessment) -> str:
    return title if assessment.level is None else f"{title} ({assessment.level})"


def _group_name(group: GroupAssessment) -> str:
    return f"{group.group} (subgroup)" if group.subgroup else group.group


def show_groups(screen: Screen, district: District, assessment: Assessment) -> None:
    """Each group of one level, between its worst and its best."""

    def is_seated(group: GroupAssessment) -> bool:
        """A student with no open school has no known value, so the sum is not known either."""
        return group.position is not None or group.best is None or not group.students

    title = _titled("Group", assessment)
    if not district.values.given:
        counts = [(_group_name(g), g.students, g.students_moved) for g in assessment.groups]
        screen.table("the groups", [title, "Students", "Moved"], counts, rank=Rank.FINDINGS)
        return
    places = value_places(district)
    headers = ["Students", "Worst", "Utility", "Best", "Position", "Mean value", "Moved"]
    rows = [
        (
            *(_group_name(g), g.students, g.worst, g.utility if is_seated(g) else None, g.best),
            "no choice" if g.no_choice else g.position,
            None if g.mean_value is None else f"{g.mean_value:,.{places}f}",
            g.students_moved,
        )
        for g in assessment.groups
    ]
    screen.table("the groups", [title, *headers], rows, rank=Rank.FINDINGS)


def show_schools(screen: Screen, district: District, assessment: Assessment) -> None:
    """Each school of one level, today and under the plan, and those that it disturbs."""
    today = {s.school: s.load for s in assessment.today.schools} if assessment.today else {}
    card, rows = assessment.scorecard, []
    scores = {it.school: it for it in card.schools} if card else {}
    for it in assessment.schools:
        if not (it.capacity or it.load or today.get(it.school)):
            continue
        index, score = district.school_index[it.school], scores.get(it.school)
        seats = score.listed_capacity if score else int(district.listed_capacity[index])
        is_open = it.capacity or any(
            year.capacities[index] for year in (card.years if card else ())
        )
        cells = (seats, it.extra_seats) if is_open else ("closed", None)
        stay = None if score is None or score.retention is None else f"{score.retention:.0%}"
        label = district.label(it.school)
        rows.append((label, cells[0], today.get(it.school), it.load, cells[1], stay))
    headers = [_titled("School", assessment), "Seats", "Today", "Students", over_heading(district)]
    headers += ["Retention"] if assessment.students_moved else []
    fullest = sorted((row for row in rows if row[4]), key=lambda row: -(row[4] or 0))
    screen.table(
        "the schools",
        headers,
        [row[: len(headers)] for row in rows],
        short=[] if card and card.phase_in else [row[: len(headers)] for row in fullest[:WORST]],
        is_needed=False,
    )
    for title, names in _disturbances(district, card) if card else ():
        line = f"{title}: {'; '.join(names)}."
        screen.add(f"the schools that {title.lower()}", [line], [], Rank.FINDINGS)


def _disturbances(district: District, card: Scorecard) -> Iterator[tuple[str, list[str]]]:
    """The schools that lose their own site, and the pairs that trade students, largest first."""
    if sites := [district.label(it.school) for it in card.schools if it.loses_site]:
        yield "Lose their own site", sites
    trades = Counter[str]()
    for it in card.transfers:
        if it.both_ways:
            pair = sorted(map(district.label, (it.from_school, it.school)))
            trades[" with ".join(pair)] += it.students
    if trades:
        yield "Trade students both ways", [pair for pair, _ in trades.most_common()]


def show_phase_in(
    screen: Screen, district: District | Levels, plans: Mapping[str, Scorecard]
) -> None:
    """Each school's students in each year of phasing in. In short, those that it crowds most."""
    if not (years := max(len(card.phase_in) for card in plans.values())):
        return
    rows: list[tuple[tuple[int, int], list[object]]] = []
    for name, whole in plans.items():
        for level, card in zip(districts_in(district), whole.levels or [whole], strict=True):
            for k, school in enumerate(card.schools if card.phase_in else ()):
                loads = [year.loads[k] for year in card.phase_in]
                peak, today = max(loads), int(level.current_loads[k])
                over = peak - max(school.capacity, school.load), peak - school.capacity
                over = over if school.capacity or peak else (-today, -today)  # Nobody stays there.
                loads += [school.load] * (years + 1 - len(loads))
                cells = [_load(load, school.capacity) for load in loads]
                if school.capacity or today or school.load:
                    label = [name] if len(plans) > 1 else []
                    rows.append(
                        (over, [*label, level.label(school.school), school.capacity, today, *cells])
                    )
    first = ["Plan", "Phasing in"] if len(plans) > 1 else ["Phasing in"]
    share = districts_in(district)[0].max_utilization
    seats = "Seats" if share == 1 else f"Seats at {float(share) * 100:g}%"
    screen.table(
        "every school's years",
        [*first, seats, "Today", *(f"Year {year + 1}" for year in range(years)), "Afterwards"],
        [row for _, row in rows],
        short=[row for _, row in sorted(rows, key=lambda row: row[0], reverse=True)[:WORST]],
        rank=Rank.ASSUMED,
        text_columns=len(first),
    )


def _load(students: int, seats: int) -> str:
    return f"{students:,}" + (f" ({students - seats:,} over)" if students > seats else "")

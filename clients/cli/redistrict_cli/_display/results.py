"""Results as sentences and tables on stdout: the answer first, and then the figures."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence

from redistrict import (
    Assessment,
    Caution,
    Conflict,
    District,
    FrontierPoint,
    GroupAssessment,
    Levels,
    Objective,
    Outcome,
    Result,
    Verdict,
    Violation,
    figures,
)
from redistrict_cli._display.scorecard import districts_in, show_scorecards, value_places
from redistrict_cli._display.tables import MAX_ROWS, bullets, table
from redistrict_cli._options import rules_in_words
from redistrict_cli._text import say

_FEWEST_SHOWN = 5
_NAMED = 3


def show_result(district: District | Levels, result: Result) -> None:
    """The outcome of a solve."""
    say(f"{result.outcome.replace('_', ' ').capitalize()}. {result.summary}")
    _show_findings(_conflicts(result))
    _show_cautions(result.cautions)
    if result.assessment is not None:
        _show_assessment(district, result.assessment, result.options.focus)
    if result.merges:
        rows = [
            (
                f"{', '.join(m.a_groups)} + {', '.join(m.b_groups)}",
                m.strategy,
                m.cuts,
                m.extra_seats,
            )
            for m in result.merges
        ]
        table(["Merge", "Strategy", "Cuts", "Extra seats"], rows, text_columns=2)
    if result.objective_value is not None and result.options.objective:
        say(_objective_line(result, result.options.objective))
    for line in result.notes:
        say(line)


def show_verdict(
    district: District | Levels, verdict: Verdict, misstated: Sequence[str], focus: str | None
) -> None:
    """The outcome of a check."""
    say(verdict.summary)
    _show_findings(verdict.violations)
    bullets(misstated, "The file's own figures are not the recomputed ones:")
    _show_cautions(verdict.cautions)
    _show_assessment(district, verdict.assessment, focus)
    for line in filter(None, [verdict.bound_statement, *verdict.notes]):
        say(line)
    _show_checks(verdict)


def show_comparison(
    district: District | Levels, verdicts: Mapping[str, Verdict], focus: str | None
) -> None:
    """Today's map and several plans."""
    for name, verdict in verdicts.items():
        say(f"{name}: {verdict.summary}")
        kinds = Counter(violation.kind.replace("_", "-") for violation in verdict.violations)
        if kinds:
            say(f"- Violations: {', '.join(f'{kind} ({n:,})' for kind, n in kinds.items())}.")
        bullets([f"Caution: {caution.message}" for caution in verdict.cautions])
    cards = {name: card for name, it in verdicts.items() if (card := it.assessment.scorecard)}
    show_scorecards(district, next(iter(verdicts.values())).assessment.today, cards, focus)
    alike = len({(verdict.checked, verdict.skipped) for verdict in verdicts.values()}) == 1
    for name, verdict in list(verdicts.items())[: 1 if alike else None]:
        _show_checks(verdict, "" if alike else f" for {name}")


def show_frontier(district: District | Levels, points: Sequence[FrontierPoint]) -> None:
    """What each move budget buys."""
    first, options = points[0].result, points[0].result.options
    if first.shortage is not None:
        show_result(district, first)
        return
    rows = []
    for point in points:
        result, plan = point.result, point.result.assessment
        moved, extra = (plan.students_moved, plan.extra_seats) if plan else (None, None)
        outcome = result.outcome.replace("_", " ")
        rows.append((point.max_moved, moved, result.objective_value, result.bound, extra, outcome))
    objective = options.objective
    assert objective
    better = "more" if objective.maximizes else "less"
    say(f"The best found for the objective {objective}, where {better} is better:")
    measure = objective.measure.capitalize()
    headers = ["Move budget", "Moved", measure, "Proved bound", _over(district), "Outcome"]
    table(headers, rows, text_columns=0, places=_places(objective))
    if any(point.result.bound is not None for point in points):
        say(f"Each bound is for {rules_in_words(options, cap='its budget')}.")
    for point in points:
        result = point.result
        lines = [conflict.message for conflict in _conflicts(result)]
        lines += [f"Caution: {caution.message}" for caution in result.cautions]
        bullets(lines, f"With a budget of {point.max_moved:,}:")
    for line in first.notes:
        if all(line in point.result.notes for point in points):
            say(line)


def _places(objective: Objective) -> int:
    """The decimal places for its value: more for one that runs from 0 to 1."""
    return 4 if any(it.key == objective.figure and it.unit == "share" for it in figures()) else 1


def _objective_line(result: Result, objective: Objective) -> str:
    def rounded(number: float | None) -> str:
        return f"{number:,.{_places(objective)}f}".rstrip("0").rstrip(".")

    measure = "" if objective.measure == objective else f" ({objective.measure})"
    line = f"Objective {objective}{measure}: {rounded(result.objective_value)}"
    if result.bound is None:
        return f"{line}, with no proved bound."
    line += f", proved bound {rounded(result.bound)}"
    if result.gap is not None:  # Rounded up, so that it claims no more than is proved.
        line += f", gap {math.ceil(result.gap * 10**4) / 100:g}%"
    if result.outcome is Outcome.RELAXED:
        line += " on the plans that meet every requirement"
    return f"{line}. The bound is for {rules_in_words(result.options)}."


def _show_findings(findings: Sequence[Violation] | Sequence[Conflict]) -> None:
    """List the worst of each kind of finding, so that many of one cannot hide another."""
    kinds: dict[str, list[Violation | Conflict]] = {}
    for found in findings:
        kinds.setdefault(found.kind, []).append(found)
    for alike in kinds.values():
        most = MAX_ROWS if len(findings) <= MAX_ROWS else max(_FEWEST_SHOWN, MAX_ROWS // len(kinds))
        if len(alike) > most:
            alike.sort(key=lambda found: -(found.amount or 0))
        bullets([found.message for found in alike], most=most)


def _conflicts(result: Result) -> list[Conflict]:
    """A result's conflicts, less each school's in each year, which the kind `years` sums up."""
    return [each for each in result.conflicts if each.kind != "capacity" or each.year is None]


def _show_cautions(cautions: Sequence[Caution]) -> None:
    bullets([caution.message for caution in cautions], "Cautions:")


def _show_checks(verdict: Verdict, whose: str = "") -> None:
    say(f"Checked{whose}: {', '.join(name.replace('_', '-') for name in verdict.checked)}.")
    by_reason: dict[str, list[str]] = {}
    for skipped in verdict.skipped:
        level = "" if skipped.level is None else f" ({skipped.level})"
        by_reason.setdefault(skipped.reason, []).append(skipped.check.replace("_", "-") + level)
    lines = [f"{', '.join(checks)}: {reason}" for reason, checks in by_reason.items()]
    bullets(lines, f"Not checked{whose}:")


def _show_assessment(
    district: District | Levels, assessment: Assessment, focus: str | None
) -> None:
    if card := assessment.scorecard:
        plans = {} if card == assessment.today else {"Plan": card}
        show_scorecards(district, assessment.today, plans, focus)
    for level, part in zip(districts_in(district), assessment.levels or [assessment], strict=True):
        _show_groups(level, part)
        _show_schools(level, part)
        for line in (*_disturbances(level, part), *_other_measures(part)):
            say(line)


def _titled(title: str, assessment: Assessment) -> str:
    return title if assessment.level is None else f"{title} ({assessment.level})"


def _group_name(group: GroupAssessment) -> str:
    return f"{group.group} (subgroup)" if group.subgroup else group.group


def _show_groups(district: District, assessment: Assessment) -> None:
    def is_seated(group: GroupAssessment) -> bool:
        """A student with no open school has no known value, so the sum is not known either."""
        return group.position is not None or group.best is None or not group.students

    if not district.values.given:
        counts = [(_group_name(g), g.students, g.students_moved) for g in assessment.groups]
        table([_titled("Group", assessment), "Students", "Moved"], counts)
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
    table([_titled("Group", assessment), *headers], rows)


def _show_schools(district: District, assessment: Assessment) -> None:
    today = {s.school: s.load for s in assessment.today.schools} if assessment.today else {}
    schools = [it for it in assessment.schools if it.capacity or it.load or today.get(it.school)]
    if len(schools) > MAX_ROWS:
        schools.sort(key=lambda school: (not school.capacity, school.capacity - school.load))
        say(f"The {MAX_ROWS // 2} fullest of {len(schools):,} schools (--json has them all):")
        del schools[MAX_ROWS // 2 :]
    card, rows = assessment.scorecard, []
    kept = {it.school: it.retention for it in card.schools} if card else {}
    for it in schools:
        index = district.school_index[it.school]
        seats, over = int(district.listed_capacity[index]), it.extra_seats
        cells = (seats, over) if district.is_open[index] else ("closed", None)
        stay = None if (share := kept.get(it.school)) is None else f"{share:.0%}"
        label = district.label(it.school)
        rows.append((label, cells[0], today.get(it.school), it.load, cells[1], stay))
    headers = [_titled("School", assessment), "Seats", "Today", "Students", _over(district)]
    headers += ["Retention"] if assessment.students_moved else []
    table(headers, [row[: len(headers)] for row in rows])


def _disturbances(district: District, assessment: Assessment) -> Iterator[str]:
    """The schools that lose their own site, and the pairs that trade students, largest first."""
    if (card := assessment.scorecard) is None:
        return
    sites = [district.label(it.school) for it in card.schools if it.loses_site]
    trades = Counter[str]()
    for it in card.transfers:
        if it.both_ways:
            pair = sorted(map(district.label, (it.from_school, it.school)))
            trades[" with ".join(pair)] += it.students
    for title, names in (
        ("Lose their own site", sites),
        ("Trade students both ways", [pair for pair, _ in trades.most_common()]),
    ):
        if names:
            more = f"; and {len(names) - _NAMED:,} more (--json)" if len(names) > _NAMED else ""
            yield f"{title}: {'; '.join(names[:_NAMED])}{more}."


def _over(district: District | Levels) -> str:
    """The heading for students over capacity, which names any limit on utilization."""
    share = districts_in(district)[0].max_utilization
    return "Extra seats" if share == 1 else f"Above {float(share) * 100:g}%"


def _other_measures(assessment: Assessment) -> Iterator[str]:
    if assessment.split_units:
        yield f"Units split between schools: {len(assessment.split_units):,}."
    if (envy := assessment.envy) is not None:
        who = "No group envies another"
        if envy.envious_group is not None:
            who = (
                f"Group {envy.envious_group} would gain {envy.gain.normalize():,f} from the seats "
                f"of group {envy.envied_group}"
            )
        yield f"{who}. The plan is envy-free with t = {envy.t:,}."

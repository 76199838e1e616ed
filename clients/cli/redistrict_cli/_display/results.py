"""Answers on stdout: the answer first, and then the figures. Without `full`, each fits a screen."""

import math
from collections.abc import Iterator, Mapping, Sequence
from itertools import zip_longest

from redistrict import (
    Assessment,
    Difference,
    District,
    Explanation,
    FrontierPoint,
    Levels,
    Objective,
    Outcome,
    Result,
    Verdict,
)
from redistrict_cli._display.alternatives import show_alternatives
from redistrict_cli._display.choices import show_choices
from redistrict_cli._display.findings import (
    by_kind,
    conflicts_of,
    show_checks,
    show_findings,
    show_notes,
)
from redistrict_cli._display.schools import over_heading, show_groups, show_phase_in, show_schools
from redistrict_cli._display.scorecard import districts_in, objective_places, show_scorecards
from redistrict_cli._display.screen import Rank, Screen
from redistrict_cli._display.tables import table_lines
from redistrict_cli._options import rules_in_words

_HELD_TO = " The plan was held to "
_DETAILS = {  # By `Explanation.detail`.
    1: ("more findings", Rank.FINDINGS),
    2: ("the groups", Rank.TABLES),
    3: ("the background", Rank.DETAILS),
}


def show_result(district: District | Levels, result: Result, *, full: bool = False) -> None:
    """The outcome of a solve."""
    options = result.options
    with Screen(full=full) as screen:
        screen.say(f"{result.outcome.replace('_', ' ').capitalize()}. {result.summary}")
        show_alternatives(screen, district, result)
        if result.assessment and result.assessment.scorecard:
            show_choices(screen, district, result.assessment.scorecard)
        show_findings(screen, conflicts_of(result))
        show_findings(screen, result.cautions, "Cautions:")
        if result.assessment is not None:
            _show_assessment(screen, district, result.assessment, options.focus, options.objective)
        merges = [
            (
                f"{', '.join(m.a_groups)} + {', '.join(m.b_groups)}",
                m.strategy,
                m.cuts,
                m.extra_seats,
            )
            for m in result.merges
        ]
        headers = ["Merge", "Strategy", "Cuts", "Extra seats"]
        screen.table("the merges", headers, merges, rank=Rank.ASSUMED, text_columns=2)
        if result.objective_value is not None and options.objective:
            screen.say(_objective_line(result, options.objective))
        if result.shortage is not None:  # Its notes are the proof and the remedies.
            screen.clipped(*result.notes)
        else:
            show_notes(screen, result.notes, _level_names(district))


def show_verdict(
    district: District | Levels,
    verdict: Verdict,
    misstated: Sequence[str],
    focus: str | None,
    *,
    full: bool = False,
) -> None:
    """The outcome of a check."""
    with Screen(full=full) as screen:
        screen.say(verdict.summary)
        if verdict.assessment.scorecard:
            show_choices(screen, district, verdict.assessment.scorecard)
        show_findings(screen, verdict.violations)
        screen.items(misstated, "The file's own figures are not the recomputed ones:")
        show_findings(screen, verdict.cautions, "Cautions:")
        _show_assessment(screen, district, verdict.assessment, focus)
        if verdict.bound_statement:
            screen.add("the certificate's bound", [verdict.bound_statement], [], Rank.ASSUMED)
        show_notes(screen, verdict.notes, _level_names(district))
        show_checks(screen, {"": verdict})


def show_comparison(
    district: District | Levels,
    verdicts: Mapping[str, Verdict],
    differences: Sequence[Difference],
    focus: str | None,
    *,
    full: bool = False,
) -> None:
    """Today's map and several plans."""
    first = next(iter(verdicts.values()))
    standards = {name: it.summary.rpartition(_HELD_TO)[2] for name, it in verdicts.items()}
    is_shared = len(set(standards.values())) == 1
    with Screen(full=full) as screen:
        for name, verdict in verdicts.items():
            held = "" if is_shared else _HELD_TO + standards[name]
            said = f"{name}: {verdict.summary.rpartition(_HELD_TO)[0]}{held}"
            gist = f"{name}: {verdict.summary.partition('. ')[0]}.{held}"
            screen.add("each plan in words", [said], [gist], Rank.DETAILS)
            if verdict.assessment.scorecard:
                show_choices(screen, district, verdict.assessment.scorecard, among_others=True)
            if verdict.violations:
                kinds = [f"- Violations: {by_kind(verdict.violations)}."]
                screen.add("the kinds of violation", kinds, kinds, Rank.FINDINGS, least=[])
            cautions = [f"- Caution: {caution.message}" for caution in verdict.cautions]
            kinds = [f"- Cautions: {by_kind(verdict.cautions)}."] if cautions else []
            least = [f"- Cautions: {len(cautions):,}."] if cautions else []
            screen.add("the cautions", cautions, kinds, Rank.DETAILS, least)
        if is_shared:
            screen.say(f"Each plan was held to {standards[next(iter(verdicts))]}")
        cards = {name: card for name, it in verdicts.items() if (card := it.assessment.scorecard)}
        show_scorecards(screen, district, first.assessment.today, cards, focus)
        _show_differences(screen, list(verdicts), differences)
        show_phase_in(screen, district, cards)
        shared = [it for it in first.notes if all(it in v.notes for v in verdicts.values())]
        show_notes(screen, shared, _level_names(district))
        show_checks(screen, verdicts)


def _show_differences(screen: Screen, names: list[str], differences: Sequence[Difference]) -> None:
    """For each pair of plans, the students whose school differs."""
    apart = {(each.a, each.b): each.students for each in differences}
    rows = [[a, *(apart.get((a, b), apart.get((b, a))) for b in names[1:])] for a in names[:-1]]
    screen.say(*table_lines(["Students who differ", *names[1:]], rows))


_BUDGETS = {
    None: "Move budget",
    "close": "Schools to close",
    "close-seats": "Seats to close",
    "close-cost": "Cost to save",
    "open": "Sites to open",
    "add-seats": "Seats to add",
}


def show_frontier(
    district: District | Levels, points: Sequence[FrontierPoint], *, full: bool = False
) -> None:
    """What each budget buys."""
    first, options = points[0].result, points[0].result.options
    if first.shortage is not None:
        show_result(district, first, full=full)
        return
    rows = []
    for point in points:
        result, plan = point.result, point.result.assessment
        moved, extra = (plan.students_moved, plan.extra_seats) if plan else (None, None)
        outcome = result.outcome.replace("_", " ")
        rows.append((point.budget, moved, result.objective_value, result.bound, extra, outcome))
    objective = options.objective
    assert objective
    better, measure = "more" if objective.maximizes else "less", objective.measure.capitalize()
    headers = [
        _BUDGETS[points[0].over],
        "Moved",
        measure,
        "Proved bound",
        over_heading(district),
        "Outcome",
    ]
    with Screen(full=full) as screen:
        screen.say(f"The best found for the objective {objective}, where {better} is better:")
        screen.say(*table_lines(headers, rows, text_columns=0, places=objective_places(objective)))
        if points[0].over is None and any(point.result.bound is not None for point in points):
            screen.say(f"Each bound is for {rules_in_words(options, cap='its budget')}.")
        for point in points:
            _show_drawbacks(screen, f"With a budget of {point.budget:,}:", point.result)
        shared = [it for it in first.notes if all(it in point.result.notes for point in points)]
        show_notes(screen, shared, _level_names(district))


def _show_drawbacks(screen: Screen, title: str, result: Result) -> None:
    """One plan's conflicts and cautions, among those of others. In short, their kinds."""
    conflicts, cautions = conflicts_of(result), result.cautions
    lines = [f"- {it.message}" for it in conflicts] + [
        f"- Caution: {it.message}" for it in cautions
    ]
    kinds = [
        f"{what} {by_kind(found)}"
        for what, found in (("misses", conflicts), ("cautions on", cautions))
        if found
    ]
    if lines:
        short = f"{title} {'; '.join(kinds)}."
        screen.add("each conflict and caution", [title, *lines], [short], Rank.FINDINGS)


def show_explanation(explanation: Explanation, *, full: bool = False) -> None:
    """The reasons, with as much of their background as fits."""
    with Screen(full=full) as screen:
        screen.say(*explanation.sentences[:1])
        for sentence, detail in list(zip_longest(explanation.sentences, explanation.detail))[1:]:
            if detail:
                name, rank = _DETAILS.get(detail, _DETAILS[3])
                screen.add(name, [sentence], [], rank)
            else:
                screen.clipped(sentence)


def _level_names(district: District | Levels) -> list[str]:
    return list(district) if isinstance(district, Levels) else []


def _objective_line(result: Result, objective: Objective) -> str:
    def rounded(number: float | None) -> str:
        return f"{number:,.{objective_places(objective)}f}".rstrip("0").rstrip(".")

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


def _show_assessment(
    screen: Screen,
    district: District | Levels,
    assessment: Assessment,
    focus: str | None,
    objective: Objective | None = None,
) -> None:
    if card := assessment.scorecard:
        plans = {} if card == assessment.today else {"Plan": card}
        show_scorecards(screen, district, assessment.today, plans, focus, objective)
        show_phase_in(screen, district, {"Plan": card})
    for level, part in zip(districts_in(district), assessment.levels or [assessment], strict=True):
        show_groups(screen, level, part)
        show_schools(screen, level, part)
        screen.say(*_other_measures(part))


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

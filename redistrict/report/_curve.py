"""The frontier as a chart and a table. Chart coordinates run from 0 to 1, from the bottom left."""

import math
from dataclasses import dataclass, replace

from redistrict import Figure, Outcome, Result
from redistrict._base.phrases import GROUPS
from redistrict._base.words import gap_percent
from redistrict.report._privacy import Estimate, Scores, Shown
from redistrict.report._scorecard import show, shown_in
from redistrict.report._source import BUDGETS, PageSource
from redistrict.report._subjects import PageAnswer, figure_of

_MOST_TICKS = 5
_STATUS = {
    Outcome.OPTIMAL: "Proved the best",
    Outcome.FEASIBLE: "Meets the rules",
    Outcome.RELAXED: "Falls short of the rules",
    Outcome.INFEASIBLE: "No plan exists",
    Outcome.NOT_FOUND: "No plan found",
}


@dataclass(frozen=True)
class Step:
    """One budget. `gain` is how its figure differs from that of the plan before."""

    budget: Shown
    moved: Shown | None
    extra: Shown | None  # The students over capacity.
    value: Shown | None
    status: str
    view: int | None  # Which of the page's plans it is, if the page holds it.
    gain: str = ""
    at: tuple[float, float] | None = None  # Only a plan that meets the rules is on the chart.


@dataclass(frozen=True)
class Curve:
    """The steps, the labels of each axis, and the height of today's map."""

    label: str
    budgets: str  # The label of the other axis.
    is_of_moves: bool
    steps: list[Step]
    x_ticks: list[tuple[float, str]]
    y_ticks: list[tuple[float, str]]
    today: tuple[float, str] | None


def curve_of(page: PageSource, lead: PageAnswer) -> Curve:
    """Lay out the objective against the budget."""
    name = figure_of(lead)
    figure, label = page.totals[lead].rows[name]

    def shown(key: PageAnswer | None, name: str) -> Shown | None:
        found = page.totals[key].figures.get(name) if key in page.totals else None
        return None if found is None else shown_in(page.totals[key], name)

    steps = [
        Step(
            budget=page.budget(answer).count(),
            moved=shown(answer, "students_moved"),
            extra=shown(answer, "extra_seats"),
            value=shown(answer, name),
            status=_status(page, answer.result),
            view=page.shown.index(answer) if answer in page.shown else None,
        )
        for answer in page.answers
        if answer.result
    ]
    drawn = [
        (index, step.value)
        for index, (step, answer) in enumerate(zip(steps, page.answers, strict=True))
        if step.value and answer.good and page.totals[answer].knows(name)
    ]
    today = shown(None, name) if None in page.totals and page.totals[None].knows(name) else None
    heights = [y.number for *_, y in drawn] + ([today.number] if today else []) or [0.0, 1.0]
    xs = _ticks(0, max(step.budget.number for step in steps), 1)
    ys = _ticks(min(heights), max(heights), 1 if figure.unit in ("students", "count") else 0.01)
    for before, (index, y) in zip([None, *drawn], drawn, strict=False):
        gain = _gain(figure, before[1], y, page.totals[lead]) if before else ""
        at = (_along(xs, steps[index].budget.number), _along(ys, y.number))
        steps[index] = replace(steps[index], gain=gain, at=at)
    marks = [
        show(figure, Estimate.around(y), page.totals[lead]).text.replace(".0%", "%") for y in ys
    ]
    return Curve(
        label=label,
        budgets=BUDGETS[lead.over][0],
        is_of_moves=lead.over is None,
        steps=steps,
        x_ticks=[(_along(xs, x), f"{x:,.0f}") for x in xs],
        y_ticks=[(_along(ys, y), mark) for y, mark in zip(ys, marks, strict=True)],
        today=(_along(ys, today.number), today.text) if today else None,
    )


def _gain(figure: Figure, before: Shown, after: Shown, scores: Scores) -> str:
    """`up 4.5 points`: the difference of two printed figures, if their words leave one."""
    if not (change := after.above(before)):
        return "" if after.give or before.give else "none"
    size = show(figure, Estimate.around(abs(change), after.give + before.give), scores)
    return f"{'up' if change > 0 else 'down'} {size}".replace("%", " points")


def _status(page: PageSource, result: Result) -> str:
    if result.outcome is Outcome.FEASIBLE and result.gap is not None and not page.withholds(GROUPS):
        return f"Within {gap_percent(result.gap, 1)} of the best"
    return _STATUS[result.outcome]


def _ticks(low: float, high: float, finest: float) -> list[float]:
    """Round numbers that span the interval."""
    steps = (finest * digit * 10**power for power in range(20) for digit in (1, 2, 5))
    step = next(step for step in steps if step * _MOST_TICKS >= high - low)
    first, last = math.floor(round(low / step, 9)), math.ceil(round(high / step, 9))
    return [step * tick for tick in range(first, max(first + 1, last) + 1)]


def _along(ticks: list[float], value: float) -> float:
    return (value - ticks[0]) / (ticks[-1] - ticks[0])

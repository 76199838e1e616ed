"""What moves buy: the best plan for each of several move budgets."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from numbers import Integral
from typing import Any

from redistrict._base.columns import shown
from redistrict._base.errors import InputError, LimitError, Problem
from redistrict._engine.choice_frontier import requests_over, results_over
from redistrict._engine.choose import answer_to
from redistrict._engine.conclude import MEETS_REQUEST, conclude, infeasible, no_worse_than
from redistrict._engine.methods import ranges_of
from redistrict._model.district import District
from redistrict._model.levels import Levels, levels_of
from redistrict._model.options import Method, Objective, Options
from redistrict._model.plan import Plan
from redistrict._model.result import FrontierPoint, Progress, Result
from redistrict._model.run import RANGES_FRACTION, Run
from redistrict._rules.request import Request, method_of, request_of
from redistrict._solvers.task import Answer, Work

MAX_BUDGETS = 100

_DEFAULT_POINTS = 8
_ROUND_STEPS = (1, 2, 2.5, 5)


def frontier(
    district: District | Levels,
    options: Options | None = None,
    *,
    budgets: Sequence[int] | None = None,
    over: str | None = None,
    progress: Callable[[Progress], object] | None = None,
    cancelled: Callable[[], bool] | None = None,
    stop: Callable[[], bool] | None = None,
) -> Iterator[FrontierPoint]:
    """Yield the best plan found for each move budget, from the smallest budget up.

    The objective never gets worse from one point to the next. A point's lowest position is None
    at a budget for which no plan was found that meets the request.

    Args:
        district: A district with a current map, or all its levels.
        options: Unset means `optimal` and `fairness`. The time limit is for each point. The
            budgets take the place of a policy's cap.
        budgets: Caps on the students moved. Unset means about 8, from the fewest moves possible
            to the moves of the best plan.
        over: What the budgets count instead: `"close"` (schools), `"close-seats"`, `"close-cost"`,
            `"open"` or `"add-seats"`. Each point is then solved under that rule, with the defaults
            of `solve`, and a larger budget may well be worse.
        progress: Called with each event, one at a time.
        cancelled: Asked several times a second; returning True raises `CancelledError`.
        stop: Asked as often; returning True ends each search as its time limit would.

    Raises:
        InputError: At the call, if the options or budgets do not suit the district.
    """
    levels, options, run = (
        levels_of(district),
        options or Options(),
        Run(None, progress, cancelled, stop),
    )
    if options.alternatives is not None:
        message = "a frontier has one plan for each budget; leave it out, or solve"
        raise InputError([Problem(message, "options", field="alternatives")])
    if over is None or over == "moves":
        request = _request(levels, options)
        return _points(request, None if budgets is None else _checked(budgets), run)
    requests = requests_over(levels, options, over, None if budgets is None else _checked(budgets))
    return (_point(budget, result, over) for budget, result in results_over(requests, over, run))


def _request(levels: Levels, options: Options) -> Request:
    problems = [
        Problem(message, "options", field=field)
        for field, wrong, message in (
            (
                "method",
                options.method is Method.FROSTING,
                "'frosting' cannot keep to a move budget; choose 'optimal' or 'zones'",
            ),
            (
                "objective",
                options.objective is Objective.MOVES,
                "'moves' does not apply: a frontier shows what moves buy; choose another",
            ),
            (
                "max_moved",
                options.max_moved is not None,
                "a frontier tries several caps; leave it out, and give budgets",
            ),
        )
        if wrong
    ]
    if not all(level.has_current_map for level in levels.values()):
        message = "a frontier counts moves from a current map; give the units their current schools"
        problems.append(Problem(message, "units", field="current_school"))
    if problems:
        raise InputError(problems)
    method = method_of(levels, options)
    options = replace(
        options,
        method=Method.OPTIMAL if method is Method.FROSTING else method,
        objective=options.objective or Objective.FAIRNESS,
        policy=options.policy and replace(options.policy, max_moved=None),
    )
    return request_of(levels, options)


def _checked(budgets: Sequence[int]) -> list[int]:
    if len(budgets) == 0:
        raise InputError([Problem("there are none; give at least one, or leave it out", "budgets")])
    if len(budgets) > MAX_BUDGETS:
        message = f"{len(budgets):,} are more than the limit of {MAX_BUDGETS}; give fewer"
        raise LimitError([Problem(message, "budgets")])
    problems = [
        Problem(f"{shown(budget)} is out of range; give a whole number from 0 up", "budgets", row)
        for row, budget in enumerate(budgets)
        if not (isinstance(budget, Integral) and 0 <= int(budget) < 2**63)
    ]
    if problems:
        raise InputError(problems)
    return sorted({int(budget) for budget in budgets})


def round_budgets(fewest: int, most: int) -> list[int]:
    """The two ends, and between them the multiples of the round step that gives about 8 in all."""
    steps = {int(size * 10**power) for size in _ROUND_STEPS for power in range(10)}
    step = min(sorted(steps), key=lambda s: abs((most - fewest) / s - _DEFAULT_POINTS + 1.5))
    return sorted({fewest, *range(math.ceil(fewest / step) * step, most, step), most})


def _points(request: Request, budgets: list[int] | None, run: Run) -> Iterator[FrontierPoint]:
    if result := infeasible(request, run):
        yield _point(budgets[-1] if budgets else _students(request), result)
        return
    curve = _Curve(request, run, len(budgets) if budgets else _DEFAULT_POINTS + 2)
    for budget in budgets or curve.default_budgets():
        yield curve.point(budget)
    run.report("verify", 1.0, "done")


def _students(request: Request) -> int:
    return sum(int(level.group_sizes.sum()) for level in request.levels.values())


def _point(budget: int, result: Result, over: str | None = None) -> FrontierPoint:
    met = result.assessment if result.outcome in MEETS_REQUEST else None
    lowest = None if met is None else met.lowest_position
    moved = (result.assessment.students_moved or 0) if over and result.assessment else budget
    return FrontierPoint(
        max_moved=moved, lowest_position=lowest, result=result, over=over, budget=budget
    )


class _Curve:
    """Solves one budget after another, and remembers the plans that meet the request."""

    def __init__(self, request: Request, run: Run, solves: int) -> None:
        self._request, self._run, self._solves_left = request, run, solves
        self._ranges = ranges_of(request, run)
        self._fraction = RANGES_FRACTION
        self._uncapped: dict[int, Answer] = {}  # By the moves of its plan.
        self._plans: dict[int, Plan] = {}  # By their moves.

    def default_budgets(self) -> list[int]:
        """Solve both ends of the curve, and choose budgets between them."""
        work = self._next("fewest moves", objective=Objective.MOVES, focus=None)
        fewest = self._remember(conclude(work, answer_to(work)))
        work = self._next("no cap")
        answer = answer_to(work)
        most, everybody = self._remember(conclude(work, answer)), _students(self._request)
        if most is not None or fewest is None:
            self._uncapped[everybody if most is None else most] = answer
        ends = [moved for moved in (fewest, most) if moved is not None] or [everybody]
        budgets = round_budgets(min(ends), max(ends))
        self._solves_left = len(budgets)
        return budgets

    def point(self, budget: int) -> FrontierPoint:
        """The best plan within the budget: the method's, unless an earlier one is better."""
        work = self._next(f"at most {budget:,} moved", max_moved=budget)
        result = conclude(work, self._uncapped.get(budget) or answer_to(work))
        for moved, plan in self._plans.items():
            if moved <= budget:
                result = no_worse_than(plan, work, result, "from another point")
        self._plans = {
            moved: plan
            for moved, plan in self._plans.items()
            if moved > budget or result.outcome not in MEETS_REQUEST
        }
        self._remember(result)
        return _point(budget, result)

    def _remember(self, result: Result) -> int | None:
        """Keep the result's plan if it meets the request, and return its moves."""
        if result.outcome not in MEETS_REQUEST or result.plan is None or not result.assessment:
            return None
        moved = result.assessment.students_moved or 0
        self._plans[moved] = result.plan
        return moved

    def _next(self, label: str, **changes: Any) -> Work:
        """Work with a time limit of its own, and the next part of the progress bar."""
        self._fraction += (1 - self._fraction) / self._solves_left
        self._solves_left -= 1
        options = replace(self._request.options, **changes)
        run = self._run.part(options.time_limit_seconds or math.inf, self._fraction, label)
        request = replace(request_of(self._request.levels, options), notes=self._request.notes)
        return Work.of(request, self._ranges, run)

"""The front door: find the ranges, run a method, and verify what it made."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from redistrict._base.errors import InputError, Problem
from redistrict._engine.alternatives import Finish, with_alternatives
from redistrict._engine.choose import answer_to
from redistrict._engine.conclude import conclude, conclude_overflow, infeasible, no_worse_than
from redistrict._engine.methods import ranges_of
from redistrict._engine.overflow import overflow_work, without_figures
from redistrict._model.district import District
from redistrict._model.levels import Levels, levels_of
from redistrict._model.options import Method, Options
from redistrict._model.plan import Plan
from redistrict._model.result import Progress, Result
from redistrict._model.run import Run
from redistrict._rules.request import request_of
from redistrict._solvers.registry import named
from redistrict._solvers.task import Answer, Work


def solve(
    district: District | Levels,
    options: Options | None = None,
    *,
    start: Plan | None = None,
    revise: Plan | None = None,
    progress: Callable[[Progress], object] | None = None,
    cancelled: Callable[[], bool] | None = None,
    stop: Callable[[], bool] | None = None,
    checkpoint: Callable[[Plan], object] | None = None,
) -> Result:
    """Draw a fair plan, verified before it is returned.

    Args:
        district: The district to plan, or all its levels.
        options: Unset means frosting, with a strategy for each merge; or zones, where the district
            or the request has what only that method can plan for.
        start: For `optimal` and `zones`: a plan to begin from. Moves still count from today's
            map, and the result is never worse than a start that keeps the rules.
        revise: For `zones`: a draft. The plan keeps the rules, pins and bans while the school of
            as few students as possible differs from the draft's. Then the objective decides.
        progress: Called with each event, one at a time.
        cancelled: Asked several times a second; returning True raises `CancelledError`.
        stop: Asked as often; returning True ends a search as its time limit would.
        checkpoint: For `zones`: called with the best plan so far, every few seconds.

    Raises:
        InputError: If the options do not suit the method or the district.
        StrategyError: If a strategy plugin fails.
    """
    request = request_of(levels_of(district), options or Options(), draft=revise)
    if request.options.strategy is not None:
        named(request.options.strategy)
    if start is not None and request.options.method is Method.FROSTING:
        message = "the method 'frosting' does not use it; leave it out, or choose another method"
        raise InputError([Problem(message, "start")])
    run = Run(request.options.time_limit_seconds, progress, cancelled, stop)
    no_plan = infeasible(request, run)
    finish: Finish
    if no_plan is None:
        work, finish = Work.of(request, ranges_of(request, run), run, start), conclude
    else:
        run.filter_progress(without_figures)
        if (stretched := overflow_work(request, run, start)) is None:
            return no_plan
        work, finish = stretched, partial(conclude_overflow, request)
    work = replace(work, checkpoint=checkpoint)

    def finished(work: Work, answer: Answer) -> Result:
        result = finish(work, answer)
        if start is None or no_plan or request.options.alternatives:
            return result
        return no_worse_than(start, work, result, "the start")

    if request.options.alternatives:
        result = with_alternatives(work, finished)
    else:
        result = finished(work, answer_to(work))
    run.report("verify", 1.0, "done")
    return result

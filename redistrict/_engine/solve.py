"""The front door: find the ranges, run a method, and verify what it made."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from importlib import import_module

from redistrict._base.errors import InputError, Problem
from redistrict._engine.conclude import conclude, conclude_overflow, infeasible, no_worse_than
from redistrict._engine.overflow import overflow_work, without_figures
from redistrict._flow.ranges import find_ranges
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
    progress: Callable[[Progress], object] | None = None,
    cancelled: Callable[[], bool] | None = None,
    stop: Callable[[], bool] | None = None,
    checkpoint: Callable[[Plan], object] | None = None,
) -> Result:
    """Draw a fair plan, verified before it is returned.

    Args:
        district: The district to plan, or all its levels.
        options: Unset means frosting, with a strategy for each merge; for levels or years, zones.
        start: For `optimal` and `zones`: a plan to begin from. Moves still count from today's
            map, and the result is never worse than a start that keeps the rules.
        progress: Called with each event, one at a time.
        cancelled: Asked several times a second; returning True raises `CancelledError`.
        stop: Asked as often; returning True ends a search as its time limit would.
        checkpoint: For `zones`: called with the best plan so far, every few seconds.

    Raises:
        InputError: If the options do not suit the method or the district.
        StrategyError: If a strategy plugin fails.
    """
    request = request_of(levels_of(district), options or Options())
    if request.options.strategy is not None:
        named(request.options.strategy)
    if start is not None and request.options.method is Method.FROSTING:
        message = "the method 'frosting' does not use it; leave it out, or choose another method"
        raise InputError([Problem(message, "start")])
    run = Run(request.options.time_limit_seconds, progress, cancelled, stop)
    if result := infeasible(request, run):
        run.filter_progress(without_figures)
        if work := overflow_work(request, run, start):
            answer = run_method(replace(work, checkpoint=checkpoint))
            result = conclude_overflow(request, work, answer)
            run.report("verify", 1.0, "done")
        return result
    ranges = [find_ranges(level, run) for level in request.levels.values()]
    work = replace(Work.of(request, ranges, run, start), checkpoint=checkpoint)
    result = conclude(work, run_method(work), request.notes)
    if start is not None:
        result = no_worse_than(start, work, result, "the start")
    run.report("verify", 1.0, "done")
    return result


def run_method(work: Work) -> Answer:
    """Run the work's method. Each is a sub-package that is loaded only when it is asked for."""
    method = import_module(f"redistrict._solvers.{work.options.method}").solve
    tasks = tuple(replace(task, frosted=partial(_frosted, work)) for task in work.tasks)
    answer: Answer = method(replace(work, tasks=tasks))
    return answer


def _frosted(work: Work) -> Plan:
    """Frosting's plan for the same district, made with no time limit and no progress."""
    options = Options(method=Method.FROSTING, seed=work.options.seed)
    ranges, run = [task.ranges for task in work.tasks], Run(cancelled=work.run.cancelled)
    plan = run_method(Work.of(request_of(work.levels, options), ranges, run)).plan
    assert plan is not None
    return plan

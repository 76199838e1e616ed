"""The front door: find the ranges, run a method, and verify what it made."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from importlib import import_module

from redistrict._base.errors import InputError, Problem
from redistrict._engine.conclude import conclude, infeasible, no_worse_than
from redistrict._flow.ranges import find_ranges
from redistrict._model.district import District
from redistrict._model.levels import Levels, levels_of
from redistrict._model.options import Method, Options
from redistrict._model.plan import Plan
from redistrict._model.result import Progress, Result
from redistrict._model.run import Run
from redistrict._solvers.request import request_of
from redistrict._solvers.task import Answer, Task, Work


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
    if start is not None and request.options.method is Method.FROSTING:
        message = "the method 'frosting' does not use it; leave it out, or choose another method"
        raise InputError([Problem(message, "start")])
    run = Run(request.options.time_limit_seconds, progress, cancelled, stop)
    if result := infeasible(request, run):
        return result
    ranges = [find_ranges(level, run) for level in request.levels.values()]
    work = replace(request.work(ranges, run, start), checkpoint=checkpoint)
    result = conclude(work, run_method(work), request.notes)
    if start is not None:
        result = no_worse_than(start, work, result, "the start")
    run.report("verify", 1.0, "done")
    return result


def run_method(work: Work) -> Answer:
    """Each method is a sub-package with a `solve`, loaded only when it is asked for."""
    method = import_module(f"redistrict._solvers.{work.options.method}").solve
    task = replace(work.tasks[0], frosted=partial(_frosted, work.tasks[0]))
    answer: Answer = method(work if work.options.method is Method.ZONES else task)
    return answer


def _frosted(task: Task) -> Plan:
    from redistrict._solvers.frosting import solve as frost

    options = Options(method=Method.FROSTING, seed=task.options.seed)
    plan = frost(replace(task, options=options, run=Run(cancelled=task.run.cancelled))).plan
    assert plan is not None
    return plan

"""Run a request's method. Each is a sub-package that is loaded only when it is asked for."""

from dataclasses import replace
from functools import partial
from importlib import import_module

from redistrict._flow.ranges import Ranges, find_ranges
from redistrict._model.options import Method, Options
from redistrict._model.plan import Plan
from redistrict._model.run import Run
from redistrict._rules.request import Request, request_of
from redistrict._solvers.task import Answer, Work
from redistrict._verify.judge import exact_ranges


def ranges_of(request: Request, run: Run, *, fits: bool = True) -> list[Ranges | None]:
    """Each level's ranges, or None where its students do not fit without pins and choices.

    `fits` says that `infeasible` has let the request through.
    """
    return [
        find_ranges(level, run)
        if fits and level is drawn and not request.chooses
        else exact_ranges(level, run)
        for level, drawn in zip(request.levels.values(), request.districts, strict=True)
    ]


def run_method(work: Work) -> Answer:
    """The method's answer, which nothing has checked yet."""
    method = import_module(f"redistrict._solvers.{work.options.method}").solve
    tasks = tuple(replace(task, frosted=partial(_frosted, work)) for task in work.tasks)
    more_t, task = 0, tasks[0]
    if work.options.method is Method.FROSTING and task.district is not task.district.base:
        own, district = find_ranges(task.district, Run(cancelled=work.run.cancelled)), task.district
        lost = max(a - b for a, b in zip(task.ranges.best, own.best, strict=True))
        more_t = max(0, -(-lost // max(1, len(district.active_groups) * district.values.top)))
        tasks = (replace(task, ranges=own),)
    answer: Answer = method(replace(work, tasks=tasks))
    return replace(answer, more_t=more_t)


def _frosted(work: Work) -> Plan:
    """Frosting's plan for the same district, made with no time limit and no progress."""
    options = Options(method=Method.FROSTING, seed=work.options.seed)
    request = replace(request_of(work.levels, options), districts=work.request.districts)
    plan = run_method(work.again(Run(cancelled=work.run.cancelled), None, request)).plan
    assert plan is not None
    return plan

"""A frontier over a choice of schools: the best plan for each amount closed, opened or added."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

from redistrict._base.columns import shown
from redistrict._base.errors import InputError, Problem
from redistrict._base.words import listing
from redistrict._engine.choose import answer_to
from redistrict._engine.conclude import conclude, no_worse_than
from redistrict._engine.methods import ranges_of
from redistrict._model.choosing import ROOM_SEATS, existing
from redistrict._model.levels import Levels
from redistrict._model.options import Options
from redistrict._model.policy import OFF, Policy
from redistrict._model.result import Result
from redistrict._model.run import RANGES_FRACTION, Run
from redistrict._rules.request import Request, request_of
from redistrict._solvers.task import Work

# What a budget may count: the policy's field, and the words before the number.
OVER = {
    "close": ("close", ""),
    "close-seats": ("close", "seats="),
    "close-cost": ("close", "cost="),
    "open": ("open", ""),
    "add-seats": ("add_seats", ""),
}
_DEFAULT_POINTS = 6


def requests_over(
    levels: Levels, options: Options, over: str, budgets: Sequence[int] | None
) -> dict[int, Request]:
    """The request for each budget. Of the default budgets, those that are refused are left out.

    Raises:
        InputError: If a budget that was given cannot be met, or none of the default ones.
    """
    if over not in OVER:
        message = f"{shown(over)} is unknown; choose one of {listing(['moves', *OVER])}"
        raise InputError([Problem(message, "over")])
    (rule, terms), policy = OVER[over], options.policy or Policy()
    requests, faults = {}, []
    for budget in budgets or _default_budgets(levels, policy, over):
        own = replace(options, policy=policy.replace(**{rule: f"{terms}{budget}"}))
        try:
            requests[budget] = request_of(levels, own)
        except InputError as fault:
            faults.append(fault)
    if faults and (budgets or not requests):
        raise faults[0]
    return requests


def _default_budgets(levels: Levels, policy: Policy, over: str) -> range:
    """From none, in even steps: to the empty seats, the students too many, or what is on offer."""
    districts, least = levels.values(), 1
    most = _DEFAULT_POINTS - 1
    if over == "close-seats":
        most = sum(int(it.capacity @ existing(it) - it.group_sizes.sum()) for it in districts)
        least = 50
    elif over == "close-cost":
        most = sum(int(it.offers.cents @ it.offers.may_close) for it in districts) // 200
        least = 10 ** max(0, len(str(most)) - 2)
    elif over == "add-seats":
        most = sum(
            int(((it.current_loads - it.capacity) * it.is_open).clip(0).sum()) for it in districts
        )
        least = ROOM_SEATS if policy.room_seats in (None, OFF) else int(policy.room_seats or 0)
    step = least * max(1, math.ceil(most / least / (_DEFAULT_POINTS - 1)))
    return range(0, max(1, most + step), step)


def results_over(requests: dict[int, Request], over: str, run: Run) -> Iterator[tuple[int, Result]]:
    """Each budget with its result. A plan that adds fewer seats is a plan for more of them too."""
    ranges, before = ranges_of(next(iter(requests.values())), run), None
    for place, (budget, request) in enumerate(requests.items(), 1):
        until = RANGES_FRACTION + (1 - RANGES_FRACTION) * place / len(requests)
        part = run.part(request.options.time_limit_seconds or math.inf, until, f"{over} {budget:,}")
        work = Work.of(request, ranges, part, before)
        result = conclude(work, answer_to(work))
        if before is not None:
            result = no_worse_than(before, work, result, "from another point")
        before = result.plan if over == "add-seats" else None
        yield budget, result
    run.report("verify", 1.0, "done")

"""The one order in which results stand: of several seeds, of a frontier's points, or of a start."""

from operator import mul

from redistrict._model.assessment import Assessment, Violation
from redistrict._model.in_force import in_force
from redistrict._model.levels import Levels, each_level
from redistrict._model.options import Method, Options, has_policy, policy_of
from redistrict._model.plan import Plan
from redistrict._model.policy import SEAT_PRICE
from redistrict._model.result import Outcome, Result
from redistrict._model.run import Run
from redistrict._rules.catalog import aim_of
from redistrict._verify.examiner import Standard
from redistrict._verify.judge import judge

_OUTCOMES = {Outcome.OPTIMAL: 0, Outcome.FEASIBLE: 0, Outcome.RELAXED: 1, Outcome.INFEASIBLE: 2}


def rank(levels: Levels, result: Result) -> list[float]:
    """Sorts results for one request from the best to the worst: by what they miss, then merit."""
    found = result.assessment
    return [*shortfall(levels, result), *(merit(levels, result.options, found) if found else [])]


def shortfall(levels: Levels, result: Result) -> list[float]:
    """Sorts results by their outcome, and relaxed ones by what they miss that has no price."""
    missed = _missed(levels, result) if result.outcome is Outcome.RELAXED else []
    if missed and not any(missed):
        return [_OUTCOMES[Outcome.FEASIBLE]]
    return [_OUTCOMES.get(result.outcome, len(_OUTCOMES)), *missed]


def merit(levels: Levels, options: Options, found: Assessment) -> list[float]:
    """Sorts plans that keep the same rules: by extra seats, the objective, moves and travel.

    In a revision, the students who differ from the draft come before the objective. Where seats
    have a price, it is added to those students, or else to the moves, and that sum comes first.
    """
    key = aim_of(options).key(levels, found) if options.objective else [0]
    seats, moved = found.extra_seats, found.students_moved or 0
    differ = found.scorecard.differ_from_draft if found.scorecard else None
    if any(prices := _seat_prices(levels, options)):
        cards = [level.scorecard for level in each_level(found) if level.scorecard]
        extra = [card.extra_seats + sum(year.extra_seats for year in card.years) for card in cards]
        seats = (moved if differ is None else differ) + sum(map(mul, prices, extra))
        key = [sum(extra)]
    return [seats, differ or 0, *key, moved, found.travel_km or 0]


def _seat_prices(levels: Levels, options: Options) -> list[int]:
    """By level, what an extra seat is worth in moves, or 0 where it has no price."""
    return [rules.get(SEAT_PRICE, 0) for rules in in_force(levels, policy_of(options)).levels]


def _missed(levels: Levels, result: Result) -> list[float]:
    """By how much a relaxed plan misses each rank, in the order in which a search gives way.

    The ranks are connected zones, the rules that today's map keeps, capacity today and in each
    year, and the other rules.
    """
    options = result.options
    standard = Standard(policy=policy_of(options), zones=options.method is Method.ZONES)

    def violations(plan: Plan | None) -> tuple[Violation, ...]:
        return judge(levels, plan, standard, Run(), certificate=result.certificate).violations

    mapped = all(level.has_current_map for level in levels.values())
    broken_today = {(each.kind, each.level) for each in violations(None)} if mapped else None
    years = sorted({year.year for level in levels.values() for year in level.years})
    missed = dict.fromkeys(["disconnected", "kept today", None, *years, "others"], 0.0)
    priced = dict(zip(levels, _seat_prices(levels, options), strict=True))
    for each in violations(result.plan):
        if each.kind == "capacity" and priced[each.level or ""]:
            continue
        kept = broken_today is not None and (each.kind, each.level) not in broken_today
        kept &= has_policy(options) or each.kind != "floor"
        place = {"disconnected": each.kind, "capacity": each.year}.get(
            each.kind, "kept today" if kept else "others"
        )
        missed[place] += float(each.amount or 1)
    return list(missed.values())

"""A program's limits and goals, measured on a plan in exact arithmetic."""

from collections.abc import Sequence
from fractions import Fraction
from itertools import zip_longest

from redistrict._model.district import District
from redistrict._model.plan import Plan
from redistrict._rules.program import By, Deviation, Minimax, Sum, SumLimit
from redistrict._solvers.lp.formulation import LinearGoal


def missed(district: District, limit: SumLimit, plan: Plan) -> list[int]:
    """By row, by how much a plan misses a limit."""
    found = limit.weight.sums(district, plan)
    rows = zip_longest(found if limit.by is By.SCHOOL else [sum(found)], limit.least, limit.most)
    return [
        max(0, 0 if least is None else least - it, 0 if most is None else it - most)
        for it, least, most in rows
    ]


def shortfalls(district: District, limits: Sequence[SumLimit], plan: Plan) -> list[Fraction]:
    """By rank, in order: about how many students' moves a plan is from keeping its limits."""
    by_rank = dict.fromkeys(sorted(limit.rank or 0 for limit in limits), Fraction(0))
    for limit in limits:
        by_rank[limit.rank or 0] += sum(missed(district, limit, plan)) / Fraction(limit.per_student)
    return list(by_rank.values())


def values(district: District, goal: LinearGoal, plan: Plan) -> list[Fraction]:
    """A goal's value, of which less is better. For a leximin: minus each position, lowest first."""
    if isinstance(goal, Sum):
        return [Fraction(sum(goal.weight.sums(district, plan)), goal.scale)]
    if isinstance(goal, Deviation):
        pairs = (zip(w.sums(district, plan), targets, strict=True) for w, targets in goal.terms)
        return [Fraction(sum(abs(a - b) for each in pairs for a, b in each), goal.scale)]
    positions = [
        Fraction(sum(each.weight.sums(district, plan)) - each.worst, each.best - each.worst)
        for each in goal.positions
    ]
    if isinstance(goal, Minimax):
        return [1 - min(positions, default=Fraction(1))]
    return [-position for position in sorted(positions)] or [Fraction(-1)]

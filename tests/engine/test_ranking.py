"""The one order in which results stand."""

from functools import partial
from itertools import pairwise

import redistrict
from redistrict import District, Options, Outcome, Plan, ReachRule, Result, Schools, Units
from redistrict._engine.ranking import rank
from redistrict._model.levels import levels_of

# Today the school `good` has six students too many.
TOWN = District(
    Units(
        ids=list("wxyz"),
        students={"a": [4, 0, 2, 0], "b": [0, 4, 0, 2]},
        lat=[0] * 4,
        lon=[0, 0.01, 0.02, 0.03],
        current_school=["good"] * 4,
    ),
    Schools(ids=["good", "poor"], capacity=[6, 8], value=[2, 1], lat=[0, 0], lon=[0, 0.03]),
    ReachRule(),
)


def result(moved, outcome="feasible", value=None, **options):
    """With these units sent to the other school."""
    schools = ["poor" if unit in moved else "good" for unit in "wxyz"]
    plan = Plan.from_ids(TOWN, unit=list("wxyz"), school=schools)
    return Result(
        outcome=Outcome(outcome),
        summary="",
        options=Options(method="optimal", floor="off", **options),
        plan=plan,
        assessment=redistrict.verify(TOWN, plan).assessment,
        objective_value=value,
    )


def is_in_order(*results):
    ranks = [rank(levels_of(TOWN), one) for one in results]
    return all(better < worse for better, worse in pairwise(ranks))


def test_a_plan_that_meets_the_request_beats_the_nearest_and_that_beats_none():
    nothing = Result(outcome=Outcome.NOT_FOUND, summary="", options=Options())
    assert is_in_order(result("wx", value=8), result("w", "relaxed", 4), nothing)


def test_of_relaxed_plans_the_rules_that_today_keeps_count_before_seats():
    relaxed = partial(result, outcome="relaxed", max_moved=3)
    assert is_in_order(relaxed("y"), relaxed(""), relaxed("xy"), relaxed("wx"))


def test_of_relaxed_plans_seats_count_before_the_rules_that_today_breaks():
    relaxed = partial(result, outcome="relaxed", policy=redistrict.Policy(min_utilization="100%"))
    assert is_in_order(relaxed("xy"), relaxed("wxy"), relaxed("y"), relaxed(""))


def test_the_objective_counts_before_the_moves():
    travel = partial(result, objective="travel")
    assert is_in_order(travel("xyz"), travel("xy"), travel("wx"))


def test_more_fairness_is_better():
    fairness = partial(result, objective="fairness")
    assert is_in_order(fairness("xy"), fairness("wx"))

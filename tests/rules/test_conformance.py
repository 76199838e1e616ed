"""Every rule and objective, with every method that takes it, against brute force.

Verify judges each map that brute force tries, so a rule's lowering and its plain check must agree.
"""

import itertools
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

from redistrict import (
    Evaluator,
    InputError,
    Objective,
    Options,
    Outcome,
    Policy,
    solve,
    verify,
)
from redistrict._model.levels import levels_of
from redistrict._model.policy import BY_HAND, TOTALS
from redistrict._rules import catalog
from redistrict._rules.program import Goal
from tests.support.sweeps import seeds
from tests.support.tiny_maps import (
    FEED_RULES,
    RULES,
    changes_to,
    figure,
    options_for,
    town,
    two_levels,
    varied,
    with_years,
    zones_of,
)
from tests.support.zones import Oracle, grid, random_grid, with_subgroup


def one_student_each(seed):
    """No unit can be split, so the best plan of `optimal` is a map."""
    rng = np.random.default_rng(seed)
    students = np.eye(2, dtype=int)[rng.permutation(6) % 2]
    return grid(
        2,
        3,
        students,
        rng.permutation([2, 3, 3]),
        rng.choice(6, 3, replace=False),
        values=rng.permutation([1, 4, 9]).tolist(),
        current_school=rng.integers(0, 3, 6).tolist(),
    )


def check(district, options):
    """Compare one solve with every map. Says what kind of case it was."""
    result = solve(district, options)
    if result.certificate is None:
        assert result.outcome is (Outcome.RELAXED if result.plan else Outcome.INFEASIBLE)
        return "short of seats"
    own = list(levels_of(district).values())
    evaluator = Evaluator(district, policy=result.options.policy)
    connected = result.options.policy.contiguity != "off"
    oracles = list(map(Oracle, own))
    fitting = [[z for z in o.maps(connected=connected) if not o.extra_seats(z)] for o in oracles]
    valid = {
        zones: figure(own, options, found.scorecard, zones)
        for zones in itertools.product(*fitting)
        if (found := evaluator.evaluate(changes_to(district, zones))).valid
    }
    if not valid:
        assert result.outcome in (Outcome.RELAXED, Outcome.INFEASIBLE)
        assert result.conflicts
        return "no valid map"
    drawn = zones_of(result.plan)
    assert drawn in valid
    best = min(valid.values())
    if options.objective != "fairness" and result.bound is not None:
        assert result.bound <= best[0] + 1e-9
    elif options.objective == "fairness":
        assert result.bound >= -best[0] - 1e-9
    if result.outcome is Outcome.OPTIMAL:
        assert valid[drawn][0] == best[0]

    def lost(zones):
        return sum(oracle.lost(zone) for oracle, zone in zip(oracles, zones, strict=True))

    if options.method == "optimal" or not any(map(lost, valid)):
        assert result.outcome is Outcome.OPTIMAL
        assert valid[drawn] == best
    elif not lost(drawn):
        assert valid[drawn] == min(value for zones, value in valid.items() if not lost(zones))
    return "solved"


def test_every_rule_is_listed_here():
    tested_apart = {
        "moves_per_seat",
        "pin",
        "forbid",
        *TOTALS,
        *BY_HAND,
    }  # In test_stable.py and tests/review.
    assert {*RULES, *FEED_RULES, *tested_apart} == set(catalog.RULES)


@pytest.mark.parametrize("rule", RULES)
def test_zones_under_each_rule(rule):
    kinds = Counter()
    for seed in seeds(4, 12):
        district = town(seed)
        if rule == "together":
            district = district.replace(
                together=np.roll(["a", "a", "", "b", "", "b"], seed).tolist()
            )
        objective = ["moves", "fairness", "balance", "burden"][seed % 4]
        kinds[check(district, options_for("zones", objective, **{rule: RULES[rule]}))] += 1
    assert kinds["solved"]


@pytest.mark.parametrize("rule", [rule for rule in RULES if not catalog.RULES[rule].whole_units])
def test_optimal_under_each_rule(rule):
    value = {"max_moved": 2, "min_utilization": "50%", "share": ["g0=30%:70%"]}.get(
        rule, RULES[rule]
    )
    options = [
        options_for("optimal", each, **{rule: value}) for each in ("moves", "fairness", "balance")
    ]
    assert "solved" in [check(one_student_each(seed), options[seed % 3]) for seed in seeds(3, 12)]


@pytest.mark.parametrize(
    ("objective", "focus"),
    [*((each, None) for each in Objective if each != "feeders"), ("segregation", "g0")],
)
@pytest.mark.parametrize("method", ["zones", "optimal"])
def test_each_objective(method, objective, focus):
    options = options_for(method, objective, focus)
    if method == "optimal" and catalog.OBJECTIVES[objective].whole_units:
        with pytest.raises(InputError, match="cannot seek 'compactness'"):
            solve(town(0), options)
        return
    make = town if method == "zones" else one_student_each
    assert "solved" in [check(make(seed), options) for seed in seeds(2, 8)]


@pytest.mark.parametrize("share_of", ["sender", "receiver"])
@pytest.mark.parametrize("rule", [None, *FEED_RULES])
def test_feeds(rule, share_of):
    rules = {"feed_share_of": share_of, "small_feed": "35%"} | (
        {rule: FEED_RULES[rule]} if rule else {}
    )
    options = [options_for("zones", each, **rules) for each in ("feeders", "moves")]
    assert "solved" in [check(two_levels(seed), options[seed % 2]) for seed in seeds(4, 16)]


@pytest.mark.parametrize("objective", Objective)
def test_each_objective_over_levels_and_years(objective):
    rules = [
        {},
        *({rule: value} for rule, value in (RULES | FEED_RULES).items() if rule != "together"),
    ]
    kinds = Counter()
    for seed in seeds(6, 90):
        focus = "g0" if objective == "segregation" and seed % 2 else None
        rule = rules[seed // 2 % len(rules)] if seed % 2 else {}
        kinds[check(two_levels(seed, varied), options_for("zones", objective, focus, **rule))] += 1
    assert kinds["solved"]


@pytest.mark.parametrize("objective", ["balance", "segregation"])
def test_a_bound_stays_true_where_the_levels_share_no_scale_that_a_score_can_hold(objective):
    def larger(level, seed):
        noise = np.random.default_rng(seed).integers(0, 9_000, level.students.shape)
        students = dict(zip(level.groups, (level.students * 100_003 + noise).T, strict=True))
        return level.replace(students=students, capacity=level.capacity * 100_019)

    for seed in seeds(3, 30):
        district = two_levels(seed, larger)
        result = solve(district, options_for("zones", objective))
        if result.outcome is not Outcome.RELAXED:
            assert result.bound <= result.objective_value
            assert result.gap < 1e-3 or any("A better map exists" in it for it in result.notes)


@pytest.mark.parametrize(
    "asked",
    [
        *({"floor": floor} for floor in ("proportional", "range", "current", "lowest")),
        {"max_moved_share": "30%", "objective": "balance"},
        {"share": ["sub=30%:70%", "g0=20%:80%"]},
        {"objective": "fairness"},
        {"objective": "burden"},
        {"objective": "segregation", "focus": "sub"},
    ],
    ids=str,
)
def test_subgroups(asked):
    options, kinds = options_for("zones", **asked), Counter()
    for seed in seeds(6, 60):
        district = with_subgroup(town(seed), seed)
        kinds[
            check(two_levels(seed, varied, with_subgroup) if seed % 3 == 2 else district, options)
        ] += 1
    assert kinds["solved"]


def test_years():
    kinds = Counter()
    for seed in range(10):
        ahead = with_years(town(seed), seed)
        kinds[check(ahead, options_for("zones", contiguity=["on", "off"][seed % 2]))] += 1
    assert kinds["solved"] >= 3
    assert kinds["no valid map"]


@pytest.mark.parametrize("rule", [rule for rule in RULES if catalog.RULES[rule].whole_units])
def test_a_method_refuses_by_name_a_rule_that_it_cannot_honour(rule):
    district = town(0).replace(together=["a", "a", *[""] * 4] if rule == "together" else None)
    value = "on" if rule == "contiguity" else RULES[rule]
    with pytest.raises(InputError, match="'optimal' does not use it") as caught:
        solve(district, options_for("optimal", **{rule: value}))
    assert [problem.field for problem in caught.value.problems] == [rule]


@pytest.mark.parametrize("method", ["zones", "optimal"])
def test_a_goal_that_no_solver_knows_is_refused_by_name(method, monkeypatch):
    class Novel(catalog.OBJECTIVES[Objective.BALANCE]):
        def lower(self, district, ranges):
            yield Goal(rule=self.name)

    monkeypatch.setitem(catalog.OBJECTIVES, Objective.BALANCE, Novel)
    with pytest.raises(InputError, match=f"options.balance: the method '{method}' cannot honour"):
        solve(town(0), options_for(method, "balance"))


def test_a_rule_that_today_keeps_is_never_broken_to_gain_seats():
    district = grid(1, 3, [5, 5, 1], [9, 9], [0, 2], current_school=[0, 0, 1])
    options = options_for("zones", min_transfer=6)
    result = solve(district, options)
    assert (result.outcome, result.assessment.extra_seats) == (Outcome.RELAXED, 1)
    assert [(c.kind, c.amount) for c in result.conflicts] == [("capacity", 1), ("min_transfer", 1)]
    assert "min-transfer" in result.conflicts[0].message
    broken = verify(district, result.plan, policy=options.policy).violations
    assert [violation.kind for violation in broken] == ["capacity"]


def test_a_rule_that_today_breaks_ranks_after_capacity():
    district = grid(1, 3, [[5, 0], [0, 5], [0, 1]], [9, 9], [0, 2], current_school=[0, 0, 1])
    result = solve(district, options_for("zones", share=["g0=40%:60%"]))
    assert (result.outcome, result.assessment.extra_seats) == (Outcome.RELAXED, 0)
    assert {conflict.kind for conflict in result.conflicts} == {"share"}


def test_a_rule_of_board_that_cannot_be_held_is_left_out_with_a_note():
    district = random_grid(0, 2, 3, 3)
    result = solve(district, Options(method="optimal", policy="board"))
    assert any("min-transfer" in note for note in result.notes)
    assert any("max-compactness-loss" in note and "polygons" in note for note in result.notes)
    assert result.options.policy.min_transfer == "off"
    with pytest.raises(InputError, match="needs the units' polygons"):
        solve(district, replace(options_for("zones"), policy=Policy(max_compactness_loss="10%")))

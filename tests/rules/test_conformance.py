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
    Forecast,
    InputError,
    Levels,
    Objective,
    Options,
    Outcome,
    Policy,
    solve,
    verify,
)
from redistrict._model.levels import each_level, levels_of
from redistrict._rules import catalog
from redistrict._rules.program import Goal
from tests.support.sweeps import seeds
from tests.support.zones import Oracle, grid, random_grid, with_squares, with_subgroup, zone_of

# For each rule, a value at which it matters in these towns.
RULES = {
    "floor": "range",
    "max_moved": 9,
    "max_moved_share": "30%",
    "max_enrollment_loss": "20%",
    "max_enrollment_gain": "40%",
    "min_utilization": "55%",
    "min_retention": "80%",
    "max_receivers": 1,
    "max_value_loss": 2,
    "keep_sites": "on",
    "max_added_trip": "1.2km",
    "max_trip_growth": "50%",
    "max_trip": "1.3km",
    "walk": "1.2km",
    "min_transfer": 7,
    "share": ["g0=35%:65%"],
    "max_compactness_loss": "10%",
    "together": "on",
    "contiguity": "off",
}
FEED_RULES = {"min_feed": "35%", "max_small_feeds": "today", "fix_level": ["upper"]}


def town(seed):
    district = with_squares(random_grid(seed, 2, 3, 3, spare=0.3 + seed % 3 / 4))
    return district.replace(locked=None)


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


def two_levels(seed, *changes):
    levels = [random_grid(seed + more, 1, 5, 2, spare=0.5) for more in (0, 100)]
    for change in (lambda level, _: level.replace(locked=None), *changes):
        levels = [change(level, seed + place) for place, level in enumerate(levels)]
    return Levels(dict(zip(("lower", "upper"), levels, strict=True)))


def with_years(district, seed):
    rng, (units, schools) = (
        np.random.default_rng(seed),
        map(len, (district.unit_ids, district.capacity)),
    )
    students = (district.unit_sizes + rng.integers(-2, 3 + seed % 10 // 2, (2, units))).clip(0)
    years = [2030] * units + [2031] * units
    forecast = Forecast(unit=district.unit_ids * 2, year=years, students=students.ravel())
    seats = {2031: (district.capacity + rng.integers(-2, 6, schools)).clip(0)}
    return district.replace(forecast=forecast, capacity_by_year=seats)


def figure(levels, options, card, zones):
    """What the objective makes least, and then its ties."""
    cards = each_level(card)
    if options.objective == "fairness":
        return (-1 if card.lowest_position is None else -round(card.lowest_position, 12),)
    if options.objective == "segregation":
        apart = [{group.group: group.dissimilarity for group in it.groups} for it in cards]
        each = (
            [it[options.focus] for it in apart]
            if options.focus
            else [it.segregation for it in cards]
        )
        return round(sum(filter(None, each)), 9), card.students_moved
    if options.objective == "travel":
        return (sum(Oracle(d).travel(z) for d, z in zip(levels, zones, strict=True)) / 1000,)
    first = {
        "moves": (),
        "balance": (card.balance,),
        "burden": (max(group.moved_share or 0 for it in cards for group in it.groups),),
        "compactness": (card.boundary_km,),
        "feeders": (card.small_feeds, card.split_schools),
    }[options.objective]
    return (*(round(each, 9) for each in first), card.students_moved)


def check(district, options):
    """Compare one solve with every map. Says what kind of case it was."""
    result = solve(district, options)
    if result.certificate is None:
        assert result.outcome is (Outcome.RELAXED if result.plan else Outcome.INFEASIBLE)
        return "short of seats"
    levels = levels_of(district)
    own = list(levels.values())
    evaluator = Evaluator(district, policy=result.options.policy)

    def judged(zones):
        changes = {
            name: {unit: d.school_ids[k] for unit, k in zip(d.unit_ids, zone, strict=True)}
            for (name, d), zone in zip(levels.items(), zones, strict=True)
        }
        return evaluator.evaluate(changes.get("", changes))

    connected = result.options.policy.contiguity != "off"
    oracles = list(map(Oracle, own))
    fitting = [[z for z in o.maps(connected=connected) if not o.extra_seats(z)] for o in oracles]
    valid = {
        zones: figure(own, options, found.scorecard, zones)
        for zones in itertools.product(*fitting)
        if (found := judged(zones)).valid
    }
    if not valid:
        assert result.outcome in (Outcome.RELAXED, Outcome.INFEASIBLE)
        assert result.conflicts
        return "no valid map"
    drawn = tuple(map(zone_of, result.plan.levels.values() or [result.plan]))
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


def _options(method, objective="moves", focus=None, **rules):
    policy = Policy(**{"floor": "off", **rules})
    limit = {"work_limit": 1} if method == "zones" else {}
    return Options(method=method, objective=objective, focus=focus, policy=policy, **limit)


def test_every_rule_is_listed_here():
    tested_apart = {"moves_per_seat"}  # In test_stable.py.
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
        kinds[check(district, _options("zones", objective, **{rule: RULES[rule]}))] += 1
    assert kinds["solved"]


@pytest.mark.parametrize("rule", [rule for rule in RULES if not catalog.RULES[rule].whole_units])
def test_optimal_under_each_rule(rule):
    value = {"max_moved": 2, "min_utilization": "50%", "share": ["g0=30%:70%"]}.get(
        rule, RULES[rule]
    )
    options = [
        _options("optimal", each, **{rule: value}) for each in ("moves", "fairness", "balance")
    ]
    assert "solved" in [check(one_student_each(seed), options[seed % 3]) for seed in seeds(3, 12)]


@pytest.mark.parametrize(
    ("objective", "focus"),
    [*((each, None) for each in Objective if each != "feeders"), ("segregation", "g0")],
)
@pytest.mark.parametrize("method", ["zones", "optimal"])
def test_each_objective(method, objective, focus):
    options = _options(method, objective, focus)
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
    options = [_options("zones", each, **rules) for each in ("feeders", "moves")]
    assert "solved" in [check(two_levels(seed), options[seed % 2]) for seed in seeds(4, 16)]


def _varied(level, seed):
    """With shapes; and now and then with years, labels, or a closed school beside a large one."""
    rng, level = np.random.default_rng(seed), with_squares(level)
    if rng.random() < 0.2:
        level = level.replace(capacity=rng.permutation([0, int(level.capacity.sum())]))
    if rng.random() < 0.3:
        level = level.replace(together=rng.permutation(["a", "a", "", "", ""]).tolist())
    return with_years(level, seed) if rng.random() < 0.4 else level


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
        kinds[check(two_levels(seed, _varied), _options("zones", objective, focus, **rule))] += 1
    assert kinds["solved"]


@pytest.mark.parametrize("objective", ["balance", "segregation"])
def test_a_bound_stays_true_where_the_levels_share_no_scale_that_a_score_can_hold(objective):
    def larger(level, seed):
        noise = np.random.default_rng(seed).integers(0, 9_000, level.students.shape)
        students = dict(zip(level.groups, (level.students * 100_003 + noise).T, strict=True))
        return level.replace(students=students, capacity=level.capacity * 100_019)

    for seed in seeds(3, 30):
        district = two_levels(seed, larger)
        result = solve(district, _options("zones", objective))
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
    options, kinds = _options("zones", **asked), Counter()
    for seed in seeds(6, 60):
        district = with_subgroup(town(seed), seed)
        kinds[
            check(two_levels(seed, _varied, with_subgroup) if seed % 3 == 2 else district, options)
        ] += 1
    assert kinds["solved"]


def test_years():
    kinds = Counter()
    for seed in range(10):
        ahead = with_years(town(seed), seed)
        kinds[check(ahead, _options("zones", contiguity=["on", "off"][seed % 2]))] += 1
    assert kinds["solved"] >= 3
    assert kinds["no valid map"]


@pytest.mark.parametrize("rule", [rule for rule in RULES if catalog.RULES[rule].whole_units])
def test_a_method_refuses_by_name_a_rule_that_it_cannot_honour(rule):
    district = town(0).replace(together=["a", "a", *[""] * 4] if rule == "together" else None)
    value = "on" if rule == "contiguity" else RULES[rule]
    with pytest.raises(InputError, match="'optimal' does not use it") as caught:
        solve(district, _options("optimal", **{rule: value}))
    assert [problem.field for problem in caught.value.problems] == [rule]


@pytest.mark.parametrize("method", ["zones", "optimal"])
def test_a_goal_that_no_solver_knows_is_refused_by_name(method, monkeypatch):
    class Novel(catalog.OBJECTIVES[Objective.BALANCE]):
        def lower(self, district, ranges):
            yield Goal(rule=self.name)

    monkeypatch.setitem(catalog.OBJECTIVES, Objective.BALANCE, Novel)
    with pytest.raises(InputError, match=f"options.balance: the method '{method}' cannot honour"):
        solve(town(0), _options(method, "balance"))


def test_a_rule_that_today_keeps_is_never_broken_to_gain_seats():
    district = grid(1, 3, [5, 5, 1], [9, 9], [0, 2], current_school=[0, 0, 1])
    options = _options("zones", min_transfer=6)
    result = solve(district, options)
    assert (result.outcome, result.assessment.extra_seats) == (Outcome.RELAXED, 1)
    assert [(c.kind, c.amount) for c in result.conflicts] == [("capacity", 1), ("min_transfer", 1)]
    assert "min-transfer" in result.conflicts[0].message
    broken = verify(district, result.plan, policy=options.policy).violations
    assert [violation.kind for violation in broken] == ["capacity"]


def test_a_rule_that_today_breaks_ranks_after_capacity():
    district = grid(1, 3, [[5, 0], [0, 5], [0, 1]], [9, 9], [0, 2], current_school=[0, 0, 1])
    result = solve(district, _options("zones", share=["g0=40%:60%"]))
    assert (result.outcome, result.assessment.extra_seats) == (Outcome.RELAXED, 0)
    assert {conflict.kind for conflict in result.conflicts} == {"share"}


def test_a_rule_of_board_that_cannot_be_held_is_left_out_with_a_note():
    district = random_grid(0, 2, 3, 3)
    result = solve(district, Options(method="optimal", policy="board"))
    assert any("min-transfer" in note for note in result.notes)
    assert any("max-compactness-loss" in note and "polygons" in note for note in result.notes)
    assert result.options.policy.min_transfer == "off"
    with pytest.raises(InputError, match="needs the units' polygons"):
        solve(district, replace(_options("zones"), policy=Policy(max_compactness_loss="10%")))

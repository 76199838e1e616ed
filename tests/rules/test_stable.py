"""The policy `stable` and the rules that came with it. test_conformance.py has brute force."""

from collections import Counter
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction

import pytest

from redistrict import (
    InputError,
    Options,
    Outcome,
    Plan,
    Policy,
    ReachLists,
    explain,
    frontier,
    solve,
    verify,
)
from tests.support.sweeps import seeds
from tests.support.tiny_maps import town, with_years
from tests.support.zones import Oracle, grid, random_grid, zone_of


def _plan(district, zone):
    return Plan.from_ids(district, unit=district.unit_ids, school=[f"s{k}" for k in zone])


def _broken(district, zone, **rules):
    verdict = verify(district, _plan(district, zone), policy=Policy(floor="off", **rules))
    return [(it.kind, it.school or it.from_school, it.amount) for it in verdict.violations]


def _zones(district, **rules):
    return solve(district, Options(method="zones", policy=Policy(**rules), work_limit=1))


ROW = grid(
    1, 6, [4] * 6, [24, 24, 24], [0, 3, 5], values=[9, 5, 4], current_school=[0, 0, 0, 1, 2, 2]
)


def test_stable_is_board_and_five_more_settings():
    stable, board = (_zones(town(0), base=base).options.policy for base in ("stable", "board"))
    more = {"keep_sites": "on", "min_retention": "50%", "walk": "0.4km", "moves_per_seat": "5"}
    assert stable == replace(board, base="stable", floor="lowest", **more)


def test_retention_counts_a_schools_own_students_and_not_their_number():
    assert _broken(ROW, [0, 0, 1, 1, 2, 2], min_retention="60%") == []
    swapped = [0, 2, 2, 1, 0, 0]
    rules = {"min_retention": "60%", "max_enrollment_loss": "0%", "contiguity": "off"}
    assert _broken(ROW, swapped, **rules) == [
        ("min_retention", "s0", 4),
        ("min_retention", "s2", 5),
    ]


def test_receivers_and_value_loss_hold_for_a_school_that_closes():
    closed = ROW.replace(capacity=[0, 24, 24])
    rules = {"max_receivers": 1, "max_value_loss": "4.5", "contiguity": "off"}
    assert _broken(closed, [1, 1, 1, 1, 2, 2], **rules) == []
    assert _broken(closed, [2, 1, 1, 1, 2, 2], **rules) == [
        ("max_receivers", "s0", 1),
        ("max_value_loss", "s2", Decimal("0.5")),
    ]


def test_a_value_that_is_unknown_is_not_taken_for_0_and_the_check_says_so():
    closed = ROW.replace(capacity=[0, 24, 24], value=["", -5, -4]).replace(max_utilization=1)
    verdict = verify(closed, _plan(closed, [1, 1, 1, 1, 2, 2]), policy=Policy(max_value_loss=0))
    assert not [it for it in verdict.violations if it.kind == "max_value_loss"]
    assert [it.reason for it in verdict.skipped] == ["Not for school s0, whose value is unknown."]


def test_with_one_receiver_a_closure_in_a_large_town_is_a_merger():
    district = random_grid(5, 10, 10, 6, spare=1.5).replace(locked=None)
    closing = int(district.current_loads.argsort()[2])
    district = district.replace(capacity=district.capacity * [k != closing for k in range(6)])
    result = _zones(district, floor="off", max_receivers=1)
    assert result.outcome is not Outcome.RELAXED
    assert (
        max(Counter(it.from_school for it in result.assessment.scorecard.transfers).values()) == 1
    )


@pytest.mark.parametrize("students", [[9, 1, 1, 1], [0, 9, 1, 1]])
def test_a_site_is_kept_even_where_it_costs_seats_or_has_no_students(students):
    district = grid(1, 4, students, [9, 9], [1, 0], current_school=[1, 0, 0, 0]).replace(
        capacity=[8, 8]
    )
    result = _zones(district, floor="off", keep_sites="on", contiguity="off")
    assert zone_of(result.plan)[:2] == (1, 0)
    assert _broken(district, [0, 0, 1, 1], keep_sites="on")[-1] == ("keep_sites", "s1", 1)


def test_a_new_school_gets_its_site_unless_another_has_it_or_it_is_out_of_reach():
    new = grid(1, 4, [3] * 4, [12, 12, 12], [0, 3, 0], current_school=[0] * 4)
    assert _broken(new, [0, 0, 0, 0], keep_sites="on") == [("keep_sites", "s1", 1)]
    assert zone_of(_zones(new, floor="off", keep_sites="on").plan)[::3] == (0, 1)
    far = new.replace(reach=ReachLists(unit=[*new.unit_ids, "u2"], school=["s0"] * 4 + ["s1"]))
    assert "keep_sites" in [it.kind for it in _zones(far, floor="off", keep_sites="on").conflicts]


def test_the_floor_lowest_is_todays_lowest_position_and_the_proportional_share():
    failed = 0
    for seed in seeds(3, 40):
        district = town(seed)
        oracle, groups = Oracle(district), verify(district).assessment.groups
        if groups[0].best is None:
            continue

        def positions(zone, oracle=oracle, groups=groups):
            pairs = zip(oracle.utilities(zone), groups, strict=True)
            return [
                (u - Fraction(g.worst)) / Fraction(g.best - g.worst)
                for u, g in pairs
                if not g.no_choice
            ]

        lowest = min(positions(oracle.current), default=0)
        for zone in oracle.maps()[::9]:
            shares = all(
                2 * u >= g.best for u, g in zip(oracle.utilities(zone), groups, strict=True)
            )
            verdict = verify(district, _plan(district, zone), floor="lowest")
            fails = any(violation.kind == "floor" for violation in verdict.violations)
            assert fails != (shares and min(positions(zone), default=lowest) >= lowest)
            failed += fails
    assert failed


def test_with_a_price_the_map_has_the_least_moves_and_seats_together():
    kinds = Counter()
    for seed in seeds(16, 300):
        district, price = random_grid(seed, 2, 3, 3, spare=seed % 4 / 8), 1 + seed % 5
        district = with_years(district, seed) if seed % 3 == 0 else district
        result = _zones(district, floor="off", moves_per_seat=price, keep_sites="on")
        if result.certificate is None:
            continue
        oracle = Oracle(district)

        def cost(zone, oracle=oracle, district=district, price=price):
            seats = oracle.extra_seats(zone)
            for year in district.years:
                for k, capacity in enumerate(year.capacity):
                    load = sum(n for n, at in zip(year.students, zone, strict=True) if at == k)
                    seats += max(0, load - capacity)
            return oracle.moved(zone) + price * seats, seats

        drawn, maps = zone_of(result.plan), [it for it in oracle.maps() if not oracle.lost(it)]
        if maps and not oracle.lost(drawn):
            assert cost(drawn) == min(map(cost, maps)), seed
            assert (result.outcome is Outcome.RELAXED) == (cost(drawn)[1] > 0)
            assert not any("no map of whole units meets" in note for note in result.notes)
            kinds[result.outcome is Outcome.RELAXED] += 1
    assert min(kinds[True], kinds[False]) > 0


def test_nobody_is_moved_to_save_a_seat_that_costs_less_not_even_for_a_start():
    district = grid(1, 3, [4, 6, 1], [9, 9], [0, 2], current_school=[0, 0, 1])
    options = Options(method="zones", policy=Policy(floor="off", moves_per_seat=5), work_limit=1)
    result = solve(district, options, start=_plan(district, [0, 1, 1]))
    assert (result.outcome, result.objective_value) == (Outcome.RELAXED, 0)
    assert [(it.kind, it.amount) for it in result.conflicts] == [
        ("capacity", 1),
        ("moves_per_seat", 1),
    ]
    assert _zones(district, floor="off", moves_per_seat=6).objective_value == 6


def test_the_price_is_for_the_objective_moves_only():
    options = Options(method="zones", objective="travel", policy="stable", work_limit=1)
    assert any("moves-per-seat" in note for note in solve(town(0), options).notes)
    (point,) = frontier(town(0), replace(options, objective="burden"), budgets=[20])
    assert point.result.options.policy.moves_per_seat == "off"
    with pytest.raises(InputError, match="moves_per_seat: is for the objective 'moves'"):
        solve(town(0), replace(options, policy=Policy(moves_per_seat=3)))


def test_a_plan_that_breaks_a_rule_of_stable_gets_a_caution_unless_it_was_held_to_it():
    district = ROW.replace(
        students={"a": [4, 4, 4, 0, 0, 0], "b": [0, 0, 0, 4, 4, 4]}, capacity=[12] * 3
    )
    plan = _plan(district, [2, 2, 2, 1, 1, 1])
    kinds = {"keep_sites", "min_retention", "walk"}
    assert kinds <= {it.kind for it in verify(district, plan, policy="board").cautions}
    held = verify(district, plan, policy="stable")
    assert kinds | {"floor"} <= {it.kind for it in held.violations}
    assert not (kinds | {"floor"}) & {it.kind for it in held.cautions}
    assert "floor" in {it.kind for it in verify(district, plan, floor="off").cautions}


def test_explain_has_a_sentence_for_each_rule():
    policy = Policy(base="stable", max_receivers=2, max_value_loss=9)
    result = _zones(town(1), **vars(policy))
    said = " ".join(explain(town(1), result.plan, options=result.options).sentences)
    for rule in (
        "keep-sites",
        "min-retention",
        "moves-per-seat",
        "max-receivers",
        "max-value-loss",
    ):
        assert f"Rule {rule}: " in said

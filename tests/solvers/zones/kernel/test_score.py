"""The score that the kernel keeps move by move is the score of its map, under every limit."""

from contextlib import nullcontext

import numpy as np
import pytest
from hypothesis import given, settings, strategies as st

from redistrict import Forecast, Levels, Objective, Policy, verify
from redistrict._flow.shortage import is_feasible
from redistrict._model.policy import BY_HAND, TOTALS
from redistrict._model.run import Run
from redistrict._rules.catalog import RULES, aim_of
from redistrict._solvers.zones.reporter import objective_value, plan_of_map
from redistrict._solvers.zones.workspace import Workspace
from tests.support.kernel import anneal, interpreted, laid_out
from tests.support.sweeps import seeds
from tests.support.zones import random_grid, with_squares

VALUES = {
    "floor": "range",
    "max_moved": 30,
    "max_moved_share": "30%",
    "max_enrollment_loss": "20%",
    "max_enrollment_gain": "40%",
    "min_utilization": "45%",
    "min_retention": "70%",
    "max_receivers": 1,
    "max_value_loss": 6,
    "keep_sites": "on",
    "moves_per_seat": 2,
    "max_added_trip": "2km",
    "max_trip_growth": "300%",
    "max_trip": "3km",
    "walk": "1.2km",
    "min_transfer": 9,
    "share": ["g0=40%:60%"],
    "max_compactness_loss": "10%",
    "together": "on",
    "contiguity": "on",
    "min_feed": "35%",
    "max_small_feeds": 1,
    "fix_level": ["upper"],
}


def _level(seed):
    """With shapes, labels, a year ahead, and mostly an empty unit. Now and then a school closes."""
    rng, level = np.random.default_rng(seed), with_squares(random_grid(seed, 3, 4, 3, spare=1.5))
    students = (level.unit_sizes + rng.integers(-2, 6, 12)).clip(0) * (level.unit_sizes > 0)
    return level.replace(
        locked=None,
        together=rng.permutation(["a", "a", "b", "b", *[""] * 8]).tolist(),
        forecast=Forecast(unit=level.unit_ids, year=[2030] * 12, students=students),
        capacity=level.capacity * [1, 1, seed % 4 != 0],
    )


def _annealed(seed, objective, rules, proposals, how):
    """The work, the layout, and the workspace after a hot run with every kind of move."""
    levels = Levels({"lower": _level(seed), "upper": _level(4 * seed + 1)})
    if not all(is_feasible(level, Run()) for level in levels.values()):
        return _annealed(seed + 1, objective, rules, proposals, how)
    rules = rules if objective == "moves" else rules - {"moves_per_seat"}
    policy = Policy(
        **{"floor": "off", "together": "off", "contiguity": "off"}
        | {it: VALUES[it] for it in rules},
        feed_share_of=["sender", "receiver"][seed % 2],
    )
    with how():
        work, layout, space = laid_out(
            levels, binds=seed % 3 > 0, objective=objective, policy=policy
        )
        style = {"heat": 3, "edge_weight": 30, "jump": 0.3, "block": 0.3, "may_break": True}
        anneal(layout, space, seed, proposals=proposals, **style)
    return work, layout, space


def _check(work, layout, space):
    chain, afresh = space.chain, Workspace(layout.chain)
    drawn = afresh.load(chain.units["zone"].astype(np.int64))
    rows = len(chain.rows)
    np.testing.assert_array_equal(chain.values[:rows], afresh.chain.values[:rows])
    np.testing.assert_array_equal(chain.totals, afresh.chain.totals)
    assert Workspace(layout.chain).load(space.map.zone).score == space.map.score

    plan = plan_of_map(work, layout, drawn.zone)
    verdict = verify(work.levels, plan, policy=work.policy)
    slot, slots = chain.rows["slot"], layout.slots
    at_fault = ((slot < slots.lost) | (slot == slots.priced)) & (chain.rows["points"] > 0)
    broken = {"contiguity" if it.kind == "disconnected" else it.kind for it in verdict.violations}
    assert set(np.array(layout.rows.rules)[at_fault]) == broken
    measured = aim_of(work.options).measure(work.levels, verdict.assessment)
    assert objective_value(work, layout, drawn) == pytest.approx(measured)
    if not work.options.objective.maximizes:
        assert drawn.score[layout.slots.goal] == pytest.approx(
            measured * layout.points(layout.goals[0][0])
        )


def test_every_rule_has_a_value_here():
    # Pins and bans only narrow the pairs, and choices of schools have the last test.
    assert set(VALUES) == set(RULES) - {"pin", "forbid", *TOTALS, *BY_HAND}


@settings(max_examples=len(seeds(40, 500)))
@given(st.integers(0, 10**6), st.sampled_from(Objective), st.sets(st.sampled_from(sorted(VALUES))))
def test_the_incremental_score_equals_the_recomputed_one_and_verify_agrees(seed, objective, rules):
    _check(*_annealed(seed, objective, rules, 3000, nullcontext))


@pytest.mark.parametrize("objective", Objective)
def test_with_bounds_checks_on_the_kernel_makes_the_same_moves(objective):
    for more in seeds(1, 8):
        seed = list(Objective).index(objective) + 7 * more
        rules = set(VALUES) - ({"fix_level"} if seed % 4 else {"contiguity"})
        work, layout, space = _annealed(seed, objective, rules, 120, interpreted)
        _check(work, layout, space)
        compiled = _annealed(seed, objective, rules, 120, nullcontext)[2].chain
        assert space.chain.state["random"] == compiled.state["random"]
        np.testing.assert_array_equal(space.chain.units["zone"], compiled.units["zone"])


@pytest.mark.parametrize("how", [nullcontext, interpreted])
@pytest.mark.parametrize("seed", seeds(3, 40))
def test_the_seats_counted_in_rooms_are_those_that_verify_finds(seed, how):
    def crowded(level):
        return level.replace(capacity=level.capacity // 4, max_utilization="1.1")

    levels = Levels({"lower": crowded(_level(seed)), "upper": crowded(_level(4 * seed + 1))})
    policy = Policy(floor="off", add_seats=10_000, room_seats=3 + seed % 5, close=0)
    with how():
        work, layout, space = laid_out(levels, policy=policy)
        anneal(layout, space, seed, proposals=120, heat=3, edge_weight=30, jump=0.3, block=0.3)
        chain, afresh = space.chain, Workspace(layout.chain)
        drawn = afresh.load(chain.units["zone"].astype(np.int64))
    np.testing.assert_array_equal(
        chain.values[: len(chain.rows)], afresh.chain.values[: len(chain.rows)]
    )
    card = verify(levels, plan_of_map(work, layout, drawn.zone), policy=policy).assessment.scorecard
    assert chain.values[layout.pool_rows].tolist() == [card.seats_added] != [0]

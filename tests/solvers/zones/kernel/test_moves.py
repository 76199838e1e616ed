"""Each kind of move, on a town small enough to say by hand what it must do."""

import math

import numpy as np
import pytest

from redistrict import Levels, Policy
from redistrict._solvers.zones.kernel import anneal as entry, flips, moves, propose
from redistrict._solvers.zones.kernel.tables import NONE
from redistrict._solvers.zones.params import MoveParams, ZonesParams
from tests.support.kernel import anneal, checked, interpreted, laid_out
from tests.support.zones import grid

# u0 u1 | u2 u3
# u4 u5 | u6 u7
TODAY = [0, 0, 1, 1] * 2


def town(seats=(9, 9), today=TODAY, **units):
    return grid(2, 4, [1] * 8, list(seats), [0, 3], current_school=today, **units)


@pytest.fixture
def chain_of():
    """Makes the chain of a district's current map, ready for a proposal."""

    def make(district, active=None, params=None, **rules):
        params = ZonesParams(moves=params or MoveParams())
        _, layout, space = laid_out(district, params=params, policy=Policy(floor="off", **rules))
        today = space.map.zone
        anneal(layout, space, active=active)
        space.load(today)
        chain = checked(space.chain)
        entry._list_frontier(chain)
        return chain

    with interpreted():
        yield make


def staged(chain):
    return [(chain.flips[i].unit, chain.flips[i].target) for i in range(chain.state[0].flips)]


def test_across_edge_chooses_either_end_of_each_cut_edge(chain_of):
    chain = chain_of(town())
    assert {moves.across_edge(chain) for _ in range(60)} == {(1, 1), (5, 1), (2, 0), (6, 0)}


def test_jump_chooses_any_pair_of_the_region(chain_of):
    chain = chain_of(town(locked=[True] + [False] * 7), active=[True, False])
    pairs = {(0, 0)} | {(unit, school) for unit in (1, 4, 5) for school in (0, 1)}
    assert {moves.jump(chain) for _ in range(120)} == pairs


def test_flip_moves_a_unit_at_its_cost_and_can_be_undone(chain_of):
    chain = chain_of(town())
    # One step for the student, and 0.01 for the one more cut edge.
    assert (moves.flip(chain, 1, 1), staged(chain)) == (pytest.approx(1.01), [(1, 1)])
    flips.undo(chain)
    assert [chain.units[unit].zone for unit in range(8)] == TODAY


def test_flip_takes_a_whole_label_and_refuses_a_locked_unit(chain_of):
    labels = ["", "a", "", "", "", "a", "", ""]
    chain = chain_of(town(together=labels, locked=[True] + [False] * 7))
    assert (moves.flip(chain, 5, 1), staged(chain)) == (pytest.approx(2), [(5, 1), (1, 1)])
    assert moves.flip(chain, 0, 1) == math.inf


def test_block_grows_from_the_first_flip_within_its_zone(chain_of):
    chain = chain_of(town())
    for most, units in ((3, {1, 0, 5}), (99, {0, 1, 4, 5})):
        moves.flip(chain, 1, 1)
        moves.block(chain, most)
        assert set(staged(chain)) == {(unit, 1) for unit in units}
        flips.undo(chain)


def test_a_large_block_is_a_whole_feed(chain_of):
    chain = chain_of(Levels({"lower": town(), "upper": town(today=[0] * 4 + [1] * 4)}))
    moves.flip(chain, 1, 1)
    moves.block(chain, 99)
    assert staged(chain) == [(1, 1), (0, 1)]


def test_carry_takes_what_a_flip_cuts_off_but_not_the_piece_with_the_school(chain_of):
    chain = chain_of(town(today=[0, 0, 0, 0, 1, 1, 1, 1]))
    moves.flip(chain, 1, 1)
    moves.carry(chain)
    assert staged(chain) == [(1, 1), (2, 1), (3, 1)]


def test_all_levels_gives_a_unit_its_neighbours_schools(chain_of):
    chain = chain_of(Levels({"lower": town(), "upper": town()}), max_small_feeds=0)
    moves.flip(chain, 1, 1)
    moves.all_levels(chain, 2)
    assert staged(chain) == [(1, 1), (8 + 1, 2 + 1)]


def test_ejection_chooses_the_cheapest_unit_on_the_edge(chain_of):
    district = town().replace(students={"g0": [1, 1, 1, 1, 1, 3, 1, 1]})
    chain = chain_of(district, params=MoveParams(picks=30, tries=300))
    assert moves.ejection(chain, 0) == (1, 1)
    assert moves.ejection(chain_of(district, active=[True, False]), 0) == (NONE, NONE)


def test_a_proposal_between_full_schools_is_a_swap(chain_of):
    chain, accepted = chain_of(town(seats=(4, 4))), []
    for row in range(chain.state[0].rows):
        if chain.rows[row].most == 4:
            chain.rows[row].penalty = 1e6
    for _ in range(60):
        if propose.propose(chain, temperature=5):
            accepted.append(np.bincount([school for _, school in staged(chain)]).tolist())
        flips.undo(chain)
    assert accepted
    assert all(gained[0] == gained[1] for gained in accepted)

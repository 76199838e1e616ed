"""A zone in too many pieces names the units that are astray."""

import networkx as nx
import numpy as np
import pytest

from redistrict import Evaluator
from tests.support.report import strip
from tests.support.sweeps import seeds
from tests.support.wire import grid_town


def strays(district, changes):
    violations = Evaluator(district).evaluate(changes).violations
    return {it.school: set(it.units) for it in violations if it.kind == "disconnected"}


def test_an_island_of_today_is_no_stray_however_small():
    district = strip([[1]] * 9, [0, 0, 1, 1, 1, 1, 1, 1, 0], [9, 9]).district
    assert strays(district, {"u3": "s0", "u4": "s0"}) == {"s0": {"u3", "u4"}, "s1": {"u2"}}


@pytest.mark.parametrize("seed", seeds(3, 40))
def test_without_its_strays_a_zone_is_one_piece(seed):
    district, rng = grid_town(6), np.random.default_rng(seed)
    zone = dict(
        zip(district.unit_ids, np.array(district.school_ids)[district.current], strict=True)
    )
    changes = {str(u): str(rng.choice(district.school_ids)) for u in rng.choice(list(zone), 14)}
    graph = nx.Graph(np.array(district.unit_ids)[district.adjacency].tolist())
    found = strays(district, changes)
    assert found
    for school in district.school_ids:
        units = {unit for unit, own in (zone | changes).items() if own == school}
        pieces = list(nx.connected_components(graph.subgraph(units)))
        assert (school in found) == (len(pieces) > 1)
        assert not units or units - found.get(school, set()) in pieces

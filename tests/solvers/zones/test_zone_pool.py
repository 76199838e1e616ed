"""Set partitioning over the zones seen, against trying every choice of them."""

import itertools

import numpy as np
import pytest

from redistrict import Policy
from redistrict._model.run import Run
from redistrict._solvers.clock import Clock
from redistrict._solvers.zones import solve
from redistrict._solvers.zones.params import ZonesParams
from redistrict._solvers.zones.zone_pool import ZonePool
from tests.support.kernel import laid_out
from tests.support.sweeps import seeds
from tests.support.zones import Oracle, random_grid


def some_maps(district, layout, space, seed):
    """A few of the maps that keep the rules, at random."""
    every = [space.load(np.array(zone)) for zone in Oracle(district).maps()]
    kept = [it for it in every if not any(it.score[: layout.slots.value])]
    return [kept[index] for index in np.random.default_rng(seed).permutation(len(kept))[:10]]


def best_of(space, maps, schools):
    """The best score of any map whose every zone is in one of these."""
    zones = [{tuple(np.flatnonzero(it.zone == k)) for it in maps} for k in range(schools)]
    scores, units = [], len(maps[0].zone)
    for choice in itertools.product(*zones):
        if sorted(itertools.chain(*choice)) == list(range(units)):
            zone = np.zeros(units, np.int64)
            for school, own in enumerate(choice):
                zone[list(own)] = school
            scores.append(space.load(zone).score)
    return min(scores)


@pytest.mark.parametrize(
    "policy", [Policy(floor="range"), Policy(moves_per_seat=2, min_transfer=6, max_moved=25)]
)
def test_the_pool_gives_the_best_map_of_its_zones(policy):
    gains = 0
    for seed in seeds(5, 40):
        district = random_grid(seed, 2, 4, 3, spare=0.6)
        _, layout, space = laid_out(district, policy=policy)
        slots, pool = layout.slots, ZonePool(layout)
        if not (maps := some_maps(district, layout, space, seed)):
            continue
        for each in maps:
            pool.add(space, each, layout.in_play)
        worst = max(maps, key=lambda it: it.score)
        found = pool.best_map(space, worst, Clock(Run()))
        upto = slots.value + 1
        assert found.score[:upto] == best_of(space, maps, layout.schools)[:upto]
        assert space.load(found.zone).score == found.score
        gains += found.score[:upto] < worst.score[:upto]
    assert gains


def test_a_search_that_partitions_repeats_itself_within_its_work_limit(monkeypatch):
    calls, best_map = [], ZonePool.best_map
    monkeypatch.setattr(ZonePool, "best_map", lambda *it: calls.append(1) or best_map(*it))
    district = random_grid(3, 9, 9, 9, spare=0.12)
    params = ZonesParams(partition_every=2, partition_rounds=1, round=20_000)
    plans = [solve(laid_out(district, work_limit=6)[0], params).plan for _ in range(2)]
    assert plans[0] == plans[1]
    assert len(calls) == 4  # After rounds 2 and 4. The last leaves no room.

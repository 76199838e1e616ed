"""Merging a small feed, and holding it while annealing repairs the map."""

from collections import Counter

import numpy as np

from redistrict import Options, Policy, solve, verify
from redistrict._solvers.zones.mergers import merger
from tests.support.kernel import anneal, laid_out
from tests.support.sweeps import seeds
from tests.support.towns import levels

SHAPED = Policy(max_compactness_loss="50%", floor="off")


def mergers():
    """Those drawn from today's maps of towns with years, closed schools and empty units."""
    for seed in seeds(25, 200):
        _, layout, space = laid_out(levels(seed), objective="feeders", policy=SHAPED)
        before = space.map.zone
        if merged := merger(layout, before, np.random.default_rng(seed)):
            yield layout, space, before, merged


def feeds(layout, zone):
    zones, found = layout.by_level(zone), Counter()
    for level, choices in enumerate(layout.levels[:-1]):
        for *ends, size in zip(*zones[level : level + 2], choices.district.unit_sizes, strict=True):
            found[level, *ends] += size
    return +found


def test_a_merger_ends_a_small_feed_by_moves_that_are_allowed():
    seen = 0
    for layout, _, before, merged in mergers():
        then, now = feeds(layout, before), feeds(layout, merged.zone)
        sent = Counter()
        for (level, sender, _), students in then.items():
            sent[level, sender] += students
        assert any(4 * then[feed] < sent[feed[:2]] for feed in then.keys() - now.keys())
        for node in np.flatnonzero(before != merged.zone):
            level, unit = divmod(node, layout.level_units)
            choices, school = layout.levels[level], layout.by_level(merged.zone)[level][unit]
            assert choices.any_school[unit] or school in choices.school[choices.unit == unit]
            assert merged.schools[[before[node], merged.zone[node]]].all()
        seen += 1
    assert seen >= 5


def test_held_units_stay_for_the_run_alone():
    strayed = 0
    for layout, space, _, merged in mergers():
        for held in (merged.held, merged.held[:0]):
            space.load(merged.zone)
            anneal(layout, space, heat=50, proposals=3000, held=held)
            stays = space.chain.units["zone"][merged.held] == merged.zone[merged.held]
            assert stays.all() or not len(held)
            strayed += not stays.all()
    assert strayed


def test_a_search_with_mergers_counts_its_feeds_as_verify_does():
    for seed in seeds(2, 30):
        district = levels(seed)
        result = solve(district, Options(objective="feeders", policy=SHAPED, work_limit=2))
        if result.plan:
            card = verify(district, result.plan, policy=SHAPED).assessment.scorecard
            assert result.objective_value == card.small_feeds

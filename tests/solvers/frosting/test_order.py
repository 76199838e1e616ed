"""No group is favoured for its column, or over seeds."""

import numpy as np
import pytest

from redistrict import District, Options, ReachLists, Schools, Units, solve
from tests.support.sweeps import seeds


def district_of(students, capacity, values, current):
    """Every unit reaches every school."""
    units, schools = [f"u{u}" for u in range(len(current))], [f"s{k}" for k in range(len(values))]
    return District(
        Units(ids=units, students=students, current_school=[schools[k] for k in current]),
        Schools(ids=schools, capacity=capacity, value=values),
        ReachLists(unit=[u for u in units for _ in schools], school=schools * len(units)),
    )


def test_the_order_of_the_columns_does_not_change_the_plan():
    for seed in seeds(56, 200):
        rng = np.random.default_rng(seed)
        groups = (2, 3, 3, 3, 3, 4, 5)[seed % 7]
        counts = rng.integers(0, 9, (groups, 6))
        counts[0] = [counts[0], counts[1], counts[1][::-1], 0 * counts[0]][seed % 4]  # Ties.
        capacity = rng.multinomial(counts.sum() + 2, [0.25] * 4)
        schools = (capacity, rng.integers(0, 9, 4), rng.integers(0, 4, 6))
        rotated = np.roll(range(groups), rng.integers(1, groups))
        first, other = (
            solve(district_of({f"g{i}": counts[i] for i in order}, *schools), Options(seed=seed))
            for order in (range(groups), rotated[:: rng.choice([1, -1])])
        )
        assert (sorted(other.plan), other.merges) == (sorted(first.plan), first.merges), seed


@pytest.mark.parametrize("groups", [2, 3, 5])
def test_identical_groups_fare_alike_over_seeds(groups):
    students = {f"g{i}": [101] for i in range(groups)}
    district = district_of(students, [52 * groups] * 2, [9, 3], [0])
    positions = [
        [group.position for group in solve(district, Options(seed=seed)).assessment.groups]
        for seed in range(50)
    ]
    assert np.ptp(np.mean(positions, axis=0)) < 0.02


def test_the_default_seed_favours_no_group_for_its_size_or_name():
    leaders = []
    for size in range(30, 90):
        students = {"a": [size], "b": [size + 1], "c": [size + 2]}
        merges = solve(district_of(students, [2 * size] * 2, [9, 3], [0])).merges
        leaders += merges[0].a_groups
    assert min(map(leaders.count, "abc")) >= 12

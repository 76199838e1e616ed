"""Small invented districts."""

import numpy as np

from redistrict import District, ReachLists, Schools, Units


def listed(students, capacity, values, reach, *, current=None, locked=None, adjacency=None):
    """A district from indices: units u0.., groups g0.. and schools s0.. ."""
    students = np.array(students)
    pairs = [(f"u{u}", f"s{k}") for u, schools in enumerate(reach) for k in schools]
    return District(
        Units(
            ids=[f"u{u}" for u in range(len(students))],
            students={f"g{i}": column for i, column in enumerate(students.T)},
            current_school=current and [None if k is None else f"s{k}" for k in current],
            locked=locked,
        ),
        Schools(ids=[f"s{k}" for k in range(len(capacity))], capacity=capacity, value=values),
        ReachLists(unit=[u for u, _ in pairs], school=[k for _, k in pairs]),
        adjacency=adjacency and [(f"u{a}", f"u{b}") for a, b in adjacency],
    )


def random_district(seed, *, units=12, schools=4, groups=3, most=4, spare=2, reach=3):
    """A feasible district with tight seats and a current map that may be overfull."""
    rng = np.random.default_rng(seed)
    students = rng.integers(0, most + 1, (units, groups)) * (rng.random((units, groups)) < 0.7)
    lists = [
        rng.choice(schools, rng.integers(1, min(reach, schools) + 1), replace=False).tolist()
        for _ in range(units)
    ]
    capacity = rng.integers(0, spare + 1, schools)
    for size, choices in zip(students.sum(axis=1), lists, strict=True):
        np.add.at(capacity, rng.choice(choices, size), 1)
    values = rng.integers(0, 1000, schools) / 100
    return listed(students, capacity, values, lists, current=[choices[0] for choices in lists])

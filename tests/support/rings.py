"""Districts that force frosting to cut: long cycles of full schools."""

import numpy as np

from tests.support.districts import listed


def rings(groups, values, *, seats=1, group_count=None):
    """A ring for each pair of lists: unit j is of `groups[j]` and reaches schools j and j + 1."""
    students, reach = [], []
    width = group_count or 1 + max(max(ring) for ring in groups)
    for ring in groups:
        first = len(reach)
        for j, group in enumerate(ring):
            students.append(seats * np.eye(width, dtype=np.int64)[group])
            reach.append([first + j, first + (j + 1) % len(ring)])
    return listed(students, [seats] * len(reach), [v for ring in values for v in ring], reach)


def random_rings(seed, groups):
    """A few rings, in which groups live in stretches and have the better school on one side."""
    rng = np.random.default_rng(seed)
    members, values = [], []
    for _ in range(rng.integers(1, 4)):
        length = 2 * int(rng.integers(1, 12 * groups))
        stretch = np.arange(length) // (2 * rng.choice([1, 4, 16]))
        sides = rng.permutation(groups)
        even, odd = (rng.choice(side, length)[stretch] for side in (sides[::2], sides[1::2]))
        members.append(np.where(np.arange(length) % 2, odd, even).tolist())
        noise = rng.integers(0, rng.choice([1, 10, 200]), length)
        values.append((100 * (np.arange(length) % 2) + noise).tolist())
    return rings(members, values, seats=int(rng.choice([1, 1, 2, 7])), group_count=groups)

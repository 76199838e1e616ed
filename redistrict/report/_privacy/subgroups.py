"""What the page may know of a subgroup's students in each row.

A subgroup may be a group under another name, or all but one, and a reader may know that. So in a
row that hides any group's count, the page forgets the subgroup's altogether: it may be anything
from none of the row to all. Elsewhere it is hidden if it is small, or if the rest of the row is.
"""

import numpy as np
from scipy.sparse import csr_array, eye_array

from redistrict._base.arrays import Bools, Ints
from redistrict.report._privacy.estimate import THRESHOLD
from redistrict.report._privacy.pools import Counts

_MIDDLE = THRESHOLD // 2  # No small count is further than this from the stand-in below it.


def is_small(members: Ints, size: Ints) -> Bools:
    """By row, whether it has students, and few of them are in the subgroup or few are not."""
    return np.asarray((size > 0) & (np.minimum(members, size - members) < THRESHOLD))


def hidden_members(members: Ints, sizes: Counts, forgotten: Bools, *, crowded: bool) -> Counts:
    """A subgroup's counts by row. `forgotten` marks the rows that hide a group's count."""
    size, guess = sizes.truth, np.maximum(sizes.stand_in, 0)
    forgotten = forgotten | (is_small(members, size) & (size <= 2 * THRESHOLD))
    cases = [forgotten, ~is_small(members, size), members < THRESHOLD]
    stand_in = np.select(cases, [guess // 2, members, _MIDDLE - 1], size - _MIDDLE + 1)
    widest = guess - guess // 2 + np.ceil(sizes.slack).astype(np.int64)
    steps = np.select(cases[:2], [widest, 0], _MIDDLE)
    alone = csr_array(eye_array(len(size), format="csc")[:, steps > 0])
    return Counts(members, stand_in, steps > 0, 0 * steps, alone, steps[steps > 0], crowded)

"""Hide small counts: pool each with a larger one, and forget how the pool is divided.

Counts form a tree, such as the students who share their schools on every map, then those of them
who live in one place, then those in one group. A count's siblings add up to their parent. Where one
is small, it and a *cover* among its siblings are hidden: the small one gets a stand-in, and the
cover takes up the difference. A *variant* moves students between the two.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csr_array, eye_array, hstack

from redistrict._base.arrays import Bools, Floats, Ints, totals
from redistrict.report._privacy.estimate import HIDDEN, THRESHOLD, Estimate

_SPARE = 2  # A pool holds this many more students than it must, so that it can be divided anew.
_BLEND = 3  # In a crowd, a figure that depends on this many hidden counts is the truth, rounded.


@dataclass(frozen=True, eq=False)
class Counts:
    """Some counts, with what the page may know of them.

    Attributes:
        truth: Only a sum of many of these, once rounded, may be printed.
        stand_in: What the page takes each for.
        hidden: Whether each may differ from its stand-in.
        most: Of a count that may be small, the most that it can be. Otherwise 0.
        variants: By count and variant, what one step of the variant adds.
        steps: By variant, the most steps by which the truth is away from the stand-ins.
        crowded: So many counts are hidden that a rounded blend of them gives none away.
    """

    truth: Ints
    stand_in: Ints
    hidden: Bools
    most: Ints
    variants: csr_array
    steps: Ints
    crowded: bool = False

    @classmethod
    def shown(cls, truth: Ints) -> "Counts":
        """Counts of which none is hidden."""
        none = np.zeros(len(truth), np.int64)
        return cls(truth, truth, none > 0, none, csr_array((len(truth), 0)), none[:0])

    @cached_property
    def slack(self) -> Floats:
        """How far each stand-in can be from the truth."""
        slack = abs(self.variants) @ self.steps
        widest = np.maximum(self.stand_in, self.most - self.stand_in)
        return np.asarray(np.where(self.most > 0, np.minimum(slack, widest), slack))

    def only(self, rows: Ints) -> "Counts":
        """Some of the counts, each taken to vary by itself."""
        truth, stand_in, most = self.truth[rows], self.stand_in[rows], self.most[rows]
        steps = self.slack[rows].astype(np.int64)
        alone = csr_array(eye_array(len(rows), format="csc")[:, steps > 0])
        return Counts(truth, stand_in, steps > 0, most, alone, steps[steps > 0], self.crowded)

    def divided(self, truth: Ints, parent: Ints, least: int = 1) -> "Counts":
        """The parts of these counts. Each has a `parent` among them, or -1 if it is no secret.

        `least` is the least that any other part can be. What is hidden, and each stand-in, depend
        only on which parts are small and on the pools' totals, so no variant changes them.
        """
        rows = np.flatnonzero(parent >= 0)
        rows = rows[np.lexsort((truth[rows] >= THRESHOLD, parent[rows]))]
        family, count, size = parent[rows], truth[rows], len(self.truth)
        small, first = count < THRESHOLD, np.searchsorted(family, family)
        parts, smalls = np.bincount(family, minlength=size), totals(family, small * 1, size)

        # Covers are taken in order: at least one, and more until the pool has students to spare.
        spare = count - np.where(small, least, THRESHOLD)
        before = np.cumsum(spare) - spare
        is_needed = (np.arange(len(rows)) - first <= smalls[family]) | (
            before - before[first] < _SPARE
        )
        touched, whole = self.hidden | (smalls > 0), totals(family, count, size)
        guessed = whole + self.stand_in - self.truth
        # Without a cover, not even which parts are small may be known. Nor with an exact total that
        # all nines make, since their variants have a part that is not small.
        all_nines = (whole == (THRESHOLD - 1) * parts) & ~self.hidden
        coverless = (smalls == parts) | (totals(family, spare, size) < _SPARE) | all_nines
        blind = (touched & coverless | (self.most > 0))[family]
        hides = blind | is_needed & touched[family]

        # The last cover, or the last part of a family without one, takes up the difference.
        taker = np.full(size, -1)
        np.maximum.at(taker, family[hides], np.where(blind, rows, np.arange(len(rows)))[hides])
        taker[family[hides & ~blind]] = rows[taker[family[hides & ~blind]]]
        gives = hides & (rows != taker[family])
        limit = np.where(all_nines, whole, THRESHOLD + _SPARE - 1)
        limit = np.where(self.most > 0, self.most, limit)[family]
        stand_in, hidden, most = truth.copy(), np.zeros(len(truth), bool), np.zeros_like(truth)
        hidden[rows] = hides
        most[rows] = np.where(small & ~blind, THRESHOLD - 1, limit) * (gives | blind)
        guess = np.where(small, (least + THRESHOLD - 1) // 2, THRESHOLD)
        guess = np.where(blind, guessed[family] // parts[family], guess)
        givers, taken = rows[gives], np.flatnonzero(taker >= 0)
        stand_in[givers] = guess[gives]
        stand_in[taker[taken]] += (guessed - totals(family, stand_in[rows], size))[taken]

        steps = np.maximum(stand_in - least, most - stand_in)[givers]
        own = membership(givers, len(truth)) - membership(taker[family[gives]], len(truth))
        variants = hstack([membership(taker, len(truth)) @ self.variants, own], format="csr")
        return Counts(truth, stand_in, hidden, most, variants, np.append(self.steps, steps))

    def sums(self, truths: ArrayLike, weights: csr_array) -> list[Estimate]:
        """Counts of students, to each of which a row of the weights says who adds 1 or takes 1."""
        effects = abs(weights @ self.variants)
        guesses = truths + weights @ (self.stand_in - self.truth)
        blends = ((effects > 0).sum(axis=1) >= _BLEND) & self.crowded
        columns = np.column_stack([truths, guesses, effects @ self.steps, blends])
        return [
            Estimate.rounded(truth) if blend else Estimate.around(guess, slack)
            for truth, guess, slack, blend in columns.tolist()
        ]

    def sum(self, truth: float, among: ArrayLike = True) -> Estimate:
        """The count of the students in some of the counts."""
        weights = np.broadcast_to(np.asarray(among, float), (1, len(self.truth)))
        return self.sums([truth], csr_array(weights))[0]

    def mean(self, truth: float, values: Floats) -> Estimate:
        """The mean over students of a value for each count. Those with NaN are left out."""
        among, known = ~np.isnan(values) * 1.0, np.nan_to_num(values)
        size, guessed_size = among @ self.truth, among @ self.stand_in
        effects = np.abs((among * (known - truth)) @ self.variants).round(9)
        if not np.any(among @ abs(self.variants)):
            return Estimate.around(truth)
        if self.crowded and np.count_nonzero(effects) >= _BLEND:
            return Estimate.rounded(truth, effects.max() / max(size, 1))
        if (fewest := guessed_size - np.abs(among @ self.variants) @ self.steps) < THRESHOLD:
            return HIDDEN
        guess = (truth * size + known @ (self.stand_in - self.truth)) / guessed_size
        slack = np.abs((among * (known - guess)) @ self.variants) @ self.steps / fewest
        return Estimate.around(float(guess), float(slack))


def membership(label: Ints, size: int) -> csr_array:
    """By label and row, 1 where the row has that label. The label -1 is none."""
    rows = np.flatnonzero(label >= 0)
    return csr_array((np.ones(len(rows)), (label[rows], rows)), shape=(size, len(label)))

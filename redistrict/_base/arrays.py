"""Array types, and helpers for arrays that are laid end to end."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

from redistrict._base.kernels import kernel as kernel, light_kernel as light_kernel
from redistrict._base.threads import in_threads

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]
Bools = NDArray[np.bool_]

_Array = TypeVar("_Array", bound=NDArray[Any])
_BATCH_ROWS = 32_768


def frozen(array: _Array) -> _Array:
    """Make the array read-only and return it."""
    array.flags.writeable = False
    return array


def starts(lengths: NDArray[Any]) -> Ints:
    """Offsets of consecutive slices with these lengths, the end included."""
    offsets = np.zeros(len(lengths) + 1, np.int64)
    np.cumsum(lengths, out=offsets[1:])
    return offsets


def owners(start: Ints) -> Ints:
    """For each element of consecutive slices, the number of its slice."""
    return np.repeat(np.arange(len(start) - 1), np.diff(start))


def gather(start: Ints, chosen: Ints) -> tuple[Ints, Ints]:
    """Lay the chosen slices end to end: their new offsets, and each element's old index."""
    lengths = start[chosen + 1] - start[chosen]
    offsets = starts(lengths)
    return offsets, np.repeat(start[chosen] - offsets[:-1], lengths) + np.arange(offsets[-1])


def totals(index: Ints, amounts: Ints, size: int) -> Ints:
    """Sum the amounts by index, in integers."""
    sums = np.zeros(size, np.int64)
    np.add.at(sums, index, amounts)
    return sums


def apportioned(estimates: Floats, whole: Ints) -> Ints:
    """Round each row up or down to its total in `whole`, the largest remainders going up first."""
    estimates = estimates.round(6)  # So that rounding noise decides no tie.
    below = np.floor(estimates).astype(np.int64)
    place = np.argsort(np.argsort((below - estimates).round(6), axis=1, kind="stable"), axis=1)
    return np.asarray(below + (place < (whole - below.sum(axis=1))[:, None]))


def dot(left: Ints, right: Ints) -> int:
    """An inner product that cannot overflow: where it might, it is taken in Python's integers."""
    if np.abs(left, dtype=float) @ np.abs(right, dtype=float) < 2.0**62:
        return int(left @ right)
    return sum(a * b for a, b in zip(left.tolist(), right.tolist(), strict=True))


def stable_order(keys: Ints) -> Ints:
    """A stable argsort. Sorting keys that carry their rows is several times quicker."""
    bits = len(keys).bit_length()
    if int(np.abs(keys).max(initial=0)).bit_length() + bits > 62:
        return np.argsort(keys, kind="stable")
    packed = keys.astype(np.int64) << bits | np.arange(len(keys))
    packed.sort()
    return packed & (1 << bits) - 1


def distinct(keys: Ints) -> tuple[Ints, Ints]:
    """The distinct keys, ascending, and which of them each key is."""
    order, which = stable_order(keys), np.empty(len(keys), np.int64)
    keys = keys[order]
    is_new = np.diff(keys, prepend=keys[:1] - 1) != 0
    which[order] = np.cumsum(is_new) - 1
    return keys[is_new], which


def in_batches(work: Callable[..., _Array], *columns: NDArray[Any]) -> _Array:
    """`work` for arrays whose rows it treats alike: on all cores, and in parts that fit a cache."""
    if len(columns[0]) <= _BATCH_ROWS:
        return work(*columns)

    def batch(first: int) -> _Array:
        return work(*(column[first : first + _BATCH_ROWS] for column in columns))

    parts = list(in_threads(batch, range(0, len(columns[0]), _BATCH_ROWS)))
    return cast(_Array, np.concatenate(parts))

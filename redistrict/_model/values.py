"""School values as scaled integers, so that all arithmetic on utilities is exact."""

from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from functools import cached_property

import numpy as np

from redistrict._base.arrays import Bools, Ints, frozen
from redistrict._base.columns import MAX_PLACES


@dataclass(frozen=True, eq=False)
class Values:
    """`scaled[k]` is `(listed[k] + shift) * 10**places`, a whole number from 0 up.

    A closed school's listed value counts for nothing: it sets neither `shift` nor `places`, and
    its scaled value is 0. Unless values are `given`, all are 0 here, and none may be shown.
    """

    listed: tuple[Decimal, ...]
    known: Bools  # A closed school may have no value. It is then listed as 0.
    shift: Decimal
    places: int
    scaled: Ints
    top: int  # The highest scaled value.

    @classmethod
    def of(cls, listed: tuple[Decimal, ...], known: Bools, is_open: Bools) -> "Values":
        """Scale by the fewest places that make every open school's value whole."""
        exact = [Fraction(listed[school]) for school in np.flatnonzero(is_open).tolist()]
        denominators = {value.denominator for value in exact}
        places = next(
            places
            for places in range(MAX_PLACES + 1)
            if all(10**places % denominator == 0 for denominator in denominators)
        )
        whole = [int(value * 10**places) for value in exact]
        shift = -min([0, *whole])
        scaled = np.zeros(len(listed), np.int64)
        scaled[is_open] = [value + shift for value in whole]
        top = int(scaled.max())
        return cls(
            listed, frozen(known), Decimal(f"{shift}e-{places}"), places, frozen(scaled), top
        )

    @property
    def given(self) -> bool:
        """Whether the schools have values. Without them, all that rests on one is unknown."""
        return bool(self.known.any())

    @cached_property
    def millionths(self) -> Ints:
        """The listed values as whole numbers, those of closed schools too."""
        return frozen(np.array([int(value.scaleb(MAX_PLACES)) for value in self.listed], np.int64))

    def decimal(self, scaled: int) -> Decimal:
        """A scaled utility or price in the unit of the listed values."""
        return Decimal(f"{scaled}e-{self.places}")

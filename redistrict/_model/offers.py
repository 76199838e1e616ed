"""What a board has put on the table: the schools that may close, open or grow."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from redistrict._base.arrays import Bools, Floats, Ints, frozen
from redistrict._base.columns import MAX_COUNT, Columns, Numbers
from redistrict._model.tables import Schools

MAX_COST = 10**12


@dataclass(frozen=True, eq=False)
class Offers:
    """By school. A site is a place with no school today, and `may_open` marks it."""

    may_close: Bools
    may_open: Bools
    max_added_seats: Ints  # `MAX_COUNT` is no limit.
    cost: Floats  # NaN where unknown.

    @classmethod
    def of(cls, schools: Schools, columns: Columns) -> "Offers":
        """Read the columns. In one that has any entry, a missing entry means no, or none."""

        def filled(name: str, otherwise: int) -> Floats:
            numbers = columns.numbers(name, getattr(schools, name))
            missing = np.isnan(numbers)
            return np.where(missing, otherwise * missing.all(), numbers)

        def marks(name: str, otherwise: bool) -> Bools:
            numbers = filled(name, otherwise)
            columns.flag((numbers != 0) & (numbers != 1), name, lambda _: "give true or false")
            return frozen(np.asarray(numbers == 1))

        most = columns.counts("max_added_seats", filled("max_added_seats", MAX_COUNT), "seats")
        cost = columns.numbers("cost", schools.cost)
        remedy = f"give what closing the school would save, from 0 to {MAX_COST:,}"
        bad = (cost < 0) | (cost > MAX_COST)
        columns.flag(bad, "cost", lambda row: f"{cost[row]:g} is no saving; {remedy}")
        return cls(marks("may_close", True), marks("may_open", False), frozen(most), frozen(cost))

    def columns(self) -> dict[str, Numbers]:
        """The columns of `Schools` that say anything."""
        silent: dict[str, Any] = {
            "may_close": self.may_close,
            "may_open": ~self.may_open,
            "max_added_seats": self.max_added_seats == MAX_COUNT,
            "cost": np.isnan(self.cost),
        }
        return {name: getattr(self, name) for name, rows in silent.items() if not rows.all()}

    @property
    def cents(self) -> Ints:
        """Each cost in hundredths, so that sums are exact. An unknown one counts for nothing."""
        return np.rint(100 * np.nan_to_num(self.cost)).astype(np.int64)

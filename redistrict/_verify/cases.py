"""What a check finds. A case is put into words only on request, since there may be a million."""

from collections.abc import Callable, Iterable, Sequence
from decimal import Decimal
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from redistrict._base.phrases import at_level
from redistrict._model.assessment import Violation
from redistrict._verify.facts import PlanFacts


class Cases(NamedTuple):
    """By how much each school, unit or transfer is over a limit. Above 0 is a violation."""

    excess: NDArray[Any]
    word: Callable[[int], "Case"]
    unchecked: str | None = None  # Why some of them could not be checked.

    def number(self) -> int:
        """The number of violations."""
        return int(np.count_nonzero(self.excess > 0))

    def all(self, kind: str) -> list[Violation]:
        """The violations, in the district's order."""
        return self._worded(kind, np.flatnonzero(self.excess > 0).tolist())

    def worst(self, kind: str, most: int) -> list[Violation]:
        """The largest violations, the worst first."""
        rows = np.flatnonzero(self.excess > 0)
        return self._worded(kind, rows[np.argsort(-self.excess[rows], kind="stable")[:most]])

    def _worded(self, kind: str, rows: Iterable[int]) -> list[Violation]:
        return [self.word(row).violation(kind, self.excess.item(row)) for row in rows]


class UncheckableError(Exception):
    """A check has no meaning for this plan. The argument says why, in a sentence."""


class Case(NamedTuple):
    """A violation in a sentence, and its place by the indices of its level's district."""

    facts: PlanFacts | None  # None for a case about all levels together.
    message: str
    unit: int | None = None
    group: int | None = None
    school: int | str | None = None  # An id where it is of another level.
    from_school: int | None = None
    year: int | None = None
    units: Sequence[int] = ()

    def violation(self, kind: str, amount: float | Decimal | None) -> Violation:
        """The violation, with ids for indices and its level named."""
        if amount is not None and not isinstance(amount, Decimal):
            amount = Decimal(f"{amount:.6g}" if isinstance(amount, float) else int(amount))
        if self.facts is None:
            return Violation(kind=kind, message=self.message, amount=amount)
        district, level = self.facts.district, self.facts.level
        return Violation(
            kind=kind,
            message=at_level(level, self.message),
            amount=amount,
            unit=_id(district.unit_ids, self.unit),
            group=_id(district.all_groups, self.group),
            school=_id(district.school_ids, self.school),
            from_school=_id(district.school_ids, self.from_school),
            level=level,
            year=self.year,
            units=tuple(district.unit_ids[unit] for unit in self.units),
        )


def _id(ids: tuple[str, ...], index: int | str | None) -> str | None:
    return index if index is None or isinstance(index, str) else ids[index]

"""What the page may know of the years in which a plan is phased in.

They rest on the moved students of a few grades, which are small counts of their own. So only those
who stay behind are rounded, coarsely, and every other figure is worked out from the rounded ones.
"""

from dataclasses import dataclass

from redistrict import District, Scorecard, Transfer
from redistrict._base.phrases import TOTALS
from redistrict._model.scorecard import PhaseYear
from redistrict.report._privacy.estimate import THRESHOLD, Estimate
from redistrict.report._privacy.gate import Gate

_COARSELY = 50  # Where so few counts are hidden that tens could give one away.


@dataclass(frozen=True)
class PhaseIn:
    """The phase-in of the map that has this card. `final` are its loads once that is over."""

    gate: Gate
    district: District  # As the plan leaves it.
    card: Scorecard
    final: list[Estimate]

    @property
    def _transfers(self) -> list[Transfer]:
        """Those in which somebody may stay behind, since the school does not close."""
        lasts, index = self.district.lasts, self.district.school_index
        return [each for each in self.card.transfers if lasts[index[each.from_school]]]

    def may_stay(self) -> Estimate:
        """The moved students who may finish at their old schools."""
        if not (self.card.phase_in and self._transfers):
            return Estimate.around(0)
        return self._rounded(self.card.students_may_stay or 0, gains=True, loses=False)

    def loads(self, year: PhaseYear) -> list[Estimate]:
        """Each school's students in one of the years."""
        left = {each.from_school for each in self._transfers}
        joined = {each.school for each in self._transfers}
        return [
            final
            + self._rounded(load - it.load, gains=it.school in left, loses=it.school in joined)
            for final, load, it in zip(self.final, year.loads, self.card.schools, strict=True)
        ]

    def _rounded(self, change: int, *, gains: bool, loses: bool) -> Estimate:
        """A number of students. Anybody can tell whether it may be above 0, or below."""
        gate = self.gate
        if not (gate.hiding and (gate.district.grades or gate.hides(TOTALS))):
            return Estimate.around(change)
        width = _COARSELY if gate.withholds(TOTALS) else THRESHOLD
        low = abs(change) // width * width
        high = low + width - 1
        if not low:
            return Estimate(-high if loses else 0, high if gains else 0)
        return Estimate(low, high) if change > 0 else Estimate(-high, -low)

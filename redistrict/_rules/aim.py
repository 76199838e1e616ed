"""What an objective is. Each one is a subclass in `objectives/`, listed in the catalogue."""

from abc import abstractmethod
from collections.abc import Iterable
from decimal import Decimal
from typing import ClassVar

from redistrict._base.words import amount
from redistrict._model.assessment import Assessment
from redistrict._model.district import District
from redistrict._model.levels import Levels, each_level
from redistrict._model.scorecard import Scorecard
from redistrict._rules.program import Part, Sum
from redistrict._rules.rule import Rule
from redistrict._rules.weight import moved


class Aim(Rule[str | None]):
    """An objective. `lower` gives its goals in order, and its `value` is the group in focus."""

    takes_focus: ClassVar[bool] = False  # It can be about one group.
    replaces: ClassVar[str | None] = None  # A rule of the built-in policy that it makes needless.
    then: ClassVar[str] = ""  # Follows `describe` to say how ties are broken, with no proof.

    @abstractmethod
    def measure(self, levels: Levels, assessment: Assessment) -> float | None:
        """Its value in what Verify found, or None if that is unknown."""

    def key(self, levels: Levels, assessment: Assessment) -> list[float]:
        """Sorts plans from the best to the worst, before their moves are looked at."""
        return [self.measure(levels, assessment) or 0]

    def lack(self, levels: Levels) -> str | None:
        """What it needs and the district lacks, with the remedy. It follows the name."""
        return None

    def unit(self, district: District, number: Decimal) -> str:
        """The words that follow a number in its unit."""
        return f"in {self.name}"

    def amount(self, district: District, number: Decimal | float) -> str:
        """A value, or a difference between two, in words."""
        exact = number if isinstance(number, Decimal) else Decimal(f"{number:.6f}")
        return f"{amount(exact)} {self.unit(district, exact)}"


def scorecards(assessment: Assessment) -> list[Scorecard]:
    """The scorecard of each level."""
    return [each.scorecard for each in each_level(assessment) if each.scorecard]


def fewest_moves(district: District) -> Iterable[Part]:
    """The goal of moving few students, which also breaks the ties of the other objectives."""
    yield Sum(rule="moves", weight=moved(district))

"""What the page knows of a figure, which is a range, and the finest words that are true of it."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

THRESHOLD = 10  # A count of students is small below this.
_STUDENTS_PER_RANGE = 3  # A rounded figure leaves room for at least this many.
_ABOUT = 0.75  # Of a step: how far a figure that says "about" can be from the truth.
_WIDEST_RANGE = 9  # In steps. A wider range of decimals loses a place. Whole ones get a third.
_LOW_SHARE = 0.2  # Below this, tens would mislead: 6% is not "about 10%".
_NOISE = 1e-7  # Of a step: a smaller difference comes from floating point.


@dataclass(frozen=True)
class Shown:
    """What the page prints, and the number that a chart may draw or sort it by."""

    text: str
    number: float
    give: float = 0  # How far from the number the truth may be.

    def __str__(self) -> str:
        return self.text

    @property
    def known(self) -> bool:
        """Whether the words say anything of the figure."""
        return self.give < math.inf

    def counted(self, noun: str) -> str:
        """`1 student`, `about 80 students`, `some students`."""
        text = self.text if self.known else "some"
        return f"{text} {noun}" if text == "1" else f"{text} {noun}s"

    def above(self, other: "Shown") -> float:
        """The difference, or 0 if the words leave open which is the greater."""
        difference = self.number - other.number
        return difference if abs(difference) >= (self.give + other.give) * (1 - _NOISE) else 0


_HIDDEN = Shown("hidden", 0, math.inf)


@dataclass(frozen=True)
class Estimate:
    """The truth lies from `low` to `high`. Nothing else about it is kept."""

    low: float
    high: float

    @classmethod
    def around(cls, value: float, slack: float = 0) -> "Estimate":
        """A value, give or take the slack."""
        return cls(round(value - slack, 10), round(value + slack, 10))

    @classmethod
    def rounded(cls, truth: float, per_student: float = 1) -> "Estimate":
        """The round range, a few students wide, that holds a figure. A count's is five wide."""
        least = _STUDENTS_PER_RANGE * per_student
        power = 10.0 ** math.floor(math.log10(least))
        width = next(size * power for size in (1, 2.5, 5, 10) if size * power >= least)
        low = math.floor(round(truth / width, 9)) * width
        return cls(low, low + width * (1 - 10 * _NOISE))

    @property
    def exact(self) -> bool:
        """Whether it is one number."""
        return self.low == self.high

    @property
    def known(self) -> bool:
        """Whether the page may say anything of it."""
        return self.high - self.low < math.inf

    @property
    def small(self) -> bool:
        """Whether it may be a small count, so that its share of another would say too much."""
        return not self.exact and self.low < THRESHOLD

    def __bool__(self) -> bool:
        return bool(self.low or self.high)

    def __add__(self, other: "Estimate") -> "Estimate":
        return Estimate(self.low + other.low, self.high + other.high)

    def __sub__(self, other: "Estimate") -> "Estimate":
        return Estimate(self.low - other.high, self.high - other.low)

    def less(self, number: float) -> "Estimate":
        """What is left after a number that anybody knows, as of students after seats."""
        return Estimate(self.low - number, self.high - number)

    def times(self, factor: float) -> "Estimate":
        """The figure in another unit. The factor is above 0."""
        return Estimate(self.low * factor, self.high * factor)

    def over(self, whole: "Estimate") -> "Estimate":
        """This as a share of a count that is at least 1."""
        if not (self.known and whole.known):
            return HIDDEN
        shares = [it / max(of, 1) for it in (self.low, self.high) for of in (whole.low, whole.high)]
        return Estimate(min(shares), max(shares))

    def at_least(self, least: float) -> "Estimate":
        """The same, given that anybody knows it to be no less than this."""
        return Estimate(max(self.low, least), max(self.high, least))

    def count(self, most: float = math.inf, *, least: int = 0) -> Shown:
        """`78`, `about 80`, `70-90` or `fewer than 10`. It is known to be within the limits."""
        if self.exact or not self.known:
            return self._worded(0, 0, "")
        if self.small and self.high < 2 * THRESHOLD:
            bound = THRESHOLD if self.high < THRESHOLD else 2 * THRESHOLD
            return Shown(f"fewer than {bound}", min(bound / 2, most), bound / 2)
        shown = Estimate(max(self.low, 0), self.high)._worded(1, 1, "")
        spread = 0 if shown.text.startswith("about") else shown.give
        if shown.number - spread < least:
            high = math.ceil(max(self.high, least + 1) / THRESHOLD) * THRESHOLD
            return Shown(f"{least:,}\N{EN DASH}{high:,}", (least + high) / 2, (high - least) / 2)
        if shown.number + spread <= most:
            return shown
        low = max(0, min(self.low, most - 1) // THRESHOLD * THRESHOLD)
        return Shown(f"{low:,.0f}\N{EN DASH}{most:,}", (low + most) / 2, (most - low) / 2)

    def counted(self, noun: str) -> str:
        """The count, with what it counts."""
        return self.count().counted(noun)

    def percent(self, places: int = 0) -> Shown:
        """A share as a percentage. The number is a share again."""
        coarsest = 0 if self.low >= 0 and self.high < _LOW_SHARE else 1
        shown = self.times(100)._worded(-places, coarsest, "%")
        return Shown(shown.text, shown.number / 100, shown.give / 100)

    def decimal(self, places: int, unit: str = "") -> Shown:
        """With at most this many decimal places."""
        return self._worded(-places, 2 - places, unit)

    def _worded(self, finest: int, coarsest: int, unit: str) -> Shown:
        """Round to the finest power of ten that is near enough to the truth, or give a range."""
        if not self.known:
            return _HIDDEN

        def digits(steps: int) -> str:
            return f"{steps * step:z,.{max(0, -power)}f}{unit}".replace("-", "\N{MINUS SIGN}")

        for power in range(finest, coarsest + 1):
            step = 10.0**power
            low, high = round(self.low / step, 9), round(self.high / step, 9)
            nearest = math.floor(round((low + high) / 2, 9) + 0.5)
            off = max(nearest - low, high - nearest)
            if off <= 0.5 and power <= 0:
                return Shown(digits(nearest), nearest * step, step / 2 if power > finest else 0)
            if off <= _ABOUT and nearest:  # "About 0" would read as none.
                give = step / 2 if off <= 0.5 else _ABOUT * step
                return Shown(f"about {digits(nearest)}", nearest * step, give)
            first, last = math.floor(low), math.ceil(high)
            if last - first <= (_WIDEST_RANGE if power < 0 else _WIDEST_RANGE // 3):
                break
        dash = " to " if first < 0 else "\N{EN DASH}"
        text = f"{digits(first).removesuffix(unit)}{dash}{digits(last)}"
        return Shown(text, (first + last) * step / 2, (last - first) * step / 2)


HIDDEN = Estimate(-math.inf, math.inf)


def decimals(estimates: Sequence[Estimate | None], places: int) -> list[Shown | None]:
    """Figures side by side, with one place fewer if that is plainer and tells them apart."""
    fine, coarse = (
        [None if estimate is None else estimate.decimal(each) for estimate in estimates]
        for each in (places, max(0, places - 1))
    )
    blurred, still = (any(shown and shown.give for shown in side) for side in (fine, coarse))
    return coarse if blurred and not still and len(set(coarse)) == len(set(fine)) else fine


def extreme(pick: Callable[[list[float]], float], estimates: Sequence[Estimate]) -> Estimate:
    """The least or the greatest of some figures."""
    return Estimate(pick([each.low for each in estimates]), pick([each.high for each in estimates]))

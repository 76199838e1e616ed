"""`max_value_loss`: nobody is moved to a much worse school."""

from collections.abc import Iterable
from decimal import Decimal

import numpy as np

from redistrict._base.arrays import owners
from redistrict._base.words import amount
from redistrict._flow.ranges import Ranges
from redistrict._model.district import District
from redistrict._rules.program import Allowed, Part
from redistrict._rules.rule import Rule


class ValueLoss(Rule[Decimal]):
    """It holds for students whose school closes too, if that school's value is known."""

    def lower(self, district: District, ranges: Ranges) -> Iterable[Part]:
        values, unit = district.values, owners(district.reach.start)
        today = district.current[unit]
        loss = values.millionths[today] - values.millionths[district.reach.school]
        held = (today >= 0) & values.known[today] & district.occupied[unit]
        yield Allowed(rule=self.name, pairs=np.asarray(~held | (loss <= int(self.value.scaleb(6)))))

    def describe(self) -> str:
        below = f"more than {amount(self.value)} below" if self.value else "below"
        return f"Nobody moves to a school whose value is {below} that of today's."

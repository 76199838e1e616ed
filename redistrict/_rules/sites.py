"""`keep_sites`: a school stands in its own zone."""

from collections.abc import Iterable

import numpy as np

from redistrict._base.arrays import owners
from redistrict._flow.ranges import Ranges
from redistrict._model.district import District
from redistrict._rules.program import BROKEN_TODAY, Allowed, Part, Pinned
from redistrict._rules.rule import Rule


class KeepSites(Rule[str]):
    """Today's map keeps the sites that it holds, so those never move. A new school's may."""

    whole_units = True

    def lower(self, district: District, ranges: Ranges) -> Iterable[Part]:
        school = np.flatnonzero(district.due_sites >= 0)
        site = district.due_sites[school]
        held, empty = district.current[site] == school, ~district.occupied[site]
        unit = owners(district.reach.start)
        leaves = np.isin(unit, site[held & ~empty]) & (
            district.reach.school != district.current[unit]
        )
        yield Allowed(rule=self.name, pairs=~leaves)
        yield Pinned(rule=self.name, unit=site[held & empty], school=school[held & empty])
        if not held.all():
            yield Pinned(rule=self.name, unit=site[~held], school=school[~held], rank=BROKEN_TODAY)

    def describe(self) -> str:
        return "A school stands in its own zone, unless it closes or is already outside it."

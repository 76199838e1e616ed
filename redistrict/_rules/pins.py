"""`pin` and `forbid`: what a hearing has settled. Every other rule gives way to them."""

from collections.abc import Iterable

import numpy as np

from redistrict._base.arrays import owners
from redistrict._base.words import count
from redistrict._flow.ranges import Ranges
from redistrict._model.district import District
from redistrict._model.entries import Ban, Pin
from redistrict._model.pins import banned, pinned_schools
from redistrict._rules.program import Allowed, Part, Pinned
from redistrict._rules.rule import Rule


class Pins(Rule[tuple[Pin, ...]]):
    """The district that it is lowered for has each pinned pair in its reach."""

    def lower(self, district: District, ranges: Ranges) -> Iterable[Part]:
        pinned = pinned_schools(district, self.value)
        wanted = pinned[owners(district.reach.start)]
        pairs = (wanted < 0) | (wanted == district.reach.school)
        yield Allowed(rule=self.name, pairs=pairs, firm=True)
        unit = np.flatnonzero(pinned >= 0)
        yield Pinned(rule=self.name, unit=unit, school=pinned[unit], asked=True)

    def describe(self) -> str:
        return f"A pin gives the school of {count(len(self.value), 'unit')}."


class Bans(Rule[tuple[Ban, ...]]):
    """An empty unit may join any open school, so one that a ban is about gets a list instead."""

    def lower(self, district: District, ranges: Ranges) -> Iterable[Part]:
        reach = district.reach
        barred = banned(district, self.value, owners(reach.start), reach.school)
        yield Allowed(rule=self.name, pairs=~barred, firm=True)
        empty = np.flatnonzero(~district.occupied & ~district.locked)
        unit, school = (it.ravel() for it in np.meshgrid(empty, np.flatnonzero(district.is_open)))
        barred = banned(district, self.value, unit, school)
        listed = np.isin(unit, unit[barred]) & ~barred
        yield Pinned(rule=self.name, unit=unit[listed], school=school[listed])

    def describe(self) -> str:
        return f"Nobody moves {', nor '.join(ban.name for ban in self.value)}."

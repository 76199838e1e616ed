"""The rules on the choice of schools. The district that they are lowered for has made one."""

import math
from collections.abc import Iterable
from typing import Any

from redistrict._base.words import count, listing
from redistrict._flow.ranges import Ranges
from redistrict._model.choosing import due, existing, room_size, worth_in_words
from redistrict._model.district import District
from redistrict._model.entries import Entry, Seats
from redistrict._model.settings import Closing
from redistrict._rules.program import Part, Zoned
from redistrict._rules.rule import Rule, enrolment


class _Chosen(Rule[Any]):
    def lower(self, district: District, ranges: Ranges) -> Iterable[Part]:
        return ()

    def _new_schools(self, district: District) -> Iterable[Part]:
        if "min_utilization" not in self.others:
            seats = (district.listed_capacity - district.rooms) * district.offers.may_open
            yield enrolment(self.name, least=(math.ceil(n / 2) for n in seats.tolist()))

    @property
    def _fill(self) -> str:
        return "" if "min_utilization" in self.others else ", each at least half full"


class Close(_Chosen):
    """A school with no unit would count as closed, so each that is open keeps one."""

    whole_units = True
    value: Closing

    def lower(self, district: District, ranges: Ranges) -> Iterable[Part]:
        yield Zoned(rule=self.name, schools=existing(district) & district.is_open)

    def describe(self) -> str:
        return f"The plan closes at least {worth_in_words(self.value, due(self.value))}."


class Open(_Chosen):
    """A site with no unit would not count as open."""

    whole_units = True

    def lower(self, district: District, ranges: Ranges) -> Iterable[Part]:
        yield Zoned(rule=self.name, schools=district.offers.may_open & district.is_open)
        yield from self._new_schools(district)

    def describe(self) -> str:
        return f"The plan opens {count(self.value, 'site')}{self._fill}."


class AddSeats(_Chosen):
    """Where the rooms go is settled with the map. See `Rooms`."""

    whole_units = True

    def describe(self) -> str:
        size = room_size(self.others)
        return f"The plan adds at most {count(self.value, 'seat')}, in rooms of {size:,}."


class CloseSchool(_Chosen):
    """The district has no seats there."""

    value: tuple[Entry, ...]

    def describe(self) -> str:
        return f"These schools close: {listing([it.name for it in self.value])}."


class OpenSchool(_Chosen):
    """The district has its seats."""

    value: tuple[Entry, ...]

    def lower(self, district: District, ranges: Ranges) -> Iterable[Part]:
        return () if "open" in self.others else self._new_schools(district)

    def describe(self) -> str:
        return f"These sites open{self._fill}: {listing([it.name for it in self.value])}."


class SetSeats(_Chosen):
    """The district has those seats."""

    value: tuple[Seats, ...]

    def describe(self) -> str:
        return f"Seats are set at {listing([f'{it.seats:,} for {it.name}' for it in self.value])}."

"""A district's levels of school, such as elementary, middle and high, over the same units.

Inside the package a district is always `Levels`. A plain `District` becomes one level with no name
on its way in (`levels_of`), and that level's own record stands for the whole on the way out
(`unwrapped`).
"""

from collections.abc import Iterable, Iterator, Mapping
from typing import Protocol, Self, TypeVar

from redistrict._base.columns import shown
from redistrict._base.errors import InputError, LimitError, Problem
from redistrict._model.district import District

MAX_LEVELS = 8
UNNAMED = ""  # The name of a plain district's one level. Records give it as None.


class Levels(Mapping[str, District]):
    """A district for each level's name, youngest first.

    Each level has its own schools, counts and reach. All list the same units in the same order.

    Raises:
        InputError: If there is no level, or their units differ.
    """

    def __init__(self, districts: Mapping[str, District]) -> None:
        self._districts = dict(districts)
        if not self._districts or not all(isinstance(name, str) and name for name in districts):
            raise InputError([Problem("give at least one level, and each a name", "levels")])
        if len(self._districts) > MAX_LEVELS:
            message = f"{len(districts):,} are more than the limit of {MAX_LEVELS}; give fewer"
            raise LimitError([Problem(message, "levels")])
        (first_name, first), *others = self._districts.items()
        for name, other in others:
            if other.unit_ids != first.unit_ids:
                message = _difference(first_name, first, name, other)
                raise InputError([Problem(message, "levels", field=name)])

    def __getitem__(self, name: str) -> District:
        return self._districts[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._districts)

    def __len__(self) -> int:
        return len(self._districts)

    def __hash__(self) -> int:
        return hash(tuple(self._districts.items()))

    def __repr__(self) -> str:
        return f"<Levels {', '.join(self)}>"


def levels_of(district: District | Levels) -> Levels:
    """The levels themselves, or a plain district as one unnamed level."""
    if isinstance(district, Levels):
        return district
    return levels_like([UNNAMED], [district])


def levels_like(names: Iterable[str], districts: Iterable[District]) -> Levels:
    """Levels that are known to fit together. Unlike a user's, one may be unnamed."""
    levels = Levels.__new__(Levels)
    levels._districts = dict(zip(names, districts, strict=True))
    return levels


def level_names(levels: Levels) -> list[str]:
    """The names that the user gave, so none for a plain district."""
    return [name for name in levels if name != UNNAMED]


class _ByLevel(Protocol):
    """A record such as an assessment, which may be about one level or hold one for each."""

    @property
    def level(self) -> str | None: ...

    @property
    def levels(self) -> tuple[Self, ...]: ...


_Record = TypeVar("_Record", bound=_ByLevel)


def each_level(record: _Record) -> tuple[_Record, ...]:
    """The record of each level. That of a plain district is its own one level."""
    return record.levels or (record,)


def unwrapped(record: _Record) -> _Record:
    """A record of all levels as callers get it: for a plain district, that of its one level."""
    return record.levels[0] if record.levels[0].level is None else record


def _difference(name: str, one: District, other_name: str, other: District) -> str:
    for has, ids, lacks, index in (
        (name, one.unit_ids, other_name, other.unit_index),
        (other_name, other.unit_ids, name, one.unit_index),
    ):
        if missing := [id_ for id_ in ids if id_ not in index]:
            more = f" and {len(missing) - 1:,} more" if len(missing) > 1 else ""
            return (
                f"the level {shown(lacks)} lacks the unit {shown(missing[0])}{more} of "
                f"{shown(has)}; give every level the same units, with 0 where one has no students"
            )
    return f"its units are in another order than those of {shown(name)}; give them in one order"

"""The tables from which a district is made. Each column is a sequence or a NumPy array."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from numpy.typing import NDArray

from redistrict._base.columns import Numbers, shown
from redistrict._base.errors import InputError, LimitError, Problem

MAX_GROUPS = 16  # And as many subgroups.
MAX_SCHOOLS = 100_000


@dataclass(frozen=True, kw_only=True)
class Units:
    """The places where students live.

    Attributes:
        ids: Distinct, non-empty text.
        students: For each group's name, the count in each unit.
        lat, lon: Degrees (WGS 84). None or NaN where unknown.
        current_school: A school's id. None or "" where the unit has none.
        locked: Whether the unit must stay at its current school.
        together: A label. Units with the same one go to one school. None or "" where there is none.
        subgroups: For each subgroup's name, how many of each unit's students are in it. Subgroups
            count the same students in another way, and may overlap the groups and each other.
        grades: For each grade, such as "K" or 1, the students in each unit. They may include the
            grades of other levels. Only a policy's `grandfather` uses them.
    """

    ids: Sequence[str]
    students: Mapping[str, Numbers]
    lat: Numbers | None = None
    lon: Numbers | None = None
    current_school: Sequence[str | None] | None = None
    locked: Sequence[bool] | NDArray[Any] | None = None
    together: Sequence[str | None] | None = None
    subgroups: Mapping[str, Numbers] | None = None
    grades: Mapping[Any, Numbers] | None = None


@dataclass(frozen=True, kw_only=True)
class Schools:
    """The schools, open and closed.

    Attributes:
        ids: Distinct, non-empty text.
        capacity: Seats. 0 closes the school.
        value: The agreed measure of quality, a decimal of up to six places. Without it, or with
            every entry empty, no group has a position and no floor holds.
        names: What sentences and reports call the school. None or "" means its id.
        lat, lon: Degrees (WGS 84). None or NaN where unknown.
        unit: The id of the unit that the school stands in. None or "" means the nearest.
        capacity_by_year: For a year, the seats from then on. None or NaN where they do not change.
        may_close: Whether a plan may close it. Without any entry, every school may.
        may_open: Whether it is a site with no school today, which is closed unless a plan opens it.
        max_added_seats: The most seats that a plan may add to it. Without any entry, there is no
            limit. In these three, None or NaN beside other entries means no, or none.
        cost: Any yearly amount that closing it would save. None or NaN where unknown.
    """

    ids: Sequence[str]
    capacity: Numbers
    value: Sequence[Decimal | float | str] | NDArray[Any] | None = None
    names: Sequence[str | None] | None = None
    lat: Numbers | None = None
    lon: Numbers | None = None
    unit: Sequence[str | None] | None = None
    capacity_by_year: Mapping[int, Numbers] | None = None
    may_close: Numbers | None = None
    may_open: Numbers | None = None
    max_added_seats: Numbers | None = None
    cost: Numbers | None = None


@dataclass(frozen=True, kw_only=True)
class ReachRule:
    """The `nearest` open schools within `max_km`, and the unit's current school if it is open.

    With neither set, the nearest 8.
    """

    nearest: int | None = None
    max_km: float | None = None


@dataclass(frozen=True, kw_only=True)
class ReachLists:
    """One row for each unit and school that it may attend, with the trip's length if known."""

    unit: Sequence[str]
    school: Sequence[str]
    minutes: Numbers | None = None
    km: Numbers | None = None


@dataclass(frozen=True, kw_only=True)
class Shapes:
    """What compactness needs of the units' polygons.

    Attributes:
        area, perimeter: Of each unit, in the units' order, in km² and km.
        a, b, border: One row for each two units that share a border: their ids, and its km.
    """

    area: Numbers
    perimeter: Numbers
    a: Sequence[str]
    b: Sequence[str]
    border: Numbers


@dataclass(frozen=True, kw_only=True)
class Forecast:
    """One row for each unit and year ahead, with its students of all groups."""

    unit: Sequence[str]
    year: Numbers
    students: Numbers


def check_sizes(units: Units, schools: Schools) -> None:
    """Refuse tables that are empty or too large, and groups with no name."""
    problems = [
        Problem("there are none; give at least one", name)
        for name, table in (
            ("units", units.ids),
            ("schools", schools.ids),
            ("groups", units.students),
        )
        if len(table) == 0
    ]
    problems += [
        Problem(f"{shown(name)} is no group name; give non-empty text", "groups", row)
        for row, name in enumerate(units.students)
        if not (isinstance(name, str) and name)
    ]
    problems += [
        Problem(
            f"{shown(name)} cannot name a subgroup; give text that is no group's", "subgroups", row
        )
        for row, name in enumerate(units.subgroups or ())
        if not (isinstance(name, str) and name) or name in units.students
    ]
    if problems:
        raise InputError(problems)
    for name, size, most, remedy in (
        ("groups", len(units.students), MAX_GROUPS, "combine the smallest"),
        ("subgroups", len(units.subgroups or ()), MAX_GROUPS, "give fewer"),
        ("schools", len(schools.ids), MAX_SCHOOLS, "split the district"),
    ):
        if size > most:
            message = f"{size:,} {name} are more than the limit of {most:,}; {remedy}"
            raise LimitError([Problem(message, name)])

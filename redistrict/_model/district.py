"""The district: validated once, and immutable from then on."""

import dataclasses
from collections.abc import Iterable, Mapping
from decimal import Decimal
from functools import cached_property
from types import MappingProxyType
from typing import Any

import numpy as np

from redistrict._base.arrays import Bools, Floats, Ints, frozen, owners
from redistrict._base.columns import MAX_COUNT, Columns, as_decimal, shown
from redistrict._base.errors import InputError, LimitError, Problem
from redistrict._base.geography import nearest_points
from redistrict._model.offers import Offers
from redistrict._model.reach import (
    MAX_REACH_PAIRS,
    Reach,
    Sites,
    checked_rule,
    from_lists,
    from_rule,
)
from redistrict._model.settings import Measure
from redistrict._model.shapes import Geometry
from redistrict._model.tables import (
    Forecast,
    ReachLists,
    ReachRule,
    Schools,
    Shapes,
    Units,
    check_sizes,
)
from redistrict._model.unit_columns import read_adjacency, read_grades, read_subgroups
from redistrict._model.values import Values
from redistrict._model.years import Year, forecast_students, seats_in


class District:
    """Units, schools, and which schools each unit may attend.

    Args:
        units: The places where students live.
        schools: The schools, open and closed.
        reach: A rule or lists. Unset means the nearest 8.
        adjacency: Pairs of ids of units that share an edge. `zones` needs it.
        shapes: The units' areas and borders. Compactness needs them.
        forecast: The students of years ahead. A map must keep within capacity in each.
        max_utilization: Each capacity is multiplied by this and rounded down.
        max_reach_pairs: Raise `LimitError` rather than hold more unit and school pairs.

    Raises:
        InputError: With the problems found.

    Units, groups and schools keep the order in which they were given, and arrays follow it.
    Where groups and subgroups are measured alike, one index runs through `all_groups`.
    """

    groups: tuple[str, ...]
    unit_ids: tuple[str, ...]
    school_ids: tuple[str, ...]
    school_names: tuple[str, ...]
    students: Ints  # By unit and group.
    subgroups: tuple[str, ...]
    subgroup_students: Ints  # By subgroup and unit.
    grades: tuple[int, ...]  # Consecutive, with 0 for kindergarten. They may go beyond the level's.
    grade_students: Ints  # By grade and unit.
    capacity: Ints  # After `max_utilization`.
    listed_capacity: Ints
    rooms: Ints  # Those of the listed seats that a plan adds in rooms.
    max_utilization: Decimal
    offers: Offers  # Its sites have their seats here, and lose them in a scenario.
    values: Values
    current: Ints  # Each unit's school today, or -1.
    locked: Bools
    unit_locations: Floats  # Latitude and longitude, NaN where unknown.
    school_locations: Floats
    listed_school_units: Ints  # The unit that each school was said to stand in, or -1.
    rule: ReachRule | None  # None where reach came from lists.
    reach: Reach
    max_reach_pairs: int
    adjacency: Ints | None  # One row for each pair of neighbours, the lower index first.
    shapes: Geometry | None
    together: Ints  # Each unit's index in `labels`, or -1.
    labels: tuple[str, ...]
    years: tuple[Year, ...]  # Ascending.
    _base: "District | None" = None

    def __init__(
        self,
        units: Units,
        schools: Schools,
        reach: ReachRule | ReachLists | None = None,
        *,
        adjacency: Iterable[tuple[str, str]] | None = None,
        shapes: Shapes | None = None,
        forecast: Forecast | None = None,
        max_utilization: Decimal | float | str = 1,
        max_reach_pairs: int = MAX_REACH_PAIRS,
    ) -> None:
        check_sizes(units, schools)
        school_columns = Columns("schools", len(schools.ids))
        unit_columns = Columns("units", len(units.ids))
        self._read_schools(schools, school_columns, max_utilization)
        self._read_units(units, unit_columns)
        homes = self.unit_index if schools.unit is not None else {}
        self.listed_school_units = frozen(
            school_columns.references("unit", schools.unit, homes, "unit", optional=True)
        )
        self._check_sites(school_columns)
        unit_columns.finish(school_columns)
        self.adjacency = (
            None if adjacency is None else read_adjacency(list(adjacency), self.unit_index)
        )
        self.shapes = None if shapes is None else Geometry.of(shapes, self.unit_index)
        ahead = {} if forecast is None else forecast_students(forecast, self.unit_index)
        changes = schools.capacity_by_year or {}
        self.years = tuple(
            Year(year, students, self.usable(seats), seats)
            for year, students in ahead.items()
            for seats in [seats_in(year, self.listed_capacity, changes, school_columns)]
        )
        self.max_reach_pairs = max_reach_pairs
        if isinstance(reach, ReachLists):
            self.rule = None
            self.reach = from_lists(
                self.sites, reach, self.unit_index, self.school_index, max_reach_pairs
            )
        else:
            self.rule = checked_rule(reach or ReachRule())
            self.reach = from_rule(self.sites, self.rule, max_reach_pairs)
        self._sealed = True

    def replace(self, **changes: Any) -> "District":
        """A changed copy. The keywords are the constructor's arguments, or columns of the tables.

        `district.replace(capacity=[...])` changes one column of the schools, and
        `replace(reach=ReachRule(nearest=5))` an argument. Give a whole table to change `ids`,
        `lat` or `lon`, which both tables have.
        """
        arguments = arguments_of(self)
        for name, value in changes.items():
            having = [t for t in ("units", "schools") if hasattr(arguments[t], name)]
            if name in arguments:
                arguments[name] = value
            elif len(having) == 1:
                arguments[having[0]] = dataclasses.replace(arguments[having[0]], **{name: value})
            else:
                raise TypeError(f"{name!r} is no argument of District, nor a column of one table")
        return District(**arguments)

    def __setattr__(self, name: str, value: object) -> None:
        if "_sealed" in self.__dict__:
            raise AttributeError("a District is immutable; make a new one")
        super().__setattr__(name, value)

    def __getstate__(self) -> dict[str, object]:
        return {name: value for name, value in self.__dict__.items() if "_index" not in name}

    def __setstate__(self, state: dict[str, object]) -> None:
        self.__dict__.update(state)
        for holder in (
            self,
            self.reach,
            self.values,
            self.offers,
        ):  # Pickling makes arrays writable.
            for value in vars(holder).values():
                if isinstance(value, np.ndarray):
                    frozen(value)

    def __repr__(self) -> str:
        return (
            f"<District of {int(self.group_sizes.sum()):,} students in {len(self.groups)} groups, "
            f"{len(self.unit_ids):,} units and {len(self.school_ids):,} schools>"
        )

    @property
    def base(self) -> "District":
        """The district itself or, for a scenario, the one before any choice of schools."""
        return self._base or self

    @property
    def standing_capacity(self) -> Ints:
        """Each school's capacity without added rooms. Rules on enrolment go by it."""
        return self.usable(self.listed_capacity - self.rooms)

    @property
    def listed_by_year(self) -> Ints:
        """The listed seats by school: a row for today, and one for each year ahead."""
        return np.array([self.listed_capacity, *(year.listed_capacity for year in self.years)])

    @cached_property
    def unit_index(self) -> Mapping[str, int]:
        """The row of each unit's id."""
        return MappingProxyType(dict(zip(self.unit_ids, range(len(self.unit_ids)), strict=True)))

    @cached_property
    def school_index(self) -> Mapping[str, int]:
        """The row of each school's id."""
        return MappingProxyType({id_: row for row, id_ in enumerate(self.school_ids)})

    @cached_property
    def unit_sizes(self) -> Ints:
        """Students in each unit."""
        return frozen(self.students @ np.ones(len(self.groups), np.int64))

    @cached_property
    def occupied(self) -> Bools:
        """Whether each unit has students, today or in a year ahead. The others are empty."""
        sizes = [self.unit_sizes, *(year.students for year in self.years)]
        return frozen(np.asarray(np.max(sizes, axis=0) > 0))

    @cached_property
    def is_open(self) -> Bools:
        """Whether each school has seats, today or in a year ahead."""
        seats = [self.capacity, *(year.capacity for year in self.years)]
        return frozen(np.asarray(np.max(seats, axis=0) > 0))

    @cached_property
    def lasts(self) -> Bools:
        """Whether each school has seats today and in every year ahead, and so does not close."""
        seats = [self.capacity, *(year.capacity for year in self.years)]
        return frozen(np.asarray(np.min(seats, axis=0) > 0))

    @cached_property
    def may_stay(self) -> Bools:
        """Whether each unit has a school today that does not close.

        Rules that compare a student's lot with today's skip the other units.
        """
        return frozen(np.asarray((self.current >= 0) & self.lasts[self.current]))

    @cached_property
    def current_loads(self) -> Ints:
        """Students at each school today."""
        sizes = np.bincount(self.current + 1, self.unit_sizes, len(self.school_ids) + 1)
        return frozen(sizes[1:].astype(np.int64))

    @cached_property
    def group_sizes(self) -> Ints:
        """Students in each group."""
        return frozen(np.ones(len(self.students), np.int64) @ self.students)

    @cached_property
    def active_groups(self) -> tuple[int, ...]:
        """The groups that have students. Their number is the g of every formula."""
        return tuple(np.flatnonzero(self.group_sizes).tolist())

    @property
    def all_groups(self) -> tuple[str, ...]:
        """The groups, and then the subgroups."""
        return self.groups + self.subgroups

    @cached_property
    def all_sizes(self) -> Ints:
        """Students in each of `all_groups`."""
        return frozen(np.append(self.group_sizes, self.subgroup_students.sum(axis=1)))

    @cached_property
    def all_active(self) -> tuple[int, ...]:
        """Those of `all_groups` that have students."""
        return tuple(np.flatnonzero(self.all_sizes).tolist())

    def is_subgroup(self, group: int | None) -> bool:
        """Whether this index of `all_groups` is a subgroup's."""
        return group is not None and group >= len(self.groups)

    def members(self, group: int) -> Ints:
        """By unit, the students in one of `all_groups`."""
        if self.is_subgroup(group):
            return np.asarray(self.subgroup_students[group - len(self.groups)])
        return self.students[:, group]

    @cached_property
    def has_current_map(self) -> bool:
        """Whether any unit has a current school. Students without one never count as moved."""
        return bool((self.current >= 0).any())

    @cached_property
    def school_units(self) -> Ints:
        """The unit that each school stands in: as listed, else the nearest, else -1."""
        nearest = nearest_points(self.unit_locations, self.school_locations)
        return frozen(np.where(self.listed_school_units >= 0, self.listed_school_units, nearest))

    @cached_property
    def due_sites(self) -> Ints:
        """For each school that should stand in its own zone, the unit that it is in; else -1.

        Those are the schools that do not close, and either have that unit today or have no zone.
        Of several in one unit, it is the one that has it, or else the first.
        """
        site, schools = self.school_units, np.arange(len(self.school_ids))
        held, new = self.current[site] == schools, ~np.isin(schools, self.current)
        claims = np.flatnonzero((site >= 0) & self.lasts & (held | new))
        claims = claims[np.argsort(~held[claims], kind="stable")]
        granted = claims[np.unique(site[claims], return_index=True)[1]]
        return frozen(np.where(np.isin(schools, granted), site, -1))

    def label(self, school: str) -> str:
        """What sentences call the school with this id."""
        return school_label(self, school)

    def trips(self, measure: Measure, unit: Ints, school: Ints) -> Floats:
        """Each trip as listed or, for km where none are, as the crow flies. NaN if unknown."""
        if measure in self.reach.listed:
            pair = self.reach.pairs(unit, school)
            return np.where(pair >= 0, self.reach.listed[measure][pair], np.nan)
        if measure == "minutes":
            return np.full(len(unit), np.nan)
        return np.where(school >= 0, self.sites.km(unit, school), np.nan)

    def knows_trips(self, measure: Measure) -> bool:
        """Whether any trip is known in this measure."""
        return measure in self.reach.listed or (measure == "km" and self._is_located)

    @property
    def knows_sites(self) -> bool:
        """Whether it is known of any school which unit it stands in."""
        return self._is_located or bool((self.listed_school_units >= 0).any())

    @cached_property
    def _is_located(self) -> bool:
        return not (np.isnan(self.unit_locations).all() or np.isnan(self.school_locations).all())

    @property
    def sites(self) -> Sites:
        """All that reach depends on."""
        return Sites(
            unit_ids=self.unit_ids,
            school_ids=self.school_ids,
            unit_locations=self.unit_locations,
            school_locations=self.school_locations,
            has_students=self.occupied,
            current=self.current,
            locked=self.locked,
            is_open=self.is_open,
        )

    def _read_schools(self, schools: Schools, columns: Columns, utilization: object) -> None:
        share = as_decimal(utilization, most=10)
        if share is None or share <= 0:
            message = f"{shown(utilization)} is out of range; give a share from 0 to 10, like 1.1"
            raise InputError([Problem(message, field="max_utilization")])
        self.max_utilization = share
        self.school_ids = columns.ids(schools.ids)
        names = self.school_ids if schools.names is None else schools.names
        columns.sized("name", names)
        self.school_names = tuple(
            str(name or id_) for name, id_ in zip(names, self.school_ids, strict=True)
        )
        self.listed_capacity = frozen(columns.counts("capacity", schools.capacity, "seats"))
        self.capacity = self.usable(self.listed_capacity)
        listed = [""] * len(self.school_ids) if schools.value is None else schools.value
        columns.sized("value", listed)
        has_values = any(value not in (None, "") for value in listed)
        known = np.array([as_decimal(value) is not None for value in listed])
        needs_value = (self.listed_capacity > 0) & has_values  # A closed school needs none.
        values = [it if kept else 0 for it, kept in zip(listed, known | needs_value, strict=True)]
        self.values = Values.of(columns.decimals("value", values), known, self.capacity > 0)
        self.school_locations = frozen(columns.locations(schools.lat, schools.lon))
        self.offers = Offers.of(schools, columns)
        self.rooms = frozen(np.zeros_like(self.capacity))

    def _check_sites(self, columns: Columns) -> None:
        if not self.offers.may_open.any():
            return
        is_current = np.isin(np.arange(len(self.school_ids)), self.current)
        for bad, fault in (
            (is_current, "is some unit's school today, so it is no site; mark it no"),
            (self.capacity == 0, "is a site with no seats; give those that it would have"),
        ):
            said = [f"school {shown(id_)} {fault}" for id_ in self.school_ids]
            columns.flag(bad & self.offers.may_open, "may_open", said.__getitem__)

    def usable(self, listed_seats: Ints) -> Ints:
        """These seats after `max_utilization`."""
        top, bottom = self.max_utilization.as_integer_ratio()
        return frozen(listed_seats * top // bottom)

    def _read_units(self, units: Units, columns: Columns) -> None:
        self.unit_ids = columns.ids(units.ids)
        self.groups = tuple(units.students)
        counts = [
            columns.counts("students", column, f"{shown(group)} students")
            for group, column in units.students.items()
        ]
        self.students = frozen(np.column_stack(counts))
        if (total := int(self.group_sizes.sum())) > MAX_COUNT:
            message = f"{total:,} students are more than the limit of {MAX_COUNT:,}; check counts"
            raise LimitError([Problem(message, "units")])
        self.subgroups = tuple(units.subgroups or ())
        self.subgroup_students = read_subgroups(units.subgroups or {}, self.students, columns)
        self.grades, self.grade_students = read_grades(
            units.grades or {}, len(self.unit_ids), columns
        )
        self.unit_locations = frozen(columns.locations(units.lat, units.lon))
        self.current = frozen(
            columns.references(
                "current_school", units.current_school, self.school_index, "school", optional=True
            )
        )
        labels = () if units.together is None else units.together
        self.labels = tuple(filter(None, dict.fromkeys(labels)))
        index = {label: row for row, label in enumerate(self.labels)}
        self.together = frozen(
            columns.references("together", units.together, index, "label", optional=True)
        )
        locked = np.nan_to_num(columns.numbers("locked", units.locked))
        columns.flag((locked != 0) & (locked != 1), "locked", lambda _: "give true or false")
        self.locked = frozen(locked == 1)
        columns.flag(
            self.locked & ((self.current < 0) | (self.capacity[self.current] == 0)),
            "locked",
            lambda row: (
                f"unit {shown(self.unit_ids[row])} is locked but has no open current school; "
                "unlock it, or give it one"
            ),
        )


def arguments_of(district: District) -> dict[str, Any]:
    """The constructor's arguments that make this district again."""
    d, reach, shapes = district, district.reach, district.shapes

    def named(names: tuple[str, ...], rows: Ints) -> list[str]:
        return list(np.array([*names, ""], object)[rows])

    lists = None
    if d.rule is None:  # The pair of a locked unit may not have been listed.
        known = ~np.isnan(sum(reach.listed.values(), np.zeros(len(reach.school))))
        lists = ReachLists(
            unit=named(d.unit_ids, owners(reach.start)[known]),
            school=named(d.school_ids, reach.school[known]),
            **{measure: trips[known] for measure, trips in reach.listed.items()},
        )
    return {
        "units": Units(
            ids=d.unit_ids,
            students=dict(zip(d.groups, d.students.T, strict=True)),
            lat=d.unit_locations[:, 0],
            lon=d.unit_locations[:, 1],
            current_school=named(d.school_ids, d.current),
            locked=d.locked,
            together=named(d.labels, d.together),
            subgroups=dict(zip(d.subgroups, d.subgroup_students, strict=True)),
            grades=dict(zip(d.grades, d.grade_students, strict=True)),
        ),
        "schools": Schools(
            ids=d.school_ids,
            capacity=d.listed_capacity,
            value=[
                it if known else ""
                for it, known in zip(d.values.listed, d.values.known, strict=True)
            ],
            names=d.school_names,
            lat=d.school_locations[:, 0],
            lon=d.school_locations[:, 1],
            unit=named(d.unit_ids, d.listed_school_units),
            capacity_by_year={year.year: year.listed_capacity for year in d.years},
            **d.offers.columns(),
        ),
        "reach": d.rule or lists,
        "adjacency": None
        if d.adjacency is None
        else list(zip(*(named(d.unit_ids, end) for end in d.adjacency.T), strict=True)),
        "shapes": shapes
        and Shapes(
            area=shapes.area,
            perimeter=shapes.perimeter,
            a=named(d.unit_ids, shapes.pairs[:, 0]),
            b=named(d.unit_ids, shapes.pairs[:, 1]),
            border=shapes.border,
        ),
        "forecast": Forecast(
            unit=d.unit_ids * len(d.years),
            year=np.repeat([year.year for year in d.years], len(d.unit_ids)),
            students=np.ravel([year.students for year in d.years]),
        )
        if d.years
        else None,
        "max_utilization": d.max_utilization,
        "max_reach_pairs": d.max_reach_pairs,
    }


def group_label(district: District, group: int) -> str:
    """`Group white` or `Subgroup frl`, to begin a sentence."""
    return f"{'Subgroup' if district.is_subgroup(group) else 'Group'} {district.all_groups[group]}"


def school_label(district: District, school: int | str) -> str:
    """A school's name with its id, or the id alone if it has no name."""
    index = district.school_index[school] if isinstance(school, str) else school
    name, id_ = district.school_names[index], district.school_ids[index]
    return f"school {id_}" if name == id_ else f"{name} ({id_})"

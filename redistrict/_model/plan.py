"""A plan: how many students of each unit and group go to each school."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from redistrict._base.arrays import Ints, frozen, totals
from redistrict._base.columns import Columns, Numbers, shown
from redistrict._base.errors import InputError, Problem
from redistrict._base.words import listing
from redistrict._model.district import District
from redistrict._model.levels import UNNAMED, Levels, levels_of

NO_GROUP = -1


@dataclass(frozen=True, eq=False, repr=False)
class Plan:
    """Distinct rows, sorted by unit, group and school, as indices into the three name tuples.

    Every row has students, except that the row with group `NO_GROUP` gives an empty unit its zone.
    A plan need not be valid: `verify` says whether it is. Make one with `from_ids`.

    A plan for `Levels` has no rows of its own, but a plan for each level in `levels`.
    """

    unit_ids: tuple[str, ...]
    groups: tuple[str, ...]
    school_ids: tuple[str, ...]
    unit: Ints
    group: Ints
    school: Ints
    students: Ints
    levels: Mapping[str, "Plan"] = field(default_factory=dict, kw_only=True)

    @classmethod
    def from_levels(cls, plans: Mapping[str, "Plan"]) -> "Plan":
        """Make a plan for `Levels`, from a plan for each level's name."""
        none = frozen(np.zeros(0, np.int64))
        return cls((), (), (), none, none, none, none, levels=dict(plans))

    @classmethod
    def from_ids(
        cls,
        district: District,
        *,
        unit: Sequence[str],
        school: Sequence[str],
        group: Sequence[str | None] | None = None,
        students: Numbers | None = None,
    ) -> "Plan":
        """Make a plan from columns. A row with no group sends its whole unit to the school.

        Raises:
            InputError: If an id matches nothing in the district, or a count is no count.
        """
        columns = Columns("plan", len(unit))
        names = {name: index for index, name in enumerate(district.groups)}
        units = columns.references("unit", unit, district.unit_index, "unit")
        schools = columns.references("school", school, district.school_index, "school")
        groups = columns.references("group", group, names, "group", optional=True)
        given = np.zeros(len(unit), np.int64)
        if students is not None:
            given = columns.counts("students", students, "students")
        columns.finish()
        whole = groups < 0
        if students is None:  # A group without a count means all of that group.
            given = np.where(whole, 0, district.students[units, groups])
        sizes = district.unit_sizes[units]
        columns.flag(
            whole & (given != 0) & (given != sizes),
            "group",
            lambda row: (
                f"{given[row]:,} of the {sizes[row]:,} students of unit "
                f"{shown(district.unit_ids[units[row]])} have no group; name it"
            ),
        )
        columns.finish()
        parts = (units[~whole], groups[~whole], schools[~whole], given[~whole])
        wholes = _whole_rows(district, units[whole], schools[whole])
        return plan_of(district, *map(np.concatenate, zip(parts, wholes, strict=True)))

    def columns(self) -> tuple[list[str], list[str], list[str], list[int]]:
        """The unit, group, school and students of each row. An empty unit's group is ""."""
        if self.levels:
            raise TypeError("a plan of levels has no rows of its own; use plan.levels[name]")
        return (
            np.array(self.unit_ids, object)[self.unit].tolist(),
            np.array([*self.groups, ""], object)[self.group].tolist(),
            np.array(self.school_ids, object)[self.school].tolist(),
            self.students.tolist(),
        )

    def __iter__(self) -> Iterator[tuple[str, str, str, int]]:
        return zip(*self.columns(), strict=True)

    def __len__(self) -> int:
        return len(self.unit) + sum(map(len, self.levels.values()))

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Plan) or self.levels != other.levels:
            return False
        return bool(self.levels) or self.columns() == other.columns()

    def __repr__(self) -> str:
        if self.levels:
            return f"<Plan of the levels {', '.join(self.levels)}>"
        return f"<Plan of {int(self.students.sum()):,} students in {len(self):,} rows>"


def plan_of(district: District, unit: Ints, group: Ints, school: Ints, students: Ints) -> Plan:
    """A plan from rows of indices in any order. Equal rows are added up."""
    kept = (students > 0) | (group == NO_GROUP)
    unit, group, school, students = (
        np.asarray(column[kept], np.int64) for column in (unit, group, school, students)
    )
    keys = (unit * (len(district.groups) + 1) + group + 1) * len(district.school_ids) + school
    if (keys[1:] <= keys[:-1]).any():
        _, first, same = np.unique(keys, return_index=True, return_inverse=True)
        students = totals(same, students, len(first))
        unit, group, school = unit[first], group[first], school[first]
    rows = (frozen(column) for column in (unit, group, school, students))
    return Plan(district.unit_ids, district.groups, district.school_ids, *rows)


def plan_of_zones(district: District, zone: Ints) -> Plan:
    """The plan that sends each unit whole to school `zone[unit]`, or nowhere if that is -1."""
    units = np.flatnonzero(zone >= 0)
    return plan_of(district, *_whole_rows(district, units, zone[units]))


def main_schools(plan: Plan) -> Ints:
    """Each unit's school, or -1. A unit that is split goes where most of a group goes."""
    zone, order = np.full(len(plan.unit_ids), -1), np.argsort(plan.students, kind="stable")
    zone[plan.unit[order]] = plan.school[order]
    return zone


def sole_schools(plan: Plan) -> Ints:
    """Each unit's school, or -1 if it has none or several."""
    zone = main_schools(plan)
    zone[plan.unit[zone[plan.unit] != plan.school]] = -1
    return zone


def plan_or_current_map(district: District, plan: Plan | None) -> Plan:
    """The plan with this district's indices or, if there is none, the current map."""
    if plan is not None:
        return plan_in(district, plan)
    if not district.has_current_map:
        message = "there is no plan to look at; give one, or give the units their current schools"
        raise InputError([Problem(message, "plan")])
    return plan_of_zones(district, district.current)


def plan_in(district: District, plan: Plan) -> Plan:
    """The plan with this district's indices, whichever district it was made for."""
    if plan.levels:
        message = f"has the levels {listing(list(plan.levels))}; give the district's levels too"
        raise InputError([Problem(message, "plan")])
    names = (district.unit_ids, district.groups, district.school_ids)
    if (plan.unit_ids, plan.groups, plan.school_ids) == names:
        return plan
    unit, group, school, students = plan.columns()
    return Plan.from_ids(district, unit=unit, group=group, school=school, students=students)


def level_plans(district: District | Levels, plan: Plan | None) -> list[Plan]:
    """The plan, or else the current map, of each level in turn, with that level's indices."""
    levels = levels_of(district)
    if plan is None or UNNAMED in levels:
        return [plan_or_current_map(level, plan) for level in levels.values()]
    if set(plan.levels) != set(levels):
        has = f"the levels {listing(list(plan.levels))}" if plan.levels else "no levels"
        message = f"has {has}; give a plan for each of {listing(list(levels))}, and no other"
        raise InputError([Problem(message, "plan", field="level")])
    return [plan_in(level, plan.levels[name]) for name, level in levels.items()]


def joined(district: District | Levels, plans: Sequence[Plan]) -> Plan:
    """The plan that callers get, from the plan of each level in turn. It undoes `level_plans`."""
    by_name = dict(zip(levels_of(district), plans, strict=True))
    return by_name[UNNAMED] if UNNAMED in by_name else Plan.from_levels(by_name)


def _whole_rows(district: District, units: Ints, schools: Ints) -> tuple[Ints, Ints, Ints, Ints]:
    counts = district.students[units]
    row, column = np.nonzero(np.column_stack([district.unit_sizes[units] == 0, counts > 0]))
    return units[row], column - 1, schools[row], counts[row, column - 1]

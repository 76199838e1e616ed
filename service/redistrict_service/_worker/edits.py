"""A stored plan as a base and its changes."""

from collections.abc import Sequence

import numpy as np

from redistrict import District, Levels, Plan
from redistrict._base.columns import shown
from redistrict._base.words import listing
from redistrict._model.levels import levels_of
from redistrict._model.plan import joined, level_plans, plan_of, plan_of_zones
from redistrict_api import v1
from redistrict_service._faults import invalid

_KEPT, _NONE = -2, -1  # In place of the school that a unit is given.


def check_level(change: v1.Change | v1.PlanChange, row: int, has_levels: bool) -> None:
    """Refuse a change that names no level where there are some, or the reverse."""
    if bool(change.level) != has_levels:
        message = "is required; set it" if has_levels else "the district has none; leave it out"
        raise invalid(f"changes[{row}].level", message)


def changed(
    district: District | Levels, base: Plan | None, changes: Sequence[v1.PlanChange]
) -> Plan:
    """The plan, or else the current map however blank, with whole units given other schools."""
    levels = levels_of(district)
    given = {name: np.full(len(level.unit_ids), _KEPT) for name, level in levels.items()}
    for row, change in enumerate(changes):
        check_level(change, row, isinstance(district, Levels))
        if (level := levels.get(change.level)) is None:
            problem = f"{shown(change.level)} is no level; give one of {listing(list(levels))}"
            raise invalid(f"changes[{row}].level", problem)
        unit = level.unit_index.get(change.unit)
        school = level.school_index.get(change.school) if change.school else _NONE
        if unit is None or school is None:
            what = "unit" if unit is None else "school"
            problem = f"{shown(getattr(change, what))} is no {what} of the district; check its id"
            raise invalid(f"changes[{row}].{what}", problem)
        given[change.level][unit] = school
    if base is None:
        plans = [plan_of_zones(level, level.current) for level in levels.values()]
    else:
        plans = level_plans(levels, base)
    for index, (level, zone) in enumerate(zip(levels.values(), given.values(), strict=True)):
        old, new = plans[index], plan_of_zones(level, zone)
        kept = zone[old.unit] == _KEPT
        columns = (
            np.concatenate([getattr(old, name)[kept], getattr(new, name)])
            for name in ("unit", "group", "school", "students")
        )
        plans[index] = plan_of(level, *columns)
    return joined(levels, plans)


def compact(district: District | Levels, plan: Plan) -> v1.Plan:
    """The plan's message, with one row for each unit that goes whole to one school."""
    levels, message = levels_of(district), v1.Plan()
    for (name, level), own in zip(levels.items(), level_plans(levels, plan), strict=True):
        add = (message.levels.add(name=name, plan={}).plan if name else message).assignments.add
        zone = np.full(len(level.unit_ids), _NONE)
        zone[own.unit] = own.school
        placed = np.zeros_like(level.students)
        there = (own.school == zone[own.unit]) & (own.group >= 0)
        placed[own.unit[there], own.group[there]] = own.students[there]
        is_whole = (zone >= 0) & (placed == level.students).all(axis=1)
        is_whole[own.unit[own.school != zone[own.unit]]] = False
        for unit, school in zip(
            np.flatnonzero(is_whole).tolist(), zone[is_whole].tolist(), strict=True
        ):
            row = add()  # Setting fields is quicker than passing them to `add`.
            row.unit, row.school = level.unit_ids[unit], level.school_ids[school]
        for index in np.flatnonzero(~is_whole[own.unit]).tolist():
            add(
                unit=level.unit_ids[own.unit[index]],
                group=(*level.groups, "")[own.group[index]],
                school=level.school_ids[own.school[index]],
                students=int(own.students[index]),
            )
    return message

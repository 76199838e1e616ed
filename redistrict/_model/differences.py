"""How many students two plans send to different schools, and where they live."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np

from redistrict._base.arrays import Ints, totals
from redistrict._model.district import District
from redistrict._model.levels import Levels, levels_of, unwrapped
from redistrict._model.plan import Plan, level_plans


@dataclass(frozen=True, kw_only=True)
class Difference:
    """What differs between the plans named `a` and `b`. Over several levels it has their sum."""

    a: str
    b: str
    students: int
    units: tuple[str, ...]  # The ids of those in which some students differ, at any level.
    level: str | None = None
    levels: tuple["Difference", ...] = ()


def differences(district: District | Levels, plans: Mapping[str, Plan]) -> tuple[Difference, ...]:
    """For each pair of plans, in their order, the students whose school differs between them.

    Students of one unit and group are alike, so where a unit is split it is the fewest who must
    differ. One who has a school in only one of the plans differs too.

    Raises:
        InputError: If a plan does not fit the district.
    """
    levels = levels_of(district)
    by_level = {name: level_plans(levels, plan) for name, plan in plans.items()}
    ids = next(iter(levels.values())).unit_ids

    def difference(a: str, b: str, apart: Ints) -> Difference:
        units = tuple(ids[unit] for unit in np.flatnonzero(apart).tolist())
        return Difference(a=a, b=b, students=int(apart.sum()), units=units)

    found = []
    for a, b in combinations(plans, 2):
        apart = list(map(students_apart, levels.values(), by_level[a], by_level[b]))
        parts = tuple(
            replace(difference(a, b, own), level=name or None)
            for name, own in zip(levels, apart, strict=True)
        )
        found.append(unwrapped(replace(difference(a, b, np.sum(apart, axis=0)), levels=parts)))
    return tuple(found)


def students_apart(district: District, one: Plan, other: Plan) -> Ints:
    """By unit, the students whose school differs between two plans with the district's indices."""
    groups, schools = len(district.groups) + 1, len(district.school_ids)
    ours, theirs = ((it.unit * groups + it.group + 1) * schools + it.school for it in (one, other))
    keys, row = np.unique(np.append(ours, theirs), return_inverse=True)
    surplus = totals(row, np.append(one.students, -other.students), len(keys))
    size = len(district.unit_ids) * groups
    more, fewer = (totals(keys // schools, side.clip(0), size) for side in (surplus, -surplus))
    return np.asarray(np.maximum(more, fewer).reshape(-1, groups).sum(axis=1))

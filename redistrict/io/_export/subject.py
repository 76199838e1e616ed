"""A result as the writers of plans need it: level by level, with each unit's main school."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from redistrict._base.arrays import Ints, totals
from redistrict._base.words import count
from redistrict._model.district import District
from redistrict._model.levels import Levels
from redistrict._model.plan import Plan, level_plans, plan_of_zones
from redistrict._model.policy import Policy
from redistrict._model.result import Result
from redistrict.io._cells.findings import quoted, refusal
from redistrict.io._cells.ids import chosen
from redistrict.io._cells.table import Shapes


@dataclass(frozen=True)
class LevelPlan:
    """One level's district and plan. A plain district is one level, which has no name."""

    name: str
    district: District
    plan: Plan

    @cached_property
    def zone(self) -> Ints:
        """For each unit the school that takes most of it, the first of equals, or -1."""
        zone = np.full(len(self.district.unit_ids), -1, np.int64)
        size = len(self.district.school_ids)
        pairs, same = np.unique(self.plan.unit * size + self.plan.school, return_inverse=True)
        pairs = pairs[np.argsort(-np.bincount(same, self.plan.students), kind="stable")]
        units, first = np.unique(pairs // size, return_index=True)
        zone[units] = pairs[first] % size
        return zone

    @cached_property
    def split_units(self) -> Ints:
        """The units that go to more than one school."""
        return np.unique(self.plan.unit[self.plan.school != self.zone[self.plan.unit]])

    def zones(self, shapes: Shapes) -> tuple[Shapes, dict[str, list[Any]]]:
        """Each school's polygon or None, and the attributes of those that have one."""
        from redistrict.io._geography.shapes import dissolve

        district = self.district
        zones = dissolve(shapes, self.zone, len(district.school_ids))
        drawn = np.flatnonzero(zones.astype(bool))
        return zones, {
            "school": chosen(district.school_ids, drawn),
            "name": chosen(district.school_names, drawn),
            "students": totals(self.plan.school, self.plan.students, len(zones))[drawn].tolist(),
            "capacity": district.listed_capacity[drawn].tolist(),
        }


def planned_levels(levels: Levels, plan: Plan, policy: Policy | None) -> list[LevelPlan]:
    """Each level's plan, among the schools and seats that it chooses under the policy."""
    from redistrict._verify.choices import left_by

    plans = level_plans(levels, plan)
    return list(map(LevelPlan, levels, left_by(levels, plans, policy), plans))


@dataclass(frozen=True)
class Subject:
    """A plan, level by level, and the name of the file that the user asked for."""

    name: str
    levels: list[LevelPlan]
    shapes: Shapes | None
    result: Result | None  # Only a workbook needs it.

    @property
    def has_levels(self) -> bool:
        """Whether tables need a first column `level`."""
        return bool(self.levels[0].name)

    def check_whole_units(self) -> None:
        """Refuse a plan that one school for each unit does not describe."""
        for level in self.levels:
            zone, plan = level.zone, level.plan
            if plan != plan_of_zones(level.district, zone):
                split = level.split_units.tolist()
                ids = quoted(level.district.unit_ids[unit] for unit in split)
                raise refusal(
                    self.name,
                    f"holds one school for each unit, and the plan splits "
                    f"{count(len(split), 'unit')} ({ids}); use --method zones, "
                    "or write .gpkg, .geojson or .csv",
                )

    def rows(self) -> dict[str, list[Any]]:
        """The plan as the columns of a plan file."""
        headers = ("unit", "group", "school", "students")
        return self.stacked(dict(zip(headers, e.plan.columns(), strict=True)) for e in self.levels)

    def stacked(self, tables: Iterable[Mapping[str, Sequence[Any]]]) -> dict[str, list[Any]]:
        """One table from each level's, with a first column `level` if they have names."""
        columns = defaultdict[str, list[Any]](list)
        for level, table in zip(self.levels, tables, strict=True):
            if level.name:
                columns["level"] += [level.name] * len(table["school"])
            for header, cells in table.items():
                columns[header] += cells
        return dict(columns)

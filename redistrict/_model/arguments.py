"""From a district back to the tables that it was made of."""

from typing import TYPE_CHECKING, Any

import numpy as np

from redistrict._base.arrays import Ints, owners
from redistrict._model.tables import Forecast, ReachLists, Schools, Shapes, Units

if TYPE_CHECKING:
    from redistrict._model.district import District


def arguments_of(district: "District") -> dict[str, Any]:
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

"""What a district may say of its units besides their groups: subgroups, grades and neighbours."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from redistrict._base.arrays import Ints, frozen
from redistrict._base.columns import Columns, Numbers, shown
from redistrict._base.errors import InputError, Problem
from redistrict._model.grades import GRADE_FORMS, grade_of


def read_subgroups(subgroups: Mapping[str, Numbers], students: Ints, columns: Columns) -> Ints:
    """The counts by subgroup and unit. None may be more than the unit's `students`, by group."""
    counts = np.zeros((len(subgroups), len(students)), np.int64)
    for own, (name, column) in zip(counts, subgroups.items(), strict=True):
        own[:] = columns.counts("subgroups", column, f"{shown(name)} students")
    if subgroups:
        names, most, sizes = list(subgroups), counts.max(axis=0), students.sum(axis=1)
        columns.flag(
            most > sizes,
            "subgroups",
            lambda row: (
                f"{most[row]:,} in {shown(names[counts[:, row].argmax()])} are more than "
                f"the unit's {sizes[row]:,} students; count only students who are in its groups"
            ),
        )
    return frozen(counts)


def read_grades(
    by_grade: Mapping[Any, Numbers], units: int, columns: Columns
) -> tuple[tuple[int, ...], Ints]:
    """The grades from the lowest to the highest, and the counts by grade and unit."""
    grades = [grade for grade in map(grade_of, by_grade) if grade is not None]
    if len(grades) < len(by_grade):
        stranger = next(name for name in by_grade if grade_of(name) is None)
        message = f"{shown(stranger)} is no grade; write one like {GRADE_FORMS}"
        raise InputError([Problem(message, "grades", list(by_grade).index(stranger))])
    span = tuple(range(min(grades), max(grades) + 1)) if grades else ()
    counts = np.zeros((len(span), units), np.int64)
    for grade, (name, column) in zip(grades, by_grade.items(), strict=True):
        counts[grade - span[0]] += columns.counts("grades", column, f"grade {name}")
    return span, frozen(counts)


def read_adjacency(pairs: list[tuple[str, str]], unit_index: Mapping[str, int]) -> Ints:
    """One row for each pair of neighbours, the lower index first."""
    columns, size = Columns("adjacency", len(pairs)), len(unit_index)
    a = columns.references("a", [a for a, _ in pairs], unit_index, "unit")
    b = columns.references("b", [b for _, b in pairs], unit_index, "unit")
    columns.finish()
    keys = np.unique((np.minimum(a, b) * size + np.maximum(a, b))[a != b])
    return frozen(np.column_stack(np.divmod(keys, size)))

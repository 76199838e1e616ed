"""Students by unit and grade, where the files have them. They never stop `prepare`."""

import numpy as np

from redistrict._base.arrays import Floats, Ints
from redistrict._base.errors import InputError
from redistrict._base.words import count
from redistrict.io._cells.fields import likely_columns
from redistrict.io._cells.findings import quoted
from redistrict.io._cells.numbers import read_estimates
from redistrict.io._cells.table import Table
from redistrict.io._tables.grades import NO_GRADE, grade_columns, row_grades, whole_by_grade

_FEWEST_COLUMNS = 3  # Fewer headers such as `1` or `g2` may be anything.


def add_rows_by_grade(
    table: Table, unit: Ints, students: Floats, units: int, into: dict[int, Floats]
) -> None:
    """Add the students of each row to the grade in its grade column, if there is one."""
    for column in likely_columns(table, "grade")[:1]:
        grades = row_grades(table, column)
        if (unread := grades == NO_GRADE).all():
            return
        table.used.add(table.headers[column])
        if (unread := unread & (students > 0)).any():
            table.request.note(
                f"found no grade in {count(int(unread.sum()), 'row')} ({table.places(unread)}), "
                "whose students count in units.csv and not in grades.csv"
            )
        for grade in np.unique(grades[grades != NO_GRADE]).tolist():
            np.add.at(into.setdefault(grade, np.zeros(units)), unit, students * (grades == grade))


def columns_by_grade(table: Table) -> dict[int, int]:
    """The grade of each column that counts one, if they are too many to be anything else."""
    columns = grade_columns(table)
    is_said = len(columns) > 1 and any("grade" in table.headers[i].lower() for i in columns)
    return columns if is_said or len(columns) >= _FEWEST_COLUMNS else {}


def count_grade_columns(tables: list[tuple[Table, Ints]], units: int) -> dict[int, Floats]:
    """Each grade's students, from tables and their rows' units. Those of one layout are added."""
    by_layout: dict[frozenset[str], dict[int, Floats]] = {}
    for whole, unit in tables:
        table, columns = whole.part(unit >= 0).quiet(), columns_by_grade(whole)
        found = by_layout.setdefault(frozenset(table.headers), {})
        for column, grade in columns.items():
            counts = found.setdefault(grade, np.zeros(units))
            np.add.at(counts, unit[unit >= 0], read_estimates(table, column))
        try:
            table.request.findings.finish()
        except InputError as error:
            whole.request.note(f"gave no grades.csv, because of {error.problems[0]}")
            return {}
        if headers := [table.headers[column] for column in columns]:
            whole.used.update(headers)
            whole.request.note(f"took the columns {quoted(headers, 16)} as grades")
    return {grade: own for found in reversed(by_layout.values()) for grade, own in found.items()}


def whole_grades(
    estimates: dict[int, Floats], students: Floats, written: Ints, scale: float
) -> dict[int, Ints]:
    """Every grade from the lowest to the highest, scaled and rounded as the groups were.

    Where a unit's grades add up to its `students`, they add up to those `written` too.
    """
    if not estimates:
        return {}
    grades = range(min(estimates), max(estimates) + 1)
    filled = {grade: estimates.get(grade, np.zeros(len(students))) for grade in grades}
    sums = np.sum(list(filled.values()), axis=0)
    return whole_by_grade(filled, np.where(np.isclose(sums, students), written, sums * scale))

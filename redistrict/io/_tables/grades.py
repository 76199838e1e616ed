"""Students by grade: a column for each grade, or a row for each unit and grade."""

import re

import numpy as np

from redistrict._base.arrays import Bools, Floats, Ints
from redistrict._base.words import count, listing
from redistrict._model.grades import GRADE_FORMS, grade_name, grade_of
from redistrict.io._cells.fields import find_fields, note_fields
from redistrict.io._cells.findings import quoted
from redistrict.io._cells.ids import Known, chosen, first_rows
from redistrict.io._cells.numbers import read_estimates
from redistrict.io._cells.spelling import folded
from redistrict.io._cells.table import Table
from redistrict.io._tables import rivals
from redistrict.io._tables.totals import dividing_columns, drop_labelled_totals, drop_subtotals

NO_GRADE = -100  # In place of a row's grade.

_GOLDEN = (5**0.5 - 1) / 2  # Its multiples are spread most evenly between 0 and 1.
_LABELS = ("grade", "level")  # The fields that divide a unit's students.
# What a header may say besides its grade, as in `Grade 1 Students` and `enr_k`.
_COUNTING = re.compile(
    r"[ _]*(?<![a-z])(students|pupils|enr|enrol+(ment|ed)?|count|total|n|num)(?![a-z])[ _]*"
)


def grade_columns(table: Table) -> dict[int, int]:
    """The grade of each spare column that counts the students of one."""
    grades = {
        column: grade_of(_COUNTING.sub("", folded(header).partition("(")[0]))
        for column, header in enumerate(table.headers)
        if column not in table.fields.values()
    }
    return {column: grade for column, grade in grades.items() if grade is not None}


def row_grades(table: Table, column: int) -> Ints:
    """The grade in each row of a column, or `NO_GRADE`."""
    texts, which = table.coded(column)
    grades = (grade_of(folded(text).strip("'")) for text in texts)
    return np.array([NO_GRADE if grade is None else grade for grade in grades], np.int64)[which]


def whole_by_grade(estimates: dict[int, Floats], students: Floats | None = None) -> dict[int, Ints]:
    """Whole counts that add up to each unit's `students`, or else to its own rounded sum.

    Running totals are rounded, from a point that differs by unit. Rounding each unit alike would
    give every small unit's one student to the same grade.
    """
    counts = np.column_stack(list(estimates.values()))
    sums = counts.sum(axis=1)
    due = np.rint(sums if students is None else students)
    running = (np.cumsum(counts, axis=1) * (due / np.where(sums > 0, sums, 1))[:, None]).round(6)
    start = (np.arange(len(counts)) * _GOLDEN % 1).round(6).clip(0, 0.99999)
    whole = np.diff(np.floor(running + start[:, None]).astype(np.int64), axis=1, prepend=0)
    return dict(zip(estimates, whole.T, strict=True))


def read_grades(table: Table, units: Known, occupied: Bools) -> dict[int, Ints]:
    """For each grade, the students of each unit. Rows by group or level are added up."""
    find_fields(table, judges={"unit": rivals.reference(units)})
    drop_labelled_totals(table, table.fields["unit"], units)
    if not len(table):
        raise table.refusal("has a header but no rows; give one for each unit")
    columns = grade_columns(table)
    if is_long := "grade" in table.fields and not columns:
        counted = [table.fields["students"]] if "students" in table.fields else []
    elif columns:
        table.fields.pop("students", None)  # A total of all grades.
        counted, found = list(columns), set(columns.values())
        if gaps := [grade_name(it) for it in range(min(found), max(found)) if it not in found]:
            fault = f"has no column for grade {listing(gaps)}, between its others; add it"
            raise table.refusal(f"{fault}. Its columns are {table.header_list()}")
    else:
        raise table.lacking("grade", "grade column, nor a column for each grade, such as K and 1")
    labels = [*dividing_columns(table), *(table.fields[f] for f in _LABELS if f in table.fields)]
    if labels and counted:
        _drop_subtotals(table, labels, counted)
    unit = units.match(table, table.fields["unit"])
    if is_long:
        by_row = _by_rows(
            table, read_estimates(table, *counted) if counted else np.ones(len(table))
        )
    else:
        by_row = [(grade, read_estimates(table, column)) for column, grade in columns.items()]
    if counted:
        _flag_repeats(table, unit, labels)
    else:
        flag = table.column_flag("students")
        table.request.note(f"counted each row as one student; if a column counts them, pass {flag}")
    note_fields(table, [*labels, *counted])
    table.request.findings.finish()
    estimates: dict[int, Floats] = {}
    for grade, students in by_row:
        np.add.at(estimates.setdefault(grade, np.zeros(len(units.ids))), unit, students)
    if len(absent := np.setdiff1d(np.flatnonzero(occupied), unit)):
        ids = quoted(chosen(units.ids, absent))
        table.request.note(f"has no row for {count(len(absent), 'unit')} with students: {ids}")
    return whole_by_grade(estimates)


def _drop_subtotals(table: Table, labels: list[int], counted: list[int]) -> None:
    """Drop the rows for all grades or all groups, which the others must make up."""
    grade = table.fields.pop("grade", None)  # Only a spare column is searched for `All Grades`.
    if fault := drop_subtotals(table, table.field_text("unit"), labels, counted).fault:
        raise table.refusal(f"{fault}; keep only rows that count each student once")
    if grade is not None:
        table.fields["grade"] = grade


def _by_rows(table: Table, students: Floats) -> list[tuple[int, Floats]]:
    """Each grade of the grade column, with the students that each row gives it."""
    grades = row_grades(table, column := table.fields["grade"])
    remedy = f"write one like {GRADE_FORMS}, or delete the row"
    table.flag_cells(grades == NO_GRADE, column, f"is no grade; {remedy}")
    return [(grade, students * (grades == grade)) for grade in np.unique(grades).tolist()]


def _flag_repeats(table: Table, unit: Ints, labels: list[int]) -> None:
    first = first_rows(list(zip(unit.tolist(), *map(table.text, labels), strict=True)))
    table.flag(
        (first != np.arange(len(table))) & (unit >= 0),
        table.fields["unit"],
        lambda row: f"counts the same students as {table.place(first[row])}; keep one",
    )

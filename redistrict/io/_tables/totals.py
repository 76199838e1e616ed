"""Rows that add up other rows: they are dropped, and their parts must make them up."""

import re
from collections.abc import Sequence

import numpy as np

from redistrict._base.arrays import Bools, Floats, Ints
from redistrict._base.columns import shown
from redistrict.io._cells.headers import key
from redistrict.io._cells.ids import Known
from redistrict.io._cells.large import ByteColumn
from redistrict.io._cells.numbers import rough_counts
from redistrict.io._cells.spelling import essence, tidy, tidy_all
from redistrict.io._cells.table import Column, Table, as_text, factorized
from redistrict.io._tables.group_names import counts_everybody, is_known_group, is_rest, may_overlap
from redistrict.io._tables.groups import counts_residents, group_labels, total_columns

_LABEL = re.compile(
    r"(?:.* |sub-?)?totals?(?: \(.*\))?:?|(?:sum|average):?"
    r"|totals? (?:of |for )?(?:all|students|seats)\b.*"
    r"|all (?:students|schools|units|groups):?",
    re.IGNORECASE,
)
MOST_LABELS = 60  # A column with more values holds no groups or grades.
_SUBGROUP = ("subgroup", "studentgroup")
_LEAST_ROWS = 4  # With fewer, a row can well equal the sum of the others by chance.


def drop_labelled_totals(table: Table, column: int, known: Known | None = None) -> None:
    """Drop the rows that `labelled_totals` marks."""
    table.skip(labelled_totals(table, column, known), "the totals")


def labelled_totals(table: Table, column: int, known: Known | None = None) -> Bools:
    """The rows that say "Total" in this column, or say it elsewhere and leave it empty."""
    labelled = np.zeros(len(table), bool)
    if not table.is_sheet:
        return labelled
    cells = table.columns[column]
    few = cells.few() if isinstance(cells, ByteColumn) else None
    texts = tidy_all(few[0]) if few else table.text(column)
    joined = "\n".join(texts).lower()
    if all(texts) and not any(word in joined for word in ("total", "sum", "average", "all ")):
        return labelled
    for row, text in enumerate(table.text(column)):
        labels = [text] if text else [tidy(as_text(each[row])) for each in table.columns]
        if any(map(_LABEL.fullmatch, labels)):
            labelled[row] = not (known and known.has(as_text(table.columns[column][row])))
    return labelled


def drop_unlabelled_total(table: Table, counted: Sequence[int]) -> None:
    """Drop a first or last row that is the others' sum, if it lacks an id or a place as well."""
    if len(table) <= 2 or not table.is_sheet:
        return
    for row in (len(table) - 1, 0):
        if not _is_sum(table, row, counted):
            continue
        telling = [table.fields[f] for f in ("id", "lat", "current_school") if f in table.fields]
        filled = [np.array(table.text(column), object) != "" for column in telling]
        if any(not cells[row] and cells.mean() > 0.5 for cells in filled):
            table.request.note(f"skipped {table.place(row)}, which is the sum of the others")
            table.keep(np.arange(len(table)) != row)
            return
        if len(table) > _LEAST_ROWS:
            table.request.note(
                f"kept {table.place(row)}, though it equals the sum of the others; "
                "if it is a total, delete it"
            )


def _is_sum(table: Table, row: int, counted: Sequence[int]) -> bool:
    claimed = np.array([_rough([table.columns[column][row]])[0] for column in counted])
    some = slice(1, min(len(table) - 1, 500))
    if claimed.sum() < max(1, sum(_rough(table.columns[i][some]).sum() for i in counted) - 1):
        return False
    sums = np.array([_rough(table.columns[column]).sum() for column in counted])
    return bool(np.allclose(sums, 2 * claimed, rtol=0, atol=0.5))


def _rough(cells: Column) -> Floats:
    return np.nan_to_num(rough_counts(cells))


def drop_subtotals(
    table: Table, keys: Sequence[str], labels: Sequence[int], counted: Sequence[int]
) -> str | None:
    """Drop the rows that add up others, such as `All Students`, and hold the others to them.

    Args:
        keys: Whose students each row counts, such as a unit's id.
        labels: The columns that divide those students, such as a group and a grade.
        counted: The columns of counts.

    Returns:
        Why the rows that are left may not count each student once, or None if they do.
    """
    names, owner = factorized(keys)
    marked = np.array([np.zeros(len(table), bool), *(total_rows(table, i) for i in labels)])
    is_total, kind = marked.sum(axis=0) > 0, np.unique(marked, axis=1, return_inverse=True)[1]
    faults, confirmed = [], False
    for column in counted:
        sizes = rough_counts(table.columns[column])
        parts = np.bincount(owner, np.where(is_total, 0, sizes))
        stated = [_largest(owner, np.where(is_total, sizes, np.nan))]
        for rows in (kind == each for each in np.unique(kind[is_total])):
            sums = np.bincount(owner, np.where(rows, sizes, 0))
            stated.append(np.where(np.bincount(owner, rows) > 0, sums, np.nan))
        if column == table.fields.get("students") and not is_total.any():
            beside = total_columns(table).items()
            stated += [_largest(owner, n) for h, n in beside if not counts_residents(h, n, sizes)]
        gap = np.fmin.reduce(np.abs(parts - np.array(stated)))
        confirmed |= bool((gap >= 0).any())
        for wrong in np.flatnonzero(gap > 0.5 * np.where(parts % 1, np.bincount(owner), 1))[:1]:
            total = np.fmax.reduce(stated)[wrong]
            faults.append(f"{shown(names[wrong])} add up to {parts[wrong]:g}, not {total:g}")
    table.skip(is_total, "the totals")
    if faults:
        return f"the groups of {faults[0]}"
    if not confirmed and len(names) < len(table) and _groups_may_overlap(table):
        return "some of its groups may count the same students"
    return None


def total_rows(table: Table, column: int) -> Bools:
    """The rows whose label means everybody, unless they are the only ones or were asked for."""
    asked = set(map(essence, table.request.groups or ()))
    rows = table.rows_where(column, lambda text: len(text) > 1 and counts_everybody(text))
    rows |= labelled_totals(table, column)
    return rows & ~rows.all() & ~table.rows_where(column, lambda text: essence(text) in asked)


def _largest(owner: Ints, numbers: Floats) -> Floats:
    largest = np.full(owner.max(initial=-1) + 1, np.nan)
    np.fmax.at(largest, owner, numbers)
    return largest


def _groups_may_overlap(table: Table) -> bool:
    """Whether the groups' names suggest that a student could be in two of them."""
    groups = group_labels(table.quiet())[0] if "group" in table.fields else []
    if not 1 < len(groups) <= MOST_LABELS:
        return False
    mixed = len({is_known_group(group) for group in groups if not is_rest(group)}) > 1
    header = key(table.headers[table.fields["group"]])
    return may_overlap(groups) or (mixed and header.endswith(_SUBGROUP))

"""Long tables, whose rows divide a unit's students by group or grade, and may add them up too."""

from collections import Counter, defaultdict
from collections.abc import Sequence

import numpy as np

from redistrict._base.arrays import Bools, Floats, Ints
from redistrict._base.columns import shown
from redistrict.io._cells.findings import quoted
from redistrict.io._cells.headers import key
from redistrict.io._cells.numbers import rough_counts
from redistrict.io._cells.spelling import BLANK, essence
from redistrict.io._cells.table import Table, factorized
from redistrict.io._cells.text import tidy_all
from redistrict.io._cells.totals import labelled_totals
from redistrict.io._tables.group_names import counts_everybody, is_known_group, is_rest, may_overlap
from redistrict.io._tables.groups import counts_residents, total_columns

MOST_LABELS = 60  # A column with more values holds no groups or grades.
_SUBGROUP = ("subgroup", "studentgroup")


def group_labels(table: Table) -> tuple[list[str], Ints]:
    """The names in the group column, in order of first appearance, and each row's group or -1.

    Spellings that hardly differ are one group, under the commonest.
    """
    raw, which = table.coded(table.fields["group"])
    texts, spellings = tidy_all(raw), defaultdict[str, Counter[str]](Counter)
    for text, rows in zip(texts, np.bincount(which).tolist(), strict=True):
        if essence(text) not in BLANK or text in (table.request.groups or ()):
            spellings[essence(text)][text] += rows
    names = [each.most_common(1)[0][0] for each in spellings.values()]
    number = {text: i for i, each in enumerate(spellings.values()) for text in each}
    if merged := [text for text in number if text not in names]:
        table.request.note(f"took {quoted(merged)} for groups spelt almost the same")
    return names, np.array([number.get(text, -1) for text in texts], np.int64)[which]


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
    """States report subgroups that overlap, so a strange one beside the well-known is in doubt."""
    groups = group_labels(table.quiet())[0] if "group" in table.fields else []
    if not 1 < len(groups) <= MOST_LABELS:
        return False
    mixed = len({is_known_group(group) for group in groups if not is_rest(group)}) > 1
    header = key(table.headers[table.fields["group"]])
    return may_overlap(groups) or (mixed and header.endswith(_SUBGROUP))

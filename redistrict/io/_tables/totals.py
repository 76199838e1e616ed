"""Rows that add up other rows: they are dropped, and their parts must make them up."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from redistrict._base.arrays import Bools, Floats, Ints
from redistrict._base.columns import shown
from redistrict.io._cells.headers import key
from redistrict.io._cells.ids import Known, marks
from redistrict.io._cells.large import ByteColumn
from redistrict.io._cells.numbers import read_numbers, rough_counts
from redistrict.io._cells.spelling import essence, spelt, tidy, tidy_all
from redistrict.io._cells.table import Column, Table, as_text, factorized
from redistrict.io._tables.group_names import counts_everybody, is_known_group, is_rest, may_overlap
from redistrict.io._tables.groups import counts_residents, group_labels, total_columns

_LABEL = re.compile(
    r"(?:.* |sub-?)?totals?(?: \(.*\))?:?|(?:sum|average):?"
    r"|totals? (?:of |for )?(?:all|students|seats)\b.*"
    r"|all (?:students|schools|units|groups):?",
    re.IGNORECASE,
)
_EVERYBODY = re.compile(r"(?i)(all|both) (grade|age|sex|gender|ethnic|level).*|no category codes")
_NINES = re.compile(r"-?9{2,}(\.0+)?")  # A code for all, or else for unknown.
_RANGE = re.compile(r"(?i)(grades? ?)?(p?k|kg|\d+) ?(-|\u2013|to) ?\d+")
_DIVISION = re.compile(
    r"(student)?(grade|gr|race|ethnicity|raceethnicity|sex|gender|age|(sub)?group|category|lunch)"
    r"(level|band|span|group|status)?(code|cd|id|name|desc)?"
)
MOST_LABELS = 60  # A column with more values holds no groups or grades.
_SUBGROUP = ("subgroup", "studentgroup")
_LEAST_ROWS = 4  # With fewer, a row can well equal the sum of the others by chance.


@dataclass(frozen=True)
class Subtotals:
    """What a long table's totals say of its other rows.

    Attributes:
        fault: Why those rows may not count each student once, or None if they do.
        students: For each key that has one, its total in the first column of counts.
        labels: What the rows or the column of totals were called.
    """

    fault: str | None = None
    students: Mapping[str, float] = field(default_factory=dict)
    labels: Sequence[str] = ()


def drop_labelled_totals(table: Table, column: int, known: Known | None = None) -> None:
    """Drop the rows that say "Total", with a note if the other rows do not make them up."""
    if not (totals := labelled_totals(table, column, known)).any():
        return
    others = {i for name, i in table.fields.items() if name not in ("students", "capacity")}
    for counts in sorted(set(range(len(table.headers))) - others - {column}):
        if not any(spelt(table.columns[counts][row]) for row in np.flatnonzero(totals).tolist()):
            continue
        numbers = read_numbers(table.quiet(), counts, "count")[0]
        stated, parts = np.nan_to_num(numbers[totals]), numbers[~totals]
        # There may be subtotals, with or without a grand total. An average is below some part.
        readings = np.array([stated.max(), stated.sum(), stated.sum() / 2])
        slack = 0.5 * (len(parts) if (parts % 1).any() else 1)
        is_sum = len(parts) and stated.max() > parts.max()
        if is_sum and (abs(readings - parts.sum()) > slack).all():
            table.request.note(
                f"the rows of {shown(table.headers[counts])} add up to {parts.sum():,.10g}, but "
                f"its total is given as {stated.max():,.10g}; check that none is missing or extra"
            )
            break
    table.skip(totals, "the totals")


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


def dividing_columns(table: Table) -> list[int]:
    """The columns that divide a unit's students, such as a group, a grade or a sex."""
    return [
        column
        for column, header in enumerate(table.headers)
        if column == table.fields.get("group")
        or (column not in table.fields.values() and _DIVISION.fullmatch(key(header)))
    ]


def drop_subtotals(
    table: Table,
    keys: Sequence[str],
    labels: Sequence[int],
    counted: Sequence[int],
    *,
    total_column: bool = True,
) -> Subtotals:
    """Drop the rows that add up others, such as `All Students`, and hold the others to them.

    Args:
        keys: Whose students each row counts, such as a unit's id. An empty one is not checked.
        labels: The columns that may say `Total`, or give a code for it.
        counted: The columns of counts.
        total_column: Whether a column may give each key's total, if no row does.
    """
    names, owner = factorized(keys)
    sizes = [read_numbers(table.quiet(), column, "count")[0] for column in counted]
    everybody = np.nansum([np.zeros(len(table)), *sizes], axis=0)
    found = {column: _total_rows(table, column, owner, everybody) for column in labels}
    faults = [doubt for _, doubt in found.values() if doubt]
    # Each row's labels that mean a total, with "" for its others. A part has only "".
    said = [
        [(text or "Total") if row else "" for text, row in zip(table.text(i), rows, strict=True)]
        for i, (rows, _) in found.items()
        if rows.any()
    ]
    kinds, kind = factorized(list(zip([""] * len(table), *said, strict=True)))
    is_total = np.array(list(map(any, kinds)), bool)[kind]
    beside = {}
    if total_column and not is_total.any() and counted == [table.fields.get("students")]:
        given = total_columns(table).items()
        beside = {h: n for h, n in given if not counts_residents(h, n, everybody)}
    totals: list[Floats] = []
    is_confirmed = False
    for size in sizes:
        parts = _sums(owner, size, ~is_total, otherwise=0)  # NaN if one is suppressed.
        by_kind = {each: _sums(owner, size, kind == k) for k, each in enumerate(kinds) if any(each)}
        in_columns = [_in_column(owner, numbers, parts) for numbers in beside.values()]
        stated = [*_in_rows(by_kind, parts), _nearest(in_columns, parts)]
        high, low = np.fmax.reduce(stated), np.fmin.reduce(stated)
        total = np.select([parts - low > high - parts], [low], high)
        totals.append(total)
        wrong = np.abs(total - parts) > 0.5 * np.where(parts % 1, np.bincount(owner), 1)
        for at in np.flatnonzero(wrong & ~marks(names, [""]))[:1]:
            fault = f"add up to {parts[at]:g}, not {total[at]:g}"
            faults.append(f"the groups of {shown(names[at])} {fault}")
        is_confirmed |= bool((total + parts >= 0).any())
    if not faults and not is_confirmed and _each_has_a_sum(owner, everybody):
        faults.append("one row of each unit is the sum of its others, though it is not marked so")
    table.skip(is_total, "the totals")
    table.used.update(beside)
    if not is_confirmed and len(names) < len(table) and _groups_may_overlap(table):
        faults.append("some of its groups may count the same students")
    by_key = {name: n for each in totals[:1] for name, n in zip(names, each, strict=True) if n >= 0}
    called = [label for each in kinds for label in each if label]
    return Subtotals(next(iter(faults), None), by_key, [*called, *beside])


def _each_has_a_sum(owner: Ints, sizes: Floats) -> bool:
    """Whether each key's largest row is the sum of its others, too often to be by chance."""
    largest = np.zeros(owner.max(initial=0) + 1)
    np.maximum.at(largest, owner, sizes)
    is_sum = np.abs(2 * largest - np.bincount(owner, sizes, 1)) < 0.5
    has_parts = np.bincount(owner, sizes > 0, 1) > 2
    return bool(is_sum.all()) and len(set(largest[has_parts])) >= _LEAST_ROWS


def _sums(owner: Ints, numbers: Floats, rows: Bools, otherwise: float = np.nan) -> Floats:
    """Each owner's sum over the marked rows, or `otherwise` if it has none."""
    sums = np.bincount(owner, np.where(rows, numbers, 0))
    return np.where(np.bincount(owner, rows) > 0, sums, otherwise)


def _in_rows(by_kind: Mapping[tuple[str, ...], Floats], parts: Floats) -> Iterator[Floats]:
    """Each key's total, as each set of columns states it: by grade, by group, or over both.

    A column with several labels, such as `K-2 total` and `Total`, states their sum or the largest.
    """
    alike = defaultdict(list)
    for labels, sums in by_kind.items():
        alike[tuple(map(bool, labels))].append(sums)
    for each in alike.values():
        largest = np.fmax.reduce(each)
        yield _nearest([largest, np.nansum(each, axis=0) + 0 * largest], parts)


def _in_column(owner: Ints, numbers: Floats, parts: Floats) -> Floats:
    """Each key's total, where a column repeats it in each of the key's rows, and else NaN."""
    high, low = np.full((2, len(parts)), np.nan)
    np.fmax.at(high, owner, numbers)
    np.fmin.at(low, owner, numbers)
    is_own = _sums(owner, numbers, numbers >= 0) == parts  # Each row has only its own total.
    return np.where(is_own, parts, np.where(high == low, high, np.nan))


def _nearest(readings: list[Floats], parts: Floats) -> Floats:
    """For each key, the reading of its total that is nearest to its parts, or NaN."""
    stacked = np.array([np.full(len(parts), np.nan), *readings])
    gaps = np.nan_to_num(np.abs(stacked - np.nan_to_num(parts)), nan=np.inf)
    return np.asarray(stacked[gaps.argmin(axis=0), np.arange(len(parts))])


def _total_rows(table: Table, column: int, owner: Ints, sizes: Floats) -> tuple[Bools, str]:
    """The rows whose label or code means everybody, and any doubt about another label.

    A label is no total if it is the only one, or if `--groups` names it.
    """
    rows = labelled_totals(table, column)
    if column not in dividing_columns(table):
        return rows & ~rows.all(), ""
    rows |= table.rows_where(column, _means_everybody)
    labels, label = factorized(table.text(column))
    doubt = ""
    is_chosen = table.headers[column] in table.used  # By --where.
    if not (rows.any() or is_chosen) and 1 < len(labels) <= MOST_LABELS:
        by_label = np.zeros((owner.max() + 1, len(labels)))
        np.add.at(by_label, (owner, label), sizes)
        by_label = by_label[by_label.any(axis=1)]
        for number, (text, own) in enumerate(zip(labels, by_label.T, strict=True)):
            is_sum = np.abs(2 * own - by_label.sum(axis=1)) < 0.5
            has_parts = (np.count_nonzero(by_label, axis=1) > 2).any()
            is_largest = 2 * (own >= by_label.max(axis=1)).sum() > len(own)
            is_span = has_parts and _RANGE.fullmatch(text) and 2 * is_sum.sum() > len(own)
            if is_span or (is_largest and _NINES.fullmatch(text)):
                rows |= label == number
            elif has_parts and is_sum.all() and len(set(own)) >= (3 if text.isdecimal() else 4):
                doubt = f"{shown(text)} in {shown(table.headers[column])} is the sum of the others"
    asked = set(map(essence, table.request.groups or ()))
    return rows & ~rows.all() & ~table.rows_where(column, lambda t: essence(t) in asked), doubt


def _means_everybody(label: str) -> bool:
    return bool(_EVERYBODY.fullmatch(label)) or (len(label) > 1 and counts_everybody(label))


def _groups_may_overlap(table: Table) -> bool:
    """Whether the groups' names suggest that a student could be in two of them."""
    for column in set(dividing_columns(table)) - {table.fields.get("group")}:
        known = [label for label in set(table.text(column)) if is_known_group(label)]
        if key(table.headers[column]).endswith(("category", "group")) and may_overlap(known):
            return True
    groups = group_labels(table.quiet())[0] if "group" in table.fields else []
    if not 1 < len(groups) <= MOST_LABELS:
        return False
    mixed = len({is_known_group(group) for group in groups if not is_rest(group)}) > 1
    header = key(table.headers[table.fields["group"]])
    return may_overlap(groups) or (mixed and header.endswith(_SUBGROUP))

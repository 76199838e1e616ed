"""A roster: a units table with a row for each student, or for each unit and group."""

import numpy as np

from redistrict._base.arrays import Floats, Ints
from redistrict._base.columns import shown
from redistrict._base.errors import LimitError
from redistrict._base.words import count
from redistrict._model.tables import MAX_GROUPS
from redistrict.io._cells.findings import quoted
from redistrict.io._cells.ids import chosen, first_rows, flag_repeats
from redistrict.io._cells.numbers import read_estimates, rough_counts, sample
from redistrict.io._cells.spelling import NO, YES, essence, group_key, is_yes, spelt
from redistrict.io._cells.table import Table, as_text
from redistrict.io._tables.group_names import is_known_group, is_no_group, is_rest, is_total
from redistrict.io._tables.groups import (
    MANY_ROWS,
    group_labels,
    holds_words,
    student_ids,
    total_columns,
)
from redistrict.io._tables.subgroups import read_subgroups
from redistrict.io._tables.totals import drop_labelled_totals, drop_subtotals


def find_roster(table: Table) -> None:
    """Where no header says `group`, look for flags or words that give each student a group.

    Read as counts, flags would leave out every student whose flag is 0.
    """
    request, each_a_student = table.request, student_ids(table) is not None
    sizes = table.fields.get("students")
    guessed = sizes is not None and table.headers[sizes] != "students"
    if each_a_student and guessed and not request.mapped("students"):
        del table.fields["students"]  # Such as a total that a join has added.
    told = request.groups or request.mapped("students") or request.mapped("group") is not None
    if told or "group" in table.fields or not len(table):
        return
    free = {i: h for i, h in enumerate(table.headers) if h and i not in table.fields.values()}
    headers = {i: h for i, h in free.items() if not is_no_group(h) and not is_total(h)}
    counts = [i for i in headers if any(map(spelt, set(map(as_text, sample(table.columns[i])))))]
    flags = [i for i in headers if _is_flag(table, i)]
    sole_flag = len(table) >= MANY_ROWS and len(headers) == 1 and not total_columns(table)
    found = [
        i
        for i, header in headers.items()
        if (i in flags and (each_a_student or sole_flag or is_rest(header)))
        or (is_known_group(header) and (i in flags or holds_words(table, i)))
    ]
    if counts and (np.nansum([rough_counts(table.columns[i]) for i in counts], axis=0) == 1).all():
        return  # A column for each group, with every student in just one.
    if not each_a_student and (len(counts) > 1 or set(counts) - set(found) or not found):
        return
    if found and set(found) <= set(flags) and (names := _flagged_groups(table, found)):
        table.columns[found[0]] = names
    elif len(found) != 1:
        choice = quoted([headers[i] for i in found] or free.values(), 30) or "a column that you add"
        raise table.refusal(
            "has a row for each student, and it is not clear which column holds their group; "
            f"name it with --column units.group=HEADER, from {choice}"
        )
    table.fields["group"] = found[0]
    if not each_a_student and (candidates := request.candidates("students", table.headers)):
        table.fields["students"] = candidates[0]
    table.headers[found[0]] = "/".join(headers[i] for i in found)
    for column in found[1:]:
        table.headers[column], table.columns[column] = "", [""] * len(table)


def _flagged_groups(table: Table, flags: list[int]) -> list[str] | None:
    """Each row's group: by one flag, or by several of which it has just one."""
    names = [table.headers[column] for column in flags]
    yes = np.array([table.rows_where(column, is_yes) for column in flags])
    if len(flags) == 1:
        return chosen([f"not {names[0]}", names[0]], yes[0].astype(np.int64))
    return chosen(names, yes.argmax(axis=0)) if (yes.sum(axis=0) == 1).all() else None


def _is_flag(table: Table, column: int) -> bool:
    """Whether a column says yes in some rows, and in all the others says no or else is empty."""
    texts = set(table.text(column))
    answers = set(map(essence, texts)) if len(texts) < 20 else set()
    noes = answers - YES
    return bool(answers & YES and noes) and (noes == {""} or noes <= NO | {"-"})


def drop_roster_totals(table: Table) -> None:
    """Drop the rows that add up a unit's groups, which must make them up unless they are named."""
    if "students" not in table.fields:
        drop_labelled_totals(table, table.fields["group"])
        return
    group, students = table.fields["group"], table.fields["students"]
    fault = drop_subtotals(table, table.field_text("id"), [group], [students]).fault
    if fault and not table.request.groups:
        names = quoted(group_labels(table.quiet())[0], 20)
        remedy = f"name those that count each student once with --groups, from {names}"
        table.complain(f"{fault}; {remedy}")


def read_roster(
    table: Table, ids: list[str], unit: Ints
) -> tuple[list[str], Floats, dict[str, Floats]]:
    """The groups, the students by unit and group, and each subgroup's by unit.

    `unit` numbers each row's unit.
    """
    students = _students(table)
    groups, group = _groups(table, students)
    units = int(unit.max()) + 1
    cell = group * units + unit
    if (column := student_ids(table)) is not None and "students" not in table.fields:
        own = ids if column == table.fields["id"] else table.text(column)
        flag_repeats(table, column, own, first_rows(own), "give each student one row")
    elif unit[-1] != len(unit) - 1:
        _check_repeats(table, ids, np.where(group < 0, -1 - np.arange(len(unit)), cell))
    counts = np.bincount(cell.clip(0), students * (group >= 0), units * len(groups))
    members = {
        name: np.asarray(np.bincount(unit, own * (group >= 0), units), np.float64)
        for name, own in read_subgroups(table, students).items()
    }
    return groups, np.asarray(counts, np.float64).reshape(len(groups), units).T, members


def _students(table: Table) -> Floats:
    if "students" in table.fields:
        return read_estimates(table, table.fields["students"])
    numeric = [
        header
        for i, header in enumerate(table.headers)
        if header and i not in table.fields.values() and all(map(spelt, sample(table.columns[i])))
    ]
    if student_ids(table) is not None:
        numeric = list(filter(is_total, numeric))
    if numeric:
        table.request.note(
            f"counted each row as one student; if a column such as {shown(numeric[0])} holds the "
            "number of students, pass --column units.students=HEADER"
        )
    return np.ones(len(table))


def _groups(table: Table, students: Floats) -> tuple[list[str], Ints]:
    """The groups that were asked for or else all, and each row's group or -1."""
    column, asked = table.fields["group"], table.request.groups
    names, group = group_labels(table)
    header, listed = shown(table.headers[column]), quoted(names, 20)
    if not names:
        raise table.refusal(f"names no group in column {header}; fill it in")
    remedy = "give one (such as 'unknown'), or delete the row"
    table.flag_cells((group < 0) & (students > 0), column, f"names no group; {remedy}")
    if asked is None and len(names) > MAX_GROUPS:
        message = (
            f"has {len(names):,} groups in column {header} ({listed}), and the limit is "
            f"{MAX_GROUPS}; combine the smallest, or name another with --column units.group=HEADER"
        )
        raise LimitError([table.problem(message)])
    if asked is None:
        table.request.note(f"took the values {listed} of column {header} as groups")
        return names, group
    number, there = {group_key(name): i for i, name in enumerate(asked)}, set(map(group_key, names))
    if unknown := [name for name in asked if group_key(name) not in there]:
        raise table.refusal(f"has no group {quoted(unknown)}; give --groups some of {listed}")
    if len(number) < len(asked):
        raise table.refusal("--groups names a group twice; name each once")
    group = np.array([*(number.get(group_key(name), -1) for name in names), -1], np.int64)[group]
    if left := [name for name in names if group_key(name) not in number]:
        total = count(round(students[group < 0].sum()), "student")
        table.request.note(f"left out the {total} of {quoted(left)}, which --groups does not name")
    return list(asked), group


def _check_repeats(table: Table, ids: list[str], cell: Ints) -> None:
    """Flag a repeated unit and group, or only note it where each row is a student."""
    column, first = table.fields["id"], first_rows(cell.tolist())
    if "students" in table.fields:
        flag_repeats(table, column, ids, first, "keep one row for each id and group")
    elif (again := first != np.arange(len(first))).any():
        repeated = dict.fromkeys(ids[row] for row in np.flatnonzero(again).tolist())
        table.request.note(
            f"counted each row as one student, though the id and group repeat for "
            f"{quoted(repeated)}; if those are duplicates, delete {table.places(again)}"
        )

"""The subgroups of a units table: columns that count its students again, in another way."""

from collections.abc import Sequence

import numpy as np

from redistrict._base.arrays import Floats, Ints
from redistrict._base.columns import shown
from redistrict._base.words import count
from redistrict.io._cells.numbers import read_estimates, rounded
from redistrict.io._cells.spelling import BLANK, NO, YES, essence, is_yes
from redistrict.io._cells.table import Table, named

_FIELD = "subgroup "  # Begins the name of a subgroup's field.
SLACK = 1e-6  # By which a sum of fractional counts may pass another.


def claim_subgroups(table: Table, names: Sequence[str], listed: Sequence[str]) -> None:
    """Make each subgroup's column a field, so that it is taken for no group and no other field.

    Nor is one that a folder has `listed` but that is not asked for, unless it is named as a group.
    """
    groups = {i for name in table.request.groups or () for i in named(name, table.headers)}
    for name in names:
        found = named(name, table.headers) if name else []
        if not found:
            fault = f"has no column {shown(name)}; give --subgroups some of {table.header_list()}"
        elif len(found) > 1:
            fault = f"has {len(found)} columns named {shown(name)}; rename or remove one"
        elif found[0] in table.fields.values():
            fault = f"--subgroups names column {shown(name)} twice; name it once"
        elif found[0] in groups:
            fault = f"column {shown(name)} is a group; leave it out of --groups or --subgroups"
        else:
            table.fields[_FIELD + name] = found[0]
            continue
        raise table.refusal(fault)
    for name in listed:
        for column in set(named(name, table.headers)) - groups - set(table.fields.values()):
            table.fields[f"unused {_FIELD}{name}"] = column


def read_subgroups(table: Table, students: Floats) -> dict[str, Floats]:
    """By subgroup, how many of each row's `students` are in it."""
    found = {}
    for field, column in table.fields.items():
        if field.startswith(_FIELD):
            members = _members(table, column, students)
            if table.request.reading.suppressed is None:
                fault = "is more than the row's students; count only those who are in its groups"
                table.flag_cells(members > students + SLACK, column, fault)
            found[field.removeprefix(_FIELD)] = members
    return found


def _members(table: Table, column: int, students: Floats) -> Floats:
    """A row that is one student says yes or no. One that counts students has a number."""
    if "group" not in table.fields or "students" in table.fields:
        return read_estimates(table, column)
    strange = table.rows_where(column, lambda text: essence(text) not in YES | NO | BLANK)
    remedy = "give one, or make the subgroup with prepare --subgroup NAME=COLUMN:VALUE"
    table.flag_cells(strange, column, f"is neither yes nor no; {remedy}")
    if (blank := table.rows_where(column, lambda text: essence(text) in BLANK)).any():
        cells = count(int(blank.sum()), "empty cell")
        table.request.note(f"took {cells} of {shown(table.headers[column])} to mean no")
    return students * table.rows_where(column, is_yes)


def whole_members(table: Table, name: str, members: Floats, students: Ints) -> Ints:
    """A subgroup's whole students by unit. Rounding or a suppressed cell may make them too many."""
    whole = rounded(table.quiet(), members[:, None])[:, 0]
    if (members % 1).any():
        table.request.note(f"rounded the fractional counts of the subgroup {shown(name)}")
    if over := int((whole > students).sum()):
        table.request.note(
            f"cut the subgroup {shown(name)} down to all of the students in {count(over, 'unit')}"
        )
    return np.minimum(whole, students)

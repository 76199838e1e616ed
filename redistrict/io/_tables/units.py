"""The units table: wide, with a column for each group, or a roster."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from redistrict._base.arrays import Bools, Floats, Ints
from redistrict._base.columns import shown
from redistrict._base.words import count
from redistrict.io._cells.fields import note_fields
from redistrict.io._cells.findings import quoted
from redistrict.io._cells.headers import UNITS
from redistrict.io._cells.ids import Known, chosen, first_rows, flag_repeats, marks, read_ids
from redistrict.io._cells.numbers import read_estimates, read_marks, rounded
from redistrict.io._cells.spelling import BLANK, folded
from redistrict.io._cells.table import Table
from redistrict.io._geography.places import RowPlaces, read_places
from redistrict.io._tables.groups import group_columns, unmet_total
from redistrict.io._tables.roster import drop_roster_totals, find_roster, read_roster
from redistrict.io._tables.status import check_enrolled
from redistrict.io._tables.subgroups import read_subgroups, whole_members
from redistrict.io._tables.totals import drop_labelled_totals, drop_unlabelled_total

_NO_LABEL = BLANK | {"none", "no", "false"}
_ONE_ROW = "give each unit one row, or name a column of groups with --column units.group=HEADER"


@dataclass(frozen=True)
class UnitRows:
    """The units. `rows` holds the table's first row for each; `places` goes by the table's rows."""

    table: Table
    rows: Ints
    ids: list[str]
    groups: list[str]
    students: Ints
    current: Ints
    locked: Bools
    places: RowPlaces
    together: NDArray[np.object_] | None
    subgroups: dict[str, Ints]

    @cached_property
    def known(self) -> Known:
        """The units, for other tables to refer to."""
        return Known("unit", self.ids)

    def taken(self, order: Ints) -> "UnitRows":
        """The same units in another order."""
        return replace(
            self,
            rows=self.rows[order],
            ids=chosen(self.ids, order),
            students=self.students[order],
            current=self.current[order],
            locked=self.locked[order],
            together=None if self.together is None else self.together[order],
            subgroups={name: own[order] for name, own in self.subgroups.items()},
        )


def read_units(table: Table, schools: Known | None) -> UnitRows:
    """Read every field, and flag what is wrong. Without `schools`, none is looked up."""
    drop_labelled_totals(table, table.fields["id"])
    find_roster(table)
    if roster := "group" in table.fields:
        drop_roster_totals(table)
        check_enrolled(table, lambda *_: "delete the rows that do not count, or else this column")
    if not len(table):
        raise table.refusal("has a header but no units; give a row for each")
    columns = {} if roster else group_columns(table)
    if counted := list(columns.values()) or [i for f, i in table.fields.items() if f == "students"]:
        drop_unlabelled_total(table, counted)
    ids = read_ids(table, table.fields["id"])
    first = first_rows(ids)
    is_first = first == np.arange(len(first))
    if roster:
        groups, estimates, members = read_roster(table, ids, (np.cumsum(is_first) - 1)[first])
    else:
        flag_repeats(table, table.fields["id"], ids, first, _ONE_ROW)
        by_row = _wide_counts(table, counted)
        groups, estimates = list(columns), by_row[is_first]
        members = {n: own[is_first] for n, own in read_subgroups(table, by_row.sum(axis=1)).items()}
    places, current = read_places(table), np.full(len(table), -1, np.int64)
    if schools is not None and "current_school" in table.fields:
        current = schools.match(table, table.fields["current_school"], optional=True)
    rows = np.flatnonzero(is_first)
    if roster and len(rows) < len(table):
        first = np.where(marks(ids, [""]), np.arange(len(first)), first)
        _unite(table, first, places, current)
    locked, together = read_locks(table, first)[rows], read_together(table, first)
    note_fields(table, columns.values())
    students = rounded(table, estimates)
    _note_unzoned(table, rows, current[rows], students)
    ids = ids if len(rows) == len(ids) else chosen(ids, rows)
    labels = None if together is None else together[rows]
    whole = {n: whole_members(table, n, own, students.sum(axis=1)) for n, own in members.items()}
    return UnitRows(
        table, rows, ids, groups, students, current[rows], locked, places, labels, whole
    )


def _wide_counts(table: Table, columns: list[int]) -> Floats:
    """Read the groups' columns, which must make up any total unless the user chose them."""
    estimates = np.column_stack([read_estimates(table, column) for column in columns])
    fault, is_sure = unmet_total(table, columns, estimates)
    if is_sure and not (table.request.groups or table.request.mapped("students")):
        raise table.refusal(
            f"{fault}; correct the counts, add a column for the rest, or plan for just these "
            f"students with --groups {shown(','.join(table.headers[i] for i in columns))}"
        )
    if fault:
        table.request.note(f"{fault}. Only the groups get seats")
    return estimates


def read_locks(table: Table, first: Ints) -> Bools:
    """Whether each row is locked. A unit's `first` row gets what any of its rows says."""
    if (column := table.fields.get("locked")) is None:
        return np.zeros(len(table), bool)
    locked = read_marks(table, column)
    _spread(table, "locked", first, locked, table.rows_where(column, bool))
    return locked


def read_together(table: Table, first: Ints) -> NDArray[np.object_] | None:
    """Each row's label, or "". In a roster, a unit's first row gets that of any of its rows."""
    if "together" not in table.fields:
        return None
    texts = table.text(table.fields["together"])
    none = _NO_LABEL | ({"0"} if 2 * texts.count("0") > len(texts) else set())
    if worded := [text for text in dict.fromkeys(texts) if text and folded(text) in none]:
        table.request.note(f"took {quoted(worded)} in the column together to mean no label")
    labelled = ~marks(texts, ["", *worded])
    like = np.where(labelled, first_rows(texts), -1)
    _spread(table, "together", first, like, labelled)
    return np.array(chosen(texts, like), object)


def _unite(table: Table, first: Ints, places: RowPlaces, current: Ints) -> None:
    """Give each unit's first row the school and the place that any of its rows has."""
    _spread(table, "current_school", first, current, current >= 0)
    for layer in places.layers:
        _spread(table, "lat", first, layer.points, layer.known)
        if layer.polygons is not None:
            drawn = layer.polygons.astype(bool)
            layer.polygons[first[drawn]] = layer.polygons[drawn]


def _spread(
    table: Table, field: str, first: Ints, values: Ints | Floats | Bools, given: Bools
) -> None:
    """Copy what a unit's rows say to its first row. Rows that say anything must agree."""
    rows = np.flatnonzero(given)
    speaker = np.full(len(first), len(first))
    np.minimum.at(speaker, first[rows], rows)
    speaker = speaker[first]
    differs = np.zeros(len(first), bool)
    gaps = np.abs(values[rows].astype(float) - values[speaker[rows]])
    differs[rows] = (gaps if gaps.ndim == 1 else gaps.max(axis=1)) > 1e-6
    what = {"lat": "location", "locked": "lock", "together": "label"}.get(field, "current school")
    ids = table.fields.get("id", table.fields.get("unit", 0))
    or_else = " or, if each row is a student, name their own ids with --column units.id=HEADER"
    table.flag(
        differs,
        table.fields.get(field),
        lambda row: (
            f"unit {table.cell(row, ids)} has another {what} in {table.place(speaker[row])}; "
            f"make its rows agree{or_else if table.request.schema is UNITS else ''}"
        ),
    )
    values[first[rows]] = values[speaker[rows]]


def _note_unzoned(table: Table, rows: Ints, current: Ints, students: Ints) -> None:
    unzoned = np.zeros(len(table), bool)
    unzoned[rows[current < 0]] = students[current < 0].any(axis=1)
    if unzoned.any() and (current >= 0).any():
        table.request.note(
            f"there is no current school for {count(int(unzoned.sum()), 'unit')} with students, "
            f"in {table.places(unzoned)}"
        )

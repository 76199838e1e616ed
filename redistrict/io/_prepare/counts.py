"""Students by unit and group, from tables that have a column for each thing that they count."""

import re
from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cache, partial
from pathlib import PurePath

import numpy as np

from redistrict._base.arrays import Floats, Ints
from redistrict._base.columns import all_distinct, shown
from redistrict._base.words import count
from redistrict.io._cells.findings import option_error, quoted
from redistrict.io._cells.headers import key
from redistrict.io._cells.numbers import read_estimates, rough_counts
from redistrict.io._cells.table import Table
from redistrict.io._prepare.opening import drop_copies
from redistrict.io._prepare.sums import add_up
from redistrict.io._tables.groups import guess_groups, unmet_total
from redistrict.io._tables.totals import MOST_LABELS, drop_labelled_totals

NO_UNIT = "an id that is none of the units'"
_YEAR = re.compile(r".*year|yr|sy|date")


@dataclass
class Headcount:
    """Each group's students by unit, and the students who are in none of them, by reason."""

    groups: dict[str, Floats] = field(default_factory=dict)
    left_out: defaultdict[str, float] = field(default_factory=lambda: defaultdict(float))


@dataclass(frozen=True)
class Placed:
    """A table, and each row's unit or -1."""

    table: Table
    unit: Ints


def drop_totals(table: Table) -> None:
    """Drop the rows for all grades or all groups."""
    for column in range(len(table.headers)):
        if len(set(table.text(column))) <= MOST_LABELS:
            drop_labelled_totals(table, column)


def tidy_repeats(table: Table) -> None:
    """Make the rows that share an id fit to be added up: no copies, no totals, and one year."""
    if all_distinct(table.field_text("id")):
        return
    drop_copies(table)
    drop_totals(table)
    for column, header in enumerate(table.headers):
        if _YEAR.fullmatch(key(header)) and len(years := sorted(set(table.text(column)))) > 1:
            raise table.refusal(
                f"has rows for {quoted(years)} in {shown(header)}, which would count students "
                f"twice; keep one with --where counts.{header}=VALUE"
            )
    if not all_distinct(table.field_text("id")):
        table.request.note("added up the rows that share an id; to keep only some, use --where")


def count_columns(
    tables: list[Placed], own: Placed, sums: Mapping[str, str], ids: list[str]
) -> Headcount:
    """Add and subtract the columns of the tables, or else those of the units' own."""
    sums = sums or _guess(tables or [own])
    sources = [_terms(tables, len(ids)), _terms([own], len(ids))]
    headers = dict.fromkeys(h for each in (*tables, own) for h in each.table.headers if h)
    groups: dict[str, Floats] = {}
    for name, text in sums.items():
        earlier = {other: partial(np.copy, values) for other, values in groups.items()}
        values = add_up(name, text, [*sources, earlier], f"the columns {quoted(headers, 80)}")
        own.table.request.findings.finish()
        groups[name] = _not_negative(name, text, values, ids, own.table)
    outside = defaultdict(float, {NO_UNIT: sum(values[-1] for values in groups.values())})
    return Headcount({name: values[:-1] for name, values in groups.items()}, outside)


def _guess(tables: list[Placed]) -> dict[str, str]:
    """The columns that can only be groups, if every table has the same."""
    first: list[str] = []
    for table in (each.table for each in tables):
        names, doubt = guess_groups(table)
        if doubt is None:
            columns = [table.headers.index(name) for name in names]
            counts = np.nan_to_num([rough_counts(table.columns[i]) for i in columns]).T
            fault, is_sure = unmet_total(table, columns, counts)
            doubt = fault if is_sure else None
        first = first or names
        if doubt or set(names) != set(first):
            raise table.refusal(
                f"it is not clear what counts each group's students: {doubt or 'the files differ'}"
                "; give --group NAME=SUM for each group, as in --group frl=FRL --group "
                "rest=Total-FRL, and --counts or --students if they are in another file. Its "
                f"columns are {table.header_list()}"
            )
    return {header: header for header in first}


def _terms(tables: list[Placed], size: int) -> dict[str, Callable[[], Floats]]:
    """Each header, and each as `FILE.HEADER`."""
    places = defaultdict(list)
    for each in tables:
        stem = PurePath(each.table.request.name).stem
        for column, header in enumerate(each.table.headers):
            places[header].append((each, column))
            places[f"{stem}.{header}"].append((each, column))
    return {name: cache(partial(_column, where, size)) for name, where in places.items()}


def _column(where: list[tuple[Placed, int]], size: int) -> Floats:
    """A header's count for each unit, and last for the rows that have none."""
    counts = [_by_unit(each, column, size) for each, column in where]
    first, header = where[0][0].table, where[0][0].table.headers[where[0][1]]
    layouts = {frozenset(map(key, each.table.headers)) for each, _ in where}
    files = list(dict.fromkeys(each.table.file_name for each, _ in where))
    if len(where) == 1:
        return counts[0]
    if len({id(each) for each, _ in where}) < len(where):
        raise first.refusal(f"has two columns named {shown(header)}; rename or remove one")
    if len(layouts) == 1:
        first.request.note(f"added up the tables that have the same columns: {quoted(files, 20)}")
        return np.asarray(np.sum(counts, axis=0))
    if all(np.array_equal(other[:-1], counts[0][:-1]) for other in counts):
        return counts[0]
    example = f"{PurePath(first.request.name).stem}.{header}"
    message = f"{shown(header)} differs between {quoted(files)}; say which, as in {shown(example)}"
    raise option_error("group", message)


def _by_unit(placed: Placed, column: int, size: int) -> Floats:
    """A column's sum for each unit, and last for other rows, whose faults do not matter."""
    table, inside = placed.table, placed.unit >= 0
    counts = read_estimates(table.part(inside, [column]), 0)
    outside = read_estimates(table.quiet().part(~inside, [column]), 0).sum()
    return np.append(np.bincount(placed.unit[inside], counts, size), outside)


def _not_negative(name: str, text: str, values: Floats, ids: list[str], table: Table) -> Floats:
    below = [ids[unit] for unit in np.flatnonzero(values[:-1] < -1e-6).tolist()]
    where = f"{name}={text} is below 0 in {count(len(below), 'unit')}, {quoted(below)}"
    if below and table.request.reading.suppressed is None:
        message = f"{where}; check the sum, or count those as 0 with --suppressed 0"
        raise option_error("group", message)
    if below:
        table.request.note(f"{where}, and was counted as 0 there")
    return np.maximum(values, 0)

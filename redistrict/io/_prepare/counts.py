"""Students by unit and group, from tables that have a column for each thing that they count."""

import re
from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cache, partial
from itertools import compress
from pathlib import PurePath

import numpy as np

from redistrict._base.arrays import Floats, Ints
from redistrict._base.columns import all_distinct, shown
from redistrict._base.words import count
from redistrict.io._cells.findings import option_error, quoted
from redistrict.io._cells.headers import key, year_in
from redistrict.io._cells.ids import chosen
from redistrict.io._cells.numbers import read_estimates
from redistrict.io._cells.table import Table
from redistrict.io._prepare.grades import columns_by_grade, count_grade_columns
from redistrict.io._prepare.opening import Raw, drop_copies
from redistrict.io._prepare.sums import add_up
from redistrict.io._tables.group_names import is_known_group, is_no_group, is_total
from redistrict.io._tables.groups import (
    group_labels,
    guess_groups,
    holds_words,
    total_columns,
    unmet_total,
)
from redistrict.io._tables.totals import Subtotals, dividing_columns, drop_subtotals

NO_UNIT = "an id that is none of the units'"
OWN_COLUMNS = ("id", "lat", "lon", "current_school", "locked", "together")  # Of units.csv.
_YEAR = re.compile(
    r".*year|yr|sy|term|semester|asof|snapshot"
    r"|(count|snapshot|census|report(ing)?|asof|enrol+ment|effective)?(date|dt)"
)


@dataclass
class Headcount:
    """Each group's and subgroup's students by unit, and those who are in no group, by reason."""

    groups: dict[str, Floats] = field(default_factory=dict)
    left_out: defaultdict[str, float] = field(default_factory=lambda: defaultdict(float))
    subgroups: dict[str, Floats] = field(default_factory=dict)
    grades: dict[int, Floats] = field(default_factory=dict)


@dataclass(frozen=True)
class Placed:
    """A table, each row's unit or a number below 0, and what its totals say of each unit's id."""

    table: Table
    unit: Ints
    totals: Subtotals = field(default_factory=Subtotals)


def is_long(table: Table) -> bool:
    """Whether a table of counts has a row for each group, and not a column."""
    return {"group", "students"} <= table.fields.keys()


def count_once(raw: Raw, keys: list[str], sums: Mapping[str, str]) -> Subtotals:
    """Make a table's rows fit to be added up by key: no copies, no totals, and one year."""
    table, rows = raw.table, raw.table.rows
    is_repeated = "id" in table.fields and not all_distinct(table.field_text("id"))
    if is_repeated:
        drop_copies(table)
        _check_one_year(table)
    elif all_distinct(keys) or not dividing_columns(table):
        return Subtotals()
    keys = list(compress(keys, np.isin(rows, table.rows)))
    totals = drop_totals(table, keys, sums, total_column=not raw.dropped)
    if totals.fault and not (sums and is_long(table)):
        remedy = "keep the rows that count each student once with --where counts.COLUMN=VALUE"
        if is_long(table):
            names = quoted(group_labels(table.quiet())[0], 20)
            remedy += f", or give --group NAME=SUM for each group, from total, {names}"
        raise table.refusal(f"{totals.fault}; {remedy}")
    labels = (i for i in dividing_columns(table) if i != table.fields.get("group"))
    if divisions := [table.headers[i] for i in labels if len(set(table.text(i))) > 1]:
        table.used.update(divisions)
        added = f"the rows of every {quoted(divisions)}"
        table.request.note(f"added up {added}; to keep only some, use --where")
    elif is_repeated and not is_long(table) and not all_distinct(table.field_text("id")):
        table.request.note("added up the rows that share an id; to keep only some, use --where")
    return totals


def drop_totals(
    table: Table, keys: list[str], sums: Mapping[str, str], *, total_column: bool = False
) -> Subtotals:
    """Drop the rows for all grades or all groups, checking the columns that will be counted."""
    labels, counted, named = dividing_columns(table), [], key(" ".join(sums.values()))
    for column, header in enumerate(table.headers):
        if column in labels or column in table.fields.values() or not key(header):
            continue
        if holds_words(table, column):
            labels.append(column)
        elif (key(header) in named) if sums else not is_no_group(header):
            counted.append(column)
    if "students" in table.fields:
        counted = [table.fields["students"]]
    return drop_subtotals(table, keys, labels, counted, total_column=total_column)


def _check_one_year(table: Table) -> None:
    for column, header in enumerate(table.headers):
        if _YEAR.fullmatch(key(header)) and len(years := sorted(set(table.text(column)))) > 1:
            raise table.refusal(
                f"has rows for {quoted(years)} in {shown(header)}, which would count students "
                f"twice; keep one with --where counts.{header}=VALUE"
            )


def count_columns(
    tables: list[Placed],
    own: Placed,
    sums: Mapping[str, str],
    subgroups: Mapping[str, str],
    ids: list[str],
) -> Headcount:
    """Add and subtract the columns of the tables, or else those of the units' own."""
    sums, findings = sums or _guess(_by_group(tables, own), subgroups), own.table.request.findings
    sources = [_terms(tables, len(ids)), _terms([own], len(ids))]
    headers = dict.fromkeys(h for each in (*tables, own) for h in each.table.headers if h)
    choices = f"the columns {quoted(headers, 80)}"
    groups: dict[str, Floats] = {}
    for name, text in sums.items():
        earlier = {other: partial(np.copy, values) for other, values in groups.items()}
        groups[name] = np.zeros(len(ids) + 1)
        with findings.gathering():
            values, _ = add_up(name, text, [*sources, earlier], choices)
            findings.finish()
            groups[name] = not_negative(f"{name}={text}", values, ids, own.table)
    findings.finish()
    _note_unmet_totals(tables or [own], sum(values[:-1].sum() for values in groups.values()))
    outside = defaultdict(float, {NO_UNIT: sum(values[-1] for values in groups.values())})
    counted = Headcount({name: values[:-1] for name, values in groups.items()}, outside)
    counted.grades = count_grade_columns([(it.table, it.unit) for it in (*tables, own)], len(ids))
    sources.append({name: partial(np.copy, values) for name, values in groups.items()})
    for name, text in subgroups.items():
        values, _ = add_up(name, text, sources, choices, "subgroup")
        counted.subgroups[name] = not_negative(
            f"{name}={text}", values, ids, own.table, "subgroup"
        )[:-1]
    return counted


def _note_unmet_totals(tables: list[Placed], students: float) -> None:
    """Note a column of totals that the chosen groups do not make up."""
    stated = defaultdict[str, float](float)
    for each in tables:
        for header, numbers in total_columns(each.table).items():
            stated[header] += np.nansum(numbers[each.unit >= 0])
    stated_students = {h: n for h, n in stated.items() if "pop" not in key(h) or 2 * students >= n}
    if stated_students and all(abs(n - students) >= 1 for n in stated_students.values()):
        header, total = next(iter(stated_students.items()))
        tables[0].table.request.note(
            f"the groups add up to {students:,.0f}, and {shown(header)} to {total:,.0f}. Only the "
            "groups get seats"
        )


def _guess(tables: list[Placed], subgroups: Mapping[str, str]) -> dict[str, str]:
    """The columns that can only be groups, if every table has the same. No subgroup is one."""
    first: list[str] = []
    taken = set(map(key, subgroups))
    for whole in (each.table for each in tables):
        spoken = {f"subgroup {i}": i for i, it in enumerate(whole.headers) if key(it) in taken}
        if not _has_only_grades(whole):
            spoken |= {f"grade {i}": i for i in columns_by_grade(whole)}
        table = replace(whole, fields=whole.fields | spoken)
        names, doubt = guess_groups(table)
        if doubt is None:
            columns = [table.headers.index(name) for name in names]
            counts = np.column_stack([read_estimates(table.quiet(), i) for i in columns])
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


def _by_group(tables: list[Placed], own: Placed) -> list[Placed]:
    """The tables in which to look for groups: not those of grades alone, if another has any."""
    if found := [each for each in tables if not _has_only_grades(each.table)]:
        return found
    return [own] if not tables or any(map(is_known_group, own.table.headers)) else tables


def _has_only_grades(table: Table) -> bool:
    """Whether a table counts its students by grade, and in no other way."""
    grades = columns_by_grade(table)
    spare = (h for i, h in enumerate(table.headers) if i not in {*grades, *table.fields.values()})
    return bool(grades) and all(is_no_group(header) or is_total(header) for header in spare)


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
        if np.count_nonzero(counts, axis=0)[:-1].max() > 1:
            _check_other_students([each.table for each, _ in where], header)
        first.request.note(f"added up the tables that have the same columns: {quoted(files, 20)}")
        return np.asarray(np.sum(counts, axis=0))
    if all(np.array_equal(other[:-1], counts[0][:-1]) for other in counts):
        return counts[0]
    example = f"{PurePath(first.request.name).stem}.{header}"
    message = f"{shown(header)} differs between {quoted(files)}; say which, as in {shown(example)}"
    raise option_error("group", message)


def _check_other_students(tables: list[Table], header: str) -> None:
    """Refuse to add up tables of the same units that are copies, or are of different years."""
    first, years = tables[0], set()
    for table in tables:
        dated = [i for i, each in enumerate(table.headers) if _YEAR.fullmatch(key(each))]
        said = {text for column in dated for text in table.text(column)}
        years.add(frozenset(said or [year_in(table.file_name)]))
    contents = {tuple(map(tuple, map(each.text, range(len(each.headers))))) for each in tables}
    if len(years) > 1 or len(contents) < len(tables):
        fault = "are of different dates" if len(years) > 1 else "include a copy"
        files, example = (
            quoted(each.file_name for each in tables),
            PurePath(first.request.name).stem,
        )
        raise first.refusal(
            f"{files} {fault}, which would count students twice; give one, or name each column "
            f"with its file in --group, as in {shown(f'{example}.{header}')}"
        )


def _by_unit(placed: Placed, column: int, size: int) -> Floats:
    """A column's sum for each unit, and last for other rows, whose faults do not matter."""
    table, inside = placed.table, placed.unit >= 0
    table.used.add(table.headers[column])
    counts = read_estimates(table.part(inside, [column]), 0)
    outside = read_estimates(table.quiet().part(~inside, [column]), 0).sum()
    return np.append(np.bincount(placed.unit[inside], counts, size), outside)


def not_negative(
    group: str, values: Floats, ids: list[str], table: Table, flag: str = "group"
) -> Floats:
    """A group's students by unit. Any below 0 are refused, or with `--suppressed` made 0."""
    below = chosen(ids, np.flatnonzero(values[: len(ids)] < -1e-6))
    where = f"{group} is below 0 in {count(len(below), 'unit')}, {quoted(below)}"
    if below and table.request.reading.suppressed is None:
        message = f"{where}; check the sum, or count those as 0 with --suppressed 0"
        raise option_error(flag, message)
    if below:
        table.request.note(f"{where}, and was counted as 0 there")
    return np.maximum(values, 0)

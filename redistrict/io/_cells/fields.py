"""Find the column of a table that holds each field: by an option, its header, or its contents."""

import re
from collections.abc import Callable, Collection, Mapping
from typing import NamedTuple

from redistrict._base.columns import shown
from redistrict._base.words import listing
from redistrict.io._cells.findings import FileFindings, quoted
from redistrict.io._cells.headers import UNITS, key
from redistrict.io._cells.table import Table, named

# Headers of columns that could change a plan, which a note always names in full.
_WEIGHTY = re.compile(r"^(is)?lock|fixed|pinned|together|capacity|seats|status|closed|withdr|exit")


class Fit(NamedTuple):
    """How well a column's contents fit a field.

    The highest `rank` wins, and its first entry says whether they fit at all. Columns of equal
    `meaning` say the same, so either will do.
    """

    rank: tuple[int, ...]
    meaning: object


Judge = Callable[[Table, int], Fit | None]  # None: the column cannot hold the field.
ColumnTest = Callable[[Table, int], bool]


def find_fields(
    table: Table,
    *names: str,
    judges: Mapping[str, Judge] | None = None,
    admits: Mapping[str, ColumnTest] | None = None,
) -> None:
    """Add fields to `table.fields`: those named, where it has them, or else all of its schema.

    Args:
        judges: For some fields, what ranks rival columns. Other fields' rivals must be equal.
        admits: For some of those, what makes a column a rival whatever its header.

    Raises:
        InputError: With every field that is in doubt or, if none is named, required and missing.
            A field in doubt is given its first rival, so that a caller can look for more faults.
    """
    request, faults, missing = table.request, FileFindings(), []
    free = free_headers(table)
    for name in names or request.schema.fields:
        mapped = request.mapped(name)
        if request.schema is UNITS and not _suits_layout(table, name):
            continue
        found = request.candidates(name, table.headers if mapped else free)
        if mapped is None and judges and name in judges:
            found = _contest(table, name, free, judges[name], (admits or {}).get(name))
        elif all(table.text(other) == table.text(found[0]) for other in found[1:]):
            found = found[:1]
        if len(found) > 1:
            faults.add(table.rivalry(name, found).problems)
        if found:
            table.fields[name] = found[0]
        elif mapped:
            missing.append(f"has no column {shown(mapped)}, which --column gives for {name}")
        elif name in request.schema.required and not names:
            flag = table.column_flag(name)
            missing.append(f"has no {name} column; add one, or name it with {flag}")
    if missing:
        missing[-1] += f". Its columns are {table.header_list()}"
        if table.separator and len(table.headers) == 1:
            missing[-1] += " alone; separate columns with commas, semicolons or tabs"
    faults.add(map(table.problem, missing), len(missing))
    faults.finish()


def likely_columns(table: Table, name: str) -> list[int]:
    """The column that the user gave for a field, or else the free ones whose headers fit best."""
    request = table.request
    return request.candidates(name, table.headers if request.mapped(name) else free_headers(table))


def find_any(table: Table, *names: str) -> None:
    """Add fields for which the first of several likely columns will do."""
    for name in names:
        if found := likely_columns(table, name):
            table.fields[name] = found[0]


def free_headers(table: Table) -> list[str]:
    """The headers, with "" for those that hold a field already, or that an option names."""
    request = table.request
    spoken = [request.mapped(name) for name in request.schema.fields]
    spoken += [name for name in request.groups or () if name not in request.schema.fields]
    taken = {i for header in spoken if header for i in named(header, table.headers)}
    taken.update(table.fields.values())
    return ["" if i in taken else header for i, header in enumerate(table.headers)]


def _contest(
    table: Table, name: str, free: list[str], judge: Judge, admits: ColumnTest | None
) -> list[int]:
    """The columns that fit best, among those with the likeliest headers and their rivals."""
    schema = table.request.schema
    found, rival_header = schema.candidates(name, free), schema.rivals.get(name)
    spoken_for = {*found, *table.fields.values()} | {
        i for other in schema.fields if other != name for i in named(other, table.headers)
    }

    def is_rival(i: int) -> bool:
        if found and rival_header and re.search(rival_header, key(free[i])):
            return True
        return admits is not None and not schema.knows(free[i]) and admits(table, i)

    pool = found + [i for i, h in enumerate(free) if h and i not in spoken_for and is_rival(i)]
    if len(pool) < 2 and name not in ("capacity", "value"):  # Only these can be wrong unopposed.
        return pool
    fits = {i: fit for i in pool if (fit := judge(table, i))}
    if found and not fits:  # Less likely headers get their turn.
        others = ["" if i in pool else header for i, header in enumerate(free)]
        return _contest(table, name, others, judge, admits)
    ranked = sorted(fits, key=lambda i: fits[i].rank, reverse=True)
    rivals = [i for i in ranked if fits[i].meaning != fits[ranked[0]].meaning]
    if ranked and not fits[ranked[0]].rank[0]:  # None fits, which reading it will show.
        return [i for i in ranked if i in found][:1]
    if tied := [i for i in rivals if fits[i].rank == fits[ranked[0]].rank]:
        return ranked[:1] + tied
    if beaten := [table.headers[i] for i in rivals if fits[i].rank[0] or i in found]:
        table.request.note(
            f"chose {shown(table.headers[ranked[0]])} over {quoted(beaten)} as the {name}; "
            f"to choose otherwise, pass {table.column_flag(name)}"
        )
    return ranked[:1]


def _suits_layout(table: Table, name: str) -> bool:
    """Whether to look for a field of a roster. A table whose columns --groups names is none."""
    asked = table.request.groups
    if name == "group" and asked and not table.request.mapped(name):
        return not all(named(group, table.headers) for group in asked)
    return name != "students" or "group" in table.fields


def note_fields(table: Table, also_used: Collection[int] = ()) -> None:
    """Say which headers were taken for fields of another name, and which were left out."""
    guessed = [
        f"{shown(table.headers[column])} as {name}"
        for name, column in table.fields.items()
        if key(table.headers[column]) != key(name) and not table.request.mapped(name)
    ]
    if guessed and not table.headerless:
        table.request.note(f"read {listing(guessed)}")
    used = {*table.fields.values(), *also_used}
    unused = [i for i, h in enumerate(table.headers) if i not in used and h not in table.used]
    headers = [table.headers[i] for i in unused if table.headers[i]]
    weighty = [header for header in headers if _WEIGHTY.search(key(header))]
    left = [shown(header) for header in dict.fromkeys([*weighty, *headers])]
    left += [
        f"column {i + 1} (no header)" for i in unused if not table.headers[i] and any(table.text(i))
    ]
    if left:
        table.request.note(f"left out {listing(left, max(10, len(weighty)))}")

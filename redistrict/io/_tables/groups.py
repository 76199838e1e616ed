"""The groups of a table: the columns that count them, or the labels in its group column."""

from collections import Counter, defaultdict
from collections.abc import Collection, Sequence
from itertools import combinations

import numpy as np

from redistrict._base.arrays import Floats, Ints
from redistrict._base.columns import shown
from redistrict._base.errors import InputError
from redistrict._base.words import count
from redistrict._model.tables import MAX_GROUPS
from redistrict.io._cells.findings import quoted
from redistrict.io._cells.headers import key
from redistrict.io._cells.numbers import read_numbers, rough_counts, sample
from redistrict.io._cells.spelling import BLANK, essence, group_key, missing_bound, spelt, tidy_all
from redistrict.io._cells.table import Table, as_text, named
from redistrict.io._tables.group_names import (
    counts_everybody,
    doubt_of_names,
    is_known_group,
    is_no_group,
    is_rest,
    is_student_id,
    is_total,
)

_LARGEST_LIKELY_COUNT = 10_000
MANY_ROWS = 20  # Fewer units may well have one student each, or none.


def group_columns(table: Table) -> dict[str, int]:
    """The column of each group: those asked for, or those that can only be groups."""
    request = table.request
    if asked := request.groups or list(filter(None, [request.mapped("students")])):
        return _asked(table, asked)
    names, doubt = guess_groups(table)
    if doubt is None:
        return _asked(table, names)
    columns = f"Its columns are {table.header_list()}"
    raise table.refusal(
        f"it is not clear which columns count each group's students: {doubt}. Name them with "
        "--groups A,B,... or, if a column holds each row's group, with --column units.group=HEADER"
        f". {f'Those that hold numbers are {quoted(names, 60)}' if names else columns}"
    )


def guess_groups(table: Table) -> tuple[list[str], str | None]:
    """The headers of the groups and None; or else all those of numbers, and what is in doubt."""
    used = set(table.fields.values())
    numbers = {
        column: values
        for column in range(len(table.headers))
        if column not in used and (values := _sampled_counts(table, column)) is not None
    }
    totals = [column for column in numbers if is_total(table.headers[column])]
    others = [column for column in numbers if is_no_group(table.headers[column])]
    found = [column for column in numbers if column not in totals and column not in others]
    if not found and [key(table.headers[column]) for column in numbers] == ["students"]:
        found, totals = totals, []
    if doubt := _doubt(table, numbers, found, totals):
        return [table.headers[column] for column in numbers if table.headers[column]], doubt
    taken = [table.headers[column] for column in found]
    table.request.note(
        f"took the columns {quoted(taken, MAX_GROUPS)} as groups"
        if len(taken) > 1
        else f"took the column {quoted(taken)} as the only group"
    )
    for one, other in combinations(found, 2):
        alike = len(table) > 4 and np.array_equal(numbers[one], numbers[other])
        if alike and np.ptp(numbers[one]) and table.text(one) == table.text(other):
            pair = quoted(table.headers[column] for column in (one, other))
            table.request.note(f"{pair} are equal in every row; if one is a copy, pass --groups")
            break
    return taken, None


def student_ids(table: Table) -> int | None:
    """The column of the students' own ids, if the table has a row for each student."""
    for column, header in enumerate(table.headers):
        is_id = column == table.fields.get("id") or key(header).endswith("id")
        if is_id and is_student_id(header):
            return column
    return None


def total_columns(table: Table, groups: Collection[int] = ()) -> dict[str, Floats]:
    """The numbers in each spare column that counts all of a unit's students, by header."""
    used = {*groups, *table.fields.values()}
    stated = {
        header: read_numbers(table.quiet(), column, "count")[0]
        for column, header in enumerate(table.headers)
        if column not in used and counts_everybody(header)
    }
    return {header: numbers for header, numbers in stated.items() if (numbers > 0).any()}


def counts_residents(header: str, stated: Floats, sums: Floats) -> bool:
    """Whether a total is of all who live there, and so is not for students to make up."""
    return "pop" in key(header) and bool(2 * np.nansum(sums) < np.nansum(stated))


def unmet_total(table: Table, groups: Collection[int], estimates: Floats) -> tuple[str, bool]:
    """How the groups fail to make up a total that the file shows, or "", and whether that is sure.

    It is not sure if suppressed cells explain it, or the total is of residents.
    """
    stated = total_columns(table, groups)
    if student_ids(table) is not None and estimates.max() <= 1:
        stated = {"": np.ones(len(table))}
    sums, slack = estimates.sum(axis=1), 0.5 * (len(groups) if (estimates % 1).any() else 1)
    wrong = {header: np.abs(sums - each) > slack for header, each in stated.items()}
    header = min(wrong, key=lambda header: wrong[header].sum(), default=None)
    if header is None or not wrong[header].any():
        return "", False
    hidden = np.isnan([rough_counts(table.columns[i]) for i in groups]).any(axis=0)
    plainly = wrong[header] & ~hidden
    row = int((plainly if plainly.any() else wrong[header]).argmax())
    fault = (
        f"the groups do not add up to {shown(header) if header else 'one student'} in "
        f"{count(int(wrong[header].sum()), 'row')}: "
        f"{table.place(row)} has {sums[row]:g} of {stated[header][row]:g}"
    )
    return fault, bool(plainly.any()) and not counts_residents(header, stated[header], sums)


def _asked(table: Table, asked: Sequence[str]) -> dict[str, int]:
    columns: dict[str, int] = {}
    used = {column: name for name, column in table.fields.items()}
    faults = []
    for name in asked:
        found = named(name, table.headers) if name else []
        if not found:
            faults.append(
                f"has no column {shown(name)}; give --groups some of {table.header_list()}"
            )
        elif len(found) > 1:
            faults.append(f"has {len(found)} columns named {shown(name)}; rename or remove one")
        elif found[0] in columns.values():
            faults.append(f"--groups names column {shown(name)} twice; name it once")
        elif found[0] in used:
            field = used[found[0]]
            faults.append(
                f"column {shown(name)} holds the {field}; leave it out of --groups, "
                f"or free it with --column units.{field}="
            )
        else:
            columns[name] = found[0]
    if faults:
        raise InputError(map(table.problem, dict.fromkeys(faults)))
    return columns


def _sampled_counts(table: Table, column: int) -> Floats | None:
    """Some of a column's numbers, NaN for other cells. None if it holds text, shares or nothing."""
    cells = sample(table.columns[column])
    if cells.count("") == len(cells):  # The sample may have missed all of a sparse column.
        cells[0] = next((cell for cell in table.columns[column] if cell != ""), "")
    read = [None if isinstance(cell, bool) else spelt(cell) for cell in cells]
    texts = [as_text(cell).strip() for cell, n in zip(cells, read, strict=True) if n is None]
    worded = sum(missing_bound(text) is None for text in texts)
    hidden = any(text.startswith(("*", "<")) for text in texts)
    numeric = len(cells) - len(texts)
    if numeric and all(number.percent for number in read if number):
        return None
    sounds_like_group = is_known_group(table.headers[column]) or is_rest(table.headers[column])
    if not ((numeric or hidden) and 4 * numeric >= worded) and not sounds_like_group:
        return None
    return np.array([np.nan if n is None or n.doubt else n.value for n in read])


def holds_words(table: Table, column: int) -> bool:
    """Whether a column has words, and no number."""
    texts = set(map(as_text, sample(table.columns[column])))
    return not any(map(spelt, texts)) and any(missing_bound(text) is None for text in texts)


def _doubt(
    table: Table, numbers: dict[int, Floats], found: list[int], totals: list[int]
) -> str | None:
    """Why the columns found may not be the groups, or None if they surely are."""
    if not found:
        return "none looks like it"
    if len(found) > MAX_GROUPS:
        return f"{len(found)} could be, and there can be at most {MAX_GROUPS} groups"
    if worded := [table.headers[column] for column in found if holds_words(table, column)]:
        return f"{quoted(worded)} holds words"
    counts = np.array([numbers[column] for column in found])
    seen = ~np.isnan(counts).any(axis=0)
    counts = counts[:, seen]
    sums = counts.sum(axis=0)
    if nameless := [column for column in numbers if column > 0 and not table.headers[column]]:
        return f"column {nameless[0] + 1} holds numbers but has no header"
    if shares := _shares(counts):
        return shares
    if sums.any() and any((np.abs(sums - numbers[total][seen]) <= 0.5).all() for total in totals):
        return None
    flags = len(sums) >= MANY_ROWS and np.isin(counts, (0, 1)).all()
    if flags and (sums != 1).any() and not is_total(table.headers[found[0]]):
        return "they hold only 0 and 1, as a student's flags do, but not one 1 in each row"
    for column, values in zip(found, counts, strict=True):
        if oddity := _oddity(values, sums, len(found)):
            return f"{shown(table.headers[column])} {oddity}"
    if any((sums > numbers[total][seen] + len(found) / 2).any() for total in totals):
        return "together they exceed the total, so some may overlap"
    passed_over = [table.headers[column] for column in numbers if column not in found]
    return doubt_of_names([table.headers[i] for i in found], list(filter(None, passed_over)))


def _oddity(values: Floats, sums: Floats, columns: int) -> str | None:
    """What makes a column unlike counts of students, whatever it is called."""
    if columns > 2 and np.count_nonzero(sums) > 3 and np.allclose(2 * values, sums):
        return "is the sum of the others"
    if len(values) > 4 and values.max() <= 1 < sums.max() and (values % 1).any():
        return "looks like shares"
    if len(values) > 9 and len(steps := np.unique(np.diff(values))) == 1 and steps[0] > 0:
        return "numbers the rows"
    if len(values) and values.min() >= _LARGEST_LIKELY_COUNT:
        return "is large enough in every row to be a code"
    if len(values) > 3 and values.min() >= 1900 and values.max() <= 2100 and np.ptp(values) < 20:
        return "looks like years"
    return None


def _shares(counts: Floats) -> str | None:
    whole = not (counts % 1).any()
    sums = counts.sum(axis=0)[counts.any(axis=0)]
    if len(counts) < 2 or not len(sums):
        return None
    if not whole and np.allclose(sums, 1, rtol=0.03):
        return "they add up to 1 in every row, as shares do"
    if (not whole or len(sums) > 9) and np.allclose(sums, 100, rtol=0.03):
        return "they add up to 100 in every row, as percentages do"
    return None


def group_labels(table: Table) -> tuple[list[str], Ints]:
    """The names in the group column, in order of first appearance, and each row's group or -1.

    Spellings that hardly differ are one group, under the commonest.
    """
    raw, which = table.coded(table.fields["group"])
    texts, spellings = tidy_all(raw), defaultdict[str, Counter[str]](Counter)
    for text, rows in zip(texts, np.bincount(which).tolist(), strict=True):
        if essence(text) not in BLANK or text in (table.request.groups or ()):
            spellings[group_key(text)][text] += rows
    names = [each.most_common(1)[0][0] for each in spellings.values()]
    number = {text: i for i, each in enumerate(spellings.values()) for text in each}
    if merged := [text for text in number if text not in names]:
        table.request.note(f"took {quoted(merged)} for groups spelt almost the same")
    return names, np.array([number.get(text, -1) for text in texts], np.int64)[which]

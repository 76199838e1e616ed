"""Which columns of a wide units table count the students of a group."""

import re
from collections.abc import Sequence

import numpy as np

from redistrict._arrays import Floats
from redistrict._columns import shown
from redistrict._district import MAX_GROUPS
from redistrict._errors import InputError
from redistrict_cli.files._findings import quoted
from redistrict_cli.files._headers import key, words
from redistrict_cli.files._numbers import sample
from redistrict_cli.files._spelling import missing_bound, spelt
from redistrict_cli.files._table import Table, as_text, named

_TOTAL = re.compile(
    r"(.* )?(totals?|tot|sum)( .*)?|tot(al)?(pop|students).*"
    r"|(all|(all |n |num |number of )?(students|pupils|children|kids)|enrol+(ment|ed)"
    r"|pop(ulation)?|(student )?count|n)( \d+)?"
)
_NO_GROUP_WORD = re.compile(
    r"pct|perc|percent(age)?|per|share|prop(ortion)?|frac(tion)?|rate|ratio|density|moe|margin"
    r"|median|med|mean|avg|average|min|max|index|score|rank|rating|value|capacity|seats|weight"
    r"|area|aland|awater|acres?|acreage|hectares|sq|sqmi|sqkm|sqft|km|miles?|meters|metres|feet"
    r"|length|leng|len|perimeter|shape|dist|distance|minutes|time|elevation|alt|altitude"
    r"|(object|geo|global|[fgou])?id|row|unnamed|no|number|code|fips|key|name|namelsad|label"
    r"|zip|zipcode|zcta|postcode|postal|phone|address|year|yr|sy|date|version|updated|notes?"
    r"|(state|county|tract|block|blkgrp)(fp|ce)?|ward|precinct|district|region|zone|cluster|taz"
    r"|grades?|gr|k|kg|pk|prek|kindergarten|ages?|housing|households?|hh|hu|homes|dwellings"
    r"|units|parcels|lat|latitude|lon|long|longitude|school|price|cost|budget"
)
_NO_GROUP_KEY = re.compile(
    r"\d+(st|nd|rd|th)?|(pct|perc|shape|objectid).*|.*(pct|area)|[ph]\d{5,}\w?|(med|avg)?(hh)?(inc|income)|ur\d\d"
)
# Each of these divides the students once, so groups from two of them would count some twice.
_DIVISIONS = tuple(
    re.compile(rf"\b(?:{pattern})\b")
    for pattern in (
        r"(nh|non)?(white|black|asian)|caucasian|african|hisp(anic)?|latin[oaxe]|indian|native"
        r"|indigenous|aian|nhpi|aapi|pacific|hawaiian|filipino|multi(racial|ple)?|mixed|races"
        r"|two or more|minority|majority",
        r"(non)?(frl|frpl|farms)|lunch|meals|income|poverty|poor|disadvantaged|ses|risk",
        r"(non)?(ell|el|esl|lep)|english",
        r"(non)?(sped|iep)|special|disabilit(y|ies)",
        r"(fe)?males?|boys|girls",
    )
)
_REST = re.compile(r"\b(others?|rest|unknown)\b")
_LARGEST_LIKELY_COUNT = 10_000


def group_columns(table: Table, asked: Sequence[str] | None) -> dict[str, int]:
    """The column of each group: those asked for, or those that can only be groups."""
    if asked is not None:
        return _asked(table, asked)
    used = {column for name, column in table.fields.items() if name != "students"}
    numbers = {
        column: values
        for column in range(len(table.headers))
        if column not in used and (values := _sampled_counts(table, column)) is not None
    }
    totals = [column for column in numbers if _TOTAL.fullmatch(_phrase(table, column))]
    others = [column for column in numbers if _is_no_group(table.headers[column])]
    found = [column for column in numbers if column not in totals and column not in others]
    if not found and [key(table.headers[column]) for column in numbers] == ["students"]:
        found, totals = totals, []
    doubt = _doubt(table, {c: numbers[c] for c in found}, [numbers[c] for c in totals], others)
    if doubt:
        raise _unsure(table, doubt, found or list(numbers))
    taken = [table.headers[column] for column in found]
    left = [
        header
        for column, header in enumerate(table.headers)
        if column not in used and column not in found and (header or column in numbers)
    ]
    others_note = f", and not {quoted(left, 10)}" if left else ""
    table.request.note(f"took the columns {quoted(taken, MAX_GROUPS)} as groups{others_note}")
    return _asked(table, taken)


def _unsure(table: Table, doubt: str, numeric: list[int]) -> InputError:
    choice = quoted((table.headers[column] for column in numeric), 60)
    return table.refusal(
        f"it is not clear which columns count each group's students: {doubt}. Name them with "
        "--groups A,B,... or, if a column holds each row's group, with "
        "--column units.group=HEADER. "
        + (f"The choice is among {choice}" if choice else f"Its columns are {table.header_list()}")
    )


def _asked(table: Table, asked: Sequence[str]) -> dict[str, int]:
    columns: dict[str, int] = {}
    used = {column: name for name, column in table.fields.items() if name != "students"}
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


def _phrase(table: Table, column: int) -> str:
    return " ".join(words(table.headers[column]))


def _division(phrase: str) -> int | None:
    return next((i for i, pattern in enumerate(_DIVISIONS) if pattern.search(phrase)), None)


def _is_no_group(header: str) -> bool:
    parts = words(header)
    if _division(" ".join(parts)) is not None:  # As in "number of white" or "black school age".
        parts = [part for part in parts if part not in ("no", "number", "school", "age", "k")]
    return (
        not key(header)
        or bool(_NO_GROUP_KEY.fullmatch(key(header)))
        or any(map(_NO_GROUP_WORD.fullmatch, parts))
    )


def _sampled_counts(table: Table, column: int) -> Floats | None:
    """Some of a column's numbers, NaN for other cells. None if it holds text, shares or nothing."""
    cells = sample(table.columns[column])
    read = [None if isinstance(cell, bool) else spelt(cell) for cell in cells]
    texts = [as_text(cell).strip() for cell, n in zip(cells, read, strict=True) if n is None]
    worded = sum(missing_bound(text) is None for text in texts)
    hidden = any(text.startswith(("*", "<")) for text in texts)
    numeric = len(cells) - len(texts)
    if numeric and all(number.percent for number in read if number):
        return None
    phrase = _phrase(table, column)
    sounds_like_group = _division(phrase) is not None or _REST.fullmatch(phrase)
    if not ((numeric or hidden) and numeric >= worded) and not sounds_like_group:
        return None
    return np.array([np.nan if n is None or n.doubt else n.value for n in read])


def _doubt(
    table: Table, found: dict[int, Floats], totals: list[Floats], others: list[int]
) -> str | None:
    """Why these columns may not be the groups, or None if they surely are."""
    if not found:
        return "none looks like it"
    if len(found) > MAX_GROUPS:
        return f"{len(found)} could be, and there can be at most {MAX_GROUPS} groups"
    sums = np.sum(list(found.values()), axis=0)
    seen = ~np.isnan(sums)
    if any(
        sums[seen].any() and np.allclose(sums[seen], total[seen], rtol=0, atol=0.5)
        for total in totals
    ):
        return _shares(found, sums[seen])
    for column, values in found.items():
        if oddity := _oddity(values[seen], sums[seen], len(found)):
            return f"{shown(table.headers[column])} {oddity}"
    if any((sums > total + len(found) / 2).any() for total in totals):
        return "together they exceed the total, so some may overlap"
    phrases = {column: _phrase(table, column) for column in found}
    divisions = {column: _division(p) for column, p in phrases.items() if not _REST.fullmatch(p)}
    strange = [table.headers[column] for column, kind in divisions.items() if kind is None]
    if strange and (
        len(strange) < len(divisions) or totals or any(table.headers[c] for c in others)
    ):
        return f"{quoted(strange)} may count something else"
    years = {
        tuple(re.findall(r"\d+", p)) for c, p in phrases.items() if divisions.get(c) is not None
    }
    if len(set(divisions.values())) > 1 or len(years - {(), ("2",)}) > 1:
        return "some may count the same students"
    return _shares(found, sums[seen])


def _oddity(values: Floats, sums: Floats, columns: int) -> str | None:
    """What makes a column unlike counts of students, whatever it is called."""
    if columns > 2 and np.count_nonzero(sums) > 3 and np.allclose(2 * values, sums):
        return "is the sum of the others"
    if len(values) > 9 and len(steps := np.unique(np.diff(values))) == 1 and steps[0] > 0:
        return "numbers the rows"
    if len(values) and values.min() >= _LARGEST_LIKELY_COUNT:
        return "is large enough in every row to be a code"
    if len(values) > 3 and values.min() >= 1900 and values.max() <= 2100 and np.ptp(values) < 20:
        return "looks like years"
    return None


def _shares(found: dict[int, Floats], sums: Floats) -> str | None:
    whole = all((values % 1 > 0).sum() == 0 for values in found.values())
    sums = sums[sums > 0]
    if len(found) < 2 or not len(sums):
        return None
    if not whole and np.allclose(sums, 1, rtol=0.03):
        return "they add up to 1 in every row, as shares do"
    if (not whole or len(sums) > 9) and np.allclose(sums, 100, rtol=0.03):
        return "they add up to 100 in every row, as percentages do"
    return None

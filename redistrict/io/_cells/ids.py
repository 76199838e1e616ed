"""Read ids as text, and match those that a spreadsheet has changed where just one entry fits."""

import re
from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import date, time
from decimal import Decimal
from functools import cached_property
from itertools import repeat

import numpy as np

from redistrict._base.arrays import Bools, Ints
from redistrict._base.columns import all_distinct, shown
from redistrict._base.words import count
from redistrict.io._cells.findings import quoted
from redistrict.io._cells.names import parse
from redistrict.io._cells.spelling import folded, missing_bound, tidy
from redistrict.io._cells.table import Table

_SCIENTIFIC = re.compile(r"\d(?:[.,](\d{1,30}))?[eE]\+(\d\d?)")
_NUMBER = re.compile(r"0*(\d+?)(?:[.,]0{1,2})?|(\d{1,3}(?:[, ]\d{3})+)")
_CENSUS_PREFIX = re.compile(r"^\d\w{4,6}us(?=\d)")
_GISJOIN = re.compile(r"^g(\d\d)0(\d{3})0(?=\d*$)")
_NO_ID = frozenset(
    {"", "NA", "N/A", "n/a", "#N/A", "NaN", "nan", "NULL", "null", "#REF!", "#UNCALCULATED"}
)
AS_TEXT = "export the file again from its source, with this column as text"


def marks(texts: Sequence[str], wanted: Iterable[str]) -> Bools:
    """Which of the texts are among the wanted."""
    return np.fromiter(map(frozenset(wanted).__contains__, texts), bool, len(texts))


def read_ids(table: Table, column: int) -> list[str]:
    """Read the ids that a table defines. A bad one is flagged, and returned as ""."""
    ids = table.text(column)
    if not _NO_ID.isdisjoint(ids):
        table.flag_cells(marks(ids, _NO_ID), column, "is no id; give one, or delete the row")
        ids = ["" if id_ in _NO_ID else id_ for id_ in ids]
    if not table.separator:
        dated = np.array([isinstance(cell, date | time) for cell in table.columns[column]], bool)
        table.flag_cells(dated, column, f"is an id that a spreadsheet made a date; {AS_TEXT}")
    joined = "\n".join(ids) + "\n"
    if "+" in joined and "e+" in joined.lower():
        return _spelt_out(table, column, ids)
    if "." in joined and joined.count(".") == joined.count(".0\n"):
        whole = [re.sub(r"^(\d+)\.0$", r"\1", id_) for id_ in ids]
        if whole != ids and len(set(whole)) == len(set(ids)):
            table.request.note("dropped the '.0' that ids gained by being saved as numbers")
            return whole
    return ids


def _spelt_out(table: Table, column: int, ids: list[str]) -> list[str]:
    """Write out the ids that are in scientific notation, and flag those that lost digits."""
    spelt, lost, places = list(ids), np.zeros(len(ids), bool), _places(ids)
    for row, id_ in enumerate(ids):
        if span := _span(id_, places):
            lost[row] = span[1] - span[0] > 1
            spelt[row] = "" if lost[row] else str(round(sum(span) / 2))
    table.flag_cells(lost, column, f"is an id that a spreadsheet has cut short; {AS_TEXT}")
    return spelt


def _places(texts: Iterable[str]) -> int:
    """The digits that a column keeps after the point. Spreadsheets leave out trailing zeros."""
    matches = filter(None, map(_SCIENTIFIC.fullmatch, texts))
    return max((len(match[1] or "") for match in matches), default=0)


def _span(text: str, places: int = 0) -> tuple[Decimal, Decimal] | None:
    """The range of numbers that a spreadsheet would show as a text such as 1.1E+11."""
    match = _SCIENTIFIC.fullmatch(text)
    if match is None:
        return None
    middle = Decimal(text.replace(",", "."))
    half = Decimal(10) ** (int(match[2]) - max(places, len(match[1] or ""))) / 2
    return middle - half, middle + half


def first_rows(keys: Sequence[object]) -> Ints:
    """For each row, the first row that has the same key."""
    if all_distinct(keys):
        return np.arange(len(keys))
    first: dict[object, int] = {}
    return np.fromiter(map(first.setdefault, keys, range(len(keys))), np.int64, len(keys))


def is_repeat(keys: Sequence[object]) -> Bools:
    """For each row, whether an earlier one has the same key."""
    return np.not_equal(first_rows(keys), np.arange(len(keys)))


def flag_repeats(table: Table, column: int, ids: list[str], first: Ints, remedy: str) -> None:
    """Flag each row that repeats an earlier one."""
    again = first != np.arange(len(first))
    if again.any():
        table.flag(
            again & ~marks(ids, [""]),
            column,
            lambda row: f"{shown(ids[row])} is already in {table.place(first[row])}; {remedy}",
        )


def _loose(text: str) -> str:
    """An id without its case, leading zeros, thousands marks, `.0`, or a census prefix."""
    plain = _GISJOIN.sub(r"\1\2", _CENSUS_PREFIX.sub("", folded(text).removeprefix("'")))
    number = _NUMBER.fullmatch(plain)
    return (number[1] or re.sub("[, ]", "", number[2])) if number else plain


class Known:
    """The units, schools or groups that other tables refer to, by id or else by name."""

    def __init__(self, what: str, ids: Sequence[str], names: Sequence[str] = ()) -> None:
        self.what, self.ids, self._names = what, ids, names

    @cached_property
    def _exact(self) -> dict[str, int]:
        index = dict(zip(self.ids, range(len(self.ids)), strict=True))
        index.pop("", None)
        return index

    @cached_property
    def _by_loose_id(self) -> dict[str, list[int]]:
        return _index(map(_loose, self.ids))

    @cached_property
    def _by_letters(self) -> dict[str, list[int]]:
        return _index(parse(name).letters for name in self._names)

    @cached_property
    def _by_number(self) -> list[tuple[Decimal, int]]:
        numeric = (
            (k, rows) for k, rows in self._by_loose_id.items() if k.isdecimal() and len(k) < 100
        )
        return sorted((Decimal(key), row) for key, rows in numeric for row in rows)

    def candidates(self, text: str, places: int = 0) -> list[int]:
        """The entries that a text could mean. Of very many, only the first few."""
        for spelling in (text, tidy(text)):
            if spelling in self._exact:
                return [self._exact[spelling]]
        if span := _span(tidy(text), places):
            low = bisect_left(self._by_number, span[0], key=lambda pair: pair[0])
            high = bisect_right(self._by_number, span[1], key=lambda pair: pair[0])
            return [row for _, row in self._by_number[low : min(high, low + 3)]]
        return self._by_loose_id.get(_loose(text)) or self._by_name(text)

    def _by_name(self, text: str) -> list[int]:
        """The schools of this name, or else those whose name only adds a kind, such as `ES`."""
        if not self._names or (name := parse(text)).letters.isdecimal():
            return []
        namesakes = self._by_letters.get(name.letters, [])
        same = [entry for entry in namesakes if parse(self._names[entry]).kinds == name.kinds]
        return same or ([] if name.kinds else namesakes)

    def has(self, text: str) -> bool:
        """Whether a text could mean any entry."""
        return bool(self.candidates(text))

    def match(self, table: Table, column: int, *, optional: bool = False) -> Ints:
        """The entry that each cell means, or -1. Cells that mean none or several are flagged."""
        if len(table) == len(self.ids) and tuple(table.raw_text(column)) == self.ids:
            return np.arange(len(table))  # As in a roster's plan.
        texts, which = table.coded(column)
        found = np.fromiter(map(self._exact.get, texts, repeat(-1)), np.int64, len(texts))
        strangers = [texts[i] for i in np.flatnonzero(found < 0).tolist()]
        if not strangers:
            return found[which]
        places = _places(strangers)
        meant = {text: self.candidates(text, places) if text else [] for text in strangers}
        sure = {text: entries[0] for text, entries in meant.items() if len(entries) == 1}
        found[found < 0] = [sure.get(text, -1) for text in strangers]
        self._note_repairs(table, column, sure)
        none = [t for t in meant if optional and not meant[t] and missing_bound(t) is not None]
        if worded := [text for text in none if text.strip()]:
            header = shown(table.headers[column])
            table.request.note(f"took {quoted(worded)} in {header} to mean no {self.what}")
        lost = (found < 0) & ~marks(texts, none)
        all_strange = len(meant) == len(texts) > 1 and not any(meant.values())
        if all_strange and lost.any() and self.what in ("unit", "school"):
            table.complain(self._other_ids(), None, column)

        def describe(row: int) -> str:
            text = texts[which[row]]
            return f"{table.cell(row, column)} {self._complaint(text, meant[text])}"

        table.flag(lost[which], column, describe)
        return found[which]

    def _other_ids(self) -> str:
        return (
            f"nothing in it is a {self.what}'s id, such as {quoted(self.ids[:1])}; if it goes by "
            f"another column of the {self.what}s, name that with --column {self.what}s.id=HEADER"
        )

    def _note_repairs(self, table: Table, column: int, sure: dict[str, int]) -> None:
        changed = [text for text, entry in sure.items() if tidy(text) != self.ids[entry]]
        if changed:
            table.request.note(
                f"matched {count(len(changed), 'value')} in {shown(table.headers[column])} to the "
                f"only {self.what} that fits, such as {shown(changed[0])} to "
                f"{shown(self.ids[sure[changed[0]]])}"
            )

    def _complaint(self, text: str, entries: list[int]) -> str:
        if entries:
            one, other = (shown(self.ids[entry]) for entry in entries[:2])
            remedy = AS_TEXT if _span(tidy(text)) else "write the id in full"
            return f"could be more than one {self.what}, such as {one} or {other}; {remedy}"
        if not text.strip():
            return f"names no {self.what}; fill it in"
        if self.what == "group":
            return f"matches no group; give one of {quoted(self.ids, 16)}"
        closed = " (with capacity 0 if it is closed)" if self.what == "school" else ""
        return f"matches no {self.what}; correct it, or add it to the {self.what}s{closed}"


def _index(keys: Iterable[str]) -> dict[str, list[int]]:
    index = defaultdict(list)
    for row, key in enumerate(keys):
        if key:
            index[key].append(row)
    return dict(index)


def chosen(ids: Sequence[str], entries: Ints) -> list[str]:
    """The id of each entry, and "" for -1."""
    picked: list[str] = np.array([*ids, ""], object)[entries].tolist()
    return picked

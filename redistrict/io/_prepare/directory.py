"""Which school a row means: by the file of matches, else by id, else by name. Never by likeness."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from rapidfuzz import fuzz, process

from redistrict._base.columns import shown
from redistrict.io._cells.headers import MATCHES, is_code, is_row_number
from redistrict.io._cells.ids import Known
from redistrict.io._cells.names import Name, parse
from redistrict.io._cells.spelling import folded, missing_bound
from redistrict.io._cells.table import Table, as_text
from redistrict.io._formats.sources import Reader, Source

ALIKE = 72  # Of 100, as RapidFuzz scores the words that two names share.
_DOUBTS_APART = 8
_PLAUSIBLE = 60
_NAMES_TRIED = 500
_PREFIX = re.compile(r"[^\W\d_]+[-_:]|\D*")
BY_MATCHES, BY_ID, BY_NAME, BY_BARE_NAME = range(4)


class Match(NamedTuple):
    """The schools that a row fits, and how. It is sure if there is just one."""

    schools: tuple[int, ...] = ()
    by: int = BY_NAME


class Keys(NamedTuple):
    """How a row names its school. `level` is a cell that says which kind of school it is."""

    code: str
    name: str
    level: str = ""

    def __str__(self) -> str:
        code = f" ({self.code})" if self.code and self.name and self.code != self.name else ""
        return shown(self.name or self.code) + code


def read_matches(reader: Reader, source: Source | None) -> dict[str, str]:
    """Read a file of two columns. A header, if it has one, is a pair that matches nothing."""
    if source is None:
        return {}
    table = reader.open(source, MATCHES, is_data=lambda cells: len(cells) > 1 and bool(cells[0]))
    if not 2 <= len(table.columns) <= 3:
        message = "needs two columns: a name, and the id or name of the school that it means"
        raise table.refusal(message)
    meant: dict[str, str] = {}
    for row, (left, right) in enumerate(zip(table.text(0), table.text(1), strict=True)):
        if left and meant.setdefault(folded(left), right) != right:
            table.complain(f"{shown(left)} comes twice; keep one", row)
    return meant


def flag_doubts(table: Table, doubts: dict[int, str], otherwise: str = "") -> None:
    """Record a doubtful match for each row. None is cut off, so that one file settles all."""
    remedy = (
        "settle it with --matches FILE, which has two columns: this name, and the school's id or "
        "name, or nothing if it is none"
    )
    listed = list(doubts.items())
    for row, doubt in listed[:_DOUBTS_APART]:
        table.complain(f"{doubt}; {remedy}", row)
    if rest := [doubt for _, doubt in listed[_DOUBTS_APART:]]:
        table.complain(f"likewise, {'; '.join(rest)}{otherwise}", max(doubts))


def filled(table: Table, column: int | None) -> list[str]:
    """A column's text, with "" for `NA` and the like, or all "" if there is no column."""
    if column is None:
        return [""] * len(table)
    texts = table.text(column)
    blank = {text for text in set(texts) if len(text) != 1 and missing_bound(text) is not None}
    return ["" if text in blank or text in "-*?." else text for text in texts]


def key_columns(table: Table) -> list[int]:
    """The columns that could hold ids or names: any with words, and any headed as codes are."""
    measures = {table.fields.get(name) for name in ("capacity", "value", "lat", "lon", "geometry")}

    def is_key(column: int, header: str) -> bool:
        if table.headerless or column in (table.fields.get("id"), table.fields.get("name")):
            return True
        if column in measures or is_row_number(header):
            return False
        some = " ".join(map(as_text, table.columns[column][:200]))
        return bool(is_code(header) or re.search(r"[^\W\d]{3}", some))

    return [column for column, header in enumerate(table.headers) if is_key(column, header)]


@dataclass
class Directory:
    """The ids and names that each school has had in the tables so far."""

    matches: dict[str, str]  # The user's, by folded name. An empty school means none.
    keys: list[list[Keys]] = field(default_factory=list)
    _codes: list[tuple[Known, list[int]]] = field(default_factory=list)
    _headers: list[str] = field(default_factory=list)  # Of those, or "" if they hold names.
    _spelt: dict[str, set[int]] = field(default_factory=lambda: defaultdict(set))
    _named: dict[str, set[tuple[int, Name]]] = field(default_factory=lambda: defaultdict(set))

    def add(self, table: Table, keys: Sequence[Keys], schools: Sequence[int]) -> None:
        """Record the school of each row. A number past the last makes a new school."""
        for row, school in zip(keys, schools, strict=True):
            self.keys += [[] for _ in range(school + 1 - len(self.keys))]
            self.keys[school].append(row)
            for text in filter(None, (row.code, row.name)):
                self._spelt[folded(text)].add(school)
            if (name := parse(row.name, row.level)).words:
                self._named[name.letters].add((school, name))
        for column in key_columns(table):
            if is_code(table.headers[column]) or column == table.fields.get("id"):
                owners = defaultdict(set)
                for code, school in zip(filled(table, column), schools, strict=True):
                    owners[code].add(school)
                own = {code: min(each) for code, each in owners.items() if len(each) == 1}
                self._codes.append((Known("school", list(own)), list(own.values())))
                is_name = column == table.fields.get("name") and not re.search(r"\d", "".join(own))
                self._headers.append("" if is_name else table.headers[column])

    def code_columns(self) -> Iterator[tuple[str, dict[int, str]]]:
        """The header of each column of codes, and each school's code in it."""
        for header, (known, schools) in zip(self._headers, self._codes, strict=True):
            if header and not any(" " in code for code in known.ids):
                yield header, {k: code for code, k in zip(known.ids, schools, strict=True) if code}

    def partners(self, row: Keys) -> list[str]:
        """What the user's matches pair a row's id or name with, in either column."""
        asked = {folded(text) for text in (row.code, row.name) if text and self.matches}
        ahead = [self.matches[text] for text in sorted(asked) if text in self.matches]
        return ahead or [left for left, right in self.matches.items() if folded(right) in asked]

    def label(self, school: int) -> str:
        """A school as it appears in a message."""
        first = self.keys[school][0]
        is_shared = len(self._spelt[folded(first.name)]) > 1 and first.code in ("", first.name)
        return f"{first} ({first.level})" if is_shared and first.level else str(first)

    def labels(self, schools: Sequence[int]) -> str:
        """The candidates of a doubtful match, as they appear in a message."""
        return " or ".join(map(self.label, schools[:6]))

    def by_name(self, text: str, level: str = "") -> Match:
        """The schools of this very name, or else those that differ only in leaving out the kind."""
        name = parse(text, level)
        namesakes = self._named.get(name.letters, set())
        if same := {school for school, other in namesakes if other.kinds == name.kinds}:
            return Match(tuple(sorted(same)), BY_NAME)
        bare = {s for s, o in namesakes if o.kinds <= name.kinds or name.kinds <= o.kinds}
        bare -= {s for s, o in namesakes if o.other_level(name)}
        return Match(tuple(sorted(bare)), BY_BARE_NAME)

    def meant_by(self, text: str) -> set[int]:
        """The schools that a cell of the file of matches could mean."""
        coded = {schools[i] for known, schools in self._codes for i in known.candidates(text)}
        return self._spelt.get(folded(text)) or set(self.by_name(text).schools) or coded

    def alike(self, row: Keys, among: Sequence[int], least: int = ALIKE) -> list[int]:
        """The few schools whose names are most like a row's, and not at another level."""
        name = parse(row.name or row.code, row.level)
        names = [(school, parse(k.name, k.level)) for school in among for k in self.keys[school]]
        names = [(school, other) for school, other in names if not other.other_level(name)]
        words = [other.words for _, other in names]
        best = process.extract(
            name.words, words, scorer=fuzz.token_set_ratio, score_cutoff=least, limit=12
        )
        return list(dict.fromkeys(names[index][0] for _, _, index in best))[:4]

    def look_up(self, rows: Sequence[Keys], codes: Sequence[Sequence[str]]) -> list[Match]:
        """Each row's match. Of the columns in `codes`, the one that fits most rows is the id."""
        coded = self._by_code(rows, codes)
        return [self._match(row, school) for row, school in zip(rows, coded, strict=True)]

    def _match(self, row: Keys, coded: int) -> Match:
        partners = self.partners(row)
        if "" in partners:
            return Match((), BY_MATCHES)
        for partner in partners:
            if meant := self.meant_by(partner):
                return Match(tuple(sorted(meant)), BY_MATCHES)
        named = self.by_name(row.name, row.level)
        if coded < 0 or self._is_namesake(row, coded):
            return named
        if named.schools and coded not in named.schools and not self.alike(row, [coded], 100):
            return Match((coded, *named.schools), BY_ID)  # Its id and its name disagree.
        return Match((coded,), BY_ID)

    def _is_namesake(self, row: Keys, school: int) -> bool:
        """Whether the id that they share is only a one-word name, and their levels differ."""
        first = self.keys[school][0]
        other_level = parse(row.name, row.level).other_level(parse(first.name, first.level))
        return other_level and folded(first.code) == folded(row.name)

    def _by_code(self, rows: Sequence[Keys], codes: Sequence[Sequence[str]]) -> list[int]:
        """Each row's school by the column of codes that fits most rows and their names, or -1."""
        best = [-1] * len(rows)
        any_code = Known("school", [code for known, _ in self._codes for code in known.ids])
        for texts in (form for column in codes for form in _forms(column)):
            possible = [text for text in set(texts) if text and any_code.has(text)]
            for known, schools in self._codes if possible else ():
                hits = {text: known.candidates(text) for text in possible}
                found = [schools[hit[0]] if len(hit := hits.get(t, [])) == 1 else -1 for t in texts]
                if len({*found, -1}) > len({*best, -1}) and self._borne_out(rows, found):
                    best = found
        return best

    def _borne_out(self, rows: Sequence[Keys], found: Sequence[int]) -> bool:
        pairs = [
            (row, school)
            for row, school in zip(rows, found, strict=True)
            if school >= 0 and row.name != row.code and row.name and self.keys[school][0].name
        ]
        tried = [self._agree(*pair) for pair in pairs[:: 1 + len(pairs) // _NAMES_TRIED]]
        return 2 * sum(tried) >= len(tried)

    def _agree(self, row: Keys, school: int) -> bool:
        if named := self.by_name(row.name, row.level).schools:
            return school in named
        return bool(self.alike(row, [school], _PLAUSIBLE))


def _forms(codes: Sequence[str]) -> list[Sequence[str]]:
    """The codes, and the same without a prefix that all share, such as `dcps_` in `dcps_238`."""
    prefixes = {match[0] for code in codes if code and (match := _PREFIX.match(code))}
    if len(prefixes) != 1 or not (prefix := prefixes.pop()):
        return [codes]
    return [codes, [code.removeprefix(prefix) for code in codes]]

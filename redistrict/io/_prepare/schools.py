"""Join the tables of schools into one list, and leave out those that cannot be planned for."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import compress

import numpy as np

from redistrict._base.arrays import Bools, Floats, Ints
from redistrict._base.columns import all_distinct, shown
from redistrict._base.words import count, listing
from redistrict.io._cells.findings import quoted
from redistrict.io._cells.headers import key, year_in
from redistrict.io._cells.ids import Known, chosen
from redistrict.io._cells.spelling import folded
from redistrict.io._cells.table import Table
from redistrict.io._prepare.directory import (
    BY_ID,
    Directory,
    Keys,
    filled,
    flag_doubts,
    key_columns,
)
from redistrict.io._prepare.opening import Raw
from redistrict.io._prepare.school_rows import SchoolTable, keys_in, read_school_tables
from redistrict.io._tables.status import note_closed_schools

_SAME = {"location": 0.002}  # In degrees, some 200 m. Other facts must be equal.


@dataclass(frozen=True)
class SchoolList:
    """Every school of the tables. `position` is its row in schools.csv, or -1 with a reason."""

    directory: Directory
    filtered: Directory  # Of the rows that --where left out.
    tables: list[SchoolTable]
    ids: list[str]
    names: list[str]
    facts: dict[str, Floats]
    later: dict[int, Floats]  # The seats from each year on, or NaN.
    reasons: list[str]
    only_filtered: list[str]  # The names of the schools of which --where left no row.

    @property
    def written(self) -> Bools:
        """The schools that go into schools.csv."""
        return np.array([not reason for reason in self.reasons], bool)

    @property
    def position(self) -> Ints:
        """Each school's row in schools.csv, or -1."""
        return np.where(self.written, np.cumsum(self.written) - 1, -1)

    @property
    def seats(self) -> int:
        """Those of the written schools that are open today."""
        return int(self.facts["capacity"][self.written & ~_sites(self.facts)].sum())

    def take_ids_from(self, codes: Sequence[str], user: Table) -> None:
        """Give the schools the ids of the column that has most of the codes that a table uses."""
        if any(rows.table.request.mapped("id") for rows in self.tables):
            return

        def used(ids: Sequence[str]) -> int:
            return sum(map(Known("school", list(compress(ids, self.written))).has, codes))

        settled, best, source = set(self.directory.matches.values()), self.ids, ""
        for header, own in self.directory.code_columns():
            ids = [id_ if id_ in settled else own.get(k, id_) for k, id_ in enumerate(self.ids)]
            if used(ids) > used(best) and all_distinct(list(compress(ids, self.written))):
                best, source = ids, header
        if source and 2 * used(self.ids) < used(best):
            self.ids[:] = best
            user.request.note(f"names schools by their {shown(source)}, so that became their id")


def join_schools(raws: list[Raw], matches: dict[str, str], *, need_sites: bool) -> SchoolList:
    """Join the tables in order. Where two give the same fact, the first wins.

    Problems are recorded, and the list is made as well as it can be, so that more can be found.
    """
    tables = read_school_tables([raw.table for raw in raws])
    needed = ["capacity", "value", "location"] if need_sites else ["capacity", "value"]
    if not _has(tables, "value"):
        needed.remove("value")
        tables[0].table.request.note(
            "no table gives values, so positions will be unknown and floors off; if a column "
            f"scores the schools, name it with {tables[0].table.column_flag('value')}"
        )
    needed = [name for name in needed if _is_given(tables, name)]
    directory = Directory(matches)
    for rows in tables:
        rows.owner[:] = _enter(directory, rows.table, rows.keys)
        _drop_rival_costs(rows)
    every = dict.fromkeys(name for rows in tables for name in rows.facts)
    facts = {name: _gather(name, tables, directory) for name in every}
    later = {year: seats[:, 0] for name, seats in facts.items() if (year := year_in(name))}
    has = {name: ~np.isnan(values[:, 0]) for name, values in facts.items()}
    has["value"] |= np.fmax.reduce([facts["capacity"][:, 0], *later.values()]) == 0  # It is closed.
    lacks = [[name for name in needed if not has[name][k]] for k in range(len(directory.keys))]
    reasons = [f"with no {' or '.join(each)}" if each else "" for each in lacks]
    filtered, only_filtered = _apply_filters(raws, tables, directory, reasons)
    _flag_doubts(tables, directory, lacks, reasons)
    for rows in tables:
        _flag_conflicts(rows, reasons)
    if all(reasons):
        tables[0].table.request.findings.finish()
        raise tables[0].table.refusal(
            f"no school has a {listing(needed)}; if the tables name them differently, say which "
            "columns to join with --column schools.id=HEADER or schools.name=HEADER, or --matches"
        )
    _note_sources_of_values(tables, reasons)
    ids = _choose_ids(tables, directory, reasons)
    names = [_name_of(keys) or id_ for keys, id_ in zip(directory.keys, ids, strict=True)]
    has_seats = (np.array(reasons) == "") & (facts["capacity"][:, 0] > 0) & ~_sites(facts)
    for rows in tables:
        note_closed_schools(rows.table, has_seats[rows.owner], chosen(names, rows.owner))
    return SchoolList(directory, filtered, tables, ids, names, facts, later, reasons, only_filtered)


def _sites(facts: dict[str, Floats]) -> Bools:
    """The places that have no school today."""
    return np.asarray(facts.get("may_open", 0 * facts["capacity"])[:, 0] == 1)


def _drop_rival_costs(rows: SchoolTable) -> None:
    """A column `cost` that differs between a school's rows is about something else."""
    if (cost := rows.facts.get("cost")) is not None:
        known = ~np.isnan(cost[:, 0])
        pairs = np.unique(np.column_stack([rows.owner, cost])[known], axis=0)
        if len(pairs) > len(np.unique(pairs[:, 0])):
            del rows.facts["cost"]
            rows.table.request.note("left out its costs, as they differ between a school's rows")


def _has(tables: list[SchoolTable], name: str) -> bool:
    return not all(np.isnan(rows.facts[name]).all() for rows in tables)


def _is_given(tables: list[SchoolTable], name: str) -> bool:
    """Whether any table gives a fact. If none does, that is recorded as a problem of each."""
    if _has(tables, name):
        return True
    what = f"column that gives a {name} (which may come in another --schools file)"
    for table in (rows.table for rows in tables):
        error = table.lacking("lat" if name == "location" else name, what)
        table.request.findings.add(error.problems)
    return False


def _enter(directory: Directory, table: Table, keys: list[Keys]) -> list[int]:
    """The school of each row: one that is known, or a new one."""
    found = directory.look_up(keys, [filled(table, column) for column in key_columns(table)])
    surest: dict[int, int] = {}
    for match in found:
        if len(match.schools) == 1:
            surest[match.schools[0]] = min(match.by, surest.get(match.schools[0], match.by))
    fresh: dict[str, int] = {}
    owner, by_name, doubts = [], [], {}
    for row, (each, match) in enumerate(zip(keys, found, strict=True)):
        if len(match.schools) == 1 and match.by == surest[match.schools[0]]:
            owner.append(match.schools[0])
            if match.by > BY_ID:
                by_name.append(each)
            continue
        if len(match.schools) > 1 and match.by <= BY_ID:
            doubts[row] = f"{each} could be {directory.labels(match.schools)}"
        # A single word that stands in for a missing id is a name, which levels may share.
        own = each.code if each.code != each.name else ""
        identity = folded(own) or folded(f"{each.name}\n{each.level}")
        owner.append(fresh.setdefault(identity, len(directory.keys) + len(fresh)))
    flag_doubts(table, doubts)
    if directory.keys:
        joined = len(set(owner)) - len(fresh)
        how = f", {len(set(by_name)):,} of them by name" if by_name else ""
        table.request.note(f"joined {count(joined, 'school')} to the tables before it{how}")
    if again := len(owner) - len(set(owner)):
        table.request.note(f"merged {count(again, 'row')} with another of the same school")
    directory.add(table, keys, owner)
    return owner


def _gather(name: str, tables: list[SchoolTable], directory: Directory) -> Floats:
    """One fact of every school, from the first row that has it."""
    facts = np.full((len(directory.keys), 2 if name == "location" else 1), np.nan)
    for rows in (rows for rows in tables if name in rows.facts):
        given, owner = rows.facts[name], rows.owner
        differs = (np.abs(facts[owner] - given) > _SAME.get(name, 0)).any(axis=1)
        if differs.any():
            labels = [directory.label(school) for school in np.unique(owner[differs]).tolist()]
            rows.table.request.note(f"an earlier table's {name} won for {listing(labels, 5)}")
        new = np.flatnonzero(np.isnan(facts[owner, 0]) & ~np.isnan(given[:, 0]))
        schools, first = np.unique(owner[new], return_index=True)
        facts[schools] = given[new[first]]
    return facts


def _apply_filters(
    raws: list[Raw], tables: list[SchoolTable], directory: Directory, reasons: list[str]
) -> tuple[Directory, list[str]]:
    """Leave out each school of which --where took all the rows in any one table."""
    filtered, known = Directory(directory.matches), set()
    for raw, rows in zip(raws, tables, strict=True):
        kept = set(rows.owner.tolist())
        for dropped in raw.dropped.values():
            # A national directory's other columns would take long to index.
            dropped.fields = raw.table.fields
            naming = {i for name, i in dropped.fields.items() if name in ("id", "name", "level")}
            gone = dropped.quiet().part(np.ones(len(dropped), bool), sorted(naming))
            keys = keys_in(gone)
            found = directory.look_up(keys, [filled(gone, gone.fields.get("id"))])
            for school, match in zip(_enter(filtered, gone, keys), found, strict=True):
                if len(match.schools) == 1:
                    known.add(school)
                    if match.schools[0] not in kept:
                        reasons[match.schools[0]] = "by --where"
    others = (keys[0] for school, keys in enumerate(filtered.keys) if school not in known)
    return filtered, [keys.name or keys.code for keys in others if keys.name or keys.code]


def _flag_doubts(
    tables: list[SchoolTable], directory: Directory, lacks: list[list[str]], reasons: list[str]
) -> None:
    """Flag each school that would be whole if it were one with a similar name in other tables."""
    held = [set(rows.owner.tolist()) for rows in tables]
    seen_in = [{i for i, each in enumerate(held) if school in each} for school in range(len(lacks))]
    settled = [
        reason == "by --where" or any("" in directory.partners(row) for row in keys)
        for keys, reason in zip(directory.keys, reasons, strict=True)
    ]
    listed: set[int] = set()
    doubts: list[dict[int, str]] = [{} for _ in tables]
    for school, missing in enumerate(lacks):
        if not missing or settled[school] or school in listed:
            continue
        apart = [s for s, each in enumerate(seen_in) if not (each & seen_in[school] or settled[s])]
        alike = directory.alike(directory.keys[school][0], apart)
        if alike and not set(missing).intersection(*(lacks[other] for other in alike)):
            listed.update(alike)
            first = min(seen_in[school])
            there = tables[min(seen_in[alike[0]])].table.file_name
            row = int(np.argmax(tables[first].owner == school))
            doubts[first][row] = (
                f"{directory.label(school)} may be {directory.labels(alike)} of {there}"
            )
    by_id = ". Or, if the tables share ids, name each one's with --column schools.id=HEADER"
    for rows, found in zip(tables, doubts, strict=True):
        flag_doubts(rows.table, found, by_id)


def _flag_conflicts(rows: SchoolTable, reasons: list[str]) -> None:
    """Flag each school whose rows in one table disagree."""
    table, owner, problems = rows.table, rows.owner, []
    for school in (each for each in np.flatnonzero(np.bincount(owner) > 1) if not reasons[each]):
        same = np.flatnonzero(owner == school).tolist()
        spread = {
            name: np.fmax.reduce(facts[same]) - np.fmin.reduce(facts[same])
            for name, facts in rows.facts.items()
        }
        if differing := [name for name in spread if (spread[name] > _SAME.get(name, 0)).any()]:
            facts = {table.fields.get(name) for name in ("capacity", "value", "lat", "lon")}
            telling = [
                f"{shown(header)} ({quoted(cells, 3)})"
                for column, header in enumerate(table.headers)
                if len(cells := dict.fromkeys(table.text(column)[row] for row in same)) > 1
                and column not in facts
            ]
            remedy = "delete all but one"
            if telling:
                remedy = f"keep one with --where schools.COLUMN=VALUE, by {listing(telling, 5)}"
            if telling and rows.keys[same[0]].code in ("", rows.keys[same[0]].name):
                remedy += f"; if they are two schools, name ids with {table.column_flag('id')}"
            fault = f"{rows.keys[same[0]]} has more than one {listing(differing)}"
            message = f"{fault}, in {table.places(owner == school)}; {remedy}"
            problems.append(table.problem(message, same[1]))
    table.request.findings.add(problems, len(problems))


def _note_sources_of_values(tables: list[SchoolTable], reasons: list[str]) -> None:
    """Note values that come from several tables, and so may be on different scales."""
    wanted = np.array([not reason for reason in reasons])
    sources = []
    for rows in tables:
        values, owner = rows.facts["value"][:, 0], rows.owner
        if (gives := wanted[owner] & ~np.isnan(values)).any():
            wanted[owner[gives]] = False
            span = f"{values[gives].min():g} to {values[gives].max():g}"
            sources.append(f"{len(set(owner[gives])):,} from {rows.table.file_name} ({span})")
    if len(sources) > 1:
        note = f"check that the values are on one scale: {listing(sources)}"
        tables[0].table.request.note(note)


def _name_of(keys: list[Keys]) -> str:
    """The first name that is more than an id, or else the first."""
    names = [row.name for row in keys if row.name]
    return next((row.name for row in keys if row.name and row.name != row.code), "".join(names[:1]))


def _choose_ids(tables: list[SchoolTable], directory: Directory, reasons: list[str]) -> list[str]:
    """Each school's id: from the matches, a correction, the first table, or else its name."""
    corrected = _corrections(tables, directory)
    ids: list[str] = []
    taken: set[str] = set()
    for school, (keys, reason) in enumerate(zip(directory.keys, reasons, strict=True)):
        codes = [*corrected.get(school, ()), *_codes(keys)]
        said = [text for row in keys for text in (row.code, row.name) if text]
        meant = [directory.matches.get(folded(text), "") for text in said]
        picked = [m for m in meant if m in codes or (not codes and re.fullmatch(r"\S*\d\S*", m))]
        choices = [*picked, *codes, *said, f"{said[0]} {keys[0].level}", f"{said[0]} {school}"]
        ids.append(next(choice for choice in choices if reason or folded(choice) not in taken))
        if not reason:
            taken.add(folded(ids[-1]))
    return ids


def _codes(keys: list[Keys]) -> list[str]:
    return [row.code for row in keys if row.code and row.code != row.name]


def _corrections(tables: list[SchoolTable], directory: Directory) -> dict[int, list[str]]:
    """The few ids that a later column headed `id` corrects, by school."""
    corrected: dict[int, list[str]] = {}
    for rows in tables[1:]:
        table = rows.table
        if "id" not in table.fields or key(table.headers[table.fields["id"]]) != "id":
            continue
        pairs = zip(rows.owner.tolist(), rows.keys, strict=True)
        own = {school: row.code for school, row in pairs if _codes([row])}
        first = {school: _codes(directory.keys[school])[0] for school in own}
        differing = [s for s in own if own[s].lstrip("0") != first[s].lstrip("0")]
        if 0 < len(differing) < len(own) / 2:
            corrected |= {school: [own[school]] for school in differing}
            changes = [f"{own[school]} for {directory.label(school)}" for school in differing]
            table.request.note(f"corrects an earlier table's ids: {listing(changes, 10)}")
    return corrected

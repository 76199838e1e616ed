"""Today's school of each unit: from zone polygons, or from a column that names it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from redistrict._base.arrays import Ints
from redistrict._base.columns import shown
from redistrict._base.words import listing
from redistrict.io import _geometry_guard as guard
from redistrict.io._cells.fields import find_any, find_fields, likely_columns, note_fields
from redistrict.io._cells.headers import ZONES
from redistrict.io._cells.ids import first_rows
from redistrict.io._cells.table import Shapes, Table, factorized
from redistrict.io._geography.places import read_places, reconcile
from redistrict.io._geography.shapes import dissolve, in_several, largest_overlap
from redistrict.io._prepare.counts import Placed
from redistrict.io._prepare.directory import (
    BY_MATCHES,
    Keys,
    Match,
    filled,
    flag_doubts,
    key_columns,
)
from redistrict.io._prepare.opening import Opener
from redistrict.io._prepare.schools import SchoolList
from redistrict.io._prepare.units import UnitLayer, units_of_rows
from redistrict.io._tables.pairs import has_entry

_WHOLE = 0.95  # A zone that covers less of a unit cuts it. Boundaries are seldom drawn alike.
_LEAST_COVER = 0.01  # Less is a sliver from next door.
_CANDIDATE = 50


@dataclass(frozen=True)
class Mentions:
    """The distinct ids and names by which a table mentions schools, and each row's mention."""

    table: Table
    keys: list[Keys]
    matches: list[Match]
    of_row: Ints
    schools: SchoolList

    @cached_property
    def school(self) -> Ints:
        """For each mention, its school; -1 if it means none; -2 if that is in doubt."""
        return np.array([self._school(*each) for each in zip(self.keys, self.matches, strict=True)])

    def _school(self, keys: Keys, match: Match) -> int:
        schools = self.schools
        if len(match.schools) == 1:
            return -1 if schools.reasons[match.schools[0]] == "by --where" else match.schools[0]
        if not match.schools and (match.by == BY_MATCHES or not (keys.code or keys.name)):
            return -1
        if match.schools or not schools.filtered.look_up([keys], [[keys.code]])[0].schools:
            return -2
        return -2 if schools.directory.alike(keys, range(len(schools.ids)), 90) else -1

    def written(self, used: Ints) -> Ints:
        """Each mention's row in schools.csv or -1. Those in use must be sure, and written."""
        school, schools = self.school, self.schools
        doubts, (_, rows) = {}, np.unique(self.of_row, return_index=True)
        for mention in np.unique(used).tolist():
            row = int(rows[mention])
            if school[mention] == -2:
                doubts[row] = self._doubt(mention)
            elif school[mention] >= 0 and (reason := schools.reasons[school[mention]]):
                message = (
                    f"{self.keys[mention]} is a school {reason}; add a row for "
                    f"{schools.directory.label(school[mention])} in another --schools file "
                    "(capacity 0 if it is closed) or, in --matches FILE, pair it with its name in "
                    "the other tables, or with nothing"
                )
                self.table.complain(message, row)
        flag_doubts(self.table, doubts)
        return np.where(school < 0, -1, schools.position[np.maximum(school, 0)])

    def _doubt(self, mention: int) -> str:
        directory, keys, match = self.schools.directory, self.keys[mention], self.matches[mention]
        if not match.schools and (wrong := directory.partners(keys)):
            return f"{keys} is paired with {shown(wrong[0])}, which is no school's id or name"
        sure = {each.schools[0] for each in self.matches if len(each.schools) == 1}
        written = np.flatnonzero(self.schools.written).tolist()
        spare = [school for school in written if school not in sure]
        alike = [*directory.alike(keys, spare, _CANDIDATE), *directory.alike(keys, written)]
        # Where a school was renamed, it is among the few that have no zone yet.
        found = match.schools or tuple(dict.fromkeys(alike + (spare if len(spare) <= 6 else [])))
        return f"{keys} may be {directory.labels(found)}" if found else f"{keys} is like no school"

    def note_skipped(self, used: Ints) -> None:
        """Name the mentions in use that mean no school."""
        skipped = (self.keys[each] for each in np.unique(used) if self.school[each] == -1)
        if names := listing([str(keys) for keys in skipped if keys.code or keys.name], 10):
            self.table.request.note(f"took {names} for no school, by --where or --matches")


def mentions(table: Table, name: str, schools: SchoolList) -> Mentions:
    """The schools in the field `name`, or else in the columns whose contents match the most."""
    if table.request.mapped(name):
        find_any(table, name)
    if name in table.fields:
        return _mentions(table, table.fields[name], table.fields[name], schools)
    return _mentions(table, *_school_columns(table, name, schools), schools)


def _mentions(table: Table, code: int | None, label: int | None, schools: SchoolList) -> Mentions:
    """Match a table's mentions. Of namesakes, prefer those that are kept and have a site."""
    keys, of_row = factorized(list(map(Keys, filled(table, code), filled(table, label))))
    real = ~np.isnan(schools.facts["location"][:, 0]) | ~np.isnan(schools.facts["capacity"][:, 0])
    real &= np.array(schools.reasons) != "by --where"
    matches = [
        Match(tuple(s for s in match.schools if real[s]) or match.schools, match.by)
        for match in schools.directory.look_up(keys, [[each.code for each in keys]])
    ]
    return Mentions(table, keys, matches, of_row, schools)


def _school_columns(table: Table, name: str, schools: SchoolList) -> tuple[int, int]:
    """The column of codes and the column of names that match the most schools."""
    is_kept = [reason != "by --where" for reason in schools.reasons]

    def found(code: int | None, label: int | None) -> list[int]:
        said = _mentions(table, code, label, schools)
        sure = [each[0] if len(each) == 1 and is_kept[each[0]] else -1 for each, _ in said.matches]
        return [sure[mention] for mention in said.of_row.tolist()]

    def best(each: dict[int, list[int]]) -> int | None:
        reached = {column: sum(school >= 0 for school in row) for column, row in each.items()}
        top = [column for column, n in reached.items() if n == max(reached.values()) > 0]
        if any(each[column] != each[top[0]] for column in top):
            raise table.rivalry(name, top)
        return top[0] if top else None

    columns = [c for c in key_columns(table) if c not in table.fields.values()]
    label = best({column: found(None, column) for column in columns})
    coded = {column: found(column, None) for column in columns if column != label}
    if label is not None:  # The codes must agree with the names, as a second opinion.
        named = found(None, label)
        coded = {column: row for column, row in coded.items() if _agree(row, named)}
    code = best(coded)
    if label is None:
        label = next(iter(likely_columns(table, name)), None) if code is None else code
    if label is None:
        raise table.lacking(name, "column of the schools' names or ids")
    table.fields[name] = label
    if code not in (None, label):
        table.used.add(header := table.headers[code or 0])
        table.request.note(f"read {shown(header)} as the school's id")
    return label if code is None else code, label


def _agree(one: list[int], other: list[int]) -> bool:
    both = [a == b for a, b in zip(one, other, strict=True) if a >= 0 and b >= 0]
    return 2 * sum(both) >= len(both)


def current_schools(
    opener: Opener, units: UnitLayer, counts: list[Placed], schools: SchoolList
) -> Ints:
    """Each unit's row in schools.csv or -1: by the zones, or the first table that has a column."""
    for table in (raw.table for raw in opener.open(ZONES, is_data=has_entry(units.known))):
        find_fields(table, "geometry")
        if (places := read_places(table)).polygons is None:
            find_fields(table, "locked", "together")
            unit = units_of_rows(table, units, "unit", "; or give --zones polygons")
            units.take_pins(table, unit)
            current = _by_rows(Placed(table, unit), "school", units, schools)
        else:
            reconcile(units.places.layers + places.layers)
            current = _by_overlay(mentions(table, "school", schools), places.polygons, units)
        note_fields(table)
        return current
    tables = [Placed(units.table, units.of_row), *counts]
    for placed in [t for t in tables if t.table.request.mapped("current_school")] or tables:
        find_fields(placed.table, "current_school")
        if "current_school" in placed.table.fields:
            return _by_rows(placed, "current_school", units, schools)
    flags = " or ".join(dict.fromkeys(each.table.column_flag("current_school") for each in tables))
    units.table.request.note(
        f"gives no school for today, so no move can be counted; pass --zones FILE or {flags}"
    )
    return np.full(len(units.ids), -1)


def _by_overlay(said: Mentions, polygons: Shapes, units: UnitLayer) -> Ints:
    """Give each unit the zone that covers most of it."""
    table, school, mention = said.table, said.school, np.arange(len(said.keys))
    said.note_skipped(mention)
    said.schools.take_ids_from([keys.code for keys in said.keys], table)
    # The polygons of one school are one zone, under the first of its mentions.
    mention = np.select([school >= 0, school == -1], [first_rows(school.tolist()), -1], mention)
    zones = dissolve(polygons, mention[said.of_row], len(mention))
    with guard.refusing(table):
        guard.check_winding(np.concatenate([polygons, units.shapes]))
    zone, share = largest_overlap(units.shapes, zones)
    zone = np.where(share < _LEAST_COVER, -1, zone)
    if (zone < 0).all():
        raise table.refusal("covers no unit; check --crs, and that --where keeps its schools")
    twice = in_several(units.shapes, zones)
    if twice.mean() > 0.5:
        raise table.refusal(
            "its zones overlap nearly everywhere, as those of several levels do; keep one level "
            f"with --where zones.COLUMN=VALUE. Its columns are {table.header_list()}"
        )
    cut = np.flatnonzero((zone >= 0) & (share < _WHOLE))
    units.listed["cut by a zone's boundary, with the share that their school's zone covers"] = [
        f"{units.ids[unit]} ({share[unit]:.0%})" for unit in cut[np.argsort(share[cut])]
    ]
    units.remark("in no zone, so with no current school", zone < 0)
    units.remark("where zones overlap", twice)
    return np.where(zone < 0, -1, said.written(zone[zone >= 0])[zone])


def _by_rows(placed: Placed, name: str, units: UnitLayer, schools: SchoolList) -> Ints:
    """Give each unit the school that most of its rows name."""
    said, inside = mentions(placed.table, name, schools), placed.unit >= 0
    said.note_skipped(said.of_row[inside])
    schools.take_ids_from([keys.code for keys in said.keys], placed.table)
    school = said.written(said.of_row[inside])[said.of_row]
    rows = np.column_stack([placed.unit, school])[inside & (school >= 0)]
    pairs, votes = np.unique(rows, axis=0, return_counts=True)
    pairs = pairs[np.argsort(-votes, kind="stable")]
    voters, first, choices = np.unique(pairs[:, 0], return_index=True, return_counts=True)
    if name == "school" and 2 * (choices > 1).sum() > len(voters) and votes.max() == 1:
        raise placed.table.refusal(
            "gives most units several schools, as a list of several levels or years does; keep "
            f"one with --where zones.COLUMN=VALUE. Its columns are {placed.table.header_list()}"
        )
    current = np.full(len(units.ids), -1)
    current[voters] = pairs[first, 1]
    units.remark("whose rows name several schools, given the commonest", voters[choices > 1])
    units.remark("with no current school", current < 0)
    return current

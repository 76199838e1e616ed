"""Today's school of each unit: from zone polygons, or from a column that names it."""

from dataclasses import dataclass, field

import numpy as np

from redistrict._base.arrays import Bools, Ints
from redistrict._base.columns import shown
from redistrict._base.words import listing
from redistrict.io._cells.fields import find_any, find_fields, likely_columns, note_fields
from redistrict.io._cells.table import Table, factorized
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
from redistrict.io._prepare.schools import SchoolList
from redistrict.io._prepare.units import UnitLayer, match_units, unmatched

WHOLE = 0.95  # A zone that covers less of a unit cuts it. Boundaries are seldom drawn alike.
_LEAST_COVER = 0.01  # Less is a sliver from next door.
_CANDIDATE = 50


@dataclass(frozen=True)
class Today:
    """Each unit's row in schools.csv or -1, and units under what is to be said of them."""

    school: Ints
    listed: dict[str, Ints] = field(default_factory=dict)
    cut: list[str] = field(default_factory=list)  # Each id, with the share that its zone covers.


@dataclass(frozen=True)
class Mentions:
    """The distinct ids and names by which a table mentions schools, and each row's mention."""

    table: Table
    keys: list[Keys]
    matches: list[Match]
    of_row: Ints
    schools: SchoolList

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
        school, schools = self.school(), self.schools
        doubts, (_, first_rows) = {}, np.unique(self.of_row, return_index=True)
        for mention in np.unique(used).tolist():
            row = int(first_rows[mention])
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
        if not match.schools and (wrong := directory.matches.partners(keys.code, keys.name)):
            return f"{keys} is paired with {shown(wrong[0])}, which is no school's id or name"
        sure = {each.schools[0] for each in self.matches if len(each.schools) == 1}
        written = np.flatnonzero(self.schools.written).tolist()
        spare = [school for school in written if school not in sure]
        alike = [*directory.alike(keys, spare, _CANDIDATE), *directory.alike(keys, written)]
        # Where a school was renamed, it is among the few that have no zone yet.
        found = match.schools or tuple(dict.fromkeys(alike + (spare if len(spare) <= 6 else [])))
        if not found:
            return f"{keys} is like no school's name"
        return f"{keys} may be {directory.labels(found)}"

    def note_skipped(self, used: Bools) -> None:
        """Name the mentions that mean no school."""
        skipped = zip(self.keys, (self.school() == -1) & used, strict=True)
        if names := [str(keys) for keys, no in skipped if no and (keys.code or keys.name)]:
            self.table.request.note(
                f"took {listing(names, 10)} for no school, by --where or --matches"
            )


def mentions(table: Table, name: str, schools: SchoolList) -> Mentions:
    """The schools in the field `name`, or else in the columns whose contents match the most."""
    if table.request.mapped(name):
        find_any(table, name)
    if name in table.fields:
        code = label = table.fields[name]
    else:
        code, label = _school_columns(table, name, schools)
    return _mentions(table, code, label, schools)


def _mentions(table: Table, code: int | None, label: int | None, schools: SchoolList) -> Mentions:
    """Of namesakes, none is meant that --where left out, or that only a state's scores have."""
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
        table.request.note(f"read {shown(table.headers[code or 0])} as the school's id")
    return label if code is None else code, label


def _agree(one: list[int], other: list[int]) -> bool:
    both = [a == b for a, b in zip(one, other, strict=True) if a >= 0 and b >= 0]
    return 2 * sum(both) >= len(both)


def from_zones(table: Table, units: UnitLayer, schools: SchoolList) -> Today:
    """Give each unit the zone that covers most of it. A table with no polygons lists units."""
    find_fields(table, "geometry")
    places = read_places(table)
    if places.polygons is None:
        unit = match_units(table, units, "unit", search=True)
        if unit is None:
            raise unmatched(table, units, "unit", "; or give --zones polygons")
        today = from_rows(Placed(table, unit), "school", units, schools)
        note_fields(table)
        return today
    reconcile(units.places.layers + places.layers)
    said = mentions(table, "school", schools)
    note_fields(table)
    said.note_skipped(np.ones(len(said.keys), bool))
    # The polygons of one school are one zone, under the first of its mentions.
    school, mention = said.school(), np.arange(len(said.keys))
    _, first, same = np.unique(school, return_index=True, return_inverse=True)
    mention = np.where(school >= 0, first[same], np.where(school == -1, -1, mention))
    zones = dissolve(places.polygons, mention[said.of_row], len(mention))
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
    current = np.where(zone < 0, -1, said.written(zone[zone >= 0])[zone])
    cut = np.flatnonzero((zone >= 0) & (share < WHOLE))
    listed = {
        "in no zone, so with no current school": np.flatnonzero(zone < 0),
        "where zones overlap": np.flatnonzero(twice),
    }
    cut = cut[np.argsort(share[cut])]
    return Today(current, listed, [f"{units.ids[unit]} ({share[unit]:.0%})" for unit in cut])


def from_rows(placed: Placed, name: str, units: UnitLayer, schools: SchoolList) -> Today:
    """Give each unit the school that most of its rows name."""
    said = mentions(placed.table, name, schools)
    inside = placed.unit >= 0
    said.note_skipped(np.isin(np.arange(len(said.keys)), said.of_row[inside]))
    school = said.written(said.of_row[inside])[said.of_row]
    rows = np.column_stack([placed.unit, school])[inside & (school >= 0)]
    pairs, votes = np.unique(rows, axis=0, return_counts=True)
    pairs = pairs[np.argsort(-votes, kind="stable")]
    voters, first, choices = np.unique(pairs[:, 0], return_index=True, return_counts=True)
    current = np.full(len(units.ids), -1)
    current[voters] = pairs[first, 1]
    listed = {
        "whose rows name several schools, given the commonest": voters[choices > 1],
        "with no current school": np.flatnonzero(current < 0),
    }
    return Today(current, listed)

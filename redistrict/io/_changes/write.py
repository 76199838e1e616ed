"""List whose school changes, from where to where, with the trips and who may stay."""

import os
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import PurePath
from typing import Any

import numpy as np

from redistrict._base.arrays import Bools, Ints, totals
from redistrict._base.errors import InputError, Problem
from redistrict._base.words import count
from redistrict._model.district import District
from redistrict._model.grades import grade_words
from redistrict._model.in_force import in_force
from redistrict._model.levels import levels_of
from redistrict._model.phasing import Phasing, left_empty, matching_grades, phasing_of
from redistrict._model.plan import Plan
from redistrict._model.policy import Policy
from redistrict._model.settings import Measure
from redistrict.io._catalogue import Catalogue, read_catalogue
from redistrict.io._cells.findings import quoted, refusal
from redistrict.io._cells.headers import key
from redistrict.io._cells.ids import chosen
from redistrict.io._cells.reading import Reading
from redistrict.io._cells.table import as_text
from redistrict.io._changes.roster import Roster, read_roster
from redistrict.io._export.subject import LevelPlan, planned_levels
from redistrict.io._formats.atomic import drafting, replacing
from redistrict.io._formats.delimited import escaped, write_csv
from redistrict.io._formats.sources import Reader, Source
from redistrict.io._tables.district import DistrictFiles
from redistrict.io._tables.grades import NO_GRADE

_Columns = dict[str, list[Any]]
_TRIP_PLACES: dict[Measure, int] = {"km": 2, "minutes": 1}
_NEGATIVE = re.compile(r"-\d+(\.\d+)?", re.ASCII)  # Such as a longitude. It is no formula.
_BY_MACHINE = "This translation was made by machine, and should be checked."
_IN_WORDS = {  # What the catalogues translate.
    "level": "Level",
    "unit": "Area",
    "group": "Group",
    "students": "Number of students",
    "from_school": "Code of today's school",
    "from_name": "Name of today's school",
    "to_school": "Code of the new school",
    "to_name": "Name of the new school",
    "km_before": "Kilometres before",
    "km_after": "Kilometres after",
    "minutes_before": "Minutes before",
    "minutes_after": "Minutes after",
    "may_stay": "May stay",
}


@dataclass(frozen=True)
class ChangeList:
    """What `write_changes` wrote: its rows, the students in them, and what it assumed."""

    rows: int
    students: int
    notes: tuple[str, ...] = ()


def write_changes(
    path: str | os.PathLike[str],
    files: DistrictFiles,
    plan: Plan,
    *,
    students: Source | None = None,
    policy: Policy | None = None,
    languages: Sequence[str | os.PathLike[str]] = (),
    reading: Reading | None = None,
) -> ChangeList:
    """Write the units whose school changes, or a roster's students, as .csv or .xlsx.

    Args:
        path: The file, which appears whole or not at all.
        files: The district, whose current map gives each school today.
        plan: The plan. It is not checked.
        students: A roster, whose rows are listed with their own columns. It goes nowhere else.
        policy: Its `grandfather` says who may stay, its choices which schools close, and its
            `grades` whose level a student is at.
        languages: Codes such as `es`, or `.po` files, in which to give our headings too.
        reading: What the roster leaves open.

    Raises:
        InputError: If the path will not do, there is no current map, or the roster does not fit.
    """
    name, levels = os.fspath(path), levels_of(files.district)
    _check_path(name, files, students)
    if not any(level.has_current_map for level in levels.values()):
        message = "nothing can change without a current map; give the units their current schools"
        raise InputError([Problem(message, "units")])
    phasings = phasing_of(levels, in_force(levels, policy or Policy()))
    plans = planned_levels(levels, plan, policy)
    reader, catalogues = Reader(reading or Reading()), list(map(read_catalogue, languages))
    if students is None:
        own: list[tuple[str, list[Any]]] = []
        ours = _stacked(plans, list(map(_by_unit, plans, phasings)))
    else:
        roster = read_roster(reader, students, plans[0].district, files.shapes)
        own, ours = _by_student(roster, plans, phasings)
    _write(name, _headed([*own, *((_heading(h, catalogues), it) for h, it in ours.items())]))
    rows, notes = len(ours["to_school"]), [note for level in plans for note in _notes(level)]
    if empty := ours.get("students", []).count(0):
        notes.append(f"The list includes {count(empty, 'unit')} with no students today.")
    for level, phasing in zip(plans, phasings, strict=True):
        notes += left_empty(level.district, level.plan) if phasing.years else ()
    notes += [f"{it.name}: {_BY_MACHINE}" for it in catalogues if _BY_MACHINE in it.messages]
    return ChangeList(rows, sum(ours.get("students", [rows])), (*reader.findings.notes, *notes))


def _check_path(name: str, files: DistrictFiles, roster: Source | None) -> None:
    if PurePath(name).suffix.lower() not in (".csv", ".xlsx"):
        raise refusal(name, "is no format for a list of changes; end the name in .csv or .xlsx")
    files.check_destination(name)
    if isinstance(roster, str | os.PathLike):
        sources = os.fspath(roster), os.fspath(roster).rpartition("#")[0]
        if os.path.realpath(name) in map(os.path.realpath, sources):
            raise refusal(name, "is the roster; choose another name")


def _by_unit(level: LevelPlan, phasing: Phasing) -> _Columns:
    """A row for each unit that changes school or, if units are split, for each of its groups."""
    district, plan = level.district, level.plan
    today = district.current[plan.unit]
    rows = np.flatnonzero((plan.school != today) & ((today >= 0) | (plan.students > 0)))
    unit, school, students, groups = plan.unit[rows], plan.school[rows], plan.students[rows], {}
    if len(level.split_units):
        groups = {"group": chosen(district.groups, plan.group[rows])}
    else:
        unit, which = np.unique(unit, return_inverse=True)
        school, students = level.zone[unit], totals(which, students, len(unit))
    who = {"unit": chosen(district.unit_ids, unit), **groups, "students": students.tolist()}
    return who | _moves(district, unit, school, phasing, np.full(len(unit), NO_GRADE))


def _by_student(
    roster: Roster, plans: Sequence[LevelPlan], phasings: Sequence[Phasing]
) -> tuple[list[tuple[str, list[Any]]], _Columns]:
    """The roster's own columns and ours, for the rows whose school changes, in its order."""
    table, listed, parts = roster.table, [], []
    at_a_level = np.zeros(len(table), bool)
    for level, phasing in zip(plans, phasings, strict=True):
        district, unit = level.district, roster.unit
        grades = phasing.grades or matching_grades(district)
        own = roster.of_level(level.name, grades, among_others=len(plans) > 1)
        at_a_level |= own
        own &= unit >= 0
        if len(split := np.intersect1d(level.split_units, unit[own])):
            raise table.refusal(
                f"the plan splits the units {quoted(chosen(district.unit_ids, split))}, and does "
                "not say which child goes where; use --method zones, or leave out --students"
            )
        school = level.zone[unit.clip(0)]
        rows = np.flatnonzero(own & (school >= 0) & (school != district.current[unit.clip(0)]))
        roster.note_other_schools(district, rows)
        moves = _moves(district, unit[rows], school[rows], phasing, roster.grade[rows])
        parts.append({"unit": chosen(district.unit_ids, unit[rows])} | moves)
        listed.append(rows)
    rows = np.concatenate(listed)
    _note_grades(roster, ~at_a_level, rows, any(each.years for each in phasings))
    order = np.argsort(rows, kind="stable").tolist()
    ours = {name: [cells[i] for i in order] for name, cells in _stacked(plans, parts).items()}
    for name in ("unit", "level"):  # The roster may have them already.
        if name in table.fields and key(table.headers[table.fields[name]]) == name:
            ours.pop(name, None)
    kept = rows[order].tolist()
    return [(header, [cells[i] for i in kept]) for header, cells in roster.columns], ours


def _note_grades(roster: Roster, elsewhere: Bools, listed: Ints, is_phased: bool) -> None:
    table, unread = roster.table, np.zeros(len(roster.table), bool)
    unread[listed] = roster.grade[listed] == NO_GRADE
    if elsewhere.any():
        table.request.note(f"left out {count(int(elsewhere.sum()), 'row')} of other levels' grades")
    if "grade" in table.fields and unread.any():
        table.request.note(f"listed {table.places(unread)} with no grade; check their level")
    if "grade" in table.fields and is_phased:
        table.request.note("took its grades as those of the plan's first year")


def _moves(district: District, unit: Ints, school: Ints, phasing: Phasing, grade: Ints) -> _Columns:
    """Our columns. Where the grade is unknown, `may_stay` names the grades that may."""
    today = district.current[unit]
    columns: _Columns = {}
    for end, schools in (("from", today), ("to", school)):
        columns[f"{end}_school"] = chosen(district.school_ids, schools)
        columns[f"{end}_name"] = chosen(district.school_names, schools)
    for measure, places in _TRIP_PLACES.items():
        for when, schools in (("before", today), ("after", school)):
            if district.knows_trips(measure):
                trips = district.trips(measure, unit, schools).round(places).tolist()
                columns[f"{measure}_{when}"] = ["" if np.isnan(it) else it for it in trips]
    may_stay = np.where(np.isin(grade, phasing.top_grades), "yes", "no").astype(object)
    if phasing.years:
        may_stay[grade == NO_GRADE] = grade_words(phasing.top_grades)
    may_stay[~district.may_stay[unit]] = "no"
    return columns | {"may_stay": may_stay.tolist()}


def _stacked(plans: Sequence[LevelPlan], parts: Sequence[_Columns]) -> _Columns:
    """The levels' rows in one table. A level that lacks a column leaves it empty."""
    headers = dict.fromkeys(h for part in sorted(parts, key=len, reverse=True) for h in part)
    columns: _Columns = {header: [] for header in (["level"] if plans[0].name else []) + [*headers]}
    for level, part in zip(plans, parts, strict=True):
        size = len(part["unit"])
        for header, cells in columns.items():
            cells += part.get(header, [level.name if header == "level" else ""] * size)
    return columns


def _notes(level: LevelPlan) -> list[str]:
    """The students of whom the list says nothing, or who are not moved from any school."""
    district, whose = level.district, f" at the level {level.name}" if level.name else ""
    has_students, placed = district.unit_sizes > 0, level.zone >= 0
    return [
        sentence.format(f"{count(len(units), 'unit')} with students{whose}", ids)
        for marked, sentence in (
            (~placed, "The plan gives no school to {}, which the list leaves out: {}."),
            (placed & (district.current < 0), "The list includes {} and no school today: {}."),
        )
        if len(units := np.flatnonzero(marked & has_students))
        for ids in [quoted(chosen(district.unit_ids, units))]
    ]


def _heading(column: str, catalogues: Sequence[Catalogue]) -> str:
    translated = (it.messages.get(_IN_WORDS[column]) for it in catalogues)
    return " / ".join(dict.fromkeys([column, *filter(None, translated)]))


def _headed(named: Sequence[tuple[str, list[Any]]]) -> _Columns:
    """The columns, with a number after any header that is taken."""
    columns: _Columns = {}
    for header, cells in named:
        name, number = header, 1
        while name in columns:
            name = f"{header}_{(number := number + 1)}"
        columns[name] = cells
    return columns


def _write(name: str, columns: _Columns) -> None:
    if name.lower().endswith(".csv"):
        with replacing(name) as file:
            write_csv(file, {header: _as_csv(cells) for header, cells in columns.items()})
        return
    from redistrict.io._export.sheets import write_sheets

    cells = ([_as_cell(cell) for cell in column] for column in columns.values())
    with drafting(name) as (folder, target):
        write_sheets(folder / "draft", name, {"Changes": [[*columns], *zip(*cells, strict=True)]})
        (folder / "draft").replace(target)


def _as_csv(cells: list[Any]) -> list[str]:
    texts = list(map(as_text, cells))
    safe = zip(texts, escaped(texts), strict=True)
    return [text if _NEGATIVE.fullmatch(text) else cell for text, cell in safe]


def _as_cell(cell: object) -> object:
    return cell if isinstance(cell, int | float) else as_text(cell) or None

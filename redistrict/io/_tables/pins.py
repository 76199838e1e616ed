"""A table of pins: a unit and its school in each row, and a level where there are several."""

import numpy as np

from redistrict._base.columns import shown
from redistrict._model.district import District
from redistrict._model.entries import DRAFT, TODAY
from redistrict._model.levels import Levels, level_names, levels_of
from redistrict.io._cells.fields import find_fields, note_fields
from redistrict.io._cells.headers import PINS
from redistrict.io._cells.ids import Known, chosen
from redistrict.io._cells.reading import Reading
from redistrict.io._cells.spelling import folded
from redistrict.io._cells.table import Table
from redistrict.io._formats.sources import Reader, Source, as_table
from redistrict.io._tables import rivals
from redistrict.io._tables.pairs import has_entry, head_by_contents
from redistrict.io._tables.totals import drop_labelled_totals


def read_pins(
    source: Source, district: District | Levels, *, reading: Reading | None = None
) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """The entries for a policy's `pin`, and notes on what was repaired or assumed.

    A school may be `today` or `draft`. A row with no level is for the level that has its school
    or, with one of those words, for every level.

    Raises:
        InputError: With the file's problems, such as ids that are not the district's.
    """
    reader, levels = Reader(reading or Reading()), levels_of(district)
    units = Known("unit", next(iter(levels.values())).unit_ids)
    table = as_table(*reader.load(source, PINS, is_data=has_entry(units)))
    known = {"level": Known("level", level_names(levels)), "unit": units}
    head_by_contents(table, known | {"school": _schools(list(levels.values()))})
    find_fields(table, judges={"unit": rivals.reference(units)})
    note_fields(table)
    drop_labelled_totals(table, table.fields["unit"], units)
    if not len(table):
        table.request.note("has no rows, so it pins nothing")
    pins: list[str] = []
    for level, part in _by_level(table, levels).items():
        schools = _schools([levels[level]] if level else list(levels.values()))
        unit = chosen(units.ids, units.match(part, part.fields["unit"]))
        school = chosen(schools.ids, schools.match(part, part.fields["school"]))
        _flag_repeats(part, unit, school, several=len(levels) > 1 and not level)
        pins += [f"{level}{':' if level else ''}{u}={k}" for u, k in zip(unit, school, strict=True)]
    table.request.findings.finish()
    return tuple(dict.fromkeys(pins)), tuple(reader.findings.notes)


def _schools(districts: list[District]) -> Known:
    """The schools of these levels, and the two words that stand for one."""
    pairs = (zip(it.school_ids, it.school_names, strict=True) for it in districts)
    names = {TODAY: TODAY, DRAFT: DRAFT} | {id_: name for each in pairs for id_, name in each}
    return Known("school", list(names), list(names.values()))


def _by_level(table: Table, levels: Levels) -> dict[str, Table]:
    """The rows of each level, and under "" those that name none."""
    if "level" not in table.fields:
        return {"": table}
    column, names = table.fields["level"], {folded(it): it for it in ["", *level_names(levels)]}
    given = np.array(list(map(folded, table.text(column))), object)
    if len(names) == 1 and len(set(given)) <= 1:  # A plain district is whichever level they name.
        return {"": table}
    remedy = f"give one of {shown(level_names(levels))}" if len(names) > 1 else "give --levels"
    table.flag_cells(~np.isin(given, list(names)), column, f"is no level that was read; {remedy}")
    return {name: table.part(given == text) for text, name in names.items() if text in given}


def _flag_repeats(table: Table, units: list[str], schools: list[str], *, several: bool) -> None:
    """Flag a unit's second school. Rows for `several` levels, and the words, may yet agree."""
    first: dict[str, int] = {}
    for row, (unit, school) in enumerate(zip(units, schools, strict=True)):
        if several or not (unit and school) or school in (TODAY, DRAFT):
            continue
        if schools[earlier := first.setdefault(unit, row)] != school:
            fault = f"contradicts the pin to {shown(schools[earlier])} in {table.place(earlier)}"
            message = f"the pin of {shown(unit)} to {shown(school)} {fault}; keep one"
            table.complain(message, row, table.fields["school"])

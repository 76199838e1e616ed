"""Read a plan: anybody's table of units and schools or map of zones, or what `write_plan` wrote."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from itertools import compress
from pathlib import Path

import numpy as np

from redistrict._base.arrays import Bools, Ints
from redistrict._base.errors import InputError
from redistrict._model.assessment import Certificate, Skipped, Verdict
from redistrict._model.district import District
from redistrict._model.levels import UNNAMED, Levels, level_names, levels_of
from redistrict._model.options import Options
from redistrict._model.plan import Plan, joined, plan_of
from redistrict._model.result import Result
from redistrict.io._cells.fields import find_fields, note_fields
from redistrict.io._cells.findings import quoted
from redistrict.io._cells.headers import PLAN, PLAN_OF_ZONES, key
from redistrict.io._cells.ids import Known, chosen, is_repeat
from redistrict.io._cells.numbers import read_whole
from redistrict.io._cells.reading import Reading
from redistrict.io._cells.spelling import folded
from redistrict.io._cells.table import Shapes, Table
from redistrict.io._export.subject import LevelPlan
from redistrict.io._formats.sources import Reader, Source, as_table
from redistrict.io._plans import as_geojson, as_json, stated
from redistrict.io._plans.verified import result_of
from redistrict.io._tables import rivals
from redistrict.io._tables.pairs import has_entry, head_by_contents, of_level
from redistrict.io._tables.totals import drop_labelled_totals

_MOST_MISSTATED = 20


@dataclass(frozen=True)
class PlanFile:
    """A plan, and what else its file held. Only a JSON plan has a certificate and options."""

    plan: Plan
    notes: tuple[str, ...] = ()
    certificate: Certificate | None = None
    options: Options | None = None
    _name: str = field(default="", repr=False, compare=False)
    _saved: tuple[Result, Levels] | None = field(default=None, repr=False, compare=False)

    def misstated(self, verdict: Verdict) -> tuple[str, ...]:
        """A sentence for each thing that the file states otherwise than the verdict on it."""
        found = list(stated.misstatements(*self._saved, verdict)) if self._saved else []
        sentences = [f"{self._name} {rest}" for rest in found[:_MOST_MISSTATED]]
        if more := len(found) - len(sentences):
            sentences.append(f"{more:,} more of the figures in {self._name} differ.")
        return tuple(sentences)

    def unchecked(self, verdict: Verdict) -> tuple[Skipped, ...]:
        """The file's claims that the verdict does not confirm, such as a bound with no proof."""
        return tuple(stated.unchecked(*self._saved, verdict)) if self._saved else ()

    def as_result(self, verdict: Verdict, options: Options) -> Result:
        """The plan with a verdict's figures, for `write_plan`. `options` are what it was held to.

        The file's outcome, bound and certificate are kept if the verdict finds no fault in them.
        """
        is_true = not self.misstated(verdict)
        return result_of(
            self.plan, verdict, options, self._saved[0] if self._saved and is_true else None
        )


def read_plan(
    source: Source,
    district: District | Levels,
    *,
    reading: Reading | None = None,
    shapes: Shapes | None = None,
) -> PlanFile:
    """Read a plan for the district from a path or a data frame. `verify` says if it is valid.

    Polygons of zones are laid over the units' `shapes`, or else over their locations.

    Raises:
        InputError: With the file's problems, such as ids that are not the district's.
    """
    reader, levels = Reader(reading or Reading()), levels_of(district)
    units = Known("unit", next(iter(levels.values())).unit_ids)
    request, content = reader.load(source, PLAN, is_data=has_entry(units))
    result = options = zones = None
    if as_json.is_ours(content):
        table, result, options = as_json.read(request, content, levels)
    elif as_geojson.is_ours(content):
        table, zones = as_geojson.read(request, content), as_geojson.zones_in(request, content)
    else:
        _find_fields(table := as_table(request, content), units, levels)
        zones = _layer_of_zones(reader, table)
    plans = []
    for part, level in zip(_by_level(table, levels), levels.values(), strict=True):
        if "unit" in part.fields:
            plans.append(_plan_in(part, level, units))
        else:
            from redistrict.io._plans.zones import plan_by_overlay

            plans.append(plan_by_overlay(part, level, shapes))
    if zones is not None and shapes is None:
        request.note("read its units' schools; its zones can be checked only against polygons")
    elif zones is not None and shapes is not None:
        edited = as_geojson.is_ours(content) and as_geojson.has_edited_units(request, content)
        _check_zones(zones, levels, plans, shapes, rows_win=edited)
    plan, notes = joined(levels, plans), tuple(reader.findings.notes)
    if result is None:
        return PlanFile(plan, notes, options=options)
    return PlanFile(plan, notes, result.certificate, options, table.file_name, (result, levels))


def _layer_of_zones(reader: Reader, table: Table) -> Table | None:
    """The layer `zones` beside a GIS file's table of units, unless the user chose the table."""
    request, sheet = table.request, reader.reading.sheet
    is_chosen = "plan" in sheet if isinstance(sheet, Mapping) else sheet and key(sheet) == "plan"
    is_layer = table.row_word == "feature" and table.shapes is None and Path(request.name).exists()
    if is_chosen or not is_layer or "unit" not in table.fields:
        return None
    reading = replace(reader.reading, columns={}, sheet={"plan": "zones"})
    try:
        zones = Reader(reading).open(request.name, PLAN_OF_ZONES)
    except InputError:  # It has no such layer.
        return None
    return None if zones.shapes is None else zones


def _check_zones(
    zones: Table, levels: Levels, plans: list[Plan], shapes: Shapes, *, rows_win: bool
) -> None:
    """Refuse a file whose zones and rows differ, unless it shows that the rows were edited."""
    from redistrict.io._plans.zones import zoned_otherwise

    request, zones = zones.request, zones.quiet()
    find_fields(zones)
    planned = map(LevelPlan, levels, levels.values(), plans)
    parts = zip(_by_level(zones, levels), planned, strict=True)
    if not (ids := [id_ for part, level in parts for id_ in zoned_otherwise(part, level, shapes)]):
        return
    fault = f"its zones and its units give different schools to {quoted(dict.fromkeys(ids))}"
    if rows_win:
        request.note(f"{fault}; read the units, since those were edited")
    elif request.reading.sheet:
        raise zones.refusal(f"{fault}; choose one with --sheet plan=zones or --sheet plan=plan")
    else:
        raise zones.refusal(f"{fault}; delete the features of the kind that is out of date")


def _find_fields(table: Table, units: Known, levels: Levels) -> None:
    """Find a plan's fields. A table with polygons and no column of units is a map of zones."""
    every = list(levels.values())
    ids = [id_ for level in every for id_ in level.school_ids]
    schools = Known("school", ids, [name for level in every for name in level.school_names])
    fields = {"level": Known("level", level_names(levels)), "unit": units, "school": schools}
    head_by_contents(table, fields | {"group": Known("group", every[0].groups)})
    request = table.request
    if table.shapes is not None or request.candidates("geometry", table.headers):
        columns = request.candidates("unit", table.headers)
        if not any(_holds_units(table, column, units) for column in columns):
            table.request = replace(request, schema=PLAN_OF_ZONES)
    planned = rivals.planned_school(units, schools, every)
    judges = {"unit": rivals.reference(units), "school": planned}
    find_fields(table, judges=judges, admits={"school": rivals.names_only(schools)})
    note_fields(table)


def _holds_units(table: Table, column: int, units: Known) -> bool:
    """Whether a column holds units' ids, and does not just number a few zones."""
    texts = set(table.text(column))
    small = all(len(text) < 5 and text.isdigit() for text in texts)
    return any(map(units.has, texts)) and not (small and 2 * len(texts) <= len(units.ids))


def _by_level(table: Table, levels: Levels) -> list[Table]:
    """The rows of each level. A plain district takes those of the level that has its schools."""
    if given := level_names(levels):
        parts = [of_level(table, name, len(given)) for name in given]
    elif "level" in table.fields and len(names := set(table.field_text("level"))) > 1:
        known = Known("school", levels[UNNAMED].school_ids, levels[UNNAMED].school_names)
        parts = [of_level(table, name, 1) for name in sorted(set(map(folded, names)))]
        parts = [p for p in parts if any(map(known.has, set(p.field_text("school"))))]
        if len(parts) != 1:
            ids = table.text(table.fields.get("unit", table.fields["school"]))
            if 2 * len(set(ids)) > len(ids):  # The column is about something else.
                return [table]
            message = f"has the levels {quoted(sorted(names))}; name the district's with --levels"
            raise table.refusal(message)
    else:
        return [table]
    if len(left := np.setdiff1d(table.rows, np.concatenate([part.rows for part in parts]))):
        column, unread = table.fields["level"], np.isin(table.rows, left)
        if given and 2 * len(left) < min(map(len, parts)):  # No whole level.
            table.flag_cells(unread, column, f"is no level; give one of {quoted(given)}")
        others = dict.fromkeys(compress(table.text(column), unread))
        table.request.note(f"left out the rows of the level {quoted(others)}")
    return parts


def _plan_in(table: Table, district: District, units: Known) -> Plan:
    drop_labelled_totals(table, table.fields["unit"], units)
    if not len(table) and district.unit_sizes.any():
        raise table.refusal("places nobody; give a row for each unit")
    unit = units.match(table, table.fields["unit"])
    schools = Known("school", district.school_ids, district.school_names)
    texts, which = table.coded(table.fields["school"])
    no_school = np.array([not (text.strip() or schools.has(text)) for text in texts], bool)[which]
    needed = ~(no_school & (unit >= 0) & (district.unit_sizes[unit] == 0))
    table.keep(needed)
    unit = unit[needed]
    school = schools.match(table, table.fields["school"])
    group = np.full(len(table), -1, np.int64)
    if "group" in table.fields:
        group = Known("group", district.groups).match(table, table.fields["group"], optional=True)
    students = _students(table, group >= 0)
    table.request.findings.finish()
    keys = (unit * (len(district.groups) + 1) + group + 1) * len(schools.ids) + school
    if not (np.diff(keys) > 0).all() and (again := is_repeat(keys.tolist())).any():
        table.request.note(
            f"added {table.places(again)} to an earlier one with the same unit, group and school"
        )
    if students is not None and (group >= 0).all():
        return plan_of(district, unit, group, school, students)
    try:
        return Plan.from_ids(
            district,
            unit=chosen(district.unit_ids, unit),
            group=chosen(district.groups, group),
            school=chosen(district.school_ids, school),
            students=students,
        )
    except InputError as error:
        raise type(error)(map(table.problem_from, error.problems), error.more) from None


def _students(table: Table, grouped: Bools) -> Ints | None:
    if "students" not in table.fields:
        return None
    column = table.fields["students"]
    students, missing = read_whole(table, column, "students")
    table.flag_cells(missing & grouped, column, "is no count; give how many of the group go there")
    return students

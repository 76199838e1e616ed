"""Read the tables of one level, and make its district."""

from dataclasses import dataclass, field, replace
from decimal import Decimal

import numpy as np

from redistrict._base.arrays import Floats, Ints
from redistrict._base.errors import InputError, Problem
from redistrict._base.words import listing
from redistrict._model.district import District
from redistrict._model.tables import Forecast, ReachLists, ReachRule, Schools, Units
from redistrict.io._cells.fields import find_fields
from redistrict.io._cells.findings import quoted
from redistrict.io._cells.headers import FEASIBLE, FORECAST, SCHOOLS, UNITS
from redistrict.io._cells.ids import chosen
from redistrict.io._cells.numbers import sample
from redistrict.io._cells.table import Table, as_text
from redistrict.io._formats.sources import Reader
from redistrict.io._geography.places import note_far_schools
from redistrict.io._tables import rivals
from redistrict.io._tables.folder import Sources
from redistrict.io._tables.forecast import read_forecast
from redistrict.io._tables.ground import Ground
from redistrict.io._tables.pairs import has_entry, head_by_contents, of_level, read_feasible
from redistrict.io._tables.schools import SchoolRows, read_schools
from redistrict.io._tables.units import UnitRows, read_units


@dataclass
class LevelRows:
    """One level's tables, read but not yet checked by the core."""

    units: UnitRows
    schools: SchoolRows
    lists: ReachLists | None = None
    forecast: Forecast | None = None
    origins: dict[str, tuple[Table, Ints | None]] = field(default_factory=dict)


def read_level(reader: Reader, sources: Sources) -> LevelRows:
    """The units and the schools, each of which may settle which column of the other is meant."""
    units = schools = unit_table = None
    with reader.findings.gathering():
        unit_table = reader.open(sources.units, UNITS, groups=sources.groups)
    with reader.findings.gathering():
        used = _schools_used(unit_table) if unit_table is not None else set()
        judges = {"id": rivals.school_id(used), "capacity": rivals.capacity, "value": rivals.value}
        find_fields(table := reader.open(sources.schools, SCHOOLS), judges=judges)
        schools = read_schools(table, by_year=sources.forecast is not None)
    with reader.findings.gathering():
        if unit_table is not None:
            judges = {"current_school": rivals.current_school(schools.known)} if schools else {}
            find_fields(unit_table, judges=judges | {"id": rivals.unit_id})
            units = read_units(unit_table, schools.known if schools else None)
    if units is None or schools is None:
        raise reader.findings.error()
    return LevelRows(units, schools)


def _schools_used(units: Table) -> set[str]:
    found = units.request.candidates("current_school", units.headers)
    return {as_text(cell) for column in found for cell in sample(units.columns[column])} - {""}


def align(rows: LevelRows, first: LevelRows) -> None:
    """Put a level's units in the order of the first level's, which must be the same ones."""
    ours, theirs = rows.units, first.units
    if ours.ids == theirs.ids:
        return
    meant = map(theirs.known.candidates, ours.ids)
    index = {units[0]: row for row, units in enumerate(meant) if len(units) == 1}
    lacks = [id_ for unit, id_ in enumerate(theirs.ids) if unit not in index]
    matched = set(index.values())
    adds = [id_ for row, id_ in enumerate(ours.ids) if row not in matched]
    if lacks or adds:
        faults = [f"{how} {quoted(ids)}" for how, ids in (("lacks", lacks), ("adds", adds)) if ids]
        raise ours.table.refusal(
            f"its units differ from those of {theirs.table.request.name}: it {listing(faults)}; "
            "give every level the same units, with 0 where one has no students"
        )
    if set(ours.ids) != set(theirs.ids):
        ours.table.request.note(f"took its ids as they are spelt in {theirs.table.request.name}")
    order = np.array([index[unit] for unit in range(len(theirs.ids))], np.int64)
    rows.units = replace(ours.taken(order), ids=theirs.ids)


def read_lists(
    reader: Reader,
    sources: Sources,
    rows: LevelRows,
    years: list[int] | None,
    level: str,
    shared_by: dict[str, int],
) -> None:
    """Add the reach and the forecast. `shared_by` counts the levels that each file serves."""
    units, schools = rows.units.known, rows.schools.known
    judges = {"unit": rivals.reference(units), "school": rivals.reference(schools)}

    def own_rows(table: Table) -> Table:
        find_fields(table, judges=judges)
        shared = shared_by.get(table.request.schema.name)
        return of_level(table, level, shared) if level and shared else table

    if sources.feasible is not None:
        with reader.findings.gathering():
            table = reader.open(sources.feasible, FEASIBLE, is_data=has_entry(units))
            head_by_contents(table, {"unit": units, "school": schools})
            rows.lists = read_feasible(table := own_rows(table), units, schools)
            rows.origins["reach"] = table, None
    if sources.forecast is not None:
        with reader.findings.gathering():
            table = own_rows(reader.open(sources.forecast, FORECAST))
            rows.forecast = read_forecast(table, units, rows.units.students.sum(axis=1) > 0, years)


def assemble(
    rows: LevelRows, ground: Ground, rule: ReachRule, max_utilization: Decimal | float | str
) -> District:
    """The district. A problem that the core finds is placed in the file that it came from."""
    units, schools = rows.units, rows.schools
    points, sites = units.places.points.take(units.rows, 0), schools.places.points
    if ground.points is not None:
        points = np.where(np.isnan(points), ground.points, points)
    if rows.lists is None:
        _check_located(rows, points)
    homes = neighbours = None
    if ground.polygons is not None:
        from redistrict.io._geography.shapes import covering

        homes = chosen(units.ids, covering(ground.polygons, sites))
    if ground.pairs is not None:
        neighbours = zip(*(chosen(units.ids, end) for end in ground.pairs.T), strict=True)
    note_far_schools(schools.table, schools.ids, sites, points, units.current)
    origins = rows.origins | {"units": (units.table, units.rows), "schools": (schools.table, None)}
    for table, _ in origins.values():
        table.release()
    try:
        return District(
            Units(
                ids=units.ids,
                students=dict(zip(units.groups, units.students.T, strict=True)),
                lat=points[:, 0],
                lon=points[:, 1],
                current_school=chosen(schools.ids, units.current),
                locked=units.locked,
                together=None if units.together is None else units.together.tolist(),
            ),
            Schools(
                ids=schools.ids,
                names=schools.names,
                capacity=schools.capacity,
                capacity_by_year=schools.capacity_by_year,
                value=schools.values,
                lat=sites[:, 0],
                lon=sites[:, 1],
                unit=homes,
            ),
            rows.lists or rule,
            adjacency=neighbours,
            shapes=ground.shapes,
            forecast=rows.forecast,
            max_utilization=max_utilization,
        )
    except InputError as error:
        problems = [_in_file(problem, origins) for problem in error.problems]
        raise type(error)(problems, error.more) from None


def _check_located(rows: LevelRows, points: Floats) -> None:
    """Refuse a file with no locations at all, with one problem and not one for each row."""
    units, schools = rows.units, rows.schools
    for table, lacking in (
        (units.table, np.isnan(points).all() and units.students[~units.locked].any()),
        (schools.table, not schools.places.layers and schools.capacity.any()),
    ):
        if lacking:
            name = table.request.schema.name
            table.complain(
                "has no locations, which reach by distance needs; add lat and lon columns, name "
                f"them with --column {name}.lat=HEADER and --column {name}.lon=HEADER, or list "
                "each unit's schools with --feasible"
            )
    units.table.request.findings.finish()


def _in_file(problem: Problem, origins: dict[str, tuple[Table, Ints | None]]) -> Problem:
    name = "units" if problem.table == "groups" else problem.table
    if name not in origins:
        return problem
    table, rows = origins[name]
    return table.problem_from(problem, rows)

"""Read a district's files, and make the district."""

import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal
from pathlib import Path
from typing import Any

import numpy as np

from redistrict._base.arrays import Floats, Ints
from redistrict._base.columns import shown
from redistrict._base.errors import InputError, Problem
from redistrict._base.words import listing
from redistrict._model.district import District
from redistrict._model.levels import UNNAMED, Levels
from redistrict._model.tables import Forecast, ReachLists, ReachRule, Schools, Units
from redistrict.io._cells.fields import ColumnTest, find_fields
from redistrict.io._cells.findings import FileFindings, option_error, quoted, refusal
from redistrict.io._cells.headers import FEASIBLE, FORECAST, GRADES, SCHOOLS, UNITS
from redistrict.io._cells.ids import chosen
from redistrict.io._cells.numbers import sample
from redistrict.io._cells.reading import Reading
from redistrict.io._cells.table import Shapes, Table, as_text
from redistrict.io._formats.atomic import check_destination
from redistrict.io._formats.sources import Reader, Source
from redistrict.io._geography.places import note_far_schools, reconcile
from redistrict.io._tables import rivals
from redistrict.io._tables.folder import Sources, is_folder, level_folders, sources_in
from redistrict.io._tables.forecast import Years, parse_years, read_forecast
from redistrict.io._tables.grades import read_grades
from redistrict.io._tables.ground import Ground, check_gap, read_ground
from redistrict.io._tables.pairs import has_entry, head_by_contents, of_level, read_feasible
from redistrict.io._tables.schools import SchoolRows, read_schools
from redistrict.io._tables.subgroups import claim_subgroups
from redistrict.io._tables.units import UnitRows, read_units


@dataclass(frozen=True, eq=False)
class DistrictFiles:
    """A district, and what else its files held.

    Attributes:
        district: Ready for `solve`, `verify` and `explain`.
        shapes: Each unit's valid Shapely polygon or multipolygon in WGS 84 (x is longitude), and
            None for a unit that has none. None if no unit has one. Levels share them.
        notes: Which columns were taken as groups, and each repair or assumption.
        roads: The path of the streets that the district's folder holds, for maps.
        unread_grades: What is wrong with a folder's counts by grade, which were then left out.
        addresses: The path of the address points that it holds, for the report's lookup.
        name: The name of the folder, if the district was read from one.
        reading: The options that it was read with, which hold for its roads and addresses too.
    """

    district: District | Levels
    shapes: Shapes | None = None
    notes: tuple[str, ...] = ()
    _paths: tuple[str, ...] = field(default=(), repr=False)
    roads: str | None = None
    unread_grades: InputError | None = None
    addresses: str | None = None
    name: str | None = None
    reading: Reading = field(default_factory=Reading, repr=False)

    def check_destination(self, path: str | os.PathLike[str]) -> None:
        """Raise `InputError` if no file could be written there, or it is one of the district's."""
        check_destination(path)
        if os.path.realpath(path) in self._paths:
            message = "is one of the district's own files; choose another name"
            raise refusal(os.fspath(path), message)


@dataclass
class _LevelRows:
    """One level's tables, read but not yet checked by the core."""

    units: UnitRows
    schools: SchoolRows
    lists: ReachLists | None = None
    forecast: Forecast | None = None
    grades: dict[int, Ints] | None = None
    origins: dict[str, tuple[Table, Ints | None]] = field(default_factory=dict)


def read_district(
    units: Source,
    schools: Source | None = None,
    *,
    nearest: int | None = None,
    max_km: float | None = None,
    feasible: Source | None = None,
    adjacency: Source | None = None,
    groups: Sequence[str] | None = None,
    subgroups: Sequence[str] | None = None,
    max_utilization: Decimal | float | str = 1,
    reading: Reading | None = None,
    links: Sequence[Sequence[str]] = (),
    max_gap: float | None = None,
    levels: Sequence[str] | None = None,
    forecast: Source | None = None,
    years: Years | None = None,
    grades: Source | None = None,
) -> DistrictFiles:
    """Read a district from a folder, or from paths or data frames.

    Args:
        units: A column of counts for each group, or a roster. Or a folder that holds `units.*`,
            `schools.*` and perhaps more, which the other arguments override.
        schools: With capacities, and perhaps values.
        nearest, max_km: Reach by distance. With neither these nor `feasible`, the nearest 8.
        feasible: Reach as pairs of a unit and a school.
        adjacency: Pairs of neighbours. Unset means those that the units' polygons give.
        groups: The columns that count students, or the groups to take from a roster.
        subgroups: The columns that count the same students in another way. Unset means a folder's.
        max_utilization: Each capacity is multiplied by this and rounded down.
        reading: What the files leave open.
        links: Pairs of units' ids to make neighbours too, as a ferry does.
        max_gap: The metres between polygons that are still neighbours. Unset means 1.5.
        levels: The folder's sub-folders, youngest first. The district is then a `Levels`.
        forecast: Each unit's students in years ahead.
        years: Those of the forecast to plan for, as `"2027-2031"` or as numbers. Unset means all
            of `forecast`, and none of a folder's.
        grades: Each unit's students by grade. Unset means a folder's, if they can be read.

    Raises:
        InputError: With the problems of all the files. `LimitError` if one is too large.
    """
    by_distance = (nearest, max_km) != (None, None)
    _check_options(feasible is not None and by_distance, groups, levels)
    if isinstance(subgroups, str):
        raise option_error("subgroups", "give a list of names, or leave it unset")
    check_gap(max_gap)
    wanted = None if years is None else parse_years(years)
    reader = Reader(reading or Reading(), FileFindings(folders=levels or ()))
    found = _locate(units, schools, levels, reader.findings)
    given = {"feasible": feasible, "adjacency": adjacency, "forecast": forecast, "groups": groups}
    given |= {"subgroups": subgroups}
    overrides: dict[str, Any] = {name: each for name, each in given.items() if each is not None}
    unused: dict[str, Any] = {"feasible": None} if by_distance else {}
    unused |= {} if wanted else {"forecast": None}
    sources = {name: replace(each, **unused | overrides) for name, each in found.items()}
    for name, each in sources.items():
        if wanted and each.forecast is None:
            whose = "" if name == UNNAMED else f" for the level {shown(name)}"
            message = f"needs a forecast{whose}; pass --forecast, or put forecast.csv in its folder"
            raise option_error("years", message)

    rows = {name: _read_level(reader, each) for name, each in sources.items()}
    first = next(iter(rows.values()))
    for name, level in rows.items():
        _align(level, first)
        _read_lists(reader, sources[name], level, wanted, name, dict.fromkeys(overrides, len(rows)))
    unread_grades = _read_grades(reader, sources, rows, grades)
    grounds = dict(zip(rows, _grounds(reader, sources, rows, links, max_gap), strict=True))
    rule = ReachRule(nearest=nearest, max_km=max_km)
    made = {name: _assemble(rows[name], grounds[name], rule, max_utilization) for name in rows}
    every = [*found.values(), *sources.values()]
    return DistrictFiles(
        made[UNNAMED] if UNNAMED in made else Levels(made),
        next((each.polygons for each in grounds.values() if each.polygons is not None), None),
        tuple(reader.findings.notes),
        tuple({path: None for each in every for path in each.paths()}),
        next((str(each.roads) for each in every if each.roads), None),
        unread_grades,
        next((str(each.addresses) for each in every if each.addresses), None),
        Path(str(units)).resolve().name if is_folder(units) else None,
        # A sheet that is named for no table is one of the district's own.
        replace(reader.reading, sheet=None)
        if isinstance(reader.reading.sheet, str)
        else reader.reading,
    )


def _check_options(
    two_reaches: bool, groups: Sequence[str] | None, levels: Sequence[str] | None
) -> None:
    if two_reaches:
        raise option_error("feasible", "lists the reach, so leave out --nearest and --max-km")
    for flag, names in (("groups", groups), ("levels", levels)):
        if names is not None and (isinstance(names, str) or not len(names)):
            raise option_error(flag, "give a list of one or more names, or leave it unset")
    if levels and (len(set(levels)) < len(levels) or not all(levels)):
        raise option_error("levels", f"{shown(','.join(levels))} must name each level, and once")


def _locate(
    units: Source, schools: Source | None, levels: Sequence[str] | None, findings: FileFindings
) -> dict[str, Sources]:
    """The tables of each level. A plain district is one level, which has no name."""
    if not (isinstance(units, str | os.PathLike) and is_folder(units)):
        if isinstance(units, str | os.PathLike) and schools is None:
            message = "is no folder; give a folder, or the units and the schools as two files"
            raise refusal(os.fspath(units), message)
        if levels or schools is None:
            flag = "levels" if levels else "schools"
            raise option_error(flag, "give a folder, or else units and schools and no levels")
        return {UNNAMED: Sources(units=units, schools=schools)}
    folder = Path(units)
    if not levels:
        return {UNNAMED: sources_in(folder, None, schools, findings)}
    if schools is not None:
        raise option_error("levels", "each has its own schools; give the folder alone")
    inner = zip(levels, level_folders(folder, levels), strict=True)
    return {name: sources_in(path, folder, None, findings) for name, path in inner}


def _grounds(
    reader: Reader,
    sources: dict[str, Sources],
    rows: dict[str, _LevelRows],
    links: Sequence[Sequence[str]],
    max_gap: float | None,
) -> Iterator[Ground]:
    """Each level's polygons and neighbours. Files that levels share are read once."""
    done: dict[tuple[object, object], Ground] = {}
    for files, level in zip(sources.values(), rows.values(), strict=True):
        layers = level.units.places.layers + level.schools.places.layers
        drawing = files.polygons if level.units.places.polygons is None else id(level)
        key = drawing, files.adjacency if isinstance(files.adjacency, Path) else None
        if key in done:
            reconcile(layers)
        else:
            done[key] = read_ground(reader, files, level.units, layers, links, max_gap)
        yield done[key]


def _read_level(reader: Reader, sources: Sources) -> _LevelRows:
    """The units and the schools, each of which may settle which column of the other is meant."""
    units = schools = unit_table = None
    admits: dict[str, ColumnTest] = {"id": rivals.rivals_feature_id}
    with reader.findings.gathering():
        opened = reader.open(sources.units, UNITS, groups=sources.groups)
        claim_subgroups(opened, sources.subgroups or (), sources.listed_subgroups)
        unit_table = opened
    with reader.findings.gathering():
        used = _schools_used(unit_table) if unit_table is not None else set()
        judges = {"id": rivals.school_id(used), "capacity": rivals.capacity, "value": rivals.value}
        find_fields(table := reader.open(sources.schools, SCHOOLS), judges=judges, admits=admits)
        schools = read_schools(table, by_year=sources.forecast is not None)
    with reader.findings.gathering():
        if unit_table is not None:
            judges = {"current_school": rivals.current_school(schools.known)} if schools else {}
            find_fields(unit_table, judges=judges | {"id": rivals.unit_id}, admits=admits)
            units = read_units(unit_table, schools.known if schools else None)
    if units is None or schools is None:
        raise reader.findings.error()
    return _LevelRows(units, schools)


def _schools_used(units: Table) -> set[str]:
    found = units.request.candidates("current_school", units.headers)
    return {as_text(cell) for column in found for cell in sample(units.columns[column])} - {""}


def _align(rows: _LevelRows, first: _LevelRows) -> None:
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


def _read_lists(
    reader: Reader,
    sources: Sources,
    rows: _LevelRows,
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


def _read_grades(
    reader: Reader, sources: dict[str, Sources], rows: dict[str, _LevelRows], given: Source | None
) -> InputError | None:
    """Add the counts by grade. A folder's file may be about something else, so its fault waits."""
    fault = None
    for files, level in zip(sources.values(), rows.values(), strict=True):
        if not (found := files.grades if given is None else (given,)):
            continue
        own = Reader(reader.reading, FileFindings(folders=reader.findings.folders))
        try:
            if len(found) > 1:
                raise refusal(str(found[0]), f"{found[1]} could be the grades too; keep one")
            table, units = own.open(found[0], GRADES), level.units
            level.grades = read_grades(table, units.known, units.students.sum(axis=1) > 0)
        except InputError as error:
            if given is not None:
                raise
            fault = fault or error
            why = "as it cannot be read as counts by grade; with --grandfather, an error says why"
            reader.findings.note(str(found[0]), f"left it out, {why}")
        else:
            reader.findings.notes += [
                n for n in own.findings.notes if n not in reader.findings.notes
            ]
    return fault


def _assemble(
    rows: _LevelRows, ground: Ground, rule: ReachRule, max_utilization: Decimal | float | str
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
                subgroups=units.subgroups,
                grades=rows.grades,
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
                **dict[str, Any](schools.offers),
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


def _check_located(rows: _LevelRows, points: Floats) -> None:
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
    name = "units" if problem.table in ("groups", "subgroups") else problem.table
    if name not in origins:
        return problem
    table, rows = origins[name]
    return table.problem_from(problem, rows)

"""`prepare`: the steps in order, and the account of them."""

import os
import shlex
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from numbers import Integral

import numpy as np

from redistrict._base.arrays import Ints
from redistrict._base.columns import MAX_COUNT, shown
from redistrict._model.grades import grade_name
from redistrict._model.result import Progress
from redistrict._model.run import Run
from redistrict._model.tables import MAX_GROUPS
from redistrict.io._cells.fields import note_fields
from redistrict.io._cells.findings import FileFindings, option_error, quoted
from redistrict.io._cells.headers import ROADS, SCHOOL_FACTS, UNITS, ZONES, key
from redistrict.io._cells.ids import chosen
from redistrict.io._cells.reading import Reading
from redistrict.io._formats.sources import Reader, Source
from redistrict.io._geography.places import reconcile
from redistrict.io._prepare.account import Account
from redistrict.io._prepare.counts import OWN_COLUMNS
from redistrict.io._prepare.directory import read_matches
from redistrict.io._prepare.folder import Contents, check_folder, write_folder
from redistrict.io._prepare.matrix import listed_trips
from redistrict.io._prepare.opening import Opener
from redistrict.io._prepare.schools import SchoolList, join_schools
from redistrict.io._prepare.streets import streets_in
from redistrict.io._prepare.students import read_students
from redistrict.io._prepare.trips import Destinations, road_trips
from redistrict.io._prepare.units import UnitLayer, read_unit_layer
from redistrict.io._prepare.zones import current_schools
from redistrict.io._tables.borders import note_strays, read_borders
from redistrict.io._tables.ground import check_gap, note_islands, read_links
from redistrict.io._tables.pairs import MEASURES

_NEAREST = 8


def prepare(
    *,
    units: Source,
    schools: Source | Sequence[Source],
    out: str | os.PathLike[str],
    counts: Source | Sequence[Source] = (),
    students: Source | None = None,
    zones: Source | None = None,
    roads: Source | None = None,
    feasible: Source | None = None,
    matches: Source | None = None,
    where: Mapping[str, object] | None = None,
    groups: Mapping[str, str] | None = None,
    subgroups: Mapping[str, str] | None = None,
    scale_to: int | None = None,
    nearest: int | None = None,
    measure: str | None = None,
    links: Sequence[tuple[str, str]] = (),
    max_gap: float | None = None,
    reading: Reading | None = None,
    progress: Callable[[Progress], object] | None = None,
) -> Account:
    """Make a district's folder from its raw files or data frames. It appears whole or not at all.

    Args:
        units: Polygons or points, with ids.
        schools: Tables that between them give each school's site, capacity and any value.
        out: A new or empty folder, or one that `prepare` wrote.
        counts: Tables of students or population by unit. Unset means the units' own columns.
        students: Instead, a roster with a row for each student.
        zones: Today's zones as polygons, or as a table of units and schools.
        roads: Street centrelines, from which to measure trips.
        feasible: Instead, measured trips: a column for each school, or a row for each pair.
        matches: Two columns, a name and the school that it means, for matches in doubt.
        where: The values to keep, as in `{"students.Grade": ["K", "1"]}`.
        groups: Each group's sum, as in `{"frl": "FRL", "rest": "Total-FRL"}`.
        subgroups: Each subgroup's sum, as in `{"ell": "EL"}` or `{"frl": "Lunch:Free"}`.
        scale_to: The number of students to which the counts are scaled.
        nearest: How many schools each unit reaches, besides today's. Unset means 8.
        measure: What the cells of a `feasible` matrix are: `minutes`, `seconds`, `km`, `miles`
            or `metres`.
        links: Pairs of units to make neighbours, as a ferry does.
        max_gap: Polygons this many metres apart are still neighbours.
        reading: What the files leave open. A table's name is that of its argument.
        progress: Called as each step begins.

    Raises:
        InputError: If a file or an argument will not do, or a match is in doubt.
    """
    given = {"units": units, "schools": schools, "counts": counts, "students": students}
    given |= {"zones": zones, "roads": roads, "feasible": feasible, "matches": matches}
    sources = {name: _as_list(each) for name, each in given.items()}
    opener = Opener(Reader(reading or Reading()), sources, where or {})
    _check_flags(opener, measure, {"scale-to": scale_to, "nearest": nearest})
    check_gap(max_gap)
    groups, subgroups = groups or {}, subgroups or {}
    _check_names("group", list(groups), OWN_COLUMNS)
    check_folder(out, [source for each in sources.values() for source in each])
    findings, run = opener.reader.findings, Run(progress=progress)

    joined = layer = counted = current = streets = trips = None

    # Each step goes as far as it can, so that one run names all that is missing or in doubt.
    run.report("schools", 0, "joining the tables of schools")
    with findings.gathering():
        raws, settled = opener.open(SCHOOL_FACTS), read_matches(opener.reader, matches)
        joined = join_schools(raws, settled, need_sites=feasible is None)
    run.report("units", 0.02, "reading the units")
    with findings.gathering():
        layer = read_unit_layer(opener.open(UNITS)[0].table, {**groups, **subgroups})
        sites = [each for rows in (joined.tables if joined else ()) for each in rows.places.layers]
        reconcile(layer.places.layers + sites)
    run.report("students", 0.15, "counting the students into units")
    with findings.gathering():
        if layer:
            counted = read_students(opener, layer, groups, subgroups, scale_to)
            _check_names("subgroup", list(subgroups), [*OWN_COLUMNS, *counted.groups])
    run.report("zones", 0.35, "finding each unit's school today")
    with findings.gathering():
        if layer and joined:
            current = current_schools(opener, layer, counted.tables if counted else [], joined)
        else:
            opener.open(ZONES)
    with findings.gathering():
        for raw in opener.open(ROADS):
            streets = raw.table, streets_in(raw.table, routing=True)
    run.report("neighbours", 0.42, "finding neighbours")
    with findings.gathering():
        neighbours = _neighbours(layer, links, max_gap) if layer else None
    with findings.gathering():
        if feasible is not None and layer and joined and current is not None:
            run.report("trips", 0.5, "reading the trips")
            trips = listed_trips(opener, layer, joined, _sites(joined, current, nearest), measure)
    if layer is None or joined is None or counted is None or current is None:
        raise findings.error()
    findings.finish()
    for table in (layer.table, *(each.table for each in counted.tables)):
        note_fields(table)
    destinations = _sites(joined, current, nearest)
    if streets is not None:

        def step(share: float) -> None:
            run.report("roads", 0.5 + 0.4 * share, "measuring trips by road")

        step(0)
        trips = road_trips(*streets, layer, destinations, step)
    run.report("write", 0.9, "writing the folder")
    contents = Contents(layer, counted, joined, current, neighbours, trips, streets and streets[1])
    account = _account(contents, findings, _next_command(contents, out, nearest))
    write_folder(out, contents, account)
    return account


def _as_list(sources: Source | Sequence[Source] | None) -> list[Source]:
    """None, one or several sources."""
    if isinstance(sources, Sequence) and not isinstance(sources, str | os.PathLike):
        return list(sources)
    return [] if sources is None else [sources]


def _check_flags(opener: Opener, measure: str | None, numbers: Mapping[str, object]) -> None:
    """Refuse flags that are missing, say the same twice, or are about a file that is not given."""
    given = [name for name, sources in opener.sources.items() if sources and name != "matches"]
    for flag in ("units", "schools"):
        if flag not in given:
            raise option_error(flag, "is needed; give a file")
    for one, other, what in (("students", "counts", "students"), ("roads", "feasible", "trips")):
        if one in given and other in given:
            raise option_error(one, f"gives the {what}, and so does --{other}; keep one")
    for target in opener.reader.reading.columns:
        if (table := target.partition(".")[0]) not in given:
            raise option_error("column", f"{shown(target)} is for --{table}; give that, or drop it")
    for target in opener.where:
        table, _, column = target.partition(".")
        if table not in given or not column:
            message = f"{shown(target)} is no TABLE.COLUMN; the tables given are {quoted(given, 9)}"
            raise option_error("where", message)
    if measure is not None and "feasible" not in given:
        raise option_error("measure", "is for a matrix; give --feasible, or drop this")
    if measure not in (None, *MEASURES):
        raise option_error("measure", f"{shown(measure)} is none of {', '.join(MEASURES)}")
    for flag, n in numbers.items():
        if n is not None and not (isinstance(n, Integral) and 0 < int(n) <= MAX_COUNT):
            message = f"{shown(n)} is out of range; give a whole number from 1 to {MAX_COUNT:,}"
            raise option_error(flag, message)


def _check_names(flag: str, names: Sequence[str], columns: Sequence[str]) -> None:
    """Refuse groups or subgroups that could not each have a header beside these in units.csv."""
    if len(names) > MAX_GROUPS:
        message = f"{len(names)} {flag}s are more than the limit of {MAX_GROUPS}; add some together"
        raise option_error(flag, message)
    remedy = f"name each {flag}, as in --{flag} frl=Free+Reduced"
    taken = {key(header): header for header in columns}
    for name in names:
        if not key(name) or not name.isprintable():
            raise option_error(flag, f"{shown(name)} is no name; {remedy}")
        if taken.setdefault(key(name), name) != name or name in columns:
            message = f"{shown(name)} is too like the column {shown(taken[key(name)])}; {remedy}"
            raise option_error(flag, message)


def _neighbours(
    units: UnitLayer, links: Sequence[tuple[str, str]], max_gap: float | None
) -> Ints | None:
    if units.polygons is None:
        if links:
            raise option_error("link", "adds to the polygons' neighbours; give --units polygons")
        return None
    linked = read_links(links, units.known, units.table.request.findings)
    units.table.request.findings.finish()
    note_strays(units.table.request, units.ids, units.polygons, units.points)
    _, pairs = read_borders(units.table.request, units.ids, units.polygons, None, max_gap)
    pairs = np.unique(np.sort(np.concatenate([pairs, linked])), axis=0)
    note_islands(units.table.request, units.ids, pairs)
    return pairs if len(pairs) else None


def _sites(schools: SchoolList, current: Ints, nearest: int | None) -> Destinations:
    written = np.flatnonzero(schools.written)
    is_open = schools.facts["capacity"][written, 0] != 0  # NaN has been reported.
    if not is_open.any():
        raise schools.tables[0].table.lacking("capacity", "column in which a school has a seat")
    points = schools.facts["location"][written]
    return Destinations(chosen(schools.ids, written), points, is_open, current, nearest or _NEAREST)


def _next_command(contents: Contents, out: str | os.PathLike[str], nearest: int | None) -> str:
    words = ["redistrict", "solve", os.fspath(out), "--method", "zones"]
    if (contents.current >= 0).any():
        words += ["--policy", "stable"]
    if contents.neighbours is None:
        words += ["--no-contiguity"]
    if nearest and contents.trips is None:
        words += ["--nearest", str(nearest)]
    return shlex.join([*words, "--out", "plan.csv", "--report", "report.html"])


def _account(contents: Contents, findings: FileFindings, next_command: str) -> Account:
    units, students, schools = contents.units, contents.students, contents.schools
    left_out = defaultdict(list, {"by --where": list(schools.only_filtered)})
    for name, reason in zip(schools.names, schools.reasons, strict=True):
        left_out[reason].append(name)
    written = len(left_out.pop(""))
    units.remark("with no location", np.isnan(units.points[:, 0]))
    return Account(
        students_in=students.read,
        students_left_out=students.left_out,
        students_written=int(students.counts.sum()),
        groups=dict(zip(students.groups, students.counts.sum(axis=0).tolist(), strict=True)),
        subgroups={name: int(own.sum()) for name, own in students.subgroups.items()},
        grades={grade_name(grade): int(own.sum()) for grade, own in students.grades.items()},
        schools_in=written + sum(map(len, left_out.values())),
        schools_left_out={why: tuple(names) for why, names in left_out.items() if names},
        schools_written=written,
        seats=schools.seats,
        units=len(units.ids),
        units_listed={what: tuple(ids) for what, ids in units.listed.items() if ids},
        notes=tuple(findings.notes),
        next_command=next_command,
    )

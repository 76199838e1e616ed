"""Read a district's files, and make the district."""

import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal
from pathlib import Path
from typing import Any

from redistrict._base.columns import shown
from redistrict._model.district import District
from redistrict._model.levels import UNNAMED, Levels
from redistrict._model.tables import ReachRule
from redistrict.io._cells.findings import FileFindings, option_error, refusal
from redistrict.io._cells.reading import Reading
from redistrict.io._cells.table import Shapes
from redistrict.io._formats.atomic import check_destination
from redistrict.io._formats.sources import Reader, Source
from redistrict.io._geography.places import reconcile
from redistrict.io._tables.adjacency import check_gap
from redistrict.io._tables.folder import Sources, is_folder, level_folders, sources_in
from redistrict.io._tables.forecast import Years, parse_years
from redistrict.io._tables.ground import Ground, read_ground
from redistrict.io._tables.level import LevelRows, align, assemble, read_level, read_lists


@dataclass(frozen=True, eq=False)
class DistrictFiles:
    """A district, and what else its files held.

    Attributes:
        district: Ready for `solve`, `verify` and `explain`.
        shapes: Each unit's valid Shapely polygon or multipolygon in WGS 84 (x is longitude), and
            None for a unit that has none. None if no unit has one. Levels share them.
        notes: Which columns were taken as groups, and each repair or assumption.
        roads: The path of the streets that the district's folder holds, for maps.
    """

    district: District | Levels
    shapes: Shapes | None = None
    notes: tuple[str, ...] = ()
    _paths: tuple[str, ...] = field(default=(), repr=False)
    roads: str | None = None

    def check_destination(self, path: str | os.PathLike[str]) -> None:
        """Raise `InputError` if no file could be written there, or it is one of the district's."""
        check_destination(path)
        if os.path.realpath(path) in self._paths:
            message = "is one of the district's own files; choose another name"
            raise refusal(os.fspath(path), message)


def read_district(
    units: Source,
    schools: Source | None = None,
    *,
    nearest: int | None = None,
    max_km: float | None = None,
    feasible: Source | None = None,
    adjacency: Source | None = None,
    groups: Sequence[str] | None = None,
    max_utilization: Decimal | float | str = 1,
    reading: Reading | None = None,
    links: Sequence[Sequence[str]] = (),
    max_gap: float | None = None,
    levels: Sequence[str] | None = None,
    forecast: Source | None = None,
    years: Years | None = None,
) -> DistrictFiles:
    """Read a district from a folder, or from paths or data frames.

    Args:
        units: A column of counts for each group, or a roster. Or a folder that holds `units.*`,
            `schools.*` and perhaps more, which the other arguments override.
        schools: With capacities and values.
        nearest, max_km: Reach by distance. With neither these nor `feasible`, the nearest 8.
        feasible: Reach as pairs of a unit and a school.
        adjacency: Pairs of neighbours. Unset means those that the units' polygons give.
        groups: The columns that count students, or the groups to take from a roster.
        max_utilization: Each capacity is multiplied by this and rounded down.
        reading: What the files leave open.
        links: Pairs of units' ids to make neighbours too, as a ferry does.
        max_gap: The metres between polygons that are still neighbours. Unset means 1.5.
        levels: The folder's sub-folders, youngest first. The district is then a `Levels`.
        forecast: Each unit's students in years ahead.
        years: Those of the forecast to plan for, as `"2027-2031"` or as numbers. Unset means all
            of `forecast`, and none of a folder's.

    Raises:
        InputError: With the problems of all the files. `LimitError` if one is too large.
    """
    by_distance = (nearest, max_km) != (None, None)
    _check_options(feasible is not None and by_distance, groups, levels)
    check_gap(max_gap)
    wanted = None if years is None else parse_years(years)
    reader = Reader(reading or Reading(), FileFindings(folders=levels or ()))
    found = _locate(units, schools, levels, reader.findings)
    given = {"feasible": feasible, "adjacency": adjacency, "forecast": forecast, "groups": groups}
    overrides: dict[str, Any] = {name: each for name, each in given.items() if each is not None}
    unused: dict[str, Any] = {"feasible": None} if by_distance else {}
    unused |= {} if wanted else {"forecast": None}
    sources = {name: replace(each, **unused | overrides) for name, each in found.items()}
    for name, each in sources.items():
        if wanted and each.forecast is None:
            whose = "" if name == UNNAMED else f" for the level {shown(name)}"
            message = f"needs a forecast{whose}; pass --forecast, or put forecast.csv in its folder"
            raise option_error("years", message)

    rows = {name: read_level(reader, each) for name, each in sources.items()}
    first = next(iter(rows.values()))
    for name, level in rows.items():
        align(level, first)
        read_lists(reader, sources[name], level, wanted, name, dict.fromkeys(overrides, len(rows)))
    grounds = dict(zip(rows, _grounds(reader, sources, rows, links, max_gap), strict=True))
    rule = ReachRule(nearest=nearest, max_km=max_km)
    made = {name: assemble(rows[name], grounds[name], rule, max_utilization) for name in rows}
    every = [*found.values(), *sources.values()]
    return DistrictFiles(
        made[UNNAMED] if UNNAMED in made else Levels(made),
        next((each.polygons for each in grounds.values() if each.polygons is not None), None),
        tuple(reader.findings.notes),
        tuple({path: None for each in every for path in each.paths()}),
        next((str(each.roads) for each in every if each.roads), None),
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
    rows: dict[str, LevelRows],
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

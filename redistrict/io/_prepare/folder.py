"""Write a prepared folder, whole or not at all."""

import os
import shutil
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import shapely

from redistrict._base.arrays import Floats, Ints
from redistrict._base.columns import MAX_PLACES
from redistrict._model.grades import grade_name
from redistrict.io._cells.findings import quoted, refusal
from redistrict.io._cells.headers import OFFERS
from redistrict.io._cells.ids import chosen
from redistrict.io._cells.table import Shapes
from redistrict.io._formats.atomic import drafting
from redistrict.io._formats.delimited import escaped, write_csv
from redistrict.io._formats.geojson import geometries_of, write_geojson
from redistrict.io._prepare.account import BY_GRADE, Account
from redistrict.io._prepare.schools import SchoolList
from redistrict.io._prepare.streets import Streets
from redistrict.io._prepare.students import StudentCounts
from redistrict.io._prepare.trips import TripList
from redistrict.io._prepare.units import UnitLayer

_DEGREE_PLACES = 7  # About 1 cm.
_MARKS = {"1": "yes", "0": "no", "": ""}
_ACCOUNT = "account.txt"
_OURS = frozenset(
    {_ACCOUNT, ".DS_Store", "groups.txt", "subgroups.txt", "units.geojson", "roads.geojson"}
    | {f"{name}.csv" for name in ("units", "schools", "adjacency", "feasible")}
)


def check_folder(path: str | os.PathLike[str], sources: Iterable[object]) -> None:
    """Refuse a place that holds anything but an earlier `prepare`'s own files."""
    name, folder = os.fspath(path), Path(os.path.realpath(path))
    try:
        held = sorted(each.name for each in folder.iterdir()) if folder.exists() else []
    except OSError as error:
        message = f"cannot be the folder: {error.strerror}; choose another --out"
        raise refusal(name, message) from None
    read = (Path(os.path.realpath(s)) for s in sources if isinstance(s, str | os.PathLike))
    inputs = {each.name for each in read if each.parent == folder}
    ours = _OURS | ({"grades.csv"} if _wrote_grades(folder) else set())
    if others := [n for n in held if n not in ours or n in inputs or _ACCOUNT not in held]:
        message = f"holds {quoted(others)}, which would be lost; move that, or choose another --out"
        raise refusal(name, message)
    if folder == Path.cwd():
        raise refusal(name, "is the working folder, which cannot be replaced; choose another --out")


def _wrote_grades(folder: Path) -> bool:
    """Whether the account there lists grades.csv. If not, that file is the user's own."""
    try:
        return BY_GRADE.encode() in (folder / _ACCOUNT).read_bytes()
    except OSError:
        return False


@dataclass(frozen=True)
class Contents:
    """All that has been worked out. `current` and the trips' schools are rows of schools.csv."""

    units: UnitLayer
    students: StudentCounts
    schools: SchoolList
    current: Ints
    neighbours: Ints | None
    trips: TripList | None
    streets: Streets | None


def write_folder(path: str | os.PathLike[str], contents: Contents, account: Account) -> None:
    """Write every file, and only then put them in the place of an earlier folder."""
    with drafting(path) as (scratch, target):
        (draft := scratch / "new").mkdir()
        for name, columns in _tables(contents):
            with (draft / f"{name}.csv").open("w", encoding="utf-8", newline="") as file:
                write_csv(file, columns)
        for name, records, shapes in _layers(contents):
            with (draft / f"{name}.geojson").open("w", encoding="utf-8", newline="") as file:
                write_geojson(file, zip(records, geometries_of(shapes), strict=True))
        for name, groups in (("groups", account.groups), ("subgroups", account.subgroups)):
            if groups:
                (draft / f"{name}.txt").write_text("".join(f"{g}\n" for g in groups), "utf-8")
        (draft / _ACCOUNT).write_text(str(account), "utf-8", "backslashreplace")
        check_folder(path, ())
        try:
            if target.exists():
                shutil.copymode(target, draft)
                target.rename(scratch / "old")
            draft.rename(target)
        finally:
            if (scratch / "old").exists() and not target.exists():
                (scratch / "old").rename(target)


def _tables(contents: Contents) -> Iterator[tuple[str, Mapping[str, Sequence[str]]]]:
    units, students, schools = contents.units, contents.students, contents.schools
    written = np.flatnonzero(schools.written)
    unit_ids, school_ids = escaped(units.ids), escaped(chosen(schools.ids, written))
    counts = (list(map(str, each)) for each in students.counts.T.tolist())
    columns = {"id": unit_ids, **_degrees(units.points)}
    columns |= dict(zip(students.groups, counts, strict=True))
    columns |= {name: list(map(str, own.tolist())) for name, own in students.subgroups.items()}
    columns["current_school"] = chosen(school_ids, contents.current)
    columns |= {name: escaped(cells.tolist()) for name, cells in units.pins.items()}
    yield "units", columns
    if students.grades:
        by_grade = {grade_name(g): list(map(str, n.tolist())) for g, n in students.grades.items()}
        yield "grades", {"unit": unit_ids} | by_grade
    columns = {"id": school_ids, "name": escaped(chosen(schools.names, written))}
    columns["capacity"] = _decimals(schools.facts["capacity"][written, 0], 1)
    for year, seats in sorted(schools.later.items()):
        columns[f"capacity_{year}"] = _decimals(seats[written], 1)
    if any(values := _decimals(schools.facts["value"][written, 0], MAX_PLACES)):
        columns["value"] = values
    columns |= _degrees(schools.facts["location"][written])
    for name in (name for name in OFFERS if name in schools.facts):
        cells = _decimals(schools.facts[name][written, 0], 2)
        columns[name] = [_MARKS[it] for it in cells] if name.startswith("may_") else cells
    yield "schools", columns
    if contents.neighbours is not None:
        a, b = (chosen(unit_ids, end) for end in contents.neighbours.T)
        yield "adjacency", {"a": a, "b": b}
    if trips := contents.trips:
        pairs = {"unit": chosen(unit_ids, trips.unit), "school": chosen(school_ids, trips.school)}
        yield "feasible", pairs | {name: _decimals(n, 3) for name, n in trips.measures.items()}


def _layers(contents: Contents) -> Iterator[tuple[str, Iterable[Mapping[str, object]], Shapes]]:
    """The polygons, and the streets that a map of the district can show."""
    units, streets = contents.units, contents.streets
    if units.polygons is not None:
        yield "units", ({"id": id_} for id_ in units.ids), units.polygons
    if streets is not None:
        west, south, east, north = shapely.total_bounds(units.shapes)
        margin = max(east - west, north - south) / 20
        frame = shapely.box(west - margin, south - margin, east + margin, north + margin)
        seen = np.flatnonzero(shapely.intersects(frame, streets.lines))
        records = ({"name": streets.names[i], "rank": int(streets.rank[i])} for i in seen)
        yield "roads", records, shapely.transform(streets.lines[seen], lambda xy: xy.round(6))


def _degrees(points: Floats) -> dict[str, Sequence[str]]:
    lat, lon = (_decimals(each, _DEGREE_PLACES) for each in points.T)
    return {"lat": lat, "lon": lon}


def _decimals(values: Floats, places: int) -> list[str]:
    """Numbers as cells, with NaN empty. None has three decimals, which could pass for thousands."""
    texts = (f"{value:z.{places}f}".rstrip("0").rstrip(".") for value in values.tolist())
    return ["" if text == "nan" else f"{text}0" if text[-4:-3] == "." else text for text in texts]

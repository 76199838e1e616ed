"""Time `redistrict prepare` on an invented city, at a tenth of the size and in full.

In full it has 1,000,000 roster rows, 100,000 polygons, 1,600 schools in three tables, their
zones, and a street along every block. Run it with `make bench-prepare`.
"""

import argparse
import json
import sys
import tempfile
from pathlib import Path

import numpy as np
import shapely

from benchmarks.measure import machine, print_table, print_targets, run_command

BLOCK = 0.0015  # In degrees, some 150 m.
CORNER = np.array([-88.0, 41.5])


def write_layer(path, shapes, properties):
    features = (
        f'{{"type":"Feature","properties":{json.dumps(about)},"geometry":{geometry}}}'
        for about, geometry in zip(properties, shapely.to_geojson(shapes), strict=True)
    )
    path.write_text('{"type":"FeatureCollection","features":[' + ",\n".join(features) + "]}")


def write_table(path, header, *columns):
    rows = (",".join(map(str, row)) for row in zip(*columns, strict=True))
    path.write_text("\n".join([header, *rows]))


def write_city(folder, scale):
    """Write the raw files, and return the arguments that prepare them."""
    random = np.random.default_rng(0)
    units, students, schools = (round(n * scale) for n in (100_000, 1_000_000, 1_600))
    wide = round(units**0.5)
    tall = -(-units // wide)
    grid = np.stack(np.meshgrid(np.arange(wide + 1), np.arange(tall + 1), indexing="ij"), axis=-1)
    corners = (CORNER + BLOCK * (grid + random.uniform(-0.2, 0.2, grid.shape))).round(6)
    y, x = np.divmod(np.arange(units), wide)
    rings = np.stack([corners[x + i, y + j] for i, j in ((0, 0), (1, 0), (1, 1), (0, 1))], axis=1)
    ids = ({"GEOID20": str(170_310_000_000_000 + i)} for i in range(units))
    write_layer(folder / "blocks.geojson", shapely.polygons(rings), ids)

    across = np.stack([corners[:-1], corners[1:]], axis=2).reshape(-1, 2, 2)
    along = np.stack([corners[:, :-1], corners[:, 1:]], axis=2).reshape(-1, 2, 2)
    streets = np.concatenate([across, along])
    marks = random.choice(["B", "FT", "TF"], len(streets), p=[0.9, 0.05, 0.05]).tolist()
    speeds = random.choice([25, 35, 45], len(streets), p=[0.8, 0.15, 0.05]).tolist()
    about = (
        {"FULLNAME": f"{i // wide} Street", "SPEED_MPH": speed, "ONEWAY": mark}
        for i, (speed, mark) in enumerate(zip(speeds, marks, strict=True))
    )
    write_layer(folder / "streets.geojson", shapely.linestrings(streets), about)

    def places(number):
        return (CORNER + BLOCK * random.uniform((0, 0), (wide, tall), (number, 2))).round(6)

    sites, codes = places(schools), range(1000, 1000 + schools)
    names = ["".join(random.choice(list("bdegilmnorstu"), 9)).title() for _ in codes]
    in_full = [f"{name} Elementary School" for name in names]
    write_table(folder / "sites.csv", "School ID,Name,X,Y", codes, in_full, *sites.T.tolist())
    write_table(folder / "seats.csv", "School ID,Capacity", codes, [700] * schools)
    grades = random.choice(list("ABCDF"), schools)
    write_table(folder / "scores.csv", "School,Grade", [f"{name} ES" for name in names], grades)
    zones = shapely.get_parts(shapely.voronoi_polygons(shapely.multipoints(sites), ordered=True))
    write_layer(folder / "zones.geojson", zones, ({"NAME": name} for name in names))

    write_table(
        folder / "roster.csv",
        "Student ID,Grade,Race,Longitude,Latitude",
        range(5_000_000, 5_000_000 + students),
        random.choice(list("K123456"), students).tolist(),
        random.choice(["Asian", "Black", "Hispanic", "White"], students).tolist(),
        *places(students).T.tolist(),
    )
    files = [("units", "blocks.geojson"), ("students", "roster.csv"), ("zones", "zones.geojson")]
    files += [("schools", f"{name}.csv") for name in ("sites", "seats", "scores")]
    files += [("roads", "streets.geojson"), ("out", "city")]
    words = [word for flag, name in files for word in (f"--{flag}", folder / name)]
    return [*words, "--where", "students.Grade=K,1,2,3,4,5"]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--scale", type=float, default=1, help="Of the larger city.")
    largest = parser.parse_args().scale
    rows, figures = [], []
    for scale in (largest / 10, largest):
        with tempfile.TemporaryDirectory() as folder:
            words = write_city(Path(folder), scale)
            seconds, peak = run_command([sys.executable, "-m", "redistrict_cli", "prepare", *words])
        figures.append((seconds, peak))
        sizes = (f"{round(n * scale):,}" for n in (1_000_000, 100_000, 1_600))
        rows.append([*sizes, f"{seconds:.1f}", f"{peak / 1e9:.2f}"])
    print(machine(), end="\n\n")
    print_table(["roster rows", "polygons", "schools", "seconds", "peak GB"], rows)
    (small, _), (seconds, peak) = figures
    return print_targets(
        [
            ("seconds", seconds, None, 120),
            ("peak GB", peak / 1e9, None, 3),
            ("times as long, for ten times the size", seconds / small, None, 15),
        ]
    )


if __name__ == "__main__":
    sys.exit(main())

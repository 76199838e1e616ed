"""Make the sample town: `python scripts/make_sample_town.py [FOLDER]`.

Everything is invented. Each group has a quarter of its own, the best schools stand in one group's
quarter, and today's zones ignore how the town has grown, so the current map is overfull and unfair.
Each level's zones were drawn with no thought for the others', so some feeds are small.
Lengths are in km from the town's centre until they are written.
"""

import csv
import json
import sys
from pathlib import Path

import numpy as np
import shapely

from redistrict_cli._sample import FOLDER

SEED = 3
BLOCKS = 204
CENTRE = (-100.0, 40.0)
KM_PER_DEGREE = 111.195
DEGREES_PER_KM = np.array([1 / np.cos(np.radians(CENTRE[1])), 1]) / KM_PER_DEGREE
PLACES = 5

# The centre of each group's quarter.
GROUPS = {"birch": (-1.5, 1.0), "cedar": (1.6, 0.6), "maple": (0.0, -1.5)}
# Id, name, seats, value, site, and how far today's zone reaches beside the others.
SCHOOLS = [
    ("hill", "Hilltop", 680, "88", (-1.0, 1.3), 0.85),
    ("lake", "Lakeside", 540, "63", (1.9, 1.0), 1.0),
    ("mill", "Mill Road", 520, "41", (-0.5, -1.5), 1.2),
    ("old", "Old Town", 720, "74", (0.1, 0.1), 0.8),
    ("park", "Parkview", 600, "81", (-1.8, -0.2), 0.85),
    ("south", "Southgate", 540, "47", (1.4, -1.1), 1.15),
]
PARKS = [((-2.2, 1.0), 0.4), ((0.5, -2.0), 0.33), ((2.6, -0.2), 0.3)]
STUDENTS = 3400
# The older levels: their students for each elementary one, and their schools.
OLDER = {
    "middle": (
        0.5,
        [
            ("brook", "Brook Middle", 640, "79", (-1.4, 0.6), 0.95),
            ("field", "Fieldstone Middle", 620, "62", (1.5, 0.2), 1.0),
            ("quarry", "Quarry Middle", 580, "48", (-0.1, -1.1), 1.05),
        ],
    ),
    "high": (
        0.62,
        [
            ("east", "East High", 1120, "58", (1.0, -0.5), 1.0),
            ("west", "West High", 1160, "77", (-1.2, 0.2), 0.9),
        ],
    ),
}
GRADES = {"elementary": ["K", 1, 2, 3, 4, 5], "middle": [6, 7, 8], "high": [9, 10, 11, 12]}
YEARS = range(2027, 2032)
# Where homes are being built, how far around, and the growth there in each year.
BUILDING = ((1.8, -0.8), 1.0, 0.04)
# The streets that run east, from north to south, and those that run north, from west to east.
STREETS = ["Orchard Ln", "Summit Rd", "Church St", "Lake St", "Main St", "Market St", "Canal St"]
STREETS += ["Mill Rd", "Quarry Rd"]
AVENUES = ["Park Dr", "1st Ave", "2nd Ave", "3rd Ave", "Broadway", "Union Ave", "St Mary's Rd"]
AVENUES += ["Station Rd", "Meadow Way", "Ferry Ln"]
MAIN_ROADS = ("Main St", "Broadway")  # Each has two halves, such as N Broadway and S Broadway.
BETWEEN_HOUSES, FROM_THE_STREET = 0.2, 0.03


def blob(centre, width, height, roughness, rng):
    """An oval with an uneven rim."""
    angle = np.linspace(0, 2 * np.pi, 48, endpoint=False)
    waves = sum(np.sin(k * angle + rng.uniform(0, 2 * np.pi)) / k for k in range(2, 7))
    rim = np.column_stack([width * np.cos(angle), height * np.sin(angle)])
    return shapely.Polygon(centre + rim * (1 + roughness * waves)[:, None])


def draw_land(rng):
    """The town, less a lake and the river that runs out of it to the north."""
    north = np.linspace(0.9, 3.2, 16)
    river = shapely.LineString(np.column_stack([0.75 + 0.22 * np.sin(3.4 * north), north]))
    water = river.buffer(0.06, quad_segs=1) | blob((0.95, 0.8), 0.42, 0.28, 0.2, rng).simplify(0.01)
    return max(shapely.get_parts(blob((0, 0), 3.0, 2.4, 0.13, rng) - water), key=shapely.area)


def voronoi(points, land):
    cells = shapely.voronoi_polygons(shapely.multipoints(points), extend_to=land, ordered=True)
    return shapely.intersection(shapely.get_parts(cells), land)


def draw_blocks(land, rng):
    """Blocks that are smaller downtown, from north to south, in degrees."""
    points = rng.normal(0, 2.0, (4 * BLOCKS, 2))
    points = points[shapely.contains_xy(land, *points.T)][:BLOCKS]
    for _ in range(4):
        points = shapely.get_coordinates(shapely.centroid(voronoi(points, land)))
    cells = voronoi(points[np.argsort(-points[:, 1])], land)
    cells = [max(shapely.get_parts(cell), key=shapely.area) for cell in cells]
    rounded = shapely.transform(cells, lambda km: degrees(km).round(PLACES))
    return shapely.orient_polygons(shapely.remove_repeated_points(rounded))


def degrees(km):
    return CENTRE + np.asarray(km) * DEGREES_PER_KM


def distances(homes, sites):
    return np.linalg.norm(homes[:, None] - np.array(list(sites))[None], axis=2)


def settle(homes, rng):
    """Students by block and group. Nobody lives in a park."""
    in_park = distances(homes, (site for site, _ in PARKS)) < [radius for _, radius in PARKS]
    density = rng.gamma(6, size=len(homes)) * ~in_park.any(axis=1)
    mix = 0.03 + np.exp(-((distances(homes, GROUPS.values()) / 1.5) ** 2))
    sizes = rng.multinomial(STUDENTS, density / density.sum())
    return rng.multinomial(sizes, mix / mix.sum(axis=1, keepdims=True))


def neighbours(blocks):
    """Pairs of blocks that share an edge."""
    a, b = shapely.STRtree(blocks).query(blocks, predicate="intersects")
    shared = (a < b) & (shapely.length(shapely.intersection(blocks[a], blocks[b])) > 0)
    return sorted(zip(a[shared].tolist(), b[shared].tolist(), strict=True))


def draw_zones(homes, pairs, schools):
    """Grow each zone from its school, block by block, so that it is connected."""
    cost = distances(homes, (school[4] for school in schools)) / [school[5] for school in schools]
    zone = {int(block): school for school, block in enumerate(cost.argmin(axis=0))}
    edges = pairs + [(b, a) for a, b in pairs]
    while len(zone) < len(homes):
        steps = [(cost[b, zone[a]], b, zone[a]) for a, b in edges if a in zone and b not in zone]
        _, block, school = min(steps)
        zone[block] = school
    return [schools[zone[block]][0] for block in range(len(homes))]


def forecast(ids, homes, students):
    """Rows of a block, a year and its students."""
    site, radius, growth = BUILDING
    rate = growth * np.exp(-((distances(homes, [site])[:, 0] / radius) ** 2))
    return [
        (id_, year, round(today * (1 + yearly) ** age))
        for id_, today, yearly in zip(ids, students.sum(axis=1), rate, strict=True)
        for age, year in enumerate(YEARS, 1)
    ]


def spread(students, grades):
    """Each block's students by grade."""
    rng = np.random.default_rng([SEED, grades])
    return rng.multinomial(students.sum(axis=1), [1 / grades] * grades)


def draw_streets(land):
    """Each street's name, class and line. They make a grid that bends a little."""
    along = np.linspace(-4, 4, 33)
    for names, halves, gap in ((STREETS, "WE", -0.5), (AVENUES, "SN", 0.56)):
        for row, name in enumerate(names):
            across = gap * (row - 4.1) + 0.08 * np.sin(1.3 * along + row / 2)
            points = np.column_stack([along, across] if halves == "WE" else [across, along])
            parts = {name: points}
            if name in MAIN_ROADS:
                parts = {f"{halves[0]} {name}": points[16::-1], f"{halves[1]} {name}": points[16:]}
            for full, line in parts.items():
                kind = "primary" if name in MAIN_ROADS else "residential"
                yield full, kind, shapely.LineString(line) & land


def number_houses(streets, land):
    """Rows of a number, a street, a latitude and a longitude. Odd numbers are on the left."""
    for name, _, line in streets:
        for step, km in enumerate(np.arange(BETWEEN_HOUSES / 2, line.length, BETWEEN_HOUSES)):
            at, ahead = shapely.get_coordinates(line.interpolate([km, km + 0.001]))
            left = FROM_THE_STREET * (ahead - at)[::-1] * [-1, 1] / np.linalg.norm(ahead - at)
            for number, home in ((101 + 20 * step, at + left), (100 + 20 * step, at - left)):
                if shapely.contains_xy(land, *home):
                    yield number, name, *degrees(home).round(PLACES)[::-1]


def write_csv(path, header, rows):
    with path.open("w", newline="", encoding="utf-8") as file:
        csv.writer(file, lineterminator="\n").writerows([header, *rows])


def write_geojson(path, header, rows, blocks):
    features = [
        {
            "type": "Feature",
            "properties": dict(zip(header, row, strict=True)),
            "geometry": shapely.geometry.mapping(block),
        }
        for row, block in zip(rows, blocks, strict=True)
    ]
    lines = ",\n".join(json.dumps(feature, separators=(",", ":")) for feature in features)
    path.write_text(f'{{"type":"FeatureCollection","features":[\n{lines}\n]}}\n', encoding="utf-8")


def main(folder):
    rng = np.random.default_rng(SEED)
    blocks = draw_blocks(land := draw_land(rng), rng)
    centres = shapely.get_coordinates(shapely.centroid(blocks)).round(PLACES)
    homes = (centres - CENTRE) / DEGREES_PER_KM
    pairs = neighbours(blocks)
    ids = [f"B{number:03d}" for number in range(1, len(blocks) + 1)]
    header = ["id", "lat", "lon", *GROUPS, "current_school"]

    def write_tables(place, students, schools):
        columns = (ids, centres.tolist(), students.tolist(), draw_zones(homes, pairs, schools))
        units = [
            [id_, lat, lon, *counts, school]
            for id_, (lon, lat), counts, school in zip(*columns, strict=True)
        ]
        sites = [[*school[:4], *degrees(school[4]).round(PLACES)[::-1]] for school in schools]
        place.mkdir(exist_ok=True)
        write_csv(place / "units.csv", header, units)
        write_csv(place / "schools.csv", ["id", "name", "capacity", "value", "lat", "lon"], sites)
        return units

    young = settle(homes, rng)
    write_geojson(folder / "units.geojson", header, write_tables(folder, young, SCHOOLS), blocks)
    write_csv(folder / "adjacency.csv", ["a", "b"], [(ids[a], ids[b]) for a, b in pairs])
    streets = list(draw_streets(land))
    lines = [shapely.transform(line, lambda km: degrees(km).round(PLACES)) for *_, line in streets]
    write_geojson(folder / "roads.geojson", ["name", "highway"], [s[:2] for s in streets], lines)
    houses = number_houses(streets, land)
    write_csv(folder / "addresses.csv", ["number", "street", "lat", "lon"], houses)
    levels = {"elementary": (young, SCHOOLS)} | {
        name: (rng.binomial(young, share), schools) for name, (share, schools) in OLDER.items()
    }
    for name, (students, schools) in levels.items():
        write_tables(folder / name, students, schools)
        rows = forecast(ids, homes, students)
        write_csv(folder / name / "forecast.csv", ["unit", "year", "students"], rows)
    grades = [grade for names in GRADES.values() for grade in names]
    by_grade = np.hstack([spread(levels[name][0], len(GRADES[name])) for name in GRADES]).tolist()
    rows = [[id_, *counts] for id_, counts in zip(ids, by_grade, strict=True)]
    write_csv(folder / "grades.csv", ["unit", *grades], rows)


if __name__ == "__main__":
    main(Path(sys.argv[1]) if len(sys.argv) > 1 else FOLDER)

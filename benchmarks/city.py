"""A seeded generator of cities with one row for each student."""

import csv
from pathlib import Path

import numpy as np
from scipy.spatial import KDTree

from redistrict import Schools, Units

KM_PER_DEGREE = 111.195
KM2_PER_SCHOOL = 2.0


def city(students, schools, groups, seed=0, spare=0.05):
    """Units and schools that are feasible with nearest 8.

    Half the students live anywhere and half in neighbourhoods, and each group has districts of
    its own in which it is common. Values follow one group's share, with noise. Today every
    student attends the nearest school, but the seats were built for a mix of the four nearest and
    then unevenly extended by `spare`, so the current map is overfull.
    """
    rng = np.random.default_rng(seed)
    side = np.sqrt(schools * KM2_PER_SCHOOL)
    centres = rng.uniform(0, side, (max(3, schools // 8), 2))
    homes = rng.uniform(0, side, (students, 2))
    dense = rng.random(students) < 0.5
    homes[dense] = rng.normal(centres[rng.integers(len(centres), size=dense.sum())], 1.5)
    homes = side - np.abs(side - np.abs(homes))
    sited = rng.choice(students, schools, replace=False)
    sites = homes[sited] + rng.normal(0, 0.05, (schools, 2))

    quarters = rng.uniform(0, side, (groups * max(1, schools // 60), 2))
    quarter = KDTree(quarters).query(homes + rng.normal(0, 1.0, homes.shape))[1] % groups
    shares = 1 / np.arange(1, groups + 1)
    anyone = rng.choice(groups, students, p=shares / shares.sum())
    group = np.where(rng.random(students) < 0.65, quarter, anyone)

    near = KDTree(sites).query(homes, k=min(4, schools), workers=2)[1]
    appeal = rng.lognormal(0, 0.6, schools)[near] / np.arange(1, near.shape[1] + 1)
    built_for = near[np.arange(students), (appeal / rng.exponential(size=near.shape)).argmax(1)]
    load = np.bincount(built_for, minlength=schools)
    extension = (load + 1) * rng.exponential(size=schools)
    capacity = load + rng.multinomial(round(spare * students), extension / extension.sum())

    attending = np.bincount(near[:, 0], minlength=schools)
    first_share = np.bincount(near[:, 0], group == 0, schools) / np.maximum(attending, 1)
    value = np.clip(35 + 35 * first_share + rng.normal(0, 15, schools), 1, 100)

    school_ids = [f"S{k:04d}" for k in range(schools)]
    return (
        Units(
            ids=[f"P{j:07d}" for j in range(students)],
            students={f"group{i + 1}": (group == i).astype(np.int64) for i in range(groups)},
            current_school=np.array(school_ids, object)[near[:, 0]].tolist(),
            **_degrees(homes),
        ),
        Schools(
            ids=school_ids,
            capacity=capacity,
            value=[f"{v:.2f}" for v in value],
            **_degrees(sites),
        ),
    )


def _degrees(km):
    lat = 40 + km[:, 1] / KM_PER_DEGREE
    lon = -100 + km[:, 0] / (KM_PER_DEGREE * np.cos(np.radians(40)))
    return {"lat": lat.round(6), "lon": lon.round(6)}


def write_csv(folder: Path, units, schools):
    """Write `units.csv`, as a roster, and `schools.csv`."""
    names = np.array(list(units.students), object)
    group = names[np.column_stack(list(units.students.values())).argmax(axis=1)]
    tables = {
        "units.csv": {
            "id": units.ids,
            "group": group,
            "lat": units.lat.tolist(),
            "lon": units.lon.tolist(),
            "current_school": units.current_school,
        },
        "schools.csv": {
            "id": schools.ids,
            "capacity": schools.capacity.tolist(),
            "value": schools.value,
            "lat": schools.lat.tolist(),
            "lon": schools.lon.tolist(),
        },
    }
    for name, columns in tables.items():
        with (folder / name).open("w", newline="", encoding="utf-8") as file:
            writer = csv.writer(file)
            writer.writerow(columns)
            writer.writerows(zip(*columns.values(), strict=True))

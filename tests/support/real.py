"""The real districts, which live outside the repository."""

import csv
import os
from functools import cache
from pathlib import Path

import pytest

from redistrict import District, ReachRule, Schools, Units

DISTRICTS = Path(
    os.environ.get("REDISTRICT_DISTRICTS", Path(__file__).parents[3] / "shared" / "districts")
)


def folder(name):
    """A real district's folder. Skips the test where it is absent."""
    if not (DISTRICTS / name).is_dir():
        pytest.skip(f"the real district {name!r} is absent: set REDISTRICT_DISTRICTS")
    return DISTRICTS / name


def _columns(path):
    with path.open(newline="", encoding="utf-8") as file:
        header, *rows = csv.reader(file)
    return dict(zip(header, map(list, zip(*rows, strict=True)), strict=True))


def tables(name):
    """Units, schools and adjacency, read without the product's reader."""
    units = _columns(folder(name) / "units.csv")
    schools = _columns(folder(name) / "schools.csv")
    pairs = _columns(folder(name.removesuffix("-high")) / "adjacency.csv")
    places = {key: units.pop(key) for key in ("lat", "lon", "current_school")}
    return (
        Units(ids=units.pop("id"), students=units, **places),
        Schools(ids=schools.pop("id"), names=schools.pop("name"), **schools),
        list(zip(pairs["a"], pairs["b"], strict=True)),
    )


@cache
def real_district(name, nearest=8):
    units, schools, adjacency = tables(name)
    return District(units, schools, ReachRule(nearest=nearest), adjacency=adjacency)

"""The data from which the page's script draws the maps. Hidden counts never enter it."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.spatial import KDTree

from redistrict import District
from redistrict._base.arrays import Ints, totals
from redistrict._model.scenario import as_today
from redistrict.report._choices import change_of
from redistrict.report._colours import PALETTE, colour_schools
from redistrict.report._places import Places
from redistrict.report._privacy import THRESHOLD
from redistrict.report._source import Level, PageSource
from redistrict.report._subjects import PageAnswer
from redistrict.report._tables import load_of

_NEAREST_POINTS = 6


@dataclass(frozen=True, eq=False)
class Layer:
    """One map. A place has the school that takes most of its students, or -1."""

    school: Ints
    others: dict[int, list[int]]  # The further schools of each split place.
    marked: Ints  # The places to hatch.


def map_data(page: PageSource, places: Places, differing: Sequence[Ints]) -> dict[str, Any]:
    """The places and the first level, with any further levels under `later`.

    `differing` are, by level, the units on which the plans of a comparison do not agree.
    """
    near, spacing = _nearest(places)
    levels = [_level_data(page, index, places, near) for index in range(len(page.levels))]
    for level, units in zip(levels, differing, strict=True):
        level["differing"] = np.setdiff1d(places.of_unit[units], [-1]).tolist()
    return {
        "ids": places.ids,
        "spacing": spacing,
        "centres": places.centres.ravel().tolist(),
        "rings": places.rings,
        **levels[0],
        "later": levels[1:],
    }


def layers_of(page: PageSource, index: int, of_unit: Ints) -> list[Layer]:
    """One level's map today, and under each plan, given the place of each unit.

    Today's marks the units of a shortage, and a plan's those that move.
    """
    level = page.levels[index]
    district, zoned = level.district, np.flatnonzero(level.district.current >= 0)
    short = page.shortage.units if page.shortage and page.short_level() is level else ()
    rows = (zoned, district.current[zoned], district.unit_sizes[zoned])
    today = _layer(level, of_unit, rows, np.array([district.unit_index[u] for u in short], int))
    return [today, *(_plan_layer(level, of_unit, answer, index) for answer in page.shown)]


def _level_data(page: PageSource, index: int, places: Places, near: Ints) -> dict[str, Any]:
    level, (today, *plans) = page.levels[index], layers_of(page, index, places.of_unit)
    district, (students, by_group) = level.district, level.gate.places()
    groups = district.active_groups if len(district.active_groups) > 1 else ()
    return {
        "students": students,
        "groups": [{"name": district.groups[g], "students": by_group[g]} for g in groups],
        "schools": _schools(level, places, _colours(district, places, near, today, plans)),
        "today": _layer_data(today, level, None),
        "plans": [_layer_data(p, level, a) for p, a in zip(plans, page.shown, strict=True)],
    }


def _layer_data(layer: Layer, level: Level, answer: PageAnswer | None) -> dict[str, Any]:
    scores = level.scores.get(answer)
    loads = scores and [load_of(level.district, each) for each in scores.loads]
    data: dict[str, Any] = {
        "school": layer.school.tolist(),
        "others": layer.others,
        "marked": layer.marked.tolist(),
        "loads": loads and [[load.text, load.over] for load in loads],
    }
    if scores and scores.choices:
        data["choices"] = {
            k: [change_of(level, scores, k), scores.loads[k].seats] for k in scores.choices
        }
    return data


def _plan_layer(level: Level, of_unit: Ints, answer: PageAnswer, index: int) -> Layer:
    """A plan's map. An empty unit that it leaves out stays in today's zone, if that is open."""
    district, plan = level.district, answer.plans[index]
    kept = (district.unit_sizes == 0) & (district.current >= 0)
    kept &= np.array([load.most > 0 for load in level.scores[answer].loads])[district.current]
    kept[plan.unit] = False
    rows = (
        np.concatenate([plan.unit, np.flatnonzero(kept)]),
        np.concatenate([plan.school, district.current[kept]]),
        np.concatenate([plan.students, district.unit_sizes[kept]]),
    )
    current = district.current[plan.unit]
    moved = (current >= 0) & (current != plan.school) & (plan.students > 0)
    return _layer(level, of_unit, rows, plan.unit[moved])


def _layer(level: Level, of_unit: Ints, rows: tuple[Ints, Ints, Ints], marked_units: Ints) -> Layer:
    unit, school, students = (column[of_unit[rows[0]] >= 0] for column in rows)
    schools = len(level.names)
    keys, same = np.unique(of_unit[unit] * schools + school, return_inverse=True)
    students = totals(same, students, len(keys))
    if level.gate.hiding:  # The order of a place's schools must not compare small counts.
        students = np.where(students < THRESHOLD, np.sign(students), students)
    order = np.lexsort((-students, keys // schools))
    place, school = np.divmod(keys[order], schools)
    first = np.diff(place, prepend=-1) > 0
    main = np.full(of_unit.max() + 1, -1)
    main[place[first]] = school[first]
    others: dict[int, list[int]] = {}
    for where, other in np.column_stack([place, school])[~first & (students[order] > 0)].tolist():
        others.setdefault(where, []).append(other)
    marked = np.unique(of_unit[marked_units])
    return Layer(main, others, marked[marked >= 0])


def _nearest(places: Places) -> tuple[Ints, float]:
    """The places nearest to each place, and the usual distance to them in metres."""
    ranks = range(1, min(_NEAREST_POINTS, len(places.centres)) + 1)
    metres, near = KDTree(places.centres).query(places.centres, k=list(ranks))
    return np.asarray(near), round(float(np.median(metres)), 1)


def _colours(
    district: District, places: Places, near: Ints, today: Layer, plans: Sequence[Layer]
) -> list[int]:
    """A colour for each school, unlike those of its neighbours and of those it trades with."""
    if places.ids is not None and district.adjacency is not None:
        touching = places.of_unit[district.adjacency]
        touching = touching[(touching >= 0).all(axis=1)]
    else:
        touching = np.column_stack([np.indices(near.shape)[0].ravel(), near.ravel()])
    clashes = [layer.school[touching] for layer in (today, *plans)]
    clashes += [np.column_stack([today.school, layer.school]) for layer in plans]
    return colour_schools(len(district.school_ids), clashes)


def _schools(level: Level, places: Places, colours: list[int]) -> list[dict[str, Any]]:
    district = level.district
    sites = np.rint(places.flat(district.school_locations[:, ::-1]))
    return [
        {
            "name": name,
            "at": None if np.isnan(at).any() else at.astype(int).tolist(),
            "seats": int(seats),
            "colour": PALETTE[colour],
            "site": bool(is_site),  # It is on no map but those of the plans that open it.
        }
        for name, at, seats, colour, is_site in zip(
            level.names,
            sites,
            as_today(district).listed_capacity,
            colours,
            district.offers.may_open,
            strict=True,
        )
    ]

"""The data from which the page's script answers a parent: each spot's schools and trips."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from redistrict._base.arrays import Floats, Ints
from redistrict._model.grades import grade_range
from redistrict._model.settings import Measure
from redistrict.io import Catalogue
from redistrict.report._gazetteer import STEP_METRES, Gazetteer
from redistrict.report._maps import Layer, layers_of
from redistrict.report._places import Places
from redistrict.report._source import BUDGETS, Level, PageSource
from redistrict.report._subjects import Kind, PageAnswer

_STRAIGHT, _KM, _MINUTES = range(3)  # How a spot's trips are measured, from the worst way up.
_DECIMALS = (2, 2, 1)  # As on the scorecard.


def lookup_data(
    page: PageSource, places: Places, gazetteer: Gazetteer, languages: Sequence[Catalogue]
) -> dict[str, Any]:
    """All that the lookup knows. The only counts in it are the transfers, as tables print them."""
    spots = gazetteer.spots
    return {
        "names": gazetteer.names,
        "streets": gazetteer.streets,
        "towns": gazetteer.towns,
        "step": STEP_METRES,
        "centres": np.rint(np.nan_to_num(spots.centres)).astype(np.int64).ravel().tolist(),
        "rough": spots.polygons is None or page.homes,
        "sideBySide": page.kind is Kind.COMPARED,
        "plans": [_caption(page, answer) for answer in page.shown],
        "levels": [_level(page, index, places, gazetteer) for index in range(len(page.levels))],
        "languages": {each.code: dict(each.messages) for each in languages},
    }


def _caption(page: PageSource, answer: PageAnswer) -> dict[str, str]:
    if page.kind is Kind.FRONTIER:
        label = {"label": BUDGETS[answer.over][0]} if answer.over else {}
        return {"budget": page.budget(answer).count().text} | label
    return {"name": answer.name} if page.kind is Kind.COMPARED else {}


def _level(page: PageSource, index: int, places: Places, gazetteer: Gazetteer) -> dict[str, Any]:
    """A spot's entry on a map is its trip and its schools. A plan lists those that differ."""
    level, layers = page.levels[index], layers_of(page, index, gazetteer.spots.of_unit)
    measure, trips = _trips(page, level, places, gazetteer, layers)
    used = np.flatnonzero(np.diff(gazetteer.weights.indptr)).tolist()

    def entries(layer: Layer, own: Floats) -> dict[int, list[Any]]:
        found: dict[int, list[Any]] = {}
        for spot in used:
            schools = [int(layer.school[spot]), *layer.others.get(spot, ())]
            known = len(schools) == 1 and not np.isnan(own[spot])
            trip = round(float(own[spot]), _DECIMALS[measure[spot]]) if known else None
            found[spot] = [trip, *(school for school in schools if school >= 0)]
        return found

    today, *plans = map(entries, layers, trips)
    return {
        "name": level.name,
        "measure": measure.tolist(),
        "today": [today.get(spot, 0) for spot in range(len(measure))],
        "hasToday": level.district.has_current_map,
        "plans": [
            {"spots": {spot: it for spot, it in own.items() if it != today[spot]}}
            | _plan(level, answer)
            for own, answer in zip(plans, page.shown, strict=True)
        ],
    }


def _plan(level: Level, answer: PageAnswer) -> dict[str, Any]:
    scores = level.scores[answer]
    times = zip(scores.loads, *scores.years.values(), strict=True)
    return {
        "moves": {f"{a} {b}": it.count().text for (a, b), it in scores.transfers.items()},
        "grades": grade_range(scores.staying_grades),
        "new": [k for k, choice in scores.choices.items() if choice.kind == "opened"],
        "closing": [k for k, loads in enumerate(times) if not all(it.most for it in loads)],
    }


def _trips(
    page: PageSource, level: Level, places: Places, gazetteer: Gazetteer, layers: list[Layer]
) -> tuple[Ints, Floats]:
    """By spot, the best measure that is known on every map, and by map and spot the trip in it."""
    district, centres = level.district, gazetteer.spots.centres
    school = np.array([layer.school for layer in layers])
    if page.homes:
        sites = places.flat(district.school_locations[:, ::-1])
        km = np.linalg.norm(sites[school] - centres, axis=2) / 1000
        return np.full(len(centres), _STRAIGHT), np.where(school >= 0, km, np.nan)
    unit = np.arange(len(centres))
    measure = np.full(len(centres), _STRAIGHT)
    trips = np.array([np.where(own >= 0, district.sites.km(unit, own), np.nan) for own in school])
    ways: dict[int, Measure] = {_KM: "km", _MINUTES: "minutes"}
    for way, name in ways.items():
        if name in district.reach.listed:
            listed = np.array([district.trips(name, unit, own.clip(0)) for own in school])
            known = (~np.isnan(listed) | (school < 0)).all(axis=0)
            measure[known], trips[:, known] = way, np.where(school < 0, np.nan, listed)[:, known]
    return measure, trips

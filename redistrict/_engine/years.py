"""Where a map does not last: when and where seats first run out, and how many to build."""

from collections.abc import Iterator
from decimal import Decimal

import numpy as np

from redistrict._base.arrays import Ints
from redistrict._base.phrases import (
    at_level,
    counted,
    listed,
    paragraph,
    sentence,
)
from redistrict._flow.shortage import seats_short
from redistrict._model.assessment import Assessment
from redistrict._model.district import District, school_label
from redistrict._model.levels import each_level
from redistrict._model.result import Conflict
from redistrict._model.run import Run
from redistrict._model.scorecard import YearScore
from redistrict._rules.request import Request


def seats_ahead(request: Request, assessment: Assessment, run: Run) -> Iterator[Conflict]:
    """For each level that runs out of seats: what is proved, and what this map needs."""
    for district, level in zip(request.districts, each_level(assessment), strict=True):
        years = level.scorecard.years if level.scorecard else ()
        if any(year.extra_seats for year in years):
            today = np.array([school.extra_seats for school in level.schools])
            said = (
                *(() if request.chooses else _for_any_map(district, run)),
                _for_this_map(district, today, years),
            )
            for year, seats, message in said:
                message = at_level(level.level, message)
                yield Conflict(
                    kind="years",
                    message=message,
                    amount=Decimal(seats),
                    year=year,
                    level=level.level,
                )


def _for_any_map(district: District, run: Run) -> Iterator[tuple[int, int, str]]:
    """By a flow for each year, which holds even for plans that split units and change each year."""
    short = [(year.year, *seats_short(district, year, run)) for year in district.years]
    if short := [each for each in short if each[1]]:
        year, seats, schools = short[0]
        worst, most, _ = max(short, key=lambda each: each[1])
        who = "the students who can reach only {schools}"
        if len(schools) >= np.count_nonzero(district.is_open):
            who = "all the schools together"
        message = sentence(
            "No map lasts: seats run out in {year} at the latest, "
            f"when {who} are {{seats}} short.",
            year=str(year),
            schools=listed([school_label(district, k) for k in schools.tolist()], 12),
            seats=counted(seats, "seat"),
        )
        if worst != year:
            later = "By {year}, any map needs at least {seats}."
            message = paragraph(
                message, sentence(later, year=str(worst), seats=counted(most, "more seat"))
            )
        yield year, most, message


def _for_this_map(
    district: District, today: Ints, years: tuple[YearScore, ...]
) -> tuple[int, int, str]:
    over = np.array([np.subtract(year.loads, year.capacities) for year in years]).clip(0)
    first, build = int(over.any(axis=1).argmax()), np.maximum(today, over.max(axis=0))
    where = [school_label(district, school) for school in np.flatnonzero(over[first]).tolist()]
    order = np.argsort(-build, kind="stable")[: np.count_nonzero(build)].tolist()
    sites = [
        sentence(
            "{seats} at {school}",
            seats=counted(build[k], figure="seats_to_add"),
            school=school_label(district, k),
        )
        for k in order
    ]
    begins = "is overfull today, and" if today.any() else "first"
    message = paragraph(
        sentence(
            f"This map {begins} runs out of seats in {{year}}, at {{schools}}.",
            year=str(years[first].year),
            schools=listed(where, 12),
        ),
        sentence(
            "To last through {year} it needs {seats}: {sites}.",
            year=str(years[-1].year),
            seats=counted(build.sum(), "more seat", figure="seats_to_add"),
            sites=listed(sites, 12),
        ),
    )
    return years[first].year, int(build.sum()), message

"""The account of a plan's choice of schools: what closes, who is displaced, and how they fare."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from redistrict._base.arrays import Floats
from redistrict._model.scorecard import Receiver, SchoolChoice, Scorecard
from redistrict._verify.choices import closed, opened
from redistrict._verify.facts import PlanFacts


def with_choices(card: Scorecard, facts: PlanFacts) -> Scorecard:
    """One level's scorecard, with the figures and the account of its choices."""
    district, today = facts.district, facts.today.district
    if district is today:
        return card
    shut, new = closed(facts), opened(facts)
    displaced, changes = (district.current >= 0) & shut[district.current], _changes(facts)
    changed = shut | new | (district.listed_capacity != today.listed_capacity)
    choices = [
        SchoolChoice(
            school=district.school_ids[k],
            kind="closed" if shut[k] else "opened" if new[k] else "resized",
            seats_before=int(today.listed_capacity[k]),
            seats=int(district.listed_capacity[k]),
            **(_closure(facts, k, changes) if shut[k] else {}),
        )
        for k in np.flatnonzero(changed).tolist()
    ]
    groups = [
        replace(it, displaced_share=int(district.members(i) @ displaced) / it.students)
        if it.students and displaced.any()
        else it
        for i, it in enumerate(card.groups)
    ]
    return replace(
        card,
        choices=tuple(sorted(choices, key=lambda it: it.kind)),
        groups=tuple(groups),
        schools_closed=int(shut.sum()),
        seats_closed=int(today.listed_capacity @ shut),
        cost_saved=_known(district.offers.cost[shut].sum().round(2)) if shut.any() else None,
        students_displaced=int(district.unit_sizes @ displaced),
        schools_opened=int(new.sum()),
        seats_added=int((district.listed_capacity - district.base.listed_capacity).clip(0).sum()),
    )


def _known(figure: float) -> float | None:
    return None if math.isnan(figure) else float(figure)


def _changes(facts: PlanFacts) -> dict[str, Floats]:
    """For each of the plan's changes of school, what it adds to a trip and to a value."""
    district, (unit, school, _) = facts.district, facts.changes
    value = np.where(district.values.known, district.values.millionths / 10**6, np.nan)
    return {
        "added_km": facts.trips("km") - facts.trips_today("km")[unit],
        "added_minutes": facts.trips("minutes") - facts.trips_today("minutes")[unit],
        "added_value": value[school] - value[district.current[unit]],
    }


def _closure(facts: PlanFacts, school: int, changes: dict[str, Floats]) -> dict[str, Any]:
    district, (unit, to, students) = facts.district, facts.changes
    rows = np.flatnonzero((district.current[unit] == school) & (students > 0))

    def means(own: Any) -> dict[str, Any]:
        return {
            name: _known(np.average(figure[own], weights=students[own]))
            for name, figure in changes.items()
            if len(own)
        }

    receivers = [
        Receiver(school=district.school_ids[k], students=int(students[own].sum()), **means(own))
        for k in np.unique(to[rows]).tolist()
        for own in [rows[to[rows] == k]]
    ]
    lives, groups = district.current == school, range(len(district.all_groups))
    return {
        "cost": _known(district.offers.cost[school]),
        "students": int(district.current_loads[school]),
        "groups": tuple(int(district.members(group) @ lives) for group in groups),
        "receivers": tuple(sorted(receivers, key=lambda it: -it.students)),
        **means(rows),
    }

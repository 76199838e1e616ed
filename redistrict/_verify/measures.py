"""The assessment of a plan. Everything that decides a verdict is computed in integers."""

from collections.abc import Sequence
from decimal import Decimal
from typing import Any

import numpy as np

from redistrict._base.arrays import Ints, totals
from redistrict._flow.ranges import Ranges
from redistrict._model.assessment import Assessment, Envy, GroupAssessment, SchoolAssessment
from redistrict._model.district import District
from redistrict._model.plan import Plan
from redistrict._model.reach import TRAVEL_SCALE
from redistrict._model.scorecard import GroupScore, Scorecard
from redistrict._model.settings import Measure
from redistrict._verify.facts import PlanFacts
from redistrict._verify.scorecard import total
from redistrict._verify.tally import Tally
from redistrict._verify.zones import BLANK


def assess_level(
    facts: PlanFacts,
    card: Scorecard,
    today: Scorecard | None,
    *,
    envy: Envy | None,
    from_certificate: bool,
) -> Assessment:
    """The measures of one level's plan, around its scorecard and today's."""
    district, counts, ranges = facts.district, facts.counts, facts.ranges
    groups = tuple(_group(facts, group, score) for group, score in enumerate(card.groups))
    t = lowest = None
    extra_seats = int(counts.extra_seats.sum())
    if ranges and facts.has_positions and facts.wholly_seated[: len(district.groups)].all():
        t = max([extra_seats, *utility_shortfalls(district, counts, ranges)])
        if facts.wholly_seated.all():
            lowest = min(map(ranges.position, range(len(groups)), facts.by_group.utility))
    return Assessment(
        t=t,
        extra_seats=extra_seats,
        lowest_position=lowest,
        groups=groups,
        schools=tuple(
            SchoolAssessment(
                school=score.school,
                capacity=score.capacity,
                load=score.load,
                extra_seats=max(0, score.load - score.capacity),
                mix=tuple(mix),
                pieces=score.pieces,
                **zone,
            )
            for score, mix, zone in zip(
                card.schools, counts.seats.T.tolist(), _zones(facts), strict=True
            )
        ),
        students_moved=card.students_moved,
        travel_km=_travel(facts, "km"),
        travel_minutes=_travel(facts, "minutes"),
        split_units=_unit_ids(district, np.flatnonzero(counts.split)),
        units_split_by_group=_unit_ids(district, _split_by_group(district, facts.plan, counts)),
        cut_edges=None if (facts.drawn == BLANK).any() else card.cut_edges,
        dissimilarity=card.segregation,
        envy=envy,
        top_value=district.values.decimal(district.values.top) if district.values.given else None,
        value_shift=district.values.shift,
        from_certificate=from_certificate,
        scorecard=card,
        today=today if district.has_current_map else None,
        level=facts.level,
    )


def assess_across(
    levels: Sequence[Assessment], card: Scorecard, today: Scorecard | None
) -> Assessment:
    """The totals of several levels."""

    def over(pick: Any, name: str) -> Any:
        figures = [getattr(level, name) for level in levels]
        return None if None in figures else pick(figures)

    def units(name: str) -> tuple[str, ...]:
        return tuple(dict.fromkeys(unit for level in levels for unit in getattr(level, name)))

    envies = [level.envy for level in levels if level.envy]
    return Assessment(
        t=over(max, "t"),
        extra_seats=total(levels, "extra_seats"),
        lowest_position=over(min, "lowest_position"),
        groups=(),
        schools=(),
        students_moved=card.students_moved,
        travel_km=total(levels, "travel_km"),
        travel_minutes=total(levels, "travel_minutes"),
        split_units=units("split_units"),
        units_split_by_group=units("units_split_by_group"),
        cut_edges=total(levels, "cut_edges"),
        dissimilarity=None,
        envy=max(envies, key=lambda envy: envy.t) if len(envies) == len(levels) else None,
        top_value=over(max, "top_value"),
        value_shift=Decimal(0),
        from_certificate=over(any, "from_certificate"),
        scorecard=card,
        today=today,
        levels=tuple(levels),
    )


def utility_shortfalls(district: District, counts: Tally, ranges: Ranges) -> list[int]:
    """By group, the least t from 0 up with utility >= best / g - t * top value."""
    g, top = len(district.active_groups), district.values.top
    return [
        max(0, -((g * utility - best) // (g * top))) if g and top else 0
        for best, utility in zip(ranges.best[: len(district.groups)], counts.utility, strict=True)
    ]


def _group(facts: PlanFacts, group: int, score: GroupScore) -> GroupAssessment:
    values, ranges = facts.district.values, facts.ranges if facts.has_positions else None
    decimal = values.decimal
    no_choice = ranges is not None and ranges.best[group] == ranges.worst[group]
    has_utility = values.given and facts.by_group.known[group]
    return GroupAssessment(
        group=score.group,
        students=score.students,
        utility=decimal(facts.by_group.utility[group]) if has_utility else None,
        best=decimal(ranges.best[group]) if ranges else None,
        worst=decimal(ranges.worst[group]) if ranges else None,
        position=1.0 if no_choice and facts.wholly_seated[group] else score.position,
        mean_value=score.mean_value,
        students_moved=score.students_moved,
        no_choice=no_choice,
        subgroup=score.subgroup,
    )


def _zones(facts: PlanFacts) -> list[dict[str, Any]]:
    """What each school's zone may be, as fields of its assessment."""
    if facts.today.pieces is None:
        return [{}] * facts.schools
    asked = (facts.district.school_units >= 0) & (facts.district.capacity > 0)
    return [
        {"allowed_pieces": max(1, today), "keeps_own_unit": not away if known else None}
        for today, away, known in np.column_stack(
            [facts.today.pieces, facts.away_from_home, asked]
        ).tolist()
    ]


def _travel(facts: PlanFacts, measure: Measure) -> float | None:
    """The sum of all trips, each first rounded to a thousandth."""
    district, plan, reach = facts.district, facts.plan, facts.district.reach
    if not district.knows_trips(measure):
        return None
    rows, listed = plan.students > 0, 0.0
    if reach.travel is not None and reach.travel_unit == measure:
        rows, listed = rows & facts.counts.out_of_reach, facts.counts.listed_travel
    trips = district.trips(measure, plan.unit[rows], plan.school[rows])
    thousandths = listed + float(np.rint(trips * TRAVEL_SCALE) @ plan.students[rows])
    return None if np.isnan(thousandths) else thousandths / TRAVEL_SCALE


def _unit_ids(district: District, units: Ints) -> tuple[str, ...]:
    return tuple(district.unit_ids[unit] for unit in units.tolist())


def _split_by_group(district: District, plan: Plan, counts: Tally) -> Ints:
    """Split units whose groups are not all divided among the schools in the same proportions."""
    rows = np.flatnonzero(counts.split[plan.unit])
    rows = rows[plan.students[rows] > 0]
    unit, students = plan.unit[rows], plan.students[rows]

    def sums(keys: Ints) -> Ints:
        same = np.unique(keys, return_inverse=True)[1]
        return totals(same, students, len(rows))[same]

    at_school = sums(unit * len(district.school_ids) + plan.school[rows])
    in_group = sums(unit * len(district.groups) + plan.group[rows])
    return np.unique(unit[students * sums(unit) != at_school * in_group])

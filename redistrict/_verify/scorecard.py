"""A map's scorecard, from its facts."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from redistrict._base.arrays import Floats, Ints
from redistrict._model import settings
from redistrict._model.in_force import Rules
from redistrict._model.policy import SETTINGS
from redistrict._model.scorecard import (
    Extreme,
    Feed,
    GroupScore,
    SchoolScore,
    Scorecard,
    Transfer,
    Trips,
    UtilizationBand,
    YearScore,
    figures,
)
from redistrict._model.settings import Measure
from redistrict._verify import limits
from redistrict._verify.closures import with_choices
from redistrict._verify.facts import PlanFacts, seat_limit
from redistrict._verify.feeds import feeds_of

_BANDS = (0.7, 0.85, 1.0, 1.1)
_WALK = settings.trip("1mi")
_MIN_TRANSFER = int(SETTINGS["min_transfer"]["board"])
_NOISE = 1e-9  # A smaller change in a trip or a share is rounding.


def scorecard(facts: PlanFacts, rules: Rules) -> Scorecard:
    """One level's figures. The rules say what a walk and a small transfer are."""
    if facts is not facts.today:
        return with_choices(_scorecard(facts, rules), facts)
    baseline, ranges = facts.baseline, facts.ranges
    assumed = facts.level, ranges and (ranges.best, ranges.worst), _yardsticks(rules)
    scored = baseline.scored
    if scored is None or scored[0] != assumed:
        baseline.scored = scored = assumed, _scorecard(facts, rules)
    return scored[1]


def _yardsticks(rules: Rules) -> tuple[int, settings.Trip]:
    return rules.get("min_transfer", _MIN_TRANSFER), rules.get("walk", _WALK)


def _scorecard(facts: PlanFacts, rules: Rules) -> Scorecard:
    district, counts = facts.district, facts.counts
    groups = tuple(_group(facts, group) for group in range(len(district.all_groups)))
    positions = [group.position for group in groups if group.position is not None]
    shares = [group.moved_share for group in groups if group.moved_share is not None]
    students, seats = int(district.group_sizes.sum()), int(district.capacity.sum())
    balance = np.abs(counts.load * float(seats) - district.capacity * float(students)).sum()
    utilization = counts.load / np.where(district.capacity > 0, district.listed_capacity, np.nan)
    bands = np.searchsorted(_BANDS, utilization[district.capacity > 0]).tolist()
    extra = facts.over_capacity(counts.load, district.capacity)
    closed = int(np.count_nonzero(counts.load[~district.is_open]))
    knows_moves = district.has_current_map and facts.by_group.known.all()
    return Scorecard(
        level=facts.level,
        students=students,
        students_without_school=int(
            np.maximum(district.group_sizes - facts.seated[: len(district.groups)], 0).sum()
        ),
        extra_seats=int(extra.sum()),
        overfull_schools=int(np.count_nonzero(extra)),
        closed_schools=closed,
        seat_limit=seat_limit([district]),
        highest_moved_share=max(shares, default=0.0) if knows_moves else None,
        lowest_position=min(positions, default=None) if facts.wholly_seated.all() else None,
        groups=groups,
        schools=_schools(facts, utilization),
        utilization=tuple(
            UtilizationBand(up_to=up_to, schools=bands.count(band))
            for band, up_to in enumerate((*_BANDS, None))
        ),
        km=_trips(facts, "km"),
        minutes=_trips(facts, "minutes"),
        segregation=dissimilarity(counts.seats),
        balance=float(balance / seats) if seats and not closed else None,
        years=tuple(
            YearScore(
                year=year.year,
                extra_seats=int(facts.over_capacity(load, year.capacity).sum()),
                loads=tuple(load.tolist()),
                capacities=tuple(year.capacity.tolist()),
            )
            for year, load in zip(district.years, facts.year_loads, strict=True)
        ),
        **_changes(facts, rules),
        **_zones(facts),
    )


def _group(facts: PlanFacts, group: int) -> GroupScore:
    """The figures of a group or a subgroup."""
    district, counts, ranges = facts.district, facts.by_group, facts.ranges
    name, size = district.all_groups[group], int(district.all_sizes[group])
    if not counts.known[group]:
        return GroupScore(group=name, students=size, subgroup=True)
    moved = int(counts.moved[group]) if district.has_current_map else None
    utility, own = counts.utility[group], counts.seats[group]
    position = mean = None
    seated = int(facts.seated[group])
    if district.values.given and 0 < seated == own.sum():  # None at a closed school.
        mean = float(district.values.decimal(utility) / seated - district.values.shift)
    if ranges and ranges.best[group] != ranges.worst[group] and facts.wholly_seated[group]:
        position = ranges.position(group, utility)
    return GroupScore(
        group=name,
        students=size,
        students_moved=moved,
        moved_share=moved / size if moved is not None and size else None,
        mean_value=mean,
        position=position,
        dissimilarity=dissimilarity(np.array([own, facts.counts.load - own])),
        subgroup=district.is_subgroup(group),
    )


def dissimilarity(seats: Ints) -> float | None:
    """The multigroup index D: 0 if every school has the district's mix, 1 if no school is mixed."""
    sizes = seats.sum(axis=1).astype(float)
    if np.count_nonzero(sizes) < 2:
        return None
    total = sizes.sum()
    away = np.abs(total * seats - sizes[:, None] * seats.sum(axis=0)).sum()
    return float(away / (2 * sizes @ (total - sizes)))


def _schools(facts: PlanFacts, utilization: Floats) -> tuple[SchoolScore, ...]:
    def known(column: Floats | Ints | None) -> list[Any]:
        if column is None:
            return [None] * facts.schools
        return [None if math.isnan(figure) else figure for figure in column.tolist()]

    school_score = facts.baseline.school_score
    return tuple(
        school_score(
            school=id_,
            capacity=seats,
            listed_capacity=listed,
            load=load,
            utilization=used,
            pieces=parts,
            compactness=score,
            retention=kept,
            loses_site=None if lost is None else bool(lost),
        )
        for id_, seats, listed, load, used, parts, score, kept, lost in zip(
            facts.district.school_ids,
            facts.district.capacity.tolist(),
            facts.district.listed_capacity.tolist(),
            facts.counts.load.tolist(),
            known(utilization),
            known(facts.pieces),
            known(facts.compactness),
            known(_of_today(facts, facts.kept)),
            known(_lost_sites(facts)),
            strict=True,
        )
    )


def _of_today(facts: PlanFacts, students: Ints) -> Floats:
    """By school, these students as a share of today's. NaN if it had none, or is closed."""
    today = facts.district.current_loads
    return students / np.where((today > 0) & (facts.district.capacity > 0), today, np.nan)


def _lost_sites(facts: PlanFacts) -> Floats | None:
    """By school, 1 if it leaves its own zone and else 0. NaN if it is closed, or has no site."""
    district = facts.district
    if facts.edges is None or not district.has_current_map:
        return None
    lost = facts.away_from_home & ~facts.today.away_from_home
    return np.where((district.school_units >= 0) & (district.capacity > 0), lost, np.nan)


def _largest(facts: PlanFacts, by_school: Floats) -> Extreme | None:
    """The school with the largest figure above 0. NaN is no figure."""
    school = int(np.argmax(np.where(by_school > _NOISE, by_school, 0)))
    if not by_school[school] > _NOISE:
        return None
    return Extreme(amount=float(by_school[school]), school=facts.district.school_ids[school])


def _trips(facts: PlanFacts, measure: Measure) -> Trips | None:
    district, staying, (unit, school, students) = facts.district, facts.staying, facts.changes
    if not district.knows_trips(measure):
        return None
    today, moved = facts.trips_today(measure), facts.trips(measure)
    stays, moves = np.where(staying > 0, today, -1), np.where(students > 0, moved, -1)
    total = (stays * staying).sum() + (moves * students).sum()
    travellers = staying.sum() + students.sum()
    if np.isnan(total) or not travellers:
        return None

    def case(figure: float, u: int, k: int) -> Extreme:
        return Extreme(
            amount=float(figure), school=district.school_ids[k], unit=district.unit_ids[u]
        )

    def largest(of_changes: Floats) -> Extreme:
        row = int(of_changes.argmax())
        return case(of_changes[row], unit[row], school[row])

    furthest = int(stays.argmax())
    longest = case(stays[furthest], furthest, district.current[furthest])
    added = np.where((district.current[unit] >= 0) & (students > 0), moved - today[unit], 0)
    grows = added.max(initial=0) > _NOISE  # False too where one of today's trips is unknown.
    return Trips(
        mean=float(total / travellers),
        longest=largest(moves) if moves.max(initial=-1) > longest.amount else longest,
        most_added=largest(added) if grows else None,
        compared=district.has_current_map and not np.isnan(added).any(),
    )


def _changes(facts: PlanFacts, rules: Rules) -> dict[str, Any]:
    """The figures that compare with today."""
    district, ids = facts.district, facts.district.school_ids
    if not district.has_current_map:
        return {}
    change, retention = _of_today(facts, facts.counts.load) - 1, _of_today(facts, facts.kept)
    lowest = None if np.isnan(retention).all() else int(np.nanargmin(retention))
    transfers = np.column_stack(facts.transfers).tolist()
    routes = {(origin, school) for origin, school, _ in transfers}
    least, walk = _yardsticks(rules)
    return {
        "students_moved": int(facts.counts.moved.sum()),
        "largest_loss": _largest(facts, -change),
        "largest_gain": _largest(facts, change),
        "lowest_retention": None
        if lowest is None
        else Extreme(amount=float(retention[lowest]), school=ids[lowest]),
        "walk": walk.text,
        "walkers_lost": _walkers_lost(facts, walk),
        "min_transfer": least,
        "small_transfers": int((facts.transfers.students < least).sum()),
        "two_way_trades": sum(route[::-1] in routes for route in routes) // 2,
        "transfers": tuple(
            Transfer(from_school=ids[a], school=ids[b], students=number, both_ways=(b, a) in routes)
            for a, b, number in transfers
        ),
    }


def _walkers_lost(facts: PlanFacts, walk: settings.Trip) -> int | None:
    district, (unit, _, students) = facts.district, facts.changes
    if not district.knows_trips(walk.measure):
        return None
    today = facts.trips_today(walk.measure)[unit]
    longest = np.where(district.current[unit] >= 0, limits.TRIP_RULES["walk"](today, walk), np.inf)
    excess = np.where(np.isinf(longest), 0, facts.trips(walk.measure) - longest)
    if np.isnan(excess[students > 0]).any():
        return None
    return int(students[excess > limits.TRIP_TOLERANCE].sum())


def _zones(facts: PlanFacts) -> dict[str, Any]:
    """The figures about the zones' shapes."""
    district, found = facts.district, dict[str, Any](cut_edges=facts.cut_edges)
    if facts.pieces is not None:
        found["pieces"] = int(facts.pieces.sum())
        found["zones_in_pieces"] = int((facts.pieces > 1).sum())
        if (district.school_units[district.capacity > 0] >= 0).all():
            found["schools_outside_zone"] = int(facts.away_from_home.sum())
            if (lost := _lost_sites(facts)) is not None:
                found["sites_lost"] = int(np.nansum(lost))
    if facts.shape is None:
        return found
    score, found["boundary_km"] = facts.shape
    if len(zoned := np.flatnonzero(~np.isnan(score))):
        least = zoned[score[zoned].argmin()]
        found["mean_compactness"] = float(score[zoned].mean())
        school = district.school_ids[least]
        found["least_compact"] = Extreme(amount=float(score[least]), school=school)
    if (today := facts.today.compactness) is not None:
        loss = 1 - score / np.where(today > 0, today, np.nan)
        found["largest_compactness_loss"] = _largest(facts, loss)
    return found


def total(parts: Sequence[object], name: str) -> Any:
    """The sum of a figure over the levels, or None if one lacks it."""
    values = [getattr(part, name) for part in parts]
    return None if None in values else sum(values)


def scorecard_across(
    by_level: Sequence[PlanFacts], cards: Sequence[Scorecard], rules: Rules
) -> Scorecard:
    """The figures of all levels together, with their feeds."""
    found: dict[str, Any] = {"seat_limit": seat_limit(facts.district for facts in by_level)}
    for figure in figures():
        if "." not in figure.key and figure.across == "sum":
            found[figure.key] = total(cards, figure.key)
        elif "." not in figure.key and figure.of_change:  # The worst case at any level.
            values = [it for card in cards if (it := getattr(card, figure.key)) is not None]
            pick = max if figure.across == "max" else min
            found[figure.key] = pick(values, key=lambda it: getattr(it, "amount", it), default=None)
    if closing := [card for card in cards if card.schools_closed]:
        found["cost_saved"] = total(closing, "cost_saved")
    if not all(facts.by_group.known.all() for facts in by_level):
        found["highest_moved_share"] = None
    if all(facts.has_positions and facts.wholly_seated.all() for facts in by_level):
        positions = [card.lowest_position for card in cards if card.lowest_position is not None]
        found["lowest_position"] = min(positions, default=None)
    between = feeds_of(by_level, rules["feed_share_of"])
    if between is not None and all(len(facts.plan) for facts in by_level):
        found["feeds"] = tuple(
            Feed(
                level=str(feeds.lower.level),
                from_school=feeds.lower.district.school_ids[sender],
                school=feeds.upper.district.school_ids[receiver],
                students=students,
                share=part / whole if whole else 1.0,
                small=bool(small),
            )
            for feeds in between
            for sender, receiver, students, part, whole, small in np.column_stack(
                [*feeds.flows, feeds.part, feeds.whole, feeds.under(rules["small_feed"])]
            ).tolist()
        )
        found["small_feeds"] = sum(feed.small for feed in found["feeds"])
        found["split_schools"] = sum(feeds.split_schools() for feeds in between)
    return Scorecard(levels=tuple(cards), **found)

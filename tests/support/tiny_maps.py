"""Towns of a few units, and what brute force needs to try every map of one."""

import itertools

import numpy as np

from redistrict import Evaluator, Forecast, Levels, Options, Policy
from redistrict._model.levels import each_level, levels_of
from tests.support.zones import Oracle, random_grid, with_squares, zone_of

# For each rule, a value at which it matters in these towns.
RULES = {
    "floor": "range",
    "max_moved": 9,
    "max_moved_share": "30%",
    "max_enrollment_loss": "20%",
    "max_enrollment_gain": "40%",
    "min_utilization": "55%",
    "min_retention": "80%",
    "max_receivers": 1,
    "max_value_loss": 2,
    "keep_sites": "on",
    "max_added_trip": "1.2km",
    "max_trip_growth": "50%",
    "max_trip": "1.3km",
    "walk": "1.2km",
    "min_transfer": 7,
    "share": ["g0=35%:65%"],
    "max_compactness_loss": "10%",
    "together": "on",
    "contiguity": "off",
}
FEED_RULES = {"min_feed": "35%", "max_small_feeds": "today", "fix_level": ["upper"]}


def town(seed):
    district = with_squares(random_grid(seed, 2, 3, 3, spare=0.3 + seed % 3 / 4))
    return district.replace(locked=None)


def two_levels(seed, *changes):
    levels = [random_grid(seed + more, 1, 5, 2, spare=0.5) for more in (0, 100)]
    for change in (lambda level, _: level.replace(locked=None), *changes):
        levels = [change(level, seed + place) for place, level in enumerate(levels)]
    return Levels(dict(zip(("lower", "upper"), levels, strict=True)))


def with_years(district, seed):
    rng, (units, schools) = (
        np.random.default_rng(seed),
        map(len, (district.unit_ids, district.capacity)),
    )
    students = (district.unit_sizes + rng.integers(-2, 3 + seed % 10 // 2, (2, units))).clip(0)
    years = [2030] * units + [2031] * units
    forecast = Forecast(unit=district.unit_ids * 2, year=years, students=students.ravel())
    seats = {2031: (district.capacity + rng.integers(-2, 6, schools)).clip(0)}
    return district.replace(forecast=forecast, capacity_by_year=seats)


def figure(levels, options, card, zones):
    """What the objective makes least, and then its ties."""
    cards = each_level(card)
    if options.objective == "fairness":
        return (-1 if card.lowest_position is None else -round(card.lowest_position, 12),)
    if options.objective == "segregation":
        apart = [{group.group: group.dissimilarity for group in it.groups} for it in cards]
        each = (
            [it[options.focus] for it in apart]
            if options.focus
            else [it.segregation for it in cards]
        )
        return round(sum(filter(None, each)), 9), card.students_moved
    if options.objective == "travel":
        return (sum(Oracle(d).travel(z) for d, z in zip(levels, zones, strict=True)) / 1000,)
    first = {
        "moves": (),
        "balance": (card.balance,),
        "burden": (max(group.moved_share or 0 for it in cards for group in it.groups),),
        "compactness": (card.boundary_km,),
        "feeders": (card.small_feeds, card.split_schools),
    }[options.objective]
    return (*(round(each, 9) for each in first), card.students_moved)


def varied(level, seed):
    """With shapes; and now and then with years, labels, or a closed school beside a large one."""
    rng, level = np.random.default_rng(seed), with_squares(level)
    if rng.random() < 0.2:
        level = level.replace(capacity=rng.permutation([0, int(level.capacity.sum())]))
    if rng.random() < 0.3:
        level = level.replace(together=rng.permutation(["a", "a", "", "", ""]).tolist())
    return with_years(level, seed) if rng.random() < 0.4 else level


def options_for(method, objective="moves", focus=None, **rules):
    policy = Policy(**{"floor": "off", **rules})
    limit = {"work_limit": 1} if method == "zones" else {}
    return Options(method=method, objective=objective, focus=focus, policy=policy, **limit)


def zones_of(plan):
    """Each unit's school, at each level."""
    return tuple(map(zone_of, plan.levels.values() or [plan]))


def changes_to(district, zones):
    """What `Evaluator.evaluate` takes for these maps."""
    changes = {
        name: {unit: d.school_ids[k] for unit, k in zip(d.unit_ids, zone, strict=True)}
        for (name, d), zone in zip(levels_of(district).items(), zones, strict=True)
    }
    return changes.get("", changes)


def valid_maps(district, policy, worth_trying=lambda oracle, zone: not oracle.extra_seats(zone)):
    """The scorecard of each map that Verify passes, whether or not it is within reach."""
    evaluator, tried = Evaluator(district, policy=policy), []
    for oracle in map(Oracle, levels_of(district).values()):
        maps = itertools.product(oracle.schools, repeat=len(oracle.sizes))
        maps = [zone for zone in maps if worth_trying(oracle, zone)]
        tried.append([z for z in maps if policy.contiguity == "off" or not oracle.excess_pieces(z)])
    found = {
        zones: evaluator.evaluate(changes_to(district, zones))
        for zones in itertools.product(*tried)
    }
    return {zones: each.scorecard for zones, each in found.items() if each.valid}


def apart(district, one, other):
    """The students whose school differs between two maps of all levels."""
    levels = zip(levels_of(district).values(), one, other, strict=True)
    return sum(int(d.unit_sizes[np.not_equal(a, b)].sum()) for d, a, b in levels)

"""What a board should know of a plan besides its violations."""

from collections.abc import Callable, Iterator
from fractions import Fraction

import numpy as np

from redistrict._base.phrases import (
    GROUPS,
    at_level,
    counted,
    paragraph,
    public,
    sentence,
    without_level,
)
from redistrict._base.words import flag
from redistrict._flow.floors import lowest_positions_today
from redistrict._model.assessment import Caution
from redistrict._model.district import group_label
from redistrict._model.policy import BOARD, SETTINGS, STABLE, built_in
from redistrict._verify.cases import Case, Cases, UncheckableError
from redistrict._verify.facts import PlanFacts

_WORST_CASES = 3

# What a plan does that breaks a rule of `stable`, and what its cases are.
_HARMS = {
    "floor": ("leaves {cases} below the position of today's worst-served group", "group"),
    "min_retention": ("leaves {cases} under {value} of its own students", "school"),
    "walk": (
        "moves children beyond their walk of {value} in {cases}",
        "unit",
    ),
    "keep_sites": ("leaves {cases} outside the zone that it serves", "school"),
    "max_enrollment_loss": ("takes more than {value} of the students from {cases}", "school"),
    "max_added_trip": ("adds more than {value} to the trips from {cases}", "unit"),
    "min_transfer": ("makes {cases} of under {value} students", "transfer"),
    "max_compactness_loss": ("makes {cases} more than {value} less compact", "zone"),
    "max_small_feeds": ("has more small feeds than {value}", ""),
}

# A group is moved far more than the rest where all three of these are reached.
_TIMES_THE_REST = 1.5
_ABOVE_THE_REST = 0.03
_LEAST_MOVED = 10


def broken_rule(rule: str, check: Callable[[], list[Cases]], level: str | None) -> Caution | None:
    """The caution for a rule of `stable` that the plan was not held to, if it breaks it."""
    try:
        (cases,) = check()
    except UncheckableError:
        return None
    if not (number := cases.number()):
        return None
    worst = cases.worst(rule, _WORST_CASES)
    harm, noun = _HARMS.get(rule, ("breaks a rule in {cases}", "case"))
    base = BOARD if BOARD in SETTINGS[rule] else STABLE
    message = paragraph(
        sentence(f"The plan {harm}.", value=built_in(STABLE)[rule], cases=public(number, noun)),
        f"It was not held to the rule {flag(rule)} of the policy '{base}'.",
        "The worst:" if number > len(worst) else "",
        *(without_level(each.message) for each in worst),
    )
    return Caution(
        kind=rule, message=at_level(level, message), cases=number, worst=tuple(worst), level=level
    )


def below_lowest(facts: PlanFacts) -> list[Cases]:
    """The groups whose position is under the lowest that any has today."""
    district, ranges = facts.district, facts.ranges
    if ranges is None:
        raise UncheckableError("Today's positions are unknown.")
    lowest = lowest_positions_today(district, ranges)
    positions = {
        group: Fraction(utility - worst, best - worst)
        for group, (utility, worst, best) in enumerate(
            zip(facts.by_group.utility, ranges.worst, ranges.best, strict=True)
        )
        if facts.wholly_seated[group] and best > worst
    }

    def word(group: int) -> Case:
        message = sentence(
            "{group} is {position} of the way from its worst plan to its best, and today's "
            "lowest is {lowest}.",
            group=group_label(district, group),
            position=counted(float(positions[group]), "", ".1%", reveals=GROUPS, figure="position"),
            lowest=counted(float(lowest[group] or 0), "", ".1%", reveals=GROUPS, figure="lowest"),
        )
        return Case(facts, message, group=group)

    short = [0 if it is None else it - positions.get(group, it) for group, it in enumerate(lowest)]
    return [Cases(np.array(short, float), word)]


def uneven_moves(facts: PlanFacts) -> Iterator[Caution]:
    """A caution for each group or subgroup of which far more is moved than of everybody else."""
    district, moves = facts.district, facts.by_group.moved.tolist()
    everybody, all_moved = int(district.group_sizes.sum()), int(facts.counts.moved.sum())
    for name, size, moved in zip(
        district.all_groups, district.all_sizes.tolist(), moves, strict=True
    ):
        if moved < _LEAST_MOVED or size in (0, everybody):
            continue
        own, rest = moved / size, (all_moved - moved) / (everybody - size)
        if own >= max(_TIMES_THE_REST * rest, rest + _ABOVE_THE_REST):
            message = sentence(
                "The plan moves {own} of {group} students, against {rest} of the rest.",
                own=counted(own, form=".1%", reveals=GROUPS, figure="moved_share"),
                group=name,
                rest=counted(rest, form=".1%", reveals=GROUPS, figure="others_moved_share"),
            )
            yield Caution(
                kind="uneven_moves",
                message=at_level(facts.level, message),
                group=name,
                level=facts.level,
            )

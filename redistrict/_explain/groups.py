"""Where each group stands between its worst and its best, and which seats hold it back."""

import math
from collections.abc import Sequence
from decimal import Decimal

import numpy as np

from redistrict._base.words import amount, count, listing
from redistrict._flow.ranges import Ranges
from redistrict._model.assessment import GroupAssessment
from redistrict._model.district import District, group_label, school_label
from redistrict._model.explanation import Explanation, GroupReason, SeatWorth, as_detail
from redistrict._verify.notes import NO_VALUES

_SCHOOLS_NAMED = 3


def explain_groups(
    district: District, ranges: Ranges, assessed: Sequence[GroupAssessment] = ()
) -> Explanation:
    """The groups' ranges and, if they were assessed under a plan, where they stand in them."""
    if not district.values.given:
        return Explanation(sentences=(NO_VALUES,))
    standing: Sequence[GroupAssessment | None] = assessed or [None] * len(district.all_groups)
    reasons = tuple(_reason(district, ranges, here, group) for group, here in enumerate(standing))
    lines = (
        as_detail(line, detail)
        for pair in zip(reasons, standing, strict=True)
        for detail, line in enumerate(_sentences(district, *pair), 2)
    )
    return Explanation(sentences=tuple(lines), groups=reasons)


def _reason(
    district: District, ranges: Ranges, here: GroupAssessment | None, group: int
) -> GroupReason:
    """A group's range, and what one more seat at each school would add to its best."""
    decimal, prices = district.values.decimal, ranges.best_prices[group]
    dearest = np.argsort(-prices, kind="stable")[: np.count_nonzero(prices)]
    return GroupReason(
        group=district.all_groups[group],
        best=decimal(ranges.best[group]),
        worst=decimal(ranges.worst[group]),
        utility=here.utility if here else None,
        position=here.position if here else None,
        held_back_by=tuple(
            SeatWorth(school=district.school_ids[school], worth=decimal(int(prices[school])))
            for school in dearest
        ),
    )


def _sentences(district: District, reason: GroupReason, here: GroupAssessment | None) -> list[str]:
    """A group's standing in words, with utilities as mean school values."""
    group = district.all_groups.index(reason.group)
    label, students = group_label(district, group), int(district.all_sizes[group])
    name = label[0].lower() + label[1:]
    if students == 0:
        return [f"{label} has no students."]
    form = f",.{_places(district, (reason.best - reason.worst) / students)}f"
    worst, best = (
        format(total / students - district.values.shift, form)
        for total in (reason.worst, reason.best)
    )
    who = f"{label} ({count(students, 'student')})"
    if reason.best == reason.worst:
        standing = f"{who} has no choice: its mean school value is {best} in every plan that fits."
    else:
        standing = (
            f"{who} gets a mean school value of {worst} in its worst plan that fits, and {best} in "
            "its best."
        )
    if here is not None:
        standing += _here(here, form, has_choice=reason.best != reason.worst)
    if not reason.held_back_by:
        return [standing, f"One more seat would not raise the best of {name}."]
    dearest = [
        f"{amount(seat.worth)} at {school_label(district, seat.school)}"
        for seat in reason.held_back_by[:_SCHOOLS_NAMED]
    ]
    return [
        standing,
        f"A lack of seats at {count(len(reason.held_back_by), 'school')} holds back the best of "
        f"{name}. One more seat would add most to its total school value here: "
        f"{listing(dearest)}.",
    ]


def _here(group: GroupAssessment, form: str, *, has_choice: bool) -> str:
    if group.utility is None:
        return " Here its mean is unknown, as the plan splits units."
    if group.mean_value is None:
        return " Here its mean is unknown, as some or all of its students have no open school."
    mean = format(group.mean_value, form)
    if group.position is None:
        return f" Here those with an open school get {mean}; as some have none, it has no position."
    if not has_choice:
        return ""
    if 0 <= group.position <= 1:
        return f" Here it gets {mean}, which is {group.position:.0%} of the way up."
    return f" Here it gets {mean}, which is outside that range because this plan does not fit."


def _places(district: District, gap: Decimal) -> int:
    """Enough decimals for the scale of the values, and to tell apart two means with this gap."""
    values = district.values
    scale = min(values.places, values.places + 2 - len(str(value_spread(district))))
    return max(2, scale, -math.floor(math.log10(gap)) if gap else 0)


def value_spread(district: District) -> int:
    """From the lowest scaled value of an open school to the highest."""
    return int(np.ptp(district.values.scaled[district.is_open])) if district.is_open.any() else 0

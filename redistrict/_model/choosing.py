"""What a policy leaves to be chosen about schools, and the requests that no choice can meet."""

from collections.abc import Iterator, Sequence
from decimal import Decimal
from typing import Any, NamedTuple

import numpy as np

from redistrict._base.arrays import Bools, Ints
from redistrict._base.columns import shown
from redistrict._base.errors import Problem
from redistrict._base.words import amount, count, listing
from redistrict._model.district import District, school_label
from redistrict._model.entries import Rules
from redistrict._model.levels import Levels
from redistrict._model.policy import TOTALS, Policy, given
from redistrict._model.scenario import Choice
from redistrict._model.settings import Closing

ROOM_SEATS = 25


class Total(NamedTuple):
    """A rule on the schools of some levels together: `close`, `open` or `add_seats`."""

    rule: str
    value: Any
    levels: tuple[int, ...]


def totals_of(levels: Levels, policy: Policy, rules: Sequence[Rules]) -> list[Total]:
    """A level that has a rule of its own stands alone. The others share the policy's."""
    own, totals = {it.level: given(it.policy) for it in policy.levels}, []
    for rule in TOTALS:
        held = [place for place, each in enumerate(rules) if rule in each]
        alone = [place for place in held if rule in own.get(list(levels)[place], {})]
        shared = tuple(place for place in held if place not in alone)
        pools = filter(None, [*((place,) for place in alone), shared])
        totals += [Total(rule, rules[pool[0]][rule], pool) for pool in pools]
    return totals


def existing(district: District) -> Bools:
    """By school, whether it is open before any choice, and so no site."""
    return district.base.is_open & ~district.offers.may_open


def worth(district: District, closing: Closing) -> Ints:
    """By school, what closing it counts for: 1, its listed seats, or its cost in hundredths."""
    by_measure = {"seats": district.base.listed_capacity, "cost": district.offers.cents}
    return np.asarray(by_measure.get(closing.measure, 1) * existing(district), np.int64)


def due(closing: Closing) -> int:
    """The least that the closed schools must count for, in the terms of `worth`."""
    return int(closing.least * (100 if closing.measure == "cost" else 1))


def worth_in_words(closing: Closing, total: int) -> str:
    """`3 schools`, `900 seats` or `a cost of 1,250.5`."""
    if closing.measure == "cost":
        return f"a cost of {amount(Decimal(total).scaleb(-2))}"
    return count(total, closing.measure.removesuffix("s"))


def raised_by_hand(district: District, rules: Rules) -> Ints:
    """By school, the seats that `seats` adds."""
    return (Choice.by_hand(district, rules).seats - district.base.listed_capacity).clip(0)


def most_rooms(district: District, rules: Rules) -> Ints:
    """By school, the rooms that it may gain. One whose seats are set by hand gains none."""
    seats = np.minimum(district.offers.max_added_seats, rules.get("add_seats", 0))
    seats[[entry.school for entry in rules.get("seats", ())]] = 0
    return np.asarray(seats // room_size(rules) * district.base.is_open, np.int64)


def room_size(rules: Rules) -> int:
    """The seats of one room."""
    return int(rules.get("room_seats", ROOM_SEATS))


def held_open(district: District, rules: Rules) -> Bools:
    """By school, whether a lock, a pin or a choice by hand keeps it open."""
    held = np.isin(np.arange(len(district.school_ids)), district.current[district.locked])
    held[[it.school for name in ("pin", "seats", "open_school") for it in rules.get(name, ())]] = 1
    return held


def clashes(district: District, rules: Rules) -> Iterator[Problem]:
    """What is wrong with one level's choices by hand."""
    offers, shut, held = district.offers, Choice.by_hand(district, rules).shut, None
    raised, sized = raised_by_hand(district, rules), set[int]()
    for name in ("close_school", "open_school", "seats", "pin"):
        for entry in rules.get(name, ()):
            k, fault = entry.school, None
            if name == "open_school" and not offers.may_open[k]:
                fault = "is no site; add it to the schools, with yes in the column may_open"
            elif not district.is_open[k]:
                fault = None if name == "pin" else "is closed already; name a school that has seats"
            elif name == "close_school":
                held = held_open(district, rules) if held is None else held
                fault = _why_not_close(district, k, is_held=bool(held[k]))
            elif shut[k] and offers.may_open[k] and (name == "seats" or "open" not in rules):
                fault = "is a site that does not open; open it too, with --open-school"
            elif name == "seats" and k in sized:
                fault = "is given seats twice; keep one"
            elif name == "seats" and raised[k] > (most := offers.max_added_seats[k]):
                fault = f"may gain {count(most, 'seat')}; give fewer, or raise its max_added_seats"
            sized |= {k} if name == "seats" else set()
            if fault:
                message = f"{shown(entry.text)}: {school_label(district, k)} {fault}"
                yield Problem(message, "options", field=name)


def _why_not_close(district: District, school: int, *, is_held: bool) -> str | None:
    if district.offers.may_open[school]:
        return "is a site, which stays closed unless it is opened; leave it out"
    if not district.offers.may_close[school]:
        return "may not close, by the column may_close; change that, or name another"
    if is_held:
        return "has a locked or pinned unit, or seats set by hand; drop that, or name another"
    return None


def beyond_offer(total: Total, districts: Sequence[District], rules: Sequence[Rules]) -> str | None:
    """Why no plan can meet a total, with the remedy."""
    pairs = [(districts[level], rules[level]) for level in total.levels]
    if total.rule == "add_seats":
        raised = sum(int(raised_by_hand(*pair).sum()) for pair in pairs)
        size = min(room_size(own) for _, own in pairs)
        if raised > total.value:
            return f"{total.value:,} is less than the {raised:,} seats added by hand; raise it"
        if not raised and 0 < total.value < size:
            return f"{total.value:,} is less than one room of {size:,}; raise it, or see room-seats"
    elif total.rule == "open":
        sites = sum(int(it.offers.may_open.sum()) for it, _ in pairs)
        named = sum(int((it.offers.may_open & held_open(it, own)).sum()) for it, own in pairs)
        if total.value > sites:
            remedy = "ask for fewer, or add sites to the schools, with yes in the column may_open"
            return f"{total.value:,} is more than the {count(sites, 'site')} on offer; {remedy}"
        if total.value < named:
            return f"{total.value:,} is less than the {named:,} opened by hand or pin; raise it"
    else:
        return _too_much_closing(total.value, pairs)
    return None


def _too_much_closing(closing: Closing, pairs: Sequence[tuple[District, Rules]]) -> str | None:
    unknown = [
        school_label(it, k)
        for it, _ in pairs
        for k in np.flatnonzero(
            existing(it) & it.offers.may_close & np.isnan(it.offers.cost)
        ).tolist()
    ]
    if closing.measure == "cost" and unknown:
        remedy = "fill in the column cost, or mark them no in the column may_close"
        return f"needs the cost of {listing(unknown, 5)}; {remedy}"
    offered = sum(
        int(worth(it, closing) @ (it.offers.may_close & ~held_open(it, own))) for it, own in pairs
    )
    if offered >= due(closing):
        return None
    return (
        f"asks for {worth_in_words(closing, due(closing))}, and those that may close come to "
        f"{worth_in_words(closing, offered)}; ask for less, mark more in the column may_close, or "
        "free the schools that locks and pins keep open"
    )

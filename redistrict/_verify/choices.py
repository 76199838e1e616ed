"""The choice of schools that a plan shows, and the plain checks of the rules on it.

Under `close`, a school with no unit is closed. Under `open`, a site with a unit is open. Under
`add_seats`, a load above capacity is added rooms, as far as the seats allowed go.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction

import numpy as np

from redistrict._base.arrays import Bools, Ints
from redistrict._base.phrases import at_level, counted, listed, public, sentence
from redistrict._model.assessment import Caution
from redistrict._model.choosing import (
    Total,
    due,
    existing,
    most_rooms,
    raised_by_hand,
    room_size,
    worth,
    worth_in_words,
)
from redistrict._model.district import District, school_label
from redistrict._model.in_force import InForce, Rules, in_force
from redistrict._model.levels import Levels
from redistrict._model.plan import Plan
from redistrict._model.policy import CHOOSING, Policy, given
from redistrict._model.scenario import Choice, as_today, with_choice
from redistrict._model.settings import Closing
from redistrict._verify import limits
from redistrict._verify.cases import Case, Cases
from redistrict._verify.facts import PlanFacts

HALF = Fraction(1, 2)


def shown_by(by_level: Sequence[PlanFacts], rules: InForce) -> list[Choice]:
    """Each level's choice: what the rules name, and what the plan shows where they leave it."""
    choices = []
    for facts, own in zip(by_level, rules.levels, strict=True):
        district = facts.district.base
        choice, zoned, offers = Choice.by_hand(district, own), _zoned(facts), district.offers
        if "close" in own:
            choice.shut[existing(district) & offers.may_close & ~zoned] = True
        if "open" in own:
            choice.shut[offers.may_open & zoned] = False
        choices.append(choice)
    for total in (it for it in rules.totals if it.rule == "add_seats"):
        parts = [(by_level[i], choices[i], rules.levels[i]) for i in total.levels]
        for level, rooms in zip(total.levels, _rooms(parts, total.value), strict=True):
            choices[level] = replace(choices[level], rooms=rooms)
    return choices


def left_by(levels: Levels, plans: Sequence[Plan], policy: Policy | None) -> list[District]:
    """Each level's district, with the schools and seats that its plan has under the policy."""
    parts = [policy, *(own.policy for own in policy.levels)] if policy else []
    if not (policy and any(given(part).keys() & CHOOSING for part in parts)):
        return list(map(as_today, levels.values()))
    today = (PlanFacts.of_today(as_today(level), None) for level in levels.values())
    by_level = [facts.of(plan) for facts, plan in zip(today, plans, strict=True)]
    return list(map(with_choice, levels.values(), shown_by(by_level, in_force(levels, policy))))


def _zoned(facts: PlanFacts) -> Bools:
    return np.bincount(facts.plan.school, minlength=facts.schools) > 0


def _rooms(parts: Sequence[tuple[PlanFacts, Choice, Rules]], seats: int) -> list[Ints]:
    """By level and school, the seats added. Of too many rooms, the fullest come first."""
    wanted: list[tuple[float, int, int, int, int]] = []
    for level, (facts, choice, rules) in enumerate(parts):
        district, size = with_choice(facts.district, choice), room_size(rules)
        seats -= int(raised_by_hand(district, rules).sum())
        listed = district.listed_by_year
        top, bottom = district.max_utilization.as_integer_ratio()
        needed = -(-np.array([facts.counts.load, *facts.year_loads]) * bottom // top)
        short = np.minimum(
            ((needed - listed) * (listed > 0)).max(axis=0), size * most_rooms(district, rules)
        )
        for school in np.flatnonzero(short > 0).tolist():
            full, rest = divmod(int(short[school]), size)
            wanted += [
                (-1, level, school, size, full),
                (-rest / size, level, school, size, rest > 0),
            ]
    added = [np.zeros(facts.schools, np.int64) for facts, _, _ in parts]
    for _, level, school, size, rooms in sorted(wanted):
        granted = size * min(rooms, seats // size)
        added[level][school] += granted
        seats -= granted
    return added


def closed(facts: PlanFacts) -> Bools:
    """By school, whether the plan closes it."""
    return existing(facts.district) & ~facts.district.is_open


def opened(facts: PlanFacts) -> Bools:
    """By school, whether it is a site that the plan opens."""
    return facts.district.offers.may_open & facts.district.is_open


def check_total(total: Total, every: Sequence[PlanFacts]) -> list[Cases]:
    """The cases of `close` or `open`. Rooms never exceed their total, so capacity checks those."""
    by_level = [every[level] for level in total.levels]
    if total.rule == "add_seats":
        return []
    if total.rule == "close":
        done = _closed_worth(by_level, total.value)
        short = (due(total.value) - done) / (100 if total.value.measure == "cost" else 1)
        message = sentence(
            "The plan closes {done}, and must close at least {due}; a school that closes has no "
            "unit, not even an empty one.",
            done=worth_in_words(total.value, done),
            due=worth_in_words(total.value, due(total.value)),
        )
    else:
        done = sum(int(opened(facts).sum()) for facts in by_level)
        short = abs(total.value - done)
        message = sentence(
            "The plan opens {done}, and must open {due}.",
            done=public(done, "site"),
            due=public(total.value),
        )
    case = Case(by_level[0] if len(by_level) == 1 else None, message)
    return [Cases(np.array([short]), lambda _: case)]


def _closed_worth(by_level: Sequence[PlanFacts], closing: Closing) -> int:
    return sum(int(worth(facts.district, closing) @ closed(facts)) for facts in by_level)


def keep_a_unit(facts: PlanFacts) -> list[Cases]:
    """A school that may not close has a unit."""
    district = facts.district

    def word(k: int) -> Case:
        template = "{school} may not close, and has no unit; give it one."
        return Case(facts, sentence(template, school=school_label(district, k)), school=k)

    return [Cases(1 * (existing(district) & district.is_open & ~_zoned(facts)), word)]


def half_full(facts: PlanFacts) -> list[Cases]:
    """A site that opens fills half of its seats."""
    district, load = facts.district, facts.counts.load
    least = limits.least_filled(district, HALF) * opened(facts)

    def word(k: int) -> Case:
        message = sentence(
            "{school} opens with {load} for {seats}, and needs {least} to be half full.",
            school=school_label(district, k),
            load=counted(load[k], "student", figure="load"),
            seats=public(district.listed_capacity[k] - district.rooms[k], "seat"),
            least=public(least[k]),
        )
        return Case(facts, message, school=k)

    return [Cases(least - load, word)]


def cautions(by_level: Sequence[PlanFacts], rules: InForce) -> Iterator[Caution]:
    """New schools that a rule lets open under half full, and closures beyond those asked for."""
    for facts, own in zip(by_level, rules.levels, strict=True):
        for case in half_full(facts)[0].all("open") if "min_utilization" in own else ():
            yield Caution(
                kind="open",
                message=case.message,
                worst=(case,),
                school=case.school,
                level=case.level,
            )
    for total in (it for it in rules.totals if it.rule == "close" and it.value.least):
        spare = _closed_worth([by_level[i] for i in total.levels], total.value) - due(total.value)
        for facts, own in ((by_level[i], rules.levels[i]) for i in total.levels):
            district = facts.district
            needless = closed(facts) & (worth(district, total.value) <= spare)
            needless &= ~Choice.by_hand(district, own).shut
            if names := [school_label(district, k) for k in np.flatnonzero(needless).tolist()]:
                message = sentence(
                    "The plan closes more than is asked: it would close enough with any one of "
                    "these kept open: {schools}.",
                    schools=listed(names, 8),
                )
                yield Caution(
                    kind="close", message=at_level(facts.level, message), level=facts.level
                )

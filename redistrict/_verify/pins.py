"""The plain checks of pins and bans, and how far a plan is from the draft that it revises."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from redistrict._base.arrays import Ints
from redistrict._base.phrases import UNITS, counted, sentence, unit_id
from redistrict._model.differences import students_apart
from redistrict._model.district import District, school_label
from redistrict._model.entries import Ban, Pin
from redistrict._model.in_force import Rules
from redistrict._model.pins import banned, pinned_schools
from redistrict._model.plan import Plan
from redistrict._model.scorecard import Scorecard
from redistrict._verify.cases import Case, Cases
from redistrict._verify.facts import PlanFacts
from redistrict._verify.zones import BLANK


def pin(facts: PlanFacts, pins: tuple[Pin, ...]) -> Cases:
    """All of a pinned unit goes to its school. One that is blank is taken to stay as today."""
    district, plan, due = facts.district, facts.plan, pinned_schools(facts.district, pins)
    astray = (due >= 0) & (facts.drawn == BLANK) & (due != district.current)
    astray[plan.unit[(due[plan.unit] >= 0) & (due[plan.unit] != plan.school)]] = True

    def word(unit: int) -> Case:
        message = sentence(
            "Unit {unit} is pinned to {school}, and does not go there whole.",
            unit=unit_id(district.unit_ids[unit]),
            school=school_label(district, due[unit]),
        )
        return Case(facts, message, unit=unit, school=due[unit])

    return Cases(astray * np.maximum(district.unit_sizes, 1), word)


def forbid(facts: PlanFacts, bans: tuple[Ban, ...]) -> Cases:
    """No unit, even an empty one, makes a move that is banned."""
    district, (unit, school, students) = facts.district, facts.changes

    def word(row: int) -> Case:
        today = district.current[unit[row]]
        sent = "sends {students}" if students[row] else "is rezoned"
        message = sentence(
            f"Unit {{unit}} {sent} from {{origin}} to {{school}}, which is forbidden.",
            unit=unit_id(district.unit_ids[unit[row]]),
            students=counted(students[row], "student", reveals=UNITS),
            origin=school_label(district, today),
            school=school_label(district, school[row]),
        )
        return Case(facts, message, unit=unit[row], school=school[row], from_school=today)

    return Cases(banned(district, bans, unit, school) * np.maximum(students, 1), word)


def against_draft(
    card: Scorecard, by_level: Sequence[PlanFacts], drafts: Sequence[Plan], rules: Sequence[Rules]
) -> Scorecard:
    """The scorecard of all levels, with the students who differ from the draft at each."""

    def with_counts(card: Scorecard, counts: Ints) -> Scorecard:
        named, others = counts.tolist()
        return replace(
            card, differ_from_draft=named + others, differ_as_named=named, differ_in_turn=others
        )

    counts = np.array(
        [
            _differing(facts.district, facts.plan, draft, own)
            for facts, draft, own in zip(by_level, drafts, rules, strict=True)
        ]
    )
    levels = tuple(map(with_counts, card.levels, counts))
    return replace(with_counts(card, counts.sum(axis=0)), levels=levels)


def _differing(district: District, plan: Plan, draft: Plan, rules: Rules) -> tuple[int, int]:
    """Those who differ and are pinned, or make a banned move in the draft; and the others."""
    apart, due = (
        students_apart(district, plan, draft),
        pinned_schools(district, rules.get("pin", ())),
    )
    named = due >= 0
    named[draft.unit[banned(district, rules.get("forbid", ()), draft.unit, draft.school)]] = True
    return int(apart[named].sum()), int(apart[~named].sum())

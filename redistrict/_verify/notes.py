"""What a reader should know besides a verdict, about one level."""

from collections.abc import Iterator

import numpy as np

from redistrict._base.phrases import (
    listed,
    public,
    sentence,
    unit_id,
)
from redistrict._model.assessment import Assessment
from redistrict._model.contiguity import island_links
from redistrict._model.district import school_label
from redistrict._model.in_force import Rules
from redistrict._model.policy import (
    Floor,
)
from redistrict._verify.facts import PlanFacts
from redistrict._verify.groups import UNKNOWN_SUBGROUPS
from redistrict._verify.zones import BLANK

NO_VALUES = (
    "The schools have no values, so positions, mean values and the paper's t are unknown, and "
    "floors and other rules on values are off."
)


def level_notes(
    facts: PlanFacts, assessment: Assessment, rules: Rules, *, connected: bool
) -> Iterator[str]:
    """The notes on a plan. `connected` if it was held to connected zones."""
    district = facts.district
    if not district.values.given:
        yield NO_VALUES
    if not facts.by_group.known.all():
        yield sentence(
            f"{UNKNOWN_SUBGROUPS} So how {{subgroups}} students fare is unknown, and so are the "
            "lowest position and the highest share moved.",
            subgroups=listed(district.subgroups),
        )
    if district is not district.base:
        yield (
            "Reach, best and worst are those of the district before any choice of schools, with "
            "its sites among them. So positions compare across plans, and a group may pass its "
            "best or its worst."
        )
    if assessment.value_shift:
        yield sentence(
            "Some school values are negative, so {shift} was added to all of them. Utilities and "
            "prices include it; positions and mean values do not.",
            shift=public(assessment.value_shift),
        )
    yield from _on_closed_schools(facts, assessment, rules)
    if by_group := assessment.units_split_by_group:
        yield sentence(
            "In {units}, students go to different schools by group. Many jurisdictions forbid "
            "assigning a child by race; the method 'zones' keeps units whole.",
            units=public(len(by_group), "unit"),
        )
    if connected:
        yield from _on_zones(facts)


def _on_closed_schools(facts: PlanFacts, assessment: Assessment, rules: Rules) -> Iterator[str]:
    if assessment.today and assessment.today.closed_schools:
        yield (
            "The seats and the values that the closed schools have today are unknown, so none of "
            "them counts as overfull. Their students count in every figure of moves and trips, "
            "though rules that compare with today skip them."
        )
    floor = rules.get("floor")
    if floor is Floor.LOWEST and not facts.today.wholly_seated.all():
        yield (
            "Some students have no open school today, so the floor 'lowest' goes by the mean value "
            "of those who do. Where none does, it asks for no more than 'proportional'."
        )
    if floor is Floor.CURRENT and not facts.today.wholly_seated.all():
        yield (
            "A closed school has no value, so the floor 'current' holds each group to the mean "
            "value that its students have today at the other schools, if it has any there."
        )


def _on_zones(facts: PlanFacts) -> Iterator[str]:
    district = facts.district
    assert district.adjacency is not None
    if facts.is_map and (blank := int((facts.drawn == BLANK).sum())):
        yield sentence(
            "The plan leaves {units} blank. The zones were checked all the same, with those that "
            "have a school today counted in a neighbouring zone.",
            units=public(blank, "unit"),
        )
    ids, links = district.unit_ids, island_links(district, district.adjacency).tolist()
    if named := [sentence("{a} to {b}", a=unit_id(ids[a]), b=unit_id(ids[b])) for a, b in links]:
        yield sentence("Islands count as joined to the nearest unit: {links}.", links=listed(named))
    if away := np.flatnonzero(facts.away_from_home).tolist():
        labels = listed([school_label(district, school) for school in away])
        yield sentence("These schools stand outside their own zones: {schools}.", schools=labels)

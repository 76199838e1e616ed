"""A verdict in words that can be read aloud."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from redistrict._base.words import amount, count, listing
from redistrict._flow.floors import guaranteed_t
from redistrict._model.assessment import Assessment
from redistrict._model.contiguity import island_links
from redistrict._model.district import District, school_label
from redistrict._model.in_force import FEED_SETTINGS, InForce, Rules, in_force
from redistrict._model.levels import each_level
from redistrict._model.options import Objective
from redistrict._model.policy import BOARD, MOVE_CAP, OFF, SETTINGS, Floor, Policy, given
from redistrict._model.proof import BoundProof, assumed_by
from redistrict._verify.cases import at_level
from redistrict._verify.examiner import Findings
from redistrict._verify.survey import Survey
from redistrict._verify.zones import BLANK


def figures(assessment: Assessment, subject: str, *, is_today: bool = False) -> str:
    """A plan's headline figures: its seats, who moves and how far, and who is served worst."""
    card, levels = assessment.scorecard, each_level(assessment)
    parts = [_seats(assessment)]
    if card and card.students_without_school:
        parts.append(f"leaves {count(card.students_without_school, 'student')} without a school")
    if assessment.students_moved is not None and not is_today:
        parts.append(f"moves {count(assessment.students_moved, 'student')}")
    sentences = [f"{subject} {listing(parts)}.", *_added_trip(levels)]
    if card and card.feeds and card.small_feeds is not None and card.split_schools is not None:
        small, split = count(card.small_feeds, "small feed"), count(card.split_schools, "school")
        sentences.append(f"It has {small}, and splits {split} at the next level.")
    sentences += _worst_served(assessment, is_today=is_today)
    groups = max(sum(group.students > 0 for group in level.groups) for level in levels)
    if (t := assessment.t) is not None and t <= guaranteed_t(groups):
        sentences.append(f"By the paper's test, it is proportional with t = {t:,}.")
    elif t is not None and t > assessment.extra_seats:
        sentences.append(f"It leaves a group short of its proportional share (t = {t:,}).")
    return " ".join(sentences)


def _seats(assessment: Assessment) -> str:
    extra = assessment.extra_seats
    today = f"needs {count(extra, 'extra seat')}" if extra else "overfills no school"
    if ahead := _first_year_short(assessment):
        return f"{today} today, needs {count(ahead[1], 'extra seat')} in {ahead[0]}"
    return today


def _added_trip(levels: Sequence[Assessment]) -> Iterator[str]:
    """In minutes where those are known."""
    cards = [level.scorecard for level in levels if level.scorecard]
    for unit in ("minutes", "km"):
        known = [trips for card in cards if (trips := getattr(card, unit))]
        if len(known) == len(levels):
            if added := [trips.most_added.amount for trips in known if trips.most_added]:
                yield f"The most that it adds to a trip is {max(added):,.2f} {unit}."
            return


def _worst_served(assessment: Assessment, *, is_today: bool) -> Iterator[str]:
    if assessment.lowest_position is None:
        return
    positions = {
        group.group
        + ("" if level.level is None else f" at the level {level.level}"): group.position
        for level in each_level(assessment)
        for group in level.groups
        if group.students and not group.no_choice and group.position is not None
    }
    if not positions:
        yield "There was no choice in what any group gets."
        return
    name = min(positions, key=positions.__getitem__)
    lowest, today = positions[name], assessment.today and assessment.today.lowest_position
    way = f"is {lowest:.0%} of the way from its worst plan to its best"
    if not 0 <= lowest <= 1:
        way = f"gets {'less than its worst' if lowest < 0 else 'more than its best'} plan that fits"
    elif isinstance(today, float) and 0 <= today <= 1 and not is_today:
        way += f"; today the lowest is {today:.0%}"
    yield f"The worst-served group, {name}, {way}."


def too_easy(cannot_fail: Mapping[str | None, Sequence[str]]) -> Iterator[str]:
    """The warning for groups that no plan could fail, by level. Once, if the levels agree."""
    alike = len({tuple(groups) for groups in cannot_fail.values()}) == 1
    for level, groups in list(cannot_fail.items())[: 1 if alike else None]:
        if groups:
            weak = f"Even the worst plan for {listing(groups)} would pass this test of fairness."
            yield at_level(None if alike else level, weak)


def _first_year_short(assessment: Assessment) -> tuple[int, int] | None:
    """The first year of the forecast that needs extra seats, and how many."""
    cards = filter(None, (level.scorecard for level in each_level(assessment)))
    short = [(each.year, each.extra_seats) for c in cards for each in c.years if each.extra_seats]
    first = min(short, default=None)
    return first and (first[0], sum(seats for year, seats in short if year == first[0]))


def summary(
    assessment: Assessment, t: int | None, rules: InForce, found: Findings, *, is_today: bool
) -> str:
    """How the plan did, what it was held to, and what a pass leaves unsaid."""
    held = ["hard capacity" if t is None else f"t at most {t:,}", *rule_phrases(rules.policy)]
    held += ["connected zones"] * ("contiguity" in found.checked)
    faults, subject = len(found.violations), "today's map" if is_today else "the plan"
    verdict = f"fails, with {count(faults, 'violation')}" if faults else "passes"
    sentences = [
        f"Verdict: {subject} {verdict}.",
        figures(assessment, "It", is_today=is_today),
        *(() if faults else too_easy(found.cannot_fail)),
        f"{subject.capitalize()} was held to {listing(held)}.",
    ]
    skipped = dict.fromkeys(each.check for each in found.skipped)
    if names := [_flag(name) + " in full" * (name in found.checked) for name in skipped]:
        sentences.append(f"Not checked: {listing(names)}.")
    return " ".join(sentences)


def _flag(name: str) -> str:
    return name.replace("_", "-")


def rule_phrases(policy: Policy) -> list[str]:
    """The policy's rules. Those that it has from `board` are named together."""
    phrases, named = [], given(policy)
    for name, value in named.items():
        text = ", ".join(value) if isinstance(value, tuple) else str(value)
        if name == "floor":
            phrases.append("no floor" if value is Floor.OFF else f"the floor '{value}'")
        elif name == MOVE_CAP:
            phrases.append(f"at most {count(value, 'move')}")
        elif policy.base and "board" in SETTINGS[name]:
            continue
        elif value != OFF and name not in (*FEED_SETTINGS, "contiguity"):
            phrases.append(f"{_flag(name)} {text}")
    if policy.base:
        board = {name: about["board"] for name, about in SETTINGS.items() if "board" in about}
        changed = [f"{_flag(n)} {named[n]}" for n in board if named.get(n, board[n]) != board[n]]
        phrases.append(f"the policy '{BOARD}'" + f" (with {listing(changed)})" * bool(changed))
    return phrases + ["the levels' own rules"] * bool(policy.levels)


def bound_statement(
    district: District, proof: BoundProof, bound: float | None, held: Mapping[str, object]
) -> str:
    """What a proof that has been checked shows, with all that it assumes."""
    policy = assumed_by(proof)
    years = ", today and in the years of the forecast" * bool(district.years)
    plans, no_floor = "no plan", proof.floor == Floor.OFF
    if proof.zones and bound == proof.zones.bound != proof.bound:
        connected = " and connected zones" * bool(proof.zones.connected_schools)
        plans = f"no map of whole units{connected}"
    plans += f" within reach and capacity{years}"
    if kept := rule_phrases(replace(policy, floor=None) if no_floor else policy):
        plans += f"{',' * bool(years)} that keeps {listing(kept)}"
    free = ["no floor"] * no_floor + ["no cap on moves"] * (MOVE_CAP not in given(policy))
    plans += f", with {listing(free)}" if free else ""
    if bound is None:
        sentence = f"The certificate proves that there is {plans}."
    else:
        claim = _claim(district, proof, bound)
        sentence = f"The certificate proves that {plans}{',' * bool(free)} {claim}."
    (own,) = in_force(district, policy).levels
    if any(own.get(name) not in (held.get(name), None, Floor.OFF) for name in given(policy)):
        sentence += " Those are not the rules that the plan was held to here."
    return sentence


def _claim(district: District, proof: BoundProof, bound: float) -> str:
    figure = f"{bound:,.10g}"
    return {
        Objective.MOVES: f"moves fewer than {figure} students",
        Objective.TRAVEL: f"has less travel than {figure} {district.reach.travel_unit}",
        Objective.FAIRNESS: f"has a lowest position above {np.ceil(bound * 1e4) / 1e4:g}",
        Objective.SEGREGATION: f"has a segregation{f' of {proof.focus}' * bool(proof.focus)} "
        f"below {np.floor(bound * 1e4) / 1e4:g}",
        Objective.BALANCE: f"has fewer than {np.floor(bound * 100) / 100:,.10g} students above or "
        "below an even filling",
    }[proof.objective]


def notes(
    survey: Survey, assessment: Assessment, rules: Rules, *, connected: bool
) -> Iterator[str]:
    """What a reader should know besides, about one level."""
    district = survey.district
    if assessment.value_shift:
        yield (
            f"Some school values are negative, so {amount(assessment.value_shift)} was added to "
            "all of them. Utilities and prices include it; positions and mean values do not."
        )
    if rules.get("floor") is Floor.CURRENT and not survey.today.wholly_seated.all():
        yield (
            "A closed school has no value, so the floor 'current' holds each group to the mean "
            "value that its students have today at the other schools, if it has any there."
        )
    if by_group := assessment.units_split_by_group:
        yield (
            f"In {count(len(by_group), 'unit')}, students go to different schools by group. Many "
            "jurisdictions forbid assigning a child by race; the method 'zones' keeps units whole."
        )
    if not connected or district.adjacency is None:
        return
    if survey.is_map and (blank := int((survey.drawn == BLANK).sum())):
        yield (
            f"The plan leaves {count(blank, 'unit')} blank. The zones were checked all the same, "
            "with those that have a school today counted in a neighbouring zone."
        )
    links = island_links(district, district.adjacency).tolist()
    if named := [f"{district.unit_ids[a]} to {district.unit_ids[b]}" for a, b in links]:
        yield f"Islands count as joined to the nearest unit: {listing(named)}."
    if away := np.flatnonzero(survey.away_from_home).tolist():
        labels = listing([school_label(district, school) for school in away])
        yield f"These schools stand outside their own zones: {labels}."

"""A verdict in words that can be read aloud."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from decimal import ROUND_CEILING, ROUND_FLOOR, Decimal

from redistrict._base.phrases import (
    GROUPS,
    at_level,
    counted,
    paragraph,
    sentence,
)
from redistrict._base.words import amount, count, flag, listing
from redistrict._flow.floors import SUBGROUP_G, guaranteed_t
from redistrict._model.assessment import Assessment
from redistrict._model.district import District
from redistrict._model.in_force import FEED_SETTINGS, InForce, in_force
from redistrict._model.levels import each_level
from redistrict._model.options import Objective
from redistrict._model.policy import (
    MOVE_CAP,
    OFF,
    PHASING,
    RESHAPING,
    Floor,
    Policy,
    built_in,
    given,
)
from redistrict._model.proof import BoundProof, assumed_by
from redistrict._model.scorecard import GroupScore, Scorecard, figures
from redistrict._verify.examiner import Checklist


def headline(assessment: Assessment, subject: str, *, is_today: bool = False) -> str:
    """A plan's headline figures: its seats and moves, how each group fares, and its trips."""
    card, levels = assessment.scorecard, each_level(assessment)
    parts = [*_choices(card), _seats(assessment)]
    if card and card.students_without_school:
        parts.append(f"leaves {count(card.students_without_school, 'student')} without a school")
    if assessment.students_moved is not None and not is_today:
        parts.append(f"moves {count(assessment.students_moved, 'student')}")
    sentences = [f"{subject} {listing(parts)}.", *against_draft(card)]
    sentences += filter(None, map(_by_group, levels))
    sentences += [*_worst_served(assessment, is_today=is_today), *_added_trip(levels)]
    if card and card.feeds and card.small_feeds is not None and card.split_schools is not None:
        small, split = count(card.small_feeds, "small feed"), count(card.split_schools, "school")
        sentences.append(f"It has {small}, and splits {split} at the next level.")
    groups = max(map(_group_count, levels))
    if (t := assessment.t) is not None and t <= guaranteed_t(groups):
        sentences.append(f"By the paper's test, it is proportional with t = {t:,}.")
    elif t is not None and t > assessment.extra_seats:
        sentences.append(f"It leaves a group short of its proportional share (t = {t:,}).")
    return " ".join(sentences)


def against_draft(card: Scorecard | None) -> Iterator[str]:
    """The sentence on the students who differ from a draft, if the plan was set against one."""
    if card is None or card.differ_from_draft is None:
        return
    said = f"It differs from the draft in {count(card.differ_from_draft, 'student')}"
    if named := card.differ_as_named:
        said += f": {named:,} whom the pins and bans name, and {card.differ_in_turn:,} others"
    yield f"{said}."


def _choices(card: Scorecard | None) -> Iterator[str]:
    if card and card.schools_closed:
        seats, students = (
            count(card.seats_closed, "seat"),
            count(card.students_displaced, "student"),
        )
        yield f"closes {count(card.schools_closed, 'school')} with {seats} and {students}"
    if card and card.schools_opened:
        yield f"opens {count(card.schools_opened, 'school')}"
    if card and card.seats_added:
        yield f"adds {count(card.seats_added, 'seat')}"


def _seats(assessment: Assessment) -> str:
    card = assessment.scorecard
    extra, limit = (card.extra_seats, card.seat_limit) if card else (assessment.extra_seats, None)
    today = f"needs {count(extra, 'extra seat')}" if extra else "overfills no school"
    if limit:
        today = f"{today} to stay within {limit}" if extra else f"fills no school above {limit}"
    if ahead := _first_year_short(assessment):
        return f"{today} today, needs {count(ahead[1], 'extra seat')} in {ahead[0]}"
    return today


def _by_group(level: Assessment) -> str | None:
    """Each group's gain or loss against today and the share of it that moves, the worst first."""
    card, today = level.scorecard, level.today
    if not (card and today and card.students_moved):
        return None
    # Where some have no open school, two means may be over different students.
    all_seated = not (card.students_without_school or today.students_without_school)
    compared, others = [], []
    for was, now in zip(today.groups, card.groups, strict=True):
        same_students = all_seated or None not in (was.position, now.position)
        if same_students and was.mean_value is not None and now.mean_value is not None:
            compared.append((round(now.mean_value - was.mean_value, 9), now))
        elif now.moved_share is not None:
            others.append(now)
    compared.sort(key=lambda each: (each[0], each[1].group))
    others.sort(key=lambda each: (-(each.moved_share or 0), each.group))
    fares = [f"{it.group} {_gain(gain)} ({_share_moved(it)} of it moves)" for gain, it in compared]
    moves = [f"{_share_moved(it)} of {it.group}" for it in others]
    clauses = []
    if fares:
        clauses.append(f"against today's mean school value, {listing(fares, len(fares))}")
    if moves:
        unknown = ", whose gain or loss is unknown" if fares else ""
        clauses.append(f"by group, it moves {listing(moves, len(moves))}{unknown}")
    said = "; ".join(clauses)
    said = f"at the level {level.level}, {said}" if level.level else said
    return f"{said[0].upper()}{said[1:]}." if clauses else None


def _gain(change: float) -> str:
    size = amount(Decimal(f"{abs(change):.2g}"))
    return f"{'gains' if change > 0 else 'loses'} {size}" if change else "stays level"


def _share_moved(group: GroupScore) -> str:
    share = group.moved_share or 0
    return "none" if not share else "under 0.1%" if share < 0.001 else f"{share:.1%}"


def _added_trip(levels: Sequence[Assessment]) -> Iterator[str]:
    """The most that any trip grows: in minutes where all are known, or else in km."""
    cards = [level.scorecard for level in levels if level.scorecard]
    for unit in ("minutes", "km"):
        known = [trips for card in cards if (trips := getattr(card, unit))]
        if len(known) == len(levels) and all(trips.compared for trips in known):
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
    where = f"is {lowest:.0%} of the way from its worst plan to its best"
    if not 0 <= lowest <= 1:
        where = f"gets {'less than its worst' if lowest < 0 else 'more than its best'} plan"
        where += " that fits"
    elif isinstance(today, float) and 0 <= today <= 1 and not is_today:
        where += f"; today the lowest is {today:.0%}"
    yield f"The worst-served group, {name}, {where}."


def _group_count(level: Assessment) -> int:
    return sum(bool(group.students) and not group.subgroup for group in level.groups)


def proportional_at_worst(level: Assessment) -> list[str]:
    """The groups and subgroups of one level that have their share even in their worst plan."""
    g = _group_count(level)
    return [
        it.group
        for it in level.groups
        if it.students and it.worst is not None and it.best is not None
        if it.worst * (SUBGROUP_G if it.subgroup else g) >= it.best
    ]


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
    assessment: Assessment, t: int | None, rules: InForce, found: Checklist, *, is_today: bool
) -> str:
    """How the plan did, what it was held to, and what a pass leaves unsaid."""
    held = ["hard capacity" if t is None else f"t at most {t:,}", *rule_phrases(rules.policy)]
    if "contiguity" in found.checked:
        held.append("connected zones")
    faults, subject = len(found.violations), "today's map" if is_today else "the plan"
    verdict = f"fails, with {count(faults, 'violation')}" if faults else "passes"
    sentences = [
        f"Verdict: {subject} {verdict}.",
        headline(assessment, "It", is_today=is_today),
        *(() if faults else too_easy(found.cannot_fail)),
        f"{subject.capitalize()} was held to {listing(held)}.",
    ]
    skipped = dict.fromkeys(each.check for each in found.skipped)
    if names := [f"{flag(it)} in full" if it in found.checked else flag(it) for it in skipped]:
        sentences.append(f"Not checked: {listing(names)}.")
    return " ".join(sentences)


def rule_phrases(policy: Policy) -> list[str]:
    """The policy's rules. Those that it has from its base are named together."""
    phrases, named, base = [], given(policy), built_in(policy.base)
    for name, value in named.items():
        text = ", ".join(value) if isinstance(value, tuple) else str(value)
        if name == "floor":
            phrases.append("no floor" if value is Floor.OFF else f"the floor '{value}'")
        elif name == MOVE_CAP:
            phrases.append(f"at most {count(value, 'move')}")
        elif name == "pin":  # A unit's id may be a student's.
            phrases.append(count(len(value), "pin"))
        elif name == "forbid":
            phrases.append(count(len(value), "ban"))
        elif name in base:
            continue
        elif value != OFF and name not in (*FEED_SETTINGS, *PHASING, "contiguity"):
            phrases.append(f"{flag(name)} {text}")
    if policy.base:
        changed = [
            f"{flag(n)} {named[n]}"
            for n in base
            if n != "floor" and named.get(n, base[n]) != base[n]
        ]
        phrases.append(
            f"the policy '{policy.base}'" + (f" (with {listing(changed)})" if changed else "")
        )
    has_own = any(given(own.policy).keys() - PHASING for own in policy.levels)
    return [*phrases, "the levels' own rules"] if has_own else phrases


def bound_statement(
    district: District, proof: BoundProof, bound: float | None, held: Mapping[str, object]
) -> str:
    """What a proof that has been checked shows, with all that it assumes."""
    policy = assumed_by(proof)
    plans, no_floor = "no plan", proof.floor == Floor.OFF
    if proof.zones and bound == proof.zones.bound != proof.bound:
        plans = "no map of whole units"
        plans += " and connected zones" if proof.zones.connected_schools else ""
    plans += " within reach and capacity"
    plans += ", today and in the years of the forecast" if district.years else ""
    if kept := rule_phrases(replace(policy, floor=None) if no_floor else policy):
        plans += f"{',' if district.years else ''} that keeps {listing(kept)}"
    free = ["no floor"] if no_floor else []
    free += [] if MOVE_CAP in given(policy) else ["no cap on moves"]
    plans += f", with {listing(free)}" if free else ""
    if bound is None:
        proved = sentence("The certificate proves that there is {plans}.", plans=plans)
    else:
        proved = sentence(
            "The certificate proves that {plans} {claim}.",
            plans=f"{plans}," if free else plans,
            claim=_claim(district, proof, bound),
        )
    (own,) = in_force(district, policy).levels
    if any(own.get(name) not in (held.get(name), None, Floor.OFF) for name in given(policy)) or any(
        own.get(name) != held.get(name) for name in RESHAPING
    ):
        return paragraph(proved, "Those are not the rules that the plan was held to here.")
    return proved


def rounded_bound(objective: Objective, bound: float) -> Decimal:
    """A bound to four places, rounded to claim no more than is proved."""
    rounding = ROUND_CEILING if objective.maximizes else ROUND_FLOOR
    return Decimal(f"{bound:.12g}").quantize(Decimal("0.0001"), rounding)


def _claim(district: District, proof: BoundProof, bound: float) -> str:
    """What no plan does, by the scorecard's figure that follows the objective."""
    objective = Objective(proof.objective)
    (figure,) = (each for each in figures() if each.key == objective.figure)
    number = rounded_bound(objective, bound)
    if figure.of_change and figure.unit == "students":
        fewest = counted(int(number), reveals=GROUPS, figure="bound")
        return sentence("moves fewer than {n} students", n=fewest)
    return sentence(
        "has its {measure} {beyond} {bound}{unit}",
        measure=objective.measure + (f" of {proof.focus}" if proof.focus else ""),
        beyond="above" if objective.maximizes else "below",
        bound=counted(
            number, reveals=GROUPS, figure="share_bound" if figure.unit == "share" else ""
        ),
        unit=f" {district.reach.travel_unit}" if figure.unit == "km" else "",
    )

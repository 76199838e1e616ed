"""What a plan was held to, what was checked, and what is proved, in a school board's words."""

from collections.abc import Iterator

from redistrict import District, Floor, Method, Policy, Result
from redistrict._base.phrases import GROUPS
from redistrict._base.words import count, flag, listing
from redistrict._flow.floors import guaranteed_t
from redistrict._model.in_force import Rules, in_force
from redistrict._model.levels import each_level
from redistrict._model.options import policy_of
from redistrict._model.policy import MOVE_CAP, STABLE
from redistrict._model.settings import Trip, in_km
from redistrict._rules.catalog import aim_of
from redistrict._rules.lowering import rules_of
from redistrict._verify.facts import seat_limit
from redistrict._verify.wording import proportional_at_worst
from redistrict.report._bounds import certified, proved
from redistrict.report._privacy import THRESHOLD
from redistrict.report._quoting import said
from redistrict.report._source import PageSource
from redistrict.report._subjects import PageAnswer

_NEGLIGIBLE_GAP = 0.001
_WHOLE = "Each unit goes whole to one school."
_SKIPPED = "Rules that compare with today skip students whose school closes. The figures do not."
_CHECKS = {
    "placement": "one school within reach for every student",
    "proportionality": "fair shares",
    "whole_units": "whole units",
    "floor": "each group's floor",
    "contiguity": "connected zones",
}


def terms(page: PageSource, answer: PageAnswer | None) -> list[str]:
    """The rules of the exercise, and how near the plan is to the best that they allow."""
    rules = _by_level(page, [list(_district_terms(level.district)) for level in page.levels])
    if answer is None:
        return rules
    rules += _seats(page, answer)
    key = page.key(answer)
    if key and page.totals[key].figures["students_displaced"] and _SKIPPED not in rules:
        rules.append(_SKIPPED)
    held = _rules_held(page, answer)
    in_all = in_force(page.files.district, answer.policy)
    *of_levels, across = (
        [_named(name, sentence, values) for name, sentence in own.items()]
        for own, values in zip(held, (*in_all.levels, in_all.across), strict=True)
    )
    rules += _by_level(page, of_levels) + across
    if not any(MOVE_CAP in own for own in held) and None in page.totals and answer.plans:
        rules.append("There is no cap on the students who change school.")
    if verdict := answer.verdict:
        rules += certified(page, answer, verdict)
        return rules
    assert answer.result
    return [*rules, *_weak_floor(page, answer, answer.result), *_aim(page, answer, answer.result)]


def checks(page: PageSource, answer: PageAnswer | None) -> list[str]:
    """What a verdict checked, and each check that it left out."""
    if not (answer and (verdict := answer.verdict)):
        return []
    lines = [f"Checked: {listing(list(map(_check_name, verdict.checked)), 100)}."]
    levels: dict[str, list[str]] = {}
    for each in verdict.skipped:
        reason = said(page, each.reason, answer) or ""
        what = f"{_check_name(each.check)}. {reason}".rstrip()
        levels.setdefault(what, []).append(each.level or "")
    for what, names in levels.items():
        where = f" for {listing(names)}" if all(names) and len(names) < len(page.levels) else ""
        lines.append(f"Not checked{where}: {what}")
    return lines


def _rules_held(page: PageSource, answer: PageAnswer) -> list[dict[str, str]]:
    """The sentence of each rule by its name: for each level in turn, and then across them."""
    if verdict := answer.verdict:
        connected, zones = verdict.held_to_zones, "whole_units" in verdict.checked
    else:
        assert answer.result
        connected = zones = answer.result.options.method is Method.ZONES
    held = in_force(page.files.district, answer.policy)
    districts = [level.district for level in page.levels]
    found = [
        _sentences(*each)
        for each in zip((*held.levels, held.across), [*districts, districts[0]], strict=True)
    ]
    for own in found if answer.budget is not None and not answer.over else ():
        if MOVE_CAP in own:
            own[MOVE_CAP] = f"The limit is {page.budget(answer).counted('move')}."
    for own in found[:-1]:
        if not connected:
            own.pop("contiguity", None)
        if zones or not connected:
            own["whole_units"] = _WHOLE if zones else "A unit may be split between schools."
    return found


def board_rules(page: PageSource, level: str | None) -> dict[str, str]:
    """The sentence of each rule of the built-in policy, at one level and across them."""
    held, own = in_force(page.files.district, Policy(base=STABLE)), page.level(level)
    return _sentences({**held.levels[page.levels.index(own)], **held.across}, own.district)


def rule_sentence(page: PageSource, answer: PageAnswer, name: str, level: str | None) -> str | None:
    """What a rule of an answer's policy says, without its name. None if it has no such rule."""
    *held, across = _rules_held(page, answer)
    own = held[page.levels.index(page.level(level))]
    return (own | across).get(name)


def small_feed(page: PageSource, answer: PageAnswer | None) -> str | None:
    """What makes a feed small on an answer's scorecard. None without levels."""
    rules = in_force(page.files.district, answer.policy if answer else Policy()).across
    if page.levels[0].name is None:
        return None
    school = "they go on to" if rules["feed_share_of"] == "receiver" else "they leave"
    return f"under {float(rules['small_feed'] * 100):g}% of the school that {school}"


def _named(name: str, sentence: str, rules: Rules) -> str:
    """A rule's sentence, with the name by which findings and the list of checks call it."""
    called = f"the floor '{rules[name]}'" if name == "floor" else flag(name)
    return sentence if name == "whole_units" else f"{sentence.removesuffix('.')} ({called})."


def _sentences(rules: Rules, district: District) -> dict[str, str]:
    metric = {
        name: value._replace(text=in_km(value.text)) if isinstance(value, Trip) else value
        for name, value in rules.items()
    }
    sentences = {rule.name: rule.describe() for rule in rules_of(metric)}
    if "floor" in rules:
        sentences["floor"] = _floor(district, rules["floor"])
    if "contiguity" in rules and not district.has_current_map:
        sentences["contiguity"] = "Each zone is in one piece."
    return sentences


def _check_name(name: str) -> str:
    return _CHECKS.get(name, flag(name))


def _by_level(page: PageSource, sentences: list[list[str]]) -> list[str]:
    """Each sentence once, with its levels unless it holds for all."""
    levels: dict[str, list[str]] = {}
    for level, own in zip(page.levels, sentences, strict=True):
        for sentence in own:
            levels.setdefault(sentence, []).append(level.name or "")
    return [
        sentence if len(names) == len(page.levels) else f"For {listing(names)}: {sentence}"
        for sentence, names in levels.items()
    ]


def _district_terms(district: District) -> Iterator[str]:
    yield _reach(district)
    if district.subgroups:
        yield (
            f"Rules and aims about each group hold for {listing(district.subgroups)} students too. "
            "Each such subgroup is set against everybody else, as one of two groups."
        )
    if locked := int(district.locked.sum()):
        yield f"Locked to today's school: {count(locked, 'unit')}."
    if limit := seat_limit([district]):
        yield f"A school counts as overfull only above {limit} of its listed seats."
    if (~district.may_stay & (district.current >= 0) & district.occupied).any():
        yield _SKIPPED
    if district.years:
        yield f"Seats must also last in {listing([str(year.year) for year in district.years])}."


def _reach(district: District) -> str:
    rule = district.rule
    if rule is None:
        return "Students may attend only the schools that are listed for their unit."
    which = "any open school"
    if rule.nearest is not None and rule.nearest < district.is_open.sum():
        which = "the nearest open school"
        if rule.nearest > 1:
            which = f"any of the {rule.nearest:,} nearest open schools"
    within = "" if rule.max_km is None else f" within {rule.max_km:g} km"
    stay = ", or today's school if it is open" if district.has_current_map else ""
    return f"Students may attend {which}{within}{stay}. Distances are straight lines."


def _floor(district: District, floor: Floor) -> str:
    groups = max(1, len(district.active_groups))
    share = f"at least 1/{groups}" if groups > 1 else "all"
    return {
        Floor.PROPORTIONAL: f"Each group must get its fair share, which is {share} of the total "
        "school score that the best plan for that group would give it",
        Floor.RANGE: f"Each group must get {share} of the way from its worst outcome to its best",
        Floor.CURRENT: "No group's average school score may be lower than it is today",
        Floor.LOWEST: "No group may be served worse than the worst-served group is today"
        + (f", and each must get {share} of its best" if groups > 1 else ""),
        Floor.OFF: "No group is promised a least share",
    }[floor] + "."


def _seats(page: PageSource, answer: PageAnswer) -> list[str]:
    """Hard capacity, or the allowance that takes its place."""
    t = answer.verdict.held_to_t if answer.verdict else None
    if answer.result and answer.result.options.method is Method.FROSTING:
        t = answer.assessment.t if answer.assessment else 0
        if t and any(level.gate.hides(GROUPS) for level in page.levels):  # Say what is promised.
            promised = guaranteed_t(len(page.levels[0].district.active_groups))
            t = promised if t <= promised else -(-t // THRESHOLD) * THRESHOLD
    if t is None:
        return ["No school may be overfull."]
    shares = _by_level(page, [[_floor(each.district, Floor.PROPORTIONAL)] for each in page.levels])
    if not t:
        return [*shares, "No school may be overfull, and no group may fall short of its share."]
    return [
        *shares,
        f"The allowance, called t, is {t:,}: at most {count(t, 'student')} over capacity in all, "
        f"and no group short of its share by more than {count(t, 'place')} at the top-scoring "
        "school.",
    ]


def _weak_floor(page: PageSource, answer: PageAnswer, result: Result) -> list[str]:
    """A warning of the groups to which even their worst plan would give a fair share."""
    if not answer.assessment or policy_of(result.options).floor not in (None, Floor.PROPORTIONAL):
        return []
    sentences = []
    for level in each_level(answer.assessment):
        sure = proportional_at_worst(level)
        weak = f"Even the worst possible plan would give {listing(sure)} students a fair share."
        sentences.append([f"{weak} Their positions say more."] if sure else [])
    return _by_level(page, sentences)


def _aim(page: PageSource, answer: PageAnswer, result: Result) -> Iterator[str]:
    if result.options.method is Method.FROSTING:
        yield "The method aims at fair shares only, not at few moves or tidy zones."
    if result.options.objective:
        aim = aim_of(result.options)
        yield f"The aim is {aim.describe()}{aim.then}.{proved(page, answer, result)}"
    if result.limit is not None and (result.gap is None or result.gap > _NEGLIGIBLE_GAP):
        yield f"The search stopped at its {result.limit} limit; a longer one may do better."

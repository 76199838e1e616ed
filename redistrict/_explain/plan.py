"""The part of an explanation that needs a plan: its figures, what binds it, and its units."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from redistrict._base.words import count, flag, listing
from redistrict._explain.bindings import binding_rows, explain_bindings, spare
from redistrict._explain.groups import explain_groups
from redistrict._explain.trials import Trials, find_obstacles
from redistrict._explain.units import unit_reason, unit_sentences
from redistrict._model.assessment import Assessment, Verdict
from redistrict._model.district import District
from redistrict._model.explanation import Binding, Explanation, as_detail
from redistrict._model.in_force import floor_in
from redistrict._model.levels import Levels, each_level
from redistrict._model.options import Method, has_policy, policy_of
from redistrict._model.plan import Plan, joined
from redistrict._model.run import Run
from redistrict._model.scorecard import Scorecard
from redistrict._rules.catalog import aim_of
from redistrict._rules.lowering import rules_of
from redistrict._rules.program import SumLimit
from redistrict._rules.request import Request
from redistrict._solvers.task import Task, Work
from redistrict._verify.evaluator import Evaluator
from redistrict._verify.examiner import Standard
from redistrict._verify.judge import exact_ranges, judge
from redistrict._verify.wording import headline

_MISPLACED = {"unplaced", "overplaced", "out_of_reach", "closed_school", "locked"}
_NAMED = 5
_LEADING = 2  # Of the sentences on what binds, those that even the shortest answer has.


def is_map(plan: Plan) -> bool:
    """Whether the plan splits no unit."""
    return not ((np.diff(plan.unit) == 0) & (np.diff(plan.school) != 0)).any()


def explain_plan(
    request: Request, plans: list[Plan], units: list[int], run: Run, *, is_today: bool
) -> tuple[Explanation, list[Explanation]]:
    """What is to be said of the whole plan, and of each level's."""
    levels, options = request.levels, request.options
    work = Work.of(request, ranges := [exact_ranges(level, run) for level in levels.values()], run)
    plan, policy = joined(levels, plans), policy_of(options)
    policy = replace(policy, floor=floor_in(levels, policy))
    standard = Standard(policy=policy)
    verdict = judge(levels, plan, standard, run, certificate=work.certificate())
    tries_moves = has_policy(options) and options.method is Method.ZONES
    evaluator = Evaluator(levels, plan, policy=policy) if units or tries_moves else None
    parts = []
    assessments = each_level(verdict.assessment)
    for task, own, assessment, known in zip(work.tasks, plans, assessments, ranges, strict=True):
        trials = None
        if evaluator is not None:
            trials = Trials(
                task.district, own, assessment.level, evaluator, evaluator.evaluate({}), run
            )
        part = Explanation(sentences=())
        if known is not None:
            part = explain_groups(task.district.base, known, assessment.groups)
        parts.append(_level(task, own, assessment, trials, units, part))
    bindings = list(_across(work, plans))
    sentences = [
        headline(verdict.assessment, "Today's map" if is_today else "The plan", is_today=is_today),
        *_rules(request, verdict),
        *_feeds(levels, verdict.assessment.scorecard),
        *(f"Over all levels, {flag(b.kind)} binds: the plan {spare(b.slack)}." for b in bindings),
    ]
    return Explanation(sentences=tuple(sentences), bindings=tuple(bindings)), parts


def _level(
    task: Task,
    plan: Plan,
    assessment: Assessment,
    trials: Trials | None,
    units: list[int],
    part: Explanation,
) -> Explanation:
    district, options, card = task.district, task.options, assessment.scorecard
    sentences = [*part.sentences, *_years(district, card)]
    if options.method is not Method.FROSTING:
        bindings, lines = explain_bindings(task, plan)
        lines[_LEADING:] = (as_detail(line, 1) for line in lines[_LEADING:])
        part, sentences = replace(part, bindings=tuple(bindings)), sentences + lines
    if trials is None:
        return replace(part, sentences=tuple(sentences))
    if has_policy(options) and card is not None and is_map(plan):
        obstacles, lines = find_obstacles(trials, card)
        lines = [as_detail(line, 1) for line in lines]
        part, sentences = replace(part, obstacles=tuple(obstacles)), sentences + lines
    reasons = tuple(unit_reason(trials, unit) for unit in units)
    for reason in reasons:
        sentences += unit_sentences(trials, reason)
    return replace(part, sentences=tuple(sentences), units=reasons)


def _across(work: Work, plans: list[Plan]) -> Iterator[Binding]:
    """The limits on sums over all levels. Each level lowers its own share of one."""
    for limits in zip(*(program.all(SumLimit) for program in work.across), strict=True):
        shares = zip(work.levels.values(), plans, limits, strict=True)
        yield from binding_rows(list(shares), np.zeros(1))


def _rules(request: Request, verdict: Verdict) -> Iterator[str]:
    """What the plan is held to, and which of it the plan breaks."""
    astray = {found.unit for found in verdict.violations if found.kind in _MISPLACED}
    if astray:
        yield (
            f"In {count(len(astray), 'unit')} it does not place every student once and within "
            "reach, so its figures may mislead; verify lists them."
        )
    options, rules = request.options, request.rules
    if options.objective:
        aim = aim_of(options)
        yield f"What follows is for {aim.describe()}{aim.then}, under the floor '{options.floor}'."
    if not has_policy(options):
        return
    held = [rule for each in (*rules.levels, rules.across) for rule in rules_of(each)]
    for name in dict.fromkeys(rule.name for rule in held):
        texts = dict.fromkeys(rule.describe() for rule in held if rule.name == name)
        cases = [found for found in verdict.violations if flag(found.kind) == flag(name)]
        broken = f" The plan breaks it in {count(len(cases), 'case')}." if cases else ""
        sentence = f"Rule {flag(name)}: {' Or, by level: '.join(texts)}{broken}"
        yield sentence if cases else as_detail(sentence, 3)
    yield from request.notes


def _feeds(levels: Levels, card: Scorecard | None) -> Iterator[str]:
    if card is None or not card.feeds:
        return
    upper = dict(zip(levels, list(levels.values())[1:], strict=False))
    small = [
        f"{count(feed.students, 'student')} from {levels[feed.level].label(feed.from_school)} "
        f"to {upper[feed.level].label(feed.school)}"
        for feed in sorted(card.feeds, key=lambda feed: feed.share)
        if feed.small
    ]
    yield f"These feeds are small: {listing(small, _NAMED)}." if small else "No feed is small."


def _years(district: District, card: Scorecard | None) -> Iterator[str]:
    if card is None or not card.years:
        return
    first = next((year for year in card.years if year.extra_seats), None)
    if first is None:
        yield f"The plan keeps within capacity in each forecast year, up to {card.years[-1].year}."
        return
    short = np.subtract(first.loads, first.capacities)
    places = [
        f"{short[school]:,} at {district.label(district.school_ids[school])}"
        for school in np.argsort(-short, kind="stable")[: np.count_nonzero(short > 0)]
    ]
    yield (
        f"The first forecast year in which the plan lacks seats is {first.year}: "
        f"{listing(places, _NAMED)}."
    )
    for year in card.years:
        if (lack := sum(year.loads) - sum(year.capacities)) > 0:
            yield f"In {year.year} all the schools together lack {count(lack, 'seat')}."
            return

"""Why this school, and not that one: search again with the school decided the other way."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from redistrict._base.columns import shown
from redistrict._base.errors import InputError, Problem
from redistrict._base.phrases import at_level
from redistrict._base.words import count, listing
from redistrict._engine.choose import answer_to
from redistrict._engine.conclude import infeasible, verdict_on
from redistrict._engine.methods import ranges_of
from redistrict._engine.scenarios import choices_in
from redistrict._engine.what_if import changes_in_words, compared
from redistrict._model.assessment import Verdict
from redistrict._model.choosing import existing
from redistrict._model.district import school_label
from redistrict._model.entries import Entry, entries_of, with_entries
from redistrict._model.explanation import WhatIf
from redistrict._model.options import Method
from redistrict._model.plan import Plan
from redistrict._model.policy import Policy
from redistrict._model.result import Outcome
from redistrict._model.run import Run
from redistrict._rules.aim import scorecards
from redistrict._rules.request import Request, request_of
from redistrict._solvers.choice.displacement import least_displaced
from redistrict._solvers.choice.level import ChoiceLevel
from redistrict._solvers.choice.model import Rigour
from redistrict._solvers.clock import Clock
from redistrict._solvers.task import Work

_BY_DEFAULT = 3  # Schools that are asked about, if none is named.
_ROUNDS = 24  # Of each search.
_FORCED = 1.25  # A group is this many times as large a share where schools may close as overall.
_VERBS = {"spare": "spares", "close": "closes", "open": "opens", "leave": "does without"}


def schools_named(request: Request, ids: Sequence[str]) -> list[tuple[int, int]]:
    """The level and the index of each school. Where levels share an id, one may stand before it."""
    try:
        found = entries_of(request.levels, Policy(close_school=tuple(ids)), "close_school")
    except InputError as error:
        raise InputError(Problem(it.message, "asked_schools") for it in error.problems) from None
    return [(place, it.school) for place, own in enumerate(found.values()) for it in own]


def why_schools(
    request: Request, plan: Plan, asked: list[tuple[int, int]], run: Run
) -> tuple[list[WhatIf], list[str]]:
    """The trial for each school that there is time for, and the sentences on the plan's choices."""
    if not (asked or request.chooses):
        return [], []
    work = Work.of(request, ranges_of(request, run, fits=False), run)
    before, shut = verdict_on(work, plan), [it.shut for it in choices_in(request, plan)]
    trials, sentences = [], list(_forced_burden(work))
    if request.chooses:
        sentences.insert(0, "What is said to bind is for the schools and seats that this plan has.")
    asked = asked or _foremost(request, before)
    for done, (place, school) in enumerate(asked):
        if (seconds := run.remaining() / (len(asked) - done)) <= 0:
            sentences.append(f"There was no time for {count(len(asked) - done, 'more school')}.")
            break
        (level, district), is_shut = list(request.levels.items())[place], shut[place][school]
        kinds = ("leave", "open") if district.offers.may_open[school] else ("close", "spare")
        about = WhatIf(
            kind=kinds[int(is_shut)], subject=district.school_ids[school], level=level or None
        )
        does = f"{_VERBS[about.kind]} {school_label(district, school)}"
        try:
            trial, said = _trial(work.on(run.part(seconds)), plan, before, about, (place, school))
        except InputError as error:
            why = error.problems[0].message.removeprefix(f"{shown(about.subject)}: ")
            sentences.append(at_level(about.level, f"No plan was found that {does}: {why}."))
            continue
        trials.append(trial)
        sentences.append(at_level(about.level, f"The best plan found that {does} {said}"))
    return trials, sentences


def _foremost(request: Request, verdict: Verdict) -> list[tuple[int, int]]:
    """Those that the search closed or opened, with the most students first."""
    found = [
        (-it.students, place, district.school_index[it.school])
        for place, (district, card) in enumerate(
            zip(request.districts, scorecards(verdict.assessment), strict=True)
        )
        for it in card.choices
        if {"closed": "close", "opened": "open"}.get(it.kind) in request.rules.levels[place]
    ]
    return [(place, school) for _, place, school in sorted(found)[:_BY_DEFAULT]]


def _otherwise(request: Request, about: WhatIf, where: tuple[int, int]) -> Request:
    """The request for a short search, with one school decided the other way."""
    levels, policy, level = request.levels, request.rules.policy, about.level or ""
    name = "close_school" if about.kind in ("close", "spare") else "open_school"
    entries, is_added = entries_of(levels, policy, name), about.kind in ("close", "open")
    others = [it for it in entries[level] if it.school != where[1]]
    entries[level] = (*others, *[Entry(about.subject, where[1])] * is_added)
    options = replace(request.options, policy=with_entries(policy, name, entries))
    if options.method is Method.FROSTING:
        options = replace(options, method=None, strategy=None)
    if options.method is Method.ZONES:
        options = replace(options, work_limit=min(_ROUNDS, options.work_limit or _ROUNDS))
    found = request_of(levels, replace(options, alternatives=None, within=None))
    return replace(found, drafts=request.drafts, as_today=() if is_added else (where,))


def _trial(
    work: Work, plan: Plan, before: Verdict, about: WhatIf, where: tuple[int, int]
) -> tuple[WhatIf, str]:
    trial = work.again(work.run, plan, asked := _otherwise(work.request, about, where))
    if (short := infeasible(asked, work.run)) or (answer := answer_to(trial)).plan is None:
        reason = short.summary if short else "the search found none that keeps the rules"
        raise InputError([Problem(reason[0].lower() + reason[1:].removesuffix("."), "schools")])
    after = verdict_on(trial, answer.plan)
    was, now = (
        choices_in(it, own)[where[0]].shut
        for it, own in ((work.request, plan), (asked, answer.plan))
    )
    district, changed = asked.districts[where[0]], {}
    others = np.arange(len(was)) != where[1]
    instead = []
    for field, marks in (("closed", now & ~was), ("opened", was & ~now)):
        changed[field] = tuple(district.school_ids[k] for k in np.flatnonzero(marks).tolist())
        for is_site, verbs in ((False, ("closes", "spares")), (True, ("does without", "opens"))):
            own = np.flatnonzero(marks & others & (district.offers.may_open == is_site)).tolist()
            if own:
                names = listing([school_label(district, k) for k in own], 6)
                instead.append(f"{verbs[field == 'opened']} {names}")
    said = f"{changes_in_words(asked, before, after)}."
    said += f" It also {'; it '.join(instead)}." if instead else ""
    said += " The solver finds that no such plan is better." * (answer.outcome is Outcome.OPTIMAL)
    found = compared(asked, about, before, after)
    return replace(found, closed=changed["closed"], opened=changed["opened"]), said


def _forced_burden(work: Work) -> Iterator[str]:
    """A sentence for each group on which the column `may_close` puts more than its part."""
    districts, clock = list(work.levels.values()), Clock(work.run)
    if all(it.offers.may_close[existing(it)].all() for it in districts):
        return
    as_marked, if_any = (
        least_displaced(
            work,
            [ChoiceLevel(work, i, any_may_close=any_) for i in range(len(districts))],
            clock,
            Rigour.REACH,
        )
        for any_ in (False, True)
    )
    for whose, least in as_marked.items():
        if whose is None or least < if_any.get(whose, least) + 0.001:
            continue
        district, members = districts[whose[0]], districts[whose[0]].members(whose[1])
        at_risk = (district.current >= 0) & (existing(district) & district.offers.may_close)[
            district.current
        ]
        there = int(members @ at_risk) / max(1, int(district.unit_sizes @ at_risk))
        if there >= _FORCED * (overall := members.sum() / district.unit_sizes.sum()):
            yield at_level(
                list(work.levels)[whose[0]] or None,
                f"The column may_close itself puts the burden on {district.all_groups[whose[1]]} "
                f"students: they are {there:.0%} of those at the schools that may close, and "
                f"{overall:.0%} of all. Every choice that closes enough of them displaces at "
                f"least {int(1000 * least) / 10}% of that group. If any school could close, the "
                f"same bound would be {if_any[whose]:.1%}.",
            )

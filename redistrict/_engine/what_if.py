"""What each pin or ban costs: search again without it, from the plan, and compare."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from redistrict._base.arrays import owners
from redistrict._base.phrases import at_level
from redistrict._base.words import called, count, listing
from redistrict._engine.at_odds import entry_name
from redistrict._engine.conclude import verdict_on
from redistrict._engine.methods import ranges_of, run_method
from redistrict._engine.scenarios import choices_in, with_choices
from redistrict._model.assessment import Verdict
from redistrict._model.district import District
from redistrict._model.entries import ANY, Ban, Pin, entries_of, with_entries
from redistrict._model.explanation import WhatIf
from redistrict._model.options import Method
from redistrict._model.pins import banned
from redistrict._model.plan import Plan, level_plans, main_schools
from redistrict._model.run import Run
from redistrict._rules.catalog import aim_of
from redistrict._rules.program import Pinned, Program
from redistrict._rules.request import Request, request_of
from redistrict._solvers.task import Work

_MOST_TRIED = 20
_ROUNDS = 5  # Of each search.


def what_ifs(request: Request, plan: Plan, run: Run) -> tuple[list[WhatIf], list[str]]:
    """The trials that there is time for, and a sentence on each."""
    entries = [
        (name, level, entry)
        for level, rules in zip(request.levels, request.rules.levels, strict=True)
        for name in ("forbid", "pin")
        for entry in rules.get(name, ())
    ]
    if not entries:
        return [], []
    work = Work.of(request, ranges_of(request, run, fits=False), run)
    before, trials, sentences = verdict_on(work, plan), [], []
    for place, (name, level, entry) in enumerate(entries[:_MOST_TRIED]):
        if (seconds := run.remaining() / (min(len(entries), _MOST_TRIED) - place)) <= 0:
            break
        asked = _without(request, name, level, entry)
        if asked.chooses:
            asked = with_choices(asked, choices_in(request, plan))
        if asked.options.method is Method.ZONES:
            asked = replace(asked, more=tuple(_near(asked, plan, level, entry)))
        trial = work.again(run.part(seconds), plan, asked)
        found = run_method(trial).plan or plan
        after = verdict_on(trial, found)
        about = WhatIf(kind=name, subject=entry.text, level=level or None)
        district = request.levels[level]
        start = f"Without the {entry_name(district, entry)}, the best plan found"
        if _keeps(district, entry, level_plans(work.levels, found)[list(work.levels).index(level)]):
            after, said = before, f"{start} keeps it all the same, so it has no known cost."
        else:
            said = f"{start} {changes_in_words(request, before, after)}."
        trials.append(compared(request, about, before, after))
        sentences.append(at_level(level or None, said))
    if left := len(entries) - len(trials):
        sentences.append(f"{left:,} more of the pins and bans were not tried; explain with fewer.")
    return trials, sentences


def _without(request: Request, name: str, level: str, entry: Pin | Ban) -> Request:
    """The request for a short search, with one entry left out."""
    levels, policy = request.levels, request.rules.policy
    kept = entries_of(levels, policy, name)
    kept[level] = tuple(it for it in kept[level] if it != entry)
    options = replace(request.options, policy=with_entries(policy, name, kept))
    if options.method is Method.ZONES:
        options = replace(options, work_limit=min(_ROUNDS, options.work_limit or _ROUNDS))
    return replace(request_of(levels, options), drafts=request.drafts)


def _near(request: Request, plan: Plan, level: str, entry: Pin | Ban) -> Iterator[Program]:
    """By level, a part that holds every zone as it is, but those near the entry.

    Otherwise a gain anywhere in the district would be put down to it.
    """
    zones = list(map(main_schools, level_plans(request.levels, plan)))
    district, zone = request.levels[level], zones[list(request.levels).index(level)]
    ends = [entry.origin] if isinstance(entry, Ban) else [district.current[entry.unit]]
    schools = [school for school in (entry.school, *ends) if school != ANY]
    inside = np.isin(zone, schools) | np.isin(district.current, schools) | (not schools)
    for each, own in zip(request.districts, zones, strict=True):
        reach = each.reach
        free = np.union1d(reach.school[inside[owners(reach.start)]], own[inside])
        held = np.flatnonzero(~np.isin(own, free) & (own >= 0) & each.is_open[own])
        yield Program((Pinned(rule="", unit=held, school=own[held]),))


def _keeps(district: District, entry: Pin | Ban, plan: Plan) -> bool:
    if isinstance(entry, Pin):
        return bool((plan.school[plan.unit == entry.unit] == entry.school).all())
    return not banned(district, [entry], plan.unit, plan.school).any()


def _figures(request: Request, verdict: Verdict) -> Sequence[float | None]:
    """The objective, the moves, the extra seats, and the students who differ from a draft."""
    found, card = verdict.assessment, verdict.assessment.scorecard
    assert card is not None
    value = aim_of(request.options).measure(request.levels, found)
    return value, card.students_moved, card.extra_seats, card.differ_from_draft


def compared(request: Request, about: WhatIf, before: Verdict, after: Verdict) -> WhatIf:
    """The trial with its changes filled in."""
    value, moved, seats, differ = (
        None if old is None or new is None else new - old
        for old, new in zip(_figures(request, before), _figures(request, after), strict=True)
    )
    return replace(
        about,
        valid=after.valid,
        objective_value=None if value is None else float(value),
        students_moved=None if moved is None else int(moved),
        extra_seats=int(seats or 0),
        differ_from_draft=None if differ is None else int(differ),
    )


def changes_in_words(request: Request, before: Verdict, after: Verdict) -> str:
    """How a trial's plan differs from the one being explained, to follow `the plan`."""
    change, aim = (
        compared(request, WhatIf(kind="", subject=""), before, after),
        aim_of(request.options),
    )

    def more(number: int, noun: str) -> str:
        return count(abs(number), f"{'more' if number > 0 else 'fewer'} {noun}")

    said = []
    if change.differ_from_draft:
        said.append(f"differs from the draft in {more(change.differ_from_draft, 'student')}")
    if (moved := change.students_moved) is not None:
        said.append(f"moves {more(moved, 'student') if moved else 'as many students'}")
    if (value := change.objective_value) and value != change.students_moved:
        size = aim.amount(next(iter(request.levels.values())), abs(value))
        said.append(f"is {'higher' if value > 0 else 'lower'} by {size}")
    if change.extra_seats:
        said.append(f"has {more(change.extra_seats, 'student')} over capacity")
    if not after.valid:
        kinds = dict.fromkeys(called(it.kind) for it in after.violations)
        said.append(f"{'breaks' if before.valid else 'still breaks'} {listing(list(kinds))}")
    elif not before.valid:
        said.append("keeps every rule")
    return listing(said) or "is no better"

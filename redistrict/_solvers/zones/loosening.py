"""What loosening a rule would give: search again without it, and measure."""

from collections.abc import Callable, Container, Iterator, Mapping, Sequence
from dataclasses import replace
from decimal import Decimal
from functools import partial

import numpy as np

from redistrict._base.arrays import Ints, totals
from redistrict._base.phrases import (
    counted,
    listed,
    paragraph,
    sentence,
)
from redistrict._base.words import flag
from redistrict._model.plan import Plan
from redistrict._model.result import Conflict
from redistrict._model.run import Run
from redistrict._rules.program import BROKEN_TODAY, Allowed, Part, Pieces, Program, SumLimit
from redistrict._solvers.clock import Clock
from redistrict._solvers.task import Work
from redistrict._solvers.zones.choices import choices_of
from redistrict._solvers.zones.layout import KernelLayout
from redistrict._solvers.zones.reporter import plan_of_map
from redistrict._solvers.zones.search import MapSearch
from redistrict._solvers.zones.start import first_map


def rules_in_the_way(
    work: Work, search: MapSearch, schools: Mapping[str, Sequence[str]]
) -> Iterator[Conflict]:
    """A conflict for each rule that kept an overfull school from passing a unit on."""
    shape = {part.rule for task in work.tasks for part in task.program.all(Pieces)}
    rules = sorted(set(schools) - shape - _firm(work), key=lambda rule: -len(schools[rule]))
    for place, rule in enumerate(rules):
        seconds = work.run.remaining() / (len(rules) - place)
        said = sentence(
            "The rule {rule} keeps {schools} from passing a unit to a neighbour with room.",
            rule=flag(rule),
            schools=listed(schools[rule], 5),
        )
        trial = _search(work, search, partial(_unless, {rule}), seconds)
        search.clock.cut_short |= trial.clock.cut_short
        if not trial.rounds:
            yield Conflict(
                kind=rule, message=paragraph(said, "There was no time to try without it.")
            )
            continue
        before, after = (
            _extra_seats(work, s.layout.by_level(s.best.zone)) for s in (search, trial)
        )
        without = "Without it, a short search finds a map that leaves {} extra seats."
        numbers = sentence(
            "It leaves {after} instead of {before}.",
            after=counted(after),
            before=counted(before, figure="seats_to_add"),
        )
        message = paragraph(said, without.format("no fewer"))
        if after < before:
            message = paragraph(said, without.format("fewer"), numbers)
        yield Conflict(kind=rule, message=message, amount=Decimal(max(0, before - after)))


def _firm(work: Work) -> set[str]:
    return {part.rule for task in work.tasks for part in task.program.all(Allowed) if part.firm}


def _unless(rules: Container[str], part: Part) -> Part | None:
    return None if part.rule in rules else part


def without_firm_parts(work: Work, search: MapSearch) -> Plan | None:
    """The map of a short search without the rules that never give way, if there are any."""
    if not (firm := _firm(work)):
        return None
    trial = _search(work, search, partial(_unless, firm), work.run.remaining() / 2)
    search.clock.cut_short |= trial.clock.cut_short
    return plan_of_map(work, trial.layout, trial.best.zone) if trial.rounds else None


def nearest_without(work: Work, search: MapSearch, rule: str) -> MapSearch | None:
    """In a tiny district, the map that keeps all else and is nearest to keeping this rule too."""

    def last(part: Part) -> Part:
        return (
            replace(part, rank=BROKEN_TODAY + 1)
            if isinstance(part, SumLimit) and part.rule == rule
            else part
        )

    trial = _search(work, search, last, work.run.remaining())
    others = trial.best.score[: trial.layout.slots.lost - 1]
    return trial if trial.proved and not any(others) else None


def _search(
    work: Work, search: MapSearch, change: Callable[[Part], Part | None], seconds: float
) -> MapSearch:
    def changed(program: Program) -> Program:
        return Program(tuple(filter(None, map(change, program.parts))))

    zones = search.layout.by_level(search.best.zone)
    programs = [changed(task.program) for task in work.tasks]
    levels = [
        choices_of(old.district, own, binds=old.binds)
        for old, own in zip(search.layout.levels, programs, strict=True)
    ]
    layout = KernelLayout(levels, programs, list(map(changed, work.across)), search.layout.params)
    first = layout.zones(
        [first_map(c, zone, homes=False) for c, zone in zip(levels, zones, strict=True)]
    )
    clock = Clock(Run(seconds, None, work.run.cancelled, work.run.stopped))
    trial = MapSearch(layout, first, np.zeros(len(layout.chain.rows)), clock, work.options.seed)
    trial.exhaustive = search.proved
    rounds = layout.params.trial_rounds
    trial.run(min(rounds, work.options.work_limit or rounds))
    return trial


def _extra_seats(work: Work, zones: Sequence[Ints]) -> int:
    """The seats to build: each school's most extra seats in any year."""
    extra = 0
    for task, zone in zip(work.tasks, zones, strict=True):
        district = task.district
        times = [(district.unit_sizes, district.capacity)]
        times += [(year.students, year.capacity) for year in district.years]
        over = [totals(zone, students, len(seats)) - seats for students, seats in times]
        extra += int(np.max(over, axis=0).clip(0).sum())
    return extra

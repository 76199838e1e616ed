"""Run the search, and say what its map amounts to."""

import threading
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import replace

import numpy as np

from redistrict._base.arrays import Floats, Ints
from redistrict._base.phrases import (
    listed,
    sentence,
)
from redistrict._model.assessment import Violation
from redistrict._model.district import school_label
from redistrict._model.plan import Plan, main_schools
from redistrict._model.result import Conflict, Limit, Outcome
from redistrict._rules.program import (
    Compactness,
    Leximin,
    Program,
    Sum,
    SumLimit,
    Together,
    refuse,
)
from redistrict._rules.weight import Weight
from redistrict._solvers.clock import Clock, OutOfTimeError
from redistrict._solvers.lp.relaxation import Relaxation, relax, unsolved
from redistrict._solvers.lp.whole_units import tightened
from redistrict._solvers.task import Answer, Task, Work, as_conflicts, gap
from redistrict._solvers.zones.choices import LevelChoices, choices_of, filled_in
from redistrict._solvers.zones.compiling import wait_for_kernel
from redistrict._solvers.zones.conflicts import Obstacles
from redistrict._solvers.zones.exact import best_map
from redistrict._solvers.zones.layout import KNOWN_PARTS, KernelLayout
from redistrict._solvers.zones.loosening import (
    nearest_without,
    rules_in_the_way,
    without_firm_parts,
)
from redistrict._solvers.zones.params import ZonesParams
from redistrict._solvers.zones.reporter import Reporter, least_value, objective_value, plan_of_map
from redistrict._solvers.zones.search import MapSearch
from redistrict._solvers.zones.start import first_map
from redistrict._solvers.zones.workspace import Map, Workspace
from redistrict._verify.examiner import Standard
from redistrict._verify.judge import judge

_BOUND_BY_SEARCH = (
    "The bound comes from a complete search of all maps that keep the rules, which the "
    "certificate cannot show."
)
_BETTER_WITHOUT_HOMES = "A better map exists in which fewer schools have a zone or their own unit."
_NONE_BY_SEARCH = (
    "A complete search showed that no map of whole units meets every requirement, which the "
    "certificate cannot show."
)


def solve(work: Work, params: ZonesParams | None = None) -> Answer:
    """The best map found that keeps every limit, or else the nearest."""
    parts = [part for task in work.tasks for part in task.program.parts]
    refuse((part for part in parts if not isinstance(part, KNOWN_PARTS)), "zones")
    if not all(task.district.is_open.any() for task in work.tasks):
        closed = Conflict(kind="capacity", message="Every school is closed; give one some seats.")
        return Answer(outcome=Outcome.INFEASIBLE, conflicts=(closed,))
    levels = [choices_of(task.district, task.program) for task in work.tasks]
    wait_for_kernel(work.run)
    work.run.report("relax", 0.3, "solving the relaxation")
    revises = work.tasks[0].program.draft is not None  # Then no bound on the objective applies.
    relaxations = [
        unsolved(task) if revises else relax(task, explains=work.explains) for task in work.tasks
    ]
    strict = {part.rule for part in parts if isinstance(part, SumLimit) and part.strict}
    for relaxation in relaxations if len(work.tasks) == 1 else ():
        if strict & {conflict.kind for conflict in relaxation.conflicts}:
            proofs = (relaxation.proof,)
            return Answer(outcome=Outcome.INFEASIBLE, proofs=proofs, conflicts=relaxation.conflicts)

    needless = threading.Event()
    if not work.explains:
        needless.set()
    with ThreadPoolExecutor(1, "redistrict-bound") as pool:
        pairs = zip(work.tasks, relaxations, strict=True)
        stronger = [pool.submit(tightened, *pair, stop=needless.is_set) for pair in pairs]
        try:
            search = _search(work, levels, relaxations, params or ZonesParams())
            if _labels_must_give_way(search.layout, search.best):
                search = _search_parting_labels(work, relaxations, search)
            if search.valid(search.best) and not (search.proved or search.closed(search.best)):
                relaxations = [each.result() for each in stronger]
        finally:
            needless.set()
    plan = plan_of_map(work, search.layout, search.best.zone)
    answer = Answer(
        outcome=Outcome.FEASIBLE,
        plan=plan,
        bound=_bound(work, relaxations),
        proofs=tuple(relaxation.proof for relaxation in relaxations),
        limit=None if search.proved else Limit.WORK,
        notes=tuple(_lost_homes(search)),
        is_complete=search.proved,
    )
    if (violations := _violations(work, plan)) and work.explains:
        answer = _nearest(work, search, answer, violations, strict)
    elif violations:
        answer = replace(answer, outcome=Outcome.RELAXED, conflicts=tuple(as_conflicts(violations)))
    elif revises:
        is_least = search.proved or not search.best.score[search.layout.slots.goal]
        answer = replace(answer, outcome=Outcome.OPTIMAL, limit=None) if is_least else answer
    else:
        answer = _valid(work, search, answer)
    late = search.clock.cut_short or any(each.limit is Limit.TIME for each in relaxations)
    return replace(answer, limit=Limit.TIME) if late else answer


def _search(
    work: Work,
    levels: Sequence[LevelChoices],
    relaxations: Sequence[Relaxation],
    params: ZonesParams,
) -> MapSearch:
    """Search from the start, or else from today's map. Neither is ever made worse."""
    tasks = work.tasks
    given = [_given(task) for task in tasks]
    tiny = sum(level.units for level in levels) <= params.exact_units
    programs = [
        task.program if tiny else _with_margin(task, zone, params.shape_margin)
        for task, zone in zip(tasks, given, strict=True)
    ]
    layout = KernelLayout(levels, programs, work.across, params)
    firsts, baseline = [], []
    for task, choices, zone, relaxation in zip(tasks, levels, given, relaxations, strict=True):
        goal = task.program.objective
        prices = (
            relaxation.prices[0] * goal.scale if isinstance(goal, Sum) and goal.weight.trip else 0
        )
        firsts.append(first_map(choices, zone, prices, homes=task.start is None))
        baseline.append(first_map(choices, zone, prices, homes=False))
    prices = _row_prices(work, layout, relaxations)
    search = MapSearch(layout, layout.zones(firsts), prices, Clock(work.run), work.options.seed)
    if tasks[0].start is not None and not layout.revises:
        search.look_back_to(layout.zones([first_map(level, level.usual) for level in levels]))
    bound = _bound(work, relaxations)
    reporter, slots = Reporter(work, layout, bound), layout.slots
    least = _least_revision(layout) if layout.revises else bound
    search.closed = lambda drawn: (
        least is not None and gap(objective_value(work, layout, drawn), least) <= 1e-9
    )
    search.on_round = lambda drawn: reporter.report(drawn, search.rounds)
    seconds = work.run.remaining()

    def spare_seconds(drawn: Map) -> float:
        if _labels_must_give_way(layout, drawn):
            return params.labels_share * seconds
        tries_without = work.explains and work.has_rules and not search.valid(drawn)
        return params.trial_share * seconds if tries_without else 0

    search.spare_seconds = spare_seconds

    base = search.space.load(layout.zones(baseline))
    as_given = all(
        (zone == own)[c.district.occupied].all()
        for c, zone, own in zip(levels, given, baseline, strict=True)
    )
    stands = as_given and search.valid(base)
    is_done = not base.score[slots.goal] if layout.revises else base.score[slots.lost] and not tiny
    if not (stands and search.closed(base) and is_done):
        search.run(work.options.work_limit)
    if stands and slots.merit(base.score) < slots.merit(search.best.score):
        search.best = base
    reporter.report(search.best, search.rounds, final=True)
    return search


def _given(task: Task) -> Ints:
    """The map to begin from. What a revision's start leaves blank is as it is today."""
    if task.start is None or task.program.draft is not None:
        return filled_in(task.district, task.start)
    return main_schools(task.start)


def _least_revision(layout: KernelLayout) -> float:
    """The students who must differ from the draft, since they may not keep their school in it."""
    drafts = [Weight(unlike=program.draft) for program in layout.programs]
    return sum(layout.rows.least(level, weight) for level, weight in enumerate(drafts))


def _labels_must_give_way(layout: KernelLayout, drawn: Map) -> bool:
    """Whether labels moved as one, and the map misses a limit that ranks before them."""
    ranks = [part.rank or 0 for program in layout.programs for part in program.all(Together)]
    return (
        bool(ranks)
        and layout.levels[0].binds
        and any(drawn.score[: layout.slots.ranks.index(max(ranks))])
    )


def _search_parting_labels(
    work: Work, relaxations: Sequence[Relaxation], before: MapSearch
) -> MapSearch:
    """Search again with each label a limit like any other, and keep the best of both maps."""
    levels = [choices_of(task.district, task.program, binds=False) for task in work.tasks]
    search = _search(work, levels, relaxations, before.layout.params)
    search.best = search.space.blend(search.best, search.space.load(before.best.zone))
    search.clock.cut_short |= before.clock.cut_short
    return search


def _with_margin(task: Task, start: Ints, margin: float) -> Program:
    """Keep zones a little clear of their least compactness, unless they are that near already."""
    district, parts = task.district, list(task.program.parts)
    for place, part in enumerate(parts):
        if isinstance(part, Compactness) and district.shapes:
            least = part.least * margin
            for zone in (district.current, start):
                least = np.fmin(least, district.shapes.compactness(zone, len(least)))
            parts[place] = replace(part, least=np.maximum(least, part.least))
    return Program(tuple(parts))


def _row_prices(work: Work, layout: KernelLayout, relaxations: Sequence[Relaxation]) -> Floats:
    """The relaxation's price of each row, in steps."""
    prices = np.zeros(len(layout.chain.rows))
    for task, relaxation in zip(work.tasks, relaxations, strict=True):
        steps = layout.points(task.program.objective) / layout.step
        for limit, own in zip(task.program.all(SumLimit), relaxation.prices, strict=True):
            if (rows := layout.rows.of_limit.get(limit)) is not None and len(rows) == len(own):
                prices[rows] = own * steps
    return prices


def _bound(work: Work, relaxations: Sequence[Relaxation]) -> float | None:
    """Each level's bound ignores the rules across levels, so together they bound the whole."""
    bounds = [each.bound for each in relaxations if each.bound is not None]
    if len(bounds) < len(relaxations):
        return None
    assert work.options.objective is not None
    return work.options.objective.over_levels(bounds)


def _violations(work: Work, plan: Plan) -> tuple[Violation, ...]:
    standard = Standard(policy=work.policy, zones=True)
    return judge(work.levels, plan, standard, work.run, certificate=work.certificate()).violations


def _valid(work: Work, search: MapSearch, answer: Answer) -> Answer:
    """The answer for a map that keeps the rules. Its bound also covers maps with lost homes."""
    layout, value = search.layout, objective_value(work, search.layout, search.best)
    if value == 0 and type(work.tasks[0].program.objective) is not Leximin:
        answer = replace(answer, bound=0.0)
    if search.proved and (answer.bound is None or gap(value, answer.bound) > 1e-9):
        space = Workspace(search.space.chain)
        space.chain.state["home_price"] = 0
        best: Map | None = None
        with suppress(OutOfTimeError):
            best = best_map(layout, space, search.best, search.clock, layout.slots.value + 1)
        if best is not None:
            bound = least_value(work, layout, best)
            better = (
                (_BETTER_WITHOUT_HOMES,) if objective_value(work, layout, best) != value else ()
            )
            notes = (_BOUND_BY_SEARCH, *better, *answer.notes)
            answer = replace(answer, bound=bound, notes=notes, notes_on_bound=(_BOUND_BY_SEARCH,))
    if answer.bound is None or gap(value, answer.bound) > 1e-9:
        return answer
    return replace(answer, outcome=Outcome.OPTIMAL, bound=value, limit=None)


def _nearest(
    work: Work, search: MapSearch, answer: Answer, violations: Sequence[Violation], strict: set[str]
) -> Answer:
    """The nearest map, unless it is proved that a strict limit is what rules all out."""
    refuted = search.proved and any(search.best.score[: search.layout.slots.lost])
    notes = (_NONE_BY_SEARCH,) if refuted and answer.bound is not None else ()
    for rule in sorted(strict) if search.proved else ():
        if trial := nearest_without(work, search, rule):
            missed = _violations(work, plan_of_map(work, trial.layout, trial.best.zone))
            conflicts = tuple(as_conflicts(missed))
            return Answer(outcome=Outcome.INFEASIBLE, conflicts=conflicts, notes=notes)
    freer = without_firm_parts(work, search)
    obstacles = Obstacles(work, search.layout, search.space, search.best)
    conflicts = (
        *obstacles.explained(violations),
        *rules_in_the_way(work, search, obstacles.schools),
    )
    answer = replace(answer, notes=(*notes, *answer.notes), notes_on_bound=notes, freer=freer)
    return replace(answer, outcome=Outcome.RELAXED, conflicts=conflicts)


def _lost_homes(search: MapSearch) -> Iterator[str]:
    """Notes on the schools that had to give up their unit, or have no zone."""
    zoneless, homeless = [], []
    for choices, zone in zip(
        search.layout.levels, search.layout.by_level(search.best.zone), strict=True
    ):
        schools = np.arange(choices.schools)
        empty = choices.district.is_open & ~np.isin(schools, zone)
        away = choices.keeps_home & (zone[choices.home] != schools) & ~empty
        zoneless += [school_label(choices.district, k) for k in np.flatnonzero(empty).tolist()]
        homeless += [school_label(choices.district, k) for k in np.flatnonzero(away).tolist()]
    remedies = (
        "Lock a school's unit to keep it there.",
        "The rule min-utilization fills a school.",
    )
    for names, what, remedy in zip(
        (homeless, zoneless), ("keep its own unit", "have a zone"), remedies, strict=True
    ):
        if names:
            found = f"No map as good was found that lets every school {what}."
            yield sentence(f"{found} Without: {{schools}}. {remedy}", schools=listed(names))

"""Run the optimizer, and say what its result amounts to."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from redistrict._base.phrases import (
    paragraph,
)
from redistrict._base.words import flag, listing
from redistrict._model.district import District
from redistrict._model.plan import NO_GROUP, Plan, plan_of
from redistrict._model.result import Limit, Outcome
from redistrict._rules.program import Allowed, Pinned, refuse
from redistrict._solvers.clock import Clock, OutOfTimeError
from redistrict._solvers.lp import scores
from redistrict._solvers.lp.conflicts import find_conflicts
from redistrict._solvers.lp.formulation import Formulation
from redistrict._solvers.lp.gains import MOVES, MaxMin, keeps
from redistrict._solvers.lp.model import Model, Point
from redistrict._solvers.lp.pricing import Pricer
from redistrict._solvers.lp.proof import Multipliers, unprovable
from redistrict._solvers.lp.ranked import in_the_way, row_conflicts, stranded_conflicts
from redistrict._solvers.lp.relaxation import certified
from redistrict._solvers.lp.search import Search
from redistrict._solvers.lp.start import fewest_moves, quick_plan
from redistrict._solvers.optimal.general import General
from redistrict._solvers.optimal.least_t import least_t
from redistrict._solvers.optimal.optimizer import Optimizer
from redistrict._solvers.task import Answer, Work

_NO_PLAN = (
    "No plan keeps every rule. This one keeps to the rules that today's map keeps first, then to "
    "capacity, and then to the others."
)
_BY_BRANCHING = (
    "Fractions of students could meet these requirements, so no multipliers refute them. "
    "A complete search of the plans in whole students did, which the certificate cannot show."
)


def solve(work: Work) -> Answer:
    """The best plan that keeps the program's limits, with its bound, or else the nearest."""
    (task,) = work.tasks
    task.run.report("relax", 0.3, "solving the relaxation")
    form, clock = Formulation(task), Clock(task.run)
    by_student = [limit for limit in form.limits if limit.weight.unit is None]
    pins = [part for part in task.program.all(Pinned) if part.rank is None]
    honoured = {*task.program.all(Allowed), *pins, *by_student, *form.goals}
    refuse((part for part in task.program.parts if part not in honoured), "optimal")
    answer = _by_flows(form, clock) or _in_general(form, clock)
    for part in pins if answer.plan is not None else ():
        answer = replace(answer, plan=_with_empty_units(task.district, answer.plan, part))
    return replace(answer, limit=Limit.TIME) if clock.cut_short else answer


def _with_empty_units(district: District, plan: Plan | None, pins: Pinned) -> Plan:
    """The plan, which zones no empty unit, with each that has one school listed zoned for that."""
    assert plan is not None
    sole = (district.unit_sizes[pins.unit] == 0) & (np.bincount(pins.unit)[pins.unit] == 1)
    kept = ~np.isin(plan.unit, unit := pins.unit[sole])
    old = (plan.unit, plan.group, plan.school, plan.students)
    new = (unit, np.full(len(unit), NO_GROUP), pins.school[sole], np.zeros_like(unit))
    return plan_of(district, *(np.append(a[kept], b) for a, b in zip(old, new, strict=True)))


def _by_flows(form: Formulation, clock: Clock) -> Answer | None:
    """The answer, unless flows cannot seek the objective or do not keep every limit."""
    least, most = form.load_bounds
    if not form.flows_can_aim or form.stranded or (least > most).any():
        return None
    fewest = fewest_moves(form.model, clock)
    first, dual = fewest.priced.point, fewest if MOVES in form.goal.base else None

    def keeps_others(plan: Plan) -> bool:
        return not any(scores.shortfalls(form.task.district, form.others, plan))

    if not first.fits():
        return None
    if form.others and not (
        dual and keeps(first.gains, form.floors) and keeps_others(first.plan())
    ):
        return None
    optimizer = Optimizer(form, quick_plan(form, first, clock), form.floors, clock, dual)
    plan = optimizer.run()
    if plan is None and not form.only_floors:
        return None
    if plan is not None and not keeps_others(plan):
        return None
    multipliers = Multipliers.of_flow(form, optimizer.search.dual)
    if plan is None and optimizer.search.proved:
        refuted = multipliers.refute
        answer = Answer(
            outcome=Outcome.INFEASIBLE,
            proofs=(certified(form, multipliers),) if refuted else (),
            notes=() if refuted else (_BY_BRANCHING,),
        )
    else:
        value = None if optimizer.best is None else form.value(optimizer.best.gains)
        answer = _claim(form, multipliers, plan, value, optimizer.bound())
    return answer if plan is not None else _without_plan(answer, form, form.model, first, clock)


def _in_general(form: Formulation, clock: Clock) -> Answer:
    search = General(form, clock).run()
    if search.valid:
        least = search.least
        bound = None if least is None else abs(float(least))
        return _claim(form, search.multipliers, search.plan, abs(float(search.value)), bound)
    district, refuted = form.task.district, search.multipliers.refute
    if form.only_floors and not form.eases_by_t and (refuted or search.impossible):
        return Answer(
            outcome=Outcome.INFEASIBLE,
            proofs=(certified(form, search.multipliers),) if refuted else (),
            conflicts=find_conflicts(form, form.model, clock),
            notes=() if refuted else (_BY_BRANCHING,),
        )
    conflicts = stranded_conflicts(form)
    for limit in form.limits:
        conflicts += row_conflicts(form, limit, scores.missed(district, limit, search.plan))
    if search.shortfalls:
        conflicts += in_the_way(form, search.shortfalls[0], clock)
    proof = certified(form, search.multipliers) if refuted else None
    notes = (_NO_PLAN,) if refuted else (_NO_PLAN, _BY_BRANCHING) if search.impossible else ()
    return Answer(
        outcome=Outcome.RELAXED,
        plan=search.plan,
        proofs=(proof,) if proof and proof.bound is None else (),
        limit=None if notes else Limit.WORK,
        conflicts=tuple(conflicts),
        notes=notes,
    )


def _claim(
    form: Formulation,
    multipliers: Multipliers,
    plan: Plan | None,
    value: float | None,
    searched: float | None,
) -> Answer:
    """What the search has proved, and how much of that the certificate shows."""
    proof = certified(form, multipliers)
    shown = None if proof is None else proof.bound
    bounds = [bound for bound in (shown, searched) if bound is not None]
    bound = (min if form.maximizes else max)(bounds, default=None)
    notes = []
    if shown is not None and bound != shown:
        rest = (
            "A complete search of the plans in whole students closed the rest of the gap, which "
            "the certificate cannot show."
        )
        if rules := sorted({f"'{flag(part.rule)}'" for part in unprovable(form, multipliers)}):
            rest = f"It leaves out {listing(rules)}, which no certificate can use."
        notes.append(paragraph(f"The certificate's bound is {form.described(shown)}.", rest))
    return Answer(
        outcome=Outcome.OPTIMAL if bound == value else Outcome.FEASIBLE,
        plan=plan,
        bound=bound,
        proofs=(proof,),
        limit=None if bound == value else Limit.WORK,
        notes=tuple(notes),
    )


def _without_plan(
    answer: Answer, form: Formulation, model: Model, first: Point, clock: Clock
) -> Answer:
    """The nearest plan if the proportional floor is at fault, and otherwise the conflicts."""
    proved = answer.outcome is Outcome.INFEASIBLE
    if not _proportional_at_fault(form, model, first, clock):
        if proved:
            return replace(answer, conflicts=find_conflicts(form, model, clock))
        return replace(answer, outcome=Outcome.NOT_FOUND)
    nearest = least_t(form, model, first, clock)
    if nearest.t == 0:
        return replace(answer, plan=nearest.plan)
    cause = "No plan keeps" if proved else "No plan was found that keeps"
    note = paragraph(
        f"{cause} {form.floor_title} within capacity.",
        f"This plan has the least t found, {nearest.t:,}: it needs at most that many extra seats, "
        "and no group is short of its share by more than that many times the top school value.",
    )
    return replace(
        answer,
        outcome=Outcome.RELAXED,
        plan=nearest.plan,
        bound=None,
        proofs=answer.proofs if proved else (),
        conflicts=nearest.conflicts(form),
        notes=(note, *answer.notes),
    )


def _proportional_at_fault(form: Formulation, model: Model, first: Point, clock: Clock) -> bool:
    """Whether the floor is `proportional`, and no higher cap would find a plan that keeps it."""
    if not form.eases_by_t or not keeps(first.gains, form.cap):
        return False
    if not form.cap:
        return True
    with suppress(OutOfTimeError):
        uncapped = Search(Pricer(model), form.group_floors, MaxMin.single(MOVES), clock)
        return uncapped.run().best is None
    return False

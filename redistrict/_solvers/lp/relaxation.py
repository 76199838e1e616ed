"""The relaxation of a task, for those who need a bound or prices but not a plan."""

from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from redistrict._base.arrays import Floats
from redistrict._model.proof import BoundProof
from redistrict._model.result import Conflict, Limit
from redistrict._model.run import Run
from redistrict._rules.program import By, Program, SumLimit
from redistrict._solvers.clock import Clock, OutOfTimeError
from redistrict._solvers.lp.conflicts import find_conflicts
from redistrict._solvers.lp.decomposition import Fractional, decompose
from redistrict._solvers.lp.formulation import Formulation, bounds_of
from redistrict._solvers.lp.highs import Solution
from redistrict._solvers.lp.linear import Linear, Stage
from redistrict._solvers.lp.params import LpParams
from redistrict._solvers.lp.pricing import Pricer
from redistrict._solvers.lp.proof import Multipliers, proof_of, strongest, unprovable
from redistrict._solvers.lp.ranked import arcs_of, ranked_conflicts
from redistrict._solvers.lp.start import fewest_moves, too_few_seats
from redistrict._solvers.task import Task


@dataclass(frozen=True, eq=False)
class Relaxation:
    """The linear parts of a task, with fractions of students allowed.

    Attributes:
        bound: In the objective's unit, for the plans that the task's method may draw. None if
            there are conflicts, or the objective is not linear.
        proof: Of that bound, or that there is no plan. It assumes only rules that Verify can use.
        conflicts: Why no plan keeps the rules. Empty unless that is certain.
        limit: What stopped it early. The bound holds all the same.
        prices: For each `SumLimit` of the program, by row. Easing a row by d improves the
            relaxation's objective by at most d times its price.
    """

    bound: float | None
    proof: BoundProof | None
    conflicts: tuple[Conflict, ...]
    limit: Limit | None
    prices: tuple[Floats, ...]


def unsolved(task: Task) -> Relaxation:
    """A relaxation that proves nothing, and prices nothing."""
    return Relaxation(None, None, (), None, _prices(task, Multipliers()))


def _prices(task: Task, multipliers: Multipliers) -> tuple[Floats, ...]:
    schools = len(task.district.school_ids)
    return tuple(
        multipliers.prices.get(limit, np.zeros(schools if limit.by is By.SCHOOL else 1))
        for limit in task.program.all(SumLimit)
    )


def relax(task: Task, *, explains: bool = True) -> Relaxation:
    """Solve by flows and, only where they break a limit or cannot aim, by the general program.

    Unless it `explains`, it gives no conflicts.
    """
    form, clock = Formulation(task), Clock(task.run)
    multipliers, solved, enough = _by_flows(form, clock)
    run = task.run
    brief = Clock(Run(LpParams.RELAX_SHARE * run.remaining(), None, run.cancelled, run.stopped))
    if len(form.cohorts.slot) > LpParams.RELAX_ARCS:
        brief, solved = Clock(Run(0)), solved and enough
    elif not enough:
        found = None
        with suppress(OutOfTimeError):
            arcs = arcs_of(form, with_trips=True)
            linear = Linear(arcs, form.limits, form.goals[:1])
            found, _ = first_aim(
                form, linear, brief, interior=len(arcs.row) > LpParams.INTERIOR_ARCS
            )
        multipliers, solved = found or multipliers, found is not None
    proof = certified(form, multipliers)
    bound = None if proof is None else strongest(proof)
    conflicts: tuple[Conflict, ...] = ()
    if multipliers.refute:
        bound, multipliers = None, Multipliers()
        if explains and form.only_floors:
            conflicts = find_conflicts(form, form.model, clock)
        elif explains:
            conflicts = ranked_conflicts(form, brief)
    late = clock.cut_short or (brief.cut_short and len(form.cohorts.slot) <= LpParams.RELAX_ARCS)
    limit = Limit.TIME if late else None if solved else Limit.WORK
    return Relaxation(bound, proof, conflicts, limit, _prices(task, multipliers))


def certified(form: Formulation, multipliers: Multipliers) -> BoundProof | None:
    """The multipliers' proof or, if Verify cannot use a rule in it, the best one without that."""
    if unknown := {part.rule for part in unprovable(form, multipliers)}:
        parts = tuple(part for part in form.task.program.parts if part.rule not in unknown)
        return relax(replace(form.task, program=Program(parts)), explains=False).proof
    return proof_of(form, multipliers)


def first_aim(
    form: Formulation, linear: Linear, clock: Clock, *, interior: bool = False
) -> tuple[Multipliers | None, Solution | None]:
    """The general program's multipliers, if it ends, and its solution, if the limits allow one."""
    stage = linear.aims[0] if linear.aims else Stage(linear.x[:0], np.zeros(0))
    solution = linear.solve(stage, clock, solver="ipm") if interior else linear.solve(stage, clock)
    if solution.optimal:
        aimed = linear.aims and not form.all_equal
        return linear.multipliers(solution, stage.unit) if aimed else Multipliers(), solution
    if solution.impossible:
        for rank in linear.shortfalls:
            linear.ease(rank)
        slacks = np.concatenate([each.variables for each in linear.shortfalls.values()])
        if (solution := linear.solve(Stage(slacks, np.ones(len(slacks))), clock)).optimal:
            return linear.multipliers(solution, 1, refute=True), None
    return None, None


def _by_flows(form: Formulation, clock: Clock) -> tuple[Multipliers, bool, bool]:
    """Multipliers, whether the flows' relaxation was solved, and whether it is the task's own."""
    if form.stranded:
        return Multipliers(refute=True), True, True
    least, most = form.load_bounds
    if (least > most).any():
        return Multipliers(), False, False
    first = fewest_moves(form.model, clock).priced.point
    if not first.fits():
        return Multipliers.of_flow(form, too_few_seats(form.model, clock)), True, True
    first, found = form.fitted(first), None
    with suppress(OutOfTimeError):
        found = decompose(Pricer(first.model), form.floors, form.goal, clock, known=[first])
    if found is None:
        return Multipliers(), False, False
    multipliers = Multipliers.of_flow(form, found.dual)
    aimed = form.flows_can_aim or not form.goals
    return multipliers, found.solved, multipliers.refute or (aimed and _keeps_others(form, found))


def _keeps_others(form: Formulation, found: Fractional) -> bool:
    district = form.task.district
    if any(limit.weight.unit is not None for limit in form.others):
        return False
    plans = [point.plan() for point in found.points] if form.others else []
    for limit in form.others:
        sums = found.shares @ np.array([limit.weight.sums(district, p) for p in plans], float)
        sums = sums if limit.by is By.SCHOOL else sums.sum(keepdims=True)
        low, high = bounds_of(limit, len(sums))
        if ((sums < low) | (sums > high)).any():
            return False
    return True

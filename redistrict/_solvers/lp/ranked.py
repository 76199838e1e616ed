"""Where the limits cannot all be kept: miss each rank by the least, and say what is in the way."""

import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from decimal import Decimal

import numpy as np

from redistrict._base.arrays import Floats
from redistrict._base.phrases import (
    GROUPS,
    counted,
    listed,
    sentence,
    unit_id,
)
from redistrict._base.words import flag
from redistrict._model.district import school_label
from redistrict._model.options import Method
from redistrict._model.result import Conflict
from redistrict._rules.program import Allowed, By, Program, SumLimit
from redistrict._solvers.clock import Clock, OutOfTimeError
from redistrict._solvers.lp.formulation import Formulation
from redistrict._solvers.lp.gains import TRAVEL
from redistrict._solvers.lp.linear import Assignments, Linear
from redistrict._solvers.lp.params import LpParams

_KEPT = 1e-5  # A shortfall this small is none.
_NAMED = 8  # Schools or units in one sentence.


@dataclass(frozen=True, eq=False)
class Shortfall:
    """The least by which a rank is missed, in about students, once those before it are nearest."""

    rank: int
    students: float
    missed: Mapping[SumLimit, Floats]  # By row, in one solution of many.
    prices: Mapping[SumLimit, Floats]  # By row: above 0 where easing it could lessen the shortfall.


def arcs_of(form: Formulation, *, with_trips: bool = False) -> Assignments:
    """Whole units where a limit counts them, or they make a bound for maps tighter in good time."""
    task, reach = form.task, form.reach
    whole = task.options.method is Method.ZONES and len(reach.school) <= LpParams.WHOLE_ARCS
    if whole or any(limit.weight.unit is not None for limit in form.limits):
        return Assignments.of_units(task.district, reach)
    by_unit = with_trips and TRAVEL in form.goal.base
    return Assignments.of_students(form.by_unit if by_unit else form.cohorts)


def settle(linear: Linear, clock: Clock) -> Iterator[Shortfall]:
    """Hold each rank in turn to its least shortfall, and yield those that are missed.

    Raises:
        OutOfTimeError: If a rank was left unsettled.
    """
    for rank in linear.shortfalls:
        linear.ease(rank)
    for rank, stage in linear.shortfalls.items():
        solution = linear.solve(stage, clock)
        if solution.values is None or not solution.optimal:
            raise OutOfTimeError
        if solution.objective <= _KEPT:
            linear.program.limit(stage.variables, 0, 0)
            continue
        linear.program.keep_optimal(solution)
        missed = {it: by for it, by in linear.missed(solution.values).items() if it.rank == rank}
        yield Shortfall(rank, solution.objective, missed, linear.multipliers(solution, 1).prices)


def ranked_conflicts(form: Formulation, clock: Clock) -> tuple[Conflict, ...]:
    """The first rank that no plan keeps, and the rules in its way, as far as there is time."""
    conflicts = stranded_conflicts(form)
    with suppress(OutOfTimeError):
        if first := next(settle(Linear(arcs_of(form), form.limits, []), clock), None):
            conflicts += _first_conflicts(form, first)
            conflicts += in_the_way(form, first, clock)
    message = "No plan keeps every rule. The search stopped before it found which, or by how much."
    return tuple(conflicts) or (Conflict(kind=form.limits[0].rule, message=message),)


def stranded_conflicts(form: Formulation) -> list[Conflict]:
    """The units for which the rules forbid every school in reach."""
    ids = form.task.district.unit_ids
    return [
        Conflict(
            kind=part.rule,
            message=sentence(
                "The rules allow unit {unit} no school in its reach. Even its shortest trip breaks "
                "'{rule}'.",
                unit=unit_id(ids[unit]),
                rule=flag(part.rule),
            ),
            unit=ids[unit],
        )
        for part, units in form.stranded
        for unit in units.tolist()
    ]


def in_the_way(form: Formulation, first: Shortfall, clock: Clock) -> list[Conflict]:
    """Each other rule without which a rank would be missed by less, the most helpful first."""
    task, found = form.task, []
    at_fault = next(limit for limit, by in first.missed.items() if by.any())
    rules = [part.rule for part in task.program.all(Allowed) if not part.pairs.all()]
    rules += [it.rule for it, by in first.prices.items() if by.any() and not it.on_seats]
    with suppress(OutOfTimeError):
        for rule in dict.fromkeys(rule for rule in rules if rule != at_fault.rule):
            parts = tuple(part for part in task.program.parts if part.rule != rule)
            eased = Formulation(replace(task, program=Program(parts)))
            limits = [limit for limit in eased.limits if (limit.rank or 0) <= first.rank]
            found_now = settle(Linear(arcs_of(eased), limits, []), clock)
            left = _whole(sum(each.students for each in found_now))
            if (gain := _whole(first.students) - left) > 0:
                effect = f"the rule '{flag(at_fault.rule)}' could be kept"
                if at_fault.on_seats:
                    effect = "{seats} would be needed" if left else "no extra seat would be needed"
                elif left:
                    effect = f"the rule '{flag(at_fault.rule)}' could be missed by less"
                message = sentence(
                    f"Without the rule '{flag(rule)}', {effect}, if units may be split.",
                    seats=counted(left, "extra seat", reveals=GROUPS),
                )
                found.append(Conflict(kind=rule, message=message, amount=Decimal(gain)))
    return sorted(found, key=lambda conflict: -(conflict.amount or 0))


def row_conflicts(form: Formulation, limit: SumLimit, missed: Sequence[int]) -> Iterator[Conflict]:
    """One for each row of a limit that a plan misses."""
    district = form.task.district
    for row in np.flatnonzero(missed).tolist():
        size, fault = _fault(form, limit, missed[row])
        school = school_label(district, row) if limit.by is By.SCHOOL else "The plan"
        yield Conflict(
            kind=limit.rule,
            message=sentence("{school} {fault}.", school=school, fault=fault),
            amount=size,
            group=None if limit.group is None else district.groups[limit.group],
            school=district.school_ids[row] if limit.by is By.SCHOOL else None,
        )


def _first_conflicts(form: Formulation, first: Shortfall) -> Iterator[Conflict]:
    district = form.task.district
    for limit, missed in first.missed.items():
        if missed.sum() <= _KEPT * limit.per_student:
            continue
        size, fault = _fault(form, limit, _whole(missed.sum()))
        if limit.by is By.SCHOOL:
            rows = np.flatnonzero((first.prices[limit] > _KEPT) | (missed > _KEPT))
            rows = rows[np.argsort(-missed[rows], kind="stable")]
            schools = listed([school_label(district, k) for k in rows.tolist()], _NAMED)
            fault = sentence("{fault}, among {schools}", fault=fault, schools=schools)
        yield Conflict(
            kind=limit.rule,
            message=sentence("Even if units may be split, the nearest plan {fault}.", fault=fault),
            amount=size,
            group=None if limit.group is None else district.groups[limit.group],
            year=limit.year,
        )


def _fault(form: Formulation, limit: SumLimit, missed: int) -> tuple[Decimal, str]:
    """A shortfall in utility, or in the students to exchange for it, and the words for that."""
    district, noun = form.task.district, "extra seat" if limit.on_seats else "student"
    step = 1 if limit.weight.group is None else int(np.ptp(np.append(limit.weight.group, 0))) or 1
    size = Decimal(-(-missed // step))
    if limit.weight.school is not None:
        size, noun = district.values.decimal(missed), ""
    figure = "extra_seats" if limit.on_seats and not limit.year else ""
    by = counted(size, noun, reveals=GROUPS, figure=figure)
    if limit.on_seats:
        return size, sentence("needs {by}" + (f" in {limit.year}" if limit.year else ""), by=by)
    group = "" if limit.group is None else f" for group {district.groups[limit.group]}"
    return size, sentence(
        "misses {rule} by {by}", rule=f"the rule '{flag(limit.rule)}'{group}", by=by
    )


def _whole(students: float) -> int:
    return math.ceil(students - _KEPT)

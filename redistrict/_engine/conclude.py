"""Turn a method's answer into a result, but only after `verify` has confirmed its claims."""

import math
from collections.abc import Iterable
from dataclasses import replace

from redistrict._base.errors import InternalError
from redistrict._base.phrases import at_level
from redistrict._engine.at_odds import at_odds
from redistrict._engine.overflow import short_of_seats
from redistrict._engine.ranking import rank
from redistrict._engine.summary import summary
from redistrict._engine.years import seats_ahead
from redistrict._explain.shortage import shortage_sentences
from redistrict._flow.floors import LOSS_PER_CUT
from redistrict._flow.shortage import find_shortage, is_feasible
from redistrict._model.assessment import Certificate, Verdict, Violation
from redistrict._model.options import Floor, Method
from redistrict._model.plan import Plan, joined, level_plans
from redistrict._model.result import Limit, Outcome, Result
from redistrict._model.run import Run
from redistrict._rules.catalog import RULES, aim_of
from redistrict._rules.request import Request
from redistrict._solvers.task import Answer, Work, as_conflicts, gap
from redistrict._verify.bound import check_bound
from redistrict._verify.examiner import Standard
from redistrict._verify.judge import judge

MEETS_REQUEST = (Outcome.OPTIMAL, Outcome.FEASIBLE)

# What a plan marked as relaxed may miss. Every other violation is a bug.
_RELAXABLE = {"capacity", "disconnected", *RULES} - {"pin", "forbid"}
_NO_FLOOR = (
    "Where the students do not fit, no group has a best or a worst plan, so the floor was not "
    "checked there."
)
_VERIFY_FRACTION = 0.97
_ROUNDING = 1e-7  # Of an objective that Verify adds up in floating point.


def infeasible(request: Request, run: Run) -> Result | None:
    """The result for a district in which the students do not fit, if they do not."""
    for name, district in zip(request.levels, request.districts, strict=True):
        if not request.chooses and not is_feasible(district, run):
            shortage = find_shortage(district, run)
            first, *notes = shortage_sentences(district, shortage)
            return Result(
                outcome=Outcome.INFEASIBLE,
                summary=at_level(name or None, first),
                options=request.options,
                shortage=shortage,
                notes=tuple(notes),
            )
    return None


def conclude(work: Work, answer: Answer) -> Result:
    """Verify and measure the answer.

    Raises:
        InternalError: If the plan or a proof is not what the method claims.
    """
    result = Result(
        outcome=answer.outcome,
        summary="",
        options=work.options,
        certificate=work.certificate(answer.proofs),
        merges=answer.merges,
        bound=answer.bound,
        limit=answer.limit,
        conflicts=answer.conflicts,
        displacement=answer.displacement,
        notes=(*work.request.notes, *answer.notes),
    )
    if answer.plan is None:
        for task, proof in zip(work.tasks, answer.proofs, strict=False):
            if proof and check_bound(task.district.base, task.ranges, proof)[1]:
                raise InternalError("the solver's own proof failed verification")
        return replace(result, summary=summary(result))
    work.run.report("verify", _VERIFY_FRACTION, "verifying the plan")
    cuts = sum(merge.cuts for merge in answer.merges)
    t = math.ceil(LOSS_PER_CUT * cuts) + answer.more_t
    verdict = verdict_on(work, answer.plan, result.certificate, t)
    _refuse_faults(verdict.violations, _RELAXABLE if answer.outcome is Outcome.RELAXED else set())
    if verdict.violations:
        freer = None if answer.freer is None else verdict_on(work, answer.freer).violations
        conflicts = (*result.conflicts, *at_odds(work.request, verdict.violations, freer))
        result = replace(result, conflicts=conflicts)
    result = _measured(work, result, answer.plan, verdict)
    if result.outcome is Outcome.OPTIMAL and result.gap:
        raise InternalError(f"the optimal {result.objective_value} is not its {result.bound=}")
    return result


def conclude_overflow(request: Request, work: Work, answer: Answer) -> Result:
    """Verify a map that was drawn for stretched seats against the real ones. It proves nothing."""
    assert answer.plan is not None
    work.run.report("verify", _VERIFY_FRACTION, "verifying the plan")
    verdict = verdict_on(work, answer.plan)
    violations = [each for each in verdict.violations if each.kind != "infeasible_district"]
    _refuse_faults(violations, _RELAXABLE)
    result = Result(
        outcome=Outcome.RELAXED,
        summary="",
        options=work.options,
        limit=answer.limit,
        conflicts=(
            *short_of_seats(request, work.run),
            *as_conflicts(violations),
            *at_odds(request, violations, None),
        ),
        notes=request.notes,
    )
    return _measured(work, result, answer.plan, verdict)


def _refuse_faults(violations: Iterable[Violation], excused: set[str]) -> None:
    if kinds := sorted({violation.kind for violation in violations} - excused):
        raise InternalError(f"the solver's own plan failed verification: {', '.join(kinds)}")


def no_worse_than(plan: Plan, work: Work, result: Result, source: str) -> Result:
    """The result or, if this plan keeps the rules and is better, this plan under the same bound."""
    plan = joined(work.levels, level_plans(work.levels, plan))
    if not (verdict := verdict_on(work, plan)).valid:
        return result
    other = replace(result, outcome=Outcome.FEASIBLE, plan=plan, assessment=verdict.assessment)
    if rank(work.levels, result) <= rank(work.levels, other):
        return result
    note = f"This plan is {source}: the search found none that is better."
    result = replace(result, outcome=Outcome.FEASIBLE, conflicts=(), notes=(note,))
    result = _measured(work, replace(result, limit=result.limit or Limit.WORK), plan, verdict)
    return as_optimal(result) if result.gap == 0 else result


def as_optimal(result: Result) -> Result:
    """A valid result that has met its bound, with the outcome and the summary that say so."""
    result = replace(result, outcome=Outcome.OPTIMAL)
    return replace(result, summary=summary(result))


def verdict_on(
    work: Work, plan: Plan, certificate: Certificate | None = None, t: int = 0
) -> Verdict:
    """Hold a plan to the work's request. Without a certificate, it uses that of the ranges."""
    method, certificate = work.options.method, certificate or work.certificate()
    held = t if method is Method.FROSTING else None
    standard = Standard(
        t=held, policy=work.policy, zones=method is Method.ZONES, drafts=work.request.drafts
    )
    return judge(work.levels, plan, standard, work.run, certificate=certificate)


def _measured(work: Work, result: Result, plan: Plan, verdict: Verdict) -> Result:
    # The flows attain the bounds that the certificate proves, so here they are exact.
    levels = tuple(replace(level, from_certificate=False) for level in verdict.assessment.levels)
    assessment = replace(verdict.assessment, from_certificate=False, levels=levels)
    objective, bound, distance = work.options.objective, result.bound, None
    value = aim_of(work.options).measure(work.levels, assessment) if objective else None
    value = None if value is None else float(value)
    # A relaxed plan has no gap: the bound is on the plans that meet the request.
    if value is not None and bound is not None and result.outcome is not Outcome.RELAXED:
        bound = value if gap(value, bound) <= _ROUNDING else bound
        distance = gap(value, bound)
        if distance and (value > bound) == bool(objective and objective.maximizes):
            raise InternalError(f"the {result.outcome} plan's {value} contradicts its {bound=}")
    no_floor = [] if work.has_ranges or work.options.floor is Floor.OFF else [_NO_FLOOR]
    result = replace(
        result,
        plan=plan,
        assessment=assessment,
        objective_value=value,
        bound=bound,
        gap=distance,
        notes=tuple(dict.fromkeys((*result.notes, *no_floor, *verdict.notes))),
        conflicts=(*seats_ahead(work.request, assessment, work.run), *result.conflicts),
        cautions=verdict.cautions,
    )
    return replace(result, summary=summary(result))

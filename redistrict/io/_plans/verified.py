"""A checked plan as a result, so that anybody's plan can be written in any format."""

from dataclasses import replace

from redistrict._model.assessment import Verdict
from redistrict._model.options import Options, policy_of
from redistrict._model.plan import Plan
from redistrict._model.policy import PHASING, Policy
from redistrict._model.result import Conflict, Outcome, Result

_CONFLICT = ("kind", "message", "amount", "group", "school", "unit", "from_school", "level", "year")


def result_of(plan: Plan, verdict: Verdict, options: Options, saved: Result | None) -> Result:
    """The verdict's figures and findings. `saved` keeps its proofs if it was for the same rules."""
    result = Result(
        outcome=Outcome.FEASIBLE if verdict.valid else Outcome.RELAXED,
        summary=verdict.summary,
        options=options,
        plan=plan,
        assessment=verdict.assessment,
        conflicts=tuple(
            Conflict(**{name: getattr(each, name) for name in _CONFLICT})
            for each in verdict.violations
        ),
        notes=verdict.notes,
        cautions=verdict.cautions,
    )
    if saved is None or _rules(saved.options) != _rules(options):
        return result
    if _from_draft(saved) != _from_draft(result):  # Its claims were about another draft.
        return result
    if verdict.valid != (saved.outcome in (Outcome.OPTIMAL, Outcome.FEASIBLE)):
        return result
    claims = ("outcome", "certificate", "objective_value", "bound", "gap", "limit")
    result = replace(result, **{name: getattr(saved, name) for name in claims})
    if saved.options.method is None:  # It was never solved, but exported.
        return result
    from redistrict._engine.summary import summary

    return replace(result, summary=summary(result))


def _from_draft(result: Result) -> int | None:
    card = result.assessment.scorecard if result.assessment else None
    return card.differ_from_draft if card else None


def _rules(options: Options) -> Policy:
    return policy_of(options).replace(**dict.fromkeys(PHASING))

"""What a report can be about, and the plans that it shows for each."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from enum import Enum, auto

import numpy as np

from redistrict import (
    Assessment,
    FrontierPoint,
    InputError,
    Levels,
    Method,
    Outcome,
    Plan,
    Policy,
    Problem,
    Result,
    Verdict,
)
from redistrict._model.options import policy_of
from redistrict._model.plan import level_plans

# Each plan shown brings a table row for every school, so this bounds a frontier's page.
_MAX_SCHOOL_ROWS = 3_000
_MAX_PLANS = 24


@dataclass(frozen=True)
class Verified:
    """A plan and what `verify` found of it.

    Attributes:
        plan: None means the current map.
        verdict: The answer of `verify`.
        misstated: What `PlanFile.misstated` found wrong with a saved plan's own figures.
    """

    plan: Plan | None
    verdict: Verdict
    misstated: Sequence[str] = ()


Subject = Result | Verified | Sequence[FrontierPoint] | Mapping[str, Result | Verified]


class Kind(Enum):
    """The kinds of page."""

    SOLVED = auto()
    VERIFIED = auto()
    FRONTIER = auto()
    COMPARED = auto()


@dataclass(frozen=True, eq=False)
class PageAnswer:
    """A result or a verdict. `plans` go by level. There are none for today's map."""

    name: str
    source: Result | Verified
    plans: list[Plan]
    assessment: Assessment | None
    budget: int | None = None
    over: str | None = None  # What the budget counts, unless it is moves.

    @property
    def good(self) -> bool:
        """Whether it passes, or has a plan that misses no requirement."""
        if isinstance(self.source, Verified):
            return self.source.verdict.valid
        return self.source.outcome in (Outcome.OPTIMAL, Outcome.FEASIBLE)

    @property
    def result(self) -> Result | None:
        """The result, unless this is a verdict."""
        return self.source if isinstance(self.source, Result) else None

    @property
    def verdict(self) -> Verdict | None:
        """The verdict, unless this is a result."""
        return self.source.verdict if isinstance(self.source, Verified) else None

    @property
    def findings(self) -> Result | Verdict:
        """The result or the verdict, either of which has cautions and notes."""
        return self.source if isinstance(self.source, Result) else self.source.verdict

    @property
    def policy(self) -> Policy:
        """The rules that it was drawn under, or held to."""
        if isinstance(self.source, Verified):
            return self.source.verdict.policy or Policy()
        options = self.source.options
        return Policy() if options.method is Method.FROSTING else policy_of(options)

    @property
    def cannot_fail(self) -> Sequence[str]:
        """The groups for which even their worst plan would pass the verdict."""
        return self.verdict.cannot_fail if self.verdict else ()

    @property
    def misstated(self) -> Sequence[str]:
        """What is wrong with a saved plan's own figures."""
        return self.source.misstated if isinstance(self.source, Verified) else ()


def answers_of(levels: Levels, subject: Subject) -> tuple[Kind, list[PageAnswer]]:
    """The kind of page and its answers. A frontier's run from the smallest budget up."""
    if isinstance(subject, Result) and subject.alternatives and subject.alternatives.others:
        plans = enumerate((subject, *subject.alternatives.others), 1)
        return Kind.COMPARED, [_answer(levels, f"Plan {number}", each) for number, each in plans]
    if isinstance(subject, Result):
        return Kind.SOLVED, [_answer(levels, "Proposed", subject)]
    if isinstance(subject, Verified):
        return Kind.VERIFIED, [_answer(levels, "Proposed", subject)]
    if isinstance(subject, Mapping) and subject:
        return Kind.COMPARED, [_answer(levels, name, each) for name, each in subject.items()]
    if isinstance(subject, Sequence) and all(isinstance(each, FrontierPoint) for each in subject):
        answers = [
            _answer(levels, "Proposed", each.result, each.budget, each.over) for each in subject
        ]
        return Kind.FRONTIER, sorted(answers, key=lambda answer: answer.budget or 0)
    raise _refusal(subject)


def leading(kind: Kind, answers: Sequence[PageAnswer]) -> PageAnswer | None:
    """The answer on which the page opens. Of a frontier: the best, and of equals the cheapest."""
    planned = [answer for answer in answers if answer.plans]
    if kind is not Kind.FRONTIER:
        return (planned or answers)[0]
    if met := [answer for answer in planned if answer.good]:
        return min(met, key=_cost)
    return (planned or answers)[-1] if answers else None


def in_full(levels: Levels, kind: Kind, answers: Sequence[PageAnswer]) -> list[PageAnswer]:
    """The plans with maps and tables. Of a large frontier, the best and some evenly spread."""
    planned = [answer for answer in answers if answer.plans]
    schools = sum(len(level.school_ids) for level in levels.values())
    room = min(_MAX_PLANS, max(1, _MAX_SCHOOL_ROWS // schools))
    if kind is not Kind.FRONTIER or len(planned) <= room:
        return planned
    kept = set(np.linspace(0, len(planned) - 1, room - 1).round().astype(int).tolist())
    best = leading(kind, answers)
    return [answer for index, answer in enumerate(planned) if index in kept or answer is best]


def figure_of(answer: PageAnswer) -> str:
    """The name of the scorecard's row that follows a result's objective."""
    assert answer.result
    options, assessment = answer.result.options, answer.assessment
    if options.focus:
        return f"groups.dissimilarity {options.focus}"
    key = options.objective.figure if options.objective else "lowest_position"
    timed = assessment and assessment.travel_minutes is not None
    return key.replace("km.", "minutes.") if timed else key


def _answer(
    levels: Levels, name: str, source: object, budget: int | None = None, over: str | None = None
) -> PageAnswer:
    if not isinstance(source, Result | Verified):
        raise _refusal(source)
    assessment = source.assessment if isinstance(source, Result) else source.verdict.assessment
    plans = [] if source.plan is None else level_plans(levels, source.plan)
    return PageAnswer(str(name), source, plans, assessment, budget, over)


def _cost(answer: PageAnswer) -> float:
    assert answer.result
    value, objective = answer.result.objective_value or 0, answer.result.options.objective
    return -value if objective and objective.maximizes else value


def _refusal(subject: object) -> InputError:
    message = (
        f"cannot report on this {type(subject).__name__}; give a Result, a Verified(plan, "
        "verdict), a list of frontier points, or a dict of one or more named results to compare"
    )
    return InputError([Problem(message, field="subject")])

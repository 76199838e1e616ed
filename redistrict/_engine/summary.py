"""A result in a few sentences. A claim of proof names what it assumes."""

from collections.abc import Iterator

from redistrict._base.words import gap_percent, listing
from redistrict._model.levels import each_level
from redistrict._model.options import Method, Options, policy_of
from redistrict._model.policy import MOVE_CAP, OFF, Floor, given
from redistrict._model.result import Outcome, Result
from redistrict._rules.catalog import aim_of
from redistrict._verify.wording import (
    against_draft,
    headline,
    proportional_at_worst,
    rule_phrases,
    too_easy,
)


def summary(result: Result) -> str:
    """What the plan does, what is proved of it, and what stopped the search."""
    stopped = [f"The {result.limit} limit stopped the search."] if result.limit else []
    return " ".join([*_findings(result), *stopped])


def _findings(result: Result) -> Iterator[str]:
    assessment, options = result.assessment, result.options
    if result.outcome is Outcome.INFEASIBLE:
        yield f"No plan meets every requirement: {_assumed(options)}."
    elif assessment is None:
        yield "No plan was found, though one may exist."
    elif result.outcome is Outcome.RELAXED:
        yield "No plan was found that meets every requirement."
        yield headline(assessment, "The nearest")
    else:
        yield headline(assessment, "The plan")
        if options.floor in (None, Floor.PROPORTIONAL):
            yield from too_easy(
                {it.level: proportional_at_worst(it) for it in each_level(assessment)}
            )
        if result.outcome is Outcome.OPTIMAL and any(against_draft(assessment.scorecard)):
            yield f"Under {_assumed(options)}, no plan differs from its draft in fewer students."
        elif options.objective is not None and result.gap is not None:
            aim = aim_of(options).describe()
            proved = f"the plan's gap to a proved bound on {aim} is {gap_percent(result.gap)}"
            if result.outcome is Outcome.OPTIMAL:
                proved = f"the plan is proved to have {aim}"
            yield f"Under {_assumed(options)}, {proved}."


def _assumed(options: Options) -> str:
    policy = policy_of(options)
    held = ["reach", "capacity", *rule_phrases(policy)]
    if MOVE_CAP not in given(policy):
        held.append("no cap on moves")
    if options.method is Method.ZONES:
        held.append("whole units" if policy.contiguity == OFF else "connected zones")
    return listing(held)

"""The front door of Explain: the reasons for a plan, and what other requests would give."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from redistrict._base.columns import Columns
from redistrict._engine.scenarios import choices_in, with_choices
from redistrict._engine.what_if import what_ifs
from redistrict._engine.why_school import schools_named, why_schools
from redistrict._explain import explain_request, intent
from redistrict._model.district import District
from redistrict._model.explanation import Explanation
from redistrict._model.levels import Levels, levels_of
from redistrict._model.options import Options
from redistrict._model.plan import Plan, joined, level_plans
from redistrict._model.run import Run
from redistrict._rules.request import request_of

_FOREMOST = 10  # So many sentences on other requests are in even the shortest answer.


def explain(
    district: District | Levels,
    plan: Plan | None = None,
    *,
    units: Sequence[str] = (),
    schools: Sequence[str] = (),
    options: Options | None = None,
    revise: Plan | None = None,
    cancelled: Callable[[], bool] | None = None,
) -> Explanation:
    """Explain where each group stands, what holds a plan back, or why there is no plan.

    Args:
        district: The district, or its levels.
        plan: Unset means the current map or, with none, the district alone.
        units: Ids of units for which to say what would break at each other school in reach.
        schools: Ids of schools or sites for which to find the best plan that decides otherwise.
            Unset means up to three of those that a search for the options closes or opens.
        options: What the plan was meant to achieve, such as a result's `options`. Unset means the
            defaults of `optimal`, or of `zones` for levels, years, or a map under a policy.
            For `frosting`, nothing is said to bind. What each pin or ban costs is found by
            searching again, within their time limit.
        revise: The draft that the plan revises. Costs then count the students who differ from it.
        cancelled: Asked several times a second; returning True raises `CancelledError`.

    Raises:
        InputError: If the plan, a unit or the options do not fit the district.
    """
    levels = levels_of(district)
    districts = list(levels.values())
    columns = Columns("asked_units", len(units))
    asked = columns.references("", units, districts[0].unit_index, "unit").tolist()
    columns.finish()
    plans = None
    if plan is not None or asked or schools or all(level.has_current_map for level in districts):
        plans = level_plans(levels, plan)
    options = intent(
        levels, plans, options or Options(), revises=revise is not None or bool(schools)
    )
    request = request_of(levels, options, draft=revise, drawing=False)
    run = Run(request.options.time_limit_seconds, cancelled=cancelled)
    named, settled = schools_named(request, schools), request
    if plans is not None and request.chooses:
        settled = with_choices(request, choices_in(request, joined(levels, plans)))
    found = explain_request(replace(settled, drafts=None), plans, asked, run, is_today=plan is None)
    if plans is None or (plan is None and not named):
        return found
    whole, has_entries = (
        joined(levels, plans),
        any(it.keys() & {"pin", "forbid"} for it in request.rules.levels),
    )
    trials, sentences = why_schools(
        request, whole, named, run.part(run.remaining() / (1 + has_entries))
    )
    more_trials, more = what_ifs(request, whole, run) if plan is not None else ([], [])
    trials, sentences = [*trials, *more_trials], [*sentences, *more]
    detail = (*found.detail, *(0 if place < _FOREMOST else 1 for place in range(len(sentences))))
    sentences = [*found.sentences, *sentences]
    return replace(found, what_ifs=tuple(trials), sentences=tuple(sentences), detail=detail)

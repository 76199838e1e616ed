"""Say why a plan is as it is, as data and as sentences that a board member can read."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from redistrict._base.columns import Columns
from redistrict._explain.groups import explain_groups
from redistrict._explain.plan import explain_plan, is_map
from redistrict._explain.shortage import shortage_sentences
from redistrict._flow.ranges import find_ranges
from redistrict._flow.shortage import find_shortage, is_feasible
from redistrict._model.district import District
from redistrict._model.explanation import Explanation
from redistrict._model.levels import Levels, level_names, levels_of
from redistrict._model.options import Method, Options, has_policy
from redistrict._model.plan import Plan, level_plans
from redistrict._model.policy import OFF, Policy
from redistrict._model.run import Run
from redistrict._rules.catalog import aim_of
from redistrict._rules.request import needs_zones, request_of


def explain(
    district: District | Levels,
    plan: Plan | None = None,
    *,
    units: Sequence[str] = (),
    options: Options | None = None,
    cancelled: Callable[[], bool] | None = None,
) -> Explanation:
    """Explain where each group stands, what holds a plan back, or why there is no plan.

    Args:
        district: The district, or its levels.
        plan: Unset means the current map or, with none, the district alone.
        units: Ids of units for which to say what would break at each other school in reach.
        options: What the plan was meant to achieve, such as a result's `options`. Unset means the
            defaults of `optimal`, or of `zones` for levels, years, or a map under a policy.
            For `frosting`, nothing is said to bind.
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
    if plan is not None or asked or all(level.has_current_map for level in districts):
        plans = level_plans(levels, plan)
    request = request_of(levels, _intent(levels, plans, options or Options()), drawing=False)
    run = Run(request.options.time_limit_seconds, cancelled=cancelled)
    feasible = [is_feasible(level, run) for level in districts]
    if plans is None or not all(feasible):
        parts = [
            explain_groups(level, find_ranges(level, run)) if fits else _short(level, run)
            for level, fits in zip(districts, feasible, strict=True)
        ]
        return _joined(levels, Explanation(sentences=()), parts)
    return _joined(levels, *explain_plan(request, plans, asked, run, is_today=plan is None))


def _short(district: District, run: Run) -> Explanation:
    shortage = find_shortage(district, run)
    return Explanation(sentences=tuple(shortage_sentences(district, shortage)), shortage=shortage)


def _joined(levels: Levels, whole: Explanation, parts: list[Explanation]) -> Explanation:
    """What is said of the whole, and then of each level."""
    if level_names(levels):
        named = tuple(replace(part, level=name) for name, part in zip(levels, parts, strict=True))
        own = [line for part in named for line in (f"At the level {part.level}:", *part.sentences)]
        joined = replace(whole, sentences=(*whole.sentences, *own), levels=named)
    else:
        joined = replace(parts[0], sentences=(*whole.sentences, *parts[0].sentences))
    return replace(joined, detail=tuple(getattr(line, "detail", 0) for line in joined.sentences))


def _intent(levels: Levels, plans: list[Plan] | None, options: Options) -> Options:
    """The options to explain by. Without any, a district with nothing to optimize has none."""
    if options.method is not None:
        return options
    districts, policy = levels.values(), options.policy
    if (
        needs_zones(levels)
        or aim_of(options).whole_units
        or (has_policy(options) and all(map(is_map, plans or ())))
    ):
        if any(level.adjacency is None for level in districts):
            policy = (policy or Policy()).replace(contiguity=OFF)
        return replace(options, method=Method.ZONES, policy=policy)
    optimizable = all(it.has_current_map or it.reach.travel is not None for it in districts)
    asked = replace(options, strategy=None, time_limit_seconds=None, seed=0) != Options()
    optimal = asked or (optimizable and options.strategy is None)
    return replace(options, method=Method.OPTIMAL if optimal else Method.FROSTING)

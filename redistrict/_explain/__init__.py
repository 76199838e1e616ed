"""Say why a plan is as it is, as data and as sentences that a board member can read."""

from dataclasses import replace

from redistrict._explain.groups import explain_groups
from redistrict._explain.plan import explain_plan, is_map
from redistrict._explain.shortage import shortage_sentences
from redistrict._flow.ranges import find_ranges
from redistrict._flow.shortage import find_shortage, is_feasible
from redistrict._model.district import District
from redistrict._model.explanation import Explanation
from redistrict._model.levels import Levels, level_names
from redistrict._model.options import Method, Options, has_policy
from redistrict._model.plan import Plan
from redistrict._model.policy import OFF, Policy
from redistrict._model.run import Run
from redistrict._rules.catalog import aim_of
from redistrict._rules.request import Request, method_of


def explain_request(
    request: Request, plans: list[Plan] | None, asked: list[int], run: Run, *, is_today: bool
) -> Explanation:
    """The reasons for each level's plan or, with none, for the district alone."""
    levels = request.levels
    feasible = [is_feasible(level, run) for level in request.districts]
    if plans is None or not all(feasible):
        parts = [
            explain_groups(level.base, find_ranges(level.base, run))
            if fits and is_feasible(level.base, run)
            else _short(level.base if fits else level, run)
            for level, fits in zip(request.districts, feasible, strict=True)
        ]
        return _joined(levels, Explanation(sentences=()), parts)
    return _joined(levels, *explain_plan(request, plans, asked, run, is_today=is_today))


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


def intent(levels: Levels, plans: list[Plan] | None, options: Options, *, revises: bool) -> Options:
    """The options to explain by. Without any, a district with nothing to optimize has none."""
    if options.method is not None:
        return options
    districts, policy = levels.values(), options.policy
    if (
        method_of(levels, options, revises=revises) is Method.ZONES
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

"""From what a caller asks, to the standard that a plan is held to."""

from dataclasses import replace
from typing import Any

from redistrict._base.errors import InputError, Problem
from redistrict._flow.floors import guaranteed_t, require_current_schools
from redistrict._model.entries import spelled_out
from redistrict._model.in_force import floor_in, has_values, in_force
from redistrict._model.levels import Levels
from redistrict._model.plan import Plan, level_plans
from redistrict._model.policy import MOVE_CAP, PHASING, SETTINGS, Floor, Policy
from redistrict._verify.examiner import Standard


def standard_of(
    levels: Levels,
    policy: Policy | str | None,
    t: int | None = None,
    zones: bool | None = None,
    draft: Plan | None = None,
    **overrides: Any,
) -> Standard:
    """Fill in the test of fairness, and refuse what has no meaning in this district.

    With no t and no floor, a plan that has rules to keep is held as `solve` would hold it, and any
    other to the t that frosting guarantees. A cap on moves alone does not count as such a rule.
    Where no school has a value there is no test of fairness, and capacity is hard.
    """
    policy = policy if isinstance(policy, Policy) else Policy(base=policy)
    policy = replace(policy, **{name: to for name, to in overrides.items() if to is not None})
    drafts = None if draft is None else level_plans(levels, draft)
    policy = spelled_out(levels, policy, drafts) if drafts else policy
    rules = in_force(levels, policy)
    if t is None and policy.floor is None:
        named = {name for each in (*rules.levels, rules.across) for name in each}
        has_rules = any("default" not in SETTINGS[name] for name in named - {MOVE_CAP, *PHASING})
        if has_rules or not has_values(levels):
            policy = replace(policy, floor=floor_in(levels, policy))
        else:
            t = max(guaranteed_t(len(level.active_groups)) for level in levels.values())
    for level, own in zip(levels.values(), rules.levels, strict=True):
        if zones and "contiguity" in own and level.adjacency is None:
            message = "zones need to know which units touch; give adjacency, or units with polygons"
            raise InputError([Problem(message, "adjacency")])
        if own.get("floor") is Floor.CURRENT:
            require_current_schools(level)
    return Standard(t=t, policy=policy, zones=zones, drafts=drafts)

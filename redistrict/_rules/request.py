"""Whether options suit the method and the district, and what their defaults are."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, NoReturn

from redistrict._base.columns import shown
from redistrict._base.errors import InputError, Problem
from redistrict._base.words import listing
from redistrict._flow.floors import require_current_schools
from redistrict._model.district import District
from redistrict._model.entries import spelled_out
from redistrict._model.in_force import InForce, floor_in, has_values, in_force
from redistrict._model.levels import Levels, level_names
from redistrict._model.options import (
    DEFAULT_TIME_LIMIT_SECONDS,
    Method,
    Objective,
    Options,
    has_policy,
    policy_of,
)
from redistrict._model.phasing import phasing_of
from redistrict._model.plan import Plan, level_plans
from redistrict._model.policy import OFF, SETTINGS, Floor, Policy, given
from redistrict._model.scenario import as_asked
from redistrict._rules.catalog import OBJECTIVES, RULES, aim_of
from redistrict._rules.program import Program
from redistrict._rules.room import check_room

_OPTIMIZING = (Method.OPTIMAL, Method.ZONES)
_HONOURED_BY = {
    "strategy": (Method.FROSTING,),
    "objective": _OPTIMIZING,
    "work_limit": (Method.ZONES,),
    "alternatives": (Method.ZONES,),
}


@dataclass(frozen=True, eq=False)
class Request:
    """Options that suit the district, with their defaults filled in, and the rules in force.

    Attributes:
        districts: Each level as a method is to see it, with its pins in reach and its seats.
        chooses: Whether the schools are still to be chosen, so that `districts` are not final.
        as_today: Levels and schools that such a choice is to leave as they are.
        drafts: Each level's plan in the draft that is to be revised, if there is one.
        more: By level, parts of its program that no rule gives.
    """

    levels: Levels
    options: Options
    rules: InForce
    notes: tuple[str, ...]
    districts: tuple[District, ...]
    drafts: Sequence[Plan] | None
    more: tuple[Program, ...] = ()
    chooses: bool = False
    as_today: tuple[tuple[int, int], ...] = ()


def request_of(
    levels: Levels, options: Options, *, draft: Plan | None = None, drawing: bool = True
) -> Request:
    """Check the options before any work is done. Unless `drawing`, the method will not be run.

    Raises:
        InputError: If the method cannot honour an option, or the district lacks what it needs.
    """
    method = method_of(levels, options, revises=draft is not None)
    _check_method(levels, options, method)
    drafts = None if draft is None else level_plans(levels, draft)
    if drafts and method is not Method.ZONES:
        _refuse("revise", _unused(method, (Method.ZONES,)))
    if drafts and options.policy:
        options = replace(options, policy=spelled_out(levels, options.policy, drafts))
    if drawing and method is Method.FROSTING and not has_values(levels):
        remedy = "give each school one, or choose the method 'zones' or 'optimal'"
        _refuse("method", f"'frosting' needs the schools' values; {remedy}")
    policy, rules = _in_force_for(levels, options, method)
    recorded = rules.policy if has_policy(options) else options.policy
    options = replace(options, method=method, policy=recorded)
    districts = tuple(map(as_asked, levels.values(), rules.levels))
    if drawing:
        check_room(districts, rules)
    if method is Method.FROSTING:
        return Request(levels, options, rules, rules.notes, districts, drafts)
    objective, notes = _objective(levels, options)
    options = replace(
        options,
        objective=objective,
        floor=policy.floor,
        max_moved=policy.max_moved,
        time_limit_seconds=options.time_limit_seconds or DEFAULT_TIME_LIMIT_SECONDS,
    )
    notes, chooses = (*rules.notes, *notes), bool(rules.totals)
    return Request(levels, options, rules, notes, districts, drafts, chooses=chooses)


def _in_force_for(levels: Levels, options: Options, method: Method) -> tuple[Policy, InForce]:
    """The policy with the method's defaults, and those of its rules that the method can hold."""
    policy = policy_of(options)
    if method is not Method.ZONES:
        policy = replace(policy, contiguity=policy.contiguity or OFF)
    if method is not Method.FROSTING:
        policy = replace(policy, floor=floor_in(levels, policy))

    def objection(name: str) -> str | None:
        if name not in RULES:
            return None
        if (only := RULES[name].only_for) not in (None, options.objective or Objective.MOVES):
            return f"is for the objective '{only}'; choose that, or leave it out"
        able = (Method.ZONES,) if RULES[name].whole_units else _OPTIMIZING
        return None if method in able else _unused(method, able)

    if (needless := aim_of(options).replaces) and policy.base and not getattr(policy, needless):
        policy = replace(policy, **dict[str, Any]({needless: OFF}))
    rules = in_force(levels, policy, objection)
    _check_needs(levels, rules)
    phasing_of(levels, rules)
    return policy, rules


def _check_needs(levels: Levels, rules: InForce) -> None:
    for level, own in zip(levels.values(), rules.levels, strict=True):
        if own.get("floor") is Floor.CURRENT:
            require_current_schools(level)
        if "contiguity" in own and level.adjacency is None:
            message = (
                "zones need to know which units touch; give adjacency, or units with polygons, "
                "or turn contiguity off"
            )
            raise InputError([Problem(message, "adjacency")])


def method_of(levels: Levels, options: Options, *, revises: bool = False) -> Method:
    """The options' method, or else `zones` for what belongs to maps, or else `frosting`."""
    parts = (
        [options.policy, *(own.policy for own in options.policy.levels)] if options.policy else []
    )
    is_review = any(SETTINGS[name].get("of_plan") for part in parts for name in given(part))
    for_maps = needs_zones(levels) or revises or options.alternatives or is_review
    return options.method or (Method.ZONES if for_maps else Method.FROSTING)


def needs_zones(levels: Levels) -> str | None:
    """What the district has that only the method `zones` can plan for, if anything."""
    if level_names(levels):
        return "levels"
    if names := [name for level in levels.values() for name in level.subgroups]:
        return f"subgroups, which need whole units ({listing(list(map(shown, names)))})"
    return "the years of a forecast" if any(level.years for level in levels.values()) else None


def _refuse(field: str, message: str) -> NoReturn:
    raise InputError([Problem(message, "options", field=field)])


def _unused(method: Method, able: tuple[Method, ...]) -> str:
    others = " or ".join(f"'{other}'" for other in able)
    return f"the method '{method}' does not use it; leave it out, or choose the method {others}"


def _check_method(levels: Levels, options: Options, method: Method) -> None:
    problems = [
        Problem(_unused(method, able), "options", field=name)
        for name, able in _HONOURED_BY.items()
        if getattr(options, name) is not None and method not in able
    ]
    if problems:
        raise InputError(problems)
    if options.focus is not None and not aim_of(options).takes_focus:
        able = " or ".join(f"'{name}'" for name, aim in OBJECTIVES.items() if aim.takes_focus)
        _refuse("focus", f"is for the objective {able}; choose that, or leave it out")
    if method is Method.ZONES:
        return
    if what := needs_zones(levels):
        _refuse("method", f"'{method}' cannot plan for {what}; choose 'zones'")
    if aim_of(options).whole_units:
        message = f"the method '{method}' cannot seek '{options.objective}'; choose 'zones'"
        _refuse("objective", message)


def _objective(levels: Levels, options: Options) -> tuple[Objective, tuple[str, ...]]:
    """The objective to seek, and a note if it is not the one that was asked for."""
    objective = options.objective or Objective.MOVES
    if objective is Objective.MOVES and not any(it.has_current_map for it in levels.values()):
        if lack := aim_of(Options(objective=Objective.TRAVEL)).lack(levels):
            message = f"'moves' needs a current map, and cannot fall back to travel, which {lack}"
            other = Objective.FAIRNESS if has_values(levels) else Objective.BALANCE
            _refuse("objective", f"{message}, or choose '{other}'")
        note = "There is no current map, so the objective is travel instead of moves."
        return Objective.TRAVEL, (note,)
    if lack := aim_of(options).lack(levels):
        _refuse("objective", f"'{objective}' {lack}")
    for level in levels.values():
        if options.focus not in (None, *level.all_groups):
            groups = listing(level.all_groups)
            _refuse("focus", f"{shown(options.focus)} is no group; choose among {groups}")
    return objective, ()

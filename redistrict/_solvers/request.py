"""Whether options suit the method and the district, and what their defaults are."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NoReturn

from redistrict._base.columns import shown
from redistrict._base.errors import InputError, Problem
from redistrict._base.words import listing
from redistrict._flow.floors import require_current_schools
from redistrict._flow.ranges import Ranges
from redistrict._model.in_force import InForce, in_force
from redistrict._model.levels import Levels, level_names
from redistrict._model.options import (
    DEFAULT_TIME_LIMIT_SECONDS,
    Method,
    Objective,
    Options,
    policy_of,
)
from redistrict._model.plan import Plan, level_plans
from redistrict._model.policy import OFF, Floor
from redistrict._model.run import Run
from redistrict._rules.catalog import OBJECTIVES, RULES
from redistrict._rules.lowering import lower, lower_across
from redistrict._rules.program import Fixed, Program
from redistrict._solvers.registry import named
from redistrict._solvers.task import Task, Work

_OPTIMIZING = (Method.OPTIMAL, Method.ZONES)
_HONOURED_BY = {
    "strategy": (Method.FROSTING,),
    "objective": _OPTIMIZING,
    "work_limit": (Method.ZONES,),
}
_NO_TRAVEL = "some trips are unknown; give every unit and school a location, or give minutes"


@dataclass(frozen=True, eq=False)
class Request:
    """Options that suit the district, with their defaults filled in, and the rules in force."""

    levels: Levels
    options: Options
    rules: InForce
    notes: tuple[str, ...]

    def task(self, ranges: Ranges, run: Run, level: int = 0) -> Task:
        """The task of one level, whose ranges these are."""
        name, district = list(self.levels.items())[level]
        options, own = self.options, self.rules.policies[level]
        program = lower(district, ranges, options, self.rules, level)
        if name:
            options = replace(options, policy=own, floor=own.floor, max_moved=own.max_moved)
        return Task(district, options, ranges, run, program, self.rules.levels[level])

    def work(self, ranges: Sequence[Ranges], run: Run, start: Plan | None = None) -> Work:
        """The tasks of all levels."""
        starts = [None] * len(ranges) if start is None else level_plans(self.levels, start)
        tasks = [replace(self.task(own, run, i), start=starts[i]) for i, own in enumerate(ranges)]
        across = lower_across([(task.district, task.ranges) for task in tasks], self.rules.across)
        for level, name in enumerate(self.levels):
            if name in self.rules.policy.fix_level:
                parts = (*tasks[level].program.parts, *across[level].all(Fixed))
                tasks[level] = replace(tasks[level], program=Program(parts))
        return Work(self.levels, self.options, self.rules.policy, tuple(tasks), across, run)


def request_of(levels: Levels, options: Options) -> Request:
    """Check the options before any work is done.

    Raises:
        InputError: If the method cannot honour an option, or the district lacks what it needs.
    """
    method = options.method or (Method.ZONES if needs_zones(levels) else Method.FROSTING)
    _check_method(levels, options, method)
    policy = policy_of(options)
    if method is not Method.ZONES:
        policy = replace(policy, contiguity=policy.contiguity or OFF)
    if method is not Method.FROSTING:
        policy = replace(policy, floor=policy.floor or Floor.PROPORTIONAL)

    def objection(name: str) -> str | None:
        if name not in RULES:
            return None
        able = (Method.ZONES,) if RULES[name].whole_units else _OPTIMIZING
        return None if method in able else _unused(method, able)

    if options.objective is Objective.FEEDERS and policy.base and not policy.max_small_feeds:
        policy = replace(policy, max_small_feeds=OFF)  # The objective takes its place.
    rules = in_force(levels, policy, objection)
    for level, own in zip(levels.values(), rules.levels, strict=True):
        if own.get("floor") is Floor.CURRENT:
            if not level.has_current_map:
                _refuse(
                    "floor",
                    "needs a current map; give the units their current schools, or leave it out",
                )
            require_current_schools(level)
        if "contiguity" in own and level.adjacency is None:
            message = (
                "zones need to know which units touch; give adjacency, or units with polygons, "
                "or turn contiguity off"
            )
            raise InputError([Problem(message, "adjacency")])
    options = replace(options, method=method, policy=options.policy and rules.policy)
    if method is Method.FROSTING:
        return Request(levels, options, rules, rules.notes)
    objective, notes = _objective(levels, options)
    options = replace(
        options,
        objective=objective,
        floor=policy.floor,
        max_moved=policy.max_moved,
        time_limit_seconds=options.time_limit_seconds or DEFAULT_TIME_LIMIT_SECONDS,
    )
    return Request(levels, options, rules, (*rules.notes, *notes))


def needs_zones(levels: Levels) -> str | None:
    """What the district has that only the method `zones` can plan for, if anything."""
    if level_names(levels):
        return "levels"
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
    if options.strategy is not None:
        named(options.strategy)
    if options.focus is not None and options.objective is not Objective.SEGREGATION:
        _refuse("focus", "is for the objective 'segregation'; choose that, or leave it out")
    if method is Method.ZONES:
        return
    if what := needs_zones(levels):
        _refuse("method", f"'{method}' cannot plan for {what}; choose 'zones'")
    if options.objective and OBJECTIVES[options.objective].whole_units:
        message = f"the method '{method}' cannot seek '{options.objective}'; choose 'zones'"
        _refuse("objective", message)


def _objective(district: Levels, options: Options) -> tuple[Objective, tuple[str, ...]]:
    """The objective to seek, and a note if it is not the one that was asked for."""
    levels = district.values()
    objective = options.objective or Objective.MOVES
    has_trips = all(level.reach.travel is not None for level in levels)
    if objective is Objective.MOVES and not any(level.has_current_map for level in levels):
        if not has_trips:
            _refuse(
                "objective",
                f"'moves' needs a current map, and cannot fall back to travel: {_NO_TRAVEL}, "
                "or choose 'fairness'",
            )
        note = "There is no current map, so the objective is travel instead of moves."
        return _objective(district, replace(options, objective=Objective.TRAVEL))[0], (note,)
    if objective is Objective.TRAVEL and not has_trips:
        _refuse("objective", f"'travel': {_NO_TRAVEL}")
    if objective is Objective.TRAVEL and len({level.reach.travel_unit for level in levels}) > 1:
        _refuse("objective", "'travel': only some levels have minutes; list them for all, or none")
    if objective is Objective.FEEDERS and len(levels) < 2:
        _refuse("objective", "'feeders' needs two levels or more; give them, or choose another")
    for level in levels:
        if objective is Objective.COMPACTNESS and level.shapes is None and level.adjacency is None:
            _refuse("objective", "'compactness' needs the units' polygons or adjacency; give them")
        if options.focus not in (None, *level.groups):
            _refuse(
                "focus", f"{shown(options.focus)} is no group; choose among {listing(level.groups)}"
            )
    return objective, ()

"""Stream the figures of the best map so far, and hand it over now and then."""

import math
from fractions import Fraction

import numpy as np

from redistrict._base.arrays import Ints, dot, totals
from redistrict._base.words import count
from redistrict._model.plan import Plan, joined, plan_of_zones
from redistrict._model.result import Incumbent
from redistrict._rules.program import Deviation, Goal, Leximin
from redistrict._solvers.lp import scores
from redistrict._solvers.task import Task, Work, gap
from redistrict._solvers.zones.layout import KernelLayout
from redistrict._solvers.zones.workspace import Map

_QUIET_SECONDS = 0.25
_CHECKPOINT_SECONDS = 2.0
_FIRST_FRACTION, _LAST_FRACTION = 0.35, 0.95


def plan_of_map(work: Work, layout: KernelLayout, zone: Ints) -> Plan:
    """The map as callers see it."""
    zones = zip(work.tasks, layout.by_level(zone), strict=True)
    return joined(work.levels, [plan_of_zones(task.district, own) for task, own in zones])


def objective_value(work: Work, layout: KernelLayout, drawn: Map) -> float:
    """The map's objective, in the unit of the result."""
    goal, points = work.tasks[0].program.objective, drawn.score[layout.slots.goal]
    if isinstance(goal, Leximin | Deviation):  # Their points are rounded.
        values = list(map(_exact_value, work.tasks, layout.by_level(drawn.zone)))
        return float(
            sum(values)
            if isinstance(goal, Deviation)
            else max(values) * (-1 if type(goal) is Leximin else 1)
        )
    return points / layout.points(goal)


def least_value(work: Work, layout: KernelLayout, best: Map) -> float:
    """A bound on the objective of every map, given the one with the fewest points."""
    goal = work.tasks[0].program.objective
    if isinstance(goal, Deviation):
        return best.score[layout.slots.goal] / layout.points(goal)
    return objective_value(work, layout, best)


def _exact_value(task: Task, zone: Ints) -> Fraction:
    """One level's part in the objective, of which less is better."""
    goal = task.program.objective
    assert isinstance(goal, Leximin | Deviation)
    return scores.values(task.district, goal, plan_of_zones(task.district, zone))[0]


def _lowest_position(task: Task, zone: Ints) -> float:
    district, positions = task.district, [1.0]
    for group in district.all_active:
        seats = totals(zone, district.members(group), len(district.school_ids))
        positions.append(task.ranges.position(group, dot(seats, district.values.scaled)))
    return min(positions)


class Reporter:
    """Tells the caller of each better map, a few times a second at most."""

    def __init__(self, work: Work, layout: KernelLayout, bound: float | None) -> None:
        self._work, self._layout, self._bound = work, layout, bound
        self._told: tuple[int, ...] = ()
        self._saved: tuple[int, ...] = ()
        self._told_at = self._saved_at = -math.inf

    def report(self, drawn: Map, rounds: int, *, final: bool = False) -> None:
        """Report the map if its figures are new."""
        work, slots, now = self._work, self._layout.slots, self._work.run.elapsed()
        merit = drawn.score[: slots.goal + slots.goals]
        due = rounds and merit != self._saved and now - self._saved_at >= _CHECKPOINT_SECONDS
        if work.checkpoint and due and not final:
            self._saved, self._saved_at = merit, now
            work.checkpoint(plan_of_map(work, self._layout, drawn.zone))
        if not final and (merit == self._told or now - self._told_at < _QUIET_SECONDS):
            return
        self._told, self._told_at = merit, now
        incumbent = self._figures(drawn)
        message = f"{count(incumbent.students_moved or 0, 'student')} moved"
        if len(work.tasks[0].program.all(Goal)) > 1:  # Moves only break the objective's ties.
            moved = "" if incumbent.students_moved is None else f", {message}"
            sought = "students who differ from the draft:" if self._layout.revises else None
            message = f"{sought or work.options.objective} {incumbent.objective_value:,.6g}{moved}"
        if incumbent.extra_seats:
            message += f", with {count(incumbent.extra_seats, 'extra seat')}"
        done = max(
            now / (now + work.run.remaining()), rounds / (work.options.work_limit or math.inf)
        )
        fraction = _FIRST_FRACTION + (_LAST_FRACTION - _FIRST_FRACTION) * min(1, done)
        work.run.report("search", fraction, message, incumbent=incumbent)

    def _figures(self, drawn: Map) -> Incumbent:
        work, layout = self._work, self._layout
        extra, moved, zones = 0, [], layout.by_level(drawn.zone)
        for task, zone in zip(work.tasks, zones, strict=True):
            sizes, today = task.district.unit_sizes, task.district.current
            loads = totals(zone, sizes, len(task.district.school_ids))
            extra += int(np.maximum(0, loads - task.district.capacity).sum())
            if task.district.has_current_map:
                moved.append(int(sizes[(today >= 0) & (today != zone)].sum()))
        value = objective_value(work, layout, drawn)
        missed = any(drawn.score[: layout.slots.lost]) or drawn.score[layout.slots.priced]
        bound = None if missed else self._bound
        valued = work.has_ranges and all(task.district.values.given for task in work.tasks)
        return Incumbent(
            objective_value=value,
            bound=bound,
            gap=None if bound is None else gap(value, bound),
            extra_seats=extra,
            students_moved=sum(moved) if moved else None,
            lowest_position=min(map(_lowest_position, work.tasks, zones)) if valued else None,
        )

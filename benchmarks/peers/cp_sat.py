"""Connected zones by OR-Tools' CP-SAT. Runs in the peers' environment.

Usage: python cp_sat.py PROBLEM.json SECONDS SEED. Prints each level's map as JSON, or null.

Connectivity is the usual rule: a unit joins a school only with a neighbour that is nearer to it.
Nearness is counted from the heart of each of today's pieces, and steps inside today's zone count
for little, so today's map obeys the rule and is given as a hint. Extra seats are allowed, at the
policy's price or else at more than anything else costs. It keeps the rules of `board` and `stable`,
but for that on compactness.
"""

import heapq
import json
import os
import sys
from collections import defaultdict
from itertools import pairwise
from pathlib import Path

import numpy as np
from ortools.sat.python import cp_model

POSITION_SCALE = 100_000
STEP_OUTSIDE = 1000  # A step inside today's zone is 1.


def nearness(roots, units, today, around):
    """The distance from the roots to each of the units that they can reach."""
    distance, front = {}, [(0, root) for root in sorted(roots)]
    while front:
        far, unit = heapq.heappop(front)
        if unit not in distance:
            distance[unit] = far
            for other in around[unit] & units:
                heapq.heappush(front, (far + (1 if other in today else STEP_OUTSIDE), other))
    return distance


def add_zones(model, problem):
    """A variable for each unit and school that the rule can join, and the rule."""
    around, current = defaultdict(set), problem["current"]
    for a, b in problem["edges"].tolist():
        around[a].add(b)
        around[b].add(a)
    joins = {}
    for school in range(len(problem["capacity"])):
        units = set(problem["unit"][problem["school"] == school].tolist())
        today = set(np.flatnonzero(current == school).tolist())
        roots = today.intersection(problem["roots"].tolist())
        distance = nearness(roots, units, today, around)
        for unit, far in distance.items():
            joins[unit, school] = model.new_bool_var("")
            model.add_hint(joins[unit, school], unit in today)
            if far:
                nearer = [other for other in around[unit] if distance.get(other, far) < far]
                model.add_bool_or([~joins[unit, school], *(joins[v, school] for v in nearer)])
    choices = defaultdict(list)
    for (unit, _), chosen in joins.items():
        choices[unit].append(chosen)
    for options in choices.values():
        model.add_exactly_one(options)
    return joins


class Level:
    """One level's variables and rules.

    Attributes:
        extra, moved: The extra seats, and the students moved.
        loads, utilities: By school, and by group.
    """

    def __init__(self, model, problem):
        self.problem = problem = {name: np.array(value) for name, value in problem.items()}
        self.joins = add_zones(model, problem)
        unit, school = np.array(list(self.joins)).T
        chosen, self.sizes = np.array(list(self.joins.values())), problem["students"].sum(axis=1)
        students, today = self.sizes[unit], problem["current"][unit]
        self.moved, self.extra, self.loads = total(chosen, students * (today != school)), 0, []
        for k, seats in enumerate(problem["capacity"].tolist()):
            own, over = school == k, model.new_int_var(0, int(self.sizes.sum()), "")
            self.loads.append(load := total(chosen[own], students[own]))
            model.add(load <= seats + over)
            model.add_hint(over, max(0, int(self.sizes[problem["current"] == k].sum()) - seats))
            self.extra += over
            model.add(load >= int(problem["least_load"][k]))
            staying = total(chosen[own], (students * (today == k))[own])
            model.add(staying >= int(problem["least_staying"][k]))
        for k, site in enumerate(problem["sites"].tolist()):
            if (site, k) in self.joins:
                model.add(self.joins[site, k] == 1)
        values = problem["values"][school]
        self.utilities = [total(chosen, counts[unit] * values) for counts in problem["students"].T]
        for utility, least in zip(self.utilities, problem["least_utility"].tolist(), strict=False):
            model.add(utility >= least)
        self._add_transfers(model)

    def _add_transfers(self, model):
        least, transfers = int(self.problem["least_transfer"]), defaultdict(list)
        for (unit, school), chosen in self.joins.items():
            if self.sizes[unit] and (today := self.problem["current"][unit]) != school:
                transfers[today, school].append(int(self.sizes[unit]) * chosen)
        allowed = cp_model.Domain.from_intervals([[0, 0], [least, self.sizes.sum()]])
        for terms in transfers.values() if least else ():
            model.add_linear_expression_in_domain(sum(terms), allowed)


def lowest_position(model, level):
    lowest = model.new_int_var(-POSITION_SCALE, POSITION_SCALE, "")
    model.add_hint(lowest, 0)
    ranges = zip(level.utilities, level.problem["worst"], level.problem["best"], strict=True)
    for utility, worst, best in ranges:
        model.add(POSITION_SCALE * (utility - int(worst)) >= int(best - worst) * lowest)
    return lowest


def small_feeds(model, lower, upper):
    """For each feed, whether it has students but under a quarter of its sender's."""
    onward, feeds, today = defaultdict(list), defaultdict(list), defaultdict(int)
    for (unit, school), chosen in upper.joins.items():
        onward[unit].append((school, chosen))
    for (unit, sender), sent in lower.joins.items():
        for receiver, received in onward[unit] if (size := int(lower.sizes[unit])) else ():
            both = model.new_bool_var("")
            model.add_min_equality(both, [sent, received])
            now = lower.problem["current"][unit] == sender
            now = bool(now and upper.problem["current"][unit] == receiver)
            model.add_hint(both, now)
            feeds[sender, receiver].append(size * both)
            today[sender, receiver] += size * now
    loads = np.bincount(lower.problem["current"], lower.sizes, len(lower.loads))
    for (sender, receiver), terms in feeds.items():
        small, large = model.new_bool_var(""), model.new_bool_var("")
        model.add(4 * sum(terms) >= lower.loads[sender]).only_enforce_if(large)
        model.add(sum(terms) == 0).only_enforce_if(~small, ~large)
        is_large = bool(4 * today[sender, receiver] >= loads[sender])
        model.add_hint(large, is_large)
        model.add_hint(small, today[sender, receiver] > 0 and not is_large)
        yield small


def total(variables, coefficients):
    return cp_model.LinearExpr.weighted_sum(variables.tolist(), coefficients.tolist())


def main(path, seconds, seed):
    request, model = json.loads(Path(path).read_text()), cp_model.CpModel()
    levels = [Level(model, problem) for problem in request["levels"]]
    goal = sum(level.moved for level in levels)
    if request["max_moved"] is not None:
        model.add(goal <= request["max_moved"])
    if request["objective"] == "fairness":
        goal = -lowest_position(model, levels[0])
    elif request["objective"] == "feeders":
        goal = sum(sum(small_feeds(model, *pair)) for pair in pairwise(levels))
    price = POSITION_SCALE if request["objective"] == "fairness" else None
    model.minimize(goal + sum((price or int(it.problem["seat_price"])) * it.extra for it in levels))
    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds = float(seconds)
    solver.parameters.random_seed = int(seed)
    solver.parameters.num_workers = max(8, os.cpu_count())  # Fewer leave out part of its portfolio.
    zones = None
    if solver.solve(model) in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        zones = [
            [school for (_, school), x in sorted(level.joins.items()) if solver.boolean_value(x)]
            for level in levels
        ]
    print(json.dumps(zones))


if __name__ == "__main__":
    main(*sys.argv[1:])

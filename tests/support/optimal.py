"""Oracles for the method `optimal`: every plan of a tiny district, and a direct MILP."""

import itertools
import math
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

from redistrict import District, ReachLists, Schools, Units

VALUES = {
    "cents": lambda rng, n: [f"{v / 100:.2f}" for v in rng.integers(0, 1000, n)],
    "grades": lambda rng, n: rng.integers(0, 3, n).tolist(),
    "z-scores": lambda rng, n: [f"{v:.6f}" for v in rng.normal(0, 1, n)],
    # The widest range there is, with differences in the last place that decide the floors.
    "extreme": lambda rng, n: [
        f"{whole}.{part:06d}"
        for whole, part in zip(
            rng.choice([-999_999, 0, 999_999], n), rng.integers(0, 4, n), strict=True
        )
    ],
}


def varied_district(
    seed, *, units=4, schools=4, groups=3, most=2, values="cents", minutes=True, has_map=True
):
    """A feasible district with minutes, and by chance locks, a closed school and a new one."""
    rng = np.random.default_rng(seed)
    students = rng.integers(0, most + 1, (units, groups)) * (rng.random((units, groups)) < 0.6)
    closed, new = (k if rng.random() < 0.3 else None for k in (0, schools - 1))
    is_open = [k for k in range(schools) if k != closed]
    reach = [rng.permutation(is_open)[: rng.integers(2, 4)].tolist() for _ in range(units)]
    current = [
        rng.choice([k for k in [*near, closed] if k not in (None, new)]).item() for near in reach
    ]
    locked = [k != closed and rng.random() < 0.15 for k in current]
    capacity = rng.integers(0, 2, schools) * (rng.random() < 0.5)
    for size, near, today, stays in zip(students.sum(axis=1), reach, current, locked, strict=True):
        np.add.at(capacity, rng.choice([today] if stays else near, size), 1)
    capacity = np.where(np.arange(schools) == closed, 0, np.maximum(capacity, 1))
    pairs = [(u, k) for u, near in enumerate(reach) for k in near]
    return District(
        Units(
            ids=[f"u{u}" for u in range(units)],
            students={f"g{i}": column for i, column in enumerate(students.T)},
            current_school=[f"s{k}" for k in current] if has_map else None,
            locked=locked if has_map else None,
        ),
        Schools(
            ids=[f"s{k}" for k in range(schools)],
            capacity=capacity,
            value=VALUES[values](rng, schools),
        ),
        ReachLists(
            unit=[f"u{u}" for u, _ in pairs],
            school=[f"s{k}" for _, k in pairs],
            minutes=rng.integers(1, 6, len(pairs)) if minutes else None,
        ),
    )


def ring_district(seed, *, groups=2, values="cents", rings=2, longest=3):
    """Rings of full schools, good and bad in turn, as in Theorem 2: each has just two plans."""
    rng = np.random.default_rng(seed)
    members, pairs, worth = [], [], []
    for _ in range(rings):
        first, length = len(members), 2 * rng.integers(1, longest + 1)
        members += np.resize(rng.permutation(groups)[:2], length).tolist()
        pairs += [
            (first + j, first + (j + step) % length) for j in range(length) for step in (0, 1)
        ]
        drawn = sorted(VALUES[values](rng, length), key=float)
        worth += [drawn[j // 2 if j % 2 else -1 - j // 2] for j in range(length)]
    return District(
        Units(
            ids=[f"u{u}" for u in range(len(members))],
            students={f"g{i}": (np.array(members) == i).astype(int) for i in range(groups)},
            current_school=[f"s{k}" for _, k in pairs[rng.integers(2) :: 2]],
        ),
        Schools(ids=[f"s{k}" for k in range(len(worth))], capacity=[1] * len(worth), value=worth),
        ReachLists(
            unit=[f"u{u}" for u, _ in pairs],
            school=[f"s{k}" for _, k in pairs],
            minutes=rng.integers(1, 6, len(pairs)),
        ),
    )


@dataclass(frozen=True)
class Figures:
    """What tells plans apart."""

    utilities: tuple
    moves: int
    travel: int
    splits: int


def every_plan(district, extra=0):
    """The figures of every plan with at most `extra` extra seats, each with its extra seats."""
    groups, reach = len(district.groups), district.reach
    values, capacity = district.values.scaled.tolist(), district.capacity
    states = {(0,) * (len(values) + groups + 3)}
    for unit, counts in enumerate(district.students.tolist()):
        pairs = range(reach.start[unit], reach.start[unit + 1])
        ways = set()
        by_group = [itertools.combinations_with_replacement(pairs, n) for n in counts]
        for choice in itertools.product(*by_group):
            load, utility, moves, travel = [0] * len(values), [0] * groups, 0, 0
            for group, chosen in enumerate(choice):
                for pair in chosen:
                    school = int(reach.school[pair])
                    load[school] += 1
                    utility[group] += values[school]
                    moves += int(district.current[unit]) not in (-1, school)
                    travel += 0 if reach.travel is None else int(reach.travel[pair])
            ways.add((*load, *utility, moves, travel, int(np.count_nonzero(load) > 1)))
        sums = (np.array([*states])[:, None] + np.array([*ways])).reshape(
            -1, len(values) + groups + 3
        )
        over = (sums[:, : len(values)] - capacity).clip(0).sum(axis=1)
        states = set(map(tuple, sums[over <= extra].tolist()))
    return {
        (
            Figures(state[len(values) : -3], *state[-3:]),
            sum(max(0, a - b) for a, b in zip(state, capacity.tolist(), strict=False)),
        )
        for state in states
    }


class BruteForce:
    """The answers for a tiny district, from the definitions."""

    def __init__(self, district):
        self.district = district
        self.plans = [figures for figures, _ in every_plan(district)]
        self.fewest = min(plan.moves for plan in self.plans)
        self._utilities = np.array([plan.utilities for plan in self.plans])
        self.best, self.worst = self._utilities.max(0).tolist(), self._utilities.min(0).tolist()
        self._common = math.prod(b - w or 1 for b, w in zip(self.best, self.worst, strict=True))

    def floors(self, floor):
        return floors(self.district, self.best, self.worst, floor)

    def allowed(self, floor, cap=None, ease=0):
        """The plans within the cap that keep the floor, lowered by `ease` for each group."""
        kept = (self._utilities + ease >= self.floors(floor)).all(axis=1)
        return [p for p in itertools.compress(self.plans, kept) if cap is None or p.moves <= cap]

    def rank(self, objective, plan):
        """Less is better: the objective, and then its ties."""
        if objective == "fairness":
            ends = zip(plan.utilities, self.worst, self.best, strict=True)
            one = self._common  # So that positions are whole.
            positions = sorted((u - w) * one // (b - w) if b > w else one for u, w, b in ends)
            return [-position for position in positions], plan.moves
        return (plan.moves, plan.travel) if objective == "moves" else (plan.travel,)

    def lowest_position(self, plan):
        return -self.rank("fairness", plan)[0][0] / self._common

    def least_t(self, cap=None):
        """The least t of any plan within the cap, and the fewest extra seats at that t."""
        top, shares = self.district.values.top, self.floors("proportional")

        def t_of(plan):
            return max(-((u - s) // top) for u, s in zip(plan.utilities, shares, strict=True))

        most = min(t_of(plan) for plan in self.plans if cap is None or plan.moves <= cap)
        return min(
            (max(t_of(plan), extra), extra)
            for plan, extra in every_plan(self.district, most)
            if cap is None or plan.moves <= cap
        )


def floors(district, best, worst, floor):
    """Each group's floor, as the least whole scaled utility that meets it."""
    g = max(1, np.count_nonzero(district.students.sum(axis=0)))
    if floor == "off":
        return [0] * len(best)
    if floor == "proportional":
        return [math.ceil(Fraction(b, g)) for b in best]
    if floor == "range":
        return [math.ceil(w + Fraction(b - w, g)) for b, w in zip(best, worst, strict=True)]
    stays = district.students * (district.capacity[district.current] > 0)[:, None]
    utilities = (district.values.scaled[district.current] @ stays).tolist()
    sizes = zip(stays.sum(axis=0).tolist(), district.group_sizes.tolist(), strict=True)
    today = [
        Fraction(utility * size, known) if known else None
        for utility, (known, size) in zip(utilities, sizes, strict=True)
    ]
    if floor == "current":
        return [math.ceil(utility or 0) for utility in today]
    ends = zip(today, best, worst, strict=True)
    positions = [(u - w) / (b - w) for u, b, w in ends if u is not None and b > w]
    return [
        max(
            math.ceil(Fraction(b, g)) if g > 1 else 0,
            math.ceil(w + min(positions) * (b - w)) if positions and b > w else 0,
        )
        for b, w in zip(best, worst, strict=True)
    ]


def figures_of(district, result):
    """A result's plan as `Figures`."""
    found, scale = result.assessment, 10**district.values.places
    travel = found.travel_km if found.travel_minutes is None else found.travel_minutes
    return Figures(
        tuple(int(group.utility * scale) for group in found.groups),
        found.students_moved or 0,
        round((travel or 0) * 1000),
        len(found.split_units),
    )


class DirectProgram:
    """One whole variable for each unit, group and school in reach, with nothing merged."""

    def __init__(self, district):
        reach = district.reach
        unit, group = np.nonzero(district.students)
        lengths = np.diff(reach.start)[unit]
        row = np.repeat(np.arange(len(unit)), lengths)
        pair = reach.start[unit[row]] + np.arange(len(row)) - (lengths.cumsum() - lengths)[row]
        school, current = reach.school[pair], district.current[unit[row]]

        def by(index, size, weights=1.0):
            entries = np.broadcast_to(weights, len(row)), (index, np.arange(len(row)))
            return sparse.csr_array(entries, shape=(size, len(row)), dtype=float)

        self.district = district
        self.supply = district.students[unit, group]
        self.placed, self.load = by(row, len(unit)), by(school, len(district.capacity))
        self.utility = by(group[row], len(district.groups), district.values.scaled[school])
        self.moved = ((current >= 0) & (current != school)).astype(float)
        self.trip = None if reach.travel is None else reach.travel[pair] / 1000

    def constraints(self, least=None, cap=None):
        """Blocks of a matrix with its lower and upper bounds."""
        blocks = [(self.placed, self.supply, self.supply), (self.load, 0, self.district.capacity)]
        if least is not None:
            blocks.append((self.utility, least, np.inf))
        if cap is not None:
            blocks.append((sparse.csr_array(self.moved[None]), 0, cap))
        return blocks

    @cached_property
    def ends(self):
        """Each group's best and worst."""
        return [
            [
                round(sign * _least(sign * row, self.constraints(), 0))
                for row in self.utility.toarray()
            ]
            for sign in (-1, 1)
        ]

    def optimum(self, objective, floor, cap=None, *, whole=True):
        """The objective's best value, or None if no plan keeps the floor and the cap."""
        best, worst = self.ends
        blocks = self.constraints(floors(self.district, best, worst, floor), cap)
        if objective != "fairness":
            return _least(self.moved if objective == "moves" else self.trip, blocks, whole)
        spans, size = np.subtract(best, worst), len(self.moved)
        scale = max(1, spans.max())  # Of the last variable, so that tolerances stay below a step.
        blocks = [(sparse.hstack([a, np.zeros((a.shape[0], 1))]), *ends) for a, *ends in blocks]
        blocks.append((sparse.hstack([self.utility, -spans[:, None] / scale]), worst, np.inf))
        blocks.append((sparse.eye_array(1, size + 1, k=size), 0, scale))
        least = _least(np.append(np.zeros(size), -1), blocks, np.append(np.full(size, whole), 0))
        return None if least is None else -least / scale


def _least(cost, blocks, whole):
    found = milp(
        cost,
        constraints=[LinearConstraint(*block) for block in blocks],
        integrality=np.broadcast_to(whole, len(cost)).astype(int),
        bounds=Bounds(0, np.inf),
        options={"mip_rel_gap": 0},
    )
    assert found.status in (0, 2), found.message
    return found.fun

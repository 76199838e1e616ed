"""Try single moves with Verify's own checks, so that no rule is known here by name."""

from collections import Counter
from dataclasses import dataclass, replace

import numpy as np

from redistrict._base.arrays import Ints, owners
from redistrict._base.words import called, count, listing
from redistrict._model.assessment import Evaluation, Violation
from redistrict._model.district import District
from redistrict._model.explanation import Obstacle
from redistrict._model.plan import Plan
from redistrict._model.run import Run
from redistrict._model.scorecard import Scorecard
from redistrict._verify.evaluator import Evaluator

_MOST_TRIED = 200


@dataclass(frozen=True, eq=False)
class Trials:
    """A plan of one level, which the evaluator holds with the other levels' plans."""

    district: District
    plan: Plan
    level: str | None
    evaluator: Evaluator
    before: Evaluation
    run: Run

    def move(self, unit: int, school: int) -> tuple[Scorecard, tuple[Violation, ...]]:
        """The scorecard once the unit has gone whole, and the violations that are new or worse."""
        self.run.check()
        change = {self.district.unit_ids[unit]: self.district.school_ids[school]}
        after = self.evaluator.evaluate(change if self.level is None else {self.level: change})
        known = {_place(old): old.amount or 0 for old in self.before.violations}
        worse = (new for new in after.violations if (new.amount or 0) > known.get(_place(new), -1))
        return after.scorecard, tuple(worse)


def _place(violation: Violation) -> Violation:
    return replace(violation, message="", amount=None)


def find_obstacles(trials: Trials, card: Scorecard) -> tuple[list[Obstacle], list[str]]:
    """How often each rule forbids a move of one unit of a map, whose scorecard this is."""
    overfull = np.array([school.load > school.capacity for school in card.schools])
    for year in card.years:
        overfull |= np.greater(year.loads, year.capacities)
    zone = np.full(len(trials.district.unit_ids), -1)
    zone[trials.plan.unit] = trials.plan.school
    moves = _moves(trials.district, zone)
    moves = moves[overfull[zone[moves[:, 0]]]] if overfull.any() else moves
    tried = moves[np.linspace(0, len(moves) - 1, min(len(moves), _MOST_TRIED)).astype(int)]
    broken = [{found.kind for found in trials.move(*move)[1]} for move in tried.tolist()]
    tally = Counter(kind for kinds in broken for kind in sorted(kinds))
    obstacles = [
        Obstacle(kind=kind, moves=number, alone=broken.count({kind}), tried=len(tried))
        for kind, number in tally.most_common()
    ]
    if not len(tried):
        return [], []
    source = " out of an overfull school" if overfull.any() else ""
    target = "another school in reach" if trials.district.adjacency is None else "the next zone"
    sample = f", and {len(tried):,} were tried" if len(tried) < len(moves) else ""
    counts = [f"{called(o.kind)} forbids {o.moves:,} ({o.alone:,} by itself)" for o in obstacles]
    return obstacles, [
        f"One unit can be moved{source} to {target} in {count(len(moves), 'way')}{sample}. "
        f"The rules allow {broken.count(set()) or 'none'} of them"
        + (f": {listing(counts)}." if counts else ".")
    ]


def _moves(district: District, zone: Ints) -> Ints:
    """Rows of a unit with students and another school in its reach, next door if that is known."""
    unit, school = owners(district.reach.start), district.reach.school
    wanted = district.occupied[unit] & (zone[unit] >= 0) & (school != zone[unit])
    if district.adjacency is not None:
        a, b = np.concatenate([district.adjacency, district.adjacency[:, ::-1]]).T
        width = len(district.school_ids) + 1
        wanted &= np.isin(unit * width + school, a * width + zone[b])
    return np.column_stack([unit[wanted], school[wanted]])

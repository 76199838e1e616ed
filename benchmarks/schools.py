"""Choosing schools against its targets, beside a direct HiGHS model. Verify checks every plan.

Usage: python -m benchmarks.schools [--case NAME]... [--only ours|peer]
"""

import argparse
import multiprocessing
import resource
import sys
from concurrent.futures import ProcessPoolExecutor
from typing import NamedTuple

from benchmarks.measure import machine, print_table, print_targets, timed
from benchmarks.peers import direct_choice
from redistrict import Options, Policy, solve, verify
from redistrict._engine.warm import warm_up
from redistrict.io import read_district
from tests.support.real import DISTRICTS

SECONDS = 60


class Case(NamedTuple):
    district: str
    policy: Policy
    peer: dict | None  # The same rules, as far as the direct model has them.
    at_most: float | None
    objective: str = "moves"


CHICAGO = Policy(
    contiguity="off", floor="off", close="seats=38872", max_value_loss=0, max_trip="2km"
)
CHICAGO_PEER = {"close_seats": 38872, "value_loss": 0, "max_trip": 2}
BOARD_PEER = {"added_trip": 2, "enrolment": 0.85}
FAIRFAX = Policy(base="board", close="seats=4000")
CASES = {
    "chicago": Case("chicago-2013", CHICAGO, CHICAGO_PEER, 11850),
    "chicago-burden": Case("chicago-2013", CHICAGO, CHICAGO_PEER | {"burden": True}, 9.3, "burden"),
    "fairfax": Case("fairfax", FAIRFAX, BOARD_PEER | {"close_seats": 4000}, 3900),
    "fairfax-receivers": Case("fairfax", FAIRFAX.replace(max_receivers=3), None, None),
    "dc": Case(
        "dc",
        Policy(base="stable", add_seats=1500),
        BOARD_PEER | {"add_seats": 1500, "walk": 0.4, "retention": 0.5, "sites": True},
        4200,
    ),
}


def measure(name, solver):
    """A row of the table, and the figure in the target's terms if Verify passes the plan."""
    case = CASES[name]
    district, scale = read_district(DISTRICTS / case.district).district, 1
    if solver == "zones":
        warm_up()
        options = Options(objective=case.objective, policy=case.policy, time_limit_seconds=SECONDS)
        seconds, result = timed(lambda: solve(district, options), 1)
        plan, bound = result.plan, result.bound
    else:
        seconds, (plan, bound) = timed(
            lambda: direct_choice.solve(district, SECONDS, **case.peer), 1
        )
    gigabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
    if plan is None:
        return (
            [name, solver, f"{seconds:.1f}", *"----", bound, "-", f"{gigabytes:.2f}", "no plan"],
            None,
            gigabytes,
        )
    verdict = verify(district, plan, policy=case.policy)
    card, broken = verdict.assessment.scorecard, sorted({it.kind for it in verdict.violations})
    figure = card.students_moved
    if case.objective == "burden":
        figure, scale = 100 * card.highest_moved_share, 100
    row = [
        name,
        solver,
        f"{seconds:.1f}",
        card.schools_closed,
        card.seats_added,
        card.students_moved,
    ]
    row += [
        f"{figure:,.5g}",
        bound and f"{scale * bound:,.5g}",
        card.extra_seats,
        f"{gigabytes:.2f}",
    ]
    return [*row, ", ".join(broken) or "passes"], figure if verdict.valid else None, gigabytes


def alone(*arguments):
    """Measure in a new process, so that the peak of memory is the run's own."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(measure, *arguments).result()


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--case", choices=CASES, action="append", help="instead of all")
    parser.add_argument("--only", choices=["ours", "peer"])
    arguments = parser.parse_args()
    if not DISTRICTS.is_dir():
        parser.error("the real districts are absent; set REDISTRICT_DISTRICTS")
    rows, targets = [], []
    for name in arguments.case or CASES:
        case = CASES[name]
        if arguments.only != "peer":
            row, figure, gigabytes = alone(name, "zones")
            rows.append(row)
            figure = float("inf") if figure is None else figure
            targets += [(f"{name}: {case.objective}", figure, None, case.at_most)] * bool(
                case.at_most
            )
            targets.append((f"{name}: GB", gigabytes, None, 1))
        if case.peer and arguments.only != "ours":
            rows.append(alone(name, "HiGHS")[0])
    print(f"{machine()}; each has {SECONDS} s.\n")
    headers = ("case", "solver", "seconds", "closed", "seats added", "moved", "objective", "bound")
    print_table((*headers, "extra seats", "GB", "Verify"), rows)
    return print_targets(targets)


if __name__ == "__main__":
    sys.exit(main())

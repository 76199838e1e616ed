"""The method `zones` against its targets, and beside a CP-SAT model. Verify checks every map.

Usage: python -m benchmarks.zones [--case NAME]... [--seed N]... [--only ours|peer]
"""

import argparse
import multiprocessing
import resource
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, field, replace
from functools import partial

from benchmarks import zones_peer
from benchmarks.measure import machine, print_table
from benchmarks.zoned_city import side_by_side, zoned_city
from redistrict import Options, Policy, solve, verify
from redistrict._engine.warm import warm_up
from redistrict.io import read_district
from tests.support.real import DISTRICTS, real_district

FIGURES = (
    *("seconds", "extra seats", "moved", "priced", "objective", "bound", "schools outside"),
    *("small feeds", "split schools", "GB"),
)


@dataclass(frozen=True)
class Case:
    district: object  # A function that makes it.
    seconds: int = 60
    objective: str = "moves"
    policy: Policy | None = None
    focus: str | None = None
    at_most: dict = field(default_factory=dict)  # Targets, by the names in FIGURES.
    at_least: dict = field(default_factory=dict)
    may_break: tuple = ()
    peer: bool = False
    seeds: tuple = (0, 1, 2)

    @property
    def is_priced(self):
        return bool(self.policy) and self.policy.base == "stable"

    def options(self, seed):
        return Options(
            method="zones",
            objective=self.objective,
            policy=self.policy,
            focus=self.focus,
            time_limit_seconds=self.seconds,
            seed=seed,
        )


def real(name, **more):
    return read_district(DISTRICTS / name, **more).district


dc = partial(real_district, "dc", 8)  # With no polygons, a school stands in the nearest unit.
dc_polygons, fairfax = partial(real, "dc", nearest=8), partial(real, "fairfax", nearest=5)
levels = partial(real, "fairfax-levels", levels=["elementary", "middle", "high"])
howard = partial(real, nearest=8, max_utilization="1.1")
BOARD, STABLE, LOOSE = Policy(base="board"), Policy(base="stable"), Policy(contiguity="off")
SEAT_PRICE = 5  # That of `stable`.
SEATS = ("capacity",)
CAPPED = BOARD.replace(max_moved=9000)

CASES = {
    "dc-12": Case(dc, 12, at_most={"moved": 6100}),
    "dc-30": Case(dc, 30, at_least={"bound": 4050}, seeds=(0,)),
    "dc": Case(dc, at_most={"moved": 6000}, peer=True),
    "dc-fairness": Case(dc_polygons, objective="fairness", at_least={"objective": 0.60}, peer=True),
    "dc-board": Case(dc_polygons, policy=BOARD, may_break=SEATS, peer=True),
    "dc-stable": Case(dc_polygons, policy=STABLE, at_most={"priced": 9700}, may_break=SEATS),
    # Compactness costs so much here that the two compare only if neither is held to it.
    "dc-stable-linear": Case(
        dc_polygons, policy=STABLE.replace(**zones_peer.UNEXPRESSED), may_break=SEATS, peer=True
    ),
    "fairfax": Case(fairfax, at_most={"moved": 700}, peer=True),
    "fairfax-board": Case(fairfax, policy=BOARD, at_most={"moved": 800}, peer=True),
    "fairfax-stable": Case(
        fairfax, policy=STABLE, at_most={"priced": 800}, may_break=SEATS, peer=True
    ),
    "fairfax-fairness": Case(fairfax, 60, "fairness", CAPPED, at_least={"objective": 0.525}),
    "fairfax-segregation": Case(
        fairfax, 60, "segregation", CAPPED, "white", at_most={"objective": 0.165}
    ),
    "fairfax-tenfold": Case(lambda: side_by_side(fairfax(), 10), at_most={"moved": 6750}),
    "feeders": Case(
        levels,
        120,
        "feeders",
        Policy(max_enrollment_loss="15%", max_moved=4692),
        at_most={"small feeds": 6, "split schools": 30},
    ),
    "feeders-board": Case(
        levels,
        120,
        "feeders",
        BOARD.replace(max_moved=4692),
        at_most={"small feeds": 12},
        peer=True,
    ),
    "howard-elementary": Case(
        partial(howard, "howard/elementary", years="2017-2019"),
        policy=LOOSE,
        at_most={"moved": 690 * 1.02},
    ),
    "howard-middle": Case(
        partial(howard, "howard/middle", years="2017-2021"),
        policy=LOOSE,
        at_most={"moved": 277 * 1.02},
    ),
    "city": Case(zoned_city, peer=True),
}


def measure(name, solver, seed):
    """A run's figures, the rules that its map breaks, and when it had which map."""
    case, events = CASES[name], []
    district, options = case.district(), case.options(seed)
    policy, figures = case.policy, {}
    warm_up()
    began = time.perf_counter()
    if solver == "zones":
        result = solve(district, options, progress=events.append)
        plan, figures = result.plan, {"objective": result.objective_value, "bound": result.bound}
        figures["GB"] = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
    else:
        plan = zones_peer.solve(district, options, case.seconds, seed)
        policy = policy and policy.replace(**zones_peer.UNEXPRESSED)
    figures["seconds"] = round(time.perf_counter() - began)
    if plan is None:
        return figures, {"no map"}, []
    floor = None if policy and policy.base else "proportional"
    verdict = verify(district, plan, floor=floor, policy=policy, zones=True)
    card = verdict.assessment.scorecard
    found = {"fairness": card.lowest_position, "feeders": card.small_feeds}
    figures.setdefault("objective", found.get(case.objective))
    figures |= {
        "extra seats": card.extra_seats,
        "moved": card.students_moved,
        "priced": card.students_moved + SEAT_PRICE * card.extra_seats if case.is_priced else None,
        "schools outside": card.schools_outside_zone,
        "small feeds": card.small_feeds,
        "split schools": card.split_schools,
    }
    history = [
        (
            event.elapsed_seconds,
            rank(case, best.extra_seats, best.students_moved, best.objective_value),
        )
        for event in events
        if (best := event.incumbent)
        and (best.extra_seats or best.bound is not None or case.objective == "feeders")
    ]
    return figures, {fault.kind for fault in verdict.violations}, history


def rank(case, extra_seats, moved, objective):
    """Lower for a better map."""
    if case.is_priced:
        return moved + SEAT_PRICE * extra_seats, extra_seats
    sign = {"fairness": -1, "feeders": 1}.get(case.objective)
    return extra_seats, sign * objective if sign else moved


def alone(*arguments):
    """Measure in a new process, so that the peak of memory is the run's own."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(measure, *arguments).result()


def row(name, solver, seed, figures, broken, matched="-"):
    shown = ["-" if figures.get(key) is None else f"{figures[key]:,.5g}" for key in FIGURES]
    cells = [name, solver, seed, *shown, matched, ", ".join(sorted(broken)) or "passes"]
    print(*cells, file=sys.stderr)
    return cells


def compare(name, case, only):
    """The rows of one case, and the targets that it misses."""
    rows, misses, rival = [], [], None
    if case.peer and only != "ours":
        figures, broken, _ = alone(name, "CP-SAT", 0)
        rows.append(row(name, "CP-SAT", 0, figures, broken))
        if "no map" not in broken:
            rival = rank(case, figures["extra seats"], figures["moved"], figures["objective"])
    for seed in case.seeds if only != "peer" else ():
        figures, broken, history = alone(name, "zones", seed)
        matched = next((f"{at:.1f}" for at, own in history if rival and own <= rival), "-")
        rows.append(row(name, "zones", seed, figures, broken, matched))
        missed = [f"it breaks {rule}" for rule in broken.difference(case.may_break)]
        for targets, sign in (({"GB": 1} | case.at_most, 1), (case.at_least, -1)):
            missed += [
                f"{key} is {figures[key]}, and the target {target}"
                for key, target in targets.items()
                if figures.get(key) is None or sign * figures[key] > sign * target
            ]
        if rival and matched == "-":
            missed.append("CP-SAT's map is better")
        misses += [f"{name}, seed {seed}: {miss}" for miss in missed]
    return rows, misses


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--case", choices=CASES, action="append", help="instead of all")
    parser.add_argument("--seed", type=int, action="append", help="instead of 0, 1 and 2")
    parser.add_argument("--only", choices=["ours", "peer"])
    arguments = parser.parse_args()
    if arguments.only != "ours" and not zones_peer.PYTHON.exists():
        parser.error("the peers are missing; run `make .venv-peers/ready`, or pass --only ours")
    if arguments.case != ["city"] and not DISTRICTS.is_dir():
        parser.error("the real districts are absent; set REDISTRICT_DISTRICTS, or pass --case city")
    rows, misses = [], []
    for name in arguments.case or CASES:
        case = replace(CASES[name], seeds=arguments.seed or CASES[name].seeds)
        case_rows, case_misses = compare(name, case, arguments.only)
        rows += case_rows
        misses += case_misses
    print(f"{machine()}; CP-SAT has as long to search as zones has in all.\n")
    print_table(("case", "solver", "seed", *FIGURES, "s to match CP-SAT", "Verify"), rows)
    for miss in misses:
        print(f"MISSED {miss}")
    return 1 if misses else 0


if __name__ == "__main__":
    sys.exit(main())

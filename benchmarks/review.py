"""Revising a draft, one pin on a stored district, and alternatives: on `fairfax` under `board`."""

import statistics
import sys
import tempfile
from pathlib import Path

import numpy as np

from benchmarks.measure import machine, print_table, print_targets, timed
from redistrict import Options, Policy, solve, verify
from redistrict._engine.warm import warm_up
from redistrict._model.plan import main_schools
from redistrict.io import read_district, read_pins, read_plan, to_message
from redistrict_api import Client, v1
from tests.support.real import DISTRICTS
from tests.support.server import serve_command

SEEDS = (0, 1, 2)
HEARING = DISTRICTS / "fairfax" / "hearing"


def revising(district, draft, pins):
    policy, differ = Policy(base="board", pin=pins, forbid=["4950:4957"]), []
    for seed in SEEDS:
        result = solve(
            district, Options(policy=policy, time_limit_seconds=5, seed=seed), revise=draft
        )
        verdict = verify(district, result.plan, policy=policy, revise=draft, zones=True)
        assert verdict.valid
        differ.append(verdict.assessment.scorecard.differ_from_draft)
    print(f"Students who differ from the draft, by seed: {differ}\n")
    return [
        (
            "Students who differ from the draft after 5 s, median",
            statistics.median(differ),
            None,
            280,
        )
    ]


def edge_pins(district, draft, count):
    """Units with students at the edge of a zone, each pinned to the school across it."""
    zone, rng = main_schools(draft), np.random.default_rng(0)
    a, b = district.adjacency.T
    edges = np.flatnonzero((zone[a] != zone[b]) & (district.unit_sizes[a] > 0))
    return [
        f"{district.unit_ids[a[e]]}={district.school_ids[zone[b[e]]]}"
        for e in rng.choice(edges, count)
    ]


def one_pin(district, draft, pins):
    rows = []
    with (
        tempfile.TemporaryDirectory() as folder,
        serve_command(Path(folder), warm=True) as server,
        Client(server.address) as client,
    ):
        name = client.create_district(to_message(district)).name
        saved = client.create_plan(name, to_message(draft)).name
        for pin in [*pins, *edge_pins(district, draft, 10)]:
            options = v1.Options(policy=v1.Policy(base="board", pin=[pin]))
            seconds, result = timed(lambda it=options: client.solve(name, it, revise=saved), 1)
            card, outcome = result.assessment.scorecard, v1.Outcome.Name(result.outcome)
            rows.append((pin, round(seconds, 2), card.differ_from_draft, outcome))
    print_table(("pin", "seconds", "differ", "outcome"), rows)
    seconds = [row[1] for row in rows]
    return [
        ("One pin on a stored district, median seconds", statistics.median(seconds), None, 2),
        ("The slowest of the hearing's own pins", max(seconds[: len(pins)]), None, 2),
    ]


def alternatives(district):
    options = Options(policy="board", alternatives=3, time_limit_seconds=60)
    seconds, result = timed(lambda: solve(district, options), 1)
    results = [result, *result.alternatives.others]
    valid = [it for it in results if verify(district, it.plan, policy="board", zones=True).valid]
    moves = [it.assessment.students_moved for it in results]
    apart = [it.students for it in result.alternatives.differences]
    print(f"Alternatives in {seconds:.0f} s: {moves} moved, {apart} apart\n")
    return [
        ("Valid alternatives", len(valid), 3, None),
        ("The most that one moves", max(moves), None, 810),
        ("The fewest students by whom two differ", min(apart, default=0), 650, None),
    ]


def main():
    if not DISTRICTS.is_dir():
        sys.exit("the real districts are absent; set REDISTRICT_DISTRICTS")
    print(machine(), end="\n\n")
    warm_up()
    district = read_district(DISTRICTS / "fairfax").district
    draft, pins = (
        read_plan(HEARING / "draft.csv", district).plan,
        read_pins(HEARING / "pins.csv", district)[0],
    )
    targets = [
        *revising(district, draft, pins),
        *one_pin(district, draft, pins),
        *alternatives(district),
    ]
    return print_targets(targets)


if __name__ == "__main__":
    sys.exit(main())

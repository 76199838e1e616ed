"""Frosting and Verify on generated cities of up to a million students, beside the flow peers.

The peers find each group's best and worst on the merged problem, and nothing else. Ours also
merges the students, draws the plan, and verifies and assesses it.
"""

import argparse
import copy
import json
import subprocess
import sys
import tempfile
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

import numpy as np

import redistrict
from benchmarks.city import city, write_csv
from benchmarks.measure import machine, print_table, print_targets, run_command, timed
from redistrict._flow.cohorts import cohorts_of
from redistrict._wire import from_message, to_message
from redistrict_api import Client
from redistrict_service import local_server

PEERS = Path(__file__).parent / "peers"
PEER_COMMANDS = {
    "SciPy": [sys.executable, PEERS / "scipy_flow.py"],
    "OR-Tools": [PEERS.parents[1] / ".venv-peers/bin/python", PEERS / "or_tools_flow.py"],
}
MEDIUM, LARGE = (100_000, 160, 5), (1_000_000, 1_600, 5)
CITIES = [(10_000, 20, 5), *((100_000, 160, g) for g in (2, 3, 5, 16)), LARGE]
PHASES = ("ranges", "merge", "verify")
REPEATS = 5


@dataclass
class Figures:
    """Seconds, unless the name says otherwise."""

    district: float = 0
    solve: float = 0
    phases: dict = field(default_factory=dict)
    command: float = 0
    command_bytes: int = 0
    peers: dict = field(default_factory=dict)  # Name: (seconds, whether it was capped).
    verify: dict = field(default_factory=dict)
    grpc: float | None = None


def run_peer(name, problem, expected, cap):
    """The peer's seconds in its solver, and whether the cap stopped it. It must agree with us."""
    try:
        words = [*PEER_COMMANDS[name], problem]
        output = subprocess.run(words, stdout=subprocess.PIPE, timeout=cap, check=True).stdout
    except subprocess.TimeoutExpired as stopped:
        output = stopped.stdout or b""
    flows = [json.loads(line) for line in output.splitlines()]
    if [flow["utility"] for flow in flows] != expected[: len(flows)]:
        raise AssertionError(f"{name} found {flows}, and we found {expected}")
    if len(flows) < len(expected):
        return cap, True
    return sum(flow["seconds"] for flow in flows), False


def measure_library(figures, units, schools):
    figures.district, unused = timed(lambda: redistrict.District(units, schools), 3)

    def fresh():
        """A district keeps its merged units once it has them. This one has yet to merge them."""
        return copy.copy(unused)

    figures.solve, result = timed(lambda: redistrict.solve(fresh()), REPEATS)
    district, events = fresh(), []
    redistrict.solve(district, progress=events.append)
    ranges_end = max(event.elapsed_seconds for event in events if event.phase == "ranges")
    verify_start = min(event.elapsed_seconds for event in events if event.phase == "verify")
    ends = [0, ranges_end, verify_start, events[-1].elapsed_seconds]
    figures.phases = dict(zip(PHASES, np.diff(ends), strict=True))

    def check(source, **arguments):
        assert redistrict.verify(source(), result.plan, **arguments).valid

    for state, source in (("first", fresh), ("later", lambda: district)):
        for name, certificate in (("certificate", result.certificate), ("solver", None)):
            work = partial(check, source, certificate=certificate)
            figures.verify[f"{state} `verify`, {name}"] = timed(work, REPEATS)[0]
    return district, result


def measure_city(size, folder, cap):
    figures, (units, schools) = Figures(), city(*size)
    district, result = measure_library(figures, units, schools)

    write_csv(folder, units, schools)
    files = [folder / "units.csv", folder / "schools.csv"]
    command = [sys.executable, "-m", "redistrict_cli"]
    solve = ["solve", *files, "--out", folder / "plan.csv"]
    runs = [run_command([*command, *solve]) for _ in range(3)]
    figures.command, figures.command_bytes = sorted(runs)[1][0], max(peak for _, peak in runs)
    run_command([*command, "verify", *files, folder / "plan.csv"])

    cohorts, problem = cohorts_of(district), folder / "merged.npz"
    arrays = {name: getattr(cohorts, name) for name in ("students", "start", "school")}
    np.savez(problem, capacity=district.capacity, values=district.values.scaled, **arrays)
    expected = [
        int(utility.scaleb(district.values.places))
        for group in result.assessment.groups
        for utility in (group.best, group.worst)
    ]
    figures.peers = {name: run_peer(name, problem, expected, cap) for name in PEER_COMMANDS}

    if size == LARGE:
        with local_server() as address, Client(address) as client:
            request = to_message(district)
            figures.grpc, answer = timed(lambda: client.solve(request), 1)
        assert from_message(redistrict.Result, answer, district) == result
    return figures


def print_figures(measured):
    def peer(figures, name):
        seconds, capped = figures.peers[name]
        return f"{'over ' * capped}{seconds:.2f} ({seconds / figures.solve:.1f}x)"

    names = {size: f"{size[0]:,} / {size[1]:,} / {size[2]}" for size in measured}
    print(f"Seconds on {machine()}; in brackets, the peer's time over that of `solve`.\n")
    print_table(
        ["students / schools / groups", "`solve`", *PEER_COMMANDS, "command", "its peak, MB"],
        [
            [
                names[size],
                f"{f.solve:.3f}",
                *(peer(f, name) for name in PEER_COMMANDS),
                f"{f.command:.2f}",
                f"{f.command_bytes / 1e6:,.0f}",
            ]
            for size, f in measured.items()
        ],
    )
    verifies = next(iter(measured.values())).verify
    print_table(
        ["students / schools / groups", "`District`", *PHASES, *verifies],
        [
            [
                names[size],
                *(f"{x:.3f}" for x in (f.district, *f.phases.values(), *f.verify.values())),
            ]
            for size, f in measured.items()
        ],
    )


def targets(medium, large):
    """(what, figure, least, most)."""
    scipy, or_tools = medium.peers["SciPy"][0], large.peers["OR-Tools"][0]
    return [
        ("100,000: SciPy over `solve`", scipy / medium.solve, 8, None),
        ("100,000: SciPy over the command", scipy / medium.command, 2, None),
        ("1,000,000: OR-Tools over `solve`", or_tools / large.solve, 1, None),
        ("1,000,000: the command's peak, GB", large.command_bytes / 1e9, None, 2),
        ("Growth of the command's peak", large.command_bytes / medium.command_bytes, None, 12),
        ("Growth of the time of `solve`", large.solve / medium.solve, None, 20),
        ("Growth of the command's time", large.command / medium.command, None, 20),
    ]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cap", type=float, default=60, help="seconds for a peer on a city")
    parser.add_argument("--small", action="store_true", help="leave out the million")
    arguments = parser.parse_args()
    redistrict.solve(redistrict.District(*city(*CITIES[0])))  # Load the kernels.
    measured = {}
    for size in CITIES[: -1 if arguments.small else None]:
        print(f"measuring {size}", file=sys.stderr)
        with tempfile.TemporaryDirectory() as folder:
            measured[size] = measure_city(size, Path(folder), arguments.cap)
    print_figures(measured)
    print(f"A peer is stopped after {arguments.cap:g} s. Every answer that one gave equals ours.")
    if arguments.small:
        return 0
    print(f"The million takes {measured[LARGE].grpc:.1f} s over gRPC, with default settings.\n")
    return print_targets(targets(measured[MEDIUM], measured[LARGE]))


if __name__ == "__main__":
    sys.exit(main())

"""How soon the command answers on the sample town, with its kernels compiled and without."""

import os
import statistics
import sys
import tempfile

from benchmarks.measure import machine, print_table, run_command
from redistrict_cli._sample import FOLDER

TOWN = [FOLDER / "units.geojson", FOLDER / "schools.csv"]


def seconds(words, scratch, kernels):
    """One run, with Python's bytecode cached as it is after an install."""
    environment = os.environ | {
        "PYTHONPYCACHEPREFIX": f"{scratch}/bytecode",
        "PYTHONDONTWRITEBYTECODE": "",
        "NUMBA_CACHE_DIR": f"{scratch}/{kernels}",
    }
    command = [sys.executable, "-m", "redistrict_cli", *words]
    return run_command(command, environment, allowed=(0, 1))[0]  # 1 is a plan that fails.


def main():
    rows = []
    with tempfile.TemporaryDirectory() as scratch:
        for name, words in (
            ("verify", ["verify", *TOWN]),
            ("frosting", ["solve", *TOWN]),
            ("zones", ["solve", *TOWN, "--method=zones", "--work-limit=1"]),
        ):
            seconds(words, scratch, f"{name}-warm")
            first = seconds(words, scratch, f"{name}-cold")
            later = statistics.median(seconds(words, scratch, f"{name}-warm") for _ in range(5))
            rows.append([name, f"{first:.1f}", f"{later:.2f}"])
    print(f"Seconds on {machine()}.\n")
    print_table(["command", "first run, which compiles", "later runs"], rows)


if __name__ == "__main__":
    main()

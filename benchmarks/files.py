"""Time reading a city's roster and writing its plan: `python -m benchmarks.files`."""

import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from resource import RUSAGE_SELF, getrusage

import scipy.spatial  # noqa: F401 (loaded now, so that no step is charged for it)

from benchmarks.city import city, write_csv
from redistrict import District, Options, Outcome, Result
from redistrict._plan import plan_of_zones
from redistrict_cli.files import read_district, read_plan, write_plan

SIZES = ((100_000, 160), (1_000_000, 1_600))
MOST_SECONDS_PER_MILLION = 5
MOST_MB = 1_500


def timed(step, *arguments):
    start = time.perf_counter()
    return step(*arguments), time.perf_counter() - start


def make(folder, students, schools):
    """Write the city, and time building its district from memory, which reading includes."""
    tables = city(students, schools, 5)
    write_csv(folder, *tables)
    return timed(District, *tables)[1]


def measure(folder):
    files, reading = timed(read_district, folder / "units.csv", folder / "schools.csv")
    plan = plan_of_zones(files.district, files.district.current)
    result = Result(outcome=Outcome.FEASIBLE, summary="", options=Options(), plan=plan)
    _, writing = timed(write_plan, folder / "plan.csv", files, result)
    saved, rereading = timed(read_plan, folder / "plan.csv", files.district)
    megabytes = getrusage(RUSAGE_SELF).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
    return reading, writing, rereading, megabytes, saved.plan == plan


def main():
    print("| students | read, s | of which model, s | write plan, s | read plan, s | peak MB |")
    print("|---:" * 6 + "|")
    met = True
    for students, schools in SIZES:
        fresh = ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1)
        with tempfile.TemporaryDirectory() as folder, fresh:
            model = fresh.submit(make, Path(folder), students, schools).result()
            reading, writing, rereading, megabytes, same = fresh.submit(
                measure, Path(folder)
            ).result()
        seconds = " | ".join(f"{each:.2f}" for each in (reading, model, writing, rereading))
        print(f"| {students:,} | {seconds} | {megabytes:,.0f} |")
        most = MOST_SECONDS_PER_MILLION * students / 1e6
        met &= same and max(reading - model, writing, rereading) <= most and megabytes <= MOST_MB
    print(
        f"\nTargets ({MOST_SECONDS_PER_MILLION} s a million rows for each step, less the model; "
        f"{MOST_MB:,} MB; the plan reads back the same): {'met' if met else 'MISSED'}"
    )
    return 0 if met else 1


if __name__ == "__main__":
    sys.exit(main())

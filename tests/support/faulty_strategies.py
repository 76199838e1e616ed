"""Strategies that make a solve wait, hang or fail, at a moment that a test can see."""

import itertools
import os
import sys
import time
from pathlib import Path

from redistrict_plugins.ivt import Ivt

SECRET = "pupil-in-block-4711"
NAMES = ("Wait", "Spin", "Fork", "Eat", "Blab")


class _Faulty(Ivt):
    """Promises so many cuts that it is chosen only by name."""

    def max_cuts(self, cake):
        return super().max_cuts(cake) and 1000

    def frost(self, cake, context):
        folder = Path(os.environ["FAULT_FOLDER"])
        (folder / f"{os.getpid()}.inside").touch()
        self.misbehave(folder, context)
        return super().frost(cake, context)


class Wait(_Faulty):
    """Waits for a file, and heeds cancellation."""

    def misbehave(self, folder, context):
        while not (folder / "go").exists():
            context.check()
            time.sleep(0.01)


class Spin(_Faulty):
    """Never leaves native code, and holds the GIL."""

    def misbehave(self, folder, context):
        sum(itertools.repeat(0))


class Fork(_Faulty):
    """Waits, as does a child that it forks, which holds the worker's pipes open."""

    def misbehave(self, folder, context):
        if os.fork() == 0:
            time.sleep(600)
            os._exit(0)
        Wait().misbehave(folder, context)


class Eat(_Faulty):
    """Takes and keeps as many MiB as a file says."""

    def misbehave(self, folder, context):
        self.kept = b"x" * (int((folder / "mib").read_text()) * 2**20)
        Wait().misbehave(folder, context)


class Blab(_Faulty):
    """Prints and raises what must not be logged."""

    def misbehave(self, folder, context):
        print(SECRET, flush=True)
        print(SECRET, file=sys.stderr, flush=True)
        raise RuntimeError(SECRET)


class Faults:
    """Installs the strategies in a folder, and steers them."""

    def __init__(self, folder):
        self.folder = folder
        package = folder / "faulty-1.dist-info"
        package.mkdir()
        (package / "METADATA").write_text("Metadata-Version: 2.1\nName: faulty\nVersion: 1\n")
        points = [f"{name.lower()} = {__name__}:{name}" for name in NAMES]
        (package / "entry_points.txt").write_text("\n".join(["[redistrict.strategies]", *points]))
        path = os.pathsep.join([str(folder), str(Path(__file__).parents[2])])
        self.variables = {"PYTHONPATH": path, "FAULT_FOLDER": str(folder)}

    def inside(self):
        """The ids of the workers that have entered a strategy."""
        return [int(file.stem) for file in self.folder.glob("*.inside")]

    def go(self):
        (self.folder / "go").touch()

    def eat(self, mib):
        (self.folder / "mib").write_text(str(round(mib)))

    def reset(self):
        for file in [*self.folder.glob("*.inside"), self.folder / "go"]:
            file.unlink(missing_ok=True)

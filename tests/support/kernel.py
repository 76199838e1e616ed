"""The zones kernel's own source, run in Python on tables that check every index."""

import importlib
import pkgutil
from contextlib import contextmanager

import numpy as np
import pytest

from redistrict import Options
from redistrict._engine.scenarios import with_rooms
from redistrict._model.levels import levels_of
from redistrict._model.run import Run
from redistrict._rules.request import request_of
from redistrict._solvers.choice.level import ChoiceLevel
from redistrict._solvers.task import Work
from redistrict._solvers.zones import kernel
from redistrict._solvers.zones.annealer import Annealer, Style
from redistrict._solvers.zones.choices import choices_of
from redistrict._solvers.zones.kernel.tables import Chain
from redistrict._solvers.zones.layout import KernelLayout
from redistrict._solvers.zones.params import ZonesParams
from redistrict._solvers.zones.start import first_map
from redistrict._solvers.zones.workspace import Workspace
from redistrict._verify.judge import exact_ranges


class Record:
    """A row whose fields are attributes. NumPy's own would answer `size` itself."""

    def __init__(self, row):
        vars(self)["_row"] = row

    def __getattr__(self, name):
        return self._row[name]

    def __setattr__(self, name, value):
        self._row[name] = value


class Checked:
    """A table that, like the kernel's pointers, has no length and no index below 0."""

    def __init__(self, array):
        self._array = array
        self._rows = list(map(Record, array)) if array.dtype.names else array

    def __getitem__(self, index):
        assert 0 <= index < len(self._array), f"read at {index} of {len(self._array)}"
        return self._rows[index]

    def __setitem__(self, index, value):
        assert 0 <= index < len(self._array), f"write at {index} of {len(self._array)}"
        self._array[index] = value


def checked(chain):
    """The chain as the kernel's steps see it. It shares the chain's memory."""
    return Chain(*map(Checked, chain))


@contextmanager
def interpreted():
    """Within it, the kernel and each of its steps run as Python, with bounds checks on."""
    with pytest.MonkeyPatch.context() as patch, np.errstate(over="ignore"):
        for found in pkgutil.iter_modules(kernel.__path__):
            module = importlib.import_module(f"{kernel.__name__}.{found.name}")
            for name, value in list(vars(module).items()):
                if hasattr(value, "py_func"):
                    patch.setattr(module, name, value.py_func)
        patch.setattr(kernel.anneal, "pointers", checked)

        def advance(chain, changes, epochs):
            kernel.anneal.advance.__wrapped__(
                chain, [*map(Record, changes)], [*map(Record, epochs)]
            )

        patch.setattr("redistrict._solvers.zones.workspace.advance", advance)
        yield


def laid_out(district, *, params=None, binds=True, **options):
    """A request's work and layout, and a workspace that holds the first map of its search."""
    levels, run = levels_of(district), Run()
    request = request_of(levels, Options(method="zones", **options))
    work = Work.of(request, [exact_ranges(level, run) for level in levels.values()], run)
    if request.chooses:  # With every school open, and rooms anywhere.
        undecided = [ChoiceLevel(work, place) for place in range(len(levels))]
        shut = [~it.district.is_open for it in undecided]
        work = work.again(run, None, with_rooms(request, undecided, shut))
    choices = [choices_of(task.district, task.program, binds=binds) for task in work.tasks]
    programs = [task.program for task in work.tasks]
    layout = KernelLayout(choices, programs, work.across, params or ZonesParams())
    space = Workspace(layout.chain)
    space.load(layout.zones([first_map(it, it.district.current, homes=False) for it in choices]))
    return work, layout, space


def anneal(layout, space, seed=0, *, active=None, **style):
    """One run, after which the workspace is still set up for it."""
    style = Style(**{"heat": 1, "proposals": 0, "edge_weight": 0.01} | style)
    annealer = Annealer(layout, space, np.zeros(len(layout.chain.rows)))
    active = layout.in_play if active is None else np.array(active)
    for _ in annealer.run(space.map, active, style, seed, lambda _: np.inf):
        pass

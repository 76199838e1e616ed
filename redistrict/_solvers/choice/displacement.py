"""The least share of each group whose school closes, over every choice that meets the request."""

from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from redistrict._solvers.choice.level import ChoiceLevel
from redistrict._solvers.choice.model import ChoiceModel, Rigour
from redistrict._solvers.choice.params import ChoiceParams
from redistrict._solvers.clock import Clock, OutOfTimeError
from redistrict._solvers.lp.linear import Stage
from redistrict._solvers.task import Work

Whose = tuple[int, int] | None  # A level and a group, or None for the highest share of any.


def least_displaced(
    work: Work, levels: Sequence[ChoiceLevel], clock: Clock, rigour: Rigour = Rigour.LINEAR
) -> dict[Whose, float]:
    """Bounds from the schools on offer alone and, as far as there is time, under the rules."""
    least: dict[Whose, float] = {}
    with suppress(OutOfTimeError):
        for each in dict.fromkeys((Rigour.REACH, rigour)):
            model = ChoiceModel(work, levels, each)
            nodes = ChoiceParams.NODES if each is Rigour.REACH else ChoiceParams.DISPLACEMENT_NODES
            for whose, stage in _shares(model).items() if model.is_relaxation else ():
                found = model.solve(stage, clock, mip_max_nodes=nodes)
                if np.isfinite(found.bound) and not found.impossible:
                    least[whose] = max(least.get(whose, 0), found.bound * stage.unit)
    return least


def _shares(model: ChoiceModel) -> dict[Whose, Stage]:
    stages: dict[Whose, Stage] = {}
    for place, (level, shut) in enumerate(zip(model.levels, model.shut, strict=True)):
        district = level.district
        for group in district.all_active if level.closes else ():
            members = np.bincount(district.current + 1, district.members(group), len(shut) + 1)[1:]
            costs = (members * district.base.is_open).astype(float)
            stages[place, group] = Stage(shut, costs, 0, 1 / int(district.all_sizes[group]))
    return {None: model.highest(list(stages.values())), **stages} if stages else {}

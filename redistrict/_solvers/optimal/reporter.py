"""Tell the caller of a better plan."""

from redistrict._base.words import gap_percent
from redistrict._model.result import Incumbent
from redistrict._solvers.lp.formulation import Formulation
from redistrict._solvers.lp.gains import MOVES
from redistrict._solvers.lp.model import Point
from redistrict._solvers.task import gap


def report(form: Formulation, point: Point, fraction: float, value: float, bound: float) -> None:
    """`value` and `bound` are in the objective's unit."""
    form.task.run.report(
        "search",
        fraction,
        f"found {form.described(value)}, with a gap of {gap_percent(gap(value, bound))}",
        incumbent=Incumbent(
            objective_value=value,
            bound=bound,
            gap=gap(value, bound),
            extra_seats=point.extra_seats(),
            students_moved=-point.gains[MOVES] if form.task.district.has_current_map else None,
            lowest_position=form.lowest_position(point.gains),
        ),
    )

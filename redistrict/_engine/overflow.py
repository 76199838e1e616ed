"""A map for a district whose students do not fit: the schools that are short share the overflow.

The search is given more seats at just those schools, each by the least share that will do, and is
asked to fill their real seats first. Its map is then verified against the real seats.
"""

from collections.abc import Callable
from dataclasses import replace
from decimal import Decimal

import numpy as np

from redistrict._base.phrases import at_level, counted, paragraph, sentence
from redistrict._flow.ranges import find_ranges
from redistrict._flow.shortage import least_utilization, shared_overflow
from redistrict._model.district import District, with_capacity
from redistrict._model.levels import Levels, levels_like
from redistrict._model.options import Method, has_policy
from redistrict._model.plan import Plan
from redistrict._model.result import Conflict, Progress
from redistrict._model.run import Run
from redistrict._rules.program import CAPACITY, Program
from redistrict._rules.request import Request
from redistrict._rules.rule import enrolment
from redistrict._solvers.task import Task, Work


def overflow_work(request: Request, run: Run, start: Plan | None) -> Work | None:
    """The work on stretched seats. None unless `zones` has a policy, and more seats would do."""
    if request.options.method is not Method.ZONES or not has_policy(request.options):
        return None
    stretched = []
    for district in request.levels.values():
        if (seats := shared_overflow(district, run)) is None:
            return None
        stretched.append(with_capacity(district, seats))
    ranges = [find_ranges(district, run) for district in stretched]
    work = Work.of(
        replace(request, levels=levels_like(request.levels, stretched)), ranges, run, start
    )
    return replace(work, tasks=tuple(map(_real_seats_first, work.tasks, request.levels.values())))


def _real_seats_first(task: Task, real: District) -> Task:
    least = np.where(task.district.capacity > real.capacity, real.capacity, 0)
    full = replace(enrolment("overflow", least=least.tolist()), rank=CAPACITY)
    return replace(task, program=Program((*task.program.parts, full)))


def without_figures(report: Callable[[Progress], object]) -> Callable[[Progress], object]:
    """Pass on progress without the search's figures, which count from the stretched seats."""

    def forward(event: Progress) -> object:
        if event.phase == "search":
            event = replace(event, message="sharing the overflow among the schools")
        return report(replace(event, incumbent=None, group_range=None))

    return forward


def short_of_seats(levels: Levels, run: Run) -> list[Conflict]:
    """For each level whose students do not fit: by how many seats, and at what utilization."""
    conflicts = []
    for name, district in levels.items():
        if (short := least_utilization(district, run)) is not None:
            seats, percent = short
            message = paragraph(
                sentence(
                    "No plan fits within reach and capacity: {seats} short.",
                    seats=counted(seats, "seat"),
                ),
                sentence(
                    "Everybody fits once schools may be {share} full, if units may be split and no "
                    "other rule is kept; add seats, or raise the max-utilization.",
                    share=counted(percent / 100, form=",.0%"),
                ),
            )
            conflicts.append(
                Conflict(
                    kind="capacity",
                    message=at_level(name or None, message),
                    amount=Decimal(seats),
                    level=name or None,
                )
            )
    return conflicts

"""A map for a district whose students do not fit: the schools that are short share the overflow.

The search is given more seats at just those schools, each by the least share that will do, and is
asked to fill their real seats first. Its map is then verified against the real seats.
"""

from collections.abc import Callable
from dataclasses import replace
from decimal import Decimal

import numpy as np

from redistrict._base.phrases import at_level, counted, paragraph, sentence
from redistrict._engine.methods import ranges_of
from redistrict._flow.ranges import find_ranges
from redistrict._flow.shortage import least_utilization, shared_overflow
from redistrict._model.district import District
from redistrict._model.options import Method, has_policy
from redistrict._model.plan import Plan
from redistrict._model.result import Conflict, Progress
from redistrict._model.run import Run
from redistrict._model.scenario import with_capacity
from redistrict._rules.program import CAPACITY, Program
from redistrict._rules.request import Request
from redistrict._rules.rule import enrolment
from redistrict._solvers.task import Work


def overflow_work(request: Request, run: Run, start: Plan | None) -> Work | None:
    """The work on stretched seats. None unless `zones` has a policy, and more seats would do."""
    if request.options.method is not Method.ZONES or not has_policy(request.options):
        return None
    stretched = []
    for district in request.districts:
        if (seats := shared_overflow(district, run)) is None:
            return None
        stretched.append(with_capacity(district, seats))
    own = ranges_of(request, run, fits=False)
    ranges = [it or find_ranges(wider, run) for it, wider in zip(own, stretched, strict=True)]
    full = tuple(map(_real_seats_first, stretched, request.districts))
    work = Work.of(replace(request, districts=tuple(stretched), more=full), ranges, run, start)
    return replace(work, has_ranges=None not in own, explains=False)


def _real_seats_first(stretched: District, real: District) -> Program:
    least = np.where(stretched.capacity > real.capacity, real.capacity, 0)
    return Program((replace(enrolment("overflow", least=least.tolist()), rank=CAPACITY),))


def without_figures(report: Callable[[Progress], object]) -> Callable[[Progress], object]:
    """Pass on progress without the search's figures, which count from the stretched seats."""

    def forward(event: Progress) -> object:
        if event.phase == "search":
            event = replace(event, message="sharing the overflow among the schools")
        return report(replace(event, incumbent=None, group_range=None))

    return forward


def short_of_seats(request: Request, run: Run) -> list[Conflict]:
    """For each level whose students do not fit: by how many seats, and at what utilization."""
    conflicts = []
    for name, district in zip(request.levels, request.districts, strict=True):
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

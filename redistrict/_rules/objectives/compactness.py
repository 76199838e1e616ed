"""`compactness`: the shortest boundaries between zones."""

from collections.abc import Iterable

import numpy as np

from redistrict._flow.ranges import Ranges
from redistrict._model.assessment import Assessment
from redistrict._model.district import District
from redistrict._model.levels import Levels
from redistrict._rules.aim import Aim, fewest_moves, scorecards
from redistrict._rules.program import Cut, Part


class ShortBoundaries(Aim):
    """In km where the units have shapes, and otherwise in pairs of neighbours that are cut."""

    whole_units = True

    def lower(self, district: District, ranges: Ranges) -> Iterable[Part]:
        if district.shapes is not None:
            yield Cut(rule=self.name, edges=district.shapes.pairs, length=district.shapes.border)
        else:
            assert district.adjacency is not None
            yield Cut(
                rule=self.name, edges=district.adjacency, length=np.ones(len(district.adjacency))
            )
        yield from fewest_moves(district)

    def measure(self, levels: Levels, assessment: Assessment) -> float | None:
        cards = scorecards(assessment)
        return sum(
            (card.cut_edges if card.boundary_km is None else card.boundary_km) or 0
            for card in cards
        )

    def lack(self, levels: Levels) -> str | None:
        if any(level.shapes is None and level.adjacency is None for level in levels.values()):
            return "needs the units' polygons or adjacency; give them"
        return None

    def describe(self) -> str:
        return "the shortest boundaries between zones"

"""`segregation`: the least dissimilarity index."""

from collections.abc import Iterable

from redistrict._flow.ranges import Ranges
from redistrict._model.assessment import Assessment
from redistrict._model.district import District
from redistrict._model.levels import Levels
from redistrict._rules.aim import Aim, fewest_moves, scorecards
from redistrict._rules.program import Deviation, Part
from redistrict._rules.weight import of_group


class Segregation(Aim):
    """With N students, of whom N_g are in group g, and n_k and n_gk of them at school k:

        index = sum over g and k of |N n_gk - N_g n_k| / (2 sum over g of N_g (N - N_g))

    A group or subgroup in focus and the rest are two groups, whose terms are equal, so one stands
    for both.
    """

    takes_focus = True

    def lower(self, district: District, ranges: Ranges) -> Iterable[Part]:
        sizes = district.all_sizes.tolist()
        total, zeros = int(district.group_sizes.sum()), (0,) * len(district.school_ids)
        focus = self.value
        groups = district.active_groups if focus is None else [district.all_groups.index(focus)]
        yield Deviation(
            rule=self.name,
            terms=tuple((of_group(district, g, total, -sizes[g]), zeros) for g in groups),
            scale=max(1, 2 * sum(sizes[g] * (total - sizes[g]) for g in groups)),
        )
        yield from fewest_moves(district)

    def measure(self, levels: Levels, assessment: Assessment) -> float | None:
        cards = scorecards(assessment)
        if self.value is None:
            return sum(card.segregation or 0 for card in cards)
        return sum(
            g.dissimilarity or 0 for card in cards for g in card.groups if g.group == self.value
        )

    def describe(self) -> str:
        return "the least segregation" + (f" of {self.value} from the rest" if self.value else "")

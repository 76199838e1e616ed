"""The share of each group whose school a plan closes, beside the least that any plan could have."""

import math
from collections.abc import Iterator, Mapping, Sequence

from redistrict._base.phrases import GROUPS, at_level, counted, listed, paragraph, sentence
from redistrict._model.assessment import Assessment
from redistrict._model.result import Displacement
from redistrict._rules.aim import scorecards
from redistrict._solvers.choice.displacement import Whose


def displacement(assessment: Assessment, least: Mapping[Whose, float]) -> Iterator[Displacement]:
    """One for the highest share of any group, and then one for each group that has a bound."""
    cards = scorecards(assessment)
    if not any(card.students_displaced for card in cards):
        return
    for whose, bound in least.items():
        if whose is None:
            share = max(it.displaced_share or 0 for card in cards for it in card.groups)
            yield Displacement(share=share, least=min(share, bound))
            continue
        card = cards[whose[0]]
        group = card.groups[whose[1]]
        fewest = math.ceil(bound * group.students - 1e-4) / group.students
        share = group.displaced_share or 0.0
        yield Displacement(
            share=share, least=min(share, fewest), group=group.group, level=card.level
        )


def _share(share: float, figure: str) -> str:
    return counted(share, form=".1%", reveals=GROUPS, figure=figure)


def _least(share: float) -> str:
    return _share(math.floor(share * 1000 + 1e-9) / 1000, "share_bound")


def on_displacement(shares: Sequence[Displacement]) -> Iterator[str]:
    """The same in words, a sentence for each level."""
    for level in dict.fromkeys(it.level for it in shares if it.group):
        each = [
            sentence(
                "{share} of {group} (no plan has under {least})",
                share=_share(it.share, "displaced_share"),
                group=it.group,
                least=_least(it.least),
            )
            for it in sorted(shares, key=lambda it: -it.share)
            if it.group and it.level == level
        ]
        yield at_level(
            level, sentence("The schools that close have {each}.", each=listed(each, 32))
        )
    for it in (it for it in shares if it.group is None):
        yield paragraph(
            sentence(
                "Every plan that meets the request closes the schools of at least {least} of some "
                "group.",
                least=_least(it.least),
            ),
            "Each least share is the solver's bound, and one plan may not reach them all.",
        )

"""A plan, counted for each group and then for each subgroup."""

from dataclasses import dataclass

import numpy as np

from redistrict._base.arrays import Bools, Ints, dot, totals
from redistrict._model.district import District
from redistrict._verify.tally import Tally
from redistrict._verify.zones import BLANK

UNKNOWN_SUBGROUPS = (
    "The plan splits units, and the files do not say which of a unit's students are in a subgroup."
)


@dataclass(frozen=True, eq=False)
class GroupTally:
    """By the district's `all_groups`. One that is not `known` counts 0, which must not be shown."""

    known: Bools
    seats: Ints  # By school too.
    utility: tuple[int, ...]  # Scaled.
    moved: Ints

    @property
    def unchecked(self) -> str | None:
        """Why a rule about all of them cannot be checked in full, if it cannot."""
        return None if self.known.all() else f"Not for subgroups. {UNKNOWN_SUBGROUPS}"


def tally_groups(district: District, counts: Tally, drawn: Ints | None) -> GroupTally:
    """Add the subgroups to a tally. With any, `drawn` has each unit's school or BLANK."""
    if drawn is None:
        return GroupTally(
            np.ones(len(district.groups), bool), counts.seats, counts.utility, counts.moved
        )
    placed, schools = drawn != BLANK, len(district.school_ids)
    whole = not (counts.split | (counts.miscounted & placed)).any()
    members = district.subgroup_students * (placed & whole)
    seats = [totals(drawn + 1, own, schools + 1)[1:] for own in members]
    moved = members @ ((district.current >= 0) & (district.current != drawn))
    return GroupTally(
        known=np.array([True] * len(district.groups) + [whole] * len(district.subgroups)),
        seats=np.vstack([counts.seats, *seats]),
        utility=(*counts.utility, *(dot(row, district.values.scaled) for row in seats)),
        moved=np.append(counts.moved, moved),
    )

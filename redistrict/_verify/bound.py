"""Check a `BoundProof` in exact arithmetic, with no solver."""

from redistrict._assessment import BoundProof, Violation
from redistrict._district import District
from redistrict._flow.ranges import Ranges


def check_bound(
    district: District, ranges: Ranges, proof: BoundProof
) -> tuple[float | None, list[Violation]]:
    """The bound that the proof's multipliers prove, and what is wrong with the proof."""
    raise NotImplementedError

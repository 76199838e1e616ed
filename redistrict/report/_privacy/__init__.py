"""The gate: the one way by which a number about students reaches the page or the packet.

Each count under 10 is pooled with a larger one, and replaced by a stand-in (`pools`). Figures are
worked out from the stand-ins, with the most by which they can be off (`gate`, `scores`). So two
districts that differ only in how a pool is divided give the same page. Any other number about
students is rounded coarsely or left out (`Gate.other`, `phrases`).
"""

from redistrict.report._privacy.estimate import THRESHOLD, Estimate, Shown, decimals
from redistrict.report._privacy.gate import Gate, units_are_homes
from redistrict.report._privacy.phrases import Censor, titled
from redistrict.report._privacy.records import (
    ChoiceScores,
    Enrolment,
    GroupScores,
    Scores,
    rows_of,
    total_of,
)
from redistrict.report._privacy.scores import scores_of

__all__ = [
    "THRESHOLD",
    "Censor",
    "ChoiceScores",
    "Enrolment",
    "Estimate",
    "Gate",
    "GroupScores",
    "Scores",
    "Shown",
    "decimals",
    "rows_of",
    "scores_of",
    "titled",
    "total_of",
    "units_are_homes",
]

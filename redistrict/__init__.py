"""Draw, check and explain school attendance plans that are provably fair to demographic groups.

Names load on first use, so that importing the package costs nothing.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from redistrict._assessment import (
        Assessment,
        BoundProof,
        Certificate,
        Envy,
        GroupAssessment,
        GroupPrices,
        SchoolAssessment,
        Verdict,
        Violation,
    )
    from redistrict._district import District
    from redistrict._errors import (
        CancelledError,
        InputError,
        InternalError,
        LimitError,
        Problem,
        RedistrictError,
        StrategyError,
    )
    from redistrict._explain import explain
    from redistrict._explanation import (
        Alternative,
        Binding,
        Explanation,
        GroupReason,
        SeatWorth,
        UnitReason,
    )
    from redistrict._frontier import frontier
    from redistrict._options import Floor, Method, Objective, Options
    from redistrict._plan import Plan
    from redistrict._registry import StrategyInfo, strategies
    from redistrict._result import (
        Conflict,
        FrontierPoint,
        GroupRange,
        Incumbent,
        Limit,
        Merge,
        Outcome,
        Progress,
        Result,
        SchoolSeats,
        Shortage,
    )
    from redistrict._solve import solve
    from redistrict._tables import ReachLists, ReachRule, Schools, Units
    from redistrict._verify import verify

_MODULES = {
    "_assessment": [
        "Assessment",
        "BoundProof",
        "Certificate",
        "Envy",
        "GroupAssessment",
        "GroupPrices",
        "SchoolAssessment",
        "Verdict",
        "Violation",
    ],
    "_district": ["District"],
    "_errors": [
        "CancelledError",
        "InputError",
        "InternalError",
        "LimitError",
        "Problem",
        "RedistrictError",
        "StrategyError",
    ],
    "_explain": ["explain"],
    "_explanation": [
        "Alternative",
        "Binding",
        "Explanation",
        "GroupReason",
        "SeatWorth",
        "UnitReason",
    ],
    "_frontier": ["frontier"],
    "_options": ["Floor", "Method", "Objective", "Options"],
    "_plan": ["Plan"],
    "_registry": ["StrategyInfo", "strategies"],
    "_result": [
        "Conflict",
        "FrontierPoint",
        "GroupRange",
        "Incumbent",
        "Limit",
        "Merge",
        "Outcome",
        "Progress",
        "Result",
        "SchoolSeats",
        "Shortage",
    ],
    "_solve": ["solve"],
    "_tables": ["ReachLists", "ReachRule", "Schools", "Units"],
    "_verify": ["verify"],
}

__all__ = [
    "Alternative",
    "Assessment",
    "Binding",
    "BoundProof",
    "CancelledError",
    "Certificate",
    "Conflict",
    "District",
    "Envy",
    "Explanation",
    "Floor",
    "FrontierPoint",
    "GroupAssessment",
    "GroupPrices",
    "GroupRange",
    "GroupReason",
    "Incumbent",
    "InputError",
    "InternalError",
    "Limit",
    "LimitError",
    "Merge",
    "Method",
    "Objective",
    "Options",
    "Outcome",
    "Plan",
    "Problem",
    "Progress",
    "ReachLists",
    "ReachRule",
    "RedistrictError",
    "Result",
    "SchoolAssessment",
    "SchoolSeats",
    "Schools",
    "SeatWorth",
    "Shortage",
    "StrategyError",
    "StrategyInfo",
    "UnitReason",
    "Units",
    "Verdict",
    "Violation",
    "explain",
    "frontier",
    "solve",
    "strategies",
    "verify",
]


def __getattr__(name: str) -> object:
    for module, names in _MODULES.items():
        if name in names:
            return getattr(import_module(f"redistrict.{module}"), name)
    raise AttributeError(f"module 'redistrict' has no attribute {name!r}")


def __dir__() -> list[str]:
    return list(__all__)

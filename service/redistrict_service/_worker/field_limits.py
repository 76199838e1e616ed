"""The most entries that each repeated field may have in one request, over all its levels."""

from collections import Counter
from typing import Any

from redistrict._engine.frontier import MAX_BUDGETS
from redistrict._model.levels import MAX_LEVELS
from redistrict._model.tables import MAX_GROUPS
from redistrict._model.years import MAX_YEARS
from redistrict_service._faults import invalid
from redistrict_service._settings import Settings, flag

_ALL_GROUPS = MAX_GROUPS * MAX_LEVELS

# A number, or a multiple of a setting.
LIMITS: dict[str, int | tuple[int, str]] = {
    "District.levels": MAX_LEVELS,
    "District.years": MAX_YEARS * MAX_LEVELS,
    "District.subgroups": _ALL_GROUPS,
    "District.grades": 128,
    "District.streets": (1, "max_units"),
    "District.addresses": (1, "max_units"),
    "Street.points": (20, "max_units"),
    "ReachLists.units": (10, "max_units"),
    "Adjacency.pairs": (20, "max_units"),
    "Shapes.area": (2, "max_units"),
    "Shapes.perimeter": (2, "max_units"),
    "Shapes.borders": (20, "max_units"),
    "Plan.levels": MAX_LEVELS,
    "Plan.assignments": (50, "max_units"),
    "Policy.levels": 100,
    "Policy.share": 500,
    "Policy.fix_level": 100,
    "Policy.grades": 100,
    "Policy.pin": (2, "max_units"),
    "Policy.forbid": 1000,
    "Policy.close_school": (1, "max_schools"),
    "Policy.open_school": (1, "max_schools"),
    "Policy.seats": (1, "max_schools"),
    "Certificate.levels": MAX_LEVELS,
    "Certificate.groups": _ALL_GROUPS,
    "Certificate.subgroups": _ALL_GROUPS,
    "GroupPrices.best_prices": (2 * MAX_GROUPS, "max_schools"),
    "GroupPrices.worst_prices": (2 * MAX_GROUPS, "max_schools"),
    "BoundProof.seat_prices": (1, "max_schools"),
    "BoundProof.floor_weights": _ALL_GROUPS,
    "BoundProof.position_weights": _ALL_GROUPS,
    "BoundProof.rule_prices": 1000,
    "BoundProof.deviation_weights": (MAX_GROUPS, "max_schools"),
    "RulePrices.prices": (200, "max_schools"),
    "ZonesProof.unit_prices": (1, "max_units"),
    "ZonesProof.connected_schools": (1, "max_schools"),
    "EvaluateRequest.changes": (2, "max_units"),
    "CreatePlanRequest.changes": (2, "max_units"),
    "UpdatePlanRequest.changes": (2, "max_units"),
    "ImportDistrictRequest.levels": MAX_LEVELS,
    "ImportDistrictRequest.groups": _ALL_GROUPS,
    "ImportDistrictRequest.subgroups": _ALL_GROUPS,
    "ImportDistrictRequest.link": 10_000,
    "Reading.column": 100,
    "Reading.sheet": 100,
    "ExportRequest.languages": 8,
    "ReportRequest.languages": 8,
    "ReportRequest.plan_names": 8,
    "ReportRequest.plans": 8,
    "ExplainRequest.units": 10_000,
    "ExplainRequest.schools": 100,
    "FrontierRequest.budgets": MAX_BUDGETS,
    "StartSolveRequest.seeds": 64,
}
# `limits.district` holds these to the settings of their names.
OF_A_DISTRICT = {"District.groups", "District.units", "District.schools", "UnitReach.schools"}
# Decoding refuses these unless they have one entry for each group, year or school in reach.
MATCHED = {
    "Unit.students",
    "Unit.subgroups",
    "Unit.forecast",
    "Unit.grades",
    "School.capacity_by_year",
    "UnitReach.minutes",
    "UnitReach.km",
}
# There may be millions of these messages, and no field of theirs is in LIMITS.
_ROWS = {
    *("Unit", "School", "UnitReach", "Neighbours", "Border", "Address"),
    *("Assignment", "Change", "PlanChange"),
}


def check(request: Any, settings: Settings) -> None:
    """Refuse a request in which a repeated field is past its limit."""
    totals = Counter[str]()

    def visit(message: Any, path: str) -> None:
        for field, value in message.ListFields():
            name, place = f"{message.DESCRIPTOR.name}.{field.name}", path + field.name
            if name in LIMITS:
                totals[name] += len(value)
                _check(totals[name], LIMITS[name], place, settings)
            if field.message_type is None or field.message_type.name in _ROWS:
                continue
            if not field.is_repeated:
                visit(value, f"{place}.")
                continue
            for row, part in enumerate(value):
                visit(part, f"{place}[{row}].")

    visit(request, "")


def _check(total: int, limit: int | tuple[int, str], place: str, settings: Settings) -> None:
    if isinstance(limit, int):
        most, remedy = limit, "send fewer"
    else:
        times, setting = limit
        most = times * getattr(settings, setting)
        remedy = f"send fewer, or raise the server's {flag(setting)}"
    if total > most:
        message = f"{total:,} entries in the request are more than the limit of {most:,}; {remedy}"
        raise invalid(place, message, "LIMIT_EXCEEDED")

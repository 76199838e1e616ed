"""From the library's tables and rows to paths in the request."""

from typing import Any

from redistrict import Problem
from redistrict._base.columns import shown
from redistrict_api import v1

# For each of the library's tables in a district, the path of its rows in the message.
_TABLES = {name: name for name in ("units", "schools", "groups", "levels", "years", "shapes")} | {
    "subgroups": "subgroups",
    "grades": "grades",
    "adjacency": "adjacency.pairs",
    "reach_lists": "reach_lists.units",
    "forecast": "years",
    "borders": "shapes.borders",
}
_SHARED_BY_LEVELS = {"adjacency": "adjacency", "shapes": "shapes", "borders": "shapes"}


def path_of(problem: Problem, request: Any) -> str:
    """Where in the request the problem lies, such as `district.units[3].lat`."""
    table, row, field = problem.table, problem.row, problem.field
    if table in _TABLES or table == "reach" or field == "max_utilization":
        return _in_district(problem, getattr(request, "district", v1.District()))
    if table in ("plan", "start", "revise"):
        return _in_plan(problem, request)
    if table in ("options", "policy"):
        return _in_options(table, field, request.DESCRIPTOR.fields_by_name)
    return _joined("units" if table == "asked_units" else table, row, field)


def _joined(table: str, row: int | None, field: str) -> str:
    return ".".join(filter(None, [table if row is None else f"{table}[{row}]", field]))


def _level(problem: Problem, levels: Any) -> int | None:
    """The place of the level that the problem's message begins with."""
    for place, level in enumerate(levels):
        if problem.message.startswith(f"in the level {shown(level.name)}, "):
            return place
    return None


def _in_options(table: str, field: str, fields: Any) -> str:
    """The library has one set of options, which a request spreads over up to three messages."""
    if table == "options" and field in fields:
        return field
    own = "options" in fields and field in v1.Options.DESCRIPTOR.fields_by_name
    if table == "policy" or (field in v1.Policy.DESCRIPTOR.fields_by_name and not own):
        table = "options.policy" if "options" in fields else "policy"
    return _joined(table, None, field)


def _in_plan(problem: Problem, request: Any) -> str:
    path = "start" if isinstance(request, v1.SolveRequest) else "plan"
    path = "revise" if problem.table == "revise" else path
    if (place := _level(problem, getattr(request, path, v1.Plan()).levels)) is not None:
        path += f".levels[{place}].plan"
    rows = path if problem.row is None else f"{path}.assignments"
    return _joined(rows, problem.row, problem.field)


def _in_district(problem: Problem, district: v1.District) -> str:
    path = "district"
    if (place := _level(problem, district.levels)) is not None:
        own = district.levels[place].district
        shared: Any = _SHARED_BY_LEVELS.get(problem.table)
        if not shared or own.HasField(shared):
            path, district = f"district.levels[{place}].district", own
    return f"{path}.{_in_level(problem, district)}"


def _in_level(problem: Problem, district: v1.District) -> str:
    table, row, field = problem.table, problem.row, problem.field
    if table == "reach":
        return _in_reach(district, row, field)
    if table not in _TABLES:
        return field
    if row is None:
        return _joined(_TABLES[table].partition(".")[0], None, "" if table == "forecast" else field)
    if table == "forecast":  # It has a row for each year and unit.
        year, unit = divmod(row, len(district.units) or 1)
        return f"years[{year}]" if field == "year" else f"units[{unit}].forecast[{year}]"
    if table == "shapes":
        return f"shapes.{field}[{row}]"
    by_year = {f"capacity_{y}": f"capacity_by_year[{i}]" for i, y in enumerate(district.years)}
    return _joined(_TABLES[table], row, {"border": "km", **by_year}.get(field, field))


def _in_reach(district: v1.District, pair: int | None, field: str) -> str:
    """The library counts pairs of a unit and a school, through all the lists."""
    if not district.HasField("reach_lists"):
        return _joined("reach_rule", None, field)
    if pair is not None:
        for row, listed in enumerate(district.reach_lists.units):
            if pair < len(listed.schools):
                entry = {"unit": "unit", "school": f"schools[{pair}]"}.get(
                    field, f"{field}[{pair}]"
                )
                return f"reach_lists.units[{row}].{entry}"
            pair -= len(listed.schools)
    return "reach_lists"

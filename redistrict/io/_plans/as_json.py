"""A result as JSON: a versioned envelope round the wire message. Old versions open for ever."""

import json
import math
from dataclasses import replace
from typing import Any, TextIO, TypeGuard

import numpy as np

from redistrict._base.arrays import Ints
from redistrict._base.columns import as_decimal, shown
from redistrict._base.errors import InputError
from redistrict._model.assessment import Assessment, Certificate
from redistrict._model.district import District
from redistrict._model.levels import UNNAMED, Levels, each_level, level_names, unwrapped
from redistrict._model.options import Options
from redistrict._model.plan import Plan
from redistrict._model.result import Limit, Outcome, Result
from redistrict.io._cells.findings import refusal
from redistrict.io._cells.ids import chosen
from redistrict.io._cells.table import Table, TableRequest
from redistrict.io._formats.frames import plain_cells

FORMAT = "redistrict-plan"
VERSION = 2
_FIELDS = ("unit", "group", "school", "students")
_FLAGS = {
    "nearest": "--nearest {}",
    "maxKm": "--max-km {}",
    "listedPairs": "--feasible ({} pairs)",
}


def write(file: TextIO, levels: Levels, result: Result) -> None:
    """Write the envelope. The plan's rows come last, and bypass protobuf, which is slow."""
    from google.protobuf.json_format import MessageToDict

    from redistrict._wire import to_message

    settings = {name: _settings(level) for name, level in levels.items()}
    envelope = {
        "format": FORMAT,
        "version": VERSION,
        **settings.get(UNNAMED, {"levels": settings}),
        "result": MessageToDict(to_message(replace(result, plan=None, alternatives=None))),
    }
    text = json.dumps(envelope, indent=1)
    if result.plan is None:
        file.write(text + "\n")
        return
    file.write(text.removesuffix("\n }\n}") + ',\n  "plan": ')
    _write_plan(file, result.plan)
    file.write("\n }\n}\n")


def _write_plan(file: TextIO, plan: Plan) -> None:
    file.write('{"levels": [' if plan.levels else '{"assignments": [')
    for number, (name, part) in enumerate(plan.levels.items()):
        file.write(f'{"," if number else ""}\n  {{"name": {json.dumps(name)}, "plan": ')
        _write_plan(file, part)
        file.write("}")
    quote = json.encoder.encode_basestring_ascii
    names = (list(map(quote, each)) for each in (plan.unit_ids, plan.groups, plan.school_ids))
    columns = map(chosen, names, (plan.unit, plan.group, plan.school))
    separator = ""
    for unit, group, school, students in zip(*columns, plan.students.tolist(), strict=True):
        named = group and f'"group": {group}, '
        file.write(
            f'{separator}\n   {{"unit": {unit}, {named}"school": {school}, "students": {students}}}'
        )
        separator = ","
    file.write("\n  ]}")


def _settings(district: District) -> dict[str, Any]:
    """The options with which a level was read, which the result does not hold."""
    years, share = [year.year for year in district.years], f"{district.max_utilization:f}"
    return {"reach": _reach(district), "maxUtilization": share, "years": years}


def _reach(district: District) -> dict[str, object]:
    if district.rule is None:
        return {"listedPairs": len(district.reach.school)}
    nearest, max_km = district.rule.nearest, district.rule.max_km
    rule = {"nearest": nearest and int(nearest), "maxKm": max_km and float(max_km)}
    return {name: value for name, value in rule.items() if value is not None}


def is_ours(content: object) -> TypeGuard[dict[str, Any]]:
    """Whether this is an envelope, or a bare result as `--json` prints it."""
    return isinstance(content, dict) and (content.get("format") == FORMAT or "outcome" in content)


def read(
    request: TableRequest, document: dict[str, Any], district: Levels
) -> tuple[Table, Result | None, Options | None]:
    """Read the plan's rows, the rest of the result as the file states it, and its options."""
    result: Any = document
    if "format" in document:
        _check_version(request, document.get("version"))
        levels = document.get("levels")
        for name, level in district.items():
            then = levels.get(name) if isinstance(levels, dict) else document
            _note_differences(request, then if isinstance(then, dict) else {}, level)
        result = document.get("result")
    if isinstance(result, dict) and "outcome" in result and "plan" not in result:
        message = f"holds no plan, since its outcome is {shown(result['outcome'])}; solve again"
        raise refusal(request.name, message)
    try:
        records, levels = _records(result["plan"])
    except (TypeError, KeyError, AttributeError):
        message = "has no list at result.plan.assignments; write it again"
        raise refusal(request.name, message) from None
    table = assignment_table(request, records, np.arange(len(records)), "assignment")
    options, assessment = (_part(request, kind, result) for kind in (Options, Assessment))
    certificate = _part(request, Certificate, result)
    if levels != level_names(district):
        request.note("the plan was made for other levels, so only its assignments were read")
        return table, None, None
    if assessment is not None and (other := _measured_otherwise(assessment, district)):
        request.note(f"the plan was made {other}, so only its assignments and rules were read")
        return table, None, options
    if certificate is not None and assessment is not None:
        before, certificate = certificate, _in_todays_order(certificate, assessment, district)
        if before.bound_proof and not certificate.bound_proof:
            request.note("left out the proof of its bound, as the schools or groups have moved")
    stated = Result(
        outcome=_member(Outcome, result.get("outcome")) or Outcome.FEASIBLE,
        summary=str(result.get("summary") or ""),
        options=options or Options(),
        assessment=assessment,
        certificate=certificate,
        objective_value=_number(result.get("objectiveValue", result.get("objective_value"))),
        bound=_number(result.get("bound")),
        gap=_number(result.get("gap")),
        limit=_member(Limit, result.get("limit")),
    )
    return table, stated, options


def _measured_otherwise(then: Assessment, levels: Levels) -> str | None:
    """How the district of a saved result differs in what its figures and proofs are about."""
    for was, now in zip(each_level(then), levels.values(), strict=False):
        if (was.top_value is not None) != now.values.given:
            return "without the schools' values" if now.values.given else "with values for schools"
        subgroups = [each.group for each in was.groups if each.subgroup]
        if set(subgroups) != set(now.subgroups):
            return (
                f"with --subgroups {shown(','.join(subgroups))}"
                if subgroups
                else "without subgroups"
            )
    return None


def _member(kind: Any, name: object) -> Any:
    """The enum's member for `OUTCOME_OPTIMAL` or `optimal`, or None."""
    word = str(name).lower().removeprefix(f"{kind.__name__.lower()}_")
    return kind(word) if word in tuple(kind) else None


def _number(stated: Any) -> float | None:
    """Protobuf's JSON allows a number in quotes."""
    try:
        return number if math.isfinite(number := float(stated)) else None
    except (TypeError, ValueError, OverflowError):
        return None


def _records(plan: Any) -> tuple[list[dict[str, Any]], list[str]]:
    """The assignments of all levels, and the levels' names."""
    records = plan.get("assignments", [])
    if not (isinstance(records, list) and all(isinstance(record, dict) for record in records)):
        raise TypeError
    levels = plan.get("levels", [])
    for level in levels:
        rows = level["plan"].get("assignments", [])
        records = records + [row | {"level": level["name"]} for row in rows]
    return records, [level["name"] for level in levels]


def assignment_table(
    request: TableRequest, records: list[dict[str, Any]], rows: Ints, row_word: str
) -> Table:
    """A table of objects with the members unit, group, school, students and perhaps level."""
    names = [*_FIELDS, "level"] if any(record.get("level") for record in records) else [*_FIELDS]
    columns = [plain_cells([record.get(name) for record in records]) for name in names]
    fields = {name: column for column, name in enumerate(names)}
    return Table(request, names, columns, rows, row_word, fields=fields)


def _check_version(request: TableRequest, version: object) -> None:
    if not isinstance(version, int | float) or version < 1 or version % 1:
        message = f"{shown(version)} is no version of the plan format; write the plan again"
        raise refusal(request.name, message)
    if version > VERSION:
        message = (
            f"is in version {version} of the plan format, and this release reads up to version "
            f"{VERSION}; upgrade Redistrict, or ask for the plan as CSV"
        )
        raise refusal(request.name, message)


def _note_differences(request: TableRequest, envelope: dict[str, Any], district: District) -> None:
    then, now = envelope.get("reach"), _reach(district)
    if isinstance(then, dict) and then != now:
        request.note(f"the plan was made with {_flags(then)}, and is now read with {_flags(now)}")
    share = as_decimal(envelope.get("maxUtilization"))
    if share is not None and share != district.max_utilization:
        request.note(
            f"the plan was made with --max-utilization {share:f}, "
            f"and is now read with {district.max_utilization:f}"
        )
    years = [year.year for year in district.years]
    if isinstance(made := envelope.get("years"), list) and made != years:
        before, after = (",".join(map(shown, each)) or "none" for each in (made, years))
        request.note(f"the plan was made with --years {before}, and is now read with {after}")


def _flags(reach: dict[str, Any]) -> str:
    return " ".join(form.format(shown(reach[key])) for key, form in _FLAGS.items() if key in reach)


def _part(request: TableRequest, kind: Any, result: dict[str, Any]) -> Any:
    """A member of the result as the core's object, less what later releases have added."""
    from google.protobuf.json_format import ParseDict, ParseError

    from redistrict._wire import from_message
    from redistrict_api import v1

    name = kind.__name__.lower()
    if result.get(name) is None:
        return None
    try:
        if not isinstance(result[name], dict):
            raise ParseError("it is no object")
        parsed = ParseDict(result[name], getattr(v1, kind.__name__)(), ignore_unknown_fields=True)
        return from_message(kind, parsed, path=name)
    except (ParseError, InputError) as error:
        message = f"result.{name} is damaged ({shown(str(error))}); write the plan again"
        raise refusal(request.name, message) from None


def _in_todays_order(certificate: Certificate, then: Assessment, levels: Levels) -> Certificate:
    """The certificate for files that may have been sorted since. `then` shows the order it had."""
    assessed = {each.level: each for each in each_level(then)}
    parts = [
        _reordered(each, assessed.get(each.level, then), levels[each.level or UNNAMED])
        for each in each_level(certificate)
        if (each.level or UNNAMED) in levels
    ]
    whole = replace(certificate, levels=tuple(parts))
    return unwrapped(whole) if parts else whole


def _reordered(certificate: Certificate, then: Assessment, district: District) -> Certificate:
    schools = _order([each.school for each in then.schools], district.school_ids)
    groups = _order([each.group for each in then.groups if not each.subgroup], district.groups)

    proof = certificate.bound_proof
    if proof and (proof.rule_prices or proof.deviation_weights) and (schools or groups):
        proof = None  # Only the rules know the order of these.
    if proof:
        proof = _moved(proof, schools, "seat_prices")
        proof = _moved(proof, groups, "floor_weights", "position_weights")
    of_groups, of_subgroups = (
        tuple(_moved(each, schools, "best_prices", "worst_prices") for each in entries)
        for entries in (certificate.groups, certificate.subgroups)
    )
    return replace(certificate, groups=of_groups, subgroups=of_subgroups, bound_proof=proof)


def _moved(record: Any, order: list[int], *names: str) -> Any:
    """The record with these lists of prices in a new order, where it has their length."""
    prices = {name: getattr(record, name) for name in names}
    moved = {n: tuple(p[i] for i in order) for n, p in prices.items() if len(p) == len(order)}
    return replace(record, **moved)


def _order(then: list[str], now: tuple[str, ...]) -> list[int]:
    """Where each name stood, or nothing if none has moved or the names have changed."""
    place = {name: i for i, name in enumerate(then)}
    return [place[name] for name in now] if set(then) == set(now) and tuple(then) != now else []

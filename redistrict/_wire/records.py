"""One converter for every dataclass whose message has the same fields under the same names.

A decimal is a string, a tuple a repeated field, and None an unset field or an enum's zero.
A field that was released without presence is unset where it is empty.
"""

import dataclasses
import math
import re
from decimal import Decimal
from enum import StrEnum
from functools import cache
from types import NoneType, UnionType
from typing import Any, NamedTuple, NoReturn, get_args, get_origin, get_type_hints

from redistrict._base.columns import shown
from redistrict._base.errors import InputError, Problem
from redistrict._model.assessment import Verdict
from redistrict._model.district import District
from redistrict._model.levels import Levels
from redistrict._model.plan import Plan
from redistrict._model.result import Result
from redistrict._wire.district import read_district
from redistrict._wire.plan import read_plan, write_plan
from redistrict._wire.wordings import with_wordings, wordings_of
from redistrict._wire.write_district import write_district
from redistrict_api import v1

_WORDED = (Result, Verdict)  # Their messages have `wordings` besides.
_DECIMAL = re.compile(r"[-+]?(\d{1,60}(\.\d{0,60})?|\.\d{1,60})([eE][-+]?\d{1,2})?", re.ASCII)


class Field(NamedTuple):
    """A dataclass's field. `kind` is its type, less any tuple or None around it."""

    name: str
    kind: Any
    repeated: bool
    optional: bool
    has_default: bool
    nested: bool
    plain: bool  # The message takes the value as it is.


@cache
def fields_of(cls: Any) -> tuple[Field, ...]:
    """The table that drives the conversion of one dataclass."""
    hints, table = get_type_hints(cls), []
    for field in dataclasses.fields(cls):
        kind = hints[field.name]
        repeated, optional = get_origin(kind) is tuple, isinstance(kind, UnionType)
        if repeated or optional:
            (kind,) = set(get_args(kind)) - {..., NoneType}
        has_default = field.default is not dataclasses.MISSING
        nested = dataclasses.is_dataclass(kind)
        plain = not repeated and kind in (str, int, float, bool)
        table.append(Field(field.name, kind, repeated, optional, has_default, nested, plain))
    return tuple(table)


def write(message: Any, obj: Any) -> None:
    """Fill an empty message in place, so that no large part is ever copied."""
    message.SetInParent()
    if isinstance(obj, District | Levels):
        write_district(message, obj)
    elif isinstance(obj, Plan):
        write_plan(message, obj)
    else:
        _write_record(message, obj)


def _write_record(message: Any, obj: Any) -> None:
    for field in fields_of(obj.__class__):
        if (value := getattr(obj, field.name)) is None:
            continue
        if field.plain:
            setattr(message, field.name, value)
        else:
            _write_field(message, field, value)
    if isinstance(obj, _WORDED):
        message.wordings.extend(wordings_of(obj))


@cache
def _is_flat(cls: Any) -> bool:
    return all(field.plain for field in fields_of(cls))


def _write_field(message: Any, field: Field, value: Any) -> None:
    if field.nested and field.repeated:
        add = getattr(message, field.name).add
        is_flat = _is_flat(field.kind)
        for item in value:
            if is_flat:
                add(**vars(item))  # It leaves a field unset for None, and is twice as quick.
            else:
                _write_record(add(), item)
    elif field.nested:
        write(getattr(message, field.name), value)
    elif field.repeated:
        items = [f"{item:f}" for item in value] if field.kind is Decimal else value
        getattr(message, field.name).extend(items)
    elif field.kind is Decimal:
        setattr(message, field.name, f"{value:f}")
    else:
        setattr(message, field.name, _numbers(field.kind)[value])


def read(cls: Any, message: Any, district: District | Levels | None, path: str) -> object:
    """The object that a message stands for. Errors name fields from `path` down."""
    if cls in (District, Levels):
        return read_district(message)
    if cls is Plan:
        if district is None:
            raise TypeError("a plan can be read only with its district")
        return read_plan(message, district)
    values: dict[str, object] = {}
    for field in fields_of(cls):
        value = getattr(message, field.name)
        place = f"{path}.{field.name}" if path else field.name
        if field.repeated and field.kind in (str, int):
            values[field.name] = tuple(value)
        elif field.repeated:
            values[field.name] = tuple(
                _read_value(field, item, district, f"{place}[{row}]")
                for row, item in enumerate(value)
            )
        elif _is_set(message, field, value):
            values[field.name] = _read_value(field, value, district, place)
        elif field.optional:
            values[field.name] = None
        elif not field.has_default:
            refuse(place, "is required; set it")
    return with_wordings(cls(**values), message.wordings) if cls in _WORDED else cls(**values)


def _is_set(message: Any, field: Field, value: object) -> bool:
    if issubclass(field.kind, StrEnum):
        return bool(value)
    if field.nested or (
        field.optional and message.DESCRIPTOR.fields_by_name[field.name].has_presence
    ):
        return bool(message.HasField(field.name))
    return field.kind is not Decimal or bool(value)


def _read_value(field: Field, value: Any, district: District | Levels | None, place: str) -> object:
    if field.nested:
        return read(field.kind, value, district, place)
    if field.kind is Decimal:
        if not _DECIMAL.fullmatch(value):
            refuse(place, f'{shown(value)} is no decimal; give digits, as in "12.5"')
        return Decimal(value)
    if field.kind is float and not math.isfinite(value):
        refuse(place, f"{value} is no number; give a finite one, or leave it unset")
    if issubclass(field.kind, StrEnum):
        return read_enum(field.kind, value, place)
    return value


def read_enum(kind: type[StrEnum], number: int, place: str) -> StrEnum | None:
    """The member with this number on the wire, or None for zero."""
    members = {known: member for member, known in _numbers(kind).items()}
    if number and number not in members:
        names = ", ".join(_wire_name(member) for member in kind)
        refuse(place, f"{number} is unknown; choose one of {names}")
    return members.get(number)


@cache
def _numbers(kind: type[StrEnum]) -> dict[StrEnum, int]:
    return {member: getattr(v1, _wire_name(member)) for member in kind}


def _wire_name(member: StrEnum) -> str:
    return f"{type(member).__name__.upper()}_{member.name}"


def refuse(place: str, message: str) -> NoReturn:
    """Raise an `InputError` for the field at this path."""
    raise InputError([Problem(message, field=place)])

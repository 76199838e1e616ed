"""A policy as a TOML file, whose keys are the flags' names."""

import difflib
import os
import re
import tomllib
from collections.abc import Iterator
from typing import Any

from redistrict._base.columns import shown
from redistrict._base.errors import InputError
from redistrict._model.policy import BASES, BOARD, SETTINGS, STABLE, LevelPolicy, Policy
from redistrict.io._cells.findings import FileProblem, refusal
from redistrict.io._cells.table import TableRequest
from redistrict.io._formats.decoding import decode
from redistrict.io._formats.limits import check_limit, read_bytes

_MAX_LINES = 1_000
_KEYS = [name.replace("_", "-") for name in ("base", *SETTINGS)]

_Place = tuple[str, ...]  # The keys that lead to a value.
_Faults = list[tuple[_Place, str]]


def read_policy(source: str | os.PathLike[str]) -> Policy:
    """The built-in policy `"stable"` or `"board"`, or the one in a TOML file.

    Raises:
        InputError: With the key, line and remedy of each fault in the file.
    """
    name = os.fspath(source)
    if name in BASES:
        return Policy(base=name)
    if not os.path.exists(name):  # noqa: PTH110 (Path.exists raises on a name that is too long)
        raise refusal(name, f"is no policy; give '{STABLE}', '{BOARD}', or the path of a TOML file")
    text = decode(TableRequest(name), read_bytes(name)).replace("\N{NO-BREAK SPACE}", " ")
    if not text.strip():
        raise refusal(name, f'is empty; give a rule on each line, such as base = "{STABLE}"')
    lines = re.split(r"\r\n?|\n", text)
    check_limit(name, len(lines), _MAX_LINES, "lines")
    faults: _Faults = []
    table = _parse(name, lines)
    heading: _Place = ()
    inner = table.get("policy") or table.get("rules")
    if len(table) == 1 and isinstance(inner, dict):  # A heading, and no level.
        table, heading = inner, tuple(table)
    policy = _policy(table, (), faults)
    if faults:
        found = [(_line_of(heading + place, lines), place[-1], fault) for place, fault in faults]
        raise InputError(
            FileProblem(message, name, line, key, "line", "key")
            for line, key, message in sorted(found)
        )
    return policy


def _parse(name: str, lines: list[str]) -> dict[str, Any]:
    try:
        return tomllib.loads("\n".join(lines) + "\n")
    except (ValueError, RecursionError) as error:
        reason, _, place = str(error).partition(" (at ")
        number = re.match(r"line (\d+)", place)
        line = int(number[1]) - 1 if number else len("\n".join(lines).rstrip().split("\n")) - 1
    remedy = 'write key = value, with straight quotes round all but plain numbers: "15%", "2km"'
    if "overwrite" in reason or "twice" in reason:
        remedy = "give each key once"
    message = f"{shown(lines[line].strip())} is not valid TOML ({reason}); {remedy}"
    key = re.match(r"\s*([\w-]*)", lines[line])
    raise InputError([FileProblem(message, name, line, key[1] if key else "", "line", "key")])


def _policy(table: dict[str, Any], path: _Place, faults: _Faults) -> Policy:
    """The policy of the whole file or, under a `path`, of one level."""
    values: dict[str, Any] = {}
    levels = []
    for key, value in table.items():
        name = key.lower().lstrip("-").replace("-", "_")
        if not path and isinstance(value, dict) and name not in SETTINGS:
            for place, own in _level_tables(key, value, faults):
                levels.append(LevelPolicy(level=place[-1], policy=_policy(own, place, faults)))
            continue
        if name.removeprefix("no_") in SETTINGS.keys() - {name} and isinstance(value, bool):
            name, value = name.removeprefix("no_"), not value  # As in --no-contiguity.
        elif isinstance(value, dict) and SETTINGS.get(name, {}).get("repeated"):
            value = [f"{group}={ends}" for group, ends in value.items()]
        if fault := "is given twice; keep one" if name in values else _fault(name, value, path):
            faults.append(((*path, key), fault))
        else:
            values[name] = value
    return Policy(**values, levels=tuple(levels))


def _level_tables(
    key: str, table: dict[str, Any], faults: _Faults
) -> Iterator[tuple[_Place, dict[str, Any]]]:
    """The tables of levels under a key, written as `[levels.middle]` or just `[middle]`."""
    if key not in ("levels", "level"):
        yield (key,), table
        return
    for level, own in table.items():
        if isinstance(own, dict):
            yield (key, level), own
        else:
            faults.append(((key, level), "is in no level; put it under one, as [levels.middle]"))


def _fault(name: str, value: object, path: _Place) -> str | None:
    if name != "base" and name not in SETTINGS:
        if near := difflib.get_close_matches(name.replace("_", "-"), _KEYS, 1, 0.75):
            return f"is no rule; did you mean {near[0]}?"
        return f"is no rule; pass other options as flags, and keep to {', '.join(_KEYS)}"
    if path and (name == "base" or "levels" in SETTINGS[name].get("needs", ())):
        return f"is about all levels; move it above [{'.'.join(path)}]"
    try:
        one: dict[str, Any] = {name: value}
        Policy(**one)
    except InputError as error:
        return error.problems[0].message
    return None


def _line_of(place: _Place, lines: list[str]) -> int:
    """The line of a key. tomllib keeps no positions, so ever longer beginnings are parsed."""
    start = 0
    for end in range(1, len(lines) + 1):
        try:
            value: Any = tomllib.loads("\n".join(lines[:end]))
        except ValueError:
            continue
        for key in place:
            value = value.get(key) if isinstance(value, dict) else None
        if value is not None:
            break
        start = end
    return start

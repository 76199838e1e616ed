"""The district and the plans that a command line names."""

import shlex
from collections.abc import Mapping, Sequence
from dataclasses import fields
from functools import cached_property
from pathlib import Path
from typing import Any

import click

from redistrict import Levels, Options, Policy, io
from redistrict_cli._options import flag_words, options_from
from redistrict_cli._text import note

_DISTRICT_FLAGS = (
    *("nearest", "max_km", "feasible", "adjacency", "groups", "subgroups"),
    *("max_utilization", "levels", "forecast", "years", "links", "max_gap"),
)


class Inputs:
    """A district, read from a folder or from two files, and the paths of the plans that follow."""

    def __init__(self, flags: Mapping[str, Any], most_plans: int | None = 0) -> None:
        first, *rest = paths = flags["paths"]
        is_folder = first.is_dir() and first.suffix.lower() != ".gdb"
        if not is_folder and not rest:
            raise click.UsageError(f"{first} is no folder; give a folder, or UNITS and SCHOOLS")
        self._sources: Sequence[Path] = paths[: 1 if is_folder else 2]
        self.plans: Sequence[Path] = paths[len(self._sources) :]
        if most_plans is not None and len(self.plans) > most_plans:
            hint = ", and a folder stands for both UNITS and SCHOOLS" if is_folder else ""
            raise click.UsageError(f"{self.plans[most_plans]} is one argument too many{hint}")
        self._flags = flags
        self._district_flags = {name: flags[name] for name in _DISTRICT_FLAGS}
        self._reading_flags = {f.name: flags[f.name] for f in fields(io.Reading)}
        self.reading = io.Reading(**self._reading_flags)
        given = dict(self._district_flags)
        if given["subgroups"] == ["off"]:
            given["subgroups"] = []
        self.files = io.read_district(*self._sources, reading=self.reading, **given)
        self.district = self.files.district
        for line in self.files.notes:
            note(line)

    @cached_property
    def draft(self) -> io.PlanFile | None:
        """The plan that `--revise` names."""
        return self.read_plan(self._flags["revise"]) if self._flags.get("revise") else None

    @cached_property
    def _pins(self) -> tuple[str, ...]:
        """Those of `--pins` and of `--pin`."""
        if self._flags["pins"] is None:
            return tuple(self._flags["pin"])
        pins, notes = io.read_pins(self._flags["pins"], self.district, reading=self.reading)
        for line in notes:
            note(line)
        return (*pins, *self._flags["pin"])

    def options(self, saved: Options | None = None) -> Options:
        """The options of the flags, over a plan's own. Its pins and bans hold beside the new."""
        then = (saved and saved.policy) or Policy()
        pins = [old for old in then.pin if not any(self._replaces(new, old) for new in self._pins)]
        flags = dict(self._flags)
        flags["pin"] = (*pins, *self._pins) if self._pins else ()
        flags["forbid"] = (*then.forbid, *flags["forbid"]) if flags["forbid"] else ()
        options = options_from(flags, saved)
        self._check_grades(options)
        return options

    def _replaces(self, new: str, old: str) -> bool:
        """Whether two pins are for one unit at one level. A saved one may begin with its level."""
        (unit, _, school), whose = new.rpartition("="), old.rpartition("=")[0]
        levels = self.district if isinstance(self.district, Levels) else {}
        return unit == whose or any(
            whose == f"{name}:{unit}" and school in ("today", "draft", *level.school_ids)
            for name, level in levels.items()
        )

    def _check_grades(self, options: Options) -> None:
        """Raise what is wrong with the folder's counts by grade, if the options need them."""
        policy = options.policy or Policy()
        asked = {part.grandfather for part in (policy, *(own.policy for own in policy.levels))}
        if self.files.unread_grades and asked - {None, "off", "0"}:
            raise self.files.unread_grades

    def only_plan(self) -> Path:
        """The path of the plan, for a command that needs one."""
        if not self.plans:
            raise click.UsageError("there is no plan; give one after the district")
        return self.plans[0]

    def read_plan(self, path: Path) -> io.PlanFile:
        """A plan for this district."""
        saved = io.read_plan(path, self.district, reading=self.reading, shapes=self.files.shapes)
        for line in saved.notes:
            note(line)
        return saved

    def command_line(self, command: str, words: Sequence[str]) -> str:
        """Files go by name alone, since a report is published and folders name people."""
        flags = self._district_flags | self._reading_flags
        if flags["max_utilization"] == "1":
            del flags["max_utilization"]
        links = tuple(map(",".join, flags.pop("links")))
        district = flag_words(column=flags.pop("columns"), link=links, **flags)
        names = [source.name or "." for source in self._sources]
        return shlex.join(["redistrict", command, *names, *words, *district])

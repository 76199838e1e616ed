"""A plan as CSV, and as an equivalency file."""

import re
from pathlib import Path
from typing import TextIO

import numpy as np

from redistrict.io._cells.ids import chosen
from redistrict.io._export.subject import Subject
from redistrict.io._formats.delimited import escaped, write_csv


def write_rows(file: TextIO, subject: Subject) -> None:
    """Write `unit,group,school,students`, after `level` if the plan has levels."""
    rows = subject.rows()
    rows["students"] = list(map(str, rows["students"]))
    write_csv(file, {header: escaped(cells) for header, cells in rows.items()})


def write_equivalency(path: Path, subject: Subject) -> None:
    """Write a line for each unit, with its id and its school's, and no header.

    Two columns hold one level, so levels get a file each, beside one that has them all.
    """
    subject.check_whole_units()
    together = ["level,unit,school"]
    for number, level in enumerate(subject.levels, 1):
        placed = np.flatnonzero(level.zone >= 0)
        units = chosen(escaped(level.district.unit_ids), placed)
        schools = chosen(escaped(level.district.school_ids), level.zone[placed])
        lines = list(map(",".join, zip(units, schools, strict=True)))
        if not level.name:
            _write_lines(path, lines)
            return
        plain = re.fullmatch(r"[\w -]+", level.name)
        _write_lines(path.with_stem(f"{path.stem}-{level.name if plain else number}"), lines)
        together += [f"{escaped([level.name])[0]},{line}" for line in lines]
    _write_lines(path, together)


def _write_lines(path: Path, lines: list[str]) -> None:
    path.write_text("".join(f"{line}\r\n" for line in lines), "utf-8", newline="")

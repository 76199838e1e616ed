"""What went into a prepared folder, what was left out, and why."""

import textwrap
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from redistrict._base.words import count, listing

BY_GRADE = "  By grade, in grades.csv: "
_MOST_SCHOOLS = 500  # A filter may leave out a whole nation's.


@dataclass(frozen=True, kw_only=True)
class Account:
    """The account of `prepare`. What came in is what was left out plus what was written.

    Attributes:
        students_left_out: How many, by reason.
        students_written: With `scale_to`, this is that number.
        schools_left_out: Their names, by reason.
        units_listed: Units to look at, such as those that a zone cuts, under what is said of them.
        notes: Each column that was guessed, each mapping and each repair.
        next_command: What to run on the folder.
    """

    students_in: int
    students_left_out: Mapping[str, int]
    students_written: int
    groups: Mapping[str, int]
    schools_in: int
    schools_left_out: Mapping[str, Sequence[str]]
    schools_written: int
    seats: int
    units: int
    units_listed: Mapping[str, Sequence[str]]
    notes: Sequence[str]
    next_command: str
    subgroups: Mapping[str, int] = field(default_factory=dict)
    grades: Mapping[str, int] = field(default_factory=dict)

    def lines(self, most: int | None = None) -> list[str]:
        """The account in words, with no more than `most` names in a list."""

        def named(names: Sequence[str]) -> str:
            return listing(names, most or len(names))

        kept = self.students_in - sum(self.students_left_out.values())
        scaled = f", scaled from {kept:,}" if kept != self.students_written else ""
        groups = listing([f"{name} {number:,}" for name, number in self.groups.items()])
        lines = [f"Students: {self.students_in:,} in, {self.students_written:,} written{scaled}"]
        lines += [f"  {n:,} left out: {why}" for why, n in self.students_left_out.items()]
        lines += [f"  By group: {groups}"]
        lines += [f"  {n:,} of them in the subgroup {name}" for name, n in self.subgroups.items()]
        if self.grades:
            lines += [BY_GRADE + ", ".join(f"{name}: {n:,}" for name, n in self.grades.items())]
        lines += [f"Schools: {self.schools_in:,} in, {self.schools_written:,} written"]
        lines += [
            f"  {len(names):,} left out {why}: {listing(names, most or _MOST_SCHOOLS)}"
            for why, names in self.schools_left_out.items()
        ]
        lines += [f"  {count(self.seats, 'seat')} for {count(self.students_written, 'student')}"]
        lines += [f"Units: {self.units:,} written"]
        lines += [f"  {len(ids):,} {what}: {named(ids)}" for what, ids in self.units_listed.items()]
        return [*lines, "Notes:", *(f"  {note}" for note in self.notes)]

    def __str__(self) -> str:
        wrapped = (
            textwrap.fill(line, 100, subsequent_indent="    ", break_on_hyphens=False)
            for line in self.lines()
        )
        return "\n".join([*wrapped, "Next:", f"  {self.next_command}", ""])

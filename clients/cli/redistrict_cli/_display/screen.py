"""An answer that fits one screen: each part is short, and is given in full where there is room."""

import re
import sys
import textwrap
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from enum import IntEnum

from redistrict_cli._display.tables import TableLine, table_lines
from redistrict_cli._text import WIDTH, plain, say, write_line

HEIGHT = 40  # Fixed, so that an answer is the same in every terminal and file.
WORST = 3
_FOOTER = 2
_LONGEST = 3 * WIDTH  # Of a sentence in its short form.


class Rank(IntEnum):
    """The order in which parts are given the room that is left."""

    ASSUMED = 1  # What the answer rests on, or did not check.
    FINDINGS = 2
    TABLES = 3
    DETAILS = 4


@dataclass
class _Part:
    name: str  # What the last line calls it, if it is cut.
    long: Sequence[str]
    shown: Sequence[str]
    least: Sequence[str]
    rank: Rank


class Screen:
    """Collects the parts of an answer in order, and prints them when its block ends.

    With `full`, every part is printed in full.
    """

    def __init__(self, *, full: bool) -> None:
        self._full = full
        self._parts: list[_Part] = []

    def __enter__(self) -> "Screen":
        return self

    def __exit__(self, error: object, *_: object) -> None:
        if error is None:
            self._print()

    def add(
        self,
        name: str,
        long: Sequence[str],
        short: Sequence[str],
        rank: Rank,
        least: Sequence[str] | None = None,
    ) -> None:
        """A part in full and in short. `least` takes the place of `short` on a crowded screen."""
        shown = long if self._full else short
        self._parts.append(_Part(name, long, shown, shown if least is None else least, rank))

    def say(self, *lines: str) -> None:
        """Lines that are never cut."""
        self.add("", lines, lines, Rank.ASSUMED)

    def clipped(self, *lines: str) -> None:
        """Sentences that all appear, though a long one may lose its end."""
        for line in lines:
            self.add("the rest of long sentences", [line], [clip(line)], Rank.FINDINGS)

    def items(
        self,
        lines: Sequence[str],
        title: str | None = None,
        *,
        short: Sequence[str] | None = None,
        rest: Callable[[int], str] = lambda _: "",
        rank: Rank = Rank.DETAILS,
        least: int = 1,
    ) -> None:
        """A list, the worst first. In short it has the first three, of `short` if that is given.

        `rest` says what those after the first so many are. A crowded screen keeps `least`.
        """
        heading = [title] if lines and title else []

        def first(number: int) -> list[str]:
            more = [f"- ... and {len(lines) - number:,} more{rest(number)}."]
            shown = (f"- {clip(line)}" for line in (short or lines)[:number])
            return [*heading, *shown, *(more if len(lines) > number else [])]

        long = [*heading, *(f"- {line}" for line in lines)]
        self.add("the rest of each list", long, first(WORST), rank, least=first(least))

    def table(
        self,
        name: str,
        headers: Sequence[str],
        rows: Iterable[Sequence[object]],
        *,
        short: Sequence[Sequence[object]] = (),
        is_needed: bool = True,
        rank: Rank = Rank.TABLES,
        text_columns: int = 1,
    ) -> None:
        """A table, which in short has the rows `short`. Unless `is_needed`, even those may go."""
        long, few = (table_lines(headers, list(it), text_columns) for it in (rows, short))
        self.add(name, long, few, rank, least=few if is_needed else [])

    def _print(self) -> None:
        if not self._full:
            self._fit()
        lines = [line for part in self._parts for line in part.shown]
        cut = dict.fromkeys(it.name for it in self._parts if list(it.shown) != list(it.long))
        if cut:
            lines.append(f"--full adds {' and '.join(', '.join(cut).rsplit(', ', 1))}.")
        for before, line in zip(["", *lines], lines, strict=False):
            if isinstance(line, TableLine) and (line or before):
                write_line(sys.stdout, line)
            elif line:
                say(line)

    def _fit(self) -> None:
        """Shorten parts until all fit, and then lengthen those for which there is room."""
        ranked = sorted(self._parts, key=lambda part: part.rank)
        if sum(_height(part.long) for part in ranked) <= HEIGHT:
            for part in ranked:
                part.shown = part.long
            return
        room = HEIGHT - _FOOTER - sum(_height(part.shown) for part in ranked)
        spare_last = sorted(ranked, key=lambda part: not part.least)  # Those that may go whole.
        for part in reversed(spare_last):
            if room < 0:
                part.shown, room = part.least, room + _height(part.shown) - _height(part.least)
        passed = set()  # Of parts with one name, none jumps its turn.
        for part in ranked:
            more = _height(part.long) - _height(part.shown)
            if more <= 0 or (more <= room and (part.name, part.rank) not in passed):
                part.shown, room = part.long, room - more
            else:
                passed.add((part.name, part.rank))


def _height(lines: Sequence[str]) -> int:
    """The rows that the lines take in a terminal. Far past a screenful, it stops counting."""
    return sum(
        -(-len(line) // WIDTH) or 1
        if isinstance(line, TableLine)
        else len(textwrap.wrap(plain(line), WIDTH, subsequent_indent="  "))
        for line in lines[: 10 * HEIGHT]
    )


def clip(text: str) -> str:
    """A long text up to a comma or a full stop, so that no number or name is cut."""
    if len(text) <= _LONGEST:
        return text
    whole = re.match(r".*[,.;:](?= )", text[:_LONGEST], re.DOTALL)
    return f"{whole[0]} ..." if whole else text

"""What reading finds: problems, which stop it, and notes, which say what it repaired or assumed."""

from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from itertools import islice, zip_longest
from pathlib import PurePath

from redistrict._base.columns import shown
from redistrict._base.errors import MAX_PROBLEMS, InputError, LimitError, Problem
from redistrict._base.words import listing


@dataclass(frozen=True)
class FileProblem(Problem):
    """A problem that prints its place as the user's own program numbers it.

    `row` counts from 0 at the top of the file, title and header included. `row_word` is `row`,
    `line` or `feature`, which print from 1, or `position`, a data frame's, which prints from 0.
    """

    row_word: str = "row"
    field_word: str = "column"

    def __str__(self) -> str:
        parts = [self.table if self.table.isprintable() else ascii(self.table)]
        if self.row is not None:
            parts.append(row_name(self.row_word, self.row))
        if self.field:
            parts.append(f"{self.field_word} {shown(self.field)}")
        return f"{', '.join(parts)}: {self.message}"


def row_name(row_word: str, row: int) -> str:
    """A row as it appears in a message: `row 3`, `feature 3` or `position 2`."""
    return f"{row_word} {row + (row_word != 'position')}"


def refusal(name: str, message: str, row: int | None = None, row_word: str = "row") -> InputError:
    """The error for a file that cannot be read any further."""
    return InputError([FileProblem(message, name, row, row_word=row_word)])


def option_error(flag: str, message: str) -> InputError:
    """The error for a flag whose value cannot be used."""
    return InputError([Problem(message, "options", field=flag)])


def quoted(values: Iterable[object], most: int = 5) -> str:
    """Values as they appear in a message: `'a', 'b' and 'c'`, or a few and how many more."""
    return listing([shown(value) for value in values], most)


@dataclass
class FileFindings:
    """The notes and problems of all the files of one call, so that all can be mended at once."""

    notes: list[str] = field(default_factory=list)
    folders: Collection[str] = ()  # Those of levels, whose files have the same names.
    _kinds: list[list[Problem]] = field(default_factory=list)
    _total: int = 0

    def note(self, name: str, sentence: str) -> None:
        """Record a repair or an assumption about the named file."""
        path = PurePath(name)
        short = f"{path.parent.name}/{path.name}" if path.parent.name in self.folders else path.name
        note = f"{short if short.isprintable() else ascii(short)}: {sentence}."
        if note not in self.notes:
            self.notes.append(note)

    def add(self, problems: Iterable[Problem], total: int = 1) -> None:
        """Record the first of `total` problems of one kind."""
        if total:
            self._kinds.append(list(islice(problems, MAX_PROBLEMS)))
            self._total += total

    @contextmanager
    def gathering(self) -> Iterator[None]:
        """Record an `InputError` raised in the block, and go on. A `LimitError` is raised.

        Within the block, `finish` sees only the block's own problems.
        """
        kinds, total = self._kinds, self._total
        self._kinds, self._total = [], 0
        try:
            yield
        except LimitError:
            raise
        except InputError as error:
            self.add(error.problems, len(error.problems) + error.more)
        finally:
            self._kinds, self._total = kinds + self._kinds, total + self._total

    def finish(self) -> None:
        """Raise the problems so far, if there are any, and forget them."""
        if self._total:
            error, self._kinds, self._total = self.error(), [], 0
            raise error

    def error(self) -> InputError:
        """The error for the problems so far, which lists some of every kind."""
        in_turn = (problem for turn in zip_longest(*self._kinds) for problem in turn if problem)
        listed = list(islice(in_turn, MAX_PROBLEMS))
        files = [problem.table for problem in listed]
        listed.sort(key=lambda p: (files.index(p.table), -1 if p.row is None else p.row))
        return InputError(listed, self._total - len(listed))

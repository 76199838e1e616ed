"""The SUM of `--group` and `--subgroup`: names joined by + and -, perhaps with multipliers."""

import re
from collections.abc import Callable, Mapping, Sequence

import numpy as np

from redistrict._base.arrays import Floats
from redistrict._base.columns import shown
from redistrict.io._cells.findings import option_error
from redistrict.io._cells.headers import key
from redistrict.io._cells.spelling import essence, folded

Terms = Mapping[str, Callable[[], Floats]]

_NUMBER = r"(\d+\.?\d*|\.\d+) ?(%?)"
_TIMES_BEFORE = re.compile(rf"{_NUMBER} ?[*\u00d7] ?(.+)")
_TIMES_AFTER = re.compile(rf"(.+?) ?([*\u00d7/]) ?{_NUMBER}")


def add_up(
    name: str, text: str, sources: Sequence[Terms], choices: str, flag: str = "group"
) -> tuple[Floats, bool]:
    """The value of a sum, and whether it has a multiplier.

    A name may itself hold + or -, so each term is the longest run of text that the sources know.
    A name spelt exactly wins, and among equals that of the first source.
    """
    pieces = re.split(r"([-+])", text)
    values, is_weighted, start = [], False, 0
    while start < len(pieces):
        runs = ((end, "".join(pieces[start:end]).strip()) for end in range(len(pieces), start, -2))
        known = ((end, each) for end, run in runs if (each := _scaled(run, sources)))
        end, found = next(known, (0, None))
        if found is None:
            fault = f"{shown(pieces[start].strip())} in {name}={text} is unknown"
            bare = ", without brackets," if "(" in pieces[start] else ""
            raise option_error(flag, f"{fault}; join with + and -{bare} some of {choices}")
        factor, term = found
        values.append((-factor if start and pieces[start - 1] == "-" else factor) * term())
        is_weighted, start = is_weighted or factor != 1, end + 1
    return np.sum(values, axis=0), is_weighted


def _scaled(text: str, sources: Sequence[Terms]) -> tuple[float, Callable[[], Floats]] | None:
    """A term and its multiplier, as in `frl`, `0.15*frl`, `frl*15%` and `frl/2`."""
    if term := _term(text, sources):
        return 1, term
    if match := _TIMES_BEFORE.fullmatch(text):
        (number, percent, name), sign = match.groups(), "*"
    elif match := _TIMES_AFTER.fullmatch(text):
        name, sign, number, percent = match.groups()
    else:
        return None
    factor, term = float(number) / (100 if percent else 1), _term(name, sources)
    if term is None or (sign == "/" and not factor):
        return None
    return 1 / factor if sign == "/" else factor, term


def _term(text: str, sources: Sequence[Terms]) -> Callable[[], Floats] | None:
    # Without their signs, `total-frl` would pass for the header `Total FRL`, and `P1*2` for `P12`.
    forms: list[Callable[[str], str]] = [str, essence]
    if not re.search(r"[-+*\u00d7]|/ ?\d", text):
        forms.append(key)
    if text.count("(") != text.count(")"):  # Brackets that group terms must not be ignored.
        forms = [str]
    for form in forms if folded(text) else ():
        for terms in sources:
            found = {term for name, term in terms.items() if form(name) == form(text)}
            if len(found) == 1:
                return found.pop()
    return None
